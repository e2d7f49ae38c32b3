"""Choices among numbers that may be equal. Rounding differs by processor, so it must not choose."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

ROUNDING = 1e-9


def first_least(values: ArrayLike, tolerance: float = ROUNDING) -> Any:
    """Along the first axis, the first that is within `tolerance` of the least. NaN is least."""
    numbers = np.asarray(values, float)
    return np.argmax((numbers <= numbers.min(axis=0) + tolerance) | np.isnan(numbers), axis=0)


def first_greatest(values: ArrayLike) -> Any:
    """Along the first axis, the first that only rounding tells from the greatest, in ratio."""
    numbers = np.asarray(values, float)
    greatest = numbers.max(axis=0)
    return np.argmax(numbers >= greatest * (1 - ROUNDING * np.sign(greatest)), axis=0)
