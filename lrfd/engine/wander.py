"""Wheel wander: the damage of one pass at each offset, averaged under a normal density.

The worst place across the road governs. A fine rule gives that at fixed inputs. A limit state has
a coarse rule about a fixed place, which follows the samples, times the ratio of the two at the
section's central inputs.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

import layered
from lrfd.engine.modes import Mode, Traffic, constant_name, mode_of, wander_of
from lrfd.engine.placement import placed, positions_of
from lrfd.engine.sections import SectionBatch
from lrfd.history.loading import CaseMaker, Cases, Loading, all_traffic
from lrfd.history.rules import Rules, Values
from lrfd.models.criteria import Criterion
from lrfd.models.inputs import Floats, Indices
from lrfd.models.study import Study
from lrfd.response.mechanics import AT_GUIDE_POSITIONS

CORRECTION = "wander"  # the term that takes a coarse rule to a fine one
_TAIL = 3.5  # standard deviations beyond the outermost rim
_LONGEST = 2.5  # panel, in standard deviations
_SLIGHT = 0.003  # a coarse rule drops an offset that is this much less likely than another
# On each panel of a fine rule. Where the cases are few, a wheel's panels can afford enough for the
# narrow ridges under a very thin layer.
_NODES, _MORE_NODES, _FEW = 5, 16, 24


class _Offsets(NamedTuple):
    """A loading with a case for each offset of each case of another."""

    loading: Loading
    parent: Indices  # that other case
    chances: Floats  # (place across the road, offset)


@dataclass(frozen=True)
class _Across:
    """A `Traffic` at its offsets: by a fine rule, or by a coarse one about one place.

    A coarse one has the offsets' chances in its counts.
    """

    traffic: Traffic
    place: int | None = None

    def __call__(self, study: Study, criterion: Criterion) -> Loading:
        return self.offsets(study, criterion).loading

    def offsets(self, study: Study, criterion: Criterion) -> _Offsets:
        between, std = positions_of(criterion) != "guide", wander_of(study, criterion.name)
        return _offsets(self.traffic(study, criterion), std, self.place, between)


@dataclass(frozen=True)
class _AtOffsets:
    """Makes the cases of another `CaseMaker`, each watched at one offset across the road."""

    maker: CaseMaker
    offsets: tuple[tuple[int, float], ...]  # each with the index of its case
    between: bool  # a pass is also watched halfway to the group's next axles

    def cases(self, values: Mapping[str, float]) -> Cases:
        passes = [(case.loads, self._along(case)) for case in self.maker.cases(values)]
        return tuple(
            layered.LoadCase(passes[index][0], [(x, y) for y in passes[index][1]])
            for index, x in self.offsets
        )

    def _along(self, case: layered.LoadCase) -> list[float]:
        halfway = filter(math.isfinite, case.y_range if self.between else ())
        return sorted({*(y for _, y in case.places()), *halfway})


def wandered(study: Study, mode: Mode, traffic: Traffic, inputs: Values) -> Floats:
    """`Mode.parts` at the worst place across the road."""
    parts, by_place, (_, parent, chances) = _across(study, mode, traffic, inputs)
    parts *= chances[by_place.argmax(axis=1)].swapaxes(1, 2)[:, None]
    return np.add.reduceat(parts, np.unique(parent, return_index=True)[1], axis=2)


def _across(
    study: Study, mode: Mode, traffic: Traffic, inputs: Values
) -> tuple[Floats, Floats, _Offsets]:
    """`Mode.parts` with the wheels at each offset, and the damage by (layer, place, section)."""
    fine = _Across(traffic)
    offsets = fine.offsets(study, study.modes[mode.name])
    parts = _parts(
        mode_of(study, mode.name, mode.layers, fine, mode.rules == Rules.of(study)), inputs
    )
    return parts, np.einsum("ko,lop->lkp", offsets.chances, parts.sum(axis=1)), offsets


@lru_cache(maxsize=32)
def _usual_place(study: Study, name: str) -> int:
    """The worst for the study's own section. No row picks it, so none depends on another."""
    alone = SectionBatch(study, np.zeros(1, np.intp), {})
    mode, fixed = placed(alone, name)
    inputs = mode.rules.values({**alone.centrals(), **fixed})
    return int(_across(study, mode, all_traffic, inputs)[1].max(axis=0).argmax())


