"""The pavement: layers, and what bounds them."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from operator import attrgetter
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.checks import Floats, Value
from layered.errors import InputError
from layered.kernels.compiler import compiled
from layered.kernels.isotropic import BONDED, MODULUS, SPRING, THICKNESS
from layered.laws import StressLaw

PROPERTIES = ("modulus", "poisson", "thickness", "shear_spring")
WITH_LAWS = (*PROPERTIES, "k1", "k2", "k3", "k4")
UNIT_WEIGHT = 21e-6  # N/mm³, which is 21 kN/m³
_RIGID_BASE = (1e300, 0.0, 0.0, 0.0)  # as a last layer
_LEAST, _MOST = np.array([(1e-300, 0, 1e-300, 0), (1e300, 0.5, 1e300, math.inf)]).view(np.int64)
_BONDED = np.float64(BONDED).view(np.int64)


@dataclass(frozen=True, init=False)
class Layer:
    """An elastic layer. Any property may be an array, which makes a batch of sections.

    modulus: Young's modulus in MPa, or a `StressLaw`. That becomes its `law`, and this NaN.
    poisson: Poisson's ratio, from 0 to 0.5.
    thickness: in mm. The half-space has none.
    shear_spring: the tie to whatever lies below, in MPa/mm. Infinite is bonded, 0 is frictionless.
    unit_weight: in N/mm³, so 21e-6 is 21 kN/m³. It only confines stress-dependent layers.
    """

    modulus: Value
    poisson: Value
    thickness: Value | None
    shear_spring: Value
    unit_weight: float = field(default=UNIT_WEIGHT, repr=False)
    _law: StressLaw | None = field(default=None, repr=False)  # a field, so that `replace` keeps it

    def __init__(
        self,
        modulus: ArrayLike | StressLaw,
        poisson: ArrayLike,
        thickness: ArrayLike | None = None,
        shear_spring: ArrayLike = math.inf,
        *,
        unit_weight: float = UNIT_WEIGHT,
        _law: StressLaw | None = None,
    ) -> None:
        kept = _law and isinstance(modulus, float) and math.isnan(modulus)
        law = modulus if isinstance(modulus, StressLaw) else _law if kept else None
        if unit_weight is not UNIT_WEIGHT:
            allowed = "from 0 to 1e-4 N/mm³: 21 kN/m³ is 21e-6"
            weight = checks.numbers("unit_weight", unit_weight, allowed, lambda x: 0 <= x <= 1e-4)
            unit_weight = checks.single("unit_weight", weight)
        bond = "from 0 (frictionless) to infinity (bonded), in MPa/mm"
        vars(self).update(
            unit_weight=unit_weight,
            _law=law,
            modulus=math.nan
            if law
            else checks.positive("modulus", cast(ArrayLike, modulus), "MPa"),
            poisson=checks.numbers("poisson", poisson, "from 0 to 0.5", lambda x: 0 <= x <= 0.5),
            thickness=None if thickness is None else checks.positive("thickness", thickness, "mm"),
            shear_spring=checks.numbers("shear_spring", shear_spring, bond, lambda x: x >= 0),
        )

    @property
    def law(self) -> StressLaw | None:
        """The `StressLaw` that was given as the modulus, or None."""
        return self._law


@dataclass(frozen=True)
class Structure:
    """Layers from the surface down.

    layers: a list of `Layer`. The last is a half-space, unless there is a rigid base.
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
        for name, value in (vars(layer) | vars(layer.law) if layer.law else vars(layer)).items()
        if isinstance(value, np.ndarray)
    }
    try:
        return np.broadcast_shapes(*shapes.values()) if shapes else ()
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"the layers' arrays must broadcast together, but are {listed}") from None


def require_linear(structure: Structure) -> None:
    for i, layer in enumerate(structure.layers):
        if layer.law:
            raise InputError(f"layers[{i}] is stress-dependent: use solve_slices or solve_mesh")


_properties = attrgetter(*PROPERTIES)


def pack(structure: Structure, part: slice) -> Floats:
    """Part of the flattened batch, as the kernel's array (section, layer, property)."""
    rows, arrays = [], []
    for i, layer in enumerate(structure.layers):
        values = _properties(layer)
        if structure.shape:
            arrays += [(i, k, x) for k, x in enumerate(values) if isinstance(x, np.ndarray)]
        rows.append([x if isinstance(x, float) else 0.0 for x in values])
        rows[i][SPRING] = min(rows[i][SPRING], BONDED)
    out = np.array([rows + [list(_RIGID_BASE)] * structure.rigid_base])
    if structure.shape:
        out = out.repeat(part.stop - part.start, axis=0)
    for i, k, value in arrays:
        if value.shape == structure.shape:
            column = value.reshape(-1)[part]
        else:
            column = np.broadcast_to(value, structure.shape).flat[part]
        out[:, i, k] = np.minimum(column, BONDED) if k == SPRING else column
    return out


def pack_with_laws(structure: Structure, part: slice) -> Floats:
    """As `pack`, with the properties of `WITH_LAWS`."""
    out = np.pad(pack(structure, part), ((0, 0), (0, 0), (0, 4)))
    for i, law in enumerate(layer.law for layer in structure.layers):
        for k, name in enumerate(WITH_LAWS if law else ()):
            if name not in PROPERTIES:
                out[:, i, k] = np.broadcast_to(getattr(law, name), structure.shape or 1).flat[part]
    return out


def plain_with_laws(like: Structure, sections: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """Plain sections as `pack_with_laws` would give them, checked, and the batch's shape."""
    given, shape = plain_sections(like, sections, WITH_LAWS)
    free = [i for i, layer in enumerate(like.layers) if layer.law]
    elastic, laws = given[..., :4].copy(), given[:, free, 4:]
    elastic[:, free, MODULUS] = 1.0
    if not (np.isfinite(laws).all() and np.all(laws[..., 0] > 0)):
        StressLaw("bilinear", *np.moveaxis(laws, -1, 0))  # it names the fault
    out = np.zeros((len(given), len(like.layers) + like.rigid_base, len(WITH_LAWS)))
    out[..., :4], out[:, free, 4:] = pack_plain(like, elastic, slice(0, len(given))), laws
    return out, shape


def plain_sections(
    like: Structure, sections: ArrayLike, properties: Sequence[str] = PROPERTIES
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
    out = np.empty((part.stop - part.start, count + like.rigid_base, 4))
    out[:, :count] = given[part]
    if like.rigid_base:
        out[:, -1] = _RIGID_BASE
    if not _close_and_check(out):
        layers = given.copy()
        if not like.rigid_base:
            layers[:, -1, THICKNESS:] = 1.0, BONDED
        Layer(*np.moveaxis(layers, -1, 0))  # it names the fault, by section and layer
    return out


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
        sections[s, -1, THICKNESS], sections[s, -1, SPRING] = 0.0, BONDED
    return plain
