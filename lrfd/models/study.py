"""Everything that is known about a road, and what is asked of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Real
from typing import Any, Literal

import sympy

from lrfd.errors import InputError, one_of
from lrfd.models import changes, formulas
from lrfd.models import study_checks as checks
from lrfd.models.as_written import AsWritten
from lrfd.models.axles import SHEARS, Axle, axle_inputs, merged, with_numbers
from lrfd.models.condition import Condition, Updates
from lrfd.models.criteria import (
    Criterion,
    counted_life,
    criterion_inputs,
    distress_model_of,
    distress_of,
    distress_unit,
    field_fit_of,
    limit_response,
    per_truck_input,
)
from lrfd.models.diagnostics import note
from lrfd.models.distress import LIFE, RESPONSE
from lrfd.models.distress_model import (
    PARTS,
    ROAD_TERMS,
    SUBLAYER_TERMS,
    VALUE,
    Equations,
    equations_of,
)
from lrfd.models.factors import Factors
from lrfd.models.field_fit import SCALES
from lrfd.models.formulas import VARIABLES
from lrfd.models.input_table import InputTable
from lrfd.models.inputs import (
    COV,
    FINITE,
    SCATTER,
    Given,
    Implied,
    Input,
    Quantity,
    Uncertain,
    split,
)
from lrfd.models.life import (
    MODEL,
    QUANTITIES,
    ModelT,
    model_inputs,
    published_as,
    terms_of,
    with_inputs,
)
from lrfd.models.milling import after_milling, ready_to_mill
from lrfd.models.pavement import Layer, Season, asphalt_layers, layer_inputs
from lrfd.models.project import Project
from lrfd.models.sections import Sections, after_edits, respelt, sections_from_frame
from lrfd.models.settings import CalibrationSettings, Costs, DefaultMethod, Sizing, Target
from lrfd.models.short_forms import SHORT_FORMS, FailureMode
from lrfd.models.solved_layers import (
    SolvedLayer,
    soils_as_one,
    solved_inputs,
    solved_layers,
    with_granular_formulas,
)
from lrfd.models.survey import Survey, fitted_inputs, season_factors, with_stand_ins
from lrfd.models.traffic import Traffic, traffic_inputs


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """A road, in N, mm and MPa. Each analysis says which of the optional parts it needs.

    Each input has a dotted name, such as "base.modulus", "axle.load", "traffic.esals",
    "fatigue.error" or "fatigue.air_voids".

    Parameters
    ----------
    layers : list of Layer
        From the surface down.
    axle : Axle
        The standard axle, in which lives and ESALs are counted.
    title : str, optional
        Heads its results.
    traffic, seasons
        What loads it, and how the year changes its moduli.
    criteria : list of Criterion, optional
        The ways to fail. `fatigue` and `rutting` are short forms of two more.
    correlations : mapping, optional
        By pairs of inputs.
    sections : Sections, optional
        Roads that differ from it in some inputs: `Sections`, or a DataFrame with a column for each
        of those inputs.
    target, design, cost, calibration
        What `design`, `least_cost` and `calibrate` are to do.
    factors : list of Factors, optional
        For `check`.
    rigid_base, wall_radius
        As for `layered.Structure`.
    points : list, optional
        (x, y, z) for `respond`.
    warnings : list of str, optional
        About the inputs, which every result repeats.
    fwd : Survey, optional
        A deflection survey. Its stations are then the sections, with the moduli that it finds.
    units : {"si", "us"}, optional
        "si" or "us", for what is shown: printed tables, plots, CSV and reports.
    variables : mapping, optional
        Further inputs, for formulas to name.
    project : Project, optional
        The title block of its calculation sheets.
    condition : Condition, optional
        Surveys of its distresses, which update their forecasts.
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
    project: Project | None = None
    condition: Condition | None = None
    # What that condition has been found to say, so that a result's study is not updated twice.
    _updates: Updates | None = field(default=None, repr=False, compare=False)
    _as_written: AsWritten = field(default_factory=AsWritten, repr=False, compare=False)
    # Fixed inputs that an analysis is going to change, for a study that has no table to say so.
    _varied: frozenset[str] = field(default=frozenset(), repr=False)

    def __post_init__(self) -> None:
        for name in ("layers", "criteria", "seasons", "factors", "points", "warnings"):
            vars(self)[name] = tuple(getattr(self, name))
        frame = self.sections if hasattr(self.sections, "iloc") else None
        if frame is not None:
            vars(self)["sections"] = None
        checks.check_kinds(self)
        vars(self)["layers"] = ready_to_mill(self.layers, self.design)
        if self.fwd:
            if self.sections or frame is not None:
                raise InputError(
                    "the stations of fwd are the sections: put any inputs in its table"
                )
            vars(self)["layers"] = with_stand_ins(self.layers, self.fwd.unknowns)
            self.fwd.check(self.layers)
            season_factors(self.fwd, self.seasons)
        checks.check_layers(self)
        vars(self)["layers"] = with_granular_formulas(self.layers)
        if frame is not None or (self.sections and self.variables):
            self._name_columns(frame)
        if self.sections and self.sections.posterior:
            self._keep_edits(self.sections)
        checks.check_stability(self)
        checks.check_seasons(self)
        checks.check_criteria(self)
        for name, criterion in self.modes.items():
            per_pass(self, name)  # which checks the names in its formula
            if is_sheared(self, criterion):
                checks.check_shear(self, name, criterion)
            if name in SHORT_FORMS and (short := getattr(self, name)):
                vars(self)[name] = replace(short, model=criterion.model, layer=criterion.layer)
        checks.check_ageing(self)
        for name, equations in self._distresses.items():
            checks.check_distress(self, name, equations)
        checks.check_correlations(self, correlations_of(self))
        checks.check_columns(self)
        checks.check_sizing(self)
        checks.check_old_layers(self)
        for axle in merged(checks.axle_classes(self))[0]:
            axle.loads(central_axle(self))

    def __getstate__(self) -> dict[str, Any]:
        """The equation of a function that SymPy cannot follow does not pickle, so is made anew."""
        anew = ["_per_pass", "_distresses"]
        anew += ["_inputs", "_solved"] if soils_as_one(self.layers) else []
        return {key: value for key, value in vars(self).items() if key not in anew}

    def _keep_edits(self, stations: Sections) -> None:
        """What the user gives a surveyed layer takes the place of what its survey found."""
        stations, edited = after_edits(stations, self._inputs)
        if edited:
            message = f"{', '.join(edited)} is now as given, and the rest is as it was fitted"
            warnings = (*self.warnings, note("edited-survey", message))
            vars(self).update(sections=stations, warnings=warnings)
            del vars(self)["_inputs"]

    def _name_columns(self, frame: Any) -> None:
        """Gives the sections, or a DataFrame of them, the inputs' own names."""
        if self.sections:
            vars(self)["sections"] = respelt(self.sections, self._inputs)
        else:
            sections, warnings = sections_from_frame(frame, self._inputs)
            vars(self).update(sections=sections, warnings=(*self.warnings, *warnings))
        del vars(self)["_inputs"]  # the columns say which of them vary

    @cached_property
    def _solved(self) -> tuple[SolvedLayer, ...]:
        return solved_layers(self.layers)

    @cached_property
    def _inputs(self) -> InputTable:
        table = checks.table_of(self)
        varied = {*self._varied, *(table.values if table else ())}
        soils = [layer.name for layer in soils_as_one(self.layers)]
        inputs = [
            x for y in self.layers for x in layer_inputs(y, varied, capped=y.name not in soils)
        ]
        inputs += solved_inputs(self._solved)
        inputs += traffic_inputs(self.traffic) if self.traffic else []
        for criterion in self._spelt_out():
            inputs += criterion_inputs(criterion)
            inputs += per_truck_input(criterion, criterion.traffic or self.traffic)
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
            if name not in by_laws and not name.endswith(SCATTER) and one.role != "solved"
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
        layers = [layer.name for layer in self.layers], checks.finite_layers(self), self.asphalt
        subgrade = next((x.name for x in soils_as_one(self.layers)), None)
        return {x.name: x.in_layers(*layers, subgrade) for x in self._spelt_out()}

    def life_expression(self, mode: str) -> sympy.Expr | None:
        """A criterion's life, with the inputs in it spelt as here. None for a limit."""
        if (model := self.modes[mode].life_model) is None:
            return None
        varied, spelt = self._with_symbols(mode, model, terms_of(model))
        return spelt(varied.expression())

    def _with_symbols(
        self, mode: str, model: ModelT, terms: Sequence[str]
    ) -> tuple[ModelT, Callable[[sympy.Expr], sympy.Expr]]:
        """The model with a symbol for each input that varies, and what spells those as here."""
        varying = [x for x in model_inputs(model) if f"{mode}.{x.key}" in self._inputs.varying]
        symbols = {one.key: sympy.Symbol(one.name) for one in varying}
        own = {x: sympy.Symbol(f"{mode}.{key}") for key, x in symbols.items()}

        def spelt(expression: sympy.Expr) -> sympy.Expr:
            field = f"{mode}.{MODEL}"
            return formulas.bound(field, expression.xreplace(own), self._inputs.usable, terms)

        return with_inputs(model, symbols) if varying else model, spelt

    @cached_property
    def _distresses(self) -> dict[str, Equations]:
        found = {}
        for name, criterion in self.modes.items():
            if model := distress_model_of(criterion):
                life = counted_life(criterion)
                terms = [
                    *PARTS,
                    *ROAD_TERMS,
                    VALUE,
                    *(terms_of(life) if life else (*QUANTITIES, "E")),
                ]
                terms += SUBLAYER_TERMS if published_as(model) else ()
                varied, spelt = self._with_symbols(name, model, terms)
                found[name] = equations_of(varied).mapped(spelt)
                if fit := field_fit_of(criterion):
                    found[name] = found[name].fitted_by(fit, SCALES[distress_unit(criterion)])
        return found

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
        study = replace(self, sections=None) if self.sections else self
        for written, value in values.items():
            name = formulas.input_named(written.removesuffix(COV), self._inputs)
            one_of("an input", name, [*self.as_given, *self.rules])
            of_cov, one = written.endswith(COV), study._inputs[name]
            moves = isinstance(value, Real) and not of_cov
            if name not in self.as_given or (moves and isinstance(one.given, Implied)):
                self.require_independent(name, "with_values cannot set it")
            if moves or of_cov:
                self._require_no_column(name + COV if of_cov else name)
            if self.fwd and name in fitted_inputs(self.fwd, self.layers):
                raise InputError(f"{name} comes from the survey, which would override it")
            quantity = changes.with_cov(one, value) if of_cov else changes.with_value(one, value)
            study = replace(study, **changes.fields_with(vars(study), one, quantity))
        return replace(study, sections=self.sections) if self.sections else study

    def _require_no_column(self, name: str) -> None:
        table, (owner, key) = checks.table_of(self), split(name)
        alike = {"modulus": "cbr", "cbr": "modulus"}.get(key, key)
        for column in (name, f"{owner}.{alike}"):
            if table and column in table.values:
                raise InputError(f"{column} is a column of the sections, which would override it")

    @cached_property
    def _central_axle(self) -> Axle:
        return with_numbers(self.axle, self.central)

    @cached_property
    def _per_pass(self) -> dict[str, sympy.Expr]:
        found, terms = {}, [*QUANTITIES, "E", RESPONSE.name, LIFE.name]
        for name, criterion in self.modes.items():
            response, life = sympy.Symbol(criterion.quantity), self.life_expression(name)
            if name in self._distresses:  # one that sums no damage still has its loads from here
                life = self._distresses[name].life or 1 / response
            own = {RESPONSE: response, LIFE: life}
            equation, inputs = distress_of(criterion).per_pass, self._inputs.usable
            found[name] = formulas.bound(f"{name}.distress", equation, inputs, terms).xreplace(own)
        return found

    def _spelt_out(self) -> list[Criterion]:
        short = [(name, getattr(self, name)) for name in SHORT_FORMS]
        return [*(mode.spelt_out(name) for name, mode in short if mode), *self.criteria]

    def require_criteria(self) -> None:
        if not self.modes:
            raise InputError("fatigue, rutting and criteria are all missing: give a way to fail")

    def require_independent(self, name: str, or_else: str) -> None:
        if name in self.rules and name not in self.as_given and self._inputs[name].role == "layer":
            raise InputError(f"{name} follows the stress, so {or_else}: use {split(name)[0]}.k1")
        if name in self.rules:
            raise InputError(f"{name} is derived from other inputs, so {or_else}")


