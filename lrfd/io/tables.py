"""CSV, TSV and xlsx files, as columns of text under a header."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, islice, pairwise, zip_longest
from pathlib import Path
from warnings import catch_warnings

import numpy as np
from numpy.typing import NDArray

from lrfd.errors import InputError
from lrfd.io.numbers import forms_of, split_unit
from lrfd.io.sheet import Row, Sheet, Title
from lrfd.io.text import MEGABYTE, decode, fold, narrow, read_bytes
from lrfd.io.units import is_unit
from lrfd.io.workbook import read_sheets

MAX_BYTES = 500 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 500
MAX_CELLS = 50_000_000
HEADER_WITHIN = 50
# Room for notes beside a table, in columns with no heading.
_MARGIN = 10
# Where a header has one column, tabs win, so that a decimal comma does not split a cell.
_DELIMITERS = "\t;,|"
_SUMMARIES = {"total", "totals", "grand total", "subtotal", "sum", "mean", "average"}


@dataclass
class Table:
    """Trimmed text. Rows are numbered as a spreadsheet numbers them.

    faults: by position from 0, why a row cannot be used.
    mark: the decimal mark that the kind of file implies, if any.
    """

    header: list[str]
    header_row: int
    columns: list[NDArray[np.object_]]
    rows: NDArray[np.int64]
    faults: dict[int, str]
    mark: str
    warnings: list[str]

    def heading(self, column: int) -> str:
        return f"row {self.header_row}, column {self.header[column]!r:.80}"

    def keep(self, rows: slice) -> None:
        kept = range(len(self.rows))[rows]
        self.faults = {i - kept.start: why for i, why in self.faults.items() if i in kept}
        self.columns, self.rows = [column[rows] for column in self.columns], self.rows[rows]
        if not kept:
            raise InputError(f"there are no rows below the header, which is row {self.header_row}")

    def cell(self, position: int, column: int) -> str:
        return f"row {self.rows[position]}, column {self.header[column]!r:.80}"


def read_table(path: Path, known: Callable[[str], bool], wanted: str) -> Table:
    """The table whose header is the early row with the most `known` cells.

    wanted: describes such a header.
    """
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old .xls, or an encrypted workbook: save it as plain .xlsx or CSV"
        )
    # openpyxl warns, as it reads, of features that it would not write back.
    with catch_warnings(action="ignore", category=UserWarning):
        table = _read(data, known, wanted)
    _take_units(table, known)
    _leave_out_summaries(table)
    return table


def _read(data: bytes, known: Callable[[str], bool], wanted: str) -> Table:
    workbook = data.startswith(b"PK\x03\x04")
    warnings: list[str] = []
    sheets: dict[str, Sheet] = {}
    if workbook:
        sheets = read_sheets(data, MAX_BYTES)
        sources = {name: sheet.possible_headers() for name, sheet in sheets.items()}
    else:
        text, warnings = decode(data)
        if text.count("\n") > MAX_ROWS + HEADER_WITHIN:
            raise InputError(f"the table has more than the limit of {MAX_ROWS:,} rows")
        data = text.encode()
        del text
        sources = {delimiter: _records(data, delimiter) for delimiter in _DELIMITERS}

    found, damage, tops = {}, None, {}
    for name, rows in sources.items():
        top, error = _top(rows)
        damage, tops[name] = damage or error, top
        scores = [(_score(row, known), len(row)) for row in top]
        at = max(range(len(top)), key=lambda i: scores[i][0], default=None)
        if at is not None and scores[at][0]:
            found[name] = (scores[at], at, top, error)
    if not found:
        for top in tops.values():
            _refuse_two_rows(top, 0, known)
        missing = f"none of the first {HEADER_WITHIN} rows is {wanted}"
        unsaved = next(filter(None, map(Sheet.unsaved_formula, sheets.values())), None)
        raise damage or InputError(f"{missing}, and {unsaved}" if unsaved else missing)
    name = max(found, key=lambda name: found[name][0][0] if workbook else found[name][0])
    _, at, top, error = found[name]
    if error:
        raise error
    _refuse_two_rows(top[max(at - 1, 0) : at + 2], max(at - 1, 0), known)
    if workbook and len(found) > 1:
        others = ", ".join(repr(other) for other in found if other != name)
        warnings.append(f"sheet {name!r} was read, and not {others}")
    if any(np.count_nonzero(forms_of(row)) > 1 for row in top[:at]):
        warnings.append(f"the numbers above the header, which is row {at + 1}, were not read")
    body = sheets[name].rows_below(at, known) if workbook else chain(top[at + 1 :], sources[name])
    table = _tabulate(top[at], at + 1, body, workbook)
    table.mark = "." if not workbook and name == "," else ""
    table.warnings += warnings + (
        sheets[name].hidden(table.rows.tolist(), top[at]) if workbook else []
    )
    return table


def _refuse_two_rows(rows: list[Row], above: int, known: Callable[[str], bool]) -> None:
    """Such as "asphalt" over "thickness". `above` counts the rows before these."""
    for number, (upper, lower) in enumerate(pairwise(rows), above + 1):
        spans = accumulate(upper + [""] * len(lower), _carried_on)
        pairs = zip_longest(upper[:MAX_COLUMNS], spans, lower[:MAX_COLUMNS], fillvalue="")
        named = [
            f"{span} {cell}"
            for own, span, cell in islice(pairs, len(lower[:MAX_COLUMNS]))
            if span and cell and not known(cell) and not known(own) and len(span + cell) < 100
        ]
        for joined in (x for x in named if known(x) and not np.any(forms_of(lower))):
            raise InputError(
                f"the header spans rows {number} and {number + 1}: give each column its heading "
                f"in one row, such as {joined!r}"
            )


def _carried_on(before: str, cell: str) -> str:
    return cell or before


def _take_units(table: Table, known: Callable[[str], bool]) -> None:
    """A row of units below the header joins it."""
    cells = [str(column[0]).strip("()[] ") for column in table.columns]
    read = [i for i, heading in enumerate(table.header) if known(heading)]
    units = [i for i in read if is_unit(cells[i])]
    dashes = all(cells[i] in ("-", "–", "") for i in read) and any(cells[i] for i in read)
    # A row of data has a number. One that is blank but for words may have an unknown unit.
    words = any(cells[i].isalpha() for i in read) and not cells[0] and _is_label(table.header[0])
    if not (units or dashes or words) or np.any(
        forms_of([split_unit(cells[i])[0] or "x" for i in read])
    ):
        return
    for i in (
        i for i in read if cells[i].strip("-–") and (i in units or not _is_label(table.header[i]))
    ):
        name, own = split_header(table.header[i])
        if own and fold(own) != fold(cells[i]):
            raise InputError(
                f"{table.cell(0, i)} gives the unit {cells[i]!r}, but its heading has another"
            )
        if not _is_label(name) or fold(name) in ("station", "chainage"):
            table.header[i] = f"{name} ({cells[i]})"
    table.keep(slice(1, None))


def _is_label(heading: str) -> bool:
    return fold(heading) in ("section", "station", "chainage", "group", "wheels", "class", "time")


def _leave_out_summaries(table: Table) -> None:
    while len(table.rows) > 1:
        label = next(filter(None, (column[-1] for column in table.columns)), "")
        if fold(label).rstrip(":") not in _SUMMARIES:
            return
        table.warnings.append(f"row {table.rows[-1]}, {label!r}, is left out as a summary")
        table.keep(slice(-1))


def split_header(text: str) -> tuple[str, str]:
    """A column's name, and its unit from round or square brackets."""
    match = re.fullmatch(r"(.*)[(\[]([^()\[\]]*)[)\]]", narrow(text[:200]), re.DOTALL)
    return (match[1].strip(), match[2].strip()) if match else (text[:200], "")


