"""Cells and headings as text in the reader's units, for the figures and the tables alike."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from lrfd.analyses.columns import COLUMNS, column, number
from lrfd.engine.verification import SHORTFALL
from lrfd.io.units import LENGTH, STRAIN, STRESS, THICKNESS, kind_of
from lrfd.models.criteria import DISTRESS_UNITS
from lrfd.models.inputs import ABSENT
from lrfd.models.life import MICROSTRAIN

Units = Literal["si", "us"]

# By the unit used inside.
_SHOWN = {
    "si": {"mm": "mm", "MPa": "MPa", "N": "kN", "MPa/mm": "MPa/mm"}
    | {"mm/s": "km/h", "m/km": "m/km", "°C-days": "°C-days", "%": "%"},
    "us": {"mm": "in", "MPa": "psi", "N": "kip", "MPa/mm": "pci"}
    | {"mm/s": "mph", "m/km": "in/mile", "°C-days": "°F-days", "%": "%"},
}


# By its unit, what a limit is like.
_QUANTITIES = {"strain": "strain", "MPa": "stress"} | {
    x: like for like, x in DISTRESS_UNITS.items()
}
DISTRESS_COLUMNS = ("value", "low", "median", "high", "limit", "standard_error")
# Where `bound` is set and beta is positive.
_BOUNDS = {"beta": "≥≤", "reliability": "≥≤", "pf": "≤≥"}


def shown_unit(name: str, units: Units) -> tuple[str, float]:
    """A column's unit for display, and what to multiply its values by."""
    unit = column(name).unit
    if unit in ("mm", "MPa"):
        shown = _SHOWN[units][unit]
        return shown, 1 / (LENGTH if unit == "mm" else STRESS).scale(shown)
    if unit == "ESALs":
        return "million ESALs", 1e-6
    return unit, {"µε": 1e6, "%": 100.0}.get(unit, 1.0)


def heading(name: str, units: Units, label: str | None = None) -> str:
    """Such as "thickness (in)". `label` replaces the column's own."""
    unit, _ = shown_unit(name, units)
    return (label or column(name).label) + (f" ({unit})" if unit else "")


def input_text(name: str, value: float, units: Units, response: str = "") -> str:
    """The value of an input, or of a key such as "axle.load", with its unit: "9 in".

    response: that of the criterion, if the input is its limit.
    """
    kind = kind_of(name, response)
    if kind is STRAIN:
        return f"{number(value / MICROSTRAIN)} µε"
    if not kind.unit:
        return number(value)
    if kind is THICKNESS and 0 < value < 10 * ABSENT:  # a layer that a row lacks, or a sample of it
        value = 0.0
    for word, meaning in kind.words.items():
        if value == meaning:
            return word
    shown = _SHOWN[units][kind.unit]
    return f"{number(value / kind.scale(shown))} {shown}".replace(" %", "%")


def distress_unit_shown(unit: str, units: Units) -> tuple[str, float]:
    """For a distress in this unit, the one to show, and what to multiply its values by."""
    if not unit:
        return "", 1.0
    shown = _SHOWN[units][unit]
    return shown, 1 / kind_of("limit", _QUANTITIES[unit]).scale(shown)


def distress_text(value: float, unit: str, units: Units) -> str:
    """With its unit. One with none is a damage."""
    shown, scale = distress_unit_shown(unit, units)
    if not shown:
        return column("damage").text(value)
    decimals = {"in": 3, "in/mile": 1, "%": 1}.get(shown, 2)
    return f"{scale * value:z.{decimals}f} {shown}".replace(" %", "%")


def cell_text(name: str, row: Mapping[Any, Any], units: Units) -> str:
    """One cell of a result's row, in the unit that `heading` names. A missing value is empty."""
    value = row[name]
    if isinstance(value, Mapping):
        return ", ".join(f"{k} {cell_text(name, {name: v}, units)}" for k, v in value.items())
    if isinstance(value, tuple | list):
        return " to ".join(cell_text(name, {name: float(end)}, units) for end in value)
    if name == "axle" and isinstance(value, str):
        return re.sub(r"(\S+) kN", lambda x: input_text("load", 1e3 * float(x[1]), units), value)
    if pd.isna(value):
        return ""
    if name == "passes" and value and row.get("shortfall", 0) > SHORTFALL:
        return f"SHORT by {row['shortfall']:.2f}"
    if isinstance(value, bool | np.bool_):
        return ("pass" if value else "FAIL") if name == "passes" else ("yes" if value else "no")
    if not isinstance(value, Real) or (isinstance(value, int) and name not in COLUMNS):
        return str(value)
    if name in ("design_point", "tenth", "median_fit", "ninetieth"):
        return input_text(row["input"], float(value), units, row.get("response", ""))
    if name in DISTRESS_COLUMNS and "unit" in row and "mode" in row:
        return distress_text(float(value), row["unit"], units)
    if name in ("resistance", "demand") and row.get("sides_unit") in _QUANTITIES:
        return input_text("limit", float(value), units, _QUANTITIES[row["sides_unit"]])
    if name == "life" and value == math.inf:
        return "unlimited"
    if name == "reliability" and value == 1 and row.get("samples"):
        return f"> {math.floor(1e4 * (1 - 3 / row['samples'])) / 100:g}"  # with 95% confidence
    if name in ("pf", "reliability") and row.get("bound"):
        # A sampler that saw no failure has a pf of 0, but the bound is that of its beta.
        value = special.ndtr(row["beta"] if name == "reliability" else -row["beta"])
    text = column(name).text(float(value) * shown_unit(name, units)[1])
    if name in _BOUNDS and row.get("bound") and not text.startswith(">"):
        return f"{_BOUNDS[name][bool(row['beta'] < 0)]} {text}"
    return text


def as_text(table: pd.DataFrame, names: Iterable[str], units: Units) -> pd.DataFrame:
    """These columns as text, under their own names. Absent and empty ones are left out."""
    rows = table.to_dict("records")
    cells = {name: [cell_text(name, row, units) for row in rows] for name in names if name in table}
    return pd.DataFrame({name: texts for name, texts in cells.items() if any(texts)}, dtype=object)
