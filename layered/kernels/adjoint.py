"""Every derivative of a probe's kernel, from one reverse sweep through `isotropic`.

The kernel K is linear in the amplitude x. So its sensitivity z = dK/dx starts at the probe, and
is carried up to the surface by the transposes of the steps that carried x down. There x depends on
the stiffness D, so C = dK/dD starts at the surface, and is carried down by the transposes of the
steps that carried D up. On its way down it passes each thickness and interface once, and leaves
the slope by each of their inputs. So the cost does not grow with the number of inputs.

A name that starts with `by_` is the derivative of K by the quantity so named in `isotropic`.
"""

import math
from typing import Any

import numpy as np

from layered.kernels import isotropic
from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import (
    BELOW,
    BLOCK,
    BONDED,
    BOTTOM_U,
    BOTTOM_UU,
    BOTTOM_W,
    DECAY,
    MODULUS,
    PIVOT,
    POISSON,
    SPRING,
    THICKNESS,
    TOP_U,
    TOP_UU,
    TOP_W,
    Array,
    Stiffness,
    stiffness_at,
    width_of,
)
from layered.kernels.vectors import dots

Pair = tuple[float, float]

# Each layer's rows in the reverse sweep's own scratch, which is laid out as the forward one's is.
# C is at the layer's top, and then at its bottom. The slopes are in the order of its properties.
(
    _BY_MODULUS, _BY_POISSON, _BY_THICKNESS, _BY_SPRING, _Z_TOP_U, _Z_TOP_W, _Z_BOTTOM_U,
    _Z_BOTTOM_W, _C_UU, _C_UW, _C_WW, _NEXT,
) = range(0, 12 * BLOCK, BLOCK)  # fmt: skip


@inner()
def _mix(response: int, radius: bool, modulus: float, nu: float) -> tuple[float, ...]:
    """K's multiples of u, w and t_w, and the slopes by nu of the first and the last."""
    plane, shear = 1.0 / (1.0 - nu), modulus / (1.0 + nu)
    if response == isotropic.DEFLECTION:
        return 0.0, 2.0, 0.0, 0.0, 0.0
    if response in (isotropic.TENSILE_STRAIN, isotropic.SURFACE_STRAIN):
        return 1.0, 0.0, 0.0, 0.0, 0.0
    if radius:
        return shear, 0.0, 0.0, -shear / (1.0 + nu), 0.0
    of_u, of_t = isotropic.hooke(response, modulus, nu)
    if response == isotropic.TENSILE_STRESS:
        return of_u, 0.0, of_t, of_u * plane, -2.0 * (1.0 + nu * nu) * shear * plane**2 / (1.0 + nu)
    if response == isotropic.COMPRESSIVE_STRAIN:
        return of_u, 0.0, of_t, 2.0 * plane**2, -2.0 * plane**2
    return of_u, 0.0, of_t, 0.0, -of_t / (1.0 + nu)


@inner()
def _by_traction(mix: Any, nu: float) -> Pair:
    k, coupling = 2.0 - 2.0 * nu, 1.0 - 2.0 * nu
    return -k * mix[0] - coupling * mix[1], mix[2] - coupling * mix[0] - k * mix[1]


@inner()
def _start_z(m: Array, mix: Any, nu: float, d: Array, z: Array) -> None:
    (by_tu, by_tw), twice_k = _by_traction(mix, nu), 4.0 - 4.0 * nu
    for j in range(width_of(m)):
        uu, uw, ww = stiffness_at(d, j)
        z[j] = twice_k * mix[0] + uu * by_tu + uw * by_tw
        z[BLOCK + j] = twice_k * mix[1] + uw * by_tu + ww * by_tw


@inner()
def _pass_probe(
    m: Array, mix: Any, per_modulus: float, nu: float, d: Array, x: Array, back: Array
) -> None:
    """Add what K owes directly to the stiffness at the probe, and to its layer's constants."""
    (of_u, of_w, of_t, u_by_nu, t_by_nu), (by_tu, by_tw) = mix, _by_traction(mix, nu)
    for j in range(width_of(m)):
        x_u, x_w = x[j], x[BLOCK + j]
        u, _, t_u, t_w = isotropic.fields_at(stiffness_at(d, j), x_u, x_w, nu)
        back[_C_UU + j] += by_tu * x_u
        back[_C_UW + j] += by_tu * x_w + by_tw * x_u
        back[_C_WW + j] += by_tw * x_w
        back[_BY_MODULUS + j] += per_modulus * (of_u * u + of_t * t_w)
        fields_by_nu = 2.0 * (of_u + of_w) * (t_u + t_w) - 4.0 * (of_u * x_u + of_w * x_w)
        back[_BY_POISSON + j] += fields_by_nu + u_by_nu * u + t_by_nu * t_w


