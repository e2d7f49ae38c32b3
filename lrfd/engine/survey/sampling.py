"""Weighted samples of each station's posterior, with the exact basin of each.

A point is the logarithms of the unknowns, and then the normal scores of the other random inputs.
Linearised at the best fit, the posterior is a normal one cut off at the bounds. Points are drawn from
that and weighted. Where it is a poor guide, they are drawn again by weight and spread by Metropolis
steps. Every station gets the same random numbers, so that none depends on another.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

import reliability as rel
from lrfd.engine.population import Indices
from lrfd.engine.survey.road import SurveyedRoad
from lrfd.models.inputs import Floats

POINTS = 256
_WIDER = 1.15  # than the linearised posterior
_STEPS = (0.5, 6), (0.2, 12), (0.05, 30)  # below this share of effective points, so many more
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

    def log_density(self, points: Floats) -> Floats:
        """(station, sample), but for a constant."""
        count, within = len(self.road.unknowns), points.clip(*self.box)
        roads = np.repeat(self.fitted[:, None], points.shape[1], axis=1)
        for index, name in enumerate(self.road.names):
            x = within[..., index]
            value = np.exp(x) if index < count else self.priors[index - count].from_standard(x.T).T
            roads[..., *self.road.cell(name)] = np.maximum(value, 1e-3)
        misfit = (self.road.log_basins(roads) - self.measured[:, None]) * self.precision[:, None]
        squares = np.vecdot(misfit, misfit) + np.vecdot(points[..., count:], points[..., count:])
        return np.where((within == points).all(axis=-1), -0.5 * squares, -np.inf)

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
    density = stations.log_density(points)
    weights = special.softmax(density - log_proposal, axis=1)
    effective, random = 1 / (POINTS * np.vecdot(weights, weights)), np.random.default_rng(seed)
    poor = np.flatnonzero(effective < _STEPS[0][0])
    ranks = (np.arange(POINTS) + 0.5) / POINTS
    for station in poor.tolist():
        picks = np.searchsorted(weights[station].cumsum(), ranks).clip(max=POINTS - 1)
        points[station], density[station] = points[station, picks], density[station, picks]
    weights[poor] = 1 / POINTS
    for share, steps in _STEPS:
        if len(poor := np.flatnonzero(effective < share)):
            state = points[poor], density[poor]
            _spread(stations.take(poor), *state, covariance[poor], steps, random)
            points[poor], density[poor] = state
    return Samples(points, weights)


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


def _spread(
    stations: Stations,
    points: Floats,
    density: Floats,
    covariance: Floats,
    steps: int,
    random: np.random.Generator,
) -> None:
    """In place. A step is along the gap between two other points, which follows any shape."""
    root, size = np.linalg.cholesky(covariance), points.shape[2]
    for _ in range(steps):
        one, other = random.permutation(POINTS), random.permutation(POINTS)
        stride = random.uniform(0.2, 2.2, (POINTS, 1)) / np.sqrt(2 * size)
        jitter = random.standard_normal((POINTS, size)) * random.uniform(0, 0.6, (POINTS, 1))
        tried = points + stride * (points[:, one] - points[:, other] + jitter @ root.mT)
        there = stations.log_density(tried)
        taken = there > density + np.log(random.random(POINTS))
        points[taken], density[taken] = tried[taken], there[taken]
