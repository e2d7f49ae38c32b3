"""The keys of a study file. The model checks their values, and holds their defaults."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    WrapValidator,
    model_validator,
)

from lrfd.errors import InputError
from lrfd.io.blocks import Block, Fixed, KeyWithin, Number, Ratio, Word
from lrfd.io.factors import FactorsBlock
from lrfd.io.study.laws import read_unit_weight
from lrfd.io.study.moduli import Modulus, Temperature
from lrfd.io.study.survey import SurveyBlock
from lrfd.io.study.variables import Quantity, coefficient, quantity
from lrfd.io.text import fold, spelt, word
from lrfd.io.units import LENGTH, PLAIN, RATIO, kind_of, read_temperature
from lrfd.models.criteria import PLACES
from lrfd.models.laws import StressLaw
from lrfd.models.pavement import SEMI_BONDED
from lrfd.models.short_forms import SHORT_FORMS

_OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list) else [given])


def _spring(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, str) and word(given).replace("-", "") == "semibonded":
        return SEMI_BONDED
    return quantity(given, info)


class LayerBlock(Block):
    name: str
    modulus: Modulus = None
    typical: Word | None = None
    poisson: Quantity = None
    thickness: Quantity = None
    shear_spring: Annotated[Any, PlainValidator(_spring)] = None
    material: Word | None = None
    unit_weight: Annotated[Any, PlainValidator(read_unit_weight)] = None
    new: bool = False
    k0: Number | None = None
    least_modulus: Fixed | None = None
    anisotropy: Quantity = None
    poisson_horizontal: Quantity = None
    shear_modulus: Quantity = None
    milled: Quantity = None
    condition: Word | None = None
    life_used: Quantity = None

    @model_validator(mode="after")
    def _has_its_keys(self) -> "LayerBlock":
        if self.poisson is None and not self.typical:
            raise KeyWithin("poisson is missing")
        for key in sorted({"k0", "least_modulus"} & self.model_fields_set):
            if not isinstance(self.modulus, StressLaw):
                raise InputError(f"has a {key}, which only a modulus with a law takes")
        return self


def _profile(given: Any) -> Any:
    if not isinstance(given, list) or any(not isinstance(x, list) or len(x) != 2 for x in given):
        raise InputError(f"is {given!r:.60}, but must be a list of [depth, temperature]")
    return [(LENGTH.read(depth)[0], read_temperature(degrees)) for depth, degrees in given]


class SeasonBlock(Block):
    name: Annotated[str, Field(coerce_numbers_to_str=True)]
    weeks: Fixed | None = None
    share: Ratio | None = None
    air_temperature: Temperature | None = None
    pavement_temperature: Temperature | None = None
    temperature_profile: Annotated[Any, PlainValidator(_profile)] = None
    modulus_factors: dict[str, Ratio] = Field(default_factory=dict)


_Degrees = Annotated[float, PlainValidator(lambda x: read_temperature(x, difference=True))]


class ClimateBlock(Block):
    weather: None = None  # a file's name, which is taken out first
    model: Word | None = None
    monthly_means: list[Temperature] | None = None
    std: Annotated[list[_Degrees], _OneOrMore] | None = None
    traffic: list[Ratio] | None = None
    modulus_factors: dict[str, list[Ratio]] = Field(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _has_one_scale(cls, given: Any, validate: Any) -> Any:
        block = validate(given)
        means, std = (given.get(spelt(key, given)) for key in ("monthly_means", "std"))
        spreads = std if isinstance(std, list) else [std]
        fahrenheit = any(str(x).strip().lower().endswith("f") for x in means or ())
        if fahrenheit and any(isinstance(x, int | float) and x for x in spreads):
            raise InputError("has a std with no unit, beside means in °F: give it a unit too")
        return block


def _wheels(given: Any) -> Any:
    if isinstance(given, str):
        return word(given)
    if not isinstance(given, list) or any(not isinstance(x, list) or len(x) != 2 for x in given):
        raise InputError(f'is {given!r:.60}, but must be "single", "dual" or a list of [x, y]')
    return [(LENGTH.read(x)[0], LENGTH.read(y)[0]) for x, y in given]


_Wheels = Annotated[Any, PlainValidator(_wheels)]


def _shear(given: Any, info: ValidationInfo) -> Any:
    if not isinstance(given, list) or len(given) != 2:
        raise InputError(f"is {given!r:.60}, but must be [across, along], such as [0, 0.5]")
    return tuple(coefficient(key, x, RATIO, info) for key, x in zip("xy", given, strict=True))


_Shear = Annotated[Any, PlainValidator(_shear)]


class AxleBlock(Block):
    model_config = ConfigDict(title="axle")
    load: Quantity
    wheels: _Wheels = None
    spacing: Quantity = None
    group_spacing: Quantity = None
    pressure: Quantity = None
    radius: Quantity = None
    shear: _Shear = None
    track: Quantity = None


class AxleClassBlock(Block):
    model_config = ConfigDict(title="traffic.axles")
    load: Fixed
    wheels: _Wheels = None
    spacing: Fixed | None = None
    group_spacing: Fixed | None = None
    pressure: Fixed | None = None
    radius: Fixed | None = None
    per_day: Fixed | None = None
    total: Fixed | None = None
    group: Word | None = None
    shear: _Shear = None


_OrFile = WrapValidator(
    lambda given, validate: given if isinstance(given, str) else validate(given)
)


class TrafficBlock(Block):
    model_config = ConfigDict(title="traffic")
    esals: Quantity = None
    axles: Annotated[list[AxleClassBlock] | None, _OrFile] = None
    years: Quantity = None
    growth: Quantity = None
    error: Quantity = None
    direction: Quantity = None
    lane: Quantity = None
    wander: Fixed | None = None
    load_factor: Quantity = None
    spectrum: str | None = None
    trucks_per_day: Quantity = None
    counted_trucks: Number | None = None
    class_shares: dict[str, Ratio] | None = None
    axles_per_truck: dict[str, dict[str, Number]] | None = None
    load_unit: str = ""
    esals_per_truck: Quantity = None
    truck_mix: str | None = None
    growth_law: Word | None = None
    speed: Quantity = None


class ModelBlock(Block):
    """Either a name, with properties of the mix as further keys, or a model of the user's own."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Any]
    name: Word | None = None
    formula: str | None = None
    modulus_unit: str | None = None
    source: str | None = None
    built_in_reliability: Ratio | None = None
    life: "_Model | None" = None
    standard_error: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None


