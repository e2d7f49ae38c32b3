"""Basma and Al-Balbissi: the scatter of the thickness that the AASHTO Interim Guide asks for.

The paper takes that thickness as normal, with first-order moments. `method` is one of:

"first-order": the moments by implicit differentiation of the design equation.
"printed": the paper's Eqs. 19 and 21. They drop factors of ln 10, and understate the scatter.
"monte-carlo", "form": no linearised moments, and no assumption of a normal thickness.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from scipy import optimize, special

import reliability as rel
from lrfd.empirical import _inputs
from lrfd.empirical._equation import (
    LARGEST,
    Equation,
    Pavement,
    Slab,
    evaluate,
    flexible_terms,
    log10,
    rigid_terms,
)
from lrfd.empirical._inputs import Inputs, Quantity, checked, mean, random_names, require_kind
from lrfd.empirical._methods import SAMPLES, Estimate, Method, first_order
from lrfd.empirical._results import Summary
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.inputs import POSITIVE, Range

__all__ = [
    "Flexible",
    "Moments",
    "Result",
    "Rigid",
    "assess",
    "design",
    "least_cost",
    "moments",
    "soil_support",
]

_NORMAL = ("first-order", "printed")
_METHODS = (*_NORMAL, "monte-carlo", "form")
_CBR = Range(0, 150, "a percentage above 0 and below 150")
_MODULUS = Range(1000, 100_000, "from 1,000 to 100,000 psi", (True, True))
_COST_BETAS = np.linspace(0, 6, 601)


def soil_support(
    *,
    cbr_percent: Quantity | None = None,
    resilient_modulus_psi: Quantity | None = None,
    method: str = "first-order",
) -> Quantity:
    """SSV = 1.57 + 1.46 ln CBR, or -0.032 + 2.73 ln(MR / 1000) (Eqs. 3 and 4).

    A random input gives a normal variable with the first-order variance, (slope × COV)².
    "printed" takes Eqs. 5 and 6 instead: slope × mean × COV².

    Parameters
    ----------
    cbr_percent, resilient_modulus_psi : number or random variable, optional
        The subgrade's CBR in percent, or its MR in psi. Give one.
    method : str, optional
        "first-order" or "printed".

    Returns
    -------
    number or random variable
        The soil support value: a number, or a `Normal` if the input is random.

    Examples
    --------
    >>> from lrfd.empirical import basma
    >>> round(basma.soil_support(cbr_percent=10), 2)  # 1.57 + 1.46 ln 10
    4.93
    """
    one_of("method", method, _NORMAL)
    if (cbr_percent is None) == (resilient_modulus_psi is None):
        raise InputError("give one of cbr_percent and resilient_modulus_psi")
    name, given, allowed, unit, intercept, slope = (
        ("cbr_percent", cbr_percent, _CBR, 1, 1.57, 1.46)
        if resilient_modulus_psi is None
        else ("resilient_modulus_psi", resilient_modulus_psi, _MODULUS, 1000, -0.032, 2.73)
    )
    strength = checked(name, given)
    average = allowed.require(name, mean(strength)) / unit
    value = intercept + slope * math.log(average)
    if not isinstance(strength, rel.Variable):
        return value
    spread = math.sqrt(slope * average) if method == "printed" else slope
    return rel.Normal(value, std=spread * _cov(strength))


@dataclass(frozen=True, kw_only=True)
class Flexible(Pavement):
    """A flexible pavement, by the paper's Eq. 1.

    ::

        log W = 9.36 log(SN + 1) - 0.20 + log(0.37 (4.2 - pt)) / (0.40 + 1094 / (SN + 1)^5.19)
        + 0.38 (SSV - 3) - 0.97 log Rf

    Only `assess` needs the `structural_number`.

    Parameters
    ----------
    soil_support : number or random variable
        SSV, such as that from the function `soil_support`.
    regional_factor, terminal_serviceability : number or random variable, optional
        Rf and pt.
    structural_number : float, optional
        SN.
    """

    soil_support: Quantity
    regional_factor: Quantity = 1.0
    terminal_serviceability: Quantity = 2.5
    structural_number: float | None = None

    _SIZE = "structural_number"

    def _log_life(self) -> sympy.Expr:
        number, support = sympy.symbols("structural_number soil_support")
        region, terminal = sympy.symbols("regional_factor terminal_serviceability")
        road_test = flexible_terms(number, 0.37 * (4.2 - terminal))
        return road_test + 0.38 * (support - 3) - 0.97 * log10(region)

    def _printed_terms(self, number: float, esals: Quantity) -> dict[str, float]:
        """Each input's part of the standard deviation, by Eq. 19."""
        loss = math.log10(0.38 * (4.2 - mean(self.terminal_serviceability)))
        x = number + 1
        k = 9.36 / x + loss * 5677.86 * x**4.19 / (0.4 * x**5.19 + 1094) ** 2
        support = math.sqrt(0.1452) * _std(self.soil_support)
        return {"esals": _cov(esals) / k, "soil_support": support / k}


