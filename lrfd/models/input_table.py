"""All the inputs of a study by name, and how the derived ones follow from the rest."""

import graphlib
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import sympy

import reliability as rel
from lrfd.errors import InputError
from lrfd.models import formulas
from lrfd.models.inputs import (
    COV,
    SCATTER,
    Derived,
    Input,
    Uncertain,
    central_value,
    expression_of,
)

_STAND_IN_COV = 0.1  # of an input whose COV comes from a column, until the rows replace it


class InputTable(Mapping[str, Input]):
    """It also holds the scatter of each derived input.

    varied: the names of the columns of the sections, and of any other inputs that are to change.
    """

    def __init__(self, inputs: Iterable[Input], varied: Collection[str]) -> None:
        self._inputs: dict[str, Input] = {}
        self._varied = varied
        for one in inputs:
            self._add(_with_scatter(one) if one.name + COV in varied else one)

    def _add(self, one: Input) -> None:
        if one.name in self._inputs:  # a criterion may have the name of a layer
            if not isinstance(one.given, float):
                raise InputError(f"two inputs are named {one.name}: rename {one.owner}")
            return
        self._inputs[one.name] = one
        if isinstance(one.given, Derived) and one.given.cov:
            self._inputs[one.name + SCATTER] = one.scatter(one.given.cov)

    def __getitem__(self, name: str) -> Input:
        return self._inputs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._inputs)

    def __len__(self) -> int:
        return len(self._inputs)

    @cached_property
    def independent(self) -> dict[str, float | Uncertain]:
        """Those that follow from no other."""
        return {name: x.given for name, x in self.items() if not isinstance(x.given, Derived)}

    @cached_property
    def varying(self) -> frozenset[str]:
        """Those that may differ from one sample, or from one section, to the next."""
        return frozenset(
            name for name, x in self.items() if name in self._varied or type(x.given) is not float
        )

    @cached_property
    def usable(self) -> list[str]:
        """Those that a formula may name. A bonded interface has no spring to compute with."""
        return [k for k, x in self.items() if x.given != math.inf and not k.endswith(SCATTER)]

    @cached_property
    def rules(self) -> dict[str, sympy.Expr]:
        """Each derived input's expression, after those that it uses."""
        found = {}
        for name, one in self.items():
            if isinstance(one.given, Derived):
                rule = formulas.bound(
                    f"the formula of {name}", expression_of(one.given), self.usable
                )
                found[name] = rule * sympy.Symbol(name + SCATTER) if one.given.cov else rule
        uses = {name: formulas.names_in(rule) for name, rule in found.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            circle = " needs ".join(reversed(error.args[1]))
            raise InputError(f"derived inputs go round in a circle: {circle}") from None
        return {name: found[name] for name in order if name in found}

    @cached_property
    def central(self) -> dict[str, float]:
        """The central value of each. A derived one must be in range."""
        values = {name: central_value(given) for name, given in self.independent.items()}
        for name, rule in self.rules.items():
            numbers = {x: sympy.Float(values[x.name]) for x in rule.free_symbols}
            if self[name].role == "solved":  # its rule may call the solver, which SymPy cannot
                number = float(formulas.evaluate(rule, values))
            else:
                value = rule.xreplace(numbers).evalf()
                number = float(value) if value.is_real else math.nan
            values[name] = self[name].range.require(f"{name}, by its formula,", number)
        return values

    def behind(self, names: Iterable[str]) -> set[str]:
        """These inputs, and all that they are derived from."""
        found = set(names)
        for name, rule in reversed(self.rules.items()):
            if name in found:
                found.update(formulas.names_in(rule))
        return found

    def with_role(self, *roles: str) -> list[str]:
        return [name for name, one in self.items() if one.role in roles]


def _with_scatter(one: Input) -> Input:
    """An input that a column of COVs makes random."""
    given = one.given
    if isinstance(given, Derived):
        return replace(one, quantity=replace(given, cov=given.cov or _STAND_IN_COV))
    if not central_value(given) > 0 or central_value(given) == math.inf:
        raise InputError(f"{one.name} is {central_value(given):g}, so it can have no COV")
    if isinstance(given, Uncertain) and given.variable.std > 0:
        return one
    return replace(one, quantity=rel.Lognormal(central_value(given), cov=_STAND_IN_COV))
