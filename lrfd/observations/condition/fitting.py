"""A `FieldFit` from repeated surveys, by restricted maximum likelihood.

Roads are designed for their traffic, so across sites a stronger road does no better, and a plain
regression would hide what strength does. The power on the model therefore comes only from the
mechanics, which say 1, and from the contrasts between the sections of one site.
"""

from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use
from scipy import special

from lrfd.models.field_fit import FieldFit
from lrfd.models.inputs import Floats, Mask
from lrfd.observations.condition.process import Readings, Surveys, times
from lrfd.observations.failures import Estimate

POWER_DOUBT = 0.25  # the standard deviation of the power, before any contrast
_LEAST_POWER = 0.05
# The logarithms of site, section, survey, drift and persistence, and how far each may be from
# that. A few surveys say little of the last two, which then stay near these.
_START, _DOUBT = np.log([0.4, 0.3, 0.2, 0.1, 10.0]), np.array([3.0, 3.0, 3.0, 2.0, 1.6])
_BOUNDS = np.log([(0.003, 9.0)] * 4 + [(0.2, 500.0)])
_MOST_ROUNDS, _SETTLED = 60, 2e-3
_STEP = 0.02


class _Scatter(NamedTuple):
    site: float
    section: float
    survey: float
    drift: float
    persistence: float


class Regression(NamedTuple):
    """Generalised least squares, with the sums of each site kept apart."""

    normal: Floats  # (site, term, term)
    right: Floats  # (site, term)
    log_likelihood: float

    @property
    def covariance(self) -> Floats:
        return np.linalg.pinv(self.normal.sum(axis=0))

    @property
    def coefficients(self) -> Floats:
        return np.asarray(self.covariance @ self.right.sum(axis=0))

    def without_each_site(self) -> Floats:
        """(site, term)"""
        normal, right = (x.sum(axis=0) - x for x in (self.normal, self.right))
        return times(np.linalg.pinv(normal), right)


class SurveysFit(NamedTuple):
    fit: FieldFit
    estimates: dict[str, Estimate]  # by the name of each of its fields
    unseen: Floats  # for each survey, the median by a fit that has not seen its site
    by_contrasts: tuple[float, float]  # the power by those alone, and its standard error


def fit_surveys(surveys: Surveys, model: Floats, contrast: Floats, confidence: float) -> SurveysFit:
    """The arrays have one item for each survey.

    model: the model's distress, on the scale.
    contrast: of the model's distress in that section, with its mean over the site's sections.
    """
    plain = np.c_[np.ones(len(model)), surveys.time]
    sections = np.unique(np.c_[surveys.site, surveys.section], axis=0)
    free = np.array([len(sections) > len(np.unique(surveys.site)), True, True, True, True])
    logs, within, doubt = _START, 1.0, np.inf
    if np.ptp(contrast) > 1e-6:
        terms = np.c_[plain, model - contrast, contrast]
        logs, _, found = _maximised(surveys, terms, 0 * model, logs, free)
        within, others = found.coefficients[-1], found.without_each_site()[:, -1]
        # Sites differ in their contrasts, which only the jackknife sees.
        doubt = np.sqrt(max(found.covariance[-1, -1], ((others - within) ** 2).sum()))
    power_variance = 1 / (POWER_DOUBT**-2 + doubt**-2)
    power = max(power_variance * (POWER_DOUBT**-2 + within * doubt**-2), _LEAST_POWER)

    logs, readings, found = _maximised(surveys, plain, power * model, logs, free)
    scatter, (log_bias, growth) = _scatter(logs, free), found.coefficients
    # The bias and the growth would be others under another power.
    by_power = _regression(surveys, plain, model, readings.variance, scatter).coefficients
    variances = [*(np.diag(found.covariance) + power_variance * by_power**2), power_variance]
    values = readings.value - power * model
    spreads = _spreads(surveys, plain, Readings(values, readings.variance), logs, free)

    sites = len(np.unique(surveys.site))
    reach = special.stdtrit(max(sites - 2, 1), (1 + confidence) / 2) * np.array([0, -1, 1])
    bias, growths, powers = np.c_[[log_bias, growth, power]] + np.sqrt(variances)[:, None] * reach
    scatters = np.exp(logs[:, None] + spreads[:, None] * reach) * free[:, None]
    rows = np.array([np.exp(bias), powers, growths, *scatters]).tolist()
    names = ("bias", "power", "growth", *_Scatter._fields)
    estimates = {name: Estimate(*row) for name, row in zip(names, rows, strict=True)}
    unseen = power * model + np.vecdot(plain, found.without_each_site()[surveys.site])
    fit = FieldFit(**{name: x.value for name, x in estimates.items()})
    return SurveysFit(fit, estimates, unseen, (float(within), float(doubt)))


