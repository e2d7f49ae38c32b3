"""The table of sections."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrfd.errors import InputError, one_of
from lrfd.io.numbers import Form, forms_of
from lrfd.io.tables.columns import read_numbers
from lrfd.io.tables.read import read_table
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold, located, narrow, spelt
from lrfd.io.units import Kind, kind_of, relative
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.formulas import VARIABLES
from lrfd.models.headings import check_unused, input_for, nearest_input
from lrfd.models.inputs import COV, Floats, split
from lrfd.models.pavement import is_cracked
from lrfd.models.sections import Sections
from lrfd.models.study import Study, inputs_of

_ZERO = re.compile(r"0+([.,]0*)?( ?[a-zA-Z]+)?")
_CODE = re.compile(r"-?9,?9{2,}([.,](0*|9+))?|-99([.,]\d*)?")  # that may stand for a missing value
_LOOKED_AT = 10_000  # rows of a column that only passes through
_NEIGHBOUR = 0.02  # of a value, within which another shows it to be an ordinary one
# Numbers that are written back exactly as they were read.
_FAITHFUL = re.compile(r"(?=.{1,15}$)(?!-0$|-?0\.0000)-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?")


def with_sections(study: Study, path: Path) -> Study:
    """The study, with this table as its sections."""
    with located(path):
        example = next(iter(study.inputs))
        table = read_table(
            path,
            lambda text: _is_heading(text, study),
            f"a header with 'section' or an input, such as {example!r}",
        )
        inputs, others = _sort_columns(table, study)
        named = others.pop("section", None)
        group = _column_for(study.calibration.group, others)
        if group and not others:
            raise InputError(f"calibration.group is {group!r}, but the table has no such column")
        if group:
            one_of("calibration.group", group, others)
        # Only `calibrate` needs the weights, so it is for that to miss them.
        weight = _column_for(study.calibration.weight, others)
        weight = weight or next((x for x in others if fold(split_header(x)[0]) == "weight"), None)

        kinds = {column: kind_of(name, study.response_of(name)) for name, column in inputs.items()}
        if weight and weight in others:
            kinds[others[weight]] = relative(split_header(weight)[1])
        numbers = read_inputs(table, kinds, inputs)
        columns = {
            name: numbers[i] if name == weight else unchanged(table.columns[i], table.mark)
            for name, i in others.items()
        }
        if group:
            columns[group] = _groups(table, others[group])
        for name, column in inputs.items():
            if name in study.inputs:
                _check_scale(table, column, name, numbers[column], study.central[name])
        sections = Sections(
            {name: numbers[column] for name, column in inputs.items()},
            names=None if named is None else _names(table, named),
            columns=columns,
            invalid={row: f"{path.name}: {why}" for row, why in sorted(table.faults.items())},
        )
    return replace(
        study,
        sections=sections,
        calibration=replace(study.calibration, group=group, weight=weight),
        warnings=(*study.warnings, *(prefixed(path.name, text) for text in table.warnings)),
    )


def read_inputs(table: Table, kinds: dict[int, Kind], inputs: dict[str, int]) -> dict[int, Floats]:
    """As `read_numbers`. Where a layer's thickness is 0, its other cells may be empty."""
    idle: dict[int, Any] = {}
    for name, column in inputs.items():
        layer, key = split(name)
        if key == "thickness":
            cells = table.columns[column]
            absent = np.isin(cells, [x for x in pd.unique(cells).tolist() if _ZERO.fullmatch(x)])
            if not absent.any():
                continue
            own = (i for x, i in inputs.items() if split(x.removesuffix(COV))[0] == layer)
            idle |= {i: absent & np.isin(table.columns[i], ["", "-"]) for i in own}
    for column, rows in idle.items():
        table.columns[column] = np.where(rows, "0", table.columns[column]).astype(object)
    numbers = read_numbers(table, kinds)
    for column in inputs.values():
        _check_codes(table, column, numbers[column])
    return {i: np.where(idle.get(i, False), np.nan, x) for i, x in numbers.items()}


def _check_codes(table: Table, column: int, values: Floats) -> None:
    cells = table.columns[column]
    codes = [x for x in pd.unique(cells).tolist() if "99" in x and _CODE.fullmatch(x)]
    for code in codes:
        rows, others = np.flatnonzero(cells == code), values[~np.isin(cells, codes)]
        value = values[rows[0]]
        near = np.sum(np.abs(others - value) <= _NEIGHBOUR * abs(value))
        if np.isfinite(value) and near < len(rows):
            more = f", and so are {len(rows) - 1:,} more of its rows" if len(rows) > 1 else ""
            message = (
                f"{table.cell(rows[0], column)} is {code}{more}. It is used as it stands. If it "
                "means that the value is missing, leave the cell empty"
            )
            table.warnings.append(caution("missing-code", message))


