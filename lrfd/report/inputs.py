"""A study's inputs as its user gave them, so that a checker can repeat the analysis."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import reliability as rel
from lrfd.analyses.columns import number
from lrfd.display import Units, input_text
from lrfd.engine.modes import random_modes
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.history.rules import Rules
from lrfd.models.criteria import SYSTEM, model_of
from lrfd.models.guide_modulus import GranularModulus, GuideModulus, guide_of
from lrfd.models.inputs import SCATTER, Input, spread_of
from lrfd.models.life import published_as
from lrfd.models.milling import milled_inputs
from lrfd.models.pavement import is_cracked
from lrfd.models.settings import Sizing
from lrfd.models.study import Study, aimed_method, as_written, inputs_of
from lrfd.models.temperature import REFERENCE
from lrfd.report.chapter import Chapter
from lrfd.report.field import condition_tables, error_origins
from lrfd.report.loads import climate_tables, traffic_tables
from lrfd.report.survey import survey_tables
from lrfd.report.tables import MOST_ROWS, Table, table, without_empty_columns
from lrfd.report.units import InputText
from lrfd.report.words import method_name
from lrfd.response.ground import anisotropic_layers
from reliability.variables.updated import Updated

# An input with its key's value here changes nothing, and is not listed.
_NEUTRAL = {
    **dict.fromkeys(("error", "direction", "lane", "load_factor", "anisotropy"), 1.0),
    **{"shear_x": 0.0, "shear_y": 0.0, "shear_spring": np.inf},
}


def input_tables(chapter: Chapter[Any]) -> Iterator[Table]:
    study, text, whole = chapter.study, chapter.text, chapter.uses_traffic
    batch = valid_sections(study)[0]
    yield from _variables(batch, text, whole)
    if study.correlations and whole:
        pairs = [(*pair, number(value)) for pair, value in study.correlations.items()]
        yield table("Correlations", ("between", "and", "coefficient"), pairs)
    yield from traffic_tables(study, text, whole)
    yield from climate_tables(study, text)
    if batch.posterior:
        yield from survey_tables(study, text)
    elif study.sections and study.sections.values:
        yield _sections(study, text)
    yield from condition_tables(study, chapter.units)
    files = [("study file", name)] if (name := as_written(study).file) else []
    models = [*_model_settings(study), *error_origins(study)] if whole else ()
    if settings := [*files, *models, *_bounds(study, chapter.units), *chapter.settings()]:
        yield table("Settings", ("setting", "value"), settings)._replace(stays=True)


def _variables(batch: SectionBatch, text: InputText, whole: bool) -> Iterator[Table]:
    study, inputs = batch.study, inputs_of(batch.study)
    shown = inputs if whole else inputs.behind(inputs.with_role("layer", "load"))
    variables = batch.variables(bounded=False)
    nominal = {**study.central, **Rules.of(study).without_seasons().unchecked(batch.nominal())}
    groups: dict[str, list[list[str]]] = {}
    for name, one in inputs.items():
        neutral = one.role != "variable" and _NEUTRAL.get(one.key) == study.central[name]
        # The table of axles has those of the axle's numbers that are fixed.
        listed = name in inputs.varying or not (neutral or one.owner == "axle")
        if name in shown and listed and one.role != "solved":
            row = _row(study, one, variables.get(name), nominal[name], text)
            groups.setdefault("Layers" if one.role == "layer" else "Traffic and models", []).append(
                row
            )
    for title, rows in groups.items():
        random = any(row[3] for row in rows)
        headings = (
            "input",
            "nominal" if random else "value",
            "distribution" if random else "from",
            "mean",
            "median",
            "COV",
        )
        notes = _layer_notes(batch) if title == "Layers" else []
        if random:
            notes.append(
                "The nominal value is the one that a designer uses, and that a factor multiplies. "
                "A distribution is truncated to the values that its input can take."
            )
        if study.variables and title != "Layers":
            notes.append("A variable with no unit is in N, mm and MPa.")
        yield without_empty_columns(
            title, headings, rows, [" ".join(notes)] if notes else []
        )._replace(stays=True)


def _row(study: Study, one: Input, variable: Any, nominal: Any, text: InputText) -> list[str]:
    span = partial(_span, one.name, text=text)
    layer = next((x for x in study.layers if x.name == one.owner and one.key == "modulus"), None)
    name, origin = one.name, "a formula" if one.name in study.rules else ""
    if layer and isinstance(rule := layer.modulus, GuideModulus | GranularModulus):
        origin = f"the rule of {guide_of(rule).TITLE}"
        if getattr(rule, "top_modulus", None) is not None:
            name, origin = f"{name}, at most", ""
    elif layer and layer.law:
        origin = "its law, at a usual stress"
    elif layer and layer.curve:
        name += f", at {text.temperature(REFERENCE)}"
    elif one.key == "esals_per_truck" and not _is_stated(study, one):
        origin = "the truck mix"
    if name.endswith(SCATTER):
        span = partial(_span, "cov", text=text)
    if not isinstance(variable, rel.Variable):
        return [name, span(nominal), origin, "", "", ""]
    mean, std = np.asarray(variable.mean), np.asarray(spread_of(variable))
    covs = np.round(std / np.abs(np.where(mean, mean, np.nan)), 12)
    scatter = _span("cov", covs, text) if np.all(mean != 0) else f"std {span(std)}"
    family = _family(variable, span) + (f", about {origin}" if origin else "")
    return [name, span(nominal), family, span(mean), span(variable.median), scatter]


def _is_stated(study: Study, one: Input) -> bool:
    return one.owner not in study.modes or study.modes[one.owner].esals_per_truck is not None


def _layer_notes(batch: SectionBatch) -> list[str]:
    study, notes = batch.study, ["An interface is bonded unless its shear_spring is listed."]
    if anisotropic_layers(study):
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
    if study.stress_dependent:
        weights = [f"{x.name} {number(1e6 * x.unit_weight)}" for x in study.layers]
        notes.append(f"Unit weights in kN/m³: {', '.join(weights)}.")
    if new := [x.name for x in study.layers if x.new]:
        notes.append(f"New, and not there during any survey: {', '.join(new)}.")
    if milled_inputs(study.layers):
        notes.append("The thickness of an old layer is that before any milling.")
    if cracked := [x.name for x in study.layers if is_cracked(x)]:
        notes.append(f"Cracked: {', '.join(cracked)}. Reflective cracking is not modelled.")
    if batch.posterior:
        notes.append("What is surveyed is each station's posterior, after any correction.")
    if materials := [f"{x.name} is {x.material}" for x in study.layers if x.material]:
        notes.append(f"Materials: {', '.join(materials)}.")
    if batch.values:
        notes.append("A range is over the table of sections.")
    return notes


def _model_settings(study: Study) -> Iterator[tuple[str, str]]:
    """Each published model's name, and those of its keys that are no inputs."""
    for name, criterion in study.modes.items():
        if asked := published_as(model) if (model := model_of(criterion)) else None:
            keys = [
                f"{key} = {number(x) if isinstance(x, float) else x}"
                for key, x in asked.items()
                if key != "name" and f"{name}.{key}" not in study.central
            ]
            yield f"{name}.model", ", ".join([asked["name"], *keys])


