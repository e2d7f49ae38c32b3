"""Rosenblueth's point estimate method (PEM)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask, Shape, Values
from ..problem import Problem
from .results import (
    IndexResult,
    check_problem,
    failure,
    moments,
    pieces,
    point_by_name,
    shaped,
)

_FULL = 12  # the most variables for which every corner is used
_UNDEFINED = "the limit state is undefined at one standard deviation from the mean"
_FLAT = "the points give the limit state no positive variance; use FORM or sampling"


@dataclass(frozen=True, eq=False, repr=False)
class PemResult(IndexResult):
    """The result of `pem`. `mean` and `std` are those of g, from `evaluations` points."""

    mean: Values
    std: Values
    evaluations: int

    def _scalars(self) -> dict[str, Values]:
        return {"mean": self.mean, "std": self.std}


def pem(problem: Problem) -> PemResult:
    """beta = mean / std of g, from the 2ⁿ points at mean ± std of each variable.

    The point with signs s has the weight (1 + Σ sᵢ sⱼ ρᵢⱼ) / 2ⁿ (Rosenblueth 1975). Skewness is
    ignored, and pf takes g to be normal. Above 12 variables a fraction of the points is used, of
    resolution V: it still gives the same moments for a linear g, and for independent variables
    also for a quadratic one.

    Parameters
    ----------
    problem : Problem
        One problem or a batch.

    Returns
    -------
    PemResult
        A `PemResult`, with beta and the moments of g.

    Raises
    ------
    ConvergenceError
        If g is undefined at a point, or its variance is not positive.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.pem(problem).beta), 3)
    2.0
    """
    check_problem(problem)
    size = math.prod(problem.shape)
    flat = problem.take(np.arange(size)) if problem.shape else problem
    means, stds = moments("PEM", flat, size)
    count = 1 << int(_generators(len(means)).max()).bit_length()
    mean, variance, rounding = np.empty((3, size))
    with np.errstate(all="ignore"):
        for part in pieces(size, count * len(means)):
            members = flat.take(part) if problem.shape else flat
            g, weights = _at_corners(members, means[:, part], stds[:, part], count)
            mean[part] = np.vecdot(g, weights)
            variance[part] = np.vecdot((g - mean[part, None]) ** 2, weights)
            rounding[part] = (1e-14 * abs(g).max(axis=1)) ** 2
    defined = np.isfinite(variance)
    good = defined & (variance > rounding)

    def result(members: Mask, shape: Shape) -> PemResult:
        std = np.sqrt(variance[members])
        return PemResult(
            beta=shaped(mean[members] / std, shape),
            warnings=(),
            mean=shaped(mean[members], shape),
            std=shaped(std, shape),
            evaluations=count,
        )

    if good.all():
        return result(good, problem.shape)
    centre = dict(zip(flat.names, means, strict=True), **flat._joint.constants)
    raise failure(
        "PEM",
        ~good.reshape(problem.shape),
        [_FLAT if is_defined else _UNDEFINED for is_defined in defined[~good]],
        point_by_name(centre, problem.shape),
        shaped(flat.evaluate(centre), problem.shape),
        result(good, (int(good.sum()),)) if good.any() else None,
    )


def _at_corners(problem: Problem, means: Array, stds: Array, count: int) -> tuple[Array, Array]:
    """g[member, point] and the weight of each point."""
    g, weights = np.empty((means.shape[1], count)), np.full(count, 1 / count)
    correlation = problem._joint.correlation
    if correlation is not None:  # which may differ through the batch
        weights = np.tile(weights, (*correlation.shape[:-2], 1))
    for rows in pieces(count, means.size):
        signs = 1.0 - 2 * (np.bitwise_count(_generators(len(means))[:, None] & rows) & 1)
        x = means[:, None] + signs[..., None] * stds[:, None]
        g[:, rows] = problem.evaluate(dict(zip(problem.names, x, strict=True))).T
        if correlation is not None:
            weights[..., rows] *= 1 + (signs * (np.triu(correlation, 1) @ signs)).sum(axis=-2)
    return g, weights


@functools.cache
def _generators(count: int) -> Indices:
    """Each variable's Walsh function. No product of up to four of them is constant.

    This is the greedy construction of Sanchez and Sanchez (2005).
    """
    chosen = [1 << i for i in range(min(count, _FULL))]
    if count > _FULL:
        singles, pairs = np.zeros((2, 1), dtype=np.intp)
        taken = np.array([True, False])
        for _ in range(count):
            new = int(taken.argmin())
            taken = np.pad(taken, (0, max((2 << new.bit_length()) - len(taken), 0)))
            taken[pairs ^ new] = True
            pairs, singles = np.append(pairs, singles ^ new), np.append(singles, new)
        return singles[1:]
    return np.array(chosen, dtype=np.intp)
