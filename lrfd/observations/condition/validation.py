"""How a fit does on sites that it has not seen, beside plain rules. Each site counts equally."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from lrfd.models.field_fit import Scale, whole_scatter
from lrfd.models.inputs import Floats, Indices, Mask
from lrfd.observations.condition.fitting import SurveysFit
from lrfd.observations.condition.process import Surveys, times

AHEAD = 5.0  # years
_BAND = special.ndtri(0.95)


def validated(
    surveys: Surveys, found: SurveysFit, scale: Scale, passes: Floats, limit: Floats
) -> Iterator[dict[str, Any]]:
    """A row for each way to forecast the last survey of a section.

    passes, limit: for each survey.
    """
    order = np.lexsort((surveys.age, surveys.section))
    last, values = _lasts(surveys, order), scale.value(surveys.value)

    def row(forecast: str, members: Indices, on: Scale, median: Floats, spread: Any) -> Any:
        own = surveys.take(members)
        scores = _scores(own, values[members], limit[members], on, median, spread)
        return {"forecast": forecast, "sections": len(members), **scores}

    whole, plain = whole_scatter(found.fit, surveys.time[last]), Scale(least=scale.least)
    yield row("the model", last, scale, found.unseen[last], whole)
    regression = _by_regression(surveys.take(last), np.log(values[last]), passes[last])
    yield row("a regression on age and traffic", last, plain, *regression)
    brier = _by_rate(surveys.site[last], _passed(values[last], limit[last]))
    yield {"forecast": "the overall rate", "sections": len(last), "brier": brier}

    ends = np.zeros(surveys.section.max() + 1)
    ends[surveys.section[last]] = surveys.age[last]
    early = order[surveys.age[order] <= ends[surveys.section[order]] - AHEAD]
    if len(early):
        known = _lasts(surveys, early)
        later = last[np.isin(surveys.section[last], surveys.section[known])]
        median, spread = _from_own_surveys(surveys, found, early, np.array([known, later]))
        yield row("the model, with its own surveys", later, scale, median, spread)
        yield row("its own survey, unchanged", later, scale, surveys.value[known], np.nan)


def _lasts(surveys: Surveys, order: Indices) -> Indices:
    """Of these surveys, which are in order, the last of each section."""
    return order[np.r_[np.diff(surveys.section[order]) > 0, True]]


def _from_own_surveys(
    surveys: Surveys, found: SurveysFit, early: Indices, ends: Indices
) -> tuple[Floats, Floats]:
    """With no help from its neighbours, so each section is a site of its own.

    ends: (2, section): the last of its early surveys, and the one to forecast. It does not heal.
    """
    own, sections = surveys.take(early), np.arange(surveys.section.max() + 1)
    alone = Surveys(own.section, own.section, own.age, own.time, own.value, own.below)
    when, which = np.unique(surveys.time[ends].round(2).ravel(), return_inverse=True)
    updated = alone.updated(found.unseen[early], found.fit, sections, when)
    shift, spread = (x[surveys.section[ends], which.reshape(ends.shape)] for x in updated)
    return (found.unseen[ends] + shift).max(axis=0), spread[1]


def _weights(sites: Indices) -> Floats:
    return np.asarray(1 / np.bincount(sites)[sites])


def _passed(values: Floats, limit: Floats) -> Mask:
    return np.asarray(values.round(9) > limit)


def _scores(
    surveys: Surveys, values: Floats, limit: Floats, scale: Scale, median: Floats, spread: Any
) -> dict[str, Any]:
    """A band holds a survey that found nothing if it reaches below what is recorded."""
    weights = _weights(surveys.site)
    low, high = (scale.value(median + z * spread) for z in (-_BAND, _BAND))
    middle = np.maximum(scale.value(median), scale.least)
    held = (low <= values) & (surveys.below | (values <= high))
    chances = special.ndtr((median - scale.of(limit)) / spread)
    return {
        "coverage": np.average(held, weights=weights) if np.isfinite(spread).all() else np.nan,
        "log_error": np.sqrt(np.average(np.log(middle / values) ** 2, weights=weights)),
        "brier": np.average((chances - _passed(values, limit)) ** 2, weights=weights),
    }


def _by_regression(surveys: Surveys, logs: Floats, passes: Floats) -> tuple[Floats, Floats]:
    """On their logarithms, with each site left out in turn. And the spread of its misses."""
    terms = np.c_[np.ones(len(passes)), np.log(surveys.age), np.log(passes)]
    weights, count = _weights(surveys.site), surveys.site.max() + 1
    normal, right = np.zeros((count, 3, 3)), np.zeros((count, 3))
    np.add.at(normal, surveys.site, weights[:, None, None] * terms[:, :, None] * terms[:, None])
    np.add.at(right, surveys.site, (weights * logs)[:, None] * terms)
    others = np.linalg.pinv(normal.sum(axis=0) - normal, 1e-10)
    median = np.vecdot(terms, times(others, right.sum(axis=0) - right)[surveys.site])
    return median, np.sqrt(np.average((median - logs) ** 2, weights=weights))


def _by_rate(sites: Indices, passed: Mask) -> float:
    weights = _weights(sites)
    others = (weights @ passed - np.bincount(sites, weights * passed)[sites]) / (weights.sum() - 1)
    return float(np.average((others - passed) ** 2, weights=weights))
