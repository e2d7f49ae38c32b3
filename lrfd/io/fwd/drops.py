"""The drops that a reader finds, and how they become a basin for each station and load."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lrfd.errors import InputError
from lrfd.models.basins import CONDITIONS, DISAGREE, PLATE, SCATTER_OF_DROPS, Basins, load_fault
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.inputs import Floats, Indices, Mask
from lrfd.models.load_levels import levels_of
from lrfd.models.sections import Sections
from lrfd.models.sensors import dead_sensors, wild_sensor, wild_sensors

MICRON, KILOPASCAL = 1e-3, 1e-3
CHANGES = "its plate, sensors or units change part of the way through: make each part a file"
_UNSEATED = 0.3  # between a seating drop and the rest
_FAR_APART = 2e6  # mm between stations


class Given(NamedTuple):
    """What the user says of a file."""

    plate_radius: float | None
    offsets: Sequence[float] | None
    seating_drops: int | None
    columns: Mapping[str, str] | None = None
    deflection_unit: str | None = None


@dataclass
class Station:
    name: str
    position: float = math.nan  # mm
    conditions: dict[str, float] = field(default_factory=dict)
    drops: list[list[float]] = field(default_factory=list)  # the load, and then the deflections
    lane: str = ""


@dataclass
class Drops:
    """In N, mm and MPa. A station's drops are consecutive."""

    plate_radius: float | None
    offsets: Sequence[float] | None
    station: Any  # of each drop, counting from 0
    loads: Floats
    as_pressure: bool
    deflections: Floats
    stations: Sections
    positions: Floats | None
    conditions: dict[str, Floats]
    warnings: list[str]
    pressures: Floats | None = None  # beside the loads, as a check

    @classmethod
    def of(
        cls,
        stations: Sequence[Station],
        plate_radius: float | None,
        offsets: Sequence[float] | None,
        *,
        as_pressure: bool,
        in_kilometres: bool = False,
    ) -> "Drops":
        """From a deflectometer's own file."""
        if not any(station.drops for station in stations):
            raise InputError("the file has no drops")
        empty = [x.name for x in stations if not x.drops]
        warnings: list[str] = [note("no-drops", f"station {x} has no drops") for x in empty[:5]]
        stations = [station for station in stations if station.drops]
        rows = np.array([drop for station in stations for drop in station.drops])
        positions = np.array([station.position for station in stations])
        if (
            in_kilometres
            and len(positions) > 1
            and (gap := np.median(np.abs(np.diff(positions)))) >= _FAR_APART
        ):
            positions /= 1000
            message = (
                f"the stations are said to be in km, which would put them {gap / 1e6:.3g} km "
                "apart, so they are taken to be in metres"
            )
            warnings.append(note("station-unit", message))
        lanes = np.array([station.lane for station in stations], object)
        columns = {"lane": lanes} if len(set(lanes)) > 1 else {}
        return cls(
            plate_radius,
            offsets,
            np.arange(len(stations)).repeat([len(station.drops) for station in stations]),
            rows[:, 0],
            as_pressure,
            rows[:, 1:],
            Sections({}, names=distinct([station.name for station in stations]), columns=columns),
            positions if np.isfinite(positions).all() else None,
            {k: np.array([x.conditions.get(k, np.nan) for x in stations]) for k in CONDITIONS},
            warnings,
        )


def distinct(names: Sequence[str]) -> list[str]:
    """A station that is visited again, as in another lane, gets a number."""
    visits = pd.Series(names).groupby(list(names)).cumcount().tolist()
    return [f"{name} ({n + 1})" if n else name for name, n in zip(names, visits, strict=True)]


