"""Measured deflection basins, brought to one load, and what is wrong with any of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lrfd.errors import InputError
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import Floats, Range
from lrfd.models.load_levels import Levels
from lrfd.models.sections import Sections
from lrfd.models.sensors import dead_sensors, rising, wild_sensor, wild_sensors
from lrfd.models.spelling import fold

PLATE = Range(40, 400, "from 40 to 400 mm, and is usually 150", (True, True))
LOADS = 2e3, 400e3  # N, from a light deflectometer to a heavy one
_PRESSURES = 0.03, 4.5  # MPa
_DEFLECTIONS = 0.003, 10.0  # mm, of a basin's largest
_REACH = 100.0, 6000.0  # mm, of the farthest sensor
_LEAST_SENSORS = 3
CONDITIONS = ("asphalt_temperature", "surface_temperature", "hour")
# The columns that tell one lane from another, and so give it its own segments.
LANES = ("road", "section", "carriageway", "direction", "dir", "side", "lane")
SCATTER_OF_DROPS = 0.1  # for each unit of load
DISAGREE = note("scattered-drops", f"the drops disagree by over {SCATTER_OF_DROPS:.0%}")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Basins:
    """One basin for each station, in N and mm.

    Parameters
    ----------
    deflections : array_like
        (station, sensor). One that is NaN, zero or negative is from a dead sensor. It is left out,
        as is one that is far out of order with the others. For drops at several loads it is
        (station, level, sensor), with NaN for a level that a station lacks.
    offsets : array_like
        Of the sensors from the plate's centre.
    load : array_like
        One, or one for each station. The basins are scaled to their median, which becomes `load`.
        With levels it is (level,) or (station, level). They are kept as `levels`, and `deflections`
        becomes each station's basin at the one load.
    plate_radius : float
        In mm.
    stations : Sections or list of object, optional
        Their names, or a `Sections` with inputs that vary by station, such as a thickness.
    positions : array_like, optional
        Along the road, in mm, if they are known.
    conditions : mapping, optional
        By station, any of "asphalt_temperature" and "surface_temperature" in °C, and the "hour" of
        the day. NaN is unknown.
    flags : mapping, optional
        By a warning's text, the stations that it applies to, as a mask. The checks add to them.
    warnings : list of str, optional
        About the whole survey, which every result repeats.
    """

    deflections: Floats
    offsets: Floats
    load: float
    plate_radius: float
    stations: Sections
    positions: Floats | None
    conditions: Mapping[str, Floats]
    flags: Mapping[str, NDArray[np.bool_]]
    warnings: tuple[str, ...]
    levels: Levels | None

    def __init__(
        self,
        deflections: ArrayLike,
        *,
        offsets: ArrayLike,
        load: ArrayLike,
        plate_radius: float,
        stations: Sections | Sequence[object] | None = None,
        positions: ArrayLike | None = None,
        conditions: Mapping[str, ArrayLike] | None = None,
        flags: Mapping[str, Any] | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        PLATE.require("the plate's radius", plate_radius)
        readings, distances = np.atleast_2d(_numbers("deflections", deflections)), _offsets(offsets)
        count, levels, found = len(readings), None, dict(flags or {})
        if readings.ndim == 3 and readings.shape[2:] == distances.shape:
            levels, wild = _sound_levels(readings, load, distances, plate_radius)
            for sensor, odd in enumerate(wild.T, 1):
                found[wild_sensor(sensor)] = odd | found.get(wild_sensor(sensor), False)
            found[DISAGREE] = levels.at_odds.any(axis=1) | found.get(DISAGREE, False)
            # A station with no sound level keeps its first load, so that its fault is named.
            first = _numbers("load", load, readings.shape[:2])[:, 0]
            load = np.where(np.isnan(levels.mean_loads), first, levels.mean_loads)
            readings = levels.at(levels.mean_loads)
        if readings.shape[1:] != distances.shape or not count:
            raise InputError(
                f"deflections has shape {readings.shape}, but there are {len(distances)} offsets"
            )
        if not isinstance(stations, Sections):
            stations = Sections(
                {}, names=[str(x) for x in (range(1, count + 1) if stations is None else stations)]
            )
        if len(stations) != count:
            raise InputError(f"there are {len(stations)} stations, but {count} basins")
        if unknown := [name for name in conditions or () if name not in CONDITIONS]:
            raise InputError(f"conditions has {unknown[0]!r}, but takes {', '.join(CONDITIONS)}")
        loads, dead = _numbers("load", load, count), dead_sensors(readings, distances)
        readings[dead] = np.nan
        wild = wild_sensors(readings, distances)
        readings[wild] = np.nan
        invalid = _impossible(readings, loads, plate_radius) | dict(stations.invalid)
        if len(invalid) == count:
            raise InputError(f"no station can be used. At {stations.names[0]}, {invalid[0]}")
        valid = ~np.isin(np.arange(count), list(invalid))
        common = float(np.median(loads[valid]))
        readings *= (common / np.where(valid, loads, common))[:, None]
        if levels:
            readings = np.where(np.isnan(readings), np.nan, levels.at(common))
        found[caution("rising-basin", "the basin rises outwards")] = rising(readings, distances)
        for sensor, (silent, odd) in enumerate(zip(dead.T, wild.T, strict=True), 1):
            named = found[wild_sensor(sensor)] = odd | found.get(wild_sensor(sensor), False)
            found[note("dead-sensor", f"sensor {sensor} is dead, and left out")] = silent & ~named
        notes = list(warnings)
        applied = (levels.loads if levels else loads)[valid]
        if (least := np.nanmin(applied)) < (most := np.nanmax(applied)):
            message = (
                f"the basins are scaled to one load of {common / 1000:.4g} kN, from "
                f"{least / 1000:.4g} to {most / 1000:.4g} kN"
            )
            message += ". How they grow with the load is kept too" if levels else ""
            notes.append(note("scaled-basins", message))
        vars(self).update(
            deflections=readings,
            offsets=distances,
            load=common,
            plate_radius=float(plate_radius),
            stations=stations.without(invalid),
            positions=None if positions is None else _numbers("positions", positions, count),
            conditions={k: _numbers(k, v, count) for k, v in (conditions or {}).items()},
            flags={text: mask & valid for text, mask in found.items() if np.any(mask & valid)},
            warnings=tuple(notes),
            levels=levels if levels and levels.spread else None,
        )

    def __len__(self) -> int:
        return len(self.deflections)

    def __repr__(self) -> str:
        return (
            f"Basins({len(self)} stations, {len(self.offsets)} sensors, {self.load / 1000:.4g} kN)"
        )


def _numbers(name: str, given: Any, count: int | tuple[int, ...] | None = None) -> Floats:
    try:
        return np.array(given if count is None else np.broadcast_to(given, count), float)
    except (TypeError, ValueError):
        parts = f"of the {count} stations" if isinstance(count, int) else "level"
        each = "" if count is None else f": one, or one for each {parts}"
        raise InputError(f"{name} must hold only numbers{each}") from None


def _sound_levels(
    readings: Floats, load: ArrayLike, offsets: Floats, radius: float
) -> tuple[Levels, NDArray[np.bool_]]:
    """Without what cannot be right, and by station the sensors that are wild at some level."""
    loads, basins = _numbers("load", load, readings.shape[:2]), readings.reshape(-1, len(offsets))
    basins[dead_sensors(basins, offsets)] = np.nan
    wild = np.asarray(wild_sensors(basins, offsets).reshape(readings.shape).any(axis=1))
    faulty = np.reshape([bool(load_fault(x, radius)) for x in loads.ravel().tolist()], loads.shape)
    basins = np.where(wild[:, None] | faulty[..., None], np.nan, basins.reshape(readings.shape))
    return Levels(np.where(np.isnan(basins).all(axis=2), np.nan, loads), basins), wild


def _offsets(given: ArrayLike) -> Floats:
    offsets = np.abs(np.atleast_1d(_numbers("offsets", given)))
    if offsets.ndim > 1 or not _LEAST_SENSORS <= len(offsets) <= 50:
        raise InputError(
            f"there are {offsets.size} sensors, but a basin takes {_LEAST_SENSORS} to 50"
        )
    if not _REACH[0] < offsets.max() <= _REACH[1]:
        raise InputError(
            f"the farthest sensor is at {offsets.max():g} mm, which cannot be right: check the "
            "offsets' unit. A number with no unit is in mm"
        )
    return offsets


def lanes_of(stations: Sections) -> NDArray[np.object_]:
    """Each station's, such as "north, slow". An empty cell is as the one above."""
    parts = []
    for name, cells in stations.columns.items():
        if fold(name) in LANES:
            texts = pd.Series(["" if pd.isna(cell) else str(cell).strip() for cell in cells])
            texts = texts.mask(texts == "").ffill().fillna("")
            spellings = texts.groupby(texts.str.casefold()).transform("first")
            parts += [spellings] if spellings.nunique() > 1 else []
    labels = [", ".join(row) for row in zip(*parts, strict=True)]
    return np.array(labels or [""] * len(stations), object)


