"""A study's layers as `layered` takes them: as a structure, or as the cells of a plain array."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

import layered
from lrfd.errors import Unsettled
from lrfd.history.rules import Values
from lrfd.models.inputs import (
    COEFFICIENTS,
    DIRECTIONAL,
    FILM,
    LAYER_PROPERTIES,
    Floats,
    Mask,
    split,
)
from lrfd.models.laws import StressLaw
from lrfd.models.milling import AFTER_MILLING
from lrfd.models.pavement import Layer, directional_keys, least_anisotropy
from lrfd.models.study import Study, inputs_of, solved_layers_of

MODULUS, POISSON, THICKNESS, SPRING, K1 = range(5)
MAX_CONTRAST = 1e9  # between neighbouring moduli
BONDED = 1e30  # MPa/mm. A problem's constants must be finite
KEYS = (*LAYER_PROPERTIES, *COEFFICIENTS, *DIRECTIONAL)
_BLANK = {"shear_spring": math.inf, "k2": 0.0, "k3": 0.0, "k4": 0.0, "anisotropy": 1.0}
_ANY_PROBE = layered.Probe("compressive-strain", -1)


@dataclass(frozen=True)
class Ground:
    """The layer data that never varies. `laws` have stand-ins for their coefficients."""

    layers: tuple[str, ...]  # the study's names. Each of a layer's sublayers has that layer's
    inputs: tuple[tuple[str, ...], ...]  # by layer, the name of the input for each of `KEYS`
    rigid_base: bool
    wall_radius: float | None
    semi_bonded: tuple[int, ...]  # the layers above such interfaces
    laws: tuple[StressLaw | None, ...]
    constants: tuple[tuple[float, float, float], ...]  # unit weight, k0 and least modulus
    directional: tuple[tuple[str, ...], ...]  # each layer's anisotropic inputs, if it has any

    @staticmethod
    @lru_cache(maxsize=64)
    def of(study: Study) -> "Ground":
        def bare(law: StressLaw) -> StressLaw:
            ones: list[Any] = [1.0] * len(law.coefficients)
            return StressLaw(law.law, *ones, unit=law.unit, stress_unit=law.stress_unit)

        varying, solved = inputs_of(study).varying, solved_layers_of(study)
        layers = [x.layer for x in solved]
        return Ground(
            tuple(layer.name for layer in layers),
            tuple(tuple(map(x.input, KEYS)) for x in solved),
            study.rigid_base,
            study.wall_radius,
            tuple(i for i, x in enumerate(solved) if x.layer.semi_bonded and not x.inner),
            tuple(layer.law and bare(layer.law) for layer in layers),
            tuple((x.unit_weight, x.k0, x.least_modulus) for x in layers),
            tuple(
                directional_keys(x)
                or (DIRECTIONAL[:1] if f"{x.name}.anisotropy" in varying else ())
                for x in layers
            ),
        )

    def input(self, index: int, key: str) -> str:
        return self.inputs[index][KEYS.index(key)]

    def place_of(self, name: str) -> tuple[int, str]:
        """The layer and the key of one of its inputs."""
        layer = next(index for index, names in enumerate(self.inputs) if name in names)
        return layer, KEYS[self.inputs[layer].index(name)]

    def probe(self, response: Any, layer: str) -> layered.Probe:
        """A tension is at the layer's underside, which is that of its last sublayer."""
        last = self.layers.count(layer) - 1 if response.startswith("tensile") else 0
        return layered.Probe(response, self.layers.index(layer) + last)

    def below(self, layer: str) -> "Ground":
        """Without the layers above this one."""
        top = self.layers.index(layer)
        halves = tuple(i - top for i in self.semi_bonded if i >= top)
        by_layer = ("layers", "inputs", "laws", "constants", "directional")
        kept = {key: getattr(self, key)[top:] for key in by_layer}
        return replace(self, semi_bonded=halves, **kept)

    def with_layer_below(self, index: int, name: str) -> "Ground":
        """With a linear, isotropic layer of this name, under that one."""

        def inserted(values: tuple[Any, ...], value: Any) -> tuple[Any, ...]:
            return (*values[: index + 1], value, *values[index + 1 :])

        return replace(
            self,
            layers=inserted(self.layers, name),
            inputs=inserted(self.inputs, tuple(f"{name}.{key}" for key in KEYS)),
            semi_bonded=tuple(i + (i >= index) for i in self.semi_bonded),
            laws=inserted(self.laws, None),
            constants=inserted(self.constants, self.constants[index]),
            directional=inserted(self.directional, ()),
        )

    def before_milling(self) -> "Ground":
        """Each layer has its own thickness."""
        left = f".{AFTER_MILLING}.thickness"
        inputs = tuple(tuple(x.replace(left, ".thickness") for x in names) for names in self.inputs)
        return replace(self, inputs=inputs)

    @cached_property
    def properties(self) -> tuple[str, ...]:
        """The columns of a plain array."""
        names = LAYER_PROPERTIES + COEFFICIENTS if any(self.laws) else LAYER_PROPERTIES
        return names + DIRECTIONAL if any(self.directional) else names

    def blank(self) -> Floats:
        """(layer, property): a road that any solver accepts."""
        return np.tile([_BLANK.get(key, 0.3) for key in self.properties], (len(self.layers), 1))

    def cell(self, name: str) -> tuple[int, int] | None:
        """The place of an input in a plain array, if the solver reads it."""
        return self._cells.get(name)

    @cached_property
    def _cells(self) -> dict[str, tuple[int, int]]:
        cells = {}
        for index, law in enumerate(self.laws):
            read = (*LAYER_PROPERTIES[1:], *COEFFICIENTS) if law else LAYER_PROPERTIES
            for key in read + self.directional[index]:
                cells[self.input(index, key)] = index, self.properties.index(key)
        return cells

    @cached_property
    def following(self) -> Mask:
        """(layer, property): the cells that no input sets, which take the solver's defaults."""
        return np.array(
            [
                [x in DIRECTIONAL[1:] and x not in own for x in self.properties]
                for own in self.directional
            ]
        )

    def least_anisotropy(self, roads: Floats) -> tuple[Floats, Floats, Floats]:
        """(..., layer): that of a stable material, and its slopes by the two Poisson's ratios."""
        column = self.properties.index("poisson_horizontal")
        nu, follows = roads[..., POISSON], self.following[:, column]
        horizontal = np.where(follows, nu, roads[..., column])
        least = least_anisotropy(nu, horizontal)
        by_horizontal = least / (1 - horizontal)
        return least, 4 * nu / (1 - horizontal) + follows * by_horizontal, by_horizontal

    def stabilised(self, roads: Floats) -> Floats:
        """With any anisotropy that is too low to be stable raised."""
        if not any(self.directional):
            return roads
        roads, column = roads.copy(), self.properties.index("anisotropy")
        roads[..., column] = np.maximum(roads[..., column], self.least_anisotropy(roads)[0])
        return roads

    def axis(self, name: str) -> int:
        """The same place, in a flattened array. A thickness in sublayers has that of the first."""
        layer, column = self.cell(name) or (self.layers.index(split(name)[0]), THICKNESS)
        return layer * len(self.properties) + column

    def plain(self, values: Values, shape: tuple[int, ...] = ()) -> Floats:
        """(..., layer, property), from inputs that broadcast to `shape`."""
        roads = np.tile(self.blank(), (*shape, 1, 1))
        for name, value in values.items():
            if cell := self.cell(name):
                roads[..., *cell] = value
        return roads

    def structure(self, roads: Floats) -> layered.Structure:
        """From a plain array."""
        layers, roads = [], self.stabilised(roads)
        for index, law in enumerate(self.laws):
            own = dict(zip(self.properties, np.moveaxis(roads[..., index, :], -1, 0), strict=True))
            weight, k0, least = self.constants[index]
            if law:
                given = (own[key] for key in law.coefficients)
                own["modulus"] = law.for_solver(*given, k0=k0, least_modulus=least)
            finite = self.rigid_base or index + 1 < len(self.layers)
            keys = (*LAYER_PROPERTIES[: 4 if finite else THICKNESS], *self.directional[index])
            layers.append(layered.Layer(**{key: own[key] for key in keys}, unit_weight=weight))
        return layered.Structure(layers, rigid_base=self.rigid_base, wall_radius=self.wall_radius)


def anisotropic_layers(study: Study) -> list[Layer]:
    """Those that are so in any section."""
    ground = Ground.of(study)
    return [x for x in study.layers if ground.directional[ground.layers.index(x.name)]]


def is_absent(roads: Floats) -> Mask:
    """(..., layer): the films that stand for no layer. Each takes its interface with it."""
    return roads[..., THICKNESS] < 5 * FILM


def structure_of(study: Study, values: Values) -> layered.Structure:
    ground = Ground.of(study)
    shape = np.broadcast_shapes(*(np.shape(v) for k, v in values.items() if ground.cell(k)))
    roads = ground.plain(values, shape)
    roads[..., SPRING][is_absent(roads)] = math.inf
    return ground.structure(roads)


def as_linear(
    study: Study, structure: layered.Structure, loads: Sequence[layered.Load]
) -> tuple[layered.Structure, Any]:
    """With any law's layer in slices, under these loads, and the `Ground`'s layer of each."""
    if not study.stress_dependent:
        return structure, np.arange(len(structure.layers))
    try:
        found = layered.solve_slices(structure, loads, [_ANY_PROBE])
    except layered.ConvergenceError:
        raise Unsettled("slices") from None
    return found.structure(), found.layer
