"""The likelihood of each station's basin, which `reliability.updating` samples.

A point is the logarithms of the unknowns, which are uniform within their bounds, and then the
normal scores of the other random inputs.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

import reliability as rel
from lrfd.models.inputs import Floats, Indices
from lrfd.observations.survey.road import SurveyedRoad
from reliability.updating import Samples, sample_posterior

_FARTHEST = 5.0  # score


@dataclass(frozen=True)
class Stations:
    """An `Observation`."""

    road: SurveyedRoad
    fitted: Mapping[str, Floats]  # all that the basins depend on, at the best fit
    measured: Floats  # (station, sensor), as logarithms
    precision: Floats  # (station, sensor): 1 over the noise, or 0 if it is dead
    priors: tuple[rel.Variable, ...]  # of the others

    def take(self, members: Indices) -> "Stations":
        fitted = {name: x[members] for name, x in self.fitted.items()}
        priors = tuple(x.take(members) for x in self.priors)
        return Stations(self.road, fitted, self.measured[members], self.precision[members], priors)

    @property
    def bounds(self) -> Floats:
        """(2, name)"""
        scores = [(-_FARTHEST, _FARTHEST)] * len(self.priors)
        return np.transpose([*np.log(self.road.bounds), *scores])

    def prior_points(self, shares: Floats) -> Floats:
        (low, high), count = self.bounds, len(self.road.unknowns)
        logs = low + (high - low) * shares
        return np.hstack([logs[:, :count], special.ndtri(shares[:, count:])])

    def log_prior(self, points: Floats) -> Floats:
        scores = points[..., len(self.road.unknowns) :]
        return np.asarray(-0.5 * np.vecdot(scores, scores))

    def log_likelihood(self, points: Floats) -> Floats:
        count = len(self.road.unknowns)
        values = {name: x.repeat(points.shape[1]) for name, x in self.fitted.items()}
        for index, name in enumerate(self.road.names):
            x = points[..., index]
            value = np.exp(x) if index < count else self.priors[index - count].from_standard(x.T).T
            values[name] = np.maximum(value, 1e-3).ravel()
        basins = _log(self.road.basins(values)[0]).reshape(*points.shape[:2], -1)
        misfit = (basins - self.measured[:, None]) * self.precision[:, None]
        return np.asarray(-0.5 * np.vecdot(misfit, misfit))

    def linearised(self) -> tuple[Floats, Floats]:
        """The mean and the covariance, were there no bounds."""
        road, (low, high), count = self.road, self.bounds, len(self.road.unknowns)
        values = np.transpose([self.fitted[name] for name in road.names])
        at, rates = np.log(values[:, :count]), [*values.T[:count]]
        for prior, value in zip(self.priors, values.T[count:], strict=True):
            at = np.column_stack([at, np.clip(prior.to_standard(value), -1, 1)])
            rates.append(
                np.broadcast_to(prior.from_standard(0.5) - prior.from_standard(-0.5), len(at))
            )
        basins, slopes = road.basins(self.fitted, road.names)
        weights = self.precision / np.maximum(basins, 1e-4)
        slopes = slopes * np.transpose(rates)[:, None] * weights[..., None]
        misfit = (self.measured - _log(basins)) * self.precision
        # A faint pull to the middle stands for the bounds, where a basin says nothing.
        pull = np.where(np.arange(len(low)) < count, 2 / (high - low) ** 2, 1.0)
        covariance = np.linalg.inv(slopes.mT @ slopes + np.diag(pull))
        force = (misfit[:, None] @ slopes)[:, 0] + pull * ((low + high) / 2 - at)
        return at + np.vecdot(covariance, force[:, None]), covariance


def _log(basins: Floats) -> Floats:
    """Far out over a stiff layer, a basin may dip below zero."""
    return np.asarray(np.log(np.fmax(basins, 1e-9)))


def sample(stations: Stations, seed: int) -> Samples:
    return sample_posterior(stations, *stations.linearised(), seed)
