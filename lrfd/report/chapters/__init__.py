"""What the report says of each kind of result: one module for each, found by its name here."""

from typing import Any

from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.models.catalogue import files_of
from lrfd.report.chapter import CHAPTERS, Chapter


def chapter_for(result: Result, units: Units) -> Chapter[Any]:
    files_of(__name__)  # each enters its chapters as it is imported
    return CHAPTERS.get(type(result), Chapter)(result, units)
