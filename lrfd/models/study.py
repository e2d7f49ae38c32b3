"""Everything that is known about a road, and what is asked of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, Literal

import sympy

from lrfd.errors import InputError, one_of
from lrfd.models import changes, formulas
from lrfd.models.axles import SIZES, Axle, AxleClass, axle_inputs, merged
from lrfd.models.criteria import Criterion, criterion_inputs, distress_of, limit_response
from lrfd.models.distress import LIFE, RESPONSE
from lrfd.models.factors import Factors
from lrfd.models.formulas import VARIABLES
from lrfd.models.input_table import InputTable
from lrfd.models.inputs import (
    COV,
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    SCATTER,
    Given,
    Implied,
    Input,
    Quantity,
    Range,
    Uncertain,
    split,
)
from lrfd.models.life import MODEL, QUANTITIES, model_inputs, terms_of, with_inputs
from lrfd.models.pavement import Layer, Season, asphalt_layers, layer_inputs, traffic_shares
from lrfd.models.sections import Sections, respelt, sections_from_frame
from lrfd.models.settings import CalibrationSettings, Costs, Sizing, Target
from lrfd.models.short_forms import SHORT_FORMS, FailureMode
from lrfd.models.site import LENGTHS, GuideModel
from lrfd.models.survey import Survey, with_stand_ins
from lrfd.models.traffic import Traffic, traffic_inputs

# Well above real use. They keep a slip from becoming an endless run.
LIMITS = {
    "layers": 50,
    "seasons": 366,
    "axle classes": 100_000,
    "different axle classes": 1000,
    "points": 100_000,
    "criteria": 50,
}
_RESERVED = (*QUANTITIES, *LENGTHS, "E", "modulus", "pi")  # a formula gives these its own meaning
_CORRELATION = Range(-1, 1, "between -1 and 1")


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """A road, in N, mm and MPa. Each analysis says which of the optional parts it needs.

    Each input has a dotted name, such as "base.modulus", "axle.load", "traffic.esals",
    "fatigue.error" or "fatigue.air_voids".

    layers: from the surface down.
    axle: the standard axle, in which lives and ESALs are counted.
    title: heads its results.
    units: "si" or "us", for what is shown: printed tables, plots, CSV and reports.
    traffic, seasons: what loads it, and how the year changes its moduli.
    sections: roads that differ from it in some inputs: `Sections`, or a DataFrame with a column
        for each of those inputs.
    variables: further inputs, for formulas to name.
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
    variables: Mapping[str, Quantity] = field(default_factory=dict)
    # Fixed inputs that an analysis is going to change, for a study that has no table to say so.
    _varied: frozenset[str] = field(default=frozenset(), repr=False)

    def __post_init__(self) -> None:
        for name in ("layers", "criteria", "seasons", "factors", "points", "warnings"):
            vars(self)[name] = tuple(getattr(self, name))
        one_of("units", self.units, ("si", "us"))
        frame = self.sections if hasattr(self.sections, "iloc") else None
        if frame is not None:
            vars(self)["sections"] = None
        self._check_kinds()
        if frame is not None or (self.sections and self.variables):
            self._name_columns(frame)
        self._check_survey()
        self._check_layers()
        self._check_seasons()
        self._check_criteria()
        self._check_names()
        for axle in merged(self._axle_classes())[0]:
            axle.loads(central_axle(self))
        for point in self.points:
            if len(point) != 3:
                raise InputError(f"a point is {point!r}, but must be (x, y, z)")
            for axis, allowed, x in zip("xyz", (FINITE, FINITE, NOT_NEGATIVE), point, strict=True):
                allowed.require(f"a point's {axis}", x)

    def __getstate__(self) -> dict[str, Any]:
        """The equation of a function that SymPy cannot follow does not pickle, so is made anew."""
        return {key: value for key, value in vars(self).items() if key != "_per_pass"}

    def _name_columns(self, frame: Any) -> None:
        """Gives the sections, or a DataFrame of them, the inputs' own names."""
        if self.sections:
            vars(self)["sections"] = respelt(self.sections, self._inputs)
        else:
            sections, warnings = sections_from_frame(frame, self._inputs)
            vars(self).update(sections=sections, warnings=(*self.warnings, *warnings))
        del vars(self)["_inputs"]  # the columns say which of them vary

    @cached_property
    def _inputs(self) -> InputTable:
        table = self.fwd.basins.stations if self.fwd else self.sections
        varied = {*self._varied, *(table.values if table else ())}
        # A column of CBR sets the modulus of each row, which stays an input of its own.
        following = {*self._varied, *(x.removesuffix(COV) for x in varied if x.endswith(COV))}
        inputs = [one for layer in self.layers for one in layer_inputs(layer, following)]
        inputs += traffic_inputs(self.traffic) if self.traffic else []
        inputs += [one for criterion in self._spelt_out() for one in criterion_inputs(criterion)]
        inputs += axle_inputs(self.axle)
        inputs += [
            Input(VARIABLES, key, quantity, FINITE, "variable", signed=True)
            for key, quantity in self.variables.items()
        ]
        return InputTable(inputs, varied)

    @property
    def inputs(self) -> Mapping[str, float | Uncertain]:
        """Everything that may be random, or a column of the sections, by name."""
        return self._inputs.independent

    @cached_property
    def as_given(self) -> Mapping[str, Given]:
        """Every input by name, with the derived ones."""
        by_laws = [f"{layer.name}.modulus" for layer in self.layers if layer.law]
        return {
            name: one.given
            for name, one in self._inputs.items()
            if name not in by_laws and not name.endswith(SCATTER)
        }

    @property
    def rules(self) -> Mapping[str, sympy.Expr]:
        """The expression of each derived input, after those that it uses."""
        return self._inputs.rules

    @cached_property
    def stress_dependent(self) -> bool:
        return any(layer.law for layer in self.layers)

    @property
    def central(self) -> Mapping[str, float]:
        """The central value of every input, with the derived ones."""
        return self._inputs.central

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
        if (model := self.modes[mode].life_model) is None:
            return None
        varying = [x for x in model_inputs(model) if f"{mode}.{x.key}" in self._inputs.varying]
        symbols = {one.key: sympy.Symbol(one.name) for one in varying}
        life = with_inputs(model, symbols).expression() if varying else model.expression()
        life = life.xreplace({x: sympy.Symbol(f"{mode}.{key}") for key, x in symbols.items()})
        return formulas.bound(f"{mode}.{MODEL}", life, self._inputs.usable, terms_of(model))

    def response_of(self, name: str) -> str:
        """If this input is a criterion's limit, the response that gives it its unit."""
        is_limit = name in self._inputs and self._inputs[name].key == "limit"
        criterion = self.modes.get(split(name)[0]) if is_limit else None
        return limit_response(criterion) if criterion else ""

    def with_values(self, values: Mapping[str, Quantity]) -> "Study":
        """The same study with other values of some inputs.

        Parameters
        ----------
        values : mapping
            By input, in N, mm and MPa. A number replaces the central value and keeps the COV, as
            a cell of the sections does. A random variable or a `Derived` replaces the input
            whole. A name such as "base.modulus.cov" sets that input's COV.

        Returns
        -------
        Study
            A new one. This one does not change.

        Examples
        --------
        >>> import lrfd
        >>> study = lrfd.load_example("highway").with_values({"asphalt.thickness": 200})
        >>> round(study.central["asphalt.thickness"], 6)
        200.0
        """
        study = self
        for written, value in values.items():
            name = formulas.input_named(written.removesuffix(COV), self._inputs)
            study._require_settable(name, whole=not isinstance(value, Real))
            one = study._inputs[name]
            change = changes.with_cov if written.endswith(COV) else changes.with_value
            study = replace(study, **changes.fields_with(vars(study), one, change(one, value)))
        return study

    def _require_settable(self, name: str, *, whole: bool) -> None:
        one_of("an input", name, [*self.as_given, *self.rules])
        if name not in self.as_given or (not whole and isinstance(self.as_given[name], Implied)):
            self.require_independent(name, "with_values cannot set it")
        table = self.fwd.basins.stations if self.fwd else self.sections
        if not whole and table and name in table.values:
            raise InputError(f"{name} is a column of the sections, which would override it")
        if self.fwd and name in self.fwd.unknowns:
            raise InputError(f"{name} comes from the survey, which would override it")

    @cached_property
    def _central_axle(self) -> Axle:
        sizes: dict[str, Any] = {key: self.central.get(f"axle.{key}") for key in SIZES}
        return replace(self.axle, **sizes)

    @cached_property
    def _per_pass(self) -> dict[str, sympy.Expr]:
        found, terms = {}, [*QUANTITIES, "E", RESPONSE.name, LIFE.name]
        for name, criterion in self.modes.items():
            own = {RESPONSE: sympy.Symbol(criterion.quantity), LIFE: self.life_expression(name)}
            equation, inputs = distress_of(criterion).per_pass, self._inputs.usable
            found[name] = formulas.bound(f"{name}.distress", equation, inputs, terms).xreplace(own)
        return found

    def _axle_classes(self) -> list[AxleClass]:
        traffics = [self.traffic, *(criterion.traffic for criterion in self._spelt_out())]
        return [axle for traffic in traffics if traffic for axle in traffic.axles]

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
        for key in self.variables:
            if not (isinstance(key, str) and key.isidentifier()) or key in _RESERVED:
                raise InputError(
                    f"a variable is named {key!r}, but needs a name of letters, digits and _, "
                    f"other than {', '.join(_RESERVED)}"
                )
        axles = self._axle_classes()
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
        for layer in self.layers:
            if layer.modulus is None:
                unfitted = ", and fwd.fit does not have it" if self.fwd else ""
                raise InputError(f"{layer.name}.modulus is missing{unfitted}")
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
            per_pass(self, name)
            if isinstance(criterion.model, GuideModel):
                materials: dict[str, str | None] = {
                    layer.name: layer.material for layer in self.layers
                }
                criterion.model.require_materials(
                    name, str(criterion.layer), materials, self.asphalt
                )
        for name in self.target.by_mode if self.target else ():
            if name not in self.modes:
                raise InputError(f"target.{name} is given, but the study has no {name} model")

    def _check_names(self) -> None:
        for season in self.seasons:
            for layer in season.modulus_factors:
                where = f"a layer in modulus_factors of season {season.name!r}"
                one_of(where, layer, [x.name for x in self.layers])
        random = [name for name, value in self.inputs.items() if isinstance(value, Uncertain)]
        for pair, value in correlations_of(self).items():
            for name in pair:
                one_of("a correlated random input", name, random)
            _CORRELATION.require(f"the correlation between {' and '.join(pair)}", value)
        table = self.fwd.basins.stations if self.fwd else self.sections
        for name in table.values if table else ():
            if name.endswith(COV):
                self._require_own_scatter(name.removesuffix(COV))
                continue
            self.require_independent(name, "the sections cannot set it")
            if name in [f"{x.name}.shear_spring" for x in self.layers if x.semi_bonded]:
                raise InputError(f"{name} is semi-bonded, so the sections cannot set it")
            one_of("an input of the sections", name, self.inputs)
            owner, key = split(name)
            if key == "cbr" and table and f"{owner}.modulus" in table.values:
                raise InputError(f"the sections give both {name} and {owner}.modulus: keep one")
        if self.design:
            one_of("design.layer", self.design.layer, self._finite_layers())
        for sizing in (self.design, *(self.cost.vary if self.cost else ())):
            if sizing:
                self.require_independent(f"{sizing.layer}.thickness", "it cannot be designed")
        if self.cost:
            for layer in (*self.cost.prices, *(sizing.layer for sizing in self.cost.vary)):
                one_of("a layer in cost", layer, self._finite_layers())

    def _require_own_scatter(self, name: str) -> None:
        one_of("an input with a column of COVs", name, self.as_given)
        owner, key = split(name)
        old = [layer.name for layer in self.layers if not layer.new]
        if self.fwd and (name in self.fwd.unknowns or (key == "cbr" and owner in old)):
            raise InputError(f"the survey gives {owner} its scatter, so {name}{COV} cannot")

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


