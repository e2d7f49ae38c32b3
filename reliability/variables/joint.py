"""Several variables together: the Nataf map from independent standard normals.

u (independent) -> z = root u (correlated standard normals) -> x (each by its own marginal).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..arrays import Array, Indices, Shape, Values, apply
from ..errors import InputError
from . import checks
from .base import Variable
from .correlation import Correlation, nataf_root, read_matrix, square_root
from .scipy_adapter import as_variable


@dataclass(frozen=True, eq=False)
class Joint:
    """The joint distribution of a problem's variables. It knows nothing of the limit state."""

    variables: dict[str, Variable]
    random: dict[str, Variable]
    constants: dict[str, Values]
    shape: Shape
    # Both are over the random variables, and None if those are independent.
    correlation: Array | None
    root: Array | None
    nataf: bool = True  # or else `correlation` is partly the normal scores' own, by member

    @classmethod
    def build(cls, given: Mapping[str, Any], correlation: Correlation | None) -> Self:
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
            raise InputError("variables must be a dict whose keys are names (str)")
        variables = {name: as_variable(f"variable {name!r}", v) for name, v in given.items()}
        shape = checks.common_shape("variables", *(v.shape for v in variables.values()))
        random = {name: v for name, v in variables.items() if not _is_constant(v)}
        constants = {name: _value(v) for name, v in variables.items() if name not in random}
        matrix = root = None
        if correlation is not None:
            keep = [name in random for name in variables]
            among_random = read_matrix(correlation, list(variables))[keep][:, keep]
            if np.count_nonzero(among_random) > len(random):
                matrix, root = among_random, nataf_root(random, among_random)
        return cls(variables, random, constants, shape, matrix, root)

    def with_copula(self, names: Sequence[str], matrix: Array) -> Self:
        """These variables' normal scores have the correlation matrix[..., name, name]."""
        order, count = list(self.random), len(self.random)
        if len({*names} & {*order}) != len(names) or matrix.shape[-2:] != (len(names),) * 2:
            raise InputError("a copula needs different random variables, and a matrix over them")
        at = np.array([order.index(name) for name in names])
        if self.correlation is not None and np.count_nonzero(self.correlation[at]) > len(at):
            raise InputError(f"{', '.join(names)} have a copula, and so take no other correlation")
        shape = checks.common_shape("variables and copula", self.shape, matrix.shape[:-2])
        both = []
        for others, own in ((self.correlation, matrix), (self.root, square_root(matrix))):
            whole = np.eye(count) if others is None else others
            both.append(np.array(np.broadcast_to(whole, (*shape, count, count))))
            both[-1][..., at[:, None], at] = own
        return replace(self, shape=shape, correlation=both[0], root=both[1], nataf=False)

    def take(self, indices: Indices) -> "Joint":
        variables = {name: v._take(self.shape, indices) for name, v in self.variables.items()}
        random = {name: variables[name] for name in self.random}
        constants = {
            name: _value(variables[name]) if self.variables[name].shape else value
            for name, value in self.constants.items()
        }

        def of_members(matrix: Array | None) -> Array | None:
            if matrix is None or matrix.ndim == 2:
                return matrix
            square = matrix.shape[-2:]
            return np.broadcast_to(matrix, self.shape + square).reshape(-1, *square)[indices]

        matrices = of_members(self.correlation), of_members(self.root)
        return Joint(variables, random, constants, indices.shape, *matrices, self.nataf)

    def correlate(self, u: Array) -> Array:
        """z from u. The root is symmetric, so this also takes a gradient in z to one in u."""
        return u if self.root is None else apply(self.root, u)

    def decorrelate(self, z: Array) -> Array:
        """u from z, or a gradient in z from one in u."""
        return z if self.root is None else apply(np.linalg.inv(self.root), z)

    def to_physical(self, u: Array) -> dict[str, Values]:
        z = self.correlate(u)
        if self.shape and z.shape[-1 - len(self.shape) : -1] != self.shape:
            z = np.broadcast_to(z, (*np.broadcast_shapes(z.shape[:-1], self.shape), z.shape[-1]))
        with np.errstate(all="ignore"):
            x = {n: v._from_standard(z[..., i][()]) for i, (n, v) in enumerate(self.random.items())}
        return {name: x[name] if name in x else self.constants[name] for name in self.variables}

    def with_slopes(self, u: Array) -> tuple[Array, Array]:
        """[variable, point] of the random variables x and of dx/dz, at u[point, variable]."""
        z = self.correlate(u)
        x, slopes = np.empty(z.shape[::-1]), np.empty(z.shape[::-1])
        # Arithmetic on scalars is several times faster than on arrays of one element.
        columns = z[0] if len(z) == 1 else z.T
        for i, variable in enumerate(self.random.values()):
            x[i], slopes[i] = variable._with_slope(columns[i])
        return x, slopes


def _is_constant(variable: Variable) -> bool:
    fixed = variable._fixed
    return fixed if isinstance(fixed, bool) else bool(fixed.size and fixed.all())


def _value(constant: Variable) -> Values:
    # A NumPy scalar gives NaN or inf where a Python float would raise or turn complex.
    value = constant.mean
    return np.float64(value) if isinstance(value, float) else value
