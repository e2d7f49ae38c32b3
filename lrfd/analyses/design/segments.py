"""A surveyed road in uniform segments, with one thickness for each.

Each lane starts as one segment. A segment is cut in two wherever the thicknesses that its stations
need differ most between the two parts, for as long as that is more than their scatter explains. Its
thickness then makes the mean chance of failure at its stations, which is that of a place picked at
random, meet the target. With prices, it is cut by its stations' costs, and each segment gets the
cheapest layers and milling that do so.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lrfd.analyses.design.cheapest import cheapest, first_cost, thicknesses_of, varied_layers
from lrfd.analyses.design.rows import chosen_thicknesses, milling_columns
from lrfd.engine.batches import ROW, BatchResult
from lrfd.engine.beta import FAR
from lrfd.engine.old_road import (
    deepest_milling,
    excess_rise,
    filling,
    least_milled,
    milled_depth,
    milled_to,
)
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import (
    DesignTarget,
    layer_to_size,
    may_go_without,
    trial_thickness,
    with_thickness,
)
from lrfd.engine.thickness_search import Sized, least_thickness, round_up
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import caution
from lrfd.models.inputs import Floats, Indices
from lrfd.models.settings import Sizing, chooses_milling
from lrfd.models.study import Study
from lrfd.ties import first_greatest, first_least

LEAST_LENGTH, LEAST_STATIONS = 300e3, 3  # mm
_UNPLACED = 5  # the least stations, where their places are unknown
_WORTH_A_CUT = 10.0  # mm between the parts' means
_MOST_STATIONS = 200  # that stand for a long segment
_AT_ONCE = 1000  # stations
_TRIALS = 36  # combinations of layers and milling that a segment is sized for at once


def cut(needs: Floats, places: Floats | None, least_length: float) -> list[slice]:
    """needs, places: by station, in their order along the road."""
    count = len(needs)
    if count < 2:
        return [slice(0, count)]
    # Each station stands for the road halfway to its neighbours.
    edges = (
        np.arange(count + 1.0)
        if places is None
        else np.r_[places[0], (places[1:] + places[:-1]) / 2, places[-1]]
    )
    least, fewest = (_UNPLACED, _UNPLACED) if places is None else (least_length, LEAST_STATIONS)
    variance = max(np.mean(np.diff(needs) ** 2) / 2, 1.0)
    sums, found, waiting = np.append(0, needs.cumsum()), [], [(0, count)]
    while waiting:
        start, stop = waiting.pop()
        at = np.arange(start + fewest, stop - fewest + 1)
        at = at[(edges[at] - edges[start] >= least) & (edges[stop] - edges[at] >= least)]
        gap = (sums[at] - sums[start]) / (at - start) - (sums[stop] - sums[at]) / (stop - at)
        gain = gap**2 * (at - start) * (stop - at) / (stop - start) * (np.abs(gap) >= _WORTH_A_CUT)
        if len(at) and gain.max() > 2 * np.log(count + 10) * variance:
            best = int(at[first_greatest(gain)])
            waiting += [(best, stop), (start, best)]
        else:
            found.append(slice(start, stop))
    return found


def _lanes(stations: SectionBatch) -> list[Indices]:
    """The stations of each, in their order along the road."""
    assert stations.posterior
    places, lanes = stations.posterior.positions, stations.posterior.lanes
    order = np.arange(len(stations)) if places is None else np.argsort(places, kind="stable")
    return [order[lanes[order] == lane] for lane in pd.unique(lanes)]


def _standing_for(part: Indices) -> Indices:
    return part.take(np.unique(np.linspace(0, len(part) - 1, _MOST_STATIONS).round().astype(int)))


def stations_of(stations: SectionBatch, segment: Mapping[str, Any]) -> SectionBatch:
    """Those by which a row of the segments was sized, with what is to be built there."""
    order = np.concatenate(_lanes(stations))
    start = stations.labels[order].tolist().index(segment["first_station"])
    own = stations.take(_standing_for(order[start : start + segment["stations"]]))
    return _as_designed(own, [segment] * len(own))


def _as_designed(stations: SectionBatch, segments: Sequence[Mapping[Any, Any]]) -> SectionBatch:
    """segments: the row of each station's."""
    chosen = pd.DataFrame(map(chosen_thicknesses, segments))
    for layer, thickness in chosen.items():
        stations = with_thickness(stations, Sizing(str(layer)), thickness.to_numpy(float))
    return _at_least(stations, np.array([row.get("milled", 0.0) for row in segments]))


def _at_least(stations: SectionBatch, depth: Floats) -> SectionBatch:
    return milled_to(stations, depth) if np.any(depth > milled_depth(stations)) else stations


