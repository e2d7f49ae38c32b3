"""The readings of a basin that cannot be right."""

import numpy as np

from lrfd.models.diagnostics import caution
from lrfd.models.inputs import Floats, Mask

_SILENT = 2e-4  # mm: less than any geophone resolves
_DEAD_BESIDE = 0.2  # of a reading farther out
# A factor, and mm: what noise may add to a reading, and what even a crack does not.
_NOISE, _WILD = (1.02, 0.002), (1.15, 0.005)


def dead_sensors(readings: Floats, offsets: Floats) -> Mask:
    live = np.where((readings >= _SILENT) & np.isfinite(readings), readings, np.nan)
    dead = np.isnan(live)
    centre = np.fmax.reduce(live[:, np.argsort(offsets)[:2]], axis=1, keepdims=True)
    credible = np.where(live > _WILD[0] * centre, np.nan, live)
    for sensor, offset in enumerate(offsets):
        # Against the least of those beyond, so that wild readings condemn no other.
        beyond = np.fmin.reduce(credible[:, offsets > offset], axis=1, initial=np.nan)
        dead[:, sensor] |= (live[:, sensor] < _DEAD_BESIDE * beyond) & (sum(offsets > offset) > 1)
    return dead


def wild_sensors(readings: Floats, offsets: Floats) -> Mask:
    """Those that are far out of order with two others, whether too high or too low.

    A basin keeps them all if they would be half of it, since then none can be trusted more.
    """
    wild = np.zeros(readings.shape, bool)
    for row in np.flatnonzero(rising(readings, offsets)).tolist():
        conflicts = _out_of_order(readings[row], offsets)
        conflicts |= conflicts.T
        while (counts := conflicts.sum(axis=1)).max() > 1:
            # Of equals, the farthest goes, as the least exact.
            worst = np.lexsort((offsets, counts))[-1]
            wild[row, worst], conflicts[worst], conflicts[:, worst] = True, False, False
        wild[row] &= 2 * wild[row].sum() < np.isfinite(readings[row]).sum()
    return wild


def wild_sensor(number: int) -> str:
    return caution(
        "wild-sensor", f"sensor {number} reads what the others rule out, and that is left out"
    )


def rising(readings: Floats, offsets: Floats) -> Mask:
    """By basin, whether a sensor reads more than one nearer the plate."""
    found = np.zeros(len(readings), bool)
    for sensor, offset in enumerate(offsets):
        farther = readings[:, offsets > offset]
        found |= (farther > _NOISE[0] * readings[:, [sensor]] + _NOISE[1]).any(axis=1)
    return found


def _out_of_order(basin: Floats, offsets: Floats) -> Mask:
    """(nearer, farther): whether the farther sensor reads far more."""
    higher = basin > _WILD[0] * basin[:, None] + _WILD[1]
    return np.asarray(higher & (offsets > offsets[:, None]))
