"""Moduli by a guide's rules: a soil's from its CBR, and a granular layer's from its support."""

import math
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import sympy

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models.catalogue import all_guides
from lrfd.models.inputs import (
    MODULUS,
    NOT_NEGATIVE,
    Derived,
    Implied,
    Input,
    Quantity,
    Uncertain,
    as_given,
    central_value,
)


class GuideModulus(float):
    """A layer's modulus by a guide's rule. As a number, it is the central modulus, in MPa.

    The layer also takes the guide's anisotropy, unless it is given its own.

    Parameters
    ----------
    guide : str
        The guide whose rule it follows: "irc37-2018" or "austroads".
    cbr : float, random variable or Derived
        Of a soil, in per cent. It is the input "<layer>.cbr".
    cov : float
        The scatter of the modulus about the rule.
    top_modulus : float, random variable or Derived
        In place of a CBR, for granular material that the guide splits into sublayers: the
        material's own modulus in MPa, which the top one cannot exceed. It is the input
        "<layer>.modulus".

    Examples
    --------
    >>> import lrfd
    >>> soil = lrfd.Layer("subgrade", modulus=lrfd.GuideModulus("irc37-2018", cbr=4), poisson=0.35)
    >>> float(soil.modulus)
    40.0
    """

    guide: str
    cbr: Quantity | None
    cov: float
    top_modulus: Quantity | None

    def __new__(
        cls,
        guide: str,
        cbr: Quantity | None = None,
        cov: float = 0.0,
        top_modulus: Quantity | None = None,
    ) -> "GuideModulus":
        rules, cov = guide_with("subgrade_modulus", guide), NOT_NEGATIVE.require("cov", cov)
        if (cbr is None) == (top_modulus is None):
            raise InputError("give a soil its cbr, or a granular layer its top_modulus, not both")
        given, usual = as_given(top_modulus if cbr is None else cbr), math.nan  # type: ignore[arg-type]
        if cbr is None and not hasattr(rules, "sublayer_moduli"):
            raise InputError(f"top_modulus is given, but {guide} makes no sublayers")
        if cbr is None and cov and isinstance(given, Uncertain | Derived):
            raise InputError(
                "cov is given beside a top_modulus that is no number: keep one of them"
            )
        if cbr is None and not isinstance(given, Derived):
            usual = MODULUS.require("top_modulus", central_value(given))
        elif not isinstance(given, Derived):
            central = rules.PROPERTIES["cbr"].require("cbr", central_value(given))
            usual = min(rules.subgrade_modulus(central), rules.GREATEST_SUBGRADE)
        modulus = super().__new__(cls, usual)
        vars(modulus).update(guide=guide, cbr=cbr, cov=cov, top_modulus=top_modulus)
        return modulus

    def __getnewargs__(self) -> Any:
        return self.guide, self.cbr, self.cov, self.top_modulus

    def __repr__(self) -> str:
        key = "top_modulus" if self.cbr is None else "cbr"
        return f"GuideModulus({self.guide!r}, {key}={getattr(self, key)!r}, cov={self.cov!r})"

    __str__ = float.__repr__


@dataclass(frozen=True)
class GranularModulus(Derived):
    """A granular layer's modulus by a guide's rule, from its thickness and from what it lies on.

    It is a derived input, whose `formula` the study writes.

    Parameters
    ----------
    guide : str
        The guide whose rule it follows: "irc37-2018".
    cov : float
        The scatter of the modulus about the rule.
    aggregate : {"crushed-rock", "gravel"}, optional
        It sets the modulus on a cemented subbase. By default it is crushed rock.

    Examples
    --------
    >>> import lrfd
    >>> from dataclasses import replace
    >>> india = lrfd.load_example("india")
    >>> *upper, granular, soil = india.layers
    >>> granular = replace(granular, thickness=300, modulus=lrfd.GranularModulus("irc37-2018"))
    >>> round(replace(india, layers=[*upper, granular, soil]).central["granular.modulus"])  # MPa
    159
    """

    formula: str = field(default="1", kw_only=True, repr=False)
    cov: float = field(default=0.0, kw_only=True)
    guide: str = field()
    aggregate: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if hasattr(guide_with("subgrade_modulus", self.guide), "sublayer_moduli"):
            raise InputError(
                "give a soil its cbr, or a granular layer its top_modulus, which is the "
                "material's own modulus"
            )
        if self.aggregate is not None:
            one_of("aggregate", self.aggregate, guide_of(self).ON_CEMENTED_SUBBASE)


def guide_with(rule: str, name: str) -> ModuleType:
    guides = {k: guide for k, guide in all_guides().items() if hasattr(guide, rule)}
    one_of("guide", name, guides)
    return guides[name]


def guide_of(modulus: GuideModulus | GranularModulus) -> ModuleType:
    return all_guides()[modulus.guide]


def has_cbr(modulus: object) -> bool:
    return isinstance(modulus, GuideModulus) and modulus.cbr is not None


def cbr_input(layer: str, modulus: GuideModulus) -> Input:
    assert modulus.cbr is not None
    allowed = guide_of(modulus).PROPERTIES["cbr"]
    return Input(layer, "cbr", modulus.cbr, allowed, "layer", loosely_bounded=True, built_in=True)


def cbr_rule(
    layer: str, modulus: GuideModulus, *, capped: bool, continuous: bool = False
) -> sympy.Expr:
    """capped: false for one of several soils, since the cap is then on their effective modulus."""
    guide = guide_of(modulus)
    rule = guide.subgrade_modulus(sympy.Symbol(f"{layer}.cbr"), continuous=continuous)
    return sympy.Min(rule, guide.GREATEST_SUBGRADE, evaluate=False) if capped else rule


def modulus_by_cbr(cbr: Input, modulus: GuideModulus, *, scattered: bool, capped: bool) -> Quantity:
    """Under a fixed CBR it is an input like any other, which a column or a survey may replace.

    scattered: a column of COVs makes the CBR random.
    """
    if scattered or not isinstance(cbr.given, float):
        # FORM cannot cross a step.
        rule = cbr_rule(cbr.owner, modulus, capped=capped, continuous=True)
        return Implied(f"by {modulus.guide}", modulus.cov, rule)
    usual = modulus if capped else guide_of(modulus).subgrade_modulus(cbr.given)
    return _with_cov(float(usual), modulus.cov)


def top_modulus(modulus: GuideModulus) -> Quantity:
    assert modulus.top_modulus is not None
    return _with_cov(float(modulus), modulus.cov) if modulus.cov else modulus.top_modulus


def _with_cov(mean: float, cov: float) -> Quantity:
    return rel.Lognormal(mean, cov=cov) if cov else mean
