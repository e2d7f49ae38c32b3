"""A cross-anisotropic layer's constants, as the general kernel takes them, and their slopes.

With `areal` for exx + eyy, Hooke's law is written so that it holds for an incompressible layer too:

    ezz = confined szz - lateral areal,         sxx + syy = biaxial areal + 2 lateral szz,
    sxx - syy = in_plane (exx - eyy),           2 exz = sliding sxz.

A wave of wavenumber m fades with depth as exp(-λ m z), at two rates λ that may be real, equal or
complex. The kernel needs only their mean and their product, which are real, and smooth through
isotropy, where both rates are 1.
"""

import math
from typing import Any

import numpy as np

from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import MODULUS, POISSON, SPRING, THICKNESS, Array, Number

# The columns of a section after the isotropic four: first the inputs, and then what follows.
(
    ANISOTROPY, POISSON_HORIZONTAL, SHEAR_MODULUS,
    LATERAL, CONFINED, BIAXIAL, IN_PLANE, SLIDING,
    FLEXIBILITY,  # a half-space's horizontal displacement, for a unit of shear traction
    COUPLING,  # its vertical displacement over that, in the kernel's scaled variables
    SCALE,  # of the kernel's vertical variables
    MEAN, ROOT,  # the mean of the rates, and the root of their product
    SPLIT,  # half their difference. It is negative if that is imaginary
    SLOWEST,  # the least real part of a rate
    COLUMNS,
) = range(4, 20)  # fmt: skip
INPUTS = SHEAR_MODULUS + 1
FOLLOWS = -9.0  # in place of an input that takes its default
RIGID = 1e300  # the modulus of a rigid base

# What the reverse sweep finds a response's slope by. The last two multiply u and t_w at the probe.
BY_LOG_FLEXIBILITY, BY_COUPLING, BY_ROOT, BY_MEAN, BY_THICKNESS, BY_SPRING, BY_U, BY_T = range(8)


def hooke(modulus: Any, nu: Any, anisotropy: Any, nu_horizontal: Any) -> tuple[Any, Any, Any, Any]:
    """`lateral`, `confined`, `biaxial` and `in_plane`, of numbers or of arrays."""
    over_biaxial = 1.0 / (anisotropy * (1.0 - nu_horizontal))
    lateral, in_plane = nu * over_biaxial, modulus / (anisotropy * (1.0 + nu_horizontal))
    return lateral, (1.0 - 2.0 * nu * lateral) / modulus, modulus * over_biaxial, in_plane


_hooke = inner()(hooke)


def stated(layers: Array) -> Array:
    """layers[..., input], isotropic or not, with a number for each input."""
    modulus, nu = layers[..., MODULUS], layers[..., POISSON]
    defaults = np.stack([np.ones_like(nu), nu, modulus / (2 + 2 * nu)], axis=-1)
    if layers.shape[-1] > ANISOTROPY:
        given = layers[..., ANISOTROPY:INPUTS]
        defaults = np.where(given.real == FOLLOWS, defaults, given)
    return np.concatenate([layers[..., :ANISOTROPY], defaults], axis=-1)


def elastic_constants(layers: Array) -> tuple[Array, ...]:
    """Those of `hooke` and then `sliding`, from layers[..., input]."""
    modulus, nu, _, _, anisotropy, horizontal, shear = np.moveaxis(stated(layers), -1, 0)
    return *hooke(modulus, nu, anisotropy, horizontal), 1 / shear


@inner()
def _horizontal_poisson(layer: Array) -> Number:
    given = layer[POISSON_HORIZONTAL]
    return layer[POISSON] if given == FOLLOWS else given


@inner()
def _fill_constants(layer: Array) -> None:
    rigid, nu, shear = layer[MODULUS] >= RIGID, layer[POISSON], layer[SHEAR_MODULUS]
    modulus = 1.0 if rigid else layer[MODULUS]
    a, b, biaxial, in_plane = _hooke(modulus, nu, layer[ANISOTROPY], _horizontal_poisson(layer))
    sliding = (2.0 + 2.0 * nu) / modulus if shear == FOLLOWS else 1.0 / shear
    layer[LATERAL], layer[CONFINED], layer[SLIDING] = a, b, sliding
    layer[BIAXIAL], layer[IN_PLANE] = biaxial, in_plane

    plane = 0.5 * (biaxial + in_plane)
    product = root = mean = 1.0
    split = 0.0
    if layer[ANISOTROPY] != 1.0 or shear != FOLLOWS or layer[POISSON_HORIZONTAL] != FOLLOWS:
        product = math.sqrt(a * a + plane * b)
        mean_squared = 0.25 * sliding * plane + 0.5 * (product - a)
        root, mean = math.sqrt(product), math.sqrt(mean_squared)
        split = math.copysign(math.sqrt(abs(mean_squared - product)), mean_squared - product)
    layer[FLEXIBILITY] = 0.0 if rigid else 2.0 * mean / plane
    layer[COUPLING] = (product - a) / (2.0 * root * mean)
    layer[SCALE], layer[MEAN], layer[ROOT], layer[SPLIT] = root, mean, root, split
    layer[SLOWEST] = mean - max(split, 0.0)


@inner()
def fill_section(given: Array, out: Array) -> None:
    """One packed section, isotropic or not, with all the columns."""
    for i in range(len(given)):
        layer = out[i]
        layer[ANISOTROPY], layer[POISSON_HORIZONTAL], layer[SHEAR_MODULUS] = 1, FOLLOWS, FOLLOWS
        for k in range(given.shape[1]):
            layer[k] = given[i, k]
        _fill_constants(layer)


