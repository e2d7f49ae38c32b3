"""From wavenumbers to distances: the Hankel integrals of a kernel K(m) under a circular load.

A load of radius a needs, at a distance r from its centre, the four integrals

    a ∫ K J1(ma) J0(mr) dm,   a ∫ K J1(ma) J2(mr) dm,   a ∫ K J1(ma) J1(mr) dm,
    a ∫ K J1(ma) J0(mr) / m dm.

A horizontal load needs two more: a ∫ K J1(ma) J3(mr) dm and a ∫ K J1(ma) J2(mr) / m dm.

They are found in two steps, and neither integrates anything that oscillates.

1. A transform with one Bessel factor, J(mR), is a convolution in ln m. The kernel is smooth in
   ln m, so a digital filter gives these "rings" from samples on a uniform grid. The filter comes
   from the Mellin transform of J, and is exact for a kernel that does not decay, as at the surface.
2. Graf's addition theorem turns each integral into an integral of rings around the load's rim,
   where R is the distance from the point to the rim. Its weights are a short "band" in ln R.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import BLOCK

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

J0, J2, J1, DEFLECTION, J3, SIDEWAYS = range(6)  # the integrals, in the order above
RING_OF = (0, 0, 1, 2, 3, 2)  # the ring matrix that each uses

SPACING = 1 / 12  # node n is the wavenumber exp(n SPACING), in 1/mm
_SUBSTEPS = 2  # ring n is the distance exp(n SPACING / _SUBSTEPS), in mm
_RING_SPACING = SPACING / _SUBSTEPS
_STENCIL = 14  # points of the interpolation between rings
_RIM = 1e-9  # a point this close to the rim, in radii, is on it
_REACH = 4096  # the filter is tabulated this many ring steps to either side of mR = 1
_LAGRANGE = tuple(
    (-1) ** (_STENCIL - 1 - k) / (math.factorial(k) * math.factorial(_STENCIL - 1 - k))
    for k in range(_STENCIL)
)


def nodes_between(low: float, high: float) -> range:
    """The nodes that cover two wavenumbers, in whole blocks."""
    stop = 8 * math.ceil(math.log(high) / SPACING / 8) + 1
    return range(stop - BLOCK * math.ceil((stop - math.log(low) / SPACING) / BLOCK), stop)


def wavenumbers(nodes: range) -> Floats:
    return np.exp(SPACING * np.arange(nodes.start, nodes.stop, dtype=float))


@cache
def _filter() -> Floats:
    """Weights against ln(mR), for R ∫ K J1 dm, R ∫ K J0 dm, ∫ K J1 / m dm and R ∫ K J2 dm."""
    frequency = 2 * np.pi * np.fft.rfftfreq(2 * _REACH, _RING_SPACING)
    taper = special.erfc((frequency - np.pi / SPACING) / 3.5) / 2
    steps = np.arange(-_REACH, _REACH)
    x = np.exp(steps * _RING_SPACING)
    table = np.empty((4, len(steps)))
    for row, (order, power) in zip(table, [(1, 0), (0, 0), (1, -1), (2, 0)], strict=True):
        mu = power - 1j * frequency
        gammas = special.loggamma((order + 1 + mu) / 2) - special.loggamma((order + 1 - mu) / 2)
        row[:] = _SUBSTEPS * np.fft.fftshift(np.fft.irfft(taper * np.exp(mu * np.log(2) + gammas)))
        # Away from the taper the weights are known, without the FFT's rounding noise.
        row[x < 0.5] = (SPACING * x ** (power + 1) * special.jv(order, np.minimum(x, 1)))[x < 0.5]
        row[x > 2000] = 0
    return table


@cache
def _filter_tails() -> tuple[Floats, Floats]:
    """The sums of a weight and all those of lower, and of higher, nodes."""
    by_node = _filter().reshape(4, -1, _SUBSTEPS)
    lower, higher = by_node.cumsum(1), by_node[:, ::-1].cumsum(1)[:, ::-1]
    return lower.reshape(4, -1), higher.reshape(4, -1)


@lru_cache(maxsize=24)
def ring_matrix(nodes: range, rings: range, kind: int) -> Floats:
    """[node, ring], for one row of the filter. Beyond its end nodes, a kernel is constant."""
    steps = _SUBSTEPS * np.arange(nodes.start, nodes.stop)[:, None] + _REACH
    steps = np.clip(steps + np.arange(rings.start, rings.stop), 0, 2 * _REACH - 1)
    matrix: Floats = _filter()[kind].take(steps)
    lower, higher = _filter_tails()
    matrix[0], matrix[-1] = lower[kind, steps[0]], higher[kind, steps[-1]]
    return matrix


class Bands(NamedTuple):
    """Weights of the integrals: band b is values[:, bounds[b]:bounds[b + 1]]."""

    values: Floats
    bounds: Integers
    first: Integers  # the ring of each band's first weight, counted from the start of `rings`
    rings: range


def bands(radius: Floats, distance: Floats, sheared: bool) -> Bands:
    """One band for each pair of a load's radius and a distance from its centre."""
    near = np.maximum(np.abs(distance - radius), _RIM * radius)
    first = np.floor(np.log(near) / _RING_SPACING).astype(np.int64) - _STENCIL // 2
    stop = np.floor(np.log(distance + radius) / _RING_SPACING).astype(np.int64) + _STENCIL // 2 + 2
    bounds = np.concatenate([[0], np.cumsum(stop - first)])
    values = np.zeros((6 if sheared else 4, bounds[-1]))
    _fill_bands(radius, distance, bounds[:-1] - first, values)
    # Rounded, so that similar calls share their ring matrices.
    rings = range(int(first.min()) // 32 * 32, -(-int(stop.max()) // 32) * 32)
    return Bands(values, bounds, first - rings.start, rings)


@compiled
def _fill_bands(radius: Floats, distance: Floats, origin: Integers, out: Floats) -> None:
    stencil = np.empty(_STENCIL)
    for b in range(len(radius)):
        a, r = radius[b], max(distance[b], 1e-12 * radius[b])
        # At the surface the stress jumps across the rim. On it, take the mean of both sides.
        sides = 2 if abs(r - a) < _RIM * a else 1
        for side in range(sides):
            gap = r - a if sides == 1 else (2 * side - 1) * _RIM * a
            _around_rim(a, r if sides == 1 else a + gap, gap, 1 / sides, origin[b], stencil, out)


@inner()
def _around_rim(
    a: float, r: float, gap: float, share: float, origin: int, stencil: Floats, out: Floats
) -> None:
    """Gauss-Chebyshev quadrature in ln R, which crowds its points where the rim is nearest."""
    span = math.log1p(2 * min(a, r) / abs(gap))
    nearest = math.log(abs(gap))
    count = 3 + int(14 / math.asinh(1.4 / span))
    for n in range(count):
        angle = math.pi * (n + 0.5) / (2 * count)
        sine, cosine = math.sin(angle), math.cos(angle)
        grown = math.expm1(2 * span * sine * sine)
        squared = gap * gap * (1 + grown)  # R²
        near, far = gap * gap * grown, squared * math.expm1(2 * span * cosine * cosine)
        root = math.sqrt(near * far)
        weight = share * a * span * sine * cosine * 2 / (count * root)  # a dφ / (π R²)
        cos_phi, sin_phi = (far - near) / (far + near), 2 * root / (far + near)
        outward = 2 * r * near / (far + near) - gap  # a - r cos φ
        twice = 2 * r * sin_phi * sin_phi * cos_phi - outward * (2 * cos_phi * cos_phi - 1)
        length = math.sqrt(squared)

        place = (nearest + span * sine * sine) / _RING_SPACING
        start = math.floor(place) - _STENCIL // 2 + 1
        _lagrange(place - start, stencil)
        for k in range(_STENCIL):
            column, part = np.uint64(origin + start + k), weight * stencil[k]
            out[J0, column] += part * outward
            out[J2, column] += part * twice
            out[J1, column] += part * (cos_phi * length)
            out[DEFLECTION, column] += part * (outward * length)
        if len(out) > J3:
            turn = complex(cos_phi, sin_phi)
            to_rim = complex(outward, r * sin_phi) * turn
            thrice = (to_rim * to_rim * turn).real / length
            for k in range(_STENCIL):
                column, part = np.uint64(origin + start + k), weight * stencil[k]
                out[J3, column] += part * thrice
                out[SIDEWAYS, column] += part * (twice * length)


@inner()
def _lagrange(place: float, out: Floats) -> None:
    """Weights that interpolate values at 0, 1, 2, ... at `place`."""
    product = 1.0
    for k in range(_STENCIL):
        out[k] = product * _LAGRANGE[k]
        product *= place - k
    product = 1.0
    for k in range(_STENCIL - 1, -1, -1):
        out[k] *= product
        product *= place - k


class Sums(NamedTuple):
    """Pairs that add up, as the wheels do at one position."""

    rows: Integers  # of each pair
    factors: Floats  # (integral, pair)


def node_weights(
    nodes: range,
    radius: Floats,
    distance: Floats,
    integrals: Sequence[int],
    onto: Floats | None = None,
    sums: Sums | None = None,
) -> Floats:
    """[integral, pair, node]: both steps as one matrix, for a geometry that many sections share.

    onto: [node, other], to have the weights of other nodes.
    sums: to have their rows in place of the pairs.
    """
    values, bounds, first, rings = bands(radius, distance, max(integrals) >= J3)
    rows, factors = sums or (np.arange(len(first)), np.ones((len(integrals), len(first))))
    pair, count = np.repeat(np.arange(len(first)), np.diff(bounds)), rows[-1] + 1
    cells = (rows * len(rings) + first - bounds[:-1])[pair] + np.arange(bounds[-1])
    by_ring = {ring: ring_matrix(nodes, rings, ring).T for ring in {RING_OF[i] for i in integrals}}
    if onto is not None:
        by_ring = {ring: matrix @ onto for ring, matrix in by_ring.items()}
    spreads = (
        np.bincount(cells, values[i] * factor[pair], count * len(rings)).reshape(count, -1)
        for i, factor in zip(integrals, factors, strict=True)
    )
    return np.stack([x @ by_ring[RING_OF[i]] for x, i in zip(spreads, integrals, strict=True)])
