"""A soil's modulus from its CBR, by a guide's rule."""

import math
from types import ModuleType
from typing import Any

import sympy

import reliability as rel
from lrfd.errors import one_of
from lrfd.models.catalogue import all_guides
from lrfd.models.inputs import (
    NOT_NEGATIVE,
    Derived,
    Implied,
    Input,
    Quantity,
    as_given,
    central_value,
)


class GuideModulus(float):
    """A layer's modulus from its CBR. As a number, it is the modulus at the central CBR, in MPa.

    Parameters
    ----------
    guide : str
        The guide whose rule it follows, such as "irc37-2018".
    cbr : float, random variable or Derived
        In per cent. It is the input "<layer>.cbr".
    cov : float
        The scatter of the modulus about the rule.

    Examples
    --------
    >>> import lrfd
    >>> soil = lrfd.Layer("subgrade", modulus=lrfd.GuideModulus("irc37-2018", cbr=4), poisson=0.35)
    >>> float(soil.modulus)
    40.0
    """

    guide: str
    cbr: Quantity
    cov: float

    def __new__(cls, guide: str, cbr: Quantity, cov: float = 0.0) -> "GuideModulus":
        rules = guide_with_rules(guide)
        given, usual = as_given(cbr), math.nan
        if not isinstance(given, Derived):
            central = rules.PROPERTIES["cbr"].require("cbr", central_value(given))
            usual = rules.subgrade_modulus(central)
        modulus = super().__new__(cls, usual)
        modulus.guide, modulus.cbr, modulus.cov = guide, cbr, NOT_NEGATIVE.require("cov", cov)
        return modulus

    def __getnewargs__(self) -> Any:
        return self.guide, self.cbr, self.cov

    def __repr__(self) -> str:
        return f"GuideModulus({self.guide!r}, cbr={self.cbr!r}, cov={self.cov!r})"

    __str__ = float.__repr__


def guide_with_rules(name: str) -> ModuleType:
    guides = {k: guide for k, guide in all_guides().items() if hasattr(guide, "subgrade_modulus")}
    one_of("guide", name, guides)
    return guides[name]


def cbr_input(layer: str, modulus: GuideModulus) -> Input:
    allowed = guide_with_rules(modulus.guide).PROPERTIES["cbr"]
    return Input(layer, "cbr", modulus.cbr, allowed, "layer", loosely_bounded=True, built_in=True)


def cbr_rule(layer: str, modulus: GuideModulus, *, continuous: bool = False) -> sympy.Expr:
    rule = guide_with_rules(modulus.guide).subgrade_modulus
    return rule(sympy.Symbol(f"{layer}.cbr"), continuous=continuous)


def modulus_by_cbr(cbr: Input, modulus: GuideModulus, scattered: bool) -> Quantity:
    """Under a fixed CBR it is an input like any other, which a column or a survey may replace.

    scattered: a column of COVs makes the CBR random.
    """
    if scattered or not isinstance(cbr.given, float):
        rule = cbr_rule(cbr.owner, modulus, continuous=True)  # FORM cannot cross a step
        return Implied(f"by {modulus.guide}", modulus.cov, rule)
    return rel.Lognormal(float(modulus), cov=modulus.cov) if modulus.cov else float(modulus)
