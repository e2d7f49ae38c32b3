"""From a local solution to the nearest one, as far as a few values of g can tell.

A point that is nearer than beta, and where g has not the sign it has at the origin, proves that
the solution is the wrong one. Such members, and those that found none, start again from the
nearest crossing of the surface along a fan of rays. Where g is costly, they first try the one ray
that gave the proof.
"""

import numpy as np

from ...arrays import Array, Indices, Mask, norm
from .corners import settle_corner
from .descent import descend
from .rays import crossings, fan
from .several import survey
from .sphere import Sphere
from .state import Note, State, Status

# A rival must be nearer by this much to count. Ties are common, and either point will do.
_MARGIN = 5e-4
_RESTARTS = 5
_BISECTIONS = 12
_STRIDE = 1.0  # of a restarted descent
# g is far from a plane if a probe is off by this fraction of its value at the origin.
_NONLINEAR = 0.5
# A descent that takes more evaluations than this has met a strongly curved surface.
_LABOURED = 7
_BESIDE = 1e-2


def search(state: State, start: Array, *, check_nearest: bool) -> None:
    """Find the design point of every member, or leave in its status why not."""
    members = np.arange(state.size)
    descend(state, members, start)
    if np.count_nonzero(state.status):
        _settle_at_origin(state)
    # The least distance at which each member is known to be beyond the surface.
    bound = np.full(state.size, np.inf)
    for attempt in range(_RESTARTS + 1):
        if np.count_nonzero(state.status):
            _settle_corners(state, members)
        solved = members[state.status[members] == Status.CONVERGED]
        if check_nearest and len(solved):
            _check(state, solved, bound)
        members = members[state.status[members] != Status.CONVERGED]
        if not len(members) or attempt == _RESTARTS:
            break
        led = state.led[members]
        state.led[members] = False
        again = [_restart(state, members[led], bound, fanned=False)]
        members = np.sort(np.concatenate([*again, _restart(state, members[~led], bound)]))
    if np.count_nonzero(state.status):
        # A member that is known to have a surface, or may have a corner, is worth a slow search.
        stuck = np.isin(state.status, (Status.STALLED, Status.EXHAUSTED))
        worth = np.isfinite(bound) | (stuck & (not state.problem._limit_state.smooth))
        for member in np.flatnonzero((state.status != Status.CONVERGED) & worth).tolist():
            _last_resort(state, member, bound)


def _settle_at_origin(state: State) -> None:
    """Where g and its gradient both vanish at the origin, beta is 0 if g changes sign there."""
    members = np.flatnonzero((state.status == Status.FLAT) & (state.g == 0) & ~state.u.any(axis=1))
    if len(members):
        rays = fan(state.u.shape[1])
        g = state.probe(members, _BESIDE * rays[:, None].repeat(len(members), axis=1))
        crossing = (g.min(axis=0) < 0) & (g.max(axis=0) > 0)
        members = members[crossing]
        state.status[members] = Status.CONVERGED
        state.alpha[members] = rays[g.argmin(axis=0)[crossing]]
        state.notes[members, Note.CORNER] = True
        state.record(members, 0.0)


def _last_resort(state: State, member: int, bound: Array) -> None:
    members = np.array([member])
    hints = bound[member] * state.lead[members] if bound[member] < np.inf else state.u[members]
    surveyed = survey(state.problem.take(members), hints)
    found, points = surveyed.state, surveyed.members
    state.evaluations[member] += found.evaluations.sum()
    state.probes[member] += found.probes.sum()
    if len(points):
        state.status[member] = Status.CONVERGED
        state.u[member], state.alpha[member] = found.u[points[0]], found.alpha[points[0]]
        state.notes[member, Note.CORNER] = found.notes[points[0], Note.CORNER]
        state.record(members, found.beta[points[0]])
        _check(state, members, bound)


