"""From the independent inputs to all of them, in every season: as numbers, or as expressions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import reliability as rel
from lrfd.errors import InputError
from lrfd.models.formulas import evaluate, substitute
from lrfd.models.inputs import Range
from lrfd.models.pavement import Layer, seasonal_keys, traffic_shares
from lrfd.models.solved_layers import is_sublayered
from lrfd.models.study import Study, inputs_of, solved_layers_of
from lrfd.models.temperature import Curve, pavement_temperature, relative_modulus

# By input: one number for all sections, an array over them, or one of (season, 1, section).
Values = Mapping[str, Any]
BySeason = tuple[float, ...]


@dataclass(frozen=True)
class Warming:
    """How the seasons' temperatures scale one layer's modulus."""

    curve: Curve
    depth: sympy.Expr  # a third of the way down the layer
    temperatures: BySeason
    of_air: tuple[bool, ...]

    @classmethod
    def of(cls, study: Study, index: int, curve: Curve) -> "Warming":
        *above, own = (
            0 if x.thickness is None else sympy.Symbol(f"{x.name}.thickness")
            for x in study.layers[: index + 1]
        )
        return cls(
            curve,
            sympy.Add(*above, sympy.Rational(1, 3) * own),
            tuple(season.temperature or 0.0 for season in study.seasons),
            tuple(season.air_temperature is not None for season in study.seasons),
        )

    def in_pavement(self, depth: Any) -> tuple[Any, Any]:
        """Each season's temperature, and its slope by the depth."""
        given, of_air = _column(self.temperatures), _column(self.of_air)
        temperature, slope = pavement_temperature(given, depth)
        return np.where(of_air, temperature, given), of_air * slope

    def factors(self, depth: Any) -> tuple[Any, list[Any]]:
        """And their slopes by the depth."""
        temperature, by_depth = self.in_pavement(depth)
        factor, by_temperature = relative_modulus(self.curve, temperature)
        return factor, [by_temperature * by_depth]


@dataclass(frozen=True)
class Rules:
    """A derived modulus follows the seasons of the moduli that it uses, and then has its own."""

    derived: tuple[tuple[str, sympy.Expr], ...]
    ranges: tuple[Range, ...]  # of each of those
    following: tuple[str, ...]  # those of them that are worked out again in each season
    seasonal: tuple[tuple[str, BySeason], ...]  # for each modulus that a season changes
    shares: tuple[float, ...]  # of the traffic, by season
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
        warming = [
            (f"{layer.name}.{key}", Warming.of(study, index, layer.curve))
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
            tuple(warming),
        )

    def without_seasons(self) -> "Rules":
        return replace(self, seasonal=(), shares=(1.0,), warming=())

    def unchecked(self, given: Values) -> dict[str, Any]:
        return self._apply(
            given,
            evaluate,
            lambda factors, value: _column(factors) * value,
            lambda x, z: x.factors(z)[0],
        )

    def values(self, given: Values) -> dict[str, Any]:
        values = self.unchecked(given)
        for (name, _), allowed in zip(self.derived, self.ranges, strict=True):
            column = np.ravel(values[name])
            if len(wrong := column[~allowed.holds(column)]):
                raise InputError(
                    f"{allowed.complaint(f'{name}, by its formula,', wrong[0])}. "
                    "If a layer is being sized, narrow design.min and design.max"
                )
        return values

    def expressions(self, names: Iterable[str]) -> tuple[Values, dict[str, sympy.Expr]]:
        """Every input in terms of these, and the definitions of the steps between.

        A formula that was written out wherever it is used would double with each link of a chain.
        """
        steps: dict[str, sympy.Expr] = {}

        def step(rule: sympy.Expr, values: Values) -> sympy.Symbol:
            name = f"step {len(steps)}"
            steps[name] = substitute(rule, values)
            return sympy.Symbol(name)

        inputs = self._apply(
            {name: sympy.Symbol(name) for name in names},
            step,
            lambda factors, value: _seasonal(factors)(value),
            lambda x, z: _warmed(x)(z),
        )
        return inputs, steps

    def _apply(
        self,
        given: Values,
        work_out: Callable[..., Any],
        scale: Callable[[BySeason, Any], Any],
        warm: Callable[[Warming, Any], Any],
    ) -> dict[str, Any]:
        values, seasonal, derived = dict(given), dict(self.seasonal), dict(self.derived)
        for name, rule in self.derived:
            values[name] = work_out(rule, values)
        if not seasonal:
            return values
        for name, warming in self.warming:
            values[name] = values[name] * warm(warming, work_out(warming.depth, values))
        for name in [*(name for name in seasonal if name not in derived), *self.following]:
            value = work_out(derived[name], values) if name in derived else values[name]
            values[name] = scale(seasonal[name], value) if name in seasonal else value
        return values


def _seasonal_inputs(study: Study, layer: Layer) -> list[str]:
    """A guide's rule may hide the layer's own modulus, so a season scales its sublayers'."""
    if is_sublayered(layer):
        return [x.input("modulus") for x in solved_layers_of(study) if x.layer is layer]
    return [f"{layer.name}.{key}" for key in seasonal_keys(layer)]


def _column(factors: Sequence[float]) -> Any:
    return np.reshape(factors, (-1, 1, 1)) if len(factors) > 1 else factors[0]


@lru_cache(maxsize=256)
def _seasonal(factors: BySeason) -> Any:
    column = _column(factors)
    return rel.external_function("seasonal", lambda e: column * e, lambda e: (column * e, [column]))


@lru_cache(maxsize=256)
def _warmed(warming: Warming) -> Any:
    return rel.external_function("warmed", lambda depth: warming.factors(depth)[0], warming.factors)
