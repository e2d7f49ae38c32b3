"""The rows of a table that are no data: units, totals, footnotes, and headers that come again."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrfd.errors import InputError
from lrfd.io.numbers import forms_of, split_unit
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold
from lrfd.io.units import is_unit
from lrfd.models.diagnostics import note

Texts = NDArray[np.object_]
_LABELS = ("section", "group", "wheels", "class", "time")  # columns that have no unit
_PLACES = ("station", "chainage")  # and those that may have
_TOTAL = re.compile(
    r"(?i)(grand ?|sub[ -]?)?"
    r"(totals?|totale|totaal|sum|summe|gesamt|итого|всего|合计|合計|总计|합계)"
    r"\s*(:|\(.*\)|(of|for) .*|axles|sections|stations|length)?"
)
# These may also name a section, so they count only at the end.
_MEAN = re.compile(
    r"(weighted )?(average|avg|mean|median|moyenne|mittelwert|среднее|平均)"
    r"|st(an)?d(ard)? ?dev\w*"
)
_EXTREME = re.compile(r"min(imum)?|max(imum)?|count|cov|cv|sd|std")
_NOTE = re.compile(r"(?is)[*†‡\s]*(foot)?(notes?|sources?|remarks?|legend|n\.?b)\s*\d?\s*[:.].*")
_PROSE = re.compile(r"(?s)[*†‡#].*[^\W\d]{2}.*|(.*?\b[^\W\d]{2,}\b){4}.*")  # marked, or four words
_LAST = 20  # rows


def take_units(table: Table, known: Callable[[str], bool]) -> None:
    """A row of units, above the header or below it, joins it."""
    read = [i for i, heading in enumerate(table.header) if known(heading)]
    for i in read:
        if is_unit(unit := table.above[i].strip("()[] ")):
            _give_unit(table, i, unit, f"the cell above {table.heading(i)}")
    cells = {i: str(table.columns[i][0]).strip("()[] ") for i in read}
    filled = {i: cell for i, cell in cells.items() if cell.strip("-–")}
    if np.any(
        forms_of([split_unit(x)[0] or "x" for x in filled.values() if not is_unit(x)] or ["x"])
    ):
        return
    # With no number in it and no name, even words that are no known unit must be meant as some.
    unnamed = not table.columns[0][0] and fold(table.header[0]) in _LABELS + _PLACES
    words = unnamed and any(map(str.isalpha, filled.values()))
    if any(map(is_unit, filled.values())) or words or (any(cells.values()) and not filled):
        for i, unit in filled.items():
            if is_unit(unit) or fold(table.header[i]) not in _PLACES:
                _give_unit(table, i, unit, table.cell(0, i))
        table.leave_out([0])


def _give_unit(table: Table, column: int, unit: str, where: str) -> None:
    name, own = split_header(table.header[column])
    if own and fold(own) != fold(unit):
        raise InputError(f"{where} gives the unit {unit!r}, but its heading has another")
    if fold(name) not in _LABELS:
        table.header[column] = f"{name} ({unit})"


def leave_out_footnotes(table: Table) -> None:
    """The rows of prose at the end. A section's name with no values is not taken for one."""
    notes = []
    for row in range(len(table.rows) - 1, max(len(table.rows) - _LAST, 0), -1):
        first, *others = [column[row] for column in table.columns if column[row]] or [""]
        has_values = any(x[:1].isdigit() for x in others)
        prose = _PROSE.fullmatch(" ".join([first, *others])[:200]) and not has_values
        if not (_NOTE.fullmatch(first) or prose):
            break
        notes.append((row, first))
    for row, text in reversed(notes):
        message = f"row {table.rows[row]}, {text!r:.60}, is left out as a footnote"
        table.warnings.append(note("footnote", message))
    if notes:
        table.leave_out([row for row, _ in notes])


def leave_out_others(table: Table, known: Callable[[str], bool]) -> None:
    labels = table.columns[0]
    for column in table.columns[1:3]:
        labels = np.where(labels == "", column, labels)
    named = [text for text in pd.unique(labels).tolist() if text[:1].isalpha()]
    totals = np.isin(labels, np.array([*filter(_TOTAL.fullmatch, named)], object))
    summaries = {*np.flatnonzero(totals).tolist(), *_last_statistics(table, labels, totals)}
    if len(summaries) == len(labels):  # then they are its sections' names
        summaries = set()
    for row in sorted(summaries)[:5]:
        message = f"row {table.rows[row]}, {labels[row]!r}, is left out as a summary"
        table.warnings.append(note("summary-row", message))
    if len(summaries) > 5:
        message = f"{len(summaries) - 5:,} more rows are left out as summaries"
        table.warnings.append(note("summary-row", message))
    if others := summaries | _repeated_headers(table, labels, named, known):
        table.leave_out(others)
    if not summaries:
        _note_unlabelled_total(table)


def _last_statistics(table: Table, labels: Texts, totals: NDArray[np.bool_]) -> list[int]:
    """The run of such rows at the end, but for any footnote."""
    found: list[int] = []
    sure = False
    for row in range(len(labels) - 1, max(len(labels) - _LAST, 0) - 1, -1):
        label = fold(labels[row]).rstrip(":")
        if totals[row] or _MEAN.fullmatch(label):
            sure = True
        elif not _EXTREME.fullmatch(label):
            if (
                found
                or sum(bool(column[row]) for column in table.columns) > 1
                or len(table.columns) == 1
            ):
                break
            continue
        found.append(row)
    return found if sure else []


def _repeated_headers(
    table: Table, labels: Texts, named: list[str], known: Callable[[str], bool]
) -> set[int]:
    """One that only repeats the header, as on each page of a printout, is harmless."""
    names = [fold(split_header(heading)[0]) for heading in table.header]
    like = [text for text in named[:10_000] if fold(split_header(text)[0]) in names and known(text)]
    rows = np.flatnonzero(np.isin(labels, np.array(like, object))).tolist()
    repeats = set()
    for row in rows:
        cells = [column[row] for column in table.columns]
        if cells == table.header:
            repeats.add(row)
        elif not np.any(forms_of(cells)):
            raise InputError(
                f"row {table.rows[row]} is the header of a second table: give each its own file"
            )
    return repeats


def _note_unlabelled_total(table: Table) -> None:
    """A total with no label, or one that is not known."""
    if not 2 < len(table.rows) <= 10_000:
        return
    numbers = [pd.to_numeric(pd.Series(column), errors="coerce") for column in table.columns]
    sums = sum(
        x.notna().all() and x.iloc[-1] > 0 and np.isclose(x.iloc[:-1].sum(), x.iloc[-1])
        for x in numbers
    )
    if sums > 1:
        message = (
            f"row {table.rows[-1]} is the sum of those above, but is read as one more. "
            "If it is a total, label it Total"
        )
        table.warnings.append(note("possible-total", message))
