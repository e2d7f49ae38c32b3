"""The local search: HL-RF with a line search, which learns the curvature when it is slow.

Hasofer-Lind and Rackwitz-Fiessler's step is that of sequential quadratic programming with a unit
Hessian. Members that it serves badly get a BFGS Hessian instead (Nocedal and Wright, ch. 18).
Each pass evaluates one point per active member, whether a new step or a shortened one, so no
member waits for another or is affected by it.
"""

import functools
import itertools

import numpy as np

from ...arrays import Array, Indices, Mask, apply, norm
from ...problem import Problem
from .edges import settle_edges
from .state import State, Status

_ARMIJO = 0.05
# A step may be this much longer than the distance from the origin.
_REACH = 8.0
# HL-RF is slow when its step shrinks by less than this from one point to the next.
_SLOW_RATIO = 0.4
# A saddle of the distance repels the iteration, but symmetry can hold it exactly on one. So the
# first step shorter than _NEAR is pushed aside by about _PERTURBATION, and must find its way back.
_NEAR = 0.5
_PERTURBATION = 0.02
_PERTURBED_RESIDUAL = 0.2  # this much of the next step may be the perturbation's own doing
# A step that fails while the normal turns this much for each unit of it has crossed a kink.
_KINK = 5.0


class _Rows:
    """A set of arrays that have one row for each active member."""

    def keep(self, rows: Mask) -> None:
        vars(self).update({key: value[rows] for key, value in vars(self).items()})


class _Point(_Rows):
    """The linearisation at u, and the step planned from there."""

    def __init__(self, problem: Problem, u: Array) -> None:
        self.u = u
        self.g, gradient = problem.linearise(u)
        self.length = norm(gradient)
        self.normal = gradient / self.length[:, None]
        self.offset = self.g / self.length
        self.beta = self.offset - np.vecdot(self.normal, u)
        self.radius = norm(u)
        # The HL-RF step goes to the nearest point of the tangent plane, and is zero at a solution.
        self.step = -self.beta[:, None] * self.normal - u
        self.residual = norm(self.step)
        self.usable = np.isfinite(self.residual + self.length)
        self.fraction = np.minimum(1.0, (_REACH + self.radius) / self.residual)
        # Any penalty above the Lagrange multiplier makes the step descend on the merit.
        self.penalty = 2 * np.maximum(self.radius, abs(self.beta)) / self.length

    def improved_by(self, trial: "_Point") -> Mask:
        """Armijo's test on the merit |u|²/2 + penalty |g|."""
        violation = self.penalty * abs(self.g)
        promised = self.fraction * (np.vecdot(self.u, self.step) - violation)
        change = 0.5 * (trial.radius**2 - self.radius**2) + self.penalty * abs(trial.g) - violation
        improved: Mask = change <= _ARMIJO * promised
        return improved

    def move(self, rows: Mask, trial: "_Point") -> None:
        for key, value in vars(trial).items():
            getattr(self, key)[rows] = value[rows]


class _Memory(_Rows):
    """What each member carries from one point to the next."""

    def __init__(self, members: Indices, dimension: int) -> None:
        self.members = members
        self.hessian = np.eye(dimension)[None].repeat(len(members), axis=0)
        self.slow = np.zeros(len(members), dtype=bool)
        self.perturbed = np.zeros(len(members), dtype=bool)
        # How far the next trial is pulled back along the normal.
        self.correction = np.zeros(len(members))


def descend(state: State, members: Indices, start: Array, stride: float = np.inf) -> None:
    """Search from `start` and write the outcome of these members to the state.

    stride: the longest step. Short ones keep to the basin of a start that is on the surface.
    """
    _descend(state, members, start, stride, _KINK)
    kinked = members[state.status[members] == Status.KINKED]
    if len(kinked):
        smooth = settle_edges(state, kinked)
        state.record(kinked, state.beta[kinked])
        if len(smooth):
            _descend(state, smooth, state.u[smooth], stride, np.inf)


def _descend(state: State, members: Indices, start: Array, stride: float, kink: float) -> None:
    """A member stops where the surface's curvature exceeds `kink`."""
    problem = state.subproblem(members)
    perturbation = _perturbation(problem.names, tuple(problem._joint.variables))
    point, memory = _Point(problem, start), _Memory(members, len(perturbation))
    if not np.count_nonzero(start):
        state.at_origin[members] = point.g
    status = np.where(np.isfinite(point.g), Status.FLAT, Status.UNDEFINED)
    done, retreating = ~point.usable, False
    for passes in itertools.count(1):
        if passes > state.max_iterations:
            status[~done], done = Status.EXHAUSTED, np.ones_like(done)
        if finished := np.count_nonzero(done):
            _finish(state, memory.members[done], point, done, status[done], passes)
            if finished == len(done):
                return
            point.keep(~done)
            memory.keep(~done)
            problem = state.subproblem(memory.members)

        if stride < np.inf:
            point.fraction = np.minimum(point.fraction, stride / norm(point.step))
        u = point.u + point.fraction[:, None] * point.step
        if retreating:
            u -= memory.correction[:, None] * point.normal
        perturbing = ~memory.perturbed & (point.residual < _NEAR)
        if np.count_nonzero(perturbing):
            u += (perturbing * point.fraction)[:, None] * perturbation
        trial = _Point(problem, u)

        accepted = trial.usable & (perturbing | point.improved_by(trial))
        _learn_curvature(memory, point, trial, accepted, perturbing)
        memory.perturbed |= perturbing & accepted
        was_retreating, retreating = retreating, int(np.count_nonzero(accepted)) < len(accepted)
        if retreating:
            turn = norm(trial.normal - point.normal)
            kinked = ~accepted & (turn > kink * norm(u - point.u))
            state.across[memory.members[kinked]] = u[kinked]
            stalled = _retreat(memory, point, trial, ~accepted, state.tolerance)
            point.move(accepted, trial)
        else:
            point = trial
            if was_retreating:
                memory.correction[:] = 0.0
        state.record(memory.members, point.beta)

        done = memory.perturbed & (point.residual < state.tolerance)
        status = np.where(done, Status.CONVERGED, Status.STALLED)
        if retreating:
            status[kinked & ~done] = Status.KINKED
            done |= stalled | kinked


