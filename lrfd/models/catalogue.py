"""The guides and the distresses by name. Each is one file, which builds on the models."""

import inspect
import pkgutil
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from lrfd.errors import InputError, one_of
from lrfd.models.inputs import Input, Range
from lrfd.models.life import MODEL, Recipe


class Level(Range):
    """The range of a property that picks one of a guide's margins, and so is no input."""


class Choice(NamedTuple):
    """A property that is one of a few values. It answers as a `Range` does."""

    options: Collection[Any]

    def absence(self, field: str) -> str:
        return f"{field} is missing, and must be one of: {self._listed()}"

    def require(self, field: str, value: object) -> Any:
        for option in self.options:
            if value == option or _plain(value) == _plain(option):
                return option
        raise InputError(f"{field} is {value!r:.60}, but must be one of: {self._listed()}")

    def _listed(self) -> str:
        return ", ".join(str(x).lower() if isinstance(x, bool) else str(x) for x in self.options)


def _plain(value: object) -> str:
    return "".join(filter(str.isalnum, str(value))).lower()


def files_of(package: str) -> list[ModuleType]:
    """The modules of a package that grows by one file at a time."""
    files = pkgutil.iter_modules(import_module(package).__path__)
    return [import_module(f"{package}.{x.name}") for x in files if not x.name.startswith("_")]


def all_guides() -> Mapping[str, ModuleType]:
    return _guides_in(tuple(import_module("lrfd.guides").__path__))


@cache
def _guides_in(folders: tuple[str, ...]) -> dict[str, ModuleType]:
    """The folders are scanned once, since every layer with a guide's rule asks for its guide."""
    return {guide.NAME: guide for guide in files_of("lrfd.guides")}


def guides_for(response: str) -> dict[str, ModuleType]:
    """By name, the guides that have a model for this response."""
    return {name: guide for name, guide in all_guides().items() if response in guide.MODELS}


def published_model(
    field: str, response: str, name: str, mix: Mapping[str, Any], material: str | None = None
) -> Any:
    """`field` names the model in an error, such as "base cracking.model".

    response: that of a life model, or the name of a measured distress.
    material: of its layer. A guide may have a second model of one response for it.
    """
    guides = guides_for(response)
    if not guides:
        raise InputError(
            f"{field} is {name!r}, but no guide has a model for {response}: give your own"
        )
    one_of(field, name, guides)
    models, allowed = guides[name].MODELS, getattr(guides[name], "PROPERTIES", {})
    build = models.get((response, material), models[response])
    if not mix.keys() <= inspect.signature(build).parameters.keys() and mix.keys() & (
        inspect.signature(models[response]).parameters.keys()
    ):
        build = models[response]  # the properties say which is meant
    takes = inspect.signature(build).parameters
    for key in mix:
        if not takes:
            raise InputError(f"{field} has the key {key!r}, but {name!r} takes no properties")
        one_of(f"a key of {field}", key, takes)
    try:
        for key, parameter in takes.items():
            if key not in mix and parameter.default is parameter.empty:
                raise InputError(allowed[key].absence(key))
        inputs = {
            key: Input(MODEL, key, x, allowed[key], "model", loosely_bounded=True, built_in=True)
            for key, x in mix.items()
            if type(allowed[key]) is Range
        }
        settings = {
            key: allowed[key].require(key, x) for key, x in mix.items() if key not in inputs
        }
        recipe = Recipe(name, build, settings, inputs)
        return replace(recipe.model({}), _recipe=recipe)
    except InputError as error:
        raise InputError(f"{field}.{str(error).removeprefix(f'{MODEL}.')}") from None
