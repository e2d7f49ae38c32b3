"""Sections as the kernels take them: an array of (section, layer, property)."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from layered.checks import Floats
from layered.errors import InputError
from layered.kernels.compiler import compiled, inner
from layered.kernels.isotropic import BONDED, MODULUS, POISSON, SPRING, THICKNESS
from layered.kernels.materials import (
    ANISOTROPY,
    FOLLOWS,
    POISSON_HORIZONTAL,
    RIGID,
    SHEAR_MODULUS,
    stated,
)
from layered.laws import StressLaw
from layered.structure import ANISOTROPIC, PROPERTIES, Layer, Structure, is_anisotropic

_COEFFICIENTS, _OF_LAWS = ("k1", "k2", "k3", "k4"), slice(4, 8)
_RIGID_BASE = (RIGID, 0.0, 0.0, 0.0, 1.0, FOLLOWS, FOLLOWS)  # as a last layer
_PLAIN_BASE = (*_RIGID_BASE[:5], math.nan, math.nan)
_LEAST, _MOST = np.array([(1e-300, 0, 1e-300, 0), (1e300, 0.5, 1e300, math.inf)]).view(np.int64)
_BONDED, _ONE, _INFINITE = np.array([BONDED, 1.0, math.inf]).view(np.int64)
_ALL_BUT_SIGN = 2**63 - 1


def properties_of(structure: Structure) -> tuple[str, ...]:
    """The columns of its packed sections."""
    return ANISOTROPIC if any(map(is_anisotropic, structure.layers)) else PROPERTIES


def pack(structure: Structure, part: slice) -> Floats:
    """Part of the flattened batch, as the kernel's array (section, layer, property)."""
    rows, arrays, properties = [], [], attrgetter(*properties_of(structure))
    for i, layer in enumerate(structure.layers):
        values = properties(layer)
        if structure.shape:
            arrays += [(i, k, x) for k, x in enumerate(values) if isinstance(x, np.ndarray)]
        # A property that a layer does not have is as on the rigid base.
        rows.append([x if isinstance(x, float) else _RIGID_BASE[k] for k, x in enumerate(values)])
        rows[i][SPRING] = min(rows[i][SPRING], BONDED)
    if structure.rigid_base:
        rows.append(list(_RIGID_BASE[: len(rows[0])]))
    out = np.array([rows])
    if structure.shape:
        out = out.repeat(part.stop - part.start, axis=0)
    for i, k, value in arrays:
        if value.shape == structure.shape:
            column = value.reshape(-1)[part]
        else:
            column = np.broadcast_to(value, structure.shape).flat[part]
        out[:, i, k] = np.minimum(column, BONDED) if k == SPRING else column
    return out


def unpacked(sections: Floats) -> Floats:
    """Packed sections as a `Solver` takes them, with NaN for a property that takes its default."""
    return np.where(sections == FOLLOWS, np.nan, sections)


def properties_with_laws(structure: Structure) -> tuple[str, ...]:
    """The coefficients come before any anisotropic properties."""
    return (*PROPERTIES, *_COEFFICIENTS, *properties_of(structure)[len(PROPERTIES) :])


def _with_laws(sections: Floats) -> Floats:
    return np.insert(sections, [ANISOTROPY] * len(_COEFFICIENTS), 0.0, axis=2)


def without_laws(roads: Floats) -> Floats:
    return np.delete(roads, _OF_LAWS, axis=2)


def pack_with_laws(structure: Structure, part: slice) -> Floats:
    """As `pack`, with the `properties_with_laws`."""
    out = _with_laws(pack(structure, part))
    for i, law in enumerate(layer.law for layer in structure.layers):
        for k, name in enumerate(_COEFFICIENTS if law else (), len(PROPERTIES)):
            out[:, i, k] = np.broadcast_to(getattr(law, name), structure.shape or 1).flat[part]
    return out


