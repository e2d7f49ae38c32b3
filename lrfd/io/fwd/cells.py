"""Places, temperatures and times, as crews write them."""

import re
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.io.fwd.drops import number
from lrfd.io.numbers import split_unit
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold
from lrfd.io.units import read_temperature
from lrfd.models.diagnostics import note
from lrfd.models.inputs import Floats

_CHAINAGE = re.compile(r"(?i)([a-z]?k[m ]? ?)?(\d{1,9}) ?\+ ?(\d{1,3})([.,]\d+)?", re.ASCII)
_VISIT = re.compile(r" \(\d+\)$")  # the number of a later visit to a station
_NEAR = 5.0  # °C: a zero with another reading this near it is a real one


def in_kilometres(names: Any) -> bool:
    """Whether every place is written such as K0+900, which needs no unit."""
    return all(
        (match := _CHAINAGE.fullmatch(_VISIT.sub("", text))) and match[1] for text in set(names)
    )


def chainages(names: Any, unit: str) -> Any:
    """Such as 1+250 and 10+50, as plain numbers in the unit.

    The first part counts thousands if any place shows that, so 1+25 beside 0+975 is 1025.
    """
    names = [_VISIT.sub("", text) for text in names]
    km, in_miles = fold(unit).startswith("k"), fold(unit) in ("mi", "mile", "miles")
    matches = {text: match for text in set(names) if (match := _CHAINAGE.fullmatch(text))}
    if in_miles:  # 10+50 may then be feet, or hundredths
        matches.clear()
    thousands = km or any(match[1] or len(match[3]) == 3 for match in matches.values())
    plain = {}
    for text, match in matches.items():
        whole, part, fraction = match[2], match[3].zfill(3 if thousands else 2), match[4] or ""
        plain[text] = f"{whole}.{part}{fraction[1:]}" if km else whole + part + fraction
    return np.array([plain.get(text, text) for text in names], object)


def temperatures(table: Table, column: int) -> Floats:
    """In °C. NaN where a cell has none, which a correction then says."""
    unit = split_header(table.header[column])[1]

    def written_and_meant(text: str) -> tuple[float, float]:
        written, own = split_unit(text)
        written = written.replace(",", ".")
        try:
            return number(written), read_temperature(f"{written} {own or unit}")
        except InputError:
            return np.nan, np.nan

    texts, which = np.unique(table.columns[column].astype(str), return_inverse=True)
    written, found = np.transpose([written_and_meant(text) for text in texts.tolist()])
    zero = written == 0
    # Deflectometers write 0.0 where they have measured nothing.
    if zero.any() and not np.any(np.abs(found[~zero] - found[zero][0]) <= _NEAR):
        found[zero], first = np.nan, int(np.flatnonzero(zero[which])[0])
        message = f"{table.cell(first, column)} is 0, and every 0 there is taken as not measured"
        table.warnings.append(note("zero-temperature", message))
    return np.asarray(found[which])


def hours(cells: Any) -> Floats:
    """From such as 14:30, 2:30 PM, 1430 or 14.5, or from a spreadsheet's parts of a day."""
    texts, which = np.unique(cells.astype(str), return_inverse=True)
    found = np.array([_hour(text) for text in texts.tolist()])
    digits = np.array([bool(re.fullmatch(r"\d{1,2}[0-5]\d", text)) for text in texts.tolist()])
    if digits.any():
        # Where all are whole numbers, 45 is 0045. Otherwise it is as it would be alone.
        joined = digits | (not np.any(found % 1 > 0) and ":" not in "".join(texts))
        minutes = np.where(found % 100 < 60, found % 100, np.nan)
        found = np.where(joined, found // 100 + minutes / 60, found)
    elif not np.any(found >= 1) and ":" not in "".join(texts):
        found = 24 * found
    return np.asarray(found[which])


def _hour(text: str) -> float:
    pattern = r"(?i)(?:.*[ T])?(\d\d?)[:h](\d\d)(?::[\d.]+)? ?(?:([ap])\.?m\.?)?"
    if not (time := re.fullmatch(pattern, text, re.ASCII)):
        return number(text.replace(",", "."))
    hour = int(time[1]) % 12 + 12 * (time[3].lower() == "p") if time[3] else int(time[1])
    return hour + int(time[2]) / 60
