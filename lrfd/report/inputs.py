"""A study's inputs, as a reviewer needs them to repeat the analysis."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import reliability as rel
from lrfd.analyses.columns import number
from lrfd.display import Units, input_text
from lrfd.engine import batches
from lrfd.engine.mechanics import split
from lrfd.models.settings import Sizing
from lrfd.models.study import Study
from lrfd.report.chapter import Chapter
from lrfd.report.tables import MOST_ROWS, Table, table


def input_tables(chapter: Chapter[Any]) -> Iterator[Table]:
    study, units, whole = chapter.study, chapter.units, chapter.uses_traffic
    yield _variables(study, units, whole)
    if study.correlations and whole:
        pairs = [(*pair, number(value)) for pair, value in study.correlations.items()]
        yield table("Correlations", ("between", "and", "coefficient"), pairs)
    yield _axles(study, units, whole)
    if study.seasons:
        yield _seasons(study)
    if study.sections and study.sections.values:
        yield _sections(study, units)
    if settings := [*_bounds(study, units), *chapter.settings()]:
        yield table("Settings", ("setting", "value"), settings)


def _variables(study: Study, units: Units, whole: bool) -> Table:
    population = batches.valid_sections(study)[0]
    variables, nominal = population.variables(bounded=False), population.nominal()
    rows = []
    for name, variable in variables.items():
        if not whole and split(name)[0] in ("traffic", *study.modes):
            continue
        if isinstance(variable, rel.Variable):
            mean, std = np.asarray(variable.mean), np.asarray(variable.std)
            scatter = (
                _span("cov", np.round(std / np.abs(mean), 12), units)
                if np.all(mean != 0)
                else f"std {_span(name, std, units)}"
            )
            centres = (_span(name, value, units) for value in (mean, variable.median))
            described = (_family(name, variable, units), *centres, scatter)
        else:
            described = ("fixed", "", "", "")
        rows.append((name, *described, _span(name, nominal[name], units)))
    notes = [
        "The nominal value is the one that a designer uses, and that a factor multiplies. "
        "A distribution is truncated to the values that its input can take. "
        "An interface is bonded unless its shear_spring is listed."
    ]
    if population.values:
        notes.append("A range is over the table of sections.")
    headings = ("input", "distribution", "mean", "median", "COV", "nominal")
    return Table("Layers, traffic and model errors" if whole else "Layers", headings, rows, notes)


def _span(name: str, values: Any, units: Units) -> str:
    low, high = (input_text(name, float(end(values)), units) for end in (np.min, np.max))
    (start, _, unit), same = low.partition(" "), low == high
    return low if same else f"{start if unit and high.endswith(unit) else low} to {high}"


def _family(name: str, variable: rel.Variable, units: Units) -> str:
    if type(variable).__name__ not in rel.__all__:
        return "from SciPy"
    family = type(variable).__name__.lower()
    if isinstance(variable, rel.Truncated):
        family += f" {_family(name, variable.variable, units)}"
    if isinstance(variable, rel.Uniform | rel.Triangular | rel.Beta | rel.Truncated):
        low, high = (_span(name, end, units) for end in (variable.lower, variable.upper))
        family += f", between {low} and {high}"
    if isinstance(variable, rel.Triangular):
        family += f", with its peak at {_span(name, variable.mode, units)}"
    return family


def _axles(study: Study, units: Units, whole: bool) -> Table:
    def own(axle: Any, key: str) -> str:
        value = getattr(axle, key) or getattr(study.axle, key)
        return input_text(key, value, units) if isinstance(value, int | float) else value or ""

    def described(axle: Any, grouped: bool) -> list[str]:
        spacing = own(axle, "spacing") if own(axle, "wheels") == "dual" else ""
        gap = own(axle, "group_spacing") if grouped else ""
        return [*(own(axle, key) for key in ("load", "wheels", "pressure")), spacing, gap]

    classes = study.traffic.axles if study.traffic and whole else ()
    rows = [["standard", *described(study.axle, False), ""]]
    rows += [
        [f"{i}: {axle.group}", *described(axle, axle.group != "single"), number(axle.per_day)]
        for i, axle in enumerate(classes, 1)
    ]
    headings = ["axle", "load", "wheels", "pressure", "wheel spacing", "axle spacing", "a day"]
    used = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    notes = ["One end of the axle loads the section."]
    if classes:
        notes[0] += " A load is the whole group's, and the counts are for the first year."
    return table("Axles", [headings[i] for i in used], [[r[i] for i in used] for r in rows], notes)


def _seasons(study: Study) -> Table:
    rows = [
        (
            season.name,
            number(season.weeks),
            ", ".join(f"{layer} × {number(by)}" for layer, by in season.modulus_factors.items())
            or "none",
        )
        for season in study.seasons
    ]
    return table("Seasons", ("season", "weeks", "factors on the moduli"), rows)


def _sections(study: Study, units: Units) -> Table:
    sections = study.sections
    assert sections is not None
    if len(sections) > MOST_ROWS or len(sections.values) > 7:
        note = (
            f"The table's {len(sections):,} sections are not listed. Their ranges are given above."
        )
        return Table("Sections", (), (), [note])
    rows = [
        [name, *(_cell(key, column[row], units) for key, column in sections.values.items())]
        for row, name in enumerate(sections.names)
    ]
    note = "Each value replaces the central value of its input, which keeps its COV."
    return table("Sections", ("section", *sections.values), rows, [note])


def _cell(name: str, value: float, units: Units) -> str:
    return "–" if np.isnan(value) else input_text(name, value, units)


def _bounds(study: Study, units: Units) -> Iterator[tuple[str, str]]:
    if study.rigid_base:
        yield "base", "the last layer rests on a rigid base"
    if study.wall_radius:
        yield "wall", f"smooth and rigid, at {input_text('wall_radius', study.wall_radius, units)}"


def target_settings(study: Study) -> Iterator[tuple[str, str]]:
    if study.target:
        levels = study.target.levels(list(study.modes))
        for mode in ["system"] if study.target.system else study.modes:
            betas = dict.fromkeys(level.get(mode, max(level.values())) for level in levels)
            yield f"target β for {mode}", ", ".join(map(number, betas))


def sizing_text(layer: Sizing, units: Units) -> str:
    low, high = (input_text("thickness", end, units) for end in (layer.min, layer.max))
    step = f", in steps of {input_text('step', layer.step, units)}" if layer.step else ""
    return f"{layer.layer}, from {low} to {high}{step}"