def load_fault(load: float, radius: float) -> str:
    """Empty if a deflectometer could have applied it."""
    pressure = load / (math.pi * radius**2)
    if LOADS[0] <= load <= LOADS[1] and _PRESSURES[0] <= pressure <= _PRESSURES[1]:
        return ""
    hint = "Is a pressure in kPa labelled as a force?" if load > LOADS[1] else "Check its unit"
    both = f"{load / 1000:.4g} kN, or {1000 * pressure:,.0f} kPa"
    return f"the load is {both}, which cannot be right. {hint}"


def _impossible(readings: Floats, loads: Floats, radius: float) -> dict[int, str]:
    reasons = {i: why for i, x in enumerate(loads.tolist()) if (why := load_fault(x, radius))}
    live, largest = np.isfinite(readings).sum(axis=1), np.nan_to_num(readings).max(axis=1)
    for i in np.flatnonzero(live < _LEAST_SENSORS).tolist():
        reasons.setdefault(i, f"only {live[i]} of its sensors are live")
    for i in np.flatnonzero((largest < _DEFLECTIONS[0]) | (largest > _DEFLECTIONS[1])).tolist():
        why = (
            f"the largest deflection is {largest[i]:.4g} mm, which cannot be right. Check its unit"
        )
        reasons.setdefault(i, why)
    return reasons
