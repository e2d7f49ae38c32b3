"""What every analysis returns: tables, warnings, and the sections that it could not finish."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any, ClassVar, Literal
from warnings import catch_warnings

import numpy as np
import pandas as pd

from lrfd.analyses.columns import column
from lrfd.analyses.views import View, abridged
from lrfd.engine.batches import ROW, BatchResult
from lrfd.engine.sections import Failure
from lrfd.errors import AnalysisError, one_of
from lrfd.models.life import MODULUS_UNITS
from lrfd.models.study import Study

_US = {"mm": ("in", 25.4), "MPa": ("psi", MODULUS_UNITS["psi"])}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Tables in N, mm and MPa. The main one is "rows". It prints in its study's `units`.

    study: that it is for. An analysis that samples also keeps its `seed`.
    warnings: doubts about the inputs and the answer.
    failures: for each with no result: its `section`, the `reason`, and whether it is `invalid`.
    """

    study: Study
    _tables: Mapping[str, pd.DataFrame]
    warnings: tuple[str, ...]
    failures: tuple[Failure, ...]

    _SUMMARY: ClassVar[tuple[str, ...]] = ()

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `to_frame` takes."""
        return tuple(self._tables)

    @property
    def ok(self) -> bool:
        """Whether every section was finished, and passed any design or check.

        An assessment only measures, so it is ok whatever its verdict.
        """
        rows = self._tables["rows"]
        return not self.failures and ("passes" not in self._SUMMARY or bool(rows["passes"].all()))

    def to_frame(self, table: str = "rows") -> pd.DataFrame:
        """Returns a copy of one of the `tables`, in N, mm and MPa."""
        one_of("table", table, self._tables)
        return self._tables[table].copy()

    def to_html(self, units: Literal["si", "us"] | None = None) -> str:
        """Returns the report, as a whole page. `units` is by default the study's."""
        return str(_reporting("page").render_report(self, units))

    def _repr_html_(self) -> str:
        return str(_reporting("notebook").render_tables(self))

    def __repr__(self) -> str:
        lines = [self.study.title] if self.study.title else []
        lines += _reporting("assessment_verdict").opening(self, self.study.units)
        lines += self._summary()
        lines += [f"failed: section {name}: {reason}" for name, reason, _ in self.failures[:20]]
        return "\n".join(lines + [f"warning: {text}" for text in self.warnings])

    def _table(self, name: str) -> pd.DataFrame:
        """Empty if the result has no such table."""
        return self.to_frame(name) if name in self.tables else pd.DataFrame()

    def _views(self) -> Iterator[View]:
        """What the console and the report show. By default, every column of the rows."""
        rows = self.to_frame()
        yield abridged("Results", rows, " ".join(rows.columns))

    def _summary(self) -> list[str]:
        return [self._text(self._tables["rows"], self._SUMMARY)]

    def _text(self, table: pd.DataFrame, columns: tuple[str, ...]) -> str:
        shown = table[[name for name in (*columns, "mesh_correction") if name in table]]
        shown = shown.dropna(axis="columns", how="all")
        for name in shown.columns if self.study.units == "us" else ():
            if found := _US.get(column(name).unit):
                shown[name] = shown[name].map(partial(_divided, size=found[1]))
                shown = shown.rename(columns={name: f"{name} ({found[0]})"})
        return shown.to_string(index=False, max_rows=40, float_format="{:.5g}".format)


def _divided(cell: Any, size: float) -> Any:
    if isinstance(cell, Mapping):
        return {key: round(value / size, 3) for key, value in cell.items()}
    return None if cell is None else cell / size


def _reporting(module: str) -> Any:
    """Reports stand above the analyses, so a result finds them only when it is shown."""
    return import_module(f"lrfd.report.{module}")


def views(result: Result) -> Iterator[View]:
    """The tables to show, without columns that would only repeat one value."""
    idle = {"section"} if result.study.sections is None else set()
    idle |= set() if result.study.seasons else {"season"}
    for view in result._views():
        columns = [name for name in view.columns if name not in idle]
        if {"governing_layer", "positions"} & {*columns} and "mesh_correction" not in columns:
            columns += ["mesh_correction"] * ("mesh_correction" in view.rows)
        yield view._replace(columns=columns)


def join(
    study: Study,
    by_batch: Sequence[BatchResult],
    invalid: Mapping[int, Failure],
    warnings: Iterable[str] = (),
) -> tuple[Study, dict[str, pd.DataFrame], tuple[str, ...], tuple[Failure, ...]]:
    """The fields of a `Result`."""
    names = study.sections.names if study.sections else np.array(["1"], object)
    failures = dict(invalid)
    for output in by_batch:
        failures |= {row: Failure(names[row], why, False) for row, why in output.failures.items()}
    listed = tuple(failures[row] for row in sorted(failures))

    tables = {}
    for name in dict.fromkeys(name for output in by_batch for name in output.tables):
        frames = [
            frame for output in by_batch for frame in output.tables.get(name, ()) if len(frame)
        ]
        if frames:
            # pandas 2 gives notice of how pandas 3 types an empty column, and either will do.
            with catch_warnings(action="ignore", category=FutureWarning):
                table = pd.concat(frames, ignore_index=True).sort_values(ROW, kind="stable")
            rows = table.pop(ROW).to_numpy()
            table.insert(0, "section", names[rows])
            own = study.sections.columns if study.sections and name == "rows" else {}
            for title, cells in own.items():
                while title in table:
                    title += " (input)"
                table[title] = cells[rows]
            tables[name] = table.reset_index(drop=True)
    if "rows" not in tables:
        first = next(failure for failure in listed if not failure.invalid)
        raise AnalysisError(f"section {first.section}: {first.reason}")

    listed_warnings = [
        *study.warnings,
        *warnings,
        *(text for output in by_batch for text in output.warnings),
    ]
    if listed:
        listed_warnings.append(
            f"{len(listed)} of {len(names)} sections could not be finished. "
            f"The first is section {listed[0].section}: {listed[0].reason}"
        )
    return study, tables, tuple(dict.fromkeys(listed_warnings)), listed
