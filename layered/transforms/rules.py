"""Quadrature rules for critical responses: wavenumbers, and weights with the loads folded in.

A fine rule is the uniform grid of `hankel`, and suits any section. A compact rule has the few
nodes of `compact`, and suits sections of one scale. The kernel checks each section against its
compact rule, and those that it does not resolve get a finer one.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from layered.checks import Floats
from layered.kernels.compiler import aligned_copy, compiled, inner
from layered.kernels.isotropic import MODULUS, THICKNESS
from layered.kernels.materials import SLOWEST
from layered.loads import Load, LoadCase, Position, is_sheared, mirrored
from layered.transforms import compact, hankel, wall
from layered.transforms.hankel import Integers

FINE = 0  # the scale of a section that no compact rule suits
TOLERANCE = 1e-7  # the default, on a response's relative error
_SAFETY = 2.8  # on the estimate of that error
_POSITIONS_KEPT = 35_000  # in all the compact rules that a geometry keeps: about 50 MB
_OCTAVES = 32  # compact rules cover lengths within this many octaves of 1 mm
_THIN, _WIDE = _OCTAVES + 5, 6  # in octaves: 32 mm, and lengths 64 times apart

Nodes = range | float  # the grid of a fine rule, or the aim of a compact one


class Rule(NamedTuple):
    wavenumbers: Floats
    # (position, part, node), for (exx + eyy) / 2, (exx - eyy) / 2, exy and half the deflection.
    # Under shear, the nodes come three times over: once for each part of `general`'s load.
    weights: Floats
    first: Integers  # each case's first position, and then the number of positions
    last_amplitudes: Floats  # as for a `Compact`
    # (case, (others, deflection)): the error for each unit of those, as a multiple of the tolerance
    sensitivity: Floats


class Geometry:
    """Load cases and their positions. Its rules are built once, for all later sections."""

    def __init__(self, cases: tuple[LoadCase, ...], wall_radius: float | None) -> None:
        self.cases, self.wall_radius = cases, wall_radius
        places = [_distinct(c.loads, c.places()) for c in cases]
        self.positions = np.concatenate(places)
        self.first = np.cumsum([0, *map(len, places)])
        pairs = [
            (x - load.x, y - load.y, load.radius, load.pressure, *load.shear)
            for case, positions in zip(cases, places, strict=True)
            for x, y in positions
            for load in case.loads
        ]
        x, y, self.radius, pressure, shear_x, shear_y = np.array(pairs).T.copy()
        self.distance, twice = np.hypot(x, y), 2 * np.arctan2(y, x)
        counts = np.repeat([len(case.loads) for case in cases], np.diff(self.first))
        starts = np.cumsum(counts) - counts
        self.remoteness = np.minimum.reduceat(self.distance / self.radius, starts).max()
        self.reach = (self.distance + self.radius).max()
        # On a load's axis there is no preferred direction, and so exactly no shear.
        turned = (self.distance > 0) * -np.array([np.cos(twice), np.sin(twice)])
        parts = pressure / 2 * np.array([np.ones_like(x), *turned, np.ones_like(x)])
        self._sums = hankel.Sums(np.arange(len(counts)).repeat(counts), parts)
        self.sheared = any(is_sheared(case.loads) for case in cases)
        if self.sheared:
            factors = _shear_factors(x + 1j * y, pressure * (shear_x + 1j * shear_y))
            self._shear_sums = hankel.Sums(self._sums.rows, factors)
        if wall_radius:
            for case in cases:
                wall.check(wall_radius, case.loads, self.distance)
        room = _POSITIONS_KEPT // (len(self.positions) * self.parts)
        self.fine = lru_cache(maxsize=min(max(room // 16, 2), 16))(self._fine)
        self.compact_nodes = cache(self._compact_nodes)
        self.compact = lru_cache(maxsize=max(room, 16))(self._compact)

    @property
    def parts(self) -> int:
        """Of its loads, as `general` takes them."""
        return 3 if self.sheared else 1

    def _fine(self, nodes: range) -> Rule:
        integrals = [hankel.J0, hankel.J2, hankel.J2, hankel.DEFLECTION]
        pairs = self.radius, self.distance
        weights = wall.node_weights(nodes, self.wall_radius, *pairs, integrals, sums=self._sums)
        if self.sheared:
            weights = np.concatenate([weights, *self._under_shear(nodes)], axis=2)
        return Rule(
            hankel.wavenumbers(nodes),
            np.ascontiguousarray(weights.swapaxes(0, 1)),
            self.first,
            np.zeros((4, weights.shape[2])),
            np.zeros((len(self.cases), 2)),
        )

    def _under_shear(self, nodes: range) -> tuple[Floats, Floats]:
        """[part, position, node], for the shear along each wave, and for that across it."""
        integrals = [*[hankel.J1] * 3, *[hankel.J3] * 2, hankel.J0, hankel.J2]
        pairs = self.radius, self.distance
        found = hankel.node_weights(nodes, *pairs, integrals, sums=self._shear_sums)
        centre, once, thrice, deflection = found[:1], found[1:3], found[3:5], found[5:].sum(axis=0)
        along = np.concatenate([centre, once + thrice, [deflection]])
        return along, np.concatenate([0 * centre, once - thrice, 0 * centre])

    def _compact_nodes(self, scale: int, aim: float) -> compact.Compact:
        long, short = lengths(scale)
        # Generous and rounded, so that most scales share one fine rule.
        low, high = 1e-7 / max(long, self.reach, 1e5), max(compact.highest_wavenumber(short), 100.0)
        nodes = hankel.nodes_between(*wall.widen(self.wall_radius, low, high))
        return compact.compact(long, short, aim, nodes)

    def _compact(self, scale: int, aim: float, tolerance: float) -> Rule:
        """Its nodes are enough for an error of `aim` on most roads. It checks for `tolerance`."""
        nodes = self.compact_nodes(scale, aim)
        fine = self.fine(nodes.fine_nodes).weights
        fine = fine.reshape(len(fine), 4, self.parts, -1)
        feels = np.linalg.norm(np.tensordot(fine, nodes.next_modes, 1), axis=3).max(axis=2)
        feels = np.column_stack([feels[:, :3].max(axis=1), feels[:, 3]])
        return Rule(
            nodes.wavenumbers,
            aligned_copy(np.tensordot(fine, nodes.from_fine, 1).reshape(len(fine), 4, -1)),
            self.first,
            aligned_copy(np.tile(nodes.last_amplitudes, self.parts)),
            np.maximum.reduceat(feels, self.first[:-1]) * (_SAFETY / tolerance),
        )


def _shear_factors(offset: Any, traction: Any) -> Floats:
    """(integral, pair), in the order of `Geometry._under_shear`. Both arguments are x + iy."""
    turn = (offset != 0) * np.exp(1j * np.angle(offset))
    once, thrice = -traction * turn / 4, traction.conj() * turn**3 / 4
    centre = -(traction.conj() * turn).real / 2
    deflection = centre * np.abs(offset) / 2  # J1(mr) / m is r (J0 + J2) / 2
    return np.array(
        [centre, once.real, once.imag, thrice.real, thrice.imag, deflection, deflection]
    )


_small, _large = lru_cache(maxsize=32)(Geometry), lru_cache(maxsize=5)(Geometry)


def geometry(cases: tuple[LoadCase, ...], wall_radius: float | None) -> Geometry:
    """Recent ones are shared. The rules of a large one take 100 MB, so fewer of those are kept."""
    return (_large if len(cases) > 500 else _small)(cases, wall_radius)


def lengths(scale: int) -> tuple[float, float]:
    """A scale's longest and shortest length, in mm."""
    long, short = divmod(scale, 2 * _OCTAVES)
    return 2.0 ** (long - _OCTAVES), 2.0 ** (short - _OCTAVES)


