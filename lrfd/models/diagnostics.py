"""A warning with a code and a severity. docs/diagnostics.md lists the codes."""

from collections.abc import Iterable
from typing import Literal

Severity = Literal["caution", "note"]


class Diagnostic(str):
    """One thing to know about a study or its answer.

    It is a string, its message, so that it can stand in a list of `warnings`.

    Attributes
    ----------
    code : str
        The kind of thing that it reports, such as "unchecked-layer".
    severity : {"caution", "note"}
        A caution means that the answer may be unsafe. A note only informs.
    sections : tuple of str
        The names of the sections that it is about. It is empty if it is about the whole study.

    Examples
    --------
    >>> import lrfd
    >>> result = lrfd.assess(lrfd.load_example("highway"))
    >>> [x.code for x in result.diagnostics if x.severity == "caution"]
    []
    """

    code: str
    severity: Severity
    sections: tuple[str, ...]

    def __new__(
        cls,
        message: str,
        code: str = "stated",
        severity: Severity = "note",
        sections: Iterable[str] = (),
    ) -> "Diagnostic":
        diagnostic = super().__new__(cls, message)
        diagnostic.code, diagnostic.severity = code, severity
        diagnostic.sections = tuple(map(str, sections))
        return diagnostic

    @property
    def message(self) -> str:
        """Its text, as a plain string."""
        return str(self)


def caution(code: str, message: str, sections: Iterable[str] = ()) -> Diagnostic:
    return Diagnostic(message, code, "caution", sections)


def note(code: str, message: str, sections: Iterable[str] = ()) -> Diagnostic:
    return Diagnostic(message, code, "note", sections)


def prefixed(place: object, warning: str) -> Diagnostic:
    """The same warning, after the name of a file or a mode."""
    return Diagnostic(f"{place}: {warning}", **getattr(warning, "__dict__", {}))


def merged(warnings: Iterable[str]) -> tuple[Diagnostic, ...]:
    """Each message once, with all its sections. A plain string, which a user gave, is a note."""
    first: dict[str, Diagnostic] = {}
    sections: dict[str, list[str]] = {}
    for warning in warnings:
        diagnostic = warning if isinstance(warning, Diagnostic) else Diagnostic(warning)
        first.setdefault(warning, diagnostic)
        sections.setdefault(warning, []).extend(diagnostic.sections)
    return tuple(
        Diagnostic(text, x.code, x.severity, dict.fromkeys(sections[text]))
        for text, x in first.items()
    )
