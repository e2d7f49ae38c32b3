"""A probability of failure with no choice of method to make."""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import AnalysisError, InputError
from ..problem import Problem
from ..systems import System
from ..variables import checks
from .design_point import FormResult, form
from .further_points import locate
from .sampling.direct import count_failures
from .sampling.importance import sample_around
from .sampling.mixture import Mixture
from .sampling.result import SamplingResult
from .sampling.run import Progress, Run, Undefined, UndefinedError
from .sampling.subset import simulate
from .search.rays import spread_out
from .system_form import SystemResult

Sampler = Callable[[Run], SamplingResult]

# The default limit on samples, and on the random numbers in them.
_MOST = 2_000_000
_AFFORDABLE = 80_000_000
_PILOT = 50_000
_PER_LEVEL = 10_000
# Counting is preferred, as it assumes nothing, while it takes fewer random numbers than this.
_CHEAP = 2e7
# Two samplers disagree if they are this many standard errors apart.
_SIGNIFICANT = 3.5
_HINT = 2.0
# FORM disagrees if it is outside the interval by this factor.
_FORM_FACTOR = 1.2


@dataclass(frozen=True, eq=False, repr=False)
class EstimateResult(SamplingResult):
    """The result of `estimate`, which is that of the sampler named in `method`.

    Attributes
    ----------
    checks : tuple of SamplingResult
        The results of the other samplers that ran.
    form : FormResult or SystemResult
        FORM's result, or None if it failed.
    """

    checks: tuple[SamplingResult, ...] = ()
    form: FormResult | SystemResult | None = None

    def _summary(self) -> list[str]:
        others = [f"{check.method} {check.pf:.3g}" for check in self.checks]
        others += [f"FORM {self.form.pf:.3g}"] if self.form else []
        return [*super()._summary(), f"  checked against: {', '.join(others) or 'nothing'}"]


