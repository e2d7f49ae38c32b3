"""`estimate_error`: a life model's error, from the traffic that roads have carried."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import reliability as rel
from lrfd.analyses.backcalculation import with_stations
from lrfd.analyses.columns import COLUMNS, Column, number
from lrfd.analyses.field_error import FieldEstimate, estimate_field_fit
from lrfd.analyses.result import Result, join
from lrfd.analyses.views import View
from lrfd.diagnostics.study import model_diagnostics
from lrfd.engine import batches, limit_states
from lrfd.engine.batches import BatchResult, Progress
from lrfd.engine.damage import damage
from lrfd.engine.extent import require_settled
from lrfd.engine.modes import case_count, require_criteria
from lrfd.engine.rows import every_section
from lrfd.engine.sections import SectionBatch
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.formulas import same_name
from lrfd.models.inputs import Floats, Range, require_seed
from lrfd.models.study import Study, distresses_of, inputs_of, traffic_of
from lrfd.observations import failures
from lrfd.observations.failures import FAILED, FAILED_BEFORE, SOUND, Records
from lrfd.response.mechanics import STRAINS_HELD

_SAMPLES = 1024  # of each road's inputs
_LEAST_FAILURES, _FEW_FAILURES = 3, 10
_POOR_COV = 2.0
_CONFIDENCE = Range(0.5, 1, "between 0.5 and 1, such as 0.9")
_STATES = {
    **dict.fromkeys(("no", "n", "false", "0", "0.0"), SOUND),
    **dict.fromkeys(("yes", "y", "true", "1", "1.0"), FAILED),
    **dict.fromkeys(("before", "between"), FAILED_BEFORE),
}
_SOUND_AT = "sound_at"
_FAR_EARLIER = 1000  # times less traffic
_ENDS = ("", "_low", "_high")
COLUMNS.update(
    {
        f"{name}{end}": Column(f"{label}{end.replace('_', ', ')}", "", partial(number, digits=3))
        for name, label in (("median", "median"), ("cov", "COV"))
        for end in _ENDS
    }
)


@dataclass(frozen=True, eq=False, repr=False)
class ErrorEstimate(Result):
    """The result of `estimate_error`. `error` is ready for a criterion, and `lines` for a file.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, `mode`, `state` ("sound", "failed" or "failed before"), and the median `damage`
        that the model gives it with no error.
    error
        `mode`; `median` and `cov`, each with the `_low` and `_high` end of its interval;
        `confidence`; and the numbers of `sections` and of those that have `failed`.
    """

    error: rel.Lognormal
    seed: int

    @property
    def lines(self) -> str:
        """The lines to paste into a study file."""
        mode, error = self._tables["error"]["mode"].iloc[0], self.error
        short = mode not in [criterion.name for criterion in self.study.criteria]
        head = f"[{mode}]" if short else f'[[criteria]]\nname = "{mode}"'
        return (
            f"{head}\nerror = {{ median = {error.median:.3g}, cov = {error.std / error.mean:.3g} }}"
        )

    def _views(self) -> Iterator[View]:
        table = self.to_frame("error")
        title = f"The model's error, with {table['confidence'].iloc[0]:.0%} intervals"
        columns = [name for name in table.columns if name != "confidence"]
        failed, roads = table.loc[0, ["failed", "sections"]]
        source = f'error_source = "{roads:,} roads, of which {failed:,} have failed"'
        yield View(title, table, columns, f"In the study, set:\n{self.lines}\n{source}")


def estimate_error(
    study: Study,
    *,
    mode: str | None = None,
    confidence: float = 0.9,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> ErrorEstimate | FieldEstimate:
    """The median and COV of a criterion's error, by maximum likelihood from the study's sections.

    Their table gives the traffic that each road has carried, which is taken as known, and a column
    `failed`: "yes" if it failed at that traffic, "no" if it is still sound, or "before" if it
    failed at some unknown earlier time. A column `sound_at` may give such a road's traffic when it
    was last seen sound. The scatter of the layers is the study's, and is not
    counted again in the error. The study's own error is not used.

    For a distress, the study's `condition` has the surveys, and the result is a `FieldEstimate`.

    Parameters
    ----------
    study : Study
        The road, its traffic and its criteria.
    mode : str, optional
        The criterion. It may be left out if only one has a life model.
    confidence : float, optional
        Of the intervals.
    seed : int, optional
        For the samples of the layers.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    ErrorEstimate or FieldEstimate
        An `ErrorEstimate`, whose `error` a criterion takes.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import lrfd
    >>> road = lrfd.load_example("highway")
    >>> carried = {"traffic.years": [8, 12, 15, 20, 25]}
    >>> roads = lrfd.Sections(carried, columns={"failed": ["yes", "yes", "no", "yes", "no"]})
    >>> found = lrfd.estimate_error(replace(road, sections=roads), mode="fatigue")
    >>> type(found.error).__name__
    'Lognormal'
    """
    study = with_stations(study, seed, workers, executor, progress)
    level = _CONFIDENCE.require("confidence", confidence)
    of_life = mode and any(
        x.life_model for k, x in study.modes.items() if k == same_name(mode, study.modes)
    )
    if isinstance(study, Study) and study.condition and not of_life:
        return estimate_field_fit(study, mode, level, workers, executor)
    batch = every_section(study)
    require_criteria(study)
    require_seed(seed)
    require_settled(study, batch)
    mode = _chosen(study, mode)
    state = _states(study, mode)
    task = partial(_log_damages, mode=mode, seed=seed)
    by_batch = batches.run(task, batch, 16, executor, progress, workers)
    centres, variance = map(np.vstack, zip(*by_batch, strict=True))
    records = Records(centres, variance, state, _since_sound(study, batch, mode, state))
    log_median, log_std = failures.maximise(records, level)
    medians, covs = np.exp(log_median), np.sqrt(np.expm1(np.square(log_std)))
    summary: dict[str, object] = {"mode": mode}
    for name, values in (("median", medians), ("cov", covs)):
        summary |= {name + end: value for end, value in zip(_ENDS, values, strict=True)}
    summary |= {
        "confidence": confidence,
        "sections": len(state),
        "failed": int(np.sum(state != SOUND)),
    }
    output = BatchResult(warnings=list(_diagnostics(state, covs)))
    if (state == FAILED_BEFORE).any() and np.isinf(records.since_sound).all():
        message = (
            f"no column {_SOUND_AT} says when a road that failed before was last seen sound, so "
            "it may have failed at any time since it opened"
        )
        output.warnings.append(note("not-seen-sound", message))
    states = np.array(["sound", "failed", "failed before"], object)[state]
    columns = {"mode": mode, "state": states, "damage": np.exp(np.median(centres, axis=1))}
    output.add("rows", batch.rows, columns)
    found = batch.warnings() + model_diagnostics(batch)
    _, tables, warnings, unfinished = join(study, [output], {}, found)
    tables["error"] = pd.DataFrame([summary])
    error = rel.Lognormal(median=medians[0], cov=covs[0])
    return ErrorEstimate(study, tables, warnings, unfinished, error, seed)


def _chosen(study: Study, mode: str | None) -> str:
    modes = [name for name, criterion in study.modes.items() if criterion.life_model]
    if not modes:
        hint = ". A distress needs the surveys of a condition" if distresses_of(study) else ""
        raise InputError(f"no criterion has a life model, so there is no error to estimate{hint}")
    if mode is None and len(modes) > 1:
        raise InputError(f"the study has {' and '.join(modes)}: name the mode that `failed` is for")
    one_of("mode", mode := same_name(mode or modes[0], modes), modes)
    study.require_independent(f"{mode}.error", "it cannot be estimated")
    return mode


def _states(study: Study, mode: str) -> np.typing.NDArray[np.int8]:
    sections = study.sections
    title = same_name("failed", sections.columns if sections else ())
    if sections is None or title not in sections.columns:
        raise InputError("the sections need a column `failed`, with yes, no or before in each row")
    _require_own_traffic(study, mode)
    words = [str(cell).strip().lower() for cell in sections.columns[title].tolist()]
    for name, word in zip(sections.names, words, strict=True):
        if word not in _STATES:
            raise InputError(
                f"{title} of section {name} is {word!r:.40}, but must be yes, no or before"
            )
    state = np.array([_STATES[word] for word in words], np.int8)
    if (failed := int(np.sum(state != SOUND))) < _LEAST_FAILURES:
        raise InputError(
            f"{failed} sections have failed, but an estimate needs at least {_LEAST_FAILURES}"
        )
    if (
        np.all(state == FAILED_BEFORE)
        and same_name(_SOUND_AT, sections.columns) not in sections.columns
    ):
        raise InputError(
            "every section failed before its traffic, so nothing bounds the error from below"
        )
    return state


def _traffic_column(study: Study, mode: str) -> str:
    owner, traffic = traffic_of(study, study.modes[mode])
    return f"{owner}.esals" if traffic is None or traffic.esals is not None else f"{owner}.years"


def _since_sound(study: Study, batch: SectionBatch, mode: str, state: Any) -> Floats:
    """ln of each road's damage over that when it was last seen sound. Infinite if it never was."""
    assert study.sections
    title, column = same_name(_SOUND_AT, study.sections.columns), _traffic_column(study, mode)
    cells = pd.Series(study.sections.columns.get(title, np.full(len(batch), np.nan)))
    given = cells.notna() & ~cells.astype(str).str.strip().isin(["", "-"])
    then, now = pd.to_numeric(cells.where(given), errors="coerce").to_numpy(), batch.central(column)
    wrong = given & ~((state == FAILED_BEFORE) & (then >= 0) & (then < now))
    if wrong.any():
        raise InputError(
            f"{title} of section {batch.labels[wrong.argmax()]} is {cells[wrong].iloc[0]!r:.40}, "
            f"but must be a plain number below its {column}, in a row with failed = before"
        )
    if not (seen := then > 0).any():
        return np.full(len(batch), np.inf)
    if np.median(now[seen] / then[seen]) > _FAR_EARLIER:
        raise InputError(
            f"{title} is mostly under a thousandth of {column}: write it in full, and not in "
            "thousands or millions"
        )
    study.require_independent(column, f"{title} cannot set it")
    earlier = batch.perturbed({column: np.where(seen, then, now)})
    return np.where(seen, np.log(damage(batch, mode).total / damage(earlier, mode).total), np.inf)