def _is_heading(text: str, study: Study) -> bool:
    name = split_header(text)[0]
    try:
        known = input_for(text, name, inputs_of(study))
    except InputError:  # it names several
        return True
    return fold(name) == "section" or bool(
        known or (name and nearest_input(name, inputs_of(study)))
    )


def input_in(table: Table, column: int, study: Study) -> str | None:
    """The input that a column holds, or whose COVs it holds."""
    name = input_for(table.heading(column), split_header(table.header[column])[0], inputs_of(study))
    if name and not name.endswith(COV):
        study.require_independent(name, f"{table.heading(column)} cannot set it")
    return name


def _sort_columns(table: Table, study: Study) -> tuple[dict[str, int], dict[str, int]]:
    """The positions of the inputs by name, and of the other columns by heading."""
    inputs: dict[str, int] = {}
    others: dict[str, int] = {}
    for column, text in enumerate(table.header):
        if name := input_in(table, column, study):
            table.enter(inputs, name, column)
        else:
            table.enter(others, "section" if fold(text) == "section" else text, column)
    check_others(table, others.values(), inputs, study)
    if not inputs:
        raise InputError(
            f"the header in row {table.header_row} names no input. "
            f"The inputs are: {', '.join(study.inputs)}"
        )
    return inputs, others


def check_others(table: Table, others: Iterable[int], given: Collection[str], study: Study) -> None:
    """Refuse a column that was surely meant to change the analysis, and warn of one that may be."""
    for column in others:
        name, unit = split_header(table.header[column])
        table.warnings += check_unused(table.heading(column), name, unit, given, inputs_of(study))
        words = pd.unique(table.columns[column][:_LOOKED_AT]).tolist()
        if "cracked" in map(str.lower, words) and not any(map(is_cracked, study.layers)):
            message = (
                f"{table.heading(column)} says cracked, but only passes through to the results. "
                'Give those sections a study whose layer has condition = "cracked"'
            )
            table.warnings.append(caution("unused-column", message))


def _column_for(name: str | None, headings: Collection[str]) -> str | None:
    """The heading that a name stands for, or else the name."""
    if name is None:
        return None
    name = spelt(name, headings)
    bare = [text for text in headings if fold(split_header(text)[0]) == fold(name)]
    if name not in headings and len(bare) == 1:
        return bare[0]
    return name


def unchanged(cells: NDArray[np.object_], mark: str) -> NDArray[Any]:
    """Text, unless every cell is beyond doubt a number."""
    texts = pd.unique(cells).tolist()
    if not all(map(_FAITHFUL.fullmatch, texts)):
        return cells
    if not mark and forms_of(texts).max() == Form.LONE_POINT:
        return cells
    return cells.astype(float if any("." in text for text in texts) else np.int64)


def _groups(table: Table, column: int) -> NDArray[np.object_]:
    """Each group under its first spelling, so that "Urban" and "urban" share their factors."""
    codes, labels = pd.factorize(table.columns[column])
    first: dict[str, str] = {}
    spellings = [first.setdefault(narrow(x).casefold().rstrip("."), str(x)) for x in labels]
    changed = [f"{a!r} as {b!r}" for a, b in zip(labels, spellings, strict=True) if a != b]
    if changed:
        message = f"{table.heading(column)}: took {', '.join(changed[:5])}"
        table.warnings.append(note("group-spelling", message))
    for row in np.flatnonzero(table.columns[column] == "").tolist():
        table.faults.setdefault(row, f"{table.cell(row, column)} is empty, but needs a group")
    return np.array(spellings, object)[codes]


def _names(table: Table, column: int) -> NDArray[np.object_]:
    names = table.columns[column].copy()
    for row in np.flatnonzero(names == "").tolist():
        names[row] = f"row {table.rows[row]}"
    repeats = np.flatnonzero(pd.Index(names, dtype=object).duplicated())
    if len(repeats):
        message = f"{table.cell(repeats[0], column)} repeats the name {names[repeats[0]]!r:.60}"
        if len(repeats) > 1:
            message += f", and {len(repeats) - 1:,} more rows repeat a name"
        table.warnings.append(note("repeated-name", message))
    return names


def _check_scale(table: Table, column: int, name: str, values: Floats, usual: float) -> None:
    """Ksi under a header with no unit pass for MPa, unless they are set beside the study's own."""
    unit = split_header(table.header[column])[1]
    inside, values = kind_of(name).unit, values[values > 0]
    if not (len(values) and usual > 0) or usual / 5 < np.median(values) < usual * 5:
        return
    if name.startswith(f"{VARIABLES}."):  # nothing else says which unit it has
        read = f"is read as about {np.median(values):g}, in N, mm and MPa or as a fraction"
        message = f"{table.heading(column)} {read}, but that is far from the study's {usual:g}"
        table.warnings.append(caution("unusual-value", message))
    elif inside and not unit:
        message = f"{table.heading(column)} has no unit, so it is in {inside}, "
        message += f"but it is far from the study's {usual:g} {inside}"
        table.warnings.append(caution("unusual-value", message))
