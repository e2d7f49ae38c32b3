"""Seasons from a year's weather.

Damage is far from linear in temperature, so a month's mean would miss much of it. Each month
becomes three seasons, by the Gauss rule of its temperatures: they have its first five moments.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.models.inputs import NOT_NEGATIVE, POSITIVE, Floats, Range
from lrfd.models.pavement import Season
from lrfd.models.temperature import AIR

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)
DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_PARTS = ("cold", "mild", "warm")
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

    means: those twelve.
    std: of the hourly temperatures within a month in °C, which are taken as normal. One, or twelve.
    traffic: each month's daily traffic, in any unit. By default the same in all.
    modulus_factors: by layer, one for each month.

    Returns a list of `Season`: a cold, a mild and a warm one for each month, or one if its std is
    0.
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
    return _seasons_of([_gauss_rule(np.array(x)) for x in by_month], traffic, modulus_factors)


def _gauss_rule(temperatures: Floats) -> Rule:
    """Of these equally likely values, by Golub and Welsch's method. Its nodes lie among them."""
    values, counts = np.unique(temperatures, return_counts=True)
    if len(values) <= len(_PARTS):
        return values, counts / counts.sum()
    powers = np.vander(values - temperatures.mean(), len(_PARTS), increasing=True)
    basis, _ = np.linalg.qr(np.sqrt(counts)[:, None] * powers)
    nodes, vectors = np.linalg.eigh(basis.T @ (values[:, None] * basis))
    return nodes, vectors[0] ** 2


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
        parts = {1: ("",), 2: _PARTS[::2], 3: _PARTS}[len(weights)]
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