def _require_own_traffic(study: Study, mode: str) -> None:
    traffic, column = traffic_of(study, study.modes[mode])[1], _traffic_column(study, mode)
    axles = traffic.axles if traffic else ()
    if not (study.sections and inputs_of(study).behind([column]) & study.sections.values.keys()):
        raise InputError(f"the sections need the traffic that each has carried: a column {column}")
    if any(axle.total is not None for axle in axles):
        raise InputError(
            "an axle class with a total is the same on every road, whatever its traffic.years: "
            "give each class per_day"
        )


def _log_damages(batch: SectionBatch, mode: str, seed: int) -> tuple[Floats, Floats]:
    """Each road's ln D with no error, over the scatter of all but its traffic."""
    from scipy.stats import qmc

    problem = limit_states.problem(batch, mode)
    inputs = inputs_of(batch.study)
    counts = inputs.behind(inputs.with_role("count"))
    known = {name: value for name, value in batch.centrals().items() if name in counts}
    known[f"{mode}.error"] = np.ones(len(batch))
    cube = qmc.Sobol(len(problem.names) + 1, rng=seed).random(_SAMPLES)[:, 1:] + 2.0**-31
    step = max(STRAINS_HELD // (len(batch) * case_count(batch.study)), 1)
    g = [
        np.broadcast_to(
            problem.evaluate(problem.to_physical(u[:, None]) | known), (len(u), len(batch))
        )
        for u in np.split(special.ndtri(cube), range(step, _SAMPLES, step))
    ]
    log_damage = -np.log(10) * np.vstack(g).T
    if not np.isfinite(log_damage).all():
        raise AnalysisError("some samples of the inputs are not physical")
    return failures.mixture(log_damage)


def _diagnostics(state: np.typing.NDArray[np.int8], covs: Floats) -> Iterator[str]:
    if (failed := np.sum(state != SOUND)) < _FEW_FAILURES:
        yield caution(
            "few-failures",
            f"only {failed} sections have failed, so the intervals are rough, and the COV "
            "tends to be too low",
        )
    if failed == len(state):
        yield note(
            "all-failed",
            "every section has failed. If like roads that are still sound were left out, the "
            "median is too low: add them, with failed = no",
        )
    if covs[0] > _POOR_COV:
        yield caution(
            "poor-model",
            f"with a COV of {covs[0]:.2g}, the model hardly predicts these roads: check their "
            "inputs, or try another model",
        )
    if covs[1] < 0.01:
        yield caution(
            "explained-scatter",
            "the scatter of the study's inputs could explain all the scatter of these roads, "
            f"so the COV is known only to be below {covs[2]:.2g}. Check the inputs' COVs "
            "before you use a lower one",
        )
