"""Wheel wander: the damage of one pass at each offset, averaged under a normal density.

The worst place across the road governs. A fine rule gives that at fixed inputs. A limit state has
a coarse rule about a fixed place, which follows the samples, times the ratio of the two at the
section's central inputs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

import layered
from lrfd.engine.inputs import Values
from lrfd.engine.loading import Loading, all_traffic
from lrfd.engine.mechanics import AT_GUIDE_POSITIONS
from lrfd.engine.modes import Mode, Traffic, mode_of, settled
from lrfd.engine.placement import placed, positions_of
from lrfd.engine.population import Indices, Population
from lrfd.models.criteria import Criterion
from lrfd.models.inputs import Floats
from lrfd.models.study import Study

CORRECTION = "wander"  # the term that takes a coarse rule to a fine one
_TAIL = 3.5  # standard deviations beyond the outermost rim
_NODES = 5  # on each panel of a fine rule. The panels end at the rims


class _Offsets(NamedTuple):
    """A loading with a case for each offset of each case of another."""

    loading: Loading
    parent: Indices  # that other case
    chances: Floats  # (place across the road, offset)


@dataclass(frozen=True)
class _Across:
    """A `Traffic` at its offsets. A coarse one has their chances in its counts."""

    traffic: Traffic
    fine: bool

    def __call__(self, study: Study, criterion: Criterion) -> Loading:
        return self.offsets(study, criterion).loading

    def offsets(self, study: Study, criterion: Criterion) -> _Offsets:
        assert study.traffic
        between = positions_of(criterion) != "guide"
        return _offsets(self.traffic(study, criterion), study.traffic.wander, self.fine, between)


def wanders(study: Study, name: str) -> bool:
    """A limit holds wherever the wheels go."""
    return bool(study.traffic and study.traffic.wander and study.modes[name].model)


def wandered(study: Study, mode: Mode, traffic: Traffic, inputs: Values) -> Floats:
    """`Mode.parts` at the worst place across the road."""
    across = _Across(traffic, fine=True)
    _, parent, chances = across.offsets(study, study.modes[mode.name])
    parts = _parts(
        replace(mode_of(study, mode.name, mode.layers, across), rules=mode.rules), inputs
    )
    worst = np.einsum("ko,lop->lkp", chances, parts.sum(axis=1)).argmax(axis=1)
    parts *= chances[worst].swapaxes(1, 2)[:, None]
    return np.add.reduceat(parts, np.unique(parent, return_index=True)[1], axis=2)


def for_limit_state(population: Population, name: str) -> tuple[Mode, Values]:
    """As `placed`, with any wander."""
    study, (mode, fixed) = population.study, placed(population, name)
    if not wanders(study, name):
        return mode, fixed
    coarse = mode_of(study, name, mode.layers, _Across(all_traffic, fine=False))
    if (key := f"{name} {CORRECTION}") not in population.placements:
        inputs = mode.rules.values({**population.centrals(), **fixed})
        fine = mode.total(wandered(study, mode, all_traffic, inputs))
        ratios = fine / coarse.total(_parts(coarse, inputs))
        names = [settled(name, CORRECTION, layer) for layer in mode.layers]
        population.placements[key] = dict(zip(names, ratios, strict=True))
    return coarse, {**fixed, **_at_offsets(mode, fixed), **population.placements[key]}


def _at_offsets(mode: Mode, values: Values) -> dict[str, Floats]:
    """Switches that seek no peak."""
    return {x: np.minimum(values[x], AT_GUIDE_POSITIONS) for x in map(mode.switch, mode.layers)}


def _parts(mode: Mode, inputs: Values) -> Floats:
    return mode.parts(inputs, mode.read({**inputs, **_at_offsets(mode, inputs)})[0])


@lru_cache(maxsize=32)
def _offsets(loading: Loading, std: float, fine: bool, between: bool) -> _Offsets:
    """between: a pass is also watched halfway to the group's next axles."""
    mirrored = all(map(_is_symmetric, loading.cases))
    places = _places(loading, std, mirrored)
    if not fine:
        places = places[[_traffic_over(places, loading, std).argmax()]]
    cases, parent, chances = [], [], []
    for index, case in enumerate(loading.cases):
        x, widths = _rule(case.loads, std, mirrored, fine)
        along = {y for _, y in case.places()} | {*filter(math.isfinite, case.y_range * between)}
        cases += [
            layered.LoadCase(case.loads, [(at, y) for y in sorted(along)]) for at in x.tolist()
        ]
        parent += [index] * len(x)
        sides = (places, -places) if mirrored else (places,)
        chances.append(sum(_chances(x - side[:, None], widths, std, fine) for side in sides))
    weights = np.hstack(chances)
    counts = np.array(loading.counts)[parent] * (1 if fine else weights[0])
    spread = Loading(
        tuple(cases),
        tuple(counts.tolist()),
        tuple(loading.daily[i] for i in parent),
        tuple(loading.axles[i] for i in parent),
        (),
        loading.counted,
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


def _traffic_over(places: Floats, loading: Loading, std: float) -> Floats:
    """Roughly, the wear at each place."""
    wear = np.zeros_like(places)
    for case, count in zip(loading.cases, loading.counts, strict=True):
        for wheel in case.loads:
            wear += count * wheel.force**4 * np.exp(-0.5 * ((places - wheel.x) / std) ** 2)
    return wear


def _rule(
    wheels: Sequence[layered.Load], std: float, mirrored: bool, fine: bool
) -> tuple[Floats, Floats]:
    """Gauss's offsets and weights."""
    radius = min(wheel.radius for wheel in wheels)
    rims = {wheel.x + side * wheel.radius for wheel in wheels for side in (-1, 1)}
    if fine:
        beyond = [radius * (2**i - 1) / 2 for i in range(1, 12)]
        beyond = [*(x for x in beyond if x < _TAIL * std / 2), _TAIL * std + radius]
        rims |= {wheel.x for wheel in wheels}
    else:
        beyond = [max(2 * radius, 1.5 * std)]
    edges = sorted({*rims, *(max(rims) + x for x in beyond), *(min(rims) - x for x in beyond)})
    panels = []
    for start, stop in pairwise([0.0, *(x for x in edges if x > 0)] if mirrored else edges):
        if fine:
            ends = np.linspace(start, stop, math.ceil((stop - start) / (3 * std)) + 1)
            panels += [(a, b, _NODES) for a, b in pairwise(ends)]
        else:
            loaded = any(abs((start + stop) / 2 - w.x) < w.radius for w in wheels)
            panels.append((start, stop, min(math.ceil((stop - start) / radius), 2) + loaded))
    rules = [((a + b) / 2, (b - a) / 2, *_gauss(count)) for a, b, count in panels]
    offsets = np.concatenate([middle + half * x for middle, half, x, _ in rules])
    return offsets, np.concatenate([half * weights for _, half, _, weights in rules])


_gauss = lru_cache(leggauss)


def _chances(distance: Floats, widths: Floats, std: float, fine: bool) -> Floats:
    if fine:
        return widths * np.exp(-0.5 * (distance / std) ** 2) / (std * math.sqrt(2 * math.pi))
    # The density may be narrower than a coarse rule's steps.
    nearer, farther = ((np.abs(distance) + side * widths / 2) / std for side in (-1, 1))
    return np.asarray(special.ndtr(-nearer) - special.ndtr(-farther))
