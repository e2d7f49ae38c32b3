"""Formulas that name inputs, such as "0.2 * base.thickness^0.45 * subgrade.modulus"."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

import reliability as rel
from lrfd.errors import InputError, one_of

# A layer's name may have spaces and hyphens.
_DOTTED = r"[^\W\d]\w*(?:(?: +|-)\w+)*(?:\.[^\W\d]\w*)+"
_PLAIN = r"(?<![\w.])[^\W\d]\w*(?!\w|\s*\()"  # any name but a function's
VARIABLES = "variables"  # the owner of the user's own inputs, which a formula need not write


def parse(formula: str, names: Iterable[str] = ()) -> sympy.Expr:
    """With a symbol for each name as it is written. `names` are plain ones that are expected."""
    names = list(names)
    text, written = with_plain_names(formula, names)
    plain = [x for x in re.findall(_PLAIN, str(text)) if x != "pi"]
    try:
        expression = rel.parse_formula(text, [*names, *plain])
    except rel.InputError as error:
        raise InputError(
            re.sub(r"input_\d+", lambda x: written.get(x[0], x[0]), str(error))
        ) from None
    return expression.xreplace({sympy.Symbol(k): sympy.Symbol(v) for k, v in written.items()})


def with_plain_names(formula: str, names: Sequence[str] = ()) -> tuple[str, dict[str, str]]:
    """With an identifier in place of each dotted name, and by those the names as written."""
    dotted: list[str] = []

    def stand_in(match: re.Match[str]) -> str:
        dotted.append(match[0])
        return f"input_{len(dotted)}"

    # After a plain name, a hyphen is a minus.
    pattern = rf"(?<![\w.])(?!(?:{'|'.join([*names, 'pi'])})-){_DOTTED}"
    text = re.sub(pattern, stand_in, formula) if isinstance(formula, str) else formula
    return text, {f"input_{i}": name for i, name in enumerate(dotted, 1)}


def chained_equations(equations: Mapping[str, str], known: Mapping[str, Any]) -> dict[str, Any]:
    """Each of their symbols, in terms of the known ones. An equation may name those after it."""
    values = {sympy.Symbol(name): sympy.sympify(value) for name, value in known.items()}
    for name in reversed(list(equations)):
        values[sympy.Symbol(name)] = parse(equations[name]).xreplace(values)
    return {symbol.name: value for symbol, value in values.items()}


def equations_text(equations: Mapping[str, str]) -> str:
    return "; ".join(f"{name} = {formula}" for name, formula in equations.items())


def names_in(expression: sympy.Expr) -> list[str]:
    return list(_names_in(expression))


@lru_cache(maxsize=1024)
def _names_in(expression: sympy.Expr) -> tuple[str, ...]:
    return tuple(sorted(symbol.name for symbol in expression.free_symbols))


def bound(
    field: str, expression: sympy.Expr, inputs: Iterable[str], terms: Collection[str] = ()
) -> sympy.Expr:
    """With each name spelt as the input that it stands for. `terms` are no inputs, and stay."""
    inputs, spellings = list(inputs), {}
    for written in (name for name in names_in(expression) if name not in terms):
        name = input_named(written, inputs)
        if name not in inputs and "." not in name:
            own = [x.partition(".")[2] for x in inputs if x.startswith(f"{VARIABLES}.")]
            one_of(f"a name in {field}", name, [*terms, *own, *inputs])
        one_of(f"an input in {field}", name, inputs)
        spellings[sympy.Symbol(written)] = sympy.Symbol(name)
    return expression.xreplace(spellings)


def input_named(written: str, inputs: Collection[str]) -> str:
    """The input that a name stands for, or else the name. A variable needs no "variables."."""
    names = (same_name(x, inputs) for x in (written, f"{VARIABLES}.{written}"))
    return next((name for name in names if name in inputs), written)


def same_name(name: str, known: Iterable[str]) -> str:
    """The known name that differs only in case and separators, or else the name itself."""

    def folded(text: str) -> str:
        return re.sub(r"[\s_-]+", " ", text.strip()).casefold()

    known = list(known)
    return name if name in known else next((x for x in known if folded(x) == folded(name)), name)


def substitute(expression: sympy.Expr, values: Mapping[str, Any]) -> sympy.Expr:
    return expression.xreplace({symbol: values[symbol.name] for symbol in expression.free_symbols})


def evaluate(expression: sympy.Expr, values: Mapping[str, Any]) -> NDArray[np.float64]:
    """At arrays that broadcast together. NaN where it is undefined."""
    if not _names_in(expression):
        return np.asarray(float(expression))
    if expression.is_Symbol:
        return np.asarray(values[expression.name])
    compiled = _compiled(expression)
    return np.asarray(compiled.evaluate({name: values[name] for name in compiled.variables}))


def with_partials(
    expression: sympy.Expr, values: Mapping[str, Any]
) -> tuple[NDArray[np.float64], dict[str, NDArray[np.float64]]]:
    """As `evaluate`, and its partial derivative by each name in it."""
    problem = _differentiated(expression)
    columns = np.broadcast_arrays(*(values[name] for name in problem.names))
    with np.errstate(all="ignore"):
        value, gradient = problem.linearise(np.stack([x.ravel() for x in columns], axis=1))
    shape = columns[0].shape
    return value.reshape(shape), dict(
        zip(problem.names, gradient.T.reshape(-1, *shape), strict=True)
    )


@lru_cache(maxsize=256)
def _differentiated(expression: sympy.Expr) -> rel.Problem:
    """A standard normal variable is its own coordinate, so the gradient is by the name itself."""
    return rel.Problem(expression, dict.fromkeys(names_in(expression), rel.Normal(0, std=1)))


@lru_cache(maxsize=256)
def _compiled(expression: sympy.Expr) -> rel.Problem:
    return rel.Problem(expression, dict.fromkeys(names_in(expression), 1.0))
