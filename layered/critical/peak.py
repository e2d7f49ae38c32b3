"""Where a response truly peaks: a coarse scan, and Newton's method from each promising point.

Under a thin layer the peak lies on a narrow ridge along a tyre's rim, so the steps are taken in
polar coordinates around the nearest wheel. `profiles` describes the plan of the search.
"""

import math
from typing import Any

import numpy as np

from layered.critical.profiles import OFF_RIM, RING_STEP, TERMS
from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import DEFLECTION, TENSILE_STRESS, Array, is_horizontal
from layered.kernels.vectors import dots

# A scanned point may hide the peak if it is within this part of the scan's range from its best.
_PROMISING = 0.1
_BLUR = 0.01  # the scan's error, over that range
_TWIN = 0.1  # Mohr's radius, over that range, below which the other principal value may win
_CONVERGED = 1e-10  # the gain that is left, over that range
# A step that gains less than this, and is this short beside the longest, is taken on trust.
_LAST_STEP, _SHORT_STRIDE = 3e-5, 0.04
# A peak must beat the fixed positions by this, so that one at such a position is given exactly.
_BETTER = 1e-7
_MOST_STEPS = 60
_OUT_OF_REACH = -1e300

Expansion = tuple[float, float, float, float, float, float]  # f, f_x, f_y, f_xx, f_xy, f_yy


@compiled
def search(
    plan: Any,
    kernels: Array,
    rows: Array,
    members: Array,
    probe: int,
    case: int,
    response: int,
    jumps: bool,
    values: Array,
    places: Array,
) -> None:
    """Raise values[probe, section, case] to its peak, and move its place there.

    The sections are members[rows], and kernels[rows] are theirs.
    """
    panels, ring_weights, points = plan[2], plan[4], plan[5]
    scratch = (
        np.zeros(ring_weights.shape[:2]),
        np.empty(len(points)),
        np.zeros((len(panels), 2, TERMS)),
        np.empty(len(panels), np.bool_),
    )
    for row in rows:
        s = members[row]
        value, x, y = _peak(plan, kernels[row, probe], response, jumps, scratch)
        if value > values[probe, s, case] + _BETTER * abs(value):
            values[probe, s, case] = value
            places[probe, s, case, 0], places[probe, s, case, 1] = x, y


@inner()
def _peak(
    plan: Any, kernels: Array, response: int, jumps: bool, scratch: Any
) -> tuple[float, float, float]:
    wheels, wheel_panels, panels, panel_weights, ring_weights, points = plan[:6]
    neighbours, inner_ring, shares, y_range = plan[6:]
    profile, scanned, powers, known = scratch
    both = kernels[0], kernels[int(response == TENSILE_STRESS)]
    parts = 2 if is_horizontal(response) else 1
    for part in range(parts):
        _multiply(ring_weights[part], both[part], profile[part])
    best, size = _scan(profile, parts, inner_ring, shares, scanned)
    for panel in range(len(known)):
        known[panel] = False
    field = wheels, wheel_panels, panels, panel_weights, both, parts, powers, known
    highest = _OUT_OF_REACH, 0.0, 0.0
    # Under a thin layer, the top may be a plateau whose summits are too slight for the scan.
    thin = 2.0 * wheels[0, 4] < wheels[0, 2] and parts == 2
    blur = _BLUR * size * thin
    for point in range(len(points)):
        if scanned[point] < best - _PROMISING * size:
            continue
        if _is_summit(
            scanned, neighbours, point, blur if scanned[point] > best - 2.0 * blur else 0.0
        ):
            start = points[point, 0], points[point, 1]
            summit = _higher_twin(field, start, y_range, jumps, size, thin)
            highest = summit if summit[0] > highest[0] else highest
    return highest


@inner()
def _multiply(matrix: Array, kernel: Array, out: Array) -> None:
    """Four rows at a time, which share their loads of the kernel."""
    for row in range(0, len(matrix), 4):
        rows = matrix[row], matrix[row + 1], matrix[row + 2], matrix[row + 3]
        out[row], out[row + 1], out[row + 2], out[row + 3] = dots(kernel, rows)


