"""Design points on an edge between two faces, for many members at once.

It is the commonest corner: the larger of two responses makes one. Each step goes to the nearest
point of both tangent planes, and takes them afresh on either side of it.
"""

import numpy as np

from ...arrays import Array, Indices, norm
from .state import Note, State, Status

_STEPS = 20
_TRUST = 1.0  # the longest step
SHARP = 0.9999  # the cosine between faces below which pf is only rough


def settle_edges(state: State, members: Indices) -> Indices:
    """From the faces at `state.u` and at `state.across`. Returns those who are on no such edge."""
    side, u = np.sign(state.beta[members]), state.u[members]
    converged, active = np.zeros(len(members), bool), np.arange(len(members))
    normal, level = _planes(state, members, np.stack([u, state.across[members]]), side)
    near = np.zeros(len(members), bool)  # both planes were taken just beside u
    for _ in range(_STEPS):
        cosine = np.vecdot(*normal)
        share = (level - cosine * level[::-1]) / (1 - cosine**2)
        target = (share[..., None] * normal).sum(axis=0)
        on_edge = (share > 0).all(axis=0) & (cosine < 1 - 1e-12)
        move = norm(target - u)
        done = on_edge & near & (move < 10 * state.tolerance)
        converged[active[done]] = True
        state.arrive(members[active[done]], target[done], side[active[done]])
        state.notes[members[active[done]], Note.CORNER] = cosine[done] < SHARP

        going = on_edge & ~done
        if not going.any():
            break
        u = u + np.minimum(_TRUST / move, 1)[:, None] * (target - u)
        active, u, move = active[going], u[going], move[going]
        normal, level = normal[:, going], level[:, going]
        # Each face governs on the side away from its own normal.
        gap, apart = np.clip(0.2 * move, state.tolerance, 0.2), normal[1] - normal[0]
        aside = apart * (gap / norm(apart))[:, None]
        new, at = _planes(state, members[active], np.stack([u + aside, u - aside]), side[active])
        own = np.vecdot(new, normal) > np.vecdot(new, normal[::-1])
        normal, level = np.where(own[..., None], new, normal), np.where(own, at, level)
        near = own.all(axis=0) & (gap < 10 * state.tolerance)
    state.status[members[~converged]] = Status.STALLED
    return members[~converged]


def _planes(state: State, members: Indices, u: Array, side: Array) -> tuple[Array, Array]:
    """At u[face, member]: n and b, such that beyond the surface means n·u >= b."""
    state.evaluations[members] += 2
    g, gradient = state.problem.take(np.tile(members, 2)).linearise(np.concatenate(u))
    g, gradient = g.reshape(2, -1), gradient.reshape(u.shape)
    scale = side / norm(gradient)
    return -scale[..., None] * gradient, scale * (g - np.vecdot(gradient, u))
