"""A layer's modulus in a study file, where it follows the temperature, the stress or a guide."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from lrfd.errors import InputError
from lrfd.io.blocks import Block, Fixed, Number, Ratio, Word, fixed
from lrfd.io.study.laws import stress_law
from lrfd.io.study.variables import coefficient, quantity, require_cov
from lrfd.io.text import located, spelt
from lrfd.io.units import STRESS, kind_of, read_temperature
from lrfd.models.guide_modulus import GuideModulus, guide_with_rules
from lrfd.models.inputs import COEFFICIENTS, Derived, Uncertain, central_value
from lrfd.models.pavement import ASPHALT_MODULUS
from lrfd.models.temperature import Curve, MasterCurve, ModulusTable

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


class ByGuide(Block):
    guide: Word
    cbr: Any = None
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
        return rule
    for block, curve in ((_Table, ModulusTable), (_MasterCurve, MasterCurve)):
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


def by_guide(layers: Sequence[Any], index: int) -> Any:
    """A layer's modulus. Any rule of a guide for granular layers becomes a formula."""
    moduli, names = [x.modulus for x in layers], [x.name for x in layers]
    if not isinstance(rule := moduli[index], ByGuide):
        return rule
    with located(f"{names[index]}.modulus"):
        guide = guide_with_rules(rule.guide)
        require_cov(rule.cov)
        if rule.cbr is not None:
            return GuideModulus(rule.guide, rule.cbr, rule.cov)
        granular = [isinstance(x, ByGuide) and x.cbr is None for x in moduli]
        if all(granular[index:]):
            raise InputError("cbr is missing: the last layer has no support to follow")
        top, support = index, granular.index(False, index)
        while top and granular[top - 1]:
            top -= 1
        if _is_bound(layers[support]):
            raise InputError(
                f"the guide's rule is for granular layers on soil, but {names[support]} is bound: "
                "give the modulus as a number"
            )
        return Derived(guide.granular_modulus(names[top:support], names[support]), rule.cov)


def _is_bound(layer: Any) -> bool:
    if layer.material:
        return layer.material in ("asphalt", "cemented", "concrete")
    if isinstance(layer.modulus, float | Uncertain):
        return central_value(layer.modulus) >= ASPHALT_MODULUS
    return isinstance(layer.modulus, Curve)
