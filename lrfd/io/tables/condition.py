"""The table of surveys of a road's condition."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import numpy as np

from lrfd.errors import InputError
from lrfd.io.numbers import split_unit
from lrfd.io.tables.columns import read_numbers
from lrfd.io.tables.read import read_table
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold, located
from lrfd.io.units import YEARS, kind_of
from lrfd.models.condition import MEASURED, YEAR, Condition
from lrfd.models.criteria import distress_unit, limit_response
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.formulas import same_name
from lrfd.models.inputs import Floats, Range
from lrfd.models.study import Study, distresses_of

_OWN = {"year": "year", "years": "year", "age": "year", "section": "section", "site": "site"}
_LABELS = ("date", "note", "notes", "comment", "comments")
_NOT_MEASURED = ("-", "–", "na", "n/a", "nan")
_SHALLOW = 8  # ruts that are all this many times below their limit may be in inches


def with_condition(study: Study, path: Path) -> Study:
    """The study, with this table as its condition."""
    distresses = list(distresses_of(study))
    if not distresses:
        raise InputError("condition is given, but no criterion has a distress for it to update")

    def meaning(heading: str) -> str | None:
        name = split_header(heading)[0]
        criterion = same_name(name, distresses)
        return criterion if criterion in distresses else _OWN.get(fold(name))

    with located(path):
        wanted = f"a header with 'year' and a criterion's name, such as {distresses[0]!r}"
        table = read_table(path, lambda x: bool(meaning(x)), wanted)
        places: dict[str, int] = {}
        for column, heading in enumerate(table.header):
            if key := meaning(heading):
                table.enter(places, key, column)
            else:
                unused = note if fold(split_header(heading)[0]) in _LABELS else caution
                message = f"{table.heading(column)} is not read, since no distress has that name"
                table.warnings.append(
                    unused("unused-column" if unused is caution else "idle-key", message)
                )
        if "year" not in places or not places.keys() & {*distresses}:
            raise InputError(f"row {table.header_row} must be {wanted}")
        condition = _read(table, places, study)
    warnings = (*study.warnings, *(prefixed(path.name, text) for text in table.warnings))
    return replace(study, condition=condition, warnings=warnings)


def _read(table: Table, places: dict[str, int], study: Study) -> Condition:
    """One bad cell refuses the whole table, since the road's worst survey may be that one."""
    measured = {name: places[name] for name in distresses_of(study) if name in places}
    kinds = {places["year"]: YEARS}
    for name, column in measured.items():
        kinds[column] = replace(
            kind_of("limit", limit_response(study.modes[name])), usual=(-np.inf, np.inf)
        )
        blank = [cell.casefold() in _NOT_MEASURED for cell in table.columns[column]]
        table.columns[column] = np.where(blank, "", table.columns[column]).astype(object)
    numbers = read_numbers(table, kinds, optional=tuple(measured.values()))
    if table.faults:
        raise InputError(table.faults[min(table.faults)])
    _require(table, places["year"], numbers[places["year"]], YEAR)
    for name, column in measured.items():
        _require(table, column, numbers[column], MEASURED[distress_unit(study.modes[name])])
        table.warnings += _slip(table, column, numbers[column], study, name)
    labels = {f"{key}s": table.columns[places[key]] for key in ("section", "site") if key in places}
    values = {name: numbers[column] for name, column in measured.items()}
    return Condition(numbers[places["year"]], values, **labels)


def _require(table: Table, column: int, values: Floats, allowed: Range) -> None:
    if len(wrong := np.flatnonzero(~(allowed.holds(values) | np.isnan(values)))):
        raise InputError(allowed.complaint(table.cell(wrong[0], column), values[wrong[0]]))


def _slip(table: Table, column: int, values: Floats, study: Study, name: str) -> list[str]:
    """Inches read as mm, or fractions as per cents, would make a failed road look new."""
    found, unit = values[values > 0], distress_unit(study.modes[name])
    cells = set(table.columns[column][values > 0])
    if split_header(table.header[column])[1] or all(split_unit(x)[1] for x in cells):
        return []
    limit = study.central[f"{name}.limit"]
    if unit == "mm" and (study.units == "us" or found.max() < limit / _SHALLOW):
        question = f"is read in mm. If it is in inches, write '{table.header[column]} (in)'"
    elif found.max() < min(1, limit / 5):
        question = "is all below 1. Is it a fraction?"
    else:
        return []
    return [caution("unusual-value", f"{table.heading(column)} has no unit, and {question}")]


def condition_csv(condition: Condition, study: Study) -> str:
    columns = {"section": condition.sections, "site": condition.sites, "year": condition.years}
    for name, values in condition.values.items():
        criterion = study.modes.get(same_name(name, study.modes))
        heading = f"{name} ({distress_unit(criterion)})" if criterion else name
        columns[heading] = np.array(["" if np.isnan(x) else x for x in values.tolist()], object)
    written = {heading: x.tolist() for heading, x in columns.items() if x is not None}
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([written, *zip(*written.values(), strict=True)])
    return text.getvalue()
