"""What a design must reach, and the thickness that reaches it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from lrfd.engine import limit_states
from lrfd.engine.beta import Index, form_index, screened_index, series_index
from lrfd.engine.population import Indices, Population
from lrfd.engine.thickness_search import Sized, least_thickness
from lrfd.errors import InputError
from lrfd.models.inputs import Floats
from lrfd.models.settings import Sizing
from lrfd.models.study import Study

SIZING_EFFORT = 8  # of sizing a section, against one FORM
UNSIZED = "FORM does not converge at a thickness that decides the design"


@dataclass(frozen=True)
class Goal:
    """A beta for each mode. For a `system`, they are equal, and the modes count together."""

    betas: Mapping[str, float]
    system: bool = False

    def indices(self, population: Population, *, screen: bool = False) -> dict[str, Index]:
        """FORM for each mode, and for their system if there are two."""
        found = {}
        for mode, target in self.betas.items():
            if screen:
                found[mode] = screened_index(limit_states.problem(population, mode), target)
            else:
                found[mode] = form_index(population, mode)
        if len(found) == 2:
            found["system"] = series_index(*found.values())
        return found

    def margins(self, found: Mapping[str, Index]) -> dict[str, Floats]:
        if self.system and "system" in found:
            return {"system": found["system"].beta - max(self.betas.values())}
        return {mode: found[mode].beta - target for mode, target in self.betas.items()}

    def size(self, population: Population, layer: Sizing) -> Sized:
        def margin(thickness: Floats, members: Indices, screen: bool = False) -> Floats:
            trial = with_thickness(population.take(members), layer, thickness)
            return np.asarray(
                np.min(list(self.margins(self.indices(trial, screen=screen)).values()), 0)
            )

        return least_thickness(len(population), layer, margin, partial(margin, screen=True))


def with_thickness(population: Population, layer: Sizing, thickness: Floats) -> Population:
    return population.having({f"{layer.layer}.thickness": thickness})


def layer_to_size(study: Study) -> Sizing:
    """The study's design layer, or else the top one."""
    return study.design or Sizing(study.layers[0].name)


def goals_of(study: Study) -> list[Goal]:
    limit_states.require_reliability(study)
    if study.target is None:
        raise InputError("target is missing: give its beta or its reliability")
    return [Goal(betas, study.target.system) for betas in study.target.levels(list(study.modes))]
