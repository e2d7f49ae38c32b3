"""The normal and lognormal variables, whose transforms are closed forms."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Values
from ..errors import InputError
from . import checks
from .base import Variable, normal_pdf


class Normal(Variable):
    """A normal variable, by its mean and either `std` or `cov` = std / abs(mean).

    Parameters
    ----------
    mean : array_like
        A number, or like any parameter an array, which makes a batch.
    std, cov : array_like, optional
        The standard deviation, or the coefficient of variation. Give one.
    """

    def __init__(
        self, mean: ArrayLike, *, std: ArrayLike | None = None, cov: ArrayLike | None = None
    ) -> None:
        self._note_spread(std)
        centre = checks.number("Normal mean", mean)
        spread = checks.spread("Normal", centre, std, cov)
        self._define(mean=centre, std=spread, _fixed=spread == 0)

    def _from_standard(self, u: Values) -> Values:
        return self.mean + self.std * u

    def _with_slope(self, u: Values) -> tuple[Values, Values]:
        return self.mean + self.std * u, self.std

    def _to_standard(self, x: Values) -> Values:
        return (x - self.mean) / self.std

    def _pdf(self, x: Values) -> Values:
        return normal_pdf(self._to_standard(x)) / self.std

    def _moved(self, mean_step: Values, std_step: Values) -> Variable:
        return Normal(self.mean + mean_step, std=self.std + std_step)

    def _form(self) -> tuple[Values, ...]:
        return ()


class Lognormal(Variable):
    """A lognormal variable, by its mean or its median, and either `std` or `cov`.

    `std` and `cov` are those of the variable itself, not of its logarithm.

    Parameters
    ----------
    mean, median : array_like, optional
        Give one, which must be positive.
    std, cov : array_like, optional
        The standard deviation, or std / mean. Give one.
    """

    _median: Values
    _log_std: Values
    _SCALED = ("mean", "std", "_median")

    def __init__(
        self,
        mean: ArrayLike | None = None,
        *,
        median: ArrayLike | None = None,
        std: ArrayLike | None = None,
        cov: ArrayLike | None = None,
    ) -> None:
        self._note_spread(std)
        if (mean is None) == (median is None):
            raise InputError("Lognormal needs exactly one of mean and median")
        if median is None:
            centre = checks.positive("Lognormal mean", mean)
        else:
            centre = checks.positive("Lognormal median", median)
        cov_squared = (checks.spread("Lognormal", centre, std, cov) / centre) ** 2
        if median is not None and cov is None:
            # The root of (std / median)² = cov² (1 + cov²), in a form that does not cancel.
            cov_squared = 2 * cov_squared / (1 + np.sqrt(1 + 4 * cov_squared))
        mean_over_median = np.sqrt(1 + cov_squared)
        average = centre if median is None else centre * mean_over_median
        self._define(
            given_by="mean" if median is None else "median",
            mean=average,
            std=average * np.sqrt(cov_squared),
            _median=centre / mean_over_median if median is None else centre,
            _log_std=np.sqrt(np.log1p(cov_squared)),
            _fixed=cov_squared == 0,
        )

    def _from_standard(self, u: Values) -> Values:
        return self._median * np.exp(self._log_std * u)

    def _with_slope(self, u: Values) -> tuple[Values, Values]:
        x = self._from_standard(u)
        return x, self._log_std * x

    def _to_standard(self, x: Values) -> Values:
        return np.log(np.maximum(x, 0.0) / self._median) / self._log_std

    def _pdf(self, x: Values) -> Values:
        return np.where(x <= 0, 0.0, normal_pdf(self._to_standard(x)) / (self._log_std * x))

    def _moved(self, mean_step: Values, std_step: Values) -> Variable:
        return Lognormal(self.mean + mean_step, std=self.std + std_step)

    def _form(self) -> tuple[Values, ...]:
        return (self._log_std,)
