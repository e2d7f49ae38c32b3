"""Where a response truly peaks: Newton's method from each promising point of a coarse `scan`.

Under a thin layer the peak lies on a narrow ridge along a tyre's rim, so the steps are taken in
polar coordinates around the nearest wheel. `profiles` describes the plan of the search.
"""

import math
from typing import Any

import numpy as np

from layered.critical import scan
from layered.critical.profiles import (
    CENTRE,
    OFF_RIM,
    ONCE,
    RADIUS,
    RING_STEP,
    SHEARED_CENTRE,
    TERMS,
    THRICE,
    is_thin,
)
from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import (
    BLOCK,
    DEFLECTION,
    TENSILE_STRESS,
    Array,
    is_horizontal,
    scratch,
)
from layered.kernels.vectors import combine

_TWIN = 0.1  # Mohr's radius, over the scan's range, below which the other principal value may win
_CONVERGED = 1e-10  # the gain that is left, over that range
# A step that gains less than this, and is this short beside the longest, is taken on trust.
_LAST_STEP, _SHORT_STRIDE = 3e-5, 0.04
# A peak must beat the fixed positions by this, so that one at such a position is given exactly.
_BETTER = 1e-7
_MOST_STEPS = 60
_OUT_OF_REACH = -1e300

_is_thin = inner()(is_thin)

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
    wheels, wheel_panels, panels, panel_weights, ring_weights, points = plan[:6]
    parts, nodes, horizontal = len(ring_weights), panel_weights.shape[2], is_horizontal(response)
    profiles, scanned = scan.room_for(ring_weights, points)
    own, powers = (
        scratch(parts * nodes)[: parts * nodes].reshape(parts, nodes),
        np.zeros((len(panels), parts, TERMS)),
    )
    known = np.full(len(panels), -1)  # the row whose polynomials each panel holds
    thin = _is_thin(wheels[0, 4], wheels[0, 2]) and horizontal
    for start in range(0, len(rows), BLOCK):
        block = rows[start : start + BLOCK]
        for j, row in enumerate(block):
            _by_part(kernels[row, probe], response, own)
            for part in range(parts):
                if _counts(part, horizontal):
                    column = profiles[part * ring_weights.shape[1] * BLOCK + j :]
                    scan.fill_rings(ring_weights[part], own[part], column)
        scan.scan(plan, horizontal, thin, len(block), profiles, scanned)
        for j, row in enumerate(block):
            _by_part(kernels[row, probe], response, own)
            field = wheels, wheel_panels, panels, panel_weights, own, horizontal, powers, known, row
            s, (value, x, y) = members[row], _highest(plan, field, scanned, j, jumps, thin)
            if value > values[probe, s, case] + _BETTER * abs(value):
                values[probe, s, case] = value
                places[probe, s, case, 0], places[probe, s, case, 1] = x, y


@inner()
def _counts(part: int, horizontal: bool) -> bool:
    """A vertical response has no radius."""
    return horizontal or part in (CENTRE, SHEARED_CENTRE)


@inner()
def _by_part(kernels: Array, response: int, out: Array) -> None:
    """The kernel that each profile weighs, from those of a probe."""
    centre, radius, nodes = kernels[0], kernels[int(response == TENSILE_STRESS)], out.shape[1]
    for j in range(nodes):
        out[CENTRE, j], out[RADIUS, j] = centre[j], radius[j]
    for j in range(nodes if len(out) > SHEARED_CENTRE else 0):
        along, across = radius[nodes + j], radius[2 * nodes + j]
        out[SHEARED_CENTRE, j] = centre[nodes + j]
        out[ONCE, j], out[THRICE, j] = along + across, along - across


