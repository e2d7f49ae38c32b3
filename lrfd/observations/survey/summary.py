"""What is kept of a batch of stations' samples: intervals, and the scores' normal distribution."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lrfd.models.inputs import Floats
from reliability.updating import Samples, uniforms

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
    samples: Samples, box: Floats, fitted: Floats, log_factors: Floats, log_stds: Floats, seed: int
) -> Summary:
    """box: (2, unknown), and fitted: (station, unknown), both as logarithms."""
    (points, weights), count = samples, box.shape[1]
    logs = points[..., :count]
    score = special.ndtri(uniforms(points.shape[2] + 1, seed)[:, -1])[:, None]
    corrected = logs + log_factors[:, None] + score * log_stds[:, None]
    low, high = (
        box[i] + log_factors + way * _ROOM * np.abs(log_stds) for i, way in enumerate((-1, 1))
    )
    low, high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
    shares = ((corrected - low[:, None]) / (high - low)[:, None]).clip(1e-7, 1 - 1e-7)
    scores = np.concatenate([special.ndtri(shares), points[..., count:]], axis=2)

    shifts = np.einsum("sn,snk->sk", weights, scores)
    centred = scores - shifts[:, None]
    covariance = (centred * weights[..., None]).mT @ centred
    unit = np.eye(scores.shape[2])
    covariance = covariance * (1 + _RIDGE * unit) + _LEAST_SPREAD**2 * unit
    spreads = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    return Summary(
        np.exp(_intervals(logs.swapaxes(1, 2), weights[:, None], fitted)),
        np.exp(np.stack([low, high], axis=-1)),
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
