"""A survey from end to end: the fits, the noise, the posteriors, and the study that holds them."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lrfd.engine import batches
from lrfd.engine.batches import Progress
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import Failure, SectionBatch
from lrfd.errors import InputError
from lrfd.models.basins import Basins, lanes_of
from lrfd.models.inputs import Floats, Indices, require_seed
from lrfd.models.posterior import Posterior
from lrfd.models.study import Study, as_written
from lrfd.models.temperature import REFERENCE
from lrfd.observations.survey import sampling
from lrfd.observations.survey.corrections import Corrections, corrections_of, without_temperature
from lrfd.observations.survey.layers import Seasoned, with_materials
from lrfd.observations.survey.mesh import mesh_corrections
from lrfd.observations.survey.noise import Noise, noise_of
from lrfd.observations.survey.road import SurveyedRoad
from lrfd.observations.survey.summary import Summary, summarise

_FIT_EFFORT, _SAMPLING_EFFORT = 2, 16
OUT_OF_RANGE = 0.1  # a bias that shows the road to be beyond the bounds
_FITTING = 0.1  # of the time
_MESH_PASSES = 2
# Of a growth with the load. At the least, the drops' errors are independent of one another.
_WEIGHTS = 0.5, 4.0
Arrays = TypeVar("Arrays", "Fits", Summary)


class Fits(NamedTuple):
    points: Floats  # (station, unknown), as the coordinates of the road's `Unknowns`
    readings: Floats
    misfits: Floats  # (station, reading): the fitted over the measured, less 1
    freedom: Floats
    bias: Floats  # the mean relative misfit, where a bound holds the fit back


class Surveyed(NamedTuple):
    """The arrays are for the valid stations, which are `rows` of the basins."""

    study: Study  # whose sections are the stations, with their posteriors
    rows: Indices
    invalid: dict[int, Failure]
    fits: Fits
    noise: Noise
    corrections: Corrections
    summary: Summary
    seasoned: Seasoned
    road: SurveyedRoad
    known: Mapping[str, Floats]  # all that its basins depend on, at its central value
    readings: Floats  # (station, reading), less what any mesh adds to them
    basins: Floats  # (station, sensor), of the best fit under the common load

    @property
    def values(self) -> Floats:
        """(station, unknown): the best fit, in MPa and mm."""
        return self.road.unknowns.values(self.fits.points)

    @property
    def misfits(self) -> Floats:
        """(station, sensor): those of the basin under the common load."""
        return self.fits.misfits[:, : len(self.road.offsets)]

    @property
    def rms(self) -> Floats:
        return np.asarray(np.sqrt(np.nanmean(self.misfits**2, axis=1)))


def survey_stations(
    study: Study,
    seed: int,
    workers: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Surveyed:
    if not isinstance(study, Study):
        raise InputError(f"study is {study!r:.60}, but must be a Study: see load_study")
    if (survey := study.fwd) is None:
        raise InputError("fwd is missing: give the file of basins, and the layers to fit")
    require_seed(seed)
    study = with_materials(study, survey)
    record, seasoned = replace(as_written(study), survey=survey), Seasoned.of(study, survey)
    if seasoned.layers:  # a modulus that follows the temperature is an input at this one
        survey = replace(survey, reference_temperature=REFERENCE)
        study = replace(study, layers=seasoned.with_curves(study, survey), fwd=survey)
    basins, road = survey.basins, SurveyedRoad.of(study, survey)
    plain = replace(study, fwd=None, sections=basins.stations.without(without_temperature(survey)))
    stations, invalid = valid_sections(plain)
    known, corrections = road.central(stations), corrections_of(stations, survey, seasoned)

    def run(
        task: Callable[..., Arrays], effort: int, span: tuple[float, float], **arrays: Any
    ) -> Arrays:
        """Each batch gets its part of the arrays, among its values."""
        loaded = replace(stations, values={**stations.values, **arrays})
        moved = progress and (lambda done: progress(span[0] + (span[1] - span[0]) * done))
        return _joined(batches.run(task, loaded, effort, executor, moved, workers))

    def fit(road: SurveyedRoad, readings: Floats) -> Fits:
        return run(partial(_fit, road=road), _FIT_EFFORT, (0, _FITTING), readings=readings)

    fits = fit(road, readings := _readings(road, basins)[stations.rows])
    added = np.zeros_like(readings)
    for _ in range(_MESH_PASSES if any(road.ground.laws) else 0):
        road = replace(road, weight=_balanced(road, fits))
        added = road.combined(mesh_corrections(road, known, fits.points)).T
        fits = fit(road, readings := _readings(road, basins)[stations.rows] / np.exp(added))
    # With no sensor to spare, only the stations that the bounds hold back have any misfit.
    spare = np.isfinite(readings).sum(axis=1) > len(road.unknowns)
    usable = (np.abs(fits.bias) < OUT_OF_RANGE) & spare
    noise = noise_of(np.nansum(fits.misfits**2, axis=1), fits.freedom, usable, survey.noise)
    given = {"fitted": fits.points, "noise": noise.stations, **corrections._asdict()}
    task = partial(_posterior, road=road, seed=seed)
    summary = run(task, _SAMPLING_EFFORT, (_FITTING, 1), readings=readings, **given)

    # An invalid station keeps its row, and borrows another's numbers, which nothing reads.
    source = np.zeros(len(basins), np.intp)
    source[stations.rows] = np.arange(len(stations))
    arrays: list[Any] = [x[source] for x in summary[1:]]
    arrays += [basins.positions, survey.segment_length, lanes_of(basins.stations), {}]
    fitted = road.unknowns.inputs
    posterior = Posterior(fitted + road.others, *arrays)
    unknown = replace(posterior, names=fitted).variables({})
    medians = {name: variable.median for name, variable in unknown.items()}
    if study.stress_dependent:  # the meshes that the stations share lie about the study's own road
        plain = plain.with_values({name: float(np.median(x)) for name, x in medians.items()})
    posterior = replace(posterior, stand_ins={name: plain.central[name] for name in fitted})
    assert plain.sections
    table = plain.sections.without({row: x.reason for row, x in invalid.items()})
    whole = replace(plain, sections=table.surveyed(medians, posterior), _as_written=record)
    found = fits, noise, corrections, summary, seasoned, road, known, readings
    fitted_basins = (fits.readings * np.exp(added))[:, : len(road.offsets)]
    return Surveyed(whole, stations.rows, invalid, *found, fitted_basins)


def _joined(parts: Sequence[Arrays]) -> Arrays:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def _readings(road: SurveyedRoad, basins: Basins) -> Floats:
    if not basins.levels or len(road.plates) == 1:
        return basins.deflections
    powers = np.where(np.isnan(basins.deflections), np.nan, basins.levels.powers)
    return np.hstack([basins.deflections, np.exp(road.weight * 2 * basins.levels.spread * powers)])


def _balanced(road: SurveyedRoad, fits: Fits) -> float:
    """The weight at which the growths with the load fit as well as the basins do."""
    if len(road.plates) == 1:
        return road.weight
    basins, growths = (np.nanmedian(np.abs(x)) for x in np.split(fits.misfits, 2, axis=1))
    return float(np.clip(road.weight * basins / max(growths, 1e-9), *_WEIGHTS))


def _fit(stations: SectionBatch, road: SurveyedRoad) -> Fits:
    readings = stations.values["readings"]
    points, fitted = road.fit(road.central(stations), readings)
    free = np.abs(points[:, None] - road.unknowns.box).min(axis=1) > 1e-6
    misfits, freedom = fitted / readings - 1, np.isfinite(readings).sum(axis=1) - free.sum(axis=1)
    bias = np.nanmean(misfits[:, : len(road.offsets)], axis=1)
    return Fits(points, fitted, misfits, freedom, np.where(free.all(axis=1), 0, bias))


def _posterior(stations: SectionBatch, road: SurveyedRoad, seed: int) -> Summary:
    given, variables = stations.values, stations.variables()
    found = sampling.Stations(
        road,
        road.central(stations),
        np.nan_to_num(np.log(given["readings"])),
        np.isfinite(given["readings"]) / given["noise"][:, None],
        tuple(variables[name] for name in road.others),
    )
    members, parts = [], []
    for samples in sampling.sample(found, given["fitted"], seed):
        own = (given[key][samples.members] for key in ("fitted", "log_factors", "log_stds"))
        members.append(samples.members)
        parts.append(summarise(samples, road.unknowns, *own))
    order = np.argsort(np.concatenate(members))
    return Summary(*(x[order] for x in _joined(parts)))
