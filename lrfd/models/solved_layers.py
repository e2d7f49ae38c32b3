"""The layers as the solver gets them.

They are the study's own, unless a guide splits granular material into sublayers, or takes several
soils as one, or a layer is milled. Such a layer has derived inputs of its own, so that it follows
every sample, season and trial thickness.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy

from lrfd.errors import InputError
from lrfd.models.guide_modulus import GranularModulus, GuideModulus, guide_of, has_cbr
from lrfd.models.inputs import (
    FINITE,
    MODULUS,
    POSITIVE,
    Implied,
    Input,
    Uncertain,
    as_given,
    central_value,
)
from lrfd.models.milling import AFTER_MILLING, thicknesses_left
from lrfd.models.pavement import ASPHALT_MODULUS, BOUND, Layer, asphalt_layers, directional_keys

CEMENTED_SUBBASE = 400.0  # MPa: the least that a support with no material is taken as cemented at


class SolvedLayer(NamedTuple):
    """`own` has the rules of the inputs that it does not share with the study's `layer`."""

    layer: Layer
    owner: str  # of those inputs, such as "base.sublayer_2"
    own: Mapping[str, sympy.Expr]
    inner: bool = False  # the next one is of the same layer, and bonded to it

    def input(self, key: str) -> str:
        return f"{self.owner if self.inner or key in self.own else self.layer.name}.{key}"


def soils_of(layers: Sequence[Layer]) -> list[Layer]:
    """The last layer, and any that are soil just above it."""
    count = 1
    for layer in reversed(layers[:-1]):
        if not (layer.material == "soil" or (has_cbr(layer.modulus) and not layer.material)):
            break
        count += 1
    return list(layers[-count:])


def soils_as_one(layers: Sequence[Layer]) -> list[Layer]:
    """The soils that a guide gives one effective modulus: none, or two or more."""
    soils = soils_of(layers)
    plain = all(
        not (x.law or directional_keys(x)) and x.shear_spring == Layer.shear_spring for x in soils
    )
    if len(soils) < 2 or not plain or soils[-1].thickness is not None:
        return []
    return soils if guide_of_soils(layers, soils) else []


def guide_of_soils(
    layers: Sequence[Layer], soils: Sequence[Layer]
) -> GuideModulus | GranularModulus | None:
    """The modulus that names it: that of a granular layer on them, or those of all the soils."""
    above = layers[-len(soils) - 1].modulus if len(layers) > len(soils) else None
    if isinstance(above, GranularModulus):
        return above
    ruled = [x.modulus for x in soils if isinstance(x.modulus, GuideModulus)]
    ruled = [x for x in ruled if hasattr(guide_of(x), "effective_modulus")]
    return ruled[0] if len(ruled) == len(soils) else None


def solved_layers(layers: Sequence[Layer]) -> tuple[SolvedLayer, ...]:
    """From the surface down."""
    soils, left = soils_as_one(layers), thicknesses_left(layers)
    solved = list(_effective(layers, soils)) if soils else []
    for layer in reversed(layers[: len(layers) - len(soils)]):
        if is_sublayered(layer):
            solved[:0] = _sublayers(layer, solved[0] if solved else None)
        elif layer.name in left:
            owner = f"{layer.name}.{AFTER_MILLING}"
            solved.insert(0, SolvedLayer(layer, owner, {"thickness": left[layer.name]}))
        else:
            solved.insert(0, SolvedLayer(layer, layer.name, {}))
    return tuple(solved)


def solved_inputs(solved: Sequence[SolvedLayer]) -> list[Input]:
    ranges = {"modulus": MODULUS, "thickness": POSITIVE}
    return [
        Input(x.owner, key, Implied("by its guide", 0.0, rule), ranges.get(key, FINITE), "solved")
        for x in solved
        for key, rule in x.own.items()
    ]


def is_sublayered(layer: Layer) -> bool:
    return isinstance(layer.modulus, GuideModulus) and layer.modulus.top_modulus is not None


def _effective(layers: Sequence[Layer], soils: Sequence[Layer]) -> Iterator[SolvedLayer]:
    """Each soil keeps its place, so that a criterion or a point may still be in it."""
    named = guide_of_soils(layers, soils)
    assert named is not None
    guide = guide_of(named)
    moduli = [sympy.Symbol(f"{x.name}.modulus") for x in soils]
    thicknesses = [sympy.Symbol(f"{x.name}.thickness") for x in soils[:-1]]
    rule = guide.effective_modulus(moduli, thicknesses)
    rule = sympy.Min(rule, guide.GREATEST_SUBGRADE, evaluate=False)
    for soil in soils:
        yield (solved := SolvedLayer(soil, f"{soil.name}.effective", {"modulus": rule}))
        rule = sympy.Symbol(solved.input("modulus"))


