"""The circles that stand for an axle's wheels on an axisymmetric mesh."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import layered

_NEAR = 6.0  # radii, within which wheels press on the same ground


class Circle(NamedTuple):
    force: float
    pressure: float


@lru_cache(maxsize=8192)
def circles_of(case: layered.LoadCase) -> tuple[Circle, Circle]:
    """Its heaviest wheel, and one with the force and the spread of that and its neighbours."""
    wheel = max(case.loads, key=lambda x: x.force)
    near = [
        x for x in case.loads if math.dist((x.x, x.y), (wheel.x, wheel.y)) <= _NEAR * wheel.radius
    ]
    x, y, force, radius = np.array([(w.x, w.y, w.force, w.radius) for w in near]).T
    spread = sum((v - np.average(v, weights=force)) ** 2 for v in (x, y))
    area = math.pi * np.average(radius**2 + 2 * spread, weights=force)
    return Circle(wheel.force, wheel.pressure), Circle(
        float(force.sum()), float(force.sum() / area)
    )


@lru_cache(maxsize=8192)
def distance_of(case: layered.LoadCase) -> float:
    """From a wheel's centre to the nearest place at which the case looks, in radii."""
    return min(math.dist(at, (w.x, w.y)) / w.radius for at in case.places() for w in case.loads)
