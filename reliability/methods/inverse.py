"""The capacity that meets a demand with a given reliability."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Array, Values
from ..errors import AnalysisError, InputError
from ..variables import checks
from ..variables.base import Variable
from ..variables.normal import Normal
from ..variables.scipy_adapter import as_variable
from .interference import capacity_demand, closed_form, margin_of, normal_correlation


def required_capacity(
    capacity: Any,
    demand: Any,
    *,
    beta: ArrayLike | None = None,
    reliability: ArrayLike | None = None,
    hold: Literal["cov", "std"] = "cov",
    correlation: float = 0.0,
) -> Variable:
    """`capacity`, resized so that `capacity_demand` gives the target. Read its mean or median.

    Parameters
    ----------
    capacity
        Gives the family and the spread. Its size is only a first guess.
    demand
        As in `capacity_demand`.
    beta : array_like, optional
        The target, as an index. It broadcasts with the variables.
    reliability : array_like, optional
        The target, as a probability.
    hold : {"cov", "std"}, optional
        "cov" scales the capacity. "std" shifts a normal one, as Case I of Thongram and Rajbongshi
        (2016) does.
    correlation : float, optional
        Of capacity and demand.

    Returns
    -------
    Variable
        The resized variable, of the same family as `capacity`.

    Raises
    ------
    AnalysisError
        If no size reaches the target: a normal capacity cannot beyond 1 / cov.

    Examples
    --------
    >>> import reliability as rel
    >>> guess, demand = rel.Normal(150, std=30), rel.Normal(100, std=40)
    >>> round(float(rel.required_capacity(guess, demand, beta=2, hold="std").mean))
    200
    """
    pair = as_variable("capacity", capacity), as_variable("demand", demand)
    return _resize(*pair, _target(beta, reliability), hold, correlation)


def _resize(
    capacity: Variable, demand: Variable, target: Values, hold: str, correlation: float
) -> Variable:
    checks.common_shape("the target", capacity.shape, demand.shape, np.shape(target))
    if hold != "cov" and (hold != "std" or not isinstance(capacity, Normal)):
        raise InputError(f"hold must be 'cov', or 'std' for a Normal capacity, got {hold!r}")
    if hold == "cov":
        checks.require(capacity.median > 0, "the median of capacity", capacity.median, "positive")
    given = capacity_demand(capacity, demand, correlation=correlation)
    method = closed_form(capacity, demand)
    if method == "integration":
        return _search(capacity, demand, target, hold, correlation)
    rho = normal_correlation(capacity, demand, correlation)
    change = (target - given.beta) * margin_of(capacity, demand, rho)[1]
    if method == "lognormal":
        return capacity.scaled(np.exp(change))
    if hold == "std":
        return capacity._moved(change, 0.0)
    return capacity.scaled(_normal_mean(capacity, demand, target, rho) / capacity.mean)


def _target(beta: ArrayLike | None, reliability: ArrayLike | None) -> Values:
    if (beta is None) == (reliability is None):
        raise InputError("required_capacity needs exactly one of beta and reliability")
    if beta is not None:
        return checks.number("beta", beta)
    given = checks.number("reliability", reliability)
    checks.require((given > 0) & (given < 1), "reliability", given, "strictly between 0 and 1")
    return special.ndtri(given)


def _normal_mean(capacity: Variable, demand: Variable, beta: Values, rho: Values) -> Values:
    """The root m of m - mean = beta sqrt((m V)² + std² - 2 rho m V std), with V the COV."""
    cov, mean, std = capacity.std / capacity.mean, demand.mean, demand.std
    a, b = 1 - (beta * cov) ** 2, mean - beta**2 * rho * cov * std
    with np.errstate(all="ignore"):
        root = beta * np.sqrt((cov * mean - rho * std) ** 2 + a * (1 - rho**2) * std**2)
        # Two forms of one root. The second holds where a negative target makes `a` vanish.
        needed = np.where(beta * b >= 0, (b + root) / a, (mean**2 - (beta * std) ** 2) / (b - root))
    _require_reached((beta * cov < 1) & (needed > 0) & (beta * (needed - mean) >= 0), beta)
    return needed


def _search(
    capacity: Variable, demand: Variable, target: Values, hold: str, correlation: float
) -> Variable:
    from scipy.optimize import elementwise

    shape = np.broadcast_shapes(capacity.shape, demand.shape, np.shape(target))
    members = np.arange(math.prod(shape)).reshape(shape)

    def resized(variable: Variable, load: Variable, step: Array) -> Variable:
        """Steps count from about the demand's size, so the guess may be in any unit."""
        width = load.from_standard(1.0) - load.from_standard(-1.0)
        if hold == "std":
            return variable._moved(load.median - variable.mean + step * (width + variable.std), 0.0)
        size = abs(load.median) + width
        return variable.scaled(np.exp(step) * np.where(size > 0, size / variable.median, 1.0))

    def excess(step: Array, indices: Array) -> Array:
        chosen = indices.astype(np.intp)
        variable, load = capacity._take(shape, chosen), demand._take(shape, chosen)
        found = capacity_demand(resized(variable, load, step), load, correlation=correlation)
        missing: Array = np.clip(found.beta, -40, 40) - np.broadcast_to(target, shape).flat[chosen]
        return missing

    bracket = elementwise.bracket_root(excess, -0.5, 0.5, args=(members,), maxiter=6)
    _require_reached(bracket.success, target)
    root = elementwise.find_root(
        excess, bracket.bracket, args=(members,), tolerances={"fatol": 1e-9}
    )
    _require_reached(abs(root.f_x) < 1e-4, target)
    return resized(capacity, demand, root.x)


def _require_reached(reached: Values, target: Values) -> None:
    if not np.all(reached):
        reached, target = np.broadcast_arrays(reached, target)
        raise AnalysisError(
            f"no capacity of this form reaches beta = {target.flat[reached.argmin()]:.4g}; "
            "one that can be negative has a limit, which for a normal is 1 / cov"
        )
