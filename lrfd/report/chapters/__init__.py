"""What the report says of each kind of result: one module for each, found by its name here."""

import pkgutil
from importlib import import_module
from typing import Any

from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.report.chapter import CHAPTERS, Chapter


def chapter_for(result: Result, units: Units) -> Chapter[Any]:
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return CHAPTERS.get(type(result), Chapter)(result, units)