@inner()
def _highest(
    plan: Any, field: Any, scanned: Array, j: int, jumps: bool, thin: bool
) -> tuple[float, float, float]:
    """The peak of a block's section j, and its x and y."""
    highest, size = (_OUT_OF_REACH, 0.0, 0.0), scanned[scan.SIZE + j]
    for point in range(int(scanned[scan.FIRST + j]), int(scanned[scan.LAST + j]) + 1):
        is_summit, x, y = scan.start_at(plan, scanned, point, j, not (thin or jumps))
        if is_summit:
            summit = _higher_twin(field, (x, y), plan[10], jumps, size, thin)
            highest = summit if summit[0] > highest[0] else highest
    return highest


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
def _term(profile: tuple[float, float, float], z: complex, factor: Any) -> Any:
    """A profile g(r²) times a factor m(z), as an `Expansion`. Each comes with two derivatives."""
    (g, g1, g2), (m, m1, m2), x, y = profile, factor, z.real, z.imag
    g_x, g_y, i_m1 = 2.0 * x * g1, 2.0 * y * g1, complex(-m1.imag, m1.real)
    return (
        _times(g, m),
        _times(g_x, m) + _times(g, m1),
        _times(g_y, m) + _times(g, i_m1),
        _times(2.0 * g1 + 4.0 * x * x * g2, m) + _times(2.0 * g_x, m1) + _times(g, m2),
        _times(4.0 * x * y * g2, m)
        + _times(g_x, i_m1)
        + _times(g_y, m1)
        + complex(-g * m2.imag, g * m2.real),
        _times(2.0 * g1 + 4.0 * y * y * g2, m) + _times(2.0 * g_y, i_m1) - _times(g, m2),
    )


@inner()
def _times(real: float, z: complex) -> complex:
    """In two products, where `*` would take four."""
    return complex(real * z.real, real * z.imag)


@inner()
def _sum(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]


