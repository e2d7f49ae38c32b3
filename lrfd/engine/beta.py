"""Reliability indices of a batch of sections, where one section's failure spares the rest."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.damage import damage, is_harmless
from lrfd.engine.modes import FAINT
from lrfd.engine.sections import SectionBatch
from lrfd.models.inputs import Floats, Indices, Mask

FAR = 8.0  # pf = 6e-16


@dataclass
class Index:
    """NaN marks the sections that `reasons` explains. It never reaches a result."""

    beta: Floats
    alpha: Floats  # (section, variable)
    importance: Floats  # (section, variable)
    bound: Mask  # beta is at least this far from zero
    reasons: dict[int, str]
    warnings: tuple[str, ...] = ()


def index_by(method: Callable[[rel.Problem], Any], problem: rel.Problem, members: Mask) -> Index:
    index = _blank(problem)
    _fill(index, method, problem, np.flatnonzero(members))
    return index


def _blank(problem: rel.Problem) -> Index:
    count, shape = problem.shape[0], (problem.shape[0], len(problem.names))
    return Index(
        np.full(count, np.nan), np.zeros(shape), np.zeros(shape), np.zeros(count, bool), {}
    )


def _fill(
    index: Index, method: Callable[[rel.Problem], Any], problem: rel.Problem, members: Indices
) -> None:
    if not len(members):
        return
    try:
        result = method(problem.take(members))
    except rel.ConvergenceError as error:
        index.reasons = dict(zip(members[error.failed].tolist(), error.reasons, strict=True))
        result, members = error.partial, members[~error.failed]
    if result is not None:
        index.beta[members] = result.beta
        # Counts are those of one batch, and would mislead.
        index.warnings = tuple(re.sub(r" \(\d+ of \d+ members\)", "", x) for x in result.warnings)
        for name in ("alpha", "importance"):
            if hasattr(result, name):
                getattr(index, name)[members] = np.transpose(list(getattr(result, name).values()))


def form_index(batch: SectionBatch, mode: str, age: Floats | None = None) -> Index:
    """FORM. Where there is no design point because g keeps its sign as far as FAR, a bound."""
    problem = limit_states.problem(batch, mode, age=age)
    harmless = is_harmless(batch, mode)
    index = _blank(problem)
    # With no damage at its nominal inputs, a section is most often too safe to be worth a search.
    _bound(index, problem, np.flatnonzero(harmless))
    _fill(index, rel.form, problem, np.flatnonzero(~index.bound))
    _bound(index, problem, np.array(list(index.reasons), np.intp))

    members = np.flatnonzero(harmless & ~index.bound & ~np.isnan(index.beta))
    if len(members):
        # A design point still in compression fails only by the stand-in for no damage.
        point = problem.take(members).to_physical(index.beta[members, None] * index.alpha[members])
        there = damage(batch.take(members), mode, point)
        index.bound[members] = there.response < FAINT[there.mode.quantity]
    return index


def _bound(index: Index, problem: rel.Problem, members: Indices) -> None:
    if len(members):
        side, alpha = _one_sided(problem.take(members))
        far = members[side != 0]
        index.beta[far], index.alpha[far] = FAR * side[side != 0], alpha[side != 0]
        index.bound[far] = True
        for member in far.tolist():
            index.reasons.pop(member, None)


def _one_sided(problem: rel.Problem) -> tuple[Floats, Floats]:
    """The sign that g keeps out to FAR, or 0, judged along its gradient and along each axis."""
    count = len(problem.names)
    u = np.zeros((problem.shape[0], count))
    g, alpha, _ = _step(problem, u)
    side = np.nan_to_num(np.sign(g))
    for radius in (1, 2, 4, 6, FAR, FAR, FAR, FAR):
        g, alpha, _ = _step(problem, radius * side[:, None] * alpha)
        axes = radius * np.concatenate([np.eye(count), -np.eye(count)])[:, None]
        along_axes = problem.evaluate(problem.to_physical(axes))
        side *= (g * side > 0) & (along_axes * side > 0).all(axis=0)
    return side, alpha


def _step(problem: rel.Problem, u: Floats) -> tuple[Floats, Floats, Floats]:
    """g at u, and the alpha and beta of its tangent plane there."""
    with np.errstate(all="ignore"):
        g, gradient = problem.linearise(u)
        length = np.linalg.norm(gradient, axis=1)
        alpha = np.nan_to_num(-gradient / length[:, None])
        return g, alpha, np.clip(g / length + (alpha * u).sum(axis=1), -100, 100)


def screened_index(problem: rel.Problem, target: float) -> Index:
    """A quick beta that is accurate near the target, and elsewhere on the right side of it.

    It linearises g at the worst point that is `target` from the origin, so it never wanders.
    """
    alpha = np.zeros((problem.shape[0], len(problem.names)))
    for _ in range(3):
        _, alpha, beta = _step(problem, target * alpha)
    return Index(beta, alpha, alpha**2, np.zeros(len(beta), bool), {})
