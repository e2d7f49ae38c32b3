"""Importance sampling around all design points."""

import math

import numpy as np

from ...arrays import Array
from ...errors import AnalysisError
from ...problem import Problem
from ...systems import System
from ..further_points import locate
from .mixture import Mixture
from .result import SamplingResult, Tail, skewed
from .run import Progress, Run, Undefined

# Effective numbers of samples in the rarer outcome: too few to answer, and too few to trust.
_LEAST = 5
_FEW = 50


def importance_sampling(
    problem: Problem | System,
    *,
    samples: int = 20_000,
    seed: int | None = 0,
    target_cov: float | None = None,
    undefined: Undefined = "raise",
    chunk: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SamplingResult:
    """Sample around every design point that `design_points` finds, and weight the samples back.

    The cost hardly depends on how small pf is.

    Parameters
    ----------
    problem, samples, seed, target_cov, undefined, chunk, workers, progress
        As in `monte_carlo`.

    Returns
    -------
    SamplingResult
        A `SamplingResult`, with pf and its 95% interval.

    Raises
    ------
    AnalysisError
        If g = 0 is not found, or a handful of samples carry all the weight.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.importance_sampling(problem, seed=0).beta), 1)
    2.0
    """
    run = Run(problem, samples, seed, target_cov, undefined, chunk, workers, progress)
    centres = locate(problem._in_chunks(run.chunk)).centres()
    if not len(centres):
        raise AnalysisError(
            "importance sampling found no point with g = 0; use subset_simulation or monte_carlo"
        )
    return sample_around(run, Mixture(centres))


def sample_around(run: Run, mixture: Mixture) -> SamplingResult:
    def work(block: tuple[int, int]) -> tuple[int, Array]:
        index, size = block
        u = mixture.draw(run.generator(1, index), size)
        g, log_weights = run.values(u)[-1], mixture.log_weights(u)
        return size, np.array(
            [_log_sums(log_weights[chosen]) for chosen in (~(g >= 0), g >= 0, np.isnan(g))]
        )

    # Logarithms of the sums of w, w² and w⁴ over the failed, the safe and the undefined points.
    sums, done = np.full((3, 3), -np.inf), 0
    history = []
    for size, more in run.map(work, enumerate(run.blocks())):
        sums, done = np.logaddexp(sums, more), done + size
        # The sign of g at the median does not always tell which outcome is the rarer.
        rarer = int(sums[:2, 0].argmin())
        tail, effective = _tail(sums[rarer], done)
        history.append(tail.step(done, of_failure=rarer == 0))
        run.report(done / run.samples)
        if run.reached(tail.cov) and effective >= _FEW:
            break
    warnings = run.judge_undefined(math.exp(sums[2, 0]) / done, tail.probability)
    if effective < _LEAST or not 0 < tail.probability < 1:
        raise AnalysisError(
            f"too few of {done:,} importance samples carry weight, or pf is beyond the range of "
            "floats; use more samples, or subset_simulation"
        )
    if effective < _FEW:
        warnings += ("a few samples carry most of the weight, so the interval may be too narrow",)
    run.report(1.0)
    return SamplingResult(
        **tail.fields(of_failure=rarer == 0),
        warnings=warnings + run.shortfall(tail.cov),
        samples=done,
        seed=run.seed,
        method="Importance sampling",
        _history=tuple(history),
    )


def _log_sums(log_weights: Array) -> list[float]:
    if not len(log_weights):
        return [-math.inf] * 3
    largest = log_weights.max()
    weights = np.exp(log_weights - largest)
    return [power * largest + math.log((weights**power).sum()) for power in (1, 2, 4)]


def _tail(log_sums: Array, samples: int) -> tuple[Tail, float]:
    """The estimate, and Kish's effective number of samples behind it."""
    first, second, fourth = log_sums
    if first == -math.inf:
        return Tail(0.0, math.inf, 0.0, 1.0), 0.0
    effective = math.exp(2 * first - second)
    cov = math.sqrt(max(1 / effective - 1 / samples, 0.0))
    # Satterthwaite's degrees of freedom: few, when the variance rests on a few large weights.
    return skewed(math.exp(first) / samples, cov, 2 * math.exp(2 * second - fourth)), effective
