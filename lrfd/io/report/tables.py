"""Tables as text, and those that show a result."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from lrfd import display
from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.check import Check
from lrfd.analyses.design import Design
from lrfd.analyses.least_cost import LeastCost
from lrfd.analyses.result import Result, views
from lrfd.display import Units
from lrfd.engine.beta import FAR

MOST_ROWS = 60
_MOST_NAMES = 8  # of the sections that share a note
# What paper has room for, and the console has not: a title, and the columns beside the keys.
_DETAILS = {
    Assessment: ("At the nominal inputs", "strain life seasonal_life traffic damage"),
    Check: ("Before the factors, in standard axles", "life traffic"),
    Design: ("Each mode", "exact_thickness thickness beta_fatigue beta_rutting beta_system"),
    LeastCost: ("Each mode", "thicknesses beta_fatigue beta_rutting beta_system"),
}


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    @property
    def numeric(self) -> list[bool]:
        """Which columns are aligned to the right."""
        return [
            heading not in ("section", "axle", "value")
            and all(cell[:1] in "0123456789-≥≤>∞–" for cell in cells)
            for heading, *cells in zip(self.headings, *self.rows, strict=True)
        ]


def table(
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    notes: Sequence[str] = (),
    total: int = 0,
) -> Table:
    """It says so if it leaves rows out. `total` counts them, where the caller has done that."""
    total, shown = max(total, len(rows)), rows[:MOST_ROWS]
    if total > len(shown):
        notes = [*notes, f"Only the first {len(shown)} of {total:,} rows are shown."]
    return Table(title, headings, shown, notes)


def result_tables(result: Result, units: Units) -> Iterator[Table]:
    title, details = _DETAILS.get(type(result), ("", ""))
    for view in views(result):
        if view.rows.empty:
            continue
        is_main = bool(details) and "note" in view.rows
        moved = details.split() if is_main and isinstance(result, Assessment) else []
        columns = [name for name in view.columns if name not in moved]
        yield _from_frame(view.title, view.rows, columns, units, _notes(view.rows))
        if is_main:
            keys = [name for name in ("section", "mode", "target_beta") if name in view.columns]
            rows = view.rows[view.rows["mode"] != "system"] if moved else view.rows
            names = keys + [name for name in details.split() if name in rows]
            detail = _from_frame(title, rows, names, units, _explained(result))
            # Each method repeats the same nominal values.
            yield detail._replace(rows=list(dict.fromkeys(map(tuple, detail.rows))))
    if isinstance(result, Check):
        yield from _partial_factors(result.to_frame())


def _partial_factors(rows: pd.DataFrame) -> Iterator[Table]:
    rows = rows[rows["check"] == "partial"]
    if rows.empty:
        return
    keys = ["mode", "target_beta", "phi", "gamma", "partial_factors"]
    sets = rows[~rows[keys].astype(str).duplicated()]
    yield _from_frame("Partial factors", sets, keys, "si", ())


def failures(result: Result) -> Table:
    rows = [(failure.section, failure.reason) for failure in result.failures[:MOST_ROWS]]
    return table("Sections with no result", ("section", "reason"), rows, total=len(result.failures))


def _from_frame(
    title: str, rows: pd.DataFrame, columns: list[str], units: Units, notes: Sequence[str]
) -> Table:
    text = display.as_text(rows.head(MOST_ROWS), columns, units)
    headings = [display.heading(name, units) for name in text.columns]
    return table(title, headings, text.to_numpy().tolist(), notes, len(rows))


def _explained(result: Result) -> list[str]:
    if not isinstance(result, Assessment):
        return []
    seasons = ", with no seasonal factors. Seasonal life is over all the seasons"
    return [
        f"Strain and life are under the standard axle{seasons if result.study.seasons else ''}. "
        "Traffic is in equivalent standard axles, and damage is Miner's sum, which fails at 1."
    ]


def _notes(rows: pd.DataFrame) -> list[str]:
    """Each distinct note once, with the sections that it is for."""
    notes = []
    if "bound" in rows and rows["bound"].any():
        notes.append("≥ and ≤ mark a bound: the method can say no more than that.")
    if rows.filter(regex="^(given_beta|beta_[a-z]+)$").isin([-FAR, FAR]).any(axis=None):
        notes.append(f"A β of ±{FAR:.2f} is a bound: FORM finds no design point nearer than that.")
    for note in rows["note"].unique() if "note" in rows else ():
        own = rows[rows["note"] == note]
        names = list(dict.fromkeys(own["section"])) if "section" in own else []
        if not note:
            continue
        if len(names) == 0 or len(own) == len(rows) or rows["section"].nunique() == 1:
            notes.append(f"Note: {note}.")
        else:
            more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
            notes.append(f"Section {', '.join(names[:_MOST_NAMES])}{more}: {note}.")
    return notes
