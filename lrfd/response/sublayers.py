"""A road cut into sublayers, so that the response models give its strain down through each layer.

They read a response only at the top of a layer. So a sublayer is cut again wherever one is wanted,
and each part is a *piece*: a layer of its own to the solver. Where the cuts fall among the layers
depends on the thicknesses, so each sample is solved with the `Layout` that its own give.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from lrfd.history.rules import Rules, Values
from lrfd.history.warming import Warming
from lrfd.models.inputs import FILM, Floats, Indices
from lrfd.models.slopes import Sloped, mixed, stacked, value_of, work_out
from lrfd.models.units import INCH
from lrfd.response.ground import KEYS, Ground
from lrfd.response.mechanics import Gauge, Mechanics

SWITCH = "where the sublayers look"
ASPHALT_CUTS = INCH * np.array([0.5, 1, 2, 3, 4, 8])  # MEPDG's, from the surface
SOIL_STEP = 6 * INCH  # below the subgrade's top, where its strain is read again
_THINNEST = 0.25  # mm. A cut this near to an interface is left out
_NODES, _WEIGHTS = leggauss(4)  # down an unbound layer

# A depth is the dot product of such a vector with the layers' thicknesses and then 1.
Depth = Floats


class Piece(NamedTuple):
    layer: int
    top: Depth
    bottom: Depth
    middle: Depth  # of its sublayer, whose temperature it has


class Reading(NamedTuple):
    piece: int  # at whose top it is
    response: str
    thickness: Depth  # that it stands for


def cuts_within(thicknesses: Floats) -> Indices:
    """(layer, 2, section): the range of `ASPHALT_CUTS` in each layer. -1 for one that is absent."""
    bottoms = np.cumsum(thicknesses, axis=0)
    first = np.searchsorted(ASPHALT_CUTS, bottoms - thicknesses + _THINNEST)
    last = np.maximum(np.searchsorted(ASPHALT_CUTS, bottoms - _THINNEST), first)
    return np.where(thicknesses[:, None] > 5 * FILM, np.stack([first, last], axis=1), -1)


@dataclass(eq=False)
class Layout:
    """It is built from the surface down, with one call for each layer of the ground."""

    whole: Ground
    pieces: list[Piece] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)

    def keep(self, layer: int) -> None:
        self._add(layer, *self._faces(layer))

    def cut_at_depths(self, layer: int, first: int, last: int, *, read: bool) -> None:
        """read: the strain at the middle of each sublayer. MEPDG has no use for the top one's."""
        top, bottom = self._faces(layer)
        ends = [top, *map(self._fixed, ASPHALT_CUTS[first:last]), bottom]
        for number, (upper, lower) in enumerate(pairwise(ends), first):
            middle = (upper + lower) / 2
            if read and number:
                self._add(layer, upper, middle, middle)
                self._add(layer, middle, lower, middle)
                self._read("compressive-strain", lower - upper)
            else:
                self._add(layer, upper, lower)

    def cut_equally(self, layer: int, count: int) -> None:
        """It reads the stress at the top of each sublayer."""
        for upper, lower in pairwise(np.linspace(*self._faces(layer), count + 1)):
            self._add(layer, upper, lower)
            self._read("compressive-stress", lower - upper)

    def integrate(self, layer: int) -> None:
        """It reads the strain at the nodes of a Gauss rule."""
        top, bottom = self._faces(layer)
        nodes = [top + (bottom - top) * (1 + node) / 2 for node in _NODES]
        self._add(layer, top, nodes[0])
        for upper, lower, weight in zip(nodes, [*nodes[1:], bottom], _WEIGHTS, strict=True):
            self._add(layer, upper, lower)
            self._read("compressive-strain", (bottom - top) * weight / 2)

    def read_subgrade(self, layer: int) -> None:
        """Its deflection and its strain at its top, and then its strain a little lower."""
        top, bottom = self._faces(layer)
        self._add(layer, top, lower := top + self._fixed(SOIL_STEP))
        self._read("deflection", bottom - top)
        self._read("compressive-strain", bottom - top)
        self._add(layer, lower, bottom)
        self._read("compressive-strain", bottom - top)

    def _faces(self, layer: int) -> tuple[Depth, Depth]:
        indices = np.arange(len(self.whole.layers) + 1)
        return (indices < layer).astype(float), (indices <= layer).astype(float)

    def _fixed(self, depth: float) -> Depth:
        return np.append(np.zeros(len(self.whole.layers)), depth)

    def _add(self, layer: int, top: Depth, bottom: Depth, middle: Depth | None = None) -> None:
        middle = (top + bottom) / 2 if middle is None else middle
        self.pieces.append(Piece(layer, top, bottom, middle))

    def _read(self, response: str, thickness: Depth) -> None:
        """At the top of the last piece."""
        self.readings.append(Reading(len(self.pieces) - 1, response, thickness))

    @cached_property
    def ground(self) -> Ground:
        whole, layers = self.whole, [piece.layer for piece in self.pieces]
        names = tuple(f"piece {index}" for index in range(len(layers)))
        return replace(
            whole,
            layers=names,
            inputs=tuple(tuple(f"{name}.{key}" for key in KEYS) for name in names),
            semi_bonded=tuple(map(self._last_of, whole.semi_bonded)),
            laws=tuple(whole.laws[x] for x in layers),
            constants=tuple(whole.constants[x] for x in layers),
            directional=tuple(whole.directional[x] for x in layers),
        )

    def _last_of(self, layer: int) -> int:
        return max(index for index, piece in enumerate(self.pieces) if piece.layer == layer)

    @property
    def gauges(self) -> tuple[Gauge, ...]:
        return tuple(Gauge(x.response, self.ground.layers[x.piece], SWITCH) for x in self.readings)

    @cached_property
    def read_pieces(self) -> list[Piece]:
        """The piece under each reading."""
        return [self.pieces[reading.piece] for reading in self.readings]


