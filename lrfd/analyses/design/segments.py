"""A surveyed road in uniform segments, with one thickness for each.

Each lane starts as one segment. A segment is cut in two wherever the thicknesses that its stations
need differ most between the two parts, for as long as that is more than their scatter explains. Its
thickness then makes the mean chance of failure at its stations, which is that of a place picked at
random, meet the target.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lrfd.engine.beta import FAR
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import DesignTarget, trial_thickness, with_thickness
from lrfd.engine.thickness_search import least_thickness, round_up
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import caution
from lrfd.models.inputs import Floats, Indices
from lrfd.models.settings import Sizing
from lrfd.ties import first_greatest, first_least

LEAST_LENGTH, LEAST_STATIONS = 300e3, 3  # mm
_UNPLACED = 5  # the least stations, where their places are unknown
_WORTH_A_CUT = 10.0  # mm between the parts' means
_MOST_STATIONS = 200  # that stand for a long segment
_AT_ONCE = 1000  # stations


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
    """Those by which a row of the segments was sized."""
    order = np.concatenate(_lanes(stations))
    start = stations.labels[order].tolist().index(segment["first_station"])
    return stations.take(_standing_for(order[start : start + segment["stations"]]))


def segments_of(
    stations: SectionBatch, names: Sequence[str], needs: Floats, aim: DesignTarget, layer: Sizing
) -> pd.DataFrame:
    """names, needs: of each station. One that has no design needs the greatest thickness."""
    assert stations.posterior
    places = stations.posterior.positions
    length = stations.posterior.segment_length or LEAST_LENGTH
    parts = [
        lane[part]
        for lane in _lanes(stations)
        for part in cut(needs[lane], None if places is None else places[lane], length)
    ]
    standing_for = [_standing_for(part) for part in parts]
    sized = pd.concat(
        [_size(stations, x, aim, layer) for x in _groups(standing_for)], ignore_index=True
    )
    neediest = np.array([part[first_greatest(needs[part])] for part in parts])
    built = with_thickness(stations.take(neediest), layer, sized["thickness"].to_numpy())
    found = aim.judge(built)
    least = np.min(
        [found.indices[mode].beta for mode in found.margins if mode in found.indices], axis=0
    )
    sized["weakest_station"] = [names[i] for i in neediest]
    sized["weakest_reliability"] = special.ndtr(least)
    ends = np.array([(part[0], part[-1]) for part in parts]).T
    columns = {
        "segment": np.arange(1, len(parts) + 1),
        "first_station": [names[i] for i in ends[0]],
        "last_station": [names[i] for i in ends[1]],
        "start": np.nan if places is None else places[ends[0]],
        "end": np.nan if places is None else places[ends[1]],
        "stations": [len(part) for part in parts],
        "layer": layer.layer,
    }
    table = pd.DataFrame(columns).join(sized)
    if len({*stations.posterior.lanes}) > 1:
        table.insert(1, "lane", stations.posterior.lanes[ends[0]])
    return table


def _groups(parts: list[Indices]) -> Iterator[list[Indices]]:
    group = np.cumsum([len(part) for part in parts]) // _AT_ONCE
    for index in np.unique(group):
        yield [parts[i] for i in np.flatnonzero(group == index)]


def _size(
    stations: SectionBatch, parts: list[Indices], aim: DesignTarget, layer: Sizing
) -> pd.DataFrame:
    def betas(thickness: Floats, members: Indices, screen: bool = False) -> dict[str, Floats]:
        """By what must hold, the beta of some segments."""
        counts = np.array([len(parts[i]) for i in members])
        rows = np.concatenate([parts[i] for i in members])
        built = trial_thickness(stations.take(rows), layer, thickness.repeat(counts))
        found = aim.judge(built, screen=True) if screen else aim.aimed(built)
        by_mode = {}
        for mode, index in found.indices.items():
            if mode in found.margins:
                pf = special.ndtr(-np.nan_to_num(index.beta, nan=-FAR))  # with no beta, it fails
                mean = np.add.reduceat(pf, counts.cumsum() - counts) / counts
                by_mode[mode] = -special.ndtri(mean).clip(-FAR, FAR)
        return by_mode

    targets = {**aim.betas, SYSTEM: max(aim.betas.values())}

    def margin(thickness: Floats, members: Indices, screen: bool = False) -> Floats:
        found = betas(thickness, members, screen)
        return np.asarray(np.min([beta - targets[mode] for mode, beta in found.items()], axis=0))

    every = np.arange(len(parts))
    sized = least_thickness(len(parts), layer, margin, partial(margin, screen=True))
    thickness = round_up(np.nan_to_num(sized.thickness, nan=layer.max), layer)
    if not layer.min:
        thickness[sized.at_minimum & (margin(np.zeros(len(parts)), every) >= 0)] = 0.0
    found = betas(thickness, every)
    margins = np.array([beta - targets[mode] for mode, beta in found.items()])
    governing, modes = first_least(margins), np.array(list(found), object)
    beta = np.array(list(found.values()))[governing, every]
    return pd.DataFrame(
        {
            "target_beta": [targets[mode] for mode in modes[governing]],
            "thickness": thickness,
            "beta": beta,
            "reliability": special.ndtr(beta),
            "governing_mode": modes[governing],
            "passes": margins.min(axis=0) >= -aim.slack,
        }
    )


def weak_spots(segments: pd.DataFrame) -> Iterator[str]:
    spots = segments.loc[segments["weakest_reliability"] < 0.5, "weakest_station"].unique()
    if len(spots):
        yield caution(
            "weak-station",
            f"under its segment's thickness, station {', '.join(spots[:5])} is more likely "
            "than not to fail. Repair such spots first, or give them their own thickness",
            spots,
        )