def _records(data: bytes, delimiter: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    count = 0
    try:
        for row in reader:
            count += 1
            yield list(map(str.strip, row))
    except csv.Error:
        raise InputError(f"row {count + 1} has an unmatched quote, or too long a cell") from None


def _top(rows: Iterator[Row]) -> tuple[list[Row], InputError | None]:
    """The first rows. An error may only mean that this is the wrong delimiter."""
    top: list[Row] = []
    try:
        top.extend(islice(rows, HEADER_WITHIN))
    except InputError as error:
        return top, error
    return top, None


def _score(row: Row, known: Callable[[str], bool]) -> float:
    """A title that reads like a heading loses to any real header."""
    return sum(0.5 if isinstance(cell, Title) else 1 for cell in row[:MAX_COLUMNS] if known(cell))


def _tabulate(header: Row, header_row: int, body: Iterable[Row], workbook: bool) -> Table:
    named = max(i for i, name in enumerate(header) if name) + 1
    if named > MAX_COLUMNS:
        raise InputError(f"the table has {named:,} columns, but the limit is {MAX_COLUMNS}")
    width = named + _MARGIN if workbook else min(len(header), named + _MARGIN)
    limit = min(MAX_ROWS, MAX_CELLS // named)
    cells: list[str] = []
    numbers: list[int] = []
    lengths: list[int] = []
    spilling = []
    for number, row in enumerate(body, header_row + 1):
        if any(row):
            lengths.append(len(row))
            if any(row[width:]):
                spilling.append(len(numbers))
            cells += row if len(row) == width else row[:width] + [""] * (width - len(row))
            numbers.append(number)
        if len(numbers) > limit or number - header_row > MAX_ROWS:
            raise InputError(f"the table has more than the limit of {limit:,} rows")
    if not numbers:
        raise InputError(f"there are no rows below the header, which is row {header_row}")

    grid = np.array(cells, object).reshape(-1, width)
    header = header + [""] * (width - len(header))
    kept = [i for i in range(width) if header[i] or any(grid[:, i])]
    warnings = [f"column {i + 1} has no heading, so it is no input" for i in kept if not header[i]]
    if not workbook:
        # A stray or a missing separator moves every later cell into the wrong column.
        counts = np.array(lengths)
        spilling += np.flatnonzero(counts > max(len(header), counts.min())).tolist()
        for short in np.flatnonzero(counts < named)[:1]:
            warnings.append(f"row {numbers[short]} has fewer cells than the header")
    faults = {
        i: f"row {numbers[i]} has more cells than the header. "
        "Does a number or a name hold the separator, without quotes?"
        for i in spilling
    }
    names = [header[i] or f"column {i + 1}" for i in kept]
    columns = [grid[:, i] for i in kept]
    return Table(names, header_row, columns, np.array(numbers), faults, "", warnings)
