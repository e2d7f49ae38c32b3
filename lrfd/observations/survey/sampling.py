"""The likelihood of each station's basin, which `reliability.updating` samples.

A point is the coordinates of the unknowns, which are uniform within their bounds, and then the
normal scores of the other random inputs.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

import reliability as rel
from lrfd.models.inputs import Floats, Indices
from lrfd.observations.survey.road import SurveyedRoad
from reliability.updating import Samples, sample_posterior

_FARTHEST = 5.0  # score
# On the mean of a logarithm, and on that of an exponent or a score.
_TOLERANCES = 0.004, 0.04


@dataclass(frozen=True)
class Stations:
    """An `Observation`."""

    road: SurveyedRoad
    known: Mapping[str, Floats]  # all that the basins depend on, at its central value
    measured: Floats  # (station, reading), as logarithms
    precision: Floats  # (station, reading): 1 over the noise, or 0 if it is dead
    priors: tuple[rel.Variable, ...]  # of the others

    def take(self, members: Indices) -> "Stations":
        known = {name: x[members] for name, x in self.known.items()}
        priors = tuple(x.take(members) for x in self.priors)
        return Stations(self.road, known, self.measured[members], self.precision[members], priors)

    @property
    def bounds(self) -> Floats:
        """(2, name)"""
        scores = np.tile([[-_FARTHEST], [_FARTHEST]], len(self.priors))
        return np.hstack([self.road.unknowns.box, scores])

    def log_density(self, points: Floats) -> Floats:
        road, (stations, _, samples) = self.road, points.shape
        own, scores = np.split(points.swapaxes(0, 1), [len(road.unknowns)])
        known = {name: x.repeat(samples) for name, x in self.known.items()}
        for name, prior, score in zip(road.others, self.priors, scores, strict=True):
            known[name] = prior.from_standard(score.T).T.ravel()
        misfit = road.log_readings(known, own.reshape(len(own), -1).T).reshape(
            -1, stations, samples
        )
        misfit -= self.measured.T[..., None]
        misfit *= self.precision.T[..., None]
        return np.asarray(-0.5 * (_squares(misfit) + _squares(scores)))

    def linearised(self, fitted: Floats) -> tuple[Floats, Floats]:
        """The mean and the covariance, were there no bounds, from the points of the best fits."""
        road, (low, high), count = self.road, self.bounds, len(self.road.unknowns)
        readings, slopes = road.with_slopes(self.known, fitted, road.others)
        at = np.zeros((len(fitted), len(low)))
        at[:, :count] = fitted
        for index, (name, prior) in enumerate(zip(road.others, self.priors, strict=True), count):
            at[:, index] = np.clip(prior.to_standard(self.known[name]), -1, 1)
            rate = prior.from_standard(0.5) - prior.from_standard(-0.5)
            slopes[..., index] *= np.reshape(rate, (-1, 1))
        slopes *= (self.precision / np.maximum(readings, 1e-4))[..., None]
        misfit = (self.measured - np.log(np.maximum(readings, 1e-9))) * self.precision
        # A faint pull to the middle stands for the bounds, where a basin says nothing.
        pull = np.where(np.arange(len(low)) < count, 2 / (high - low) ** 2, 1.0)
        covariance = np.linalg.inv(slopes.mT @ slopes + np.diag(pull))
        force = (misfit[:, None] @ slopes)[:, 0] + pull * ((low + high) / 2 - at)
        return at + np.vecdot(covariance, force[:, None]), covariance


def _squares(values: Floats) -> Floats:
    """Summed over the first axis."""
    return np.asarray(np.einsum("k...,k...->...", values, values))


def sample(stations: Stations, fitted: Floats, seed: int) -> Iterator[Samples]:
    fine = np.r_[~stations.road.unknowns.exponents, np.zeros(len(stations.priors), bool)]
    # With the other inputs' scores, the lattice has more dimensions, and errs more.
    tolerance = np.where(fine, _TOLERANCES[0] / (2 if stations.priors else 1), _TOLERANCES[1])
    return sample_posterior(stations, *stations.linearised(fitted), tolerance, seed)
