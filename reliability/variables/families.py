"""The other families, each given by its mean and spread as engineers give them."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Values
from ..errors import InputError
from . import checks
from .base import Variable
from .location_scale import LocationScale

Parameter = ArrayLike | None


def _moments(owner: str, mean: Parameter, std: Parameter, cov: Parameter) -> tuple[Values, Values]:
    centre = checks.number(f"{owner} mean", mean)
    return centre, checks.spread(owner, centre, std, cov)


def _cov(owner: str, mean: Values, std: Values) -> Values:
    """The COV of a positive variable, with a harmless stand-in where it is zero."""
    checks.require(mean > 0, f"{owner} mean", mean, "positive")
    return np.where(std == 0, 1.0, std / mean)


def _by_bounds(owner: str, moments: tuple[Parameter, ...], bounds: tuple[Parameter, ...]) -> bool:
    bounded = any(value is not None for value in bounds)
    if bounded and any(value is not None for value in moments):
        raise InputError(f"{owner} takes either a mean with std or cov, or its bounds, not both")
    return bounded


def _minus_log(probability: Values, complement: Values) -> Values:
    return np.where(probability < 0.5, -np.log(probability), -np.log1p(-complement))


class Uniform(LocationScale):
    """A uniform variable, by its mean and `std` or `cov`, or by `lower` and `upper`.

    Parameters
    ----------
    mean, std, cov : array_like, optional
        As for `Normal`.
    lower, upper : array_like, optional
        The bounds, in their place.
    """

    lower: Values
    upper: Values
    _SHOWN = ("lower", "upper")

    def __init__(
        self,
        mean: Parameter = None,
        *,
        std: Parameter = None,
        cov: Parameter = None,
        lower: Parameter = None,
        upper: Parameter = None,
    ) -> None:
        self._note_spread(std)
        if _by_bounds("Uniform", (mean, std, cov), (lower, upper)):
            low, high = checks.bounds("Uniform", lower, upper)
            centre, spread = (low + high) / 2, (high - low) / math.sqrt(12)
        else:
            centre, spread = _moments("Uniform", mean, std, cov)
            low, high = centre - math.sqrt(3) * spread, centre + math.sqrt(3) * spread
        self._place(centre, spread, low, high - low, lower=low, upper=high)

    def _quantile(self, below: Values, above: Values) -> Values:
        return below

    def _tails(self, y: Values) -> tuple[Values, Values]:
        y = np.clip(y, 0, 1)
        return y, 1 - y

    def _density(self, y: Values) -> Values:
        return np.where((y < 0) | (y > 1), 0.0, 1.0)


class Triangular(LocationScale):
    """A triangular variable: symmetric by its mean and `std` or `cov`, or by its three corners.

    `mode` defaults to midway between `lower` and `upper`.

    Parameters
    ----------
    mean, std, cov : array_like, optional
        As for `Normal`.
    lower, mode, upper : array_like, optional
        The corners, in their place.
    """

    lower: Values
    mode: Values
    upper: Values
    _peak: Values
    _SHOWN = ("lower", "mode", "upper")

    def __init__(
        self,
        mean: Parameter = None,
        *,
        std: Parameter = None,
        cov: Parameter = None,
        lower: Parameter = None,
        mode: Parameter = None,
        upper: Parameter = None,
    ) -> None:
        self._note_spread(std)
        if _by_bounds("Triangular", (mean, std, cov), (lower, mode, upper)):
            low, high = checks.bounds("Triangular", lower, upper)
            top = (low + high) / 2 if mode is None else checks.number("Triangular mode", mode)
            checks.common_shape("Triangular", np.shape(high - low), np.shape(top))
            checks.require((low <= top) & (top <= high), "Triangular mode", top, "within bounds")
            peak = (top - low) / (high - low)
            centre = (low + top + high) / 3
            spread = (high - low) * np.sqrt((1 - peak + peak**2) / 18)
        else:
            centre, spread = _moments("Triangular", mean, std, cov)
            low, high = centre - math.sqrt(6) * spread, centre + math.sqrt(6) * spread
            top, peak = centre, 0.5
        self._place(centre, spread, low, high - low, lower=low, mode=top, upper=high, _peak=peak)

    def _quantile(self, below: Values, above: Values) -> Values:
        c = self._peak
        # 1 - sqrt(above (1 - c)), rearranged so that it does not cancel when the peak is at 0.
        falling = (below + above * c) / (1 + np.sqrt(above * (1 - c)))
        return np.where(below < c, np.sqrt(below * c), falling)

    def _tails(self, y: Values) -> tuple[Values, Values]:
        c, y = self._peak, np.clip(y, 0, 1)
        rising = (y < c) | (c == 1)
        below = np.where(rising, y * y / c, (y * (2 - y) - c) / (1 - c))
        return below, np.where(rising, 1 - below, (1 - y) ** 2 / (1 - c))

    def _density(self, y: Values) -> Values:
        c = self._peak
        height = np.where((y < c) | (c == 1), y / c, (1 - y) / (1 - c))
        return np.where((y < 0) | (y > 1), 0.0, 2 * height)

    def _form(self) -> tuple[Values, ...]:
        return (self._peak,)


class Gumbel(LocationScale):
    """The Gumbel (type I) distribution of largest values.

    Parameters
    ----------
    mean, std, cov : array_like
        The mean, and either the standard deviation or std / abs(mean).
    """

    def __init__(self, mean: ArrayLike, *, std: Parameter = None, cov: Parameter = None) -> None:
        self._note_spread(std)
        centre, spread = _moments("Gumbel", mean, std, cov)
        scale = spread * math.sqrt(6) / math.pi
        self._place(centre, spread, centre - np.euler_gamma * scale, scale)

    def _quantile(self, below: Values, above: Values) -> Values:
        return -np.log(_minus_log(below, above))

    def _tails(self, y: Values) -> tuple[Values, Values]:
        return np.exp(-np.exp(-y)), -np.expm1(-np.exp(-y))

    def _density(self, y: Values) -> Values:
        return np.exp(-y - np.exp(-y))


class Exponential(LocationScale):
    """An exponential variable that starts at mean - std, or at zero if no spread is given.

    Parameters
    ----------
    mean, std, cov : array_like
        The mean, and at most one of the standard deviation and std / abs(mean).
    """

    def __init__(self, mean: ArrayLike, *, std: Parameter = None, cov: Parameter = None) -> None:
        self._note_spread(std)
        if std is None and cov is None:
            std = checks.positive("Exponential mean", mean)
        centre, spread = _moments("Exponential", mean, std, cov)
        self._place(centre, spread, centre - spread, spread)

    def _quantile(self, below: Values, above: Values) -> Values:
        return _minus_log(above, below)

    def _from_standard(self, u: Values) -> Values:
        return self._location - self._scale * special.log_ndtr(-u)

    def _tails(self, y: Values) -> tuple[Values, Values]:
        y = np.maximum(y, 0)
        return -np.expm1(-y), np.exp(-y)

    def _density(self, y: Values) -> Values:
        return np.where(y < 0, 0.0, np.exp(-y))


class Weibull(LocationScale):
    """The two-parameter Weibull distribution of smallest values.

    Parameters
    ----------
    mean, std, cov : array_like
        The positive mean, and either the standard deviation or std / mean.
    """

    _k: Values

    def __init__(self, mean: ArrayLike, *, std: Parameter = None, cov: Parameter = None) -> None:
        self._note_spread(std)
        centre, spread = _moments("Weibull", mean, std, cov)
        ratio = _cov("Weibull", centre, spread)
        checks.require((ratio >= 1e-5) & (ratio <= 1e3), "Weibull cov", ratio, "1e-5 to 1000")
        # Newton's method on ln(1 + cov²) = ln Γ(1 + 2s) - 2 ln Γ(1 + s) for s = 1/k.
        target = np.log1p(ratio**2)
        s = np.sqrt(target)
        for _ in range(12):
            excess = special.gammaln(1 + 2 * s) - 2 * special.gammaln(1 + s) - target
            s = s - excess / (2 * (special.digamma(1 + 2 * s) - special.digamma(1 + s)))
        self._place(centre, spread, 0.0, centre / special.gamma(1 + s), _k=1 / s)

    def _quantile(self, below: Values, above: Values) -> Values:
        return _minus_log(above, below) ** (1 / self._k)

    def _tails(self, y: Values) -> tuple[Values, Values]:
        power = np.maximum(y, 0) ** self._k
        return -np.expm1(-power), np.exp(-power)

    def _density(self, y: Values) -> Values:
        return np.where(y < 0, 0.0, self._k * np.exp(special.xlogy(self._k - 1, y) - y**self._k))

    def _moved(self, mean_step: Values, std_step: Values) -> Variable:
        return Weibull(self.mean + mean_step, std=self.std + std_step)

    def _form(self) -> tuple[Values, ...]:
        return (self._k,)


class Gamma(LocationScale):
    """The two-parameter gamma distribution.

    Parameters
    ----------
    mean, std, cov : array_like
        The positive mean, and either the standard deviation or std / mean.
    """

    _k: Values

    def __init__(self, mean: ArrayLike, *, std: Parameter = None, cov: Parameter = None) -> None:
        self._note_spread(std)
        centre, spread = _moments("Gamma", mean, std, cov)
        k = _cov("Gamma", centre, spread) ** -2
        self._place(centre, spread, 0.0, centre / k, _k=k)

    def _quantile(self, below: Values, above: Values) -> Values:
        low, high = special.gammaincinv(self._k, below), special.gammainccinv(self._k, above)
        return np.where(below < above, low, high)

    def _tails(self, y: Values) -> tuple[Values, Values]:
        y = np.maximum(y, 0)
        return special.gammainc(self._k, y), special.gammaincc(self._k, y)

    def _density(self, y: Values) -> Values:
        log_density = special.xlogy(self._k - 1, y) - y - special.gammaln(self._k)
        return np.where(y < 0, 0.0, np.exp(log_density))

    def _moved(self, mean_step: Values, std_step: Values) -> Variable:
        return Gamma(self.mean + mean_step, std=self.std + std_step)

    def _form(self) -> tuple[Values, ...]:
        return (self._k,)


class Beta(LocationScale):
    """A beta variable between `lower` and `upper`.

    Parameters
    ----------
    mean, std, cov : array_like
        The mean, and either the standard deviation or std / abs(mean).
    lower, upper : array_like, optional
        The bounds, with the mean strictly between them.
    """

    lower: Values
    upper: Values
    _p: Values
    _q: Values
    _SHOWN = ("mean", "std", "lower", "upper")

    def __init__(
        self,
        mean: ArrayLike,
        *,
        std: Parameter = None,
        cov: Parameter = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
    ) -> None:
        self._note_spread(std)
        centre, spread = _moments("Beta", mean, std, cov)
        low, high = checks.bounds("Beta", lower, upper)
        checks.common_shape("Beta", np.shape(centre + spread), np.shape(high - low))
        checks.require((low < centre) & (centre < high), "Beta mean", centre, "within the bounds")
        most = (centre - low) * (high - centre)
        checks.require(
            spread**2 < most, "Beta std", spread, "below sqrt((mean - lower) (upper - mean))"
        )
        total = most / np.where(spread == 0, most / 4, spread**2) - 1
        p, q = total * (centre - low) / (high - low), total * (high - centre) / (high - low)
        self._place(centre, spread, low, high - low, lower=low, upper=high, _p=p, _q=q)

    def _quantile(self, below: Values, above: Values) -> Values:
        low = special.betaincinv(self._p, self._q, below)
        return np.where(below < above, low, special.betainccinv(self._p, self._q, above))

    def _tails(self, y: Values) -> tuple[Values, Values]:
        y = np.clip(y, 0, 1)
        return special.betainc(self._p, self._q, y), special.betaincc(self._p, self._q, y)

    def _density(self, y: Values) -> Values:
        log_kernel = special.xlogy(self._p - 1, y) + special.xlog1py(self._q - 1, -y)
        density = np.exp(log_kernel - special.betaln(self._p, self._q))
        return np.where((y < 0) | (y > 1), 0.0, density)

    def _moved(self, mean_step: Values, std_step: Values) -> Variable:
        mean, std = self.mean + mean_step, self.std + std_step
        return Beta(mean, std=std, lower=self.lower, upper=self.upper)

    def _form(self) -> tuple[Values, ...]:
        return self._p, self._q