def _distinct(loads: tuple[Load, ...], positions: list[Position]) -> Floats:
    """Drop each position that sees a mirror image of what an earlier one sees."""
    views: dict[object, Position] = {}
    for x, y in positions:
        view = min(tuple(mirrored(loads, (x, y), i, j)) for i in (1, -1) for j in (1, -1))
        views.setdefault(view, (x, y))
    return np.array(list(views.values()))


@compiled
def scales(sections: Floats, layers: int, above: int) -> NDArray[np.int16]:
    """The octaves of each section's longest and shortest length, as one number.

    The responses are wanted below the first `above` layers. A section's scale depends on that
    section alone, so an odd one neither slows nor changes the rest of its batch.
    """
    out, bits = np.empty(len(sections), np.int16), sections.view(np.int64)
    for s in range(len(sections)):
        depth = short = 0.0
        stiffest = contrast = 0  # as bits, which grow nearly as the logarithm does
        for i in range(layers):
            depth += sections[s, i, THICKNESS]
            stiffest = max(stiffest, bits[s, i, MODULUS])
            contrast = max(contrast, stiffest - bits[s, i, MODULUS])
            if i < above:
                fading = min(sections[s, i, SLOWEST], 1.0) if sections.shape[2] > SLOWEST else 1.0
                short = max(short, fading * sections[s, i, THICKNESS])
        softening = contrast >> 52
        long_octave = (3 * _octave(depth) + softening) // 3 + 2 + _OCTAVES
        short_octave = _octave(short) + _OCTAVES
        # Few sections are so extreme, so they share wider scales: each costs a rule and a call.
        if short_octave < _THIN:
            short_octave -= (short_octave - _THIN) % 2
        if long_octave > short_octave + _WIDE:
            long_octave += (short_octave + _WIDE - long_octave) % 3
        usual = short_octave > 0 and long_octave < min(2 * _OCTAVES, short_octave + 22)
        out[s] = 2 * _OCTAVES * long_octave + short_octave if usual and softening < 24 else FINE
    return out


@inner()
def _octave(x: float) -> int:
    """floor(log2(x)), read from the exponent's bits."""
    return int(np.float64(x).view(np.int64) >> 52) - 1023


def rough_scales(sections: Floats, above: int) -> Integers:
    """For sections on a fine rule: few scales, each as wide as any such road could need."""
    thickness, moduli = sections[..., THICKNESS], sections[..., MODULUS]
    spread = thickness.sum(axis=1) * np.cbrt(
        moduli[:, :-1].max(axis=1, initial=0) / moduli.min(axis=1)
    )
    fading = sections[..., SLOWEST].clip(max=1) if sections.shape[2] > SLOWEST else 1
    depth = (fading * thickness)[:, :above].max(axis=1)
    long = 3 * np.ceil(np.clip(np.log2(2 * spread + 1), 8, 20) / 3)
    short = 2 * np.floor(np.clip(np.log2(np.where(depth > 0, depth, 1e6)), -7, 20) / 2)
    return np.asarray(2 * _OCTAVES * (long + _OCTAVES) + short + _OCTAVES, np.int64)