def segments_of(
    study: Study,
    stations: SectionBatch,
    by_batch: Sequence[BatchResult],
    aims: Sequence[DesignTarget],
    *,
    priced: bool = False,
) -> pd.DataFrame:
    """by_batch: the design of each station alone, for each target in turn."""
    layer, found = varied_layers(study)[0] if priced else layer_to_size(study), []
    for level, aim in enumerate(aims):
        tables = (
            x for output in by_batch for x in output.tables.get("rows", [])[level :: len(aims)]
        )
        rows = pd.concat(tables).set_index(ROW)
        needs = rows["exact_thickness"]
        if priced and study.cost:  # as the thickness that would cost the same
            needs = needs - rows["thickness"] + 1000 * rows["cost"] / study.cost.prices[layer.layer]
            needs = needs.where(rows["passes"], needs.max())  # one that rises too far may be cheap
        # A station that has no design needs the most.
        needs = needs[rows["beta"] >= rows["target_beta"] - aim.slack].reindex(stations.rows)
        needs = needs.fillna(needs.max()).fillna(layer.max)
        found.append(_for_target(stations, needs.to_numpy(float), aim, layer, priced=priced))
    return pd.concat(found, ignore_index=True)


def _for_target(
    stations: SectionBatch, needs: Floats, aim: DesignTarget, layer: Sizing, *, priced: bool
) -> pd.DataFrame:
    assert stations.posterior
    places, lanes, names = stations.posterior.positions, stations.posterior.lanes, stations.labels
    length = stations.posterior.segment_length or LEAST_LENGTH
    parts = [
        lane[part]
        for lane in _lanes(stations)
        for part in cut(needs[lane], None if places is None else places[lane], length)
    ]
    # A segment is milled to one depth, so it takes the deepest that its stations are given.
    depth = milled_depth(stations)
    for part in parts:
        depth[part] = depth[part].max()
    stations = _at_least(stations, depth)
    standing_for = [_standing_for(part) for part in parts]
    if priced:
        sized = [_cheapest(stations.take(part), aim, layer) for part in standing_for]
    else:
        sized = [_thinnest(stations, group, aim, layer) for group in _groups(standing_for)]
    ends = np.array([(part[0], part[-1]) for part in parts]).T
    columns = {
        "segment": np.arange(1, len(parts) + 1),
        "first_station": names[ends[0]],
        "last_station": names[ends[1]],
        "start": np.nan if places is None else places[ends[0]],
        "end": np.nan if places is None else places[ends[1]],
        "stations": [len(part) for part in parts],
        "layer": layer.layer,
    }
    table = pd.DataFrame(columns).join(pd.concat(sized, ignore_index=True))
    if len({*lanes}) > 1:
        table.insert(1, "lane", lanes[ends[0]])
    neediest = np.array([part[first_greatest(needs[part])] for part in parts])
    found = aim.judge(_as_designed(stations.take(neediest), table.to_dict("records")))
    betas = [found.indices[mode].beta for mode in found.margins if mode in found.indices]
    table["weakest_station"] = names[neediest]
    table["weakest_reliability"] = special.ndtr(np.min(betas, axis=0))
    return table


def _groups(parts: list[Indices]) -> Iterator[list[Indices]]:
    group = np.cumsum([len(part) for part in parts]) // _AT_ONCE
    for index in np.unique(group):
        yield [parts[i] for i in np.flatnonzero(group == index)]


def _thinnest(
    stations: SectionBatch, parts: list[Indices], aim: DesignTarget, layer: Sizing
) -> pd.DataFrame:
    def designed(some: SectionBatch, segments: Indices) -> SectionBatch:
        own = np.unique(segments, return_inverse=True)[1]
        thickness = _Segments(some, own, aim, layer).to_build()[1]
        return with_thickness(some, layer, np.nan_to_num(thickness)[own])

    segments = np.arange(len(parts)).repeat([len(part) for part in parts])
    milled = least_milled(stations.take(np.concatenate(parts)), segments, designed)
    return _Segments(milled, segments, aim, layer).table()


def _cheapest(stations: SectionBatch, aim: DesignTarget, layer: Sizing) -> pd.DataFrame:
    """The station that can be milled the least stands for the segment's costs and limits."""
    count, others = len(stations), varied_layers(stations.study)[1]

    def treated_as(tried: SectionBatch) -> _Segments:
        """The segment, once for each of these."""
        every = stations.take(np.tile(np.arange(count), len(tried)))
        names = (f"{other.layer}.thickness" for other in others)
        every = every.with_values({name: tried.central(name).repeat(count) for name in names})
        if chooses_milling(stations.study.design):
            every = milled_to(every, milled_depth(tried).repeat(count))
        return _Segments(every, np.arange(len(tried)).repeat(count), aim, layer)

    shallowest = stations.take([first_least(deepest_milling(stations))])
    chosen = cheapest(shallowest, lambda tried: treated_as(tried).to_build(), _TRIALS).section
    segment = treated_as(chosen)
    table = segment.table()
    built = with_thickness(segment.stations, layer, np.full(count, table["thickness"].item()))
    chosen_layers = pd.Series([thicknesses_of(built.take([0]))])
    return table.assign(thicknesses=chosen_layers, cost=first_cost(built).mean())


