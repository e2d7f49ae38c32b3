"""Every derivative of a probe's kernel in `general`, by Betti's reciprocal theorem.

The probe's own field is that of a force and an opening at the probe, with the surface free. A
small change in a layer changes the kernel by the work that this field and the load's do on each
other there. That needs only the two fields at the layer's faces, so the cost does not grow with the
number of inputs.

Above the probe, its field has the scaled traction D x + z. The term z is carried up to the surface,
where the traction is zero, and x is then carried back down.
"""

from typing import Any

import numpy as np

from layered.kernels import adjoint, general, isotropic, materials
from layered.kernels.compiler import compiled, inner
from layered.kernels.general import (
    BELOW,
    BOTTOM_D,
    BOTTOM_X,
    INVERSE,
    TOP_D,
    TOP_X,
    TWIST,
    WAVES,
    Pair,
    descend,
    displacement,
    pair_at,
    passage,
    times,
)
from layered.kernels.isotropic import (
    BLOCK,
    BONDED,
    SPRING,
    THICKNESS,
    Array,
    stiffness_at,
    width_of,
)
from layered.kernels.materials import (
    BIAXIAL,
    BY_COUPLING,
    BY_LOG_FLEXIBILITY,
    BY_MEAN,
    BY_ROOT,
    BY_SPRING,
    BY_T,
    BY_THICKNESS,
    BY_U,
    COUPLING,
    FLEXIBILITY,
    IN_PLANE,
    MEAN,
    ROOT,
    SCALE,
    SPLIT,
)
from layered.kernels.vectors import dots

# Each layer's rows in the probe's own scratch: the slopes, in the order of `materials`, and then
# pairs. The amplitude and the traction are those inside the layer.
_Z_TOP, _Z_BOTTOM, _X_TOP, _X_BOTTOM, _T_TOP, _T_BOTTOM, _NEXT = range(
    (BY_T + 1) * BLOCK, (BY_T + 15) * BLOCK, 2 * BLOCK
)
_THIN = 0.01  # δ²h², below which a slope by δ² comes from its series


@inner()
def _put(rows: Array, first: int, pair: Pair) -> None:
    rows[first], rows[first + BLOCK] = pair


@inner()
def _jumps(multiples: Any, layer: Array) -> tuple[Pair, Pair]:
    """Of the amplitude and of the scaled traction, downwards across the probe."""
    of_u, of_w, of_t = multiples
    t = layer[FLEXIBILITY] * of_u, layer[FLEXIBILITY] * layer[SCALE] * of_w
    opening, coupling = -of_t / layer[SCALE], layer[COUPLING]
    return (0.5 * (t[0] + coupling * t[1]), 0.5 * (opening + t[1] + coupling * t[0])), t


@inner()
def _raise_across(m: Array, c: Array, w: Array, back: Array) -> None:
    shrink, bond = c[1], c[5]
    for j in range(width_of(m)):
        z_u, z_w = back[_NEXT + _Z_TOP + j], shrink * back[_NEXT + _Z_TOP + BLOCK + j]
        upper, lower = pair_at(w, INVERSE + j), pair_at(w, INVERSE + 2 * BLOCK + j)
        z = bond * (upper[0] * z_u + lower[0] * z_w), upper[1] * z_u + lower[1] * z_w
        _put(back, _Z_BOTTOM + j, z)


@inner()
def _raise_through(m: Array, layer: Array, w: Array, back: Array) -> None:
    mean, root = layer[MEAN], layer[ROOT]
    for j in range(width_of(m)):
        transposed = passage(w, WAVES + j, mean, -root)
        _put(back, _Z_TOP + j, descend(transposed, pair_at(back, _Z_BOTTOM + j)))


@inner()
def _at_top(m: Array, jump: Pair, above: float, w: Array, back: Array) -> None:
    for j in range(width_of(m)):
        x, z = pair_at(back, _X_TOP + j), pair_at(back, _Z_TOP + j)
        x = x[0] + jump[0], x[1] + jump[1]
        t = times(stiffness_at(w, TOP_D + j), x)
        _put(back, _X_TOP + j, x)
        _put(back, _T_TOP + j, (t[0] + above * z[0], t[1] + above * z[1]))


