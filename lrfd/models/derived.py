"""A study's derived inputs, as expressions in an order in which they can be worked out."""

import graphlib
import math
from collections.abc import Mapping

import sympy

import reliability as rel
from lrfd.errors import InputError
from lrfd.models import formulas
from lrfd.models.inputs import SCATTER, Derived, Input, Uncertain, range_of


def independent(given: Mapping[str, Input]) -> dict[str, float | Uncertain]:
    """The inputs that follow from no other, with the scatter of those that do."""
    inputs: dict[str, float | Uncertain] = {}
    for name, quantity in given.items():
        if not isinstance(quantity, Derived):
            inputs[name] = quantity
        elif quantity.cov:
            inputs[name + SCATTER] = Uncertain(rel.Lognormal(1.0, cov=quantity.cov))
    return inputs


def usable_in_formulas(given: Mapping[str, Input]) -> list[str]:
    """A bonded interface has no spring to compute with."""
    return [name for name, quantity in given.items() if quantity != math.inf]


def rules(given: Mapping[str, Input], implied: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """Each derived input's expression, after those that it uses. `implied` have no formula."""
    found, usable = dict(implied), [*usable_in_formulas(given), *implied]
    for name, quantity in given.items():
        if isinstance(quantity, Derived):
            parsed = formulas.parse(quantity.formula)
            rule = formulas.bound(f"the formula of {name}", parsed, usable)
            found[name] = rule * sympy.Symbol(name + SCATTER) if quantity.cov else rule
    uses = {name: formulas.names_in(rule) for name, rule in found.items()}
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        circle = " needs ".join(reversed(error.args[1]))
        raise InputError(f"derived inputs go round in a circle: {circle}") from None
    return {name: found[name] for name in order if name in found}


def worked_out(rules: Mapping[str, sympy.Expr], values: Mapping[str, float]) -> dict[str, float]:
    """The values with the derived ones, which must be in range."""
    values = dict(values)
    for name, rule in rules.items():
        value = rule.xreplace({x: sympy.Float(values[x.name]) for x in rule.free_symbols}).evalf()
        number = float(value) if value.is_real else math.nan
        values[name] = range_of(name).require(f"{name}, by its formula,", number)
    return values
