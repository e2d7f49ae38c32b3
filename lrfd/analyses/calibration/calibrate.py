"""`calibrate`: load and resistance factors that give a population of sections a target beta.

It reads as Kim's paper does: find each section's design point, derive its factors (Eqs. 9 to 13),
select one set, and verify it by sizing every section with it.
"""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import reliability as rel
from lrfd.analyses.basis import with_basis
from lrfd.analyses.calibration.grouping import HELD, grouping_advice
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.calibration.sections import design_points, designs_by
from lrfd.analyses.calibration.selection import select_factors
from lrfd.analyses.result import join
from lrfd.analyses.system import Runner, is_for_system, mode_targets, system_by
from lrfd.analyses.updating import as_surveyed
from lrfd.analyses.views import PLACE
from lrfd.diagnostics.old_layers import cracks
from lrfd.diagnostics.study import reliability_diagnostics
from lrfd.engine import batches, limit_states
from lrfd.engine.batches import ROW, BatchResult, Progress
from lrfd.engine.extent import require_settled
from lrfd.engine.factored import check_for, group_labels, sides
from lrfd.engine.modes import random_inputs, require_reliability
from lrfd.engine.rows import every_section
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import (
    SIZING_EFFORT,
    DesignTarget,
    design_targets,
    layer_to_size,
    with_thickness,
)
from lrfd.engine.verification import REMEDY, SHORTFALL
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.factors import Factors
from lrfd.models.inputs import FACTORED, NOT_NEGATIVE, Floats, Mask
from lrfd.models.spelling import first_few
from lrfd.models.study import Study, inputs_of
from lrfd.ties import first_least

_SAMPLES = 4000  # around the design point, which gives beta to about 0.01
_MOST_NAMED = 8
_PASSES = 5  # over the sections, for one set


