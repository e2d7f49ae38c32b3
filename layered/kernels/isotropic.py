"""Burmister's solution at given wavenumbers m, for a surface pressure J0(mr).

The fields are u_r = u J1(mr) / m, u_z = w J0(mr) / m, tau_rz = T J1(mr) and sigma_z = S J0(mr).
Within a layer of shear modulus G, with k = 2(1 - nu) and l = 1 - 2 nu, they follow from the
amplitude x of the two modes that decay downwards, and a symmetric 2 x 2 stiffness D:

    t = -(T, S) / 2G = D x,        (u, w) = 2k x - [[k, l], [l, k]] t.

D is the identity in the half-space. It is carried up to the surface, where the traction is known,
and x is carried back down. Only decaying exponentials appear, and the cost is linear in the layers.

Derivatives retrace those steps in reverse. A response's sensitivity to x is carried up to the
surface, and its sensitivity to D back down, which passes every input once: see `adjoint`. The
forward code also runs on complex inputs, so that the tests can check that by an imaginary step.

The sweeps over a batch are here too, because Numba's cache watches one file for changes.
A section is an array (layer, property), in the order of `structure.PROPERTIES`.
A probe is a row (response, layer). It has two kernels: one for the centre of Mohr's circle, and
one for its radius. Only a tensile stress fills the second: a horizontal strain's are the same, and
a vertical response has no radius.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from layered.kernels.compiler import compiled, inner
from layered.kernels.vectors import LANES, dots

Array = NDArray[Any]  # real, or complex for an imaginary step
Number = Any
Stiffness = tuple[Number, Number, Number]  # uu, uw, ww

MODULUS, POISSON, THICKNESS, SPRING = range(4)
(
    TENSILE_STRAIN, TENSILE_STRESS, COMPRESSIVE_STRAIN, COMPRESSIVE_STRESS, SURFACE_STRAIN,
    DEFLECTION,
) = range(6)  # fmt: skip
BONDED = 1e30  # a spring this stiff, in MPa/mm, is a full bond
STEP = 1e-30  # the imaginary step
_TIE = 1e-11  # of positions whose values are this close, such as mirror images, the first wins

# Wavenumbers are solved in blocks. Each layer has rows of one block in a flat scratch array, at
# offsets that the compiler knows, so that it can vectorise the loops with no aliasing checks.
BLOCK = 64  # the last may be shorter, by whole vectors
(
    TOP_UU, TOP_UW, TOP_WW, BOTTOM_UU, BOTTOM_UW, BOTTOM_WW, DECAY, PIVOT,
    TOP_U, TOP_W, BOTTOM_U, BOTTOM_W, BELOW,
) = range(0, 13 * BLOCK, BLOCK)  # fmt: skip

_HALF_SPACE = (1.0, 0.0, 1.0)  # its stiffness
FADED = 100.0  # exp(-x) is taken as zero from here on
_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52 + 1023  # added to -n, it leaves the exponent of 2^-n in the lowest bits
# Chebyshev's fit to (exp(r) - 1 - r - r² / 2) / r³ for |r| ≤ ln 2 / 2, from the highest power down.
_EXP_TAIL = (
    2.760751626492711e-07, 2.7617564785876086e-06, 2.4801549607706326e-05, 0.00019841224599656011,
    0.0013888888897944966, 0.00833333334420298, 0.041666666666663264, 0.16666666666662586,
)  # fmt: skip
_STIFF = 1e3  # times the softest layer below. Such a layer's bending must keep all its digits


@compiled
def scratch(size: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(size + 8)
    return room[(64 - np.int64(room.ctypes.data) % 64) // 8 :]


@inner()
def width_of(m: Array) -> int:
    """The length of the block that starts here, in a form that shows the compiler whole vectors."""
    return min(len(m), BLOCK) & -LANES


@inner()
def stiffness_at(work: Array, uu: int) -> Stiffness:
    return work[uu], work[uu + BLOCK], work[uu + 2 * BLOCK]


@inner()
def reciprocal(x: Number) -> Number:
    """1 / x to first order in the imaginary step. A complex division would not vectorise."""
    inverse = 1.0 / x.real
    return inverse - (x - x.real) * (inverse * inverse)


@inner()
def exp_parts(x: float) -> tuple[float, float, float]:
    """exp(-x) is power (1 + r + r² / 2 + tail). The library's own would not vectorise."""
    x = min(x, FADED)
    rounded: Number = _ROUNDER - x * (1 / _LN2)
    r = (_ROUNDER - rounded) * _LN2 - x
    r2, c = r * r, _EXP_TAIL
    odd = ((c[0] * r2 + c[2]) * r2 + c[4]) * r2 + c[6]
    even = ((c[1] * r2 + c[3]) * r2 + c[5]) * r2 + c[7]
    power = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    return power if x < FADED else 0.0, r, r * r2 * (even + r * odd)


