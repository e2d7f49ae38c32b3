"""Kinds of quantity, their units, and the values that suggest a slip of units."""

import math
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.io.numbers import Form, forms_of, split_unit, values_of, why_unreadable
from lrfd.models.inputs import PERCENTAGES, USUAL, WITH_A_UNIT
from lrfd.models.units import INCH, INCHES_A_MILE, POUND, PSI

# Pint's own registry is slow to load, and reads "mPa" as millipascals. This one is in lower
# case, and takes a mass for its weight, as axle loads are quoted.
_DEFINITIONS = """
mm = [length] = millimetre = millimeter
n = [force] = newton
cm = 10 mm = centimetre = centimeter
m = 1000 mm = metre = meter
inch = 25.4 mm = in = inches
mil = inch / 1000 = mils
micron = mm / 1000 = um = micrometre = micrometer
km = 1000 m = kilometre = kilometer
ft = 12 inch = foot = feet
mile = 5280 ft = mi
kn = 1e3 n = kilonewton
mn = 1e6 n = meganewton
gn = 1e9 n = giganewton
kgf = 9.80665 n = kg
tf = 1000 kgf = t = tonne
lbf = 4.4482216152605 n = lb = pound
kip = 1000 lbf
pa = n / m ** 2 = pascal
kpa = 1e3 pa = kilopascal
mpa = n / mm ** 2 = megapascal
gpa = 1e3 mpa = gigapascal
bar = 0.1 mpa
psi = lbf / inch ** 2
ksi = 1000 psi
psf = lbf / ft ** 2
ksf = 1000 psf
pci = psi / inch
pcf = lbf / ft ** 3
"""
# Pint takes a fifth of a second to import, which a file in these units does not wait for.
_COMMON = {
    "mm": {"cm": 10, "m": 1000, "in": INCH, "ft": 12 * INCH, "um": 1e-3, "km": 1e6},
    "n": {"kn": 1000, "lb": POUND, "kip": 1000 * POUND},
    "mpa": {"kpa": 1e-3, "gpa": 1000, "psi": PSI, "ksi": 1000 * PSI},
}
_NAMES = frozenset(re.findall("[a-z]+", _DEFINITIONS))
_UNIT = re.compile(r"[a-z]{1,12}[23]?(/[a-z]{1,12}[23]?){0,2}")


@dataclass(frozen=True, eq=False)
class Kind:
    """What a number measures.

    unit: the one used inside, if it has a dimension. `scales` are its units, if Pint has none.
    usual: the range of real roads, and `slips` the likely cause of a value below it or above it.
    words: that stand for values.
    """

    unit: str = ""
    examples: str = "no unit"
    scales: Mapping[str, float] = field(default_factory=dict)
    usual: tuple[float, float] = (-math.inf, math.inf)
    slips: tuple[str, str] = ("", "")
    words: Mapping[str, float] = field(default_factory=dict)

    def scale(self, unit: str) -> float:
        """What one of this unit is in N, mm and MPa."""
        key = _key(unit)
        if key in ("", self.unit.lower()):
            return 1.0
        by_pint = self.unit and not self.scales
        scale = _convert(key, self.unit.lower()) if by_pint else self.scales.get(key)
        if scale is None:
            raise InputError(f"has the unit {unit!r:.40}, but takes {self.examples}")
        return scale

    def read(self, given: object) -> tuple[float, str]:
        """The value of a number or of a text such as "9 in", and the unit it was written in."""
        if isinstance(given, bool) or not isinstance(given, int | float | str):
            what = "a table" if isinstance(given, dict) else f"{given!r:.60}"
            raise InputError(f"is {what}, but must be one fixed number")
        if not isinstance(given, str):
            if isinstance(given, int) and abs(given) > 1e300:
                raise InputError("is too large a number")
            return float(given), ""
        text = given.strip()
        if text.casefold() in self.words:
            return self.words[text.casefold()], text
        number, unit = split_unit(text)
        forms = forms_of([number])
        marks = "" if forms[0] == Form.LONE_COMMA else "."
        value = float(values_of(np.array([number], object), forms, marks)[0])
        if math.isnan(value):
            words = "".join(f", or {word!r}" for word in self.words)
            raise InputError(why_unreadable(text) + words)
        return scaled(value, self.scale(unit)), unit

    def unusual(self, value: Any, *, bare: Any) -> Any:
        margin = np.where(bare, 1, WITH_A_UNIT)
        return (value > 0) & ((value < self.usual[0] / margin) | (value > self.usual[1] * margin))

    def query(self, value: float, *, bare: bool) -> str:
        """The end of a sentence about an unusual value."""
        large = bool(value > self.usual[1])
        read = f"{value:g} {self.unit}".strip()
        advice = f" A number with no unit is in {self.unit}." if bare and self.unit else ""
        size = "large" if large else "small"
        return f"is {read}, which is unusually {size}. Is it {self.slips[large]}?{advice}"


