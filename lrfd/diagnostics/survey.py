"""What a survey's result must say, of each station and of the whole."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lrfd.models.basins import lanes_of
from lrfd.models.diagnostics import Diagnostic, caution, merged, note
from lrfd.models.inputs import Mask
from lrfd.models.pavement import ASPHALT_MODULUS, is_cracked
from lrfd.models.solved_layers import unbound_layers
from lrfd.models.study_checks import sizings_of
from lrfd.models.survey import DefaultSlope, Survey, season_factors
from lrfd.models.temperature import REFERENCE
from lrfd.observations.survey.layers import corrected_by_slope, unseasoned_asphalt, warm_layers
from lrfd.observations.survey.stations import OUT_OF_RANGE, Surveyed

POOR = 0.03  # rms
_AT_BOUND = 0.002  # on a logarithm
_VAGUE_SHARE, _VAGUE_RATIO = 0.7, 5.0  # an interval over this share of its range, or this wide
_NAMED = 4  # stations, in a warning
_CRACKED = 2000.0  # MPa at 20 °C: sound asphalt is stiffer under a falling weight
_STIFFEST = 30_000.0  # MPa at 20 °C
_BOUND = 1.5 * ASPHALT_MODULUS  # since a granular base may itself fit at that
_UNLIKE_SEASON = 1.2  # times the modulus that was measured in it
_UNLIKE_REFERENCE, _FAR_OFF = 5.0, 22.0  # °C
TOO_WEAK = caution(
    "beyond-ranges", "the road is weaker than the ranges of fwd.fit allow: lower them"
)


def flags_of(found: Surveyed, survey: Survey) -> dict[str, Mask]:
    """By a warning, the valid stations that it applies to."""
    flags = {text: mask[found.rows] for text, mask in survey.basins.flags.items()}
    flags[caution("poor-fit", f"the model fits poorly, by over {POOR:.0%}")] = found.rms > POOR
    flags[TOO_WEAK] = found.fits.bias < -OUT_OF_RANGE
    message = "the road is stiffer than the ranges allow: check them, and the units"
    flags[note("stiffer-than-ranges", message)] = found.fits.bias > OUT_OF_RANGE
    far = np.abs(np.nan_to_num(found.corrections.temperatures - survey.reference_temperature))
    message = f"the temperature is over {_FAR_OFF:g} °C from the reference. Is it in °F?"
    flags[caution("unusual-value", message)] = far.max(axis=1) > _FAR_OFF
    unknowns = found.road.unknowns
    for index, name in enumerate(unknowns.names):
        value, (low, high) = found.fits.points[:, index], unknowns.box[:, index]
        flags[note("at-bound", f"{name} is at its lower bound")] = value < low + _AT_BOUND
        flags[note("at-bound", f"{name} is at its upper bound")] = value > high - _AT_BOUND
        ends, widest = found.summary.intervals[:, index], _VAGUE_SHARE * (high - low)
        if not unknowns.exponents[index]:
            ends, widest = np.log(ends), min(widest, np.log(_VAGUE_RATIO))
        vague = np.diff(ends)[:, 0] > widest
        flags[note("undetermined", f"the basin does not determine {name}")] = vague
    flags |= _unlike_their_materials(found, survey)
    if survey.noise:
        message = "the misfit is over twice fwd.noise, so the intervals are too narrow"
        flags[caution("poor-fit", message)] = found.rms > 2 * survey.noise
    return {text: mask for text, mask in flags.items() if mask.any()}


def _unlike_their_materials(found: Surveyed, survey: Survey) -> dict[str, Mask]:
    study, flags = found.study, dict[str, Mask]()
    moduli = dict(zip(survey.fit, found.values.T, strict=False))
    warm, unbound = warm_layers(study, survey), unbound_layers(study.layers, study.central)
    cracked = [layer.name for layer in study.layers if is_cracked(layer)]
    for index, name in enumerate(survey.fit):
        if name in warm:
            cooling = np.nan_to_num(REFERENCE - found.corrections.temperatures[:, index])
            message = (
                f"{name} is under {_CRACKED:,.0f} MPa, so unless it was hot, it has already "
                "cracked or come apart. It then has less life than it is given: give it "
                'condition = "cracked"'
            )
            cool = moduli[name] * 10 ** (survey.slope * cooling)
            flags[caution("failed-asphalt", message)] = (cool < _CRACKED) & (name not in cracked)
            message = f"{name} is taken as asphalt, but is stiffer than any. Is it concrete?"
            flags[caution("unusual-value", message)] = cool > _STIFFEST
    for upper, lower in pairwise(study.layers):
        granular = unbound.get(upper.name) == "granular" and upper.name in moduli
        if granular and unbound.get(lower.name) == "soil" and lower.name in moduli:
            message = (
                f"{upper.name} fits weaker than the soil below it. The usual cause is soil that is "
                "soft at its top, or that stiffens with depth, and then rutting is worse than shown"
            )
            flags[caution("weak-base", message)] = moduli[upper.name] < moduli[lower.name]
        if granular and upper.material:
            message = (
                f"{upper.name} is taken as granular, but is stiff enough to be bound, and no crack "
                "is sought under it"
            )
            flags[caution("unchecked-layer", message)] = moduli[upper.name] > _BOUND
    return flags


def warnings_of(found: Surveyed, survey: Survey) -> Iterator[str]:
    names = survey.basins.stations.names[found.rows]
    for text, mask in flags_of(found, survey).items():
        listed = ", ".join(names[mask][:_NAMED]) + (", ..." if mask.sum() > _NAMED else "")
        message = f"at {mask.sum():,} of {len(mask):,} stations, {text}: {listed}"
        (flag,) = merged([text])
        yield Diagnostic(message, flag.code, flag.severity, names[mask])
    if found.noise.assumed:
        yield note(
            "assumed-noise",
            f"the misfits cannot give the noise, so it is taken as "
            f"{found.noise.survey:.0%}. To set it, give fwd.noise",
        )
    for layer in found.study.layers if survey.temperature is not None else ():
        if layer.material == "asphalt" and not layer.new and layer.name not in survey.fit:
            yield note(
                "unfitted-asphalt",
                f"{layer.name} is not fitted, so it is not corrected for temperature: its one "
                "modulus serves both on the day and in design",
            )
    warm = [x for x in found.study.layers if x.name in warm_layers(found.study, survey)]
    stated = not isinstance(survey.slope, DefaultSlope)
    if stated and warm and not found.seasoned.layers and all(x.curve for x in warm):
        yield note(
            "idle-key",
            "fwd.slope has no effect, since the asphalt's own curve corrects its modulus",
        )
    for key in ("asphalt_temperature", "surface_temperature"):
        known = survey.basins.conditions.get(key, np.empty(0))
        if len(known := known[np.isfinite(known)]):
            unlike = abs(np.median(known) - survey.reference_temperature) > _UNLIKE_REFERENCE
            if unlike and survey.temperature is None and warm_layers(found.study, survey):
                yield caution(
                    "uncorrected-temperature",
                    f"the {key.replace('_', ' ')} was about {np.median(known):.0f} °C, and the "
                    "moduli are not corrected for it: see fwd.temperature",
                )
            break


def design_warnings(found: Surveyed, survey: Survey) -> Iterator[str]:
    """For an analysis that goes on to a life."""
    if survey.temperature is None and not survey.lab_factors:
        yield caution(
            "uncorrected-moduli",
            "the moduli are those of the day of the survey, with no correction for "
            "temperature or to the laboratory's, which life models expect: see "
            "fwd.temperature and lab_factors",
        )
    places = survey.basins.positions
    if places is not None and len(
        {*zip(lanes_of(survey.basins.stations), places, strict=True)}
    ) < 0.75 * len(places):
        yield note(
            "repeated-places",
            "many stations share a place, and no column of lanes tells them apart, so they share "
            'their segments. To name one, give such as fwd.columns = { Carril = "lane" }',
        )
    yield from _of_seasons(found, survey)
    for name in unseasoned_asphalt(found.study, survey):
        yield caution(
            "uncorrected-temperature",
            f"{name} keeps its modulus of the day through every season: give fwd.temperature",
        )
    layers = {layer.name: layer for layer in found.study.layers}
    for sizing in sizings_of(found.study):
        if not layers[sizing.layer].new:
            yield caution(
                "sizing-old-layer",
                f"{sizing.layer} is to be sized, but is already built. An overlay has new = true",
            )
    costs = found.study.cost
    if costs:
        for name in (name for name in costs.prices if not layers[name].new):
            yield note(
                "overlay-cost",
                f"{name} is already built, but its price is counted as if it were new",
            )
    if costs and costs.repair_ratio:
        yield note(
            "overlay-cost",
            "a repair is priced as a multiple of the overlay, so a thin one fails cheaply",
        )


def _of_seasons(found: Surveyed, survey: Survey) -> Iterator[str]:
    layers, lender = found.seasoned
    for name in layers:
        start = f"{name} is corrected to {REFERENCE:g} °C, and follows the seasons' temperatures"
        if lender:
            yield note(
                "borrowed-curve",
                f"{start} by the curve of {lender.name}. For another, give it as the layer's "
                "modulus, or give fwd.slope",
            )
        else:
            yield note(
                "seasons-by-slope",
                f"{start} from there by the slope of {survey.slope:g}. A mix's own curve is "
                "usually steeper when hot, and may need a thicker overlay: give it as the layer's "
                "modulus",
            )
    yield from _stiffened_twice(found, survey)
    old = [layer.name for layer in found.study.layers if not layer.new]
    scaled = {name for season in found.study.seasons for name in season.modulus_factors}
    scaled -= {*corrected_by_slope(found.study, survey)}
    if (seasonal := [name for name in old if name in scaled]) and survey.season is None:
        yield note(
            "survey-season",
            f"the seasons scale {' and '.join(seasonal)}, and the survey is taken to be of a "
            "season whose factors are 1. If it was not, give fwd.season",
        )
    elif survey.season is not None and not scaled & {*season_factors(survey, found.study.seasons)}:
        message = "fwd.season has no effect: that season has no modulus_factors that it could undo"
        yield note("idle-key", f"{message}. The asphalt's warmth comes from fwd.temperature")


def _stiffened_twice(found: Surveyed, survey: Survey) -> Iterator[str]:
    """A correction for temperature takes the place of the season's factor, so they must agree."""
    factors = season_factors(survey, found.study.seasons)
    for name in (x for x in corrected_by_slope(found.study, survey) if x in factors):
        corrected = np.exp(found.corrections.log_factors[:, list(survey.fit).index(name)])
        ratio = np.median(corrected) * factors[name] / survey.lab_factors.get(name, 1.0)
        if ratio > _UNLIKE_SEASON:
            yield caution(
                "unlike-season",
                f"{name} is corrected by fwd.temperature, and not by its factor of "
                f"{factors[name]:g} in the survey's season. That season then has {ratio:.1f} times "
                "the modulus that was measured. If the factor is not for temperature, leave "
                "fwd.temperature out",
            )
