"""Dynatest's F25: numbered records of comma-separated fields, in kPa, microns and mm."""

import math
import re
from collections.abc import Sequence

from lrfd.errors import InputError
from lrfd.io.fwd.drops import CHANGES, KILOPASCAL, MICRON, Drops, Station, measured, number
from lrfd.models.diagnostics import note

_KM = 1e6
_STATION_UNITS = {2: 1e3, 3: _KM, 4: _KM, 5: 304.8, 6: 914.4, 7: 1_609_344, 8: 1_609_344}  # mm
_PLAIN_NUMBER, _MILES_AND_FEET = 1, 9  # a type of station, and a unit
_MOST_DROPS = 999  # higher numbers are other records


def read(lines: Sequence[str]) -> Drops:
    records = [[field.strip() for field in line.split(",")] for line in lines if line.strip()]
    first = {fields[0]: fields for fields in reversed(records)}
    if "5020" not in first:
        raise InputError("this F25 file has no record 5020, which places the sensors")
    for kind in ("5020", "5021"):
        if len({tuple(fields) for fields in records if fields[0] == kind}) > 1:
            raise InputError(CHANGES)
    radius, *along = map(number, [*first["5020"][1:], ""])
    across = [number(text) for text in first.get("5021", [])[2:]] + [0.0] * len(along)
    used = [i for i, x in enumerate(along) if not math.isnan(x)]
    skipped = set(range(max(used, default=0))) - set(used)
    offsets = [math.hypot(along[i], 0 if math.isnan(across[i]) else across[i]) for i in used]

    stations: list[Station] = []
    unplaced: set[int] = set()
    unit, in_header, header = math.nan, False, number([*records[0], "", "", ""][3])
    for line, fields in enumerate(records, 1):
        kind, values = fields[0], [*map(number, fields), *[math.nan] * (len(along) + 6)]
        if kind == "5301":
            unit = _STATION_UNITS.get(int(values[4]) if values[4] > 0 else 0, math.nan)
            hour = number(fields[-2]) + number(fields[-1]) / 60 if len(fields) > 7 else math.nan
            # The header has one of these too, which is no station.
            if in_header and stations and not stations[-1].drops:
                stations.pop()
            in_header = not line > header
            name = fields[5] if len(fields) > 5 and fields[5] else f"line {line}"
            place = _miles_and_feet(name) if values[4] == _MILES_AND_FEET else values[5] * unit
            place = math.nan if values[3] == _PLAIN_NUMBER else place
            lane = " ".join(fields[i] for i in (1, 8) if len(fields) > 9)  # its side, and its lane
            stations.append(Station(name, place, {"hour": hour}, lane=lane))
        elif kind == "5303" and stations:
            for key, value in zip(("asphalt", "surface"), values[2:4], strict=True):
                known = measured(value)
                celsius = (known - 32) / 1.8 if values[1] == 1 else known
                stations[-1].conditions[f"{key}_temperature"] = celsius
        elif kind.isascii() and kind.isdigit() and 0 < values[0] <= _MOST_DROPS and stations:
            # A sensor with no place keeps its field, but some exporters write only those in use.
            spaced = len(fields) - 2 > max(used, default=0)
            if spaced:
                unplaced |= {i for i in skipped if values[2 + i] > 0}
            readings = [values[2 + (i if spaced else n)] for n, i in enumerate(used)]
            stations[-1].drops.append([KILOPASCAL * values[1], *(MICRON * x for x in readings)])
    drops = Drops.of(stations, radius, offsets, as_pressure=True, in_kilometres=unit == _KM)
    for i in sorted(unplaced):
        message = f"the file's sensor {i + 1} has no place in record 5020, so it is left out"
        drops.warnings.append(note("dead-sensor", message))
    if drops.positions is None:
        message = "its stations are not all lengths in a known unit, so they have no places"
        drops.warnings.append(note("station-unit", message))
    return drops


def _miles_and_feet(text: str) -> float:
    """In mm, from such as 12.2640, which is twelve and a half miles."""
    match = re.fullmatch(r"(\d+)\.(\d{4})", text)
    if not match or int(match[2]) >= 5280:
        return math.nan
    return (5280 * int(match[1]) + int(match[2])) * _STATION_UNITS[5]
