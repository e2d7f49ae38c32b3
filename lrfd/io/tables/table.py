"""Columns of text under a header."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrfd.errors import InputError
from lrfd.io.text import narrow


@dataclass
class Table:
    """Trimmed text. Rows are numbered as a spreadsheet numbers them.

    faults: by position from 0, why a row cannot be used.
    mark: the decimal mark that the kind of file implies, if any.
    above: the cells over the header's.
    short: the numbers of the rows that have fewer cells than the header.
    """

    header: list[str]
    header_row: int
    columns: list[NDArray[np.object_]]
    rows: NDArray[np.int64]
    faults: dict[int, str]
    mark: str
    warnings: list[str]
    above: list[str] = field(default_factory=list)
    short: list[int] = field(default_factory=list)

    def heading(self, column: int) -> str:
        return f"row {self.header_row}, column {self.header[column]!r:.80}"

    def enter(self, places: dict[Any, int], key: Any, column: int) -> None:
        """Note where a column is, unless another already holds the same."""
        if key in places:
            raise InputError(f"{self.heading(column)} repeats an earlier column")
        places[key] = column

    def leave_out(self, positions: Collection[int]) -> None:
        kept = np.delete(np.arange(len(self.rows)), list(positions))
        if not len(kept):
            raise InputError(f"there are no rows below the header, which is row {self.header_row}")
        faults = {i: why for i, why in self.faults.items() if i not in positions}
        self.faults = dict(
            zip(np.searchsorted(kept, list(faults)).tolist(), faults.values(), strict=True)
        )
        self.columns, self.rows = [column[kept] for column in self.columns], self.rows[kept]

    def cell(self, position: int, column: int) -> str:
        return f"row {self.rows[position]}, column {self.header[column]!r:.80}"


def split_header(text: str) -> tuple[str, str]:
    """A column's name, and its unit from round or square brackets."""
    match = re.fullmatch(r"(.*)[(\[]([^()\[\]]*)[)\]]", narrow(text[:200]), re.DOTALL)
    return (match[1].strip(), match[2].strip()) if match else (text[:200], "")
