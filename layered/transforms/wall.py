"""A smooth rigid wall around a central load: the Hankel integral becomes a Fourier-Bessel sum.

The wavenumbers are the zeros of J1(m R), where R is the wall's radius, plus a uniform term at
m = 0. Short waves do not feel the wall, so a smooth taper hands them over to the integral. The sum
then needs few terms, even at the surface.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from layered.checks import Floats
from layered.errors import InputError
from layered.kernels import isotropic, materials
from layered.kernels.isotropic import THICKNESS
from layered.loads import Load, is_sheared
from layered.transforms import hankel

_STENCIL = 20
_TAPER = 0.3  # its width in ln m


def check(wall_radius: float, loads: Sequence[Load], distance: Floats) -> None:
    if len(loads) != 1 or loads[0].x or loads[0].y:
        raise InputError("a wall surrounds one load, which must be centred at x = 0, y = 0")
    if is_sheared(loads):
        raise InputError("a load has shear, but inside a wall it must be vertical")
    if wall_radius < 1.1 * loads[0].radius:
        raise InputError(
            f"wall_radius is {wall_radius:g}, but must be at least 1.1 times "
            f"the load's radius of {loads[0].radius:g} mm"
        )
    if distance.max() > wall_radius * (1 + 1e-12):
        raise InputError(
            f"a point is {distance.max():g} mm from the load, "
            f"but must be within the wall_radius of {wall_radius:g} mm"
        )


def node_weights(
    nodes: range,
    wall_radius: float | None,
    radius: Floats,
    distance: Floats,
    integrals: Sequence[int] = range(4),
    onto: Floats | None = None,
    sums: hankel.Sums | None = None,
) -> Floats:
    """`hankel.node_weights`, corrected for the wall if there is one, without the uniform term."""
    if wall_radius is None:
        return hankel.node_weights(nodes, radius, distance, integrals, onto, sums)
    integral = hankel.node_weights(nodes, radius, distance, integrals)
    handover = 200 / (wall_radius - radius.max())

    def long_waves(m: Floats) -> Floats:
        return np.asarray(special.erfc(np.log(m / handover) / _TAPER) / 2)

    terms = int(handover * np.exp(5.5 * _TAPER) * wall_radius / np.pi)
    m = special.jn_zeros(1, terms) / wall_radius
    amplitude = 2 * radius[:, None] * special.j1(m * radius[:, None]) / m
    amplitude *= long_waves(m) / (wall_radius * special.j0(m * wall_radius)) ** 2
    mr = distance[:, None] * m
    shapes = np.stack([special.j0(mr), special.jv(2, mr), special.j1(mr), special.j0(mr) / m])
    summed = (shapes[list(integrals)] * amplitude) @ _interpolation(nodes, m)
    weights: Floats = summed + integral * (1 - long_waves(hankel.wavenumbers(nodes)))
    if sums:  # there is one load, so each row is one pair
        weights *= sums.factors[..., None]
    return weights if onto is None else weights @ onto


def widen(wall_radius: float | None, low: Any, high: Any) -> tuple[Any, Any]:
    """A range of wavenumbers that also covers every term of the sum, for the tightest wall."""
    if wall_radius is None:
        return low, high
    return np.minimum(low, 0.01 / wall_radius), np.maximum(high, 40_000 / wall_radius)


def _interpolation(nodes: range, m: Floats) -> Floats:
    """The matrix that interpolates a kernel from its nodes to m."""
    place = np.log(m) / hankel.SPACING - nodes.start
    columns = np.floor(place).astype(int)[:, None] + np.arange(_STENCIL) - _STENCIL // 2 + 1
    signs = (-1.0) ** np.arange(_STENCIL) * special.comb(_STENCIL - 1, np.arange(_STENCIL))
    gaps = place[:, None] - columns
    barycentric = signs / np.where(gaps == 0, 1e-100, gaps)
    matrix = np.zeros((len(m), len(nodes)))
    np.put_along_axis(matrix, columns, barycentric / barycentric.sum(1, keepdims=True), axis=1)
    return matrix


def mean_pressure(wall_radius: float, load: Load) -> float:
    """The uniform term: the load spread over the whole pit."""
    return load.force / (np.pi * wall_radius**2)


def uniform_response(response: int, layer: int, layers: NDArray[np.inexact]) -> NDArray[np.inexact]:
    """A probe's response to a unit of the uniform term, from layers[section, layer, property]."""
    lateral, compliance, *_ = materials.elastic_constants(layers)
    if response == isotropic.COMPRESSIVE_STRAIN:
        return compliance[:, layer]
    if response == isotropic.DEFLECTION:
        return np.asarray((compliance * layers[..., THICKNESS])[:, layer:].sum(axis=1))
    if response == isotropic.TENSILE_STRESS:
        return -lateral[:, layer]
    return np.full_like(lateral[:, layer], response == isotropic.COMPRESSIVE_STRESS)
