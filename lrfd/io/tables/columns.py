"""A table's columns of text, as numbers in N, mm and MPa."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrfd.errors import InputError
from lrfd.io.numbers import Form, forms_of, split_unit, values_of, why_unreadable
from lrfd.io.tables.table import Table, split_header
from lrfd.io.tables.workbook import Stored
from lrfd.io.units import Kind, scaled
from lrfd.models.diagnostics import caution, merged
from lrfd.models.inputs import Floats


class _Cells(NamedTuple):
    """A column's distinct cells. `codes` says which of them each row holds."""

    codes: NDArray[np.intp]
    texts: NDArray[np.object_]
    numbers: NDArray[np.object_]
    forms: NDArray[np.int8]
    units: dict[str, list[int]]


def read_numbers(
    table: Table, kinds: Mapping[int, Kind], *, optional: tuple[int, ...] = ()
) -> dict[int, Floats]:
    """These columns' values. A cell that has none is NaN, and adds to the table's faults.

    optional: the columns that may have empty cells.
    """
    cells = {column: _split(table.columns[column]) for column in kinds}
    marks = "".join(
        mark
        for mark, form in ((".", Form.POINT), (",", Form.COMMA))
        if any((column.forms == form).any() for column in cells.values())
    )
    if len(marks) > 1:
        message = "some numbers have a decimal point, and others a decimal comma"
        table.warnings.append(caution("mixed-decimal-marks", message))
    return {
        column: _values(table, column, kind, cells[column], marks, column in optional)
        for column, kind in kinds.items()
    }


def _split(column: NDArray[np.object_]) -> _Cells:
    codes, texts = pd.factorize(column)
    numbers, forms = texts.copy(), forms_of(texts.tolist())
    units: dict[str, list[int]] = {}
    others = np.flatnonzero(forms == Form.UNREADABLE)
    for i in others.tolist():
        numbers[i], unit = split_unit(texts[i])
        if unit:
            units.setdefault(unit, []).append(i)
    forms[others] = forms_of(numbers[others].tolist())
    # A stored number says nothing about how the cells of text are written.
    stored = np.array([isinstance(text, Stored) for text in texts.tolist()])
    forms[stored & (forms != Form.UNREADABLE)] = Form.WHOLE
    return _Cells(codes, texts, numbers, forms, units)


def _values(
    table: Table, column: int, kind: Kind, cells: _Cells, marks: str, optional: bool
) -> Floats:
    _, unit = split_header(table.header[column])
    try:
        scale = kind.scale(unit)
    except InputError as error:
        guessed = "".join(
            f". Also, {x}" for x in merged(table.warnings) if x.code == "guessed-encoding"
        )
        raise InputError(f"{table.heading(column)} {error}{guessed}") from None
    _refuse_row_of_units(table, column, kind)
    written = values_of(cells.numbers, cells.forms, marks or table.mark)
    if not marks:
        written[cells.forms == Form.LONE_COMMA] = np.nan
    bare = np.full(len(written), not unit)
    reasons: dict[int, str] = {}
    with np.errstate(over="ignore"):
        values: Floats = scaled(written, scale)
        for own, where in cells.units.items():
            try:
                values[where], bare[where] = scaled(written[where], kind.scale(own)), False
            except InputError as error:
                values[where] = np.nan
                reasons |= {i: f"is {cells.texts[i]!r:.60}, which {error}" for i in where}
    for i in np.flatnonzero(np.isnan(values)).tolist():
        text = cells.texts[i]
        if text.casefold() in kind.words:
            values[i] = kind.words[text.casefold()]
        elif text or not optional:
            reasons.setdefault(i, why_unreadable(text))

    for row in np.flatnonzero(np.isin(cells.codes, list(reasons))).tolist():
        table.faults.setdefault(row, f"{table.cell(row, column)} {reasons[cells.codes[row]]}")
    values, bare = values[cells.codes], bare[cells.codes]
    if len(unusual := np.flatnonzero(kind.unusual(values, bare=bare))):
        row = int(unusual[0])
        more = f" So are {len(unusual) - 1:,} more of its rows." if len(unusual) > 1 else ""
        query = kind.query(values[row], bare=bare[row])
        table.warnings.append(caution("unusual-value", f"{table.cell(row, column)} {query}{more}"))
    return values


def _refuse_row_of_units(table: Table, column: int, kind: Kind) -> None:
    """One among numbers. As a mere invalid row, it would leave the rest in the wrong unit."""
    unit = table.columns[column][0].strip("()[] ")
    try:
        kind.scale(unit)
    except InputError:
        return
    if unit.strip("-."):
        name, _ = split_header(table.header[column])
        raise InputError(
            f"{table.cell(0, column)} holds a unit, but its row has numbers too: give units in "
            f"a row of their own, or in the header, as '{name} ({unit})'"
        )
