"""Bayesian updating: weighted samples of a batch of posteriors, each with its exact likelihood.

Points are drawn from a normal guess at the posterior, cut off at the bounds, and weighted. Where
that is a poor guide they are drawn from the prior, and the likelihood is tempered in stages
(sequential Monte Carlo). Every member gets the same random numbers, so none depends on another.
"""

from functools import lru_cache
from typing import NamedTuple, Protocol, Self

import numpy as np
from scipy import special

from .arrays import Array, Indices

POINTS = 256
_WIDER = 1.25  # than the guess
_ENOUGH = 0.55  # the share of effective points at which the guess is trusted
_MOVES, _MOST_STAGES = 3, 60


class Observation(Protocol):
    """What was measured of each member of a batch, and what was known before.

    Points are (member, sample, unknown). Their log densities are (member, sample), and may each
    leave out a constant.
    """

    @property
    def bounds(self) -> Array:
        """(2, unknown): the least and the greatest values, which are finite."""

    def take(self, members: Indices) -> Self:
        """The same for some of the members."""

    def prior_points(self, shares: Array) -> Array:
        """Points of the prior that all members share, from uniform ones: (sample, unknown)."""

    def log_prior(self, points: Array) -> Array:
        """It is asked only within the bounds."""

    def log_likelihood(self, points: Array) -> Array:
        """It is asked only within the bounds."""


class Samples(NamedTuple):
    points: Array  # (member, sample, unknown)
    weights: Array  # (member, sample), which add up to 1


@lru_cache(maxsize=16)
def uniforms(dimension: int, seed: int) -> Array:
    """(sample, dimension)"""
    from scipy.stats import qmc  # slow to import

    return np.asarray(qmc.Sobol(dimension, rng=seed).random(POINTS).clip(1e-6, 1 - 1e-6))


def sample_posterior(
    observation: Observation, mean: Array, covariance: Array, seed: int
) -> Samples:
    """From a guess at each posterior without its bounds, as by linearising at the best fit.

    mean: (member, unknown), and covariance: (member, unknown, unknown).
    """
    points, log_proposal = _draw(mean, _WIDER**2 * covariance, observation.bounds, seed)
    density = observation.log_prior(points) + observation.log_likelihood(points)
    weights = special.softmax(density - log_proposal, axis=1)
    if len(poor := np.flatnonzero(~(_effective_share(weights) >= _ENOUGH))):
        points[poor], weights[poor] = (
            _by_stages(observation.take(poor), len(poor), seed),
            1 / POINTS,
        )
    return Samples(points, weights)


def _effective_share(weights: Array) -> Array:
    return np.asarray(1 / (POINTS * np.vecdot(weights, weights)))


def _draw(mean: Array, covariance: Array, bounds: Array, seed: int) -> tuple[Array, Array]:
    """One coordinate at a time, each within its bounds, the most bounded first (Geweke's sampler).

    Returns the points, and the logarithm of their density.
    """
    count, size = mean.shape
    std = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    order = np.argsort(np.minimum(bounds[1] - mean, mean - bounds[0]) / std, axis=1)
    members = np.arange(count)[:, None]
    root = np.linalg.cholesky(covariance[members[..., None], order[..., None], order[:, None]])
    mean, (low, high) = mean[members, order], bounds[:, order]
    z, log_density = np.zeros((count, POINTS, size)), np.zeros((count, POINTS))
    for k, share in enumerate(uniforms(size, seed).T):
        centre = mean[:, [k]] + np.vecdot(z[..., :k], root[:, None, k, :k])
        ends = np.array([(end[:, [k]] - centre) / root[:, k, [k]] for end in (low, high)])
        side = np.where(ends.sum(axis=0) > 0, -1.0, 1.0)  # the lower tail keeps its digits
        outer, inner = special.log_ndtr(np.sort(side * ends, axis=0))
        part = -np.expm1(outer - inner)
        z[..., k] = side * special.ndtri_exp(
            inner + np.log1p(-part * np.where(side > 0, 1 - share, share))
        )
        log_density -= 0.5 * z[..., k] ** 2 + inner + np.log(part)
    points = mean[:, None] + z @ root.mT
    return np.take_along_axis(points, np.argsort(order)[:, None], axis=2).clip(*bounds), log_density


def _by_stages(observation: Observation, count: int, seed: int) -> Array:
    """Points of equal weight. Each stage raises the likelihood's power until half are effective."""
    bounds, random = observation.bounds, np.random.default_rng(seed)
    start = observation.prior_points(uniforms(bounds.shape[1], seed))
    points = np.tile(start.clip(*bounds), (count, 1, 1))
    likelihood, power = observation.log_likelihood(points), np.zeros(count)
    ranks, ended = (np.arange(POINTS) + 0.5) / POINTS, np.zeros(count, bool)
    for _ in range(_MOST_STAGES):
        # One stage more at full power parts the copies that the last one made.
        active = np.flatnonzero(~ended)
        if not len(active):
            break
        ended[active] = power[active] >= 1
        rise = _next_rise(likelihood[active], 1 - power[active])
        power[active] += rise
        chances = special.softmax(rise[:, None] * likelihood[active], axis=1).cumsum(axis=1)
        picks = np.array([np.searchsorted(x, ranks) for x in chances]).clip(max=POINTS - 1)
        state = points[active[:, None], picks], likelihood[active[:, None], picks]
        _move(observation.take(active), *state, power[active, None], random)
        points[active], likelihood[active] = state
    return points


def _next_rise(likelihood: Array, left: Array) -> Array:
    def effective(rise: Array) -> Array:
        return _effective_share(special.softmax(rise[:, None] * likelihood, axis=1))

    low, high = np.full(len(left), -25.0), np.zeros(len(left))
    for _ in range(8):
        middle = (low + high) / 2
        gentle = effective(left * np.exp(middle)) > 0.5
        low, high = np.where(gentle, middle, low), np.where(gentle, high, middle)
    return left * np.exp(high)


def _move(
    observation: Observation,
    points: Array,
    likelihood: Array,
    power: Array,
    random: np.random.Generator,
) -> None:
    """Metropolis steps, in place. Each is along the gap between two other points."""
    size, log_prior = points.shape[2], observation.log_prior
    for _ in range(_MOVES + size // 2):
        one, other = random.permutation(POINTS), random.permutation(POINTS)
        stride = np.exp(random.uniform(-1.2, 0.8, (POINTS, 1))) / np.sqrt(2 * size)
        proposed = points + stride * (points[:, one] - points[:, other])
        tried = proposed.clip(*observation.bounds)
        there = observation.log_likelihood(tried)
        gain = power * (there - likelihood) + log_prior(tried) - log_prior(points)
        taken = (gain > np.log(random.random(POINTS))) & (tried == proposed).all(axis=-1)
        points[taken], likelihood[taken] = tried[taken], there[taken]