def _finish(
    state: State, members: Indices, point: _Point, rows: Mask, status: Indices, passes: int
) -> None:
    state.status[members] = status
    state.u[members], state.g[members] = point.u[rows], point.g[rows]
    state.alpha[members] = 0.0 - point.normal[rows]
    state.evaluations[members] += passes


def _retreat(
    memory: _Memory, point: _Point, trial: _Point, rejected: Mask, tolerance: float
) -> Mask:
    """Retry a rejected step, pulled back onto the surface or else halved. Returns who is stuck.

    A good step along a curved surface leaves it, and would be cut to nothing (Maratos's effect).
    """
    offset, tried = trial.g / point.length, point.fraction * norm(point.step)
    left_surface = (abs(point.offset) < abs(offset)) & (abs(offset) < tried)
    correct = rejected & left_surface & (memory.correction == 0)
    memory.correction = np.where(correct, offset, 0.0)
    point.fraction[rejected & ~correct] *= 0.5
    stalled: Mask = rejected & (point.fraction < 1e-3) & ~(tried > 0.01 * tolerance)
    return stalled


def _learn_curvature(
    memory: _Memory, point: _Point, trial: _Point, accepted: Mask, perturbed: Mask
) -> None:
    """Give the slow members a quasi-Newton step from `trial`, in place of HL-RF's."""
    dragging = trial.residual > _SLOW_RATIO * (point.residual + _PERTURBED_RESIDUAL * perturbed)
    if not np.count_nonzero(dragging | memory.slow):
        return
    memory.slow |= accepted & dragging & (abs(trial.offset) < _NEAR)
    rows = accepted & memory.slow
    if not np.count_nonzero(rows):
        return
    u, normal, length = trial.u[rows], trial.normal[rows], trial.length[rows]
    turn = normal - point.normal[rows] * (point.length[rows] / length)[:, None]
    hessian = _update_hessian(memory.hessian[rows], u, u - point.u[rows], normal, turn)
    step = _newton_step(hessian, u, normal, trial.offset[rows])
    memory.hessian[rows], trial.step[rows] = hessian, step
    trial.fraction[rows] = np.minimum(1.0, (_REACH + trial.radius[rows]) / norm(step))
    multiplier = abs(np.vecdot(normal, u + apply(hessian, step)))
    trial.penalty[rows] = np.maximum(trial.penalty[rows], 1.5 * multiplier / length)


def _update_hessian(hessian: Array, u: Array, move: Array, normal: Array, turn: Array) -> Array:
    """Powell's damped BFGS update. It stays positive definite, so saddles still repel."""
    change = move - np.vecdot(u, normal)[:, None] * turn
    expected = apply(hessian, move)
    old, new = np.vecdot(move, expected), np.vecdot(move, change)
    weight = np.where(new < 0.2 * old, 0.8 * old / (old - new), 1.0)[:, None]
    change = weight * change + (1 - weight) * expected
    hessian = hessian + _outer(change) / np.vecdot(move, change)[:, None, None]
    hessian -= _outer(expected) / old[:, None, None]
    sane = abs(hessian).max(axis=(1, 2)) < 1e8
    return np.where(sane[:, None, None], hessian, np.eye(u.shape[1]))


def _newton_step(hessian: Array, u: Array, normal: Array, offset: Array) -> Array:
    """The step to the linearised surface that minimises the quadratic model of the distance."""
    # The normal part of the step is prescribed, so stiffening that direction only conditions.
    matrix = hessian + _outer(normal) + 1e-6 * np.eye(u.shape[1])
    solved = np.linalg.solve(matrix, np.stack([u, normal], axis=-1))
    along_u, along_normal = solved[..., 0], solved[..., 1]
    multiplier = (offset - np.vecdot(normal, along_u)) / np.vecdot(normal, along_normal)
    step: Array = -along_u - multiplier[:, None] * along_normal
    return step


def _outer(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None, :]


@functools.lru_cache(maxsize=256)
def _perturbation(random: tuple[str, ...], names: tuple[str, ...]) -> Array:
    """A direction with no symmetry, tied to the names so that their order does not matter."""
    ranks = np.array([sorted(names).index(name) + 1 for name in random])
    golden = (ranks * 0.6180339887) % 1
    perturbation: Array = _PERTURBATION * (-1.0) ** ranks * (0.4 + golden)
    return perturbation