@inner()
def _before_transmit(w: Array, back: Array, j: int, ratio: float) -> tuple[float, ...]:
    """The sensitivity to the two sums in `isotropic._transmit`, and to its y."""
    uu, uw, ww = stiffness_at(w, BELOW + TOP_UU + j)
    scale = ratio * w[PIVOT + j]
    by_u, by_w = scale * back[_NEXT + _Z_TOP_U + j], scale * back[_NEXT + _Z_TOP_W + j]
    return by_u, by_w, by_u * ww - by_w * uw, by_w * uu - by_u * uw


@inner()
def _raise_across(m: Array, c: Array, w: Array, back: Array) -> None:
    """z at the bottom of a layer, from that at the top of the next."""
    ratio, rho, f, g, bond, slip = c[0], c[1], c[2], c[3], c[4], c[5]
    for j in range(width_of(m)):
        by_u, by_w, by_yu, by_yw = _before_transmit(w, back, j, ratio)
        back[_Z_BOTTOM_U + j] = bond * (rho * by_u + f * by_yu - g * by_yw)
        back[_Z_BOTTOM_W + j] = bond * (rho * by_w + f * by_yw - g * by_yu) + slip * m[j] * by_yw


@inner()
def _raise_through(m: Array, thickness: float, w: Array, back: Array) -> None:
    """z at the top of a layer, from that at its bottom."""
    for j in range(width_of(m)):
        z_u, z_w = back[_Z_BOTTOM_U + j], back[_Z_BOTTOM_W + j]
        shift = m[j] * thickness * (z_u + z_w)
        back[_Z_TOP_U + j] = w[DECAY + j] * (z_u - shift)
        back[_Z_TOP_W + j] = w[DECAY + j] * (z_w + shift)


@inner()
def _turn_at_surface(m: Array, layer: Array, w: Array, back: Array) -> None:
    """There x = inv(D) t, and t is the pressure over 2G."""
    per_modulus, per_poisson = -1.0 / layer[MODULUS], 1.0 / (1.0 + layer[POISSON])
    for j in range(width_of(m)):
        uu, uw, ww = stiffness_at(w, TOP_UU + j)
        x_u, x_w, z_u, z_w = w[TOP_U + j], w[TOP_W + j], back[_Z_TOP_U + j], back[_Z_TOP_W + j]
        inverse = 1.0 / (uu * ww - uw * uw)
        by_tu, by_tw = (ww * z_u - uw * z_w) * inverse, (uu * z_w - uw * z_u) * inverse
        back[_C_UU + j], back[_C_WW + j] = -by_tu * x_u, -by_tw * x_w
        back[_C_UW + j] = -by_tu * x_w - by_tw * x_u
        value = z_u * x_u + z_w * x_w
        back[_BY_MODULUS + j], back[_BY_POISSON + j] = per_modulus * value, per_poisson * value


@inner()
def _lower_through(m: Array, thickness: float, w: Array, back: Array, above: bool) -> None:
    """C at the bottom of a layer, and the slope by its thickness. `above` the probe, x counts too.

    A thicker layer only continues the same curves, so their rates at its faces give that slope.
    """
    for j in range(width_of(m)):
        uu, uw, ww = stiffness_at(w, TOP_UU + j)
        c_uu, c_uw, c_ww = stiffness_at(back, _C_UU + j)
        rate = c_uu * (4.0 - 4.0 * uu - 2.0 * uw) + c_uw * (uu - ww - 2.0 * uw) + 2.0 * c_ww * uw
        if above:
            x_u, x_w = w[BOTTOM_U + j], w[BOTTOM_W + j]
            rate += back[_Z_BOTTOM_U + j] * (x_w - 2.0 * x_u) - back[_Z_BOTTOM_W + j] * x_u
        back[_BY_THICKNESS + j] = m[j] * rate
        h, e2 = m[j] * thickness, w[DECAY + j] * w[DECAY + j]
        both = h * h * (c_uu - c_uw + c_ww)
        back[_C_UU + j] = e2 * (c_uu + both + h * (c_uw - 2.0 * c_uu))
        back[_C_UW + j] = e2 * (c_uw + 2.0 * both + 2.0 * h * (c_ww - c_uu))
        back[_C_WW + j] = e2 * (c_ww + both + h * (2.0 * c_ww - c_uw))


