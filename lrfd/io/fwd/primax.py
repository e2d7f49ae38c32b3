"""PRIMAX: blocks $1 (the machine), $2 (a station) and $3 (its drops), with tabs between fields."""

import math
import re
from collections.abc import Sequence

from lrfd.errors import InputError
from lrfd.io.fwd.drops import CHANGES, MICRON, Drops, Station, measured, number
from lrfd.io.text import about
from lrfd.io.units import LENGTH

_TEMPERATURES = {"man": "asphalt_temperature", "sur": "surface_temperature"}


def read(lines: Sequence[str]) -> Drops:
    if any(re.search(r"(?i)ROAD SYSTEM.*\b(imperial|english|US)\b", line) for line in lines[:40]):
        raise InputError("this PRIMAX file is in US units: export it as metric, or as a table")
    radius, offsets, columns, scale = None, list[float](), list[str](), math.nan
    stations: list[Station] = []
    seen: dict[str, list[float]] = {}
    for line in lines:
        label, *fields = (field.strip() for field in line.split("\t"))
        name, values = label.lower(), [_number(field) for field in fields if field]
        if (
            name.startswith(("load plate radius", "radial offset"))
            and seen.setdefault(name, values) != values
        ):
            raise InputError(CHANGES)
        if name.startswith("load plate radius") and values:
            radius = values[0] * _scale(label, "mm")
        elif name.startswith("radial offset"):
            offsets = [value * _scale(label, "cm") for value in values]
        elif name.startswith("chainage"):
            scale, text = _scale(label, "m"), next(filter(None, fields), f"{len(stations) + 1}")
            stations.append(Station(text, _number(text) * scale))
            columns = []
        elif stations and (time := re.search(r"Time:\s*(\d\d?):(\d\d)", line, re.ASCII)):
            stations[-1].conditions["hour"] = int(time[1]) + int(time[2]) / 60
        elif name == "drop":
            columns = [field.lower().rstrip(".") for field in fields]
        elif columns and stations and label.isdigit():
            _add_drop(
                stations[-1], dict(zip(columns, map(_number, fields), strict=False)), len(offsets)
            )
    if not offsets:
        raise InputError("this PRIMAX file has no line of radial offsets")
    return Drops.of(stations, radius, offsets, as_pressure=False, in_kilometres=scale == 1e6)


def _add_drop(station: Station, row: dict[str, float], sensors: int) -> None:
    readings = [MICRON * row.get(f"d({i + 1})", math.nan) for i in range(sensors)]
    station.drops.append([1000 * row.get("kn", math.nan), *readings])
    for column, key in _TEMPERATURES.items():
        station.conditions[key] = measured(row.get(column, math.nan))


def _number(text: str) -> float:
    return number(text.replace(",", "."))


def _scale(label: str, usual: str) -> float:
    unit = re.search(r"\[(\w+)\]", label)
    with about(f"the line {label!r:.40}"):
        return LENGTH.scale(unit[1] if unit else usual)
