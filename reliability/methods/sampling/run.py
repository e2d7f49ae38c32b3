"""What the samplers share: checked options, seeded streams, threads and the rule for NaN."""

import os
import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from ...arrays import Array
from ...errors import AnalysisError, InputError
from ...limit_states.combined import governing
from ...problem import Problem
from ...systems import System, as_problem
from ...variables import checks
from ..results import check_single

Progress: TypeAlias = Callable[[float], object]
Undefined: TypeAlias = Literal["raise", "fail"]
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# The share of the answer that may rest on points where g is undefined.
_TOLERATED = 0.01


@dataclass
class Run:
    """One call of a sampler. Random numbers depend on the seed alone, never on how work is cut."""

    subject: Problem | System
    samples: int
    given_seed: int | None
    target_cov: float | None
    undefined: Undefined
    chunk: int | None
    given_workers: int | None
    progress: Progress | None
    seed: int = field(init=False)
    workers: int = field(init=False)
    problem: Problem = field(init=False)

    def __post_init__(self) -> None:
        check_single("sampling", as_problem(self.subject))
        self.samples = checks.whole("samples", self.samples)
        given = secrets.randbits(63) if self.given_seed is None else self.given_seed
        self.seed = checks.whole("seed", given, least=0)
        if self.chunk is not None:
            self.chunk = checks.whole("chunk", self.chunk)
        if self.target_cov is not None:
            self.target_cov = checks.scalar("target_cov", self.target_cov, 0, 1)
        if self.undefined not in ("raise", "fail"):
            raise InputError(f"undefined must be 'raise' or 'fail', got {self.undefined!r}")
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function or None, got {self.progress!r}")
        self.problem = as_problem(self.subject)
        if self.given_workers is None:
            self.workers = _cores() if self.problem._limit_state.pure else 1
        else:
            self.workers = checks.whole("workers", self.given_workers)

    @property
    def dimension(self) -> int:
        return len(self.problem.names)

    @property
    def largest_block(self) -> int:
        """A power of two, small enough that a block of points stays in the cache."""
        return 1 << min(max((2**19 // self.dimension).bit_length() - 1, 8), 14)

    def blocks(self) -> Iterator[int]:
        """Sizes that add up to `samples`. They start small, so that a target is not overshot."""
        done = 0
        while done < self.samples:
            size = min(max(done // 2, 1024), self.largest_block, self.samples - done)
            yield size
            done += size

    def generator(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        """The outcomes in order, with no more waiting than there are workers."""
        remaining = iter(tasks)
        # The first goes alone, so that only one thread compiles the limit state.
        yield from map(work, islice(remaining, None if self.workers == 1 else 1))
        if self.workers > 1:
            with ThreadPoolExecutor(self.workers) as pool:
                started = deque(pool.submit(work, x) for x in islice(remaining, 2 * self.workers))
                while started:
                    yield started.popleft().result()
                    started.extend(pool.submit(work, x) for x in islice(remaining, 1))

    def values(self, u: Array) -> Array:
        """g[row, point] at u[point, variable]: each component's if any, and last the subject's."""
        system = self.subject if isinstance(self.subject, System) else None
        parts = system.components if system else (self.subject,)
        g = np.empty((len(parts) + bool(system), len(u)))
        step = self.chunk or self.largest_block
        for start in range(0, len(u), step):
            x = self.problem._joint.to_physical(u[start : start + step])
            for row, part in enumerate(parts):
                g[row, start : start + step] = as_problem(part).evaluate(x)
        if system:
            g[-1] = governing(system.kind, g[:-1])
        return g

    def report(self, fraction: float) -> None:
        if self.progress is not None:
            self.progress(min(fraction, 1.0))

    def reached(self, cov: float) -> bool:
        return self.target_cov is not None and cov <= self.target_cov

    def shortfall(self, cov: float) -> tuple[str, ...]:
        if self.target_cov is None or self.reached(cov):
            return ()
        return (f"the samples ran out at a cov of {cov:.2g}, above the target {self.target_cov:g}",)

    def judge_undefined(self, probability: float, tail: float) -> tuple[str, ...]:
        """Points where g is NaN have been counted as failures. Raise if that sways the answer."""
        if not probability:
            return ()
        text = f"the limit state is undefined with a probability of about {probability:.2g}"
        if self.undefined == "raise" and probability > _TOLERATED * tail:
            raise UndefinedError(
                f"{text}: truncate the variables to where it is defined, or pass undefined='fail' "
                "to count those points as failures"
            )
        return (f"{text}, which is counted as failure",)


class UndefinedError(AnalysisError):
    """The answer depends on points where g is NaN, so no other sampler would do better."""


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
