"""The layers' solution at given wavenumbers m: cross-anisotropic, and under horizontal loads too.

It takes the same steps as `isotropic`, with the constants of `materials`. In a layer of flexibility
k, coupling l and scale R = diag(1, scale), the traction t and the displacement d = (u, w) are

    k R t = D x,        inv(R) d = 2 x - [[1, l], [l, 1]] D x.

D is the identity in the half-space, and is carried up to the surface. The amplitude x is carried
back down, by E = cosh I - sinh [[mean, -root], [root, -mean]]. At a height h / m, with δ for half
the difference of the rates, `cosh` is exp(-mean h) cosh(δ h) and `sinh` is that with sinh(δ h) / δ.
Both are real, and smooth in δ², so equal and complex rates need no special care.

A load has up to three parts, whose kernels lie end to end: its pressure, the part of its shear that
is along each wave, and the part that is across it, which twists. A flexibility may be complex, as
that of a viscoelastic layer is.
"""

from typing import Any

import numpy as np

from layered.kernels import isotropic, materials
from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import (
    BLOCK,
    BONDED,
    SPRING,
    THICKNESS,
    Array,
    Number,
    Stiffness,
    stiffness_at,
    width_of,
)
from layered.kernels.materials import (
    BIAXIAL,
    CONFINED,
    COUPLING,
    FLEXIBILITY,
    IN_PLANE,
    LATERAL,
    MEAN,
    ROOT,
    SCALE,
    SPLIT,
)
from layered.kernels.waves import fill_waves

Pair = tuple[Number, Number]

PRESSURE, SHEAR, TWIST = range(3)  # the parts of a load
# Each layer's rows of one block. `INVERSE` has the four of the inversion at the interface below.
TOP_D, BOTTOM_D, WAVES, INVERSE, TOP_X, BOTTOM_X, BELOW = (
    BLOCK * row for row in (0, 3, 6, 9, 13, 15, 17)
)
INTERFACE = 7  # constants of each


@inner()
def pair_at(work: Array, first: int) -> Pair:
    return work[first], work[first + BLOCK]


@inner()
def times(d: Stiffness, x: Pair) -> Pair:
    return d[0] * x[0] + d[1] * x[1], d[1] * x[0] + d[2] * x[1]


@inner()
def displacement(x: Pair, t: Pair, coupling: float) -> Pair:
    """In the layer's scaled variables, as t is."""
    return 2.0 * x[0] - t[0] - coupling * t[1], 2.0 * x[1] - t[1] - coupling * t[0]


@inner()
def passage(work: Array, waves: int, mean: float, root: float) -> tuple[float, float, float]:
    """E's diagonal, and its upper corner. The lower one is the opposite."""
    cosh, sinh = work[waves].real, work[waves + BLOCK].real
    return cosh - mean * sinh, cosh + mean * sinh, root * sinh


@inner()
def descend(e: tuple[float, float, float], x: Pair) -> Pair:
    return e[0] * x[0] + e[2] * x[1], e[1] * x[1] - e[2] * x[0]


@inner()
def _lift(d: Stiffness, work: Array, waves: int, mean: float, root: float) -> Stiffness:
    """E'DE + (I - E'E), with the last in a form that keeps its digits in a thin layer."""
    (uu, uw, ww), (e_u, e_w, corner) = d, passage(work, waves, mean, root)
    spread, fade = 2.0 * mean * work[waves + BLOCK].real, work[waves + 2 * BLOCK].real
    first, second = uu * e_u - uw * corner, uw * e_u - ww * corner
    third, fourth = uu * corner + uw * e_w, uw * corner + ww * e_w
    return (
        fade + spread * e_u + (e_u * first - corner * second),
        spread * corner + (corner * first + e_w * second),
        fade - spread * e_w + (corner * third + e_w * fourth),
    )


