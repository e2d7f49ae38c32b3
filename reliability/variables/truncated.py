"""Any variable, cut off below, above or both."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Values, frozen
from . import checks
from .base import Variable, normal_pdf, standard_from_tails
from .normal import Normal
from .scipy_adapter import as_variable

# Nearer to a bound than this, in the parent's u, the distance from it is lost to cancellation.
_NEAR_BOUND = 1e-5
# Beyond this |u|, Φ underflows and the transform works with its logarithm.
_FAR = 30.0
_FAR_TAIL = special.ndtr(-_FAR)
# The trapezoidal rule in u converges geometrically on a smooth transform.
_NODES = np.linspace(-8, 8, 257)
_WEIGHTS = normal_pdf(_NODES) / normal_pdf(_NODES).sum()


class Truncated(Variable):
    """`variable`, given that it lies between `lower` and `upper`.

    `mean` and `std` are those after truncation. Sensitivities are to the mean and std of
    `variable`, with the bounds held.

    Parameters
    ----------
    variable
        A Variable, or a frozen scipy.stats distribution.
    lower, upper : array_like, optional
        The bounds. Either may be left out.
    """

    variable: Variable
    lower: Values
    upper: Values
    # The bounds in the parent's standard normal space, and the mass below, between and above.
    _a: Values
    _b: Values
    _below: Values
    _mass: Values
    _above: Values
    # The range of u that is not near a bound, and the |u| within which no special care is needed.
    _u_low: Values
    _u_high: Values
    _plain: float
    _untouched: float  # within this |u|, the bounds change no digit
    _light: bool  # most of the parent is kept
    _SCALED = ("variable", "lower", "upper")
    _SHOWN = ("variable", "lower", "upper")

    def __init__(
        self, variable: Any, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> None:
        parent = as_variable("Truncated variable", variable)
        low, high = checks.bounds("Truncated", lower, upper, infinite=True)
        checks.common_shape("Truncated", parent.shape, np.shape(low), np.shape(high))
        a, b = parent.to_standard(low), parent.to_standard(high)
        if np.any(parent._fixed):
            a = np.where(parent._fixed & (a == 0), -np.inf, a)
            b = np.where(parent._fixed & (b == 0), np.inf, b)
        mass = _mass_between(a, b)
        checks.require(mass > 1e-100, "the probability between lower and upper", mass, "positive")
        outside = special.ndtr(a) + special.ndtr(-b)
        u_low, u_high = _edge(a, mass), -_edge(b, mass)
        self._define(
            variable=parent,
            lower=low,
            upper=high,
            _fixed=parent._fixed,
            _a=a,
            _b=b,
            _below=special.ndtr(a),
            _mass=mass,
            _above=special.ndtr(-b),
            _u_low=u_low,
            _u_high=u_high,
            _plain=np.min(np.minimum(-u_low, u_high), initial=_FAR / 2),
            _untouched=np.min(-special.ndtri(np.minimum(1e16 * outside, 0.5)), initial=np.inf),
            _light=bool(np.all(mass > 0.6)),
        )

    @property
    def mean(self) -> Values:
        """The mean after truncation."""
        return self._moments()[0]

    @property
    def std(self) -> Values:
        """The standard deviation after truncation."""
        return self._moments()[1]

    def _moments(self) -> tuple[Values, Values]:
        if "_known_moments" not in vars(self):
            vars(self)["_known_moments"] = tuple(map(frozen, self._compute_moments()))
        moments: tuple[Values, Values] = vars(self)["_known_moments"]
        return moments

    def _state(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_known_moments"}

    def _compute_moments(self) -> tuple[Values, Values]:
        parent = self.variable
        if not isinstance(parent, Normal):
            return self._integrate_moments()
        # Johnson, Kotz and Balakrishnan's closed form. The clip keeps inf * 0 out of it.
        a, b = np.maximum(self._a, -40.0), np.minimum(self._b, 40.0)
        at_a, at_b = normal_pdf(a) / self._mass, normal_pdf(b) / self._mass
        variance = 1 + a * at_a - b * at_b - (at_a - at_b) ** 2
        mean, std = parent.mean + parent.std * (at_a - at_b), parent.std * np.sqrt(abs(variance))
        cancels = b - a < 0.05
        if np.any(cancels):
            narrow_mean, narrow_std = self._integrate_moments()
            return np.where(cancels, narrow_mean, mean), np.where(cancels, narrow_std, std)
        return mean, std

    def _integrate_moments(self) -> tuple[Values, Values]:
        median = self.median
        x = self.from_standard(_NODES.reshape(-1, *[1] * len(self.shape))) - median
        mean = np.tensordot(_WEIGHTS, x, 1)
        return median + mean, np.sqrt(np.tensordot(_WEIGHTS, (x - mean) ** 2, 1))

    def _from_standard(self, u: Values) -> Values:
        t, plain = self._parent_standard(u)
        x = self.variable._from_standard(t)
        return x if plain else self._refine_near_bounds(u, x)

    def _with_slope(self, u: Values) -> tuple[Values, Values]:
        t, plain = self._parent_standard(u)
        x, slope = self.variable._with_slope(t)
        slope = slope * self._mass * np.exp(0.5 * (t - u) * (t + u))
        return (x if plain else self._refine_near_bounds(u, x)), slope

    def _parent_standard(self, u: Values) -> tuple[Values, bool]:
        """The parent's own u for ours, and whether all of them are clear of the extremes."""
        distance = abs(u)
        farthest = distance.max(initial=0) if distance.ndim else distance
        plain = bool(farthest <= self._plain)
        if plain and farthest < self._untouched:
            return u, True
        tail = self._mass * special.ndtr(-distance)
        if plain and self._light and not tail.ndim:
            # A single FORM spends much of its time here, and a branch is cheaper than a ufunc.
            below, above = self._below, self._above
            return (special.ndtri(below + tail) if u < 0 else -special.ndtri(above + tail)), True
        if self._light:  # the parent's tail on our side keeps its digits
            tail = tail + np.where(u < 0, self._below, self._above)
            t = special.ndtri(tail) * np.where(u < 0, 1.0, -1.0)
        else:
            below = self._below + self._mass * special.ndtr(u)
            above = self._above + self._mass * special.ndtr(-u)
            t, tail = standard_from_tails(below, above), np.minimum(below, above)
        if not plain and np.any(far := tail < _FAR_TAIL):
            beyond = special.log_ndtr(np.where(u < 0, self._a, -self._b))
            log_tail = np.logaddexp(beyond, np.log(self._mass) + special.log_ndtr(-distance))
            t = np.where(far, np.copysign(special.ndtri_exp(log_tail), u), t)
        return t, plain

    def _refine_near_bounds(self, u: Values, x: Values) -> Values:
        """Measure x from the bound, by the midpoint rule, so that it never lands on or past it."""
        for bound, side, near in (
            (self.lower, 1, u < self._u_low),
            (self.upper, -1, u > self._u_high),
        ):
            if np.any(near):
                mass = side * self._mass * special.ndtr(side * u)
                midpoint = bound + 0.5 * mass / self.variable._pdf(np.asarray(bound))
                x = np.where(near, bound + mass / self.variable._pdf(midpoint), x)
        return x

    def _to_standard(self, x: Values) -> Values:
        x = np.clip(x, self.lower, self.upper)
        t = self.variable._to_standard(x)
        below = self._tail(_mass_between(self._a, t), x, self.lower, self._u_low)
        above = self._tail(_mass_between(t, self._b), x, self.upper, -self._u_high)
        return standard_from_tails(below, above)

    def _tail(self, parent_mass: Values, x: Values, bound: Values, edge: Values) -> Values:
        """The probability between x and a bound."""
        tail = np.maximum(parent_mass, 0.0) / self._mass
        by_midpoint = abs(x - bound) * self.variable._pdf(0.5 * (x + bound)) / self._mass
        return np.where(tail < special.ndtr(edge), by_midpoint, tail)

    def _pdf(self, x: Values) -> Values:
        outside = (x < self.lower) | (x > self.upper)
        return np.where(outside, 0.0, self.variable._pdf(x) / self._mass)

    def _moved(self, mean_step: Values, std_step: Values) -> Variable:
        return Truncated(self.variable._moved(mean_step, std_step), self.lower, self.upper)

    def _form(self) -> tuple[Values, ...]:
        return (*self.variable._form(), self._a, self._b)


def _mass_between(a: Values, b: Values) -> Values:
    """Φ(b) - Φ(a), from whichever tail does not cancel."""
    side = np.where(a > 0, -1.0, 1.0)
    return side * (special.ndtr(side * b) - special.ndtr(side * a))


def _edge(bound: Values, mass: Values) -> Values:
    """The (negative) u whose tail probability lies within _NEAR_BOUND of the bound."""
    tail = _NEAR_BOUND * normal_pdf(bound) / ((1 + abs(bound)) * mass)
    return special.ndtri(np.minimum(tail, 0.5))