@inner()
def _lower_through(m: Array, layer: Array, above: float, w: Array, back: Array) -> None:
    mean, root = layer[MEAN], layer[ROOT]
    for j in range(width_of(m)):
        x = descend(passage(w, WAVES + j, mean, root), pair_at(back, _X_TOP + j))
        t, z = times(stiffness_at(w, BOTTOM_D + j), x), pair_at(back, _Z_BOTTOM + j)
        _put(back, _X_BOTTOM + j, x)
        _put(back, _T_BOTTOM + j, (t[0] + above * z[0], t[1] + above * z[1]))


@inner()
def _lower_across(m: Array, c: Array, jump: Pair, above: float, w: Array, back: Array) -> None:
    rho, shrink, f_uu, f_uw, f_ww, bond, slip = c[0], c[1], c[2], c[3], c[4], c[5], c[6]
    for j in range(width_of(m)):
        x, z = pair_at(back, _X_BOTTOM + j), pair_at(back, _NEXT + _Z_TOP + j)
        z_u, z_w = above * z[0], above * shrink * z[1]
        x_u = bond * (rho * (x[0] + jump[0]) - f_uu * z_u - f_uw * z_w) - slip * m[j] * z_u
        x_w = rho * (x[1] + jump[1]) - f_uw * z_u - f_ww * z_w
        _put(back, _NEXT + _X_TOP + j, general.transmit(w, j, shrink, x_u, x_w))


@inner()
def _probe_field(
    m: Array, section: Array, interfaces: Array, probe: Array, jumps: Any, work: Array, back: Array
) -> None:
    own, underside, (x_jump, t_jump) = probe[1], probe[0] <= isotropic.TENSILE_STRESS, jumps
    d = work[own * BELOW + (BOTTOM_D if underside else TOP_D) :]
    z = back[own * _NEXT + (_Z_BOTTOM if underside else _Z_TOP) :]
    for j in range(width_of(m)):
        t = times(stiffness_at(d, j), x_jump)
        _put(z, j, (t[0] - t_jump[0], t[1] - t_jump[1]))
    for i in range(own + underside - 1, -1, -1):
        if i < own:
            _raise_across(m, interfaces[i], work[i * BELOW :], back[i * _NEXT :])
        _raise_through(m, section[i], work[i * BELOW :], back[i * _NEXT :])

    for j in range(width_of(m)):
        z_u, z_w = pair_at(back, _Z_TOP + j)
        _put(back, _X_TOP + j, general.amplitude(stiffness_at(work, TOP_D + j), -z_u, -z_w))
    for i in range(len(section)):
        w, b, above = work[i * BELOW :], back[i * _NEXT :], 1.0 * (i < own + underside)
        _at_top(m, x_jump if i == own and not underside else (0.0, 0.0), above, w, b)
        if i < len(section) - 1:
            _lower_through(m, section[i], above, w, b)
            jump = x_jump if i == own and underside else (0.0, 0.0)
            _lower_across(m, interfaces[i], jump, 1.0 * (i < own), w, b)


@inner()
def _at_face(x: Pair, t: Pair, own_x: Pair, own_t: Pair, coupling: float) -> tuple[float, ...]:
    """What a face adds to the slopes by ln flexibility, the coupling and ln scale."""
    moved, own_moved = displacement(x, t, coupling), displacement(own_x, own_t, coupling)
    return (
        own_moved[0] * t[0] + own_moved[1] * t[1],
        -own_t[0] * t[1] - own_t[1] * t[0],
        own_t[1] * moved[1] + own_moved[1] * t[1],
    )


@inner()
def _half_space_slopes(m: Array, layer: Array, w: Array, back: Array) -> None:
    """A rigid base has none."""
    over = 1.0 / layer[FLEXIBILITY] if layer[FLEXIBILITY] > 0.0 else 0.0
    coupling, over_scale = layer[COUPLING], over / layer[SCALE]
    for j in range(width_of(m)):
        x, own_x = pair_at(w, TOP_X + j), pair_at(back, _X_TOP + j)
        face = _at_face(x, x, own_x, own_x, coupling)
        back[BY_LOG_FLEXIBILITY * BLOCK + j] = over * face[0]
        back[BY_COUPLING * BLOCK + j] = over * face[1]
        back[BY_ROOT * BLOCK + j] = over_scale * face[2]


