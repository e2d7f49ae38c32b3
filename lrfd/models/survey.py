"""A deflection survey: its basins, what to find from them, and the corrections."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models.basins import Basins
from lrfd.models.climate import month_of
from lrfd.models.inputs import POSITIVE, Derived, Range, stand_in
from lrfd.models.laws import StressLaw
from lrfd.models.pavement import BOUND, LAYER_RANGES, Layer, Season, is_cracked
from lrfd.models.solved_layers import solved_layers
from lrfd.models.spelling import spelt
from lrfd.models.temperature import AIR, PAVEMENT, REFERENCE

Bounds = tuple[float, float]
SOURCES = ("measured", "bells2", "bells3")
_ALLOWED = {
    "noise": Range(0.001, 0.3, 'from 0.001 to 0.3, such as 0.02 or "2%"', (True, True)),
    "reference_temperature": Range(0, 45, 'from 0 to 45 °C. For °F, write "68 °F"', (True, True)),
    "previous_day": AIR,
    "slope": Range(-0.06, 0, "from -0.06 to 0 for each °C, such as -0.021", (True, True)),
    "slope_std": Range(0, 0.02, "from 0 to 0.02", (True, True)),
    "segment_length": Range(1000, math.inf, 'at least 1 m: write it as "500 m"', (True, False)),
}
_LAB_FACTOR = Range(0.05, 5, "from 0.05 to 5, such as 0.33", (True, True))
STAND_IN_COV = 0.3
# The ranges of the exponents of a law: that of the bulk stress, and that of the shear.
EXPONENTS = {"k2": (-0.2, 0.9), "k3": (-6.0, 1.0)}


class DefaultSlope(float):
    """A slope that was not given. It is LTPP's, and gives way to the overlay's curve."""


_LTPP_SLOPE = DefaultSlope(-0.021)


@dataclass(frozen=True, eq=False)
class Survey:
    """What a study's `fwd` holds, in mm, MPa and °C.

    Parameters
    ----------
    basins : Basins
        What was measured.
    fit : mapping
        By layer, the least and the greatest modulus. The prior is uniform in its logarithm.
    fit_thickness : mapping, optional
        The same for unknown thicknesses, such as that of the soil over a stiff layer.
    noise : float, optional
        The std of a deflection's relative error, the model's own included. By default it is
        estimated from the misfits.
    temperature : {"measured", "bells2", "bells3"} or float, optional
        To correct the asphalt from: "measured", "bells2", "bells3", or one number.
    reference_temperature : float, optional
        To correct it to.
    previous_day : float, optional
        The mean air temperature of the day before, for BELLS.
    slope, slope_std : float, optional
        Of log10 modulus by temperature. The default is LTPP's.
    lab_factors : mapping, optional
        By layer, what takes its modulus from the field's to the laboratory's.
    segment_length : float, optional
        The least length of road that gets its own overlay. By default 300 m.
    fit_law : mapping, optional
        By a layer of `fit`, the exponent of a stress law to fit too: "k2" for the bulk stress, as
        in a granular base, or "k3" for the shear, as in a clay. A layer with no law gets that of
        MEPDG.
    season : str, optional
        The season or the month of the survey, whose `modulus_factors` the road then had.
    """

    basins: Basins
    fit: Mapping[str, Bounds]
    _: KW_ONLY
    fit_thickness: Mapping[str, Bounds] = field(default_factory=dict)
    noise: float | None = None
    temperature: Literal["measured", "bells2", "bells3"] | float | None = None
    reference_temperature: float = REFERENCE
    previous_day: float | None = None
    slope: float = _LTPP_SLOPE
    slope_std: float = 0.004
    lab_factors: Mapping[str, float] = field(default_factory=dict)
    segment_length: float | None = None
    fit_law: Mapping[str, Literal["k2", "k3"]] = field(default_factory=dict)
    season: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.basins, Basins):
            raise InputError(f"fwd.basins is {self.basins!r:.60}, but needs lrfd.Basins")
        if not self.fit:
            raise InputError("fwd.fit is empty: give the range of each modulus to find")
        unknowns_of(self.fit, self.fit_thickness, self.fit_law)
        for key, allowed in _ALLOWED.items():
            if getattr(self, key) is not None:
                allowed.require(f"fwd.{key}", getattr(self, key))
        for layer, factor in self.lab_factors.items():
            one_of("a layer in fwd.lab_factors", layer, self.fit)
            _LAB_FACTOR.require(f"fwd.lab_factors.{layer}", factor)
        if isinstance(self.temperature, str):
            one_of("fwd.temperature", self.temperature, SOURCES)
        elif self.temperature is not None:
            PAVEMENT.require("fwd.temperature", self.temperature)
        if str(self.temperature).startswith("bells") != (self.previous_day is not None):
            raise InputError(
                "fwd.previous_day, the mean air temperature, goes with BELLS alone, which needs it"
            )
        if self.segment_length and self.basins.positions is None:
            raise InputError(
                "fwd.segment_length is given, but the stations have no places along the road: "
                "give their column a unit, as in 'station (m)'"
            )

    @property
    def unknowns(self) -> dict[str, Bounds]:
        """By input."""
        return unknowns_of(self.fit, self.fit_thickness, self.fit_law)

    def check(self, layers: Sequence[Layer]) -> None:
        old = [layer for layer in layers if not layer.new]
        if any(layer.new for layer in layers[len(layers) - len(old) :]):
            raise InputError("a new layer lies under an old one, but new layers go on top")
        for name in (*self.fit, *self.fit_thickness):
            one_of("a layer to fit", name, [layer.name for layer in old])
        solved = [x for x in solved_layers(layers) if not x.layer.new]
        if ruled := [x.layer.name for x in solved if "modulus" in x.own]:
            raise InputError(
                f"a guide's rule gives {ruled[0]} sublayers or an effective modulus, but a "
                "surveyed layer's modulus must be given as a number, or fitted"
            )
        for layer in old:
            if layer.law and layer.law.law == "bilinear" and layer.name in self.fit:
                raise InputError(
                    f"{layer.name} has a bilinear law, which a survey cannot fit: leave it out "
                    "of fwd.fit, or leave the law out and give fit_law = { "
                    + layer.name
                    + ' = "k3" }'
                )
            if layer.name in self.fit and layer.shear_modulus is not None:
                raise InputError(
                    f"{layer.name}.shear_modulus is given, but it must follow the modulus that "
                    "the survey fits: leave it out"
                )
            on_the_day = replace(layer, milled=None, life_used=None).inputs()
            if derived := [k for k, x in on_the_day.items() if isinstance(x, Derived)]:
                raise InputError(
                    f"{derived[0]} is derived, but a surveyed layer's must be given or fitted"
                )
            if layer.curve and (layer.name not in self.fit or self.temperature is None):
                raise InputError(
                    f"{layer.name}.modulus follows the temperature, so fwd must fit it, and "
                    "needs a `temperature` to correct it from"
                )
            if layer.curve and self.reference_temperature != REFERENCE:
                raise InputError(
                    f"a modulus that follows the temperature is an input at {REFERENCE:g} °C, "
                    "so fwd.reference_temperature must be that"
                )
        if given := [x for x in fitted_inputs(self, layers) if x in self.basins.stations.values]:
            raise InputError(f"{given[0]} is to be fitted, so the basins' table cannot give it")
        if len(self.unknowns) > len(self.basins.offsets):
            raise InputError(
                f"fwd has {len(self.unknowns)} unknowns, but {len(self.basins.offsets)} sensors"
            )


def fitted_inputs(survey: Survey, layers: Sequence[Layer]) -> list[str]:
    """The input that each unknown sets. A law's modulus sets its k1."""
    scales = {f"{layer.name}.modulus": f"{layer.name}.k1" for layer in layers if layer.law}
    return [scales.get(name, name) for name in survey.unknowns]


