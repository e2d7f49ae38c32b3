"""Seasons from an EPW weather file."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple
from warnings import warn

import numpy as np

from lrfd.errors import InputError, one_of
from lrfd.io.text import MEGABYTE, decode, located, read_bytes
from lrfd.models.climate import DAYS, MONTHS, ByMonth, conducted_seasons, hourly_seasons
from lrfd.models.conduction import SUN, WIND
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.inputs import Floats, Range
from lrfd.models.pavement import Season
from lrfd.models.temperature import AIR

_MAX_BYTES = 50 * MEGABYTE
_HEADER = 8  # lines
_FIELDS = 35
_SUN, _WIND = 13, 21  # the fields of the global horizontal radiation and of the wind's speed
_DARKEST = 40  # W/m², over a year. The Arctic has about twice that
_POLAR_WINTER = 2  # °C. No month with a polar night is warmer
_NO_READING = 99.9
_LEAST = 0.8  # of a month's hours, from which its temperatures are still taken


class Weather(NamedTuple):
    """The hours that have a temperature, in the file's order."""

    file: str
    hours: list[tuple[int, int, int]]  # each month, day and hour
    readings: Floats  # (hour, 3): the air, the sun and the wind. NaN where one is missing

    def by_month(self) -> list[list[float]]:
        """The air's temperatures."""
        months = np.array(self.hours)[:, 0]
        return [self.readings[months == month, 0].tolist() for month in range(1, 13)]


def weather_seasons(
    path: str | os.PathLike[str],
    *,
    traffic: ByMonth | None = None,
    modulus_factors: Mapping[str, ByMonth] | None = None,
    model: Literal["witczak", "conduction"] = "witczak",
) -> list[Season]:
    """Seasons from the hours of an EPW file. The rest is as `monthly_seasons`.

    path: of the file.
    traffic, modulus_factors: by month, as for `monthly_seasons`.
    model: "witczak" leaves each season its air temperature, for his formula. "conduction" gives
        each the pavement's temperatures with depth, from the sun and the wind too.

    Returns the seasons, with their temperatures in °C.
    """
    weather, warnings = read_weather(Path(path))
    seasons, more = seasons_from(weather, model, traffic, modulus_factors)
    for text in warnings + more:
        warn(str(text), stacklevel=2)
    return seasons


def seasons_from(
    weather: Weather, model: str, traffic: ByMonth | None, factors: Mapping[str, ByMonth] | None
) -> tuple[list[Season], list[str]]:
    """With any warnings."""
    one_of("model", model, ("witczak", "conduction"))
    if model == "witczak":
        return hourly_seasons(weather.by_month(), traffic, factors), []
    if lacking := what_it_lacks(weather):
        raise InputError(f"{lacking}, which conduction needs")
    year = _whole_year(weather)
    missing = np.isnan(weather.readings[:, 1:]).any(axis=1).sum()
    message = (
        f"{weather.file}: {missing:,} hours have no sun or no wind, and take those of the same "
        "hour on the days around"
    )
    notes: list[str] = [note("weather-gaps", message)] if missing else []
    return conducted_seasons(year, traffic, factors), notes


def what_it_lacks(weather: Weather) -> str:
    """For conduction, if anything."""
    months = np.array(weather.hours)[:, 0]
    for month, name in enumerate(MONTHS, 1):
        _, sun, wind = weather.readings[months == month].T
        for what, values in (("sun", sun), ("wind", wind)):
            if np.isfinite(values).mean() < _LEAST:
                return f"{weather.file} has no {what} for much of {name}"
    if np.nanmean(weather.readings[:, 1]) < _DARKEST:
        return f"{weather.file} has next to no sun"
    return ""


def _whole_year(weather: Weather) -> Floats:
    """(3, hour) of 365 days. A missing reading is from the same hour of the days around."""
    month, day, hour = np.transpose(weather.hours) - 1
    kept = day < np.take(DAYS, month)  # which leaves out 29 February
    year, days = np.full((3, 365, 24), np.nan), np.arange(365)
    year[:, (np.cumsum((0, *DAYS))[month] + day)[kept], hour[kept]] = weather.readings[kept].T
    for series in year.swapaxes(1, 2):
        for at_hour in series:
            if not (known := np.isfinite(at_hour)).any():
                raise InputError(
                    f"{weather.file} lacks one hour of every day, which conduction needs"
                )
            at_hour[:] = np.interp(days, days[known], at_hour[known], period=365)
    return year.reshape(3, -1)


def read_weather(path: Path) -> tuple[Weather, list[str]]:
    """With any warnings."""
    with located(path):
        lines = decode(read_bytes(path, _MAX_BYTES))[0].split("\n")
        if not lines[0].lstrip(' "').upper().startswith("LOCATION"):
            raise InputError("this is not an EPW weather file, which starts with LOCATION")
        hours, readings = [], []
        rows: dict[tuple[int, int, int], int] = {}  # of each hour that has a reading
        for row, line in enumerate(lines[_HEADER:], _HEADER + 1):
            if line.strip(" ,;\t"):
                when, temperature, others = _reading(line, row)
                if temperature != _NO_READING:
                    hours.append(when)
                    readings.append((AIR.require(f"row {row}'s temperature", temperature), *others))
                    rows[when] = row
        warnings, weather = _gaps(rows), Weather(path.name, hours, np.array(readings))
        _blank_sunless_days(weather)
        for month, found in zip(MONTHS, weather.by_month(), strict=True):
            if min(found) == max(found):
                message = f"every hour of {month} is at {found[0]:g} °C. Are its readings missing?"
                warnings.append(caution("constant-weather", message))
                break
        return weather, [prefixed(path.name, text) for text in warnings]


def _blank_sunless_days(weather: Weather) -> None:
    """A whole day with no sun has lost its readings, unless it may be in a polar winter."""
    month, day, _ = np.transpose(weather.hours)
    air, sun, _ = weather.readings.T
    days = 32 * month + day
    monthly = np.bincount(month, air) / np.maximum(np.bincount(month), 1)
    dark = np.bincount(days, np.nan_to_num(sun))[days] == 0
    sun[dark & (monthly[month] > _POLAR_WINTER)] = np.nan


def _optional(fields: list[str], index: int, allowed: Range) -> float:
    """NaN for a reading that is absent, or coded as missing by a number beyond its range."""
    try:
        value = float(fields[index].replace(",", "."))
    except (ValueError, IndexError):
        return math.nan
    return value if allowed.holds(value) else math.nan


def _reading(line: str, row: int) -> tuple[tuple[int, int, int], float, tuple[float, float]]:
    """The month, day and hour; the air's temperature; and the sun and the wind."""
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
    others = _optional(fields, _SUN, SUN), _optional(fields, _WIND, WIND)
    return (month, day, hour), temperature, others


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
