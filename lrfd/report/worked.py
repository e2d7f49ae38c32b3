"""One criterion worked through for one section: the numbers that a checker needs to redo it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy  # its submodules load on first use

import layered
from lrfd.engine import limit_states
from lrfd.engine.beta import Index, form_index
from lrfd.engine.damage import Damage, life_and_traffic, life_in_years
from lrfd.engine.modes import LIFE_LEFT, Mode, random_inputs, usual_mode
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError
from lrfd.history.rules import Values
from lrfd.models.criteria import Criterion
from lrfd.models.formulas import evaluate
from lrfd.models.inputs import Floats
from lrfd.ties import first_greatest

_STEPS = np.arange(1, 41) / 4  # in the logarithm of the responses, towards the allowable one


@dataclass(frozen=True)
class Checked(ABC):
    """By default at the inputs that a designer uses."""

    section: SectionBatch
    name: str
    values: Values | None = None

    @property
    def criterion(self) -> Criterion:
        return self.section.study.modes[self.name]

    @property
    def mode(self) -> Mode:
        return usual_mode(self.section.study, self.name)

    @property
    @abstractmethod
    def damage(self) -> float: ...

    @property
    @abstractmethod
    def all_passes(self) -> float:
        """Of the design period."""

    @abstractmethod
    def input(self, name: str) -> float: ...

    @cached_property
    def index(self) -> Index | None:
        """By FORM, if anything is random and the inputs are not set."""
        if self.values is not None or not random_inputs(self.section.study, self.name):
            return None
        return form_index(self.section, self.name)

    def design_point(self) -> tuple[dict[str, float], Self] | None:
        """Each random input's standard normal at FORM's point of failure, and the check there."""
        index = self.index
        if index is None or index.bound[0] or np.isnan(index.beta[0]):
            return None
        problem, normals = limit_states.problem(self.section, self.name), index.beta * index.alpha
        point, used = problem.to_physical(normals), random_inputs(self.section.study, self.name)
        values = self.section.nominal() | {x: np.ravel(point[x]) for x in problem.names}
        listed = zip(problem.names, normals[0].tolist(), strict=True)
        listed_normals = {name: u for name, u in listed if name in used or abs(u) > 5e-4}
        return listed_normals, replace(self, values=values)


@dataclass(frozen=True)
class Worked(Checked):
    """A life or a limit. Arrays are (season, case)."""

    @cached_property
    def _sides(self) -> tuple[Floats, Floats, Damage]:
        return life_and_traffic(self.section, self.name, self.values)

    @property
    def found(self) -> Damage:
        return self._sides[2]

    @property
    def harmless(self) -> bool:
        return bool(self.found.harmless[0])

    @property
    def damage(self) -> float:
        return 0.0 if self.harmless else self.found.total.item()

    @property
    def life(self) -> float:
        """In standard axles, over all the seasons."""
        return math.inf if self.harmless else self._sides[0].item()

    @property
    def traffic(self) -> float:
        """In standard axles."""
        return self._sides[1].item()

    @property
    def layer(self) -> str:
        return self.found.mode.layers[int(self.found.layer[0])]

    @property
    def parts(self) -> Floats:
        """Of the damage."""
        return self.found.parts[..., 0]

    @cached_property
    def worst(self) -> tuple[int, int]:
        """The season and the case that do the most damage."""
        return divmod(int(first_greatest(self.parts.ravel())), int(self.parts.shape[1]))

    @property
    def response(self) -> float:
        """In that season and case."""
        return float(self.found.responses[*self.worst, 0])

    @property
    def wheels(self) -> layered.LoadCase:
        """Those of that case."""
        loading = self.found.mode.loading
        sizes = {name: self.input(name) for name, _ in loading.varying}
        return (loading.maker.cases(sizes) if sizes else loading.cases)[self.worst[1]]

    @cached_property
    def passes(self) -> Floats:
        mode = self.found.mode
        return np.outer(mode.rules.shares, mode.loading.applications(self.found.inputs))

    @property
    def all_passes(self) -> float:
        return float(self.passes.sum())

    @cached_property
    def _responses(self) -> dict[str, Floats]:
        return self.found.mode.read(self.found.inputs)[0]

    def _unwandered(self, scale: float = 1.0) -> Floats:
        """What each season and case adds with no wander, if the responses are scaled so."""
        scaled = {quantity: scale * x for quantity, x in self._responses.items()}
        return np.asarray(
            self.found.mode.parts(self.found.inputs, scaled)[self.found.layer[0], ..., 0]
        )

    @property
    def worst_life(self) -> float:
        """The model's own, under the worst season and case alone."""
        return float(self.passes[self.worst] / self._unwandered()[self.worst]) / self.life_left

    @property
    def life_left(self) -> float:
        """The part of that which past traffic has not used."""
        return self.terms.get(LIFE_LEFT, 1.0)

    @cached_property
    def allowable(self) -> float:
        """`response`, once all the responses are scaled alike to a damage of 1. NaN if none is."""
        mode, inputs = self.found.mode, self.found.inputs
        plain, whole = self._unwandered(), np.sum if mode.distress.cumulative else np.max
        # Wander leaves each part of the damage the same share of itself.
        weights = self.parts / plain if mode.has_life else np.ones_like(plain)

        def excess(log_scale: float) -> float:
            total = whole(weights * self._unwandered(math.exp(log_scale)))
            return math.log(
                total if mode.has_life else mode.damage(inputs, np.asarray(total)).item()
            )

        try:
            with np.errstate(all="ignore"):
                way = 1.0 if excess(0.0) < 0 else -1.0
                # A steep model overflows far from its root, so the bracket grows by small steps.
                end = next(x for x in way * _STEPS if way * excess(x) >= 0)
                return self.response * math.exp(scipy.optimize.brentq(excess, 0.0, end))
        except (InputError, ValueError, StopIteration):
            return math.nan

    @property
    def years(self) -> float:
        """After which the traffic has used up the life. NaN if it has no design period."""
        return life_in_years(self.section.study, self.found).item()

    def input(self, name: str) -> float:
        """In the worst season."""
        return self._in_season(self.found.inputs.get(name, self.section.study.central.get(name)))

    def by_season(self, name: str) -> Floats:
        return np.broadcast_to(np.ravel(self.found.inputs[name]), len(self.parts))

    def _in_season(self, value: Any) -> float:
        return float(np.broadcast_to(np.ravel(value), len(self.parts))[self.worst[0]])

    @cached_property
    def terms(self) -> dict[str, float]:
        """What the road gives its model's equation, in the worst season and case."""
        mode, layer = self.found.mode, self.found.layer[0]
        terms = {k: self._in_season(evaluate(x[layer], self.found.inputs)) for k, x in mode.terms}
        for quantity, values in self._responses.items():
            terms[quantity] = float(
                np.broadcast_to(values[layer, ..., 0], self.parts.shape)[self.worst]
            )
        return terms