@inner()
def _scan(
    profile: Array, parts: int, inner_ring: Array, shares: Array, out: Array
) -> tuple[float, float]:
    """Fill `out` with the response at each point, roughly. Returns the largest, and the range."""
    best, least = _OUT_OF_REACH, 0.0
    for point in range(len(out)):
        centre = normal = shear = 0.0
        for wheel in range(inner_ring.shape[1]):
            ring, share = np.uint64(inner_ring[point, wheel]), shares[point, wheel]
            beyond = ring + np.uint64(1)
            centre += share[0] * profile[0, ring] + share[1] * profile[0, beyond]
            if parts == 2:
                radius = share[0] * profile[1, ring] + share[1] * profile[1, beyond]
                normal, shear = normal + radius * share[2], shear + radius * share[3]
        value = centre + math.sqrt(normal * normal + shear * shear) if parts == 2 else centre
        out[point], best, least = value, max(best, value), min(least, value)
    return best, max(best, 0.0) - least


@inner()
def _is_summit(scanned: Array, neighbours: Array, point: int, blur: float) -> bool:
    """The highest on its stretch of ring, and within `blur` of the rings on either side."""
    inwards, outwards = scanned[neighbours[point, 0]], scanned[neighbours[point, 1]]
    around = max(scanned[neighbours[point, 2]], scanned[neighbours[point, 3]])
    return bool(max(max(inwards, outwards) - blur, around) <= scanned[point])


@inner()
def _panel(
    wheel_panels: Array, panels: Array, wheel: int, square: float
) -> tuple[int, float, float]:
    """The panel that holds r², its variable there, and that variable's slope."""
    panel = wheel_panels[wheel, 0]
    while panel < wheel_panels[wheel, 1] and square > panels[panel, 1]:
        panel += 1
    rate = panels[panel, 2]
    return panel, (square - panels[panel, 0]) * rate - 1.0, rate


@inner()
def _polynomial(powers: Array, t: float, scale: float, rate: float) -> tuple[float, float, float]:
    """A profile and its first two derivatives by r²."""
    value, slope, bend = powers[TERMS - 1], 0.0, 0.0
    for k in range(TERMS - 2, -1, -1):
        value, slope, bend = value * t + powers[k], slope * t + value, bend * t + slope
    return scale * value, scale * rate * slope, 2.0 * scale * rate * rate * bend


@inner()
def _expand(field: Any, at_x: float, at_y: float, along: complex) -> tuple[Expansion, complex]:
    """The response with its gradient and Hessian, and D. A panel's polynomial is made on first use.

    along: a fixed direction on Mohr's circle, or 0 for that of the larger principal value.
    """
    wheels, wheel_panels, panels, panel_weights, kernels, parts, powers, known = field
    f = f_x = f_y = f_xx = f_xy = f_yy = 0.0
    d = d_x = d_y = d_xx = d_xy = d_yy = 0j
    for wheel in range(len(wheels)):
        x, y = at_x - wheels[wheel, 0], at_y - wheels[wheel, 1]
        panel, t, rate = _panel(wheel_panels, panels, wheel, x * x + y * y)
        if t > 1.0 + 1e-9:
            return (_OUT_OF_REACH, 0.0, 0.0, 0.0, 0.0, 0.0), 0j
        if not known[panel]:
            known[panel] = True
            for part in range(parts):
                _multiply(panel_weights[panel, part], kernels[part], powers[panel, part])
        c, c1, c2 = _polynomial(powers[panel, 0], t, wheels[wheel, 3], rate)
        f, f_x, f_y = f + c, f_x + 2.0 * x * c1, f_y + 2.0 * y * c1
        f_xx, f_yy = f_xx + 2.0 * c1 + 4.0 * x * x * c2, f_yy + 2.0 * c1 + 4.0 * y * y * c2
        f_xy += 4.0 * x * y * c2
        if parts == 2:  # the wheel adds g(r²) (x + iy)² to D
            g, g1, g2 = _polynomial(powers[panel, 1], t, wheels[wheel, 3], rate)
            z, iz = complex(x, y), complex(-y, x)
            z2 = z * z
            d += g * z2
            d_x += 2.0 * x * g1 * z2 + 2.0 * g * z
            d_y += 2.0 * y * g1 * z2 + 2.0 * g * iz
            d_xx += (2.0 * g1 + 4.0 * x * x * g2) * z2 + 8.0 * x * g1 * z + 2.0 * g
            d_xy += 4.0 * x * y * g2 * z2 + 4.0 * g1 * (x * iz + y * z) + complex(0.0, 2.0 * g)
            d_yy += (2.0 * g1 + 4.0 * y * y * g2) * z2 + 8.0 * y * g1 * iz - 2.0 * g
    radius = math.sqrt(d.real * d.real + d.imag * d.imag)
    if radius > 0.0:
        inverse = 1.0 / radius if along == 0 else 0.0
        back = d.conjugate() * inverse + along.conjugate()
        by_x, by_y = back * d_x, back * d_y
        f, f_x, f_y = f + (back * d).real, f_x + by_x.real, f_y + by_y.real
        f_xx += (back * d_xx).real + by_x.imag * by_x.imag * inverse
        f_xy += (back * d_xy).real + by_x.imag * by_y.imag * inverse
        f_yy += (back * d_yy).real + by_y.imag * by_y.imag * inverse
    return (f, f_x, f_y, f_xx, f_xy, f_yy), d