def _settle_corners(state: State, members: Indices) -> None:
    status = state.status[members]
    stuck = members[(status == Status.STALLED) | (status == Status.EXHAUSTED)]
    if len(stuck):
        for member, side in zip(stuck, np.sign(state.origin(stuck)), strict=True):
            settle_corner(state, member, side)
        state.record(stuck, state.beta[stuck])


def _check(state: State, members: Indices, bound: Array) -> None:
    """Look at g just inside the sphere of radius beta: along the rays, and behind the origin."""
    beta, alpha = state.beta[members], state.alpha[members]
    radius = np.maximum(abs(beta) - max(_MARGIN, 5 * state.tolerance), 0.0)
    towards = np.sign(beta)[:, None] * alpha
    rays = fan(alpha.shape[1])
    if state.problem._limit_state.smooth:
        rays = rays[: 2 * alpha.shape[1]]
    points = np.empty((len(rays) + 4, *alpha.shape))
    points[0] = 0.0
    points[1] = -1.1 * beta[:, None] * alpha
    points[2] = -radius[:, None] * towards
    points[3] = 0.5 * radius[:, None] * towards
    points[4:] = radius[:, None] * rays[:, None]
    g = np.concatenate([[state.origin(members)], state.probe(members, points[1:])])

    beyond = g * np.sign(beta) < 0
    nearer = beyond[0] | beyond[2:].any(axis=0)
    plane = g[0] * (1 - np.vecdot(points, alpha) / beta)
    bent = (abs(g - plane) > _NONLINEAR * abs(g[0]))[4:].any(axis=0)
    suspect = ~nearer & (radius > 0) & (bent | (state.evaluations[members] > _LABOURED))
    if np.count_nonzero(seen := nearer & ~beyond[0]):
        deepest = 2 + np.nan_to_num(g[2:, seen] / g[0, seen]).argmin(axis=0)
        state.lead[members[seen]] = points[deepest, seen] / norm(points[deepest, seen])[:, None]
    if np.count_nonzero(suspect):
        sphere = Sphere(state, members[suspect], radius[suspect], towards[suspect], g[0, suspect])
        probed = points[4:, suspect] / radius[suspect, None]
        nearer[suspect] = sphere.rivals(probed, g[4:, suspect] / g[0, suspect])
    state.led[members] = nearer & ~beyond[0] & state.thrifty
    wrong = (radius > 0) & (nearer | (bound[members] < radius))
    state.status[members[wrong]] = Status.NOT_NEAREST
    state.notes[members, Note.SEVERAL_REGIONS] |= wrong | (beyond[1] & (radius > 0))
    state.notes[members, Note.UNDEFINED_NEARER] = np.isnan(g[2:]).any(axis=0)


def _restart(state: State, members: Indices, bound: Array, *, fanned: bool = True) -> Indices:
    """Descend again from a better start, on the lead or on a fan. Returns those who had one."""
    if not len(members):
        return members
    side = np.sign(state.origin(members))
    # With g undefined at the origin, there is no telling which side is the safe one.
    members, side = members[~np.isnan(side)], side[~np.isnan(side)]
    if not len(members):
        return members
    rays, last = state.lead[None, members], state.u[members]
    if fanned:
        own = np.nan_to_num(last / norm(last)[:, None])
        fixed = fan(last.shape[1])[:, None].repeat(len(members), axis=1)
        rays = np.concatenate([fixed, [own, -own], rays])
    inside = np.maximum(abs(state.beta[members]) - max(_MARGIN, 5 * state.tolerance), 0.0)
    bisections = _BISECTIONS if fanned else 3
    distance = crossings(state, members, rays, side, inside, bisections, nearest_only=True)

    best, rows = distance.argmin(axis=0), np.arange(len(members))
    nearest = distance[best, rows]
    better: Mask = nearest < bound[members]
    members = members[better]
    if len(members):
        bound[members], state.lead[members] = nearest[better], rays[best, rows][better]
        state.notes[members, Note.CORNER] = False
        descend(state, members, bound[members, None] * state.lead[members], _STRIDE)
    return members
