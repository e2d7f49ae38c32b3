"""Where an assessment's risk comes from: which inputs, which seasons and axles, and which years."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from lrfd.engine import limit_states
from lrfd.engine.batches import Findings
from lrfd.engine.beta import Index, form_index, series_index
from lrfd.engine.damage import damage
from lrfd.engine.population import Population

_YEARS = 50  # the most that are listed


def add_breakdown(findings: Findings, population: Population, form: Mapping[str, Index]) -> None:
    for mode, index in form.items():
        _add_importance(findings, population, mode, index)
        _add_damage(findings, population, mode)
    if "traffic.years" in population.study.inputs:
        _add_years(findings, population)


def _add_importance(findings: Findings, population: Population, mode: str, index: Index) -> None:
    problem = limit_states.problem(population, mode)
    known = ~np.isnan(index.beta) & ~index.bound
    point = problem.to_physical(np.where(known, index.beta, 0)[:, None] * index.alpha)
    used = np.isin(problem.names, limit_states.random_inputs(population.study, mode))
    order = np.argsort(-index.importance, axis=1, kind="stable")
    columns = {
        "importance": index.importance,
        "alpha": index.alpha,
        "design_point": np.transpose([point[name] for name in problem.names]),
    }
    findings.add(
        "importance",
        population.rows.repeat(len(problem.names)),
        {"mode": mode, "input": np.array(problem.names)[order].ravel()}
        | {
            title: np.take_along_axis(values, order, 1).ravel() for title, values in columns.items()
        },
        (known[:, None] & used[order]).ravel(),
    )


def _add_damage(findings: Findings, population: Population, mode: str) -> None:
    study, values = population.study, population.nominal()
    found, classes = damage(study, mode, values), limit_states.mechanics_of(study).classes
    by_case = np.where(found.strain > 0, found.parts, 0) * limit_states.volume(values)
    first_cases = np.unique(classes, return_index=True)[1]
    parts = np.add.reduceat(by_case, first_cases, axis=1).transpose(2, 0, 1)
    total = parts.sum(axis=(1, 2), keepdims=True)
    seasons = [season.name for season in study.seasons] or ["all year"]
    spectrum = study.traffic.axles if study.traffic else ()
    axles = [f"{i}: {a.load / 1000:.6g} kN {a.group}" for i, a in enumerate(spectrum, 1)]
    section, season, axle = np.indices(parts.shape).reshape(3, -1)
    columns = {
        "mode": mode,
        "season": np.array(seasons)[season],
        "axle": np.array(axles or ["standard"])[axle],
        "damage": parts.ravel(),
        "share": (parts / np.where(total > 0, total, 1)).ravel(),
    }
    findings.add("damage", population.rows[section], columns)


def _add_years(findings: Findings, population: Population) -> None:
    periods = population.central("traffic.years")
    years = [
        np.append(np.arange(1, period - 1e-9, np.ceil(period / _YEARS)), period)
        for period in periods
    ]
    members = np.arange(len(population)).repeat([len(own) for own in years])
    sections, year = population.take(members), np.concatenate(years)
    found = {
        mode: form_index(sections, mode, year / periods[members]) for mode in population.study.modes
    }
    if len(found) == 2:
        found["system"] = series_index(*found.values())
    for mode, index in found.items():
        columns = {"mode": mode, "year": year, "beta": index.beta, "bound": index.bound}
        columns["reliability"] = special.ndtr(index.beta)
        findings.add("years", sections.rows, columns, ~np.isnan(index.beta))
        if index.reasons:
            findings.warnings.append(f"{mode}: years at which FORM does not converge are left out")