@inner()
def _expand(field: Any, at_x: float, at_y: float, along: complex) -> tuple[Expansion, complex]:
    """The response with its gradient and Hessian, and D. A panel's polynomial is made on first use.

    along: a fixed direction on Mohr's circle, or 0 for that of the larger principal value.
    """
    wheels, wheel_panels, panels, panel_weights, kernels, horizontal, powers, known, row = field
    centre = deviator = (0j, 0j, 0j, 0j, 0j, 0j)  # only the real part of the first counts
    for wheel in range(len(wheels)):
        z, half = complex(at_x - wheels[wheel, 0], at_y - wheels[wheel, 1]), wheels[wheel, 3]
        panel, t, rate = _panel(wheel_panels, panels, wheel, z.real * z.real + z.imag * z.imag)
        if t > 1.0 + 1e-9:
            return (_OUT_OF_REACH, 0.0, 0.0, 0.0, 0.0, 0.0), 0j
        own = powers[panel]
        if known[panel] != row:
            known[panel] = row
            for part in range(len(own)):
                if _counts(part, horizontal):
                    combine(kernels[part], panel_weights[panel, part], own[part])
        centre = _sum(centre, _term(_polynomial(own[CENTRE], t, half, rate), z, (1 + 0j, 0j, 0j)))
        if horizontal:
            profile = _polynomial(own[RADIUS], t, half, rate)
            deviator = _sum(deviator, _term(profile, z, (z * z, z + z, 2 + 0j)))
        if len(own) > SHEARED_CENTRE:
            q, back = (
                complex(wheels[wheel, 5], wheels[wheel, 6]),
                complex(wheels[wheel, 5], -wheels[wheel, 6]),
            )
            profile = _polynomial(own[SHEARED_CENTRE], t, half, rate)
            centre = _sum(centre, _term(profile, z, (back * z, back, 0j)))
            if horizontal:
                once, thrice = (q * z, q, 0j), (back * z * z * z, 3 * back * z * z, 6 * back * z)
                deviator = _sum(deviator, _term(_polynomial(own[ONCE], t, half, rate), z, once))
                deviator = _sum(deviator, _term(_polynomial(own[THRICE], t, half, rate), z, thrice))
    f, f_x, f_y = centre[0].real, centre[1].real, centre[2].real
    f_xx, f_xy, f_yy = centre[3].real, centre[4].real, centre[5].real
    d, d_x, d_y, d_xx, d_xy, d_yy = deviator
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
    field: Any, start: tuple[float, float], bounds: Array, jumps: bool, size: float, thin: bool
) -> tuple[float, float, float]:
    """The nearest summit, and its x and y.

    Under a thin layer both principal values may peak within one step of the scan. So the smaller
    is climbed too, in its fixed direction, and if it then is the larger, on to its own summit.
    """
    highest, along = (_OUT_OF_REACH, 0.0, 0.0), 0j
    for climb in range(3):
        value, x, y, d = _climb(field, start, along, bounds, jumps, size)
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
    field: Any, start: tuple[float, float], along: complex, bounds: Array, jumps: bool, size: float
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
            field[0], here, x, y, bounds, jumps, trust, _CONVERGED * size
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
    bounds: Array,
    jumps: bool,
    trust: float,
    tolerance: float,
) -> tuple[float, float, float, float]:
    """The next point to try, the gain that it promises, and its stride: 1 if it was cut short.

    The step has a part n, outwards from the wheel, and a part t, which bends around it. It slides
    along an end of the case's `y_range`, and along a rim where the response jumps, and crosses
    neither. For a gauge that the loads pass, it only goes along the road.
    """
    _, f_x, f_y, f_xx, f_xy, f_yy = here
    wheel, r = _nearest(wheels, x, y)
    radius, shortest = wheels[wheel, 2], wheels[wheel, 4]
    at_end = (y <= bounds[0] and f_y < 0.0) or (y >= bounds[1] and f_y > 0.0)
    passing = bounds[2] > 0.0
    n_x, n_y, bend = (1.0, 0.0, 0.0) if passing else (0.0, 1.0, 0.0)
    # Near a centre, only a lone wheel's response is round enough to bend the step.
    if not (at_end or passing) and r > (0.5 if len(wheels) > 1 else 1e-9) * radius:
        bend = 1.0 / r
        n_x, n_y = (x - wheels[wheel, 0]) * bend, (y - wheels[wheel, 1]) * bend
    g_n, g_t = f_x * n_x + f_y * n_y, f_y * n_x - f_x * n_y
    h_nn = f_xx * n_x * n_x + 2.0 * f_xy * n_x * n_y + f_yy * n_y * n_y
    h_nt = (f_yy - f_xx) * n_x * n_y + f_xy * (n_x * n_x - n_y * n_y) + g_t * bend
    h_tt = f_xx + f_yy - h_nn - g_n * bend

    to_rim = radius * (1.0 + math.copysign(OFF_RIM, r - radius)) - r
    at_rim = jumps and abs(to_rim) < OFF_RIM * radius and g_n * (r - radius) < 0.0
    most = trust * RING_STEP * max(shortest, abs(r - radius))
    most_n = 0.0 if at_end or at_rim or passing else most
    most = 0.0 if at_end and passing else most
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
    within = min(max(y, bounds[0]), bounds[1])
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
    nodes = panel_weights.shape[2]
    for n in range(len(places)):
        centre, normal, shear = out[n, 3 if response == DEFLECTION else 0], out[n, 1], out[n, 2]
        for wheel in range(len(wheels)):
            z = complex(places[n, 0] - wheels[wheel, 0], places[n, 1] - wheels[wheel, 1])
            panel, t, _ = _panel(wheel_panels, panels, wheel, z.real * z.real + z.imag * z.imag)
            own, half = panel_weights[panel], wheels[wheel, 3]
            _add_profile(own[CENTRE], t, half, centre)
            _add_turned(own[RADIUS], t, half * z * z, normal, shear)
            if len(own) > SHEARED_CENTRE:
                q = half * complex(wheels[wheel, 5], wheels[wheel, 6])
                _add_profile(own[SHEARED_CENTRE], t, (q.conjugate() * z).real, centre[nodes:])
                for first, sign in ((nodes, 1.0), (2 * nodes, -1.0)):
                    rows = normal[first:], shear[first:]
                    _add_turned(own[ONCE], t, q * z, *rows)
                    _add_turned(own[THRICE], t, sign * q.conjugate() * z * z * z, *rows)


@inner()
def _add_profile(weights: Array, t: float, factor: float, out: Array) -> None:
    for j in range(len(weights)):
        value = 0.0
        for k in range(TERMS - 1, -1, -1):
            value = value * t + weights[j, k]
        out[j] += factor * value


@inner()
def _add_turned(weights: Array, t: float, factor: complex, normal: Array, shear: Array) -> None:
    _add_profile(weights, t, factor.real, normal)
    _add_profile(weights, t, factor.imag, shear)
