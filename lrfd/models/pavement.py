"""The layers of a road, and how the seasons change them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models.inputs import LAYER_PROPERTIES, POSITIVE, Input, Quantity, Range, checked
from lrfd.models.short_forms import SHORT_FORMS
from lrfd.models.temperature import AIR, PAVEMENT, REFERENCE, Curve

_RESERVED = ("traffic", *SHORT_FORMS, "axle")
MATERIALS = ("asphalt", "cemented", "concrete", "granular", "soil")
_SEASON = {
    "weeks": POSITIVE,
    "share": Range(0, 1, "from 0 to 1, such as 0.25 or 25%", (True, True)),
    "air_temperature": AIR,
    "pavement_temperature": PAVEMENT,
}
_SHARES_SLACK = 0.0101  # for rounding
SEMI_BONDED = "semi-bonded"
ASPHALT_MODULUS = 1000.0  # MPa: the least that a layer with no material is taken as asphalt at


@dataclass(frozen=True)
class Layer:
    """A named layer, in MPa and mm. The subgrade has no thickness.

    shear_spring: the tie to the layer below, in MPa/mm. Infinite is bonded, 0 is frictionless.
        "semi-bonded" takes the mean of the bonded and the frictionless responses.
    modulus: may follow the seasons' temperatures. Its value at 20 °C is then the input.
    material: asphalt, cemented, concrete, granular or soil. It says where to look for cracks.
    """

    name: str
    _: KW_ONLY
    modulus: Quantity | Curve
    poisson: Quantity
    thickness: Quantity | None = None
    shear_spring: Quantity | Literal["semi-bonded"] = math.inf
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

    @property
    def curve(self) -> Curve | None:
        return self.modulus if isinstance(self.modulus, Curve) else None

    @property
    def semi_bonded(self) -> bool:
        return isinstance(self.shear_spring, str) and self.shear_spring == SEMI_BONDED

    def inputs(self) -> dict[str, Input]:
        given = {k: getattr(self, k) for k in LAYER_PROPERTIES}
        if self.thickness is None:
            del given["thickness"]
        if self.semi_bonded:
            given["shear_spring"] = math.inf
        if curve := self.curve:
            usual = float(curve.modulus(REFERENCE))
            given["modulus"] = rel.Lognormal(usual, cov=curve.cov) if curve.cov else usual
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
    """Part of the year. It takes its part of the traffic by `weeks`, or else as its `share`.

    modulus_factors: multiply the named layers' moduli.
    air_temperature, pavement_temperature: one of them, in °C, for moduli that follow temperature.
    """

    name: str
    weeks: float | None = None
    modulus_factors: Mapping[str, float] = field(default_factory=dict)
    _: KW_ONLY
    share: float | None = None
    air_temperature: float | None = None
    pavement_temperature: float | None = None

    def __post_init__(self) -> None:
        if self.weeks is None and self.share is None:
            raise InputError(f"season {self.name!r} needs its weeks, or its share of the traffic")
        if None not in (self.air_temperature, self.pavement_temperature):
            raise InputError(
                f"season {self.name!r} has an air and a pavement temperature: give one"
            )
        for key, allowed in _SEASON.items():
            if getattr(self, key) is not None:
                allowed.require(f"{key} of season {self.name!r}", getattr(self, key))
        vars(self)["modulus_factors"] = {
            layer: POSITIVE.require(f"modulus_factors.{layer} of season {self.name!r}", factor)
            for layer, factor in self.modulus_factors.items()
        }

    @property
    def temperature(self) -> float | None:
        """Whichever it has."""
        return self.pavement_temperature if self.air_temperature is None else self.air_temperature


def traffic_shares(seasons: Sequence[Season]) -> tuple[float, ...]:
    """They add up to 1."""
    shares = [season.share for season in seasons if season.share is not None]
    for season in seasons if shares else ():
        if season.share is None:
            raise InputError(f"season {season.name!r} has no share, but others have: give all one")
    if shares and abs(sum(shares) - 1) > _SHARES_SLACK:
        raise InputError(f"the seasons' shares add up to {sum(shares):.1%}, but must make 100%")
    parts = shares or [season.weeks or 0.0 for season in seasons] or [1.0]
    return tuple(part / sum(parts) for part in parts)
