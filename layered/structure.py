"""The pavement: layers, and what bounds them."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.checks import Value
from layered.errors import InputError
from layered.laws import StressLaw
from layered.viscoelastic.prony import Prony

PROPERTIES = ("modulus", "poisson", "thickness", "shear_spring")
ANISOTROPIC = (*PROPERTIES, "anisotropy", "poisson_horizontal", "shear_modulus")
UNIT_WEIGHT = 21e-6  # N/mm³, which is 21 kN/m³
_ISOTROPIC = 1.0  # the default anisotropy, which needs no check
_ROUNDING = 1e-12  # so that an incompressible material is stable


@dataclass(frozen=True, init=False, repr=False)
class Layer:
    """An elastic layer. Any property may be an array, which makes a batch of sections.

    Parameters
    ----------
    modulus : array_like, StressLaw or Prony
        Young's modulus in MPa: the vertical one, if the layer is cross-anisotropic. A `StressLaw`
        becomes its `law`, and a `Prony` its `prony`. The modulus is then NaN.
    poisson : array_like
        Poisson's ratio, -εxx / εzz under vertical stress alone. From 0 to 0.5 if it is isotropic.
    thickness : array_like, optional
        In mm. The half-space has none.
    shear_spring : array_like
        The tie to whatever lies below, in MPa/mm. Infinite is bonded, 0 is frictionless.
    anisotropy : array_like
        The vertical modulus over the horizontal one.
    poisson_horizontal : array_like, optional
        Poisson's ratio in the horizontal plane. By default it is `poisson`.
    shear_modulus : array_like, optional
        In vertical planes, in MPa. By default it is modulus / (2 + 2 poisson).
    unit_weight : float
        In N/mm³, so 21e-6 is 21 kN/m³. It only confines stress-dependent layers.

    Examples
    --------
    >>> Layer(300, 0.35, 250, anisotropy=2)
    Layer(modulus=300.0, poisson=0.35, thickness=250.0, shear_spring=inf, anisotropy=2.0)
    """

    modulus: Value
    poisson: Value
    thickness: Value | None
    shear_spring: Value
    unit_weight: float = UNIT_WEIGHT
    # These two are fields, so that `replace` keeps them.
    _law: StressLaw | None = None
    _prony: Prony | None = None
    anisotropy: Value = 1.0
    poisson_horizontal: Value | None = None
    shear_modulus: Value | None = None

    def __init__(
        self,
        modulus: ArrayLike | StressLaw | Prony,
        poisson: ArrayLike,
        thickness: ArrayLike | None = None,
        shear_spring: ArrayLike = math.inf,
        *,
        anisotropy: ArrayLike = _ISOTROPIC,
        poisson_horizontal: ArrayLike | None = None,
        shear_modulus: ArrayLike | None = None,
        unit_weight: float = UNIT_WEIGHT,
        _law: StressLaw | None = None,
        _prony: Prony | None = None,
    ) -> None:
        if isinstance(modulus, float) and math.isnan(modulus):
            modulus = _law or _prony or modulus
        if isinstance(modulus, StressLaw | Prony):
            kind = "_law" if isinstance(modulus, StressLaw) else "_prony"
            vars(self).update({kind: modulus, "modulus": math.nan})
        else:
            vars(self)["modulus"] = checks.positive("modulus", modulus, "MPa")
        if unit_weight is not UNIT_WEIGHT:
            allowed = "from 0 to 1e-4 N/mm³: 21 kN/m³ is 21e-6"
            weight = checks.numbers("unit_weight", unit_weight, allowed, lambda x: 0 <= x <= 1e-4)
            vars(self)["unit_weight"] = checks.single("unit_weight", weight)
        bond = "from 0 (frictionless) to infinity (bonded), in MPa/mm"
        vars(self).update(
            _directional(poisson, anisotropy, poisson_horizontal, shear_modulus),
            thickness=None if thickness is None else checks.positive("thickness", thickness, "mm"),
            shear_spring=checks.numbers("shear_spring", shear_spring, bond, lambda x: x >= 0),
        )
        if shear_modulus is not None and (self._prony or self._law):
            raise InputError(
                "shear_modulus is given, but it must follow a modulus that depends on the "
                f"{'time' if self._prony else 'stress'}: leave it out"
            )

    @property
    def law(self) -> StressLaw | None:
        """The `StressLaw` that was given as the modulus, or None."""
        return self._law

    @property
    def prony(self) -> Prony | None:
        """The `Prony` series that was given as the modulus, or None."""
        return self._prony

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in PROPERTIES}
        shown |= {name: vars(self)[name] for name in ANISOTROPIC[4:] if name in vars(self)}
        return f"Layer({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


def _directional(
    poisson: ArrayLike, anisotropy: ArrayLike, horizontal: ArrayLike | None, shear: ArrayLike | None
) -> dict[str, Value]:
    """Poisson's ratio, and those of the anisotropic properties that differ from their defaults."""
    ratio: Value = _ISOTROPIC
    if anisotropy is not _ISOTROPIC:
        allowed = "positive and finite"
        ratio = checks.numbers("anisotropy", anisotropy, allowed, lambda x: 0 < x < np.inf)
    if isinstance(ratio, float) and ratio == 1 and horizontal is None and shear is None:
        return {
            "poisson": checks.numbers("poisson", poisson, "from 0 to 0.5", lambda x: 0 <= x <= 0.5)
        }
    nu = checks.numbers("poisson", poisson, "0 or more, and finite", lambda x: 0 <= x < np.inf)
    given = {"poisson": nu, "anisotropy": ratio}
    if horizontal is not None:
        allowed = "between -1 and 1"
        given["poisson_horizontal"] = checks.numbers(
            "poisson_horizontal", horizontal, allowed, lambda x: -1 < x < 1
        )
    if shear is not None:
        given["shear_modulus"] = checks.positive("shear_modulus", shear, "MPa")
    _require_stable(nu, ratio, given.get("poisson_horizontal", nu))
    return given


