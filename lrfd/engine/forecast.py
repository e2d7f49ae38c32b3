"""A criterion year by year: what the traffic has done to the road, and the distress from that.

At given inputs it is exact. For samples it takes the shortcuts of a limit state, with factors that
make each part exact at the section's central inputs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

from lrfd.engine.ageing import ageing_factors
from lrfd.engine.field_residual import FieldResidual
from lrfd.engine.last_call import LastCall
from lrfd.engine.modes import Mode, sums_damage, usual_mode, whole_traffic
from lrfd.engine.placement import placed, positions_of
from lrfd.engine.residual import Residual
from lrfd.engine.ruts import ruts_of, settled_sublayers
from lrfd.engine.sections import SectionBatch, repeated
from lrfd.engine.shortcuts import shortened
from lrfd.engine.wander import all_parts
from lrfd.history.rules import Rules, Values
from lrfd.history.timeline import each_year
from lrfd.models.criteria import RESIDUAL
from lrfd.models.distress_model import (
    AGE,
    ASPHALT_RUT,
    ASPHALT_THICKNESS,
    DAMAGE,
    GRANULAR_RUT,
    PASSES,
    SUBGRADE_RUT,
    VALUE,
    Equations,
)
from lrfd.models.formulas import evaluate
from lrfd.models.inputs import Floats
from lrfd.models.slopes import mixed
from lrfd.models.solved_layers import unbound_layers
from lrfd.models.study import Study, asphalt_thickness, distresses_of, traffic_of
from lrfd.response.ground import Ground

Totals = Mapping[str, Floats]  # by the name of each part, (year, section)
_LAST = LastCall()  # cracking and roughness share their Miner's sum


class Parts(NamedTuple):
    totals: Totals
    # By layer, (year, section): its rut in mm, and the damage at its underside.
    ruts: Mapping[str, Floats]
    damages: Mapping[str, Floats]
    place: Floats  # (section,): across the road, where it is worst at the end. NaN if not known


def rut_totals(study: Study, by_layer: Any) -> dict[str, Any]:
    """From the rut in each layer of the `Ground`, those of asphalt, granular material and soil."""
    unbound = unbound_layers(study.layers, study.central)
    kinds = [unbound.get(name, "asphalt") for name in Ground.of(study).layers]
    sums = mixed(np.equal.outer(["asphalt", "granular", "soil"], kinds), by_layer)
    return {name: sums[i] for i, name in enumerate((ASPHALT_RUT, GRANULAR_RUT, SUBGRADE_RUT))}


@dataclass(frozen=True, eq=False)
class Forecast:
    """One criterion of some sections. Samples come in runs, each with one for every section."""

    batch: SectionBatch
    name: str
    ages: Floats  # (year, section), in years
    yearly: bool = True  # otherwise its shortcuts give the last year alone, and in one step

    @classmethod
    def to_end(
        cls, batch: SectionBatch, name: str, values: Values, part: Floats | float = 1.0
    ) -> "Forecast":
        """Of each year, up to this part of the design period."""
        owner = traffic_of(batch.study, batch.study.modes[name])[0]
        years = Rules.of(batch.study).without_seasons().unchecked(values)[f"{owner}.years"]
        return cls(batch, name, each_year(np.broadcast_to(years * part, len(batch))), yearly=False)

    @property
    def equations(self) -> Equations | None:
        return distresses_of(self.batch.study).get(self.name)

    @property
    def mode(self) -> Mode:
        return usual_mode(self.batch.study, self.name)

    def exact(self, values: Values) -> Parts:
        study, totals, ruts, damages = self.batch.study, {}, dict[str, Floats](), {}
        place = np.full(len(self.batch), np.nan)
        if sums_damage(study, self.name):
            mode, fixed = placed(self.batch, self.name, whole_traffic(study, self.name))
            by_layer, place = self._damage(mode, {**values, **fixed})
            totals[DAMAGE] = by_layer.max(axis=1)
            damages = dict(zip(mode.layers, by_layer.swapaxes(0, 1), strict=True))
        if self.equations and (whole_ruts := ruts_of(study, self.name, whole=True)):
            self.mode.rules.values(values)  # which checks the derived inputs
            found, across = whole_ruts({**values, **self._sublayers}, self.ages)
            totals |= rut_totals(study, found)
            for layer, rut in zip(Ground.of(study).layers, found, strict=True):
                ruts[layer] = ruts.get(layer, 0) + rut
            place = across[-1]
        return Parts(totals, ruts, damages, place)

    def _damage(self, mode: Mode, given: Values) -> tuple[Floats, Floats]:
        """(year, layer, section), and the worst place across the road under wander."""
        study, place = self.batch.study, np.full(len(self.batch), np.nan)
        mode = replace(mode, sampled=self.equations is not None)

        def work() -> tuple[Floats, Floats]:
            traffic = whole_traffic(study, self.name)
            parts, places = all_parts(study, mode, traffic, mode.rules.values(given))
            by_year = parts[None]
            if mode.rules.ageing:
                whole = np.sum if mode.distress.cumulative else np.max
                aged = ageing_factors(study, mode, given, self.ages[-1])
                by_year = whole(parts, axis=2, keepdims=True) * aged
            by_layer = mode.accumulated(by_year) * self._fractions(given)[:, None]
            worst = by_layer[-1].argmax(axis=0), np.arange(len(place))
            return by_layer, place if places is None else places[worst]

        criterion = study.modes[self.name]
        where = criterion.response, mode.layers, positions_of(study, criterion)
        key = study, where, mode.per_pass, mode.terms, mode.loading, mode.sampled, len(given)
        found: tuple[Floats, Floats] = _LAST.answer(key, (*given.values(), self.ages), work)
        return found

    def quick(self, values: Values, runs: int = 1) -> Totals:
        """By the shortcuts, with no factors."""
        study, totals = self.batch.study, {}
        ages = np.tile(self.ages if self.yearly else self.ages[-1:], runs)
        if sums_damage(study, self.name):
            mode, fixed = shortened(self.batch, self.name)
            mode = replace(mode, sampled=True)
            inputs = mode.rules.unchecked({**values, **repeated(fixed, runs)})
            worst = mode.accumulated(mode.parts(inputs, mode.read(inputs)[0])).max(axis=0)
            totals[DAMAGE] = worst * self._fractions(values, ages)
        if self.equations and (ruts := ruts_of(study, self.name, whole=False)):
            totals |= rut_totals(
                study, ruts({**values, **repeated(self._sublayers, runs)}, ages)[0]
            )
        return totals

    @cached_property
    def _sublayers(self) -> dict[str, Floats]:
        return settled_sublayers(self.batch, self.name)

    @cached_property
    def central(self) -> Parts:
        return self.exact(self.batch.centrals())

    @cached_property
    def factors(self) -> Totals:
        """For `quick`. A part that the road does not have keeps a factor of 1."""
        quick = self.quick(self.batch.centrals())
        return {
            part: np.divide(self.central.totals[part][-len(x) :], x, np.ones_like(x), where=x > 0)
            for part, x in quick.items()
        }

    def _fractions(self, values: Values, ages: Floats | None = None) -> Floats:
        """Of the design period's traffic. A limit counts none."""
        ages, volume = self.ages if ages is None else ages, self.mode.loading.volume
        if not (self.mode.distress.cumulative and volume):
            return np.ones_like(ages)
        return np.asarray(volume.fraction(self._unseasoned(values), ages))

    def _unseasoned(self, values: Values) -> dict[str, Any]:
        return self.mode.rules.without_seasons().unchecked(values)

    def terms(self, values: Values, totals: Totals) -> dict[str, Any]:
        """All that its equations may name, in the last years, as many as the totals have."""
        inputs, (years, count) = self._unseasoned(values), self._shape(values, totals)
        ages = np.tile(self.ages[-years:], count // len(self.batch))
        passes = self.mode.loading.applications(inputs).sum(axis=0) * self._fractions(values, ages)
        asphalt = asphalt_thickness(self.batch.study, inputs)
        return {**inputs, **totals, AGE: ages, PASSES: passes, ASPHALT_THICKNESS: asphalt}

    def _shape(self, values: Values, totals: Totals) -> tuple[int, int]:
        years = max(map(len, totals.values()), default=len(self.ages))
        return years, max(len(self.batch), *map(np.size, values.values()))

    def predicted(self, values: Values, totals: Totals) -> Floats:
        """(year, section): the model's own distress, with no error."""
        assert self.equations
        return self.worked_out(self.equations.value, values, totals)

    def scaled(self, values: Values, totals: Totals) -> Floats:
        """As `predicted`, on the scale that its residual is added on."""
        assert self.equations
        fitted = self.equations.fitted
        return self.worked_out(fitted.median if fitted else self.equations.value, values, totals)

    def worked_out(self, expression: sympy.Expr, values: Values, totals: Totals) -> Floats:
        found = evaluate(expression, self.terms(values, totals))
        return np.broadcast_to(found, self._shape(values, totals))

    def value_and_limit(self, values: Values, totals: Totals) -> tuple[Floats, Any]:
        """With the error. With no model of a distress, they are its damage and 1."""
        inputs = self._unseasoned(values)
        if self.equations is None:
            return self.mode.damage(inputs, totals[DAMAGE]), 1.0
        residual = inputs.get(f"{self.name}.{RESIDUAL}", 0)
        value = self.residual.added(values, self.scaled(values, totals), residual)
        return inputs[f"{self.name}.error"] * value, inputs[f"{self.name}.limit"]

    def standard_error(self, values: Values, totals: Totals) -> Floats:
        """That of its guide. NaN if it has none."""
        if self.equations is None or self.equations.standard_error is None:
            return np.full(self._shape(values, totals), np.nan)
        known = {**totals, VALUE: self.predicted(values, totals)}
        return self.worked_out(self.equations.standard_error, values, known)

    def guides_reliability(self, values: Values, totals: Totals) -> Floats:
        """From its standard error alone, with no scatter of the inputs."""
        if self.equations is None:
            return np.full(self.ages.shape, np.nan)
        margin = self._unseasoned(values)[f"{self.name}.limit"] - self.predicted(values, totals)
        return np.asarray(special.ndtr(margin / self.standard_error(values, totals)))

    @cached_property
    def residual(self) -> Residual:
        fitted = self.equations.fitted if self.equations else None
        return FieldResidual(self, fitted) if fitted else Residual(self)

    def sampled(self, values: Values, runs: int) -> Totals:
        """`quick`, with its factors."""
        quick = self.quick(values, runs)
        return {part: x * np.tile(self.factors[part], runs) for part, x in quick.items()}