# A model's other properties are numbers.
_WORDS = ("mix", "important_road", "road_class", "in_overlay", "soil")


def _properties(block: ModelBlock, info: ValidationInfo) -> ModelBlock:
    """With its further keys spelt as Python's, and their values read."""
    given = dict(block.__pydantic_extra__)
    block.__pydantic_extra__.clear()
    for written, value in given.items():
        key = fold(written).replace(" ", "_")
        if key in block.__pydantic_extra__:
            raise InputError(f"has one name twice, among: {', '.join(given)}")
        kind = PLAIN if kind_of(key) is RATIO and key != "risk" else kind_of(key)
        read = value if key in _WORDS else coefficient(key, value, kind, info)
        block.__pydantic_extra__[key] = read
    return block


_Model = Annotated[
    ModelBlock,
    BeforeValidator(lambda x: {"name": x} if isinstance(x, str) else x),
    AfterValidator(_properties),
]


def _response(given: Any) -> Any:
    """Checked here, since it sets the unit of the limit."""
    if not isinstance(given, str) or word(given) not in PLACES:
        raise InputError(f"is {given!r:.60}, but must be one of: {', '.join(PLACES)}")
    return word(given)


_Response = Annotated[str, PlainValidator(_response)]


class FieldFitBlock(Block):
    bias: Number | None = None
    power: Number | None = None
    growth: Number | None = None
    site: Number | None = None
    section: Number
    survey: Number
    drift: Number | None = None
    persistence: Number


class CriterionBlock(Block):
    name: str
    response: _Response | None = None
    distress: Word | None = None
    layer: str | None = None
    model: _Model | None = None
    limit: Quantity = None
    error: Quantity = None
    positions: Word | None = None
    pressure: Quantity = None
    traffic: TrafficBlock | None = None
    esals_per_truck: Quantity = None
    field_fit: FieldFitBlock | None = None
    error_source: str = ""


class FatigueBlock(CriterionBlock):
    name: Literal["fatigue"] = "fatigue"
    response: _Response = SHORT_FORMS["fatigue"]


class RuttingBlock(CriterionBlock):
    name: Literal["rutting"] = "rutting"
    response: _Response = SHORT_FORMS["rutting"]


class LevelBlock(Block):
    beta: Annotated[list[Number], _OneOrMore] | None = None
    reliability: Annotated[list[Ratio], _OneOrMore] | None = None


