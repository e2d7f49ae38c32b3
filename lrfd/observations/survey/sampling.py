"""Weighted samples of each station's posterior, with the exact basin of each.

A point is the logarithms of the unknowns, and then the normal scores of the other random inputs.
Linearised at the best fit, the posterior is a normal one cut off at the bounds. Points are drawn
from that and weighted. Where that is a poor guide, as with a thin layer or many, they are drawn
from the prior, and the basin is brought to bear by stages (sequential Monte Carlo). Every station
gets the same random numbers, so that none depends on another.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

import reliability as rel
from lrfd.engine.sections import Indices
from lrfd.models.inputs import Floats
from lrfd.observations.survey.road import SurveyedRoad

POINTS = 256
_WIDER = 1.25  # than the linearised posterior
_ENOUGH = 0.55  # the share of effective points at which the linearised posterior is trusted
_MOVES, _MOST_STAGES = 3, 60
_FARTHEST = 5.0  # score


class Samples(NamedTuple):
    points: Floats  # (station, sample, name)
    weights: Floats  # (station, sample), which add up to 1


@dataclass(frozen=True)
class Stations:
    road: SurveyedRoad
    fitted: Floats  # (station, layer, property)
    measured: Floats  # (station, sensor), as logarithms
    precision: Floats  # (station, sensor): 1 over the noise, or 0 if it is dead
    priors: tuple[rel.Variable, ...]  # of the others

    def take(self, members: Indices) -> "Stations":
        arrays = (x[members] for x in (self.fitted, self.measured, self.precision))
        return Stations(self.road, *arrays, tuple(x.take(members) for x in self.priors))  # type: ignore[call-arg, arg-type]

    @property
    def box(self) -> Floats:
        """(2, name)"""
        scores = [(-_FARTHEST, _FARTHEST)] * len(self.priors)
        return np.transpose([*np.log(self.road.bounds), *scores])

    def log_prior(self, points: Floats) -> Floats:
        scores, within = points[..., len(self.road.unknowns) :], points.clip(*self.box) == points
        return np.where(within.all(axis=-1), -0.5 * np.vecdot(scores, scores), -np.inf)

    def log_likelihood(self, points: Floats) -> Floats:
        """(station, sample), but for a constant."""
        count, within = len(self.road.unknowns), points.clip(*self.box)
        roads = np.repeat(self.fitted[:, None], points.shape[1], axis=1)
        for index, name in enumerate(self.road.names):
            x = within[..., index]
            value = np.exp(x) if index < count else self.priors[index - count].from_standard(x.T).T
            roads[..., *self.road.cell(name)] = np.maximum(value, 1e-3)
        misfit = (self.road.log_basins(roads) - self.measured[:, None]) * self.precision[:, None]
        return np.asarray(-0.5 * np.vecdot(misfit, misfit))

    def linearised(self) -> tuple[Floats, Floats]:
        """The mean and the covariance, were there no bounds."""
        road, (low, high), count = self.road, self.box, len(self.road.unknowns)
        values = np.transpose([self.fitted[:, *road.cell(name)] for name in road.names])
        at, rates = np.log(values[:, :count]), [*values.T[:count]]
        for prior, value in zip(self.priors, values.T[count:], strict=True):
            at = np.column_stack([at, np.clip(prior.to_standard(value), -1, 1)])
            rates.append(
                np.broadcast_to(prior.from_standard(0.5) - prior.from_standard(-0.5), len(at))
            )
        slopes = road.slopes(self.fitted) * np.transpose(rates)[:, None] * self.precision[..., None]
        misfit = (self.measured - road.log_basins(self.fitted)) * self.precision
        # A faint pull to the middle stands for the bounds, where a basin says nothing.
        pull = np.where(np.arange(len(low)) < count, 2 / (high - low) ** 2, 1.0)
        covariance = np.linalg.inv(slopes.mT @ slopes + np.diag(pull))
        force = (misfit[:, None] @ slopes)[:, 0] + pull * ((low + high) / 2 - at)
        return at + np.vecdot(covariance, force[:, None]), covariance


@lru_cache(maxsize=16)
def uniforms(dimension: int, seed: int) -> Floats:
    """(sample, dimension)"""
    from scipy.stats import qmc  # slow to import

    return np.asarray(qmc.Sobol(dimension, rng=seed).random(POINTS).clip(1e-6, 1 - 1e-6))


def sample(stations: Stations, seed: int) -> Samples:
    mean, covariance = stations.linearised()
    points, log_proposal = _draw(mean, _WIDER**2 * covariance, stations.box, seed)
    density = stations.log_prior(points) + stations.log_likelihood(points)
    weights = special.softmax(density - log_proposal, axis=1)
    if len(poor := np.flatnonzero(~(_effective(weights) >= _ENOUGH))):
        points[poor], weights[poor] = _by_stages(stations.take(poor), seed), 1 / POINTS
    return Samples(points, weights)


def _effective(weights: Floats) -> Floats:
    return np.asarray(1 / (POINTS * np.vecdot(weights, weights)))


def _draw(mean: Floats, covariance: Floats, box: Floats, seed: int) -> tuple[Floats, Floats]:
    """One coordinate at a time, each within its bounds, the most bounded first (Geweke's sampler).

    Returns the points, and the logarithm of their density.
    """
    count, size = mean.shape
    std = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    order = np.argsort(np.minimum(box[1] - mean, mean - box[0]) / std, axis=1)
    stations = np.arange(count)[:, None]
    root = np.linalg.cholesky(covariance[stations[..., None], order[..., None], order[:, None]])
    mean, (low, high) = mean[stations, order], box[:, order]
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
    return np.take_along_axis(points, np.argsort(order)[:, None], axis=2).clip(*box), log_density


def _by_stages(stations: Stations, seed: int) -> Floats:
    """Points of equal weight. Each stage raises the likelihood's power, and halves their worth."""
    (low, high), count = stations.box, len(stations.road.unknowns)
    shares, random = uniforms(len(low), seed), np.random.default_rng(seed)
    start = np.where(
        np.arange(len(low)) < count, low + (high - low) * shares, special.ndtri(shares)
    )
    points = np.tile(start, (len(stations.fitted), 1, 1))
    likelihood, power = stations.log_likelihood(points), np.zeros(len(points))
    ranks, ended = (np.arange(POINTS) + 0.5) / POINTS, np.zeros(len(points), bool)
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
        _move(stations.take(active), *state, power[active, None], random)
        points[active], likelihood[active] = state
    return points


def _next_rise(likelihood: Floats, left: Floats) -> Floats:
    def worth(rise: Floats) -> Floats:
        return _effective(special.softmax(rise[:, None] * likelihood, axis=1))

    low, high = np.full(len(left), -25.0), np.zeros(len(left))
    for _ in range(8):
        middle = (low + high) / 2
        gentle = worth(left * np.exp(middle)) > 0.5
        low, high = np.where(gentle, middle, low), np.where(gentle, high, middle)
    return left * np.exp(high)


def _move(
    stations: Stations,
    points: Floats,
    likelihood: Floats,
    power: Floats,
    random: np.random.Generator,
) -> None:
    """Metropolis steps, in place. Each is along the gap between two other points."""
    size = points.shape[2]
    for _ in range(_MOVES + size // 2):
        one, other = random.permutation(POINTS), random.permutation(POINTS)
        stride = np.exp(random.uniform(-1.2, 0.8, (POINTS, 1))) / np.sqrt(2 * size)
        tried = points + stride * (points[:, one] - points[:, other])
        there = stations.log_likelihood(tried)
        gain = power * (there - likelihood) + stations.log_prior(tried) - stations.log_prior(points)
        taken = gain > np.log(random.random(POINTS))
        points[taken], likelihood[taken] = tried[taken], there[taken]