@inner()
def interface_constants(section: Array, flexibility: Array, out: Array) -> None:
    """Across each interface, D becomes inv(rho inv(D') + F), where D' is D in the upper scale.

    F's first row is multiplied by `bond`, as in `isotropic`. A row of `out` is rho, the ratio of
    the scales, F's three numbers, `bond`, and what each unit of m adds to the first of them.
    """
    for i in range(len(section) - 1):
        over = 1.0 / flexibility[i]
        rho, stretch = flexibility[i + 1] * over, section[i + 1, SCALE] / section[i, SCALE]
        slides = section[i, SPRING] < BONDED
        out[i, 0], out[i, 1], out[i, 2] = rho, 1.0 / stretch, 0.5 - 0.5 * rho
        out[i, 3] = 0.5 * (section[i, COUPLING] - rho * stretch * section[i + 1, COUPLING])
        out[i, 4] = 0.5 - 0.5 * rho * stretch * stretch
        out[i, 5], out[i, 6] = section[i, SPRING] if slides else 1.0, 0.5 * over * slides


@inner()
def _cross(m: Array, c: Array, w: Array) -> None:
    """D at the bottom of a layer, from that at the top of the next."""
    rho, shrink, f_uu, f_uw, f_ww, bond, slip = c[0], c[1], c[2], c[3], c[4], c[5], c[6]
    for j in range(width_of(m)):
        uu, uw, ww = stiffness_at(w, BELOW + TOP_D + j)
        uw, ww, f_u = shrink * uw, shrink * shrink * ww, bond * f_uu + slip * m[j]
        a, b = bond * rho + f_u * uu + bond * f_uw * uw, f_u * uw + bond * f_uw * ww
        c_u, d = f_uw * uu + f_ww * uw, rho + f_uw * uw + f_ww * ww
        pivot = 1.0 / (a * d - b * c_u)
        y = d * pivot, -b * pivot, -c_u * pivot, a * pivot
        w[INVERSE + j], w[INVERSE + BLOCK + j] = y[0], y[1]
        w[INVERSE + 2 * BLOCK + j], w[INVERSE + 3 * BLOCK + j] = y[2], y[3]
        w[BOTTOM_D + j] = bond * (uu * y[0] + uw * y[2])
        w[BOTTOM_D + BLOCK + j] = bond * (uw * y[0] + ww * y[2])
        w[BOTTOM_D + 2 * BLOCK + j] = uw * y[1] + ww * y[3]


@inner()
def transmit(w: Array, j: int, shrink: Number, x_u: Number, x_w: Number) -> Pair:
    """The amplitude below an interface, from rho times that above, with `bond` in its first."""
    upper, lower = pair_at(w, INVERSE + j), pair_at(w, INVERSE + 2 * BLOCK + j)
    return upper[0] * x_u + upper[1] * x_w, shrink * (lower[0] * x_u + lower[1] * x_w)


@inner()
def carry_up(m: Array, section: Array, interfaces: Array, work: Array) -> None:
    """Fill `work` with D at the top and bottom of each layer, for one block of m."""
    last, width = len(section) - 1, width_of(m)
    w = work[last * BELOW :]
    for j in range(width):
        w[TOP_D + j], w[TOP_D + BLOCK + j], w[TOP_D + 2 * BLOCK + j] = 1.0, 0.0, 1.0
    for i in range(last - 1, -1, -1):
        w, mean, root = work[i * BELOW :], section[i, MEAN], section[i, ROOT]
        fill_waves(m, section[i, THICKNESS], mean, section[i, SPLIT], w[WAVES:])
        _cross(m, interfaces[i], w)
        for j in range(width):
            top = _lift(stiffness_at(w, BOTTOM_D + j), w, WAVES + j, mean, root)
            w[TOP_D + j], w[TOP_D + BLOCK + j], w[TOP_D + 2 * BLOCK + j] = top


