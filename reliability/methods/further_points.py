"""The search for every design point of a limit state or a system."""

import numpy as np

from ..arrays import Array
from ..problem import Problem
from ..systems import System, as_problem
from .design_point import REASONS, FormResult, result_of
from .results import check_single, failure, point_by_name
from .search.several import Survey, survey
from .search.state import Status


def design_points(problem: Problem | System) -> tuple[FormResult, ...]:
    """Each locally most probable point of failure as a FORM result, the nearest first.

    Descents start from where a few hundred rays meet the surface. Points with less than about
    1e-4 of the nearest one's density are left out. No search can prove that it found them all.

    Parameters
    ----------
    problem : Problem or System
        One problem or a system.

    Returns
    -------
    tuple of FormResult
        A tuple with a `FormResult` for each point.

    Raises
    ------
    ConvergenceError
        If there is none to be found.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem("3 - abs(x - 0.5)", {"x": rel.Normal(0, std=1)})
    >>> [round(float(found.beta), 2) for found in rel.design_points(problem)]
    [2.5, 3.5]
    """
    check_single("design_points", as_problem(problem))
    found = locate(problem)
    state, members = found.state, found.members
    if not len(members):
        reason = REASONS.get(state.status[0], REASONS[Status.NOT_NEAREST])
        last = point_by_name(as_problem(problem).to_physical(state.u[0]), ())
        raise failure("FORM", np.array(True), [reason], last, state.g[0], None)
    return tuple(result_of(state, member, ()) for member in members[:, None])


def locate(subject: Problem | System, hints: Array | None = None) -> Survey:
    """Survey a problem, or a system by way of its components."""
    problem = as_problem(subject)
    starts = [np.empty((0, len(problem.names))) if hints is None else hints]
    # One component's g can hide another's from a search, if their scales differ.
    for component in subject.components if isinstance(subject, System) else ():
        order = [as_problem(component).names.index(name) for name in problem.names]
        starts.append(1.001 * locate(component).points[:, order])
    return survey(problem, np.vstack(starts))
