"""`assess`: the reliability of sections as they are."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from lrfd.analyses.assessment.breakdown import add_breakdown
from lrfd.analyses.assessment.estimates import METHODS, SAMPLERS, Estimate, Estimator
from lrfd.analyses.assessment.existing import add_existing
from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.result import join
from lrfd.analyses.updating import as_surveyed
from lrfd.diagnostics.study import missed_peak, of_method, reliability_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import BatchResult, Progress
from lrfd.engine.beta import Index
from lrfd.engine.damage import Damage, damage, of_mode
from lrfd.engine.extent import Extent, supply_and_demand
from lrfd.engine.modes import (
    fixed_modes,
    modes_with_years,
    random_inputs,
    random_modes,
    require_criteria,
)
from lrfd.engine.placement import positions_of
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.engine.verification import LINES, verified_index
from lrfd.errors import one_of
from lrfd.history.loading import standard_axle
from lrfd.models.criteria import distress_unit
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import Floats, Mask, require_samples, require_seed
from lrfd.models.study import Study, distresses_of
from lrfd.ties import first_least

MAX_SAMPLES = 10**9
_MOST_LINES = 2**16
_MISLED = 0.15  # in beta, between FORM and sampling
_DETAILED = 50  # the most sections that get the extra tables
_FIXED = "nothing random acts on it, so it has no reliability: a damage above 1 fails"


def assess(
    study: Study,
    *,
    methods: str | Sequence[str] = ("form",),
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The reliability of each section in each failure mode, and in all as a series system.

    A mode that depends on nothing random has a life and a damage, and no beta.

    Parameters
    ----------
    study : Study
        The road, its traffic and its criteria.
    methods : str or list of str, optional
        Any of "form", "fosm", "pem", "sorm", "line-sampling", "monte-carlo", "importance-sampling"
        and "subset-simulation".
    samples : int, optional
        For each section and sampler. For subset simulation, in each level, and for line sampling
        the lines, up to 65,536.
    seed : int, optional
        Every section gets the same one, so a row does not depend on the rest of its table.
    workers : int, optional
        How many cores to use. By default all, or with an executor one for each of its tasks.
    executor : Executor, optional
        Runs the batches, such as a process pool or a Dask client's `get_executor()`.
    progress : callable, optional
        It is called with the fraction done.

    Returns
    -------
    Assessment
        An `Assessment` of the study, in N, mm and MPa.

    Examples
    --------
    >>> import lrfd
    >>> road = lrfd.load_example("highway")
    >>> rows = lrfd.assess(road).to_frame()
    >>> dict(zip(rows["mode"], rows["beta"].round(1), strict=True))
    {'fatigue': -0.3, 'rutting': 1.2, 'system': -0.3}
    """
    study = as_surveyed(study, seed, workers, executor, progress)
    batch, invalid = valid_sections(study)
    require_criteria(study)
    chosen = tuple(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    for method in chosen or ("",):
        one_of("method", method, METHODS)
    if samples is not None:
        require_samples(samples, MAX_SAMPLES)
    require_seed(seed)

    counts = {method: samples or SAMPLERS[method] for method in chosen if method in SAMPLERS}

    effort = np.inf if counts else 16 if {"pem", "sorm", "line-sampling"} & {*chosen} else 1
    if "line-sampling" in chosen:
        counts["line-sampling"] = min(samples or LINES, _MOST_LINES)

    batches.require_bounded(batch, sum(counts.values()))
    # A lone section is a single batch, so there the sampler itself reports progress.
    inner = progress if len(batch) == 1 and executor is None else None
    detailed = len(batch) <= _DETAILED
    task = partial(
        _assess_batch, methods=chosen, samples=counts, seed=seed, detailed=detailed, progress=inner
    )
    by_batch = batches.results_of(task, batch, effort, executor, progress, workers)
    warnings = reliability_diagnostics(batch)
    if samples is not None and not counts:
        message = "samples is not used, because no sampling method was asked for"
        warnings.append(note("idle-key", message))
    return Assessment(*join(study, by_batch, invalid, warnings), seed=seed, samples=counts)


def _assess_batch(
    batch: SectionBatch,
    methods: Sequence[str],
    samples: Mapping[str, int],
    seed: int,
    detailed: bool,
    progress: Progress | None,
) -> BatchResult:
    output, study = BatchResult(), batch.study
    damages = {mode: supply_and_demand(batch, mode) for mode in study.modes}
    nominal = {mode: _at_nominal(batch, *found) for mode, found in damages.items()}
    random = {mode: damages[mode][2].harmless for mode in random_modes(study)}
    fixed = {mode: nominal[mode]["damage"] for mode in fixed_modes(study)}
    estimator = Estimator(batch, random, fixed, samples, seed)
    found = {
        method: estimator.estimate(method, batches.stage(progress, done, len(methods)))
        for done, method in enumerate(methods)
    }
    for mode in found[methods[0]]:
        remark = _remark(output, batch, mode, damages[mode][2] if mode in damages else None)
        for method in methods:
            estimate = found[method][mode]
            output.fail(batch, estimate.reasons, f"{mode} by {method}")
            output.warnings += of_method(f"{mode} by {method}", estimate.warnings)
            shared = nominal.get(mode) or _for_system(nominal, found[method])
            columns = {"mode": mode, "method": method, **_probabilities(estimate), **shared}
            columns |= {"main_input": estimate.main_input, "note": remark}
            known = None if mode in fixed else ~np.isnan(estimate.beta)
            output.add("rows", batch.rows, columns, known)
    for _, _, actual in damages.values():
        output.warnings += missed_peak(batch, actual)
    if batch.posterior and (modes_with_years(study) or any(x.new for x in study.layers)):
        add_existing(output, batch)
    if detailed:
        add_breakdown(output, batch, estimator.form)
        for mode in random if tuple(methods) == ("form",) else ():
            at_peak = nominal[mode]["governing_positions"] == "peak"
            output.warnings += _misled(batch, mode, estimator.form[mode], at_peak, seed)
    return output


def _misled(batch: SectionBatch, mode: str, form: Index, at_peak: Mask, seed: int) -> Iterator[str]:
    """A response may peak in two places, such as at the rim and far away, and FORM sees one."""
    true = verified_index(batch, mode, form, seed, at_peak & (np.abs(form.beta) < 5)).beta
    worst = int(np.nan_to_num(np.abs(true - form.beta)).argmax())
    if abs(true[worst] - form.beta[worst]) > _MISLED:
        yield caution(
            "form-misled",
            f"{mode}: sampling gives β {true[worst]:.2f} where FORM gives {form.beta[worst]:.2f}. "
            "Use the method line-sampling",
            batch.labels[[worst]],
        )


def _at_nominal(
    batch: SectionBatch, life: Floats, traffic: Floats, actual: Damage | Extent
) -> dict[str, Any]:
    study, mode, blank = batch.study, actual.mode, np.full(len(batch), np.nan)
    quantities = dict.fromkeys(["strain", *(x.quantity for x in study.modes.values())], blank)
    columns = quantities | dict.fromkeys(["life", "damage", "traffic"], blank)
    columns |= {"seasonal_life": blank} if study.seasons else {}
    columns |= {"damage": np.where(actual.harmless, 0.0, actual.total), **actual.place()}
    if distresses_of(study):
        columns |= dict.fromkeys(["value", "limit", "guide_reliability"], blank)
        columns["unit"] = np.full(len(batch), distress_unit(study.modes[mode.name]), object)
    if isinstance(actual, Extent):
        guides = actual.guides_reliability
        return columns | {"value": actual.value, "limit": actual.limit, "guide_reliability": guides}
    if not mode.has_life:
        return columns | {mode.quantity: np.where(actual.unplaced, np.nan, actual.response)}
    standard = damage(batch, mode.name, traffic=standard_axle, seasons=False)
    columns[mode.quantity] = np.where(actual.unplaced, np.nan, standard.response)
    columns["traffic"] = traffic
    columns["life"] = np.where(standard.harmless, np.inf, 1 / standard.total)
    if study.seasons:
        columns["seasonal_life"] = np.where(actual.harmless, np.inf, life)
    return columns


def _for_system(nominal: dict[str, dict[str, Any]], found: dict[str, Estimate]) -> dict[str, Any]:
    """The system shows the response and the life of its weakest mode."""
    certain = {mode: np.where(x["damage"] > 1, -np.inf, np.inf) for mode, x in nominal.items()}
    betas = [
        np.where(np.isnan(found[mode].beta), certain[mode], found[mode].beta) for mode in nominal
    ]
    columns = of_mode(list(nominal.values()), first_least(betas))
    return columns | ({"guide_reliability": np.nan} if "guide_reliability" in columns else {})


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


def _remark(
    output: BatchResult, batch: SectionBatch, mode: str, found: Damage | Extent | None
) -> Any:
    """For the column `note`."""
    study = batch.study
    usual = _FIXED if mode in fixed_modes(study) and random_modes(study) else ""
    if found is None or not found.harmless.any():
        return usual
    remarks = np.where(found.unplaced, f"it has no {found.mode.layers[-1]}", usual).astype(object)
    if not np.any(harmless := found.harmless & ~found.unplaced):
        return remarks
    criterion = study.modes[mode]
    state = "is not compressed" if criterion.response.startswith("comp") else "is in compression"
    state = "does not sink" if criterion.response == "deflection" else state
    state += " under the wheels" if positions_of(study, criterion) == "guide" else ""
    text = f"{criterion.place} {state} at the nominal inputs: no {mode} damage"
    chance = ". Its beta counts only the chance that scatter changes that"
    message = text + chance if random_inputs(study, mode) else text
    output.warnings.append(note("no-damage", message, batch.labels[harmless]))
    return np.where(harmless, text, remarks)