@inner()
def _face_slopes(m: Array, layer: Array, pull: float, w: Array, back: Array) -> None:
    """pull: the probe's force at the layer's underside, which its spring bears too."""
    over, spring, coupling = 1.0 / layer[FLEXIBILITY], layer[SPRING], layer[COUPLING]
    over_scale = over / layer[SCALE]
    by_spring = -((over / spring) ** 2) if 0.0 < spring < BONDED else 0.0
    for j in range(width_of(m)):
        x, own_x = pair_at(w, TOP_X + j), pair_at(back, _X_TOP + j)
        t = times(stiffness_at(w, TOP_D + j), x)
        top = _at_face(x, t, own_x, pair_at(back, _T_TOP + j), coupling)
        x, own_t = pair_at(w, BOTTOM_X + j), pair_at(back, _T_BOTTOM + j)
        t = times(stiffness_at(w, BOTTOM_D + j), x)
        bottom = _at_face(x, t, pair_at(back, _X_BOTTOM + j), own_t, coupling)
        back[BY_LOG_FLEXIBILITY * BLOCK + j] = over * (top[0] - bottom[0])
        back[BY_COUPLING * BLOCK + j] = over * (top[1] - bottom[1])
        back[BY_ROOT * BLOCK + j] = over_scale * (top[2] - bottom[2])
        back[BY_SPRING * BLOCK + j] = by_spring * m[j] * t[0] * (own_t[0] + pull)


@inner()
def _passage_slopes(m: Array, layer: Array, w: Array, back: Array) -> None:
    """From the change of E, which joins each field's amplitude to the other's reflection."""
    mean, root, thickness = layer[MEAN], layer[ROOT], layer[THICKNESS]
    squared, factor = layer[SPLIT] * abs(layer[SPLIT]), -2.0 / layer[FLEXIBILITY]
    over_squared = 0.5 / squared if abs(squared) > 1e-100 else 0.0
    for j in range(width_of(m)):
        x, own_x = pair_at(w, BOTTOM_X + j), pair_at(back, _X_BOTTOM + j)
        t, own_t = times(stiffness_at(w, BOTTOM_D + j), x), pair_at(back, _T_BOTTOM + j)
        y = factor * (t[0] - x[0]), factor * (t[1] - x[1])
        own_y = factor * (own_t[0] - own_x[0]), factor * (own_t[1] - own_x[1])
        x, own_x = pair_at(w, TOP_X + j), pair_at(back, _X_TOP + j)
        uu, ww = own_y[0] * x[0] + y[0] * own_x[0], own_y[1] * x[1] + y[1] * own_x[1]
        skew = own_y[1] * x[0] + y[1] * own_x[0] - own_y[0] * x[1] - y[0] * own_x[1]
        trace, turned = uu + ww, mean * (uu - ww) + root * skew

        h, (cosh, sinh) = m[j] * thickness, pair_at(w, WAVES + j)
        q = squared * h * h
        series = sinh * h * h * (1 / 6 + q * (-1 / 90 + q * (1 / 945 - q * (1 / 9450))))
        sinh_by_squared = series if abs(q) < _THIN else (h * cosh - sinh) * over_squared
        whole = cosh * trace - sinh * turned
        by_squared = 0.5 * h * sinh * trace - sinh_by_squared * turned
        back[BY_MEAN * BLOCK + j] = 2.0 * mean * by_squared - h * whole - sinh * (uu - ww)
        back[BY_ROOT * BLOCK + j] -= 2.0 * root * by_squared + sinh * skew
        back[BY_THICKNESS * BLOCK + j] = m[j] * (
            squared * sinh * trace - cosh * turned - mean * whole
        )


@inner()
def _fill_slopes(
    m: Array,
    section: Array,
    interfaces: Array,
    probe: Array,
    radius: bool,
    work: Array,
    back: Array,
) -> None:
    """Fill `back` with the slopes of one of a probe's kernels, from a solved block."""
    own, underside, last = probe[1], probe[0] <= isotropic.TENSILE_STRESS, len(section) - 1
    jumps = _jumps(general.mix(probe[0], radius, section[own]), section[own])
    _probe_field(m, section, interfaces, probe, jumps, work, back)
    for i in range(last):
        w, b = work[i * BELOW :], back[i * _NEXT :]
        _face_slopes(m, section[i], jumps[1][0] if i == own and underside else 0.0, w, b)
        _passage_slopes(m, section[i], w, b)
    _half_space_slopes(m, section[last], work[last * BELOW :], back[last * _NEXT :])
    for row in range(BY_U, BY_T + 1):
        alone = 1.0 * (row == BY_U), 0.0, 1.0 * (row == BY_T)
        rows = work[own * BELOW :], back[own * _NEXT + row * BLOCK :]
        general.probe_block(m, alone, underside, section[own], *rows)


