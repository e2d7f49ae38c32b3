"""Bayesian updating: weighted samples of a batch of posteriors, each with its exact likelihood.

Points are drawn from a guess at the posterior, cut off at the bounds, and weighted. Where they do
not yet settle its mean, a better guess is fitted to them and more are drawn (adaptive importance
sampling). The points are those of a randomly shifted lattice, which integrates a smooth density far
better than random ones do. Every member gets the same, so none depends on another.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .arrays import Array, Indices

ROUNDS = (128, 256, 512, 1024, 4096, 16_384, 65_536, 65_536, 65_536)  # the points of each
_AT_ONCE = 2**16  # points
# Of a logistic guess, over the std that it stands for. The first is half as wide again. A posterior
# that needs a third round has a shape that the guess lacks, so the guess is then wider still.
_SCALES = 0.85, 1.1
_LEAN = 0.45  # how far a posterior's skewness counts against its being settled
_BENDING = 3  # the coordinates along which a guess may curve
_FARTHEST = 6.0  # standard deviations, beyond which it goes straight on
_LEAST_EFFECTIVE = 8  # points for each unknown, to fit a guess to
_CANDIDATES = 256  # for each step of a lattice


class Observation(Protocol):
    """What was measured of each member of a batch, and what was known before."""

    @property
    def bounds(self) -> Array:
        """(2, unknown): the least and the greatest values, which are finite."""

    def take(self, members: Indices) -> Self:
        """The same for some of the members."""

    def log_density(self, points: Array) -> Array:
        """(member, sample): of the prior times the likelihood, but for a constant.

        points: (member, unknown, sample), within the bounds.
        """


class Samples(NamedTuple):
    members: Indices
    points: Array  # (member, unknown, sample)
    weights: Array  # (member, sample), which add up to 1


def sample_posterior(
    observation: Observation, mean: Array, covariance: Array, tolerance: Array, seed: int
) -> Iterator[Samples]:
    """The samples of each member once, in groups that have as many.

    mean, covariance: (member, unknown) and (member, unknown, unknown), of a guess at each
        posterior without its bounds, as by linearising at the best fit.
    tolerance: (unknown,), the most that any one point may move a posterior's mean. The error of
        that mean is seldom over twice as much.
    """
    guess = _Guess.normal(mean, covariance, observation.bounds)
    yield from _from_round(0, observation, np.arange(len(mean)), guess, tolerance, seed)


def _from_round(
    index: int,
    observation: Observation,
    members: Indices,
    guess: "_Guess",
    tolerance: Array,
    seed: int,
) -> Iterator[Samples]:
    size, bounds = ROUNDS[index], observation.bounds
    for part in np.array_split(
        np.arange(len(members)), -(-len(members) // max(_AT_ONCE // size, 1))
    ):
        own = members[part]
        shares = _uniforms(len(tolerance), index, seed)
        points, log_guess = guess.take(part).draw(shares, bounds, _SCALES[index >= 2])
        log_weights = observation.take(own).log_density(points) - log_guess
        weights = special.softmax(log_weights, axis=1)
        settled = _is_settled(points, weights, tolerance) | (index == len(ROUNDS) - 1)
        if settled.any():
            yield Samples(own[settled], points[settled], weights[settled])
        if not settled.all():
            better = _Guess.fitted(points[~settled], log_weights[~settled], bounds)
            yield from _from_round(index + 1, observation, own[~settled], better, tolerance, seed)


@lru_cache(maxsize=64)
def _lattice(dimension: int, size: int) -> Array:
    """(dimension, sample): of rank 1, with each step chosen in turn (Sloan and Reztsov, 2002)."""
    index = np.arange(size)
    shares = index / size
    roughness = 1 + np.pi**2 * (shares**2 - shares + 1 / 6)
    odd = np.arange(1, size // 2, 2)
    candidates = np.random.default_rng(0).permutation(odd)[:_CANDIDATES].tolist()
    steps, product = [1], roughness
    for _ in range(dimension - 1):
        errors = np.array([product @ roughness[step * index % size] for step in candidates])
        steps.append(candidates[np.argmax(errors <= errors.min() * (1 + 1e-10))])
        product = product * roughness[steps[-1] * index % size]
    return np.asarray(np.outer(steps, index) % size / size)


def _uniforms(dimension: int, index: int, seed: int) -> Array:
    size = ROUNDS[index]
    shift = np.random.default_rng([seed, index]).random((dimension, 1))
    return np.asarray(((_lattice(dimension, size) + shift) % 1).clip(1e-9, 1 - 1e-9))


def _effective(weights: Array) -> Array:
    """The number of equal points that they are worth."""
    return np.asarray(1 / np.vecdot(weights, weights))


def _is_settled(points: Array, weights: Array, tolerance: Array) -> NDArray[np.bool_]:
    centred = points - points @ weights[..., None]
    moves = centred * weights[:, None]
    # A skewed posterior may have a thin tail that no point has found yet, so it needs more points.
    lean = np.abs(np.vecdot(moves, centred**2)) / (np.vecdot(moves, centred) + 1e-30)
    errors = np.maximum(np.abs(moves).max(axis=2), _LEAN * lean / np.sqrt(weights.shape[1]))
    enough = _effective(weights) >= _LEAST_EFFECTIVE * points.shape[1]
    return np.asarray((errors <= tolerance).all(axis=1) & enough)


@dataclass(frozen=True)
class _Guess:
    """One coordinate after another, each logistic about a regression on those before it.

    A fitted one regresses on their squares and products too, and so follows a curved valley.
    The arrays are (member, coordinate), with the coordinates in their `order`.
    """

    order: Indices  # the most bounded first, so that the others follow where it is cut off
    centre: Array
    std: Array
    slopes: Array  # with a last axis of terms, for the coordinates in standard deviations
    scatter: Array  # about the regression, likewise
    bending: int

    def take(self, members: Indices) -> "_Guess":
        arrays = (self.order, self.centre, self.std, self.slopes, self.scatter)
        return _Guess(*(x[members] for x in arrays), self.bending)  # type: ignore[arg-type,call-arg]

    @classmethod
    def normal(cls, mean: Array, covariance: Array, bounds: Array) -> "_Guess":
        count, size = mean.shape
        std = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        order, members = _order(mean, std, bounds), np.arange(count)[:, None]
        correlation = covariance / (std[:, None] * std[..., None])
        moments = np.tile(np.eye(size + 1), (count, 1, 1))
        moments[:, 1:, 1:] = correlation[members[..., None], order[..., None], order[:, None]]
        return cls(
            order, mean[members, order], std[members, order], *_regressions(moments, size, 0), 0
        )

    @classmethod
    def fitted(cls, points: Array, log_weights: Array, bounds: Array) -> "_Guess":
        count, size = points.shape[:2]
        weights = _tempered(log_weights, _LEAST_EFFECTIVE * size)
        mean = (points @ weights[..., None])[..., 0]
        centred = points - mean[..., None]
        std = np.sqrt((centred**2 @ weights[..., None])[..., 0]) + 1e-12
        order, members = _order(mean, std, bounds), np.arange(count)[:, None]
        scores = (centred / std[..., None])[members, order]
        terms = [np.ones_like(weights)]
        for k in range(size):
            terms += _terms(list(scores.swapaxes(0, 1)[: k + 1]), _BENDING)
        stacked = np.stack(terms, axis=1)
        moments = (stacked * weights[:, None]) @ stacked.mT
        found = _regressions(moments, size, _BENDING)
        return cls(order, mean[members, order], std[members, order], *found, _BENDING)

    def draw(self, shares: Array, bounds: Array, width: float) -> tuple[Array, Array]:
        """The points as (member, unknown, sample), and the logarithm of their density."""
        count, size = self.order.shape
        low, high = ((bounds[:, self.order] - self.centre) / self.std)[..., None]
        terms = np.ones((count, self.slopes.shape[-1], shares.shape[1]))
        scores, density, known = list[Array](), np.ones((count, shares.shape[1])), 1
        for k, share in enumerate(shares):
            scale = width * self.scatter[:, [k]]
            centre = (self.slopes[:, [k], :known] @ terms[:, :known])[:, 0]
            centre = centre.clip(low[:, k] - 2 * scale, high[:, k] + 2 * scale)
            least, most = (_logistic((end[:, k] - centre) / scale) for end in (low, high))
            level = least + (most - least) * share
            scores.append(centre + scale * np.log(level / (1 - level)))
            density *= level * (1 - level) / (most - least)
            for term in _terms(scores, self.bending):
                terms[:, known], known = term, known + 1
        points = np.empty((count, size, shares.shape[1]))
        ordered = self.centre[..., None] + self.std[..., None] * np.stack(scores, axis=1)
        points[np.arange(count)[:, None], self.order] = ordered
        return points.clip(*bounds[..., None]), np.log(density)


def _logistic(x: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(x / 2))


def _order(mean: Array, std: Array, bounds: Array) -> Indices:
    return np.argsort(np.minimum(bounds[1] - mean, mean - bounds[0]) / std, axis=1)


def _terms(scores: list[Array], bending: int) -> list[Array]:
    """Those that the last of these coordinates adds to the regressions."""
    if len(scores) > bending:
        return scores[-1:]
    within = [x.clip(-_FARTHEST, _FARTHEST) for x in scores]
    return [scores[-1], *(x * within[-1] for x in within)]


def _regressions(moments: Array, size: int, bending: int) -> tuple[Array, Array]:
    """Each coordinate's slopes and scatter, from the means of the products of the terms."""
    count, terms = moments.shape[:2]
    moments = moments + 1e-9 * np.eye(terms)
    slopes, scatter, at = np.zeros((count, size, terms)), np.empty((count, size)), 1
    for k in range(size):
        own = np.linalg.solve(moments[:, :at, :at], moments[:, :at, [at]])[..., 0]
        left = moments[:, at, at] - np.vecdot(own, moments[:, :at, at])
        slopes[:, k, :at], scatter[:, k] = own, np.sqrt(np.maximum(left, 1e-12))
        at += k + 2 if k < bending else 1
    return slopes, scatter


def _tempered(log_weights: Array, least: float) -> Array:
    """The weights, to the highest power up to 1 at which so many points are effective."""
    weights = special.softmax(log_weights, axis=1)
    few = _effective(weights) < least
    low, high, logs = np.full(few.sum(), -25.0), np.zeros(few.sum()), log_weights[few]
    for _ in range(9):
        middle = (low + high) / 2
        enough = _effective(special.softmax(np.exp(middle)[:, None] * logs, axis=1)) >= least
        low, high = np.where(enough, middle, low), np.where(enough, high, middle)
    weights[few] = special.softmax(np.exp(low)[:, None] * logs, axis=1)
    return np.asarray(weights)
