"""From the moduli on the day of the survey to those that a design uses."""

import math
from typing import NamedTuple

import numpy as np

from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError
from lrfd.models.inputs import Floats
from lrfd.models.survey import Survey, season_factors
from lrfd.models.temperature import relative_modulus
from lrfd.observations.survey.layers import Seasoned, corrected_by_slope, warm_layers

# The constant, and those of: the surface's temperature, alone and with depth; the day before's;
# and the two waves through the day. From FHWA's LTPP pages, and BELLS3's at second hand.
_BELLS = {
    "bells2": (2.78, 0.912, -0.428, 0.553, 2.63, 0.027),
    "bells3": (0.95, 0.892, -0.448, 0.621, 1.83, 0.042),
}
_COLUMNS = {"asphalt_temperature": "temperature", "surface_temperature": "surface temperature"}
_COLUMNS["hour"] = "time, such as 14:30"


class Corrections(NamedTuple):
    """Each is (station, unknown). A factor's logarithm is normal, with one score for a station."""

    temperatures: Floats  # NaN for an unknown that has none
    log_factors: Floats
    log_stds: Floats


def bells(name: str, surface: Floats, previous_day: float, hour: Floats, depth: Floats) -> Floats:
    """The asphalt's temperature in °C, at a depth in mm."""

    def wave(dawn: float, peak: float) -> Floats:
        phase = 2 * np.pi * (np.where(hour < dawn, hour + 24, hour) - peak) / 18
        return np.where((hour >= dawn) & (hour <= dawn + 6), -1.0, np.sin(phase))

    constant, own, with_depth, before, first, second = _BELLS[name]
    deeper = with_depth * surface + before * previous_day + first * wave(5, 15.5)
    at_surface = constant + own * surface + second * surface * wave(3, 13.5)
    return np.asarray(at_surface + (np.log10(depth) - 1.25) * deeper)


def corrections_of(stations: SectionBatch, survey: Survey, seasoned: Seasoned) -> Corrections:
    names = list(survey.unknowns)
    temperatures = np.full((len(stations), len(names)), np.nan)
    warm = warm_layers(stations.study, survey) if survey.temperature is not None else []
    if survey.temperature is not None and not warm:
        raise InputError("fwd.temperature is given, but no layer that it fits is of asphalt")
    top = np.zeros(len(stations))
    for layer in (x for x in stations.study.layers if not x.new and x.thickness is not None):
        thickness = stations.central(f"{layer.name}.thickness")
        if layer.name in warm:
            found = _temperatures(survey, stations, top + thickness / 2)
            temperatures[:, names.index(f"{layer.name}.modulus")] = found
        top = top + thickness
    cooling = np.nan_to_num(survey.reference_temperature - temperatures) * math.log(10)
    lab = {f"{layer}.modulus": math.log(factor) for layer, factor in survey.lab_factors.items()}
    log_factors = survey.slope * cooling
    for layer in stations.study.layers:
        by_slope = layer.name in seasoned.layers and not seasoned.lender
        if layer.curve and layer.name in warm and not by_slope:
            at = names.index(f"{layer.name}.modulus")
            log_factors[:, at] = -np.log(relative_modulus(layer.curve, temperatures[:, at])[0])
    log_factors += [lab.get(name, 0.0) for name in names]
    done = corrected_by_slope(stations.study, survey)
    for fitted, factor in season_factors(survey, stations.study.seasons).items():
        if fitted in survey.fit and fitted not in done:
            log_factors[:, names.index(f"{fitted}.modulus")] -= math.log(factor)
    return Corrections(temperatures, log_factors, survey.slope_std * cooling)


def _needs(survey: Survey) -> tuple[str, ...]:
    if not isinstance(survey.temperature, str):
        return ()
    return (
        ("surface_temperature", "hour")
        if survey.temperature in _BELLS
        else ("asphalt_temperature",)
    )


def without_temperature(survey: Survey) -> dict[int, str]:
    """By row, why a station cannot be corrected."""
    reasons = {}
    for key in _needs(survey):
        values = survey.basins.conditions.get(key, np.full(len(survey.basins), np.nan))
        low, high = (0, 24) if key == "hour" else (-30, 70)
        for row in np.flatnonzero(~((values >= low) & (values <= high))).tolist():
            missing = f"it has no {_COLUMNS[key]}, which fwd.temperature needs to correct it"
            hint = "" if key == "hour" else " °C. For °F, write that unit in the column's heading"
            wrong = (
                f"its {_COLUMNS[key]} is {values[row]:g}, but must be from {low} to {high}{hint}"
            )
            reasons[row] = missing if np.isnan(values[row]) else wrong
    return reasons


def _temperatures(survey: Survey, stations: SectionBatch, depth: Floats) -> Floats:
    given = [survey.basins.conditions[key][stations.rows] for key in _needs(survey)]
    if len(given) == 2 and survey.previous_day is not None:
        return bells(str(survey.temperature), given[0], survey.previous_day, given[1], depth)
    return given[0] if given else np.full(len(stations), survey.temperature)
