"""The hours of a weather file, without those that cannot be right."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lrfd.errors import InputError
from lrfd.models.climate import DAYS, MONTHS
from lrfd.models.conduction import SUN, WIND
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import Floats
from lrfd.models.temperature import AIR

LEAST = 0.8  # of a month's hours, from which its readings are still taken
_POLAR_WINTER = 2  # °C. No month with a polar night is warmer
_CODES = 99.9  # a temperature from here up stands for a missing one
_MOST_TOO_HOT = 0.01  # of the hours. With more, they are no stray readings
_HOTTEST_YEAR = 38.0  # °C, as a mean. No place on earth has over 35
_SHORTEST_RUN, _JUMP = 3, 8.0  # hours at one value, and the °C that make that value odd
_FEWEST_HOURS = 12  # that are filled in, to be worth a caution
_CHANCE_DAYS = 2  # so many days may really have one temperature


class Hour(NamedTuple):
    """As it was written, in °C, W/m² and m/s. A reading that is no number is NaN."""

    row: int
    when: tuple[int, int, int]  # the month, the day, and the hour from 1 to 24
    air: float
    sun: float
    wind: float


class Weather(NamedTuple):
    """The hours that have a temperature, in the file's order."""

    file: str
    hours: list[tuple[int, int, int]]  # each month, day and hour
    readings: Floats  # (hour, 3): the air, the sun and the wind. NaN where one is missing

    def by_month(self) -> list[list[float]]:
        """The air's temperatures."""
        months = np.array(self.hours)[:, 0]
        return [self.readings[months == month, 0].tolist() for month in range(1, 13)]


def weather_of(file: str, hours: Sequence[Hour]) -> tuple[Weather, list[str]]:
    """With any warnings."""
    for row, (month, day, hour), *_ in hours:
        if not (1 <= month <= 12 and 1 <= day <= DAYS[month - 1] + (month == 2) and 0 < hour <= 24):
            raise InputError(
                f"row {row} has month {month}, day {day} and hour {hour}: no such time"
            )
    readings = np.array([(x.air, x.sun, x.wind) for x in hours]).reshape(-1, 3)
    _refuse_fahrenheit(hours, readings[:, 0])
    for column, allowed in zip(readings.T, (AIR, SUN, WIND), strict=True):
        column[~allowed.holds(column)] = np.nan
    known = np.isfinite(readings[:, 0])
    kept = [x for x, has_one in zip(hours, known, strict=True) if has_one]
    warnings = _gaps({x.when: x.row for x in kept}, hours[0].row - 1 if hours else 0)
    if not (warnings or known.all()):  # other years have those hours
        first = hours[int(known.argmin())].row
        message = f"{(~known).sum()} rows have no temperature, and the first is row {first}"
        warnings.append(note("weather-gaps", message))
    weather = Weather(file, [x.when for x in kept], readings[known])
    _blank_sunless_days(weather)
    return weather, [*warnings, *_filled_in(weather)]


def _refuse_fahrenheit(hours: Sequence[Hour], air: Floats) -> None:
    too_hot, possible = (air > AIR.high) & (air < _CODES), air[AIR.holds(air)]
    if too_hot.sum() > _MOST_TOO_HOT * len(air):
        first = hours[int(too_hot.argmax())]
        AIR.require(f"row {first.row}'s temperature", first.air)
    if len(possible) and (mean := possible.mean()) > _HOTTEST_YEAR:
        raise InputError(f"the air's mean temperature is {mean:.0f} °C. Is it in °F?")


def _filled_in(weather: Weather) -> Iterator[str]:
    """A logger or a spreadsheet may fill the hours that it lacks with one value.

    Real air may stay level for hours, or now and then for a day, but it does not jump to that.
    """
    (month, day, _), air = np.transpose(weather.hours), weather.readings[:, 0]
    steps = np.abs(np.diff(air, prepend=air[0], append=air[-1]))
    starts = np.flatnonzero(np.r_[True, steps[1:-1] > 0])
    lengths = np.diff(starts, append=len(air))
    jumps = np.maximum(steps[starts], steps[starts + lengths]) > _JUMP
    usual = np.array([np.median(x) for x in weather.by_month()])[month[starts] - 1]
    odd = (lengths >= _SHORTEST_RUN) & jumps & (np.abs(air[starts] - usual) > _JUMP)
    days = lengths >= 24
    filled = odd | (days & (lengths[days].sum() > 24 * _CHANCE_DAYS))
    if (hours := lengths[filled].sum()) >= _FEWEST_HOURS:
        first = starts[filled][0]
        yield caution(
            "constant-weather",
            f"{hours:,} hours stay at one value, first at {air[first]:z.3g} °C on {day[first]} "
            f"{MONTHS[month[first] - 1]}. They are used as they stand. If their readings are "
            "missing, leave them blank",
        )


def _blank_sunless_days(weather: Weather) -> None:
    """A whole day with no sun has lost its readings, unless it may be in a polar winter."""
    month, day, _ = np.transpose(weather.hours)
    air, sun, _ = weather.readings.T
    days = 32 * month + day
    monthly = np.bincount(month, air) / np.maximum(np.bincount(month), 1)
    dark = np.bincount(days, np.nan_to_num(sun))[days] == 0
    sun[dark & (monthly[month] > _POLAR_WINTER)] = np.nan


def _gaps(rows: Mapping[tuple[int, int, int], int], row: int) -> list[str]:
    """rows: of each hour that has a temperature. The header's is `row`."""
    missing: list[str] = []
    for month, days in enumerate(DAYS, 1):
        before = len(missing)
        for hours in range(24 * days):
            day, hour = hours // 24 + 1, hours % 24 + 1
            if (month, day, hour) not in rows:
                missing.append(f"hour {hour} of {day} {MONTHS[month - 1]}, after row {row}")
            row = rows.get((month, day, hour), row)
        if (lost := len(missing) - before) > (1 - LEAST) * 24 * days:
            raise InputError(
                f"{MONTHS[month - 1]} has no temperature for {lost} of its {24 * days} hours, "
                f"from {missing[before]}"
            )
    if not missing:
        return []
    message = (
        f"{len(missing)} hours have no temperature that can be right, and the rest of their months "
        "stand for them. "
        f"The first is {missing[0]}"
    )
    return [note("weather-gaps", message)]
