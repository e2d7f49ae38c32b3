"""An input is any number of a study. It may be fixed, random, derived or a column."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models import formulas

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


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

MODULUS = Range(1e-3, math.inf, "positive and finite: at least 0.001 MPa", (True, False))
THICKNESS = Range(1e-2, math.inf, "positive and finite: at least 0.01 mm", (True, False))
# These limits are no source's: they take in any real mix, and shut out a fraction.
AIR_VOIDS = Range(1, 25, "from 1 to 25 per cent by volume, such as 4 for 4%", (True, True))
BINDER_VOLUME = Range(
    5, 25, "from 5 to 25 per cent by volume (not by mass), such as 11 for 11%", (True, True)
)

# By an input's key, the values of real roads. One that has its unit may be this many times beyond.
USUAL = {
    "modulus": (10, 60_000),
    "shear_modulus": (3, 30_000),
    "thickness": (20, 10_000),
    "load": (2000, 3e6),
    "pressure": (0.1, 3),
    "radius": (30, 500),
    "spacing": (100, 5000),
    "group_spacing": (100, 5000),
    "track": (1000, 10_000),
    "esals": (1000, 1e10),
}
WITH_A_UNIT = 4

# 4 is 4%, and no fraction.
PERCENTAGES = (
    *("cbr", "air_voids", "binder_volume", "vfa", "cracked_limit"),
    *("passing_200", "passing_02", "retained_4", "retained_38", "retained_34"),
)
LAYER_PROPERTIES = ("modulus", "poisson", "thickness", "shear_spring")
DIRECTIONAL = ("anisotropy", "poisson_horizontal", "shear_modulus")  # of a cross-anisotropic one
COEFFICIENTS = ("k1", "k2", "k3", "k4")  # of a stress-dependent layer
FILM = 0.02  # mm: it stands for a new layer that is left out
ABSENT = 1e-5  # mm: it stands for a layer that a row does not have
SCATTER = ".scatter"  # ends the name of the random multiplier of a derived input
COV = ".cov"  # ends the name of a column that holds an input's COV


def require_samples(samples: object, most: int) -> None:
    if not (isinstance(samples, Integral) and 100 <= int(samples) <= most):
        raise InputError(f"samples is {samples!r}, but must be a whole number from 100 to {most:,}")


def require_seed(seed: object) -> None:
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed is {seed!r}, but must be a whole number, 0 or more")


def split(name: str) -> tuple[str, str]:
    """An input's owner and key."""
    owner, _, key = name.rpartition(".")
    return owner, key


@dataclass(frozen=True)
class Uncertain:
    """A random input, with the values that stand for it.

    Parameters
    ----------
    nominal : {"mean", "median"} or float, optional
        The value that a designer's factor multiplies: "mean", "median" or a number. By default it
        is the mean, except that an error's is 1, since a designer never sees it.
    central : {"mean", "median"}, optional
        The value that a table's column, or a designed thickness, replaces. By default it is the one
        that the variable was given by.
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

    Parameters
    ----------
    formula : str
        In N, mm and MPa, with inputs by name: "0.2 * base.thickness^0.45 * subgrade.modulus".
    cov : float, optional
        Of a lognormal multiplier with a mean of 1, which is the input "<name>.scatter".
    """

    formula: str
    cov: float = 0.0

    def __post_init__(self) -> None:
        self._expression()
        NOT_NEGATIVE.require("a derived input's cov", self.cov)

    def _expression(self) -> sympy.Expr:
        return formulas.parse(self.formula)


@dataclass(frozen=True)
class Implied(Derived):
    """Derived by a guide's rule or by a stress law, and not by a formula of the user's."""

    expression: sympy.Expr = sympy.S.One

    def _expression(self) -> sympy.Expr:
        return self.expression


def expression_of(derived: Derived) -> sympy.Expr:
    return derived._expression()


