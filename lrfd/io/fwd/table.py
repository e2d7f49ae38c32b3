"""A CSV or Excel table of drops. Consecutive rows of one station are its drops."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.io.fwd import cells as written
from lrfd.io.fwd.drops import Drops, Given, distinct
from lrfd.io.fwd.headings import Headings, distance_column, headings_of, is_heading, unit_in
from lrfd.io.numbers import split_unit
from lrfd.io.tables.columns import read_numbers
from lrfd.io.tables.read import read_table
from lrfd.io.tables.sections import unchanged
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold
from lrfd.io.units import DEFLECTION, FORCE, LENGTH, STRESS, kind_of
from lrfd.models.basins import LANES
from lrfd.models.diagnostics import note
from lrfd.models.inputs import Floats
from lrfd.models.sections import Sections
from lrfd.models.study import Study

_MOST_BARE = 3.0  # mm: a usual largest deflection above this has lost its unit
_LEAST_BARE = 25e3  # N: a usual load below this may be in pounds
_LEAST_REACH = 500  # mm: sensors whose numbers go this far are named by their offsets
_PLACES = (*LANES, "wheel path", "wheelpath", "track", "run")
_MOVED = 1000.0  # mm between two drops, which are then at different stations
_NO_READING = re.compile(r"(?i)#?n/?a|nan|null|none|n0|-+|–|\*+")


def read(path: Path, given: Given, study: Study | None) -> Drops:
    wanted = "a header with load or pressure, and d1, d2 and so on. For others, give fwd.columns"
    table = read_table(path, partial(is_heading, given=given), wanted)
    headings = headings_of(table, given, study)
    named, sensors, inputs = headings.named, headings.sensors, headings.inputs
    others, pushed = headings.others, headings.pushed
    carried = {name: unchanged(table.columns[i], table.mark) for name, i in others.items()}
    for column in sensors.values():
        blank = [text for text in set(table.columns[column]) if _NO_READING.fullmatch(text)]
        table.columns[column][np.isin(table.columns[column], np.array(blank, object))] = ""
    kinds = dict.fromkeys(sensors.values(), DEFLECTION)
    kinds[named[pushed]] = FORCE if pushed == "load" else STRESS
    for name, column in inputs.items():
        kinds[column] = kind_of(name, study.response_of(name) if study else "")
    if "pressure" in named:
        kinds[named["pressure"]] = STRESS
    names = _station_names(table, named.get("station"))
    places = _places(table, headings, names)
    first = np.append(True, names[1:] != names[:-1])
    if places is not None:
        first[1:] |= np.abs(np.diff(places)) > _MOVED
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
            "the loads have no unit, and are too small for N: write 'load (kN)' or 'load (lb)', "
            f'or give fwd.columns = {{ "{table.header[named["load"]]}" = "load (kgf)" }}'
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
        columns={name: cells[first] for name, cells in carried.items()},
        invalid={
            int(station[row]): f"{path.name}: {why}"
            for row, why in sorted(table.faults.items(), reverse=True)
        },
    )
    offsets = _offsets(list(sensors), given, table.warnings)
    conditions = {
        key: written.temperatures(table, column)[first]
        for key, column in named.items()
        if key.endswith("temperature")
    }
    if "hour" in named:
        conditions["hour"] = written.hours(table.columns[named["hour"]])[first]
    positions = None if places is None else np.nan_to_num(places[first])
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
    above = _filled(names)
    if len(unnamed := table.rows[names != names[above]]):
        message = f"rows with no station, from {unnamed[0]}, are drops of the one above"
        table.warnings.append(note("unnamed-drops", message))
    return names[above]


def _places(table: Table, headings: Headings, names: Any) -> Floats | None:
    """Of each drop along the road, in mm."""
    column, own = distance_column(table, headings), headings.named.get("station")
    if column is None and own is not None and written.in_kilometres(names):
        column = own
    if column is None:
        return None
    unit = unit_in(table.header[column]).strip("-") or "m"
    cells = names if column == own else table.columns[column][_filled(table.columns[column])]
    table.columns[column] = written.chainages(cells, unit)
    if column == own:
        table.header[column] = f"{split_header(table.header[column])[0]} ({unit})"
        return read_numbers(table, {column: LENGTH})[column]
    # The stations have their own names, so they can do without places that cannot be read.
    spare = replace(table, header=[f"distance ({unit})"] * len(table.header), faults={})
    with suppress(InputError):
        places = read_numbers(spare, {column: LENGTH})[column]
        if not spare.faults:
            return places
    message = f"{table.heading(column)} is not all lengths, so the stations have no places"
    table.warnings.append(note("station-unit", message))
    return None


def _filled(cells: Any) -> Any:
    """The row of each cell, or for an empty one that of the cell above."""
    return np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))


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
            "the deflections are too large for mm: give their unit, as in 'd1 (µm)' or 'd1 (mil)', "
            'or give fwd.deflection_unit = "µm"'
        )
