"""The coarse scan that tells a search for a peak where to start.

The points are the same for every section, so a block of sections is scanned in vectors. `profiles`
describes the plan.
"""

import math
from typing import Any

from layered.critical.profiles import CENTRE, SHEARED_CENTRE
from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import BLOCK, Array, scratch
from layered.kernels.vectors import LANES, dots

# A scanned point may hide the peak if it is within this part of the scan's range from its best.
_PROMISING = 0.1
_BLUR = 0.01  # the scan's error, over that range
# Rows of one block. `FIRST` and `LAST` bound the points that are summits.
_CENTRE, _NORMAL, _SHEAR, _BEST, _LEAST, _FLOOR, _MARGIN, SIZE, FIRST, LAST, _POINTS = range(
    0, 11 * BLOCK, BLOCK
)


@compiled
def room_for(ring_weights: Array, points: Array) -> tuple[Array, Array]:
    """For the profiles on the rings, and for the rows above and then one for each point."""
    parts, rings = ring_weights.shape[:2]
    return scratch(parts * rings * BLOCK), scratch(_POINTS + len(points) * BLOCK)


@inner()
def fill_rings(weights: Array, kernel: Array, out: Array) -> None:
    """One section's profile, in a column of `out`. Four rings share their loads of the kernel."""
    short = kernel[: weights.shape[1]]
    for ring in range(0, len(weights), 4):
        rows, at = (
            (weights[ring], weights[ring + 1], weights[ring + 2], weights[ring + 3]),
            ring * BLOCK,
        )
        out[at], out[at + BLOCK], out[at + 2 * BLOCK], out[at + 3 * BLOCK] = dots(short, rows)


@inner()
def _interpolated(rings: Array, share: tuple[float, float, float], j: int) -> Any:
    return share[0] * rings[j] + share[1] * rings[BLOCK + j] + share[2] * rings[2 * BLOCK + j]


@inner()
def _add_centre(rings: Array, share: Any, factor: float, width: int, rows: Array) -> None:
    for j in range(width):
        rows[_CENTRE + j] += factor * _interpolated(rings, share, j)


@inner()
def _add_radius(rings: Array, share: Any, turn: complex, width: int, rows: Array) -> None:
    for j in range(width):
        radius = _interpolated(rings, share, j)
        rows[_NORMAL + j] += turn.real * radius
        rows[_SHEAR + j] += turn.imag * radius


@inner()
def scan(plan: Any, horizontal: bool, thin: bool, count: int, profiles: Array, rows: Array) -> None:
    """Fill `rows` with the rough response of `count` sections at each point, and their summits."""
    ring_weights, _, neighbours, first_ring, shares, turns = plan[4:10]
    width, stride = min(count + LANES - 1, BLOCK) & -LANES, ring_weights.shape[1] * BLOCK
    for j in range(width):
        rows[_CENTRE + j] = rows[_NORMAL + j] = rows[_SHEAR + j] = rows[_LEAST + j] = 0.0
    for point in range(len(first_ring)):
        for wheel in range(first_ring.shape[1]):
            rings, turn = profiles[first_ring[point, wheel] * BLOCK :], turns[point, wheel]
            share = shares[point, wheel, 0], shares[point, wheel, 1], shares[point, wheel, 2]
            for part in range(len(ring_weights)):
                if part in (CENTRE, SHEARED_CENTRE):
                    _add_centre(rings[part * stride :], share, turn[part].real, width, rows)
                elif horizontal:
                    _add_radius(rings[part * stride :], share, turn[part], width, rows)
        _close_point(horizontal, width, rows, rows[_POINTS + point * BLOCK :])
    for j in range(width):
        rows[_BEST + j] = rows[_POINTS + j]
    for point in range(len(first_ring)):
        values = rows[_POINTS + point * BLOCK :]
        # As sums, since a plain `max` compiles to a masked store, which is slow on some chips.
        for j in range(width):
            rows[_BEST + j] += max(values[j] - rows[_BEST + j], 0.0)
            rows[_LEAST + j] += min(values[j] - rows[_LEAST + j], 0.0)
    for j in range(width):
        size = max(rows[_BEST + j], 0.0) - rows[_LEAST + j]
        rows[SIZE + j], rows[_FLOOR + j] = size, rows[_BEST + j] - _PROMISING * size
        # Under a thin layer, the top may be a plateau whose summits are too slight for the scan.
        rows[_MARGIN + j] = _BLUR * size * thin
        rows[FIRST + j], rows[LAST + j] = len(neighbours), -1.0
    for point in range(len(neighbours)):
        around, number, promising = _around(rows, neighbours, point), float(point), 0
        for j in range(width):
            promising += around[0][j] >= rows[_FLOOR + j]
        for j in range(width if promising else 0):
            summit = _is_summit(rows, around, j)
            rows[FIRST + j] += summit * min(number - rows[FIRST + j], 0.0)
            rows[LAST + j] += summit * (number - rows[LAST + j])


@inner()
def _close_point(horizontal: bool, width: int, rows: Array, out: Array) -> None:
    if horizontal:
        for j in range(width):
            out[j] = rows[_CENTRE + j] + math.sqrt(rows[_NORMAL + j] ** 2 + rows[_SHEAR + j] ** 2)
            rows[_CENTRE + j] = rows[_NORMAL + j] = rows[_SHEAR + j] = 0.0
    else:
        for j in range(width):
            out[j], rows[_CENTRE + j] = rows[_CENTRE + j], 0.0


@inner()
def _around(rows: Array, neighbours: Array, point: int) -> tuple[Array, ...]:
    """The rows of a point, of its neighbours inwards and outwards, and of those on its ring."""
    values, near = rows[_POINTS:], neighbours[point]
    return (
        values[point * BLOCK :],
        values[near[0] * BLOCK :],
        values[near[1] * BLOCK :],
        values[near[2] * BLOCK :],
        values[near[3] * BLOCK :],
    )


@inner()
def _is_summit(rows: Array, around: Any, j: int) -> Any:
    """Promising, the highest on its stretch of ring, and nearly so beside the next rings."""
    here, margin = around[0][j], rows[_MARGIN + j]
    margin *= here > rows[_BEST + j] - 2.0 * margin
    others = max(max(around[1][j], around[2][j]) - margin, max(around[3][j], around[4][j]))
    return here >= max(others, rows[_FLOOR + j])


@inner()
def start_at(plan: Any, rows: Array, point: int, j: int, smooth: bool) -> tuple[bool, float, float]:
    """Whether a point is a summit of section j, and the x and y from which to climb it.

    smooth: the response has no jump or narrow ridge, so a parabola along the spoke comes nearer.
    """
    points, neighbours = plan[5], plan[6]
    around = _around(rows, neighbours, point)
    x, y, inwards, outwards = (
        points[point, 0],
        points[point, 1],
        neighbours[point, 0],
        neighbours[point, 1],
    )
    if not _is_summit(rows, around, j):
        return False, x, y
    if smooth and inwards != point and outwards != point:
        span_x, span_y = (
            points[outwards, 0] - points[inwards, 0],
            points[outwards, 1] - points[inwards, 1],
        )
        own = (x - points[inwards, 0]) * span_x + (y - points[inwards, 1]) * span_y
        own /= span_x * span_x + span_y * span_y  # its place, from 0 to 1
        rise, fall = (around[0][j] - around[1][j]) * (1 - own), (around[0][j] - around[2][j]) * own
        shift = 0.5 * (rise / (rise + fall + 1e-300) - own)
        x, y = x + shift * span_x, y + shift * span_y
    return True, x, y
