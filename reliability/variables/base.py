"""What every random variable can do."""

import math
from abc import ABC, abstractmethod
from functools import wraps
from typing import Any, ClassVar, Literal, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Indices, Shape, Values, frozen, take_flat
from . import checks


def normal_pdf(u: Values) -> Values:
    return np.exp(-0.5 * u * u) / math.sqrt(2 * math.pi)


def standard_from_tails(below: Values, above: Values) -> Values:
    """The normal deviate with these two tail probabilities. Only the smaller keeps its digits."""
    return np.copysign(special.ndtri(np.minimum(below, above)), below - above)


def _with_a_hint(init: Any) -> Any:
    """Other libraries take a second number as the std, the COV or a bound, so it must be named."""

    @wraps(init)
    def checked(self: Any, *given: Any, **named: Any) -> None:
        if len(given) > 1:
            name, (first, second) = type(self).__name__, (f"{x!r:.20}" for x in given[:2])
            bounded = "upper" in init.__kwdefaults__
            ends = f", or {name}(lower={first}, upper={second})" if bounded else ""
            raise TypeError(
                f"{name} takes its spread by name: write {name}({first}, std={second}), or "
                f"{name}({first}, cov=...) for the std over the mean{ends}"
            )
        init(self, *given, **named)

    return checked


class Variable(ABC):
    """An immutable random variable, or a batch of them if any parameter is an array.

    A family is defined by its increasing map from a standard normal u, which unlike a cdf is as
    accurate in the upper tail as in the lower.

    Attributes
    ----------
    mean, std : Values
        The mean and the standard deviation.
    shape : Shape
        That of the batch, () for a single variable.
    given_by : {"mean", "median"}
        "mean" or "median", whichever it was defined by.
    given_std : bool
        Whether its spread was written as a `std`.
    """

    mean: Values
    std: Values
    shape: Shape
    # The central value that the variable was defined by.
    given_by: Literal["mean", "median"] = "mean"
    # Whether its spread was written as a `std`, and not as a `cov` or as bounds.
    given_std: bool = False
    # True where the spread is zero.
    _fixed: Values
    # The attributes that carry the variable's unit, and those that its repr shows.
    _SCALED: ClassVar[tuple[str, ...]] = ("mean", "std")
    _SHOWN: ClassVar[tuple[str, ...]] = ("mean", "std")

    def __init_subclass__(cls) -> None:
        own = vars(cls).get("__init__")
        if own and "cov" in (own.__kwdefaults__ or ()):
            cls.__init__ = _with_a_hint(own)  # type: ignore[method-assign]

    @property
    def median(self) -> Values:
        """The value with half of the probability below it."""
        return self.from_standard(0.0)

    def from_standard(self, u: ArrayLike) -> Values:
        """Returns the value x with cdf(x) = Φ(u), for a standard normal `u`."""
        with np.errstate(all="ignore"):
            return np.asarray(self._from_standard(self._spread_over_batch(u)))[()]

    def to_standard(self, x: ArrayLike) -> Values:
        """Returns the u with Φ(u) = cdf(x), for a value `x`. It is infinite outside the support."""
        values = self._spread_over_batch(x)
        with np.errstate(all="ignore"):
            u = self._to_standard(values)
            if np.any(self._fixed):
                offset = values - self.median
                u = np.where(self._fixed, np.where(offset == 0, 0.0, offset * np.inf), u)
        return np.asarray(u)[()]

    def cdf(self, x: ArrayLike) -> Values:
        """Returns the probability of a value of at most `x`."""
        probability = special.ndtr(self.to_standard(x))
        if np.any(self._fixed):
            return np.where(self._fixed & (x == self.median), 1.0, probability)[()]
        return probability

    def pdf(self, x: ArrayLike) -> Values:
        """Returns the probability density at `x`."""
        values = self._spread_over_batch(x)
        with np.errstate(all="ignore"):
            density = np.where(np.isinf(values), 0.0, self._pdf(values))
            if np.any(self._fixed):
                spike = np.where(values == self.median, np.inf, 0.0)
                density = np.where(self._fixed, spike, density)
        return density[()]

    def scaled(self, factor: ArrayLike) -> Self:
        """Returns this variable times a positive `factor`: the same COV, with any bounds scaled."""
        by = checks.positive("factor", factor)
        shape = checks.common_shape("factor", self.shape, np.shape(by))
        state = self._state()
        for key in state.keys() & self._SCALED:
            value = state[key]
            state[key] = value.scaled(by) if isinstance(value, Variable) else frozen(value * by)
        return self._from_state(state | {"shape": shape})

    def take(self, indices: ArrayLike) -> Self:
        """Returns the members at these flat `indices`. A single variable stands for all members."""
        return self._take(self.shape, np.asarray(indices))

    @abstractmethod
    def _from_standard(self, u: Values) -> Values: ...

    @abstractmethod
    def _to_standard(self, x: Values) -> Values: ...

    @abstractmethod
    def _pdf(self, x: Values) -> Values: ...

    @abstractmethod
    def _moved(self, mean_step: Values, std_step: Values) -> "Variable":
        """The same family with its mean and std changed by these amounts, for sensitivities."""

    @abstractmethod
    def _form(self) -> tuple[Values, ...]:
        """The parameters that fix the distribution up to its location and scale."""

    def _with_slope(self, u: Values) -> tuple[Values, Values]:
        """x and dx/du."""
        x = self._from_standard(u)
        return x, np.where(self._fixed, 0.0, normal_pdf(u) / self._pdf(x))

    def _take(self, shape: Shape, indices: Indices) -> Self:
        if not self.shape:
            return self
        state = self._state()
        for key, value in state.items():
            if isinstance(value, np.ndarray):
                state[key] = take_flat(value, shape, indices)
            elif not isinstance(value, float | bool) and isinstance(value, Variable):
                state[key] = value._take(shape, indices)
        return self._from_state(state | {"shape": indices.shape})

    def _spread_over_batch(self, values: ArrayLike) -> Values:
        array = np.asarray(values, dtype=float)
        if not self.shape:
            return array
        return np.broadcast_to(array, np.broadcast_shapes(array.shape, self.shape))

    def _define(self, **values: Any) -> None:
        """Set the attributes, once, from a constructor."""
        shapes = [getattr(value, "shape", ()) for value in values.values()]
        vars(self)["shape"] = checks.common_shape(type(self).__name__, *shapes)
        self.__setstate__(values)

    def _note_spread(self, std: object) -> None:
        vars(self)["given_std"] = std is not None

    def _state(self) -> dict[str, Any]:
        return dict(vars(self))

    def _from_state(self, state: dict[str, Any]) -> Self:
        """A copy that skips the constructor's checks, for parameters known to be valid."""
        copy = object.__new__(type(self))
        vars(copy).update(state)
        return copy

    def __setstate__(self, state: dict[str, Any]) -> None:
        for key, value in state.items():
            vars(self)[key] = frozen(value) if isinstance(value, np.ndarray | np.generic) else value

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __repr__(self) -> str:
        fields = ", ".join(f"{key}={_show(getattr(self, key))}" for key in self._SHOWN)
        return f"{type(self).__name__}({fields})"


def _show(value: Values) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=6, threshold=6, separator=", ")
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
