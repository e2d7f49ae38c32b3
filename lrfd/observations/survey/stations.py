"""A survey from end to end: the fits, the noise, the posteriors, and the study that holds them."""

from collections.abc import Callable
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
from lrfd.models.basins import lanes_of
from lrfd.models.inputs import Floats, Indices, require_seed
from lrfd.models.posterior import Posterior
from lrfd.models.study import Study, as_written
from lrfd.models.temperature import REFERENCE
from lrfd.observations.survey import sampling
from lrfd.observations.survey.corrections import Corrections, corrections_of, without_temperature
from lrfd.observations.survey.layers import unseasoned_asphalt, with_curves, with_materials
from lrfd.observations.survey.noise import Noise, noise_of
from lrfd.observations.survey.road import SurveyedRoad
from lrfd.observations.survey.summary import Summary, summarise

_FIT_EFFORT, _SAMPLING_EFFORT = 2, 16
OUT_OF_RANGE = 0.1  # a bias that shows the road to be beyond the bounds
_FITTING = 0.1  # of the time
Arrays = TypeVar("Arrays", "Fits", Summary)


class Fits(NamedTuple):
    values: Floats  # (station, unknown)
    deflections: Floats  # (station, sensor)
    rms: Floats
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
    seasoned: list[str]  # the asphalt that follows the seasons by the survey's slope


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
    seasoned = unseasoned_asphalt(study, survey) if survey.temperature is not None else []
    record = replace(as_written(study), survey=survey)
    if seasoned:  # a modulus that follows the temperature is an input at this one
        survey = replace(survey, reference_temperature=REFERENCE)
    basins, road = survey.basins, SurveyedRoad.of(study, survey)
    plain = replace(study, fwd=None, sections=basins.stations.without(without_temperature(survey)))
    stations, invalid = valid_sections(plain)
    measured, corrections = basins.deflections[stations.rows], corrections_of(stations, survey)

    def run(
        task: Callable[..., Arrays], effort: int, span: tuple[float, float], **arrays: Any
    ) -> Arrays:
        """Each batch gets its part of the arrays, among its values."""
        loaded = replace(stations, values={**stations.values, **arrays})
        moved = progress and (lambda done: progress(span[0] + (span[1] - span[0]) * done))
        parts = batches.run(partial(task, road=road), loaded, effort, executor, moved, workers)
        return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))

    fits = run(_fit, _FIT_EFFORT, (0, _FITTING), measured=measured)
    sensors = np.isfinite(measured).sum(axis=1)
    # With no sensor to spare, only the stations that the bounds hold back have any misfit.
    usable = (np.abs(fits.bias) < OUT_OF_RANGE) & (sensors > len(road.unknowns))
    noise = noise_of(fits.rms**2 * sensors, fits.freedom, usable, survey.noise)
    known = {"fitted": fits.values, "noise": noise.stations, **corrections._asdict()}
    task = partial(_posterior, seed=seed)
    summary = run(task, _SAMPLING_EFFORT, (_FITTING, 1), measured=measured, **known)

    # An invalid station keeps its row, and borrows another's numbers, which nothing reads.
    source = np.zeros(len(basins), np.intp)
    source[stations.rows] = np.arange(len(stations))
    arrays: list[Any] = [x[source] for x in summary[1:]]
    arrays += [basins.positions, survey.segment_length, lanes_of(basins.stations)]
    arrays.append({name: study.central[name] for name in road.unknowns})
    posterior = Posterior(road.names, *arrays)
    unknown = replace(posterior, names=road.unknowns).variables({})
    medians = {name: variable.median for name, variable in unknown.items()}
    assert plain.sections
    table = plain.sections.without({row: x.reason for row, x in invalid.items()})
    with_posteriors = replace(
        plain,
        layers=with_curves(plain, survey, seasoned),
        sections=table.surveyed(medians, posterior),
        _as_written=record,
    )
    return Surveyed(
        with_posteriors, stations.rows, invalid, fits, noise, corrections, summary, seasoned
    )


def _fit(stations: SectionBatch, road: SurveyedRoad) -> Fits:
    measured = stations.values["measured"]
    found = road.fit(stations, measured)
    values = np.transpose(list(found.values.values()))
    free = np.abs(np.log(values[..., None] / road.bounds)).min(axis=-1) > 1e-6
    freedom = np.isfinite(measured).sum(axis=1) - free.sum(axis=1)
    bias = np.nanmean(found.deflections / measured, axis=1) - 1
    return Fits(values, found.deflections, found.rms, freedom, np.where(free.all(axis=1), 0, bias))


def _posterior(stations: SectionBatch, road: SurveyedRoad, seed: int) -> Summary:
    given, variables = stations.values, stations.variables()
    fitted = road.central(stations) | dict(zip(road.unknowns, given["fitted"].T, strict=True))
    live = np.isfinite(given["measured"])
    found = sampling.Stations(
        road,
        fitted,
        np.nan_to_num(np.log(given["measured"])),
        live / given["noise"][:, None],
        tuple(variables[name] for name in road.others),
    )
    logs = np.log(road.bounds).T, np.log(given["fitted"])
    corrections = given["log_factors"], given["log_stds"]
    return summarise(sampling.sample(found, seed), *logs, *corrections, seed)
