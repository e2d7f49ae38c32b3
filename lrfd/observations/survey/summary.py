"""What is kept of a batch of stations' samples: intervals, and the scores' normal distribution."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lrfd.models.inputs import Floats
from lrfd.observations.survey.unknowns import Unknowns
from reliability.updating import Samples
from reliability.variables.base import normal_pdf

LEVEL = 0.9
_ROOM = 4.0  # standard deviations of a correction, by which it widens the bounds
# Of a range, on each side. A score is then nearly linear in a logarithm, so that moduli which make
# up for each other in the samples still do so in the scores' normal distribution.
_MARGIN = 0.15
_LEAST_SPREAD = 1e-5  # of a score
_RIDGE = 1e-6


class Summary(NamedTuple):
    intervals: Floats  # (station, unknown, 2), as measured
    bounds: Floats  # this and the rest are a `Posterior`'s
    shifts: Floats
    spreads: Floats
    correlation: Floats


def summarise(
    samples: Samples, unknowns: Unknowns, fitted: Floats, log_factors: Floats, log_stds: Floats
) -> Summary:
    """The arrays are (station, unknown): the best fit's coordinates, and their corrections."""
    (_, points, weights), count, matrix = samples, len(unknowns), unknowns.matrix
    own, shift = points[:, :count], log_factors @ matrix + unknowns.offset
    middle = unknowns.box.mean(axis=0) @ matrix + shift
    half = np.ptp(unknowns.box, axis=0) / 2 @ np.abs(matrix) + _ROOM * np.abs(log_stds)
    half *= 1 + 2 * _MARGIN
    shares = 0.5 + (matrix.T @ own + (shift - middle)[..., None]) / (2 * half[..., None])
    scores = np.concatenate([special.ndtri(shares), points[:, count:]], axis=1)

    shifts = (scores @ weights[..., None])[..., 0]
    centred = scores - shifts[..., None]
    covariance = (centred * weights[:, None]) @ centred.mT
    if log_stds.any():  # one error of the correction moves each score, at the rate that it has
        moved = (log_stds / (2 * half))[..., None] / normal_pdf(scores[:, :count])
        covariance[:, :count, :count] += (moved * weights[:, None]) @ moved.mT
    unit = np.eye(scores.shape[1])
    covariance = covariance * (1 + _RIDGE * unit) + _LEAST_SPREAD**2 * unit
    spreads = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    return Summary(
        unknowns.values(_intervals(own, weights[:, None], fitted).mT).mT,
        np.stack([unknowns.values(middle - half), unknowns.values(middle + half)], axis=-1),
        shifts,
        spreads,
        covariance / (spreads[:, None] * spreads[..., None]),
    )


def _intervals(values: Floats, weights: Floats, fitted: Floats) -> Floats:
    """With equal tails, unless it must slide to hold the best fit, as at a bound."""
    order = np.argsort(values, axis=-1)
    values = np.take_along_axis(values, order, -1)
    weights = np.take_along_axis(np.broadcast_to(weights, values.shape), order, -1)
    ranks = weights.cumsum(axis=-1) - weights / 2
    under = (weights * (values < fitted[..., None])).sum(axis=-1, keepdims=True)
    start = np.clip((1 - LEVEL) / 2, under - LEVEL, under)
    ends = []
    for level in (start, start + LEVEL):
        after = (ranks < level).sum(axis=-1, keepdims=True).clip(1, values.shape[-1] - 1)
        (r0, r1), (v0, v1) = (
            [np.take_along_axis(x, after - i, -1) for i in (1, 0)] for x in (ranks, values)
        )
        ends.append(
            (v0 + (v1 - v0) * ((level - r0) / np.maximum(r1 - r0, 1e-12)).clip(0, 1))[..., 0]
        )
    return np.stack([np.minimum(ends[0], fitted), np.maximum(ends[1], fitted)], axis=-1)
