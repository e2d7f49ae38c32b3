"""Named intermediate quantities of a limit state, compiled as one assignment each.

Substituting each into the next would double the expression at every step that uses its
predecessor twice. Instead each step gets a symbol for its value and one for each derivative, and
SymPy differentiates the next step in terms of those: the chain rule, in forward mode.

A step's derivative stands where SymPy's chain rule puts it, inside the branch of a Max or the sum
of a user's function. So a branch that is not taken may be undefined, and a step may be an array
that a later function sums.
"""

import graphlib
import numbers
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy

from ..errors import InputError
from . import kinks
from .external import Numerical

Source: TypeAlias = str | sympy.Expr
Definitions: TypeAlias = tuple[tuple[str, Source], ...]
Assignment: TypeAlias = tuple[sympy.Symbol, sympy.Expr]


def by_name(definitions: object, variables: Sequence[str]) -> Definitions:
    """A user's mapping, checked and made hashable."""
    if not isinstance(definitions, Mapping):
        raise InputError(f"definitions must map names to expressions, got {definitions!r}")
    found: dict[str, Source] = {}
    for key, source in definitions.items():
        name = key.name if isinstance(key, sympy.Symbol) else key
        if not isinstance(name, str):
            raise InputError(f"a definition's name must be text or a Symbol, got {key!r}")
        if name in variables or name in found:
            raise InputError(f"the definition {name!r} has the name of a variable or of another")
        if isinstance(source, numbers.Real):
            source = sympy.Float(float(source), precision=53)
        if not isinstance(source, str | sympy.Expr):
            raise InputError(
                f"the definition {name!r} must be a formula, a SymPy expression or a number, "
                f"got {source!r}"
            )
        found[name] = source
    return tuple(found.items())


def needed_by(expression: sympy.Expr, steps: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """The steps that the expression uses, directly or through others, in their order."""
    used = {symbol.name for symbol in expression.free_symbols}
    for name, step in reversed(list(steps.items())):
        if name in used:
            used.update(symbol.name for symbol in step.free_symbols)
    return {name: step for name, step in steps.items() if name in used}


class _Step(Numerical):
    """A step's symbol, followed by the variables that it varies with."""

    def _eval_derivative(self, variable: sympy.Symbol) -> sympy.Expr:
        return _slope(self.args[0], variable) if variable in self.args[1:] else sympy.S.Zero


class _AsFloat(Numerical):
    """A NumPy number, which gives NaN or infinity where Python's own would raise an error."""

    _imp_ = staticmethod(np.float64)


def _slope(step: sympy.Symbol, variable: sympy.Symbol) -> sympy.Symbol:
    return sympy.Symbol(f"d{step.name}d{variable.name}")


def differentiate(
    expression: sympy.Expr,
    steps: Mapping[str, sympy.Expr],
    variables: Mapping[str, sympy.Symbol],
    by: Sequence[sympy.Symbol],
) -> tuple[list[Assignment], list[sympy.Expr]]:
    """Assignments of the steps and their derivatives; then the expression and its derivatives.

    `variables` gives the symbol in generated code for each name, and `by` holds some of those.
    """
    known: dict[str, sympy.Expr] = dict(variables)
    plain: dict[sympy.Expr, sympy.Symbol] = {}

    def with_slopes(source: sympy.Expr) -> list[sympy.Expr]:
        value = kinks.rewrite(source, {x: known[x.name] for x in source.free_symbols})
        results = [value, *(sympy.diff(value, variable) for variable in by)]
        return [result.xreplace(plain) for result in results]

    assignments: list[Assignment] = []
    for index, (name, step) in enumerate(steps.items()):
        symbol = sympy.Symbol(f"s{index}_")
        value, *slopes = with_slopes(step)
        varying = {x: slope for x, slope in zip(by, slopes, strict=True) if slope != 0}
        assignments.append((symbol, value if value.free_symbols else _AsFloat(value)))
        assignments += [(_slope(symbol, x), slope) for x, slope in varying.items()]
        known[name] = _Step(symbol, *varying)
        plain[known[name]] = symbol
    return assignments, with_slopes(expression)


def straight_line(
    targets: Sequence[sympy.Symbol], expressions: Sequence[sympy.Expr]
) -> tuple[list[Assignment], list[sympy.Expr]]:
    """Assignments in an order that can run, and the results, with common parts computed once.

    The first expressions are the values of `targets`, and the rest are the results.
    """
    common, reduced = sympy.cse(expressions, order="none")
    values = dict([*common, *zip(targets, reduced[: len(targets)], strict=True)])
    uses = {symbol: sorted(value.free_symbols, key=str) for symbol, value in values.items()}
    order = graphlib.TopologicalSorter(uses).static_order() if targets else values
    return [(x, values[x]) for x in order if x in values], reduced[len(targets) :]