@inner()
def _decay(h: Number, stiff: bool) -> tuple[Number, Number]:
    """exp(-h), and 1 - exp(-2h)(1 + 2h + 2h²), the bending stiffness.

    That cancels in a thin layer, which matters only if it is `stiff` beside those below.
    """
    x = min(h.real, FADED)
    power, r, tail = exp_parts(x)
    r2 = r * r
    head, growth = 1.0 + r + 0.5 * r2, 1.0 + 2.0 * x * (1.0 + x)
    e = (head + tail) * power
    thin = (x * r2 * (1.0 - 0.25 * x) - tail * (2.0 * head + tail)) * growth - 4.0 * r2 * r2
    bending = thin if stiff and power == 1.0 else 1.0 - e * e * growth
    step = h - h.real
    return e - step * e, bending + step * (4.0 * x * x * e * e)


@inner()
def _lift(d: Stiffness, h: Number, e: Number, bending: Number) -> Stiffness:
    """The stiffness a height h / m further up the same layer."""
    uu, uw, ww = d
    e2, row_u, row_w = e * e, uu + uw, uw + ww
    both = h * (row_u + row_w)
    return (
        bending + e2 * (uu + h * (both + (4.0 - 2.0 * row_u))),
        e2 * (uw + h * (uu - ww + 2.0 * h - both)),
        bending + e2 * (ww + h * (both + 2.0 * row_w)),
    )


@inner()
def _descend(x_u: Number, x_w: Number, h: Number, e: Number) -> tuple[Number, Number]:
    """The amplitude a depth h / m further down the same layer."""
    shift = h * (x_w - x_u)
    return e * (x_u + shift), e * (x_w + shift)


@inner()
def interface_constants(section: Array, out: Array) -> None:
    """Constants of each interface, across which D becomes inv(rho inv(D) + F).

    F = [[f + slip m / bond, g], [g, f]]. Both sides are multiplied by `bond`, so that a
    frictionless interface needs no infinity. A rigid base is a ratio of zero.
    """
    for i in range(len(section) - 1):
        nu, nu_below = section[i, POISSON], section[i + 1, POISSON]
        over_both = reciprocal((1.0 + nu) * (1.0 - nu))  # a division is slow, so two share one
        shear, over_k = (
            0.5 * section[i, MODULUS] * (1.0 - nu) * over_both,
            0.5 * (1.0 + nu) * over_both,
        )
        ratio = 2.0 * shear * (1.0 + nu_below) * reciprocal(section[i + 1, MODULUS])
        rho = 2.0 * ratio * (1.0 - nu_below) * over_k
        out[i, 0], out[i, 1], out[i, 2] = ratio, rho, 0.5 - 0.5 * rho
        out[i, 3] = (0.5 - nu - ratio * (0.5 - nu_below)) * over_k
        if section[i, SPRING].real >= BONDED:
            out[i, 4], out[i, 5] = 1.0, 0.0
        else:
            out[i, 4], out[i, 5] = section[i, SPRING], shear * over_k


@inner()
def _cross(below: Stiffness, slide: Number, c: Any) -> tuple[Number, ...]:
    """The stiffness above an interface, from that below, and the pivot of the inversion."""
    (_, rho, f, g, bond), (uu, uw, ww) = c, below
    det, f_u, tied = uu * ww - uw * uw, bond * f + slide, bond * rho
    shear = rho * uu + det * f
    pivot = reciprocal(
        tied * rho + 2.0 * tied * g * uw + tied * f * ww - bond * g * g * det + f_u * shear
    )
    held = bond * pivot
    return shear * held, (rho * uw - det * g) * held, (tied * ww + det * f_u) * pivot, pivot


