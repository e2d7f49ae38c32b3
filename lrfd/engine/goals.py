"""What a design must reach, and the thickness that reaches it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from lrfd.engine import limit_states
from lrfd.engine.beta import Index, form_index, screened_index
from lrfd.engine.damage import damage
from lrfd.engine.modes import fixed_modes, random_modes, require_criteria
from lrfd.engine.population import Indices, Mask, Population
from lrfd.engine.series import with_system
from lrfd.engine.thickness_search import Sized, least_thickness
from lrfd.errors import InputError
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import Floats
from lrfd.models.settings import Sizing
from lrfd.models.study import Study

SIZING_EFFORT = 8  # of sizing a section, against one FORM
UNSIZED = "FORM does not converge at a thickness that decides the design"


class Standing(NamedTuple):
    """How some sections stand against a goal."""

    indices: dict[str, Index]  # of the random modes, and of the system
    damages: dict[str, Floats]  # of the others
    margins: dict[str, Floats]  # for each thing that must hold. It does from zero up

    @property
    def margin(self) -> Floats:
        return np.asarray(np.min(list(self.margins.values()), axis=0))


@dataclass(frozen=True)
class Goal:
    """A beta for each random mode, and a damage of at most 1 for each `fixed` one.

    For a `system`, the betas are equal, and those modes count together.
    """

    betas: Mapping[str, float]
    system: bool = False
    fixed: Sequence[str] = ()

    def judge(self, population: Population, *, screen: bool = False) -> Standing:
        """By FORM, or with `screen` by a quicker estimate of it."""
        found = {
            mode: screened_index(limit_states.problem(population, mode), target)
            if screen
            else form_index(population, mode)
            for mode, target in self.betas.items()
        }
        damages = {mode: damage(population, mode).total for mode in self.fixed}
        indices = with_system(found)
        if self.system and SYSTEM in indices:
            margins = {SYSTEM: indices[SYSTEM].beta - max(self.betas.values())}
        else:
            margins = {mode: found[mode].beta - target for mode, target in self.betas.items()}
        margins |= {mode: -np.log(total) for mode, total in damages.items()}
        return Standing(
            with_system(found, doomed(damages)) if damages else indices, damages, margins
        )

    def size(self, population: Population, layer: Sizing) -> Sized:
        def margin(thickness: Floats, members: Indices, screen: bool = False) -> Floats:
            trial = with_thickness(population.take(members), layer, thickness)
            return self.judge(trial, screen=screen).margin

        screen = partial(margin, screen=True) if self.betas else None
        return least_thickness(len(population), layer, margin, screen)


def doomed(damages: Mapping[str, Floats]) -> Mask | None:
    """The sections that fail a mode with nothing random, if there is such a mode."""
    return np.max(list(damages.values()), axis=0) > 1 + 1e-9 if damages else None


def with_thickness(population: Population, layer: Sizing, thickness: Floats) -> Population:
    return population.having({f"{layer.layer}.thickness": thickness})


def one_mm_thicker(population: Population, layer: Sizing) -> Population:
    name = f"{layer.layer}.thickness"
    return population.nudged({name: population.central(name) + 1})


def layer_to_size(study: Study) -> Sizing:
    """The study's design layer, or else the top one."""
    layer = study.design or Sizing(study.layers[0].name)
    study.require_independent(f"{layer.layer}.thickness", "design.layer must name another layer")
    return layer


def goals_of(study: Study) -> list[Goal]:
    """One for each level of the target."""
    require_criteria(study)
    random, fixed = random_modes(study), tuple(fixed_modes(study))
    if not random:
        return [Goal({}, fixed=fixed)]
    if study.target is None:
        raise InputError("target is missing: give its beta or its reliability")
    return [Goal(betas, study.target.system, fixed) for betas in study.target.levels(random)]