Quantity = float | rel.Variable | Uncertain | Derived
Given = float | Uncertain | Derived  # a quantity that has been checked
# What an input describes: a layer, the size of a load, a model's coefficient, a count of traffic,
# a model's error, a limit, or whatever the user's formulas make of it. A "solved" one is what a
# guide gives the solver in place of a layer's own, such as the modulus of a sublayer.
Role = Literal["layer", "load", "model", "count", "error", "limit", "variable", "solved"]
# Those that a calibration gives partial factors. Counts have γ, and errors and limits have φ.
FACTORED = ("layer", "load", "model", "variable")


@dataclass(frozen=True)
class Input:
    """One number of a study, in N, mm and MPa. Its central and nominal values are in range.

    The range of a derived one is for its study to check.
    """

    owner: str  # a layer, a criterion, "axle", "traffic" or "variables"
    key: str
    quantity: Quantity
    range: Range
    role: Role
    _: KW_ONLY
    # Its value may be zero or negative, so it has a std and no COV.
    signed: bool = False
    # Its range only catches slips, so a distribution may reach beyond it.
    loosely_bounded: bool = False
    # While it is fixed and no formula names it, it is built into the model or the load cases.
    built_in: bool = False

    def __post_init__(self) -> None:
        given = self.given
        if isinstance(given, Uncertain):
            if not np.all(np.isfinite(given.variable.mean)):
                raise InputError(
                    f"{self.name} has so heavy a tail that it has no mean: truncate it"
                )
            self.range.require(self.name, central_value(given))
            self.range.require(f"{self.name}.nominal", self.nominal)

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.key}"

    @cached_property
    def given(self) -> Given:
        quantity = as_given(self.quantity)
        if isinstance(quantity, Uncertain | Derived):
            return quantity
        return self.range.require(self.name, quantity)

    @property
    def unbiased(self) -> bool:
        """Whether its nominal value is 1, as that of an error is, which a designer never sees."""
        return (
            self.key == "error" and isinstance(self.given, Uncertain) and self.given.nominal is None
        )

    @property
    def nominal(self) -> float:
        """Of one that is not derived."""
        if not isinstance(self.given, Uncertain):
            return float(self.given)  # type: ignore[arg-type]
        return 1.0 if self.unbiased else float(nominal_of(self.given.variable, self.given.nominal))

    @property
    def support(self) -> tuple[float, float]:
        """The bounds at which its distribution is truncated."""
        return min(self.range.low, 0.0), math.inf if self.loosely_bounded else self.range.high

    def scatter(self, cov: float) -> "Input":
        """The random multiplier of a derived one."""
        multiplier = rel.Lognormal(1.0, cov=cov)
        key = self.key + SCATTER
        return replace(self, key=key, quantity=multiplier, range=POSITIVE, signed=False)


def as_given(quantity: Quantity) -> Any:
    """With a bare distribution as an `Uncertain`."""
    if isinstance(quantity, rel.Variable) or hasattr(quantity, "cdf"):
        return Uncertain(quantity)  # type: ignore[arg-type]
    return quantity


def by_name(inputs: Iterable[Input]) -> dict[str, Given]:
    return {x.name: x.given for x in inputs}


def stand_in(name: str, quantity: Quantity) -> Any:
    """Its central value. A derived one has none until its study works it out, so its symbol."""
    if type(quantity) is float:
        return quantity
    given = as_given(quantity)
    return sympy.Symbol(name) if isinstance(given, Derived) else central_value(given)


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


def nominal_of(variable: rel.Variable, nominal: str | float | None) -> Any:
    if nominal is None or isinstance(nominal, str):
        return getattr(_as_written(variable), nominal or "mean")
    return nominal


def _as_written(variable: rel.Variable) -> rel.Variable:
    """A truncated variable is known by the mean that it was given, before its tails were cut."""
    if isinstance(variable, rel.Truncated):
        parent = variable.variable
        centres = parent.mean, parent.median
        if all(np.all((variable.lower < x) & (x < variable.upper)) for x in centres):
            return parent
    return variable