class TargetBlock(LevelBlock):
    system: bool = False
    method: Word | None = None
    fatigue: LevelBlock | None = None
    rutting: LevelBlock | None = None
    modes: dict[str, LevelBlock] = Field(default_factory=dict)  # gathered from the other keys


class SizingBlock(Block):
    model_config = ConfigDict(title="design")
    layer: str
    min: Fixed | None = None
    max: Fixed | None = None
    step: Fixed | None = None


class DesignBlock(SizingBlock):
    max_rise: Fixed | None = None
    max_milled: Fixed | None = None


class VaryBlock(SizingBlock):
    model_config = ConfigDict(title="cost.vary")


_Varied = Annotated[VaryBlock, BeforeValidator(lambda x: {"layer": x} if isinstance(x, str) else x)]


class TreatmentBlock(Block):
    name: str
    cost: Quantity
    life: Quantity
    user_cost: Quantity = None
    criteria: Annotated[list[str], _OneOrMore] = Field(default_factory=list)


class CostBlock(Block):
    prices: dict[str, Number]
    vary: Annotated[list[_Varied], _OneOrMore] = Field(default_factory=list)
    milling: Number | None = None
    repair_ratio: Ratio | None = None
    discount_rate: Ratio | None = None
    period: Fixed | None = None
    treatments: Annotated[list[TreatmentBlock], _OneOrMore] = Field(default_factory=list)


class CalibrationBlock(Block):
    check: Word | None = None
    directions: Word | None = None
    fit: Word | None = None
    group: str | None = None
    weight: str | None = None
    rounded: bool | None = None


class CorrelationBlock(Block):
    between: list[str]
    value: Ratio

    @model_validator(mode="after")
    def _is_a_pair(self) -> "CorrelationBlock":
        if len(self.between) != 2:
            raise InputError(f"is between {len(self.between)} inputs, but must be between two")
        return self


class PointBlock(Block):
    x: Fixed = 0.0
    y: Fixed = 0.0
    z: Fixed


def _coordinates(given: Any) -> Any:
    if isinstance(given, dict):
        return given
    if not isinstance(given, list) or len(given) != 3:
        raise InputError(f"is {given!r:.60}, but must be [x, y, z]")
    return dict(zip("xyz", given, strict=True))


def _variables(given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
    return {key: coefficient(key, x, kind_of("variables"), info) for key, x in given.items()}


# TOML has dates of its own, which need no quotes.
_Text = Annotated[
    str,
    Field(coerce_numbers_to_str=True),
    BeforeValidator(lambda x: x.isoformat() if isinstance(x, datetime.date) else x),
]


class ProjectBlock(Block):
    name: _Text = ""
    client: _Text = ""
    date: _Text = ""
    prepared_by: _Text = ""
    checked_by: _Text = ""


_Project = Annotated[
    ProjectBlock, BeforeValidator(lambda x: {"name": x} if isinstance(x, str) else x)
]


class StudyBlock(Block):
    model_config = ConfigDict(title="study")
    format: Any = None
    title: str = ""
    project: _Project | None = None
    units: Annotated[Any, BeforeValidator(lambda x: word(x) if isinstance(x, str) else x)] = "si"
    encoding: str | None = None  # it is read first
    sections: None = None  # a file's name, which is taken out first
    condition: None = None  # likewise
    layers: list[LayerBlock]
    seasons: list[SeasonBlock] = Field(default_factory=list)
    climate: ClimateBlock | None = None
    axle: AxleBlock | None = None
    fwd: SurveyBlock | None = None
    traffic: TrafficBlock | None = None
    fatigue: FatigueBlock | None = None
    rutting: RuttingBlock | None = None
    criteria: Annotated[list[CriterionBlock], _OneOrMore] = Field(default_factory=list)
    variables: Annotated[dict[str, Any], AfterValidator(_variables)] = Field(default_factory=dict)
    correlations: list[CorrelationBlock] = Field(default_factory=list)
    target: TargetBlock | None = None
    design: DesignBlock | None = None
    cost: CostBlock | None = None
    calibration: CalibrationBlock = Field(default_factory=CalibrationBlock)
    factors: Annotated[list[FactorsBlock], _OneOrMore] = Field(default_factory=list)
    rigid_base: bool = False
    wall_radius: Fixed | None = None
    points: list[Annotated[PointBlock, BeforeValidator(_coordinates)]] = Field(default_factory=list)
