"""The second-order reliability method (SORM)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from ..arrays import Array, Indices, Mask, Shape, Values, frozen, norm
from ..errors import InputError
from ..problem import Problem
from . import paraboloid
from .design_point import REASONS, FormResult, result_of, solve
from .results import IndexResult, counted, failure, pieces, point_by_name, shaped
from .search.several import survey
from .search.state import Note, Status

_FORMULAS = {
    "exact": paraboloid.exact,
    "breitung": paraboloid.breitung,
    "hohenbichler": paraboloid.hohenbichler,
}
_STEP = 1e-3
# In standard normal space: how far the surface may be from the paraboloid, one unit to the side.
_MISFIT = 0.25
_KINKED = "the limit state has a corner or is undefined at the design point; use sampling"
_TOO_CURVED = "the surface is too curved for this formula; use formula='exact', or sampling"
_POOR_FIT = "a paraboloid fits the limit state poorly, so check pf by sampling"


@dataclass(frozen=True, eq=False, repr=False)
class SormResult(IndexResult):
    """The result of `sorm`. `beta` is the generalised index, -Φ⁻¹(pf).

    Attributes
    ----------
    curvatures : Array
        The principal curvatures at the design point, ascending along the last axis. A positive one
        makes the failure region smaller than FORM's half-space.
    form : FormResult
        The first-order result, with the design point.
    """

    curvatures: Array
    form: FormResult

    def _scalars(self) -> dict[str, Values]:
        return {"form_beta": self.form.beta}


def sorm(
    problem: Problem, *, formula: Literal["exact", "breitung", "hohenbichler"] = "exact"
) -> SormResult:
    """Replace FORM's plane by the paraboloid that has the surface's curvatures.

    Parameters
    ----------
    problem : Problem
        One problem or a batch.
    formula : {"exact", "breitung", "hohenbichler"}, optional
        "exact" integrates the probability beyond the paraboloid, for any beta. The other two are
        the usual asymptotic formulas, which are poor for a small beta.

    Returns
    -------
    SormResult
        A `SormResult`, with beta, pf, the curvatures and FORM's result.

    Raises
    ------
    ConvergenceError
        If FORM fails, or the surface has no curvature at the design point.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.sorm(problem).beta), 3)
    2.0
    """
    if formula not in _FORMULAS:
        raise InputError(f"formula must be one of {', '.join(_FORMULAS)}, got {formula!r}")
    state = solve(problem)
    reasons = {int(i): REASONS[state.status[i]] for i in np.flatnonzero(state.status)}
    solved = np.flatnonzero(state.status == Status.CONVERGED)
    dimension = len(problem.names)
    beta, curvatures = np.zeros(state.size), np.zeros((state.size, dimension - 1))
    poor = np.zeros(state.size, dtype=bool)
    with np.errstate(all="ignore"):
        for part in pieces(len(solved), 20 * dimension**2 + 1000):
            members = solved[part]
            curvatures[members], smooth, poor[members] = _fit(
                state.problem, members, state.beta[members], state.alpha[members]
            )
            beta[members] = _FORMULAS[formula](state.beta[members], curvatures[members])
            kinked = ~smooth | state.notes[members, Note.CORNER]
            reasons |= dict.fromkeys(members[~np.isfinite(beta[members])].tolist(), _TOO_CURVED)
            reasons |= dict.fromkeys(members[kinked].tolist(), _KINKED)

    def result(members: Indices, shape: Shape) -> SormResult:
        first = result_of(state, members, shape)
        cautions = counted(_POOR_FIT, poor[members], shape)
        return SormResult(
            beta=shaped(beta[members], shape),
            warnings=first.warnings + cautions + (() if shape else _rivals(problem, first)),
            curvatures=frozen(curvatures[members].reshape(*shape, dimension - 1)),
            form=first,
        )

    failed = np.isin(np.arange(state.size), list(reasons))
    good = np.flatnonzero(~failed)
    if not reasons:
        return result(good, problem.shape)
    raise failure(
        "SORM",
        failed.reshape(problem.shape),
        [reasons[member] for member in sorted(reasons)],
        point_by_name(state.problem.to_physical(state.u), problem.shape),
        shaped(state.g, problem.shape),
        result(good, good.shape) if len(good) else None,
    )


def _rivals(problem: Problem, first: FormResult) -> tuple[str, ...]:
    """SORM's digits promise more than FORM's, so a single problem gets the slower search."""
    points = survey(problem, np.empty((0, len(problem.names)))).points
    tails = special.log_ndtr(-norm(points)) - special.log_ndtr(-abs(first.beta))
    if len(points) < 2 or special.logsumexp(tails) < math.log(1.05):
        return ()
    return (f"pf counts only one of {len(points)} design points; use estimate",)


def _fit(problem: Problem, members: Indices, beta: Array, alpha: Array) -> tuple[Array, Mask, Mask]:
    """The curvatures, whether they exist, and whether their paraboloid strays from the surface."""
    size, dimension = alpha.shape
    if dimension == 1:
        return np.empty((size, 0)), np.ones(size, dtype=bool), np.zeros(size, dtype=bool)
    u = beta[:, None] * alpha
    length = norm(problem.take(members).linearise(u)[1])[:, None, None]
    tangents = np.linalg.qr(alpha[..., None], mode="complete").Q.mT[:, 1:]
    repeated = problem.take(members.repeat(dimension - 1))

    def around(offsets: Array) -> tuple[Array, Array]:
        g, gradient = repeated.linearise((u[:, None] + offsets).reshape(-1, dimension))
        return g.reshape(size, -1), gradient.reshape(tangents.shape)

    def hessian(step: float) -> Array:
        change = around(step * tangents)[1] - around(-step * tangents)[1]
        matrix: Array = change @ tangents.mT / (2 * step * length)
        return (matrix + matrix.mT) / 2

    # A jump in the gradient looks like a curvature that depends on the step.
    near, far = hessian(_STEP), hessian(2 * _STEP)
    smooth = np.asarray((abs(near - far) < 0.02 + 0.1 * abs(near)).all(axis=(1, 2)))
    curvatures, rotation = np.linalg.eigh(np.where(smooth[:, None, None], near, 0.0))
    axes, rise = rotation.mT @ tangents, curvatures[..., None] / 2 * alpha[:, None]
    misfit = np.zeros((size, dimension - 1))
    for side in (1, -1):
        g, gradient = around(side * axes + rise)
        misfit += g / abs(np.vecdot(gradient, alpha[:, None])) / 2
    return curvatures, smooth, ~(abs(misfit).sum(axis=1) < _MISFIT)
