"""The slices' moduli, iterated until each is that of the stress at its middle, under a wheel.

The unknowns y are the logarithms of those moduli, and F(y) is what the laws make of the stresses
that y gives. Broyden's method solves y = F(y), and short plain steps take over if it stalls.

At the solution, dy/dx = inv(I - dF/dy) dF/dx for any input x. An imaginary step through one pass
gives each column of those exactly, whatever path the iteration took. The general kernel cannot take
such a step, so on cross-anisotropic layers they are central differences, good to about 1e-9.

A road is an array (layer, property), in the order of `packing.properties_with_laws`. The argument
`solid` is the general kernel's room, or None on isotropic layers, which then never compile it.
"""

import math
from typing import Any

import numpy as np

from layered.kernels import general, isotropic, materials
from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import (
    BELOW,
    BLOCK,
    BONDED,
    MODULUS,
    POISSON,
    SPRING,
    STEP,
    THICKNESS,
    Array,
    Number,
)
from layered.kernels.materials import ANISOTROPY, BIAXIAL, IN_PLANE, LATERAL
from layered.laws import LEAST_BULK
from layered.nonlinear.slicing import BILINEAR, LINEAR

K1, K2, K3, K4 = range(4, 8)
_DIFFERENCE = 1e-5  # a relative step
_SETTLED = 1e-9  # on y
_QUICK_STEPS, _ALL_STEPS = 40, 600
_SHORT_STEP = 0.3
_LONGEST_STEP = 1.0
_STIFFEST = 1e7  # MPa. A law that asks for more has run away
_START = 0.1, 0.04  # MPa: a usual vertical and horizontal stress


@inner()
def _power(x: Number, exponent: Number) -> Number:
    """To first order in the imaginary step, as is `_root`."""
    log = math.log(x.real) + (x - x.real) / x.real
    product = exponent * log
    return math.exp(min(product.real, 100.0)) * (1.0 + (product - product.real))


@inner()
def _root(x: Number) -> Number:
    root = math.sqrt(max(x.real, 1e-30))
    return root + (x - x.real) * (0.5 / root)


@inner()
def _pressed(stress: Number) -> Number:
    return stress if stress.real > 0.0 else 0.0 * stress


@inner()
def _law(kind: int, k: Array, constants: Array, z: Number, low: Number, high: Number) -> Number:
    """`StressLaw.modulus`, from the vertical stress and the horizontal two."""
    z, low, high = _pressed(z), _pressed(low), _pressed(high)
    least, unit, per_stress = constants[1], constants[2], 1.0 / constants[3]
    if kind == BILINEAR:
        deviator = (z if z.real > high.real else high) - (z if z.real < low.real else low)
        excess = deviator * per_stress - k[K2]
        found = k[K1] - (k[K3] if excess.real < 0.0 else k[K4]) * excess
    else:
        squares = (z - low) * (z - low) + (z - high) * (z - high) + (high - low) * (high - low)
        found = k[K1] * _power((z + low + high + LEAST_BULK) * per_stress, k[K2])
        found *= _power(_root(squares) * (per_stress / 3.0) + 1.0, k[K3])
    found *= unit
    return found if found.real > least else least + 0.0 * found


@inner()
def _cut(road: Array, slicing: Any, stack: Array) -> None:
    """Fill the kernel's array with the slices, at their first moduli."""
    layer, share, fixed, kind, constants = slicing
    for i in range(len(layer)):
        own = road[layer[i]]
        stack[i, MODULUS], stack[i, POISSON] = own[MODULUS], own[POISSON]
        stack[i, THICKNESS] = share[i] * own[THICKNESS] + fixed[i]
        inside = i + 1 < len(layer) and layer[i + 1] == layer[i]
        stack[i, SPRING] = BONDED if inside else own[SPRING]
        for k in range(ANISOTROPY, stack.shape[1]):
            stack[i, k] = own[K4 + 1 + k - ANISOTROPY]
        if kind[i] != LINEAR:
            zero = 0.0 * own[K1]
            vertical, horizontal = zero + _START[0], zero + _START[1]
            stack[i, MODULUS] = _law(kind[i], own, constants[i], vertical, horizontal, horizontal)


