"""Seasons from a year's weather.

Damage is far from linear in temperature, so a month's mean would miss much of it. Each month
becomes three seasons, by the Gauss rule of its temperatures: they have its first five moments. With
heat conduction it becomes five, each with the pavement's temperatures at that hour's depths.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.models.conduction import pavement_temperatures
from lrfd.models.inputs import NOT_NEGATIVE, POSITIVE, Floats, Range
from lrfd.models.pavement import Season
from lrfd.models.quadrature import gauss_rule, lagrange
from lrfd.models.temperature import AIR, PAVEMENT

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)
DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# The names of a month's seasons, by their number.
_PARTS = {
    1: ("",),
    2: ("cold", "warm"),
    3: ("cold", "mild", "warm"),
    4: ("coldest", "cold", "warm", "warmest"),
    5: ("coldest", "cold", "mild", "warm", "warmest"),
}
_DEPTHS, _LEADING_DEPTH = (0.0, 25.0, 50.0, 75.0, 100.0, 150.0, 200.0, 300.0, 500.0), 50.0  # mm
_MEAN = Range(-60, 42, "a month's mean, from -60 to 42 °C. Is it in °F?", (True, True))
_STD = Range(0, 15, "from 0 to 15 °C", (True, True))
_NORMAL = np.sqrt(3) * np.array([-1, 0, 1]), np.array([1, 4, 1]) / 6

Rule = tuple[Floats, Floats]  # temperatures, and their weights
ByMonth = Sequence[float]


def monthly_seasons(
    means: ByMonth,
    std: float | ByMonth,
    *,
    traffic: ByMonth | None = None,
    modulus_factors: Mapping[str, ByMonth] | None = None,
) -> list[Season]:
    """Seasons from twelve mean air temperatures in °C, from January.

    Parameters
    ----------
    means : list of float
        Those twelve.
    std : float or list of float
        Of the hourly temperatures within a month in °C, which are taken as normal. One, or twelve.
    traffic : list of float, optional
        Each month's daily traffic, in any unit. By default the same in all.
    modulus_factors : mapping, optional
        By layer, one for each month.

    Returns
    -------
    list of Season
        A list of `Season`: a cold, a mild and a warm one for each month, or one if its std is 0.

    Examples
    --------
    >>> import lrfd
    >>> seasons = lrfd.monthly_seasons([3, 4, 7, 10, 14, 17, 19, 19, 16, 12, 7, 4], std=4)
    >>> [(x.name, round(x.air_temperature)) for x in seasons[:3]]
    [('January cold', -4), ('January mild', 3), ('January warm', 10)]
    """
    spreads = _twelve("std", std if np.ndim(std) else [std] * 12, _STD)
    rules = [
        (mean + spread * _NORMAL[0], _NORMAL[1]) if spread else (np.array([mean]), np.ones(1))
        for mean, spread in zip(_twelve("monthly_means", means, _MEAN), spreads, strict=True)
    ]
    return _seasons_of(rules, traffic, modulus_factors)


def hourly_seasons(
    by_month: Sequence[Sequence[float]],
    traffic: ByMonth | None,
    modulus_factors: Mapping[str, ByMonth] | None,
) -> list[Season]:
    """From each month's air temperatures."""
    rules = [gauss_rule(np.array(x), np.ones(len(x)), 3) for x in by_month]
    return _seasons_of(rules, traffic, modulus_factors)


def conducted_seasons(
    weather: Floats, traffic: ByMonth | None, modulus_factors: Mapping[str, ByMonth] | None
) -> list[Season]:
    """From the air's temperature, the sun and the wind at each hour of a year.

    The rule is that of the temperature where ruts form. Each season then has the temperatures
    of the same rank at the other depths and in the air, so that each depth keeps its own range.
    """
    air, sun, wind = weather
    found = np.c_[pavement_temperatures(air, sun, wind, _DEPTHS), air]
    rules, profiles = [], []
    for month in np.split(found, 24 * np.cumsum(DAYS[:-1])):
        hours = np.sort(month, axis=0)
        leading = hours[:, _DEPTHS.index(_LEADING_DEPTH)].round(6)
        nodes, weights = gauss_rule(leading, np.ones(len(leading)), 5)
        with_each = lagrange(nodes, leading) @ hours / (len(hours) * weights[:, None])
        rules.append((with_each[:, -1], weights))
        profiles += np.clip(with_each[:, :-1], PAVEMENT.low, PAVEMENT.high).round(2).tolist()
    return [
        replace(season, temperature_profile=list(zip(_DEPTHS, profile, strict=True)))
        for season, profile in zip(
            _seasons_of(rules, traffic, modulus_factors), profiles, strict=True
        )
    ]


def month_of(season: Season) -> str:
    """The month that a season of a climate is part of, or nothing."""
    month, _, part = season.name.partition(" ")
    return month if month in MONTHS and part in _PARTS[5] else ""


def _seasons_of(
    rules: Sequence[Rule], traffic: ByMonth | None, factors: Mapping[str, ByMonth] | None
) -> list[Season]:
    by_layer = {k: _twelve(f"modulus_factors.{k}", v, POSITIVE) for k, v in (factors or {}).items()}
    volumes = np.multiply(
        DAYS, 1.0 if traffic is None else _twelve("traffic", traffic, NOT_NEGATIVE)
    )
    if not volumes.any():
        raise InputError("traffic is 0 in every month, but must be positive in one")
    seasons = []
    for month, (temperatures, weights) in enumerate(rules):
        parts = _PARTS[len(weights)]
        seasons += [
            Season(
                f"{MONTHS[month]} {part}".strip(),
                float(weight * DAYS[month] / 7),
                {layer: column[month] for layer, column in by_layer.items()},
                share=float(weight * volumes[month] / volumes.sum()),
                air_temperature=float(np.clip(temperature, AIR.low, AIR.high)),
            )
            for part, temperature, weight in zip(parts, temperatures, weights, strict=True)
        ]
    return seasons


def _twelve(field: str, values: Any, allowed: Range) -> list[float]:
    if np.ndim(values) != 1 or len(values) != 12:
        raise InputError(f"{field} has {np.size(values)} values, but must have one for each month")
    return [allowed.require(f"{field} of {x}", v) for x, v in zip(MONTHS, values, strict=True)]