def calibrate(
    study: Study,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """One set of factors for each mode, target and group, as `study.calibration` says.

    For a system's target, each mode's are fitted to a higher one, so that together they meet it.
    They aim at the beta of the target's method. `seed` is for the sampling that verifies them.

    Parameters
    ----------
    study : Study
        The road, its traffic and its criteria.
    seed : int, optional
        For the sampling that verifies the factors.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    Calibration
        A `Calibration`, whose `factors` `check` and `save_factors` take.

    Examples
    --------
    >>> import lrfd
    >>> (factors,) = lrfd.calibrate(lrfd.load_example("factors")).factors
    >>> factors.phi, round(factors.gamma, 1)
    (0.98, 2.3)
    """
    study = as_surveyed(study, seed, workers, executor, progress)
    batch = every_section(study)
    require_reliability(study)
    require_settled(study, batch)
    aims = design_targets(study, seed)
    warnings = reliability_diagnostics(batch, [layer_to_size(study).layer])
    warnings += cracks(batch)
    warnings += [
        note("no-factors", f"{x} gets no factors, since nothing random acts on it")
        for x in aims[0].fixed
    ]
    weights, quietly = _weights(study, batch), _runner(executor, None, workers)
    blanks = list(_blanks(study, batch, aims, weights, quietly))
    by_set, sets, summaries = [], list[Factors](), []
    for done, (blank, sections) in enumerate(blanks):
        aim = replace(aims[0], betas={blank.mode: blank.target_beta or 0.0}, system=False, fixed=())
        run = _runner(executor, batches.stage(progress, done, len(blanks)), workers)
        try:
            found = _one_set(study, sections, weights[sections.rows], blank, aim, run)
        except _Ungoverned as error:
            if len(study.modes) == 1 or (done + 1 == len(blanks) and not sets):
                raise AnalysisError(str(error)) from None
            warnings.append(note("no-factors", f"{error}. So it gets no factors"))
            continue
        factors, summary, output = found
        by_set.append(output)
        sets.append(factors)
        summaries.append(asdict(factors) | summary)
    for aim in filter(is_for_system, aims):
        for group, sections in _groups(study, batch).items():
            level = (group, max(aim.betas.values()))
            own = [i for i, x in enumerate(sets) if (x.group, x.system_target_beta) == level]
            if own:
                task = partial(system_by, sets=[sets[i] for i in own], aim=replace(aim, fixed=()))
                found_betas = quietly(task, sections).set_index(sections.rows)
                warnings += _system_not_held(sections, found_betas, level[1])
                for i in own:
                    _add_system(by_set[i], summaries[i], found_betas)
    if progress:
        progress(1.0)
    _, tables, all_warnings, failures = join(study, by_set, {}, warnings)
    tables["factors"] = pd.DataFrame(summaries)
    return Calibration(study, tables, all_warnings, failures, tuple(sets), seed)


class _Ungoverned(AnalysisError):
    """A mode that decides no section's thickness."""


def _one_set(
    study: Study,
    sections: SectionBatch,
    weights: Floats,
    blank: Factors,
    aim: DesignTarget,
    run: Runner,
) -> tuple[Factors, dict[str, Any], BatchResult]:
    """The factors, a summary of the beta that they deliver, and the rows."""
    points = run(partial(design_points, blank=blank, aim=aim), sections)
    fitted = (points["reason"].eq("") & ~points["at_minimum"]).to_numpy() & (weights > 0)
    if not fitted.any():
        why = points["reason"].max() or "each has no weight, or passes at the least thickness"
        kind = AnalysisError if points["reason"].max() else _Ungoverned
        raise kind(f"no section can calibrate {_name(blank)}: {why}")
    factors, remark = select_factors(
        sections.take(fitted), points[fitted], weights[fitted], blank, run
    )
    delivered = run(partial(designs_by, factors=factors, seed=aim.seed), sections)

    reasons = points["reason"].where(points["reason"].ne(""), delivered["reason"])
    known = reasons.eq("").to_numpy()
    delivered["aimed_beta"] = delivered["verified_beta" if aim.sampled else "beta"]
    miss = delivered["aimed_beta"].to_numpy() - aim.betas[blank.mode]
    ungoverned = known & (points["at_minimum"] | (delivered["at_minimum"] & (miss > 0))).to_numpy()
    fitted = fitted & known & ~ungoverned
    if not fitted.any():
        why = reasons.max() or "each passes them at the least thickness"
        raise AnalysisError(f"no section can verify {_name(blank)}: {why}")

    output = BatchResult(warnings=[note("factor-fit", remark)] if remark else [])
    output.fail(sections, {i: why for i, why in enumerate(reasons) if why}, _name(blank))
    output.add("rows", sections.rows, _rows(sections, blank, points, delivered, fitted), known)
    thickness = delivered["thickness"].to_numpy()
    built = with_thickness(sections, layer_to_size(study), thickness).take(fitted)
    traffic = sides(built, factors).traffic
    found = [
        *_left_out(sections.labels[ungoverned].tolist(), miss[ungoverned]),
        *_not_held(study, built, traffic, miss[fitted]),
        *_optimistic(delivered[fitted], aim),
        *_unfactored(sections.study, factors),
    ]
    output.warnings += [prefixed(_name(blank), text) for text in found]
    summary = _summary(built, blank.mode, delivered[fitted], weights[fitted], aim.seed)
    return with_basis(factors, built, traffic), summary | {"note": remark}, output


def _runner(executor: Executor | None, progress: Progress | None, workers: int | None) -> Runner:
    passes = itertools.count()

    def run(task: Callable[[SectionBatch], pd.DataFrame], sections: SectionBatch) -> pd.DataFrame:
        stage = batches.stage(progress, min(next(passes), _PASSES - 1), _PASSES)
        return pd.concat(
            batches.run(task, sections, SIZING_EFFORT, executor, stage, workers), ignore_index=True
        )

    return run


def _groups(study: Study, batch: SectionBatch) -> dict[str | None, SectionBatch]:
    if study.calibration.group is None:
        return {None: batch}
    labels = group_labels(study, study.calibration.group, "calibration.group")
    keys = np.char.lower(labels)
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    return {str(labels[i]): batch.take(keys == keys[i]) for i in firsts}


def _blanks(
    study: Study, batch: SectionBatch, aims: list[DesignTarget], weights: Floats, run: Runner
) -> Iterator[tuple[Factors, SectionBatch]]:
    """Each set of factors to be found, and its sections."""
    settings, groups = study.calibration, _groups(study, batch)
    for_system = {
        (level, group): mode_targets(members, weights[members.rows], replace(aim, fixed=()), run)
        for level, aim in enumerate(aims)
        for group, members in groups.items()
        if is_for_system(aim)
    }
    for mode in aims[0].betas:
        check, wanted = check_for(study.modes[mode], settings.check), [x.betas[mode] for x in aims]
        for target in dict.fromkeys(wanted):
            for group, members in groups.items():
                raised = for_system.get((wanted.index(target), group))
                blank = Factors(
                    mode=mode,
                    check=check,
                    target_beta=raised[mode] if raised else target,
                    system_target_beta=target if raised else None,
                    group_column=settings.group,
                    group=group,
                )
                yield blank, members


def _add_system(output: BatchResult, summary: dict[str, Any], found: pd.DataFrame) -> None:
    for rows in output.tables["rows"]:
        rows["lrfd_system_beta"] = found["beta"].reindex(rows[ROW]).to_numpy()
    governed = found.loc[~found["at_minimum"], "beta"]
    summary |= {"system_beta_min": governed.min(), "system_beta_max": governed.max()}


def _system_not_held(sections: SectionBatch, found: pd.DataFrame, target: float) -> Iterator[str]:
    least = found["beta"].min()
    message = (
        f"by these factors, the system's β falls as low as {least:.2f}, against its target of "
        f"{target:.2f}: see lrfd_system_beta"
    )
    if least < target - HELD:
        yield caution("not-held", message, sections.labels[found["beta"] < target - HELD])
    elif least < target - SHORTFALL:
        yield note("factor-fit", message)


def _weights(study: Study, batch: SectionBatch) -> Floats:
    columns = study.sections.columns if study.sections else {}
    usual = next((title for title in columns if title.strip().lower() == "weight"), None)
    title = study.calibration.weight or usual
    if title is None:
        return np.ones(len(batch))
    if not columns:
        raise InputError(f"calibration.weight is {title!r}, but the sections have no such column")
    one_of("calibration.weight", title, columns)
    cells = zip(batch.labels, columns[title].tolist(), strict=True)
    return np.array([NOT_NEGATIVE.require(f"{title} of section {name}", w) for name, w in cells])


def _name(blank: Factors) -> str:
    group = "" if blank.group is None else f" in group {blank.group}"
    return f"{blank.mode} at beta {blank.target_beta:.3g}{group}"


def _rows(
    sections: SectionBatch,
    blank: Factors,
    points: pd.DataFrame,
    delivered: pd.DataFrame,
    fitted: Mask,
) -> dict[str, Any]:
    inputs = [name for name in points if name in sections.study.inputs]
    return {
        "mode": blank.mode,
        "target_beta": blank.target_beta,
        **({} if blank.group is None else {"group": blank.group}),
        "phi": points["phi"],
        "gamma": points["gamma"],
        "partial_factors": points[inputs].to_dict("records") or [{}] * len(points),
        "given_beta": points["given_beta"],
        "lrfd_thickness": delivered["thickness"],
        "lrfd_beta": delivered["aimed_beta"],
        "fitted": fitted,
        **{name: delivered[name] for name in ("verified_beta", *PLACE.split())},
    }


def _left_out(names: list[str], miss: Floats) -> Iterator[str]:
    if not names:
        return
    yield note(
        "least-thickness-governs",
        f"the least thickness allowed governs section {first_few(names, _MOST_NAMED)}. Such "
        "sections are left out of the fit and of its range of beta, but their beta is verified",
        names,
    )
    if miss.min() < -HELD:
        worst = names[miss.argmin()]
        message = f"by these factors, section {worst} is {-miss.min():.2f} below the target"
        yield caution("not-held", message, [worst])


def _not_held(study: Study, built: SectionBatch, traffic: Floats, miss: Floats) -> Iterator[str]:
    if np.abs(miss).max() <= HELD:
        return
    if study.sections is None:
        yield caution("not-held", f"the factors miss the target by {miss[0]:+.2f}")
        return
    labels = {name: column[built.rows] for name, column in study.sections.columns.items()}
    numbers = {
        name: column
        for name, column in built.values.items()
        if name not in built.sized and name != "traffic.esals"
    }
    yield caution(
        "not-held",
        f"one set of factors cannot hold these sections within {HELD} of the target: they "
        f"miss it by {miss.min():+.2f} to {miss.max():+.2f}. "
        + grouping_advice(miss, labels, {"traffic": traffic} | numbers)
        + ("" if study.calibration.check == "partial" else '. Or try check = "partial"'),
    )


def _unfactored(study: Study, factors: Factors) -> Iterator[str]:
    factored = inputs_of(study).with_role(*FACTORED) if factors.check == "partial" else ()
    for name in random_inputs(study, factors.mode):
        if name in factored and name not in factors.partial_factors:
            yield note(
                "no-factors",
                f"{name} gets no partial factor, since its nominal value is not positive. "
                "φ covers its scatter",
            )


def _optimistic(delivered: pd.DataFrame, aim: DesignTarget) -> Iterator[str]:
    gap = (delivered["beta"] - delivered["verified_beta"]).mean()
    if gap > SHORTFALL and not aim.sampled:
        yield caution(
            "form-misled",
            f"FORM is optimistic here, and the true β is about {gap:.2f} lower. {REMEDY}",
        )


def _summary(
    built: SectionBatch, mode: str, delivered: pd.DataFrame, weights: Floats, seed: int
) -> dict[str, Any]:
    beta, verified = delivered["aimed_beta"].to_numpy(), delivered["verified_beta"].to_numpy()
    mean = np.average(beta, weights=weights)
    summary = {
        "beta_min": beta.min(),
        "beta_max": beta.max(),
        "beta_mean": mean,
        "beta_std": np.sqrt(np.average((beta - mean) ** 2, weights=weights)),
    }
    for name, worst in (
        ("sampled_beta_min", first_least(beta)),
        ("sampled_beta_max", first_least(-beta)),
    ):
        problem = limit_states.problem(built.take(worst), mode)
        try:
            summary[name] = rel.importance_sampling(problem, samples=_SAMPLES, seed=seed).beta
        except rel.AnalysisError:
            summary[name] = verified[worst]
    return summary | {
        "verified_beta_min": verified.min(),
        "verified_beta_max": verified.max(),
        "sections": len(beta),
    }
