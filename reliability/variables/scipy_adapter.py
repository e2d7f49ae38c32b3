"""Frozen scipy.stats distributions as variables."""

import sys
from typing import Any, Self

import numpy as np

from ..arrays import Indices, Shape, Values, take_flat
from ..errors import InputError
from . import checks
from .base import Variable
from .constant import Constant
from .location_scale import LocationScale


def as_variable(field: str, value: Any) -> Variable:
    """A Variable from a Variable, a frozen scipy.stats distribution, or a number or array."""
    if isinstance(value, Variable):
        return value
    # Whoever holds a distribution has imported scipy.stats, which is too slow to import here.
    stats = sys.modules.get("scipy.stats")
    if stats and isinstance(getattr(value, "dist", None), stats.rv_continuous):
        checks.require(np.isfinite(value.median()), f"{field}: median", value.median(), "finite")
        return ScipyVariable(value)
    if (
        stats
        and hasattr(value, "iccdf")
        and not isinstance(value, type)
        and not _is_discrete(value)
    ):
        if np.ndim(median := value.median()):
            raise InputError(
                f"{field} has arrays: for a batch, freeze one, as scipy.stats.norm(a, b)"
            )
        checks.require(np.isfinite(median), f"{field}: median", median, "finite")
        return ScipyDistribution(value)
    if type(value).__module__.startswith("scipy."):
        raise InputError(
            f"{field} must be a frozen continuous distribution, such as scipy.stats.norm(0, 1), "
            f"got {type(value).__name__}"
        )
    return Constant(checks.number(field, value))


def _is_discrete(distribution: Any) -> bool:
    return any("Discrete" in kind.__name__ for kind in type(distribution).__mro__)


class ScipyDistribution(LocationScale):
    """One of SciPy's newer kind, such as scipy.stats.Normal(mu=1, sigma=2)."""

    _distribution: Any

    def __init__(self, distribution: Any) -> None:
        mean, std = float(distribution.mean()), float(distribution.standard_deviation())
        self._define(mean=mean, std=std, _fixed=False, _location=0.0, _scale=1.0)
        vars(self)["_distribution"] = distribution

    def _quantile(self, below: Values, above: Values) -> Values:
        tail = np.minimum(below, above)
        low = self._distribution.icdf(tail)
        return np.where(below < above, low, self._distribution.iccdf(tail))

    def _tails(self, y: Values) -> tuple[Values, Values]:
        return self._distribution.cdf(y), self._distribution.ccdf(y)

    def _density(self, y: Values) -> Values:
        return self._distribution.pdf(y)

    def __repr__(self) -> str:
        return repr(self._distribution)


class ScipyVariable(LocationScale):
    """A frozen continuous distribution. Its mean and std may be infinite or undefined."""

    _family: Any
    _arguments: dict[str, Values]

    def __init__(self, distribution: Any) -> None:
        family = distribution.dist
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, distribution.args, strict=False)) | distribution.kwds
        arguments = {k: checks.number(k, v, infinite=True) for k, v in given.items()}
        self._define(
            mean=distribution.mean(),
            std=distribution.std(),
            _fixed=False,
            _location=arguments.pop("loc", 0.0),
            _scale=arguments.pop("scale", 1.0),
            _family=family,
            _arguments=arguments,
        )

    def _quantile(self, below: Values, above: Values) -> Values:
        tail = np.minimum(below, above)
        low = self._family.ppf(tail, **self._arguments)
        return np.where(below < above, low, self._family.isf(tail, **self._arguments))

    def _tails(self, y: Values) -> tuple[Values, Values]:
        return self._family.cdf(y, **self._arguments), self._family.sf(y, **self._arguments)

    def _density(self, y: Values) -> Values:
        return self._family.pdf(y, **self._arguments)

    def _form(self) -> tuple[Values, ...]:
        return tuple(self._arguments.values())

    def _take(self, shape: Shape, indices: Indices) -> Self:
        arguments = {k: take_flat(v, shape, indices) for k, v in self._arguments.items()}
        return self._from_state(super()._take(shape, indices)._state() | {"_arguments": arguments})

    def __repr__(self) -> str:
        arguments = self._arguments | {"loc": self._location, "scale": self._scale}
        return f"{self._family.name}({', '.join(f'{k}={v}' for k, v in arguments.items())})"
