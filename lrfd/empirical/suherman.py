"""Suherman: the chance that a road's roughness stays within its limit as traffic accumulates.

Roughness is IRI in m/km, and traffic is in millions of standard axles (msa). `method` is
"monte-carlo", as in the paper, "form" or "fosm". FOSM takes roughness as normal. It is skewed, so
FOSM overstates a high reliability, and far past the limit its reliability even turns upwards.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

import reliability as rel
from lrfd.empirical import _inputs
from lrfd.empirical._inputs import Inputs, Quantity, checked, mean, require_kind
from lrfd.empirical._methods import METHODS, SAMPLES, Method, first_order, own_errors, reach
from lrfd.empirical._results import Summary, Table, row_of
from lrfd.errors import AnalysisError, InputError
from lrfd.models.inputs import FINITE, POSITIVE, Range

__all__ = ["Result", "Road", "Roughness", "allowable_traffic", "assess", "reliability_curve"]

_IN_FORMULA = ("IRI0", "SNC", "CESA")
_OWN_INPUTS = ("initial_iri_m_km", "structural_number", "terminal_iri_m_km", "traffic_error")
_MSA = Range(0, 1000, "in millions of axles, above 0 and at most 1000", (False, True))
_TRAFFIC = np.geomspace(1e-4, 1e3, 500)  # msa: where an allowable traffic is sought


@dataclass(frozen=True, kw_only=True)
class Roughness:
    """ln IRI = intercept + initial ln IRI0 + strength / SNC + traffic CESA    (Eq. 1)

    The defaults are the paper's, and were fitted to its own network. It prints an intercept of
    0.262, whose minus sign is probably lost, so the intercept has no default.

    Parameters
    ----------
    intercept, initial, strength, traffic : float
        The coefficients, for an IRI in m/km and a CESA in millions of standard axles.
    """

    intercept: float
    initial: float = 0.062
    strength: float = 0.827
    traffic: float = 0.522

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            vars(self)[name] = (POSITIVE if name == "traffic" else FINITE).require(name, value)

    def __str__(self) -> str:
        terms = f"{self.initial} * log(IRI0) + {self.strength} / SNC + {self.traffic} * CESA"
        return f"exp({self.intercept} + {terms})"


@dataclass(frozen=True, kw_only=True)
class Road:
    """Every number may be random.

    Parameters
    ----------
    model : Roughness or str
        Coefficients, or a formula for the IRI in `IRI0`, `SNC`, `CESA` and the `other_inputs`.
    initial_iri_m_km, terminal_iri_m_km : number or random variable
        The roughness at first, IRI0, and its limit, in m/km.
    structural_number : number or random variable
        The modified one, SNC.
    traffic_error : number or random variable, optional
        Multiplies the traffic, so that its COV is the same at every level.
    other_inputs : mapping, optional
        Any further numbers or variables in the formula, by name.
    """

    model: Roughness | str
    initial_iri_m_km: Quantity
    structural_number: Quantity
    terminal_iri_m_km: Quantity
    traffic_error: Quantity = 1.0
    other_inputs: Mapping[str, Quantity] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_kind("model", self.model, Roughness, str)
        require_kind("other_inputs", self.other_inputs, Mapping)
        for name in _OWN_INPUTS:
            vars(self)[name] = checked(name, getattr(self, name))
        others = {k: checked(f"other_inputs.{k}", v) for k, v in self.other_inputs.items()}
        for name in others:
            if not isinstance(name, str) or name in _IN_FORMULA:
                raise InputError(f"other_inputs has {name!r}, but needs a name of its own")
        vars(self)["other_inputs"] = others
        if not self._roughness().has(sympy.Symbol("traffic_msa")):
            raise InputError(f"model is {self.model!r:.80}, but must use the traffic, `CESA`")

    def _roughness(self) -> sympy.Expr:
        initial, strength, _, error, traffic = sympy.symbols([*_OWN_INPUTS, "traffic_msa"])
        meaning = dict(zip(_IN_FORMULA, (initial, strength, error * traffic), strict=True))
        meaning |= {name: sympy.Symbol(f"other_inputs.{name}") for name in self.other_inputs}
        with own_errors():
            formula = rel.parse_formula(str(self.model), meaning)
        return formula.xreplace({sympy.Symbol(name): value for name, value in meaning.items()})

    def _margin(self) -> sympy.Expr:
        """The paper's Z with its sign changed, since here failure is g < 0."""
        return sympy.Symbol("terminal_iri_m_km") - self._roughness()

    def _inputs(self, traffic_msa: float) -> Inputs:
        others = {f"other_inputs.{name}": value for name, value in self.other_inputs.items()}
        return {k: getattr(self, k) for k in _OWN_INPUTS} | others | {"traffic_msa": traffic_msa}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Summary):
    """A traffic, and the chance that the roughness is still within its limit after it.

    Parameters
    ----------
    traffic_msa : float
        In millions of standard axles.
    iri_m_km : float
        The roughness at the mean inputs.
    sigma_z_m_km : float
        The first-order standard deviation of roughness less its limit (Eq. 5).
    method : str
        The one that was used.
    beta, reliability : float
        The index, and that chance.
    pf_low, pf_high : float
        Monte Carlo's 95% interval.
    importance : mapping
        Each random input's share of the scatter, by FORM or FOSM.
    """

    traffic_msa: float
    iri_m_km: float
    sigma_z_m_km: float
    method: str
    beta: float
    reliability: float
    pf_low: float | None
    pf_high: float | None
    importance: Mapping[str, float]


