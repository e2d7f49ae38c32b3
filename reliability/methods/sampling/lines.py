"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004), for one problem or a batch.

Lines run along FORM's direction, through points of the plane across it. One that meets g = 0 at
t has a pf of Φ(-t), and their mean is the problem's. That holds only if each line crosses once,
and converges only if one region holds the failures. Both are checked, and a member that fails
either check is importance-sampled instead.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...arrays import Array, Indices, Mask, Values, norm
from ...errors import AnalysisError, InputError
from ...problem import Problem
from ...variables import checks
from ...variables.base import normal_pdf
from ..design_point import REASONS, FormResult, solve
from ..results import IndexResult, check_problem, counted, failure, pieces, point_by_name, shaped
from ..search.descent import descend
from ..search.rays import fan
from ..search.state import State, Status
from .direct import draw
from .importance import importance_sampling
from .result import SamplingResult
from .subset import subset_simulation

_REPLICATES = 8  # of the Sobol points, whose scatter gives the interval
_WIDER = 0.7  # it takes the bias, and a third of the scatter, out of Kim's sections
_REACH = 6.0  # a line that has not crossed this far beyond the origin and beta never does
_SETTLED = 0.03  # a step this short is the last. What is left is of the order of its square
_MOST_STEPS = 30
_STRAY = 0.01  # of pf, in second crossings or around another design point
_UNSURE = 0.1  # the largest cov that lines may leave
_FALLBACK_SAMPLES = 80  # for each line


@dataclass(frozen=True, eq=False, repr=False)
class LineSamplingResult(IndexResult):
    """The result of `line_sampling`: floats for one problem, arrays for a batch.

    Attributes
    ----------
    beta
        The generalised reliability index, -Φ⁻¹(pf).
    interval : tuple
        The 95% confidence interval of pf, as its low and high ends.
    cov : Values
        The standard error over the smaller of pf and 1 - pf.
    form_beta : Values
        FORM's, for comparison. NaN where it found no design point.
    fallback : Values
        True where the lines did not suit, and another sampler gave the answer.
    seed : int
        The seed that repeats this result.
    """

    interval: tuple[Values, Values]
    cov: Values
    form_beta: Values
    fallback: Values
    seed: int

    def _title(self) -> str:
        return "Line sampling"

    def _scalars(self) -> dict[str, Values]:
        low, high = self.interval
        return {"pf_low": low, "pf_high": high, "cov": self.cov, "form_beta": self.form_beta}


def line_sampling(
    problem: Problem,
    *,
    lines: int = 256,
    seed: int = 0,
    plane: FormResult | tuple[ArrayLike, ArrayLike] | None = None,
) -> LineSamplingResult:
    """The true pf, at about three values of g for each line, however small it is.

    Parameters
    ----------
    problem : Problem
        One problem, or a batch. Every member gets the same lines, so its answer does not depend on
        the others, and changes smoothly with its parameters.
    lines : int, optional
        How many. It is rounded up to a power of two, and to at least 32.
    seed : int, optional
        For the scrambling of the Sobol points.
    plane : FormResult or tuple, optional
        FORM's result, or its beta and alpha[..., variable], to spare its search.

    Returns
    -------
    LineSamplingResult
        A `LineSamplingResult`, with beta, pf and its 95% interval.

    Raises
    ------
    ConvergenceError
        If neither FORM nor a sampler finds g = 0. For a batch, it says which members failed and
        holds the result of the others.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.line_sampling(problem).beta), 3)
    2.0
    """
    if not isinstance(problem, Problem):
        raise InputError("line_sampling takes a Problem; for a system use importance_sampling")
    count = 1 << max((checks.whole("lines", lines) - 1).bit_length(), 5)
    seed = checks.whole("seed", seed, least=0)
    state = solve(problem) if plane is None else _solved(problem, plane)
    found = state.status == Status.CONVERGED
    beta, cov = np.full((2, state.size), np.nan)
    interval, suited = np.full((2, state.size), np.nan), found.copy()
    points = _points(count, len(problem.names), seed)
    with np.errstate(all="ignore"):
        for piece in pieces(int(found.sum()), 16 * points.size):
            members = np.flatnonzero(found)[piece]
            along = _Lines(state, members, points)
            beta[members], cov[members], interval[:, members] = along.estimate()
            suited[members] = along.cross_once() & (cov[members] < _UNSURE)
        for piece in pieces(int(found.sum()), points.size):
            members = np.flatnonzero(found)[piece]
            suited[members] &= ~_has_rival(state, members)

    fallback = np.zeros(state.size, bool)
    for member in np.flatnonzero(~suited).tolist():
        if sampled := _sample(state.problem, member, count, seed):
            beta[member], cov[member], fallback[member] = sampled.beta, sampled.cov, True
            interval[:, member] = sampled.interval

    def result(members: Indices, shape: tuple[int, ...]) -> LineSamplingResult:
        changed = "the lines did not suit the limit state, so another sampler gave the answer"
        doubtful = "the lines may cross twice or miss a region, and no other sampler could check"
        low, high = (shaped(end[members], shape) for end in interval)
        return LineSamplingResult(
            warnings=counted(changed, fallback[members], shape)
            + counted(doubtful, ~(suited | fallback)[members], shape),
            beta=shaped(beta[members], shape),
            interval=(low, high),
            cov=shaped(cov[members], shape),
            form_beta=shaped(np.where(found, state.beta, np.nan)[members], shape),
            fallback=shaped(fallback[members], shape),
            seed=seed,
        )

    failed = ~np.isfinite(beta)
    good = np.flatnonzero(~failed)
    if not failed.any():
        return result(good, problem.shape)
    raise failure(
        "Line sampling",
        failed.reshape(problem.shape),
        [REASONS.get(status, "no line meets g = 0") for status in state.status[failed]],
        point_by_name(state.problem.to_physical(state.u), problem.shape),
        shaped(state.g, problem.shape),
        result(good, good.shape) if len(good) else None,
    )


