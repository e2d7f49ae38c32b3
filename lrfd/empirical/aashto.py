"""The AASHTO 1993 equations for flexible and rigid pavements, in US units.

Each analysis takes its scatter in one of two ways, both as standard deviations of log10:

- `overall_std` is the Guide's S0, which lumps all scatter together. Every input must be a number.
- `model_std` is the error of the equation alone, which may be 0. Any input may then be random, and
  `method` is "form", "fosm" or "monte-carlo".
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import sympy
from scipy import special

import reliability as rel
from lrfd.empirical import _inputs
from lrfd.empirical._equation import (
    Equation,
    Pavement,
    Slab,
    evaluate,
    flexible_terms,
    log10,
    rigid_terms,
)
from lrfd.empirical._inputs import Inputs, Quantity, central, checked, moved, require_kind
from lrfd.empirical._methods import SAMPLES, Estimate, Method, reach
from lrfd.empirical._results import Summary
from lrfd.errors import InputError, one_of
from lrfd.models.inputs import Range

__all__ = [
    "Flexible",
    "Layer",
    "Result",
    "Rigid",
    "allowable_traffic",
    "assess",
    "design",
    "layer_coefficient",
]

_OVERALL_STD = Range(0, 2, "above 0 and below 2, such as 0.45")
_MODEL_STD = Range(0, 2, "0 or more and below 2", (True, False))

# a = slope log10(E) + intercept, and the usual E in psi. The granular relations are the Guide's.
# For asphalt it has only a chart, to which 0.171 ln E - 1.784 is a common fit.
_COEFFICIENTS = {
    "asphalt": (0.171 * math.log(10), -1.784, 100_000, 500_000),
    "base": (0.249, -0.977, 15_000, 45_000),
    "subbase": (0.227, -0.839, 7_000, 25_000),
}


def layer_coefficient(material: str, *, modulus_psi: float) -> float:
    """The coefficient per inch of "asphalt" at 68 °F, or of a granular "base" or "subbase".

    It warns of a modulus outside the usual range.

    Parameters
    ----------
    material : str
        "asphalt", "base" or "subbase".
    modulus_psi : float
        Its modulus, in psi.

    Returns
    -------
    float
        The coefficient, for a `Layer`.

    Examples
    --------
    >>> from lrfd.empirical import aashto
    >>> round(aashto.layer_coefficient("base", modulus_psi=30_000), 2)
    0.14
    """
    one_of("material", material, _COEFFICIENTS)
    slope, intercept, low, high = _COEFFICIENTS[material]
    least = 10 ** (-intercept / slope)
    allowed = Range(least, math.inf, f"above {least:,.0f} psi, where the {material} relation is 0")
    modulus = allowed.require("modulus_psi", modulus_psi)
    if not 0.99 * low <= modulus <= 1.01 * high:
        warnings.warn(
            f"modulus_psi is {modulus:,.0f}, outside the usual {low:,} to {high:,} for {material}",
            stacklevel=2,
        )
    return slope * math.log10(modulus) + intercept


@dataclass(frozen=True, kw_only=True)
class Layer:
    """It adds coefficient × thickness × drainage to the structural number.

    The top layer needs no thickness if `design` is to find it.

    Parameters
    ----------
    coefficient : number or random variable
        Per inch, such as that from `layer_coefficient`.
    thickness_in : number or random variable, optional
        In inches.
    drainage : number or random variable, optional
        The Guide's drainage coefficient, m.
    """

    coefficient: Quantity
    thickness_in: Quantity | None = None
    drainage: Quantity = 1.0

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if value is not None or name != "thickness_in":
                vars(self)[name] = checked(name, value)


@dataclass(frozen=True, kw_only=True)
class Flexible(Pavement):
    """A flexible pavement, by the 1993 Guide.

    ::

        log W = 9.36 log(SN + 1) - 0.20 + log(ΔPSI / 2.7) / (0.40 + 1094 / (SN + 1)^5.19)
        + 2.32 log MR - 8.07

    Give the `structural_number`, or the `layers` from the surface down. `design` needs neither,
    and with layers it sizes the top one.

    Parameters
    ----------
    resilient_modulus_psi : number or random variable
        MR, of the subgrade, in psi.
    serviceability_loss : number or random variable
        ΔPSI, the initial serviceability less the terminal.
    structural_number : number or random variable, optional
        SN.
    layers : list of Layer, optional
        A list of `Layer`.
    """

    resilient_modulus_psi: Quantity
    serviceability_loss: Quantity
    structural_number: Quantity | None = None
    layers: Sequence[Layer] = ()

    _SIZE = "structural_number"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_kind("layers", self.layers, list, tuple)
        vars(self)["layers"] = tuple(self.layers)
        if self.layers and self.structural_number is not None:
            raise InputError("structural_number and layers are both given: give one of them")
        for i, layer in enumerate(self.layers):
            require_kind(f"layers[{i}]", layer, Layer)
            if i and layer.thickness_in is None:
                raise InputError(f"layers[{i}].thickness_in is missing: only the top is designed")

    def _log_life(self) -> sympy.Expr:
        modulus, loss = sympy.symbols("resilient_modulus_psi serviceability_loss")
        return flexible_terms(self._number(), loss / 2.7) + 2.32 * log10(modulus) - 8.07

    def _number(self) -> sympy.Expr:
        terms = [
            math.prod(sympy.Symbol(f"layers[{i}].{name}") for name in vars(layer))
            for i, layer in enumerate(self.layers)
        ]
        return sympy.Add(*terms) if terms else sympy.Symbol(self._SIZE)

    def _inputs(self) -> dict[str, Quantity]:
        return super()._inputs() | {
            f"layers[{i}].{name}": value
            for i, layer in enumerate(self.layers)
            for name, value in vars(layer).items()
            if value is not None
        }

    def _size_name(self) -> str:
        return "layers[0].thickness_in" if self.layers else self._SIZE

    def _sized(self, size: float) -> Self:
        if not self.layers:
            return super()._sized(size)
        top, *rest = self.layers
        return replace(
            self, layers=[replace(top, thickness_in=moved(top.thickness_in, size)), *rest]
        )

    def _sizes(self) -> dict[str, Any]:
        centre = {name: central(value) for name, value in self._inputs().items()}
        return {
            "structural_number": float(evaluate(self._number(), centre)),
            "thickness_in": centre.get("layers[0].thickness_in"),
        }


@dataclass(frozen=True, kw_only=True)
class Rigid(Slab):
    """A rigid pavement, by the 1993 Guide.

    ::

        log W = 7.35 log(D + 1) - 0.06 + log(ΔPSI / 3) / (1 + 1.624e7 / (D + 1)^8.46)
        + (4.22 - 0.32 pt) log(Sc Cd (D^0.75 - 1.132) / (215.63 J (D^0.75 - 18.42 / (Ec / k)^0.25)))

    `design` needs no `thickness_in`.

    Parameters
    ----------
    concrete_modulus_psi, modulus_of_rupture_psi
        Ec and Sc, in psi.
    subgrade_reaction_pci
        K, in psi per inch.
    terminal_serviceability
        Pt.
    thickness_in
        D, of the slab, in inches.
    serviceability_loss : number or random variable
        ΔPSI, the initial serviceability less the terminal.
    load_transfer, drainage : number or random variable
        The coefficients J and Cd.
    """

    modulus_of_rupture_psi: Quantity
    serviceability_loss: Quantity
    load_transfer: Quantity
    drainage: Quantity = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        initial = central(self.serviceability_loss) + central(self.terminal_serviceability)
        if initial > 5 + 1e-9:
            raise InputError(
                f"serviceability_loss and terminal_serviceability add up to {initial:g}, "
                "but the initial serviceability must be at most 5"
            )

    def _log_life(self) -> sympy.Expr:
        strength, loss = sympy.symbols("modulus_of_rupture_psi serviceability_loss")
        transfer, drainage = sympy.symbols("load_transfer drainage")
        return rigid_terms(loss / 3, strength * drainage / (215.63 * transfer))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Summary):
    """A pavement, a traffic and the reliability that joins them. Sizes are not rounded.

    Parameters
    ----------
    pavement : Pavement
        As given, or with the size that `design` found.
    structural_number : float, optional
        Of a flexible pavement.
    thickness_in : float, optional
        Of the slab, or of the top layer. Each is None where it does not apply.
    esals : float
        The central traffic, in 18-kip ESALs.
    life_esals : float
        What the equation gives at the central inputs, with no allowance for scatter.
    method : str
        "lumped" with `overall_std`.
    beta, reliability : float
        The index, and the chance that the life exceeds the traffic.
    pf_low, pf_high : float
        Monte Carlo's 95% interval.
    importance : mapping
        Each random input's share of the scatter, by FORM or FOSM.
    """

    pavement: Pavement
    structural_number: float | None = None
    thickness_in: float | None = None
    esals: float
    life_esals: float
    method: str
    beta: float
    reliability: float
    pf_low: float | None
    pf_high: float | None
    importance: Mapping[str, float]


def assess(
    pavement: Flexible | Rigid,
    *,
    esals: Quantity,
    overall_std: float | None = None,
    model_std: float | None = None,
    method: str = "form",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Result:
    """The reliability of a pavement under a traffic.

    Parameters
    ----------
    pavement : Flexible or Rigid
        A `Flexible` or a `Rigid`, with its size.
    esals : number or random variable
        The traffic, in 18-kip ESALs.
    overall_std : float, optional
        The Guide's S0, in log10, which lumps all scatter. Every input must be a number.
    model_std : float, optional
        In its place, the equation's own error in log10, which may be 0. Any input may then be
        random.
    method : str, optional
        With `model_std`: "form", "fosm" or "monte-carlo".
    samples, seed : int, optional
        For Monte Carlo.

    Returns
    -------
    Result
        A `Result`, with `beta` and `reliability`.

    Examples
    --------
    >>> from lrfd.empirical import aashto
    >>> soil = {"resilient_modulus_psi": 5000, "serviceability_loss": 1.9}
    >>> road = aashto.Flexible(structural_number=5, **soil)
    >>> round(aashto.assess(road, esals=5e6, overall_std=0.35).reliability, 2)
    0.95
    """
    traffic = {"esals": checked("esals", esals)}
    scatter = _scatter(pavement, traffic, overall_std, model_std, Method(method, samples, seed))
    return scatter.result(pavement, traffic["esals"])


def design(
    pavement: Flexible | Rigid,
    *,
    esals: Quantity,
    reliability: float,
    overall_std: float | None = None,
    model_std: float | None = None,
    method: str = "form",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Result:
    """The structural number, top layer or slab that carries the traffic at the reliability.

    A size that the pavement already has is replaced. If it is random, it keeps its COV.

    Parameters
    ----------
    pavement : Flexible or Rigid
        A `Flexible` or a `Rigid`.
    esals, overall_std, model_std, method, samples, seed
        As for `assess`.
    reliability : float
        The target, such as 0.95.

    Returns
    -------
    Result
        A `Result`, with the sized `pavement` and its `structural_number` or `thickness_in`.

    Raises
    ------
    AnalysisError
        If the equation has no root, as for a slab under very light traffic.

    Examples
    --------
    >>> from lrfd.empirical import aashto
    >>> road = aashto.Flexible(resilient_modulus_psi=5000, serviceability_loss=1.9)
    >>> found = aashto.design(road, esals=5e6, reliability=0.95, overall_std=0.35)
    >>> round(found.structural_number, 1)
    5.0
    """
    target, traffic = _inputs.target_beta(reliability), {"esals": checked("esals", esals)}
    scatter = _scatter(pavement, traffic, overall_std, model_std, Method(method, samples, seed))
    equation, notes = Equation(pavement), list[str]()
    if scatter.lumped:
        needed = math.log10(central(traffic["esals"])) + target * scatter.std
        size, notes = equation.root(equation.centre, needed)
    else:
        size = equation.size_for(target, scatter.method, scatter.inputs(traffic["esals"]))
    return scatter.result(pavement._sized(size), traffic["esals"], notes)


def allowable_traffic(
    pavement: Flexible | Rigid,
    *,
    reliability: float,
    overall_std: float | None = None,
    model_std: float | None = None,
    traffic_cov: float = 0.0,
    method: str = "form",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Result:
    """The `esals` that a pavement carries at the reliability.

    With `traffic_cov`, they are the mean of a lognormal traffic.

    Parameters
    ----------
    pavement, overall_std, model_std, method, samples, seed
        As for `assess`.
    reliability : float
        The target, such as 0.95.
    traffic_cov : float, optional
        The traffic's coefficient of variation. Above 0, it needs `model_std`.

    Returns
    -------
    Result
        A `Result`, whose `esals` is that traffic in 18-kip ESALs.

    Examples
    --------
    >>> from lrfd.empirical import aashto
    >>> soil = {"resilient_modulus_psi": 5000, "serviceability_loss": 1.9}
    >>> road = aashto.Flexible(structural_number=5, **soil)
    >>> found = aashto.allowable_traffic(road, reliability=0.95, overall_std=0.35)
    >>> round(found.esals / 1e6, 1)
    5.2
    """
    target = _inputs.target_beta(reliability)
    cov = Range(0, 5, "0 or more and below 5", (True, False)).require("traffic_cov", traffic_cov)
    unit = checked("esals", rel.Lognormal(1, cov=cov))
    scatter = _scatter(
        pavement, {"esals": unit}, overall_std, model_std, Method(method, samples, seed)
    )
    equation = Equation(pavement)
    esals = 10 ** (equation.given_life() - target * scatter.std)
    if not scatter.lumped:

        def estimate(esals: float) -> Estimate:
            return equation.estimate(
                scatter.method, scatter.inputs(moved(unit, esals)), verify=False
            )

        esals = reach(target, estimate, "esals", esals, (esals / 1e6, esals * 1e6), rising=False)
    return scatter.result(pavement, moved(unit, esals))


@dataclass(frozen=True)
class _Scatter:
    std: float
    lumped: bool
    method: Method

    def inputs(self, esals: Quantity) -> Inputs:
        if not self.std:
            return {"esals": esals}
        error = _inputs.log_error((self.std * math.log(10)) ** 2)
        return {"esals": esals, "model_error": error}

    def result(self, pavement: Pavement, esals: Quantity, notes: Sequence[str] = ()) -> Result:
        equation = Equation(pavement)
        log_life, sizes = equation.given_life(), pavement._sizes()
        if self.lumped:
            beta = (log_life - math.log10(central(esals))) / self.std
            found = Estimate(beta, float(special.ndtr(beta)))
        else:
            found = equation.estimate(self.method, self.inputs(esals))
        total = {k: v for k, v in sizes.items() if k == "structural_number"}
        doubts = _inputs.doubts({**equation.inputs, **total, "esals": esals})
        return Result(
            pavement=pavement,
            **sizes,
            esals=central(esals),
            life_esals=10**log_life,
            method="lumped" if self.lumped else self.method.name,
            **found.fields(),
            warnings=(*notes, *doubts, *found.warnings),
        )


def _scatter(
    pavement: Pavement, traffic: Inputs, overall: float | None, model: float | None, method: Method
) -> _Scatter:
    require_kind("pavement", pavement, Flexible, Rigid)
    if (overall is None) == (model is None):
        raise InputError(
            "give one of overall_std, the Guide's S0 for fixed inputs, and model_std, "
            "the equation's own error beside random inputs"
        )
    if overall is None:
        return _Scatter(_MODEL_STD.require("model_std", model), False, method)
    if random := _inputs.random_names({**pavement._inputs(), **traffic}):
        raise InputError(
            f"{random[0]} is random, but overall_std already counts its scatter: "
            "give a number, or model_std in place of overall_std"
        )
    return _Scatter(_OVERALL_STD.require("overall_std", overall), True, method)