@dataclass(frozen=True, kw_only=True)
class Rigid(Slab):
    """A rigid pavement, by the paper's Eq. 2.

    ::

        log W = 7.35 log(D + 1) - 0.06 + log(0.333 (4.5 - pt)) / (1 + 1.624e7 / (D + 1)^8.46)
        + (4.22 - 0.32 pt) log(Sc (D^0.75 - 1.132) / (690 (D^0.75 - 18.42 / (E / k)^0.25)))

    Only `assess` needs the `thickness_in`.

    Parameters
    ----------
    concrete_modulus_psi, working_stress_psi
        E and Sc, in psi.
    subgrade_reaction_pci
        K, in psi per inch.
    terminal_serviceability
        Pt.
    thickness_in
        D, of the slab, in inches.
    """

    working_stress_psi: Quantity

    def _log_life(self) -> sympy.Expr:
        stress, terminal = sympy.symbols("working_stress_psi terminal_serviceability")
        return rigid_terms(0.333 * (4.5 - terminal), stress / 690)

    def _printed_terms(self, slab: float, esals: Quantity) -> dict[str, float]:
        """Each input's part of the standard deviation, by Eq. 21."""
        terminal, x = mean(self.terminal_serviceability), slab + 1
        loss = math.log10(0.333 * (4.5 - terminal))
        k = 7.35 / x + loss * 13.74e7 * x**7.46 / (x**8.46 + 1.624e7) ** 2
        strength = _cov(self.working_stress_psi) * (4.22 - 0.32 * terminal) / 2.3
        return {"esals": _cov(esals) / k, "working_stress_psi": strength / k}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Moments(Summary):
    """The `mean` and `std` of the `quantity` that is needed: "structural_number" or "thickness_in".

    Parameters
    ----------
    method : str
        The one that found them.
    importance : mapping, optional
        Each input's share of the variance, except by Monte Carlo.
    """

    quantity: str
    method: str
    mean: float
    std: float
    importance: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Summary):
    """A size, unrounded, and the chance that no more is needed. What does not apply is None.

    Parameters
    ----------
    pavement : Pavement
        With that size.
    structural_number, thickness_in : float, optional
        The size of a flexible pavement, or of a slab in inches.
    method : str
        The one that was used.
    mean, std : float, optional
        Of the size that is needed, where the method takes it as normal.
    beta, reliability : float
        The index, and that chance.
    pf_low, pf_high : float
        Monte Carlo's 95% interval.
    expected_cost : float, optional
        From `least_cost`, over the cost of building the mean size.
    importance : mapping
        Each random input's share of the scatter, except by Monte Carlo.
    """

    pavement: Pavement
    structural_number: float | None = None
    thickness_in: float | None = None
    method: str
    mean: float | None = None
    std: float | None = None
    beta: float
    reliability: float
    pf_low: float | None
    pf_high: float | None
    expected_cost: float | None = None
    importance: Mapping[str, float]


