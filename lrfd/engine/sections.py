"""Some sections of a study, as arrays of inputs and as random variables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import reliability as rel
from lrfd.history.rules import Rules
from lrfd.models import distributions
from lrfd.models.axles import Axle, axle_inputs, with_numbers
from lrfd.models.condition import Update
from lrfd.models.diagnostics import note
from lrfd.models.formulas import names_in
from lrfd.models.inputs import (
    ABSENT,
    COV,
    FILM,
    NOTABLE_MASS,
    SCATTER,
    Floats,
    Indices,
    Input,
    Mask,
    Uncertain,
    central_value,
    nominal_of,
    spread_of,
)
from lrfd.models.milling import after_milling, milled_layers
from lrfd.models.posterior import Posterior
from lrfd.models.study import Study, central_axle, correlations_of, inputs_of, named_inputs
from lrfd.response.ground import BONDED

MOST_SECTIONS = 100  # that each get meshes of their own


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
    updates: Mapping[str, Update] = field(default_factory=dict)  # by mode, from their condition
    searching: str | None = None  # the thickness that a search is trying out
    # By mode and layer, as `placement` settles them on first use.
    placements: dict[str, dict[str, Floats]] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.rows.size

    @property
    def shares_meshes(self) -> bool:
        """Whether like sections share those that correct a stress law. A survey's stations do."""
        return self.table_size > (1 if self.posterior else MOST_SECTIONS)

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
            updates={mode: update.take(members) for mode, update in self.updates.items()},
            placements={
                key: {name: np.atleast_1d(column[members]) for name, column in own.items()}
                for key, own in self.placements.items()
            },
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

    def as_built(self, name: str) -> Floats:
        """Its central value. A thickness is that which any milling leaves."""
        return self.central(after_milling(name, self.study.central))

    def centrals(self) -> dict[str, Floats]:
        return {name: self.central(name) for name in self.names}

    def lacks(self, layer: str) -> Mask:
        """The sections that have no such layer."""
        thickness = self.values.get(f"{layer}.thickness", math.inf)
        return np.broadcast_to(thickness == ABSENT, len(self))

    def has(self, layer: str) -> Mask:
        """The sections that have more of it than the film of a layer left out or milled off."""
        name = f"{layer}.thickness"
        return (
            self.as_built(name) > FILM if name in self.study.central else np.full(len(self), True)
        )

    def by_axle(self) -> Iterator[tuple["SectionBatch", Axle]]:
        """The sections that have each nominal standard axle, and that axle in plain numbers."""
        nominal = Rules.of(self.study).without_seasons().unchecked(self.nominal())
        names = [x.name for x in axle_inputs(self.study.axle) if x.name in nominal]
        sizes = np.reshape([np.broadcast_to(nominal[x], len(self)) for x in names], (-1, len(self)))
        for own in dict.fromkeys(map(tuple, sizes.T.tolist())):
            members, values = np.equal(sizes.T, own).all(axis=1), dict(zip(names, own, strict=True))
            yield self.take(members), with_numbers(central_axle(self.study), values)

    def nominal(self) -> dict[str, Floats]:
        """What a designer would write down, for each input."""
        return {name: self._nominal(inputs_of(self.study)[name]) for name in self.names}

    def _nominal(self, one: Input) -> Floats:
        central, given = self.central(one.name), one.given
        if not isinstance(given, Uncertain):
            return central
        if one.unbiased:
            return np.ones(len(self))
        if self._covs(one) is not None and not isinstance(given.nominal, int | float):
            return np.broadcast_to(nominal_of(self._variable(one), given.nominal), len(self))
        own, usual = one.nominal, central_value(given)
        return central * (own / usual) if own != usual != 0 else central

    @property
    def names(self) -> tuple[str, ...]:
        """The independent inputs that the analysis works with as symbols."""
        symbolic = _symbolic_inputs(self.study)
        return tuple(name for name in self.study.inputs if name in symbolic or name in self.values)

    def variables(self, *, bounded: bool = True) -> dict[str, Any]:
        """`bounded` truncates each variable to the values that its input can take."""
        variables: dict[str, Any] = {}
        for name in self.names:
            one, column = inputs_of(self.study)[name], self.values.get(name)
            if not isinstance(given := one.given, Uncertain):
                variables[name] = np.minimum(
                    self.study.central[name] if column is None else column, BONDED
                )
            elif not bounded:
                variables[name] = self._variable(one)
            elif self._only_scales(one):  # then one truncation serves every section
                whole = _bounded_once(given.variable, one.support)
                scale = None if column is None else column / central_value(given)
                variables[name] = whole if scale is None else whole.scaled(scale)
            else:
                variables[name] = _bounded(self._variable(one), one.support)
        variables |= self._milled_clean(variables) if bounded else {}
        return variables | (self.posterior.variables(variables) if self.posterior else {})

    def _milled_clean(self, variables: Mapping[str, Any]) -> dict[str, Floats]:
        """Where all the asphalt is milled off, no sample keeps a sliver that nothing checks."""
        if not (layers := milled_layers(self.study.layers)):
            return {}
        name, gone = f"{layers[0].name}.milled", ~self.has(layers[-1].name)
        gone &= ~self.lacks(layers[-1].name)
        if not gone.any() or isinstance(variables.get(name), rel.Variable | None):
            return {}
        whole = sum(self.central(f"{x.name}.thickness") for x in layers)
        return {name: (self.central(name) + gone * whole).reshape(self.rows.shape)}

    def problem(self, g: Any, variables: Mapping[str, Any], **options: Any) -> rel.Problem:
        """With the study's correlations, and those that a survey has left."""
        known = self.posterior
        copula = (known.names, known.correlation) if known and known.names else None
        return rel.Problem(
            g, variables, correlations_of(self.study) or None, copula=copula, **options
        )

    def _variable(self, one: Input) -> rel.Variable:
        """A random input in each section, before any truncation."""
        given, column, covs = one.given, self.values.get(one.name), self._covs(one)
        assert isinstance(given, Uncertain)
        if covs is not None:
            central = central_value(given) if column is None else column
            return distributions.with_cov(one, central, covs)
        if self._keeps_std(one):
            return distributions.shifted(given, column)
        return given.variable if column is None else distributions.moved(given, column)

    def _covs(self, one: Input) -> Floats | None:
        return self.values.get(one.name.removesuffix(SCATTER) + COV)

    def _keeps_std(self, one: Input) -> bool:
        return one.name in self.sized and distributions.has_own_std(one.given)

    def _only_scales(self, one: Input) -> bool:
        """Whether the sections differ only by a factor, which leaves its bounds where they are."""
        if self._covs(one) is not None or self._keeps_std(one):
            return False
        return one.name not in self.values or (one.support == (0, math.inf) and not one.signed)

    def covs(self) -> dict[str, Floats]:
        """The scatter of each input that has a COV: 0 if it is fixed."""
        return {
            name: np.broadcast_to(
                spread_of(v) / v.mean if isinstance(v, rel.Variable) else 0.0, len(self)
            )
            for name, v in self.variables(bounded=False).items()
            if not inputs_of(self.study)[name].signed
        }

    def warnings(self) -> list[str]:
        """Where a variable ends up unlike what was written."""
        inputs = inputs_of(self.study)
        return [
            text
            for name, variable in self.variables(bounded=False).items()
            if isinstance(variable, rel.Variable)
            for text in _changed(inputs[name], variable, self._covs(inputs[name]) is None)
        ]


