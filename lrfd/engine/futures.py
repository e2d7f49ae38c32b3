"""Samples of a road's future: each criterion in each year, and when the road first fails."""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

from lrfd.engine.batches import Progress
from lrfd.engine.field_residual import FieldResidual
from lrfd.engine.forecast import Forecast
from lrfd.engine.modes import sampled_inputs
from lrfd.engine.sections import SectionBatch, repeated
from lrfd.errors import AnalysisError, InputError
from lrfd.models.criteria import RESIDUAL, distress_of
from lrfd.models.inputs import Floats, Indices
from lrfd.models.study import Study, inputs_of, traffic_of

SAMPLES, MOST_SAMPLES = 4000, 10**6
_AT_ONCE = 500  # samples of all the sections


class Future(NamedTuple):
    """One criterion. The arrays are (year, sample, section)."""

    forecast: Forecast
    value: Floats
    ratio: Floats  # of that to its limit


@lru_cache(maxsize=32)
def scores(name: str, samples: int, seed: int) -> Floats:
    """Standard normal values, one in each of so many equally likely bands, in a random order.

    They depend on the name alone, so two designs draw the same for an input that they share.
    """
    order = np.random.default_rng([seed, zlib.crc32(name.casefold().encode())]).permutation(samples)
    return np.asarray(special.ndtri((order + 0.5) / samples))


def is_sampled(study: Study) -> bool:
    return any(sampled_inputs(study, mode) for mode in study.modes)


def design_periods(batch: SectionBatch) -> dict[str, Floats]:
    """In years, by criterion. A limit that has none takes the longest."""
    study, periods = batch.study, {}
    for name, criterion in study.modes.items():
        years = f"{traffic_of(study, criterion)[0]}.years"
        if years in study.central:
            periods[name] = batch.central(years)
        elif distress_of(criterion).cumulative:
            raise InputError(f"{years} is missing: a forecast of {name} needs the design period")
    if not periods:
        raise InputError("traffic.years is missing: a forecast needs the design period")
    return {name: periods.get(name, np.max(list(periods.values()), axis=0)) for name in study.modes}


def futures(
    batch: SectionBatch, ages: Floats, samples: int, seed: int, progress: Progress | None = None
) -> dict[str, Future]:
    """By criterion, at these ages (year, section). With nothing random, there is one sample."""
    study, count = batch.study, len(batch)
    forecasts = [Forecast(batch, name, ages) for name in study.modes]
    samples, drawn = (samples, _drawn(batch, samples, seed)) if is_sampled(study) else (1, {})
    by_slopes = {x.name: _by_slopes(x, drawn, seed) for x in forecasts if _has_field_residual(x)}
    solved = [x for x in forecasts if x.name not in by_slopes]
    size = max(_AT_ONCE // count, 1) if any(map(_is_mechanical, solved)) else samples
    found: dict[str, list[Any]] = {x.name: [] for x in solved}
    for start in range(0, samples if solved else 0, size):
        runs = min(size, samples - start)
        values = repeated(batch.centrals(), runs)
        values |= {name: x[start : start + runs].ravel() for name, x in drawn.items()}
        for one in solved:
            sampled = _is_mechanical(one)
            totals = one.sampled(values, runs) if sampled else repeated(one.central.totals, runs)
            value, limit = one.value_and_limit(values, totals)
            if np.isnan(value).any():
                raise AnalysisError(f"some samples of the inputs of {one.name} are not physical")
            found[one.name].append(np.reshape([value, value / limit], (2, len(ages), runs, count)))
        if progress:
            progress((start + runs) / samples)
    by_solves = {x.name: Future(x, *np.concatenate(found[x.name], axis=2)) for x in solved}
    return {name: (by_slopes | by_solves)[name] for name in study.modes}


def _has_field_residual(forecast: Forecast) -> bool:
    residual = f"{forecast.name}.{RESIDUAL}" in forecast.batch.study.inputs
    return residual and isinstance(forecast.residual, FieldResidual)


def _by_slopes(forecast: Forecast, drawn: Mapping[str, Floats], seed: int) -> Future:
    residual, limit = drawn[f"{forecast.name}.{RESIDUAL}"], f"{forecast.name}.limit"
    assert isinstance(forecast.residual, FieldResidual)
    value = forecast.residual.sampled({x: scores(x, len(residual), seed) for x in drawn}, residual)
    inputs = forecast.mode.rules.without_seasons().unchecked({**forecast.batch.centrals(), **drawn})
    return Future(forecast, value, value / inputs[limit])


def _drawn(batch: SectionBatch, samples: int, seed: int) -> dict[str, Floats]:
    """(sample, section), for each random input."""
    joint = batch.problem(sympy.S.Zero, batch.variables())
    normals = np.transpose([scores(name, samples, seed) for name in joint.names])
    found = joint.to_physical(normals[:, None])
    return {name: np.broadcast_to(found[name], (samples, len(batch))) for name in joint.names}


def _is_mechanical(forecast: Forecast) -> bool:
    """Whether its samples differ in more than their errors and limits."""
    study = forecast.batch.study
    roles = {inputs_of(study)[name].role for name in sampled_inputs(study, forecast.name)}
    return bool(roles - {"error", "limit"})


def first_failures(found: Mapping[str, Future]) -> tuple[Floats, Indices]:
    """(sample, section): the age at which the road first fails, and by which of its criteria.

    The age is infinite if it outlasts the forecast. Within a year, a distress grows in a line.
    """
    ages = np.array([_failure_age(future) for future in found.values()])
    return ages.min(axis=0), ages.argmin(axis=0)


def _failure_age(future: Future) -> Floats:
    ratio, ends = future.ratio, future.forecast.ages
    # A limit is passed from the first day, or never.
    new = ratio[:1] * (not future.forecast.mode.distress.cumulative)
    ratios, ages = np.r_[new, ratio], np.r_[0 * ends[:1], ends][:, None]
    after = np.maximum((ratios > 1).argmax(axis=0), 1)[None]
    low, high, start, end = (
        np.take_along_axis(x, after - back, axis=0)[0] for x in (ratios, ages) for back in (1, 0)
    )
    part = np.divide(1 - low, high - low, np.zeros_like(low), where=(low <= 1) & (high > 1))
    return np.where((ratios > 1).any(axis=0), start + part * (end - start), np.inf)
