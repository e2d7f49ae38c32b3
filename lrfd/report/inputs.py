"""A study's inputs, as a reviewer needs them to repeat the analysis."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import reliability as rel
from lrfd.analyses.columns import number
from lrfd.display import Units, input_text
from lrfd.engine.modes import random_modes
from lrfd.engine.rows import valid_sections
from lrfd.history.rules import Rules
from lrfd.models.axles import AxleClass
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import Derived, Implied, spread_of
from lrfd.models.laws import EQUATIONS
from lrfd.models.settings import Sizing
from lrfd.models.study import Study, central_axle, inputs_of
from lrfd.models.temperature import REFERENCE
from lrfd.models.traffic import Traffic
from lrfd.report.chapter import Chapter
from lrfd.report.tables import MOST_ROWS, Table, table
from lrfd.report.words import method_name
from lrfd.response.ground import Ground
from reliability.variables.updated import Updated


def input_tables(chapter: Chapter[Any]) -> Iterator[Table]:
    study, units, whole = chapter.study, chapter.units, chapter.uses_traffic
    yield _variables(study, units, whole)
    if study.correlations and whole:
        pairs = [(*pair, number(value)) for pair, value in study.correlations.items()]
        yield table("Correlations", ("between", "and", "coefficient"), pairs)
    yield _axles("Axles", study, study.traffic, units, whole)
    for name, criterion in study.modes.items():
        if criterion.traffic and criterion.traffic.axles:
            yield _axles(f"Axles for {name}", study, criterion.traffic, units, whole)
    if study.seasons:
        yield _seasons(study, units)
    if study.sections and study.sections.values and not study.sections.posterior:
        yield _sections(study, units)
    if settings := [*_bounds(study, units), *chapter.settings()]:
        yield table("Settings", ("setting", "value"), settings)


def _variables(study: Study, units: Units, whole: bool) -> Table:
    batch = valid_sections(study)[0]
    variables, nominal = batch.variables(bounded=False), batch.nominal()
    inputs, rows = inputs_of(study), []
    shown = inputs if whole else inputs.behind(inputs.with_role("layer", "load"))
    # A fixed CBR or load factor is stated nowhere else.
    for name, one in inputs.items():
        if name not in (*variables, *study.rules) and (
            one.key == "cbr" or (one.key == "load_factor" and one.given != 1)
        ):
            variables[name] = nominal[name] = np.array(study.central[name])
    for name, variable in variables.items():
        if name not in shown:
            continue
        span = partial(_span, name, units=units, response=study.response_of(name))
        if isinstance(variable, rel.Variable):
            mean, std = np.asarray(variable.mean), np.asarray(spread_of(variable))
            scatter = (
                _span("cov", np.round(std / np.abs(mean), 12), units)
                if np.all(mean != 0)
                else f"std {span(std)}"
            )
            centres = (span(value) for value in (mean, variable.median))
            described = (_family(variable, span), *centres, scatter)
        else:
            described = ("fixed", "", "", "")
        rows.append((name, *described, span(nominal[name])))
    derived = Rules.of(study).without_seasons().unchecked(nominal)
    for name in (name for name in study.rules if name in shown):
        value = _span(name, derived[name], units, study.response_of(name))
        rows.append(
            (name, "derived" if name in study.as_given else "at a usual stress", "", "", "", value)
        )
    notes = [
        "The nominal value is the one that a designer uses, and that a factor multiplies. "
        "A distribution is truncated to the values that its input can take. "
        "An interface is bonded unless its shear_spring is listed."
    ]
    if any(Ground.of(study).directional):
        notes.append(
            "A layer with an anisotropy has its modulus vertically, and that over its anisotropy "
            "horizontally. Unless they are listed, its poisson_horizontal is its poisson, and its "
            "shear_modulus is modulus / (2 + 2 poisson)."
        )
    if halves := [x.name for x in study.layers if x.semi_bonded]:
        notes.append(
            f"Under {' and '.join(halves)} it is semi-bonded: responses are the mean of the bonded "
            "and the sliding ones. Pictures of the road show it bonded."
        )
    for name, given in study.as_given.items():
        if isinstance(given, Implied):
            notes.append(f"{name} follows the CBR, {given.formula}.")
        elif isinstance(given, Derived):
            notes.append(f"{name} = {given.formula}, in N, mm and MPa.")
    if study.variables:
        notes.append("The variables are in N, mm and MPa.")
    notes += _laws(study, units)
    if new := [x.name for x in study.layers if x.new]:
        notes.append(f"New, and not there during any survey: {', '.join(new)}.")
    if batch.posterior:
        notes.append("What is from the survey is each station's posterior, after any correction.")
    if materials := [f"{x.name} is {x.material}" for x in study.layers if x.material]:
        notes.append(f"Materials: {', '.join(materials)}.")
    if batch.values:
        notes.append("A range is over the table of sections.")
    headings = ("input", "distribution", "mean", "median", "COV", "nominal")
    return Table("Layers, traffic and model errors" if whole else "Layers", headings, rows, notes)


def _laws(study: Study, units: Units) -> Iterator[str]:
    for layer in study.layers:
        if law := layer.law:
            unit = "" if law.law == "mepdg" else f", in {law.unit}"
            unit += f" with θ in {law.stress_unit}" if law.stress_unit else ""
            confining, deviator = (input_text("pressure", x, units) for x in layer.usual_stresses)
            yield (
                f"{layer.name}.modulus = {EQUATIONS[law.law]}{unit}, and at least "
                f"{input_text('modulus', layer.least_modulus, units)}, with K0 = {layer.k0:g}. "
                f"Its usual stress is {confining} all round, and {deviator} more from above."
            )
    if study.stress_dependent:
        weights = [f"{x.name} {number(1e6 * x.unit_weight)}" for x in study.layers]
        yield (
            f"Unit weights in kN/m³: {', '.join(weights)}. Stress-dependent layers are solved in "
            "slices, and corrected by finite elements."
        )


def _span(name: str, values: Any, units: Units, response: str = "") -> str:
    low, high = (input_text(name, float(end(values)), units, response) for end in (np.min, np.max))
    (start, _, unit), same = low.partition(" "), low == high
    return low if same else f"{start if unit and high.endswith(unit) else low} to {high}"


def _family(variable: rel.Variable, span: Callable[[Any], str]) -> str:
    if isinstance(variable, Updated):
        return "from the survey"
    if type(variable).__name__ not in rel.__all__:
        return f"from SciPy: {variable!r:.80}"
    family = type(variable).__name__.lower()
    if isinstance(variable, rel.Truncated):
        family += f" {_family(variable.variable, span)}"
    if isinstance(variable, rel.Uniform | rel.Triangular | rel.Beta | rel.Truncated):
        low, high = (span(end) for end in (variable.lower, variable.upper))
        family += f", between {low} and {high}"
    if isinstance(variable, rel.Triangular):
        family += f", with its peak at {span(variable.mode)}"
    return family


def _axles(title: str, study: Study, traffic: Traffic | None, units: Units, whole: bool) -> Table:
    standard: Any = central_axle(study)

    def text(key: str, value: float | None) -> str:
        return "" if value is None else input_text(key, value, units)

    def described(axle: AxleClass) -> list[str]:
        wheels, tyre = axle.wheels or standard.wheels, axle.loads(standard)[0]
        spacing = (axle.spacing or standard.spacing) if wheels == "dual" else None
        gap = (axle.group_spacing or standard.group_spacing) if axle.group != "single" else None
        places = (
            [wheels]
            if isinstance(wheels, str)
            else [f"({text('x', x)}, {text('y', y)})" for x, y in wheels]
        )
        sizes = {
            "pressure": tyre.pressure,
            "radius": tyre.radius,
            "spacing": spacing,
            "group_spacing": gap,
        }
        return [
            text("load", axle.load),
            "; ".join(places),
            *(text(*item) for item in sizes.items()),
            "({:g}, {:g})".format(*tyre.shear) if any(tyre.shear) else "",
        ]

    classes = traffic.axles if traffic else ()
    rows = [["standard", *described(AxleClass(load=standard.load, total=1)), "", ""]]
    rows += [
        [
            f"{i}: {x.group}",
            *described(x),
            text("per_day", x.per_day if whole else None),
            text("total", x.total if whole else None),
        ]
        for i, x in enumerate(classes[:MOST_ROWS], 1)
    ]
    headings = [
        "axle",
        "load",
        "wheels",
        "pressure",
        "radius",
        "wheel spacing",
        "axle spacing",
        "shear",
        "a day",
        "in all",
    ]
    used = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    notes = ["One end of the axle loads the section."]
    if classes:
        notes[0] += " A load is the whole group's, and a count a day is for the first year."
    if headings.index("shear") in used:
        notes.append("Shear is the force across the road and along it, as parts of the load.")
    cells = [[row[i] for i in used] for row in rows]
    return table(title, [headings[i] for i in used], cells, notes, 1 + len(classes))


def _seasons(study: Study, units: Units) -> Table:
    def degrees(temperature: float | None) -> str:
        if temperature is None:
            return ""
        return f"{1.8 * temperature + 32:.1f} °F" if units == "us" else f"{temperature:.1f} °C"

    headings = ("season", "weeks", "traffic", "air", "pavement", "factors on the moduli")
    rows = [
        (
            season.name,
            "" if season.weeks is None else number(season.weeks),
            "" if season.share is None else f"{season.share:.1%}",
            degrees(season.air_temperature),
            degrees(season.pavement_temperature),
            ", ".join(f"{layer} × {number(by)}" for layer, by in season.modulus_factors.items())
            or "none",
        )
        for season in study.seasons
    ]
    used = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    notes = [
        f"{layer.name}.modulus is given at {degrees(REFERENCE)}, and follows the temperature: "
        + ", ".join(
            f"{input_text('modulus', layer.curve.modulus(t), units)} at {degrees(t)}"
            for t in (0, 10, 20, 30, 40)
        )
        + "."
        for layer in study.layers
        if layer.curve
    ]
    cells = [[row[i] for i in used] for row in rows]
    return table("Seasons", [headings[i] for i in used], cells, notes)


def _sections(study: Study, units: Units) -> Table:
    sections = study.sections
    assert sections is not None
    if len(sections) > MOST_ROWS or len(sections.values) > 7:
        note = (
            f"The table's {len(sections):,} sections are not listed. Their ranges are given above."
        )
        return Table("Sections", (), (), [note])
    rows = [
        [name, *(_cell(key, column[row], units, study) for key, column in sections.values.items())]
        for row, name in enumerate(sections.names)
    ]
    note = "Each value replaces the central value of its input, which keeps its COV."
    return table("Sections", ("section", *sections.values), rows, [note])


def _cell(name: str, value: float, units: Units, study: Study) -> str:
    return "–" if np.isnan(value) else input_text(name, value, units, study.response_of(name))


def _bounds(study: Study, units: Units) -> Iterator[tuple[str, str]]:
    if study.rigid_base:
        yield "base", "the last layer rests on a rigid base"
    if study.wall_radius:
        yield "wall", f"smooth and rigid, at {input_text('wall_radius', study.wall_radius, units)}"


def target_settings(study: Study) -> Iterator[tuple[str, str]]:
    if study.target and (modes := random_modes(study)):
        levels = study.target.levels(modes)
        yield "target method", method_name(study.target.method)
        for mode in [SYSTEM] if study.target.system else modes:
            betas = dict.fromkeys(level.get(mode, max(level.values())) for level in levels)
            yield f"target β for {mode}", ", ".join(map(number, betas))


def sizing_text(layer: Sizing, units: Units) -> str:
    low, high = (input_text("thickness", end, units) for end in (layer.min, layer.max))
    step = f", in steps of {input_text('step', layer.step, units)}" if layer.step else ""
    return f"{layer.layer}, from {low} to {high}{step}"