def _changed(one: Input, variable: rel.Variable, keeps_cov: bool) -> Iterator[str]:
    low, high = one.support
    mass = np.max((variable.cdf(low) + 1 - variable.cdf(high)) * (variable.std != 0))
    if mass > NOTABLE_MASS:
        where = "at zero" if high == math.inf else f"to between {low:g} and {high:g}"
        yield note(
            "truncated",
            f"{one.name} is truncated {where}, which removes {mass:.2%} of its distribution",
        )
    written = one.given.variable.std if isinstance(one.given, Uncertain) else 0
    if one.key == "growth" and keeps_cov and np.any(variable.std < written / 2):
        yield note(
            "shrunken-scatter",
            f"a column of {one.name} keeps its COV, so low rates lose most of their "
            "scatter. To keep its std instead, give growth a mean of 0 in the study",
        )


@lru_cache(maxsize=64)
def _symbolic_inputs(study: Study) -> frozenset[str]:
    """All but the spring of a bonded interface, and fixed ones that are built into something."""
    inputs = inputs_of(study)
    named = [*map(names_in, study.rules.values()), *(named_inputs(study, x) for x in study.modes)]
    usual = (name for name, x in inputs.items() if not x.built_in and x.given != math.inf)
    return inputs.varying | {*usual, *(name for names in named for name in names)}


def _bounded(variable: rel.Variable, support: tuple[float, float]) -> rel.Variable:
    low, high = support
    # Beyond twelve standard deviations, a bound changes nothing.
    if np.all(variable.to_standard(low) < -12) and np.all(variable.to_standard(high) > 12):
        return variable
    return rel.Truncated(variable, low, high)


_bounded_once = lru_cache(maxsize=256)(_bounded)


def repeated(values: Mapping[str, Any], runs: int) -> dict[str, Floats]:
    """The sections' values, for so many samples of each."""
    return {name: np.tile(value, runs) for name, value in values.items()}
