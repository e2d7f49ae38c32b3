"""Wheel wander: the damage of one pass at each offset, averaged under a normal density.

The worst place across the road governs. A fine rule gives that at fixed inputs. Of a long spectrum,
it solves a few loads of each kind of axle, and interpolates the other classes' responses.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from lrfd.engine.modes import Mode, Traffic, mode_of, wander_of
from lrfd.engine.placement import positions_of
from lrfd.errors import InputError
from lrfd.history.loading import Loading, all_traffic
from lrfd.history.offsets import Offsets, offsets_of, recounted
from lrfd.history.rules import Values
from lrfd.history.spectrum import (
    Classes,
    distinct_classes,
    interpolation_nodes,
    is_long,
    smooth_traffic,
)
from lrfd.models.criteria import Criterion
from lrfd.models.inputs import Floats, Indices
from lrfd.models.study import Study
from lrfd.response.mechanics import AT_GUIDE_POSITIONS, AT_PEAK, STRAINS_HELD

MANY_CASES = 60  # distinct axles, beyond which a spectrum is long
_MOST_OFFSETS = 20_000  # that are solved, which takes about 2 GB


@dataclass(frozen=True)
class Across:
    """A `Traffic` at its offsets: by a fine rule, or by a coarse one about one place."""

    traffic: Traffic
    place: float | None = None
    like: tuple[int, ...] = ()

    def __call__(self, study: Study, criterion: Criterion) -> Loading:
        return self.offsets(study, criterion).loading

    def offsets(self, study: Study, criterion: Criterion) -> Offsets:
        between, std = positions_of(study, criterion) != "guide", wander_of(study, criterion.name)
        return offsets_of(self.traffic(study, criterion), std, between, self.place, self.like)


class _FineRule(NamedTuple):
    solved: Across
    spread: Any  # a sparse matrix from the solved responses to those at every offset, or None
    counts: Loading  # of every offset of every case
    starts: Indices  # each case's first offset
    places: Floats
    chances: Floats  # (place, offset)


@lru_cache(maxsize=32)
def _fine_rule(study: Study, name: str, traffic: Traffic) -> _FineRule:
    criterion, solved, spread = study.modes[name], Across(traffic), None
    loading = traffic(study, criterion)
    if traffic is smooth_traffic and is_long(study, criterion):
        solved = Across(traffic, like=tuple(range(len(loading.cases))))  # which has fewer offsets
    if traffic is all_traffic and len(loading.cases) > MANY_CASES:
        solved, spread, parent, columns = _interpolated(study, criterion)
        offsets = solved.offsets(study, criterion)
        chances = offsets.chances[:, columns]
    else:
        offsets = solved.offsets(study, criterion)
        parent, chances = offsets.parent, offsets.chances
    if (count := len(offsets.parent)) > _MOST_OFFSETS:
        raise InputError(
            f"wander takes {name}'s axles at {count:,} offsets, but the limit is "
            f"{_MOST_OFFSETS:,}. Classes that differ only in load share theirs, so give fewer "
            "different pressures, radii and spacings"
        )
    starts = np.unique(parent, return_index=True)[1]
    return _FineRule(solved, spread, recounted(loading, parent), starts, offsets.places, chances)


def _interpolated(study: Study, criterion: Criterion) -> tuple[Across, Any, Indices, Indices]:
    """What to solve, the matrix, and for each of its rows the case and a like solved offset."""
    classes = distinct_classes(study, criterion)
    kinds = interpolation_nodes(classes)
    nodes = Classes(tuple(node for _, own, _ in kinds for node in own))
    own_cases, node_cases = (
        _cases_by_class(x(study, criterion)) for x in (Classes(tuple(classes)), nodes)
    )
    like: dict[int, int] = {}
    blocks: dict[int, tuple[list[int], Floats]] = {}  # by case: its nodes' cases, and their weights
    for members, own, matrix in kinds:
        by_node, node_cases = np.array(node_cases[: len(own)]), node_cases[len(own) :]
        wear = np.array([classes[i].count * classes[i].load ** 4 for i in members])
        for cases in by_node.T.tolist():  # one for each axle of the group
            like |= dict.fromkeys(cases, cases[int(np.argmax(wear @ matrix))])
        for member, weights in zip(members, matrix, strict=True):
            blocks |= {
                x: (y, weights) for x, y in zip(own_cases[member], by_node.T.tolist(), strict=True)
            }
    solved = Across(nodes, like=tuple(like[case] for case in sorted(like)))
    _, firsts, counts = np.unique(
        solved.offsets(study, criterion).parent, return_index=True, return_counts=True
    )
    rows = [
        (case, firsts[cases] + offset, weights)
        for case, (cases, weights) in sorted(blocks.items())
        for offset in range(counts[cases[0]])
    ]
    parent, columns, data = zip(*rows, strict=True)
    ends = np.cumsum([0, *map(len, data)])
    matrix = scipy.sparse.csr_array(
        (np.concatenate(data), np.concatenate(columns), ends), (len(rows), counts.sum())
    )
    return solved, matrix, np.array(parent), np.array([x[0] for x in columns])


def _cases_by_class(loading: Loading) -> list[list[int]]:
    found: dict[int, list[int]] = {}
    for member in loading.members:
        found.setdefault(member.axle_class, []).append(member.case)
    return list(found.values())


def wandered(study: Study, mode: Mode, traffic: Traffic, inputs: Values) -> tuple[Floats, Floats]:
    """`Mode.parts` at the worst place across the road, and by (layer, section) that place."""
    rule = _fine_rule(study, mode.name, traffic)
    solved = mode_of(study, mode.name, mode.layers, rule.solved, mode.rules)
    solved = replace(solved, sampled=mode.sampled)
    counted, found = replace(solved, loading=rule.counts), []
    inputs = {**inputs, **at_offsets(mode, inputs)}
    count = max(np.shape(value)[-1] for value in inputs.values() if np.ndim(value))
    size = max(STRAINS_HELD // (len(mode.rules.shares) * len(rule.counts.counts)), 1)
    for start in range(0, count, size):
        some = {
            k: x[..., start : start + size] if np.shape(x)[-1:] == (count,) else x
            for k, x in inputs.items()
        }
        responses = solved.read(some)[0]
        if rule.spread is not None:
            responses = {quantity: _spread(rule.spread, x) for quantity, x in responses.items()}
        parts = counted.parts(some, responses)
        worst = np.einsum("ko,lop->lkp", rule.chances, parts.sum(axis=1)).argmax(axis=1)
        parts *= rule.chances[worst].swapaxes(1, 2)[:, None]
        found.append((np.add.reduceat(parts, rule.starts, axis=2), rule.places[worst]))
    parts, places = (np.concatenate(x, axis=-1) for x in zip(*found, strict=True))
    return parts, places


def all_parts(
    study: Study, mode: Mode, traffic: Traffic, inputs: Values
) -> tuple[Floats, Floats | None]:
    """`Mode.parts` with any wander, and then also the worst place across the road."""
    if wander_of(study, mode.name):
        return wandered(study, mode, traffic, inputs)
    return mode.parts(inputs, mode.read(inputs)[0]), None


def _spread(matrix: Any, responses: Floats) -> Floats:
    by_case = np.moveaxis(responses, 2, 0)
    spread = (matrix @ by_case.reshape(len(by_case), -1)).reshape(-1, *by_case.shape[1:])
    return np.asarray(np.moveaxis(spread, 0, 2))


def at_offsets(mode: Mode, values: Values) -> dict[str, Floats]:
    """Switches that seek no peak, unless shear moves it along the road from under the axle."""
    most = AT_PEAK if mode.loading.sheared else AT_GUIDE_POSITIONS
    return {x: np.minimum(values[x], most) for x in map(mode.switch, mode.layers)}