def inputs_of(study: Study) -> InputTable:
    return study._inputs


def with_varied(study: Study, names: Iterable[str], **changes: Any) -> Study:
    """The study, for an analysis that will give these inputs other values."""
    return replace(study, _varied=study._varied | {*names}, **changes)


def central_axle(study: Study) -> Axle:
    """The standard axle, with a plain number for each of its inputs."""
    return study._central_axle


def traffic_of(study: Study, criterion: Criterion | None) -> tuple[str, Traffic | None]:
    """A criterion's own traffic or else the study's, after the owner of its inputs."""
    if criterion and criterion.traffic:
        return f"{criterion.name}.traffic", criterion.traffic
    return "traffic", study.traffic


def correlations_of(study: Study) -> dict[tuple[str, str], float]:
    """By the names of the random variables. A derived input's own part is its scatter."""

    def variable(written: str) -> str:
        name = formulas.input_named(written, study._inputs)
        implied = name in study._inputs and isinstance(study._inputs[name].given, Implied)
        return name + SCATTER if implied and name + SCATTER in study._inputs else name

    return {(variable(a), variable(b)): value for (a, b), value in study.correlations.items()}


def per_pass(study: Study, mode: str) -> sympy.Expr:
    """What one pass does to a criterion, from the responses, the layer's terms and the inputs."""
    return study._per_pass[mode]
