"""Formulas that name inputs, such as "0.2 * base.thickness^0.45 * subgrade.modulus"."""

import re
from collections.abc import Iterable

import sympy

import reliability as rel
from lrfd.errors import InputError, one_of

# A layer's name may have spaces and hyphens.
_DOTTED = r"[^\W\d]\w*(?:(?: +|-)\w+)*(?:\.[^\W\d]\w*)+"


def parse(formula: str, names: Iterable[str] = ()) -> sympy.Expr:
    """With a symbol for each of these plain names, and for each dotted one as it is written."""
    names, dotted = list(names), list[str]()

    def stand_in(match: re.Match[str]) -> str:
        dotted.append(match[0])
        return f"input_{len(dotted)}"

    # After a plain name, a hyphen is a minus.
    pattern = rf"(?<![\w.])(?!(?:{'|'.join([*names, 'pi'])})-){_DOTTED}"
    text = re.sub(pattern, stand_in, formula) if isinstance(formula, str) else formula
    written = {f"input_{i}": name for i, name in enumerate(dotted, 1)}
    try:
        expression = rel.parse_formula(text, [*names, *written])
    except rel.InputError as error:
        raise InputError(
            re.sub(r"input_\d+", lambda x: written.get(x[0], x[0]), str(error))
        ) from None
    return expression.xreplace({sympy.Symbol(k): sympy.Symbol(v) for k, v in written.items()})


def names_in(expression: sympy.Expr) -> list[str]:
    return sorted(symbol.name for symbol in expression.free_symbols)


def bound(field: str, expression: sympy.Expr, inputs: Iterable[str]) -> sympy.Expr:
    """With each dotted name spelt as the input that it stands for."""
    inputs, spellings = list(inputs), {}
    for written in (name for name in names_in(expression) if "." in name):
        name = same_name(written, inputs)
        one_of(f"an input in {field}", name, inputs)
        spellings[sympy.Symbol(written)] = sympy.Symbol(name)
    return expression.xreplace(spellings)


def same_name(name: str, known: Iterable[str]) -> str:
    """The known name that differs only in case and separators, or else the name itself."""

    def folded(text: str) -> str:
        return re.sub(r"[\s_-]+", " ", text.strip()).casefold()

    known = list(known)
    return name if name in known else next((x for x in known if folded(x) == folded(name)), name)
