"""The mean-value first-order second-moment method (FOSM)."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Mask, Shape, Values, apply, norm
from ..problem import Problem
from ..variables.correlation import square_root
from .results import (
    FirstOrderResult,
    by_name,
    check_problem,
    failure,
    moments,
    point_by_name,
    shaped,
    shares,
)

_UNDEFINED = "the limit state or its gradient is undefined at the mean"
_FLAT = "the gradient of the limit state is zero at the mean; use FORM or sampling"


@dataclass(frozen=True, eq=False, repr=False)
class FosmResult(FirstOrderResult):
    """The result of `fosm`. `mean` and `std` are the first-order moments of g."""

    mean: Values
    std: Values


def fosm(problem: Problem) -> FosmResult:
    """Cornell's index, beta = g(mean) / sqrt(∇gᵀ C ∇g), with C the covariance of the variables.

    It uses only means, standard deviations and correlations, and unlike FORM's it changes with
    the way the limit state is written.

    Parameters
    ----------
    problem : Problem
        One problem or a batch.

    Returns
    -------
    FosmResult
        A `FosmResult`, with beta, the moments of g and each variable's importance.

    Raises
    ------
    ConvergenceError
        If g is undefined or flat at the mean.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.fosm(problem).beta), 3)
    2.0
    """
    check_problem(problem)
    size = math.prod(problem.shape)
    flat = problem.take(np.arange(size)) if problem.shape else problem
    joint = flat._joint
    means, stds = moments("FOSM", flat, size)
    with np.errstate(all="ignore"):
        g, terms = flat._scaled_gradient(means, stds)
        normal = (
            terms if joint.correlation is None else apply(square_root(joint.correlation), terms)
        )
        std = norm(normal)
        defined = np.isfinite(g) & np.isfinite(std)
        good = defined & np.isfinite(g / std)

    def result(members: Mask, shape: Shape) -> FosmResult:
        return FosmResult(
            beta=shaped(g[members] / std[members], shape),
            alpha=by_name(joint.random, 0.0 - normal[members] / std[members, None], shape),
            importance=by_name(joint.random, shares(terms[members]), shape),
            gradient=problem._limit_state.gradient,
            warnings=(),
            mean=shaped(g[members], shape),
            std=shaped(std[members], shape),
        )

    if good.all():
        return result(good, problem.shape)
    raise failure(
        "FOSM",
        ~good.reshape(problem.shape),
        [_FLAT if is_defined else _UNDEFINED for is_defined in defined[~good]],
        point_by_name(
            dict(zip(joint.random, means, strict=True), **joint.constants), problem.shape
        ),
        shaped(g, problem.shape),
        result(good, (int(good.sum()),)) if good.any() else None,
    )
