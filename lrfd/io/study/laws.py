"""A stress-dependent modulus and the ground's weight, as a study file writes them."""

from typing import Any

from pydantic import ValidationInfo

from lrfd.errors import InputError, one_of
from lrfd.io.blocks import Block, Word, warn
from lrfd.io.numbers import split_unit
from lrfd.io.study.variables import coefficient
from lrfd.io.text import spelt
from lrfd.io.units import PLAIN, UNIT_WEIGHT, Kind
from lrfd.models.inputs import COEFFICIENTS, Derived, Given, central_value
from lrfd.models.laws import LAWS, StressLaw
from lrfd.models.life import MODULUS_UNITS

_SPELLINGS = {"ktheta": "k-theta", "k-θ": "k-theta", "kθ": "k-theta", "bi-linear": "bilinear"}
_WITH_UNIT = {"k-theta": ("k1",), "bilinear": ("k1", "k2")}
_USUAL_WEIGHTS = 2e-6, 40e-6  # N/mm³
_LIGHT = 12e-6


class _Law(Block):
    law: Word
    k1: Any
    k2: Any
    k3: Any = None
    k4: Any = None
    unit: str | None = None
    stress_unit: str | None = None


def stress_law(given: object, info: ValidationInfo) -> StressLaw:
    """Without a `unit`, the law is in that of its k1, or else in MPa."""
    block = _Law.model_validate(given)
    name: Any = _SPELLINGS.get(block.law, block.law)
    try:
        one_of("law", name, LAWS)
        written = _unit_of(block.k1) if name in _WITH_UNIT else ""
        unit = spelt(block.unit or written or "MPa", MODULUS_UNITS)
        one_of("unit", unit, MODULUS_UNITS)
        if name == "k-theta" and written and spelt(written, MODULUS_UNITS) != unit:
            raise InputError(f"k1 is in {written}, but unit is {unit}. For θ, give stress_unit")
        sizes = {key.lower(): size / MODULUS_UNITS[unit] for key, size in MODULUS_UNITS.items()}
        stress = Kind(examples="a stress, such as MPa, kPa, psi or ksi", scales=sizes)
        found = {
            key: coefficient(key, value, stress if key in _WITH_UNIT.get(name, ()) else PLAIN, info)
            for key, value in block.given().items()
            if key in COEFFICIENTS
        }
        stress_unit = block.stress_unit and spelt(block.stress_unit, MODULUS_UNITS)
        law = StressLaw(name, **found, unit=unit, stress_unit=stress_unit)
        if name == "bilinear":
            _require_order(found["k1"], found["k2"])
    except InputError as error:
        raise InputError(f"cannot follow the stress: {error}") from None
    return law


def _unit_of(given: object) -> str:
    texts = given.values() if isinstance(given, dict) else [given]
    units = [split_unit(text.strip())[1] for text in texts if isinstance(text, str)]
    return next((x for x in units if spelt(x, MODULUS_UNITS) in MODULUS_UNITS), "")


def _require_order(k1: Given, k2: Given) -> None:
    """Some programs write the knee's stress first."""
    if isinstance(k1, Derived) or isinstance(k2, Derived):
        return
    if central_value(k1) < 10 * central_value(k2):
        raise InputError(
            f"k1 is {central_value(k1):g} and k2 is {central_value(k2):g}, but k1 must be the "
            "modulus at the knee, and k2 the much smaller deviator stress there"
        )


def read_unit_weight(given: object, info: ValidationInfo) -> float:
    value, unit = UNIT_WEIGHT.read(given)
    if value and not _USUAL_WEIGHTS[0] <= value <= _USUAL_WEIGHTS[1]:
        bare = "" if unit else "A number with no unit is in N/mm³. "
        raise InputError(
            f'is {given!r}, which no road material weighs. {bare}Write it as "21 kN/m3"'
        )
    if 0 < value < _LIGHT:
        warn(info, f"is {1e6 * value:.3g} kN/m3, which only a lightweight fill is")
    return value
