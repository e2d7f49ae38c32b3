"""CSV, TSV and xlsx files, as columns of text under a header."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, chain, islice, pairwise, zip_longest
from pathlib import Path
from warnings import catch_warnings

import numpy as np

from lrfd.errors import InputError
from lrfd.io.numbers import forms_of
from lrfd.io.tables.other_rows import leave_out_footnotes, leave_out_others, take_units
from lrfd.io.tables.sheet import Row, Sheet, Title
from lrfd.io.tables.table import Table
from lrfd.io.tables.workbook import read_sheets
from lrfd.io.text import MEGABYTE, decode, read_bytes
from lrfd.models.diagnostics import caution, note

MAX_BYTES = 500 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 500
MAX_CELLS = 50_000_000
HEADER_WITHIN = 50
# Room for notes beside a table, in columns with no heading.
_MARGIN = 10
# Where a header has one column, tabs win, so that a decimal comma does not split a cell.
_DELIMITERS = "\t;,|"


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
    take_units(table, known)
    leave_out_footnotes(table)
    leave_out_others(table, known)
    if len(short := np.intersect1d(table.short, table.rows)):
        message = f"row {short[0]} has fewer cells than the header"
        table.warnings.append(caution("short-row", message))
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
        warnings.append(caution("unread-sheet", f"sheet {name!r} was read, and not {others}"))
    if any(np.count_nonzero(forms_of(row)) > 1 for row in top[:at]):
        message = f"the numbers above the header, which is row {at + 1}, were not read"
        warnings.append(caution("unread-rows", message))
    body = sheets[name].rows_below(at, known) if workbook else chain(top[at + 1 :], sources[name])
    table = _tabulate(top[at], at + 1, body, workbook)
    over = dict(zip(top[at], top[at - 1] if at else [], strict=False))
    table.above = [over.get(heading, "") for heading in table.header]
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
        if (joined := next(filter(known, named), None)) and not np.any(forms_of(lower)):
            raise InputError(
                f"the header spans rows {number} and {number + 1}: give each column its heading "
                f"in one row, such as {joined!r}"
            )


def _carried_on(before: str, cell: str) -> str:
    return cell or before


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
    warnings: list[str] = [
        note("unnamed-column", f"column {i + 1} has no heading, so it is no input")
        for i in kept
        if not header[i]
    ]
    short: list[int] = []
    if not workbook:
        # A stray or a missing separator moves every later cell into the wrong column.
        counts = np.array(lengths)
        spilling += np.flatnonzero(counts > max(len(header), counts.min())).tolist()
        short = np.array(numbers)[counts < named].tolist()
    faults = {
        i: f"row {numbers[i]} has more cells than the header. "
        "Does a number or a name hold the separator, without quotes?"
        for i in spilling
    }
    names = [header[i] or f"column {i + 1}" for i in kept]
    columns = [grid[:, i] for i in kept]
    return Table(names, header_row, columns, np.array(numbers), faults, "", warnings, short=short)