@inner()
def _uncross(
    w: Array, back: Array, j: int, f_u: float, c: Any, carried: float
) -> tuple[float, ...]:
    """`isotropic._cross` in reverse: by uu, uw and ww below, and by rho, f, g, bond, tied and f_u.

    `carried` is z·x at this interface, which is in proportion to the pivot.
    """
    (rho, f, g, bond), pivot = c, w[PIVOT + j]
    uu, uw, ww = stiffness_at(w, BELOW + TOP_UU + j)
    above: Stiffness = stiffness_at(w, BOTTOM_UU + j)
    c_uu, c_uw, c_ww = stiffness_at(back, _C_UU + j)
    det, tied = uu * ww - uw * uw, bond * rho
    shear = rho * uu + det * f
    by_divisor = -pivot * (c_uu * above[0] + c_uw * above[1] + c_ww * above[2] + carried)
    by_shear, by_coupling = c_uu * bond * pivot + by_divisor * f_u, c_uw * bond * pivot
    by_normal = c_ww * pivot
    by_det = by_shear * f - by_coupling * g + by_normal * f_u - by_divisor * bond * g * g
    return (
        by_shear * rho + by_det * ww,
        by_coupling * rho + 2.0 * (by_divisor * tied * g - by_det * uw),
        tied * (by_normal + by_divisor * f) + by_det * uu,
        by_shear * uu + by_coupling * uw + by_divisor * tied,
        by_shear * det + by_divisor * tied * ww,
        2.0 * by_divisor * (tied * uw - bond * g * det) - by_coupling * det,
        pivot * (c_uu * shear + c_uw * (rho * uw - det * g)) - by_divisor * g * g * det,
        by_normal * ww + by_divisor * (rho + 2.0 * g * uw + f * ww),
        by_normal * det + by_divisor * shear,
    )


@inner()
def _lower_across(m: Array, pair: Array, c: Array, w: Array, back: Array, above: bool) -> None:
    """C at the top of the next layer, and the slopes by the `pair` of layers at this interface."""
    ratio, rho, f, g, bond, slip = c[0], c[1], c[2], c[3], c[4], c[5]
    nu, nu_below, slides = pair[0, POISSON], pair[1, POISSON], pair[0, SPRING] < BONDED
    per_modulus, per_modulus_below = 1.0 / pair[0, MODULUS], 1.0 / pair[1, MODULUS]
    less, more = 1.0 / (1.0 - nu), 1.0 / (1.0 + nu)
    less_below, more_below = 1.0 / (1.0 - nu_below), 1.0 / (1.0 + nu_below)
    for j in range(width_of(m)):
        f_u, carried = bond * f + slip * m[j], 0.0
        if above:
            carried = back[_NEXT + _Z_TOP_U + j] * w[BELOW + TOP_U + j]
            carried += back[_NEXT + _Z_TOP_W + j] * w[BELOW + TOP_W + j]
        c_uu, c_uw, c_ww, by_rho, by_f, by_g, by_bond, by_tied, by_fu = _uncross(
            w, back, j, f_u, (rho, f, g, bond), carried
        )
        if above:  # `isotropic._transmit` in reverse
            by_u, by_w, by_yu, by_yw = _before_transmit(w, back, j, ratio)
            x_u, x_w = w[BOTTOM_U + j], w[BOTTOM_W + j]
            y_u, y_w = bond * (f * x_u - g * x_w), f_u * x_w - bond * g * x_u
            c_uu, c_uw, c_ww = c_uu + by_w * y_w, c_uw - by_u * y_w - by_w * y_u, c_ww + by_u * y_u
            mixed = by_yu * x_w + by_yw * x_u
            by_f, by_g = by_f + bond * by_yu * x_u, by_g - bond * mixed
            by_bond += f * by_yu * x_u - g * mixed
            by_tied, by_fu = by_tied + by_u * x_u + by_w * x_w, by_fu + by_yw * x_w
        back[_NEXT + _C_UU + j], back[_NEXT + _C_UW + j], back[_NEXT + _C_WW + j] = c_uu, c_uw, c_ww

        # From the constants of `isotropic.interface_constants` to the inputs that they are made of.
        by_log_rho = rho * (by_rho + bond * by_tied - 0.5 * (by_f + bond * by_fu))
        by_log_ratio = carried + by_log_rho - by_g * ratio * (0.5 - nu_below) * 0.5 * less
        by_log_slip = by_fu * slip * m[j]
        back[_BY_SPRING + j] = slides * (by_bond + rho * by_tied + f * by_fu)
        back[_BY_MODULUS + j] += per_modulus * (by_log_ratio + by_log_slip)
        back[_BY_POISSON + j] += (
            less * (by_log_rho + by_g * (g - 0.5) + by_log_slip)
            - more * (by_log_ratio + by_log_slip)
        )  # fmt: skip
        back[_NEXT + _BY_MODULUS + j] = -per_modulus_below * by_log_ratio
        back[_NEXT + _BY_POISSON + j] = (
            more_below * by_log_ratio - less_below * by_log_rho + by_g * ratio * 0.5 * less
        )


