"""Users' formulas, read from Python's syntax tree by a whitelist. No text is ever evaluated."""

import ast
import math
import operator
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import sympy

from ..errors import InputError, unknown_name

_MAX_LENGTH = 100_000
_MAX_DEPTH = 50
# SymPy raises exact numbers to exact powers at any cost, so larger ones become floats.
_MAX_EXACT = 1000

# Each function on plain numbers, and on expressions. SymPy is slow to simplify a Min or Max.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "sqrt": (math.sqrt, sympy.sqrt),
    "exp": (math.exp, sympy.exp),
    "log": (math.log, sympy.log),
    "log10": (math.log10, lambda x: sympy.log(x) / sympy.log(10)),
    "sin": (math.sin, sympy.sin),
    "cos": (math.cos, sympy.cos),
    "tan": (math.tan, sympy.tan),
    "abs": (abs, lambda x: sympy.Abs(x, evaluate=False)),
    "min": (min, lambda *args: sympy.Min(*args, evaluate=False)),
    "max": (max, lambda *args: sympy.Max(*args, evaluate=False)),
}
_ALLOWED = f"numbers, variables, + - * / ** ^, parentheses, pi and {', '.join(_FUNCTIONS)}"
_TOO_DEEP = "the formula is nested too deeply, or chains too many terms; group them in parentheses"
_TOO_LARGE = "the formula computes a number that is too large (beyond 1e308)"
_UNDEFINED = "the formula has a part that is undefined, such as 1/0, log(0) or sqrt(-1)"


def parse_formula(text: str, names: Iterable[str]) -> sympy.Expr:
    """The SymPy expression of an arithmetic formula, with a plain Symbol for each name.

    A formula has `+ - * / ** ^`, parentheses, `pi`, and `sqrt exp log log10 sin cos tan abs min
    max`. `^` is the same as `**`. Anything else raises InputError.

    Parameters
    ----------
    text : str
        The formula.
    names : list of str
        The variables that it may use.

    Returns
    -------
    sympy.Expr
        The expression.

    Examples
    --------
    >>> import reliability as rel
    >>> rel.parse_formula("R^2 - S", ["R", "S"])
    R**2 - S
    """
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, got {text!r}")
    if len(text) > _MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters; the most is {_MAX_LENGTH:,}")
    if "#" in text:
        raise InputError(f"the formula may not contain '#'; it may have {_ALLOWED}")
    try:
        return _tame(_Reader(names).read(_syntax_tree(text), 0))
    except (RecursionError, MemoryError):
        raise InputError(_TOO_DEEP) from None


def _syntax_tree(text: str) -> ast.expr:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
    except (SyntaxError, ValueError) as error:
        reason = getattr(error, "msg", error)
        raise InputError(f"cannot read the formula {_shorten(text)!r}: {reason}") from None


class _Reader:
    def __init__(self, names: Iterable[str]) -> None:
        # Python normalises identifiers, so that the micro sign arrives as a Greek mu.
        self._names: dict[str, str] = {}
        for name in names:
            other = self._names.setdefault(unicodedata.normalize("NFKC", name), name)
            if other != name:
                raise InputError(f"a formula cannot tell the names {other!r} and {name!r} apart")

    def read(self, node: ast.expr, depth: int) -> sympy.Expr:
        if depth > _MAX_DEPTH:
            raise InputError(f"the formula is nested more than {_MAX_DEPTH} levels deep")
        depth += 1
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return _number(value)
            case ast.Name(id=name) if name in self._names:
                return sympy.Symbol(self._names[name])
            case ast.Name(id="pi"):
                return _number(math.pi)
            case ast.Name(id=name):
                raise unknown_name("the formula", name, self._names.values())
            case ast.UnaryOp(op=ast.UAdd()):
                return self.read(node.operand, depth)
            case ast.UnaryOp(op=ast.USub()):
                return -self.read(node.operand, depth)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return sympy.Add(*self._chain(node, depth, ast.Add, ast.Sub, operator.neg))
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                return sympy.Mul(*self._chain(node, depth, ast.Mult, ast.Div, _reciprocal))
            case ast.BinOp(op=ast.Pow()):
                operands = self.read(node.left, depth), self.read(node.right, depth)
                return _call(math.pow, sympy.Pow, *operands)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _FUNCTIONS:
                several = name in ("min", "max")
                if not node.args or several != (len(node.args) > 1):
                    count = "two or more arguments" if several else "one argument"
                    raise InputError(f"{name} takes {count}, got {len(node.args)}")
                return _call(*_FUNCTIONS[name], *(self.read(arg, depth) for arg in node.args))
        part = _shorten(ast.unparse(node))
        raise InputError(f"{part!r} is not allowed in a formula, which may have {_ALLOWED}")

    def _chain(
        self, node: ast.expr, depth: int, direct: type, inverse: type, invert: Callable[..., Any]
    ) -> list[sympy.Expr]:
        """The operands of a + b - c ..., by a loop since the tree is as deep as the sum is long."""
        operands = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, (direct, inverse)):
            operand = self.read(node.right, depth)
            operands.append(invert(operand) if isinstance(node.op, inverse) else operand)
            node = node.left
        return [self.read(node, depth), *reversed(operands)]


def _reciprocal(divisor: sympy.Expr) -> sympy.Expr:
    if divisor.is_Number and divisor.is_zero:
        raise InputError(_UNDEFINED)
    return 1 / divisor


def _call(numeric: Callable[..., Any], symbolic: Callable[..., Any], *args: Any) -> sympy.Expr:
    """Apply a function. Plain numbers go through floats, which overflow at once."""
    tamed = [_tame(arg) for arg in args]
    if any(arg.free_symbols for arg in tamed):
        return symbolic(*tamed)
    try:
        return _number(numeric(*map(float, tamed)))
    except OverflowError:
        raise InputError(_TOO_LARGE) from None
    except InputError:
        raise
    except (ValueError, TypeError):
        raise InputError(_UNDEFINED) from None


def _number(value: float) -> sympy.Expr:
    if not abs(value) < 1.79e308:
        raise InputError(_TOO_LARGE)
    if abs(value) <= _MAX_EXACT and value == int(value):
        return sympy.Integer(int(value))
    return sympy.Float(float(value))


def _tame(expression: sympy.Expr) -> sympy.Expr:
    """Check the numbers that SymPy has combined, and turn the large exact ones into floats."""
    if expression.has(sympy.I, sympy.zoo, sympy.nan):
        raise InputError(_UNDEFINED)
    floats = {}
    for number in expression.atoms(sympy.Number):
        if not math.isfinite(float(number)):
            raise InputError(_TOO_LARGE)
        if number.is_Rational and max(abs(number.p), number.q) > _MAX_EXACT:
            floats[number] = sympy.Float(float(number))
    return expression.xreplace(floats)


def _shorten(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."
