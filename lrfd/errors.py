"""What the package raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """An input is not valid. The message names the field, the value and what is allowed."""


class AnalysisError(RuntimeError):
    """An analysis cannot give a trustworthy number."""


class Unsettled(AnalysisError):
    """The iteration of a section's stress-dependent moduli fails, by "slices" or by "mesh"."""

    def __str__(self) -> str:
        return (
            f"its stress-dependent moduli do not converge in the {self.args[0]}: "
            "check the law's coefficients and their unit"
        )


def one_of(field: str, value: object, allowed: Iterable[str]) -> None:
    """Refuse a name that is not allowed, and suggest the nearest that is."""
    allowed = list(allowed)
    if value not in allowed:
        close = difflib.get_close_matches(str(value), allowed, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        listed = ", ".join(allowed[:20]) + (", ..." if len(allowed) > 20 else "")
        raise InputError(f"{field} is {value!r}, but must be one of: {listed}.{hint}")