class _AnyKind(Kind):
    """Of a user's own variable, which may be a length, a force, a stress or a ratio."""

    def scale(self, unit: str) -> float:
        for kind in (RATIO, LENGTH, FORCE, STRESS, SPRING, ESALS, STRAIN, YEARS, PER_DAY):
            with suppress(InputError):
                return kind.scale(unit)
        return super().scale(unit)


class _DeflectionKind(Kind):
    """A length that may be counted in parts of a unit, such as "0.01 mm" or "1/100 mm"."""

    def scale(self, unit: str) -> float:
        plain = _key(unit).replace("−", "-")
        if part := re.fullmatch(r"[x×]?(?:0[.,](0*)1|1/10(0*)|10-([1-4]))([a-z]+)", plain):
            places = int(part[3]) if part[3] else len(part[1] or part[2] or "") + 1
            return super().scale(part[4]) / 10.0**places
        return super().scale(unit)


def _key(unit: str) -> str:
    key = re.sub(r"\s|\^|\*\*|\.$", "", unicodedata.normalize("NFKC", unit).casefold())
    return {'"': "in", "”": "in", "μm": "um"}.get(key, key)


def relative(unit: str) -> Kind:
    """For weights, whose unit does not matter so long as they all have the same."""
    return replace(RATIO, scales={**RATIO.scales, _key(unit): 1.0})


def scaled(value: Any, scale: float) -> Any:
    # Dividing makes "35%" exactly 0.35.
    return value / round(1 / scale) if scale in (0.01, 1e-6) else value * scale


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.splitlines())


@lru_cache(maxsize=256)
def _convert(unit: str, to: str) -> float | None:
    scale = _COMMON.get(to, {}).get(unit) or _by_pint(unit, to)
    return scale and float(f"{scale:.15g}")


def _by_pint(unit: str, to: str) -> float | None:
    # Pint evaluates arithmetic, so it sees nothing but names and small powers.
    if not _UNIT.fullmatch(unit):
        return None
    if any({x, x.removesuffix("s")}.isdisjoint(_NAMES) for x in re.findall("[a-z]+", unit)):
        return None  # and a word that is no unit does not wait for its import
    from pint import PintError

    try:
        quantity = _registry().Quantity(1.0, re.sub(r"(\d)", r"**\1", unit))
        return float(quantity.m_as(to))
    except (PintError, ValueError):
        return None


def _counted(examples: str, *units: str) -> Kind:
    return Kind(examples=examples, scales=dict.fromkeys(units, 1.0))


