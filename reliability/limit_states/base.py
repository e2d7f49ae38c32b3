"""What the methods need from a limit state."""

from collections.abc import Mapping, Sequence
from typing import Literal, Protocol, TypeAlias

from ..arrays import Array, Values

GradientKind: TypeAlias = Literal["symbolic", "finite differences"]


class LimitState(Protocol):
    """g of the variables by name: 1-D arrays of one length, or scalars for constants.

    Results are NaN where g is undefined. One that does not vary may be a scalar.
    """

    @property
    def gradient(self) -> GradientKind: ...

    @property
    def smooth(self) -> bool:
        """Whether g is known to have no branches, each of which may have its own design point."""

    @property
    def pure(self) -> bool:
        """Whether g calls none of the user's own code, and so is known to be safe on threads."""

    def value(self, x: Mapping[str, Values]) -> Values: ...

    def value_and_gradient(self, x: Mapping[str, Values], scales: Array) -> Sequence[Values]:
        """g, then dg/dx for each random variable. `scales` is how far each typically varies."""
