"""`backcalculate`: each station's moduli from its deflections, and how sure they are."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from lrfd.analyses.result import Result, join
from lrfd.analyses.views import View, abridged
from lrfd.diagnostics.survey import TOO_WEAK, design_warnings, flags_of, warnings_of
from lrfd.engine.batches import BatchResult, Progress
from lrfd.models.inputs import Floats, split
from lrfd.models.study import Study
from lrfd.models.survey import Survey
from lrfd.observations.survey.stations import Surveyed, survey_stations

_MOST_LISTED = 5000  # stations whose basins are a table
_MOST_SHOWN = 70  # stations
_PLURALS = {"modulus": "moduli", "thickness": "thicknesses"}


@dataclass(frozen=True, eq=False, repr=False)
class Backcalculation(Result):
    """The result of `backcalculate`. Its `study` has the stations as its sections, ready for use.

    rows: `section`, the station; the best fit's `moduli`, and a 90% interval from `moduli_low` to
        `moduli_high`, each by layer and as on the day; the same for any fitted `thicknesses`;
        `rms`, the relative misfit; the `noise` that the intervals assume; `design_moduli`, the
        medians after any correction; the asphalt's `temperature`; the `correlations` between the
        moduli; its `position` along the road in mm; and a `note`.
    basins: for up to 5,000 stations: `section`, `offset`, `measured` and `fitted`, under one load.

    `fitted` holds every station's fitted basin, like the survey's `basins.deflections`.
    `noise` is the survey's, and `seed` that of its samples.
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
            layer, kind = split(name)
            ends = {"fitted": "", "low": "_low", "high": "_high"}
            found = {k: [x[layer] for x in rows[_PLURALS[kind] + end]] for k, end in ends.items()}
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
        if self.survey.temperature is not None or self.survey.lab_factors:
            title = "For design: the posterior's medians, corrected"
            rows = self.to_frame().drop(columns="note")
            yield abridged(title, rows, "section temperature design_moduli", most=_MOST_SHOWN)


def backcalculate(
    study: Study,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Backcalculation:
    """The best fit and the posterior of each station of `study.fwd`.

    seed: for the samples of the posteriors.
    workers, executor, progress: as for `assess`.

    Returns a `Backcalculation`, in N, mm and MPa.
    """
    found = survey_stations(study, seed, workers, executor, progress)
    survey, output = study.fwd, BatchResult()
    assert survey
    output.add("rows", found.rows, _rows(found, survey))
    basins, fitted = survey.basins, np.full_like(survey.basins.deflections, np.nan)
    fitted[found.rows] = found.fits.deflections
    if len(basins) <= _MOST_LISTED:
        columns = {
            "offset": np.tile(basins.offsets, len(found.rows)),
            "measured": basins.deflections[found.rows].ravel(),
            "fitted": fitted[found.rows].ravel(),
        }
        output.add("basins", found.rows.repeat(len(basins.offsets)), columns)
    whole, tables, warnings, failures = join(_warned(found, survey), [output], found.invalid)
    own = survey, fitted, found.noise.survey, seed, whole
    return Backcalculation(_for_design(found, survey), tables, warnings, failures, *own)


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
    return _for_design(found, survey)


def _for_design(found: Surveyed, survey: Survey) -> Study:
    """A posterior that a lower bound holds up would make a road look stronger than it is."""
    study = _warned(found, survey, *design_warnings(found, survey))
    assert study.sections
    weak = found.rows[flags_of(found, survey).get(TOO_WEAK, [])].tolist()
    return replace(study, sections=study.sections.without(dict.fromkeys(weak, TOO_WEAK)))


def _warned(found: Surveyed, survey: Survey, *more: str) -> Study:
    own = (*found.study.warnings, *survey.basins.warnings, *warnings_of(found, survey), *more)
    return replace(found.study, warnings=tuple(dict.fromkeys(own)))


def _dicts(keys: Sequence[str], values: Floats) -> list[dict[str, float]]:
    return [dict(zip(keys, row, strict=True)) for row in values.tolist()]


def _rows(found: Surveyed, survey: Survey) -> dict[str, Any]:
    count, layers, sections = len(survey.fit), list(survey.fit), found.study.sections
    assert sections
    columns: dict[str, Any] = {}
    for kind, names, part in (
        ("moduli", layers, slice(count)),
        ("thicknesses", list(survey.fit_thickness), slice(count, None)),
    ):
        low, high = np.moveaxis(found.summary.intervals[:, part], -1, 0)
        ends = {"": found.fits.values[:, part], "_low": low, "_high": high}
        columns |= {kind + end: _dicts(names, values) for end, values in ends.items() if names}
    medians = np.transpose([sections.values[f"{layer}.modulus"][found.rows] for layer in layers])
    pairs = list(combinations(range(count), 2))
    first, second = np.reshape(pairs, (-1, 2)).T.astype(int)
    notes = np.full(len(found.rows), "", object)
    for text, mask in flags_of(found, survey).items():
        notes[mask] += f"{text}; "
    positions = survey.basins.positions
    return columns | {
        "rms": found.fits.rms,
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
