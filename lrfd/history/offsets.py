"""Wandering traffic as load cases at offsets across the road, each with its chance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

import layered
from lrfd.history.loading import CaseMaker, Cases, Loading
from lrfd.models.inputs import Floats, Indices

_TAIL = 3.5  # standard deviations beyond the outermost rim
_LONGEST = 2.5  # panel, in standard deviations
_SLIGHT = 0.003  # a coarse rule drops an offset that is this much less likely than another
# On each panel of a fine rule. Where the cases are few, a wheel's panels can afford enough for the
# narrow ridges under a very thin layer.
_NODES, _MORE_NODES, _FEW = 5, 16, 24
_SHARED_NODES = 4  # where many loads share their offsets, and so smooth each other's ridges


class Offsets(NamedTuple):
    """A loading with a case for each offset of each case of another."""

    loading: Loading
    parent: Indices  # that other case
    places: Floats  # across the road, where the damage may be worst
    chances: Floats  # (place, offset)


@dataclass(frozen=True)
class _AtOffsets:
    """Makes the cases of another `CaseMaker`, each watched at one offset across the road."""

    maker: CaseMaker
    offsets: tuple[tuple[int, float], ...]  # each with the index of its case
    between: bool  # a pass is also watched halfway to the group's next axles
    passing: bool  # its peak along the road may be sought

    def cases(self, values: Mapping[str, float]) -> Cases:
        passes = [(case, self._along(case)) for case in self.maker.cases(values)]
        return tuple(self._watched(*passes[index], x) for index, x in self.offsets)

    def _watched(self, case: layered.LoadCase, along: list[float], x: float) -> layered.LoadCase:
        if self.passing:
            return layered.LoadCase(
                case.loads, [(x, y) for y in along], y_range=case.y_range, passing=True
            )
        return layered.LoadCase(case.loads, [(x, y) for y in along])

    def _along(self, case: layered.LoadCase) -> list[float]:
        halfway = filter(math.isfinite, case.y_range if self.between else ())
        return sorted({*(y for _, y in case.places()), *halfway})


@lru_cache(maxsize=32)
def offsets_of(
    loading: Loading,
    std: float,
    between: bool,
    place: float | None = None,
    like: tuple[int, ...] = (),
) -> Offsets:
    """By a fine rule, or by a coarse one about one place, which has the chances in its counts.

    like: for each case, the one whose wheels set its offsets. By default its own.
    """
    mirrored, fine = not loading.sheared and all(map(_is_symmetric, loading.cases)), place is None
    # A shear that varies moves the damage about, so each sample needs the fine rule too.
    roving = not fine and loading.sheared and bool(loading.varying)
    others = _places(loading, std, mirrored) if fine or roving else np.empty(0)
    places = others if place is None else np.append(place, others)
    nodes = (
        _SHARED_NODES if like else _NODES if roving or len(loading.cases) > _FEW else _MORE_NODES
    )
    offsets, chances = [], []
    for index in range(len(loading.cases)):
        wheels = loading.cases[like[index] if like else index].loads
        x, widths = _rule(wheels, std, mirrored, nodes if fine or roving else None)
        chance = _density(x, places, std, mirrored) * widths
        kept = (fine or roving) | (chance[0] >= _SLIGHT * chance[0].max())
        offsets += [(index, offset) for offset in x[kept].tolist()]
        chances.append(chance[:, kept])
    weights, parent = np.hstack(chances), np.array([index for index, _ in offsets])
    maker = _AtOffsets(loading.maker, tuple(offsets), between, loading.sheared)
    spread = recounted(loading, parent, 1.0 if fine else weights[0])
    if roving:
        spread = replace(
            spread, by_place=tuple(recounted(loading, parent, x).counts for x in weights)
        )
    return Offsets(replace(spread, cases=maker.cases({}), maker=maker), parent, places, weights)


@lru_cache(maxsize=32)
def at_places(
    loading: Loading,
    std: float,
    nodes: int = 2,
    reach: float = math.inf,
    *,
    as_they_are: bool = False,
) -> Offsets:
    """For a rut, which is smooth across the road: a few places, and a rule of few offsets.

    nodes: of that rule, on each of its panels.
    reach: in mm from a tyre's rim, beyond which a pass does nothing.
    as_they_are: with no wander, each case keeps its own positions, and the worst of them counts.
    """
    count = len(loading.cases)
    if as_they_are and not std:
        return Offsets(loading, np.arange(count), np.zeros(1), np.ones((1, count)))
    mirrored = not loading.sheared and all(map(_is_symmetric, loading.cases))
    outermost = max(wheel.x for case in loading.cases for wheel in case.loads)
    places = np.unique([x for case in loading.cases for x, _ in case.places()])
    if mirrored and std >= places.max():  # the wheel paths merge into one
        places = np.zeros(1)
    elif std:
        places = np.union1d(places, (places[1:] + places[:-1]) / 2)
    places = places[places >= 0] if mirrored else places
    offsets, chances = [], []
    for index, case in enumerate(loading.cases):
        # With no wander, the outer wheels of all the axles share one track.
        x, chance = places - outermost + max(w.x for w in case.loads), np.eye(len(places))
        if std:
            x, widths = _rule(case.loads, std, mirrored, nodes)
            near = np.any([np.abs(x - w.x) < w.radius + reach for w in case.loads], axis=0)
            x, chance = x[near], _density(x[near], places, std, mirrored) * widths[near]
        offsets += [(index, offset) for offset in x.tolist()]
        chances.append(chance)
    maker = _AtOffsets(loading.maker, tuple(offsets), False, loading.sheared)
    parent = np.array([index for index, _ in offsets])
    spread = replace(recounted(loading, parent), cases=maker.cases({}), maker=maker)
    return Offsets(spread, parent, places, np.hstack(chances))


def _density(offsets: Floats, places: Floats, std: float, mirrored: bool) -> Floats:
    """(place, offset): of the passes that are at each offset from each place."""
    sides = (places, -places) if mirrored else (places,)
    density = sum(np.exp(-0.5 * ((offsets - side[:, None]) / std) ** 2) for side in sides)
    return np.asarray(density / (std * math.sqrt(2 * math.pi)))


def recounted(loading: Loading, parent: Indices, chances: Floats | float = 1.0) -> Loading:
    """With the counts of these of its cases, times their chances."""
    counts = np.array(loading.counts)[parent] * chances
    daily = np.array(loading.daily)[parent]
    return replace(loading, counts=tuple(counts.tolist()), daily=tuple(daily.tolist()))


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
            panels.append((a, b, few if not nodes else nodes if loaded else min(nodes, _NODES)))
    rules = [((a + b) / 2, (b - a) / 2, *_gauss(count)) for a, b, count in panels]
    offsets = np.concatenate([middle + half * x for middle, half, x, _ in rules])
    return offsets, np.concatenate([half * weights for _, half, _, weights in rules])


_gauss = lru_cache(leggauss)
