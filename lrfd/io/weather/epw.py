"""EnergyPlus's weather files."""

import math

from lrfd.errors import InputError
from lrfd.io.weather.hours import Hour

_HEADER = 8  # lines
_FIELDS = 35
_AIR, _SUN, _WIND = 6, 13, 21  # the fields of the dry bulb, the global radiation and the speed


def is_epw(lines: list[str]) -> bool:
    """By the last line of its header, since a table too may start with its location."""
    return any(line.lstrip(' "').upper().startswith("DATA PERIODS") for line in lines[:_HEADER])


def epw_hours(lines: list[str]) -> list[Hour]:
    if not lines[0].lstrip(' "').upper().startswith("LOCATION"):
        raise InputError("this is not an EPW weather file, which starts with LOCATION")
    rows = enumerate(lines[_HEADER:], _HEADER + 1)
    return [_hour(line, row) for row, line in rows if line.strip(" ,;\t")]


def _hour(line: str, row: int) -> Hour:
    separator = next((mark for mark in ";\t" if mark in line), ",")  # a spreadsheet may save these
    fields = [field.strip(' "') for field in line.split(separator)]
    if any(fields[_FIELDS:]):
        raise InputError(f"row {row} has more than {_FIELDS} fields. Has it decimal commas?")
    try:
        month, day, hour = map(int, fields[1:4])
    except ValueError:
        raise InputError(
            f"row {row} is {line!r:.60}, but needs a month, a day and an hour in fields 2 to 4, "
            "and the air's temperature in field 7"
        ) from None
    return Hour(row, (month, day, hour), *(_reading(fields, x) for x in (_AIR, _SUN, _WIND)))


def _reading(fields: list[str], index: int) -> float:
    try:
        return float(fields[index].replace(",", "."))
    except (ValueError, IndexError):
        return math.nan
