"""A long spectrum by a few of its classes, for work that would be too slow on them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from lrfd.history.loading import Loading, all_traffic, converted_by, in_classes
from lrfd.models.axles import AXLES_IN, AxleClass, merged, with_count
from lrfd.models.criteria import Criterion
from lrfd.models.inputs import Floats, is_random
from lrfd.models.quadrature import gauss_rule
from lrfd.models.study import Study, traffic_of

_FEW = 12  # axle classes, which need no stand-ins
_MINOR = 0.05  # a kind of axle with less of the damage than this gets one stand-in, and not three
_MAJOR, _SLIGHT = 0.4, 0.01  # parts of the wear, below each of which a Gauss rule has a load less
_NODES = 6  # loads of one kind, between which its responses are interpolated


@dataclass(frozen=True)
class Classes:
    """Used as `all_traffic` is, it gives these classes in place of the traffic's own."""

    classes: tuple[AxleClass, ...]

    def __call__(self, study: Study, criterion: Criterion) -> Loading:
        return in_classes(study, criterion, self.classes)


def distinct_classes(study: Study, criterion: Criterion | None) -> list[AxleClass]:
    """Those that are solved. A guide that counts them as standard axles solves none."""
    traffic = traffic_of(study, criterion)[1]
    solved = traffic.axles if traffic and not converted_by(study, criterion) else ()
    return list(_distinct(tuple(solved)))


@lru_cache(maxsize=16)
def _distinct(axles: tuple[AxleClass, ...]) -> list[AxleClass]:
    return merged(axles)[0]


def is_long(study: Study, criterion: Criterion | None) -> bool:
    """Whether a few classes are to stand for its spectrum."""
    return len(distinct_classes(study, criterion)) > _FEW


def typical_traffic(study: Study, criterion: Criterion | None = None) -> Loading:
    """A few classes that stand for a long spectrum, by the fourth power of their loads."""
    if not is_long(study, criterion):
        return all_traffic(study, criterion)
    classes = distinct_classes(study, criterion)
    wear = np.array([axle.count * axle.load**4 for axle in classes])
    return in_classes(study, criterion, stand_ins(classes, wear, minor=0.0))


def smooth_traffic(study: Study, criterion: Criterion, power: float = 3) -> Loading:
    """A long spectrum by a Gauss rule of each kind's loads. A distress is smooth in those.

    power: of the load, as which one pass's harm roughly grows.
    """
    if not is_long(study, criterion):
        return all_traffic(study, criterion)
    classes = distinct_classes(study, criterion)
    return in_classes(study, criterion, _by_gauss_rules(tuple(classes), 3, power))


def few_classes(study: Study, criterion: Criterion, power: float = 3) -> Loading:
    """As `smooth_traffic`, for samples, which need only follow the inputs as the spectrum does.

    So there are fewer loads, and the axles of a group are taken one by one.
    """
    if not is_long(study, criterion):
        return all_traffic(study, criterion)
    classes = distinct_classes(study, criterion)
    if not is_random(study.inputs.get("axle.group_spacing")):
        classes = list(map(_one_by_one, classes))
    return in_classes(study, criterion, _by_gauss_rules(tuple(classes), 2, power))


def _one_by_one(axle: AxleClass) -> AxleClass:
    if not isinstance(axle.wheels, str | None):
        return axle
    count = AXLES_IN[axle.group]
    single = replace(axle, group="single", load=axle.load / count, group_spacing=None)
    return with_count(single, count * axle.count)


@lru_cache(maxsize=64)
def _by_gauss_rules(
    classes: tuple[AxleClass, ...], most: int, power: float
) -> tuple[AxleClass, ...]:
    """most: the loads of a kind with much of the wear. One with less has fewer."""
    kinds: dict[AxleClass, list[AxleClass]] = {}
    for axle in (x for x in classes if x.count):
        kinds.setdefault(with_count(replace(axle, load=1), 1), []).append(axle)
    chosen, whole = [], sum(map(_wear, classes))
    for kind, members in kinds.items():
        loads, counts = np.transpose([(x.load, x.count) for x in members])
        weights, share = counts * loads**power, sum(map(_wear, members)) / whole
        count = max(most - (share < _MAJOR) - (share < _SLIGHT), 1)
        logs, shares = gauss_rule(np.log(loads), weights, count)
        for load, part in zip(np.exp(logs).tolist(), shares.tolist(), strict=True):
            chosen.append(with_count(replace(kind, load=load), part * weights.sum() / load**power))
    return tuple(chosen)


def _wear(axle: AxleClass) -> float:
    return axle.count * (axle.load / AXLES_IN[axle.group]) ** 4 * AXLES_IN[axle.group]


def stand_ins(classes: Sequence[AxleClass], wear: Floats, minor: float = _MINOR) -> list[AxleClass]:
    """Of each group and wheels, three classes that each take a third of its wear."""
    kinds: dict[object, list[int]] = {}
    for index in sorted(np.flatnonzero(wear).tolist(), key=lambda i: classes[i].load):
        axle = classes[index]
        kinds.setdefault((axle.group, axle.wheels, axle.total is None), []).append(index)
    chosen = []
    for members in kinds.values():
        total = np.cumsum(wear[members])
        count = 3 if total[-1] > minor * wear.sum() else 1
        for place in np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]):
            axle, own = classes[members[place]], wear[members[place]]
            chosen.append(with_count(axle, axle.count * total[-1] / count / own))
    return chosen


def interpolation_nodes(
    classes: Sequence[AxleClass],
) -> list[tuple[list[int], list[AxleClass], Floats]]:
    """For each set of classes that differ only in load: their indices, the classes to solve in
    their place, and the matrix (class, node) that gives their responses from those."""
    kinds: dict[AxleClass, list[int]] = {}
    for index, axle in enumerate(classes):
        kinds.setdefault(replace(axle, load=1, per_day=None, total=1), []).append(index)
    found = []
    for kind, members in kinds.items():
        loads = np.array([classes[i].load for i in members])
        nodes = np.unique(loads)
        matrix = np.equal.outer(loads, nodes).astype(float)
        if len(nodes) > _NODES:
            # A response over its load is smooth in the load's logarithm.
            middle, half = np.log(nodes[-1] * nodes[0]) / 2, np.log(nodes[-1] / nodes[0]) / 2
            points = chebyshev.chebpts2(_NODES)
            nodes = np.exp(middle + half * points)
            basis = chebyshev.chebvander((np.log(loads) - middle) / half, _NODES - 1)
            matrix = basis @ np.linalg.inv(chebyshev.chebvander(points, _NODES - 1))
            matrix *= loads[:, None] / nodes
        found.append((members, [replace(kind, load=load) for load in nodes.tolist()], matrix))
    return found
