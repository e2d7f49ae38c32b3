"""A variable after a measurement, and the prior that knows only two bounds."""

from typing import ClassVar

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from ..arrays import Values
from ..errors import AnalysisError
from .base import Variable, normal_pdf, standard_from_tails

_NODES, _WEIGHTS = hermite_e.hermegauss(16)


class _ByItsMap(Variable):
    """A family whose moments are found by quadrature."""

    def _define_with_moments(self, **values: object) -> None:
        self._define(**values, _fixed=False)
        with np.errstate(all="ignore"):  # as in the public map
            x = self._from_standard(_NODES.reshape(-1, *[1] * len(self.shape)))
        mean = np.average(x, axis=0, weights=_WEIGHTS)
        variance = np.average((x - mean) ** 2, axis=0, weights=_WEIGHTS)
        self.__setstate__({"mean": mean, "std": np.sqrt(variance)})

    def _pdf(self, x: Values) -> Values:
        u = self._to_standard(x)
        return np.where(np.isfinite(u), normal_pdf(u) / self._with_slope(u)[1], 0.0)

    def _moved(self, mean_step: Values, std_step: Values) -> Variable:
        raise AnalysisError(f"{type(self).__name__} is not given by a mean and a std to vary")


class LogUniform(_ByItsMap):
    lower: Values
    upper: Values
    _SCALED: ClassVar[tuple[str, ...]] = ("mean", "std", "lower", "upper")

    def __init__(self, lower: Values, upper: Values) -> None:
        self._define_with_moments(lower=lower, upper=upper)

    def _from_standard(self, u: Values) -> Values:
        return self.lower * np.exp(np.log(self.upper / self.lower) * special.ndtr(u))

    def _to_standard(self, x: Values) -> Values:
        within, width = np.clip(x, self.lower, self.upper), np.log(self.upper / self.lower)
        below, above = np.log(within / self.lower), np.log(self.upper / within)
        return standard_from_tails(below / width, above / width)

    def _with_slope(self, u: Values) -> tuple[Values, Values]:
        x = self._from_standard(u)
        return x, x * np.log(self.upper / self.lower) * normal_pdf(u)

    def _form(self) -> tuple[Values, ...]:
        return (self.upper / self.lower,)


class Updated(_ByItsMap):
    """The prior's own normal score is no longer standard: it has this mean and this std."""

    prior: Variable
    shift: Values
    spread: Values
    _SCALED: ClassVar[tuple[str, ...]] = ("mean", "std", "prior")

    def __init__(self, prior: Variable, shift: Values, spread: Values) -> None:
        self._define_with_moments(prior=prior, shift=shift, spread=spread)

    def _from_standard(self, u: Values) -> Values:
        return self.prior._from_standard(self.shift + self.spread * u)

    def _to_standard(self, x: Values) -> Values:
        return (self.prior._to_standard(x) - self.shift) / self.spread

    def _with_slope(self, u: Values) -> tuple[Values, Values]:
        x, slope = self.prior._with_slope(self.shift + self.spread * u)
        return x, slope * self.spread

    def _form(self) -> tuple[Values, ...]:
        return (*self.prior._form(), self.shift, self.spread)
