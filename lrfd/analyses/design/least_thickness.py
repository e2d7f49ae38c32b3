"""`design`: the thickness that meets a target reliability."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import pandas as pd

from lrfd import threads
from lrfd.analyses.design.rows import aims_at_system, design_columns, design_view
from lrfd.analyses.design.segments import segments_of, weak_spots
from lrfd.analyses.result import Result, join
from lrfd.analyses.updating import as_surveyed
from lrfd.analyses.views import View, abridged, whose_betas
from lrfd.diagnostics.study import reliability_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import ROW, BatchResult, Progress
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import (
    SIZING_EFFORT,
    DesignTarget,
    design_targets,
    layer_to_size,
)
from lrfd.models.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
    """The result of `design`.

    rows: `section`, `target_beta`, `layer`, `thickness`, and `passes` by the target's method.
        Where it fails, a row holds the best within the bounds. Then:

        `governing_mode`, with its `beta`, `reliability` and `bound` by that method, its
        `verified_beta` by line sampling, and its place as for an `Assessment`;
        `shortfall`, by how much the true beta of any mode misses its target, or 0;
        `beta_<mode>` for each mode and the system, and the road's `system_reliability`;
        `exact_thickness`, before rounding; `thin_thickness`, a thinner layer that also passes;
        `greatest_thickness`, if thicker layers fail again; and a `note`.

        A mode with nothing random has no beta. It has `damage_<mode>`, and `damage` is the largest.
    segments: for a survey, the road in uniform parts: `segment`, `first_station`, `last_station`,
        their places `start` and `end` in mm, `stations`, `layer`, `target_beta`, `thickness`,
        `beta`, `reliability`, `governing_mode`, `passes`, and the `weakest_station` with its
        `weakest_reliability`. If the stations are in several lanes, each segment has its `lane`.
    """

    seed: int = 0

    _JUDGES = "section"

    def _views(self) -> Iterator[View]:
        if len(segments := self._table("segments")):
            columns = "segment lane " if "lane" in segments else "segment "
            columns += (
                "first_station last_station target_beta layer thickness passes beta "
                "reliability governing_mode weakest_station weakest_reliability"
            )
            footnote = "A segment's reliability is the mean of its stations'."
            view = abridged("One thickness for each segment", segments, columns, footnote=footnote)
            yield whose_betas(view, of_road=aims_at_system(self.study))
        yield design_view(self, "layer thickness")


def design(
    study: Study,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Design:
    """The least thickness of the design layer from which every thicker one meets the target.

    Beta is by the target's method, and is then verified by line sampling, with `seed`.
    A mode with nothing random must have a damage of at most 1.
    A section that cannot meet the target has `passes` false, and its best beta.

    study: its `design` names the layer, which by default is the top one.
    workers, executor, progress: as for `assess`.

    Returns a `Design`, with thicknesses in mm.
    """
    study = as_surveyed(study, seed, workers, executor, progress)
    batch, invalid = valid_sections(study)
    aims = design_targets(study, seed)
    task = partial(_design_batch, aims=aims)
    by_batch = batches.results_of(task, batch, SIZING_EFFORT, executor, progress, workers)
    found = reliability_diagnostics(batch, [layer_to_size(study).layer])
    _, tables, warnings, failures = join(study, by_batch, invalid, found)
    if batch.posterior:
        with threads.allowing(threads.count_of(workers)):
            tables["segments"] = _segments(study, batch, by_batch, aims)
        warnings += tuple(weak_spots(tables["segments"]))
    return Design(study, tables, warnings, failures, seed)


def _segments(
    study: Study, stations: SectionBatch, by_batch: list[BatchResult], aims: list[DesignTarget]
) -> pd.DataFrame:
    assert study.sections
    layer, names, found = layer_to_size(study), study.sections.names[stations.rows].tolist(), []
    for level, aim in enumerate(aims):
        rows = pd.concat(
            x for output in by_batch for x in output.tables.get("rows", [])[level :: len(aims)]
        )
        needs = rows[rows["passes"]].set_index(ROW)["exact_thickness"]
        needs = needs.reindex(stations.rows).fillna(needs.max() if len(needs) else layer.max)
        found.append(segments_of(stations, names, needs.to_numpy(float), aim, layer))
    return pd.concat(found, ignore_index=True)


def _design_batch(batch: SectionBatch, aims: list[DesignTarget]) -> BatchResult:
    output, layer = BatchResult(), layer_to_size(batch.study)
    for aim in aims:
        columns, known = design_columns(output, batch, aim, layer, aim.size(batch, layer))
        output.add("rows", batch.rows, columns, known)
    return output
