"""What the search for a peak needs of a load case, prepared once for all sections of one scale.

A response is c + |D|, where each wheel adds c(r) to the centre of Mohr's circle and d(r) exp(2iφ)
to its radius. Those two profiles are linear in the kernels, so they are held as weights: on rings
around the wheel for a coarse scan, and as polynomials in r² on panels for the exact climb. Rings
and panels both crowd at the rim, where a thin layer's response changes fastest.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layered.checks import Floats
from layered.kernels import isotropic
from layered.kernels.compiler import aligned_copy
from layered.loads import LoadCase
from layered.transforms import hankel, rules, wall
from layered.transforms.hankel import Integers

TERMS = 12  # of a panel's polynomial. Like the number of rings, a multiple of 4
RING_STEP = 0.45  # between rings, in asinh(distance from the rim / the shortest length)
OFF_RIM = 1e-7  # in radii. A response at the surface jumps at the rim, so it is read beside it
_PANEL_STEP = 0.6
_ANGLES = np.exp(0.25j * np.pi * np.arange(8)).round(15)
_NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_SLACK = 1e-9

Points = NDArray[np.complex128]  # x + iy
# From a radius and some distances to weights[(c, d), distance, node].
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
    ring_weights: Floats  # ((c, d), ring, node)
    panels: Floats  # (panel, (the least r², the greatest, 2 over their difference))
    panel_weights: Floats  # (panel, (c, d / r²), power, node), in a variable from -1 to 1


class Plan(NamedTuple):
    """A load case's wheels, their profiles end to end, and the points of its scan."""

    wheels: Floats  # (wheel, (x, y, radius, half the pressure, the shortest length))
    wheel_panels: Integers  # (wheel, (first, last))
    panels: Floats
    panel_weights: Floats
    ring_weights: Floats
    points: Floats  # (point, (x, y))
    neighbours: Integers  # (point, 4)
    inner_ring: Integers  # (point, wheel): the point lies between this ring and the next
    shares: Floats  # (point, wheel, (inner ring's, outer ring's, cos 2φ, sin 2φ))
    y_range: Floats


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
        self.onto = None
        if not isinstance(nodes, range):
            compact = geometry.compact_nodes(scale, nodes)
            self.onto, nodes = compact.from_fine, compact.fine_nodes
        self.nodes = nodes
        long, short = rules.lengths(scale)
        # A layer that the wheel compresses is stretched where the road hogs, well away from it.
        farthest = 3 * long + 6 * geometry.radius.max()
        reach = 1.6 * farthest + max(_width(case) for case in geometry.cases)
        if geometry.wall_radius:
            farthest = reach = geometry.wall_radius
        self.span = Span(short, farthest, reach, jumps, deflection)
        self.profile, self.of = cache(self._profile), cache(self._plan)

    def _weigh(self, radius: Floats, distance: Floats) -> Floats:
        integrals = hankel.DEFLECTION if self.span.deflection else hankel.J0, hankel.J2
        wall_radius = self.geometry.wall_radius
        return wall.node_weights(self.nodes, wall_radius, radius, distance, integrals, self.onto)

    def _profile(self, radius: float) -> Profile:
        return _profile(radius, self.span, self._weigh)

    def _plan(self, case: int) -> tuple[object, ...]:
        return tuple(_plan(self.geometry.cases[case], self.span, self.profile))


def _width(case: LoadCase) -> float:
    return math.hypot(*np.ptp([(load.x, load.y) for load in case.loads], axis=0))


_plans = lru_cache(maxsize=128)(_Plans)


def plans(
    geometry: rules.Geometry, scale: int, nodes: rules.Nodes, jumps: bool, response: int
) -> _Plans:
    return _plans(geometry, scale, nodes, jumps, response == isotropic.DEFLECTION)


