"""Limit states made from others: the weakest or strongest of several, or one called in chunks."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Array, Values
from .base import GradientKind, LimitState

Kind: TypeAlias = Literal["series", "parallel"]


def governing(kind: Kind, values: Array) -> Array:
    """The system's g from values[component, point]. It is undefined where any of them is."""
    g: Array = values.min(axis=0) if kind == "series" else values.max(axis=0)
    return g


class SystemLimitState:
    smooth = False

    def __init__(self, kind: Kind, parts: Sequence[LimitState], orders: Sequence[list[int]]):
        """`orders` gives, for each part, where its random variables are among the system's."""
        self._kind, self._parts, self._orders = kind, parts, orders
        exact = all(part.gradient == "symbolic" for part in parts)
        self.gradient: GradientKind = "symbolic" if exact else "finite differences"
        self.pure = all(part.pure for part in parts)

    def value(self, x: Mapping[str, Values]) -> Values:
        values = np.broadcast_arrays(*(part.value(x) for part in self._parts))
        return governing(self._kind, np.array(values))

    def value_and_gradient(self, x: Mapping[str, Values], scales: Array) -> Sequence[Values]:
        rows = np.empty((len(self._parts), len(scales) + 1, scales.shape[1]))
        for own, part, order in zip(rows, self._parts, self._orders, strict=True):
            own[0], *partials = part.value_and_gradient(x, scales[order])
            for i, partial in zip(order, partials, strict=True):
                own[i + 1] = partial
        which = rows[:, 0].argmin(axis=0) if self._kind == "series" else rows[:, 0].argmax(axis=0)
        return list(np.take_along_axis(rows, which[None, None], axis=0)[0])


class ChunkedLimitState:
    """Another limit state, which is never called with more than `chunk` points."""

    def __init__(self, whole: LimitState, chunk: int) -> None:
        self._whole, self._chunk = whole, chunk
        self.gradient, self.smooth, self.pure = whole.gradient, whole.smooth, whole.pure

    def value(self, x: Mapping[str, Values]) -> Values:
        size = max(getattr(value, "size", 1) for value in x.values())
        if size <= self._chunk:
            return self._whole.value(x)
        g = np.empty(size)
        for piece in self._pieces(len(g)):
            g[piece] = self._whole.value(_cut(x, piece))
        return g

    def value_and_gradient(self, x: Mapping[str, Values], scales: Array) -> Sequence[Values]:
        if scales.shape[1] <= self._chunk:
            return self._whole.value_and_gradient(x, scales)
        rows = np.empty((len(scales) + 1, scales.shape[1]))
        for piece in self._pieces(scales.shape[1]):
            found = self._whole.value_and_gradient(_cut(x, piece), scales[:, piece])
            for row, value in zip(rows, found, strict=True):
                row[piece] = value
        return list(rows)

    def _pieces(self, size: int) -> list[slice]:
        return [slice(start, start + self._chunk) for start in range(0, size, self._chunk)]


def _cut(x: Mapping[str, Values], piece: slice) -> dict[str, Values]:
    return {name: value[piece] if np.ndim(value) else value for name, value in x.items()}
