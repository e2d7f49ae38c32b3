"""Permanent strain in unbound material under mixed passes, by Tseng and Lytton's law.

One kind of pass gives εp = A exp(-scale / N^shape), where A is the most that it can ever give. By
strain hardening, a pass adds what it would if all the strain so far had come from its own kind. So
with x = ln(A / εp), each adds shape × x × (x / scale)^(1 / shape) to ln εp, and nothing if x ≤ 0.

A step replaces the mixture by the one kind that has its rate, and the same slope of that rate. That
is exact for one kind, and of the second order for several.
"""

from typing import Any, NamedTuple

import numpy as np

from lrfd.models.slopes import value_of

# The first passes strain the most, so the first period is taken in steps that end at these parts
# of it. What an early step misses is soon forgotten.
FIRST_STEPS = np.diff([0, 1 / 1000, 1 / 100, 1 / 20, 1 / 6, 0.45, 1])
_SEASON, _CASE = 2, 3  # axes
_START = 1e-4  # of a pass, whose strain there is before any
_NONE = 1e-100


class Mixture(NamedTuple):
    """Arrays (reading, place, season, case, section) that broadcast, and may have slopes."""

    log_most: Any  # ln A
    passes: Any
    scale: Any  # one for all the cases
    shape: Any  # likewise


def unstrained(mixture: Mixture) -> Any:
    """ln εp before any pass."""
    log_most, _, scale, shape = map(value_of, mixture)
    return (log_most - scale / _START**shape).max(axis=(_SEASON, _CASE), keepdims=True)


def hardened(log_strain: Any, mixture: Mixture, fraction: Any) -> Any:
    """ln εp after this fraction of the mixture's passes."""
    log_most, passes, scale, shape = mixture
    power, room = 1 / shape, np.maximum(log_most - log_strain, 1e-9)
    terms, common = passes * (room / scale) ** power, fraction * shape
    rates = common * (terms * room).sum(_CASE, keepdims=True) + _NONE
    falls = (1 + power) * (common * terms.sum(_CASE, keepdims=True) + _NONE)
    rate, fall = (x.sum(_SEASON, keepdims=True) for x in (rates, falls))
    mean_power = (rates * power).sum(_SEASON, keepdims=True) / rate
    mean_room = (1 + mean_power) * rate / fall
    growth = (1 + mean_power * rate / mean_room) ** (-1 / mean_power)
    return log_strain + mean_room * (1 - growth)
