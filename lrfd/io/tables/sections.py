"""The table of sections."""

import difflib
import re
from collections.abc import Collection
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
from lrfd.io.units import kind_of, relative
from lrfd.models.inputs import Floats, central_value
from lrfd.models.sections import Sections
from lrfd.models.study import Study

# Not "lane", "direction" or "years", which are everyday columns of a network's inventory.
_PROPERTY = re.compile(
    r"\b(thickness|modulus|poisson|shear spring|k[0-4]|unit weight|esals?|growth)\b"
)
_SPREAD = re.compile(r"\b(cov|cv|std|sd|mean|median|nominal|distribution)\b")
_STUDY_WIDE = re.compile(
    r"axle (load|pressure|radius|wheels|(group )?spacing)|target (beta|reliability)"
    r"|design (layer|min|max|step)|(fatigue|rutting) (model|layer)|wall radius|rigid base"
)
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
        named = next((others.pop(x) for x in list(others) if fold(x) == "section"), None)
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
        numbers = read_numbers(table, kinds)
        columns = {
            name: numbers[i] if name == weight else unchanged(table.columns[i], table.mark)
            for name, i in others.items()
        }
        if group:
            columns[group] = _groups(table, others[group])
        for name, column in inputs.items():
            _doubt_scale(table, column, numbers[column], central_value(study.inputs[name]))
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
        warnings=(*study.warnings, *(f"{path.name}: {text}" for text in table.warnings)),
    )


def _is_heading(text: str, study: Study) -> bool:
    name = fold(_of_a_law(split_header(text)[0]))
    return name == "section" or bool(name and _nearest(name, study))


def _of_a_law(heading: str) -> str:
    """A coefficient may be named by its whole path in the study file."""
    return re.sub(r"(?i)[._ ]modulus(?=[._ ]k[1-4]$)", "", heading)


def _nearest(folded: str, study: Study) -> str | None:
    names = {fold(name): name for name in study.inputs}
    close = difflib.get_close_matches(folded, names, n=1, cutoff=0.85)
    return names[close[0]] if close else None


def _sort_columns(table: Table, study: Study) -> tuple[dict[str, int], dict[str, int]]:
    """The positions of the inputs by name, and of the other columns by heading."""
    inputs: dict[str, int] = {}
    others: dict[str, int] = {}
    for column, text in enumerate(table.header):
        name = spelt(_of_a_law(split_header(text)[0]), study.inputs)
        kind, key = (inputs, name) if name in study.inputs else (others, text)
        if key in kind or (fold(key) == "section" and "section" in map(fold, others)):
            raise InputError(f"{table.heading(column)} repeats an earlier column")
        kind[key] = column
        if kind is others:
            check_other(table, column, study)
    if not inputs:
        raise InputError(
            f"the header in row {table.header_row} names no input. "
            f"The inputs are: {', '.join(study.inputs)}"
        )
    return inputs, others


def check_other(table: Table, column: int, study: Study) -> None:
    """Refuse a column that was surely meant to change the analysis, and doubt one that may be."""
    name, unit = split_header(table.header[column])
    folded, where = fold(name), table.heading(column)
    study.require_independent(spelt(name, study.rules), f"{where} cannot set it")
    owners = {fold(key.rpartition(".")[0]) for key in study.inputs}
    owners |= {"axle", "traffic", "target", "design", "fatigue", "rutting"}
    extended = [key for key in study.inputs if folded.startswith(fold(key) + " ")]
    if _STUDY_WIDE.fullmatch(folded) or (extended and _SPREAD.search(folded)):
        raise InputError(f"{where} cannot vary by section: set it in the study file")
    nearest = _nearest(folded, study) or next(iter(extended), None)
    if nearest:
        raise InputError(
            f"{where} is not an input. Did you mean {nearest!r}, with any unit in brackets? "
            "If it is only a note, give it a name less like that"
        )
    owner, dot, rest = name.partition(".")
    dotted = dot and rest and (fold(owner) in owners or _PROPERTY.fullmatch(fold(rest)))
    if dotted or _PROPERTY.fullmatch(folded):
        raise InputError(f"{where} is not an input. The inputs are: {', '.join(study.inputs)}")
    mentioned = _PROPERTY.search(folded) or fold(unit) in ("mpa", "gpa", "psi", "ksi")
    if mentioned or folded == "traffic" or (unit and owners & {folded, *folded.split()}):
        table.warnings.append(f"{where} is not an input, so it only passes through to the results")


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
        table.warnings.append(f"{table.heading(column)}: took {', '.join(changed[:5])}")
    for row in np.flatnonzero(table.columns[column] == "").tolist():
        table.faults.setdefault(row, f"{table.cell(row, column)} is empty, but needs a group")
    return np.array(spellings, object)[codes]


def _names(table: Table, column: int) -> NDArray[np.object_]:
    names = table.columns[column].copy()
    for row in np.flatnonzero(names == "").tolist():
        names[row] = f"row {table.rows[row]}"
    repeats = np.flatnonzero(pd.Index(names, dtype=object).duplicated())
    if len(repeats):
        table.warnings.append(
            f"{table.cell(repeats[0], column)} repeats the name {names[repeats[0]]!r:.60}"
            + (f", and {len(repeats) - 1:,} more rows repeat a name" if len(repeats) > 1 else "")
        )
    return names


def _doubt_scale(table: Table, column: int, values: Floats, usual: float) -> None:
    """Ksi under a header with no unit pass for MPa, unless they are set beside the study's own."""
    name, unit = split_header(table.header[column])
    inside, values = kind_of(fold(name).rpartition(" ")[2]).unit, values[values > 0]
    if inside and not unit and len(values) and not usual / 5 < np.median(values) < usual * 5:
        table.warnings.append(
            f"{table.heading(column)} has no unit, so it is in {inside}, "
            f"but it is far from the study's {usual:g} {inside}"
        )
