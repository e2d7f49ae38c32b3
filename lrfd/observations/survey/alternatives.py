"""Ground that the study may have left out, and whether the survey prefers it.

A fit hides most of what is wrong with its layers: it takes rock or firm soil at depth for a stiff
subgrade, a loose interface for a weak base, and loose lifts for soft asphalt. So each of those is
fitted too, and is preferred if it removes more of the misfit than chance would. The misfit that the
stations share shows that best, since their noise averages out of it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from lrfd.history.rules import Values
from lrfd.models.inputs import Floats, Indices
from lrfd.models.pavement import ASPHALT_MODULUS
from lrfd.models.solved_layers import soils_of
from lrfd.observations.survey.noise import LEAST
from lrfd.observations.survey.road import Fit, SurveyedRoad
from lrfd.observations.survey.stations import Surveyed
from lrfd.response.ground import BONDED

Kind = Literal["stiff-layer", "soft-top", "loose-interface", "loose-lift"]
DEPTHS = 500.0, 12_000.0  # mm, of the soil over a stiff layer
_TOPS = 500.0, 1200.0  # mm, of a soft top
_BELOW = "what lies below"  # the name of a layer that is added
_MOST_TRIED = 32  # of the stations that fit worst
# That a road which is as its study says prefers one alternative: as a whole, and at any station.
_CHANCES = 0.02, 0.002
_MOST_LEFT = 0.75  # of the squares of the shared misfit
_SOFT_ASPHALT = 3500.0  # MPa at 20 °C
_SHARED = 0.0015  # the least noise of the misfit that the stations share
_SOFTER = 0.85  # than the study's own fit: a top of the soil that is stiffer changes little


class Alternative(NamedTuple):
    kind: Kind
    layer: str
    thickness: float  # mm: of the soft top, or the usual one of the soil over the stiff layer
    stations: Indices  # those that prefer it, or none if the survey does as a whole
    misfits: tuple[float, float]  # the rms without it, and with it
    softer: float  # the top of the soil, over that of the study's own fit
    evidence: float  # twice the logarithm of the ratio of the likelihoods


class _Trial(NamedTuple):
    kind: Kind
    layer: str
    road: SurveyedRoad
    given: Values  # what it changes, or adds


class _Tried(NamedTuple):
    """The stations that fit worst, and last a typical one with the misfit that all share."""

    stations: Indices
    known: Mapping[str, Floats]
    readings: Floats
    fit: Fit  # of the study's own layers
    stands_for: int  # the stations that the typical one stands for


def preferred(found: Surveyed) -> list[Alternative]:
    """The best of each kind that the survey prefers, with the best of all first."""
    tried, best = _tried(found), dict[Kind, Alternative]()
    judged = filter(None, (_judged(found, trial, tried) for trial in _trials(found, tried)))
    for alternative in sorted(judged, key=lambda x: -x.evidence):
        best.setdefault(alternative.kind, alternative)
    return list(best.values())


def _tried(found: Surveyed) -> _Tried:
    misfits, road = found.fits.misfits, found.road
    worst = np.argsort(-np.nansum(misfits**2, axis=1), kind="stable")[:_MOST_TRIED]
    known = {name: np.append(x[worst], np.median(x)) for name, x in found.known.items()}
    usual = found.noise.stations <= np.median(found.noise.stations)
    shared = pd.DataFrame(np.log1p(misfits[usual])).mean().to_numpy()
    middle = np.median(found.fits.points, axis=0, keepdims=True)
    typical = road.log_readings({name: x[-1:] for name, x in known.items()}, middle).T - shared
    readings = np.vstack([found.readings[worst], np.exp(typical)])
    return _Tried(worst, known, readings, road.fit(known, readings), int(usual.sum()))


def _trials(found: Surveyed, tried: _Tried) -> Iterator[_Trial]:
    study, road, known = found.study, found.road, tried.known
    ground, unknowns, soil = road.ground, road.unknowns, road.ground.layers[-1]
    if f"{soil}.modulus" in unknowns.names and not ground.rigid_base:
        column, depth = unknowns.names.index(f"{soil}.modulus"), f"{soil}.thickness"
        is_rock = np.exp(tried.fit.points[-1, column]) >= ASPHALT_MODULUS
        if not is_rock and len(soils_of(study.layers)) == 1:
            on_rock = replace(ground, rigid_base=True), unknowns.with_one_more(depth, DEPTHS)
            yield _Trial("stiff-layer", soil, road.on(study, *on_rock), {})
            low, high = np.exp(unknowns.box[:, column])
            layered = ground.with_layer_below(len(ground.layers) - 1, _BELOW)
            deep = unknowns.with_one_more(f"{_BELOW}.modulus", (low, 2 * high))
            for top in _TOPS:
                given = {depth: top, f"{_BELOW}.poisson": known[f"{soil}.poisson"]}
                yield _Trial("soft-top", soil, road.on(study, layered, deep), given)
    for index, layer in enumerate(ground.layers[:-1]):
        spring, thickness = f"{layer}.shear_spring", f"{layer}.thickness"
        if layer not in study.asphalt:
            continue
        if index not in ground.semi_bonded and np.min(known[spring]) >= BONDED:
            yield _Trial("loose-interface", layer, road, {spring: 0.0})
        if f"{layer}.modulus" in unknowns.names and thickness not in unknowns.names:
            lower = {
                f"{_BELOW}.{key}": known[f"{layer}.{key}"] for key in ("poisson", "shear_spring")
            }
            halves = dict.fromkeys([thickness, f"{_BELOW}.thickness"], known[thickness] / 2)
            lifts = replace(road, twins={f"{_BELOW}.modulus": f"{layer}.modulus"})
            lifts = lifts.on(study, ground.with_layer_below(index, _BELOW), unknowns)
            yield _Trial("loose-lift", layer, lifts, {**lower, **halves, spring: 0.0})


def _judged(found: Surveyed, trial: _Trial, tried: _Tried) -> Alternative | None:
    readings, unknowns = tried.readings, trial.road.unknowns
    whole = {**tried.known, **trial.given}
    known = {name: np.broadcast_to(x, len(readings)) for name, x in whole.items()}
    fit, live = trial.road.fit(known, readings, starts=2), np.isfinite(readings).sum(axis=1)
    before, after = (np.nansum((x.readings / readings - 1) ** 2, axis=1) for x in (tried.fit, fit))
    softer, freedom = np.ones(len(readings)), live - len(unknowns)
    if trial.kind in ("stiff-layer", "soft-top"):
        column = unknowns.names.index(f"{trial.layer}.modulus")
        softer = np.exp(fit.points[:, column] - tried.fit.points[:, column])
        after = np.where(softer < _SOFTER, after, before)
    gains = np.where(freedom > 0, before - after, 0)

    # The noise is what the stations would have left, if all gained as the typical one does.
    usual = found.noise.stations <= np.median(found.noise.stations)
    added = len(unknowns) - len(found.road.unknowns)
    if (spare := found.fits.freedom[usual].sum() - added) < 1:
        return None
    left = np.nansum(found.fits.misfits[usual] ** 2) - tried.stands_for * max(gains[-1], 0)
    variance = max(left / spare, 0)
    as_a_whole = gains[-1] / max(
        variance / tried.stands_for, _SHARED**2 + LEAST**2 / tried.stands_for**2
    )
    alone = gains[:-1] / max(variance, LEAST**2)
    needed, part = special.fdtri(1, spare, 1 - 2 * _CHANCES[0]), _MOST_LEFT
    if trial.kind == "loose-lift" and _is_soft(found, trial.layer):
        needed, part = 1.0, 1.0
    if as_a_whole > needed and after[-1] < part * before[-1]:
        chosen, stations, evidence = np.array([-1]), np.empty(0, np.intp), as_a_whole
    else:
        sure = alone > special.fdtri(1, spare, 1 - 2 * _CHANCES[1] / len(found.rows))
        chosen = np.flatnonzero(sure & (after < before / 2)[:-1])
        stations, evidence = np.sort(tried.stations[chosen]), alone[chosen].sum()
    if not len(chosen):
        return None
    thickness = known.get(f"{trial.layer}.thickness", np.exp(fit.points[:, -1]))[chosen]
    first, last = (float(np.sqrt(x[chosen].sum() / live[chosen].sum())) for x in (before, after))
    middles = float(np.median(thickness)), float(np.median(softer[chosen]))
    return Alternative(
        trial.kind, trial.layer, middles[0], stations, (first, last), middles[1], float(evidence)
    )


def _is_soft(found: Surveyed, layer: str) -> bool:
    """Two lifts that slide fit as asphalt of a quarter of their modulus, and a basin hardly tells
    the two apart. So where the asphalt is that soft, a little evidence is enough."""
    column = found.road.unknowns.names.index(f"{layer}.modulus")
    corrected = found.values[:, column] * np.exp(found.corrections.log_factors[:, column])
    return bool(np.median(corrected) < _SOFT_ASPHALT)
