"""From a Study to the keys of its file.

A class's fields are its table's keys, so a new field is written with no change here. Only what the
file spells in another way has a function of its own.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass
from numbers import Integral, Real
from statistics import NormalDist
from typing import Any

import numpy as np

import reliability as rel
from lrfd.errors import InputError
from lrfd.io.blocks import FORMAT
from lrfd.io.units import PLAIN, Kind, kind_of
from lrfd.models.criteria import Criterion, DefaultError, DefaultLayer, limit_response
from lrfd.models.distress_model import DistressModel
from lrfd.models.factors import Factors
from lrfd.models.guide_modulus import GranularModulus, GuideModulus
from lrfd.models.inputs import FILM, Uncertain, as_given, split
from lrfd.models.life import (
    FatigueModel,
    FormulaModel,
    LifeModel,
    Model,
    RuttingModel,
    published_as,
)
from lrfd.models.pavement import DefaultAnisotropy, Layer
from lrfd.models.settings import DefaultMethod, Target
from lrfd.models.short_forms import FailureMode
from lrfd.models.study import Study
from lrfd.models.survey import DefaultSlope, has_own_law

Keys = dict[str, Any]
_BY_MOMENTS = (rel.Normal, rel.Lognormal, rel.Gamma, rel.Weibull, rel.Gumbel, rel.Exponential)
_BY_BOUNDS = (rel.Uniform, rel.Triangular)


def document_of(study: Study, *, sections: str, basins: str, condition: str) -> Keys:
    """The file's keys. The other arguments name the files of those tables, if it has them."""
    keys = _fields(study, "", without=("sections", "fwd", "condition", "correlations", "warnings"))
    if study.correlations:
        keys["correlations"] = [
            {"between": list(pair), "value": float(value)}
            for pair, value in study.correlations.items()
        ]
    if study.sections:
        keys["sections"] = sections
    if study.condition:
        keys["condition"] = condition
    if study.fwd:
        keys["fwd"] = {
            "file": basins,
            "plate_radius": study.fwd.basins.plate_radius,
            "offsets": study.fwd.basins.offsets.tolist(),
            **_fields(study.fwd, "fwd", without=("basins",)),
        }
        # A fitted input holds only a stand-in, which reading puts back.
        for layer, written in zip(study.layers, keys["layers"], strict=True):
            fitted = {key for owner, key in map(split, study.fwd.unknowns) if owner == layer.name}
            if layer.curve or has_own_law(layer, fitted):  # which says more than the fit does
                fitted.discard("modulus")
            for key in fitted & {"modulus", "thickness"}:
                del written[key]
    return {"format": FORMAT, **keys}


def name_of_item(item: object, where: str, index: int) -> str:
    """As the reader's errors name it: "asphalt", or "seasons[2]"."""
    return item.name if isinstance(item, Layer | Criterion) else f"{where}[{index + 1}]"


def _value(value: Any, where: str, kind: Kind = PLAIN) -> Any:
    """Plain data, or None for what the file leaves out. `where` names it in an error."""
    if value is None or isinstance(
        value, DefaultError | DefaultLayer | DefaultAnisotropy | DefaultSlope
    ):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, GuideModulus | GranularModulus):
        stated = {k: x for k, x in vars(value).items() if x and k != "formula"}
        written = {k: _value(x, f"{where}.{k}", kind_of(k)) for k, x in stated.items()}
        return {"guide": value.guide} | written
    if isinstance(value, Real):
        return _number(value, kind)
    if isinstance(value, Mapping):
        return {str(key): _value(item, f"{where}.{key}") for key, item in value.items()}
    if isinstance(value, Sequence | np.ndarray):
        return [_value(x, name_of_item(x, where, i)) for i, x in enumerate(value)]
    given = as_given(value)
    if isinstance(given, Uncertain):
        return _random(given, where, kind)
    if isinstance(value, Layer):
        return _layer(value)
    if isinstance(value, Criterion | FailureMode):
        return _criterion(value, where)
    if isinstance(value, Target):
        return _target(value, where)
    if is_dataclass(value):
        return _fields(value, where)
    raise InputError(f"{where} is {value!r:.60}, which a study file cannot hold")


def _fields(owner: Any, where: str, without: Collection[str] = (), response: str = "") -> Keys:
    """Those that are not at their defaults. `response` gives a limit its unit."""
    keys = {}
    for field in fields(owner):
        if field.name in without or field.name.startswith("_"):
            continue
        name = f"{where}.{field.name}".removeprefix(".")
        # Factors record their origin in plain numbers.
        kind = PLAIN if isinstance(owner, Factors) else kind_of(field.name, response)
        written = _value(getattr(owner, field.name), name, kind)
        if written is not None and written != _value(_default(owner, field), name, kind):
            keys[field.name] = written
    if isinstance(owner, Factors):
        keys |= {"phi": float(owner.phi), "gamma": float(owner.gamma)}  # a file must state both
    return keys


