"""The label, unit and number format of each column of a result, and its flat form."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

LONGEST_LIFE = 100.0  # years, beyond which a life means nothing


def number(value: float, digits: int = 4) -> str:
    """Significant digits. Only the very small and the very large have an exponent."""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if not exponent or not 0 < int(exponent) < 12:
        return f"{mantissa}e{int(exponent)}" if exponent else mantissa
    whole = round(value) if abs(value) < 1e6 else float(f"{mantissa}e{exponent}")
    return f"{whole:,.0f}" if abs(whole) >= 10_000 else f"{whole:.0f}"


def _damage(value: float) -> str:
    return "< 0.0001" if 0 < value < 1e-4 else number(value)


def _millions(value: float) -> str:
    if 0 < value < 1e-4:
        return f"{value:.6f}" if value >= 1e-6 else "< 0.000001"
    return "> 1,000,000" if 1e6 < value < math.inf else number(value)


def _decimals(places: int) -> Callable[[float], str]:
    return lambda x: f"{x:z.{places}f}" if abs(x) < 1e6 else number(x)


def _place(value: float) -> str:
    return number(round(value, 1))


def _thickness(value: float) -> str:
    """With every digit that a design has, since one that is rounded down might not pass."""
    return f"{value:.2f}" if value < 100 else f"{value:.2f}".removesuffix("0")


def _pf(value: float) -> str:
    return "> 0.999" if value > 0.999 else number(value, 3)


def _factor(value: float) -> str:
    """Two decimals as a code prints them, and more if it has more."""
    if abs(value) < 0.05:
        return number(value, 3)
    return f"{value:.2f}" if round(value, 2) == round(value, 9) else f"{value:.4f}"


def _chance(percent: float) -> str:
    """Never rounded to a certainty."""
    if percent > 99.9999:
        return "> 99.9999"
    if percent < 0.01:
        return number(percent, 2)
    return f"{percent:.4f}" if percent > 99.99 else f"{percent:.2f}"


class Column(NamedTuple):
    """`unit` is "mm", "MPa", "µε", "%" or "ESALs", and `text` formats a value in the shown unit."""

    label: str
    unit: str = ""
    text: Callable[[float], str] = number


_BETAS = {
    "beta": "β",
    "target_beta": "target β",
    "verified_beta": "verified β",
    "verified_beta_min": "least verified β",
    "verified_beta_max": "greatest verified β",
    "given_beta": "β as given",
    "lrfd_beta": "LRFD β",
    "beta_min": "least β",
    "beta_max": "greatest β",
    "beta_median": "median β",
    "beta_system": "road's β",
    "system_target_beta": "road's target β",
    "system_beta_min": "road's least β",
    "system_beta_max": "road's greatest β",
    "lrfd_system_beta": "road's LRFD β",
}
_THICKNESSES = {
    "thickness": "thickness",
    "thicknesses": "thicknesses",
    "exact_thickness": "exact thickness",
    "thin_thickness": "thin surfacing",
    "greatest_thickness": "at most",
    "lrfd_thickness": "LRFD thickness",
    "required_thickness": "required thickness",
    "milled": "milled",
    "rise": "rise",
}
_WHOLE_LIFE = {
    "npv": "mean NPV",
    "npv_low": "NPV, 5% low",
    "npv_high": "NPV, 95% high",
    "first_cost": "first cost",
    "annual_cost": "annual cost",
    "residual_value": "residual value",
    "user_cost": "users' cost",
    "treatments": "treatments",
}
COLUMNS: dict[str, Column] = {
    **{name: Column(label, "", _decimals(2)) for name, label in _BETAS.items()},
    **{name: Column(label, "mm", _thickness) for name, label in _THICKNESSES.items()},
    **{axis: Column(axis, "mm") for axis in "xyz"},
    **{f"displacement_{axis}": Column(f"displacement {axis}", "mm") for axis in "xyz"},
    **{
        f"{kind}_{part}": Column(f"{kind} {part}", unit, text)
        for kind, unit, text in (("strain", "µε", _decimals(1)), ("stress", "MPa", number))
        for part in ("xx", "yy", "zz", "xy", "xz", "yz", "1", "2", "3")
    },
    "strain": Column("strain", "µε", _decimals(1)),
    "tensile_strain": Column("tensile strain", "µε", _decimals(1)),
    "compressive_strain": Column("compressive strain", "µε", _decimals(1)),
    "stress": Column("stress", "MPa"),
    "deflection": Column("deflection", "mm"),
    "governing_layer": Column("in layer"),
    "governing_positions": Column("positions"),
    **{f"governing_{axis}": Column(axis, "mm", _place) for axis in "xy"},
    "mesh_correction": Column("mesh correction", "%", lambda x: f"{x:+z.1f}"),
    "modulus": Column("modulus", "MPa"),
    **{
        x: Column(x.replace("_", " "), "MPa")
        for x in ("moduli", "moduli_low", "moduli_high", "design_moduli")
    },
    **{x: Column(x.replace("_", " "), "mm") for x in ("thicknesses_low", "thicknesses_high")},
    "surveyed": Column("last surveyed at"),
    **{
        name: Column(
            label, "", lambda x: f"{x:.1f}" if x <= LONGEST_LIFE else f"> {LONGEST_LIFE:g}"
        )
        for name, label in (("years", "life (years)"), ("years_at_target", "years at the target"))
    },
    "years_ahead": Column("years ahead"),
    **{
        f"remaining{end}": Column(label, "", lambda x: f"{x:.1f}" if x < math.inf else "more")
        for end, label in (("", "remaining"), ("_low", "low"), ("_high", "high"))
    },
    **{name: Column(name.upper(), "mm", lambda x: number(x, 3)) for name in ("sci", "bdi", "bci")},
    **{name: Column(name, "mm", lambda x: number(x, 3)) for name in ("d0", "area")},
    "surface_modulus": Column("surface modulus", "MPa"),
    "rms": Column("misfit", "%", _decimals(2)),
    "temperature": Column("temperature (°C)", "", _decimals(1)),
    "tenth": Column("10% are below"),
    "median_fit": Column("median"),
    "ninetieth": Column("10% are above"),
    "first_station": Column("from"),
    "last_station": Column("to"),
    "weakest_reliability": Column("its reliability", "%", _chance),
    **{face: Column(face, "mm") for face in ("top", "bottom")},
    "axle_number": Column("axle no."),
    "system_reliability": Column("road's reliability", "%", _chance),
    "reliability": Column("reliability", "%", _chance),
    "pf": Column("Pf", "", _pf),
    "pf_low": Column("Pf, 95% low", "", _pf),
    "pf_high": Column("Pf, 95% high", "", _pf),
    "importance": Column("importance", "%", _decimals(1)),
    "share": Column("share", "%", _decimals(1)),
    "alpha": Column("α", "", _decimals(2)),
    "phi": Column("φ", "", _factor),
    "gamma": Column("γ", "", _factor),
    "partial_factors": Column("partial factors", "", _factor),
    "life": Column("life", "ESALs", _millions),
    "traffic": Column("traffic", "ESALs", _millions),
    "damage": Column("damage", "", _damage),
    "cost": Column("cost", "per m²", _decimals(2)),
    "expected_cost": Column("expected cost", "per m²", _decimals(2)),
    **{name: Column(label, "", _decimals(2)) for name, label in _WHOLE_LIFE.items()},
    "cheapest": Column("cheapest", "%", _decimals(1)),
    "first_failure": Column("median age at first failure", "", _decimals(1)),
    "probability": Column("first fails in that year", "%", _decimals(1)),
    "guide_reliability": Column("guide's reliability", "%", _chance),
    "rut": Column("rut", "mm", lambda x: number(x, 3)),
}


def column(name: str) -> Column:
    if name in COLUMNS:
        return COLUMNS[name]
    # A design has these for each of its modes.
    kind, _, mode = name.partition("_")
    if mode and kind in ("beta", "damage"):
        return column(kind)._replace(label=f"{mode} {column(kind).label}")
    # And a survey has these for each of its unknowns.
    part, _, layer = mode.partition("_")
    if kind in ("modulus", "thickness", "k2", "k3") and part in ("fitted", "interval"):
        label = layer if kind == "modulus" else f"{layer} {kind}"
        label = label if part == "fitted" else "90% interval"
        return Column(label, column(kind).unit, lambda x: number(x, 3))
    return Column(name.replace("_", " "))


def spread(cells: "pd.Series[Any]") -> dict[str, "pd.Series[Any]"]:
    """A column of mappings becomes one column for each key."""
    if cells.dtype != object or not isinstance(next(iter(cells.dropna()), None), Mapping):
        return {str(cells.name): cells}
    parts = pd.DataFrame([dict(x) if isinstance(x, Mapping) else {} for x in cells], cells.index)
    return {f"{cells.name}.{key}": part for key, part in parts.items()}


def flattened(table: pd.DataFrame) -> pd.DataFrame:
    """With one number or text in each cell, and NaN where there is none."""
    columns: dict[str, pd.Series[Any]] = {}
    for name, cells in (part for _, whole in table.items() for part in _scalars(whole)):
        while name in columns:  # a user's column, which comes last
            name += " (input)"
        columns[name] = cells
    return pd.DataFrame(columns, table.index)


def _scalars(cells: "pd.Series[Any]") -> Iterator[tuple[str, "pd.Series[Any]"]]:
    if cells.dtype != object:
        yield str(cells.name), cells
        return
    first = next(iter(cells.dropna()), None)
    if isinstance(first, Mapping | tuple | list):
        for name, part in spread(cells.map(_keyed)).items():
            yield from _scalars(part.rename(name))
    else:
        filled = pd.Series(np.where(cells.isna(), np.nan, cells), cells.index)
        yield str(cells.name), filled.infer_objects()


def _keyed(cell: Any) -> Any:
    """A range by its ends, and any other sequence by its positions."""
    if not isinstance(cell, tuple | list):
        return cell
    return dict(zip(("low", "high") if len(cell) == 2 else range(len(cell)), cell, strict=True))