@inner()
def _transmit(
    x_u: Number, x_w: Number, below: Stiffness, slide: Number, pivot: Number, c: Any
) -> tuple[Number, Number]:
    """The amplitude below an interface, from that above."""
    (ratio, rho, f, g, bond), (uu, uw, ww) = c, below
    y_u, y_w = bond * f * x_u - bond * g * x_w, (bond * f + slide) * x_w - bond * g * x_u
    return (
        ratio * pivot * (bond * rho * x_u + ww * y_u - uw * y_w),
        ratio * pivot * (bond * rho * x_w + uu * y_w - uw * y_u),
    )


@inner()
def _climb_layer(w: Array, j: int, crossed: Any, h: Number, stiff: bool) -> None:
    w[BOTTOM_UU + j], w[BOTTOM_UW + j], w[BOTTOM_WW + j], w[PIVOT + j] = crossed
    e, bending = _decay(h, stiff)
    w[DECAY + j] = e
    w[TOP_UU + j], w[TOP_UW + j], w[TOP_WW + j] = _lift(crossed[:3], h, e, bending)


@inner()
def _descend_layer(w: Array, j: int, h: Number) -> tuple[Number, Number]:
    x_u, x_w = _descend(w[TOP_U + j], w[TOP_W + j], h, w[DECAY + j])
    w[BOTTOM_U + j], w[BOTTOM_W + j] = x_u, x_w
    return x_u, x_w


@inner()
def solve_block(m: Array, section: Array, interfaces: Array, work: Array) -> None:
    """Fill `work` with D and x at the top and bottom of each layer, for one block of m.

    A bond to the half-space is the same at every m, so it is worked out once.
    """
    last, width = len(section) - 1, width_of(m)
    w = work[last * BELOW :]
    for j in range(width):
        w[TOP_UU + j], w[TOP_UW + j], w[TOP_WW + j] = _HALF_SPACE

    softest = section[last, MODULUS].real
    for i in range(last - 1, -1, -1):
        softest = min(softest, section[i, MODULUS].real)
        stiff = section[i, MODULUS].real > _STIFF * softest
        w, row, thickness = work[i * BELOW :], interfaces[i], section[i, THICKNESS]
        c, slip = (row[0], row[1], row[2], row[3], row[4]), row[5]
        # Each case has its own loop, since one with the choice inside it would work out them all.
        if stiff:
            for j in range(width):
                above = _cross(stiffness_at(w, BELOW + TOP_UU + j), slip * m[j], c)
                _climb_layer(w, j, above, m[j] * thickness, True)
        elif i == last - 1 and slip == 0:
            above = _cross(_HALF_SPACE, 0.0, c)
            for j in range(width):
                _climb_layer(w, j, above, m[j] * thickness, False)
        else:
            for j in range(width):
                above = _cross(stiffness_at(w, BELOW + TOP_UU + j), slip * m[j], c)
                _climb_layer(w, j, above, m[j] * thickness, False)

    pressure = (1.0 + section[0, POISSON]) * reciprocal(section[0, MODULUS])
    for j in range(width):
        uu, uw, ww = stiffness_at(work, TOP_UU + j)
        scale = pressure * reciprocal(uu * ww - uw * uw)
        work[TOP_U + j], work[TOP_W + j] = -uw * scale, uu * scale

    for i in range(last):
        w, row, thickness = work[i * BELOW :], interfaces[i], section[i, THICKNESS]
        c, slip = (row[0], row[1], row[2], row[3], row[4]), row[5]
        if i == last - 1 and slip == 0:
            direct, crossed = _transmit(1.0, 0.0, _HALF_SPACE, 0.0, w[PIVOT], c)
            for j in range(width):
                x_u, x_w = _descend_layer(w, j, m[j] * thickness)
                w[BELOW + TOP_U + j] = direct * x_u + crossed * x_w
                w[BELOW + TOP_W + j] = crossed * x_u + direct * x_w
            continue
        for j in range(width):
            x_u, x_w = _descend_layer(w, j, m[j] * thickness)
            w[BELOW + TOP_U + j], w[BELOW + TOP_W + j] = _transmit(
                x_u, x_w, stiffness_at(w, BELOW + TOP_UU + j), slip * m[j], w[PIVOT + j], c
            )