@inner()
def amplitude(d: Stiffness, t_u: Number, t_w: Number) -> Pair:
    """inv(D) t"""
    pivot = 1.0 / (d[0] * d[2] - d[1] * d[1])
    return (d[2] * t_u - d[1] * t_w) * pivot, (d[0] * t_w - d[1] * t_u) * pivot


@inner()
def carry_down(
    m: Array, section: Array, interfaces: Array, part: int, flexibility: Number, work: Array
) -> None:
    """Fill `work` with x, under a unit of one part of the load. `flexibility` is the surface's."""
    t_u = flexibility * (part != PRESSURE)
    t_w = flexibility * section[0, SCALE] * (part == PRESSURE)
    for j in range(width_of(m)):
        x = amplitude(stiffness_at(work, TOP_D + j), t_u, t_w)
        work[TOP_X + j], work[TOP_X + BLOCK + j] = x
    for i in range(len(section) - 1):
        w, mean, root = work[i * BELOW :], section[i, MEAN], section[i, ROOT]
        rho, shrink, bond = interfaces[i, 0], interfaces[i, 1], interfaces[i, 5]
        for j in range(width_of(m)):
            x = descend(passage(w, WAVES + j, mean, root), pair_at(w, TOP_X + j))
            w[BOTTOM_X + j], w[BOTTOM_X + BLOCK + j] = x
            x = transmit(w, j, shrink, bond * rho * x[0], rho * x[1])
            w[BELOW + TOP_X + j], w[BELOW + TOP_X + BLOCK + j] = x


@inner()
def solve_block(m: Array, section: Array, part: int, interfaces: Array, work: Array) -> None:
    """Fill `work` for one part of the load on elastic layers."""
    interface_constants(section, section[:, FLEXIBILITY], interfaces)
    carry_up(m, section, interfaces, work)
    carry_down(m, section, interfaces, part, section[0, FLEXIBILITY], work)


@compiled
def sweep_fields(
    m: Array, sections: Array, softening: Array, layer: Array, depth: Array, out: Array
) -> None:
    """Fill out[part, (u, S, T, w), section, level, wavenumber], as `isotropic.sweep_fields` does.

    softening: (section, layer), real or complex. It divides all the moduli of a layer.
    """
    count, kind = sections.shape[1], softening.dtype
    work, interfaces = np.zeros(count * BELOW, kind), np.empty((count, INTERFACE), kind)
    twisted, flexibility = np.empty_like(sections[0]), np.empty(count, kind)
    waves = np.empty((2, 3 * BLOCK))
    for s in range(len(sections)):
        materials.twist(sections[s], twisted)
        for part in range(len(out)):
            section = twisted if part == TWIST else sections[s]
            for i in range(count):
                flexibility[i] = section[i, FLEXIBILITY] * softening[s, i]
            interface_constants(section, flexibility, interfaces)
            for start in range(0, len(m), BLOCK):
                block = m[start:]
                carry_up(block, section, interfaces, work)
                carry_down(block, section, interfaces, part, flexibility[0], work)
                for level in range(layer.shape[1]):
                    i, fields = layer[s, level], out[part, :, s, level, start:]
                    fields_block(
                        block, section, i, depth[s, level], flexibility[i], work, waves, fields
                    )


@inner()
def fields_block(
    m: Array,
    section: Array,
    i: int,
    below_top: float,
    flexibility: Number,
    work: Array,
    waves: Array,
    out: Array,
) -> None:
    """Fill out[(u, S, T, w), wavenumber] for one solved block, at a depth below layer i's top."""
    layer, w, (up, down) = section[i], work[i * BELOW :], (waves[0], waves[1])
    mean, root, scale, coupling = layer[MEAN], layer[ROOT], layer[SCALE], layer[COUPLING]
    # The half-space has the same stiffness at every depth.
    last = i == len(section) - 1
    d, x = w[TOP_D:] if last else w[BOTTOM_D:], w[TOP_X:]
    fill_waves(m, 0.0 if last else max(layer[THICKNESS] - below_top, 0.0), mean, layer[SPLIT], up)
    fill_waves(m, below_top, mean, layer[SPLIT], down)
    to_stress = -1.0 / flexibility
    to_normal = to_stress / scale
    for j in range(width_of(m)):
        here = descend(passage(down, j, mean, root), pair_at(x, j))
        t = times(_lift(stiffness_at(d, j), up, j, mean, root), here)
        u, w = displacement(here, t, coupling)
        out[0, j], out[1, j], out[2, j], out[3, j] = (
            u,
            to_normal * t[1],
            to_stress * t[0],
            scale * w,
        )