def moments(
    pavement: Flexible | Rigid,
    *,
    esals: Quantity,
    method: str = "first-order",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Moments:
    """The mean and standard deviation of the structural number or slab that the traffic needs.

    Parameters
    ----------
    pavement : Flexible or Rigid
        A `Flexible` or a `Rigid`. It needs no size.
    esals : number or random variable
        The traffic, in 18-kip ESALs. It may be random.
    method : str, optional
        "first-order", "printed" (the paper's Eqs. 19 and 21) or "monte-carlo".
    samples, seed : int, optional
        For Monte Carlo.

    Returns
    -------
    Moments
        `Moments`, with a slab's in inches.

    Raises
    ------
    AnalysisError
        If the equation has no root at the means.

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import basma
    >>> road = basma.Flexible(soil_support=rel.Normal(5, std=0.5), regional_factor=2)
    >>> esals = rel.Lognormal(5e6, cov=0.4)
    >>> needed = basma.moments(road, esals=esals)
    >>> round(needed.mean, 1), round(needed.std, 1)
    (4.3, 0.4)
    """
    one_of("method", method, (*_NORMAL, "monte-carlo"))
    equation, esals = _equation(pavement, esals)
    inputs = {k: v for k, v in equation.inputs.items() if k != equation.size} | {"esals": esals}
    means = {name: mean(value) for name, value in inputs.items()}
    size, notes = equation.root(means, math.log10(means["esals"]))
    notes += _inputs.doubts(inputs | {equation.size: size})
    std, importance = 0.0, dict[str, float]()
    if random_names(inputs) and method == "monte-carlo":
        size, std, more = _simulated(equation, inputs, Method(method, samples, seed))
        notes += more
    elif random_names(inputs) and method == "printed":
        std, importance = _printed(pavement._printed_terms(size, esals), inputs)
    elif random_names(inputs):
        # On the root of g(size, x) = 0, d size / dx = -(dg / dx) / (dg / d size).
        margin = first_order(equation.margin, inputs | {equation.size: size})
        std = float(margin.std / evaluate(equation.slope, means | {equation.size: size}))
        importance = dict(margin.importance)
    return Moments(
        quantity=equation.size,
        method=method,
        mean=size,
        std=std,
        importance=importance,
        warnings=tuple(notes),
    )


def assess(
    pavement: Flexible | Rigid,
    *,
    esals: Quantity,
    method: str = "first-order",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Result:
    """The chance that the pavement's structural number or slab is enough (Eqs. 7 to 9).

    Parameters
    ----------
    pavement : Flexible or Rigid
        A `Flexible` or a `Rigid`, with its size.
    esals, samples, seed
        As for `moments`.
    method : str, optional
        "first-order" or "printed", which take the size that is needed as normal, or else
        "monte-carlo" or "form".

    Returns
    -------
    Result
        A `Result`, with `beta` and `reliability`.

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import basma
    >>> road = basma.Flexible(soil_support=rel.Normal(5, std=0.5), regional_factor=2)
    >>> esals = rel.Lognormal(5e6, cov=0.4)
    >>> sized = basma.design(road, esals=esals, reliability=0.9).pavement
    >>> round(basma.assess(sized, esals=esals).reliability, 2)
    0.9
    """
    one_of("method", method, _METHODS)
    equation, esals = _equation(pavement, esals)
    equation.given_life()
    if method in _NORMAL:
        needed = _scattered(pavement, esals, method)
        return _normal(
            pavement, needed, (equation.centre[equation.size] - needed.mean) / needed.std
        )
    found = equation.estimate(Method(method, samples, seed), {"esals": esals})
    notes = (*_inputs.doubts(equation.inputs | {"esals": esals}), *found.warnings)
    return Result(
        pavement=pavement, **pavement._sizes(), method=method, **found.fields(), warnings=notes
    )


def design(
    pavement: Flexible | Rigid,
    *,
    esals: Quantity,
    reliability: float,
    method: str = "first-order",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Result:
    """The structural number or slab that is enough with this probability.

    Parameters
    ----------
    pavement : Flexible or Rigid
        A `Flexible` or a `Rigid`. Any size that it has is replaced.
    esals, method, samples, seed
        As for `assess`.
    reliability : float
        The target, such as 0.95.

    Returns
    -------
    Result
        A `Result`, with the sized `pavement` and its `structural_number` or `thickness_in`.

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import basma
    >>> road = basma.Flexible(soil_support=rel.Normal(5, std=0.5), regional_factor=2)
    >>> esals = rel.Lognormal(5e6, cov=0.4)
    >>> round(basma.design(road, esals=esals, reliability=0.9).structural_number, 1)
    4.8
    """
    one_of("method", method, _METHODS)
    target = _inputs.target_beta(reliability)
    equation, esals = _equation(pavement, esals)
    if method in _NORMAL:
        return _normal(pavement, _scattered(pavement, esals, method), target)
    size = equation.size_for(target, Method(method, samples, seed), {"esals": esals})
    return assess(pavement._sized(size), esals=esals, method=method, samples=samples, seed=seed)


def least_cost(
    pavement: Flexible | Rigid,
    *,
    esals: Quantity,
    repair_ratio: float,
    repair: str = "rebuild",
    method: str = "first-order",
) -> Result:
    """The design of 50% reliability or more whose building and repair together cost least.

    Building costs in proportion to the size t, and repair costs `repair_ratio` times as much for
    each unit. Nothing is discounted. Where the size needed, T, is more than t, `repair` is to:

    "rebuild" the pavement, as `lrfd.least_cost` does: t (1 + ratio × P(T > t)).
    "top-up" the shortfall alone: t + ratio × E[max(T - t, 0)].

    Parameters
    ----------
    pavement, esals
        As for `moments`.
    repair_ratio : float
        The unit cost of repair, over that of building.
    repair : str, optional
        What is done where the size falls short.
    method : str, optional
        "first-order" or "printed".

    Returns
    -------
    Result
        A `Result`, with the size, its `reliability` and its `expected_cost`.

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import basma
    >>> road = basma.Flexible(soil_support=rel.Normal(5, std=0.5), regional_factor=2)
    >>> esals = rel.Lognormal(5e6, cov=0.4)
    >>> round(basma.least_cost(road, esals=esals, repair_ratio=3).reliability, 2)
    0.99
    """
    one_of("method", method, _NORMAL)
    one_of("repair", repair, ("rebuild", "top-up"))
    ratio = Range(0, 1000, "above 0 and below 1000").require("repair_ratio", repair_ratio)
    needed = _scattered(pavement, esals, method)

    def cost(beta: Any) -> Any:
        size, pf = needed.mean + beta * needed.std, special.ndtr(-beta)
        shortfall = needed.std * (np.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi) - beta * pf)
        return (size + ratio * (size * pf if repair == "rebuild" else shortfall)) / needed.mean

    # The cost of rebuilding need not be convex, so a scan comes first.
    best = int(cost(_COST_BETAS).argmin())
    if not best:
        note = "the cost is least at 50%, the lowest reliability that is tried"
        return _normal(pavement, needed, 0.0, note, expected_cost=float(cost(0.0)))
    around = _COST_BETAS[best - 1], _COST_BETAS[min(best + 1, len(_COST_BETAS) - 1)]
    found = optimize.minimize_scalar(cost, bounds=around, options={"xatol": 1e-8})
    return _normal(pavement, needed, float(found.x), expected_cost=float(found.fun))


def _equation(pavement: Flexible | Rigid, esals: Quantity) -> tuple[Equation, Quantity]:
    require_kind("pavement", pavement, Flexible, Rigid)
    equation = Equation(pavement)
    if equation.size in equation.inputs:
        POSITIVE.require(equation.size, equation.inputs[equation.size])
    return equation, checked("esals", esals)


def _scattered(pavement: Flexible | Rigid, esals: Quantity, method: str) -> Moments:
    needed = moments(pavement, esals=esals, method=method)
    if not needed.std:
        raise InputError("no input is random, but a reliability needs at least one that is")
    return needed


def _normal(
    pavement: Pavement,
    needed: Moments,
    beta: float,
    *notes: str,
    expected_cost: float | None = None,
) -> Result:
    size = needed.mean + beta * needed.std
    if size <= 0:
        raise AnalysisError(
            f"a normal {needed.quantity} is {size:.3g} at beta {beta:.3g}: use method 'form'"
        )
    sized = pavement._sized(size)
    doubts = _inputs.doubts({needed.quantity: size})
    return Result(
        pavement=sized,
        **sized._sizes(),
        method=needed.method,
        mean=needed.mean,
        std=needed.std,
        **Estimate(beta, float(special.ndtr(beta)), importance=needed.importance).fields(),
        expected_cost=expected_cost,
        warnings=tuple(dict.fromkeys([*needed.warnings, *doubts, *notes])),
    )


def _printed(terms: Mapping[str, float], inputs: Inputs) -> tuple[float, dict[str, float]]:
    for name in random_names(inputs):
        if name not in terms:
            raise InputError(
                f"{name} is random, but the printed form allows that only of {' and '.join(terms)}"
            )
    std = math.hypot(*terms.values())
    return std, {name: (term / std) ** 2 for name, term in terms.items() if term}


def _simulated(
    equation: Equation, inputs: Inputs, method: Method
) -> tuple[float, float, list[str]]:
    """Bisect every sample at once, for the least size that holds and carries its traffic."""
    values = method.draw(inputs)

    def enough(size: Any) -> Any:
        trial = values | {equation.size: size}
        return equation.holds(trial) & (evaluate(equation.margin, trial) >= 0)

    low, high = np.zeros(method.samples), np.full(method.samples, LARGEST)
    for _ in range(20):
        middle = (low + high) / 2
        passes = enough(middle)
        low, high = np.where(passes, low, middle), np.where(passes, middle, high)
    notes = _inputs.truncated(inputs)[1]
    rootless = np.mean(~(abs(evaluate(equation.margin, values | {equation.size: high})) < 0.01))
    if rootless > 0.001:
        notes.append(
            f"the equation has no root for {rootless:.2%} of the samples, which take the nearest "
            f"{equation.size} for which it holds"
        )
    return float(high.mean()), float(high.std(ddof=1)), notes


def _std(value: Quantity) -> float:
    return float(value.std) if isinstance(value, rel.Variable) else 0.0


def _cov(value: Quantity) -> float:
    return _std(value) / mean(value)
