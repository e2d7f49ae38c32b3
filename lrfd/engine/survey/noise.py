"""How far a deflection is from the layered model's, judged by the survey's own misfits."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lrfd.engine.population import Mask
from lrfd.models.inputs import Floats

LEAST = 0.005  # no real basin fits better
ASSUMED = 0.02  # where the misfits say too little
_LEAST_FREEDOM = 2.0
_UNLIKELY = 0.002  # a station whose misfit is this unlikely gets a noise of its own


class Noise(NamedTuple):
    survey: float
    stations: Floats
    assumed: bool


def freedom(sensitivities: Floats, live: Mask, widths: Floats) -> Floats:
    """Each station's sensors, less the unknowns that its basin really determines."""
    slopes = np.where(live[..., None], sensitivities, 0) * widths / (np.sqrt(12) * ASSUMED)
    strengths = np.linalg.eigvalsh(slopes.mT @ slopes).clip(0)
    return np.asarray(live.sum(axis=1) - (strengths / (1 + strengths)).sum(axis=1))


def noise_of(squares: Floats, freedoms: Floats, given: float | None) -> Noise:
    """squares: each station's sum of squared relative misfits."""
    useful = freedoms > 0.5
    if given or freedoms[useful].sum() < _LEAST_FREEDOM:
        return Noise(given or ASSUMED, np.full(len(squares), given or ASSUMED), not given)
    freedoms = np.maximum(freedoms, 0.5)
    # From the median, so that a few bad stations do not widen the rest.
    variance = np.median((squares / special.chdtri(freedoms, 0.5))[useful])
    for _ in range(2):
        odd = squares > max(variance, LEAST**2) * special.chdtri(freedoms, _UNLIKELY)
        variance = squares[useful & ~odd].sum() / freedoms[useful & ~odd].sum()
    # With few stations the noise is itself unsure: widen it as Student's t widens a 90% interval.
    widening = special.stdtrit(max(freedoms[useful & ~odd].sum(), 1), 0.95) / special.ndtri(0.95)
    survey = max(float(widening * np.sqrt(variance)), LEAST)
    return Noise(survey, np.where(odd, np.sqrt(squares / freedoms), 0).clip(survey), False)
