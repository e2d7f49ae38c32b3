"""Cells of a result's rows, as they read in a sentence."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd
from scipy import special

from lrfd import display
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.models.criteria import distress_of, published_failure
from lrfd.models.study import Study, inputs_of

Row = Mapping[Any, Any]


def method_name(method: str) -> str:
    if "-" not in method:
        return method.upper()
    return "Monte Carlo" if method == "monte-carlo" else method.replace("-", " ")


def stated_failure(study: Study, name: str, units: Units) -> str:
    """What has happened to the road when it fails, if its limit or its model's source says."""
    criterion, limit = study.modes[name], f"{name}.limit"
    if not (failure := distress_of(criterion).failure):
        return published_failure(criterion)
    if limit in inputs_of(study).varying:
        return f"its {str(criterion.distress).replace('-', ' ')} passes the limit"
    return failure.format(
        display.input_text(limit, study.central[limit], units, study.response_of(limit))
    )


class Words:
    def __init__(self, result: Result, units: Units) -> None:
        self.units, self.sections = units, result.study.sections
        self.count = len(self.sections) if self.sections else 1
        self.many = self.count > 1
        self.every_section = "Every section" if self.many else "The section"
        self.at_worst = "At worst, " if self.many else ""

    def text(self, row: Row, name: str) -> str:
        return display.cell_text(name, row, self.units)

    def value(self, row: Row, name: str) -> str:
        """With its unit."""
        unit = display.shown_unit(name, self.units)[0]
        return self.text(row, name) + ("%" if unit == "%" else f" {unit}".rstrip())

    def beta(self, row: Row) -> str:
        if row.get("bound"):  # a sampler's own reliability is then 0 or 1, which is no bound
            return f"β {self.text(row, 'beta')}"
        return f"β = {self._index(row, 'beta')} ({self.value(row, 'reliability')})"

    def target(self, row: Row) -> str:
        chance = self.value({"reliability": special.ndtr(row["target_beta"])}, "reliability")
        return f"a target of {self._index(row, 'target_beta')} ({chance})"

    def _index(self, row: Row, name: str) -> str:
        """With enough digits that a miss never reads the same as its target."""
        beta, target = row.get("beta"), row.get("target_beta")
        if isinstance(beta, float) and isinstance(target, float) and 1e-6 < target - beta < 0.01:
            return f"{row[name]:.{4 if target - beta > 1e-4 else 6}f}"
        return self.text(row, name)

    def where(self, row: Row) -> str:
        return f" in section {row['section']}" if self.sections else ""

    def share(self, rows: pd.DataFrame) -> str:
        """Sections are counted by name."""
        least = "at least " if self._names_repeat else ""
        return f"{least}{rows['section'].nunique():,} of {self.count:,} sections"

    @cached_property
    def _names_repeat(self) -> bool:
        return self.sections is not None and len(set(self.sections.names)) < self.count
