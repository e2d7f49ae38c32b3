"""What a design must reach, and the thickness that reaches it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lrfd.engine import limit_states
from lrfd.engine.beta import Index, form_index, screened_index
from lrfd.engine.extent import judged
from lrfd.engine.least_margin import LeastMargin
from lrfd.engine.modes import fixed_modes, random_modes, require_criteria
from lrfd.engine.old_road import filling, needs_a_surface
from lrfd.engine.placement import has_no_peak
from lrfd.engine.sections import SectionBatch
from lrfd.engine.series import with_system
from lrfd.engine.thickness_search import TOLERANCE, Sized, least_thickness, round_up
from lrfd.engine.verification import verified_index
from lrfd.errors import InputError
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import FILM, Floats, Indices, Mask, require_seed
from lrfd.models.settings import Sizing
from lrfd.models.study import Study, aimed_method, distresses_of

SIZING_EFFORT = 8  # of sizing a section, against one FORM
UNSIZED = "FORM does not converge at a thickness that decides the design"
_NEAR = 1.5  # a mode whose margin in beta is this much above the least cannot govern
_NEAR_DISTRESS = 0.6  # the same, where sampling is slow and each mode has its own target
_STEADY_GAP = 0.2  # a gap that moves the design by less than this is the same at the new one
_MOST_GAPS = 4
_SAMPLED_SLACK = 0.015
# In mm, of the search for where to measure the gap, and of the next. Each trial of a distress is
# slow, and its sampled beta is no finer.
_COARSE = (3.0, 0.1)
_Known = dict[tuple[object, ...], tuple[dict[str, Index], dict[str, Floats]]]


class Margins(NamedTuple):
    """How some sections stand against a target."""

    indices: dict[str, Index]  # of the random modes, and of the system
    damages: dict[str, Floats]  # of the others
    margins: dict[str, Floats]  # for each thing that must hold. It does from zero up

    @property
    def margin(self) -> Floats:
        return np.asarray(np.min(list(self.margins.values()), axis=0))


@dataclass(frozen=True)
class DesignTarget:
    """A beta for each random mode, and a damage of at most 1 for each `fixed` one.

    For a `system`, the betas are equal, and those modes count together.
    """

    betas: Mapping[str, float]
    system: bool = False
    fixed: Sequence[str] = ()
    sampled: bool = False  # it aims at the true beta, and not at FORM's
    seed: int = 0

    @property
    def slack(self) -> float:
        """The shortfall that still counts as reaching it."""
        return _SAMPLED_SLACK if self.sampled else 1e-6

    def judge(self, batch: SectionBatch, *, screen: bool = False) -> Margins:
        """By FORM, or with `screen` by a quicker estimate of it."""
        return self._margins(self._indices(batch, screen), self._damages(batch))

    def _indices(self, batch: SectionBatch, screen: bool) -> dict[str, Index]:
        return {
            mode: screened_index(limit_states.problem(batch, mode), target)
            if screen
            else form_index(batch, mode)
            for mode, target in self.betas.items()
        }

    def _damages(self, batch: SectionBatch) -> dict[str, Floats]:
        return {mode: judged(batch, mode).total for mode in self.fixed}

    def verify(self, batch: SectionBatch, form: Margins) -> Margins:
        """By line sampling, of each mode that comes near to governing."""
        margins = {mode: form.indices[mode].beta - target for mode, target in self.betas.items()}
        least = np.min(list(margins.values()), axis=0, initial=np.inf)
        near = _NEAR_DISTRESS if distresses_of(batch.study) and not self.system else _NEAR
        found = {
            mode: verified_index(batch, mode, form.indices[mode], self.seed, margin < least + near)
            for mode, margin in margins.items()
        }
        return self._margins(found, form.damages)

    def aimed(self, batch: SectionBatch) -> Margins:
        """By the method that it aims with."""
        form = self.judge(batch)
        return self.verify(batch, form) if self.sampled else form

    def _margins(self, found: dict[str, Index], damages: dict[str, Floats]) -> Margins:
        indices = with_system(found)
        if self.system and SYSTEM in indices:
            margins = {SYSTEM: indices[SYSTEM].beta - max(self.betas.values())}
        else:
            margins = {mode: found[mode].beta - target for mode, target in self.betas.items()}
        margins |= {mode: -np.log(total) for mode, total in damages.items()}
        return Margins(
            with_system(found, fails_deterministically(damages)) if damages else indices,
            damages,
            margins,
        )

    def size(self, batch: SectionBatch, layer: Sizing) -> Sized:
        """FORM's gap to the true beta hardly changes with thickness, so FORM does the searching."""
        count = len(batch)
        members, gaps = np.arange(count), np.zeros((len(self.betas), count))
        known: _Known = {}
        rough, fine = _COARSE if self.sampled and distresses_of(batch.study) else [TOLERANCE] * 2
        sized = self._search(batch, layer, gaps, known, rough)
        for _ in range(_MOST_GAPS if self.sampled and self.betas else 0):
            sections = batch.take(members)
            trial = with_thickness(
                sections, layer, np.nan_to_num(sized.thickness[members], nan=layer.max)
            )
            form = self.judge(trial)
            true = self.verify(trial, form)
            found = np.nan_to_num([true.indices[x].beta - form.indices[x].beta for x in self.betas])
            again = self._search(
                sections, layer, found, known if len(members) == count else {}, fine
            )
            for column, searched in zip(sized, again, strict=True):
                column[members] = searched
            far = np.abs(found - gaps[:, members]).max(axis=0) > _STEADY_GAP
            gaps[:, members], members = found, members[far]
            if not len(members):
                break
        return sized

    def passes_without(self, batch: SectionBatch, layer: Sizing) -> Mask:
        """Where a new layer may be left out, the sections that pass without it."""
        none = np.zeros(len(batch), bool)
        if layer.min == 0 and (judged := may_go_without(batch, layer)).any():
            bare = with_thickness(batch.take(judged), layer, np.zeros(judged.sum()))
            none[judged] = self.aimed(bare).margin >= 0
        return none

    def to_build(self, batch: SectionBatch, layer: Sizing) -> tuple[Sized, Floats]:
        """With each thickness as it would be built: rounded up, or 0. NaN where none passes."""
        sized = self.size(batch, layer)
        thickness = round_up(np.maximum(sized.thickness, filling(batch, layer)), layer)
        thickness[sized.at_minimum & self.passes_without(batch, layer)] = 0.0
        return sized, np.where(sized.passes, thickness, np.nan)

    def _search(
        self, batch: SectionBatch, layer: Sizing, gaps: Floats, known: _Known, tolerance: float
    ) -> Sized:
        """gaps[mode, section] is added to FORM's beta.

        known: the trials of an earlier search of these sections. Their scans are the same.
        """
        gap_of = dict(zip(self.betas, gaps, strict=True))

        def margin(
            aim: DesignTarget, thickness: Floats, members: Indices, screen: bool = False
        ) -> Floats:
            key = *aim.betas, *aim.fixed, screen, thickness.tobytes(), members.tobytes()
            if key not in known:
                trial = trial_thickness(batch.take(members), layer, thickness)
                known[key] = aim._indices(trial, screen), aim._damages(trial)
            found, damages = known[key]
            moved = {x: replace(found[x], beta=found[x].beta + gap_of[x][members]) for x in found}
            return aim._margins(moved, damages).margin

        exact = LeastMargin([partial(margin, part) for part in self._parts()])
        screen = partial(margin, self, screen=True) if self.betas else None
        return least_thickness(len(batch), layer, exact, screen, tolerance)

    def _parts(self) -> list["DesignTarget"]:
        """Each thing that must hold, as a target of its own."""
        groups = [self.betas] if self.system else [{x: beta} for x, beta in self.betas.items()]
        random = [replace(self, betas=betas, fixed=()) for betas in groups]
        return random + [DesignTarget({}, fixed=(mode,)) for mode in self.fixed]


