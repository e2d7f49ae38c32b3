"""A viscoelastic road's memory, as a sum of exponentials along the load's path.

A kernel depends on the frequency only through the moduli, and its poles are the road's own
retardation times. Whatever those are, a fixed set of times, evenly spaced in their logarithm, fits
it closely. At a speed, each time is a length: how far back along its path the load is remembered.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from layered.checks import Floats
from layered.viscoelastic.prony import Prony

_SPACING = 0.36  # between lengths, in their logarithm. The fit is then good to about 1e-6
_SAMPLES = 1.5  # frequencies for each length
# In radii of the load. It has next to no waves outside these lengths.
_SHORTEST, _LONGEST = 1e-4, 1e7
_FULL_WEIGHT = 1e3  # radii: a longer wave counts for less in the fit, as it does in a response
_AT_ONCE = 1e-12  # mm: the length of the elastic term


class Memory(NamedTuple):
    lengths: Floats  # in mm, rising. The first is the elastic term's
    frequencies: Floats  # in Hz, at which the kernels are to be solved
    fit: Floats  # (length, 2 × frequency): from their real and then imaginary parts to each term

    def terms(self, kernels: Any) -> Floats:
        """From complex kernels[frequency, ...] to real ones [length, ...]."""
        return np.tensordot(self.fit, np.concatenate([kernels.real, kernels.imag]), 1)


def memory_of(series: Sequence[Prony], speed: float, radius: float) -> Memory:
    """For a road with these layers, a speed in mm/s and a load's radius in mm."""
    quickest = min(min(x.times) for x in series)
    # No road creeps for longer than its slowest layer would on its own.
    slowest = max(max(x.times) + np.dot(x.moduli, x.times) / x.long_term for x in series)
    ends = speed * np.array([quickest, slowest])

    def graded(beyond: float, slack: float, spacing: float) -> Floats:
        low, high = ends * [1 / beyond, beyond]
        shortest, longest = _SHORTEST * radius / slack, _LONGEST * radius * slack
        low, high = (
            np.clip(low, shortest, longest / beyond),
            np.clip(high, shortest * beyond, longest),
        )
        return np.geomspace(low, high, math.ceil(math.log(high / low) / spacing) + 1)

    lengths = np.append(_AT_ONCE, graded(8, 8, _SPACING))
    waves = 1 / graded(300, 1, _SPACING / _SAMPLES)  # in 1/mm
    basis = 1 / (1 + 1j * waves[:, None] * lengths)
    weights = np.tile(np.minimum(waves * _FULL_WEIGHT * radius, 1), 2)
    matrix = weights[:, None] * np.concatenate([basis.real, basis.imag])
    scale = np.linalg.norm(matrix, axis=0)
    fit = np.linalg.pinv(matrix / scale, rcond=1e-9) / scale[:, None] * weights
    return Memory(lengths, waves * speed / (2 * np.pi), fit)
