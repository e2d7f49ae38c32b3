"""A Python function as a limit state, differentiated by central differences."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, Values
from ..errors import InputError, unknown_name
from .base import GradientKind

# As a fraction of each variable's own spread, so that its unit does not matter.
_STEP = 1e-5


class FunctionLimitState:
    gradient: GradientKind = "finite differences"
    smooth = pure = False

    def __init__(
        self, function: Callable[..., Any], names: Sequence[str], random: Sequence[str]
    ) -> None:
        self._function = function
        self._random = random
        self._arguments = _accepted_names(function, names)

    def value(self, x: Mapping[str, Values]) -> Values:
        # Copies, because a function may well update its arguments in place.
        arguments = {name: x[name].copy() for name in self._arguments}
        try:
            g = np.asarray(self._function(**arguments))
        except (TypeError, ValueError) as error:
            error.add_note("A limit state function is called with NumPy arrays, by keyword.")
            raise
        shape = max((value.shape for value in arguments.values()), default=())
        if g.shape != shape or g.dtype.kind not in "iufc":
            raise InputError(
                "the limit state function must be vectorised and return one number per point: "
                f"for arguments of shape {shape} it returned {g.dtype} of shape {g.shape}"
            )
        return np.where(g.imag == 0, g.real, np.nan)

    def value_and_gradient(self, x: Mapping[str, Values], scales: Array) -> Sequence[Values]:
        g = self.value(x)
        partials = [
            self._partial(x, g, name, scale) if name in self._arguments else 0.0
            for name, scale in zip(self._random, scales, strict=True)
        ]
        return [g, *partials]

    def _partial(self, x: Mapping[str, Values], g: Array, name: str, scale: Values) -> Values:
        centre = x[name]
        step = np.maximum(_STEP * scale, 1e4 * np.spacing(abs(centre)))
        high, low = centre + step, centre - step
        forward = (self.value({**x, name: high}) - g) / (high - centre)
        backward = (g - self.value({**x, name: low})) / (centre - low)
        # At the edge of the function's domain only one side exists.
        one_sided = np.where(np.isfinite(forward), forward, backward)
        return np.where(np.isfinite(forward + backward), (forward + backward) / 2, one_sided)


def _accepted_names(function: Callable[..., Any], names: Sequence[str]) -> Sequence[str]:
    """The variables that the function takes. It need not use them all."""
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        return names
    for name, p in parameters.items():
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            if p.kind is p.POSITIONAL_ONLY:
                raise InputError(f"the limit state function must take {name!r} by keyword")
            if name not in names:
                raise unknown_name("the limit state function", name, names)
    if any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        return names
    return [name for name in names if name in parameters]
