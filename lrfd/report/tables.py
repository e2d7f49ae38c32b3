"""Tables as text, and those that show a result."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from lrfd import display
from lrfd.analyses.columns import number
from lrfd.analyses.result import Result
from lrfd.analyses.views import View
from lrfd.display import Units
from lrfd.engine.beta import FAR
from lrfd.models.spelling import first_few

MOST_ROWS, LONGEST = 60, 400  # of a table of sections, and of one that a checker needs whole
IN_THE_BODY = 16  # rows. A longer table goes in the appendix
_MOST_NAMES = 8  # of the sections that share a note


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    stays: bool = False  # in the body of the sheet, however long it is

    @property
    def numeric(self) -> list[bool]:
        """Which columns are aligned to the right."""
        return [
            heading not in ("section", "axle", "value")
            and all(cell[:1] in "0123456789+-≥≤<>∞–" for cell in cells)
            for heading, *cells in zip(self.headings, *self.rows, strict=True)
        ]


def table(
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    notes: Sequence[str] = (),
    total: int = 0,
    most: int = MOST_ROWS,
) -> Table:
    """It says so if it leaves rows out. `total` counts them, where the caller has done that."""
    total, shown = max(total, len(rows)), rows[:most]
    if total > len(shown):
        notes = [*notes, f"Only the first {len(shown)} of {total:,} rows are shown."]
    return Table(title, headings, shown, notes)


def without_empty_columns(
    title: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    notes: Sequence[str] = (),
    total: int = 0,
) -> Table:
    used = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    cells = [[row[i] for i in used] for row in rows]
    return table(title, [headings[i] for i in used], cells, notes, total, LONGEST)


def symbols_table(terms: Iterable[tuple[str, str, float]]) -> Table:
    """Each symbol of an equation, what it is, and its value unless that is NaN."""
    rows = [
        (x, meaning, "" if math.isnan(value) else number(value, 5)) for x, meaning, value in terms
    ]
    return Table("", ("symbol", "is", "value"), rows, stays=True)


def view_tables(view: View, units: Units) -> Iterator[Table]:
    """The view with its notes, unless it is empty."""
    if not view.rows.empty:
        notes = [*filter(None, [view.footnote]), *_notes(view.rows)]
        yield frame_table(view.title, view.rows, view.columns, units, notes, view.labels)


def detail_table(view: View, title: str, details: Sequence[str], units: Units) -> Table:
    """More columns of a view's rows, beside its keys."""
    keys = [name for name in ("section", "mode", "target_beta") if name in view.columns]
    return frame_table(title, view.rows, [*keys, *details], units, ())


def failure_table(result: Result) -> Table:
    rows = [(failure.section, failure.reason) for failure in result.failures[:MOST_ROWS]]
    return table("Sections with no result", ("section", "reason"), rows, total=len(result.failures))


def frame_table(
    title: str,
    rows: pd.DataFrame,
    columns: list[str],
    units: Units,
    notes: Sequence[str],
    labels: Mapping[str, str] | None = None,
    most: int = MOST_ROWS,
) -> Table:
    text = display.as_text(rows.head(most), columns, units)
    headings = [display.heading(name, units, (labels or {}).get(name)) for name in text.columns]
    return table(title, headings, text.to_numpy().tolist(), notes, len(rows), most)


def _notes(rows: pd.DataFrame) -> list[str]:
    """Each distinct note once, with the sections that it is for."""
    notes = []
    if "bound" in rows and rows["bound"].any():
        notes.append("≥ and ≤ mark a bound: the method can say no more than that.")
    if rows.filter(regex="^(given_beta|beta_.+)$").isin([-FAR, FAR]).any(axis=None):
        notes.append(f"A β of ±{FAR:.2f} is a bound: FORM finds no design point nearer than that.")
    for note in rows["note"].unique() if "note" in rows else ():
        own = rows[rows["note"] == note]
        names = list(dict.fromkeys(own["section"])) if "section" in own else []
        if not note:
            continue
        if len(names) == 0 or len(own) == len(rows) or rows["section"].nunique() == 1:
            notes.append(f"Note: {note}.")
        else:
            notes.append(f"Section {first_few(names, _MOST_NAMES)}: {note}.")
    return notes
