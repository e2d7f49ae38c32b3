"""JILS: a few named lines, and then one line for each drop, in kips, mils, feet and °F."""

import re
from collections.abc import Sequence

from lrfd.errors import InputError
from lrfd.io.fwd.drops import CHANGES, Drops, Station, measured, number
from lrfd.models.diagnostics import note
from lrfd.models.units import INCH, POUND

_KIP, _MIL, _FOOT = 1000 * POUND, INCH / 1000, 12 * INCH
_DROP = re.compile(r"\s*\d+\s+\S+\s+-?[\d.]+\s+\S+(\s+\S+){4,}\s*")
_TIME = re.compile(r"Completed Time:\s*(\d\d?):(\d\d)")


def read(lines: Sequence[str]) -> Drops:
    stations: list[Station] = []
    latest = None
    for line in lines:
        if _DROP.fullmatch(line):
            test, lane, place, _, load, *readings, fahrenheit = line.split()
            if (test, lane, place) != latest:
                surface = {"surface_temperature": (measured(number(fahrenheit)) - 32) / 1.8}
                name = f"{number(place):.10g}"
                stations.append(Station(name, number(place) * _FOOT, surface, lane=lane))
                latest = test, lane, place
            stations[-1].drops.append([_KIP * number(load), *(_MIL * number(x) for x in readings)])
        elif stations and (time := _TIME.search(line)):
            stations[-1].conditions["hour"] = int(time[1]) + int(time[2]) / 60
    if len({len(drop) for station in stations for drop in station.drops}) > 1:
        raise InputError(CHANGES)
    drops = Drops.of(stations, None, None, as_pressure=False)
    message = "a JILS file names no units, so they are taken as feet, kips, mils and °F"
    drops.warnings.append(note("station-unit", message))
    return drops
