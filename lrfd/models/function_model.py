"""A Python function as a life model."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import reliability as rel
from lrfd.errors import InputError
from lrfd.models.inputs import Floats
from lrfd.models.life import LifeModel

_STEP = 1e-6  # relative, of a central difference


@dataclass(frozen=True, kw_only=True)
class FunctionModel(LifeModel):
    """N = function(response), or function(response, modulus), in mm and MPa.

    A function that SymPy's symbols can pass through has exact derivatives. Any other is
    differentiated by central differences.
    """

    function: Callable[..., Any]
    quantity: str  # what its response is: a "strain", a "stress" or a "deflection"

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        response = strain if self.quantity == "strain" else sympy.Symbol(self.quantity)
        return _symbolic(self.function, _argument_count(self.function))(response, modulus)


def _argument_count(function: Callable[..., Any]) -> int:
    """1 or 2. A second argument with a default gets the modulus only if its name says so."""
    signature = inspect.signature(function)
    names = [name.lower() for name in signature.parameters]
    for count in (2, 1) if names[1:2] in (["e"], ["modulus"]) else (1, 2):
        try:
            signature.bind(*[1.0] * count)
        except TypeError:
            continue
        return count
    raise InputError(f"a life model's function takes {signature}, but must take (strain, E)")


@lru_cache(maxsize=64)
def _symbolic(function: Callable[..., Any], count: int) -> Any:
    symbols = sympy.symbols("response modulus")
    life = as_expression(function, [x.name for x in symbols[:count]])
    return lambda *arguments: life.xreplace(dict(zip(symbols, arguments, strict=True)))


def as_expression(function: Callable[..., Any], names: Sequence[str]) -> sympy.Expr:
    """The function of symbols with these names, whether or not SymPy can follow it."""
    symbols = [sympy.Symbol(name) for name in names]
    try:
        found = function(*symbols)
    except Exception:  # it needs numbers, and may say so in any way
        found = None
    if not isinstance(found, sympy.Expr) or not found.free_symbols:
        return _numerical(function)(*symbols)
    return found


def _numerical(function: Callable[..., Any]) -> Any:
    def value(*arguments: Any) -> Floats:
        arrays = np.broadcast_arrays(*arguments)
        try:
            return np.broadcast_to(np.asarray(function(*arrays), float), arrays[0].shape)
        except (TypeError, ValueError):  # it takes one number at a time
            return np.asarray(np.vectorize(function, otypes=[float])(*arrays))

    def with_partials(*arguments: Any) -> tuple[Floats, list[Floats]]:
        partials = []
        for index, x in enumerate(arguments):
            low, high = (
                value(*arguments[:index], x * (1 + step), *arguments[index + 1 :])
                for step in (-_STEP, _STEP)
            )
            partials.append((high - low) / (2 * _STEP * x))
        return value(*arguments), partials

    name = getattr(function, "__name__", "function")
    return rel.external_function(name if name.isidentifier() else "function", value, with_partials)
