"""The parts of a report that differ from one analysis to another."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Generic

import pandas as pd

from lrfd.analyses.result import Result, views
from lrfd.display import Units
from lrfd.report.equations import Equation
from lrfd.report.figures import Planned, histogram
from lrfd.report.tables import Table, detail_table, view_tables
from lrfd.report.verdict import ResultT, Verdict
from lrfd.report.words import Row, Words

CHAPTERS: dict[type[Result], type["Chapter[Any]"]] = {}


class Chapter(Generic[ResultT]):
    """A plain report of any result. A subclass names its result with `of`, and adds what it can."""

    title = "Results"
    uses_traffic = True  # and the scatter of the inputs
    slow_figures = False  # they run analyses of their own

    def __init_subclass__(cls, of: type[Result]) -> None:
        CHAPTERS[of] = cls

    def __init__(self, result: ResultT, units: Units) -> None:
        self.result, self.study, self.units = result, result.study, units
        self.words = Words(result, units)

    def verdict(self) -> Verdict:
        return Verdict(
            "result", "Nothing passes or fails.", [], dict(self.result.to_frame().iloc[0])
        )

    def drawn(self, row: Row) -> tuple[dict[str, float], str]:
        """The layers to resize in the drawing of a row's section, and how to describe it."""
        return {}, "as given"

    def settings(self) -> Iterator[tuple[str, str]]:
        yield from ()

    def details(self) -> tuple[str, list[str]]:
        """What paper has room for, and the console has not: a title, and more columns."""
        return "", []

    def tables(self) -> Iterator[Table]:
        title, details = self.details()
        for view in views(self.result):
            yield from view_tables(view, self.units)
            if details and "note" in view.rows:
                yield detail_table(view, title, details, self.units)

    def histograms(self) -> Iterator[Planned]:
        """Figures of a whole network."""
        yield from ()

    def histogram(
        self, rows: pd.DataFrame, name: str, by: str | None = None
    ) -> Callable[..., None]:
        return partial(histogram, self.result, rows, name, by, self.units)

    def figures(self, row: Row) -> Iterator[Planned]:
        """Figures of the featured row's section."""
        yield from ()

    def equations(self) -> Iterator[Equation]:
        yield from ()