@inner()
def fields_at(d: Stiffness, x_u: Number, x_w: Number, nu: Number) -> tuple[Number, ...]:
    """u, w and the traction t, from the stiffness and the amplitude at one depth."""
    t_u, t_w = d[0] * x_u + d[1] * x_w, d[1] * x_u + d[2] * x_w
    k, coupling = 2.0 - 2.0 * nu, 1.0 - 2.0 * nu
    u = k * (2.0 * x_u - t_u) - coupling * t_w
    return u, k * (2.0 * x_w - t_w) - coupling * t_u, t_u, t_w


@inner()
def inside_block(
    m: Array, w: Array, depth: Number, half_space: bool, nu: Number, u: Array, t_w: Array
) -> None:
    """Fill u and t_w at a depth below a layer's top: its middle, unless it is the half-space."""
    for j in range(width_of(m)):
        h = m[j] * depth
        e, bending = _decay(h, True)
        d = stiffness_at(w, (TOP_UU if half_space else BOTTOM_UU) + j)
        x_u, x_w = _descend(w[TOP_U + j], w[TOP_W + j], h, e)
        u[j], _, _, t_w[j] = fields_at(_lift(d, h, e, bending), x_u, x_w, nu)


@compiled
def sweep_fields(m: Array, sections: Array, layer: Array, depth: Array, out: Array) -> None:
    """Fill out[(u, S, T, w), section, level, wavenumber].

    A level of a section lies in `layer[section, level]`, at `depth[section, level]` below its top.
    """
    count = sections.shape[1]
    work, interfaces = scratch(count * BELOW), np.empty((count, 6))
    for s in range(len(sections)):
        section = sections[s]
        interface_constants(section, interfaces)
        for start in range(0, len(m), BLOCK):
            block = m[start:]
            solve_block(block, section, interfaces, work)
            for level in range(layer.shape[1]):
                i, down = layer[s, level], depth[s, level]
                w, nu = work[i * BELOW :], section[i, POISSON]
                to_stress = -section[i, MODULUS] / (1.0 + nu)
                # The half-space has the same stiffness at every depth.
                base = w if i == count - 1 else w[BOTTOM_UU:]
                up = 0.0 if i == count - 1 else max(section[i, THICKNESS] - down, 0.0)
                out_u, out_s = out[0, s, level, start:], out[1, s, level, start:]
                out_t, out_w = out[2, s, level, start:], out[3, s, level, start:]
                for j in range(BLOCK):
                    h = block[j] * up
                    e, bending = _decay(h, True)
                    d = _lift(stiffness_at(base, j), h, e, bending)
                    h = block[j] * down
                    x_u, x_w = _descend(w[TOP_U + j], w[TOP_W + j], h, _decay(h, False)[0])
                    out_u[j], out_w[j], t_u, t_w = fields_at(d, x_u, x_w, nu)
                    out_t[j], out_s[j] = to_stress * t_u, to_stress * t_w


@inner()
def hooke(response: int, modulus: Number, nu: Number) -> tuple[Number, Number]:
    """The multiples of u and of t_w in a stress, or in the vertical strain."""
    shear, plane = modulus * reciprocal(1.0 + nu), reciprocal(1.0 - nu)
    if response == TENSILE_STRESS:
        return modulus * plane, -2.0 * shear * nu * plane
    if response == COMPRESSIVE_STRAIN:
        return 2.0 * nu * plane, (2.0 - 4.0 * nu) * plane
    return 0.0 * nu, 2.0 * shear


