"""AASHTO's PDDX: sections of `key = value`, which declare their own marks and units."""

import math
import re
from collections.abc import Sequence

from lrfd.errors import InputError
from lrfd.io.fwd.drops import CHANGES, Drops, Station, measured, number
from lrfd.io.text import about
from lrfd.io.units import FORCE, LENGTH, STRESS, Kind

_TEMPERATURES = {
    "surface": "surface_temperature",
    **dict.fromkeys(("manual", "asphalt", "pavement", "middepth"), "asphalt_temperature"),
}
_SPELLINGS = {"poundforce": "lbf", "poundsforce": "lbf", "poundpersquareinch": "psi"}


def read(lines: Sequence[str]) -> Drops:
    head, places = _sections(lines)
    delimiter, mark = head.get("delimitersymbol") or ",", head.get("decimalsymbol") or "."
    if delimiter == mark:
        raise InputError(f"this PDDX file has {mark!r:.10} as its delimiter and its decimal mark")

    def numbers(text: str) -> list[float]:
        return [number(part.replace(mark, ".")) for part in text.split(delimiter)]

    def unit(key: str) -> str:
        if not head.get(key.lower()):
            raise InputError(f"this PDDX file has no {key}")
        plain = re.sub(r"[\s_-]", "", head[key.lower()].split(delimiter)[0].lower())
        return _SPELLINGS.get(plain, plain)

    def scale(kind: Kind, key: str) -> float:
        name = unit(key)
        with about(key):
            return kind.scale(name)

    as_pressure = bool(re.search("pa|psi|bar", unit("LoadUnits")))
    load = scale(STRESS if as_pressure else FORCE, "LoadUnits")
    deflection = scale(LENGTH, "DeflectionUnits")
    radius = numbers(head.get("loadplateradius", ""))[0] * scale(LENGTH, "LoadPlateRadiusUnits")
    along, across = (numbers(head.get(f"deflectionsensor{x}axisdistances", "0")) for x in "xy")
    count = numbers(head.get("numberofdeflectionsensors", str(len(along))))[0]
    extra = int(len(along) == count + 1 and along[0] == 0)  # some exporters list the plate first
    if len(along) - extra != count:
        raise InputError(f"this PDDX file has {count:g} sensors, but the places of {len(along)}")
    pairs = zip(along[extra:], [*across[extra:], *[0.0] * len(along)], strict=False)
    offsets = [math.hypot(x, y) * scale(LENGTH, "SensorLocationUnits") for x, y in pairs]
    distance = scale(LENGTH, "TestLocationUnits") if head.get("testlocationunits") else math.nan
    uses = [
        re.sub(r"\W", "", x) for x in head.get("temperaturesensoruse", "").lower().split(delimiter)
    ]
    fahrenheit = head.get("temperatureunits", "").lower().startswith("f")

    stations: list[Station] = []
    for place in places:
        name = place.get("testlocation", "").split(delimiter)[0].strip() or str(len(stations) + 1)
        station = Station(name, numbers(place.get("testlocation", ""))[0] * distance)
        for use, value in zip(
            uses, map(measured, numbers(place.get("testtemperatures", ""))), strict=False
        ):
            if use in _TEMPERATURES:
                station.conditions[_TEMPERATURES[use]] = (value - 32) / 1.8 if fahrenheit else value
        if time := re.fullmatch(r"(\d\d?):(\d\d)(:\d\d)?", place.get("testtime", ""), re.ASCII):
            station.conditions["hour"] = int(time[1]) + int(time[2]) / 60
        for key in (key for key in place if re.fullmatch(r"dropdata_?\d+", key)):
            first, *readings = numbers(place[key].rstrip(delimiter))
            if len(readings) != count:
                raise InputError(
                    f"a drop at station {name!r:.40} has {len(readings)} readings, not {count:g}"
                )
            station.drops.append([load * first, *(deflection * x for x in readings)])
        stations.append(station)
    own = None if math.isnan(radius) else radius
    return Drops.of(stations, own, offsets, as_pressure=as_pressure, in_kilometres=distance == 1e6)


def _sections(lines: Sequence[str]) -> tuple[dict[str, str], list[dict[str, str]]]:
    """The keys of the whole file, and those of each test location."""
    head: dict[str, str] = {}
    places, section = list[dict[str, str]](), head
    for line in map(str.strip, lines):
        key, equals, value = line.partition("=")
        if line.lower().startswith("[test location"):
            places.append(section := {})
        elif line.startswith("["):
            section = head
        elif equals:
            key, value = key.strip().lower(), value.strip()
            if re.search("units$|radius$|distances$", key) and section.get(key, value) != value:
                raise InputError(CHANGES)
            section[key] = value
    return head, places