@inner()
def _higher_twin(
    field: Any, start: tuple[float, float], y_range: Array, jumps: bool, size: float, thin: bool
) -> tuple[float, float, float]:
    """The nearest summit, and its x and y.

    Under a thin layer both principal values may peak within one step of the scan. So the smaller
    is climbed too, in its fixed direction, and if it then is the larger, on to its own summit.
    """
    highest, along = (_OUT_OF_REACH, 0.0, 0.0), 0j
    for climb in range(3):
        value, x, y, d = _climb(field, start, along, y_range, jumps, size)
        highest = (value, x, y) if along == 0 and value > highest[0] else highest
        radius = math.sqrt(d.real * d.real + d.imag * d.imag)
        if climb == 0 and not (thin and 0.0 < radius < _TWIN * size):
            break
        if climb == 1 and (d * along.conjugate()).real <= 0.0:
            break
        start, along = (x, y), d * (-1.0 / radius) if climb == 0 else 0j
    return highest


@inner()
def _climb(
    field: Any, start: tuple[float, float], along: complex, y_range: Array, jumps: bool, size: float
) -> tuple[float, float, float, complex]:
    """The nearest summit, its x and y, and D there."""
    (x, y), (next_x, next_y), d = start, start, 0j
    here, trust = (_OUT_OF_REACH, 0.0, 0.0, 0.0, 0.0, 0.0), 1.0
    for _ in range(_MOST_STEPS):
        there, next_d = _expand(field, next_x, next_y, along)
        if there[0] > here[0]:
            here, x, y, d, trust = there, next_x, next_y, next_d, min(2.0 * trust, 1.0)
        else:
            trust *= 0.25
        next_x, next_y, gain, stride = _step(
            field[0], here, x, y, y_range, jumps, trust, _CONVERGED * size
        )
        if gain <= _CONVERGED * size:
            break
        if gain <= _LAST_STEP * size and stride < _SHORT_STRIDE:
            return here[0] + gain, next_x, next_y, d
    return here[0], x, y, d


@inner()
def _nearest(wheels: Array, x: float, y: float) -> tuple[int, float]:
    """The wheel whose rim is nearest, and the distance from its centre."""
    nearest, distance, gap = 0, 0.0, 1e300
    for wheel in range(len(wheels)):
        r = math.sqrt((x - wheels[wheel, 0]) ** 2 + (y - wheels[wheel, 1]) ** 2)
        if abs(r - wheels[wheel, 2]) < gap:
            nearest, distance, gap = wheel, r, abs(r - wheels[wheel, 2])
    return nearest, distance