def _span(name: str, values: Any, text: InputText) -> str:
    low, high = (text(name, float(end(values))) for end in (np.min, np.max))
    (start, _, unit), same = low.partition(" "), low == high
    return low if same else f"{start if unit and high.endswith(unit) else low} to {high}"


def _family(variable: rel.Variable, span: Callable[[Any], str]) -> str:
    if isinstance(variable, Updated):
        return "surveyed"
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


def _sections(study: Study, text: InputText) -> Table:
    sections = study.sections
    assert sections is not None
    if len(sections) > MOST_ROWS or len(sections.values) > 7:
        note = (
            f"The table's {len(sections):,} sections are not listed. Their ranges are given above."
        )
        return Table("Sections", (), (), [note])
    rows = [
        [
            name,
            *("–" if np.isnan(x[row]) else text(key, x[row]) for key, x in sections.values.items()),
        ]
        for row, name in enumerate(sections.names)
    ]
    note = "Each value replaces the central value of its input, which keeps its COV."
    return table("Sections", ("section", *sections.values), rows, [note])


def _bounds(study: Study, units: Units) -> Iterator[tuple[str, str]]:
    if study.rigid_base:
        yield "base", "the last layer rests on a rigid base"
    if study.wall_radius:
        yield "wall", f"smooth and rigid, at {input_text('wall_radius', study.wall_radius, units)}"


def target_settings(study: Study) -> Iterator[tuple[str, str]]:
    if study.target and (modes := random_modes(study)):
        levels = study.target.levels(modes)
        yield "target method", method_name(str(aimed_method(study)))
        for mode in [SYSTEM] if study.target.system else modes:
            betas = dict.fromkeys(level.get(mode, max(level.values())) for level in levels)
            yield f"target β for {mode}", ", ".join(map(number, betas))


def sizing_text(layer: Sizing, units: Units) -> str:
    low, high = (input_text("thickness", end, units) for end in (layer.min, layer.max))
    step = f", in steps of {input_text('step', layer.step, units)}" if layer.step else ""
    limits = {"a rise": layer.max_rise, "milling": layer.max_milled}
    within = [
        f"{k} of at most {input_text('step', x, units)}" for k, x in limits.items() if x is not None
    ]
    return f"{layer.layer}, from {low} to {high}{step}" + "".join(f", with {x}" for x in within)
