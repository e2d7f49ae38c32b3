"""A layer's modulus in a study file, where it follows the temperature, the stress or a guide."""

from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from lrfd.errors import InputError
from lrfd.io.blocks import Block, Fixed, Number, Ratio, Word, fixed
from lrfd.io.study.laws import stress_law
from lrfd.io.study.variables import Quantity, coefficient, quantity, require_cov
from lrfd.io.text import located, spelt
from lrfd.io.units import STRESS, kind_of, read_temperature
from lrfd.models.guide_modulus import GranularModulus, GuideModulus
from lrfd.models.inputs import COEFFICIENTS
from lrfd.models.mix import Mix
from lrfd.models.temperature import MasterCurve, ModulusTable

Temperature = Annotated[float, PlainValidator(lambda given: read_temperature(given))]


class _MasterCurve(Block):
    max_modulus: Fixed
    min_modulus: Fixed
    beta: Number
    gamma: Number
    activation_energy: Fixed
    reference_temperature: Temperature = 20.0
    frequency: Fixed = 10.0
    cov: Ratio = 0.0


class _Table(Block):
    temperatures: list[Temperature]
    moduli: list[Annotated[float, PlainValidator(lambda given: STRESS.read(given)[0])]]
    cov: Ratio = 0.0


class _Mix(Block):
    binder: str
    air_voids: Quantity
    binder_volume: Quantity
    passing_200: Fixed
    retained_4: Fixed
    retained_38: Fixed
    retained_34: Fixed = 0.0
    ageing: bool = False
    scale: Ratio = 1.0
    cov: Ratio = 0.0


class ByGuide(Block):
    guide: Word
    cbr: Any = None
    top_modulus: Any = None
    aggregate: Word | None = None
    cov: Ratio = 0.0


def _modulus(given: object, info: ValidationInfo) -> Any:
    def has(*keys: str) -> bool:
        return isinstance(given, dict) and any(spelt(key, given) in given for key in keys)

    if has("law", *COEFFICIENTS):
        return stress_law(given, info)
    if has("guide"):
        rule = ByGuide.model_validate(given)
        if rule.cbr is not None:
            rule.cbr = coefficient("cbr", rule.cbr, kind_of("cbr"), info)
        if rule.top_modulus is not None:
            rule.top_modulus = quantity(rule.top_modulus, info)
        return rule
    for block, curve in ((_Table, ModulusTable), (_MasterCurve, MasterCurve), (_Mix, Mix)):
        if has(*block.model_fields.keys() - {"cov"}):
            keys = block.model_validate(given, context=info.context).given()
            require_cov(keys.get("cov", 0))
            try:
                built = curve(**keys)
            except InputError as error:
                raise InputError(f"cannot follow the temperature: {error}") from None
            fixed(float(built.modulus(20.0)), info)  # for its cautions
            return built
    return quantity(given, info)


Modulus = Annotated[Any, PlainValidator(_modulus)]


def by_guide(layer: str, rule: Any) -> Any:
    """A layer's modulus, with any rule of a guide as the class that holds it."""
    if not isinstance(rule, ByGuide):
        return rule
    with located(f"{layer}.modulus"):
        require_cov(rule.cov)
        if rule.cbr is None and rule.top_modulus is None:
            return GranularModulus(rule.guide, cov=rule.cov, aggregate=rule.aggregate)
        if rule.aggregate is not None:
            raise InputError("aggregate is given, but it is for a layer with no cbr or top_modulus")
        return GuideModulus(rule.guide, rule.cbr, rule.cov, rule.top_modulus)