def _require_stable(*constants: Value) -> None:
    try:
        nu, ratio, horizontal = np.broadcast_arrays(*constants)
    except ValueError:
        shapes = ", ".join(str(np.shape(x)) for x in constants)
        raise InputError(f"a layer's arrays must broadcast together, but are {shapes}") from None
    if len(unstable := np.argwhere(2 * nu**2 > ratio * (1 - horizontal) * (1 + _ROUNDING))):
        at = tuple(unstable[0].tolist())
        raise InputError(
            f"the material{list(at) or ''} is not stable: with anisotropy {ratio[at]:g}, poisson "
            f"{nu[at]:g} and poisson_horizontal {horizontal[at]:g}, it would swell under pressure. "
            "2 poisson² must be at most anisotropy × (1 - poisson_horizontal)"
        )


def is_anisotropic(layer: Layer) -> bool:
    """Whether it is given any anisotropic property, even with the value of an isotropic layer."""
    return "anisotropy" in vars(layer)


@dataclass(frozen=True)
class Structure:
    """Layers from the surface down.

    Parameters
    ----------
    layers : list of Layer
        A list of `Layer`. The last is a half-space, unless there is a rigid base.
    rigid_base : bool, optional
        The last layer has a thickness, and rests on a rigid base.
    wall_radius : float, optional
        A smooth rigid wall this many mm from the origin, around one central load.

    Attributes
    ----------
    shape : tuple of int
        The shape of the batch, to which the layers' arrays broadcast.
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
    require_elastic(structure)


def require_elastic(structure: Structure) -> None:
    for i, layer in enumerate(structure.layers):
        if layer.prony:
            raise InputError(
                f"layers[{i}] is viscoelastic, so its response depends on the speed: use moving"
            )
