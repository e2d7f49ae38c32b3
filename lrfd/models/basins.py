"""Measured deflection basins, brought to one load, and what is wrong with any of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrfd.errors import InputError
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import Floats, Range
from lrfd.models.sections import Sections

PLATE = Range(40, 400, "from 40 to 400 mm, and is usually 150", (True, True))
LOADS = 2e3, 400e3  # N, from a light deflectometer to a heavy one
_PRESSURES = 0.03, 4.5  # MPa
_DEFLECTIONS = 0.003, 10.0  # mm, of a basin's largest
_REACH = 100.0, 6000.0  # mm, of the farthest sensor
_SILENT = 2e-4  # mm: less than any geophone resolves
_DEAD_BESIDE = 0.2  # of a reading farther out
_RISE = 1.02, 0.002  # a factor, and mm, that noise may add
_LEAST_SENSORS = 3
CONDITIONS = ("asphalt_temperature", "surface_temperature", "hour")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Basins:
    """One basin for each station, in N and mm.

    deflections: (station, sensor). One that is NaN, zero or negative is from a dead sensor.
    offsets: of the sensors from the plate's centre.
    load: one, or one for each station. The basins are scaled to their median, which becomes `load`.
    plate_radius: in mm.
    stations: their names, or a `Sections` with inputs that vary by station, such as a thickness.
    positions: along the road, in mm, if they are known.
    conditions: by station, any of "asphalt_temperature" and "surface_temperature" in °C, and the
        "hour" of the day. NaN is unknown.
    flags: by a warning's text, the stations that it applies to, as a mask. The checks add to them.
    warnings: about the whole survey, which every result repeats.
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
        count = len(readings)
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
        invalid = _impossible(readings, loads, plate_radius) | dict(stations.invalid)
        if len(invalid) == count:
            raise InputError(f"no station can be used. At {stations.names[0]}, {invalid[0]}")
        valid = ~np.isin(np.arange(count), list(invalid))
        common = float(np.median(loads[valid]))
        readings *= (common / np.where(valid, loads, common))[:, None]
        found = dict(flags or {})
        found[caution("rising-basin", "the basin rises outwards")] = _rising(readings, distances)
        for sensor, mask in enumerate(dead.T, 1):
            found[note("dead-sensor", f"sensor {sensor} is dead, and left out")] = mask
        notes = list(warnings)
        if np.ptp(loads[valid]) > 0:
            message = (
                f"the basins are scaled to one load of {common / 1000:.4g} kN, from "
                f"{loads[valid].min() / 1000:.4g} to {loads[valid].max() / 1000:.4g} kN"
            )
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
        )

    def __len__(self) -> int:
        return len(self.deflections)

    def __repr__(self) -> str:
        return (
            f"Basins({len(self)} stations, {len(self.offsets)} sensors, {self.load / 1000:.4g} kN)"
        )


def _numbers(name: str, given: Any, count: int | None = None) -> Floats:
    try:
        return np.array(given if count is None else np.broadcast_to(given, count), float)
    except (TypeError, ValueError):
        each = "" if count is None else f": one, or one for each of the {count} stations"
        raise InputError(f"{name} must hold only numbers{each}") from None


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


def dead_sensors(readings: Floats, offsets: Floats) -> NDArray[np.bool_]:
    live = np.where((readings >= _SILENT) & np.isfinite(readings), readings, np.nan)
    dead = np.isnan(live)
    for sensor, offset in enumerate(offsets):
        # Against the least of those beyond, so that one wild reading condemns no other.
        beyond = np.fmin.reduce(live[:, offsets > offset], axis=1, initial=np.nan)
        dead[:, sensor] |= (live[:, sensor] < _DEAD_BESIDE * beyond) & (sum(offsets > offset) > 1)
    return dead


def _rising(readings: Floats, offsets: Floats) -> NDArray[np.bool_]:
    rising = np.zeros(len(readings), bool)
    for sensor, offset in enumerate(offsets):
        farther = readings[:, offsets > offset]
        rising |= (farther > _RISE[0] * readings[:, [sensor]] + _RISE[1]).any(axis=1)
    return rising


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