def _sublayers(layer: Layer, below: SolvedLayer | None) -> Iterator[SolvedLayer]:
    assert isinstance(layer.modulus, GuideModulus)
    if below is None:
        raise InputError(f"{layer.name}.modulus has a top_modulus, but no layer lies below it")
    if is_sublayered(below.layer):
        raise InputError(
            f"{layer.name} and {below.layer.name} both have a top_modulus, but the guide takes all "
            "the granular material as one: give one layer their whole thickness, and the upper "
            "one's top_modulus"
        )
    if layer.shear_modulus is not None:
        raise InputError(
            f"{layer.name}.shear_modulus is given, but it must follow each sublayer's modulus: "
            "leave it out"
        )
    own, thickness = (sympy.Symbol(f"{layer.name}.{key}") for key in ("modulus", "thickness"))
    support = sympy.Symbol(below.input("modulus"))
    moduli = guide_of(layer.modulus).sublayer_moduli(own, support, thickness)
    keys = ("poisson", "anisotropy", *directional_keys(layer))
    shared = {key: sympy.Symbol(f"{layer.name}.{key}") for key in keys}
    for number, modulus in enumerate(moduli, 1):
        rules, inner = (
            {"modulus": modulus, "thickness": thickness / len(moduli)},
            number < len(moduli),
        )
        owner = f"{layer.name}.sublayer_{number}"
        yield SolvedLayer(layer, owner, rules | shared if inner else rules, inner)


def granular_courses(layers: Sequence[Layer]) -> Iterator[tuple[list[Layer], Layer]]:
    """Each run of neighbours that have a `GranularModulus`, with the layer that it lies on."""
    course: list[Layer] = []
    for layer in layers:
        if isinstance(layer.modulus, GranularModulus):
            course.append(layer)
        elif course:
            yield course, layer
            course = []
    if course:
        raise InputError(
            f"{course[-1].name}.modulus: cbr is missing: the last layer has no support to follow"
        )


def kind_of_support(layer: Layer) -> str:
    """What a granular layer lies on: "unbound", "cemented subbase", "cemented base" or "bound"."""
    given = as_given(layer.modulus)  # type: ignore[arg-type]
    modulus = central_value(given) if isinstance(given, int | float | Uncertain) else 0.0
    if layer.material == "cemented":
        return "cemented base" if modulus >= ASPHALT_MODULUS else "cemented subbase"
    if layer.material:
        return "bound" if layer.material in BOUND else "unbound"
    if layer.curve or modulus >= ASPHALT_MODULUS:
        return "bound"
    return "cemented subbase" if layer.thickness and modulus >= CEMENTED_SUBBASE else "unbound"


def unbound_layers(layers: Sequence[Layer], central: Mapping[str, float]) -> dict[str, str]:
    """By name, whether each is "granular" or "soil".

    One with no material is unbound if it is not asphalt, and is too soft to be bound.
    """
    asphalt, soils = asphalt_layers(layers, central.__getitem__), soils_of(layers)
    found: dict[str, str] = {}
    for layer in layers:
        soft = layer.law or central[f"{layer.name}.modulus"] < ASPHALT_MODULUS
        if layer.material in ("granular", "soil"):
            found[layer.name] = layer.material
        elif not layer.material and layer.name not in asphalt and soft and not layer.curve:
            found[layer.name] = "soil" if layer in soils else "granular"
    return found


def with_granular_formulas(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    """Each `GranularModulus` with its formula in this road."""
    written = {}
    for course, support in granular_courses(layers):
        if (kind := kind_of_support(support)) == "bound":
            raise InputError(
                f"{course[0].name}.modulus: the guide's rule is for granular layers on soil or on "
                f"a cemented layer, but {support.name} is bound: give the modulus as a number, "
                f'or {support.name} the material "cemented"'
            )
        top = next(x for x in solved_layers(layers) if x.layer is support)
        for layer in course:
            rule = layer.modulus
            assert isinstance(rule, GranularModulus)
            formula = guide_of(rule).granular_modulus(
                [x.name for x in course], top.input("modulus"), kind, rule.aggregate
            )
            if formula != rule.formula:
                written[layer.name] = replace(layer, modulus=replace(rule, formula=formula))
    return tuple(written.get(layer.name, layer) for layer in layers)
