"""Everything that is known about a road, and what is asked of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import sympy

from lrfd.errors import InputError, one_of
from lrfd.models import derived, formulas
from lrfd.models.axles import Axle, merged
from lrfd.models.criteria import Criterion
from lrfd.models.factors import Factors
from lrfd.models.inputs import (
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    Input,
    Range,
    Uncertain,
    central_value,
    split,
)
from lrfd.models.pavement import Layer, Season, asphalt_layers, traffic_shares
from lrfd.models.sections import Sections
from lrfd.models.settings import CalibrationSettings, Costs, Sizing, Target
from lrfd.models.short_forms import SHORT_FORMS, FailureMode
from lrfd.models.site import GuideModel
from lrfd.models.survey import Survey, with_stand_ins
from lrfd.models.traffic import Traffic

# Well above real use. They keep a slip from becoming an endless run.
LIMITS = {
    "layers": 50,
    "seasons": 366,
    "axle classes": 100_000,
    "different axle classes": 1000,
    "points": 100_000,
    "criteria": 50,
}
_CORRELATION = Range(-1, 1, "between -1 and 1")


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """A road, in N, mm and MPa. Each analysis says which of the optional parts it needs.

    An input is named "<layer>.<property>", "traffic.<field>", "<criterion>.error" or
    "<criterion>.limit".

    layers: from the surface down.
    axle: the standard axle, in which lives and ESALs are counted.
    title: heads its results.
    units: "si" or "us", for what is shown: printed tables, plots, CSV and reports.
    traffic, seasons: what loads it, and how the year changes its moduli.
    sections: roads that differ from it in some inputs.
    target, design, cost, calibration: what `design`, `least_cost` and `calibrate` are to do.
    criteria: the ways to fail. `fatigue` and `rutting` are short forms of two more.
    correlations: by pairs of inputs.
    rigid_base, wall_radius: as for `layered.Structure`.
    points: (x, y, z) for `respond`.
    factors: for `check`.
    fwd: a deflection survey. Its stations are then the sections, with the moduli that it finds.
    warnings: doubts about the inputs, which every result repeats.
    """

    layers: Sequence[Layer]
    axle: Axle
    title: str = ""
    traffic: Traffic | None = None
    fatigue: FailureMode | None = None
    rutting: FailureMode | None = None
    criteria: Sequence[Criterion] = ()
    seasons: Sequence[Season] = ()
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    sections: Sections | None = None
    target: Target | None = None
    design: Sizing | None = None
    cost: Costs | None = None
    calibration: CalibrationSettings = field(default_factory=CalibrationSettings)
    factors: Sequence[Factors] = ()
    rigid_base: bool = False
    wall_radius: float | None = None
    points: Sequence[tuple[float, float, float]] = ()
    warnings: Sequence[str] = ()
    fwd: Survey | None = None
    units: Literal["si", "us"] = "si"

    def __post_init__(self) -> None:
        for name in ("layers", "criteria", "seasons", "factors", "points", "warnings"):
            vars(self)[name] = tuple(getattr(self, name))
        one_of("units", self.units, ("si", "us"))
        self._check_kinds()
        self._check_survey()
        self._check_layers()
        self._check_seasons()
        self._check_criteria()
        self._check_names()
        for axle in merged(self.traffic.axles if self.traffic else ())[0]:
            axle.loads(self.axle)
        for point in self.points:
            if len(point) != 3:
                raise InputError(f"a point is {point!r}, but must be (x, y, z)")
            for axis, allowed, x in zip("xyz", (FINITE, FINITE, NOT_NEGATIVE), point, strict=True):
                allowed.require(f"a point's {axis}", x)

    @cached_property
    def inputs(self) -> Mapping[str, float | Uncertain]:
        """Everything that may be random, or a column of the sections, by name."""
        return derived.independent(self.as_given)

    @cached_property
    def as_given(self) -> Mapping[str, Input]:
        """Every input by name, with the derived ones."""
        traffic = [self.traffic] if self.traffic else []
        owners: list[Layer | Traffic | Criterion] = [*self.layers, *traffic, *self._spelt_out()]
        return {name: value for owner in owners for name, value in owner.inputs().items()}

    @cached_property
    def rules(self) -> Mapping[str, sympy.Expr]:
        """The expression of each derived input, after those that it uses."""
        by_laws = {
            f"{x.name}.modulus": x.law.at_stress(x.name, x.usual_stresses, x.least_modulus)
            for x in self.layers
            if x.law
        }
        return derived.rules(self.as_given, by_laws)

    @cached_property
    def stress_dependent(self) -> bool:
        return any(layer.law for layer in self.layers)

    @cached_property
    def central(self) -> Mapping[str, float]:
        """The central value of every input, with the derived ones."""
        return derived.worked_out(self.rules, {k: central_value(v) for k, v in self.inputs.items()})

    @cached_property
    def asphalt(self) -> Sequence[str]:
        """The layers of asphalt that have an underside."""
        return tuple(asphalt_layers(self.layers, self.central.__getitem__))

    @cached_property
    def modes(self) -> Mapping[str, Criterion]:
        """Every criterion by name, with its layer."""
        layers = [layer.name for layer in self.layers], self._finite_layers(), self.asphalt
        return {criterion.name: criterion.in_layers(*layers) for criterion in self._spelt_out()}

    def life_expression(self, mode: str) -> sympy.Expr | None:
        """A criterion's life, with the inputs in it spelt as here. None for a limit."""
        model, inputs = self.modes[mode].life_model, derived.usable_in_formulas(self.as_given)
        inputs += [name for name in self.rules if name not in inputs]
        return formulas.bound(f"{mode}.model", model.expression(), inputs) if model else None

    def response_of(self, name: str) -> str:
        """If this input is a criterion's limit, the response that gives it its unit."""
        return self.modes[split(name)[0]].response if name.endswith(".limit") else ""

    def _spelt_out(self) -> list[Criterion]:
        short = [(name, getattr(self, name)) for name in SHORT_FORMS]
        return [*(mode.spelt_out(name) for name, mode in short if mode), *self.criteria]

    def _check_kinds(self) -> None:
        kinds = {"axle": Axle, "traffic": Traffic, "sections": Sections, "target": Target}
        kinds |= {"design": Sizing, "cost": Costs, "calibration": CalibrationSettings}
        kinds |= {"fwd": Survey}
        kinds |= {"layers": Layer, "criteria": Criterion, "seasons": Season, "factors": Factors}
        for name, kind in (kinds | dict.fromkeys(SHORT_FORMS, FailureMode)).items():
            value = getattr(self, name)
            for item in value if isinstance(value, tuple) else [value]:
                if not isinstance(item, kind) and (item is not None or name == "axle"):
                    raise InputError(f"{name} has {item!r:.60}, but needs lrfd.{kind.__name__}")
        axles = self.traffic.axles if self.traffic else ()
        counted = self.layers, self.seasons, axles, merged(axles)[0], self.points, self.criteria
        for (what, limit), items in zip(LIMITS.items(), counted, strict=True):
            if len(items) > limit:
                raise InputError(f"the study has {len(items):,} {what}, but the limit is {limit:,}")

    def _check_survey(self) -> None:
        """Also gives its unknowns their stand-ins."""
        if self.fwd:
            if self.sections:
                raise InputError(
                    "the stations of fwd are the sections: put any inputs in its table"
                )
            vars(self)["layers"] = with_stand_ins(self.layers, self.fwd.unknowns)
            self.fwd.check(self.layers)
        for layer in (layer for layer in self.layers if layer.modulus is None):
            raise InputError(
                f"{layer.name}.modulus is missing"
                + ", and fwd.fit does not have it" * bool(self.fwd)
            )
        for sizing in (self.design, *(self.cost.vary if self.cost else ())):
            if (
                sizing
                and not sizing.min
                and sizing.layer not in [x.name for x in self.layers if x.new]
            ):
                raise InputError(
                    "design.min is 0, but must be positive and finite, unless its layer is new"
                )

    def _check_layers(self) -> None:
        if len(self.layers) + self.rigid_base < 2:
            raise InputError("layers must have at least one layer and the subgrade below it")
        for what, parts in (("layers", self.layers), ("seasons", self.seasons)):
            names = [part.name for part in parts]
            for name in (name for name in names if names.count(name) > 1):
                raise InputError(f"two {what} are named {name!r}, but each needs its own name")
        last = self.layers[-1]
        for layer in self.layers if self.rigid_base else self.layers[:-1]:
            if layer.thickness is None:
                raise InputError(f"{layer.name}.thickness is missing: only a half-space has none")
        if not self.rigid_base and last.thickness is not None:
            raise InputError(
                f"{last.name}.thickness is given, but the last layer is a half-space: "
                "leave it out, or set rigid_base"
            )
        if not self.rigid_base and last.shear_spring != math.inf:
            raise InputError(
                f"{last.name}.shear_spring is given, but nothing lies below the last layer: "
                "a spring belongs to the layer above its interface"
            )
        if self.wall_radius is not None:
            POSITIVE.require("wall_radius", self.wall_radius)

    def _check_seasons(self) -> None:
        traffic_shares(self.seasons)
        for layer in (layer for layer in self.layers if layer.curve):
            unknown = [f"season {x.name!r}" for x in self.seasons if x.temperature is None]
            for lacking in unknown if self.seasons else ["the study"]:
                raise InputError(
                    f"{layer.name}.modulus follows the temperature, but {lacking} has none: give "
                    "a climate, or seasons with an air_temperature or a pavement_temperature"
                )

    def _check_criteria(self) -> None:
        """Also fills in the model and the layer of each short form."""
        names = [criterion.name for criterion in self._spelt_out()]
        for i, name in enumerate(names):
            if formulas.same_name(name, names[:i]) in names[:i]:
                raise InputError(f"two criteria are named {name!r}, but each needs its own name")
        for name, criterion in self.modes.items():
            if name in SHORT_FORMS and (short := getattr(self, name)):
                vars(self)[name] = replace(short, model=criterion.model, layer=criterion.layer)
            self.life_expression(name)
            if isinstance(criterion.model, GuideModel):
                materials: dict[str, str | None] = {
                    layer.name: layer.material for layer in self.layers
                }
                criterion.model.require_materials(
                    name, str(criterion.layer), materials, self.asphalt
                )
            if criterion.limit is not None:
                criterion.limit_range.require(f"{name}.limit", self.central[f"{name}.limit"])
        for name in self.target.by_mode if self.target else ():
            if name not in self.modes:
                raise InputError(f"target.{name} is given, but the study has no {name} model")

    def _check_names(self) -> None:
        for season in self.seasons:
            for layer in season.modulus_factors:
                where = f"a layer in modulus_factors of season {season.name!r}"
                one_of(where, layer, [x.name for x in self.layers])
        random = [name for name, value in self.inputs.items() if isinstance(value, Uncertain)]
        for pair, value in self.correlations.items():
            for name in pair:
                one_of("a correlated random input", name, random)
            _CORRELATION.require(f"the correlation between {' and '.join(pair)}", value)
        table = self.fwd.basins.stations if self.fwd else self.sections
        for name in table.values if table else ():
            self.require_independent(name, "the sections cannot set it")
            if name in [f"{x.name}.shear_spring" for x in self.layers if x.semi_bonded]:
                raise InputError(f"{name} is semi-bonded, so the sections cannot set it")
            one_of("an input of the sections", name, self.inputs)
        if self.design:
            one_of("design.layer", self.design.layer, self._finite_layers())
        for sizing in (self.design, *(self.cost.vary if self.cost else ())):
            if sizing:
                self.require_independent(f"{sizing.layer}.thickness", "it cannot be designed")
        if self.cost:
            for layer in (*self.cost.prices, *(sizing.layer for sizing in self.cost.vary)):
                one_of("a layer in cost", layer, self._finite_layers())

    def require_criteria(self) -> None:
        if not self.modes:
            raise InputError("fatigue, rutting and criteria are all missing: give a way to fail")

    def require_independent(self, name: str, or_else: str) -> None:
        if name in self.rules and name not in self.as_given:
            raise InputError(f"{name} follows the stress, so {or_else}: use {split(name)[0]}.k1")
        if name in self.rules:
            raise InputError(f"{name} is derived from other inputs, so {or_else}")

    def _finite_layers(self) -> list[str]:
        return [layer.name for layer in self.layers if layer.thickness is not None]
