"""A variable that does not vary."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Values
from . import checks
from .normal import Normal


class Constant(Normal):
    """A fixed value. In a Problem, a plain number or array means the same.

    Parameters
    ----------
    value : array_like
        A number, or an array for a batch.
    """

    _SHOWN = ("value",)

    def __init__(self, value: ArrayLike) -> None:
        self._define(mean=checks.number("Constant value", value), std=0.0, _fixed=True)

    @property
    def value(self) -> Values:
        """The fixed value."""
        return self.mean

    def _from_standard(self, u: Values) -> Values:
        return self.mean + np.zeros_like(u)
