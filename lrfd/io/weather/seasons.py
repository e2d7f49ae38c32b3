"""Seasons from a weather file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Literal
from warnings import warn

import numpy as np

from lrfd.errors import InputError, one_of
from lrfd.io.text import MEGABYTE, decode, located, read_bytes
from lrfd.io.weather.epw import epw_hours, is_epw
from lrfd.io.weather.hours import LEAST, Weather, weather_of
from lrfd.io.weather.table import table_hours
from lrfd.models.climate import DAYS, MONTHS, ByMonth, conducted_seasons, hourly_seasons
from lrfd.models.diagnostics import note, prefixed
from lrfd.models.inputs import Floats
from lrfd.models.pavement import Season

_MAX_BYTES = 50 * MEGABYTE
_DARKEST = 40  # W/m², over a year. The Arctic has about twice that
_TWO_YEARS = 1.05  # readings for each hour of the year, beyond which some years overlap


def weather_seasons(
    path: str | os.PathLike[str],
    *,
    traffic: ByMonth | None = None,
    modulus_factors: Mapping[str, ByMonth] | None = None,
    model: Literal["witczak", "conduction"] = "witczak",
) -> list[Season]:
    """Seasons from the hours of an EPW file or a table.

    Parameters
    ----------
    path : str or path-like
        Of the file.
    traffic, modulus_factors
        By month, as for `monthly_seasons`.
    model : {"witczak", "conduction"}, optional
        "witczak" leaves each season its air temperature, for his formula. "conduction" gives each
        the pavement's temperatures with depth, from the sun and the wind too.

    Returns
    -------
    list of Season
        The seasons, with their temperatures in °C.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import lrfd
    >>> len(lrfd.weather_seasons(files("lrfd.examples") / "agency-weather.epw"))  # 3 a month
    36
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
    if len(weather.hours) > _TWO_YEARS * len({*weather.hours}):
        message = (
            f"{weather.file} has several readings for some hours of the year, and conduction "
            'takes the last of each. With model = "witczak", all of them count'
        )
        notes.append(note("repeated-hours", message))
    return conducted_seasons(year, traffic, factors), notes


def what_it_lacks(weather: Weather) -> str:
    """For conduction, if anything."""
    months, (_, sun, wind) = np.array(weather.hours)[:, 0], np.isfinite(weather.readings).T
    for month, name in enumerate(MONTHS, 1):
        for what, known in (("sun", sun), ("wind", wind)):
            if not known.any():
                return f"{weather.file} has no readings of the {what}, as in a column {what!r}"
            if known[months == month].mean() < LEAST:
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
        for number, at_hour in enumerate(series, 1):
            if not (known := np.isfinite(at_hour)).any():
                raise InputError(
                    f"{weather.file} lacks hour {number} of every day, which conduction needs. "
                    'Fill it in, or give climate.model = "witczak"'
                )
            at_hour[:] = np.interp(days, days[known], at_hour[known], period=365)
    return year.reshape(3, -1)


def read_weather(path: Path) -> tuple[Weather, list[str]]:
    """With any warnings."""
    with located(path):
        data = read_bytes(path, _MAX_BYTES)
        lines = [""] if data.startswith(b"PK") else decode(data)[0].split("\n")
        as_epw = path.suffix.lower() == ".epw" or is_epw(lines)
        hours, warnings = (epw_hours(lines), []) if as_epw else table_hours(path)
        weather, more = weather_of(path.name, hours)
        return weather, [prefixed(path.name, text) for text in (*warnings, *more)]