def _solved(problem: Problem, plane: FormResult | tuple[ArrayLike, ArrayLike]) -> State:
    check_problem(problem)
    if isinstance(plane, FormResult) and plane.alpha.keys() == {*problem.names}:
        plane = plane.beta, np.stack([plane.alpha[name] for name in problem.names], axis=-1)
    if not isinstance(plane, tuple | list) or len(plane) != 2:
        raise InputError("plane must be FORM's result for this problem, or its (beta, alpha)")
    beta, alpha = plane
    size, shape = math.prod(problem.shape), (*problem.shape, len(problem.names))
    state = State(problem.take(np.arange(size)) if problem.shape else problem, size, 1e-4, 200)
    distance, direction = checks.number("plane's beta", beta), checks.number("plane's alpha", alpha)
    if np.shape(distance) != problem.shape or np.shape(direction) != shape:
        raise InputError(f"plane must be a beta of shape {problem.shape} and an alpha of {shape}")
    checks.require(abs(norm(direction) - 1) < 1e-6, "alpha's length", norm(direction), "1")
    state.beta[:], state.alpha[:] = np.ravel(distance), np.reshape(direction, state.u.shape)
    state.u[:] = state.beta[:, None] * state.alpha
    return state


def _width(dimension: int) -> float:
    """The lines are spread wider than the variables, since a few far ones may hold much of pf."""
    return 1 + _WIDER / math.sqrt(dimension)


def _horizon(beta: Array) -> Array:
    """The distance beyond which a region would add only a stray part of pf."""
    return np.asarray(-special.ndtri_exp(special.log_ndtr(-np.abs(beta)) + math.log(_STRAY)))