def assess(
    road: Road,
    *,
    traffic_msa: float,
    method: str = "monte-carlo",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Result:
    """The reliability after a traffic.

    Parameters
    ----------
    road : Road
        A `Road` with at least one random input.
    traffic_msa : float
        The cumulative traffic, in millions of standard axles.
    method : str, optional
        "monte-carlo", "form" or "fosm".
    samples, seed : int, optional
        For Monte Carlo.

    Returns
    -------
    Result
        A `Result`, with `beta`, `reliability` and the roughness in m/km.

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import suherman
    >>> road = suherman.Road(
    ...     model=suherman.Roughness(intercept=-0.262),
    ...     initial_iri_m_km=rel.Normal(1.7, cov=0.1),
    ...     structural_number=rel.Normal(3, cov=0.1),
    ...     terminal_iri_m_km=8,
    ... )
    >>> round(suherman.assess(road, traffic_msa=3.5, method="form").beta, 1)
    4.3
    """
    require_kind("road", road, Road)
    traffic = _MSA.require("traffic_msa", traffic_msa)
    margin, inputs = road._margin(), road._inputs(traffic)
    linear = first_order(margin, inputs)
    found = Method(method, samples, seed).estimate(margin, inputs)
    roughness = mean(road.terminal_iri_m_km) - float(linear.mean)
    if roughness <= 0:
        raise InputError(f"model gives an IRI of {roughness:.3g}, but it must be positive")
    return Result(
        traffic_msa=traffic,
        iri_m_km=roughness,
        sigma_z_m_km=float(linear.std),
        method=method,
        **found.fields(),
        warnings=(*_inputs.doubts(inputs), *found.warnings),
    )


def allowable_traffic(
    road: Road,
    *,
    reliability: float,
    method: str = "monte-carlo",
    samples: int = SAMPLES,
    seed: int = 0,
) -> Result:
    """The `traffic_msa` at which the reliability has fallen to this level.

    Parameters
    ----------
    road, method, samples, seed
        As for `assess`.
    reliability : float
        The level, such as 0.95.

    Returns
    -------
    Result
        The `Result` at that traffic, which is in millions of standard axles.

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import suherman
    >>> road = suherman.Road(
    ...     model=suherman.Roughness(intercept=-0.262),
    ...     initial_iri_m_km=rel.Normal(1.7, cov=0.1),
    ...     structural_number=rel.Normal(3, cov=0.1),
    ...     terminal_iri_m_km=8,
    ... )
    >>> round(suherman.allowable_traffic(road, reliability=0.9, method="form").traffic_msa, 1)
    3.8
    """
    require_kind("road", road, Road)
    target, by = _inputs.target_beta(reliability), Method(method, samples, seed)
    margin = road._margin()
    means: dict[str, Any] = {name: mean(value) for name, value in road._inputs(1.0).items()}
    with own_errors():
        spare = rel.Problem(margin, means).evaluate({"traffic_msa": _TRAFFIC})
    if not spare[0] > 0 or (spare > 0).all():
        why = "stays below" if spare[0] > 0 else "does not start below"
        raise AnalysisError(
            f"at the mean inputs, the roughness {why} terminal_iri_m_km "
            f"from {_TRAFFIC[0]:g} to {_TRAFFIC[-1]:,.0f} msa"
        )
    traffic = reach(
        target,
        lambda traffic: by.estimate(margin, road._inputs(traffic)),
        "traffic_msa",
        float(_TRAFFIC[np.argmin(spare > 0)]),
        (float(_TRAFFIC[0]), float(_TRAFFIC[-1])),
        rising=False,
    )
    return assess(road, traffic_msa=traffic, method=method, samples=samples, seed=seed)


def reliability_curve(
    road: Road,
    *,
    traffic_msa: ArrayLike,
    methods: str | Sequence[str] = METHODS,
    samples: int = SAMPLES,
    seed: int = 0,
) -> Table:
    """A row of `assess` for each method and traffic, without the importances.

    Parameters
    ----------
    road, samples, seed
        As for `assess`.
    traffic_msa : array_like
        One level of traffic or several, in millions of standard axles.
    methods : str or list of str, optional
        One or more of "fosm", "form" and "monte-carlo".

    Returns
    -------
    Table
        A table: see its `rows`, `warnings` and `to_frame()`.

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import suherman
    >>> road = suherman.Road(
    ...     model=suherman.Roughness(intercept=-0.262),
    ...     initial_iri_m_km=rel.Normal(1.7, cov=0.1),
    ...     structural_number=rel.Normal(3, cov=0.1),
    ...     terminal_iri_m_km=8,
    ... )
    >>> found = suherman.reliability_curve(road, traffic_msa=[3.5, 4], methods=["form"])
    >>> found.to_frame()["beta"].round(1).tolist()
    [4.3, -2.4]
    """
    chosen = [methods] if isinstance(methods, str) else list(methods)
    levels = np.ravel(np.array(traffic_msa, object)).tolist()
    if not (chosen and levels):
        raise InputError("traffic_msa or methods is empty, but each needs one value or more")
    results = [
        assess(road, traffic_msa=traffic, method=method, samples=samples, seed=seed)
        for method in chosen
        for traffic in levels
    ]
    rows = ({k: v for k, v in row_of(x).items() if not k.startswith("importance")} for x in results)
    return Table(tuple(rows), tuple(dict.fromkeys(text for x in results for text in x.warnings)))
