"""The limit state of a distress that has a model, as a SymPy expression.

    g = -log10(error × value / limit)

With its guide's standard error in place of an `error`, the value may be pushed below zero, so

    g = (1 - (value + residual × spread) / limit) / ln 10

Both have the same slope where they fail. A model that is fitted to real roads has its margin on
its own scale, where their scatter is normal. The value is the model's own equation. Its ruts enter
as functions that supply their own partials.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

import reliability as rel
from lrfd.engine.field_residual import FieldResidual
from lrfd.engine.forecast import Forecast, rut_totals
from lrfd.engine.modes import Mode, random_inputs
from lrfd.engine.residual import LEAST_RATIO, Residual
from lrfd.engine.ruts import Ruts, ruts_of, settled_sublayers
from lrfd.engine.sections import SectionBatch
from lrfd.history.rules import Values
from lrfd.history.volume import AGE as PART_OF_PERIOD
from lrfd.models.criteria import RESIDUAL
from lrfd.models.distress_model import AGE, ASPHALT_THICKNESS, DAMAGE, PARTS, PASSES, VALUE
from lrfd.models.formulas import names_in, substitute
from lrfd.models.inputs import Floats
from lrfd.models.slopes import Sloped
from lrfd.models.study import Study, asphalt_thickness, distresses_of

_PREDICTED = "the predicted distress"


def _constant(name: str, what: str) -> str:
    return f"the {what} of {name}, as it is settled"


def constants(batch: SectionBatch, name: str, age: Floats | None = None) -> Values:
    """What the limit state takes from each section's central inputs.

    age: the part of the design period that has passed.
    """
    kept = batch.placements if age is None else {}
    if (key := f"{name}: its distress's constants") not in kept:
        forecast = Forecast.to_end(batch, name, batch.centrals(), 1.0 if age is None else age)
        found = {
            _constant(name, f"factor on the {part}"): factors[-1]
            for part, factors in forecast.factors.items()
        }
        if f"{name}.{RESIDUAL}" in batch.study.inputs:
            found |= {
                _constant(name, what): x[-1] for what, x in _of_error(forecast.residual).items()
            }
        # A formula of the age alone has no other constant to give a batch its length.
        found[_constant(name, "section")] = np.zeros(len(batch))
        kept[key] = found | settled_sublayers(batch, name)
    return kept[key]


def _of_error(residual: Residual) -> dict[str, Floats]:
    """With no scatter beyond the usual, the residual has one spread in every sample."""
    if isinstance(residual, FieldResidual):
        return {"spread": residual.share * residual.whole, "shift": residual.shift}
    if not residual.unusual[-1].any():
        return {"spread": residual.share * residual.whole}
    shares = {"share of the error": residual.share, "unusual share": residual.unusual}
    return shares | residual.centres


@dataclass(frozen=True)
class DistressState:
    study: Study
    mode: Mode

    def g(self, names: tuple[str, ...], log_damage: sympy.Expr | None) -> tuple[sympy.Expr, Any]:
        """With the definitions of the derived inputs in it.

        names: of the variables and the constants.
        log_damage: of its Miner's sum, if it has one.
        """
        name, value = self.mode.name, distresses_of(self.study)[self.mode.name].value
        inputs, steps = self.mode.rules.without_seasons().expressions(names, "plain step")
        parts = self._ruts(names, [x for x in PARTS if x != DAMAGE and x in names_in(value)])
        if log_damage is not None:
            parts[DAMAGE] = sympy.exp(log_damage, evaluate=False)
        for part in parts:
            parts[part] *= inputs[_constant(name, f"factor on the {part}")]
        terms, predicted = {**inputs, **self._terms(inputs)}, sympy.Symbol(_PREDICTED)
        residual = inputs.get(f"{name}.{RESIDUAL}")
        fitted = distresses_of(self.study)[name].fitted if residual is not None else None
        steps[_PREDICTED] = substitute(fitted.median if fitted else value, {**terms, **parts})
        value, limit = inputs[f"{name}.error"] * predicted, inputs[f"{name}.limit"]
        if fitted:
            shift, spread = (inputs[_constant(name, x)] for x in ("shift", "spread"))
            margin = fitted.scale.expression(limit) - predicted - shift - residual * spread
            return margin / np.log(10), steps
        if residual is None:
            return -sympy.log(value / limit, evaluate=False) / np.log(10), steps
        return (1 - (value + residual * self._spread(terms, predicted)) / limit) / np.log(10), steps

    def _spread(self, terms: Values, predicted: sympy.Expr) -> sympy.Expr:
        """As that of a `Residual`."""
        name = self.mode.name
        own = {x: terms.get(_constant(name, x)) for x in ("spread", VALUE, *PARTS)}
        if own["spread"] is not None:
            return own["spread"]
        ratio = sympy.Max(predicted / own[VALUE], LEAST_RATIO, evaluate=False)
        scale = ratio ** terms[_constant(name, "unusual share")]
        known = {part: x * scale for part, x in own.items() if x is not None}
        error = substitute(distresses_of(self.study)[name].standard_error, {**terms, **known})
        return terms[_constant(name, "share of the error")] * error

    def _terms(self, inputs: Values) -> dict[str, sympy.Expr]:
        loading = self.mode.loading
        assert loading.volume
        volumes = {x: sympy.exp(loading.volume.log(inputs, x)) for x in set(loading.daily)}
        passes = zip(loading.counts, loading.daily, strict=True)
        return {
            AGE: inputs[f"{loading.volume.owner}.years"] * inputs.get(PART_OF_PERIOD, 1),
            PASSES: sympy.Add(*(count * volumes[daily] for count, daily in passes)),
            ASPHALT_THICKNESS: sympy.sympify(asphalt_thickness(self.study, inputs)),
        }

    def _ruts(self, names: tuple[str, ...], parts: list[str]) -> dict[str, sympy.Expr]:
        ruts = ruts_of(self.study, self.mode.name, whole=False)
        if ruts is None:
            return {}
        read = [name for name in names if name in ruts.names]
        by = tuple(name for name in random_inputs(self.study, self.mode.name) if name in read)
        symbols = [sympy.Symbol(name) for name in read]
        return {part: self._function(ruts, part, read, by)(*symbols) for part in parts}

    def _function(self, ruts: Ruts, part: str, names: list[str], by: tuple[str, ...]) -> Any:
        def solved(arguments: tuple[Floats, ...], by: tuple[str, ...]) -> Any:
            by_layer, _ = ruts(dict(zip(names, arguments, strict=True)), None, by)
            return rut_totals(self.study, by_layer)[part][0]

        def with_partials(*arguments: Floats) -> tuple[Floats, list[Any]]:
            if not isinstance(found := solved(arguments, by), Sloped):
                return found, [0.0] * len(names)
            slopes = dict(zip(by, found.slopes.T, strict=True))
            return found.value, [slopes.get(name, 0.0) for name in names]

        return rel.external_function(part, lambda *x: solved(x, ()), with_partials)
