"""All the design points of one problem that matter, by descents from many starts at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Indices, norm
from ...problem import Problem
from .corners import settle_corner
from .descent import descend
from .rays import crossings, fan, scattered, spread_out
from .state import State, Status

_ONLY = np.arange(1)
_STARTS = 48
_CORNERS = 6  # each is a slow search of its own
_SAME_POINT = 0.05
_ON_SURFACE = 0.01  # as a fraction of g at the origin
_SHORT = 0.2  # how far before a tangent plane a crossing may be, and still belong to it
# A point is dropped if its density is less than about 1e-4 of that at the nearest.
_NEGLIGIBLE = 18.0
_TIE = 1e-6  # in beta


@dataclass(frozen=True, eq=False)
class Survey:
    state: State  # of every descent
    members: Indices  # those that found distinct design points, nearest first
    crossed: Array  # where rays meet the surface, nearest first

    @property
    def points(self) -> Array:
        return self.state.beta[self.members, None] * self.state.alpha[self.members]

    def centres(self) -> Array:
        """The design points, and the crossings that none of their tangent planes accounts for.

        Those show where g jumps, is flat, or curves round the origin.
        """
        points, radius = self.points, norm(self.crossed)
        nearest = np.append(radius, norm(points)).min(initial=np.inf)
        beyond = self.crossed @ points.T >= norm(points) * (norm(points) - _SHORT)
        loose = self.crossed[~beyond.any(axis=1) & (radius**2 < nearest**2 + _NEGLIGIBLE / 2)]
        return np.vstack([points, loose[spread_out(loose, _STARTS // 2)]])


def survey(problem: Problem, hints: Array) -> Survey:
    """`hints` are more points to start from."""
    dimension = len(problem.names)
    single = State(problem, 1, 1e-4, 100)
    with np.errstate(all="ignore"):
        at_origin = single.probe(_ONLY, np.zeros((1, 1, dimension))).item()
        side = -1.0 if at_origin < 0 else 1.0
        crossed = _crossed(single, side)
        nearest = crossed[spread_out(crossed, max(_STARTS, 2 * dimension))]
        starts = np.vstack([np.zeros(dimension), hints, nearest, *_lowest(single, side)])
        state = State(problem.take([0] * len(starts)), len(starts), 1e-4, 100)
        descend(state, np.arange(state.size), starts)
        stuck = np.flatnonzero(np.isin(state.status, (Status.STALLED, Status.EXHAUSTED)))
        # A descent can slide off the surface into a hollow of g. Then its start is nearer.
        strayed = ~(abs(state.g[stuck]) < _ON_SURFACE * abs(at_origin))
        from_surface = np.isin(stuck - 1, range(len(hints) + len(nearest)))
        state.u[stuck[strayed & from_surface]] = starts[stuck[strayed & from_surface]]
        stuck = stuck[np.lexsort((norm(state.u[stuck]), strayed & ~from_surface))]
        for member in stuck[spread_out(state.u[stuck], _CORNERS)]:
            settle_corner(state, member, side)
        state.record(stuck, state.beta[stuck])
    # The far side of a failure region is stationary too, but faces the origin.
    found = np.flatnonzero((state.status == Status.CONVERGED) & (side * state.beta > -1e-9))
    points = state.beta[:, None] * state.alpha
    distinct: list[int] = []
    for member in found[np.argsort(abs(state.beta[found]), kind="stable")]:
        if distinct and state.beta[member] ** 2 > state.beta[distinct[0]] ** 2 + _NEGLIGIBLE:
            break
        if (norm(points[distinct] - points[member]) > _SAME_POINT).all():
            distinct.append(member)
    # Equally near points go in order along a fixed oblique line, so that rounding does not choose.
    chosen = np.array(distinct, dtype=np.intp)
    rank = abs(state.beta[chosen]) + _TIE * state.alpha[chosen] @ scattered(dimension)[0]
    return Survey(state, chosen[np.argsort(rank, kind="stable")], crossed)


def _crossed(single: State, side: float) -> Array:
    cloud = scattered(single.u.shape[1])
    rays = np.vstack([fan(cloud.shape[1]), cloud / norm(cloud)[:, None]])
    distance = crossings(single, _ONLY, rays[:, None], np.array([side]), np.zeros(1), 4)[:, 0]
    order = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
    return distance[order, None] * rays[order]


def _lowest(single: State, side: float) -> Iterator[Array]:
    """With many variables a ray seldom meets the surface, but a low g still shows the way."""
    for scale in (1, 3):
        points = scale * scattered(single.u.shape[1])
        g = single.probe(_ONLY, points[:, None])[:, 0]
        lowest = points[np.argsort(side * g, kind="stable")]
        yield lowest[spread_out(lowest, _STARTS // 6)]