def _default(owner: object, field: Field[Any]) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return None if field.default is MISSING else field.default


def _number(value: Any, kind: Kind) -> float | str:
    """With its unit, since the reader doubts a bare number sooner."""
    number = float(value)
    if isinstance(value, Integral) or (number.is_integer() and abs(number) < 1e15):
        number = int(value)
    return f"{number!r} {kind.unit}" if kind.unit and math.isfinite(number) else number


def _random(quantity: Uncertain, where: str, kind: Kind) -> Keys:
    variable: Any = quantity.variable
    values: Keys = {}
    if isinstance(variable, rel.Truncated):
        bounds = {"lower": variable.lower, "upper": variable.upper}
        values = {key: bound for key, bound in bounds.items() if np.isfinite(bound)}
        variable = variable.variable
    family = type(variable)
    if family not in (*_BY_MOMENTS, *_BY_BOUNDS, rel.Beta, rel.Constant):
        raise InputError(
            f"{where} is {quantity.variable!r:.60}, which a study file cannot hold: "
            "use one of the families of `reliability`"
        )
    if family is rel.Beta:
        values = {"lower": variable.lower, "upper": variable.upper} | values
    if family in _BY_BOUNDS and variable.std and not variable.given_std and not values:
        values = {k: getattr(variable, k) for k in ("lower", "mode", "upper") if k in dir(variable)}
    else:
        centre = quantity.central or variable.given_by
        values = {centre: getattr(variable, centre), **_spread(variable), **values}
    if quantity.nominal is not None:
        values["nominal"] = quantity.nominal
    written = {k: _value(x, where, PLAIN if k == "cov" else kind) for k, x in values.items()}
    return {"distribution": family.__name__.lower(), **written}


def _spread(variable: rel.Variable) -> Keys:
    """As it was given, since a design keeps a std but scales a cov.

    Rounding takes off what the variable's own arithmetic added, as in 0.20000000000000004.
    """
    if isinstance(variable, rel.Constant):
        return {}
    if variable.given_std or not variable.mean:
        return {"std": float(f"{variable.std:.15g}")}
    return {"cov": float(f"{variable.std / abs(variable.mean):.15g}")}


def _layer(layer: Layer) -> Keys:
    keys = _fields(layer, layer.name)
    if layer.new and isinstance(layer.thickness, float) and layer.thickness == FILM:
        keys["thickness"] = 0
    return keys


def _criterion(criterion: Criterion | FailureMode, name: str) -> Keys:
    response = limit_response(
        criterion.spelt_out(name) if isinstance(criterion, FailureMode) else criterion
    )
    keys = _fields(criterion, name, without=("model",), response=response)
    if criterion.model is not None:
        keys["model"] = _life_model(criterion.model, f"{name}.model")
    return keys


def _life_model(model: Any, where: str) -> Keys | str:
    if isinstance(model, Model) and (asked := published_as(model)):
        written = {key: _value(x, f"{where}.{key}", kind_of(key)) for key, x in asked.items()}
        return written if len(written) > 1 else str(asked["name"])
    if isinstance(model, DistressModel) and isinstance(model.formula, str):
        life = {"life": _life_model(model.life, f"{where}.life")} if model.life else {}
        return _fields(model, where, without=("life",)) | life
    if type(model) not in (FatigueModel, RuttingModel, FormulaModel):
        what = f"a {type(model).__name__}" if isinstance(model, LifeModel) else f"{model!r:.60}"
        raise InputError(
            f"{where} is {what}, which a study file cannot hold: "
            "give a model's name, a formula or coefficients"
        )
    keys = _fields(model, where)
    if guides_own := keys.keys() & {"positions", "scatter", "axle", "caution"}:
        raise InputError(
            f"{where} has its own {min(guides_own)}, which a study file can give only by the name "
            "of a published model"
        )
    return keys | {"modulus_unit": model.modulus_unit}


def _target(target: Target, where: str) -> Keys:
    keys = _fields(target, where)
    for key, default in {"beta": [], "system": False, "modes": {}}.items():
        if keys[key] == default:
            del keys[key]
    if isinstance(target.method, DefaultMethod):
        del keys["method"]
    # A level that was given as a reliability is written as one.
    chances = [round(NormalDist().cdf(beta), 6) for beta in target.beta]
    if chances and max(chances) < 1 and tuple(map(NormalDist().inv_cdf, chances)) == target.beta:
        del keys["beta"]
        keys = {"reliability": chances, **keys}
    return keys
