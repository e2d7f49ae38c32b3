"""How far a deflection is from the layered model's, judged by the survey's own misfits."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lrfd.models.inputs import Floats, Mask

LEAST = 0.005  # no real basin fits better
ASSUMED = 0.02  # where the misfits say too little
_LEAST_FREEDOM = 2.0
_UNLIKELY = 0.002  # a station whose misfit is this unlikely gets a noise of its own


class Noise(NamedTuple):
    survey: float
    stations: Floats
    assumed: bool


def noise_of(squares: Floats, freedoms: Floats, usable: Mask, given: float | None) -> Noise:
    """squares: each station's sum of squared relative misfits.

    freedoms: its live sensors, less the unknowns that are not at a bound.
    usable: whether its misfit says anything of the noise.
    """
    useful = usable & (freedoms >= 1)
    if given or freedoms[useful].sum() < _LEAST_FREEDOM:
        return Noise(given or ASSUMED, np.full(len(squares), given or ASSUMED), not given)
    freedoms = np.maximum(freedoms, 1)
    # From the median, so that a few bad stations do not widen the rest.
    variance = np.median((squares / special.chdtri(freedoms, 0.5))[useful])
    for _ in range(2):
        odd = squares > max(variance, LEAST**2) * special.chdtri(freedoms, _UNLIKELY)
        variance = squares[useful & ~odd].sum() / freedoms[useful & ~odd].sum()
    # With few stations the noise is itself unsure: widen it as Student's t widens a 90% interval.
    widening = special.stdtrit(max(freedoms[useful & ~odd].sum(), 1), 0.95) / special.ndtri(0.95)
    survey = max(float(widening * np.sqrt(variance)), LEAST)
    return Noise(survey, np.where(odd, np.sqrt(squares / freedoms), 0).clip(survey), False)