@inner(reorder=True)
def _integrate(u: Array, t_w: Array, weights: Array, start: int, width: int, sums: Array) -> None:
    a, b, c = weights[0, start:], weights[1, start:], weights[2, start:]
    areal = normal = shear = vertical = 0.0 * sums[0]
    for j in range(width):
        areal += a[j] * u[j]
        normal += b[j] * u[j]
        shear += c[j] * u[j]
        vertical += a[j] * t_w[j]
    for part, value in enumerate((areal, normal, shear, vertical)):
        sums[part] += value


@inner()
def _middle(stack: Array, i: int) -> Number:
    """The depth of a slice's stress below its top. The last of a half-space has no middle."""
    return 0.5 * stack[i, THICKNESS] if i + 1 < len(stack) else stack[i - 1, THICKNESS]


@inner()
def _isotropic_stresses(kind: Array, stack: Array, load: Any, room: Any) -> None:
    """In the room's `sums`, leave the load's own stresses at each slice's middle, as compressions:
    the vertical one, and the centre and the radius of Mohr's circle for the horizontal ones."""
    (m, weights, uniform), (work, interfaces, sums, u, t_w) = load, room
    isotropic.interface_constants(stack, interfaces)
    for start in range(0, len(m), BLOCK):
        block = m[start:]
        isotropic.solve_block(block, stack, interfaces, work)
        for i in range(len(stack)):
            if kind[i] != LINEAR:
                w, last = work[i * BELOW :], i + 1 == len(stack)
                isotropic.inside_block(block, w, _middle(stack, i), last, stack[i, POISSON], u, t_w)
                _integrate(u, t_w, weights, start, isotropic.width_of(block), sums[i])
    for i in range(len(stack)):
        if kind[i] != LINEAR:
            modulus, nu = stack[i, MODULUS], stack[i, POISSON]
            twice_shear = isotropic.hooke(isotropic.COMPRESSIVE_STRESS, modulus, nu)[1]
            over = isotropic.reciprocal(1.0 - nu)
            vertical = twice_shear * sums[i, 3] + uniform
            _as_stresses(sums[i], vertical, nu * over, modulus * over, 0.5 * twice_shear)


@inner()
def _general_stresses(kind: Array, stack: Array, load: Any, room: Any, solid: Any) -> None:
    """As `_isotropic_stresses`."""
    (m, weights, uniform), sums, (work, interfaces, section, waves, fields) = load, room[2], solid
    materials.fill_section(stack, section)
    for start in range(0, len(m), BLOCK):
        block = m[start:]
        general.solve_block(block, section, general.PRESSURE, interfaces, work)
        for i in range(len(stack)):
            if kind[i] != LINEAR:
                flexibility = section[i, materials.FLEXIBILITY]
                general.fields_block(
                    block, section, i, _middle(stack, i), flexibility, work, waves, fields
                )
                _integrate(fields[0], fields[1], weights, start, isotropic.width_of(block), sums[i])
    for i in range(len(stack)):
        own, vertical = section[i], uniform - 2.0 * sums[i, 3]
        _as_stresses(sums[i], vertical, own[LATERAL], own[BIAXIAL], 0.5 * own[IN_PLANE])


@inner()
def _as_stresses(
    sums: Array, vertical: Number, lateral: Number, biaxial: Number, half: Number
) -> None:
    """Hooke's law as `materials` writes it. `half` is half its `in_plane`."""
    sums[2] = half * _root(sums[1] * sums[1] + sums[2] * sums[2])
    sums[1] = lateral * vertical - biaxial * sums[0]
    sums[0] = vertical


