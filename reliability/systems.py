"""Series and parallel systems of problems on the same variables."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from .errors import InputError
from .limit_states.combined import Kind, SystemLimitState
from .problem import Problem
from .variables.base import Variable


@dataclass(frozen=True, eq=False)
class System:
    """Components that fail together. Build one with `series` or `parallel`.

    Attributes
    ----------
    kind : Kind
        "series" or "parallel".
    components : tuple
        Its problems or systems.
    """

    kind: Kind
    components: "tuple[Problem | System, ...]"
    _problem: Problem = field(repr=False)

    def _in_chunks(self, chunk: int | None) -> "System":
        components = tuple(part._in_chunks(chunk) for part in self.components)
        return System(self.kind, components, self._problem._in_chunks(chunk))


def series(components: Iterable[Problem | System]) -> System:
    """The system that fails when any component does. All must have the same variables.

    Parameters
    ----------
    components : list
        One or more single problems or systems.

    Returns
    -------
    System
        A `System`, for `form`, `estimate` or a sampler other than `line_sampling`.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"x": rel.Normal(0, std=1), "y": rel.Normal(0, std=1)}
    >>> modes = [rel.Problem("1 - x", variables), rel.Problem("1 - y", variables)]
    >>> round(float(rel.form(rel.series(modes)).pf), 3)  # 1 - Φ(1)²
    0.292
    """
    return _build("series", components)


def parallel(components: Iterable[Problem | System]) -> System:
    """The system that fails only when every component does. All must have the same variables.

    Parameters
    ----------
    components : list
        One or more single problems or systems.

    Returns
    -------
    System
        A `System`, for `form`, `estimate` or a sampler other than `line_sampling`.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"x": rel.Normal(0, std=1), "y": rel.Normal(0, std=1)}
    >>> modes = [rel.Problem("1 - x", variables), rel.Problem("1 - y", variables)]
    >>> round(float(rel.form(rel.parallel(modes)).pf), 3)  # Φ(-1)²
    0.025
    """
    return _build("parallel", components)


def as_problem(subject: Problem | System) -> Problem:
    """A system as one problem, whose g is that of the governing component."""
    return subject._problem if isinstance(subject, System) else subject


def _build(kind: Kind, given: Iterable[Problem | System]) -> System:
    components = tuple(given) if isinstance(given, Iterable) else ()
    if not components or not all(isinstance(part, Problem | System) for part in components):
        raise InputError(f"{kind} takes a list of one or more problems or systems")
    problems = [as_problem(part) for part in components]
    first = problems[0]
    for index, problem in enumerate(problems):
        if problem.shape:
            raise InputError(f"component {index} is a batch, and must be a single problem")
        if what := _difference(first, problem):
            raise InputError(
                f"components 0 and {index} differ in {what}; give every component the same "
                "variables and correlation, including variables that it does not use"
            )
    orders = [[first.names.index(name) for name in problem.names] for problem in problems]
    limit_state = SystemLimitState(kind, [problem._limit_state for problem in problems], orders)
    return System(kind, components, first._with_limit_state(limit_state))


def _difference(one: Problem, other: Problem) -> str | None:
    for name in {**one.variables, **other.variables}:
        if not _same(one.variables.get(name), other.variables.get(name)):
            return f"the variable {name!r}"
    order = [other.names.index(name) for name in one.names]
    first, second = (
        np.eye(len(order)) if p._joint.correlation is None else p._joint.correlation
        for p in (one, other)
    )
    return None if np.array_equal(first, second[..., order, :][..., order]) else "their correlation"


def _same(one: Variable | None, other: Variable | None) -> bool:
    """Whether the quantiles agree, however each variable was given."""
    if one is None or other is None:
        return False
    first, second = (v.from_standard([-6, -3, -1, 0, 1, 3, 6]) for v in (one, other))
    return one._fixed == other._fixed and np.allclose(first, second, rtol=1e-12, atol=0)
