"""Numerical code, such as a structural solver, as a differentiable SymPy function."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from ..errors import InputError

_serial = itertools.count()


class Numerical(sympy.Function):  # type: ignore[misc]
    """A function that only compiled code evaluates, through its `_imp_`."""

    def _eval_evalf(self, prec: int) -> None:
        return None


class _Item(Numerical):
    _imp_ = staticmethod(lambda values, index: values[index])


class _External(Numerical):
    """The value of an external function (`_slot` 0) or its partial in argument `_slot`."""

    is_real = True
    _slot: int
    _alone: Any
    _together: Any
    _partial: Callable[[int], Any]

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        if self._slot:
            raise InputError(f"{type(self).__name__}: an external function has no second partials")
        return self._partial(argindex)(*self.args)


def external_function(
    name: str,
    value: Callable[..., Any],
    value_and_partials: Callable[..., tuple[Any, Sequence[Any]]],
) -> Any:
    """A SymPy function that supplies its own partials, for SymPy's chain rule to build on.

    `value(*args)` returns an array, and `value_and_partials(*args)` returns that array and one
    partial derivative for each argument. Arguments are 1-D arrays of one length, or scalars where
    constant. Both return NaN where the function is undefined.

    Make the function once and reuse it: compiled limit states are cached by expression.

    Parameters
    ----------
    name : str
        What the function is called in expressions and messages.
    value, value_and_partials : callable
        The code, as above.

    Returns
    -------
    object
        A SymPy function, to call on symbols or expressions in a limit state.

    Examples
    --------
    >>> import reliability as rel
    >>> import sympy
    >>> square = rel.external_function("square", lambda x: x**2, lambda x: (x**2, [2 * x]))
    >>> problem = rel.Problem(square(sympy.Symbol("R")) - 4, {"R": rel.Normal(5, std=1)})
    >>> round(float(rel.form(problem).beta), 3)  # it fails below R = 2
    3.0
    """

    def together(*args: Any) -> tuple[Any, ...]:
        result, partials = value_and_partials(*args)
        if len(partials) != len(args):
            raise InputError(f"{name} gave {len(partials)} partials for {len(args)} arguments")
        return result, *partials

    def define(label: str, base: type, code: Callable[..., Any], **members: Any) -> Any:
        return type(label, (base,), {"_imp_": staticmethod(code), **members})

    def partial(slot: int) -> Any:
        if slot not in slots:
            code = lambda *args: together(*args)[slot]  # noqa: E731
            slots[slot] = define(f"{name}_d{slot}", _External, code, _slot=slot, **shared)
        return slots[slot]

    # Generated code needs identifiers that clash with nothing, whatever `name` is.
    label = f"external_{next(_serial)}"
    shared = {
        "_alone": define(label, Numerical, value),
        "_together": define(f"{label}_with_partials", Numerical, together),
        "_partial": staticmethod(partial),
    }
    slots = {0: define(name, _External, value, _slot=0, **shared)}
    return slots[0]


def link_externals(expression: sympy.Basic, *, with_partials: bool) -> sympy.Basic:
    """Turn external functions into calls of their code.

    With partials, the value and every partial become items of one and the same call, which
    common subexpression elimination then makes only once.
    """

    def link(call: _External) -> sympy.Expr:
        if with_partials or call._slot:
            return _Item(call._together(*call.args), call._slot)
        return call._alone(*call.args)

    return expression.replace(lambda node: isinstance(node, _External), link)
