"""The exceptions of the package."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from .arrays import Mask, Values


class InputError(ValueError):
    """A variable, correlation, limit state or option is not valid."""


class AnalysisError(RuntimeError):
    """An analysis cannot give a trustworthy number."""


class ConvergenceError(AnalysisError):
    """An analysis found no answer for a problem, or for some members of a batch.

    Parameters
    ----------
    message : str
        What went wrong.
    **state
        The attributes, by name.

    Attributes
    ----------
    last_point : mapping
        The physical values by name where the analysis stopped. Not an answer.
    last_value : Values
        The limit state there, NaN where it is undefined.
    failed : Mask
        Which members failed, in the shape of the problem.
    reasons : tuple of str
        Why, for each failed member in flat order.
    partial
        The 1-D result of the other members in flat order, or None if all failed.
    """

    last_point: Mapping[str, Values]
    last_value: Values
    failed: Mask
    reasons: tuple[str, ...]
    partial: Any

    def __init__(self, message: str, **state: Any) -> None:
        super().__init__(message)
        vars(self).update(state)


def unknown_name(where: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    known = list(known)
    close = difflib.get_close_matches(str(name), known, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(known) or 'none'}"
    return InputError(f"{where} has the unknown name {name!r}; {hint}")
