"""Inputs that may be fixed or random, and the values that each may take."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models import formulas

Floats = NDArray[np.float64]


class Range(NamedTuple):
    low: float
    high: float
    text: str
    closed: tuple[bool, bool] = (False, False)

    def holds(self, value: Any) -> Any:
        above = value >= self.low if self.closed[0] else value > self.low
        return above & (value <= self.high if self.closed[1] else value < self.high)

    def complaint(self, field: str, value: float) -> str:
        return f"{field} is {value:g}, but must be {self.text}"

    def absence(self, field: str) -> str:
        return f"{field} is missing, and must be {self.text}"

    def require(self, field: str, value: object) -> float:
        """A fixed number within the range."""
        if isinstance(value, rel.Variable | Uncertain):
            raise InputError(f"{field} is random, but must be a fixed number: {self.text}")
        if isinstance(value, Derived):
            raise InputError(f"{field} is derived, but must be a fixed number: {self.text}")
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{field} is {value!r:.60}, but must be a number: {self.text}")
        if not self.holds(float(value)):
            raise InputError(self.complaint(field, float(value)))
        return float(value)


POSITIVE = Range(0, math.inf, "positive and finite")
NOT_NEGATIVE = Range(0, math.inf, "0 or more", (True, False))
FINITE = Range(-math.inf, math.inf, "finite")
SHARE = Range(0, 1, "above 0 and at most 1", (False, True))
RELIABILITY = Range(0.002, 1 - 1e-11, "between 0.002 and 1, such as 0.95 for 95%", (True, True))
NOTABLE_MASS = 1e-3  # a result warns when truncation removes more of a variable than this

LAYER_PROPERTIES = ("modulus", "poisson", "thickness", "shear_spring")
COEFFICIENTS = ("k1", "k2", "k3", "k4")  # of a stress-dependent layer
FILM = 0.02  # mm: it stands for a new layer that is left out
SCATTER = ".scatter"  # ends the name of the random multiplier of a derived input

# By the last part of an input's name.
RANGES = {
    "modulus": Range(1e-3, math.inf, "positive and finite: at least 0.001 MPa", (True, False)),
    "thickness": Range(1e-2, math.inf, "positive and finite: at least 0.01 mm", (True, False)),
    "poisson": Range(0, 0.5, "from 0 to 0.5", (True, True)),
    "shear_spring": Range(0, math.inf, "from 0 (frictionless) to inf (bonded)", (True, True)),
    "k1": POSITIVE,
    **dict.fromkeys(COEFFICIENTS[1:], FINITE),
    "esals": POSITIVE,
    "years": Range(0, 1000, "above 0 and below 1000"),
    "growth": Range(-1, 1, "a yearly rate between -1 and 1, such as 0.03 for 3%"),
    "direction": SHARE,
    "lane": SHARE,
    "error": POSITIVE,
    "limit": POSITIVE,
    "scatter": POSITIVE,
}


def require_samples(samples: object, most: int) -> None:
    if not (isinstance(samples, Integral) and 100 <= int(samples) <= most):
        raise InputError(f"samples is {samples!r}, but must be a whole number from 100 to {most:,}")


def require_seed(seed: object) -> None:
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed is {seed!r}, but must be a whole number, 0 or more")


def split(name: str) -> tuple[str, str]:
    """An input's owner and property. The scatter of a derived input counts as that input."""
    owner, _, kind = name.removesuffix(SCATTER).rpartition(".")
    return owner, kind


def of_a_layer(name: str) -> bool:
    return split(name)[1] in LAYER_PROPERTIES + COEFFICIENTS


def may_be_zero(name: str) -> bool:
    """Such an input has a std, and no COV or ratio to its nominal value."""
    return name.endswith((".growth", ".poisson", ".k2", ".k3", ".k4"))


def range_of(name: str) -> Range:
    return RANGES[name.rpartition(".")[2]]


@dataclass(frozen=True)
class Uncertain:
    """A random input, with the values that stand for it.

    nominal: the value that a designer's factor multiplies: "mean", "median" or a number.
        By default it is the mean, except that an error's is 1, since a designer never sees it.
    central: the value that a table's column, or a designed thickness, replaces.
        By default it is the one that the variable was given by.
    """

    variable: rel.Variable
    nominal: Literal["mean", "median"] | float | None = None
    central: Literal["mean", "median"] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.variable, rel.Variable):  # a frozen scipy.stats distribution
            vars(self)["variable"] = rel.Problem("x", {"x": self.variable}).variables["x"]
        if self.variable.shape:
            raise InputError("an input must be one variable: put varying values in the sections")
        if isinstance(self.nominal, str):
            one_of("nominal", self.nominal, ("mean", "median"))
        one_of("central", self.central or "mean", ("mean", "median"))


@dataclass(frozen=True)
class Derived:
    """An input that follows from others, through sampling, sizing and gradients.

    formula: in N, mm and MPa, with inputs by name: "0.2 * base.thickness^0.45 * subgrade.modulus".
    cov: of a lognormal multiplier with a mean of 1, which is the input "<name>.scatter".
    """

    formula: str
    cov: float = 0.0

    def __post_init__(self) -> None:
        formulas.parse(self.formula)
        NOT_NEGATIVE.require("a derived input's cov", self.cov)


Quantity = float | rel.Variable | Uncertain | Derived
Input = float | Uncertain | Derived


def checked(name: str, quantity: Quantity) -> Input:
    """Its central and nominal values are in range, unless it is derived: its study sees to that."""
    if isinstance(quantity, Derived):
        return quantity
    allowed = range_of(name)
    if isinstance(quantity, rel.Variable) or hasattr(quantity, "cdf"):
        quantity = Uncertain(quantity)  # type: ignore[arg-type]
    if not isinstance(quantity, Uncertain):
        return allowed.require(name, quantity)
    if not np.all(np.isfinite(quantity.variable.mean)):
        raise InputError(f"{name} has so heavy a tail that it has no mean: truncate it")
    allowed.require(name, central_value(quantity))
    allowed.require(f"{name}.nominal", nominal_value(name, quantity))
    return quantity


def spread_of(variable: rel.Variable) -> Any:
    """Its std, or for a tail too heavy to have one, half the range of its middle 68%."""
    if np.all(np.isfinite(variable.std)):
        return variable.std
    return (variable.from_standard(1.0) - variable.from_standard(-1.0)) / 2


def is_random(quantity: object) -> bool:
    return isinstance(quantity, Uncertain) and bool(spread_of(quantity.variable) > 0)


def central_value(quantity: float | Uncertain) -> float:
    if not isinstance(quantity, Uncertain):
        return quantity
    written = _as_written(quantity.variable)
    return float(getattr(written, quantity.central or written.given_by))


def nominal_value(name: str, quantity: float | Uncertain) -> float:
    if not isinstance(quantity, Uncertain):
        return quantity
    nominal = quantity.nominal
    if nominal is None:
        nominal = 1.0 if name.endswith(".error") else "mean"
    if isinstance(nominal, str):
        return float(getattr(_as_written(quantity.variable), nominal))
    return nominal


def _as_written(variable: rel.Variable) -> rel.Variable:
    """A truncated variable is known by the mean that it was given, before its tails were cut."""
    if isinstance(variable, rel.Truncated):
        parent = variable.variable
        if (
            variable.lower < min(parent.mean, parent.median)
            and max(parent.mean, parent.median) < variable.upper
        ):
            return parent
    return variable
