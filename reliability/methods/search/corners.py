"""Design points on a corner of the surface, as max and abs make, where no gradient points home.

Kelley's cutting planes find the corner. Planes taken afresh around it then confirm it, since
distant ones say nothing certain unless the failure region is convex.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, Values, norm
from .edges import SHARP
from .state import Note, State

# A corner is confirmed within a few. At a jump in g they would never end.
_RENEWALS = 15
# The longest step. A plane taken far away on a concave face would cut the corner off.
_TRUST = 1.0


def settle_corner(state: State, member: int, side: float) -> None:
    """Continue one stalled member. `side` is the sign of g at the origin."""
    problem = state.problem.take([member])

    def planes(points: Array) -> Array:
        """A row (n, b) for each point: beyond the surface there means n·u >= b."""
        state.evaluations[member] += len(points)
        g, gradient = problem.take([0] * len(points)).linearise(points)
        rows = side * np.column_stack([-gradient, g - np.vecdot(gradient, points)])
        result: Array = rows / norm(gradient)[:, None]
        return result

    u = state.u[member]
    reach = 2 * norm(u) + 8
    bundle, local, renewals = planes(u[None]), False, 0
    for step in range(1, state.max_iterations + 1):
        found = _nearest_point(bundle)
        # Distant planes of a curved face can contradict each other: forget the oldest.
        while (found is None or norm(found[0]) > reach) and len(bundle) > 1:
            bundle = bundle[1:]
            found = _nearest_point(bundle)
        if found is None or norm(found[0]) > reach:
            return
        target, binding = found
        if local and norm(target - u) < 10 * state.tolerance:
            break
        trust = _TRUST * min(step / 8, 1)  # short at first, as the corner is often close by
        far = norm(target - u) > trust
        u = u + trust * (target - u) / norm(target - u) if far else target
        local = False
        latest = planes(u[None])
        if not far and latest[0, -1] - latest[0, :-1] @ u < 1e-2 * state.tolerance**2:
            renewals += 1
            if renewals > _RENEWALS:
                return
            bundle, local = _renew(planes, u, binding, state.tolerance)
        bundle = np.vstack([bundle, latest])
    else:
        return
    state.arrive(np.array([member]), target[None], side)
    state.notes[member, Note.CORNER] = (binding[:, :-1] @ binding[0, :-1]).min() < SHARP


def _renew(
    planes: Callable[[Array], Array], u: Array, binding: Array, tolerance: float
) -> tuple[Array, bool]:
    """New planes from as near to u as all the faces show, and whether that is within tolerance."""
    # Along each vector of the dual basis, just one of the faces is the governing one.
    aside: Values = -np.linalg.pinv(binding[:, :-1]).T
    aside /= norm(aside)[:, None]
    radius = tolerance
    bundle = closest = planes(u + radius * aside)
    while radius < 4:
        found = _nearest_point(bundle)
        if found is not None and len(found[1]) >= len(binding):
            return bundle, radius == tolerance
        radius *= 4
        bundle = planes(u + radius * aside)
    return closest, True


def _nearest_point(planes: Array) -> tuple[Array, Array] | None:
    """The point nearest the origin beyond all planes, and the planes that it lies on.

    This is Lawson and Hanson's least distance programming.
    """
    from scipy.optimize import nnls

    if not np.isfinite(planes).all():
        return None
    unit = np.eye(planes.shape[1])[-1]
    try:
        weights, distance = nnls(planes.T, unit, maxiter=30 * len(planes))
    except RuntimeError:
        return None
    if distance < 1e-6 or not weights.any():
        return None
    residual = weights @ planes - unit
    return -residual[:-1] / residual[-1], planes[weights > 0]
