"""Seasons from an EPW weather file."""

import os
from collections.abc import Mapping
from pathlib import Path
from warnings import warn

from lrfd.errors import InputError
from lrfd.io.text import MEGABYTE, decode, located, read_bytes
from lrfd.models.climate import DAYS, MONTHS, ByMonth, hourly_seasons
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.pavement import Season
from lrfd.models.temperature import AIR

_MAX_BYTES = 50 * MEGABYTE
_HEADER = 8  # lines
_FIELDS = 35
_NO_READING = 99.9
_LEAST = 0.8  # of a month's hours, from which its temperatures are still taken


def weather_seasons(
    path: str | os.PathLike[str],
    *,
    traffic: ByMonth | None = None,
    modulus_factors: Mapping[str, ByMonth] | None = None,
) -> list[Season]:
    """Seasons from the hourly air temperatures of an EPW file. The rest is as `monthly_seasons`.

    path: of the file.
    traffic, modulus_factors: by month, as for `monthly_seasons`.

    Returns the seasons, with their air temperatures in °C.
    """
    by_month, warnings = read_weather(Path(path))
    for text in warnings:
        warn(str(text), stacklevel=2)
    return hourly_seasons(by_month, traffic, modulus_factors)


def read_weather(path: Path) -> tuple[list[list[float]], list[str]]:
    """Each month's temperatures, and any warnings."""
    with located(path):
        lines = decode(read_bytes(path, _MAX_BYTES))[0].split("\n")
        if not lines[0].lstrip(' "').upper().startswith("LOCATION"):
            raise InputError("this is not an EPW weather file, which starts with LOCATION")
        by_month: list[list[float]] = [[] for _ in MONTHS]
        rows: dict[tuple[int, int, int], int] = {}  # of each hour that has a reading
        for row, line in enumerate(lines[_HEADER:], _HEADER + 1):
            if line.strip(" ,;\t"):
                when, temperature = _reading(line, row)
                if temperature != _NO_READING:
                    by_month[when[0] - 1].append(
                        AIR.require(f"row {row}'s temperature", temperature)
                    )
                    rows[when] = row
        warnings = _gaps(rows)
        for month, found in zip(MONTHS, by_month, strict=True):
            if min(found) == max(found):
                message = f"every hour of {month} is at {found[0]:g} °C. Are its readings missing?"
                warnings.append(caution("constant-weather", message))
                break
        return by_month, [prefixed(path.name, text) for text in warnings]


def _reading(line: str, row: int) -> tuple[tuple[int, int, int], float]:
    """The month, day and hour, and the air's temperature."""
    separator = next((mark for mark in ";\t" if mark in line), ",")  # a spreadsheet may save these
    fields = [field.strip(' "') for field in line.split(separator)]
    if any(fields[_FIELDS:]):
        raise InputError(f"row {row} has more than {_FIELDS} fields. Has it decimal commas?")
    try:
        (month, day, hour), temperature = map(int, fields[1:4]), float(fields[6].replace(",", "."))
    except (ValueError, IndexError):
        raise InputError(
            f"row {row} is {line!r:.60}, but needs a month, a day and an hour in fields 2 to 4, "
            "and the air's temperature in field 7"
        ) from None
    if not (1 <= month <= 12 and 1 <= day <= DAYS[month - 1] + (month == 2) and 1 <= hour <= 24):
        raise InputError(f"row {row} has month {month}, day {day} and hour {hour}: no such time")
    return (month, day, hour), temperature


def _gaps(rows: Mapping[tuple[int, int, int], int]) -> list[str]:
    missing: list[str] = []
    row = _HEADER
    for month, days in enumerate(DAYS, 1):
        before = len(missing)
        for hours in range(24 * days):
            day, hour = hours // 24 + 1, hours % 24 + 1
            if (month, day, hour) not in rows:
                missing.append(f"hour {hour} of {day} {MONTHS[month - 1]}, after row {row}")
            row = rows.get((month, day, hour), row)
        if (lost := len(missing) - before) > (1 - _LEAST) * 24 * days:
            raise InputError(
                f"{MONTHS[month - 1]} has no temperature for {lost} of its {24 * days} hours, "
                f"from {missing[before]}"
            )
    if not missing:
        return []
    message = (
        f"{len(missing)} hours have no temperature, and the rest of their months stand for them. "
        f"The first is {missing[0]}"
    )
    return [note("weather-gaps", message)]
