"""From the independent inputs to all of them, in every season: as numbers, or as expressions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import reliability as rel
from lrfd.errors import InputError
from lrfd.history.warming import BySeason, Temperatures, Warming, column
from lrfd.models.formulas import substitute
from lrfd.models.inputs import Floats, Range
from lrfd.models.pavement import Layer, seasonal_keys, traffic_shares
from lrfd.models.slopes import work_out
from lrfd.models.solved_layers import is_sublayered
from lrfd.models.study import Study, inputs_of, solved_layers_of

# By input: one number for all sections, an array over them, or one of (season, 1, section).
Values = Mapping[str, Any]
_NO_SEASONS = Temperatures.of(())


@dataclass(frozen=True)
class Rules:
    """A derived modulus follows the seasons of the moduli that it uses, and then has its own."""

    derived: tuple[tuple[str, sympy.Expr], ...]
    ranges: tuple[Range, ...]  # of each of those
    following: tuple[str, ...]  # those of them that are worked out again in each season
    seasonal: tuple[tuple[str, BySeason], ...]  # for each modulus that a season changes
    shares: tuple[float, ...]  # of the traffic, by season
    temperatures: Temperatures
    warming: tuple[tuple[str, Warming], ...] = ()  # for those of them that follow the temperature

    @staticmethod
    @lru_cache(maxsize=64)
    def of(study: Study) -> "Rules":
        seasonal = [
            (name, tuple(x.modulus_factors.get(layer.name, 1.0) for x in study.seasons))
            for layer in study.layers
            if layer.curve or any(layer.name in season.modulus_factors for season in study.seasons)
            for name in _seasonal_inputs(study, layer)
        ]
        temperatures = Temperatures.of(study.seasons)
        warming = [
            (f"{layer.name}.{key}", Warming.of(study, index, layer.curve, temperatures))
            for index, layer in enumerate(study.layers)
            if layer.curve
            for key in seasonal_keys(layer)
        ]
        derived = [inputs_of(study)[name] for name in study.rules]
        following = [
            one.name
            for one in derived
            if one.role in ("model", "variable")
            or one.key in ("modulus", "shear_modulus", "k1")
            or one.name in dict(seasonal)
        ]
        return Rules(
            tuple(study.rules.items()),
            tuple(one.range for one in derived),
            tuple(following),
            tuple(seasonal),
            traffic_shares(study.seasons),
            temperatures,
            tuple(warming),
        )

    def without_seasons(self) -> "Rules":
        return replace(self, seasonal=(), shares=(1.0,), temperatures=_NO_SEASONS, warming=())

    @property
    def ageing(self) -> bool:
        return any(warming.ageing for _, warming in self.warming)

    def at_ages(self, ages: Sequence[float]) -> "Rules":
        """With all its seasons at the first of these ages in years, then at the next, and so on."""
        seasons = list(range(len(self.shares))) * len(ages)
        taken = self._take(seasons, self.shares * len(ages))
        by_season = tuple(np.repeat(ages, len(self.shares)).tolist())
        return replace(
            taken, warming=tuple((k, replace(x, ages=by_season)) for k, x in taken.warming)
        )

    def standing_in(self, wear: Floats, count: int) -> "Rules":
        """With so many seasons, which each take an equal part of the wear of them all."""
        used = np.flatnonzero(wear > 0)
        rates = wear[used] / np.take(self.shares, used)
        order = np.argsort(rates, kind="stable")
        total = np.cumsum(wear[used][order])
        chosen = order[np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])]
        return self._take(
            used[chosen].tolist(), tuple((total[-1] / count / rates[chosen]).tolist())
        )

    def _take(self, seasons: Sequence[int], shares: tuple[float, ...]) -> "Rules":
        def taken(by_season: BySeason) -> BySeason:
            return tuple(by_season[index] for index in seasons)

        temperatures = self.temperatures.take(seasons)
        warming = tuple(
            (name, replace(x, temperatures=temperatures, ages=x.ages and taken(x.ages)))
            for name, x in self.warming
        )
        seasonal = tuple((name, taken(factors)) for name, factors in self.seasonal)
        return replace(
            self, seasonal=seasonal, shares=shares, temperatures=temperatures, warming=warming
        )

    def unchecked(
        self, given: Values, warm: Callable[[Warming, Any], Any] = Warming.factor
    ) -> dict[str, Any]:
        """The values may have slopes. `warm` may supply a factor that is already known."""
        return self._apply(given, work_out, lambda factors, x: column(factors) * x, warm)

    def values(self, given: Values) -> dict[str, Any]:
        values = self.unchecked(given)
        for (name, _), allowed in zip(self.derived, self.ranges, strict=True):
            found = np.ravel(values[name])
            if len(wrong := found[~allowed.holds(found)]):
                raise InputError(
                    f"{allowed.complaint(f'{name}, by its formula,', wrong[0])}. "
                    "If a layer is being sized, narrow design.min and design.max"
                )
        return values

    def expressions(
        self, names: Iterable[str], prefix: str = "step"
    ) -> tuple[Values, dict[str, sympy.Expr]]:
        """Every input in terms of these, and the definitions of the steps between.

        A formula that was written out wherever it is used would double with each link of a chain.
        """
        steps: dict[str, sympy.Expr] = {}

        def step(rule: sympy.Expr, values: Values) -> sympy.Symbol:
            name = f"{prefix} {len(steps)}"
            steps[name] = substitute(rule, values) if values else rule
            return sympy.Symbol(name)

        inputs = self._apply(
            {name: sympy.Symbol(name) for name in names},
            step,
            lambda factors, value: _seasonal(factors)(value),
            lambda warming, road: step(warming.expression(road), {}),
        )
        return inputs, steps

    def _apply(
        self,
        given: Values,
        derive: Callable[..., Any],
        scale: Callable[[BySeason, Any], Any],
        warm: Callable[[Warming, Any], Any],
    ) -> dict[str, Any]:
        values, seasonal, derived = dict(given), dict(self.seasonal), dict(self.derived)
        for name, rule in self.derived:
            values[name] = derive(rule, values)
        if not seasonal:
            return values
        unseasoned = dict(values)
        for name, warming in self.warming:
            road = {key: derive(argument, unseasoned) for key, argument in warming.arguments}
            values[name] = values[name] * warm(warming, road)
        for name in [*(name for name in seasonal if name not in derived), *self.following]:
            value = derive(derived[name], values) if name in derived else values[name]
            values[name] = scale(seasonal[name], value) if name in seasonal else value
        return values


def _seasonal_inputs(study: Study, layer: Layer) -> list[str]:
    """A guide's rule may hide the layer's own modulus, so a season scales its sublayers'."""
    if is_sublayered(layer):
        return [x.input("modulus") for x in solved_layers_of(study) if x.layer is layer]
    return [f"{layer.name}.{key}" for key in seasonal_keys(layer)]


@lru_cache(maxsize=256)
def _seasonal(factors: BySeason) -> Any:
    by = column(factors)
    return rel.external_function("seasonal", lambda e: by * e, lambda e: (by * e, [by]))
