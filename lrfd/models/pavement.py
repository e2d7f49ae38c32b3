"""The layers of a road, and how the seasons change them."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any, Literal

import numpy as np

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models.guide_modulus import (
    GranularModulus,
    GuideModulus,
    cbr_input,
    guide_of,
    modulus_by_cbr,
    top_modulus,
)
from lrfd.models.inputs import (
    ABSENT,
    COEFFICIENTS,
    COV,
    DIRECTIONAL,
    FILM,
    FINITE,
    LAYER_PROPERTIES,
    MODULUS,
    NOT_NEGATIVE,
    POSITIVE,
    THICKNESS,
    Derived,
    Given,
    Implied,
    Input,
    Quantity,
    Range,
    by_name,
    stand_in,
)
from lrfd.models.laws import EQUATIONS, IN_A_BASE, IN_A_SOIL, StressLaw
from lrfd.models.mix import Mix, mix_inputs
from lrfd.models.short_forms import SHORT_FORMS
from lrfd.models.temperature import AIR, PAVEMENT, REFERENCE, Curve
from lrfd.ties import ROUNDING

_RESERVED = ("traffic", *SHORT_FORMS, "axle")
MATERIALS = ("asphalt", "cemented", "concrete", "granular", "soil")
_SEASON = {
    "weeks": POSITIVE,
    "share": Range(0, 1, "from 0 to 1, such as 0.25 or 25%", (True, True)),
    "air_temperature": AIR,
    "pavement_temperature": PAVEMENT,
}
_GROUND = {
    "unit_weight": Range(0, 1e-4, "from 0 to 1e-4 N/mm³, such as 21e-6 for 21 kN/m3", (True, True)),
    "k0": Range(0, 5, "from 0 to 5", (True, True)),
    "least_modulus": Range(0.1, 1e4, "from 0.1 to 10,000 MPa", (True, True)),
}
LAYER_RANGES = {
    "modulus": MODULUS,
    "poisson": Range(0, 0.5, "from 0 to 0.5", (True, True)),
    "thickness": THICKNESS,
    "shear_spring": Range(0, math.inf, "from 0 (frictionless) to inf (bonded)", (True, True)),
    "anisotropy": Range(0.05, 20, "from 0.05 to 20, such as 2", (True, True)),
    "poisson_horizontal": Range(-0.9, 0.9, "from -0.9 to 0.9", (True, True)),
    "shear_modulus": MODULUS,
    "k1": POSITIVE,
    **dict.fromkeys(COEFFICIENTS[1:], FINITE),
}
# A material that is softer sideways is stable beyond 0.5.
ANISOTROPIC_POISSON = Range(0, 0.9, "from 0 to 0.9", (True, True))
# What has happened to an old layer, and what is to be done to it.
_OF_AN_OLD_LAYER = {
    "milled": NOT_NEGATIVE,
    "life_used": Range(
        0, 1, 'from 0 to below 1, such as "40%". If none is left, it is cracked', (True, False)
    ),
}
BOUND = ("asphalt", "cemented", "concrete")
_SIGNED = ("poisson", "poisson_horizontal", *COEFFICIENTS[1:])
_NEVER_NONE = ("poisson", "shear_spring", "anisotropy")
_SHARES_SLACK = 0.0101  # for rounding
SEMI_BONDED = "semi-bonded"
ASPHALT_MODULUS = 1000.0  # MPa: the least that a layer with no material is taken as asphalt at


class DefaultAnisotropy(float):
    """An anisotropy that was not given. It is 1, or that of the guide that sets the modulus."""


_ISOTROPIC = DefaultAnisotropy(1.0)


@dataclass(frozen=True)
class Layer:
    """A named layer, in MPa and mm. The subgrade has no thickness.

    Parameters
    ----------
    name : str
        It begins the names of its inputs, such as "base.modulus".
    modulus : number or random variable or Curve or StressLaw, optional
        May follow the seasons' temperatures, by a `MasterCurve`, a `ModulusTable` or a `Mix`. Its
        value at 20 °C is then the input. Or it may follow the stress, by a `StressLaw`, whose
        coefficients are then the inputs. Or it may follow a guide's rule, as a `GuideModulus` or a
        `GranularModulus`. A layer that a survey fits needs none.
    poisson : number or random variable
        Poisson's ratio.
    thickness : number or random variable, optional
        In mm.
    shear_spring : number or random variable or {"semi-bonded"}, optional
        The tie to the layer below, in MPa/mm. Infinite is bonded, 0 is frictionless. "semi-bonded"
        takes the mean of the bonded and the frictionless responses.
    material : {"asphalt", "cemented", "concrete", "granular", "soil"}, optional
        "asphalt", "cemented", "concrete", "granular" or "soil". It says where to look for cracks.
    unit_weight : float, optional
        In N/mm³. It confines any stress-dependent layer, here or below.
    k0, least_modulus : float, optional
        For a `StressLaw`: the ratio of the stresses at rest, and a floor in MPa.
    new : bool, optional
        It was not there during the study's survey.
    anisotropy : number or random variable, optional
        Its modulus, which is then the vertical one, over the horizontal one. By default it is 1, or
        that of the guide of its `GuideModulus`.
    poisson_horizontal : number or random variable, optional
        Poisson's ratio in the horizontal plane. By default it is `poisson`.
    shear_modulus : number or random variable, optional
        In vertical planes, in MPa. By default it is modulus / (2 + 2 poisson). A season scales it
        as it does the modulus.
    milled : number or random variable, optional
        The depth in mm that is taken off an old layer, after any survey. Its `thickness` is that
        before the milling. What it cannot supply comes off the asphalt below.
    condition : {"sound", "cracked"}, optional
        "cracked" is a bound layer that has failed. It keeps its modulus but has no life left, and
        the asphalt above it is checked in its place. By default it is "sound".
    life_used : number or random variable, optional
        The part of its life that past traffic has used, from 0 to below 1.
    """

    name: str
    _: KW_ONLY
    modulus: Quantity | Curve | StressLaw | None = None
    poisson: Quantity
    thickness: Quantity | None = None
    shear_spring: Quantity | Literal["semi-bonded"] = math.inf
    material: Literal["asphalt", "cemented", "concrete", "granular", "soil"] | None = None
    unit_weight: float = 21e-6
    k0: float = 0.6
    least_modulus: float = 10.0
    new: bool = False
    anisotropy: Quantity = _ISOTROPIC
    poisson_horizontal: Quantity | None = None
    shear_modulus: Quantity | None = None
    milled: Quantity | None = None
    condition: Literal["sound", "cracked"] = "sound"
    life_used: Quantity | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or self.name in _RESERVED:
            raise InputError(
                f"a layer's name is {self.name!r}, but must be text "
                f"other than {', '.join(_RESERVED)}"
            )
        if isinstance(self.modulus, Mix):
            vars(self)["material"] = self.material or "asphalt"
            one_of(f"the material of {self.name}, which is a mix,", self.material, ["asphalt"])
        if self.material is not None:
            one_of(f"{self.name}.material", self.material, MATERIALS)
        if self.new and isinstance(self.thickness, int | float) and self.thickness == 0:
            vars(self)["thickness"] = FILM
        if isinstance(self.anisotropy, DefaultAnisotropy):
            guide = guide_of(self.modulus) if isinstance(self.modulus, GuideModulus) else None
            vars(self)["anisotropy"] = DefaultAnisotropy(getattr(guide, "ANISOTROPY", 1.0))
        for key, allowed in _GROUND.items():
            allowed.require(f"{self.name}.{key}", getattr(self, key))
        if self.law and self.shear_modulus is not None:
            raise InputError(
                f"{self.name}.shear_modulus is given, but it must follow the law: leave it out"
            )
        self._check_history()
        layer_inputs(self)

    def _check_history(self) -> None:
        one_of(f"{self.name}.condition", self.condition, ("sound", "cracked"))
        stated = [key for key in _OF_AN_OLD_LAYER if getattr(self, key) is not None]
        stated += ["condition"] if is_cracked(self) else []
        if stated and self.new:
            raise InputError(f"{self.name}.{stated[0]} is given, but it is only for an old layer")
        if is_cracked(self) and self.life_used is not None:
            raise InputError(f"{self.name} is cracked, so it has no life left: leave life_used out")
        for key in stated:
            if key != "life_used" and not may_be_bound(self):
                raise InputError(
                    f"{self.name}.{key} is given, but it is for a layer of asphalt, cemented "
                    "material or concrete"
                )

    @property
    def law(self) -> StressLaw | None:
        """Its modulus if that is a `StressLaw`, or else None."""
        return self.modulus if isinstance(self.modulus, StressLaw) else None

    @property
    def usual_stresses(self) -> tuple[float, float]:
        """Those at which a law gives the one modulus that a formula or a life model sees."""
        fine = self.thickness is None or (self.law and self.law.law == "bilinear")
        soil = self.material == "soil" if self.material else fine
        return IN_A_SOIL if soil else IN_A_BASE

    @property
    def curve(self) -> Curve | None:
        """Its modulus if that follows the temperature, or else None."""
        return self.modulus if isinstance(self.modulus, Curve) else None

    @property
    def semi_bonded(self) -> bool:
        """Whether its `shear_spring` is "semi-bonded"."""
        return isinstance(self.shear_spring, str) and self.shear_spring == SEMI_BONDED

    def inputs(self) -> dict[str, Given]:
        """Returns its inputs, checked, by names such as "base.modulus"."""
        return by_name(x for x in layer_inputs(self) if not (self.law and x.key == "modulus"))


def is_cracked(layer: Layer) -> bool:
    return layer.condition == "cracked"


def may_be_bound(layer: Layer) -> bool:
    ruled = isinstance(layer.modulus, GuideModulus | GranularModulus | StressLaw)
    return layer.material in (None, *BOUND) and not ruled


def directional_keys(layer: Layer) -> tuple[str, ...]:
    """Those of its anisotropic inputs that the solver must read: none, if it is isotropic."""
    given = [key for key in DIRECTIONAL[1:] if getattr(layer, key) is not None]
    isotropic = not given and isinstance(layer.anisotropy, Real) and layer.anisotropy == 1
    return () if isotropic else ("anisotropy", *given)


def seasonal_keys(layer: Layer) -> Sequence[str]:
    """The inputs that a season scales. A derived shear modulus follows what its formula names."""
    if layer.law:
        return layer.law.scaling
    own = layer.shear_modulus is not None and not isinstance(layer.shear_modulus, Derived)
    return ["modulus", "shear_modulus"] if own else ["modulus"]


def least_anisotropy(poisson: Any, horizontal: Any) -> Any:
    """At which a material is incompressible. With less, it would swell under pressure."""
    return 2 * poisson**2 / (1 - horizontal)


def instabilities(layer: Layer, central: Callable[[str], Any]) -> Iterator[tuple[int, str]]:
    """The sections in which it is not stable, each with the reason."""
    horizontal = "poisson" if layer.poisson_horizontal is None else "poisson_horizontal"
    keys = ("anisotropy", "poisson", horizontal)
    ratio, nu, other = np.atleast_1d(*(central(f"{layer.name}.{key}") for key in keys))
    with np.errstate(all="ignore"):  # a cell may be out of its range
        least = least_anisotropy(nu, other)
    for row in np.flatnonzero(ratio < least * (1 - ROUNDING)).tolist():
        yield (
            row,
            (
                f"{layer.name} is not stable: with poisson {nu[row]:g} and poisson_horizontal "
                f"{other[row]:g}, its anisotropy must be at least {least[row]:.4g}, but is "
                f"{ratio[row]:g}. That is the vertical modulus over the horizontal one"
            ),
        )


def layer_inputs(layer: Layer, varied: Collection[str] = (), *, capped: bool = True) -> list[Input]:
    """With a law, its modulus is that at a usual stress, which is all that a formula can see.

    capped: whether a guide's cap applies to the modulus that it gives a soil.
    """
    given = {
        key: getattr(layer, key) for key in (*LAYER_PROPERTIES, *DIRECTIONAL, *_OF_AN_OLD_LAYER)
    }
    given = {k: v for k, v in given.items() if v is not None or k in _NEVER_NONE}
    behind = mix_inputs(layer.name, layer.modulus) if isinstance(layer.modulus, Mix) else []
    if layer.semi_bonded:
        given["shear_spring"] = math.inf
    if curve := layer.curve:
        usual = float(curve.modulus(REFERENCE))
        given["modulus"] = rel.Lognormal(usual, cov=curve.cov) if curve.cov else usual
    if law := layer.law:
        modulus = law.at_stress(layer.name, layer.usual_stresses, layer.least_modulus)
        given = {key: getattr(law, key) for key in law.coefficients} | given
        given["modulus"] = Implied(EQUATIONS[law.law], expression=modulus)
    if isinstance(layer.modulus, GuideModulus) and layer.modulus.cbr is None:
        given["modulus"] = top_modulus(layer.modulus)
    elif isinstance(layer.modulus, GuideModulus):
        behind = [cbr := cbr_input(layer.name, layer.modulus)]
        scattered = cbr.name + COV in varied
        given["modulus"] = modulus_by_cbr(cbr, layer.modulus, scattered=scattered, capped=capped)
    ranges, isotropic = LAYER_RANGES | _OF_AN_OLD_LAYER, not directional_keys(layer)
    nu = None if isotropic else stand_in("poisson", layer.poisson)
    if isinstance(nu, float) and nu > 0.5:
        ranges = ranges | {"poisson": ANISOTROPIC_POISSON}
    return behind + [
        Input(
            layer.name,
            key,
            quantity,
            ranges[key],
            "layer",
            signed=key in _SIGNED,
            built_in=isotropic and key == "anisotropy",
        )
        for key, quantity in given.items()
    ]


def asphalt_layers(layers: Sequence[Layer], central: Callable[[str], Any]) -> dict[str, Any]:
    """The layers with an underside that are asphalt, and in which sections.

    One with no material is asphalt if it is the first, or lies under asphalt and is stiff or
    cracked.
    central: gives an input's central value, or an array of them.
    """
    found: dict[str, Any] = {}
    asphalt: Any = True
    for index, layer in enumerate(layers):
        above = asphalt
        if layer.material:
            asphalt = layer.material == "asphalt"
        elif layer.law:
            asphalt = False
        elif index and not is_cracked(layer):
            asphalt = asphalt & (central(f"{layer.name}.modulus") >= ASPHALT_MODULUS)
        if layer.thickness is None:
            break
        present = central(f"{layer.name}.thickness") > ABSENT
        if np.any(asphalt):
            found[layer.name] = asphalt & present
        asphalt = np.where(present, asphalt, above)
    return found


@dataclass(frozen=True)
class Season:
    """Part of the year. It takes its part of the traffic by `weeks`, or else as its `share`.

    Parameters
    ----------
    name : str
        Its label.
    weeks, share : float, optional
        Its length, or its fraction of the traffic, from 0 to 1.
    modulus_factors : mapping, optional
        Multiply the named layers' moduli.
    air_temperature, pavement_temperature : float, optional
        One of them, in °C, for moduli that follow temperature.
    temperature_profile : list, optional
        Pairs of a depth in mm and the pavement's temperature there in °C, with straight lines
        between them. Beside it, an air temperature serves only a mix's ageing.
    """

    name: str
    weeks: float | None = None
    modulus_factors: Mapping[str, float] = field(default_factory=dict)
    _: KW_ONLY
    share: float | None = None
    air_temperature: float | None = None
    pavement_temperature: float | None = None
    temperature_profile: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        if self.weeks is None and self.share is None:
            raise InputError(f"season {self.name!r} needs its weeks, or its share of the traffic")
        if None not in (self.air_temperature, self.pavement_temperature):
            raise InputError(
                f"season {self.name!r} has an air and a pavement temperature: give one"
            )
        if len(self.temperature_profile):
            vars(self)["temperature_profile"] = self._checked_profile()
        for key, allowed in _SEASON.items():
            if getattr(self, key) is not None:
                allowed.require(f"{key} of season {self.name!r}", getattr(self, key))
        vars(self)["modulus_factors"] = {
            layer: POSITIVE.require(f"modulus_factors.{layer} of season {self.name!r}", factor)
            for layer, factor in self.modulus_factors.items()
        }

    def _checked_profile(self) -> tuple[tuple[float, float], ...]:
        field = f"the temperature_profile of season {self.name!r}"
        if self.pavement_temperature is not None:
            raise InputError(f"{field} is given, and so is its pavement_temperature: give one")
        if any(np.shape(pair) != (2,) for pair in self.temperature_profile):
            raise InputError(f"{field} must be a list of pairs, each (depth, temperature)")
        pairs = sorted(
            (NOT_NEGATIVE.require(f"a depth in {field}", z), PAVEMENT.require(field, temperature))
            for z, temperature in self.temperature_profile
        )
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"{field} has one depth twice")
        return tuple(pairs)

    @property
    def temperature(self) -> float | None:
        """Whichever it has. Of a profile, that nearest the surface."""
        if self.temperature_profile:
            return self.temperature_profile[0][1]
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
