"""Subset simulation (Au and Beck 2001), with adaptive conditional sampling (Papaioannou 2015)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Indices, Mask
from ...errors import AnalysisError
from ...problem import Problem
from ...systems import System
from ...variables import checks
from .result import SamplingResult, Tail, binomial, skewed
from .run import Progress, Run, Undefined

_LEVEL = 0.1  # the probability of each level, given the one before
_MAX_LEVELS = 30
_MAX_REPEATS = 50
_ACCEPTANCE = 0.44
_FEW_FAMILIES = 8


def subset_simulation(
    problem: Problem | System,
    *,
    samples: int = 10_000,
    seed: int | None = 0,
    target_cov: float | None = None,
    undefined: Undefined = "raise",
    chunk: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SamplingResult:
    """Reach a small pf as a product of larger ones, by Markov chains that follow g downhill.

    It needs no gradient and suits many variables, but can miss a failure region that g gives no
    sign of from afar. The options are those of `monte_carlo`, except that `samples` is for each
    level, and `target_cov` repeats the whole simulation, up to 50 times. So `problem`, `seed`,
    `undefined`, `chunk`, `workers` and `progress` are as they are there.

    Parameters
    ----------
    problem : Problem or System
        One problem or a system.
    samples : int, optional
        For each level.
    seed : int, optional
        As in `monte_carlo`.
    target_cov : float, optional
        Repeat the whole simulation, up to 50 times, until the estimate's coefficient of variation
        is this small.
    undefined : Undefined, optional
        As in `monte_carlo`.
    chunk : int, optional
        As in `monte_carlo`.
    workers : int, optional
        As in `monte_carlo`.
    progress : callable, optional
        As in `monte_carlo`.

    Returns
    -------
    SamplingResult
        The estimate of pf, with its interval. If no sample survives, pf is 1.

    Raises
    ------
    AnalysisError
        If g is flat, or no failure is reached at a probability of 1e-30.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.subset_simulation(problem, samples=20_000, seed=0).beta), 1)
    2.0
    """
    run = Run(problem, samples, seed, target_cov, undefined, chunk, workers, progress)
    checks.whole("samples", samples, least=100)
    result = simulate(run, _MAX_REPEATS if target_cov else 1)[0]
    return replace(result, warnings=result.warnings + run.shortfall(result.cov))


@dataclass
class _Level:
    """Samples given that the levels before were reached."""

    u: Array
    g: Array
    family: Indices  # the sample of the first level that each descends from
    probability: float

    def given(self, chosen: Mask) -> "_Level":
        probability = self.probability * float(chosen.mean())
        return _Level(self.u[chosen], self.g[chosen], self.family[chosen], probability)


def simulate(run: Run, repeats: int) -> tuple[SamplingResult, Array]:
    """The result, and samples of the rarer outcome from the last repeat."""
    chains = _Chains(run, repeats)
    parts: list[Array] = []  # what each family adds to the estimate
    undefined, history = 0.0, []
    while len(parts) < repeats:
        try:
            rare, nan = chains.descend(len(parts))
        except _NoSurvivor:
            return _certain_failure(run, chains), np.empty((0, run.dimension))
        parts.append(np.bincount(rare.family) * rare.probability / len(rare.g))
        undefined += nan
        tail, families = _tail(np.concatenate(parts) / len(parts), len(parts) * run.samples)
        if chains.evaluations == len(parts) * run.samples:  # never beyond plain Monte Carlo
            tail = binomial(round(tail.probability * chains.evaluations), chains.evaluations)
        history.append(tail.step(chains.evaluations, of_failure=chains.side > 0))
        if run.reached(tail.cov):
            break
    warnings = run.judge_undefined(undefined / len(parts), tail.probability)
    if families < _FEW_FAMILIES:
        warnings += ("the last level descends from very few samples, so use more for each level",)
    run.report(1.0)
    result = SamplingResult(
        **tail.fields(of_failure=chains.side > 0),
        warnings=warnings,
        samples=chains.evaluations,
        seed=run.seed,
        method="Subset simulation",
        _history=tuple(history),
    )
    return result, rare.u


class _NoSurvivor(Exception):
    """Most samples fail, and the chains find none that does not."""


def _certain_failure(run: Run, chains: "_Chains") -> SamplingResult:
    """The interval is that of the first level alone."""
    tail = binomial(0, run.samples)
    run.report(1.0)
    return SamplingResult(
        **tail.fields(of_failure=False),
        warnings=("no sample survives, so failure is certain or all but certain",),
        samples=chains.evaluations,
        seed=run.seed,
        method="Subset simulation",
        _history=(tail.step(chains.evaluations, of_failure=False),),
    )


def _tail(parts: Array, samples: int) -> tuple[Tail, float]:
    """The estimate, and the effective number of families behind it.

    Families are nearly independent (Chan and Lai 2013). Their scatter includes the correlation
    between levels, which the usual formula leaves out.
    """
    squares = (parts / parts.sum()) ** 2
    cov = math.sqrt(max(squares.sum() - 1 / samples, 0.0))
    freedom = 2 * squares.sum() ** 2 / (squares**2).sum()
    return skewed(parts.sum(), cov, freedom), 1 / squares.sum()


class _Chains:
    def __init__(self, run: Run, repeats: int) -> None:
        self.run, self.repeats = run, repeats
        self.evaluations = 0
        # -1 if most samples fail, and the chains look for the safe ones.
        self.side = 0.0

    def descend(self, repeat: int) -> tuple[_Level, float]:
        """The samples of the rarer outcome, and the probability that g is undefined."""
        rng = self.run.generator(2, repeat)
        u = rng.standard_normal((self.run.samples, self.run.dimension))
        level = _Level(u, self._evaluate(u), np.arange(len(u)), 1.0)
        self.side = self.side or (1.0 if (level.g >= 0).mean() >= 0.5 else -1.0)
        undefined, stride = 0.0, 0.6
        for depth in range(1, _MAX_LEVELS + 1):
            self.run.report((repeat + depth / (depth + 2)) / self.repeats)
            undefined = max(undefined, level.probability * float(np.isnan(level.g).mean()))
            rare = (level.g >= 0) == (self.side < 0)
            height = self._height(level.g)
            threshold = np.sort(height)[int(_LEVEL * len(height))]
            if not (height < threshold).any():  # a plateau: keep all of it
                threshold = np.nextafter(threshold, np.inf)
            inside = height < threshold
            if rare.sum() >= min(_LEVEL * len(rare), inside.sum()) > 0:
                return level.given(rare), undefined
            if inside.all() or not inside.any():
                self.run.judge_undefined(undefined, 0.0)
                if self.side < 0:
                    raise _NoSurvivor
                raise AnalysisError(
                    f"subset simulation cannot go on, since g is flat at {level.g[0]:.4g}; "
                    "it may never reach 0"
                )
            level, stride = self._spread(level.given(inside), threshold, stride, rng)
        if self.side < 0:
            self.run.judge_undefined(undefined, 0.0)
            raise _NoSurvivor
        raise AnalysisError(
            f"subset simulation did not reach g = 0 by a probability of {level.probability:.0e}"
        )

    def _spread(
        self, seeds: _Level, threshold: float, stride: float, rng: np.random.Generator
    ) -> tuple[_Level, float]:
        """A chain from each seed, by steps that leave the standard normal density unchanged."""
        u, g = [seeds.u], [seeds.g]
        for step in range(1, max(round(self.run.samples / len(seeds.g)), 2)):
            # One stride for all variables: fitting each to the seeds biases pf when they are many.
            stride = min(stride, 1.0)
            trial = math.sqrt(1 - stride**2) * u[-1] + stride * rng.standard_normal(seeds.u.shape)
            values = self._evaluate(trial)
            accepted = self._height(values) < threshold
            u.append(np.where(accepted[:, None], trial, u[-1]))
            g.append(np.where(accepted, values, g[-1]))
            stride *= math.exp((accepted.mean() - _ACCEPTANCE) / math.sqrt(step))
        family = np.tile(seeds.family, len(g))
        return _Level(np.vstack(u), np.concatenate(g), family, seeds.probability), stride

    def _height(self, g: Array) -> Array:
        """Lower towards the rarer outcome. An undefined point is the deepest of failures."""
        return self.side * np.where(np.isnan(g), -np.inf, g)

    def _evaluate(self, u: Array) -> Array:
        self.evaluations += len(u)
        if self.run.workers == 1:
            return np.asarray(self.run.values(u)[-1])
        parts = [u[:1], *np.array_split(u[1:], self.run.workers)]
        return np.concatenate([g[-1] for g in self.run.map(self.run.values, parts)])