@dataclass(frozen=True)
class _Segments:
    """`segments` has the number of each station's, counting up from 0."""

    stations: SectionBatch
    segments: Indices
    aim: DesignTarget
    layer: Sizing

    @cached_property
    def _parts(self) -> list[Indices]:
        return np.split(np.arange(len(self.segments)), np.flatnonzero(np.diff(self.segments)) + 1)

    @property
    def _targets(self) -> dict[str, float]:
        return {**self.aim.betas, SYSTEM: max(self.aim.betas.values())}

    def _greatest(self, by_station: Any) -> Any:
        return np.maximum.reduceat(by_station, [part[0] for part in self._parts])

    def _betas(
        self, thickness: Floats, members: Indices, screen: bool = False
    ) -> dict[str, Floats]:
        """By what must hold, the beta of some segments."""
        counts = np.array([len(self._parts[i]) for i in members])
        rows = np.concatenate([self._parts[i] for i in members])
        built = trial_thickness(self.stations.take(rows), self.layer, thickness.repeat(counts))
        found = self.aim.judge(built, screen=True) if screen else self.aim.aimed(built)
        by_mode = {}
        for mode, index in found.indices.items():
            if mode in found.margins:
                pf = special.ndtr(-np.nan_to_num(index.beta, nan=-FAR))  # with no beta, it fails
                mean = np.add.reduceat(pf, counts.cumsum() - counts) / counts
                by_mode[mode] = -special.ndtri(mean).clip(-FAR, FAR)
        return by_mode

    def _margin(self, thickness: Floats, members: Indices, screen: bool = False) -> Floats:
        found = self._betas(thickness, members, screen)
        return np.asarray(np.min([x - self._targets[mode] for mode, x in found.items()], axis=0))

    def to_build(self) -> tuple[Sized, Floats]:
        """As `DesignTarget.to_build`, for each segment."""
        layer, screen = self.layer, partial(self._margin, screen=True)
        sized = least_thickness(len(self._parts), layer, self._margin, screen)
        level = self._greatest(filling(self.stations, layer))
        thickness = round_up(np.maximum(sized.thickness, level), layer)
        if not layer.min:
            needed = self._greatest(~may_go_without(self.stations, layer))
            if len(bare := np.flatnonzero(sized.at_minimum & ~needed)):
                thickness[bare[self._margin(np.zeros(len(bare)), bare) >= 0]] = 0.0
        return sized, np.where(sized.passes, thickness, np.nan)

    def table(self) -> pd.DataFrame:
        (sized, thickness), every = self.to_build(), np.arange(len(self._parts))
        best = round_up(np.nan_to_num(sized.thickness, nan=self.layer.max), self.layer)
        thickness = np.where(np.isnan(thickness), best, thickness)
        found = self._betas(thickness, every)
        margins = np.array([beta - self._targets[mode] for mode, beta in found.items()])
        governing, modes = first_least(margins), np.array(list(found), object)
        beta = np.array(list(found.values()))[governing, every]
        built = with_thickness(self.stations, self.layer, thickness[self.segments])
        too_high = self._greatest(excess_rise(built)) > 0
        return pd.DataFrame(
            {
                "target_beta": [self._targets[mode] for mode in modes[governing]],
                "thickness": thickness,
                "beta": beta,
                "reliability": special.ndtr(beta),
                "governing_mode": modes[governing],
                "passes": (margins.min(axis=0) >= -self.aim.slack) & ~too_high,
                **{name: self._greatest(x) for name, x in milling_columns(built).items()},
            }
        )


def segment_cautions(study: Study, segments: pd.DataFrame) -> Iterator[str]:
    if study.design and (limit := study.design.max_rise) is not None:
        high = segments[~segments["passes"] & (segments["rise"] > limit)]
        if len(high):
            yield caution(
                "too-high",
                f"segment {', '.join(map(str, high['segment'].unique()))} rises by more than "
                f"design.max_rise, {limit:g} mm. It is milled no deeper than its thinnest asphalt",
            )
    spots = segments.loc[segments["weakest_reliability"] < 0.5, "weakest_station"].unique()
    if len(spots):
        yield caution(
            "weak-station",
            f"under its segment's thickness, station {', '.join(spots[:5])} is more likely "
            "than not to fail. Repair such spots first, or give them their own thickness",
            spots,
        )
