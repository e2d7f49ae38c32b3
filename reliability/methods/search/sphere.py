"""Whether g changes sign on a sphere just inside the design point that was found.

Probes alone would have to be many to hit a small rival. So a few of them, where g is lowest beside
the tangent plane's value, are followed downhill over the sphere.
"""

import numpy as np

from ...arrays import Array, Indices, Mask, norm
from .rays import scattered
from .state import State

_FEW = 32  # more probes, for a search that is thrifty
_WALKS = 3
_STEPS = 7
_APART = 0.7  # the cosine between the starts of two walks
_HOME = 0.97  # a walk within this cosine of the known design point will end there
_HOPE = 0.25  # a step must promise this part of the way to the surface


class Sphere:
    """Around some members' origin. A depth is g over g at the origin, and below 0 is a rival."""

    def __init__(
        self, state: State, members: Indices, radius: Array, towards: Array, at_origin: Array
    ) -> None:
        self.state, self.members = state, members
        self.radius, self.towards, self.at_origin = radius, towards, at_origin

    def rivals(self, rays: Array, depth: Array) -> Mask:
        """From rays[ray, member] of known depth. A rival's direction becomes the lead."""
        more = scattered(self.towards.shape[1])
        more, lean = (more[:_FEW], 1) if self.state.thrifty else (more, 2)
        leaning = np.linspace(0, lean, len(more))[:, None, None] * self.towards
        more = _unit(_unit(more)[:, None] + leaning)
        probed = self.state.probe(self.members, self.radius[:, None] * more) / self.at_origin
        rays, depth = np.concatenate([rays, more]), np.concatenate([depth, probed])
        depth[np.isnan(depth)] = np.inf
        ray, member = self._starts(rays, depth)
        rays[ray, member], depth[ray, member] = self._walk(member, rays[ray, member])
        found: Mask = depth.min(axis=0) < 0
        self.state.lead[self.members[found]] = rays[depth.argmin(axis=0)[found], found]
        return found

    def _starts(self, rays: Array, depth: Array) -> tuple[Indices, Indices]:
        cosine, members = np.vecdot(rays, self.towards), np.arange(len(self.members))
        ratio = np.where((cosine < _HOME) & (depth > 0).all(axis=0), depth / (1 - cosine), np.inf)
        chosen = np.zeros(ratio.shape, bool)
        for _ in range(_WALKS):
            best = ratio.argmin(axis=0)
            chosen[best, members] |= np.isfinite(ratio[best, members])
            ratio[np.vecdot(rays, rays[best, members]) > _APART] = np.inf
        ray, member = np.nonzero(chosen)
        return ray, member

    def _walk(self, member: Indices, trial: Array) -> tuple[Array, Array]:
        """The lowest direction that each walk reaches, and its depth."""
        best, lowest = trial.copy(), np.full(len(member), np.inf)
        active, problem = np.arange(len(member)), self.state.problem
        for _ in range(_STEPS):
            if not len(active):
                break
            owner = member[active]
            radius, scale = self.radius[owner, None], self.at_origin[owner]
            np.add.at(self.state.evaluations, self.members[owner], 1)
            g, gradient = problem.take(self.members[owner]).linearise(radius * trial)
            depth, slope = g / scale, radius * gradient / scale[:, None]
            lower = depth < lowest[active]
            best[active[lower]], lowest[active[lower]] = trial[lower], depth[lower]
            # The lowest point of the tangent plane, or halfway back from one that was no better.
            downhill = -_unit(slope)
            promise = np.vecdot(slope, trial - downhill)
            home = np.vecdot(trial, self.towards[owner]) > _HOME
            going = np.where(lower, (depth > 0) & (promise > _HOPE * depth) & ~home, True)
            trial = np.where(lower[:, None], downhill, _unit(trial + best[active]))
            going &= np.isfinite(trial).all(axis=1)
            active, trial = active[going], trial[going]
        return best, lowest


def _unit(vectors: Array) -> Array:
    return vectors / norm(vectors)[..., None]
