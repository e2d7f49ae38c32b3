"""A study as every analysis starts from it: with what its deflections and its condition say."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lrfd.engine.batches import Progress
from lrfd.engine.futures import design_periods
from lrfd.engine.rows import valid_sections
from lrfd.errors import InputError
from lrfd.models.catalogue import all_guides
from lrfd.models.condition import AGES, Update, Updates
from lrfd.models.criteria import NO_ERROR, Criterion, DefaultError, distress_unit, field_fit_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.field_fit import Fitted
from lrfd.models.inputs import COV, Floats
from lrfd.models.study import Study, distresses_of, updates_of, with_criteria
from lrfd.models.study_checks import sizings_of
from lrfd.observations.condition.measured import (
    Measured,
    at_ages,
    measured_roads,
    old_roads_by_year,
)
from lrfd.observations.condition.process import Surveys

_SURPRISING = 4.0  # standard deviations
_OUTGROWN = 3.0  # standard deviations of the difference of two surveys
_SOLVED_AHEAD = 60  # years, for a road that is left untreated


def as_surveyed(
    study: Study,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Study:
    """The study itself, if it has neither."""
    if isinstance(study, Study) and study.fwd:
        from lrfd.analyses.backcalculation import with_stations  # which is slow to import

        study = with_stations(study, seed, workers, executor, progress)
    if not (isinstance(study, Study) and study.condition) or updates_of(study):
        return study
    roads = measured_roads(study)
    notes = [text for name in roads.values for text in _replaced_error(study, name)]
    borrowing = [name for name in roads.values if field_fit_of(study.modes[name]) is None]
    study = with_criteria(study, {name: _with_fit(study, name) for name in roads.values})
    by_mode = {}
    for name in roads.values:
        surveys, median, _ = roads.beside_model(study, name, workers, executor)
        by_mode[name] = _update(study, roads, name, surveys, median)
        if any(layer.new for layer in study.layers):
            by_mode[name] = _renewed(study, roads, name, by_mode[name], workers, executor)
        notes += [*_odd(study, roads, name, surveys, median), *_past_limit(study, roads, name)]
        notes += _outgrown(study, roads, name, surveys, median) if name in borrowing else ()
    updates = Updates({name: row for row, name in enumerate(roads.names)}, by_mode)
    return replace(
        study, _updates=updates, warnings=(*study.warnings, *notes, *_remarks(study, roads))
    )


def _with_fit(study: Study, name: str) -> Criterion:
    """Bayes' rule needs to know how much of an error lasts, which only a field fit says."""
    criterion = study.modes[name]
    for column in study.sections.values if study.sections else ():
        if column.removesuffix(COV) == f"{name}.error":
            raise InputError(f"{column} is a column, but the condition's surveys take its place")
    if field_fit_of(criterion) is None:
        kind = "rut-depth" if criterion.distress == "asphalt-rut-depth" else criterion.distress
        fit = replace(all_guides()["ltpp"].FITS[kind], bias=1.0, power=1.0, growth=0.0)
        return replace(
            criterion, error=NO_ERROR, field_fit=fit, error_source="the scatter of LTPP's roads"
        )
    return replace(criterion, error=NO_ERROR)


def _replaced_error(study: Study, name: str) -> Iterator[str]:
    criterion = study.modes[name]
    if field_fit_of(criterion) is None:
        yield note(
            "borrowed-scatter",
            f"{name} has no field_fit, so its surveys update it with the scatter of LTPP's roads, "
            'and it keeps its own growth. model = "ltpp", or estimate-error, fits that too',
        )
    if not isinstance(criterion.error, DefaultError):
        yield note("idle-key", f"{name}.error has no effect, since its surveys take its place")


def _fitted(study: Study, name: str) -> Fitted:
    fitted = distresses_of(study)[name].fitted
    assert fitted
    return fitted


def _update(study: Study, roads: Measured, name: str, surveys: Surveys, median: Floats) -> Update:
    """With new layers, the old roads come first, and then each as a neighbour of its old self."""
    fitted, copies = _fitted(study, name), 1 + any(layer.new for layer in study.layers)
    sites, last = np.tile(roads.sites, copies), np.tile(roads.last_surveyed(), copies)
    return Update(*surveys.updated(median, fitted.fit, sites, fitted.scale.time(AGES)), last)


