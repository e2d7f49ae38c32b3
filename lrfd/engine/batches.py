"""A network runs in batches, on every core or on any executor."""

import math
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from lrfd import threads
from lrfd.engine.modes import case_count
from lrfd.engine.pool import in_parallel
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError, Unsettled
from lrfd.threads import Outcome

Progress = Callable[[float], None]  # takes the fraction done
ROW = "row"  # the column by which tables know their sections, until they are joined
_SECTIONS = 4096  # in a batch of the cheapest kind
_OWN_MESHES, _SHARED_MESHES = 1024, 8  # times that effort, with stress-dependent layers
# With more responses than this for a section, each worker keeps some 300 MB of the solver's rules.
# So one is started only for each so many sections.
_HEAVY, _WORTH_A_WORKER = 20_000, 50
_POINTS_OF_FORM = 30  # at which it evaluates a section, roughly
# In responses, which is a season and an axle of a section: those held at once, and those in all.
MOST_HELD, MOST_WORK = 5e6, 1e12
_LAW_WORK = 100  # of a response with stress-dependent layers


@dataclass
class BatchResult:
    """What one batch found. `failures` gives a reason by row."""

    tables: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, table: str, rows: Any, columns: Mapping[str, Any], keep: Any = None) -> None:
        frame = pd.DataFrame({ROW: rows, **columns})
        self.add_frame(table, frame if keep is None else frame[keep])

    def add_frame(self, table: str, frame: pd.DataFrame) -> None:
        self.tables.setdefault(table, []).append(frame)

    def fail(self, batch: SectionBatch, reasons: Mapping[int, str], context: str) -> None:
        for member, reason in reasons.items():
            self.failures.setdefault(int(batch.rows[member]), f"{context}: {reason}")


def run(
    task: Callable[[SectionBatch], Outcome],
    batch: SectionBatch,
    effort: float,
    executor: Executor | None,
    progress: Progress | None,
    workers: int | None = None,
) -> list[Outcome]:
    """The task's outcome for each batch, in order. More `effort` makes smaller batches.

    The batches do not depend on who runs them, so neither does any digit of a result.
    """
    require_bounded(batch, _POINTS_OF_FORM * (effort if effort < np.inf else 1))
    batches = _split(batch, effort)
    found = _outcomes(task, batches, executor, workers)
    outcomes, done = [], 0
    with closing(found):  # so that the workers stop if this loop does
        for outcome, part in zip(found, batches, strict=True):
            outcomes.append(outcome)
            done += len(part)
            if progress:
                progress(done / len(batch))
    return outcomes


def require_bounded(batch: SectionBatch, points: float) -> None:
    """Refuse, before it starts, work that would not fit in memory or would take days.

    points: at which each section is to be evaluated.
    """
    study, cases = batch.study, case_count(batch.study)
    work = len(batch) * cases * points * (_LAW_WORK if study.stress_dependent else 1)
    if cases <= MOST_HELD and work <= MOST_WORK:
        return
    causes = (
        f"{max(len(study.seasons), 1)} seasons, the axles, any wander, and five values of each "
        "load input that varies"
    )
    if cases > MOST_HELD:
        raise InputError(
            f"one section takes {cases:,} responses, from {causes}, but the limit is "
            f"{MOST_HELD:,.0f}"
        )
    law = f", each {_LAW_WORK} times the work with a stress law," if study.stress_dependent else ""
    raise InputError(
        f"{len(batch):,} sections, at about {points:,.0f} points of {cases:,} responses{law} are "
        f"{work:.0e} responses, but the limit is {MOST_WORK:.0e}: use fewer samples, sections, "
        "seasons or axle classes"
    )


def _isolate_failures(
    task: Callable[[SectionBatch], BatchResult], batch: SectionBatch
) -> BatchResult:
    """The task's result. A section whose moduli do not settle fails, and spares the rest."""
    try:
        return task(batch)
    except Unsettled as error:
        if len(batch) == 1:
            return BatchResult(failures={int(batch.rows[0]): str(error)})
    whole = BatchResult()
    for half in np.array_split(np.arange(len(batch)), 2):
        found = _isolate_failures(task, batch.take(half))
        for name, frames in found.tables.items():
            whole.tables.setdefault(name, []).extend(frames)
        whole.failures |= found.failures
        whole.warnings += found.warnings
    return whole


def results_of(
    task: Callable[[SectionBatch], BatchResult],
    batch: SectionBatch,
    effort: float,
    executor: Executor | None,
    progress: Progress | None,
    workers: int | None = None,
) -> list[BatchResult]:
    """`run`, for a task that can report a failed section."""
    return run(partial(_isolate_failures, task), batch, effort, executor, progress, workers)


def _split(batch: SectionBatch, effort: float) -> list[SectionBatch]:
    """Equal batches. If there are several, one section goes ahead of them."""
    if batch.study.stress_dependent:
        effort *= _SHARED_MESHES if batch.shares_meshes else _OWN_MESHES
    size = max(int(_SECTIONS / (effort * np.sqrt(case_count(batch.study)))), 1)
    if len(batch) <= size:
        return [batch.take(slice(None))]
    count = min(2 * math.ceil((len(batch) - 1) / (2 * size)), len(batch) - 1)
    ends = [0, *np.linspace(1, len(batch), count + 1).round().astype(int).tolist()]
    return [batch.take(slice(start, stop)) for start, stop in pairwise(ends)]


def _outcomes(
    task: Callable[[SectionBatch], Outcome],
    batches: list[SectionBatch],
    executor: Executor | None,
    wanted: int | None,
) -> Generator[Outcome, None, None]:
    workers = threads.count_of(1 if executor and wanted is None else wanted)
    if executor:
        yield from executor.map(partial(_with, workers, task), batches)
        return
    # The first batch imports and compiles what the others need, so that no worker has to.
    at_once, study = min(workers, len(batches) - 1), batches[0].study
    if case_count(study) > _HEAVY and not study.stress_dependent:
        at_once = min(at_once, sum(map(len, batches)) // _WORTH_A_WORKER)
    alone = batches if at_once < 2 else batches[:1]
    yield from (_with(workers, task, batch) for batch in alone)
    if rest := batches[len(alone) :]:
        yield from in_parallel([partial(_with, workers // at_once, task, x) for x in rest], at_once)


def _with(count: int, task: Callable[[SectionBatch], Outcome], batch: SectionBatch) -> Outcome:
    with threads.allowing(count):
        return task(batch)


def stage(progress: Progress | None, done: int, of: int) -> Progress | None:
    """Progress through one of several equal stages."""
    return (lambda fraction: progress((done + fraction) / of)) if progress else None
