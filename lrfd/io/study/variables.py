"""Random variables and derived inputs, as a study file writes them."""

import inspect
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationError, ValidationInfo

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.io.blocks import Block, KeyWithin, Ratio, Word, fixed, kind_for, warn
from lrfd.io.text import fold, spelt
from lrfd.io.units import Kind
from lrfd.models.inputs import Derived, Given, Uncertain

_FAMILIES: dict[str, Any] = {
    family.__name__.lower(): family
    for family in (
        *(rel.Lognormal, rel.Normal, rel.Uniform, rel.Triangular, rel.Beta),
        *(rel.Gamma, rel.Weibull, rel.Gumbel, rel.Exponential, rel.Constant),
    )
}
# No input of a pavement scatters this much, but 5 and 20 are everyday percentages.
_MAX_COV = 3
_WIDE_ERROR, _WIDEST_ERROR = 10, 3000  # but the lives of real roads do, about a model


class _Variable(Block):
    distribution: Word = "lognormal"
    cov: Ratio = 0.0
    # These take the unit of the key that holds the variable.
    mean: Any = None
    median: Any = None
    std: Any = None
    lower: Any = None
    mode: Any = None
    upper: Any = None
    nominal: Any = None


class _Derived(Block):
    formula: str
    cov: Ratio = 0.0


def quantity(given: object, info: ValidationInfo) -> Given:
    return (
        quantity_in(kind_for(info), given, info) if isinstance(given, dict) else fixed(given, info)
    )


def quantity_in(kind: Kind, given: dict[str, Any], info: ValidationInfo) -> Given:
    """A random or a derived one."""
    if spelt("formula", given) in given:
        return _derived(given)
    block = _Variable.model_validate(given)
    named = isinstance(block.nominal, str) and fold(block.nominal) in ("mean", "median")
    written = block.given("distribution", "cov", *(["nominal"] if named else []))
    values, bare = _measure(written, kind)
    nominal: Any = fold(block.nominal) if named else values.pop("nominal", None)
    if "cov" in block.model_fields_set:
        values["cov"] = block.cov
    of_real_roads = _WIDE_ERROR if info.field_name == "error" else 1
    require_cov(block.cov, _WIDEST_ERROR if info.field_name == "error" else _MAX_COV)
    try:
        variable = _distribution(block.distribution, values)
    except (InputError, rel.InputError) as error:
        raise InputError(f"is not a valid random variable: {error}") from None
    except ArithmeticError:
        raise InputError("is a random variable with numbers too extreme to use") from None

    centre = float(variable.median if "median" in values else variable.mean)
    if kind.unusual(centre, bare=bare):
        warn(info, kind.query(centre, bare=bare))
    if block.cov > of_real_roads:
        warn(info, f"has a cov of {block.cov:g}, which is {block.cov:.0%}. Is it a percentage?")
    if kind.unit and 0 < values.get("std", 0) < min(1, centre / 200):
        warn(info, f"has a std of only {values['std']:g} {kind.unit}. Is it a cov?")
    return Uncertain(variable, nominal, "median" if "median" in values else "mean")


def coefficient(key: str, given: object, kind: Kind, info: ValidationInfo) -> Given:
    """A quantity within the key that is being validated, such as a law's k1."""
    try:
        if not isinstance(given, dict):
            return kind.read(given)[0]
        keys = {fold(name): value for name, value in given.items()}
        if key != "k1" and "distribution" not in keys and "mean" in keys:
            given = _signed(given, keys, kind)
        return quantity_in(kind, given, info)
    except InputError as error:
        raise KeyWithin(f"{key} {error}") from None
    except ValidationError as error:
        raise KeyWithin(f"{key} {error.errors()[0]['msg'].partition(', ')[2]}") from None


def _signed(given: dict[str, Any], keys: dict[str, Any], kind: Kind) -> dict[str, Any]:
    """No lognormal variable has a mean of zero or less, so such a coefficient is normal."""
    return given if kind.read(keys["mean"])[0] > 0 else {**given, "distribution": "normal"}


def require_cov(cov: float, most: float = _MAX_COV) -> None:
    if cov > most:
        raise InputError(
            f"has a cov of {cov:g}, but it must be at most {most}. "
            f'For a percentage, write "{cov:g}%" or {cov / 100:g}'
        )


def _derived(given: object) -> Derived:
    block = _Derived.model_validate(given)
    require_cov(block.cov)
    try:
        return Derived(block.formula, block.cov)
    except InputError as error:
        raise InputError(f"cannot be derived: {error}") from None


def _measure(written: dict[str, Any], kind: Kind) -> tuple[dict[str, float], bool]:
    """The values, and whether none of them had a unit."""
    values, units = {}, {}
    for key, given in written.items():
        try:
            values[key], units[key] = kind.read(given)
        except InputError as error:
            raise InputError(f"has a {key} that {error}") from None
    # Beside a mean of "9 in", a std of 0.5 is not meant as half a millimetre.
    foreign = [x for x in units.values() if x.lower() not in kind.words and kind.scale(x) != 1]
    # Beside "3%", 0.01 is a fraction, but 0.5 is probably not.
    harmless = max((values[key] for key in units if units[key] == "%"), default=0)
    for key, unit in units.items():
        if foreign and not unit and abs(values[key]) > harmless:
            raise InputError(
                f"has a {key} with no unit, beside a value in {foreign[0]}: give it a unit too"
            )
    return values, not any(units.values())


def _distribution(name: str, values: dict[str, float]) -> rel.Variable:
    name = name.replace("-", "")
    one_of("distribution", name, _FAMILIES)
    family, given = _FAMILIES[name], dict(values)
    takes = inspect.signature(family).parameters
    bounds = {key: given.pop(key) for key in ("lower", "upper") if key in given.keys() - takes}
    if "mean" in given and "median" in given:
        raise InputError("give mean or median, not both")
    if "mode" in given.keys() - takes:
        raise InputError("only a triangular distribution takes a mode")
    if not given.keys() & {"mean", "median"} and not (
        name in ("uniform", "triangular") and given.keys() >= {"lower", "upper"}
    ):
        raise InputError("give mean or median, and cov or std")
    if "median" in given and name != "lognormal":
        if name not in ("normal", "uniform", "triangular", "constant"):
            raise InputError(f"a {name} distribution takes a mean, not a median")
        given["mean"] = given.pop("median")
    if name == "constant" and (len(given) > 1 or bounds):
        raise InputError("a constant takes only a mean")
    variable: rel.Variable = family(given["mean"]) if name == "constant" else family(**given)
    return rel.Truncated(variable, **bounds) if bounds else variable


Quantity = Annotated[Any, PlainValidator(quantity)]