@inner()
def _add_sums(
    back: Array, weights: Array, own: int, radius: bool, sums: Array, direct: Array
) -> None:
    for i in range(len(sums)):
        b = back[i * _NEXT :]
        rows = b, b[BLOCK:], b[2 * BLOCK :], b[3 * BLOCK :], b[4 * BLOCK :], b[5 * BLOCK :]
        for k, found in enumerate(dots(weights, rows)):
            sums[i, k] += found
    b = back[own * _NEXT :]
    of_u, of_t = dots(weights, (b[BY_U * BLOCK :], b[BY_T * BLOCK :]))
    direct[int(radius), 0] += of_u
    direct[int(radius), 1] += of_t


@inner()
def _direct_slopes(response: int, layer: Array, by: Array) -> tuple[float, float, float, float]:
    """`general.mix` in reverse, from by[(centre, radius), (of u, of t_w)]."""
    if response == isotropic.TENSILE_STRESS:
        return -2.0 * by[0, 1], 0.0, by[0, 0] * layer[BIAXIAL], by[1, 0] * layer[IN_PLANE]
    if response == isotropic.COMPRESSIVE_STRAIN:
        return 2.0 * by[0, 0], 2.0 * by[0, 1], 0.0, 0.0
    return 0.0, 0.0, 0.0, 0.0


@compiled
def sweep_derivatives(
    members: Array,
    sections: Array,
    probes: Array,
    rule: Any,
    located: bool,
    values: Array,
    where: Array,
    inputs: Array,
    out: Array,
) -> Array:
    """As `adjoint.sweep_derivatives`, for sections with all the columns of `materials`."""
    m, weights, resolved = rule[0], rule[1], np.ones(len(members), np.bool_)
    count, cases, parts = sections.shape[1], where.shape[2], weights.shape[2] // len(m)
    work, interfaces, twisted = room = general.room_for(sections)
    back, linear = isotropic.scratch(count * _NEXT), isotropic.scratch(BLOCK)
    kernels, directions = np.empty((len(probes), 2, parts * len(m))), np.empty((cases, 2))
    sums, direct = np.empty((cases, 2, count, BY_U)), np.empty((cases, 2, 2))
    slopes = np.zeros((count, materials.INPUTS))
    for member, s in enumerate(members):
        general.probe_kernels(m, sections[s], probes, room, kernels)
        if not located:
            resolved[member] = isotropic.find_largest(s, probes, rule, kernels, values, where)
        for p in range(len(probes)):
            response, own = probes[p, 0], probes[p, 1]
            sums.fill(0.0)
            direct.fill(0.0)
            for case in range(cases):
                there = weights[where[p, s, case]]
                directions[case, 0], directions[case, 1] = adjoint.direction(
                    response, kernels[p], there
                )
            for part in range(parts if isotropic.is_horizontal(response) else min(parts, TWIST)):
                section = twisted if part == TWIST else sections[s]
                for start in range(0, len(m), BLOCK):
                    block = m[start:]
                    if parts * len(m) > min(len(m), BLOCK):  # a single block is still in `work`
                        general.solve_block(block, section, part, interfaces, work)
                    for k in range(1 + (response == isotropic.TENSILE_STRESS)):
                        _fill_slopes(block, section, interfaces, probes[p], k == 1, work, back)
                        for case in range(cases):
                            there, first = weights[where[p, s, case]], part * len(m) + start
                            short = linear[: width_of(block)]
                            adjoint.linearise(
                                response, k == 1, directions[case], there, first, short
                            )
                            totals = sums[case, int(part == TWIST)]
                            _add_sums(back, short, own, k == 1, totals, direct[case])
            for case in range(cases):
                for i in range(count):
                    layer, by = sections[s, i], sums[case]
                    at_probe = _direct_slopes(response if i == own else -1, layer, direct[case])
                    materials.slopes_by_inputs(layer, by[0, i], by[1, i], at_probe, slopes[i])
                for n in range(len(inputs)):
                    out[n, p, s, case] = slopes[inputs[n, 0], inputs[n, 1]]
    return resolved
