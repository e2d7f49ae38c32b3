"""A study's layers as `layered` takes them: as a structure, or as the cells of a plain array."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

import layered
from lrfd.errors import Unsettled
from lrfd.history.rules import Values
from lrfd.models.inputs import COEFFICIENTS, FILM, LAYER_PROPERTIES, Floats, Mask, split
from lrfd.models.laws import StressLaw
from lrfd.models.study import Study

MODULUS, POISSON, THICKNESS, SPRING, K1 = range(5)
MAX_CONTRAST = 1e9  # between neighbouring moduli
BONDED = 1e30  # MPa/mm. A problem's constants must be finite
_ANY_PROBE = layered.Probe("compressive-strain", -1)


@dataclass(frozen=True)
class Ground:
    """The layer data that never varies. `laws` have stand-ins for their coefficients."""

    layers: tuple[str, ...]
    rigid_base: bool
    wall_radius: float | None
    semi_bonded: tuple[int, ...]  # the layers above such interfaces
    laws: tuple[StressLaw | None, ...]
    constants: tuple[tuple[float, float, float], ...]  # unit weight, k0 and least modulus

    @staticmethod
    @lru_cache(maxsize=64)
    def of(study: Study) -> "Ground":
        def bare(law: StressLaw) -> StressLaw:
            ones: list[Any] = [1.0] * len(law.coefficients)
            return StressLaw(law.law, *ones, unit=law.unit, stress_unit=law.stress_unit)

        return Ground(
            tuple(layer.name for layer in study.layers),
            study.rigid_base,
            study.wall_radius,
            tuple(i for i, layer in enumerate(study.layers) if layer.semi_bonded),
            tuple(layer.law and bare(layer.law) for layer in study.layers),
            tuple((x.unit_weight, x.k0, x.least_modulus) for x in study.layers),
        )

    def below(self, top: int) -> "Ground":
        """Without the layers above this one."""
        halves = tuple(i - top for i in self.semi_bonded if i >= top)
        kept = {key: getattr(self, key)[top:] for key in ("layers", "laws", "constants")}
        return replace(self, semi_bonded=halves, **kept)

    @property
    def properties(self) -> tuple[str, ...]:
        """The columns of a plain array."""
        return LAYER_PROPERTIES + COEFFICIENTS if any(self.laws) else LAYER_PROPERTIES

    def blank(self) -> Floats:
        """(layer, property): a road that any solver accepts."""
        row = [0.3, 0.3, 0.3, math.inf, 0.3, 0.0, 0.0, 0.0]
        return np.tile(row[: len(self.properties)], (len(self.layers), 1))

    def cell(self, name: str) -> tuple[int, int] | None:
        """The place of an input in a plain array, if the solver reads it."""
        layer, key = split(name)
        if layer not in self.layers:
            return None
        index = self.layers.index(layer)
        read = (*LAYER_PROPERTIES[1:], *COEFFICIENTS) if self.laws[index] else LAYER_PROPERTIES
        return (index, self.properties.index(key)) if key in read else None

    def axis(self, name: str) -> int:
        """The same place, in a flattened array."""
        layer, key = split(name)
        return self.layers.index(layer) * len(self.properties) + self.properties.index(key)

    def plain(self, values: Values, shape: tuple[int, ...] = ()) -> Floats:
        """(..., layer, property), from inputs that broadcast to `shape`."""
        roads = np.tile(self.blank(), (*shape, 1, 1))
        for name, value in values.items():
            if cell := self.cell(name):
                roads[..., *cell] = value
        return roads

    def structure(self, roads: Floats) -> layered.Structure:
        """From a plain array."""
        layers = []
        for index, law in enumerate(self.laws):
            modulus, poisson, *rest = np.moveaxis(roads[..., index, :], -1, 0)
            weight, k0, least = self.constants[index]
            if law:
                given = rest[2 : 2 + len(law.coefficients)]
                modulus = law.for_solver(*given, k0=k0, least_modulus=least)
            finite = self.rigid_base or index + 1 < len(self.layers)
            layers.append(layered.Layer(modulus, poisson, *rest[: 2 * finite], unit_weight=weight))
        return layered.Structure(layers, rigid_base=self.rigid_base, wall_radius=self.wall_radius)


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
    """With any law's layer in slices, under these loads, and the layer of each."""
    if not study.stress_dependent:
        return structure, np.arange(len(study.layers))
    try:
        found = layered.solve_slices(structure, loads, [_ANY_PROBE])
    except layered.ConvergenceError:
        raise Unsettled("slices") from None
    return found.structure(), found.layer
