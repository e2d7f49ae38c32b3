"""The pavement's temperature in each season, and what that does to a layer's modulus."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import reliability as rel
from lrfd.models.milling import after_milling
from lrfd.models.mix import VOLUMES, Mix, at_its_centre, modulus_in_road, viscosity
from lrfd.models.pavement import Season
from lrfd.models.slopes import as_variables, chained, value_of
from lrfd.models.study import Study, central_axle
from lrfd.models.temperature import REFERENCE, Curve, pavement_temperature, relative_modulus

BySeason = tuple[float, ...]


def column(by_season: Sequence[Any]) -> Any:
    """As an array (season, 1, 1), or of one season its value."""
    return np.reshape(by_season, (-1, 1, 1)) if len(by_season) > 1 else by_season[0]


@dataclass(frozen=True)
class Temperatures:
    """In °C. A season that has none is at the reference temperature."""

    depths: tuple[float, ...]  # of every profile, in mm
    profiles: tuple[BySeason, ...]  # by season, the temperature at each of those
    of_air: tuple[bool, ...]  # the seasons whose profile is only the air's temperature
    mean_air: float  # of the year

    @classmethod
    def of(cls, seasons: Sequence[Season]) -> "Temperatures":
        seasons = seasons or [Season("all year", 52)]
        depths = sorted({0.0, *(z for x in seasons for z, _ in x.temperature_profile)})
        own = [REFERENCE if x.temperature is None else x.temperature for x in seasons]
        profiles = [
            np.interp(depths, *np.transpose(x.temperature_profile or [(0.0, uniform)]))
            for x, uniform in zip(seasons, own, strict=True)
        ]
        air = [
            t if x.air_temperature is None else x.air_temperature
            for x, t in zip(seasons, own, strict=True)
        ]
        return cls(
            tuple(depths),
            tuple(tuple(x.tolist()) for x in profiles),
            tuple(x.air_temperature is not None and not x.temperature_profile for x in seasons),
            float(np.average(air, weights=durations(seasons))),
        )

    def take(self, seasons: Sequence[int]) -> "Temperatures":
        profiles = tuple(self.profiles[i] for i in seasons)
        return replace(self, profiles=profiles, of_air=tuple(self.of_air[i] for i in seasons))

    def at(self, depth: Any) -> Any:
        """(..., season, 1, section), at depths in mm whose last axis is the section's."""
        z, table, season = value_of(depth), np.array(self.profiles), column(range(len(self.of_air)))
        above = np.maximum(np.searchsorted(self.depths, z, "right") - 1, 0)
        rises = np.c_[np.diff(table) / np.diff(self.depths), np.zeros(len(table))]
        slope = rises[season, above]
        found = table[season, above] + slope * (z - np.take(self.depths, above))
        if any(self.of_air):
            by_witczak = pavement_temperature(found, z)
            found, slope = np.where(column(self.of_air), by_witczak, (found, slope))
        return chained(found, [(slope, depth)])


def durations(seasons: Sequence[Season]) -> list[float]:
    """In any unit. Seasons with no weeks last as long as their shares of the traffic."""
    weeks = [season.weeks or 0.0 for season in seasons]
    return weeks if all(weeks) else [season.share or 0.0 for season in seasons]


@dataclass(frozen=True)
class Warming:
    """How each season scales one layer's modulus: by its temperature, and a mix also by its age."""

    curve: Curve
    temperatures: Temperatures
    # By name, what else the scale depends on. The `depth` is a third of the way down the layer.
    arguments: tuple[tuple[str, sympy.Expr], ...]
    ages: BySeason | None = None  # in years

    @classmethod
    def of(cls, study: Study, index: int, curve: Curve, temperatures: Temperatures) -> "Warming":
        *above, own = (
            0
            if x.thickness is None
            else sympy.Symbol(after_milling(f"{x.name}.thickness", study.central))
            for x in study.layers[: index + 1]
        )
        arguments = {"depth": sympy.Add(*above, sympy.Rational(1, 3) * own)}
        if isinstance(curve, Mix):
            curve, name = at_its_centre(curve), study.layers[index].name
            arguments |= {key: sympy.Symbol(f"{name}.{key}") for key in VOLUMES}
            if study.traffic and study.traffic.speed is not None:
                arguments["speed"] = sympy.Symbol("traffic.speed")
                arguments["support"] = sympy.Symbol(f"{study.layers[-1].name}.modulus")
                arguments["radius"] = sympy.Float(central_axle(study).loads()[0].radius)
        return cls(curve, temperatures, tuple(arguments.items()))

    @property
    def ageing(self) -> bool:
        return isinstance(self.curve, Mix) and self.curve.ageing

    def factor(self, road: Mapping[str, Any]) -> Any:
        """(..., season, 1, section), from the values of its `arguments`, with any slopes."""
        temperature = self.temperatures.at(road["depth"])
        if not isinstance(mix := self.curve, Mix):
            factor, slope = relative_modulus(self.curve, value_of(temperature))
            return chained(factor, [(slope, temperature)])
        age = column(self.ages) if self.ages and mix.ageing else None
        binder = viscosity(mix, temperature, age, road["depth"], self.temperatures.mean_air)
        return modulus_in_road(mix, road, binder) / _usual(mix)

    def expression(self, road: Mapping[str, sympy.Expr]) -> sympy.Expr:
        return _function(self)(*road.values())


@lru_cache(maxsize=64)
def _usual(mix: Mix) -> float:
    return float(mix.modulus(REFERENCE))


@lru_cache(maxsize=256)
def _function(warming: Warming) -> Any:
    names = [name for name, _ in warming.arguments]

    def value(*arguments: Any) -> Any:
        return warming.factor(dict(zip(names, arguments, strict=True)))

    def with_partials(*arguments: Any) -> tuple[Any, list[Any]]:
        found = warming.factor(as_variables(dict(zip(names, arguments, strict=True)), names))
        return found.value, list(np.moveaxis(found.slopes, -1, 0))

    return rel.external_function("warmed", value, with_partials)
