"""The mesh's corrections at the points of a lattice, and the curves between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

import layered
from lrfd.models.inputs import COEFFICIENTS, Floats, Mask
from lrfd.response.ground import K1, POISSON, SPRING, THICKNESS, Ground, is_absent

THICKNESS_STEP, STEP = math.log(1.25), math.log(1.5)  # the second is of moduli and loads
_REACH = 3.0  # steps, at which a curve levels off
_SCANNED, _THINNED = np.sinh(np.linspace(0, 4, 201)), 4  # radii from the load's axis
DISTANCES = _SCANNED[::_THINNED]
VERTICAL = ("compressive-strain", "compressive-stress", "deflection")
_GREATEST = 1.0  # on the logarithm of a factor


@dataclass(frozen=True)
class Lattice:
    """A place on it is (layer, property) flattened, and then a circle's force and pressure."""

    ground: Ground
    probes: tuple[layered.Probe, ...]  # of every criterion, so that they share the meshes
    origin: tuple[float, ...]  # the study's own road

    @cached_property
    def _scales(self) -> tuple[Floats, Mask]:
        road = np.reshape(self.origin, self.ground.blank().shape)
        steps, logarithmic = np.full(road.shape, STEP), np.ones(road.shape, bool)
        steps[:, THICKNESS] = THICKNESS_STEP
        for column, key in enumerate(self.ground.properties):
            if key.startswith("poisson"):
                steps[:, column], logarithmic[:, column] = 0.05, False
            elif key in COEFFICIENTS[1:]:
                steps[:, column] = np.maximum(0.2 * np.abs(road[:, column]), 0.12)
                logarithmic[:, column] = False
        for index, law in enumerate(self.ground.laws):
            if law and law.law == "bilinear" and road[index, K1 + 1]:  # k2 has a unit
                steps[index, K1 + 1] = 0.2 * abs(road[index, K1 + 1])
        return np.append(steps, [STEP] * 2), np.append(logarithmic, [True] * 2)

    def places(self, roads: Floats) -> tuple[Floats, Floats]:
        """Of roads (..., layer, property), and their slopes."""
        flat = roads.reshape(*roads.shape[:-2], -1)
        steps, logarithmic = (x[:-2] for x in self._scales)
        positive = np.clip(flat, 1e-12, 1e12)  # a spring may be 0 or infinite
        places = np.where(logarithmic, np.log(positive), flat) / steps
        return places, np.where(logarithmic, 1 / positive, 1.0) / steps

    def problem(
        self, place: Sequence[float]
    ) -> tuple[layered.Structure, layered.Load, list[layered.Probe]]:
        """Without any film that stands for no layer, since no mesh can hold one."""
        steps, logarithmic = self._scales
        values = np.multiply(place, steps)
        np.exp(values, out=values, where=logarithmic)
        road = values[:-2].reshape(self.ground.blank().shape)
        road[:, POISSON] = road[:, POISSON].clip(
            0, [0.9 if x else 0.5 for x in self.ground.directional]
        )
        springs = road[:, SPRING]
        springs[springs < 1e-11], springs[springs > 1e11] = 0.0, math.inf
        whole, kept = self.ground.structure(road), np.flatnonzero(~is_absent(road))
        probes = []
        for probe in self.probes:  # a film's underside is that of the layer above it
            above = probe.response.startswith("tensile") and probe.layer not in kept
            index = np.clip(np.searchsorted(kept, probe.layer) - above, 0, len(kept) - 1)
            probes.append(layered.Probe(probe.response, int(index)))
        structure = replace(whole, layers=[whole.layers[i] for i in kept.tolist()])
        return structure, layered.Load(force=values[-2], pressure=values[-1]), probes


@lru_cache(maxsize=20_000)
def _at(lattice: Lattice, place: tuple[float, ...]) -> Floats:
    """(probe, spot): the sum, or the factor's logarithm. NaN if the moduli do not settle.

    The spots are the `DISTANCES`, and then the peak.
    """
    structure, load, probes = lattice.problem(place)
    if not any(layer.law for layer in structure.layers):
        return np.zeros((len(probes), len(DISTANCES) + 1))
    try:
        across = layered.mesh_correction(structure, load, probes, load.radius * _SCANNED)
    except (layered.AccuracyError, np.linalg.LinAlgError):
        return np.full((len(lattice.probes), len(DISTANCES) + 1), np.nan)
    sliced, meshed = (
        np.column_stack([x[:, ::_THINNED], x.max(axis=1)])
        for x in (across.sliced, across.sliced + across.change)
    )
    change = meshed - sliced
    ratio = np.divide(change, sliced, out=np.zeros_like(change), where=sliced > 0)
    factor = np.log1p(ratio.clip(math.expm1(-_GREATEST), math.expm1(_GREATEST)))
    vertical = np.array([[probe.response in VERTICAL] for probe in lattice.probes])
    return np.where(vertical, factor, change)


@lru_cache(maxsize=2000)
def curves_at(lattice: Lattice, anchor: tuple[float, ...], axes: tuple[int, ...]) -> Floats:
    """(term, probe, spot): the anchor's value, then each axis's odd part, then its even part."""
    centre = _at(lattice, _key(anchor))
    if np.isnan(centre).any():
        return np.tile(centre, (1 + 2 * len(axes), 1, 1))
    steps = np.eye(len(anchor))[list(axes)]
    up, down = (
        np.reshape(
            [_at(lattice, _key(x)) - centre for x in anchor + way * steps], (-1, *centre.shape)
        )
        for way in (1, -1)
    )
    up, down = np.nan_to_num(
        [np.where(np.isnan(up), -down, up), np.where(np.isnan(down), -up, down)]
    )
    return np.concatenate([centre[None], (up - down) / 2, (up + down) / 2])


def _key(place: Any) -> tuple[float, ...]:
    return tuple(np.round(place, 9).tolist())


def terms_at(offsets: Floats) -> tuple[Floats, Floats]:
    """(..., term) as for `curves_at`, and their slopes (..., part, axis). Each is 1 at a step."""
    unit = math.tanh(1 / _REACH)
    level = np.tanh(offsets / _REACH)
    odd, by_offset = level / unit, (1 - level**2) / (_REACH * unit)
    root, rise = np.sqrt(1 + odd**2), math.sqrt(2) - 1
    terms = np.concatenate([np.ones((*odd.shape[:-1], 1)), odd, (root - 1) / rise], axis=-1)
    return terms, np.stack([by_offset, by_offset * odd / (root * rise)], axis=-2)