def inputs_of(study: Study) -> InputTable:
    return study._inputs


def solved_layers_of(study: Study) -> tuple[SolvedLayer, ...]:
    return study._solved


def as_written(study: Study) -> AsWritten:
    return study._as_written


def per_truck_name(study: Study, criterion: Criterion | None) -> str | None:
    """The input that turns a criterion's trucks into standard axles, if its traffic has one."""
    owners = [criterion.name] if criterion else []
    names = (f"{x}.esals_per_truck" for x in (*owners, traffic_of(study, criterion)[0]))
    return next((name for name in names if name in study._inputs), None)


def with_varied(study: Study, names: Iterable[str], **changes: Any) -> Study:
    """The study, for an analysis that will give these inputs other values."""
    return replace(study, _varied=study._varied | {*names}, **changes)


def updates_of(study: Study) -> Updates | None:
    return study._updates


def with_criteria(study: Study, changed: Mapping[str, Criterion]) -> Study:
    """With these in place of those that have their names."""
    short = {
        name: FailureMode(**{x.name: getattr(criterion, x.name) for x in fields(FailureMode)})
        for name, criterion in changed.items()
        if name in SHORT_FORMS and getattr(study, name)
    }
    criteria = [changed.get(x.name, x) for x in study.criteria]
    return replace(study, criteria=criteria, **short)  # type: ignore[arg-type]