def unknowns_of(
    fit: Mapping[str, Bounds], thicknesses: Mapping[str, Bounds], laws: Mapping[str, Any]
) -> dict[str, Bounds]:
    unknowns = {}
    for key, kind, ranges in (("fit", "modulus", fit), ("fit_thickness", "thickness", thicknesses)):
        for layer, ends in ranges.items():
            where = f"fwd.{key}.{layer}"
            if not (isinstance(ends, Sequence) and len(ends) == 2):
                raise InputError(f"{where} is {ends!r:.60}, but must be [least, greatest]")
            low, high = (
                LAYER_RANGES[kind].require(where, POSITIVE.require(where, x)) for x in ends
            )
            if not 1.001 * low < high <= 1e6 * low:
                raise InputError(
                    f"{where} is [{low:g}, {high:g}], but must rise, by at most a million times. "
                    "To fix a layer, give it its value and leave it out here"
                )
            unknowns[f"{layer}.{kind}"] = low, high
    for layer, key in laws.items():
        one_of("a layer in fwd.fit_law", layer, fit)
        one_of(f"fwd.fit_law.{layer}", key, EXPONENTS)
        unknowns[f"{layer}.{key}"] = EXPONENTS[key]
    return unknowns


def with_stand_ins(layers: Sequence[Layer], unknowns: Mapping[str, Bounds]) -> tuple[Layer, ...]:
    """Each unknown as a random input in the middle of its range, until the stations replace it."""
    return tuple(_with_stand_ins(layer, unknowns) for layer in layers)