def _renewed(
    study: Study,
    roads: Measured,
    name: str,
    both: Update,
    workers: int | None,
    executor: Executor | None,
) -> Update:
    """The years count from the last survey, whether or not the new layers are then laid."""
    count, batch = len(roads.names), valid_sections(study)[0]
    old, new = both.take(batch.rows), both.take(slice(count, None))
    curves = old_roads_by_year(batch, name, old.surveyed.max() + _SOLVED_AHEAD, workers, executor)
    ahead, own = AGES[:, None] + 0 * old.surveyed, np.arange(len(batch))
    ages = np.maximum(np.vstack([old.surveyed, old.surveyed + ahead]), AGES[0])
    shift, spread = old.at(ages)
    median = np.maximum.accumulate(at_ages(curves, ages, own)[0] + shift)[1:]
    untreated = Update(new.shift.copy(), new.spread.copy(), np.zeros(count))
    untreated.shift[batch.rows] = (median - at_ages(curves, ahead, own)[0]).T
    untreated.spread[batch.rows] = spread[1:].T
    return new._replace(surveyed=np.zeros(count), untreated=untreated)


def _odd(
    study: Study, roads: Measured, name: str, surveys: Surveys, median: Floats
) -> Iterator[str]:
    odd = np.abs(surveys.surprises(median, _fitted(study, name).fit)) > _SURPRISING
    if len(sections := roads.names[surveys.section[odd]]):
        yield caution(
            "odd-survey",
            f"the {name} of section {sections[0]} in year {surveys.age[odd][0]:g} is far from what "
            f"the model and the other surveys expect{_and_more(sections, 'are')}. Check its unit. "
            "If the road was treated, count its age from then",
            dict.fromkeys(sections),
        )


def _past_limit(study: Study, roads: Measured, name: str) -> Iterator[str]:
    batch = valid_sections(study)[0]
    latest = roads.latest(name)[batch.rows]
    if len(past := np.flatnonzero(latest > batch.central(f"{name}.limit"))):
        sections = roads.names[batch.rows[past]]
        measured = f"{latest[past[0]]:.3g} {distress_unit(study.modes[name])}"
        meaning = (
            "New layers are taken to make a new road of it, on sound asphalt. Reflective cracking "
            "is not modelled"
            if any(layer.new for layer in study.layers)
            else "A forecast weighs that survey against the earlier ones, and may be lower"
        )
        yield caution(
            "past-limit",
            f"section {sections[0]} was past its limit of {name} at its last survey, with "
            f"{measured}{_and_more(sections, 'were')}. {meaning}",
            sections,
        )


def _outgrown(
    study: Study, roads: Measured, name: str, surveys: Surveys, median: Floats
) -> Iterator[str]:
    """Surveys move a model up or down, but hardly change how fast it grows."""
    order = np.argsort(surveys.age, kind="stable")
    departures = pd.Series((surveys.value - median)[order]).groupby(surveys.section[order])
    gain = departures.last() - departures.min()
    fast = gain > _OUTGROWN * np.sqrt(2) * _fitted(study, name).fit.survey
    if len(sections := roads.names[gain.index[fast]]):
        yield caution(
            "outgrown-model",
            f"the {name} of section {sections[0]} grows far faster than its model"
            f"{_and_more(sections, 'do')}, so the forecast is too low. "
            'Use model = "ltpp", or estimate-error',
            sections,
        )


def _and_more(sections: Any, verb: str) -> str:
    return f", as {verb} {len(sections) - 1:,} more" if len(sections) > 1 else ""


def _remarks(study: Study, roads: Measured) -> Iterator[str]:
    if others := [name for name in study.modes if name not in roads.values]:
        yield note("not-updated", f"the condition has no surveys of {', '.join(others)}")
    if new := [layer.name for layer in study.layers if layer.new]:
        yield note(
            "not-updated",
            f"the surveys are of the road without {' and '.join(new)}, under the study's traffic. "
            "The years count from the last survey. Where that is laid, it makes a new road at the "
            "same site, and the old asphalt counts as uncracked",
        )
    if roads.as_built:
        yield note("not-updated", "a survey in year 0 that found no rut or cracks is left out")
    batch = valid_sections(study)[0]
    ends = np.min([design_periods(batch)[name] for name in roads.values], axis=0)
    if not new and (ended := ends <= roads.last_surveyed()[batch.rows]).any():
        yield caution(
            "period-ended",
            "traffic.years ends no later than the last survey, so a reliability is for the past. "
            "The years and the axles count from the road's opening",
            batch.labels[ended],
        )
    for layer in (x.layer for x in sizings_of(study) if x.layer not in new):
        yield caution(
            "sizing-old-layer",
            f"{layer} is to be sized, but is already built. An overlay has new = true",
        )
