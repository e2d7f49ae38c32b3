"""Arrays that carry their slopes by some variables, so that one piece of code gives both.

A published equation goes through `work_out`, which takes its partials from SymPy. The arithmetic
between the equations takes the rules below. Every function here also takes plain arrays, which
then cost nothing more.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from numpy.lib.mixins import NDArrayOperatorsMixin

from lrfd.models.formulas import evaluate, names_in, with_partials
from lrfd.models.inputs import Floats

# For each function, its partial by each argument, from its result and its arguments.
_PARTIALS: dict[Any, tuple[Callable[..., Any], ...]] = {
    np.add: (lambda *_: 1.0, lambda *_: 1.0),
    np.subtract: (lambda *_: 1.0, lambda *_: -1.0),
    np.negative: (lambda *_: -1.0,),
    np.multiply: (lambda _, a, b: b, lambda _, a, b: a),
    np.divide: (lambda _, a, b: 1 / b, lambda y, a, b: -y / b),
    np.power: (lambda y, a, b: b * y / a, lambda y, a, b: y * np.log(a)),
    np.exp: (lambda y, a: y,),
    np.expm1: (lambda y, a: y + 1,),
    np.log: (lambda _, a: 1 / a,),
    np.maximum: (lambda _, a, b: a >= b, lambda _, a, b: a < b),
    np.minimum: (lambda _, a, b: a <= b, lambda _, a, b: a > b),
}


class Sloped(NDArrayOperatorsMixin):
    """`slopes` has the shape of `value`, and then one more axis, of the variables."""

    def __init__(self, value: Any, slopes: Any) -> None:
        self.value: Floats = np.asarray(value)
        shape = (*self.value.shape, slopes.shape[-1])
        self.slopes: Floats = slopes if slopes.shape == shape else np.broadcast_to(slopes, shape)

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any) -> Any:
        values = [value_of(x) for x in arguments]
        result, partials = function(*values), _PARTIALS[function]
        pairs = zip(partials, arguments, strict=True)
        return chained(
            result, [(partial(result, *values), x) for partial, x in pairs if isinstance(x, Sloped)]
        )

    def __getitem__(self, index: Any) -> "Sloped":
        """The index must have no ellipsis."""
        return Sloped(self.value[index], self.slopes[index])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    def sum(self, axis: int, *, keepdims: bool = False) -> "Sloped":
        """The axis is counted from the first."""
        return Sloped(*(x.sum(axis, keepdims=keepdims) for x in (self.value, self.slopes)))


def value_of(array: Any) -> Any:
    return array.value if isinstance(array, Sloped) else array


def as_variables(values: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """The values, of which the named ones are the variables, in that order."""
    units = zip(names, np.eye(len(names)), strict=True)
    return {**values, **{name: Sloped(values[name], unit) for name, unit in units}}


def chained(value: Any, partials: Iterable[tuple[Any, Any]]) -> Any:
    """A function's value, from its partial by each argument beside that argument."""
    terms = [np.asarray(by)[..., None] * x.slopes for by, x in partials if isinstance(x, Sloped)]
    return Sloped(value, sum(terms[1:], terms[0])) if terms else value


def work_out(expression: sympy.Expr, values: Mapping[str, Any]) -> Any:
    """As `formulas.evaluate`, with any slopes."""
    if expression.is_Symbol:
        return values[expression.name]
    used = {name: values[name] for name in names_in(expression)}
    plain = {name: value_of(x) for name, x in used.items()}
    if not any(isinstance(x, Sloped) for x in used.values()):
        return evaluate(expression, plain)
    value, partials = with_partials(expression, plain)
    return chained(value, [(partials[name], x) for name, x in used.items()])


def stacked(arrays: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """Each in this shape, along a new first axis."""
    value = np.array([np.broadcast_to(value_of(x), shape) for x in arrays])
    count = next((x.slopes.shape[-1] for x in arrays if isinstance(x, Sloped)), 0)
    if not count:
        return value
    slopes = [x.slopes if isinstance(x, Sloped) else 0.0 for x in arrays]
    return Sloped(value, np.array([np.broadcast_to(x, (*shape, count)) for x in slopes]))


def mixed(weights: Floats, array: Any) -> Any:
    """Sums along the first axis of an array, with these weights along their last."""
    if not isinstance(array, Sloped):
        return np.tensordot(weights, array, 1)
    return Sloped(*(np.tensordot(weights, x, 1) for x in (array.value, array.slopes)))