@inner()
def probe_block(response: int, layer: Array, w: Array, centre: Array, radius: Array) -> None:
    """One block of a probe's kernels, from its layer's part of the scratch array."""
    nu, underside, width = layer[POISSON], response <= TENSILE_STRESS, width_of(centre)
    d, x = (w[BOTTOM_UU:], w[BOTTOM_U:]) if underside else (w[TOP_UU:], w[TOP_U:])
    if response in (TENSILE_STRAIN, SURFACE_STRAIN):
        for j in range(width):
            centre[j] = fields_at(stiffness_at(d, j), x[j], x[BLOCK + j], nu)[0]
    elif response == DEFLECTION:
        for j in range(width):
            centre[j] = 2.0 * fields_at(stiffness_at(d, j), x[j], x[BLOCK + j], nu)[1]
    else:
        of_u, of_t = hooke(response, layer[MODULUS], nu)
        for j in range(width):
            u, _, _, t_w = fields_at(stiffness_at(d, j), x[j], x[BLOCK + j], nu)
            centre[j] = of_u * u + of_t * t_w
        if response == TENSILE_STRESS:
            shear = layer[MODULUS] * reciprocal(1.0 + nu)
            for j in range(width):
                radius[j] = shear * fields_at(stiffness_at(d, j), x[j], x[BLOCK + j], nu)[0]


@inner()
def probe_kernels(
    m: Array, section: Array, probes: Array, interfaces: Array, work: Array, out: Array
) -> None:
    """Fill out[probe, (centre, radius), wavenumber]."""
    interface_constants(section, interfaces)
    for start in range(0, len(m), BLOCK):
        solve_block(m[start:], section, interfaces, work)
        for probe in range(len(probes)):
            layer, both = probes[probe, 1], out[probe]
            w = work[layer * BELOW :]
            probe_block(probes[probe, 0], section[layer], w, both[0, start:], both[1, start:])


@inner()
def is_horizontal(response: int) -> bool:
    return response <= TENSILE_STRESS or response == SURFACE_STRAIN


@inner()
def mohr(response: int, kernels: Array, weights: Array) -> tuple[float, ...]:
    """At one position: the centre of Mohr's circle, and the two parts of its radius."""
    if not is_horizontal(response):
        return dots(kernels[0], (weights[3 if response == DEFLECTION else 0],))[0], 0.0, 0.0
    if response == TENSILE_STRESS:
        return dots(kernels[0], (weights[0],)) + dots(kernels[1], (weights[1], weights[2]))
    return dots(kernels[0], (weights[0], weights[1], weights[2]))


@inner()
def _unresolved(kernel: Array, last: Array) -> float:
    """The size of a kernel's last amplitudes: see `compact`."""
    a, b, c, d = dots(kernel, (last[0], last[1], last[2], last[3]))
    return abs(a) + abs(b) + abs(c) + abs(d)


@inner()
def find_largest(
    s: int, probes: Array, rule: Any, kernels: Array, values: Array, where: Array
) -> bool:
    _, weights, first, last_amplitudes, sensitivity = rule
    resolved = True
    for probe in range(len(probes)):
        response, both = probes[probe, 0], kernels[probe]
        rough = _unresolved(both[0], last_amplitudes)
        for case in range(len(first) - 1):
            largest, at = -1e300, first[case]
            for position in range(first[case], first[case + 1]):
                value, normal, shear = mohr(response, both, weights[np.uint64(position)])
                if is_horizontal(response):
                    value += math.sqrt(normal * normal + shear * shear)
                # With no branch, since the processor could not foresee it.
                at += (position - at) * (value > largest + _TIE * abs(largest))
                largest = max(largest, value)
            values[probe, s, case], where[probe, s, case] = largest, at
            resolved &= rough * sensitivity[case, int(response == DEFLECTION)] <= abs(largest)
    return resolved


@compiled
def sweep_probes(
    members: Array,
    sections: Array,
    probes: Array,
    rule: Any,
    kernels: Array,
    values: Array,
    where: Array,
) -> Array:
    """Fill values[probe, section, case] with the largest at the rule's positions, and `where`.

    `rule` is a `rules.Rule`. `kernels` is scratch, which keeps those of every member if it has
    room. Returns whether the rule resolves each member.
    """
    m, count = rule[0], sections.shape[1]
    work, interfaces = scratch(count * BELOW), np.empty((count, 6))
    resolved = np.empty(len(members), np.bool_)
    for n in range(len(members)):
        s, kept = members[n], kernels[min(n, len(kernels) - 1)]
        probe_kernels(m, sections[s], probes, interfaces, work, kept)
        resolved[n] = find_largest(s, probes, rule, kept, values, where)
    return resolved
