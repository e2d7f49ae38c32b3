"""Names that differ only in letter case, spacing and separators, and a list of names as text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))


def fold(name: str) -> str:
    """What stays of a name without its letter case, spacing and separators."""
    plain = unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold()
    return re.sub(r"[\s._\-–]+", " ", plain).strip()


def spelt(name: str, known: Iterable[str]) -> str:
    """The one known name that this is another spelling of, or else the name itself."""
    folded = fold(name)
    matches = [other for other in known if fold(other) == folded]
    return matches[0] if len(matches) == 1 else name


def first_few(names: Sequence[str], most: int) -> str:
    """Such as "a, b and 3 more"."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
