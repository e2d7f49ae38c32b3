"""What milling leaves of a road's old layers.

A layer's `thickness` is always that before the milling, as a survey or a core finds it. What is
left is a derived input of its own, which the solver and the models take in its place.
"""

from collections.abc import Container, Sequence
from dataclasses import replace

import sympy

from lrfd.errors import InputError
from lrfd.models.inputs import FILM
from lrfd.models.pavement import Layer, may_be_bound
from lrfd.models.settings import Sizing, chooses_milling

AFTER_MILLING = "after_milling"


def milled_layers(layers: Sequence[Layer]) -> list[Layer]:
    """Those that milling can reach: the top old one, and the asphalt below it. None, without it."""
    old = [layer for layer in layers if not layer.new]
    stated = [layer for layer in old if layer.milled is not None]
    if not stated:
        return []
    reached: list[Layer] = []
    for layer in old:
        within = not reached or layer.milled is not None or layer.material == "asphalt"
        if not (within and may_be_bound(layer)) or layer is layers[-1]:
            break
        reached.append(layer)
    if buried := [x.name for x in stated if x.name not in [y.name for y in reached]]:
        raise InputError(
            f"{buried[0]}.milled is given, but milling starts at the old surface, and stops above "
            "the first layer that is not asphalt"
        )
    if reached[0].milled is None:
        raise InputError(
            f"{stated[0].name}.milled is given, but milling starts at the old surface: give "
            f"{reached[0].name}.milled the whole depth"
        )
    return reached


def thicknesses_left(layers: Sequence[Layer]) -> dict[str, sympy.Expr]:
    """By layer. The depth is from the surface, so where a lift is thin it cuts into the next."""
    reached, left = milled_layers(layers), {}
    underside = -sum(map(sympy.Symbol, milled_inputs(layers)))
    for layer in reached:
        own = sympy.Symbol(f"{layer.name}.thickness")
        underside += own
        within = underside if layer is reached[0] else sympy.Min(own, underside, evaluate=False)
        left[layer.name] = sympy.Max(within, FILM, evaluate=False)
    return left


def milled_inputs(layers: Sequence[Layer]) -> list[str]:
    """They add up to the depth of the milling."""
    return [f"{layer.name}.milled" for layer in layers if layer.milled is not None]


def after_milling(name: str, inputs: Container[str]) -> str:
    """The input to use for this one in the road as it is built. Only a thickness may differ."""
    owner, _, key = name.rpartition(".")
    left = f"{owner}.{AFTER_MILLING}.{key}"
    return left if left in inputs else name


def ready_to_mill(layers: Sequence[Layer], design: Sizing | None) -> tuple[Layer, ...]:
    """Where a design chooses the depth, the top old layer has an input for it."""
    top = next((layer for layer in layers if not layer.new), None)
    if not (top and chooses_milling(design)) or top.milled is not None:
        return tuple(layers)
    if not may_be_bound(top) or top is layers[-1]:
        return tuple(layers)
    return tuple(replace(layer, milled=0.0) if layer is top else layer for layer in layers)
