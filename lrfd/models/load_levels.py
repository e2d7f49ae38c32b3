"""Drops at several loads, and how a basin grows with the load."""

from typing import NamedTuple

import numpy as np

from lrfd.models.inputs import Floats, Indices, Mask

_APART = 1.15  # the ratio between two loads of a station that are different levels
_POWERS = 0.3, 1.7  # of the load


class Levels(NamedTuple):
    """As measured, in N and mm. A station with fewer levels than others has NaN for the rest."""

    loads: Floats  # (station, level)
    deflections: Floats  # (station, level, sensor)

    @property
    def mean_loads(self) -> Floats:
        return _mean(self.loads, axis=1)

    @property
    def spread(self) -> float:
        """The usual std of the logarithm of a station's loads, where it has several."""
        logs = np.log(self.loads)
        spreads = np.sqrt(_mean((logs - _mean(logs, axis=1)[:, None]) ** 2, axis=1))
        several = spreads[spreads > np.log(_APART) / 4]
        return float(np.median(several)) if len(several) else 0.0

    @property
    def powers(self) -> Floats:
        """(station, sensor): b in deflection ∝ load^b. It is 1 on linear ground.

        It is NaN where a sensor has only one level, or where its levels are `at_odds`.
        """
        return np.where(self.at_odds, np.nan, self._slopes())

    @property
    def at_odds(self) -> Mask:
        """(station, sensor): where the levels differ as those of no road would."""
        slopes = self._slopes()
        return np.asarray((slopes < _POWERS[0]) | (slopes > _POWERS[1]))

    def _slopes(self) -> Floats:
        loads, deflections = self._logs()
        loads, deflections = (x - _mean(x, axis=1)[:, None] for x in (loads, deflections))
        variance = _mean(loads**2, axis=1)
        variance[~(variance > (np.log(_APART) / 4) ** 2)] = np.nan
        return np.asarray(_mean(loads * deflections, axis=1) / variance)

    def at(self, load: Floats | float) -> Floats:
        """(station, sensor): the basins under this load, or under one for each station."""
        loads, deflections = (_mean(x, axis=1) for x in self._logs())
        powers = np.nan_to_num(self.powers, nan=1)
        return np.asarray(
            np.exp(deflections + powers * (np.log(np.reshape(load, (-1, 1))) - loads))
        )

    def _logs(self) -> tuple[Floats, Floats]:
        """Of the loads and the deflections, each NaN wherever the other is."""
        loads, deflections = np.log(self.loads)[..., None], np.log(self.deflections)
        known = np.isfinite(loads) & np.isfinite(deflections)
        return np.where(known, loads, np.nan), np.where(known, deflections, np.nan)


def _mean(values: Floats, axis: int) -> Floats:
    """Of those that are known. NaN, with no warning, where none is."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(counts, counts, np.nan))


def levels_of(station: Indices, loads: Floats) -> Indices:
    """Of each drop, counting from 0 at its station's lowest load. A load of NaN is at level 0."""
    order = np.lexsort((loads, station))
    first = np.append(True, np.diff(station[order]) > 0)
    higher = np.append(False, loads[order][1:] > _APART * loads[order][:-1]) & ~first
    counted = higher.cumsum()
    levels = np.empty(len(loads), np.intp)
    levels[order] = counted - np.maximum.accumulate(np.where(first, counted, 0))
    return np.where(np.isnan(loads), 0, levels)