@inner()
def mix(response: int, radius: bool, layer: Array) -> tuple[float, float, float]:
    """The multiples of u, w and t_w in a probe's kernel, for Mohr's centre or its radius."""
    if response == isotropic.DEFLECTION:
        return 0.0, 2.0, 0.0
    if response == isotropic.TENSILE_STRESS:
        return (layer[IN_PLANE], 0.0, 0.0) if radius else (layer[BIAXIAL], 0.0, -2 * layer[LATERAL])
    if response == isotropic.COMPRESSIVE_STRAIN:
        return 2.0 * layer[LATERAL], 0.0, 2.0 * layer[CONFINED]
    if response == isotropic.COMPRESSIVE_STRESS:
        return 0.0, 0.0, 2.0
    return 1.0, 0.0, 0.0


@inner()
def probe_block(
    m: Array, multiples: Any, underside: bool, layer: Array, w: Array, out: Array
) -> None:
    """One block of a mix of u, w and t_w, from a layer's part of the scratch array."""
    d, x = (w[BOTTOM_D:], w[BOTTOM_X:]) if underside else (w[TOP_D:], w[TOP_X:])
    of_u, of_w, coupling = multiples[0], multiples[1] * layer[SCALE], layer[COUPLING]
    of_t = multiples[2] / (layer[FLEXIBILITY] * layer[SCALE])
    for j in range(width_of(m)):
        here = pair_at(x, j)
        t = times(stiffness_at(d, j), here)
        moved = displacement(here, t, coupling)
        out[j] = of_u * moved[0] + of_w * moved[1] + of_t * t[1]


@inner()
def probe_kernels(m: Array, given: Array, probes: Array, room: Any, out: Array) -> None:
    """Fill out[probe, (centre, radius), node], for as many parts of the load as it has room for."""
    work, interfaces, twisted = room
    for part in range(out.shape[2] // len(m)):
        if part == TWIST:
            materials.twist(given, twisted)
        section = twisted if part == TWIST else given
        for start in range(0, len(m), BLOCK):
            block = m[start:]
            solve_block(block, section, part, interfaces, work)
            for probe in range(len(probes)):
                response, i = probes[probe, 0], probes[probe, 1]
                underside = response <= isotropic.TENSILE_STRESS
                for k in range(1 + (response == isotropic.TENSILE_STRESS)):
                    multiples, kernel = mix(response, k == 1, section[i]), out[probe, k]
                    there = work[i * BELOW :], kernel[part * len(m) + start :]
                    probe_block(block, multiples, underside, section[i], *there)


@compiled
def room_for(sections: Array) -> tuple[Array, Array, Array]:
    count = sections.shape[1]
    twisted = np.empty((count, materials.COLUMNS))
    return isotropic.scratch(count * BELOW), np.empty((count, INTERFACE)), twisted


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
    """As `isotropic.sweep_probes`, for sections with all the columns of `materials`."""
    room, resolved = room_for(sections), np.empty(len(members), np.bool_)
    for n in range(len(members)):
        s, kept = members[n], kernels[min(n, len(kernels) - 1)]
        probe_kernels(rule[0], sections[s], probes, room, kept)
        resolved[n] = isotropic.find_largest(s, probes, rule, kept, values, where)
    return resolved