def estimate(
    problem: Problem | System,
    *,
    target_cov: float = 0.02,
    samples: int | None = None,
    seed: int | None = 0,
    undefined: Undefined = "raise",
    chunk: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> EstimateResult:
    """Find pf by the sampler that suits the problem, and check it against the others and FORM.

    Plain Monte Carlo answers if it can do so cheaply. Otherwise subset simulation and the search
    for design points each look for the failure regions, and importance sampling covers all that
    either found. The most efficient of the three then runs on to the target.

    Parameters
    ----------
    problem : Problem or System
        One problem or a system.
    target_cov : float, optional
        The coefficient of variation of the estimate to aim for.
    samples : int, optional
        About the most that any one sampler may use: by default two million, or fewer above 40
        variables.
    seed, undefined, chunk, workers, progress
        As in `monte_carlo`.

    Returns
    -------
    EstimateResult
        An `EstimateResult`: pf and its interval, with the results that it was checked against.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> round(float(rel.estimate(problem, seed=0).beta), 1)
    2.0
    """
    checks.scalar("target_cov", target_cov, 0, 1)
    run = Run(problem, _MOST, seed, target_cov, undefined, chunk, workers, progress)
    if samples is None:
        samples = max(min(_MOST, _AFFORDABLE // run.dimension), _PILOT)
    run = replace(run, samples=checks.whole("samples", samples, least=1000), given_seed=run.seed)
    first_order, warnings = _first_order(problem, run.chunk)
    results = _sample(run)
    best, disputes = _choose(results)
    if first_order:
        warnings += _compare(first_order, best)
    run.report(1.0)
    best_fields = vars(
        replace(best, warnings=best.warnings + run.shortfall(best.cov) + disputes + warnings)
    )
    return EstimateResult(
        **best_fields,
        checks=tuple(result for result in results if result is not best),
        form=first_order,
    )


def _first_order(
    problem: Problem | System, chunk: int | None
) -> tuple[FormResult | SystemResult | None, tuple[str, ...]]:
    try:
        return form(problem._in_chunks(chunk)), ()
    except (AnalysisError, InputError) as error:
        return None, (f"pf is from sampling alone: {error}",)


def _sample(run: Run) -> list[SamplingResult]:
    """Pilots, and then the most efficient sampler again with as many samples as it needs."""
    samplers: dict[str, Sampler] = {"plain": count_failures}
    results = {"plain": count_failures(_sized(run, _PILOT))}
    if _needed(results["plain"], run) > min(_CHEAP / run.dimension, run.samples):
        levels = _sized(run, min(_PER_LEVEL, run.samples // 10))
        rare = np.empty((0, run.dimension))
        with _unless_it_fails():
            subset, rare = simulate(levels, 1)
            results["subset"] = subset
            samplers["subset"] = lambda own: simulate(levels, own.samples // subset.samples + 1)[0]
        with _unless_it_fails():
            samplers["weighted"], results["weighted"] = _weighted(run, results.get("subset"), rare)
    run.report(0.5)

    def extend(name: str, samples: float) -> None:
        del spare[name]
        with _unless_it_fails():
            results[name] = samplers[name](_sized(run, samples))
            if 2 * samples < run.samples:
                spare[name] = None

    spare = dict.fromkeys(results)  # the samplers that may be given more samples
    while True:
        best = _choose(list(results.values()))[0]
        # A hint of a region that the best has missed is followed up until it is sure or gone.
        hints = [name for name in spare if _HINT < _excess(results[name], best) <= _SIGNIFICANT]
        name = min(results, key=lambda k: (_outdone(results[k], best), _needed(results[k], run)))
        if hints:
            extend(hints[0], 4 * results[hints[0]].samples)
        elif name in spare and not run.reached(best.cov):
            extend(name, 1.2 * max(_needed(results[name], run), results[name].samples))
        else:
            return list(results.values())


def _sized(run: Run, samples: float) -> Run:
    return replace(run, samples=int(min(samples, run.samples)), target_cov=None, progress=None)


def _needed(result: SamplingResult, run: Run) -> float:
    """How many samples would reach the target."""
    assert run.target_cov is not None
    return result.samples * (result.cov / run.target_cov) ** 2


def _weighted(
    run: Run, subset: SamplingResult | None, rare: Array
) -> tuple[Sampler, SamplingResult]:
    """An importance sampler that covers the `rare` samples of subset simulation, and its pilot."""
    try:
        centres = locate(run.subject._in_chunks(run.chunk), rare[spread_out(rare, 16)]).centres()
    except InputError:  # SymPy cannot differentiate g
        centres = rare[:0]
    mixture = Mixture.covering(centres, rare, _rarer(subset) if subset else 1.0)
    sampler = functools.partial(sample_around, mixture=mixture)
    pilot = sampler(_sized(run, _PILOT))
    if subset:
        # A sampler's own cov does not show what it has not yet drawn. The other's samples do.
        variance = mixture.typical_weight(rare) / _rarer(pilot) * _rarer(subset) / _rarer(pilot)
        needed = _needed(replace(pilot, cov=math.sqrt(variance / pilot.samples)), run)
        if needed > max(run.samples, _needed(subset, run)):
            raise AnalysisError("importance sampling would cost more than subset simulation")
        if needed > 2 * max(pilot.samples, _needed(pilot, run)):
            pilot = sampler(_sized(run, needed))
    return sampler, pilot


@contextmanager
def _unless_it_fails() -> Iterator[None]:
    """Where one sampler fails another may succeed, unless g itself is at fault."""
    try:
        yield
    except UndefinedError:
        raise
    except AnalysisError:
        pass


def _outdone(result: SamplingResult, other: SamplingResult) -> bool:
    return _excess(other, result) > _SIGNIFICANT


def _choose(results: list[SamplingResult]) -> tuple[SamplingResult, tuple[str, ...]]:
    """The most precise result, unless another finds more: a sampler errs by missing a region."""
    best = min(results, key=lambda result: result.cov)
    rivals = [result for result in results if _outdone(best, result)]
    if rivals:
        best = min(rivals, key=lambda result: result.cov)
    return best, tuple(
        f"{other.method} gives pf = {other.pf:.3g}, and has probably missed part of the answer"
        for other in results
        if _outdone(other, best)
    )


def _rarer(result: SamplingResult | FormResult | SystemResult) -> float:
    return float(min(result.pf, result.reliability))


def _excess(one: SamplingResult, other: SamplingResult) -> float:
    """By how many standard errors one finds more of the rarer outcome than the other."""
    if other.cov > 0.5 or math.isinf(one.cov):
        return 0.0
    if one.cov > 0.25:  # so few samples that only Poisson's distribution can judge them
        count = one.cov**-2
        expected = count * _rarer(other) / _rarer(one) * math.exp(2 * other.cov)
        return -float(special.ndtri(special.gammainc(count, expected)))
    return math.log(_rarer(one) / _rarer(other)) / max(math.hypot(one.cov, other.cov), 1e-9)


def _compare(first_order: FormResult | SystemResult, best: SamplingResult) -> tuple[str, ...]:
    own = first_order.pf if best.pf <= 0.5 else first_order.reliability
    if math.isinf(best.cov):
        low, high = 0.0, best.interval[1] - best.interval[0]
    else:
        low, high = (_rarer(best) * math.exp(side * 2 * best.cov) for side in (-1, 1))
    if low / _FORM_FACTOR <= own <= high * _FORM_FACTOR:
        return ()
    return (
        f"FORM disagrees with sampling: it gives beta = {first_order.beta:.3f} and "
        f"pf = {first_order.pf:.3g}, since the limit state is curved or has several design points",
    )