@inner()
def _step(
    wheels: Array,
    here: Expansion,
    x: float,
    y: float,
    y_range: Array,
    jumps: bool,
    trust: float,
    tolerance: float,
) -> tuple[float, float, float, float]:
    """The next point to try, the gain that it promises, and its stride: 1 if it was cut short.

    The step has a part n, outwards from the wheel, and a part t, which bends around it. It slides
    along an end of `y_range`, and along a rim where the response jumps, and crosses neither.
    """
    _, f_x, f_y, f_xx, f_xy, f_yy = here
    wheel, r = _nearest(wheels, x, y)
    radius, shortest = wheels[wheel, 2], wheels[wheel, 4]
    at_end = (y <= y_range[0] and f_y < 0.0) or (y >= y_range[1] and f_y > 0.0)
    n_x, n_y, bend = 0.0, 1.0, 0.0
    # Near a centre, only a lone wheel's response is round enough to bend the step.
    if not at_end and r > (0.5 if len(wheels) > 1 else 1e-9) * radius:
        bend = 1.0 / r
        n_x, n_y = (x - wheels[wheel, 0]) * bend, (y - wheels[wheel, 1]) * bend
    g_n, g_t = f_x * n_x + f_y * n_y, f_y * n_x - f_x * n_y
    h_nn = f_xx * n_x * n_x + 2.0 * f_xy * n_x * n_y + f_yy * n_y * n_y
    h_nt = (f_yy - f_xx) * n_x * n_y + f_xy * (n_x * n_x - n_y * n_y) + g_t * bend
    h_tt = f_xx + f_yy - h_nn - g_n * bend

    to_rim = radius * (1.0 + math.copysign(OFF_RIM, r - radius)) - r
    at_rim = jumps and abs(to_rim) < OFF_RIM * radius and g_n * (r - radius) < 0.0
    most = trust * RING_STEP * max(shortest, abs(r - radius))
    most_n = 0.0 if at_end or at_rim else most
    most_t = max(most, trust * 0.4 * r) if bend > 0.0 else most
    n, t, gain = _newton(
        (g_n * most_n, g_t * most_t),
        (h_nn * most_n * most_n, h_nt * most_n * most_t, h_tt * most_t * most_t),
        tolerance,
    )
    stride, n, t = max(abs(n), abs(t)), n * most_n, t * most_t
    if bend > 0.0:
        if jumps and (n - to_rim) * (r - radius) < 0.0 and not at_rim:
            n, stride = to_rim, 1.0
        half = 0.5 * t * bend  # the tangent of half the turn
        scale = (r + n) / (1.0 + half * half)
        n, t = scale * (1.0 - half * half) - r, scale * 2.0 * half
    x, y = x + n * n_x - t * n_y, y + n * n_y + t * n_x
    within = min(max(y, y_range[0]), y_range[1])
    return x, within, gain, stride if within == y else 1.0


@inner()
def _newton(
    gradient: tuple[float, float], hessian: tuple[float, float, float], tolerance: float
) -> tuple[float, float, float]:
    """Up a quadratic, by at most 1 along each of its principal axes. Returns the gain too."""
    (g_a, g_b), (h_aa, h_ab, h_bb) = gradient, hessian
    determinant, a, b = h_aa * h_bb - h_ab * h_ab, h_ab * g_b - h_bb * g_a, h_ab * g_a - h_aa * g_b
    if h_aa < 0.0 and max(abs(a), abs(b)) < determinant:  # the usual case: its top is near
        a, b = a / determinant, b / determinant
        return a, b, 0.5 * (g_a * a + g_b * b)
    mean, half = 0.5 * (h_aa + h_bb), 0.5 * (h_aa - h_bb)
    split = math.sqrt(half * half + h_ab * h_ab)
    cos, sin = (half + split, h_ab) if half >= 0.0 else (h_ab, split - half)
    length = math.sqrt(cos * cos + sin * sin)
    cos, sin = (cos / length, sin / length) if length > 0.0 else (1.0, 0.0)
    a, gain_a = _uphill(g_a * cos + g_b * sin, mean + split, tolerance)
    b, gain_b = _uphill(g_b * cos - g_a * sin, mean - split, tolerance)
    return a * cos - b * sin, a * sin + b * cos, gain_a + gain_b


@inner()
def _uphill(slope: float, curvature: float, tolerance: float) -> tuple[float, float]:
    """A hollow is left even where it has no slope, as on a line of symmetry."""
    step = -slope / curvature if abs(slope) < -curvature else math.copysign(1.0, slope)
    gain = step * (slope + 0.5 * curvature * step)
    return (step, gain) if gain > 0.5 * tolerance else (0.0, 0.0)


@compiled
def weights_at(plan: Any, response: int, places: Array, out: Array) -> None:
    """Add to out[place, part, node] the weights of a `rules.Rule` with these positions."""
    wheels, wheel_panels, panels, panel_weights = plan[:4]
    for n in range(len(places)):
        centre, normal, shear = out[n, 3 if response == DEFLECTION else 0], out[n, 1], out[n, 2]
        for wheel in range(len(wheels)):
            x, y = places[n, 0] - wheels[wheel, 0], places[n, 1] - wheels[wheel, 1]
            panel, t, _ = _panel(wheel_panels, panels, wheel, x * x + y * y)
            power = wheels[wheel, 3]
            for k in range(TERMS):
                for j in range(len(centre)):
                    centre[j] += power * panel_weights[panel, 0, k, j]
                    normal[j] += power * (x * x - y * y) * panel_weights[panel, 1, k, j]
                    shear[j] += power * 2.0 * x * y * panel_weights[panel, 1, k, j]
                power *= t
