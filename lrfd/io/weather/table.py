"""Hourly weather in a table, as a station or a reanalysis exports it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from lrfd.errors import InputError
from lrfd.io.tables.read import read_table
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import about, fold
from lrfd.io.units import SPEED, Kind, read_temperature
from lrfd.io.weather.hours import Hour
from lrfd.models.climate import MONTHS
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import Floats

_HEADINGS = {
    "date": r"date|date ?/? ?time|time ?stamp|valid",
    "time": r"(local )?time",
    "year": r"year",
    "month": r"month|mo",
    "day": r"day|dy",
    "hour": r"hour|hr",
    "air": r"(air |dry ?bulb )?temp(erature)?( ?2 ?m| air)?|dry ?bulb|t2m|air",
    "sun": r"sun|ghi|(global( horizontal)?|solar|shortwave) (ir)?radia(tion|nce)",
    "wind": r"wind( ?speed)?( ?10 ?m)?",
}
_WANTED = "the LOCATION of an EPW file, or a header with the air's 'temperature' and the 'time'"
_SUN = Kind("W/m2", "W/m²", dict.fromkeys(("w/m2", "w/m^2", "wh/m2", "wh/m^2"), 1.0))
_NO_WIND = 99, 99.9, 99.99  # codes, which would pass for mph or km/h
_WINDY = 6.0  # m/s, which few places exceed for half of the year
_SIGNS = str.maketrans(",−–", ".--")
_MONTH = re.compile(rf"(?i)[ -]({'|'.join(x[:3] for x in MONTHS)})[a-z]*[ -]")  # in 1 Jan 2019
_ISO_DATE = re.compile(r"(?:\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)(?![\d/.-])")
_LOCAL_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d{2,4}")
_TIME = re.compile(r"(?i)[t:\s]*(\d\d?)(?::?\d\d(?::\d\d)?)?\s*(?:([ap])\.?m)?")


def table_hours(path: Path) -> tuple[list[Hour], list[str]]:
    """With any warnings."""
    table = read_table(path, lambda text: _meaning(text) is not None, _WANTED)
    if table.faults:
        raise InputError(table.faults[min(table.faults)])
    where, others = dict[str, int](), []
    for column, heading in enumerate(table.header):
        if meaning := _meaning(heading):
            table.enter(where, meaning, column)
        else:
            others.append(repr(heading))
    listed = ", ".join(others[:8]) + (", ..." if len(others) > 8 else "")
    if "air" not in where or not (where.keys() & {"date", "time"} or {"month", "day"} <= {*where}):
        raise InputError(
            f"the header in row {table.header_row} needs the air's 'temperature', and either a "
            "'time' with its date, or a 'month', a 'day' and an 'hour'. A unit goes in brackets, "
            "as in 'temperature (°F)'" + (f". It also has {listed}" if others else "")
        )
    if others:
        table.warnings.append(note("idle-key", f"these columns are not read: {listed}"))
    readings = (_readings(table, where.get(x), x).tolist() for x in ("air", "sun", "wind"))
    columns = table.rows.tolist(), _times(table, where), *readings
    return [Hour(*x) for x in zip(*columns, strict=True)], table.warnings


def _meaning(heading: str) -> str | None:
    name = fold(split_header(heading)[0])
    return next((key for key, words in _HEADINGS.items() if re.fullmatch(words, name)), None)


def _readings(table: Table, column: int | None, kind: str) -> Floats:
    """In °C, W/m² or m/s. NaN where a cell has no number."""
    if column is None:
        return np.full(len(table.rows), np.nan)
    texts = pd.Series(table.columns[column]).str.normalize("NFKC").str.translate(_SIGNS)
    unit = split_header(table.header[column])[1]
    values: Floats = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    with about(table.heading(column)):
        if kind == "air":
            zero, degree = (read_temperature(f"{x} {unit}") for x in (0, 1))
            coded = np.isin(np.abs(values), (99.9, 99.99))  # which would pass for °F
            return np.where(coded, np.nan, zero + (degree - zero) * values)
        if kind == "sun":
            return values * _SUN.scale(unit)
        speeds = np.where(np.isin(values, _NO_WIND), np.nan, values)
        if not unit:
            table.warnings.append(_wind_without_a_unit(table, column, speeds))
        return np.asarray(speeds * SPEED.scale(unit or "m/s") / SPEED.scale("m/s"))


def _wind_without_a_unit(table: Table, column: int, speeds: Floats) -> str:
    message = f"{table.heading(column)} has no unit, so it is taken in m/s"
    in_fahrenheit = any(fold(split_header(x)[1]).endswith("f") for x in table.header)
    if in_fahrenheit or np.mean(speeds > _WINDY) > 0.5:
        remedy = "A wind that is too strong cools the road: write its unit, such as (mph)"
        return caution("unusual-value", f"{message}. {remedy}")
    return note("assumed-unit", message)


def _as_a_number(month: re.Match[str]) -> str:
    return f"/{[x[:3] for x in MONTHS].index(month[1].title()) + 1}/"


def _times(table: Table, where: dict[str, int]) -> list[tuple[int, int, int]]:
    """The month, the day, and the hour from 1 to 24."""
    apart = {"month", "day"} <= where.keys()
    clock = [x for x in ("date", "time", "hour") if x in where and not (apart and x == "date")]
    keys = ["month", "day", *clock] if apart else clock
    found, local = [], False
    for row, *cells in zip(table.rows, *(table.columns[where[x]] for x in keys), strict=True):
        text = "2001-{}-{} {}".format(*cells, "") if apart else " ".join(cells)
        text = _MONTH.sub(_as_a_number, text)
        if not (date := _LOCAL_DATE.match(text) or _ISO_DATE.match(text)):
            raise InputError(f"row {row} has {' '.join(cells)!r:.60}, which is no date")
        local |= date.re is _LOCAL_DATE
        time = _TIME.match(text, date.end())
        hour = int(time[1]) if time else 0  # a spreadsheet leaves midnight out
        if time and time[2]:
            hour = hour % 12 + (12 if time[2].lower() == "p" else 0)
        found.append((int(date[1]), int(date[2]), hour))
    first, second, hours = np.transpose(found)
    if hours.min() == hours.max():
        raise InputError("every row has the same hour, but the weather must be hourly")
    # A whole year has days after the 12th, which show whether the day or the month comes first.
    months, days = (second, first) if local and first.max() > 12 else (first, second)
    hours = hours if hours.max() >= 24 else hours + 1
    return list(zip(months.tolist(), days.tolist(), hours.tolist(), strict=True))