def _scatter(logs: Floats, free: Mask) -> _Scatter:
    """Where no site has two sections, all that they differ by is taken as the sections'."""
    return _Scatter(*(np.exp(logs) * free).tolist())


def _regression(
    surveys: Surveys, terms: Floats, values: Floats, variance: Floats, scatter: _Scatter
) -> Regression:
    both, determinant = np.c_[terms, values], 0.0
    sums = np.zeros((surveys.site.max() + 1, both.shape[1], both.shape[1]))
    for block, matrix in surveys.matrices(scatter, variance):
        own = both[block] * (block >= 0)[..., None]
        sums[surveys.site[block[:, 0]]] = own.swapaxes(1, 2) @ np.linalg.solve(matrix, own)
        determinant += np.linalg.slogdet(matrix)[1].sum()
    whole = sums.sum(axis=0)
    normal, right = whole[:-1, :-1], whole[:-1, -1]
    squares = whole[-1, -1] - right @ np.linalg.pinv(normal) @ right
    determinant += np.log(np.maximum(np.linalg.eigvalsh(normal), 1e-6)).sum()
    return Regression(sums[:, :-1, :-1], sums[:, :-1, -1], -0.5 * (squares + determinant))


def _misfit(logs: Floats, surveys: Surveys, terms: Floats, readings: Readings, free: Mask) -> float:
    found = _regression(surveys, terms, *readings, _scatter(logs, free))
    return float(0.5 * (((logs - _START) / _DOUBT) ** 2).sum() - found.log_likelihood)


def _maximised(
    surveys: Surveys, terms: Floats, offset: Floats, logs: Floats, free: Mask
) -> tuple[Floats, Readings, Regression]:
    """The readings of surveys that found nothing depend on the fit, so the two take turns."""
    readings, median = Readings(surveys.value, surveys.below.astype(float)), 0 * offset
    for _ in range(_MOST_ROUNDS):
        departures = Readings(readings.value - offset, readings.variance)
        given = surveys, terms, departures, free
        best = scipy.optimize.minimize(
            _misfit, logs, given, "L-BFGS-B", bounds=_BOUNDS, options={"eps": 1e-5, "ftol": 1e-8}
        ).x
        found = _regression(surveys, terms, *departures, _scatter(best, free))
        before, median = median, offset + terms @ found.coefficients
        change, logs = max(np.abs(best - logs).max(), np.abs(median - before).max()), best
        if change < _SETTLED or not surveys.below.any():
            break
        readings = surveys.readings(median, _scatter(logs, free), readings)
    return logs, readings, found


def _spreads(
    surveys: Surveys, terms: Floats, readings: Readings, logs: Floats, free: Mask
) -> Floats:
    """The standard errors of those logarithms, from the curvature of the likelihood."""
    steps = _STEP * np.eye(len(logs))

    def slopes(at: Floats) -> Floats:
        ends = [[_misfit(at + x, surveys, terms, readings, free) for x in (y, -y)] for y in steps]
        return np.asarray(-np.diff(ends)[:, 0] / (2 * _STEP))

    curvature = np.array([slopes(logs + x) - slopes(logs - x) for x in steps]) / (2 * _STEP)
    return np.asarray(np.sqrt(np.clip(np.diag(np.linalg.pinv(curvature)), 0, _DOUBT**2)))
