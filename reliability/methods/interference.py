"""Capacity against demand: the probability that one random variable is below another."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from ..arrays import Array, Values
from ..errors import AnalysisError, InputError
from ..variables import checks
from ..variables.base import Variable, normal_pdf, standard_from_tails
from ..variables.joint import Joint
from ..variables.normal import Lognormal, Normal
from ..variables.scipy_adapter import as_variable
from .results import IndexResult, counted, pieces, shaped

_HALF = np.concatenate([np.arange(0.5, 10, 0.5), np.arange(10, 38)])
_BREAKS = np.concatenate([-_HALF[::-1], [0], _HALF])[:, None]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_APART = "capacity and demand do not overlap, or too little to tell, so beta is infinite"


@dataclass(frozen=True, eq=False, repr=False)
class CapacityDemandResult(IndexResult):
    """The result of `capacity_demand`. pf is exact, and `beta` is -Φ⁻¹(pf).

    `method` is "normal" or "lognormal" for a closed form, and otherwise "integration".

    Attributes
    ----------
    capacity, demand : Variable
        The two variables that were compared.
    """

    capacity: Variable
    demand: Variable
    method: str

    def _title(self) -> str:
        return f"Capacity against demand ({self.method})"


def capacity_demand(
    capacity: Any, demand: Any, *, correlation: float = 0.0
) -> CapacityDemandResult:
    """pf = P(capacity < demand), for any two variables or batches of them.

    Either may be a Variable, a frozen scipy.stats distribution or a number. Two normals or two
    lognormals have a closed form (Thongram and Rajbongshi 2016, Table 1).

    Parameters
    ----------
    capacity, demand
        In the same unit.
    correlation : float, optional
        Pearson's, of the two variables themselves.

    Returns
    -------
    CapacityDemandResult
        A `CapacityDemandResult`, with pf and beta.

    Examples
    --------
    >>> import reliability as rel
    >>> found = rel.capacity_demand(rel.Normal(200, std=30), rel.Normal(100, std=40))
    >>> round(float(found.beta), 3)  # 100 / 50
    2.0
    """
    capacity, demand = as_variable("capacity", capacity), as_variable("demand", demand)
    shape = checks.common_shape("capacity and demand", capacity.shape, demand.shape)
    if np.any(capacity._fixed & demand._fixed):
        raise InputError("capacity and demand are both constant: give one a spread")
    rho = normal_correlation(capacity, demand, correlation)
    method = closed_form(capacity, demand)
    if method == "integration":
        beta, rho = np.empty(math.prod(shape)), np.broadcast_to(rho, shape).reshape(-1)
        for part in pieces(len(beta), 8 * _BREAKS.size * _NODES.size):
            beta[part] = _integrate(
                capacity._take(shape, part), demand._take(shape, part), rho[part]
            )
    else:
        margin, spread = margin_of(capacity, demand, rho)
        beta = np.broadcast_to(margin / spread, shape).flatten()
    warnings = counted(_APART, np.isinf(beta), shape)
    return CapacityDemandResult(warnings, shaped(beta, shape), capacity, demand, method)


def closed_form(
    capacity: Variable, demand: Variable
) -> Literal["normal", "lognormal", "integration"]:
    if isinstance(capacity, Normal) and isinstance(demand, Normal):
        return "normal"
    if isinstance(capacity, Lognormal) and isinstance(demand, Lognormal):
        return "lognormal"
    return "integration"


def margin_of(capacity: Variable, demand: Variable, rho: Values) -> tuple[Values, Values]:
    """The mean and std of the difference of two normals, or of two lognormals' logarithms."""
    if isinstance(capacity, Lognormal) and isinstance(demand, Lognormal):
        margin, a, b = np.log(capacity.median / demand.median), capacity._log_std, demand._log_std
    else:
        margin, a, b = capacity.mean - demand.mean, capacity.std, demand.std
    return margin, np.sqrt((a - b) ** 2 + 2 * (1 - rho) * a * b)


def normal_correlation(capacity: Variable, demand: Variable, correlation: float) -> Values:
    """The correlation of the two standard normals, by Nataf."""
    pair = {"capacity": capacity, "demand": demand}
    root = Joint.build(pair, {("capacity", "demand"): correlation}).root
    return 0.0 if root is None else np.vecdot(root[..., 0, :], root[..., 1, :])


def _integrate(capacity: Variable, demand: Variable, rho: Array) -> Array:
    """Beta from pf = ∫ φ(t) P(capacity < demand | t) dt, where t is the demand's normal deviate.

    The panels break at quantiles of both variables, so they follow a narrow one and its bounds.
    """
    own = np.broadcast_to(_BREAKS, (len(_BREAKS), len(rho)))
    other = np.nan_to_num(demand.to_standard(capacity.from_standard(own)))
    breaks = np.sort(np.vstack([own, np.clip(other, own[0], own[-1])]), axis=0)
    half = np.diff(breaks, axis=0) / 2
    t = breaks[:-1] + half * (1 + _NODES[:, None, None])
    mass = normal_pdf(t) * half * _WEIGHTS[:, None, None]
    z = (capacity.to_standard(demand.from_standard(t)) - rho * t) / np.sqrt(1 - rho**2)
    pf, reliability = (np.nansum(mass * special.ndtr(side * z), axis=(0, 1)) for side in (1, -1))
    smaller = np.minimum(pf, reliability)
    if ((mass * np.isnan(z)).sum(axis=(0, 1)) > np.maximum(1e-6 * smaller, 1e-30)).any():
        raise AnalysisError("a distribution is undefined in the tail where the two overlap")
    beta: Array = standard_from_tails(reliability, pf)
    return beta