PLAIN = _counted("no unit", "-")
RATIO = Kind(examples="no unit, or %", scales={"-": 1.0, "%": 0.01, "percent": 0.01})
PERCENT = _counted("per cent, with or without %", "-", "%", "percent")
LENGTH = Kind("mm", "a length, such as mm, cm, m, in or ft")
DEFLECTION: Kind = _DeflectionKind("mm", "a length, such as µm, mm, 0.01 mm or mil")
THICKNESS = replace(
    LENGTH, usual=USUAL["thickness"], slips=("in metres or inches", "in another unit")
)
SPACING = replace(LENGTH, usual=USUAL["spacing"], slips=THICKNESS.slips)
STEP = replace(LENGTH, usual=(1, 200), slips=THICKNESS.slips)
STRESS = Kind("MPa", "a stress, such as MPa, kPa, GPa, psi or ksi")
MODULUS = replace(STRESS, usual=USUAL["modulus"], slips=("in GPa or ksi", "in psi or kPa"))
PRESSURE = replace(STRESS, usual=USUAL["pressure"], slips=("in GPa or ksi", "in psi, kPa or bar"))
FORCE = Kind("N", "a force, such as N, kN, lb, kip or tonne")
LOAD = replace(FORCE, usual=USUAL["load"], slips=("in kN, kips or tonnes", "in another unit"))
SPRING = Kind(
    "MPa/mm",
    "a stress over a length, such as MPa/mm, MN/m3 or pci",
    words={"bonded": math.inf, "frictionless": 0.0},
)
UNIT_WEIGHT = Kind("MPa/mm", "a weight for each volume, such as kN/m3, kg/m3 or pcf")
ESALS = Kind(
    examples="no unit, thousand or million",
    scales={"-": 1, "esal": 1, "esals": 1}
    | dict.fromkeys(("million", "millions", "msa"), 1e6)
    | dict.fromkeys(("thousand", "thousands", "000s"), 1e3),
    usual=USUAL["esals"],
    slips=("in millions", "a count of something else"),
)
GROWTH = replace(
    RATIO,
    scales=dict(RATIO.scales) | dict.fromkeys(("%/year", "%/yr", "%peryear"), 0.01),
    usual=(0, 0.2),
    slips=("", "a percentage"),
)
ERROR = replace(RATIO, usual=(0.05, 100), slips=("a COV, in place of a multiplier", "a percentage"))
YEARS = _counted("years", "year", "years", "yr", "yrs", "y")
WEEKS = _counted("weeks", "week", "weeks")
PER_DAY = _counted(
    "a count for one day",
    "-",
    "/day",
    "1/day",
    "perday",
    "axles/day",
    "axles",
    "count",
    "no",
    "nos",
    "vpd",
)

TOTAL = replace(ESALS, scales={**ESALS.scales, "axles": 1}, usual=(0, 1e10))
STRAIN = Kind(
    examples="no unit, or microstrain",
    scales={"-": 1.0, "%": 0.01}
    | dict.fromkeys(("microstrain", "microstrains", "με", "μstrain", "ue", "μm/m", "um/m"), 1e-6),
    usual=(1e-5, 1.0),
    slips=("missing a digit", ""),
)
_DEGREES = Kind(
    examples="°C, °F or K",
    scales={
        f"{sign}{letter}": size
        for letter, size in (("c", 1.0), ("f", 5 / 9), ("k", 1.0))
        for sign in ("", "°", "o", "deg")
    },
)
_ZEROS = {"f": -32 * 5 / 9, "k": -273.15}  # in °C
SPEED = Kind(
    "mm/s",
    "km/h, mph or m/s",
    dict.fromkeys(("km/h", "kph", "kmh", "km/hr"), 1e6 / 3600)
    | {"mph": 447.04, "m/s": 1000.0}
    | dict.fromkeys(("kt", "knot", "knots"), 1852e3 / 3600),
)
PER_LENGTH = Kind(
    "m/km",
    "m/km, in/mile or ft/mile",
    {"mm/m": 1.0}
    | dict.fromkeys(("in/mile", "in/mi", "inches/mile"), 1 / INCHES_A_MILE)
    | dict.fromkeys(("ft/mile", "ft/mi"), 12 / INCHES_A_MILE),
)
_DEGREE_DAYS = Kind(
    "°C-days",
    "°C-days or °F-days",
    {f"{x}{join}days": size for x, size in _DEGREES.scales.items() for join in ("", "-")},
)
# A criterion's limit, by the last word of its response.
_LIMITS = {
    "strain": STRAIN,
    "stress": replace(STRESS, usual=(0.005, 10), slips=("in GPa or ksi", "in psi or kPa")),
    "deflection": replace(
        LENGTH, usual=(0.05, 5), slips=("in metres or inches", "in mils or microns")
    ),
    "rut": replace(LENGTH, usual=(3, 40), slips=("in inches", "in another unit")),
    "cracking": replace(PERCENT, unit="%"),
    "roughness": PER_LENGTH,
}