def _with_stand_ins(layer: Layer, unknowns: Mapping[str, Bounds]) -> Layer:
    def middle(ends: Bounds) -> rel.Variable:
        return rel.Lognormal(math.sqrt(ends[0] * ends[1]), cov=STAND_IN_COV)

    if ends := unknowns.get(f"{layer.name}.thickness"):
        layer = replace(layer, thickness=middle(ends))
    if not (ends := unknowns.get(f"{layer.name}.modulus")):
        return layer
    exponents = {
        key: rel.Normal(sum(own) / 2, std=(own[1] - own[0]) / 6)
        for key, own in EXPONENTS.items()
        if f"{layer.name}.{key}" in unknowns
    }
    if not (layer.law or exponents):
        curve = layer.curve and replace(layer.curve, cov=STAND_IN_COV)
        return replace(layer, modulus=curve or middle(ends))
    if layer.curve or layer.material in BOUND or is_cracked(layer):
        raise InputError(f"{layer.name} is bound, but a stress law is for granular layers and soil")
    law = layer.law or StressLaw("mepdg", 1.0, 0.0, 0.0)
    if law.law == "bilinear":
        return layer  # which the survey refuses
    for key in exponents:
        one_of(f"fwd.fit_law.{layer.name}, for the {law.law} law,", key, law.coefficients[1:])
    layer = replace(layer, modulus=(law := replace(law, **exponents)))  # type: ignore[arg-type]
    k1 = middle(ends).scaled(math.exp(-log_modulus_for_unit_k1(layer)))
    return replace(layer, modulus=replace(law, k1=k1))


def has_own_law(layer: Layer, fitted: Collection[str]) -> bool:
    """Whether it has a law that `fit_law` alone would not give it, with these keys fitted."""
    if not (law := layer.law):
        return False
    kept = [getattr(law, key) for key in EXPONENTS if key not in fitted]
    return law.law != "mepdg" or len(kept) == len(EXPONENTS) or any(x != 0 for x in kept)


def log_modulus_for_unit_k1(layer: Layer, **exponents: float) -> float:
    """At its usual stresses. By default, each exponent of its power law is at its central value."""
    assert layer.law
    given = {key: getattr(layer.law, key) for key in layer.law.coefficients[1:]}
    values = {key: stand_in(f"{layer.name}.{key}", x) for key, x in given.items()} | exponents
    if derived := [key for key, x in values.items() if not isinstance(x, int | float)]:
        raise InputError(
            f"{layer.name}.{derived[0]} is derived, but a surveyed layer's must be given or fitted"
        )
    confining, deviator = layer.usual_stresses
    law = layer.law.for_solver(1.0, *values.values(), least_modulus=1e-30)
    return math.log(law.modulus([confining, confining, confining + deviator]))


def season_factors(survey: Survey, seasons: Sequence[Season]) -> Mapping[str, float]:
    """By layer, those of the season in which it was made."""
    if survey.season is None:
        return {}
    if not seasons:
        raise InputError("fwd.season is given, but the study has no seasons or climate")
    by_name = {month_of(x) or x.name: x for x in seasons} | {x.name: x for x in seasons}
    name = spelt(survey.season, by_name)
    if name not in by_name:
        one_of("fwd.season", name, dict.fromkeys(month_of(x) or x.name for x in seasons))
    return by_name[name].modulus_factors
