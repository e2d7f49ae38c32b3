"""Each method of `reliability`, applied to every mode of a batch of sections."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

import reliability as rel
from lrfd import threads
from lrfd.engine import limit_states
from lrfd.engine.batches import Progress, stage
from lrfd.engine.beta import FAR, Index, form_index, index_by
from lrfd.engine.modes import points_at_once
from lrfd.engine.sections import SectionBatch
from lrfd.engine.series import series_index, with_system
from lrfd.engine.targets import fails_deterministically
from lrfd.engine.verification import verified_index
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import note
from lrfd.models.inputs import Floats, Mask
from lrfd.ties import first_greatest

# With the default number of samples.
SAMPLERS = {"monte-carlo": 100_000, "importance-sampling": 10_000, "subset-simulation": 10_000}
METHODS = ("fosm", "pem", "form", "sorm", "line-sampling", *SAMPLERS)


@dataclass
class Estimate:
    """One mode by one method. Beta is NaN for the sections that `reasons` explains."""

    beta: Floats
    bound: Mask
    reasons: Mapping[int, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    main_input: Any = None
    pf: Floats | None = None  # a sampler's own, which may be 0 or 1
    interval: Floats | None = None


@dataclass
class Estimator:
    batch: SectionBatch
    harmless: Mapping[str, Mask]  # by random mode: no damage at the nominal inputs
    fixed: Mapping[str, Floats]  # the damage of the other modes
    samples: Mapping[str, int]  # by method
    seed: int
    _form: dict[str, Index] = field(default_factory=dict)

    def estimate(self, method: str, progress: Progress | None) -> dict[str, Estimate]:
        """For each mode in the study's order, and then for their system."""
        found: dict[str, Estimate] = {}
        if self.harmless:
            found = self._sample(method, progress) if method in SAMPLERS else self._planes(method)
        count = len(self.batch)
        none = Estimate(np.full(count, np.nan), np.zeros(count, bool))
        estimates = {mode: found.get(mode, none) for mode in self.batch.study.modes}
        if found and len(estimates) > 1:
            *_, together = found.values()
            estimates[SYSTEM] = _with_fixed_modes(together, fails_deterministically(self.fixed))
        return estimates

    def _planes(self, method: str) -> dict[str, Estimate]:
        found = with_system({mode: self._approximate(method, mode) for mode in self.harmless})
        names = np.array([*self._problem(next(iter(found))).names, None], object)
        estimates = {}
        for mode, x in found.items():
            main = np.where(x.importance.any(axis=1), first_greatest(x.importance.T), -1)
            estimates[mode] = Estimate(x.beta, x.bound, x.reasons, x.warnings, names[main])
        return estimates

    @property
    def form(self) -> dict[str, Index]:
        # Before Python 3.12, a cached_property would let only one thread in at a time.
        if not self._form:
            self._form = {mode: form_index(self.batch, mode) for mode in self.harmless}
        return self._form

    def _problem(self, mode: str, bounded: bool = True) -> rel.Problem:
        return limit_states.problem(self.batch, mode, bounded=bounded)

    def _approximate(self, method: str, mode: str) -> Index:
        if method == "form":
            return self.form[mode]
        if method == "line-sampling":
            lines = self.samples[method]
            return verified_index(self.batch, mode, self.form[mode], self.seed, lines=lines)
        if method == "sorm":
            stand_in = self.form[mode].bound
            index = index_by(rel.sorm, self._problem(mode), ~stand_in)
            index.alpha, index.importance = self.form[mode].alpha, self.form[mode].importance
        else:
            stand_in = self.harmless[mode]  # log life has no moments there
            moments = self._problem(mode, bounded=False)
            index = linear = index_by(rel.fosm, moments, ~stand_in)
            if method == "pem":
                index = index_by(rel.pem, moments, ~stand_in)
                index.alpha, index.importance = linear.alpha, linear.importance
        for member in np.flatnonzero(stand_in).tolist():
            form = self.form[mode]
            for name in ("beta", "alpha", "importance", "bound"):
                getattr(index, name)[member] = getattr(form, name)[member]
            if member in form.reasons:
                index.reasons[member] = form.reasons[member]
        if stand_in.any():
            index.warnings += ("where a layer takes no damage or cannot fail, beta is FORM's",)
        return index

    def _sample(self, method: str, progress: Progress | None) -> dict[str, Estimate]:
        """The batch is one section."""
        section = self.batch.take(0)
        problems: dict[str, Any] = limit_states.problems_together(section, list(self.harmless))
        if len(problems) > 1:
            problems[SYSTEM] = rel.series(list(problems.values()))
        sampler: Callable[..., Any] = getattr(rel, method.replace("-", "_"))
        options = {
            "samples": self.samples[method],
            "seed": self.seed,
            "chunk": points_at_once(section.study),
            "workers": threads.allowed(),
        }
        if method == "monte-carlo" and SYSTEM in problems:  # one set of samples serves all
            try:
                both = sampler(problems[SYSTEM], progress=progress, **options)
            except rel.AnalysisError as error:
                return dict.fromkeys(problems, _failed(error))
            return dict(zip(problems, map(_sampled, (*both.components, both)), strict=True))
        found = {}
        for done, (mode, problem) in enumerate(problems.items()):
            try:
                own = stage(progress, done, len(problems))
                found[mode] = _sampled(sampler(problem, progress=own, **options))
            except rel.AnalysisError as error:
                found[mode] = self._out_of_reach(mode) or _failed(error)
        return found

    def _out_of_reach(self, mode: str) -> Estimate | None:
        """A sampler that seeks failures finds none in a mode that cannot fail."""
        index = self.form.get(mode) or series_index(list(self.form.values()))
        if not (index.bound[0] or index.beta[0] > FAR):
            return None
        warning = note("out-of-reach", "failure is out of the sampler's reach, so beta is FORM's")
        return Estimate(index.beta, index.bound, warnings=(warning,))


def _with_fixed_modes(system: Estimate, failed: Mask | None) -> Estimate:
    """A road that fails a mode with nothing random fails for certain."""
    if failed is None or not failed.any():
        return system
    beta = np.where(failed, -FAR, system.beta)
    if system.pf is not None:  # sampled, so the batch is one section
        return Estimate(beta, failed)
    main_input = np.where(failed, np.array(None), system.main_input)
    return replace(system, beta=beta, bound=system.bound | failed, main_input=main_input)


def _sampled(result: Any) -> Estimate:
    """With no failures, or no survivors, beta is the bound that the interval gives."""
    low, high = result.interval
    bound = not 0 < result.pf < 1
    beta = -special.ndtri(result.pf if not bound else high if result.pf <= 0 else low)
    return Estimate(
        np.array([beta]),
        np.array([bound]),
        warnings=tuple(result.warnings),
        pf=np.array([result.pf]),
        interval=np.array([[low], [high]]),
    )


def _failed(error: Exception) -> Estimate:
    return Estimate(np.array([np.nan]), np.array([False]), {0: str(error)})
