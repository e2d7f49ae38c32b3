"""From the rings of `hankel` to the fields at points, added up over the loads."""

import math
from typing import Any

import numpy as np

from layered.kernels.compiler import compiled, inner
from layered.transforms.hankel import DEFLECTION, J0, J1, J2, J3, SIDEWAYS, Floats, Integers

# The integral that each of the kernels u, S, T and w takes under a pressure.
UNDER_PRESSURE = (J0, J0, J1, DEFLECTION)


@compiled
def superpose(
    rings: Floats,
    values: Floats,
    bounds: Integers,
    first: Integers,
    level: Integers,
    band: Integers,
    offset: Floats,
    pressure: Floats,
    out: Floats,
) -> None:
    """Add up the loads, from rings[(u, S, T, w), section, level, ring].

    Each point has a `level`, and a `band` and an `offset` (x, y) for each load. The parts of
    out[part, section, point] are ux, uy, uz, exx + eyy, exx - eyy, exy, sxz, syz and szz.
    """
    for s in range(out.shape[1]):
        for point in range(len(level)):
            for load in range(len(pressure)):
                b, p = band[point, load], pressure[load]
                areal, hoop, vertical, shear, deflection = _integrate(
                    rings, s, level[point], first[b], values, bounds[b], bounds[b + 1]
                )
                x, y = offset[point, load, 0], offset[point, load, 1]
                r = math.sqrt(x * x + y * y)
                cos, sin = (x / r, y / r) if r > 0 else (0.0, 0.0)
                out[0, s, point] += p * x * (areal + hoop) / 2
                out[1, s, point] += p * y * (areal + hoop) / 2
                out[2, s, point] += p * deflection
                out[3, s, point] += p * areal
                out[4, s, point] += p * hoop * (sin * sin - cos * cos)
                out[5, s, point] -= p * hoop * sin * cos
                out[6, s, point] += p * shear * cos
                out[7, s, point] += p * shear * sin
                out[8, s, point] += p * vertical


@inner(reorder=True)
def _integrate(
    rings: Floats, s: int, level: int, first: int, values: Floats, start: int, stop: int
) -> tuple[float, float, float, float, float]:
    areal = hoop = vertical = shear = deflection = 0.0
    for k in range(stop - start):
        ring, column = np.uint64(first + k), np.uint64(start + k)
        areal += rings[0, s, level, ring] * values[J0, column]
        hoop += rings[0, s, level, ring] * values[J2, column]
        vertical += rings[1, s, level, ring] * values[J0, column]
        shear += rings[2, s, level, ring] * values[J1, column]
        deflection += rings[3, s, level, ring] * values[DEFLECTION, column]
    return areal, hoop, vertical, shear, deflection


def shear_kernels(along: Floats, across: Floats) -> list[tuple[Floats, int]]:
    """Each kernel that a horizontal load needs, with its integral, from those of its two parts."""
    (u, normal, tangential, w), (v, _, twisting, _) = along, across
    return [
        *((u, J1), (normal, J1), (w, J0), (w, J2)),
        *((u + v, J1), (u - v, J3), (u + v, DEFLECTION), (u - v, SIDEWAYS)),
        *((tangential + twisting, J0), (tangential - twisting, J2)),
    ]


@compiled
def superpose_shear(
    rings: Floats,
    values: Floats,
    bounds: Integers,
    first: Integers,
    level: Integers,
    band: Integers,
    offset: Floats,
    traction: Any,
    out: Floats,
) -> None:
    """As `superpose`, for the `shear_kernels`. `values` has a row for each of them.

    traction: of each load, as x + iy.
    """
    found = np.empty(len(rings))
    for s in range(out.shape[1]):
        for point in range(len(level)):
            for load in range(len(traction)):
                b, q = band[point, load], traction[load]
                for k in range(len(rings)):
                    weights = values[k, bounds[b] : bounds[b + 1]]
                    found[k] = _dot(weights, rings[k, s, level[point], first[b] :])
                z = complex(offset[point, load, 0], offset[point, load, 1])
                turn = z * (1.0 / abs(z)) if z != 0 else 0j
                outward, mirror = (q.conjugate() * turn).real, q.conjugate() * turn * turn
                deviator = 0.25 * turn * (mirror * found[5] - q * found[4])
                moved = 0.5 * (q * found[6] - mirror * found[7])
                stress = 0.5 * (q * found[8] - mirror * found[9])
                out[0, s, point] += moved.real
                out[1, s, point] += moved.imag
                # J1(mr) / m is r (J0 + J2) / 2.
                out[2, s, point] -= 0.5 * outward * abs(z) * (found[2] + found[3])
                out[3, s, point] -= outward * found[0]
                out[4, s, point] += 2.0 * deviator.real
                out[5, s, point] += deviator.imag
                out[6, s, point] += stress.real
                out[7, s, point] += stress.imag
                out[8, s, point] -= outward * found[1]


@inner(reorder=True)
def _dot(weights: Floats, rings: Floats) -> float:
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * rings[k]
    return total
