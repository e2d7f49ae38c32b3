"""The layers of a road, and how the seasons change them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np

from lrfd.errors import InputError, one_of
from lrfd.models.inputs import LAYER_PROPERTIES, POSITIVE, Input, Quantity, checked
from lrfd.models.short_forms import SHORT_FORMS

_RESERVED = ("traffic", *SHORT_FORMS, "axle")
MATERIALS = ("asphalt", "cemented", "concrete", "granular", "soil")
ASPHALT_MODULUS = 1000.0  # MPa: the least that a layer with no material is taken as asphalt at


@dataclass(frozen=True)
class Layer:
    """A named layer, in MPa and mm. The subgrade has no thickness.

    shear_spring: the tie to the layer below, in MPa/mm. Infinite is bonded, 0 is frictionless.
    material: asphalt, cemented, concrete, granular or soil. It says where to look for cracks.
    """

    name: str
    _: KW_ONLY
    modulus: Quantity
    poisson: Quantity
    thickness: Quantity | None = None
    shear_spring: Quantity = math.inf
    material: Literal["asphalt", "cemented", "concrete", "granular", "soil"] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or self.name in _RESERVED:
            raise InputError(
                f"a layer's name is {self.name!r}, but must be text "
                f"other than {', '.join(_RESERVED)}"
            )
        if self.material is not None:
            one_of(f"{self.name}.material", self.material, MATERIALS)
        self.inputs()

    def inputs(self) -> dict[str, Input]:
        given = {k: getattr(self, k) for k in LAYER_PROPERTIES}
        if self.thickness is None:
            del given["thickness"]
        return {f"{self.name}.{k}": checked(f"{self.name}.{k}", v) for k, v in given.items()}


def asphalt_layers(layers: Sequence[Layer], central: Callable[[str], Any]) -> dict[str, Any]:
    """The layers with an underside that are asphalt, and in which sections.

    One with no material is asphalt if it is the first, or is stiff and lies under asphalt.
    central: gives an input's central value, or an array of them.
    """
    found: dict[str, Any] = {}
    asphalt: Any = True
    for index, layer in enumerate(layers):
        if layer.material:
            asphalt = layer.material == "asphalt"
        elif index:
            asphalt = asphalt & (central(f"{layer.name}.modulus") >= ASPHALT_MODULUS)
        if layer.thickness is not None and np.any(asphalt):
            found[layer.name] = asphalt
    return found


@dataclass(frozen=True)
class Season:
    """Part of the year. It takes its share of the traffic by weeks, and scales the named moduli."""

    name: str
    weeks: float
    modulus_factors: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        POSITIVE.require(f"weeks of season {self.name!r}", self.weeks)
        vars(self)["modulus_factors"] = {
            layer: POSITIVE.require(f"modulus_factors.{layer} of season {self.name!r}", factor)
            for layer, factor in self.modulus_factors.items()
        }
