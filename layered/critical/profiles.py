"""What the search for a peak needs of a load case, prepared once for all sections of one scale.

A response is c + |D|, where each wheel adds c(r) to the centre of Mohr's circle and d(r) exp(2iφ)
to its radius. A shear q, as x + iy, adds three more profiles: times Re(q* exp(iφ)) to the centre,
and times q exp(iφ) and q* exp(3iφ) to the radius.

The profiles are linear in the kernels, so they are held as weights: on rings around the wheel for a
coarse scan, and as polynomials in r² on panels for the exact climb. Rings and panels both crowd at
the rim, where a thin layer's response changes fastest.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layered.checks import Floats
from layered.kernels import isotropic, vectors
from layered.kernels.compiler import aligned_copy
from layered.loads import LoadCase, is_sheared, mirrored
from layered.transforms import hankel, rules, wall
from layered.transforms.hankel import Integers

CENTRE, RADIUS, SHEARED_CENTRE, ONCE, THRICE = range(5)  # the profiles, in the order above
_POWERS = np.array([0, 2, 1, 1, 3])  # of r, with which each starts from the centre
TERMS = vectors.ROW  # of a panel's polynomial
RING_STEP = 0.45  # between rings, in asinh(distance from the rim / the shortest length)
OFF_RIM = 1e-7  # in radii. A response at the surface jumps at the rim, so it is read beside it
_PANEL_STEP = 0.6
_ROUGH = 1e-4  # the aim of the nodes that a scan uses
_ANGLES = np.exp(0.125j * np.pi * np.arange(16)).round(15)  # without shear, every other one
_NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_SLACK = 1e-9

Points = NDArray[np.complex128]  # x + iy
# From a radius and some distances to weights[profile, distance, node].
Weigher = Callable[[Floats, Floats], Floats]


class Span(NamedTuple):
    """The lengths of a scale, in mm, and what a probe's response is like."""

    shortest: float
    farthest: float  # from a wheel's centre, of any point that is scanned
    reach: float  # and of any point from any wheel
    jumps: bool  # at the rim, as strains and stresses at the surface do
    deflection: bool


class Profile(NamedTuple):
    """The profiles of one size of wheel, for half a unit of pressure."""

    rings: Floats  # distances, from 0
    ring_weights: Floats  # (profile, ring, node), for as many of the first nodes as a scan needs
    panels: Floats  # (panel, (the least r², the greatest, 2 over their difference))
    panel_weights: Floats  # (panel, profile over its power of r, node, power), from -1 to 1


class Plan(NamedTuple):
    """A load case's wheels, their profiles end to end, and the points of its scan."""

    wheels: Floats  # (wheel, (x, y, radius, half the pressure, the shortest length, *shear))
    wheel_panels: Integers  # (wheel, (first, last))
    panels: Floats
    panel_weights: Floats
    ring_weights: Floats
    points: Floats  # (point, (x, y))
    neighbours: Integers  # (point, 4)
    first_ring: Integers  # (point, wheel): of the three between which the point is interpolated
    shares: Floats  # (point, wheel, ring), with half the pressure
    turns: Points  # (point, wheel, profile): what multiplies each
    bounds: Floats  # the least and the greatest y, and 1 if the search keeps its x


class _Plans:
    """The plans of a geometry's cases, each made when it is first needed."""

    def __init__(
        self,
        geometry: rules.Geometry,
        scale: int,
        nodes: rules.Nodes,
        jumps: bool,
        deflection: bool,
    ) -> None:
        self.geometry = geometry
        self.onto = self.rough = None  # from the fine nodes, to the kernels' and to the scan's
        if not isinstance(nodes, range):
            compact = geometry.compact_nodes(scale, nodes)
            self.onto, nodes = compact.from_fine, compact.fine_nodes
            self.rough = geometry.compact_nodes(scale, _ROUGH).from_fine
        self.nodes = nodes
        long, short = rules.lengths(scale)
        # A layer that the wheel compresses is stretched where the road hogs, well away from it.
        farthest = 3 * long + 6 * geometry.radius.max()
        reach = 1.6 * farthest + max(_width(case) for case in geometry.cases)
        if geometry.wall_radius:
            farthest = reach = geometry.wall_radius
        self.span = Span(short, farthest, reach, jumps, deflection)
        self.profile, self.of = cache(self._profile), cache(self._plan)

    def _weigh(self, onto: Floats | None, radius: Floats, distance: Floats) -> Floats:
        integrals = [hankel.DEFLECTION if self.span.deflection else hankel.J0, hankel.J2]
        if self.geometry.sheared:
            integrals += [hankel.J0, hankel.J1, hankel.J3]
        wall_radius = self.geometry.wall_radius
        weights = wall.node_weights(self.nodes, wall_radius, radius, distance, integrals, onto)
        if self.geometry.sheared:
            # J1(mr) / m is r (J0 + J2) / 2.
            settling = distance[:, None] * (weights[SHEARED_CENTRE] + weights[RADIUS]) / 2
            weights[SHEARED_CENTRE] = -settling if self.span.deflection else -weights[ONCE]
            weights[ONCE] /= 2
            weights[THRICE] /= -2
        return weights

    def _profile(self, radius: float) -> Profile:
        return _profile(
            radius, self.span, partial(self._weigh, self.rough), partial(self._weigh, self.onto)
        )

    def _plan(self, case: int) -> tuple[object, ...]:
        return tuple(_plan(self.geometry.cases[case], self.span, self.profile))


