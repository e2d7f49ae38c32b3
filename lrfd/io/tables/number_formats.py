"""What a spreadsheet's number format, such as `0.0%_);[Red](0.0%)`, does to a number."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

# Quoted text, a tag in brackets, an escaped or a padding character, or else one symbol.
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].?|.', re.DOTALL)
_CONDITION = re.compile(r"\[\s*(<=|>=|<>|<|>|=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\]")
_DIGITS = re.compile(r"[0#?]|general", re.IGNORECASE)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class _Section(NamedTuple):
    symbols: str
    comparison: str
    bound: float


def symbols_for(value: float, number_format: str) -> str:
    """The format's section for this value, without its quoted text, padding and tags."""
    sections = _sections(number_format)
    for symbols, comparison, bound in sections:
        if not comparison or _COMPARISONS[comparison](value, bound):
            if symbols:
                return symbols
            break
    # A number that is hidden, or shown as a dash, is on the same scale as those that are shown.
    return next((section.symbols for section in sections if section.symbols), "")


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> tuple[_Section, ...]:
    """The sections for numbers. One that shows no digits has no symbols."""
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    parts = [tokens for tokens in parts[:3] if "@" not in tokens]  # the rest are for text
    implied = {2: [">=", ""], 3: [">", "<", ""]}.get(len(parts), [""])
    sections = []
    for tokens, comparison in zip(parts, implied, strict=False):
        symbols = "".join(token for token in tokens if len(token) == 1).strip()
        bound = 0.0
        if condition := next(filter(None, map(_CONDITION.fullmatch, tokens)), None):
            comparison, bound = condition[1], float(condition[2])
        sections.append(_Section(symbols if _DIGITS.search(symbols) else "", comparison, bound))
    return tuple(sections)