@inner()
def _new_moduli(
    road: Array, slicing: Any, stack: Array, load: Any, room: Any, solid: Any, out: Array
) -> None:
    """What the laws make of the stresses in this stack."""
    (layer, _, _, kind, constants), sums = slicing, room[2]
    for i in range(len(stack)):
        sums[i, 0] = sums[i, 1] = sums[i, 2] = sums[i, 3] = 0.0
    if solid is None:
        _isotropic_stresses(kind, stack, load, room)
    else:
        _general_stresses(kind, stack, load, room, solid)

    above = 0.0 * stack[0, THICKNESS]  # the weight of the slices so far
    for i in range(len(stack)):
        out[i] = stack[i, MODULUS]
        if kind[i] != LINEAR:
            at_rest = above + constants[i, 4] * _middle(stack, i)
            vertical, centre = at_rest + sums[i, 0], constants[i, 0] * at_rest + sums[i, 1]
            low, high = centre - sums[i, 2], centre + sums[i, 2]
            out[i] = _law(kind[i], road[layer[i]], constants[i], vertical, low, high)
        above += constants[i, 4] * stack[i, THICKNESS]


@inner()
def _broyden(inverse: Array, step: Array, change: Array, row: Array, column: Array) -> None:
    """Mend the inverse of I - dF/dy, so that it takes the residual's last fall to the last step."""
    size, along = len(step), 0.0
    for i in range(size):
        row[i] = column[i] = 0.0
    for i in range(size):
        for j in range(size):
            column[i] += inverse[i, j] * change[j]
            row[j] += step[i] * inverse[i, j]
        along += step[i] * column[i]
    if abs(along) > 1e-300:
        for i in range(size):
            for j in range(size):
                inverse[i, j] += (step[i] - column[i]) * row[j] / along


@inner()
def _settle(
    road: Array, slicing: Any, stack: Array, load: Any, room: Any, solid: Any, state: Array
) -> bool:
    size = len(stack)
    moduli, residual, step, change = state[0], state[1], state[2], state[3]
    inverse = state[6:]
    for i in range(size):
        residual[i] = 0.0
        for j in range(size):
            inverse[i, j] = i == j
    for count in range(_ALL_STEPS):
        if count == _QUICK_STEPS:
            _cut(road, slicing, stack)
        _new_moduli(road, slicing, stack, load, room, solid, moduli)
        worst = 0.0
        for i in range(size):
            if slicing[3][i] != LINEAR and not 0.0 < moduli[i] < _STIFFEST:
                moduli[i] = _STIFFEST
                worst = 1.0
            now = math.log(moduli[i] / stack[i, MODULUS])
            change[i], residual[i], worst = residual[i] - now, now, max(worst, abs(now))
        if worst < _SETTLED:
            return True
        if 0 < count < _QUICK_STEPS:
            _broyden(inverse, step, change, state[4], state[5])
        longest = _LONGEST_STEP
        for i in range(size):
            step[i] = _SHORT_STEP * residual[i]
            if count < _QUICK_STEPS:
                step[i] = 0.0
                for j in range(size):
                    step[i] += inverse[i, j] * residual[j]
            longest = max(longest, abs(step[i]))
        for i in range(size):
            step[i] *= _LONGEST_STEP / longest
            if slicing[3][i] != LINEAR:
                stack[i, MODULUS] = min(stack[i, MODULUS] * math.exp(step[i]), _STIFFEST)
    return False


@compiled
def cut(roads: Array, slicing: Any, stacks: Array) -> None:
    for s in range(len(roads)):
        _cut(roads[s], slicing, stacks[s])


def solid_room(stacks: Array) -> Any:
    """The argument `solid` for these stacks."""
    if stacks.shape[2] <= ANISOTROPY:
        return None
    return *general.room_for(stacks), np.empty((2, 3 * BLOCK)), np.empty((4, BLOCK))


