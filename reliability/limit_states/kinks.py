"""min, max and abs, with derivatives that follow one branch.

SymPy's own average the branches at a tie, which can cancel to a zero gradient, and its abs
differentiates into real and imaginary parts.
"""

import functools

import numpy as np
import sympy

from ..arrays import Values
from .external import Numerical


def _pick(index: Values, *options: Values) -> Values:
    result = options[0]
    for i, option in enumerate(options[1:], 1):
        result = np.where(index == i, option, result)
    return result


class _Pick(Numerical):
    _imp_ = staticmethod(_pick)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return _branch_derivative(self.args[0], self.args[1:], symbol)


class _WhichLargest(Numerical):
    _imp_ = staticmethod(lambda *values: np.argmax(np.broadcast_arrays(*values), axis=0))


class _Largest(Numerical):
    _imp_ = staticmethod(lambda *values: functools.reduce(np.maximum, values))

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return _branch_derivative(_WhichLargest(*self.args), self.args, symbol)


class _Sign(Numerical):
    _imp_ = staticmethod(lambda value: np.copysign(1.0, value))

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero


class _Magnitude(Numerical):
    _imp_ = staticmethod(np.abs)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return _Sign(*self.args)


def _branch_derivative(
    index: sympy.Expr, branches: tuple[sympy.Expr, ...], symbol: sympy.Symbol
) -> sympy.Expr:
    slopes = [branch.diff(symbol) for branch in branches]
    return slopes[0] if len(set(slopes)) == 1 else _Pick(index, *slopes)


def rewrite(node: sympy.Basic, symbols: dict[sympy.Symbol, sympy.Expr]) -> sympy.Basic:
    """Swap the symbols and the kinks, in one pass since rebuilding SymPy's Max is slow."""
    if not node.args:
        return symbols.get(node, node)
    args = [rewrite(arg, symbols) for arg in node.args]
    if isinstance(node, sympy.Max):
        return _Largest(*args)
    if isinstance(node, sympy.Min):
        return -_Largest(*(-arg for arg in args))
    if isinstance(node, sympy.Abs):
        return _Magnitude(*args)
    return node.func(*args)
