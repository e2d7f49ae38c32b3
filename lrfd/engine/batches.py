"""A network runs in batches, on every core or on any executor."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from lrfd.engine import threads
from lrfd.engine.modes import case_count
from lrfd.engine.population import Failure, Population, populate
from lrfd.errors import InputError
from lrfd.models.study import Study

Progress = Callable[[float], None]  # takes the fraction done
Outcome = TypeVar("Outcome")
ROW = "row"  # the column by which tables know their sections, until they are joined
_SECTIONS = 4096  # in a batch of the cheapest kind


@dataclass
class Findings:
    """What one batch found. `failures` gives a reason by row."""

    tables: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, table: str, rows: Any, columns: Mapping[str, Any], keep: Any = None) -> None:
        frame = pd.DataFrame({ROW: rows, **columns})
        self.add_frame(table, frame if keep is None else frame[keep])

    def add_frame(self, table: str, frame: pd.DataFrame) -> None:
        self.tables.setdefault(table, []).append(frame)

    def fail(self, population: Population, reasons: Mapping[int, str], context: str) -> None:
        for member, reason in reasons.items():
            self.failures.setdefault(int(population.rows[member]), f"{context}: {reason}")


def run(
    task: Callable[[Population], Outcome],
    population: Population,
    effort: float,
    executor: Executor | None,
    progress: Progress | None,
    workers: int | None = None,
) -> list[Outcome]:
    """The task's outcome for each batch, in order. More `effort` makes smaller batches.

    The batches do not depend on who runs them, so neither does any digit of a result.
    """
    size = max(int(_SECTIONS / (effort * np.sqrt(case_count(population.study)))), 1)
    size = -(-len(population) // -(-len(population) // size))  # the last is no smaller
    batches = [population.take(slice(i, i + size)) for i in range(0, len(population), size)]
    count = threads.count_of(1 if executor and workers is None else workers)
    outcomes = []
    with ExitStack() as stack:
        if executor is None and (at_once := min(count, len(batches))) > 1:
            executor, count = ThreadPoolExecutor(at_once), count // at_once
            stack.callback(executor.shutdown, cancel_futures=True)
        for outcome in (executor.map if executor else map)(partial(_with, count, task), batches):
            outcomes.append(outcome)
            if progress:
                progress(len(outcomes) / len(batches))
    return outcomes


def _with(count: int, task: Callable[[Population], Outcome], batch: Population) -> Outcome:
    with threads.allowing(count):
        return task(batch)


def stage(progress: Progress | None, done: int, of: int) -> Progress | None:
    """Progress through one of several equal stages."""
    return (lambda fraction: progress((done + fraction) / of)) if progress else None


def valid_sections(study: Study) -> tuple[Population, dict[int, Failure]]:
    if not isinstance(study, Study):
        raise InputError(f"study is {study!r:.60}, but must be a Study: see load_study")
    population, invalid = populate(study)
    if not len(population):
        first = invalid[min(invalid)]
        raise InputError(f"no section is valid. Section {first.section}: {first.reason}")
    return population, invalid