@inner()
def _reverse_block(
    m: Array,
    section: Array,
    interfaces: Array,
    probe: Array,
    radius: bool,
    work: Array,
    back: Array,
) -> None:
    """Fill `back` with the slopes of one of a probe's kernels, from a solved block."""
    response, own = probe[0], probe[1]
    underside, nu = response <= isotropic.TENSILE_STRESS, section[own, POISSON]
    mix = _mix(response, radius, section[own, MODULUS], nu)
    is_stress = response in (isotropic.TENSILE_STRESS, isotropic.COMPRESSIVE_STRESS)
    per_modulus = is_stress / section[own, MODULUS]
    d = work[own * BELOW + (BOTTOM_UU if underside else TOP_UU) :]
    x = work[own * BELOW + (BOTTOM_U if underside else TOP_U) :]

    _start_z(m, mix, nu, d, back[own * _NEXT + (_Z_BOTTOM_U if underside else _Z_TOP_U) :])
    for i in range(own + underside - 1, -1, -1):
        if i < own:
            _raise_across(m, interfaces[i], work[i * BELOW :], back[i * _NEXT :])
        _raise_through(m, section[i, THICKNESS], work[i * BELOW :], back[i * _NEXT :])

    _turn_at_surface(m, section[0], work, back)
    for i in range(len(section)):
        w, b, last = work[i * BELOW :], back[i * _NEXT :], i == len(section) - 1
        if i == own and not underside:
            _pass_probe(m, mix, per_modulus, nu, d, x, b)
        if not last:
            _lower_through(m, section[i, THICKNESS], w, b, i < own + underside)
            if i == own and underside:
                _pass_probe(m, mix, per_modulus, nu, d, x, b)
            _lower_across(m, section[i:], interfaces[i], w, b, i < own)


@inner()
def direction(response: int, kernels: Array, weights: Array) -> Pair:
    """Of the radius of Mohr's circle, which a small change lengthens only along itself."""
    if not isotropic.is_horizontal(response):
        return 0.0, 0.0
    _, normal, shear = isotropic.mohr(response, kernels, weights)
    radius = math.sqrt(normal * normal + shear * shear)
    return (normal / radius, shear / radius) if radius > 0.0 else (0.0, 0.0)


@inner()
def linearise(
    response: int, radius: bool, towards: Array, weights: Array, start: int, out: Array
) -> None:
    """One block of the weights that turn a small change of a kernel into that of its response."""
    of_radius = radius or response != isotropic.TENSILE_STRESS
    of_centre, along, across = 1.0 - radius, of_radius * towards[0], of_radius * towards[1]
    centre = weights[3 if response == isotropic.DEFLECTION else 0, start:]
    normal, shear = weights[1, start:], weights[2, start:]
    for j in range(width_of(out)):
        out[j] = of_centre * centre[j] + along * normal[j] + across * shear[j]


@inner()
def _add_sums(back: Array, inputs: Array, weights: Array, out: Array) -> None:
    for n in range(len(inputs)):
        out[n] += dots(weights, (back[inputs[n, 0] * _NEXT + inputs[n, 1] * BLOCK :],))[0]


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
    """Fill out[input, probe, section, case] at the positions whose weights `where` picks.

    Unless they are `located`, it does the work of `isotropic.sweep_probes` first, from the same
    solution. A row of `inputs` is a layer and a property. Returns whom the rule resolves.
    """
    m, weights, resolved = rule[0], rule[1], np.ones(len(members), np.bool_)
    count, cases = sections.shape[1], where.shape[2]
    work, back = isotropic.scratch(count * BELOW), isotropic.scratch(count * _NEXT)
    interfaces, linear = np.empty((count, 6)), isotropic.scratch(BLOCK)
    kernels, directions = np.empty((len(probes), 2, len(m))), np.empty((cases, 2))
    for member, s in enumerate(members):
        section = sections[s]
        isotropic.probe_kernels(m, section, probes, interfaces, work, kernels)
        if not located:
            resolved[member] = isotropic.find_largest(s, probes, rule, kernels, values, where)
        for p in range(len(probes)):
            response = probes[p, 0]
            for case in range(cases):
                directions[case, 0], directions[case, 1] = direction(
                    response, kernels[p], weights[where[p, s, case]]
                )
                for n in range(len(inputs)):
                    out[n, p, s, case] = 0.0
            for start in range(0, len(m), BLOCK):
                if len(m) > BLOCK:  # a single block is still in `work`
                    isotropic.solve_block(m[start:], section, interfaces, work)
                for k in range(1 + (response == isotropic.TENSILE_STRESS)):
                    _reverse_block(m[start:], section, interfaces, probes[p], k == 1, work, back)
                    for case in range(cases):
                        there = weights[where[p, s, case]]
                        short = linear[: width_of(m[start:])]
                        linearise(response, k == 1, directions[case], there, start, short)
                        _add_sums(back, inputs, short, out[:, p, s, case])
    return resolved
