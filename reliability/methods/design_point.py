"""The first-order reliability method (FORM)."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Indices, Shape, Values, frozen
from ..errors import InputError, unknown_name
from ..problem import Problem
from ..systems import System, as_problem
from ..variables import checks
from ..variables.joint import Joint
from .results import (
    FirstOrderResult,
    by_name,
    check_problem,
    counted,
    failure,
    pieces,
    point_by_name,
    shaped,
    shares,
)
from .search.nearest import search
from .search.state import Note, State, Status
from .sensitivity import sensitivities
from .system_form import SystemResult, combine

REASONS = {
    Status.UNDEFINED: "the limit state is undefined at the starting point",
    Status.FLAT: "the gradient is zero or undefined, and no way to g = 0 was found",
    Status.STALLED: "no step improves on the last point; g may never reach 0, or not be smooth",
    Status.EXHAUSTED: "no convergence within max_iterations; g may never reach 0",
    Status.NOT_NEAREST: (
        "g changes sign nearer to the origin than the point found, but the search does not "
        "converge there; g may have a pole or a jump"
    ),
}
_WARNINGS = {
    Note.CORNER: "the design point is on a corner of the limit state, so pf is a rough estimate",
    Note.SEVERAL_REGIONS: (
        "the limit state has more than one design point, and pf counts only the nearest one found"
    ),
    Note.UNDEFINED_NEARER: "the limit state is undefined at points nearer than the design point",
}


@dataclass(frozen=True, eq=False, repr=False)
class FormResult(FirstOrderResult):
    """The result of `form`. The design point in standard normal space is beta * alpha.

    Attributes
    ----------
    design_point : mapping
        The most probable point of failure by name, constants included.
    history : Array
        The estimate of beta after each step, along the first axis. In a batch, a member that is not
        searching repeats its value.
    evaluations : Values
        How many times g was evaluated with its gradient.
    probes : Values
        At how many more points g alone was evaluated, to check or restart the search.
    """

    design_point: Mapping[str, Values]
    history: Array
    evaluations: Values
    probes: Values
    _joint: Joint

    @functools.cached_property
    def mean_sensitivity(self) -> Mapping[str, Values]:
        """d beta / d mean of each random variable, with its std held."""
        return self._sensitivity(to_std=False)

    @functools.cached_property
    def std_sensitivity(self) -> Mapping[str, Values]:
        """d beta / d std of each random variable, with its mean held."""
        return self._sensitivity(to_std=True)

    def _sensitivity(self, *, to_std: bool) -> Mapping[str, Values]:
        alpha = np.stack([np.ravel(value) for value in self.alpha.values()], axis=-1)
        u = np.ravel(self.beta)[:, None] * alpha
        flat = sensitivities(self._joint, u, -alpha, to_std=to_std)
        return by_name(self.alpha, flat, np.shape(self.beta))

    def _columns(self) -> dict[str, Mapping[str, Values]]:
        return {"design_point": self.design_point, **super()._columns()}


@overload
def form(
    problem: Problem,
    *,
    start: Mapping[str, ArrayLike] | None = ...,
    tolerance: float = ...,
    max_iterations: int = ...,
    check_nearest: bool = ...,
) -> FormResult: ...
@overload
def form(
    problem: System,
    *,
    start: Mapping[str, ArrayLike] | None = ...,
    tolerance: float = ...,
    max_iterations: int = ...,
    check_nearest: bool = ...,
) -> SystemResult: ...
def form(
    problem: Problem | System,
    *,
    start: Mapping[str, ArrayLike] | None = None,
    tolerance: float = 1e-4,
    max_iterations: int = 200,
    check_nearest: bool = True,
) -> FormResult | SystemResult:
    """Find the point of g = 0 nearest the origin of standard normal space. Its distance is beta.

    Parameters
    ----------
    problem : Problem or System
        One problem, a batch or a system. For a system, pf is the multinormal probability beyond the
        tangent planes at the components' own design points.
    start : mapping, optional
        Physical values by name to start from. The others start at their medians.
    tolerance : float, optional
        The search ends when the HL-RF step in standard normal space is shorter than this. The error
        of beta is of the order of its square.
    max_iterations : int, optional
        The most steps of one descent, shortened ones included.
    check_nearest : bool, optional
        Whether to look for a nearer point afterwards, at the cost of two values of g per variable
        and 3 more (35 for a Python function, or with min, max or abs), and if g proves far from
        linear, a few gradients and 256 more values (32 with an external function). This finds many
        rivals, but cannot find them all.

    Returns
    -------
    FormResult or SystemResult
        A `FormResult` with beta, pf and the design point, or for a system a `SystemResult`.

    Raises
    ------
    ConvergenceError
        If no trustworthy point is found. For a batch, it says which members failed and holds the
        result of the others.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> found = rel.form(problem)
    >>> round(float(found.beta), 3), round(float(found.design_point["R"]))
    (2.0, 164)
    """
    if isinstance(problem, System):
        if any(isinstance(part, System) for part in problem.components):
            raise InputError("form takes no system within a system; use estimate or a sampler")
        states = [
            solve(as_problem(part), start, tolerance, max_iterations, check_nearest)
            for part in problem.components
        ]
        return combine(
            problem.kind, [_conclude(s, (), f"FORM of component {i}") for i, s in enumerate(states)]
        )
    state = solve(problem, start, tolerance, max_iterations, check_nearest)
    return _conclude(state, problem.shape, "FORM")


def solve(
    problem: Problem,
    start: Mapping[str, ArrayLike] | None = None,
    tolerance: float = 1e-4,
    max_iterations: int = 200,
    check_nearest: bool = True,
) -> State:
    check_problem(problem)
    checks.require(
        0 < checks.number("tolerance", tolerance) <= 0.01,
        "tolerance",
        tolerance,
        "above 0 and at most 0.01",
    )
    if not isinstance(max_iterations, Integral) or max_iterations < 1:
        raise InputError(f"max_iterations must be a positive integer, got {max_iterations!r}")
    shape, size = problem.shape, math.prod(problem.shape)
    flat = problem.take(np.arange(size)) if shape else problem
    state = State(flat, size, tolerance, max_iterations)
    u = _starting_point(problem, start).reshape(state.u.shape)
    # A member's Hessian and probes both grow with the square of the dimension.
    parts = pieces(size, u.shape[1] * (2 * u.shape[1] + 64))
    with np.errstate(all="ignore"):
        for members in parts:
            part = state
            if len(parts) > 1:
                part = State(flat.take(members), len(members), tolerance, max_iterations)
            search(part, u[members], check_nearest=check_nearest)
            if part is not state:
                state.absorb(members, part)
    return state


def _conclude(state: State, shape: Shape, method: str) -> FormResult:
    failed = state.status != Status.CONVERGED
    good = np.flatnonzero(~failed)
    if len(good) == state.size:
        return result_of(state, good, shape)
    raise failure(
        method,
        failed.reshape(shape),
        [REASONS[status] for status in state.status[failed]],
        point_by_name(state.problem.to_physical(state.u), shape),
        shaped(state.g, shape),
        result_of(state, good, good.shape) if len(good) else None,
    )


def _starting_point(problem: Problem, start: Mapping[str, ArrayLike] | None) -> Array:
    z = np.zeros((*problem.shape, len(problem.names)))
    if start is None:
        return z
    if not isinstance(start, Mapping):
        raise InputError(f"start must be a dict of values by name, got {start!r}")
    for name, given in start.items():
        if name not in problem.variables:
            raise unknown_name("start", name, problem.variables)
        if name in problem.names:
            field, variable = f"start[{name!r}]", problem.variables[name]
            value = checks.number(field, given)
            if checks.common_shape(field, np.shape(value), problem.shape) != problem.shape:
                raise InputError(f"{field} must fit shape {problem.shape}, got {np.shape(value)}")
            standard = np.where(variable._fixed, 0.0, variable.to_standard(value))
            checks.require(np.isfinite(standard), field, value, "inside the variable's range")
            z[..., problem.names.index(name)] = standard
    return problem._joint.decorrelate(z)


def result_of(state: State, members: Indices, shape: Shape) -> FormResult:
    joint = state.subproblem(members)._joint
    beta, alpha = state.beta[members], state.alpha[members]
    history = np.array(state.history).reshape(len(state.history), state.size)[:, members]
    u = beta[:, None] * alpha
    notes = state.notes[members]
    return FormResult(
        beta=shaped(beta, shape),
        alpha=by_name(joint.random, alpha, shape),
        importance=by_name(joint.random, shares(joint.decorrelate(alpha)), shape),
        gradient=state.problem._limit_state.gradient,
        warnings=sum(
            (counted(text, notes[:, note], shape) for note, text in _WARNINGS.items()), ()
        ),
        design_point=point_by_name(joint.to_physical(u if shape else u[0]), shape),
        history=frozen(history.reshape(len(history), *shape)),
        evaluations=shaped(state.evaluations[members], shape),
        probes=shaped(state.probes[members], shape),
        _joint=joint,
    )
