"""The least of several margins, over a search that returns to the same few thicknesses.

A margin that is clear at two nearby thicknesses, and at neither the least, cannot decide the root
between them. So it is not worked out again there, which spares the costliest FORMs: those of
modes that are far from failing.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lrfd.engine.thickness_search import SCAN_RATIO, Margin
from lrfd.models.inputs import Floats, Indices

_CLEAR = 0.5


class LeastMargin:
    """A `Margin` that remembers its parts."""

    def __init__(self, parts: Sequence[Margin]) -> None:
        self._parts, self._unknown = parts, [np.nan] * len(parts)
        # By member, in order of thickness.
        self._thicknesses: dict[int, list[float]] = defaultdict(list)
        self._margins: dict[int, list[list[float]]] = defaultdict(list)

    def __call__(self, thickness: Floats, members: Indices) -> Floats:
        trials = list(zip(members.tolist(), thickness.tolist(), strict=True))
        margins = np.reshape([self._recall(*trial) for trial in trials], (-1, len(self._parts)))
        for part, column in zip(self._parts, margins.T, strict=True):
            if len(new := np.flatnonzero(np.isnan(column))):
                column[new] = part(thickness[new], members[new])
        for (member, tried), found in zip(trials, margins.tolist(), strict=True):
            place = bisect_left(self._thicknesses[member], tried)
            self._thicknesses[member].insert(place, tried)
            self._margins[member].insert(place, found)
        return np.asarray(margins.min(axis=1))

    def _recall(self, member: int, thickness: float) -> list[float]:
        """NaN for each part that must be worked out."""
        tried, found = self._thicknesses[member], self._margins[member]
        place = bisect_left(tried, thickness)
        if place < len(tried) and tried[place] == thickness:
            return found[place]
        if not 0 < place < len(tried) or tried[place] > SCAN_RATIO * tried[place - 1]:
            return self._unknown
        below, above = found[place - 1], found[place]
        bars = max(min(below), _CLEAR), max(min(above), _CLEAR)
        share = (thickness - tried[place - 1]) / (tried[place] - tried[place - 1])
        return [
            one + share * (other - one) if one > bars[0] and other > bars[1] else np.nan
            for one, other in zip(below, above, strict=True)
        ]
