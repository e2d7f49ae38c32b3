"""The pavement: layers, and what bounds them."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.checks import Floats, Value
from layered.errors import InputError
from layered.kernel import BONDED, MODULUS, SPRING, THICKNESS

PROPERTIES = ("modulus", "poisson", "thickness", "shear_spring")
_RIGID = 1e300
_LEAST, _MOST = np.array([(1e-300, 0, 1e-300, 0), (1e300, 0.5, 1e300, math.inf)])


@dataclass(frozen=True, init=False)
class Layer:
    """A linear elastic layer. Any property may be an array, which makes a batch of sections.

    modulus: Young's modulus in MPa.
    poisson: Poisson's ratio, from 0 to 0.5.
    thickness: in mm. The half-space has none.
    shear_spring: the tie to whatever lies below, in MPa/mm. Infinite is bonded, 0 is frictionless.
    """

    modulus: Value
    poisson: Value
    thickness: Value | None
    shear_spring: Value

    def __init__(
        self,
        modulus: ArrayLike,
        poisson: ArrayLike,
        thickness: ArrayLike | None = None,
        shear_spring: ArrayLike = math.inf,
    ) -> None:
        bond = "from 0 (frictionless) to infinity (bonded), in MPa/mm"
        vars(self).update(
            modulus=checks.positive("modulus", modulus, "MPa"),
            poisson=checks.numbers("poisson", poisson, "from 0 to 0.5", lambda x: 0 <= x <= 0.5),
            thickness=None if thickness is None else checks.positive("thickness", thickness, "mm"),
            shear_spring=checks.numbers("shear_spring", shear_spring, bond, lambda x: x >= 0),
        )


@dataclass(frozen=True)
class Structure:
    """Layers from the surface down.

    rigid_base: the last layer has a thickness, and rests on a rigid base.
    wall_radius: a smooth rigid wall this many mm from the origin, around one central load.
    shape: the shape of the batch, to which the layers' arrays broadcast.
    """

    layers: Sequence[Layer]
    _: KW_ONLY
    rigid_base: bool = False
    wall_radius: float | None = None
    shape: tuple[int, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        layers = tuple(self.layers) if np.iterable(self.layers) else ()
        if not layers or not all(isinstance(layer, Layer) for layer in layers):
            raise InputError(f"layers is {self.layers!r:.60}, but must be a list of Layer")
        for i, layer in enumerate(layers if self.rigid_base else layers[:-1]):
            if layer.thickness is None:
                raise InputError(f"layers[{i}] has no thickness: only a half-space goes without")
        if not self.rigid_base and layers[-1].thickness is not None:
            raise InputError(
                "the last layer has a thickness, but is a half-space: "
                "leave its thickness out, or set rigid_base=True"
            )
        if not self.rigid_base and np.asarray(layers[-1].shear_spring).min() != math.inf:
            raise InputError(
                "the half-space has a shear_spring, but nothing lies below it: "
                "a spring belongs to the layer above its interface"
            )
        if self.wall_radius is not None:
            checks.single("wall_radius", checks.positive("wall_radius", self.wall_radius, "mm"))
        vars(self).update(layers=layers, shape=_batch_shape(layers))


def _batch_shape(layers: Sequence[Layer]) -> tuple[int, ...]:
    shapes = {
        f"layers[{i}].{name}": value.shape
        for i, layer in enumerate(layers)
        for name, value in vars(layer).items()
        if isinstance(value, np.ndarray)
    }
    try:
        return np.broadcast_shapes(*shapes.values()) if shapes else ()
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"the layers' arrays must broadcast together, but are {listed}") from None


_properties = attrgetter(*PROPERTIES)


def pack(structure: Structure, part: slice) -> Floats:
    """Part of the flattened batch, as the kernel's array (section, layer, property)."""
    if not structure.shape and not structure.rigid_base:  # one call's time is mostly overhead
        rows = [[value or 0.0 for value in _properties(layer)] for layer in structure.layers]
        return _closed(structure, np.array([rows], float))
    out = np.empty((part.stop - part.start, len(structure.layers) + structure.rigid_base, 4))
    for i, layer in enumerate(structure.layers):
        for k, name in enumerate(PROPERTIES):
            value = getattr(layer, name)
            if not isinstance(value, np.ndarray):
                out[:, i, k] = value or 0.0
            elif value.shape == structure.shape:
                out[:, i, k] = value.reshape(-1)[part]
            else:
                out[:, i, k] = np.broadcast_to(value, structure.shape).flat[part]
    return _closed(structure, out)


def pack_array(like: Structure, sections: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """The kernel's array from sections[..., layer, property], checked, and the batch's shape."""
    count = len(like.layers)
    try:
        given = np.asarray(sections, float)
    except (TypeError, ValueError):
        raise InputError(f"sections is {sections!r:.60}, but must be an array of numbers") from None
    if given.shape[-2:] != (count, 4):
        raise InputError(
            f"sections has shape {given.shape}, but must end in ({count}, 4): "
            f"each layer's {', '.join(PROPERTIES)}"
        )
    out = np.empty((given.size // (4 * count), count + like.rigid_base, 4))
    layers = out[:, :count]
    layers[:] = given.reshape(layers.shape)
    if not like.rigid_base:
        layers[:, -1, THICKNESS:] = 1.0, BONDED
    if np.count_nonzero((layers >= _LEAST) & (layers <= _MOST)) < layers.size:
        Layer(*np.moveaxis(layers, -1, 0))  # it names the fault, by section and layer
    out[:, -1, THICKNESS] = 0.0
    return _closed(like, out), given.shape[:-2]


def _closed(structure: Structure, out: Floats) -> Floats:
    """With any rigid base as a last layer, and no infinite spring."""
    if structure.rigid_base:
        out[:, -1] = 0.0
        out[:, -1, MODULUS] = _RIGID
    np.minimum(out[:, :, SPRING], BONDED, out=out[:, :, SPRING])
    return out
