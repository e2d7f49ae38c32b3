"""Another value for one input, put back into the part of a study that holds it."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import reliability as rel
from lrfd.errors import InputError
from lrfd.models import distributions
from lrfd.models.axles import with_numbers
from lrfd.models.criteria import RESIDUAL
from lrfd.models.formulas import VARIABLES
from lrfd.models.guide_modulus import GuideModulus
from lrfd.models.inputs import (
    COEFFICIENTS,
    NOT_NEGATIVE,
    Derived,
    Implied,
    Input,
    Quantity,
    Uncertain,
    as_given,
    central_value,
)
from lrfd.models.life import with_inputs
from lrfd.models.mix import VOLUMES, Mix
from lrfd.models.pavement import DefaultAnisotropy, Layer
from lrfd.models.short_forms import SHORT_FORMS
from lrfd.models.temperature import REFERENCE, Curve, ModulusTable


def with_value(one: Input, value: Any) -> Any:
    """A number moves a random input, and anything else replaces it."""
    given = one.given
    if not (isinstance(value, Real) and isinstance(given, Uncertain)):
        return value
    if one.key == "thickness" and value == 0:
        return value  # a new layer may have none
    central, usual, nominal = (
        one.range.require(one.name, value),
        central_value(given),
        given.nominal,
    )
    if not distributions.can_move(one, central):
        raise InputError(f"{one.name} is {central:g}, to which its distribution cannot be scaled")
    if isinstance(nominal, int | float):
        nominal = nominal * central / usual if usual else central
    return replace(given, variable=distributions.moved(given, central), nominal=nominal)


def with_cov(one: Input, cov: Any) -> Quantity:
    given, cov = one.given, NOT_NEGATIVE.require(f"{one.name}.cov", cov)
    if isinstance(given, Derived):
        return replace(given, cov=cov)
    if not cov:
        return central_value(given)
    if not isinstance(given, Uncertain):
        return rel.Lognormal(given, cov=cov)
    return replace(given, variable=distributions.with_cov(one, central_value(given), cov))


def fields_with(study: Mapping[str, Any], one: Input, quantity: Quantity) -> dict[str, Any]:
    """From the fields of a study, the one that changes."""
    if one.key == RESIDUAL and one.role == "error":
        raise InputError(f"{one.name} is the guide's own error: set {one.owner}.error instead")
    if one.role == "variable":
        return {VARIABLES: {**study[VARIABLES], one.key: quantity}}
    if one.role == "layer":
        layers = study["layers"]
        return {"layers": [_layer(x, one, quantity) if x.name == one.owner else x for x in layers]}
    if one.owner == "axle" and one.role == "load":
        return {"axle": with_numbers(study["axle"], {one.name: quantity})}
    if one.owner == "traffic" and one.role in ("load", "count"):
        return {"traffic": replace(study["traffic"], **{one.key: quantity})}
    criteria = {criterion.name: criterion for criterion in study["criteria"]}
    name = one.owner if one.owner in (*criteria, *SHORT_FORMS) else one.owner.rpartition(".")[0]
    criterion = criteria.get(name) or study[name]
    if one.role == "model":
        criterion = replace(criterion, model=with_inputs(criterion.model, {one.key: quantity}))
    elif name != one.owner:
        criterion = replace(criterion, traffic=replace(criterion.traffic, **{one.key: quantity}))
    else:
        criterion = replace(criterion, **{one.key: quantity})
    if name in criteria:
        return {"criteria": list({**criteria, name: criterion}.values())}
    return {name: criterion}


def _layer(layer: Layer, one: Input, quantity: Any) -> Layer:
    modulus = layer.modulus
    if isinstance(modulus, GuideModulus) and one.key in ("cbr", "modulus"):
        if one.key == "cbr":
            return replace(layer, modulus=GuideModulus(modulus.guide, quantity, modulus.cov))
        if modulus.cbr is None:
            return replace(layer, modulus=GuideModulus(modulus.guide, top_modulus=quantity))
        if isinstance(quantity, Implied):  # only its COV is new
            return replace(layer, modulus=GuideModulus(modulus.guide, modulus.cbr, quantity.cov))
        if isinstance(layer.anisotropy, DefaultAnisotropy):  # it keeps its guide's
            layer = replace(layer, anisotropy=float(layer.anisotropy))
    if one.key in COEFFICIENTS and layer.law:
        return replace(layer, modulus=replace(layer.law, **{one.key: quantity}))
    if one.key in VOLUMES and isinstance(modulus, Mix):
        return replace(layer, modulus=replace(modulus, **{one.key: quantity}))
    if one.key == "modulus" and layer.curve:
        return replace(layer, modulus=_curve(layer.curve, one.name, as_given(quantity)))
    return replace(layer, **{one.key: quantity})


def _curve(curve: Curve, name: str, given: Any) -> Curve:
    """Scaled as a whole, to this modulus at the reference temperature."""
    variable = given.variable if isinstance(given, Uncertain) else None
    if not (isinstance(given, Real) or isinstance(variable, rel.Lognormal)):
        raise InputError(f"{name} follows the temperature, so it takes a number or a lognormal")
    mean, cov = (float(variable.mean), variable.std / variable.mean) if variable else (given, 0.0)
    ratio = mean / float(curve.modulus(REFERENCE))
    if isinstance(curve, Mix):
        return replace(curve, scale=ratio * curve.scale, cov=float(cov))
    if isinstance(curve, ModulusTable):
        return replace(curve, moduli=[ratio * x for x in curve.moduli], cov=float(cov))
    least, most = ratio * curve.min_modulus, ratio * curve.max_modulus
    return replace(curve, min_modulus=least, max_modulus=most, cov=float(cov))
