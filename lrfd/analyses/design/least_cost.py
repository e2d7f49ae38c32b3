"""`least_cost`: the cheapest thicknesses for a target, and the reliability that is worth buying.

The cost of a square metre is C = Σ price × thickness, and that of any milling. A road that fails in
any mode within its design period is repaired at `repair_ratio` times C, so the expected cost is
C (1 + ratio × pf).
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy  # its submodules load on first use
from scipy import special

from lrfd import threads
from lrfd.analyses.design.cheapest import cheapest, first_cost, thicknesses_of, varied_layers
from lrfd.analyses.design.rows import design_columns, design_view, segments_view
from lrfd.analyses.design.segments import segment_cautions, segments_of
from lrfd.analyses.result import Result, join
from lrfd.analyses.updating import as_surveyed
from lrfd.analyses.views import View, abridged, whose_betas
from lrfd.diagnostics.old_layers import chosen_milling
from lrfd.diagnostics.study import reliability_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import BatchResult, Progress
from lrfd.engine.modes import random_modes
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import (
    DesignTarget,
    design_targets,
    trial_thickness,
    with_thickness,
)
from lrfd.errors import InputError
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import merged, note
from lrfd.models.inputs import Floats
from lrfd.models.milling import milled_inputs
from lrfd.models.settings import Costs, chooses_milling
from lrfd.models.study import Study

_LEVELS = np.arange(-0.5, 4.1, 0.5)  # the betas of the cost curve
_TRIALS = 400  # combinations that are sized at once, for a target
_CURVE_TRIALS = 25  # and for a point of the curve
_MOST_VARIED = 4


@dataclass(frozen=True, eq=False, repr=False)
class LeastCost(Result):
    """The result of `least_cost`. Costs are for a square metre.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        As for `Design`, for the cheapest combination, with `cost` and `thicknesses` by layer.
    curve
        With a repair ratio, the cheapest combination at each reliability: `section`, `beta`,
        `reliability`, `cost`, `expected_cost`, `thicknesses`.
    optimum
        Each section's row of `curve` with the least `expected_cost`.
    segments
        For a survey, as for `Design`, with the cheapest `thicknesses` and their `cost`.
    """

    seed: int = 0

    _JUDGES = "section"

    def _views(self) -> Iterator[View]:
        yield from segments_view(self, "thicknesses cost")
        yield design_view(self, "thicknesses cost")
        optimum = abridged(
            "Least expected cost, with repairs",
            self._table("optimum"),
            "section beta reliability thicknesses milled cost expected_cost",
        )
        yield whose_betas(optimum, of_road=True)


def least_cost(
    study: Study,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> LeastCost:
    """The cheapest combination of the layers in `study.cost` that meets the target.

    The design layer is sized as `design` does, for trial thicknesses of the other varied layers.
    Those lie on their steps, or on whole millimetres.

    Parameters
    ----------
    study : Study
        The road, its traffic and its criteria.
    seed : int, optional
        For the sampling that verifies beta.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    LeastCost
        A `LeastCost`, with thicknesses in mm and costs for a square metre.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import lrfd
    >>> road = lrfd.load_example("highway")
    >>> priced = replace(road, cost=lrfd.Costs({road.design.layer: 200}))  # for a cubic metre
    >>> lrfd.least_cost(priced).to_frame()["cost"].round().tolist()  # for a square metre
    [61.0]
    """
    study = as_surveyed(study, seed, workers, executor, progress)
    batch, invalid = valid_sections(study)
    if study.cost is None:
        raise InputError("cost is missing: give the price of each layer")
    layer, others = varied_layers(study)
    if len(others) >= _MOST_VARIED:
        raise InputError(f"cost varies {len(others) + 1} layers, but the limit is {_MOST_VARIED}")
    if free := [x.layer for x in (layer, *others) if x.layer not in study.cost.prices]:
        raise InputError(f"cost.prices has no price for {free[0]}, whose thickness is to be chosen")
    costs = study.cost
    warnings = reliability_diagnostics(batch, [x.layer for x in (layer, *others)])
    warnings += chosen_milling(batch)
    if costs.treatments or (costs.discount_rate, costs.period) != (None, None):
        message = "the discount_rate, period and treatments of cost are for compare, and not design"
        warnings.append(note("idle-key", message))
    if costs.repair_ratio and not random_modes(study):
        message = "cost.repair_ratio has no effect: with nothing random, no design fails"
        warnings.append(note("idle-key", message))
        costs = replace(costs, repair_ratio=None)
    if milled_inputs(study.layers) and costs.milling is None:
        if chooses_milling(study.design):
            raise InputError("cost.milling is missing: give the price of milling a cubic metre")
        warnings.append(note("overlay-cost", "cost.milling is not given, so the milling is free"))
    inner = progress if len(batch) == 1 and executor is None else None
    aims = design_targets(study, seed)
    task = partial(_cost_section, costs=costs, aims=aims, progress=inner)
    by_batch = batches.results_of(task, batch, np.inf, executor, progress, workers)
    _, tables, listed, failures = join(study, by_batch, invalid, warnings)
    if batch.posterior:
        with threads.allowing(threads.count_of(workers)):
            tables["segments"] = segments_of(study, batch, by_batch, aims, priced=True)
        listed = merged([*listed, *segment_cautions(study, tables["segments"])])
    return LeastCost(study, tables, listed, failures, seed)


def _cost_section(
    section: SectionBatch, costs: Costs, aims: list[DesignTarget], progress: Progress | None
) -> BatchResult:
    output = BatchResult()
    stages = len(aims) + (len(_LEVELS) + 3 if costs.repair_ratio else 0)
    done = iter(range(1, stages + 1))

    def designed(
        output: BatchResult, aim: DesignTarget, trials: int, ratio: float = 0
    ) -> tuple[dict[str, Any], Any]:
        found = _design(output, section, aim, trials, ratio)
        if progress:
            progress(next(done) / stages)
        return found

    for aim in aims:
        output.add("rows", section.rows, *designed(output, aim, _TRIALS))
    if costs.repair_ratio:
        _add_curve(output, section, costs.repair_ratio, aims[0], designed)
    return output


def _add_curve(
    output: BatchResult, section: SectionBatch, ratio: float, like: DesignTarget, designed: Any
) -> None:
    def point(
        beta: float, trials: int = _CURVE_TRIALS, ratio_counted: float = 0
    ) -> dict[str, Any] | None:
        aim = replace(like, betas=dict.fromkeys(like.betas, beta), system=True)
        columns, known = designed(BatchResult(), aim, trials, ratio_counted)
        if not (known[0] and columns["passes"][0]):
            return None
        if "system_reliability" in columns:
            columns["beta"] = columns[f"beta_{SYSTEM}"]
            columns["reliability"] = columns["system_reliability"]
        listed = "beta", "reliability", "cost", "thicknesses", "milled"
        row = {k: columns[k][0] for k in listed if k in columns}
        return row | {"expected_cost": row["cost"] * (1 + ratio * special.ndtr(-row["beta"]))}

    def distinct(points: list[Any]) -> list[dict[str, Any]]:
        by_beta = {round(row["beta"], 4): row for row in points if row}
        return [by_beta[beta] for beta in sorted(by_beta)]

    curve = distinct([point(beta) for beta in _LEVELS])
    if not curve:
        message = "no reliability can be reached within the bounds, so none is cheapest"
        output.warnings.append(note("no-optimum", message))
        return
    if len(curve) > 1:
        betas = np.linspace(curve[0]["beta"], min(curve[-1]["beta"], _LEVELS[-1] + 1), 1000)
        cost = scipy.interpolate.PchipInterpolator(
            *zip(*[(r["beta"], r["cost"]) for r in curve], strict=True)
        )
        likely = betas[np.argmin(cost(betas) * (1 + ratio * special.ndtr(-betas)))]
        # Rounding up raises beta, so the neighbours lie mostly below.
        curve = distinct(
            curve + [point(likely + shift, _TRIALS, ratio) for shift in (-0.25, -0.1, 0.05)]
        )
    best = int(np.argmin([row["expected_cost"] for row in curve]))
    if best in (0, len(curve) - 1):
        where = "at an end of the reliabilities tried or within the bounds"
        output.warnings.append(note("no-optimum", f"the least expected cost is {where}"))
    for name, rows in (("curve", curve), ("optimum", curve[best : best + 1])):
        output.add(name, section.rows.repeat(len(rows)), {k: [r[k] for r in rows] for k in rows[0]})


def _design(
    output: BatchResult, section: SectionBatch, aim: DesignTarget, trials: int, ratio: float
) -> tuple[dict[str, Any], Any]:
    """With a repair ratio, the designs are ranked by their expected cost."""
    layer = varied_layers(section.study)[0]

    def with_repairs(tried: SectionBatch, thickness: Floats) -> Floats:
        *_, weakest = aim.aimed(trial_thickness(tried, layer, thickness)).indices.values()
        return np.asarray(1 + ratio * special.ndtr(-np.nan_to_num(weakest.beta, nan=-np.inf)))

    size = partial(aim.to_build, layer=layer)
    chosen, sized = cheapest(section, size, trials, with_repairs if ratio else None)
    columns, known = design_columns(output, chosen, aim, layer, sized)
    built = with_thickness(chosen, layer, columns["thickness"])
    return columns | {"cost": first_cost(built), "thicknesses": [thicknesses_of(built)]}, known
