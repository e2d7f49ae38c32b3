"""From the independent inputs to all of them, in every season: as numbers, or as expressions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import reliability as rel
from lrfd.errors import InputError
from lrfd.models.formulas import names_in
from lrfd.models.inputs import Floats, range_of
from lrfd.models.study import Study

# By input: one number for all sections, an array over them, or one of (season, 1, section).
Values = Mapping[str, Any]
BySeason = tuple[float, ...]


@dataclass(frozen=True)
class Rules:
    """A derived modulus follows the seasons of the moduli that it uses, and then has its own."""

    derived: tuple[tuple[str, sympy.Expr], ...]
    seasonal: tuple[tuple[str, BySeason], ...]  # for each modulus that a season changes
    shares: tuple[float, ...]  # of the traffic, by season

    @classmethod
    def of(cls, study: Study) -> "Rules":
        seasonal = [
            (
                f"{layer.name}.modulus",
                tuple(x.modulus_factors.get(layer.name, 1.0) for x in study.seasons),
            )
            for layer in study.layers
            if any(layer.name in season.modulus_factors for season in study.seasons)
        ]
        weeks = [season.weeks for season in study.seasons] or [1.0]
        return cls(
            tuple(study.rules.items()), tuple(seasonal), tuple(x / sum(weeks) for x in weeks)
        )

    def without_seasons(self) -> "Rules":
        return replace(self, seasonal=(), shares=(1.0,))

    def unchecked(self, given: Values) -> dict[str, Any]:
        return self._apply(given, evaluate, lambda factors, value: _column(factors) * value)

    def values(self, given: Values) -> dict[str, Any]:
        values = self.unchecked(given)
        for name, _ in self.derived:
            allowed, column = range_of(name), np.ravel(values[name])
            for value in column[~allowed.holds(column)][:1]:
                raise InputError(
                    f"{allowed.complaint(f'{name}, by its formula,', value)}. "
                    "If a layer is being sized, narrow design.min and design.max"
                )
        return values

    def expressions(self, names: Iterable[str]) -> dict[str, sympy.Expr]:
        symbols = {name: sympy.Symbol(name) for name in names}
        return self._apply(symbols, substitute, lambda factors, value: _seasonal(factors)(value))

    def _apply(
        self, given: Values, work_out: Callable[..., Any], scale: Callable[[BySeason, Any], Any]
    ) -> dict[str, Any]:
        values, seasonal, derived = dict(given), dict(self.seasonal), dict(self.derived)
        for name, rule in self.derived:
            values[name] = work_out(rule, values)
        if not seasonal:
            return values
        following = [name for name in derived if name.endswith(".modulus")]
        for name in [*(name for name in seasonal if name not in derived), *following]:
            value = work_out(derived[name], values) if name in derived else values[name]
            values[name] = scale(seasonal[name], value) if name in seasonal else value
        return values

    def behind(self, names: Iterable[str]) -> set[str]:
        """These inputs, and all that they are derived from."""
        found = set(names)
        for name, rule in reversed(self.derived):
            if name in found:
                found.update(names_in(rule))
        return found


def substitute(expression: sympy.Expr, values: Values) -> sympy.Expr:
    return expression.xreplace({symbol: values[symbol.name] for symbol in expression.free_symbols})


def evaluate(expression: sympy.Expr, values: Values) -> Floats:
    """At arrays that broadcast together. NaN where it is undefined."""
    if not expression.free_symbols:
        return np.asarray(float(expression))
    compiled = _compiled(expression)
    return np.asarray(compiled.evaluate({name: values[name] for name in compiled.variables}))


@lru_cache(maxsize=256)
def _compiled(expression: sympy.Expr) -> rel.Problem:
    return rel.Problem(expression, dict.fromkeys(names_in(expression), 1.0))


def _column(factors: BySeason) -> Any:
    return np.reshape(factors, (-1, 1, 1)) if len(factors) > 1 else factors[0]


@lru_cache(maxsize=256)
def _seasonal(factors: BySeason) -> Any:
    column = _column(factors)
    return rel.external_function("seasonal", lambda e: column * e, lambda e: (column * e, [column]))