def plain_with_laws(like: Structure, sections: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """Plain sections as `pack_with_laws` would give them, checked, and the batch's shape."""
    given, shape = plain_sections(like, sections, properties_with_laws(like))
    free = [i for i, layer in enumerate(like.layers) if layer.law]
    elastic, laws = without_laws(given), given[:, free, _OF_LAWS]
    elastic[:, free, MODULUS] = 1.0
    if not np.isnan(elastic[:, free, SHEAR_MODULUS:]).all():
        raise InputError("a layer with a law has a shear_modulus, but it must be NaN, to follow")
    if not (np.isfinite(laws).all() and np.all(laws[..., 0] > 0)):
        StressLaw("bilinear", *np.moveaxis(laws, -1, 0))  # it names the fault
    out = _with_laws(pack_plain(like, elastic, slice(0, len(given))))
    out[:, free, _OF_LAWS] = laws
    return out, shape


def as_layer(packed: Floats, *, half_space: bool) -> Layer:
    """From packed[..., property]."""
    keys: dict[str, Any] = dict(zip(ANISOTROPIC, np.moveaxis(stated(packed), -1, 0), strict=True))
    for k, name in enumerate(ANISOTROPIC[ANISOTROPY:], ANISOTROPY):
        if np.all(packed[..., k : k + 1] == (1 if k == ANISOTROPY else FOLLOWS)):
            del keys[name]
    if half_space:
        del keys["thickness"]
    if half_space or np.all(keys["shear_spring"] >= BONDED):
        del keys["shear_spring"]
    return Layer(**keys)


def plain_sections(
    like: Structure, sections: ArrayLike, properties: Sequence[str]
) -> tuple[Floats, tuple[int, ...]]:
    """sections[..., layer, property] as a flat batch, and the batch's shape."""
    count = len(like.layers)
    try:
        given = np.asarray(sections, float)
    except (TypeError, ValueError):
        raise InputError(f"sections is {sections!r:.60}, but must be an array of numbers") from None
    if given.shape[-2:] != (count, len(properties)):
        raise InputError(
            f"sections has shape {given.shape}, but must end in ({count}, {len(properties)}): "
            f"each layer's {', '.join(properties)}"
        )
    return given.reshape(-1, count, len(properties)), given.shape[:-2]


def pack_plain(like: Structure, given: Floats, part: slice) -> Floats:
    """Part of `plain_sections` as the kernel's array, checked."""
    count = len(like.layers)
    out = np.empty((part.stop - part.start, count + like.rigid_base, given.shape[2]))
    out[:, :count] = given[part]
    if like.rigid_base:
        out[:, -1] = _PLAIN_BASE[: given.shape[2]]
    if not _close_and_check(out):
        _check_as_layers(like, given)
    return out


def _check_as_layers(like: Structure, given: Floats) -> None:
    """`Layer` names any fault, by section and layer."""
    layers = given.copy()
    if not like.rigid_base:
        layers[:, -1, THICKNESS], layers[:, -1, SPRING] = 1.0, BONDED
    columns: dict[str, Any] = dict(zip(ANISOTROPIC, np.moveaxis(layers, -1, 0), strict=False))
    for name, default in (("poisson_horizontal", "poisson"), ("shear_modulus", "modulus")):
        if name in columns:
            columns[name] = np.where(np.isnan(columns[name]), columns[default], columns[name])
    Layer(**columns)


@compiled
def _close_and_check(sections: Floats) -> bool:
    """End each section as the kernel expects. Returns whether all are plainly physical.

    It compares the numbers' bits, which order them and which leave NaN outside every range.
    """
    bits, plain = sections.view(np.int64), True
    for s in range(len(sections)):
        for i in range(sections.shape[1]):
            for k in range(4 if i < sections.shape[1] - 1 else THICKNESS):
                plain &= (bits[s, i, k] >= _LEAST[k]) & (bits[s, i, k] <= _MOST[k])
            bits[s, i, SPRING] = min(bits[s, i, SPRING], _BONDED)
            if sections.shape[2] > ANISOTROPY:
                plain &= _close_anisotropic(sections[s, i], bits[s, i])
        sections[s, -1, THICKNESS], sections[s, -1, SPRING] = 0.0, BONDED
    return plain


@inner()
def _close_anisotropic(layer: Floats, bits: Any) -> bool:
    plain = _LEAST[MODULUS] <= bits[ANISOTROPY] <= _MOST[MODULUS]
    horizontal = layer[POISSON]
    if bits[POISSON_HORIZONTAL] & _ALL_BUT_SIGN > _INFINITE:
        layer[POISSON_HORIZONTAL] = FOLLOWS
    else:
        horizontal = layer[POISSON_HORIZONTAL]
        plain &= bits[POISSON_HORIZONTAL] & _ALL_BUT_SIGN < _ONE
    if bits[SHEAR_MODULUS] & _ALL_BUT_SIGN > _INFINITE:
        layer[SHEAR_MODULUS] = FOLLOWS
    else:
        plain &= _LEAST[MODULUS] <= bits[SHEAR_MODULUS] <= _MOST[MODULUS]
    return bool(plain and 2 * layer[POISSON] ** 2 <= layer[ANISOTROPY] * (1 - horizontal))
