"""The table of an axle-load spectrum."""

import math
from dataclasses import fields
from pathlib import Path
from typing import Any

from lrfd.errors import InputError, one_of
from lrfd.io.tables.columns import read_numbers
from lrfd.io.tables.read import read_table
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold, located, spelt
from lrfd.io.units import kind_of
from lrfd.models.axles import SHEARS, AxleClass, merged
from lrfd.models.diagnostics import note, prefixed
from lrfd.models.study_checks import LIMITS

_COLUMNS = [field.name for field in fields(AxleClass) if field.name != "shear"] + [*SHEARS]
_COUNTS = ("per_day", "total")
_WORDS = ("group", "wheels")
# Any other column is refused: "axle type", if ignored, would turn tandems into single axles.
_NOTES = ("name", "class", "description", "note", "notes", "comment", "comments", "remarks")


def read_axles(path: Path) -> tuple[list[AxleClass], list[str]]:
    """The classes, and any warnings. They make one traffic, so one bad row refuses them all."""
    with located(path):
        table = read_table(
            path, lambda text: _name(text) in _COLUMNS, "a header with 'load' and 'per_day'"
        )
        _limit("axle classes", len(table.rows))
        where = _positions(table)
        # With both counts, each row fills one.
        counts = [name for name in _COUNTS if name in where]
        required = ["load", *counts] if len(counts) == 1 else ["load"]
        numbers = read_numbers(
            table,
            {i: kind_of(name) for name, i in where.items() if name not in _WORDS},
            optional=tuple(i for name, i in where.items() if name not in required),
        )
        if table.faults:
            raise InputError(table.faults[min(table.faults)])
        if "group" in where and "" in (groups := table.columns[where["group"]].tolist()):
            cell = table.cell(groups.index(""), where["group"])
            message = f"{cell} is empty, so it is taken as a single axle"
            table.warnings.append(note("assumed-single-axle", message))
        axles = []
        for row, number in enumerate(table.rows):
            given: dict[str, Any] = {}
            for name, i in where.items():
                if name in _WORDS and table.columns[i][row]:
                    given[name] = fold(table.columns[i][row])
                elif name not in _WORDS and not math.isnan(numbers[i][row]):
                    given[name] = float(numbers[i][row])
            if given.keys() & SHEARS:
                given["shear"] = tuple(given.pop(key, 0.0) for key in SHEARS)
            with located(f"row {number}"):
                one_of("wheels", given.get("wheels", "single"), ("single", "dual"))
                axles.append(AxleClass(**given))
        _limit("different axle classes", len(merged(axles)[0]))
    return axles, [prefixed(path.name, text) for text in table.warnings]


def _limit(what: str, count: int) -> None:
    if count > LIMITS[what]:
        raise InputError(f"it has {count:,} {what}, but the limit is {LIMITS[what]:,}")


def _name(heading: str) -> str:
    return spelt(split_header(heading)[0], [*_COLUMNS, *_NOTES])


def _positions(table: Table) -> dict[str, int]:
    where: dict[str, int] = {}
    for column, name in enumerate(map(_name, table.header)):
        one_of(f"row {table.header_row}, column {column + 1}", name, [*_COLUMNS, *_NOTES])
        if name in _COLUMNS:
            table.enter(where, name, column)
    for names in (["load"], _COUNTS):
        if not where.keys() & names:
            missing = " or ".join(map(repr, names))
            raise InputError(f"the header in row {table.header_row} has no column {missing}")
    return where
