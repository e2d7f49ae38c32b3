"""`predict`: each distress year by year, with its band, and when the road first fails."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lrfd.analyses.remaining import HORIZON, falling_due, remaining_lives
from lrfd.analyses.result import Result, join
from lrfd.analyses.updating import as_surveyed
from lrfd.analyses.views import View, abridged
from lrfd.diagnostics.study import forecast_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import BatchResult, Progress
from lrfd.engine.futures import (
    MOST_SAMPLES,
    SAMPLES,
    Future,
    design_periods,
    futures,
    is_sampled,
)
from lrfd.engine.modes import require_criteria, sampled_inputs
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.history.timeline import each_year
from lrfd.models.criteria import distress_unit, most_possible
from lrfd.models.inputs import Floats, Mask, require_samples, require_seed
from lrfd.models.study import Study, distresses_of

_BAND = {"low": 0.05, "median": 0.5, "high": 0.95}
_FEW_SECTIONS = 2  # that are shown year by year
_SAMPLES_OF_FORM = 16  # that are as much work as one FORM


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Result):
    """The result of `predict`. A distress is in mm, per cent or m/km, as its `unit` says.

    Only a study with a `condition` has the tables `remaining` and `due`.

    `samples` is their number.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, `mode` and `year`. `value` is at the central inputs. `low`, `median` and `high`
        are its 5, 50 and 95% points, with the error. `reliability` is the chance of being within
        the `limit`. `guide_reliability` is that by the guide's `standard_error` alone. For a
        criterion that is no distress, the value is its damage, and the limit is 1.
    layers
        `section`, `mode`, `year`, `layer`, and that layer's `rut` in mm, or Miner's `damage` at its
        underside, at the central inputs.
    failure
        `section`, `year`, the `probability` that the road first fails in that year, by any
        criterion, and the `reliability` that it has not yet failed.
    remaining
        `section`, `mode`, the age at which it was last `surveyed`, and the median years that are
        then `remaining`, between `remaining_low` and `remaining_high` for 90% of such roads. They
        are infinite beyond 40.
    due
        The `years_ahead` of its last survey in which each `section` is expected to pass a limit
        first, and the `mode`. One that has passed it already has 0.
    """

    seed: int
    samples: Mapping[str, int]

    def _shown_years(self, table: pd.DataFrame) -> pd.DataFrame:
        """The last of each section, and for a few sections about four more."""
        by = [key for key in ("section", "mode", "layer") if key in table]
        years = table.groupby(by, sort=False)["year"]
        back, step = years.cumcount(ascending=False), np.ceil(years.transform("size") / 4)
        few = table["section"].nunique() <= _FEW_SECTIONS
        shown = table[(back % step == 0) if few else (back == 0)]
        return shown.assign(samples=max(self.samples.values(), default=0))

    def _views(self) -> Iterator[View]:
        yield from self._remaining_views()
        rows, random = self._shown_years(self.to_frame()), bool(self.samples)
        columns = "section mode year value"
        footnote = ["The value is at the central inputs."]
        if random:
            columns += " low high"
            footnote.append("Of such roads, 90% lie between low and high.")
        columns += " limit reliability guide_reliability" if random else " limit"
        if rows["guide_reliability"].notna().any() and random:
            footnote.append("The guide's reliability is from its standard error alone.")
        if self.study.modes.keys() - distresses_of(self.study).keys():
            footnote.append("A value with no unit is a damage.")
        worst = rows["reliability"] if random else rows["limit"] / rows["value"]
        view = abridged("By year", rows, columns, worst, "the worst", " ".join(footnote))
        yield view._replace(labels={"reliability": "mode's reliability"})
        if len(layers := self._table("layers")) and layers["section"].nunique() <= _FEW_SECTIONS:
            last = layers.groupby(["section", "mode"], sort=False)["year"].transform("max")
            layers = layers[(layers["year"] == last) & (layers["rut"] > 0)]
            layers = layers.round({"rut": 9}).drop_duplicates(["section", "year", "layer", "rut"])
            yield abridged("Where the rut is", layers, "section mode year layer rut")
        if random:
            yield self._failure_view()

    def _remaining_views(self) -> Iterator[View]:
        if not len(lives := self._table("remaining")):
            return
        columns = "section mode surveyed remaining remaining_low remaining_high"
        footnote = (
            f"In years after the last survey, up to {HORIZON}, with a band for 90% of such roads."
        )
        yield abridged("Remaining life", lives, columns, lives["remaining"], "the least", footnote)
        if lives["section"].nunique() > 1 and len(due := self._table("due")):
            names = due.groupby("years_ahead")["section"]
            listed = names.agg(lambda x: ", ".join(x[:5]) + (", ..." if len(x) > 5 else ""))
            table = pd.DataFrame({"sections": names.size(), "which": listed}).reset_index()
            yield abridged("Sections that are expected to pass a limit", table)

    def _failure_view(self) -> View:
        failure = self._shown_years(self.to_frame("failure"))
        before = failure.groupby("section", sort=False)["reliability"].shift(fill_value=1.0)
        failure = failure.assign(probability=before - failure["reliability"])
        columns, title = "section year reliability probability", "The road's first failure"
        view = abridged(title, failure, columns, failure["reliability"], "the least reliable")
        labels = {"reliability": "road's reliability", "probability": "fails since the row above"}
        return view._replace(labels=labels)


def predict(
    study: Study,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Prediction:
    """Each criterion of each section, in every year of the design period.

    Parameters
    ----------
    study : Study
        Its traffic needs `years`.
    samples : int
        For each section. The default gives a reliability to about half a per cent.
    seed : int
        Every section gets the same samples.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    Prediction
        With rut depths in mm, cracked areas in per cent, and roughness in m/km.

    Examples
    --------
    >>> import lrfd
    >>> rows = lrfd.predict(lrfd.load_example("distress"), samples=200).to_frame()
    >>> rows[rows["mode"] == "rut"]["year"].tolist()[-2:]
    [19.0, 20.0]
    """
    study = as_surveyed(study, seed, workers, executor, progress)
    batch, invalid = valid_sections(study)
    require_criteria(study)
    require_samples(samples, MOST_SAMPLES)
    require_seed(seed)
    design_periods(batch)  # which checks that there are some
    counts = {"the bands": samples} if is_sampled(study) else {}
    batches.require_bounded(batch, sum(counts.values()))
    inner = progress if len(batch) == 1 and executor is None else None
    task = partial(_predict_batch, samples=samples, seed=seed, progress=inner)
    effort = samples / _SAMPLES_OF_FORM if counts else 1
    by_batch = batches.results_of(task, batch, effort, executor, progress, workers)
    found = join(study, by_batch, invalid, forecast_diagnostics(batch))
    if "remaining" in found[1]:
        found[1]["due"] = falling_due(found[1]["remaining"])
    return Prediction(*found, seed=seed, samples=counts)


def _predict_batch(
    batch: SectionBatch, samples: int, seed: int, progress: Progress | None
) -> BatchResult:
    output, periods = BatchResult(), design_periods(batch)
    # Criteria of one period share their years, and so their samples' solves.
    ends = {end.tobytes(): end for end in periods.values()}
    by_end = {key: futures(batch, each_year(x), samples, seed, progress) for key, x in ends.items()}
    for name, end in periods.items():
        future = by_end[end.tobytes()][name]
        ages = future.forecast.ages
        _add(output, "rows", batch, ages, {"mode": name, "year": ages, **_by_year(future)})
        parts = future.forecast.central
        for layer in {**parts.ruts, **parts.damages} if future.forecast.equations else ():
            rut, damage = (x.get(layer, np.nan) for x in (parts.ruts, parts.damages))
            columns = {"mode": name, "year": ages, "layer": layer, "rut": rut, "damage": damage}
            _add(output, "layers", batch, ages, columns)
    longest = by_end[max(ends, key=lambda key: ends[key].max())].values()
    failed = np.any([_failed(future) for future in longest], axis=0)
    gone, ages = np.logical_or.accumulate(failed).mean(axis=1), next(iter(longest)).forecast.ages
    chances = {"probability": np.diff(gone, axis=0, prepend=0), "reliability": 1 - gone}
    _add(output, "failure", batch, ages, {"year": ages, **chances})
    for lives in remaining_lives(batch):
        output.add("remaining", batch.rows, lives)
    return output


def _failed(future: Future) -> Mask:
    """(year, sample, section). What a road did before its last survey no longer counts."""
    forecast = future.forecast
    update = forecast.batch.updates.get(forecast.name)
    since = np.minimum(update.surveyed, forecast.ages[-1]) if update else 0
    return np.asarray((future.ratio > 1) & (forecast.ages >= since)[:, None])


def _by_year(future: Future) -> dict[str, Any]:
    forecast = future.forecast
    study, values, totals = forecast.batch.study, forecast.batch.centrals(), forecast.central.totals
    criterion = study.modes[forecast.name]
    value, limit = forecast.value_and_limit(values, totals)
    band = np.quantile(future.value, list(_BAND.values()), axis=1)
    if fitted := forecast.equations and forecast.equations.fitted:
        band[0] *= band[0] >= fitted.scale.least  # as a survey would record it
    value, *band = np.clip([value, *band], 0, most_possible(criterion))
    within: Mask = future.ratio <= 1
    return {
        "value": value,
        **dict(
            zip(_BAND, band if sampled_inputs(study, forecast.name) else [value] * 3, strict=True)
        ),
        "limit": limit,
        "unit": distress_unit(criterion),
        "reliability": within.mean(axis=1),
        "guide_reliability": forecast.guides_reliability(values, totals),
        "standard_error": forecast.standard_error(values, totals),
    }


def _add(
    output: BatchResult, table: str, batch: SectionBatch, ages: Floats, columns: Mapping[str, Any]
) -> None:
    """From columns (year, section). A section whose years have ended has no more rows."""
    flat = {name: np.broadcast_to(x, ages.shape).T.ravel() for name, x in columns.items()}
    later = np.diff(ages, axis=0, prepend=0) > 0
    output.add(table, batch.rows.repeat(len(ages)), flat, later.T.ravel())
