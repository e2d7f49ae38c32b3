"""A model of distress as it has been fitted to real roads, with their scatter about it."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

from lrfd.models.inputs import Floats, Range

_SCATTER = Range(0, 10, "a standard deviation from 0 to 10", (True, True))
_RANGES = {
    "bias": Range(0, 1e6, "a positive multiplier"),
    "power": Range(0, 5, "above 0, and at most 5", (False, True)),
    "growth": Range(-20, 20, "from -20 to 20", (True, True)),
    "site": _SCATTER,
    "section": _SCATTER,
    "survey": Range(0, 10, "a standard deviation above 0, and at most 10", (False, True)),
    "drift": _SCATTER,
    "persistence": Range(0.1, 1000, "from 0.1 to 1,000", (True, True)),
}
_PIVOT = 5  # years. The bias is that of this age, about which the roads' growths fan out
_NEXT_TO_NONE = 1e-12  # of a model's distress, which may be 0


@dataclass(frozen=True, kw_only=True)
class FieldFit:
    """How real roads differ from a model of distress. `estimate_error` finds it.

    On the distress's scale, a road's median is ln(bias) + power × model + growth × time. The scale
    is ln(rut + 2 mm), ln(roughness), or the logarithm of the odds of being cracked. The time is
    ln(age / 5), or for roughness age - 5, with the age in years.

    Parameters
    ----------
    bias, power, growth : float
        For a model in mm, per cent or m/km.
    site, section, survey : float
        Standard deviations on that scale: between sites, between the sections of one site, and
        between surveys of one section.
    drift : float
        The standard deviation of a site's or a section's own growth, over that of its level.
    persistence : float
        Over so much of that time, the correlation of that level falls to 1 / e.

    Examples
    --------
    >>> import lrfd
    >>> fit = lrfd.FieldFit(bias=0.8, site=0.4, section=0.3, survey=0.1, persistence=4)
    >>> fit.power
    1.0
    """

    bias: float = 1.0
    power: float = 1.0
    growth: float = 0.0
    site: float = 0.0
    section: float
    survey: float
    drift: float = 0.0
    persistence: float

    def __post_init__(self) -> None:
        for key in (x.name for x in fields(self)):
            vars(self)[key] = _RANGES[key].require(f"field_fit.{key}", getattr(self, key))


def whole_scatter(fit: FieldFit, time: Floats) -> Floats:
    """Of a survey of a road of which nothing is known. time: what the growth multiplies."""
    lasting = (fit.site**2 + fit.section**2) * (1 + (fit.drift * time) ** 2)
    return np.asarray(np.sqrt(lasting + fit.survey**2))


class Scale(NamedTuple):
    """That on which a distress scatters normally: its logarithm, or that of its odds."""

    offset: float = 0.0  # it is added first, where a survey is no finer for a small distress
    whole: float | None = None  # the most that it can be, if it has odds
    least: float = 0.0  # a survey records less than this as 0
    steady: bool = False  # it grows by a part of itself each year, and not as a power of the age

    def of(self, value: Any) -> Floats:
        """For a measured value."""
        value = np.maximum(value, self.least) + self.offset
        if self.whole is None:
            return np.asarray(np.log(value))
        return np.asarray(special.logit(np.minimum(value, self.whole - self.least) / self.whole))

    def value(self, scaled: Any) -> Floats:
        if self.whole:
            return np.asarray(self.whole * special.expit(scaled))
        return np.asarray(np.maximum(np.exp(scaled) - self.offset, 0))

    def time(self, age: Any) -> Any:
        """What `growth` multiplies. The age may be a symbol."""
        log = sympy.log if isinstance(age, sympy.Expr) else np.log
        return age - _PIVOT if self.steady else log(age / _PIVOT)

    def expression(self, value: sympy.Expr) -> sympy.Expr:
        """As `of`, for a model, which is not rounded."""
        log = sympy.log(sympy.Max(value + self.offset, _NEXT_TO_NONE, evaluate=False))
        if self.whole is None:
            return log
        return log - sympy.log(sympy.Max(self.whole - value, _NEXT_TO_NONE, evaluate=False))

    def value_expression(self, scaled: sympy.Expr) -> sympy.Expr:
        if self.whole:
            return self.whole / (1 + sympy.exp(-scaled))
        return sympy.Max(sympy.exp(scaled) - self.offset, _NEXT_TO_NONE, evaluate=False)


# By the unit of a distress.
SCALES = {
    "mm": Scale(2.0, least=0.5),
    "%": Scale(whole=100.0, least=0.5),
    "m/km": Scale(steady=True),
}


class Fitted(NamedTuple):
    """A fit, as it applies to one model."""

    fit: FieldFit
    scale: Scale
    median: sympy.Expr  # on that scale

    @classmethod
    def of(cls, fit: FieldFit, scale: Scale, model: sympy.Expr, age: sympy.Expr) -> "Fitted":
        median = fit.power * scale.expression(model) + fit.growth * scale.time(age)
        return cls(fit, scale, float(np.log(fit.bias)) + median)
