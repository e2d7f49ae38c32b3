"""Bayesian updating, against the conjugate normal posterior."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from reliability.updating import POINTS, sample_posterior

GAINS = np.array([[4.0, 3.0], [0.0, 2.0]])  # of two readings, each with unit noise
READINGS = np.array([[1.0, -1.0], [-5.0, 2.0], [0.0, 0.0]])
COVARIANCE = np.linalg.inv(np.eye(2) + GAINS.T @ GAINS)
MEANS, STDS = READINGS @ GAINS @ COVARIANCE, np.sqrt(np.diag(COVARIANCE))


@dataclass
class Readings:
    """Of two standard normal unknowns. The first is at least `least`."""

    values: np.ndarray
    least: float = -8.0

    @property
    def bounds(self):
        return np.array([[self.least, -8], [8, 8]])

    def take(self, members):
        return replace(self, values=self.values[members])

    def prior_points(self, shares):
        low, high = special.ndtr(self.bounds)
        return special.ndtri(low + (high - low) * shares)

    def log_prior(self, points):
        return -0.5 * np.vecdot(points, points)

    def log_likelihood(self, points):
        assert_array_equal(points, points.clip(*self.bounds))
        misfit = points @ GAINS.T - self.values[:, None]
        return -0.5 * np.vecdot(misfit, misfit)


def sample(observation, guess):
    return sample_posterior(observation, guess, np.tile(COVARIANCE, (len(guess), 1, 1)), seed=0)


GUESSES = pytest.mark.parametrize(
    ("miss", "tolerance"), [(0, 0.02), (3, 0.2)], ids=["weighted", "by stages"]
)


@GUESSES
def test_the_conjugate_posterior(miss, tolerance):
    points, weights = sample(Readings(READINGS), MEANS + miss)
    assert (weights == 1 / POINTS).all() == (miss > 0)
    for own, weight, mean in zip(points, weights, MEANS, strict=True):
        assert_allclose((weight @ own - mean) / STDS, 0, atol=tolerance)
        covariance = np.cov(own.T, aweights=weight, ddof=0)
        assert_allclose((covariance - COVARIANCE) / np.outer(STDS, STDS), 0, atol=tolerance)


@GUESSES
def test_a_bound_cuts_the_posterior_off(miss, tolerance):
    points, weights = sample(Readings(READINGS, least=0), MEANS + miss)
    exact = stats.truncnorm(-MEANS[:, 0] / STDS[0], np.inf, MEANS[:, 0], STDS[0])
    errors = (np.vecdot(weights, points[..., 0]) - exact.mean()) / exact.std()
    assert_allclose(errors, 0, atol=tolerance)


@pytest.mark.parametrize("miss", [0, 3])
def test_no_member_depends_on_another(miss):
    together, alone = (sample(Readings(READINGS[i:]), MEANS[i:] + miss) for i in (0, 2))
    assert_allclose(together.points[2:], alone.points, atol=1e-12)
