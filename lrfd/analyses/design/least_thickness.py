"""`design`: the thickness that meets a target reliability."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from lrfd import threads
from lrfd.analyses.design.rows import design_columns, design_view, segments_view
from lrfd.analyses.design.segments import segment_cautions, segments_of
from lrfd.analyses.result import Result, join
from lrfd.analyses.updating import as_surveyed
from lrfd.analyses.views import View
from lrfd.diagnostics.old_layers import chosen_milling
from lrfd.diagnostics.study import reliability_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import BatchResult, Progress
from lrfd.engine.old_road import least_milled
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import (
    SIZING_EFFORT,
    DesignTarget,
    design_targets,
    layer_to_size,
    with_thickness,
)
from lrfd.models.diagnostics import merged, note
from lrfd.models.inputs import Indices
from lrfd.models.settings import Sizing, chooses_milling
from lrfd.models.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
    """The result of `design`.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, `target_beta`, `layer`, `thickness`, and `passes` by the target's method. Where
        it fails, a row holds the best within the bounds. Then:

        `governing_mode`, with its `beta`, `reliability` and `bound` by that method, its
        `verified_beta` by line sampling, and its place as for an `Assessment`; `shortfall`, by how
        much the true beta of any mode misses its target, or 0; `beta_<mode>` for each mode and the
        system, and the road's `system_reliability`; `exact_thickness`, before rounding;
        `thin_thickness`, a thinner layer that also passes; `greatest_thickness`, if thicker layers
        fail again; and a `note`.

        A mode with nothing random has no beta. It has `damage_<mode>`, and `damage` is the largest.
        A road that may be milled has the depth `milled`, and the `rise` of its surface.
    segments
        For a survey, the road in uniform parts: `segment`, `first_station`, `last_station`, their
        places `start` and `end` in mm, `stations`, `layer`, `target_beta`, `thickness`, `beta`,
        `reliability`, `governing_mode`, `passes`, and the `weakest_station` with its
        `weakest_reliability`. If the stations are in several lanes, each segment has its `lane`.
    """

    seed: int = 0

    _JUDGES = "section"

    def _views(self) -> Iterator[View]:
        yield from segments_view(self, "layer thickness")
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

    Parameters
    ----------
    study : Study
        Its `design` names the layer, which by default is the top one.
    seed : int, optional
        For the sampling that verifies beta.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    Design
        A `Design`, with thicknesses in mm.

    Examples
    --------
    >>> import lrfd
    >>> road = lrfd.load_example("highway")
    >>> lrfd.design(road).to_frame()["thickness"].round(1).tolist()  # mm
    [304.8]
    """
    study = as_surveyed(study, seed, workers, executor, progress)
    batch, invalid = valid_sections(study)
    aims = design_targets(study, seed)
    task = partial(_design_batch, aims=aims)
    by_batch = batches.results_of(task, batch, SIZING_EFFORT, executor, progress, workers)
    found = reliability_diagnostics(batch, [layer_to_size(study).layer])
    found += chosen_milling(batch)
    if study.cost and (study.cost.vary or (study.cost.milling and chooses_milling(study.design))):
        message = "design finds the least thickness, and cost has no effect. For the cheapest, call"
        found.append(note("idle-key", f"{message} least_cost, as the command does"))
    _, tables, warnings, failures = join(study, by_batch, invalid, found)
    if batch.posterior:
        with threads.allowing(threads.count_of(workers)):
            tables["segments"] = segments_of(study, batch, by_batch, aims)
        warnings = merged([*warnings, *segment_cautions(study, tables["segments"])])
    return Design(study, tables, warnings, failures, seed)


def _design_batch(batch: SectionBatch, aims: list[DesignTarget]) -> BatchResult:
    output, layer = BatchResult(), layer_to_size(batch.study)
    for aim in aims:
        milled = least_milled(batch, np.arange(len(batch)), partial(_designed, aim, layer))
        columns, known = design_columns(output, milled, aim, layer, aim.size(milled, layer))
        output.add("rows", batch.rows, columns, known)
    return output


def _designed(aim: DesignTarget, layer: Sizing, batch: SectionBatch, _: Indices) -> SectionBatch:
    """One that cannot pass gets no thickness, since deeper milling would not help it."""
    return with_thickness(batch, layer, np.nan_to_num(aim.to_build(batch, layer)[1]))