def _profile(radius: float, span: Span, weigh: Weigher) -> Profile:
    shortest = min(span.shortest, radius)
    # The deflection's slope is infinite at the rim, so no climb starts there, and panels crowd.
    sides = [1 - OFF_RIM, 1 + OFF_RIM] if span.jumps else [] if span.deflection else [1 - 1e-3]
    inside, outside = _graded(radius, span.reach, shortest, RING_STEP)
    rings = np.concatenate([inside, radius * np.array(sides), outside])
    spare = -len(rings) % 4
    inside, outside = _graded(
        radius, span.reach, shortest / (64 if span.deflection else 1), _PANEL_STEP
    )
    edges = np.concatenate([inside, [radius], outside]) ** 2
    panels = np.column_stack([edges[:-1], edges[1:], 2 / np.diff(edges)])
    squares = panels[:, :1] + (_NODES + 1) / panels[:, 2:]

    distances = np.concatenate([rings, np.zeros(spare), np.sqrt(squares.ravel())])
    weights = weigh(np.full_like(distances, radius), distances)
    at_nodes = weights[:, len(rings) + spare :].reshape(2, *squares.shape, -1)
    at_nodes[1] /= squares[..., None]
    return Profile(
        rings,
        aligned_copy(weights[:, : len(rings) + spare]),
        panels,
        aligned_copy((_TO_POWERS @ at_nodes).swapaxes(0, 1)),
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
    points, neighbours = _scan(case, span, [profiles[i].rings for i in size])

    inner_ring, shares = [], []
    for load, i in zip(case.loads, size, strict=True):
        offset, rings = points - complex(load.x, load.y), profiles[i].rings
        place = np.interp(np.abs(offset), rings, np.arange(len(rings)))
        inner = np.minimum(place.astype(np.int64), len(rings) - 2)
        outer_share, turn = place - inner, np.exp(2j * np.angle(offset))
        half = load.pressure / 2
        inner_ring.append(first_ring[i] + inner)
        shares.append([half * (1 - outer_share), half * outer_share, turn.real, turn.imag])

    def joined(name: str, axis: int = 0) -> Floats:
        arrays = [getattr(x, name) for x in profiles]
        return np.asarray(arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis))

    return Plan(
        np.array(
            [(w.x, w.y, w.radius, w.pressure / 2, min(span.shortest, w.radius)) for w in case.loads]
        ),
        np.array([(first_panel[i], first_panel[i + 1] - 1) for i in size], np.int64),
        joined("panels"),
        joined("panel_weights"),
        joined("ring_weights", 1),
        np.column_stack([points.real, points.imag]),
        neighbours,
        np.ascontiguousarray(np.transpose(inner_ring)),
        np.ascontiguousarray(np.transpose(shares, (2, 0, 1))),
        np.clip(case.y_range, -1e300, 1e300),
    )


def _scan(case: LoadCase, span: Span, rings: list[Floats]) -> tuple[Points, Integers]:
    """Points on each wheel's rings, where it is the nearest wheel, without mirror images.

    The centres are left out: a climb has no direction there.
    """
    centres = _centres(case)
    radii = np.array([load.radius for load in case.loads])
    (low, high), middle = case.y_range, centres.mean()
    mirror_x = _is_symmetric(case, -np.conj(centres - middle) + middle)
    mirror_y = _is_symmetric(case, np.conj(centres - middle) + middle)
    mirror_y &= math.isclose(high - middle.imag, middle.imag - low)
    round_only = len(centres) == 1 and case.y_range == (-math.inf, math.inf)

    points, neighbours, count = [], [], 0
    for centre, radius, distances in zip(centres, radii, rings, strict=True):
        distances = distances[1 : np.searchsorted(distances, span.farthest) + 1, None]
        grid = centre + distances * (_ANGLES[:1] if round_only else _ANGLES)
        from_rims = np.abs(grid[..., None] - centres) - radii
        kept = distances - radius <= np.maximum(from_rims.min(axis=2), 0) + _SLACK * distances
        kept &= (grid.imag >= low) & (grid.imag <= high)
        if mirror_x and not round_only:
            kept &= grid.real <= middle.real + _SLACK
        if mirror_y:
            kept &= grid.imag >= middle.imag - _SLACK
        number = np.where(kept, count + np.cumsum(kept).reshape(kept.shape) - 1, -1)
        padded = np.pad(number, ((1, 1), (0, 0)), constant_values=-1)
        around = [padded[:-2], padded[2:], np.roll(number, 1, axis=1), np.roll(number, -1, axis=1)]
        points.append(grid[kept])
        neighbours.append(np.where(np.array(around) < 0, number, around)[:, kept].T)
        count += len(points[-1])
    return np.concatenate(points), np.ascontiguousarray(np.concatenate(neighbours), np.int64)


def _centres(case: LoadCase) -> Points:
    return np.array([complex(load.x, load.y) for load in case.loads])


def _is_symmetric(case: LoadCase, images: Points) -> bool:
    def described(places: Points) -> list[tuple[float, ...]]:
        rounded = np.round(places, 6).tolist()
        return sorted(
            (z.real, z.imag, w.radius, w.pressure) for z, w in zip(rounded, case.loads, strict=True)
        )

    return described(images) == described(_centres(case))