_COV = replace(RATIO, usual=(0, 1), slips=("", "a percentage"))
_ANY = _AnyKind(examples="a unit of length, force or stress, or %")

# By the last part of a name.
_KINDS = {
    "modulus": MODULUS,
    "thickness": THICKNESS,
    **dict.fromkeys(("milled", "max_milled", "max_rise"), replace(THICKNESS, usual=(5, 500))),
    "life_used": RATIO,
    "shear_spring": SPRING,
    "shear_modulus": replace(MODULUS, usual=USUAL["shear_modulus"]),
    "esals": ESALS,
    "years": YEARS,
    "growth": GROWTH,
    "error": ERROR,
    "load": LOAD,
    "pressure": PRESSURE,
    "spacing": SPACING,
    "group_spacing": SPACING,
    "track": replace(SPACING, usual=USUAL["track"]),
    "top_modulus": MODULUS,
    "per_day": PER_DAY,
    "total": TOTAL,
    "radius": replace(LENGTH, usual=USUAL["radius"], slips=THICKNESS.slips),
    "weeks": WEEKS,
    "wander": replace(LENGTH, usual=(50, 2000), slips=THICKNESS.slips),
    "trucks_per_day": replace(
        _counted("a count for one day", "-", "/day", "trucks", "trucks/day"),
        usual=(5, 2e5),
        slips=("in thousands", "for a year"),
    ),
    "load_factor": replace(RATIO, usual=(0.5, 2), slips=("the overload alone", "a percentage")),
    "strength": STRESS,
    "speed": SPEED,
    **dict.fromkeys(("water_table", "test_thickness"), LENGTH),
    "rainfall": replace(LENGTH, usual=(100, 6000), slips=("in inches", "in another unit")),
    **dict.fromkeys(("test_rut", "second_test_rut", "third_test_rut"), LENGTH),
    **dict.fromkeys(("initial_roughness", "thermal_cracking"), PER_LENGTH),
    "freezing_index": _DEGREE_DAYS,
    "equivalent_temperature": _counted("°C", "°c", "c"),
    "period": YEARS,
    "life": YEARS,
    "thickness_std": LENGTH,
    **dict.fromkeys(PERCENTAGES, PERCENT),
    "frequency": _counted("Hz", "hz"),
    "activation_energy": Kind(examples="J/mol or kJ/mol", scales={"j/mol": 1, "kj/mol": 1000}),
    "least_modulus": replace(MODULUS, usual=(1, 300)),
    "max_modulus": STRESS,
    "min_modulus": STRESS,
    "min": replace(THICKNESS, usual=(5, 10_000)),
    "max": replace(THICKNESS, usual=(40, 10_000)),
    "step": STEP,
    "wall_radius": replace(THICKNESS, usual=(100, math.inf)),
} | dict.fromkeys("xyz", LENGTH)


def kind_of(name: str, response: str = "") -> Kind:
    """The kind of an input, such as "asphalt.modulus", or of a key of the study file.

    response: that of the criterion, if the name may be its limit's.
    """
    key = name.rpartition(".")[2]
    if key == "cov":
        return _COV
    if name.partition(".")[0] == "variables":
        return _ANY
    if key == "limit":
        return _LIMITS.get(response.rpartition("-")[2], RATIO)
    return _KINDS.get(key, RATIO)


def read_temperature(given: object, *, difference: bool = False) -> float:
    """In °C, which a bare number is in too."""
    value, unit = _DEGREES.read(given)
    zero = 0.0 if difference else _ZEROS.get(_key(unit).lstrip("°o").removeprefix("deg"), 0.0)
    return value + zero


def is_unit(text: str) -> bool:
    """Whether any kind of quantity has it."""
    key = _key(text)
    if key in ("", "-", "–") or not re.fullmatch(r"[^\d.,+-].{0,15}|1/day|000s", key):
        return False
    if any(key in kind.scales for kind in (*_KINDS.values(), STRAIN, _DEGREES)):
        return True
    return any(key == to or _convert(key, to) is not None for to in ("mm", "n", "mpa", "mpa/mm"))
