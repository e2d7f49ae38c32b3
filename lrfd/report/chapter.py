"""The parts of a report that differ from one analysis to another."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Generic

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lrfd import plots
from lrfd.analyses.prediction import Prediction, predict
from lrfd.analyses.result import Result, views
from lrfd.display import Units
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.plots import curves
from lrfd.report.distress import worked
from lrfd.report.equations import Equation
from lrfd.report.figures import Planned, histogram
from lrfd.report.tables import Table, detail_table, view_tables
from lrfd.report.units import InputText
from lrfd.report.verdict import ResultT, Verdict
from lrfd.report.words import Row, Words
from lrfd.report.worked import Checked

CHAPTERS: dict[type[Result], type["Chapter[Any]"]] = {}
_FORECAST_SAMPLES = 1000


class Chapter(Generic[ResultT]):
    """A plain report of any result. A subclass names its result with `of`, and adds what it can."""

    title = "Results"
    uses_traffic = True  # and the scatter of the inputs
    caveat = ""  # on its table of checks

    def __init_subclass__(cls, of: type[Result]) -> None:
        CHAPTERS[of] = cls

    def __init__(self, result: ResultT, units: Units) -> None:
        self.result, self.study, self.units = result, result.study, units
        self.words, self.text = Words(result, units), InputText(result.study, units)
        self._prediction: Prediction | None = None

    def verdict(self) -> Verdict:
        return Verdict(
            "result", "Nothing passes or fails.", [], dict(self.result.to_frame().iloc[0])
        )

    def drawn(self, row: Row) -> tuple[dict[str, float], str]:
        """The inputs to resize in the drawing of a row's section, and how to describe it."""
        return {}, "as given"

    def section(self, row: Row) -> SectionBatch:
        """The row's section, as it is drawn."""
        given = valid_sections(curves.one_section(self.study, row["section"]))[0]
        sizes = {name: np.array([size]) for name, size in self.drawn(row)[0].items()}
        return given.with_values(sizes) if sizes else given

    def checks(self, section: SectionBatch, row: Row) -> list[Checked]:
        """Each criterion in that section."""
        return [worked(section, name) for name in self.study.modes] if self.uses_traffic else []

    def after_checks(self, row: Row) -> Iterator[tuple[str, list[Equation]]]:
        """Any more of the calculation, each part under its heading."""
        yield from ()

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

    def forecast(self, row: Row, mode: str) -> Callable[..., object]:
        """What draws a criterion's distress by year, in the row's section as it is drawn."""

        def draw(ax: Axes) -> None:
            if self._prediction is None:
                section = curves.one_section(self.study, row["section"], self.drawn(row)[0])
                self._prediction = predict(section, samples=_FORECAST_SAMPLES)
            plots.distress_vs_years(self._prediction, mode=mode, units=self.units, ax=ax)

        return draw

    def figures(self, row: Row) -> Iterator[Planned]:
        """Figures of the featured row's section. Each must be quick enough for any study."""
        yield from ()

    def equations(self) -> Iterator[Equation]:
        yield from ()
