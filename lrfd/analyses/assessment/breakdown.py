"""Where an assessment's risk comes from: which inputs, which seasons and axles, and which years."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from lrfd.engine import limit_states
from lrfd.engine.batches import BatchResult
from lrfd.engine.beta import Index, form_index
from lrfd.engine.damage import damage
from lrfd.engine.modes import modes_with_years, random_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.engine.series import with_system
from lrfd.history.loading import class_names
from lrfd.models.criteria import limit_response
from lrfd.models.diagnostics import note
from lrfd.models.study import distresses_of
from lrfd.ties import first_greatest

_YEARS = 50  # the most that are listed


def add_breakdown(output: BatchResult, batch: SectionBatch, form: Mapping[str, Index]) -> None:
    study = batch.study
    for mode in study.modes:
        if mode in form:
            _add_importance(output, batch, mode, form[mode])
        if mode not in distresses_of(study):  # whose passes do not simply add up
            _add_damage(output, batch, mode)
    periods = modes_with_years(study)
    for period in dict.fromkeys(periods.values()):
        _add_years(output, batch, period, [mode for mode in periods if periods[mode] == period])


def _add_importance(output: BatchResult, batch: SectionBatch, mode: str, index: Index) -> None:
    problem = limit_states.problem(batch, mode)
    known = ~np.isnan(index.beta) & ~index.bound
    point = problem.to_physical(np.where(known, index.beta, 0)[:, None] * index.alpha)
    used = np.isin(problem.names, random_inputs(batch.study, mode))
    order = np.argsort(-index.importance.round(9), axis=1, kind="stable")
    by_input = {
        "importance": index.importance,
        "alpha": index.alpha,
        "design_point": np.transpose([point[name] for name in problem.names]),
    }
    columns: dict[str, Any] = {"mode": mode, "input": np.array(problem.names)[order].ravel()}
    columns |= {k: np.take_along_axis(values, order, 1).ravel() for k, values in by_input.items()}
    columns["response"] = limit_response(batch.study.modes[mode])
    rows = batch.rows.repeat(len(problem.names))
    output.add("importance", rows, columns, (known[:, None] & used[order]).ravel())


def _add_damage(output: BatchResult, batch: SectionBatch, mode: str) -> None:
    study, found = batch.study, damage(batch, mode)
    classes, cases, shares = map(np.array, zip(*found.mode.loading.members, strict=True))
    by_member = np.where(found.responses > 0, found.parts, 0)[:, cases]
    if not found.mode.distress.cumulative:  # nothing adds up: the worst season and axle have it all
        flat = (by_member * (shares[:, None] > 0)).reshape(-1, len(batch))
        worst = np.arange(len(flat))[:, None] == first_greatest(flat)
        by_member = (flat * worst).reshape(by_member.shape)
    else:
        by_member *= shares[:, None]
    parts = np.add.reduceat(by_member, np.unique(classes, return_index=True)[1], axis=1)
    parts = parts.transpose(2, 0, 1)
    total = parts.sum(axis=(1, 2), keepdims=True)
    seasons = [season.name for season in study.seasons] or ["all year"]
    section, season, axle = np.indices(parts.shape).reshape(3, -1)
    columns = {
        "mode": mode,
        "season": np.array(seasons, object)[season],
        "axle": np.array(class_names(study, study.modes[mode]) or ["standard"], object)[axle],
        "damage": parts.ravel(),
        "share": (parts / np.where(total > 0, total, 1)).ravel(),
    }
    output.add("damage", batch.rows[section], columns)


def _add_years(output: BatchResult, batch: SectionBatch, name: str, modes: list[str]) -> None:
    """name: of the input that is the design period of these modes."""
    periods = batch.central(name)
    years = [
        np.append(np.arange(1, period - 1e-9, np.ceil(period / _YEARS)), period)
        for period in periods
    ]
    members = np.arange(len(batch)).repeat([len(own) for own in years])
    sections, year = batch.take(members), np.concatenate(years)
    age = year / periods[members]
    found = {mode: form_index(sections, mode, age) for mode in modes}
    if len(modes) == len(batch.study.modes):
        found = with_system(found)
    for mode, index in found.items():
        columns = {"mode": mode, "year": year, "beta": index.beta, "bound": index.bound}
        columns["reliability"] = special.ndtr(index.beta)
        output.add("years", sections.rows, columns, ~np.isnan(index.beta))
        if index.reasons:
            message = f"{mode}: years at which FORM does not converge are left out"
            output.warnings.append(note("years-left-out", message))
