"""A sheet's merged cells and unsaved formulas, whose meaning depends on where the header is."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from lrfd.errors import InputError
from lrfd.io.units import is_unit
from lrfd.models.diagnostics import note

Row = list[str]


class Unsaved(str):
    """A formula that has no stored result. The text is its cell's name, such as B2."""


class Title(str):
    """A row's only text, merged across columns."""


class Merge(NamedTuple):
    """A merged range. Rows and columns count from 0, and the ends are one past the last."""

    top: int
    left: int
    bottom: int
    right: int
    name: str
    text: str = ""


class Hidden(NamedTuple):
    """It fills as the sheet is read."""

    rows: set[int]  # from 1
    columns: set[int]  # from 0


class _Line(NamedTuple):
    """A row's own cells, and the merged ranges that cross it."""

    cells: Row
    merges: list[Merge]


class Sheet:
    """Rows that are read once: the first few as possible headers, and then the table."""

    def __init__(
        self, name: str, rows: Iterable[Row], merges: Iterable[Merge], hidden: Hidden
    ) -> None:
        self._name, self._hidden = name, hidden
        self._lines = _lines(rows, merges)
        self._top: list[_Line] = []

    def possible_headers(self) -> Iterator[Row]:
        for line in self._lines:
            self._top.append(line)
            yield _as_header(line)

    def unsaved_formula(self) -> InputError | None:
        """The first among the possible headers, which may be why none of them was known."""
        cells = chain.from_iterable(line.cells for line in self._top)
        return next((self._unsaved(cell) for cell in cells if isinstance(cell, Unsaved)), None)

    def rows_below(self, at: int, known: Callable[[str], bool]) -> Iterator[Row]:
        """The rows under the header at this position, with merged values in all their cells."""
        header = self._checked_header(at, known)
        headed = [column for column, heading in enumerate(header) if heading]
        headings = [merge for merge in self._top[at].merges if merge.text]
        wide = [merge for merge in headings if merge.right - merge.left > 1]
        tall = [merge for merge in headings if merge.bottom > at + 1 and known(merge.text)]
        for position, (cells, merges) in enumerate(chain(self._top[at + 1 :], self._lines), at + 1):
            for merge in wide:
                if any(cells[merge.left + 1 : merge.right]):
                    raise self._unclear(merge, "over more than one column of values")
            # A row with nothing of its own is only the lower part of the row above.
            if any(cells[column] for column in headed if column < len(cells)):
                units = position == at + 1 and all(
                    is_unit(cell.strip("()[] ")) for cell in cells if cell.strip("-–")
                )
                for merge in tall:
                    if position < merge.bottom and not units:
                        raise self._unclear(merge, f"into row {position + 1}, which is not empty")
                _fill(cells, [merge for merge in merges if merge.top > at], header)
            if Unsaved in map(type, cells):
                for cell, heading in zip(cells, header, strict=False):
                    if heading and isinstance(cell, Unsaved):
                        raise self._unsaved(cell)
                # The rest are beside the table.
                cells = ["" if isinstance(cell, Unsaved) else cell for cell in cells]
            yield cells

    def hidden(self, rows: list[int], header: Row) -> list[str]:
        """Warnings of what a table has, and its reader may not see."""
        found = {
            "rows": [str(row) for row in rows if row in self._hidden.rows],
            "columns": [repr(x) for i, x in enumerate(header) if x and i in self._hidden.columns],
        }
        return [
            note(
                "hidden-cells",
                f"sheet {self._name!r} has hidden or filtered {what}, which were read too: "
                f"{', '.join(names[:5])}{f' and {len(names) - 5:,} more' if names[5:] else ''}",
            )
            for what, names in found.items()
            if names
        ]

    def _checked_header(self, at: int, known: Callable[[str], bool]) -> Row:
        header = _as_header(self._top[at])
        for heading in header:
            if isinstance(heading, Unsaved):
                raise self._unsaved(heading)
        # In a header of several rows, an input that is named only higher up would be lost.
        headings = [merge for merge in self._top[at].merges if known(merge.text)]
        if highest := min(headings, default=None):
            for position, line in enumerate(self._top[highest.top : at], highest.top):
                for column, cell in enumerate(line.cells):
                    if cell and known(cell) and not any(map(known, header[column : column + 1])):
                        where = f"across rows {position + 1} and {at + 1}, which both name inputs"
                        raise self._unclear(highest, where)
        return header

    def _unsaved(self, cell: Unsaved) -> InputError:
        return InputError(
            f"cell {cell} of sheet {self._name!r} is a formula with no stored result: "
            "open the workbook in a spreadsheet and save it again"
        )

    def _unclear(self, heading: Merge, where: str) -> InputError:
        return InputError(
            f"the heading {heading.text!r:.80} in {heading.name} of sheet {self._name!r} is "
            f"merged {where}: give each column its own heading, with any unit, all in one row"
        )


def _lines(rows: Iterable[Row], merges: Iterable[Merge]) -> Iterator[_Line]:
    """A range is never expanded, since it may cover the whole sheet."""
    waiting = sorted(set(merges), reverse=True)
    crossing: list[Merge] = []
    for position, cells in enumerate(rows):
        crossing = [merge for merge in crossing if position < merge.bottom]
        while waiting and waiting[-1].top <= position:
            merge = waiting.pop()
            text = cells[merge.left] if merge.left < len(cells) else ""
            crossing.append(merge._replace(text=text))
        crossing.sort(key=lambda merge: merge.left)
        for first, second in pairwise(crossing):
            if second.left < first.right:
                raise InputError(f"the merged cells {first.name} and {second.name} overlap")
        for merge in crossing:
            # Some programs keep the values that a merge hides.
            start = merge.left + 1 if position == merge.top else merge.left
            cells[start : merge.right] = [""] * (min(merge.right, len(cells)) - start)
        yield _Line(cells, crossing)


def _as_header(line: _Line) -> Row:
    """A merged heading counts in each of its rows, but only in its first column."""
    header = line.cells.copy()
    merges = [merge for merge in line.merges if merge.text]
    for merge in merges:
        header += [""] * (merge.left + 1 - len(header))
        header[merge.left] = merge.text
    if merges and sum(map(bool, header)) == 1:
        (merge,) = merges
        if merge.right - merge.left > 1 and not isinstance(merge.text, Unsaved):
            header[merge.left] = Title(merge.text)
    return header


def _fill(cells: Row, merges: list[Merge], header: Row) -> None:
    """Only under headings: a value that runs on beside its column is still one value."""
    for merge in merges:
        for column in range(merge.left, min(merge.right, len(header))):
            if header[column]:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = merge.text