def for_limit_state(batch: SectionBatch, name: str) -> tuple[Mode, Values]:
    """As `placed`, with any wander."""
    study, (mode, fixed) = batch.study, placed(batch, name)
    if not wander_of(study, name):
        return mode, fixed
    coarse = mode_of(study, name, mode.layers, _Across(all_traffic, _usual_place(study, name)))
    if (key := f"{name} {CORRECTION}") not in batch.placements:
        inputs = mode.rules.values({**batch.centrals(), **fixed})
        fine = mode.accumulated(wandered(study, mode, all_traffic, inputs))
        ratios = fine / coarse.accumulated(_parts(coarse, inputs))
        names = [constant_name(name, CORRECTION, layer) for layer in mode.layers]
        batch.placements[key] = dict(zip(names, ratios, strict=True))
    return coarse, {**fixed, **_at_offsets(mode, fixed), **batch.placements[key]}


def _at_offsets(mode: Mode, values: Values) -> dict[str, Floats]:
    """Switches that seek no peak."""
    return {x: np.minimum(values[x], AT_GUIDE_POSITIONS) for x in map(mode.switch, mode.layers)}


def _parts(mode: Mode, inputs: Values) -> Floats:
    return mode.parts(inputs, mode.read({**inputs, **_at_offsets(mode, inputs)})[0])


@lru_cache(maxsize=32)
def _offsets(loading: Loading, std: float, place: int | None, between: bool) -> _Offsets:
    mirrored = all(map(_is_symmetric, loading.cases))
    places = _places(loading, std, mirrored)
    places, fine = (places, True) if place is None else (places[[place]], False)
    nodes = (_NODES if len(loading.cases) > _FEW else _MORE_NODES) if fine else None
    offsets, chances = [], []
    for index, case in enumerate(loading.cases):
        x, widths = _rule(case.loads, std, mirrored, nodes)
        sides = (places, -places) if mirrored else (places,)
        chance = sum(np.exp(-0.5 * ((x - side[:, None]) / std) ** 2) for side in sides)
        chance = chance * widths / (std * math.sqrt(2 * math.pi))
        kept = fine | (chance[0] >= _SLIGHT * chance[0].max())
        offsets += [(index, offset) for offset in x[kept].tolist()]
        chances.append(chance[:, kept])
    weights, parent = np.hstack(chances), [index for index, _ in offsets]
    counts = np.array(loading.counts)[parent] * (1 if fine else weights[0])
    maker = _AtOffsets(loading.maker, tuple(offsets), between)
    spread = replace(
        loading,
        cases=maker.cases({}),
        counts=tuple(counts.tolist()),
        daily=tuple(loading.daily[i] for i in parent),
        axles=tuple(loading.axles[i] for i in parent),
        members=(),
        maker=maker,
    )
    return _Offsets(spread, np.array(parent), weights)


def _is_symmetric(case: layered.LoadCase) -> bool:
    wheels = {(w.x, w.y, w.radius, w.pressure) for w in case.loads}
    return wheels == {(-x, *rest) for x, *rest in wheels}


def _places(loading: Loading, std: float, mirrored: bool) -> Floats:
    """Where the damage may be worst. Under a thin layer, that may be just beyond a rim."""
    rims = [w.x + side * 1.2 * w.radius for x in loading.cases for w in x.loads for side in (-1, 1)]
    step = std / 12
    return step * np.arange(0 if mirrored else min(rims) // step, max(rims) // step + 1)


def _rule(
    wheels: Sequence[layered.Load], std: float, mirrored: bool, nodes: int | None
) -> tuple[Floats, Floats]:
    """Gauss's offsets and weights. `nodes` are on each panel under a wheel, or None if coarse."""
    radius = min(wheel.radius for wheel in wheels)
    rims = {wheel.x + side * wheel.radius for wheel in wheels for side in (-1, 1)}
    if nodes:
        beyond = [radius * (2**i - 1) / 2 for i in range(1, 12)]
        beyond = [*(x for x in beyond if x < _TAIL * std / 2), _TAIL * std + radius]
        rims |= {wheel.x for wheel in wheels}
    else:
        beyond = [max(2 * radius, 1.5 * std)]
    edges = sorted({*rims, *(max(rims) + x for x in beyond), *(min(rims) - x for x in beyond)})
    panels = []
    for start, stop in pairwise([0.0, *(x for x in edges if x > 0)] if mirrored else edges):
        ends = np.linspace(start, stop, math.ceil((stop - start) / (_LONGEST * std)) + 1)
        for a, b in pairwise(ends):
            loaded = any(abs((a + b) / 2 - w.x) < w.radius for w in wheels)
            few = min(math.ceil((b - a) / min(radius, std)), 2) + loaded
            panels.append((a, b, few if not nodes else nodes if loaded else _NODES))
    rules = [((a + b) / 2, (b - a) / 2, *_gauss(count)) for a, b, count in panels]
    offsets = np.concatenate([middle + half * x for middle, half, x, _ in rules])
    return offsets, np.concatenate([half * weights for _, half, _, weights in rules])


_gauss = lru_cache(leggauss)
