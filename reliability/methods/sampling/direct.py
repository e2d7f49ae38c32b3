"""Monte Carlo: plain, Latin hypercube and Sobol."""

import dataclasses
import itertools
import math
from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from ...arrays import Array, Values
from ...errors import InputError
from ...problem import Problem
from ...systems import System
from .result import SamplingResult, Step, Tail, binomial, skewed
from .run import Progress, Run, Undefined

Design: TypeAlias = Literal["plain", "latin-hypercube", "sobol"]

_TITLES = {
    "plain": "Monte Carlo",
    "latin-hypercube": "Latin hypercube sampling",
    "sobol": "Sobol sampling",
}
# Evenly spread points are not independent, so their error shows only between replicates.
_REPLICATES = 16
# With fewer of the rarer outcome than this, the scatter of the replicates is itself unsure.
_ENOUGH = 50
_FEW = 10


def monte_carlo(
    problem: Problem | System,
    *,
    samples: int = 100_000,
    seed: int | None = 0,
    target_cov: float | None = None,
    design: Design = "plain",
    undefined: Undefined = "raise",
    chunk: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SamplingResult:
    """Count the failures among random samples.

    Parameters
    ----------
    problem : Problem or System
        One problem or a system.
    samples : int, optional
        How many to draw, or with `target_cov` the most.
    seed : int, optional
        None takes a fresh one, which the result records.
    target_cov : float, optional
        Stop once the estimate's coefficient of variation is this small.
    design : Design, optional
        "latin-hypercube" and "sobol" spread the points evenly, in 16 or more independent replicates
        whose scatter gives the interval.
    undefined : Undefined, optional
        A point where g is NaN counts as a failure, with a warning. If such points make up more than
        1% of the answer, that is an error unless this is "fail".
    chunk : int, optional
        The most points in one call of g. It does not change the result.
    workers : int, optional
        How many threads call g. It does not change the result. By default, every core for a
        formula, and one if g calls your own code, which may not be safe on threads.
    progress : callable, optional
        Called with the fraction done.

    Returns
    -------
    SamplingResult
        A `SamplingResult`, with pf and its 95% interval.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.monte_carlo(problem, samples=100_000, seed=0).beta), 1)
    2.0
    """
    if design not in _TITLES:
        raise InputError(f"design must be one of {', '.join(_TITLES)}, got {design!r}")
    run = Run(problem, samples, seed, target_cov, undefined, chunk, workers, progress)
    return count_failures(run, design)


def count_failures(run: Run, design: Design = "plain") -> SamplingResult:
    def work(block: tuple[int, int]) -> tuple[int, Values, Values]:
        index, size = block
        g = run.values(draw(design, run.generator(0, index), size, run.dimension))
        return size, size - np.count_nonzero(g >= 0, axis=1), np.isnan(g).sum(axis=1)

    tallies = [_Tally(design) for _ in range(1 + len(getattr(run.subject, "components", ())))]
    sizes = run.blocks() if design == "plain" else _replicates(run)
    for size, failures, undefined in run.map(work, enumerate(sizes)):
        for tally, failed, nan in zip(tallies, failures.tolist(), undefined.tolist(), strict=True):
            tally.add(size, failed, nan)
        run.report(tallies[-1].samples / run.samples)
        if run.target_cov and run.reached(tallies[-1].tail().cov):
            break
    *components, whole = (tally.result(run) for tally in tallies)
    run.report(1.0)
    warnings = whole.warnings + run.shortfall(whole.cov)
    return dataclasses.replace(whole, components=tuple(components), warnings=warnings)


def _replicates(run: Run) -> Iterable[int]:
    """Powers of two, which keep Sobol points balanced, and then what is left over."""
    size = min(1 << max(run.samples // _REPLICATES, 1).bit_length() - 1, run.largest_block)
    count, rest = divmod(run.samples, size)
    return itertools.chain(itertools.repeat(size, count), [rest] if rest else [])


def draw(design: Design, rng: np.random.Generator, size: int, dimension: int) -> Array:
    if design == "plain":
        return rng.standard_normal((dimension, size)).T
    from scipy.stats import qmc

    if design == "sobol":
        cube = qmc.Sobol(dimension, bits=52, rng=rng).random_base2((size - 1).bit_length())[:size]
    else:
        cube = qmc.LatinHypercube(dimension, rng=rng).random(size)
    u: Array = special.ndtri(np.clip(cube, 2.0**-53, 1 - 2.0**-53))
    return u


class _Tally:
    """Running sums over the blocks, in exact integers."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.blocks = self.samples = self.failures = self.undefined = 0
        # The sums of failures², failures × size and size².
        self.ff = self.fn = self.nn = 0
        self.history: list[Step] = []

    def add(self, size: int, failures: int, undefined: int) -> None:
        self.blocks += 1
        self.samples += size
        self.failures += failures
        self.undefined += undefined
        self.ff += failures * failures
        self.fn += failures * size
        self.nn += size * size
        if not self.history or self.samples > 1.05 * self.history[-1][0]:
            self.history.append(self.step())

    def step(self) -> Step:
        return self.tail().step(self.samples, of_failure=self.rarer == self.failures)

    @property
    def rarer(self) -> int:
        return min(self.failures, self.samples - self.failures)

    def tail(self) -> Tail:
        n, f = self.samples, self.failures
        if self.design == "plain" or self.rarer < _ENOUGH or self.blocks < _REPLICATES:
            return binomial(self.rarer, n)
        scatter = (self.ff * n * n - 2 * self.fn * f * n + self.nn * f * f) / (n * n)
        # Counts are whole, so replicates can agree by chance: allow for one differing by one.
        variance = max(scatter, 1.0) * self.blocks / (self.blocks - 1)
        return skewed(self.rarer / n, math.sqrt(variance) / self.rarer, self.blocks - 1)

    def result(self, run: Run) -> SamplingResult:
        of_failure = self.rarer == self.failures
        warnings = run.judge_undefined(self.undefined / self.samples, self.rarer / self.samples)
        if self.rarer < _FEW:
            outcome = "failed" if of_failure else "survived"
            warnings += (
                f"{self.rarer or 'none'} of {self.samples:,} samples {outcome}, "
                "so rely on the interval and not on pf",
            )
        return SamplingResult(
            **self.tail().fields(of_failure=of_failure),
            warnings=warnings,
            samples=self.samples,
            seed=run.seed,
            method=_TITLES[self.design],
            _history=(*self.history, self.step()),
        )