def fails_deterministically(damages: Mapping[str, Floats]) -> Mask | None:
    """The sections that fail a mode with nothing random, if there is such a mode."""
    return np.max(list(damages.values()), axis=0) > 1 + 1e-9 if damages else None


def with_thickness(batch: SectionBatch, layer: Sizing, thickness: Floats) -> SectionBatch:
    """A new layer may have none, which leaves a film too thin to matter."""
    return batch.with_values({f"{layer.layer}.thickness": np.where(thickness, thickness, FILM)})


def may_go_without(batch: SectionBatch, layer: Sizing) -> Mask:
    """The sections that are still a road, and can be judged, without this new layer."""
    bare = with_thickness(batch, layer, np.zeros(len(batch)))
    unjudged = [has_no_peak(bare, criterion) for criterion in bare.study.modes.values()]
    needed = [needs_a_surface(bare), filling(batch, layer) > 0]
    return np.asarray(~np.any([*unjudged, *needed], axis=0))


def trial_thickness(batch: SectionBatch, layer: Sizing, thickness: Floats) -> SectionBatch:
    """As `with_thickness`, for a search, whose margin must be continuous in that thickness."""
    return replace(with_thickness(batch, layer, thickness), searching=f"{layer.layer}.thickness")


def one_mm_thicker(batch: SectionBatch, layer: Sizing) -> SectionBatch:
    name = f"{layer.layer}.thickness"
    return batch.perturbed({name: batch.central(name) + 1})


def layer_to_size(study: Study) -> Sizing:
    """The study's design layer, or else the top one."""
    layer = study.design or Sizing(study.layers[0].name)
    study.require_independent(f"{layer.layer}.thickness", "design.layer must name another layer")
    return layer


def design_targets(study: Study, seed: int = 0) -> list[DesignTarget]:
    """One for each level of the target."""
    require_criteria(study)
    require_seed(seed)
    random, fixed = random_modes(study), tuple(fixed_modes(study))
    if not random:
        return [DesignTarget({}, fixed=fixed)]
    if study.target is None:
        raise InputError("target is missing: give its beta or its reliability")
    system, sampled = study.target.system, aimed_method(study) == "line-sampling"
    return [
        DesignTarget(betas, system, fixed, sampled, seed) for betas in study.target.levels(random)
    ]