def central_axle(study: Study) -> Axle:
    """The standard axle, with a plain number for each of its inputs."""
    return study._central_axle


def traffic_of(study: Study, criterion: Criterion | None) -> tuple[str, Traffic | None]:
    """A criterion's own traffic or else the study's, after the owner of its inputs."""
    if criterion and criterion.traffic:
        return f"{criterion.name}.traffic", criterion.traffic
    return "traffic", study.traffic


def is_sheared(study: Study, criterion: Criterion | None) -> bool:
    """Whether the standard axle, or any class of the criterion's traffic, may push sideways."""
    names, traffic = [f"axle.{key}" for key in SHEARS], traffic_of(study, criterion)[1]
    if any(name in study._inputs.varying or study.central[name] for name in names):
        return True
    return bool(traffic and any(any(axle.shear or ()) for axle in traffic.axles))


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


def distresses_of(study: Study) -> Mapping[str, Equations]:
    """By criterion, the equations of each distress that has a model, in the study's own inputs."""
    return study._distresses


def aimed_method(study: Study) -> str | None:
    """That of its target. A distress curves too much for FORM, which gives 88% for 90."""
    method = study.target.method if study.target else None
    if isinstance(method, DefaultMethod):
        return "line-sampling" if distresses_of(study) else "form"
    return method


def named_inputs(study: Study, mode: str) -> set[str]:
    """Those that a criterion's equations name."""
    distress = study._distresses.get(mode)
    names = {*formulas.names_in(per_pass(study, mode)), *(distress.names() if distress else ())}
    return names & study._inputs.keys()


def asphalt_thickness(study: Study, values: Mapping[str, Any]) -> Any:
    """All the asphalt of the road as it is built, from the values of every input."""
    return sum(values[after_milling(f"{x}.thickness", study.central)] for x in study.asphalt)