@compiled
def _room(size: int) -> Any:
    u, t_w = isotropic.scratch(BLOCK), isotropic.scratch(BLOCK)
    return isotropic.scratch(size * BELOW), np.empty((size, 6)), np.empty((size, 4)), u, t_w


@compiled
def settle(
    members: Array,
    roads: Array,
    slicing: Any,
    load: Any,
    stacks: Array,
    solid: Any,
    converged: Array,
) -> None:
    """Iterate the members' `stacks`. `load` is the wavenumbers, their weights and a wall's term."""
    size = stacks.shape[1]
    room, state = _room(size), np.empty((6 + size, size))
    for s in members:
        converged[s] = _settle(roads[s], slicing, stacks[s], load, room, solid, state)


@inner()
def _stepped(
    given: Array,
    slicing: Any,
    settled: Array,
    column: int,
    cells: Array,
    value: Number,
    road: Array,
    stack: Array,
) -> None:
    """Fill `road` and `stack`, with a slice's modulus times `value`, or with that in a cell."""
    size = len(stack)
    for i in range(len(road)):
        for k in range(road.shape[1]):
            road[i, k] = given[i, k]
    if column >= size:
        road[cells[column - size, 0], cells[column - size, 1]] = value
    _cut(road, slicing, stack)
    for i in range(size):
        if slicing[3][i] != LINEAR:
            stack[i, MODULUS] = settled[i, MODULUS] * (value if i == column else 1.0)


@compiled
def differentiate(
    members: Array,
    roads: Array,
    slicing: Any,
    load: Any,
    stacks: Array,
    cells: Array,
    at: Array,
    out: Array,
) -> None:
    """Fill out[section, slice, column] with dF/dy, and then dF/dx for each of the road's `cells`.

    at: (section, column), 1 for each slice, and then the value of each cell.

    The rows and columns of linear slices are left as they were.
    """
    size, kind = stacks.shape[1], slicing[3]
    road, stack = np.empty(roads[0].shape, np.complex128), np.empty((size, 4), np.complex128)
    u, t_w = np.empty(BLOCK, np.complex128), np.empty(BLOCK, np.complex128)
    work, moduli = np.zeros(size * BELOW, np.complex128), np.empty(size, np.complex128)
    room = work, np.empty((size, 6), np.complex128), np.empty((size, 4), np.complex128), u, t_w
    for s in members:
        for column in range(size + len(cells)):
            if column < size and kind[column] == LINEAR:
                continue
            _stepped(
                roads[s], slicing, stacks[s], column, cells, at[s, column] + 1j * STEP, road, stack
            )
            _new_moduli(road, slicing, stack, load, room, None, moduli)
            for i in range(size):
                if kind[i] != LINEAR:
                    out[s, i, column] = moduli[i].imag / (STEP * moduli[i].real)


@compiled
def difference(
    members: Array,
    roads: Array,
    slicing: Any,
    load: Any,
    stacks: Array,
    cells: Array,
    at: Array,
    out: Array,
    solid: Any,
) -> None:
    """As `differentiate`, on cross-anisotropic layers."""
    size, kind = stacks.shape[1], slicing[3]
    road, stack, room, moduli = (
        np.empty_like(roads[0]),
        np.empty_like(stacks[0]),
        _room(size),
        np.empty((2, size)),
    )
    for s in members:
        for column in range(size + len(cells)):
            if column < size and kind[column] == LINEAR:
                continue
            step = _DIFFERENCE * (abs(at[s, column]) or 0.1)
            for side in range(2):
                value = at[s, column] + (2 * side - 1) * step
                _stepped(roads[s], slicing, stacks[s], column, cells, value, road, stack)
                _new_moduli(road, slicing, stack, load, room, solid, moduli[side])
            for i in range(size):
                if kind[i] != LINEAR:
                    out[s, i, column] = math.log(moduli[1, i] / moduli[0, i]) / (2 * step)
