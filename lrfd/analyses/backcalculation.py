"""`backcalculate`: each station's moduli from its deflections, and how sure they are."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import combinations, compress
from typing import Any

import numpy as np
import pandas as pd

from lrfd.analyses.result import Result, join
from lrfd.analyses.views import View, abridged
from lrfd.diagnostics.survey import TOO_WEAK, design_warnings, flags_of, warnings_of
from lrfd.diagnostics.survey_ground import left_out
from lrfd.engine.batches import BatchResult, Progress
from lrfd.history.rules import Rules
from lrfd.models.inputs import COEFFICIENTS, Floats, split
from lrfd.models.study import Study
from lrfd.models.survey import Survey
from lrfd.observations.survey.indices import indices_of, surface_moduli
from lrfd.observations.survey.stations import Surveyed, survey_stations

_MOST_LISTED = 5000  # stations whose basins are a table
_MOST_SHOWN = 70  # stations
_PLURALS = {"modulus": "moduli", "thickness": "thicknesses"}


def _column_of(unknown: str) -> str:
    return _PLURALS.get(split(unknown)[1], "exponents")


@dataclass(frozen=True, eq=False, repr=False)
class Backcalculation(Result):
    """The result of `backcalculate`. Its `study` has the stations as its sections, ready for use.

    `fitted` holds every station's fitted basin, like the survey's `basins.deflections`.
    `noise` is the survey's, and `seed` that of its samples.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, the station; the best fit's `moduli`, and a 90% interval from `moduli_low` to
        `moduli_high`, each by layer and as on the day; the same for any fitted `thicknesses`;
        `rms`, the relative misfit; the `noise` that the intervals assume; `design_moduli`, the
        medians after any correction; the asphalt's `temperature`; the `correlations` between the
        moduli; its `position` along the road in mm; and a `note`. A layer with a stress law has its
        modulus at a usual stress, and any `exponents` that are fitted. `design_laws` has the
        medians of its coefficients.
    basins
        For up to 5,000 stations: `section`, `offset`, `measured` and `fitted`, under one load, and
        the `surface_modulus`.
    indices
        `section`; the deflection `d0`; the differences `sci`, `bdi` and `bci`, between 0, 300, 600
        and 900 mm; and the `area` of the basin to 900 mm, over d0.
    """

    survey: Survey
    fitted: Floats
    noise: float
    seed: int
    _as_fitted: Study  # with the stations that no design may use

    def by_layer(self) -> pd.DataFrame:
        """Returns rows of `section`, `input`, `fitted`, `low` and `high`, for each unknown."""
        rows, frames = self._tables["rows"], []
        for name in self.survey.unknowns:
            layer, column = split(name)[0], _column_of(name)
            ends = {"fitted": "", "low": "_low", "high": "_high"}
            found = {k: [x[layer] for x in rows[column + end]] for k, end in ends.items()}
            frames.append(pd.DataFrame({"section": rows["section"], "input": name, **found}))
        return pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)

    def _wide(self) -> pd.DataFrame:
        """With columns such as "modulus_asphalt" and "modulus_interval_asphalt"."""
        rows = self._tables["rows"]
        columns: dict[str, Any] = {"section": rows["section"]}
        for name, own in self.by_layer().groupby("input", sort=False):
            layer, kind = split(str(name))
            columns[f"{kind}_fitted_{layer}"] = own["fitted"].to_numpy()
            columns[f"{kind}_interval_{layer}"] = list(zip(own["low"], own["high"], strict=True))
        return pd.DataFrame(columns).assign(rms=rows["rms"])

    def _footnote(self) -> str:
        source = "given" if self.survey.noise else "estimated from the misfits"
        return f"The moduli are the best fit on the day. The noise is {self.noise:.1%}, {source}."

    def _views(self) -> Iterator[View]:
        wide = self._wide()
        if len(wide) > 1:
            fitted = self.by_layer().groupby("input", sort=False)["fitted"]
            spread = fitted.quantile(np.array([0.1, 0.5, 0.9])).unstack()
            spread.columns = pd.Index(["tenth", "median_fit", "ninetieth"])
            yield abridged("Along the road", spread.reset_index())
        worst, what = -wide["rms"], "the worst fits"
        yield abridged("Moduli", wide, "", worst, what, self._footnote(), most=_MOST_SHOWN)
        rows = self.to_frame().drop(columns="note")
        if (
            self.survey.temperature is not None
            or self.survey.season
            or self.survey.lab_factors
            or "design_laws" in rows
        ):
            title = "For design: the posterior's medians, corrected"
            yield abridged(
                title, rows, "section temperature design_moduli design_laws", most=_MOST_SHOWN
            )


def backcalculate(
    study: Study,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Backcalculation:
    """The best fit and the posterior of each station of `study.fwd`.

    Parameters
    ----------
    study : Study
        The road, its traffic and its criteria.
    seed : int, optional
        For the samples of the posteriors.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    Backcalculation
        A `Backcalculation`, in N, mm and MPa.

    Examples
    --------
    >>> import lrfd
    >>> rows = lrfd.backcalculate(lrfd.load_example("overlay")).to_frame()
    >>> round(rows["moduli"][0]["subgrade"])  # MPa, at the first station
    134
    """
    found = survey_stations(study, seed, workers, executor, progress)
    survey, output = study.fwd, BatchResult()
    assert survey
    output.add("rows", found.rows, _rows(found, survey))
    basins, fitted = survey.basins, np.full_like(survey.basins.deflections, np.nan)
    fitted[found.rows] = found.basins
    if len(basins) <= _MOST_LISTED:
        columns = {
            "offset": np.tile(basins.offsets, len(found.rows)),
            "measured": basins.deflections[found.rows].ravel(),
            "fitted": fitted[found.rows].ravel(),
            "surface_modulus": surface_moduli(basins)[found.rows].ravel(),
        }
        output.add("basins", found.rows.repeat(len(basins.offsets)), columns)
    output.add("indices", found.rows, indices_of(basins, found.rows))
    warned = _warned(found, survey)
    whole, tables, warnings, failures = join(warned, [output], found.invalid)
    own = survey, fitted, found.noise.survey, seed, whole
    return Backcalculation(_for_design(found, survey, warned), tables, warnings, failures, *own)


def with_stations(
    study: Study,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Study:
    """The study itself, or if it has a survey, one whose sections hold the posteriors."""
    if not (isinstance(study, Study) and (survey := study.fwd)):
        return study
    found = survey_stations(study, seed, workers, executor, progress)
    return _for_design(found, survey, _warned(found, survey))


def _for_design(found: Surveyed, survey: Survey, study: Study) -> Study:
    """A posterior that a lower bound holds up would make a road look stronger than it is."""
    assert study.sections
    weak = found.rows[flags_of(found, survey).get(TOO_WEAK, [])].tolist()
    sections = study.sections.without(dict.fromkeys(weak, TOO_WEAK))
    warnings = dict.fromkeys((*study.warnings, *design_warnings(found, survey)))
    return replace(study, sections=sections, warnings=tuple(warnings))


def _warned(found: Surveyed, survey: Survey) -> Study:
    own = (*found.study.warnings, *survey.basins.warnings, *warnings_of(found, survey))
    own += tuple(left_out(found, survey))
    return replace(found.study, warnings=tuple(dict.fromkeys(own)))


def _dicts(keys: Sequence[str], values: Floats) -> list[dict[str, float]]:
    return [dict(zip(keys, row, strict=True)) for row in values.tolist()]


def _rows(found: Surveyed, survey: Survey) -> dict[str, Any]:
    count, layers, sections = len(survey.fit), list(survey.fit), found.study.sections
    assert sections
    columns: dict[str, Any] = {}
    low, high = np.moveaxis(found.summary.intervals, -1, 0)
    for kind in dict.fromkeys(map(_column_of, survey.unknowns)):
        own = [_column_of(name) == kind for name in survey.unknowns]
        names = [split(name)[0] for name in compress(survey.unknowns, own)]
        for end, values in {"": found.values, "_low": low, "_high": high}.items():
            columns[kind + end] = _dicts(names, values[:, own])
    at_medians = (
        Rules.of(found.study)
        .without_seasons()
        .unchecked(
            {**found.study.central, **{k: x[found.rows] for k, x in sections.values.items()}}
        )
    )
    medians = np.transpose([at_medians[f"{layer}.modulus"] for layer in layers])
    if coefficients := [x for x in found.road.unknowns.inputs if split(x)[1] in COEFFICIENTS]:
        values = np.transpose([at_medians[name] for name in coefficients])
        columns["design_laws"] = _dicts(coefficients, values)
    pairs = list(combinations(range(count), 2))
    first, second = np.reshape(pairs, (-1, 2)).T.astype(int)
    notes = np.full(len(found.rows), "", object)
    for text, mask in flags_of(found, survey).items():
        notes[mask] += f"{text}; "
    positions = survey.basins.positions
    return columns | {
        "rms": found.rms,
        "noise": found.noise.stations,
        "design_moduli": _dicts(layers, medians),
        "temperature": np.fmax.reduce(found.corrections.temperatures, axis=1),
        "correlations": _dicts(
            [f"{layers[i]} & {layers[j]}" for i, j in pairs],
            found.summary.correlation[:, first, second],
        ),
        "position": np.nan if positions is None else positions[found.rows],
        "note": [note.removesuffix("; ") for note in notes],
    }