def number(text: str) -> float:
    """NaN for anything but a finite number, such as N0, or the stars of a field that overflowed."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) < 1e15 else math.nan


def measured(temperature: float) -> float:
    """Deflectometers write 0.0 where they have measured nothing."""
    return temperature or math.nan


def reduced(drops: Drops, given: Given, file: str) -> Basins:
    notes = drops.warnings
    radius = _chosen("plate_radius", given.plate_radius, drops.plate_radius, notes)
    offsets = _chosen("offsets", given.offsets, drops.offsets, notes)
    if not PLATE.holds(radius):
        hint = " Is it a diameter in metres? Give fwd.plate_radius" if 0 < radius < 1 else ""
        raise InputError(f"{PLATE.complaint('the plate radius, in mm,', radius)}.{hint}")
    if len(offsets) != drops.deflections.shape[1]:
        raise InputError(f"it has {drops.deflections.shape[1]} sensors, but {len(offsets)} offsets")
    if not len(offsets):
        raise InputError("it has no sensors")
    loads = drops.loads * (math.pi * radius**2 if drops.as_pressure else 1)
    if drops.pressures is not None:
        ratios = drops.pressures * math.pi * radius**2 / np.where(loads > 0, loads, np.nan)
        if len(ratios := ratios[ratios > 0]) and abs(np.median(ratios) - 1) > 0.05:
            raise InputError(
                f"its pressures on a radius of {radius:g} mm make {np.median(ratios):.3g} times "
                "its loads: check their units, and that plate_radius is no diameter"
            )
    readings = np.where(dead_sensors(drops.deflections, np.abs(offsets)), np.nan, drops.deflections)
    dead, wild = np.isnan(readings), wild_sensors(readings, np.abs(offsets))

    counts = np.bincount(drops.station)
    starts = counts.cumsum() - counts
    faulty = np.array([bool(load_fault(load, radius)) for load in loads.tolist()])
    seated = _seated(drops.station, np.where(faulty, np.nan, loads), given.seating_drops)
    if not seated.all():
        message = (
            f"{np.sum(~seated):,} of {len(seated):,} drops are left out for seating, from the "
            "start of each station that has several. To keep them, set seating_drops = 0"
        )
        notes.append(note("seating-drops", message))
    faulty &= seated

    def by_station(values: Any) -> Any:
        return np.add.reduceat(values, starts, dtype=float)

    # A sensor that is wild in one drop is not trusted in the station's others.
    wild = by_station(wild) > 0
    readings[wild[drops.station]] = np.nan
    # A station with no sound drop keeps its faulty ones, and `Basins` then names the fault.
    sound = by_station(seated & ~faulty) > 0
    used = seated & ~(faulty & sound[drops.station])
    level = levels_of(drops.station, np.where(used & ~faulty, loads, np.nan))
    at = drops.station, level

    def by_level(values: Floats) -> Floats:
        """The mean of those that are used and known."""
        known = np.isfinite(values) & used[:, None]
        sums, numbers = np.zeros((2, len(counts), level.max() + 1, values.shape[1]))
        np.add.at(sums, at, np.where(known, values, 0))
        np.add.at(numbers, at, known)
        return np.asarray(sums / numbers)

    with np.errstate(all="ignore"):
        each = np.where(used[:, None], readings / np.where(faulty, 1, loads)[:, None], np.nan)
        mean, load = by_level(each), by_level(loads[:, None])[..., 0]
        disagree = (
            np.abs(each - mean[at]) * loads[:, None] > SCATTER_OF_DROPS * readings + 2 * MICRON
        )
        unlike = ~seated & (np.abs(readings[:, 0] / loads / mean[at][:, 0] - 1) > _UNSEATED)
    silent = by_station(used[:, None] & dead) > 0
    stray = "a seating drop is so unlike the rest that it may be another place's"
    flags: dict[str, Any] = {
        caution("stray-drop", stray): by_station(unlike) > 0,
        note("faulty-drop", "a drop's load cannot be right, so that drop is left out"): (
            sound & (by_station(faulty) > 0)
        ),
        DISAGREE: by_station(disagree.any(axis=1)) > 0,
        note("dead-sensor", "a sensor is dead in some drops, and those readings are left out"): (
            silent & np.isfinite(mean).any(axis=1)
        ).any(axis=1),
    }
    for sensor, mask in enumerate(wild.T, 1):
        flags[wild_sensor(sensor)] = mask
    basins, several = mean * np.where(sound[:, None], load, 1)[..., None], level.any()
    return Basins(
        basins if several else basins[:, 0],
        offsets=offsets,
        load=load if several else load[:, 0],
        plate_radius=radius,
        stations=drops.stations,
        positions=drops.positions,
        conditions={k: v for k, v in drops.conditions.items() if np.isfinite(v).any()},
        flags=flags,
        warnings=[prefixed(file, text) for text in notes],
    )


def _seated(station: Indices, loads: Floats, seating: int | None) -> Mask:
    """The drops to keep. By default a station's first goes, unless it is a level of its own."""
    if not (seating is None or (isinstance(seating, int) and seating >= 0)):
        raise InputError(f"seating_drops is {seating!r}, but must be a whole number, 0 or more")
    counts = np.bincount(station)
    starts = counts.cumsum() - counts
    left_out = np.minimum(1 if seating is None else seating, counts - 1)
    if seating is None:
        level = levels_of(station, loads)
        drops = np.zeros((len(counts), level.max() + 1), int)
        np.add.at(drops, (station, level), np.isfinite(loads))
        # Where every other level is repeated, a lone first drop was only to seat the plate.
        alone = (drops[station, level] == 1) & np.isfinite(loads)
        left_out[alone[starts] & ((drops == 1).sum(axis=1) > 1)] = 0
    return np.asarray(np.arange(len(station)) - starts[station] >= left_out[station])


def _chosen(key: str, given: Any, own: Any, notes: list[str]) -> Any:
    """The file's own, unless it has none, or a radius that cannot be right."""
    if given is None and own is None:
        raise InputError(f"it does not give its {key}, so give fwd.{key}")
    if given is None or own is None:
        return own if given is None else given
    if np.shape(given) == np.shape(own) and np.allclose(np.abs(given), np.abs(own), rtol=0.02):
        return given
    shown = ", ".join(f"{x:g}" for x in np.ravel(own))
    if key == "plate_radius" and not PLATE.holds(own):
        message = f"its plate radius of {shown} mm cannot be right, so fwd.{key} is used"
        notes.append(note("replaced-radius", message))
        return given
    message = f"it has its own {key}, {shown} mm, so fwd.{key} is not used"
    notes.append(caution("conflicting-geometry", message))
    return own
