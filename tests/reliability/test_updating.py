"""Bayesian updating, against the conjugate normal posterior."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from reliability.updating import sample_posterior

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

    def log_density(self, points):
        assert_array_equal(points, points.clip(*self.bounds[..., None]))
        misfit = GAINS @ points - self.values[..., None]
        return -0.5 * ((points**2).sum(axis=1) + (misfit**2).sum(axis=1))


def moments(observation, guess, seed=0):
    """Of each member: its mean, and its covariance."""
    covariance, found = np.tile(COVARIANCE, (len(guess), 1, 1)), {}
    for members, points, weights in sample_posterior(
        observation, guess, covariance, np.full(2, 0.003), seed
    ):
        for member, own, weight in zip(members, points, weights, strict=True):
            assert member not in found
            found[member] = own @ weight, np.cov(own, aweights=weight, ddof=0)
    return map(np.array, zip(*(found[i] for i in range(len(guess))), strict=True))


GUESSES = pytest.mark.parametrize("miss", [0, 3], ids=["a good guess", "a poor one"])


@GUESSES
def test_the_conjugate_posterior(miss):
    means, covariances = moments(Readings(READINGS), MEANS + miss)
    assert_allclose((means - MEANS) / STDS, 0, atol=0.02)
    assert_allclose((covariances - COVARIANCE) / np.outer(STDS, STDS), 0, atol=0.02)


@GUESSES
def test_a_bound_cuts_the_posterior_off(miss):
    means, _ = moments(Readings(READINGS, least=0), MEANS + miss)
    exact = stats.truncnorm(-MEANS[:, 0] / STDS[0], np.inf, MEANS[:, 0], STDS[0])
    assert_allclose((means[:, 0] - exact.mean()) / exact.std(), 0, atol=0.02)


@GUESSES
def test_no_member_depends_on_another(miss):
    (together, _), (alone, _) = (moments(Readings(READINGS[i:]), MEANS[i:] + miss) for i in (0, 2))
    assert_allclose(together[2:], alone, atol=1e-9)


class Valley(Readings):
    """x is standard normal, and y is within a twentieth of x² / 4."""

    def log_density(self, points):
        x, y = points.swapaxes(0, 1)
        return -0.5 * (x**2 + ((y - x**2 / 4) / 0.05) ** 2)


@pytest.mark.parametrize("seed", range(3))
def test_a_curved_valley(seed):
    (mean,), (covariance,) = moments(Valley(READINGS[:1]), np.zeros((1, 2)), seed)
    assert_allclose(mean, [0, 0.25], atol=0.006)
    assert_allclose(covariance.diagonal(), [1, 2 / 16 + 0.05**2], rtol=0.03)
