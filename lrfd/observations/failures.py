"""A lognormal error by maximum likelihood, from roads of which most have not failed.

A road fails when its damage D reaches its error e, so ln e = ln D at failure. D is itself
uncertain, by the scatter of the road's inputs. That is known, and is no part of the error's own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from scipy import special

from lrfd.models.inputs import Floats

SOUND, FAILED, FAILED_BEFORE = range(3)
# A road's ln D is held by its quantiles at these normal scores. They reach far into the tails,
# since the error would be blamed for any road beyond them.
_SCORES = np.linspace(-4, 4, 17)
_WEIGHTS = special.softmax(-0.5 * _SCORES**2)
_KERNEL = 0.3  # the width of each quantile's normal, as a score
_LOG_STDS = (1e-3, 4.0)  # the least and the greatest that are tried
_FARTHEST = 30.0  # in ln median, of an interval's end


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Records:
    """Each road's ln D, as a mixture of normals."""

    centres: Floats  # (road, quantile)
    variance: Floats  # (road, quantile)
    state: NDArray[np.int8]
    since_sound: Floats  # ln of D over that at the last survey that found the road sound

    def log_likelihood(self, log_median: float, log_std: float) -> float:
        std = np.sqrt(log_std**2 + self.variance)
        z, state = (self.centres - log_median) / std, self.state[:, None]
        censored = special.log_ndtr(np.where(state == SOUND, -z, z))
        # Between two scores, from the nearer tail, which keeps its digits.
        earlier = z - self.since_sound[:, None] / std
        high, low = special.log_ndtr(np.where(earlier > 0, [-earlier, -z], [z, earlier]))
        censored = np.where(state == FAILED_BEFORE, high + np.log1p(-np.exp(low - high)), censored)
        terms = np.where(state == FAILED, -0.5 * z**2 - np.log(std), censored)
        return float(special.logsumexp(terms + np.log(_WEIGHTS), axis=1).sum())


def mixture(log_damage: Floats) -> tuple[Floats, Floats]:
    """The centres and the variance of `Records`, from samples[road, sample]."""
    scores = special.ndtri((np.arange(log_damage.shape[1]) + 0.5) / log_damage.shape[1])
    quantile = polynomial.polyfit(scores, np.sort(log_damage, axis=1).T, 3)  # a cubic in the score
    # A normal score is a narrower one plus a kernel, over which the cubic is nearly straight.
    middles = np.sqrt(1 - _KERNEL**2) * _SCORES
    low, high = (polynomial.polyval(middles + way * _KERNEL, quantile) for way in (-1, 1))
    return (low + high) / 2, ((high - low) / 2) ** 2


def maximise(records: Records, confidence: float) -> tuple[Estimate, Estimate]:
    """ln of the error's median, and the std of its logarithm, with profile-likelihood intervals."""
    middle = float(records.centres[records.state != SOUND].mean())

    def best_median(log_std: float) -> tuple[float, float]:
        return _highest(
            lambda x: records.log_likelihood(x, log_std), middle - _FARTHEST, middle + _FARTHEST
        )

    def best_std(log_median: float) -> tuple[float, float]:
        return _highest(lambda x: records.log_likelihood(log_median, x), *_LOG_STDS)

    log_std, top = _highest(lambda x: best_median(x)[1], *_LOG_STDS)
    log_median, level = best_median(log_std)[0], top - special.chdtri(1, 1 - confidence) / 2
    medians = [
        _crossing(lambda x: best_std(x)[1] - level, log_median, log_median + way * _FARTHEST)
        for way in (-1, 1)
    ]
    stds = [_crossing(lambda x: best_median(x)[1] - level, log_std, end) for end in _LOG_STDS]
    return Estimate(log_median, *medians), Estimate(log_std, *stds)


def _highest(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """Where, and how high."""
    found = scipy.optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-4}
    )
    return float(found.x), -float(found.fun)


def _crossing(excess: Callable[[float], float], inside: float, end: float) -> float:
    """The end itself, if the likelihood does not fall far enough before it."""
    return end if excess(end) >= 0 else float(scipy.optimize.brentq(excess, inside, end, xtol=1e-4))