class CutRoad:
    """Some sections of one layout, in the seasons of some rules. Its arrays may have slopes."""

    def __init__(self, layout: Layout, rules: Rules, given: Values, count: int) -> None:
        self.layout, self.rules, self.count = layout, rules, count
        self.unseasoned = rules.without_seasons().unchecked(given)
        self._sizes = stacked([*thicknesses_of(layout.whole, self.unseasoned), 1.0], (count,))
        # By piece and key, the modulus at a sublayer's own depth over that of its layer.
        self._warmer: dict[tuple[int, str], Any] = {}
        factors = {id(warming): self._warm(name, warming) for name, warming in rules.warming}
        self.inputs = rules.unchecked(given, lambda warming, _: factors[id(warming)])

    def _warm(self, name: str, warming: Warming) -> Any:
        """The factor on a layer's modulus. Those of its sublayers are worked out with it."""
        pieces, (layer, key) = self.layout.pieces, self.layout.whole.place_of(name)
        own = [index for index, piece in enumerate(pieces) if piece.layer == layer]
        middles, which = np.unique([pieces[x].middle for x in own], axis=0, return_inverse=True)
        road = {k: work_out(x, self.unseasoned) for k, x in warming.arguments}
        depths = self.depths(list(middles))
        depths = stacked([road["depth"], *(depths[i] for i in range(len(middles)))], (self.count,))
        factors = warming.factor(road | {"depth": depths[:, None, None]})
        for index, sublayer in zip(own, which.ravel().tolist(), strict=True):
            self._warmer[index, key] = factors[1 + sublayer] / factors[0]
        return factors[0]

    def depths(self, vectors: Sequence[Depth]) -> Any:
        """(vector, section), in mm."""
        return mixed(np.array(vectors), self._sizes)

    @cached_property
    def values(self) -> dict[str, Any]:
        """The inputs of the pieces."""
        layout, whole, values = self.layout, self.layout.whole, {}
        thicknesses = self.depths([piece.bottom - piece.top for piece in layout.pieces])
        for index, piece in enumerate(layout.pieces):
            last = index + 1 == len(layout.pieces)
            inner = not last and layout.pieces[index + 1].layer == piece.layer
            own = {key: self.inputs.get(whole.input(piece.layer, key)) for key in KEYS}
            own["thickness"] = None if last and not whole.rigid_base else thicknesses[index]
            own["shear_spring"] = None if inner else own["shear_spring"]
            for key, value in own.items():
                if (index, key) in self._warmer:
                    value = value * self._warmer[index, key]
                if value is not None:
                    values[layout.ground.input(index, key)] = value
        return values

    def moduli(self) -> Any:
        """(reading, season, 1, section)"""
        names = [self.layout.ground.input(x.piece, "modulus") for x in self.layout.readings]
        return stacked([self.values[x] for x in names], (len(self.rules.shares), 1, self.count))

    def read(self, mechanics: Mechanics, switch: float) -> Any:
        """(reading, season, case, section). NaN where an input is not physical."""
        loads = {name: self.inputs[name] for name in mechanics.inputs}
        arguments = mechanics.arguments(self.values | loads | {SWITCH: np.full(self.count, switch)})
        plain = {name: value_of(x) for name, x in arguments.items()}
        by = tuple(name for name, x in arguments.items() if x is not plain[name])
        found = mechanics.read(plain, by, sampled=True)
        shape = (len(found.values), len(self.rules.shares), *found.values.shape[2:])
        values = np.broadcast_to(found.values, shape)
        if not by:
            return values
        partials = np.stack([np.broadcast_to(found.slopes[name], shape) for name in by], axis=-1)
        moving = stacked([arguments[name] for name in by], (shape[1], 1, self.count)).slopes
        return Sloped(
            values, np.einsum("rscpk,kspv->rscpv", partials, moving[:, :, 0], optimize=True)
        )


def thicknesses_of(ground: Ground, inputs: Values) -> list[Any]:
    """By layer. A half-space has 0."""
    return [inputs.get(ground.input(x, "thickness"), 0.0) for x in range(len(ground.layers))]
