"""Published life models by name, from the files of `lrfd.guides`."""

import inspect
import pkgutil
from collections.abc import Mapping
from importlib import import_module
from types import ModuleType

from lrfd.errors import InputError, one_of
from lrfd.models.life import LifeModel


def guides_for(response: str) -> dict[str, ModuleType]:
    """By name, the guides that have a life model for this response."""
    files = pkgutil.iter_modules(import_module("lrfd.guides").__path__)
    guides = [import_module(f"lrfd.guides.{x.name}") for x in files if not x.name.startswith("_")]
    return {guide.NAME: guide for guide in guides if response in guide.MODELS}


def published_model(field: str, response: str, name: str, mix: Mapping[str, float]) -> LifeModel:
    """`field` names the model in an error, such as "base cracking.model"."""
    guides = guides_for(response)
    if not guides:
        raise InputError(
            f"{field} is {name!r}, but no guide has a model for {response}: give your own"
        )
    one_of(field, name, guides)
    build, allowed = guides[name].MODELS[response], getattr(guides[name], "PROPERTIES", {})
    takes = inspect.signature(build).parameters
    for key in mix:
        if not takes:
            raise InputError(f"{field} has the key {key!r}, but {name!r} takes no properties")
        one_of(f"a key of {field}", key, takes)
    try:
        for key, parameter in takes.items():
            if key not in mix and parameter.default is parameter.empty:
                raise InputError(allowed[key].absence(key))
        model: LifeModel = build(**{key: allowed[key].require(key, x) for key, x in mix.items()})
    except InputError as error:
        raise InputError(f"{field}.{error}") from None
    return model
