"""How the empirical results print and tabulate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Summary:
    """A result of one row: its numbers and texts, without those that do not apply.

    warnings: reasons to doubt it, as texts.
    """

    warnings: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """Returns the result as a table of one row."""
        return pd.DataFrame([row_of(self)])

    def __repr__(self) -> str:
        row = row_of(self)
        width = max(map(len, row))
        lines = [
            f"{name:<{width}}  {value:{'.5g' if isinstance(value, float) else ''}}"
            for name, value in row.items()
        ]
        return _with_warnings(lines, self.warnings)


def row_of(result: Summary) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, value in ((field.name, getattr(result, field.name)) for field in fields(result)):
        if isinstance(value, Mapping):
            row |= {f"{name}.{key}": share for key, share in value.items()}
        elif isinstance(value, str | int | float):
            row[name] = value
    return row


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A result of several rows. A cell that does not apply to its row is None.

    rows: each row's cells, by column.
    warnings: reasons to doubt it, as texts.
    """

    rows: tuple[Mapping[str, Any], ...]
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """Returns the rows as a table, without the columns that apply to none."""
        frame = pd.DataFrame(self.rows).dropna(axis="columns", how="all")
        for name in frame.columns[frame.isna().any()]:
            frame[name] = pd.Series([row.get(name) for row in self.rows], dtype=object)
        return frame

    def __repr__(self) -> str:
        frame = pd.DataFrame(self.rows).dropna(axis="columns", how="all")
        text = frame.to_string(index=False, na_rep="", max_rows=40, float_format="{:.5g}".format)
        return _with_warnings([text], self.warnings)


def _with_warnings(lines: list[str], warnings: Sequence[str]) -> str:
    return "\n".join(lines + [f"warning: {text}" for text in warnings])
