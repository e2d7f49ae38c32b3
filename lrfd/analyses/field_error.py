"""`estimate_error` for a distress: its `FieldFit`, from repeated surveys of real roads."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from lrfd.analyses.columns import COLUMNS, Column, number
from lrfd.analyses.result import Result, join
from lrfd.analyses.views import View
from lrfd.diagnostics.study import forecast_diagnostics
from lrfd.engine.batches import BatchResult
from lrfd.engine.rows import every_section
from lrfd.errors import InputError, one_of
from lrfd.models.criteria import NO_ERROR, distress_unit
from lrfd.models.diagnostics import caution, note
from lrfd.models.field_fit import SCALES, FieldFit
from lrfd.models.formulas import same_name
from lrfd.models.inputs import Floats, Indices
from lrfd.models.study import Study, with_criteria
from lrfd.observations.condition.fitting import SurveysFit, fit_surveys
from lrfd.observations.condition.measured import measured_roads
from lrfd.observations.condition.process import Surveys
from lrfd.observations.condition.validation import AHEAD, validated

_LEAST_SITES, _FEW_SITES = 4, 15
_AS_IT_IS = FieldFit(section=1, survey=1, persistence=1)  # which only puts a model on its scale
_THREE_DIGITS = partial(number, digits=3)
COLUMNS.update(
    {
        "estimate": Column("estimate", "", _THREE_DIGITS),
        "estimate_low": Column("low", "", _THREE_DIGITS),
        "estimate_high": Column("high", "", _THREE_DIGITS),
        "coverage": COLUMNS["share"]._replace(label="in the 90% band"),
        "log_error": Column("rms error of ln", "", _THREE_DIGITS),
        "brier": Column("Brier score", "", _THREE_DIGITS),
    }
)


@dataclass(frozen=True, eq=False, repr=False)
class FieldEstimate(Result):
    """The result of `estimate_error` for a distress. `field_fit` is ready for its criterion, and
    `lines` for a file.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, `mode`, `year`, the `value` that was measured, and the `median` by a fit that has
        not seen that site, in the `unit`.
    error
        `mode`; each `parameter` of the fit; its `estimate`, with the `estimate_low` and
        `estimate_high` ends of its interval; and the `confidence`.
    validation
        For each `forecast` of the last survey of so many `sections`, the `coverage` of its 90%
        band, the rms `log_error`, and the `brier` score of its chance of passing the limit. Each
        site is left out in turn, and counts equally.
    """

    field_fit: FieldFit
    source: str

    @property
    def lines(self) -> str:
        """The lines to add to its criterion in a study file."""
        keys = [f"field_fit.{key} = {value:.4g}" for key, value in vars(self.field_fit).items()]
        return "\n".join([*keys, f'error_source = "{self.source}"'])

    def _views(self) -> Iterator[View]:
        table = self.to_frame("error")
        mode, confidence = table.loc[0, ["mode", "confidence"]]
        yield View(
            f"The fit of {mode}, with {confidence:.0%} intervals",
            table,
            ["parameter", "estimate", "estimate_low", "estimate_high"],
            f"Give {mode} these lines, and no error of its own:\n{self.lines}",
        )
        scores = self.to_frame("validation")
        footnote = (
            f"Its own surveys end {AHEAD:g} years or more before the last. The Brier score is for "
            "the chance of passing the limit, and less is better."
        )
        title = "Each section's last survey, with its site left out"
        yield View(title, scores, list(scores.columns), footnote)


def estimate_field_fit(
    study: Study,
    mode: str | None,
    confidence: float,
    workers: int | None,
    executor: Executor | None,
) -> FieldEstimate:
    roads = measured_roads(study)
    if mode is None and len(roads.values) > 1:
        raise InputError(f"the condition has {' and '.join(roads.values)}: name the mode to fit")
    one_of("mode", mode := same_name(mode or next(iter(roads.values)), roads.values), roads.values)
    batch, criterion = every_section(study), study.modes[mode]
    bare = with_criteria(study, {mode: replace(criterion, field_fit=_AS_IT_IS, error=NO_ERROR)})
    surveys, model, passes = roads.beside_model(bare, mode, workers, executor)
    sites = _require_enough(surveys)
    found = fit_surveys(surveys, model, _contrasts(surveys, model), confidence)

    unit = distress_unit(criterion)
    scale, limit = SCALES[unit], batch.central(f"{mode}.limit")[surveys.section]
    output = BatchResult(warnings=list(_diagnostics(surveys, found, sites)))
    values = np.where(surveys.below, 0.0, scale.value(surveys.value))
    columns = {"mode": mode, "year": surveys.age, "value": values}
    output.add(
        "rows", surveys.section, columns | {"median": scale.value(found.unseen), "unit": unit}
    )
    _, tables, warnings, unfinished = join(study, [output], {}, forecast_diagnostics(batch))
    estimates = pd.DataFrame(found.estimates.values(), columns=["value", "low", "high"])
    estimates.columns = pd.Index(["estimate", "estimate_low", "estimate_high"])
    tables["error"] = pd.DataFrame(
        {"mode": mode, "parameter": list(found.estimates), **estimates, "confidence": confidence}
    )
    tables["validation"] = pd.DataFrame(validated(surveys, found, scale, passes, limit))
    sections = len(np.unique(surveys.section))
    source = f"{len(values):,} surveys of {sections:,} sections at {sites:,} sites"
    return FieldEstimate(study, tables, warnings, unfinished, found.fit, source)


def _require_enough(surveys: Surveys) -> int:
    """Returns the number of sites."""
    if (sites := len(np.unique(surveys.site))) < _LEAST_SITES:
        raise InputError(
            f"the surveys are of {sites} sites, but a fit needs at least {_LEAST_SITES}"
        )
    if (np.bincount(surveys.section[~surveys.below], minlength=1) > 1).sum() < _LEAST_SITES:
        raise InputError(
            f"a fit needs at least {_LEAST_SITES} sections with two or more surveys that found "
            "some distress, to tell its growth and a survey's scatter"
        )
    return sites


def _contrasts(surveys: Surveys, model: Floats) -> Floats:
    """For each survey, how far its section's model lies from those of its site, at equal ages."""

    def mean(values: Floats, groups: Indices) -> Floats:
        return np.asarray(np.bincount(groups, values)[groups] / np.bincount(groups)[groups])

    # The model's growth with time, within the sections of each site.
    time, rise = (x - mean(x, surveys.section) for x in (surveys.time, model))
    slope = mean(time * rise, surveys.site) / np.maximum(mean(time**2, surveys.site), 1e-12)
    level = mean(model - slope * surveys.time, surveys.section)
    return level - mean(level, surveys.site)


def _diagnostics(surveys: Surveys, found: SurveysFit, sites: int) -> Iterator[str]:
    if sites < _FEW_SITES:
        yield caution(
            "few-sites", f"with only {sites} sites, the scatter and its validation are rough"
        )
    power, doubt = found.by_contrasts
    if not found.fit.site:
        text = "no site has two sections, so their scatter is not split, and the power stays 1"
    elif np.isinf(doubt):
        text = "the sections of each site are alike to the model, so the power stays 1"
    else:
        text = f"the contrasts within sites alone give a power of {power:.2f} ± {doubt:.2f}"
    yield note("fitted-power", text)
