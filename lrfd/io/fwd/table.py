"""A CSV or Excel table of drops. Consecutive rows of one station are its drops."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.io.fwd.drops import Drops, Given, distinct, number
from lrfd.io.numbers import split_unit
from lrfd.io.tables.columns import read_numbers
from lrfd.io.tables.read import read_table
from lrfd.io.tables.sections import check_others, input_in, unchanged
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold
from lrfd.io.units import FORCE, LENGTH, STRESS, kind_of, read_temperature
from lrfd.models.diagnostics import note
from lrfd.models.inputs import Floats, split
from lrfd.models.pavement import LAYER_RANGES
from lrfd.models.sections import Sections
from lrfd.models.study import Study

_NAMES = {
    **dict.fromkeys(("station", "chainage", "section"), "station"),
    **dict.fromkeys(("load", "force"), "load"),
    **dict.fromkeys(("pressure", "stress"), "pressure"),
    **dict.fromkeys(("temperature", "asphalt temperature"), "asphalt_temperature"),
    "surface temperature": "surface_temperature",
    **dict.fromkeys(("hour", "time"), "hour"),
}
_SENSOR = re.compile(r"d ?(\d{1,4})")
_SUFFIX = re.compile(r"(.*\S)[_ ](mm|[uµμ]m|microns?|mils?|k?n|kips?|lbf?|[km]pa|psi|k?m|ft)", re.I)
_MOST_BARE = 3.0  # mm: a usual largest deflection above this has lost its unit
_LEAST_BARE = 25e3  # N: a usual load below this may be in pounds
_PLACES = (
    "lane",
    "direction",
    "side",
    "wheel path",
    "wheelpath",
    "track",
    "carriageway",
    "road",
    "run",
)
_LEAST_REACH = 500  # mm: sensors whose numbers go this far are named by their offsets


def read(path: Path, given: Given, study: Study | None) -> Drops:
    table = read_table(path, _is_heading, "a header with load or pressure, and d1, d2 and so on")
    named, sensors, inputs, others = _sort_columns(table, study)
    pushed = "load" if "load" in named else "pressure"
    if pushed not in named or not sensors:
        raise InputError(
            f"the header in row {table.header_row} needs load or pressure, and d1, d2 and so on"
        )
    kinds = dict.fromkeys(sensors.values(), LENGTH)
    kinds[named[pushed]] = FORCE if pushed == "load" else STRESS
    for name, column in inputs.items():
        kinds[column] = kind_of(name, study.response_of(name) if study else "")
    if "pressure" in named:
        kinds[named["pressure"]] = STRESS
    names, place = _station_names(table, named.get("station")), named.get("station")
    if placed := place is not None and split_header(table.header[place])[1] not in ("", "-"):
        kinds[named["station"]] = LENGTH
        table.columns[named["station"]] = chainages(names, table.header[named["station"]])
    first = np.append(True, names[1:] != names[:-1])
    for cells in (table.columns[i] for x, i in others.items() if fold(x) in _PLACES):
        first[1:] |= (cells[1:] != cells[:-1]) & (cells[1:] != "")
    station = first.cumsum() - 1
    for column in inputs.values():  # often written for a station's first drop alone
        cells = table.columns[column]
        table.columns[column] = np.where(cells == "", cells[first][station], cells)
    spare = [named["pressure"]] if pushed == "load" and "pressure" in named else []
    found = read_numbers(table, kinds, optional=(*sensors.values(), *spare))
    deflections = np.transpose([found[column] for column in sensors.values()])
    _require_unit(table, list(sensors.values()), deflections)
    loads = found[named[pushed]]
    bare = pushed == "load" and not _has_unit(table, named["load"])
    if bare and np.median(np.nan_to_num(loads)) < _LEAST_BARE:
        raise InputError(
            "the loads have no unit, and are too small for N: write 'load (kN)' or 'load (lb)'"
        )
    for column in inputs.values():
        for row in np.flatnonzero(found[column] != found[column][first][station]).tolist():
            why = "differs from its station's first drop"
            table.faults.setdefault(row, f"{table.cell(row, column)} {why}")
    for row in np.flatnonzero(names == "").tolist():
        table.faults.setdefault(row, f"row {table.rows[row]} has no station")
    labels = [names[i] or f"row {table.rows[i]}" for i in np.flatnonzero(first)]
    stations = Sections(
        {name: found[column][first] for name, column in inputs.items()},
        names=distinct(labels),
        columns={
            name: unchanged(table.columns[i], table.mark)[first] for name, i in others.items()
        },
        invalid={
            int(station[row]): f"{path.name}: {why}"
            for row, why in sorted(table.faults.items(), reverse=True)
        },
    )
    offsets = _offsets(list(sensors), given, table.warnings)
    conditions = {
        key: _conditions(table, column, key)[first]
        for key, column in named.items()
        if key not in ("station", "load", "pressure")
    }
    positions = np.nan_to_num(found[named["station"]][first]) if placed else None
    return Drops(
        None,
        offsets,
        station,
        loads,
        pushed == "pressure",
        deflections,
        stations,
        positions,
        conditions,
        table.warnings,
        found[spare[0]] if spare else None,
    )


def _station_names(table: Table, column: int | None) -> Any:
    """A row with none is a further drop of the station above."""
    if column is None:
        return np.array([str(i + 1) for i in range(len(table.rows))], object)
    names = table.columns[column]
    above = np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))
    if len(unnamed := table.rows[names != names[above]]):
        message = f"rows with no station, from {unnamed[0]}, are drops of the one above"
        table.warnings.append(note("unnamed-drops", message))
    return names[above]


def chainages(names: Any, heading: str) -> Any:
    """With 10+50 as 1050 feet, and 1+250 as 1250 metres or 1.25 km."""
    unit = split_header(heading)[1].lower()
    pattern, joined = (
        (r"(\d+)\+(\d{3})", r"\1.\2") if unit == "km" else (r"(\d+)\+(\d{2,3}(\.\d+)?)", r"\1\2")
    )
    return np.array([re.sub(f"^{pattern}$", joined, x) if "+" in x else x for x in names], object)


def _with_brackets(heading: str) -> str:
    """ "d0_mm" as "d0 (mm)"."""
    match = _SUFFIX.fullmatch(heading[:200])
    return f"{match[1]} ({match[2]})" if match else heading


def _is_heading(text: str) -> bool:
    name = fold(split_header(_with_brackets(text))[0])
    return name in _NAMES or bool(_SENSOR.fullmatch(name))


def _sort_columns(
    table: Table, study: Study | None
) -> tuple[dict[str, int], dict[int, int], dict[str, int], dict[str, int]]:
    """The places of the named columns, of the sensors by number, of the inputs, and of the rest."""
    named, sensors, inputs, others = (dict[Any, int]() for _ in range(4))
    for column, text in enumerate(table.header):
        if _is_heading(text):
            table.header[column] = text = _with_brackets(text)
        written = split_header(text)[0]
        if fold(written) in _NAMES:
            table.enter(named, _NAMES[fold(written)], column)
        elif sensor := _SENSOR.fullmatch(fold(written)):
            table.enter(sensors, int(sensor[1]), column)
        elif name := input_in(table, column, study) if study else _of_a_layer(written):
            table.enter(inputs, name, column)
        else:
            table.enter(others, text, column)
    if study:
        check_others(table, others.values(), inputs, study)
    return named, dict(sorted(sensors.items())), inputs, others


def _of_a_layer(heading: str) -> str | None:
    """With no study to say what the inputs are, a heading such as "base.thickness" is one."""
    layer, key = split(heading)
    return heading if layer and key in LAYER_RANGES else None


def _offsets(numbers: list[int], given: Given, warnings: list[str]) -> list[float] | None:
    """Sensors such as d0, d300 and d600 are named by their offsets in mm."""
    if numbers[-1] >= _LEAST_REACH:
        if given.offsets is None:
            message = f"the offsets are taken from the columns' names: up to {numbers[-1]} mm"
            warnings.append(note("offsets-from-names", message))
        return [float(x) for x in numbers]
    return None


def _has_unit(table: Table, column: int) -> bool:
    """In its heading, or in its first cell."""
    return bool(split_header(table.header[column])[1] or split_unit(table.columns[column][0])[1])


def _require_unit(table: Table, columns: list[int], deflections: Floats) -> None:
    units = {split_header(table.header[column])[1] for column in columns}
    if "" in units and len(units) > 1:
        bare = next(x for x in columns if not split_header(table.header[x])[1])
        raise InputError(f"{table.heading(bare)} has no unit, but other sensors have: give it one")
    if units == {""} and np.median(np.nan_to_num(deflections).max(axis=1)) > _MOST_BARE:
        raise InputError(
            "the deflections are too large for mm: give their unit, as in 'd1 (µm)' or 'd1 (mil)'"
        )


def _conditions(table: Table, column: int, key: str) -> Floats:
    """NaN where a cell is no temperature or time. Only a correction needs them, and it says so."""
    unit = split_header(table.header[column])[1]

    def value(text: str) -> float:
        if key == "hour":
            return _hour(text)
        written, own = split_unit(text)
        try:
            return read_temperature(f"{written.replace(',', '.')} {own or unit}")
        except InputError:
            return np.nan

    texts, which = np.unique(table.columns[column].astype(str), return_inverse=True)
    found = np.array([value(text) for text in texts.tolist()])[which]
    of_a_day = key == "hour" and not np.any(found >= 1) and ":" not in "".join(texts)
    return 24 * found if of_a_day else found


def _hour(text: str) -> float:
    pattern = r"(?i)(?:.*[ T])?(\d\d?)[:h](\d\d)(?::[\d.]+)? ?(?:([ap])\.?m\.?)?"
    if not (time := re.fullmatch(pattern, text, re.ASCII)):
        return number(text.replace(",", "."))
    hour = int(time[1]) % 12 + 12 * (time[3].lower() == "p") if time[3] else int(time[1])
    return hour + int(time[2]) / 60
