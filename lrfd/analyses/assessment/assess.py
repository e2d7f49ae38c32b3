"""`assess`: the reliability of sections as they are."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from lrfd.analyses.assessment.breakdown import add_breakdown
from lrfd.analyses.assessment.estimates import METHODS, SAMPLERS, Estimate, Estimator
from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.result import join
from lrfd.engine import batches, limit_states
from lrfd.engine.batches import Findings, Progress
from lrfd.engine.damage import damage, life_and_traffic
from lrfd.engine.population import Mask, Population
from lrfd.errors import one_of
from lrfd.models.inputs import require_samples, require_seed
from lrfd.models.study import Study

MAX_SAMPLES = 10**9
_DETAILED = 50  # the most sections that get the extra tables
_HARMLESS = {
    "fatigue": "the bottom of {} is in compression at the nominal inputs: no fatigue damage",
    "rutting": "the top of {} is not compressed at the nominal inputs: no rutting damage",
}


def assess(
    study: Study,
    *,
    methods: str | Sequence[str] = ("form",),
    samples: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The reliability of each section in each failure mode, and in both as a series system.

    methods: fosm, pem, form, sorm, monte-carlo, importance-sampling or subset-simulation.
    samples: for each section and sampler. For subset simulation, in each level.
    seed: every section gets the same one, so a row does not depend on the rest of its table.
    executor: runs the batches, such as a process pool or a Dask client's `get_executor()`.
    progress: is called with the fraction done.
    """
    population, invalid = batches.valid_sections(study)
    limit_states.require_reliability(study)
    chosen = tuple(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    for method in chosen or ("",):
        one_of("method", method, METHODS)
    if samples is not None:
        require_samples(samples, MAX_SAMPLES)
    require_seed(seed)

    counts = {method: samples or SAMPLERS[method] for method in chosen if method in SAMPLERS}

    # A lone section is a single batch, so there the sampler itself reports progress.
    inner = progress if len(population) == 1 and executor is None else None
    detailed = len(population) <= _DETAILED
    task = partial(
        _assess_batch, methods=chosen, samples=counts, seed=seed, detailed=detailed, progress=inner
    )
    effort = np.inf if counts else 16 if {"pem", "sorm"} & {*chosen} else 1
    by_batch = batches.run(task, population, effort, executor, progress)
    warnings = batches.input_warnings(population)
    if samples is not None and not counts:
        warnings.append("samples is not used, because no sampling method was asked for")
    return Assessment(*join(study, by_batch, invalid, warnings), seed=seed, samples=counts)


def _assess_batch(
    population: Population,
    methods: Sequence[str],
    samples: Mapping[str, int],
    seed: int,
    detailed: bool,
    progress: Progress | None,
) -> Findings:
    findings, study = Findings(), population.study
    nominal = {mode: _at_nominal(population, mode) for mode in study.modes}
    harmless = {mode: columns["damage"] == 0 for mode, columns in nominal.items()}
    estimator = Estimator(population, harmless, samples, seed)
    found = {
        method: estimator.estimate(method, batches.stage(progress, done, len(methods)))
        for done, method in enumerate(methods)
    }
    for mode in found[methods[0]]:
        note = _note(findings, study, mode, harmless.get(mode))
        for method in methods:
            estimate = found[method][mode]
            findings.fail(population, estimate.reasons, f"{mode} by {method}")
            findings.warnings += [f"{mode} by {method}: {text}" for text in estimate.warnings]
            shared = nominal.get(mode) or _for_system(nominal, found[method])
            columns = {"mode": mode, "method": method, **_probabilities(estimate), **shared}
            columns |= {"main_input": estimate.main_input, "note": note}
            findings.add("rows", population.rows, columns, ~np.isnan(estimate.beta))
    if detailed:
        add_breakdown(findings, population, estimator.form)
    return findings


def _at_nominal(population: Population, mode: str) -> dict[str, Any]:
    study, values = population.study, population.nominal()
    life, traffic, actual = life_and_traffic(study, mode, values)
    plain = limit_states.mechanics_of(study).under(study.axle.loads()).without_seasons()
    standard = damage(study, mode, values, plain)
    columns = {
        "strain": standard.strain[0, 0],
        "life": np.where(standard.harmless, np.inf, 1 / standard.total),
        "damage": np.where(actual.harmless, 0.0, traffic / life),
        "traffic": traffic,
    }
    if study.seasons:
        columns["seasonal_life"] = np.where(actual.harmless, np.inf, life)
    return columns


def _for_system(nominal: dict[str, dict[str, Any]], found: dict[str, Estimate]) -> dict[str, Any]:
    """The system shows the strain and life of its weaker mode."""
    fatigue = ~(found["fatigue"].beta > found["rutting"].beta)
    return {k: np.where(fatigue, v, nominal["rutting"][k]) for k, v in nominal["fatigue"].items()}


def _probabilities(estimate: Estimate) -> dict[str, Any]:
    pf = special.ndtr(-estimate.beta) if estimate.pf is None else estimate.pf
    low, high = (None, None) if estimate.interval is None else estimate.interval
    return {
        "beta": estimate.beta,
        "pf": pf,
        "reliability": special.ndtr(estimate.beta) if estimate.pf is None else 1 - pf,
        "bound": estimate.bound,
        "pf_low": low,
        "pf_high": high,
    }


def _note(findings: Findings, study: Study, mode: str, harmless: Mask | None) -> Any:
    if harmless is None or not harmless.any():
        return ""
    text = _HARMLESS[mode].format(study.modes[mode].layer)
    findings.warnings.append(f"{text}. Its beta counts only the chance that scatter changes that")
    return np.where(harmless, text, "").astype(object)
