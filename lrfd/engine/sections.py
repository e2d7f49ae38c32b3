"""Some sections of a study, as arrays of inputs and as random variables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import reliability as rel
from lrfd.errors import InputError
from lrfd.history.rules import Rules
from lrfd.models.inputs import (
    FILM,
    NOTABLE_MASS,
    Floats,
    Uncertain,
    central_value,
    may_be_zero,
    nominal_value,
    range_of,
    split,
    spread_of,
)
from lrfd.models.posterior import Posterior
from lrfd.models.study import Study
from lrfd.response.ground import BONDED, MAX_CONTRAST

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Failure(NamedTuple):
    """A section with no result. `invalid` tells bad input from an analysis that failed."""

    section: str
    reason: str
    invalid: bool


@dataclass(frozen=True, eq=False)
class SectionBatch:
    """Sections by their `rows` in the study's table, with the central values that differ."""

    study: Study  # without its table, so that a batch is cheap to send to a worker
    rows: Indices
    values: Mapping[str, Floats]
    labels: NDArray[np.object_] = field(default_factory=lambda: np.array(["1"], object))
    sized: frozenset[str] = frozenset()  # the values that a design chose, and no table
    table_size: int = 1  # of the whole table that they are from
    posterior: Posterior | None = None  # if they are the stations of a survey
    # By mode and layer, as `placement` settles them on first use.
    placements: dict[str, dict[str, Floats]] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.rows.size

    def take(self, members: Any) -> "SectionBatch":
        """One index gives a single section, whose problem is not a batch."""
        values = {name: column[members] for name, column in self.values.items()}
        posterior = self.posterior and self.posterior.take(members)
        return replace(
            self,
            rows=self.rows[members],
            labels=self.labels[members],
            values=values,
            posterior=posterior,
            placements={},
        )

    def with_values(self, values: Mapping[str, Floats]) -> "SectionBatch":
        """As a design would: a spread that was written as a std stays that std."""
        sized = self.sized | {*values}
        return replace(self, values={**self.values, **values}, sized=sized, placements={})

    def perturbed(self, values: Mapping[str, Floats]) -> "SectionBatch":
        """For a slope: it is judged in the same layers and at the same positions."""
        return replace(self.with_values(values), placements=self.placements)

    def central(self, name: str) -> Floats:
        if name in self.study.rules:
            derived = Rules.of(self.study).without_seasons().unchecked(self.centrals())[name]
            return np.broadcast_to(derived, len(self))
        if name in self.values:
            return np.atleast_1d(self.values[name])
        return np.full(len(self), self.study.central[name])

    def centrals(self) -> dict[str, Floats]:
        return {name: self.central(name) for name in self.names}

    def nominal(self) -> dict[str, Floats]:
        """What a designer would write down, for each input."""
        nominal = {}
        for name in self.names:
            quantity, central = self.study.inputs[name], self.central(name)
            own, usual = nominal_value(name, quantity), central_value(quantity)
            if isinstance(quantity, Uncertain) and quantity.nominal is None and _is_error(name):
                nominal[name] = np.ones(len(self))
            else:
                nominal[name] = central * (own / usual) if own != usual != 0 else central
        return nominal

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs, leaving out the spring of an interface that is always bonded."""
        inputs = self.study.inputs
        return tuple(name for name in inputs if name in self.values or inputs[name] != math.inf)

    def variables(self, *, bounded: bool = True) -> dict[str, Any]:
        """`bounded` truncates each variable to the values that its input can take."""
        variables: dict[str, Any] = {}
        for name in self.names:
            quantity, column = self.study.inputs[name], self.values.get(name)
            if not isinstance(quantity, Uncertain):
                variables[name] = np.minimum(quantity if column is None else column, BONDED)
            elif name in self.sized and _given_std(quantity.variable):
                moved = _shifted(
                    quantity.variable, column, central_value(quantity), quantity.central
                )
                variables[name] = _bounded(name, moved) if bounded else moved
            elif column is not None and (range_of(name).high < math.inf or may_be_zero(name)):
                moved = _moved(quantity, column)
                variables[name] = _bounded(name, moved) if bounded else moved
            else:  # a bound at zero does not move, so one truncation serves every section
                variable = _bounded_once(name, quantity.variable) if bounded else quantity.variable
                scale = None if column is None else column / central_value(quantity)
                variables[name] = variable if scale is None else variable.scaled(scale)
        return variables | (self.posterior.variables(variables) if self.posterior else {})

    def covs(self) -> dict[str, Floats]:
        """The scatter of each input that has a COV: 0 if it is fixed."""
        return {
            name: np.broadcast_to(
                spread_of(v) / v.mean if isinstance(v, rel.Variable) else 0.0, len(self)
            )
            for name, v in self.variables(bounded=False).items()
            if not may_be_zero(name)
        }

    def warnings(self) -> list[str]:
        """Where a variable ends up unlike what was written."""
        warnings = []
        for name, variable in self.variables(bounded=False).items():
            if isinstance(variable, rel.Variable):
                low, high = _support(name)
                outside = variable.cdf(low) + 1 - variable.cdf(high)
                mass = np.max(outside * (variable.std != 0))
                if mass > NOTABLE_MASS:
                    where = "at zero" if high == math.inf else f"to between {low:g} and {high:g}"
                    warnings.append(
                        f"{name} is truncated {where}, which removes {mass:.2%} of its distribution"
                    )
                given = self.study.inputs[name]
                shrunk = isinstance(given, Uncertain) and np.any(
                    variable.std < given.variable.std / 2
                )
                if shrunk and name == "traffic.growth":
                    warnings.append(
                        "a column of traffic.growth keeps its COV, so low rates lose most of their "
                        "scatter. To keep its std instead, give growth a mean of 0 in the study"
                    )
        return warnings


def _is_error(name: str) -> bool:
    return name.endswith(".error")


def _support(name: str) -> tuple[float, float]:
    return min(range_of(name).low, 0.0), range_of(name).high


def _bounded(name: str, variable: rel.Variable) -> rel.Variable:
    low, high = _support(name)
    # Beyond twelve standard deviations, a bound changes nothing.
    if np.all(variable.to_standard(low) < -12) and np.all(variable.to_standard(high) > 12):
        return variable
    return rel.Truncated(variable, low, high)


_bounded_once = lru_cache(maxsize=256)(_bounded)


def _moved(quantity: Uncertain, central: Floats) -> rel.Variable:
    """The variable with other central values and the same COV."""
    variable, usual = quantity.variable, central_value(quantity)
    if not isinstance(variable, rel.Normal):
        return variable.scaled(central / usual)
    # A COV means nothing for a rate that reaches or crosses zero, so there the std is kept.
    return rel.Normal(
        central, std=variable.std * np.where(central * usual > 0, central / (usual or 1), 1)
    )


def _given_std(variable: rel.Variable) -> bool:
    return (
        _given_std(variable.variable) if isinstance(variable, rel.Truncated) else variable.given_std
    )


def _shifted(variable: Any, central: Any, usual: float, kind: str | None) -> rel.Variable:
    """The same family with other central values and the same std. Any bounds move along."""
    shift, family = central - usual, type(variable)
    std = np.where(central > FILM, variable.std, FILM / 10)
    if isinstance(variable, rel.Truncated):
        parent = _shifted(variable.variable, central, usual, kind)
        return rel.Truncated(parent, variable.lower + shift, variable.upper + shift)
    if isinstance(variable, rel.Lognormal) and (kind or variable.given_by) == "median":
        return rel.Lognormal(median=central, std=std)
    bounds = {k: getattr(variable, k) + shift for k in ("lower", "upper") if family is rel.Beta}
    moved: rel.Variable = family(variable.mean + shift, std=std, **bounds)
    return moved


def _too_unlike(batch: SectionBatch) -> dict[int, str]:
    reasons, limit = {}, MAX_CONTRAST / 100  # leaves room for scatter
    for upper, lower in pairwise(f"{layer.name}.modulus" for layer in batch.study.layers):
        one, other = batch.central(upper), batch.central(lower)
        for row in np.flatnonzero((one > limit * other) | (other > limit * one)).tolist():
            reasons[row] = f"{upper} and {lower} must be at most {limit:g} times apart"
    return reasons


def split_by_validity(study: Study) -> tuple[SectionBatch, dict[int, Failure]]:
    """The valid sections, and by row the others."""
    sections = study.sections
    if sections is None:
        alone = SectionBatch(study, np.zeros(1, np.intp), {})
        for reason in _too_unlike(alone).values():
            raise InputError(reason)
        return alone, {}
    reasons = dict(sections.invalid)
    new = {f"{layer.name}.thickness" for layer in study.layers if layer.new}
    values = {k: np.where(x == 0, FILM, x) if k in new else x for k, x in sections.values.items()}
    for name, column in values.items():
        allowed, quantity = range_of(name), study.inputs[name]
        if name.endswith(".limit"):
            allowed = study.modes[split(name)[0]].limit_range
        for row in np.flatnonzero(~allowed.holds(column)).tolist():
            reasons.setdefault(row, allowed.complaint(name, column[row]))
        if isinstance(quantity, Uncertain):
            scalable = np.isfinite(column) & (column * central_value(quantity) > 0)
            limited = range_of(name).high < math.inf or may_be_zero(name)
            signed = isinstance(quantity.variable, rel.Normal) and limited
            for row in np.flatnonzero(~(scalable | signed)).tolist():
                why = f"{name} is {column[row]:g}, to which its distribution cannot be scaled"
                reasons.setdefault(row, why)
    rows, tableless = np.arange(len(sections)), replace(study, sections=None)
    everyone = SectionBatch(
        tableless, rows, values, sections.names, table_size=len(rows), posterior=sections.posterior
    )
    for name in study.rules:
        allowed, column = range_of(name), everyone.central(name)
        for row in np.flatnonzero(~allowed.holds(column)).tolist():
            reasons.setdefault(row, allowed.complaint(f"{name}, by its formula,", column[row]))
    for row, why in _too_unlike(everyone).items():
        reasons.setdefault(row, why)
    valid = np.ones(len(sections), bool)
    valid[list(reasons)] = False
    failures = {row: Failure(sections.names[row], why, True) for row, why in reasons.items()}
    return everyone.take(valid), failures