def is_thin(shortest: float, radius: float) -> bool:
    """Whether a response may have narrow ridges along the rim, and several summits within it."""
    return 2.0 * shortest < radius


def _width(case: LoadCase) -> float:
    return math.hypot(*np.ptp([(load.x, load.y) for load in case.loads], axis=0))


_plans = lru_cache(maxsize=128)(_Plans)


def plans(
    geometry: rules.Geometry, scale: int, nodes: rules.Nodes, jumps: bool, response: int
) -> _Plans:
    return _plans(geometry, scale, nodes, jumps, response == isotropic.DEFLECTION)


def _profile(radius: float, span: Span, roughly: Weigher, exactly: Weigher) -> Profile:
    shortest = min(span.shortest, radius)
    # The deflection's slope is infinite at the rim, so no climb starts there, and panels crowd.
    sides = [1 - OFF_RIM, 1 + OFF_RIM] if span.jumps else [] if span.deflection else [1 - 1e-3]
    inside, outside = _graded(radius, span.reach, shortest, RING_STEP)
    rings = np.concatenate([inside, radius * np.array(sides), outside])
    inside, outside = _graded(
        radius, span.reach, shortest / (64 if span.deflection else 1), _PANEL_STEP
    )
    edges = np.concatenate([inside, [radius], outside]) ** 2
    panels = np.column_stack([edges[:-1], edges[1:], 2 / np.diff(edges)])
    squares = panels[:, :1] + (_NODES + 1) / panels[:, 2:]

    padded, distances = np.pad(rings, (0, -len(rings) % 4)), np.sqrt(squares.ravel())
    at_nodes = exactly(np.full_like(distances, radius), distances)
    at_nodes /= (distances ** _POWERS[: len(at_nodes), None])[..., None]
    return Profile(
        rings,
        aligned_copy(roughly(np.full_like(padded, radius), padded)),
        panels,
        aligned_copy(
            (_TO_POWERS @ at_nodes.reshape(len(at_nodes), *squares.shape, -1)).transpose(1, 0, 3, 2)
        ),
    )


def _graded(radius: float, reach: float, shortest: float, step: float) -> tuple[Floats, Floats]:
    """Distances from 0 to just inside the rim, and from just outside it to `reach`."""

    def from_rim(length: float) -> Floats:
        end = math.asinh(length / shortest)
        steps = np.linspace(0, end, math.ceil(end / step) + 1)[1:]
        return np.asarray(length * np.sinh(steps) / np.sinh(end))

    return np.maximum(radius - from_rim(radius)[::-1], 0), radius + from_rim(reach - radius)


def _plan(case: LoadCase, span: Span, profile_of: Callable[[float], Profile]) -> Plan:
    radii = list(dict.fromkeys(load.radius for load in case.loads))
    profiles = [profile_of(radius) for radius in radii]
    size = [radii.index(load.radius) for load in case.loads]
    first_ring = np.cumsum([0, *(x.ring_weights.shape[1] for x in profiles)])
    first_panel = np.cumsum([0, *(len(x.panels) for x in profiles)])
    points, neighbours = (_line if case.passing else _spokes)(
        case, span, [profiles[i].rings for i in size]
    )

    first, shares, turns = [], [], []
    for load, i in zip(case.loads, size, strict=True):
        offset, q = points - complex(load.x, load.y), complex(*load.shear)
        ring, weights = _between_rings(profiles[i].rings, np.abs(offset), span.jumps)
        first.append(first_ring[i] + ring)
        shares.append(load.pressure / 2 * weights)
        turn = np.exp(1j * np.angle(offset))
        turns.append([turn**0, turn**2, q.conjugate() * turn, q * turn, q.conjugate() * turn**3])

    def joined(name: str, axis: int = 0) -> Floats:
        arrays = [getattr(x, name) for x in profiles]
        return np.asarray(arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis))

    return Plan(
        np.array(
            [
                (w.x, w.y, w.radius, w.pressure / 2, min(span.shortest, w.radius), *w.shear)
                for w in case.loads
            ]
        ),
        np.array([(first_panel[i], first_panel[i + 1] - 1) for i in size], np.int64),
        joined("panels"),
        joined("panel_weights"),
        joined("ring_weights", 1),
        np.column_stack([points.real, points.imag]),
        neighbours,
        np.ascontiguousarray(np.transpose(first)),
        np.ascontiguousarray(np.transpose(shares, (2, 0, 1))),
        np.ascontiguousarray(np.transpose(turns, (2, 0, 1))),
        np.append(np.clip(case.y_range, -1e300, 1e300), case.passing),
    )