@lru_cache(maxsize=8)
def _points(count: int, dimension: int, seed: int) -> Array:
    streams = np.random.default_rng(seed).spawn(_REPLICATES)
    return _width(dimension) * np.vstack(
        [draw("sobol", rng, count // _REPLICATES, dimension) for rng in streams]
    )


class _Lines:
    """The lines of some members, and where each crosses. Arrays are (line, member)."""

    def __init__(self, state: State, members: Indices, points: Array) -> None:
        self.state, self.members = state, members
        self.beta, self.alpha = state.beta[members], state.alpha[members]
        self.feet = points[:, None] - np.vecdot(points[:, None], self.alpha)[..., None] * self.alpha
        _, gradient = state.subproblem(members).linearise(self.beta[:, None] * self.alpha)
        self.undefined = np.zeros(len(members), bool)
        self.crossing = self._solve(-norm(gradient))
        log_weights = -0.5 * np.vecdot(self.feet, self.feet) * (1 - _width(points.shape[1]) ** -2)
        self.weights = len(points) * special.softmax(log_weights, axis=0)
        # Only the rarer of failure and survival keeps its digits.
        pf = (self.weights * special.ndtr(-self.crossing)).mean(axis=0)
        self.side = np.where(pf > 0.5, -1.0, 1.0)
        self.log_chances = special.log_ndtr(-self.side * self.crossing)
        self.log_chance = special.logsumexp(self.log_chances, 0, self.weights / len(points))

    def _g(self, line: Indices, member: Indices, t: Array) -> Array:
        u = self.feet[line, member] + t[:, None] * self.alpha[member]
        return self.state.probe_each(self.members[member], u)

    def _solve(self, first_slope: Array) -> Array:
        """The secant method, within the bracket that each line has found so far."""
        crossing = np.empty(self.feet.shape[:2])
        line, member = np.indices(crossing.shape).reshape(2, -1)
        t, slope = self.beta[member], first_slope[member]
        safe, failing = np.full_like(t, -np.inf), np.full_like(t, np.inf)
        last_t, last_g = np.full((2, len(t)), np.nan)
        for _ in range(_MOST_STEPS):
            g = self._g(line, member, t)
            self.undefined[member[np.isnan(g)]] = True
            safe, failing = np.where(g >= 0, t, safe), np.where(g >= 0, failing, t)
            secant = (g - last_g) / (t - last_t)
            slope = np.where(secant < 0, secant, slope)
            last_t, last_g = t, g
            # An undefined g counts as a failure, and a secant that rises gives no length.
            step = np.where(np.isnan(g) | (secant >= 0), np.where(g >= 0, 2.0, -2.0), -g / slope)
            t = t + np.clip(step, -2, 2)
            inside = (safe <= t) & (t <= failing)
            t = np.where(inside, t, (safe + failing) / 2)
            never = np.abs(t - self.beta[member] / 2) > _REACH + np.abs(self.beta[member]) / 2
            trusted = np.where(inside & (secant < 0), _SETTLED, _SETTLED / 3)
            done = never | (np.abs(t - last_t) < trusted)
            crossing[line, member] = np.where(never, np.copysign(np.inf, t), t)
            if done.all():
                break
            active: tuple[Any, ...] = line, member, t, slope, safe, failing, last_t, last_g
            line, member, t, slope, safe, failing, last_t, last_g = (x[~done] for x in active)
        return crossing

    def estimate(self) -> tuple[Array, Array, Array]:
        """Beta, the cov, and the ends of pf's interval, which is Student's for its logarithm."""
        errors = self.weights * np.expm1(self.log_chances - self.log_chance)
        replicates = errors.reshape(_REPLICATES, -1, len(self.members)).mean(axis=1)
        cov = replicates.std(axis=0, ddof=1) / math.sqrt(_REPLICATES)
        half = special.stdtrit(_REPLICATES - 1, 0.975) * cov
        ends = np.minimum(np.exp(self.log_chance + np.array([-half, half])), 1)
        interval = np.where(self.side > 0, ends, 1 - ends[::-1])
        return -self.side * special.ndtri_exp(self.log_chance), cov, interval

    def cross_once(self) -> Mask:
        """Whether g has the sign that the crossings imply, at one more point of half the lines."""
        line, member = np.indices(self.crossing.shape)[:, ::2]
        # The golden ratio spreads the points evenly, from as far behind the origin to beyond beta.
        span = _horizon(self.beta) + 0.5
        t = span * (2 * ((line // 2 + 0.5) * 0.6180339887 % 1) - 1)
        g = self._g(line.ravel(), member.ravel(), t.ravel()).reshape(t.shape)
        beyond = t - self.crossing[::2]
        wrong = ((g >= 0) == (beyond > 0)) & (np.abs(beyond) > 0.1)
        stray = 2 * span * (wrong * self.weights[::2] * normal_pdf(t)).mean(axis=0)
        return np.asarray((stray <= _STRAY * np.exp(self.log_chance)) & ~self.undefined)


def _has_rival(state: State, members: Indices) -> Mask:
    """Whether a descent from a crossing far to the side ends at another design point."""
    beta, alpha = state.beta[members], state.alpha[members]
    side, radius = np.where(beta < 0, -1.0, 1.0), _horizon(beta)
    towards = side[:, None] * alpha
    rays = np.concatenate([fan(alpha.shape[1])[:, None].repeat(len(members), axis=1), [-towards]])
    beyond = side * state.probe(members, radius[:, None] * rays) < 0
    cosine = np.where(beyond, np.vecdot(rays, towards), np.inf)
    rival, suspects = np.zeros(len(members), bool), np.flatnonzero(cosine.min(axis=0) < 0.5)
    if len(suspects):
        problem = state.subproblem(members[suspects])
        other = State(problem, len(suspects), 1e-2, 50)
        ray = rays[cosine[:, suspects].argmin(axis=0), suspects]
        descend(other, np.arange(len(suspects)), radius[suspects, None] * ray)
        apart = np.vecdot(other.u, towards[suspects]) < 0.8 * norm(other.u)
        apart &= norm(other.u - (beta[:, None] * alpha)[suspects]) > 1
        rival[suspects] = apart & (norm(other.u) < radius[suspects])
    return rival


def _sample(flat: Problem, member: int, lines: int, seed: int) -> SamplingResult | None:
    problem = flat._member(member)
    for sampler in (importance_sampling, subset_simulation):
        try:
            return sampler(problem, samples=lines * _FALLBACK_SAMPLES, seed=seed, chunk=4 * lines)
        except AnalysisError:
            continue
    return None
