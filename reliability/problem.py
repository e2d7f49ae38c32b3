"""A limit state together with its variables."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from .arrays import Array, Shape, Values
from .errors import InputError, unknown_name
from .limit_states.base import LimitState
from .limit_states.combined import ChunkedLimitState
from .limit_states.definitions import by_name
from .limit_states.function import FunctionLimitState
from .limit_states.symbolic import symbolic_limit_state
from .variables.base import Variable
from .variables.checks import common_shape, whole
from .variables.correlation import Correlation
from .variables.joint import Joint


class Problem:
    """A reliability problem, or a batch of problems of one form. Failure is g < 0.

    Parameters
    ----------
    limit_state : str or sympy.Expr or callable
        A formula, a SymPy expression whose symbols are matched by name, or a vectorised function
        that takes the variables as keyword arguments.
    variables : mapping
        For each name a Variable, a frozen scipy.stats distribution, or a number or array, which is
        a constant. Array parameters broadcast to the shape of the batch.
    correlation : Correlation, optional
        Pearson correlations of the variables themselves, as `{("R", "S"): 0.3}` or as a full matrix
        in the order of `variables`.
    chunk : int, optional
        The most points in one call of g, by any method, to bound its memory.
    copula : tuple, optional
        Some variables, and the correlation [..., name, name] of their normal scores, which may
        differ through the batch. FOSM and PEM take it for the variables' own.
    definitions : mapping, optional
        Intermediate quantities that a formula or expression may use, by name or Symbol. Each is a
        formula or expression of the variables and of earlier definitions.
    """

    __slots__ = ("_definitions", "_joint", "_limit_state", "_source")
    _limit_state: LimitState

    def __init__(
        self,
        limit_state: str | sympy.Expr | Callable[..., Any],
        variables: Mapping[str, Any],
        correlation: Correlation | None = None,
        *,
        chunk: int | None = None,
        copula: tuple[Sequence[str], ArrayLike] | None = None,
        definitions: Mapping[Any, str | sympy.Expr | float] | None = None,
    ) -> None:
        self._source = limit_state
        self._joint = Joint.build(variables, correlation)
        if copula is not None:
            self._joint = self._joint.with_copula(copula[0], np.asarray(copula[1], float))
        names = tuple(self._joint.variables)
        self._definitions = () if definitions is None else by_name(definitions, names)
        if isinstance(limit_state, str | sympy.Expr):
            self._limit_state = symbolic_limit_state(
                limit_state, names, self.names, self._definitions
            )
        elif self._definitions:
            raise InputError("definitions need a limit state that is a formula or SymPy expression")
        elif callable(limit_state):
            self._limit_state = FunctionLimitState(limit_state, names, self.names)
        else:
            raise InputError(
                "limit_state must be a formula, a SymPy expression or a function, negative at "
                f"failure, got {limit_state!r}"
            )
        if chunk is not None:
            self._limit_state = ChunkedLimitState(self._limit_state, whole("chunk", chunk))

    @property
    def variables(self) -> Mapping[str, Variable]:
        """Every variable by name, constants included."""
        return MappingProxyType(self._joint.variables)

    @property
    def names(self) -> tuple[str, ...]:
        """The random variables, in the order of the axes of standard normal space."""
        return tuple(self._joint.random)

    @property
    def shape(self) -> Shape:
        """The shape of the batch, () for a single problem."""
        return self._joint.shape

    def take(self, indices: ArrayLike) -> "Problem":
        """Returns the 1-D batch of the members at these flat `indices`, with the same `names`."""
        chosen = np.asarray(indices).reshape(-1)
        size = math.prod(self.shape)
        if chosen.size and (
            chosen.dtype.kind not in "iu" or chosen.min() < -size or chosen.max() >= size
        ):
            raise InputError(f"indices must be whole numbers below {size}, got {chosen}")
        subset = object.__new__(Problem)
        subset._source, subset._limit_state = self._source, self._limit_state
        subset._definitions = self._definitions
        subset._joint = self._joint.take(chosen.astype(np.intp, copy=False))
        return subset

    def to_physical(self, u: ArrayLike) -> dict[str, Values]:
        """Returns all variables by name at independent standard normal u[..., random variable].

        The leading axes of `u` broadcast against the shape of the batch.
        """
        points = np.asarray(u, dtype=float)
        if points.shape[-1:] != (len(self.names),):
            raise InputError(f"u must have shape (..., {len(self.names)}), got {points.shape}")
        common_shape("u and the batch", points.shape[:-1], self.shape)
        return self._joint.to_physical(points)

    def evaluate(self, x: Mapping[str, ArrayLike]) -> Values:
        """Returns g at physical values that broadcast together, and NaN where it is undefined.

        Parameters
        ----------
        x : mapping
            The values by name. Constants may be left out.
        """
        values = self._joint.constants | {k: np.asarray(v, dtype=float) for k, v in x.items()}
        if values.keys() != self._joint.variables.keys():
            for name in values.keys() - self._joint.variables.keys():
                raise unknown_name("x", name, self._joint.variables)
            raise InputError(f"x has no value for {[n for n in self.names if n not in values]}")
        shape = common_shape("x", *(value.shape for value in values.values()))
        for name, value in values.items():
            if value.ndim or name in self._joint.random:
                full = value if value.shape == shape else np.broadcast_to(value, shape)
                values[name] = full.reshape(-1)
        g = np.empty(math.prod(shape))
        with np.errstate(all="ignore"):
            g[:] = self._limit_state.value(values)
        return g.reshape(shape)[()]

    def linearise(self, u: Array) -> tuple[Array, Array]:
        """Returns g and dg/du, for a 1-D batch or at many points of one member.

        Parameters
        ----------
        u : Array
            Independent standard normal points, [point, variable].
        """
        x, slopes = self._joint.with_slopes(u)
        g, gradient = self._scaled_gradient(x, slopes)
        return g, self._joint.correlate(gradient)

    def _member(self, index: int) -> "Problem":
        """One member of the flattened batch, as a single problem."""
        member = copy.copy(self)
        member._joint = self._joint.take(np.asarray(index))
        return member

    def _with_limit_state(self, limit_state: LimitState) -> "Problem":
        other = copy.copy(self)
        other._limit_state = limit_state
        return other

    def _in_chunks(self, chunk: int | None) -> "Problem":
        """The same problem, with at most `chunk` points in one call of g."""
        if chunk is None:
            return self
        return self._with_limit_state(ChunkedLimitState(self._limit_state, chunk))

    def _scaled_gradient(self, x: Array, scales: Array) -> tuple[Array, Array]:
        """g, and [point, variable] of dg/dx times scale, from [variable, point] of x and scale."""
        values = dict(zip(self._joint.random, x, strict=True), **self._joint.constants)
        rows = np.empty((len(x) + 1, x.shape[1]))
        for i, row in enumerate(self._limit_state.value_and_gradient(values, scales)):
            rows[i] = row
        return rows[0], np.multiply(rows[1:].T, scales.T, order="C")

    def __repr__(self) -> str:
        correlation = self._joint.correlation
        extra = "" if correlation is None else f", correlation={correlation.tolist()}"
        if self._definitions:
            extra += f", definitions={dict(self._definitions)}"
        return f"Problem({self._source!r}, {self._joint.variables}{extra})"