def _between_rings(rings: Floats, distance: Floats, jumps: bool) -> tuple[Integers, Floats]:
    """The first of three rings, and (ring, distance), their weights: in a line, across a jump."""
    place = np.interp(distance, rings, np.arange(len(rings)))
    first = np.clip(np.rint(place).astype(np.int64) - 1, 0, len(rings) - 3)
    three = first + np.arange(3)[:, None]
    if jumps:
        return first, np.maximum(1 - np.abs(place - three), 0)
    own, distance = rings[three], np.minimum(distance, rings[-1])
    one, other = own[[1, 2, 0]], own[[2, 0, 1]]
    return first, (distance - one) * (distance - other) / ((own - one) * (own - other))


def _spokes(case: LoadCase, span: Span, rings: list[Floats]) -> tuple[Points, Integers]:
    """Points on each wheel's rings, where it is the nearest wheel, without mirror images.

    The centres are left out: a climb has no direction there.
    """
    centres = np.array([complex(load.x, load.y) for load in case.loads])
    radii, sheared = np.array([load.radius for load in case.loads]), is_sheared(case.loads)
    (low, high), middle = case.y_range, centres.mean()
    about = middle.real, middle.imag
    mirror_x = mirrored(case.loads, about, x=-1) == mirrored(case.loads, about)
    mirror_y = mirrored(case.loads, about, y=-1) == mirrored(case.loads, about)
    mirror_y &= math.isclose(high - middle.imag, middle.imag - low)
    round_only = len(centres) == 1 and case.y_range == (-math.inf, math.inf) and not sheared
    angles = _ANGLES[:1] if round_only else _ANGLES if sheared else _ANGLES[::2]

    points, neighbours, count = [], [], 0
    for centre, radius, own in zip(centres, radii, rings, strict=True):
        own = own[1 : np.searchsorted(own, span.farthest) + 1]
        distances, to_middle = np.tile(own[:, None], len(angles)), middle.real - centre.real
        if mirror_x and not span.jumps and own[0] < to_middle < own[-1]:
            # A deep response peaks between dual wheels, so the spoke that leads there ends there.
            distances[np.searchsorted(own[:-1] + np.diff(own) / 2, to_middle), 0] = to_middle
        grid = centre + distances * angles
        from_rims = np.abs(grid[..., None] - centres) - radii
        kept = distances - radius <= np.maximum(from_rims.min(axis=2), 0) + _SLACK * distances
        kept &= (grid.imag >= low) & (grid.imag <= high)
        if mirror_x and not round_only:
            kept &= grid.real <= middle.real + _SLACK
        if mirror_y:
            kept &= grid.imag >= middle.imag - _SLACK
        number = np.where(kept, count + np.cumsum(kept).reshape(kept.shape) - 1, -1)
        padded = np.pad(number, ((1, 1), (0, 0)), constant_values=-1)
        if len(angles) > 1 and not (span.jumps or is_thin(span.shortest, radius)):
            padded[0] = np.roll(number[0], len(angles) // 2)  # a spoke runs on through the centre
        around = [padded[:-2], padded[2:], np.roll(number, 1, axis=1), np.roll(number, -1, axis=1)]
        points.append(grid[kept])
        neighbours.append(np.where(np.array(around) < 0, number, around)[:, kept].T)
        count += len(points[-1])
    return np.concatenate(points), np.ascontiguousarray(np.concatenate(neighbours), np.int64)


def _line(case: LoadCase, span: Span, rings: list[Floats]) -> tuple[Points, Integers]:
    """Points where the first position's line along the road crosses the nearest wheel's rings."""
    x, found = case.places()[0][0], [[y for _, y in case.places()]]
    for load, own in zip(case.loads, rings, strict=True):
        own = own[(own > abs(x - load.x)) & (own <= span.farthest + abs(x - load.x))]
        along = np.sqrt(own**2 - (x - load.x) ** 2)
        along = np.r_[0, along[:1] / 2, along]  # the first ring is crossed at a glancing angle
        y = load.y + np.r_[-along, along]
        from_rims = [np.hypot(x - w.x, y - w.y) - w.radius for w in (load, *case.loads)]
        found.append(y[from_rims[0] <= np.maximum(np.min(from_rims, axis=0), 0) + _SLACK])
    y = np.unique(np.clip(np.concatenate(found), *case.y_range).round(9))
    number = np.arange(len(y))
    return x + 1j * y, np.clip(number[:, None] + [-1, 1, 0, 0], 0, len(y) - 1)