@compiled
def with_constants(sections: Array) -> Array:
    out = np.empty((len(sections), sections.shape[1], COLUMNS))
    for s in range(len(sections)):
        fill_section(sections[s], out[s])
    return out


def rates(sections: Array) -> tuple[Array, Array]:
    """Bounds on the real parts, and on the sizes, of each section's rates, and of 1."""
    twisting = np.sqrt(0.5 * sections[..., IN_PLANE] * sections[..., SLIDING])
    fastest = np.maximum(sections[..., MEAN] + np.abs(sections[..., SPLIT]), twisting)
    slowest = np.minimum(sections[..., SLOWEST], twisting)
    return slowest.min(axis=1, initial=1.0), fastest.max(axis=1, initial=1.0)


@inner()
def twist(section: Array, out: Array) -> None:
    """The same layers, as they answer the part of a horizontal load that twists them.

    That part moves nothing vertically, and fades at one rate. So it is the horizontal half of a
    layer whose other rate is zero, and which couples nothing.
    """
    for i in range(len(section)):
        for k in range(COLUMNS):
            out[i, k] = section[i, k]
        rate = math.sqrt(0.5 * section[i, IN_PLANE] * section[i, SLIDING])
        out[i, FLEXIBILITY] = section[i, SLIDING] / rate if section[i, FLEXIBILITY] > 0.0 else 0.0
        out[i, COUPLING], out[i, SCALE] = 0.0, 1.0
        out[i, MEAN], out[i, ROOT], out[i, SPLIT] = 0.5 * rate, 0.0, 0.5 * rate


@inner()
def _by_elastic_constants(layer: Array, by: Array, twisted: Array) -> tuple[float, ...]:
    """`_fill_constants` and `twist` in reverse: by `lateral` and `confined`, and by the logarithms
    of `biaxial`, `in_plane` and `sliding`."""
    a, b, sliding = layer[LATERAL], layer[CONFINED], layer[SLIDING]
    plane = 0.5 * (layer[BIAXIAL] + layer[IN_PLANE])
    over_root, over_sum = 1.0 / layer[ROOT], 0.5 / layer[MEAN]
    by_log_coupling = by[BY_COUPLING] * layer[COUPLING]
    by_sum = 0.5 * by[BY_MEAN] + (by[BY_LOG_FLEXIBILITY] - by_log_coupling) * over_sum
    by_sum_squared, by_gap = 0.5 * by_sum * over_sum, by[BY_COUPLING] * over_root * over_sum
    by_root = by[BY_ROOT] - by_log_coupling * over_root
    by_product = by_gap + 0.5 * by_root * over_root + 2.0 * by_sum_squared
    by_product_squared = 0.5 * by_product * over_root * over_root
    by_plane = sliding * by_sum_squared + b * by_product_squared - by[BY_LOG_FLEXIBILITY] / plane

    rate = math.sqrt(0.5 * layer[IN_PLANE] * sliding)
    by_log_rate = 0.5 * rate * twisted[BY_MEAN] - twisted[BY_LOG_FLEXIBILITY]
    return (
        2.0 * (a * by_product_squared - by_sum_squared) - by_gap,
        plane * by_product_squared,
        0.5 * by_plane * layer[BIAXIAL],
        0.5 * (by_plane * layer[IN_PLANE] + by_log_rate),
        sliding * plane * by_sum_squared + twisted[BY_LOG_FLEXIBILITY] + 0.5 * by_log_rate,
    )


@inner()
def slopes_by_inputs(layer: Array, by: Array, twisted: Array, direct: Any, out: Array) -> None:
    """Fill out[input], from a response's slopes by the kernel's constants.

    twisted: the same for the part of the load that twists.
    direct: the probe's own slopes by the first four of `_by_elastic_constants`.
    """
    by_a, by_b, by_biaxial, by_in_plane, by_sliding = _by_elastic_constants(layer, by, twisted)
    by_a, by_b = by_a + direct[0], by_b + direct[1]
    by_biaxial, by_in_plane = by_biaxial + direct[2], by_in_plane + direct[3]
    a, nu, over_modulus = layer[LATERAL], layer[POISSON], 1.0 / layer[MODULUS]

    by_a -= 2.0 * nu * by_b * over_modulus
    by_nu = (by_a * layer[BIAXIAL] - 2.0 * a * by_b) * over_modulus
    by_log_modulus = by_biaxial + by_in_plane - layer[CONFINED] * by_b
    by_biaxial += by_a * a
    by_horizontal = by_biaxial * layer[BIAXIAL] - by_in_plane * layer[IN_PLANE]
    by_horizontal *= layer[ANISOTROPY] * over_modulus
    if layer[POISSON_HORIZONTAL] == FOLLOWS:
        by_nu += by_horizontal
    if layer[SHEAR_MODULUS] == FOLLOWS:
        by_log_modulus -= by_sliding
        by_nu += by_sliding / (1.0 + nu)
    out[MODULUS], out[POISSON] = by_log_modulus * over_modulus, by_nu
    out[THICKNESS] = by[BY_THICKNESS] + twisted[BY_THICKNESS]
    out[SPRING] = by[BY_SPRING] + twisted[BY_SPRING]
    out[ANISOTROPY] = -(by_biaxial + by_in_plane) / layer[ANISOTROPY]
    out[POISSON_HORIZONTAL], out[SHEAR_MODULUS] = by_horizontal, -by_sliding * layer[SLIDING]
