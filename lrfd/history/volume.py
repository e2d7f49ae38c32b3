"""What multiplies the counts of a traffic's load cases, to give the passes of a design period."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

import reliability as rel
from lrfd.history.rules import Values
from lrfd.models.inputs import Floats
from lrfd.models.slopes import work_out

AGE = "traffic.age"  # the part of the design period that has passed


class Volume(NamedTuple):
    owner: str  # of the traffic's inputs
    trucks: float = 1.0  # a day, that the daily counts stand for
    per_truck: str | None = None  # the input that turns trucks into standard axles
    linear: bool = False  # growth
    # Where a guide's rule counts the axles: its power of the load, and the load factor in them.
    overload: tuple[float, float] | None = None

    def log(self, inputs: Values, daily: bool) -> sympy.Expr:
        """ln of the ESALs, or of the days at the first year's rate."""
        prefix = f"{self.owner}."
        given = {k.removeprefix(prefix): x for k, x in inputs.items() if k.startswith(prefix)}
        volume = sum(sympy.log(given[factor]) for factor in ("error", "direction", "lane"))
        if self.per_truck:
            volume += sympy.log(inputs[self.per_truck])
        if self.overload and "load_factor" in given:
            power, counted = self.overload
            volume += power * sympy.log(given["load_factor"] / counted)
        if daily:
            volume += sympy.log(given.get("trucks_per_day", 1)) + np.log(365 / self.trucks)
            return volume + self._log_grown(given["years"] * inputs.get(AGE, 1), given["growth"])
        if AGE in inputs and "years" in given:
            years, growth = given["years"], given["growth"]
            volume += self._log_grown(years * inputs[AGE], growth) - self._log_grown(years, growth)
        return volume + sympy.log(given.get("esals", 1))

    def value(self, values: Values, daily: bool) -> Any:
        """The values may have slopes."""
        names = tuple(x for x in values if x.startswith(f"{self.owner}.") or x == self.per_truck)
        return work_out(_expression(self, names, daily), values)

    def fraction(self, values: Values, ages: Any) -> Any:
        """The part of the design period's traffic that has passed by these ages, in years."""
        given = {key: values[f"{self.owner}.{key}"] for key in ("years", "growth")}
        return work_out(_fraction(self), given | {"age": ages})

    def age(self, values: Values, fraction: Floats) -> Floats:
        """The inverse of `fraction`. It is infinite if a dwindling traffic never comes to that."""
        years, growth = (np.ravel(values[f"{self.owner}.{key}"]) for key in ("years", "growth"))
        rate = np.where(growth, growth, 1.0)
        with np.errstate(all="ignore"):
            if self.linear:
                first_years = fraction * years * (1 + (years - 1) * rate / 2)
                grown = (np.sqrt((1 - rate / 2) ** 2 + 2 * rate * first_years) - 1) / rate + 0.5
            else:
                grown = np.log1p(fraction * np.expm1(years * np.log1p(rate))) / np.log1p(rate)
        return np.where(growth, np.where(np.isnan(grown), np.inf, grown), fraction * years)

    def _log_grown(self, years: sympy.Expr, growth: sympy.Expr) -> sympy.Expr:
        """ln of the traffic of so many years over the first year's."""
        if self.linear:
            return sympy.log(years) + sympy.log(1 + (years - 1) * growth / 2)
        rate = sympy.log(1 + growth)  # ln(((1 + growth)^years - 1) / growth)
        return sympy.log(years) + _log_exprel(years * rate) - _log_exprel(rate)


@lru_cache(maxsize=32)
def _expression(volume: Volume, names: tuple[str, ...], daily: bool) -> sympy.Expr:
    return sympy.exp(volume.log({name: sympy.Symbol(name) for name in names}, daily))


@lru_cache(maxsize=32)
def _fraction(volume: Volume) -> sympy.Expr:
    age, years, growth = sympy.symbols("age years growth")
    return sympy.exp(volume._log_grown(age, growth) - volume._log_grown(years, growth))


def _log_exprel_and_slope(x: Floats) -> tuple[Floats, list[Floats]]:
    small = np.abs(x) < 1e-4
    safe = np.where(small, 1.0, x)
    return np.log(special.exprel(x)), [
        np.where(small, 0.5 + x / 12, -1 / np.expm1(-safe) - 1 / safe)
    ]


# ln((exp(x) - 1) / x), which SymPy would leave undefined at zero growth.
_log_exprel = rel.external_function(
    "log_exprel", lambda x: np.log(special.exprel(x)), _log_exprel_and_slope
)
