"""A criterion's model as a study file writes it: a guide's by name, or the user's own."""

import re
from typing import Any

from lrfd.errors import InputError, one_of
from lrfd.io.study import schema
from lrfd.io.text import located, spelt
from lrfd.models.catalogue import published_model
from lrfd.models.distress_model import DistressModel
from lrfd.models.life import MODULUS_UNITS, FatigueModel, FormulaModel, LifeModel, RuttingModel

_POWER_LAWS = ((FatigueModel, ("k1", "k2", "k3")), (RuttingModel, ("c1", "c2")))


def life_model(
    field: str, response: str, block: schema.ModelBlock, material: str | None
) -> LifeModel:
    """material: of the layer that its criterion names."""
    numbers = block.model_extra or {}
    given = {k: x for k, x in block.given(*numbers).items() if k in schema.ModelBlock.model_fields}
    if block.name is not None:
        model: LifeModel = _published(field, response, block, material)
        return model
    if others := given.keys() & {"life", "standard_error"}:
        raise InputError(f"{field} has a {min(others)}, which only the model of a distress takes")
    with located(field):
        laws = [law for law in _POWER_LAWS if response in law[0].responses and not block.formula]
        if not (laws or block.formula):
            raise InputError(f"formula is missing: a model of {response} needs one")
        law, coefficients = laws[0] if laws else (FormulaModel, ())
        for key in numbers:
            one_of("a key", key, [*coefficients, *schema.ModelBlock.model_fields])
        if missing := [key for key in coefficients[:2] if key not in numbers]:
            raise InputError(f"{missing[0]} is missing: give a name, a formula or coefficients")
        if block.modulus_unit is not None:
            given["modulus_unit"] = spelt(block.modulus_unit, MODULUS_UNITS)
        elif numbers.get("k3") or re.search(r"(?<![\w.])(E|modulus)\b", block.formula or ""):
            raise InputError('modulus_unit is missing: is the equation for "MPa" or "psi"?')
        if block.formula:
            return FormulaModel(**given)
        given.pop("formula", None)
        return law(**given | numbers)


def _published(field: str, kind: str, block: schema.ModelBlock, material: str | None) -> Any:
    numbers = block.model_extra or {}
    if others := block.given("name", *numbers).keys() & schema.ModelBlock.model_fields.keys():
        raise InputError(f"{field} has a name, so it takes no {min(others)}")
    return published_model(field, kind, str(block.name), numbers, material)


def distress_model(
    field: str, distress: str, response: str, block: schema.ModelBlock
) -> DistressModel:
    if block.name is not None:
        model: DistressModel = _published(field, distress, block, None)
        return model
    given = block.given() | (block.model_extra or {})
    for key in given:
        one_of(f"a key of {field}", key, ("name", "formula", "life", "standard_error", "source"))
    if block.life:
        given["life"] = life_model(f"{field}.life", response, block.life, None)
    with located(field):
        if not block.formula:
            raise InputError("formula is missing: give one, or a guide's name")
        return DistressModel(**given)
