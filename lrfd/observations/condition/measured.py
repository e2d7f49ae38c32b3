"""A study's surveys of condition, matched to its sections and set beside its models."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lrfd.engine import batches
from lrfd.engine.forecast import Forecast
from lrfd.engine.old_road import as_if_sound, as_it_stands
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError, one_of
from lrfd.history.timeline import each_year
from lrfd.models.condition import MEASURED, YOUNGEST
from lrfd.models.criteria import distress_unit
from lrfd.models.distress_model import PASSES
from lrfd.models.formulas import same_name
from lrfd.models.inputs import Floats, Indices
from lrfd.models.study import Study, distresses_of
from lrfd.observations.condition.process import MOST_AT_A_SITE, Surveys

_AS_BUILT = 2.0  # mm or per cent: so little in year 0 says nothing of how a road will do


@dataclass(frozen=True, eq=False)
class Measured:
    names: NDArray[np.object_]  # of all the sections, in the study's order
    sites: Indices  # of each of those
    # And by survey:
    section: Indices
    years: Floats
    values: Mapping[str, Floats]
    as_built: bool  # some surveys are left out, as they are of a road that had no traffic yet

    def last_surveyed(self) -> Floats:
        """Each section's age at its last survey. One with none takes its site's, or else 0."""
        own, of_site = np.full(len(self.names), -1.0), np.zeros(len(self.names))
        np.maximum.at(own, self.section, self.years)
        np.maximum.at(of_site, self.sites, own)
        return np.where(own < 0, of_site[self.sites], own)

    def latest(self, name: str) -> Floats:
        """Each section's last survey of one criterion, or NaN."""
        order = np.argsort(self.years, kind="stable")
        found = pd.Series(self.values[name][order]).groupby(self.section[order]).last()
        return np.asarray(found.reindex(range(len(self.names))), float)

    def beside_model(
        self, study: Study, name: str, workers: int | None, executor: Executor | None
    ) -> tuple[Surveys, Floats, Floats]:
        """The surveys of one criterion, its fitted median for each, and the passes by then.

        A section that is not valid has none.
        """
        fitted, batch = distresses_of(study)[name].fitted, valid_sections(study)[0]
        assert fitted
        kept = np.isfinite(self.values[name]) & np.isin(self.section, batch.rows)
        section, values = self.section[kept], self.values[name][kept]
        ages = np.maximum(self.years[kept], YOUNGEST)
        if not kept.any():
            since = ", since its building" if self.as_built else ""
            raise InputError(f"the condition has no survey of {name} on a valid section{since}")
        batch = batch.take(np.flatnonzero(np.isin(batch.rows, section)))
        curves = old_roads_by_year(batch, name, ages.max(), workers, executor)
        median, log_passes = at_ages(curves, ages, np.searchsorted(batch.rows, section))
        scale = fitted.scale
        scaled = scale.time(ages), scale.of(values), values < scale.least
        return Surveys(self.sites[section], section, ages, *scaled), median, np.exp(log_passes)


def old_roads_by_year(
    batch: SectionBatch, name: str, last: float, workers: int | None, executor: Executor | None
) -> Floats:
    """(2, year, section): the fitted median and the logarithm of the passes, with no new layers."""
    batch = as_if_sound(as_it_stands(batch))  # its cracks are what the surveys have watched grow
    task = partial(_by_year, name=name, last=max(np.ceil(last), 2))
    return np.concatenate(batches.run(task, batch, 4, executor, None, workers), axis=-1)


def at_ages(curves: Floats, ages: Floats, sections: Indices) -> Floats:
    """Between the years, and beyond them, each is straight in the logarithm of the age."""
    before = np.clip(ages.astype(int), 1, curves.shape[1] - 1)
    part = np.log(ages / before) / np.log1p(1 / before)
    return np.asarray(
        curves[:, before - 1, sections] * (1 - part) + curves[:, before, sections] * part
    )


def _by_year(batch: SectionBatch, name: str, last: float) -> Floats:
    forecast, values = Forecast(batch, name, each_year(np.full(len(batch), last))), batch.centrals()
    totals = forecast.central.totals
    return np.array(
        [forecast.scaled(values, totals), np.log(forecast.terms(values, totals)[PASSES])]
    )


def measured_roads(study: Study) -> Measured:
    condition, table = study.condition, study.sections
    assert condition
    names = table.names if table else np.array(["1"], object)
    if len({*names}) < len(names):
        raise InputError("two sections have one name, so the condition cannot tell them apart")
    values = {_criterion(study, name, x): x for name, x in condition.values.items()}
    years, count, as_built = condition.years, len(condition), False
    for name, measured in list(values.items()):
        if study.modes[name].distress != "roughness":
            unused = (years == 0) & (measured <= _AS_BUILT)
            values[name], as_built = np.where(unused, np.nan, measured), as_built or unused.any()
    # A survey is of the road, so it serves every criterion of that distress.
    by_distress = {study.modes[name].distress: x for name, x in values.items()}
    for name in distresses_of(study):
        if study.modes[name].distress in by_distress:
            values.setdefault(name, by_distress[study.modes[name].distress])
    given = pd.unique(condition.sections) if condition.sections is not None else ()
    stations = bool(table and table.posterior)
    if len(given) <= 1 and not (table and len(given)) and (len(names) == 1 or stations):
        # Every station of one road has its surveys.
        section, years = np.arange(len(names)).repeat(count), np.tile(years, len(names))
        values = {name: np.tile(x, len(names)) for name, x in values.items()}
        return Measured(names, np.arange(len(names)), section, years, values, as_built)
    if condition.sections is None:
        raise InputError("the condition needs a column `section`, since the study has several")
    if not table:
        raise InputError(
            f"the condition has {len(given):,} sections, but the study has one: give it a table of "
            "sections, with a row for each"
        )
    section = pd.Index(names).get_indexer(pd.Index(condition.sections))
    if (section < 0).any():
        one_of("a section of the condition", condition.sections[section.argmin()], names[:1000])
    sites = _sites(study, section)
    if (most := np.bincount(sites[section]).max()) > MOST_AT_A_SITE:
        raise InputError(f"a site has {most:,} surveys, but the limit is {MOST_AT_A_SITE:,}")
    return Measured(names, sites, section, years, values, as_built)


def _criterion(study: Study, written: str, values: Floats) -> str:
    distresses = list(distresses_of(study))
    if not distresses:
        raise InputError("condition is given, but no criterion has a distress for it to update")
    one_of("a distress of the condition", name := same_name(written, distresses), distresses)
    allowed = MEASURED[distress_unit(study.modes[name])]
    if len(wrong := values[~(allowed.holds(values) | np.isnan(values))]):
        raise InputError(allowed.complaint(f"a survey of {name}", wrong[0]))
    return name


def _sites(study: Study, section: Indices) -> Indices:
    """From the table of sections or from the surveys. A section with none is a site of its own."""
    assert study.sections
    assert study.condition
    names, columns = study.sections.names, study.sections.columns
    cells = columns.get(same_name("site", columns), np.full(len(names), ""))
    labels = np.array(["" if pd.isna(x) else str(x).strip().casefold() for x in cells], object)
    given = study.condition.sites
    for row, site in () if given is None else zip(section, given, strict=True):
        if labels[row] and site and labels[row] != site.casefold():
            raise InputError(f"section {names[row]} is at two sites: {labels[row]} and {site}")
        labels[row] = labels[row] or site.casefold()
    return pd.factorize(pd.Series([label or row for row, label in enumerate(labels)]))[0]
