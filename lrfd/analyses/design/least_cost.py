"""`least_cost`: the cheapest thicknesses for a target, and the reliability that is worth buying.

The cost of a square metre is C = Σ price × thickness. A road that fails in any mode within its
design period is repaired at `repair_ratio` times C, so the expected cost is C (1 + ratio × pf).
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy  # its submodules load on first use
from scipy import special

from lrfd.analyses.design.rows import design_columns, design_view
from lrfd.analyses.result import Result, join
from lrfd.analyses.updating import as_surveyed
from lrfd.analyses.views import View, abridged, whose_betas
from lrfd.diagnostics.study import reliability_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import BatchResult, Progress
from lrfd.engine.modes import random_modes
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import (
    DesignTarget,
    design_targets,
    layer_to_size,
    trial_thickness,
    with_thickness,
)
from lrfd.engine.thickness_search import Sized, round_up
from lrfd.errors import InputError
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import note
from lrfd.models.inputs import Floats
from lrfd.models.settings import Costs, Sizing
from lrfd.models.study import Study
from lrfd.ties import first_least

_LEVELS = np.arange(-0.5, 4.1, 0.5)  # the betas of the cost curve
_TRIALS = 400  # combinations that are sized at once, for a target
_CURVE_TRIALS = 25  # and for a point of the curve
_MOST_VARIED = 4
_SAME_COST = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class LeastCost(Result):
    """The result of `least_cost`. Costs are for a square metre.

    rows: as for `Design`, for the cheapest combination, with `cost` and `thicknesses` by layer.
    curve: with a repair ratio, the cheapest combination at each reliability: `section`, `beta`,
        `reliability`, `cost`, `expected_cost`, `thicknesses`.
    optimum: each section's row of `curve` with the least `expected_cost`.
    """

    seed: int = 0

    _JUDGES = "section"

    def _views(self) -> Iterator[View]:
        yield design_view(self, "thicknesses cost")
        optimum = abridged(
            "Least expected cost, with repairs",
            self._table("optimum"),
            "section beta reliability thicknesses cost expected_cost",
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

    seed: for the sampling that verifies beta.
    workers, executor, progress: as for `assess`.

    Returns a `LeastCost`, with thicknesses in mm and costs for a square metre.
    """
    study = as_surveyed(study, seed, workers, executor, progress)
    batch, invalid = valid_sections(study)
    if study.cost is None:
        raise InputError("cost is missing: give the price of each layer")
    layer, others = _varied(study, study.cost)
    if len(others) >= _MOST_VARIED:
        raise InputError(f"cost varies {len(others) + 1} layers, but the limit is {_MOST_VARIED}")
    if free := [x.layer for x in (layer, *others) if x.layer not in study.cost.prices]:
        raise InputError(f"cost.prices has no price for {free[0]}, whose thickness is to be chosen")
    warnings, costs = (
        reliability_diagnostics(batch, [x.layer for x in (layer, *others)]),
        study.cost,
    )
    if costs.treatments or (costs.discount_rate, costs.period) != (None, None):
        message = "the discount_rate, period and treatments of cost are for compare, and not design"
        warnings.append(note("idle-key", message))
    if costs.repair_ratio and not random_modes(study):
        message = "cost.repair_ratio has no effect: with nothing random, no design fails"
        warnings.append(note("idle-key", message))
        costs = replace(costs, repair_ratio=None)
    inner = progress if len(batch) == 1 and executor is None else None
    task = partial(_cost_section, costs=costs, aims=design_targets(study, seed), progress=inner)
    by_batch = batches.results_of(task, batch, np.inf, executor, progress, workers)
    return LeastCost(*join(study, by_batch, invalid, warnings), seed)


def _varied(study: Study, costs: Costs) -> tuple[Sizing, list[Sizing]]:
    """The design layer, and the others. Bounds in `cost.vary` take precedence."""
    layer = study.design or (costs.vary[0] if costs.vary else layer_to_size(study))
    by_name = {layer.layer: layer} | {own.layer: own for own in costs.vary}
    return by_name.pop(layer.layer), list(by_name.values())


def _cost_section(
    section: SectionBatch, costs: Costs, aims: list[DesignTarget], progress: Progress | None
) -> BatchResult:
    output = BatchResult()
    stages = len(aims) + (len(_LEVELS) + 3 if costs.repair_ratio else 0)
    done = iter(range(1, stages + 1))

    def cheapest(
        output: BatchResult, aim: DesignTarget, trials: int, ratio: float = 0
    ) -> tuple[dict[str, Any], Any]:
        found = _cheapest(output, section, costs, aim, trials, ratio)
        if progress:
            progress(next(done) / stages)
        return found

    for aim in aims:
        output.add("rows", section.rows, *cheapest(output, aim, _TRIALS))
    if costs.repair_ratio:
        _add_curve(output, section, costs.repair_ratio, aims[0], cheapest)
    return output


def _add_curve(
    output: BatchResult, section: SectionBatch, ratio: float, like: DesignTarget, cheapest: Any
) -> None:
    def point(
        beta: float, trials: int = _CURVE_TRIALS, ratio_counted: float = 0
    ) -> dict[str, Any] | None:
        aim = replace(like, betas=dict.fromkeys(like.betas, beta), system=True)
        columns, known = cheapest(BatchResult(), aim, trials, ratio_counted)
        if not (known[0] and columns["passes"][0]):
            return None
        if "system_reliability" in columns:
            columns["beta"] = columns[f"beta_{SYSTEM}"]
            columns["reliability"] = columns["system_reliability"]
        row = {k: columns[k][0] for k in ("beta", "reliability", "cost", "thicknesses")}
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


def _cheapest(
    output: BatchResult,
    section: SectionBatch,
    costs: Costs,
    aim: DesignTarget,
    trials: int,
    ratio: float,
) -> tuple[dict[str, Any], Any]:
    """Zoom in on the lattice of the other layers, until every point of the window is tried.

    With a repair ratio, the designs are ranked by their expected cost.
    """
    layer, others = _varied(section.study, costs)
    lattices = [_lattice(other) for other in others]
    per_axis = max(int(trials ** (1 / max(len(others), 1))), 5)
    windows = [(0, len(lattice) - 1) for lattice in lattices]
    best: tuple[float, SectionBatch, Sized] | None = None
    while True:
        axes = [np.unique(np.linspace(*window, per_axis).round().astype(int)) for window in windows]
        picks = [axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")]
        tried = section.take(np.zeros(len(picks[0]) if picks else 1, np.intp)).with_values(
            {f"{x.layer}.thickness": lattices[i][picks[i]] for i, x in enumerate(others)}
        )
        sized = aim.size(tried, layer)
        usable = sized.passes & np.isfinite(sized.thickness)
        exact = np.where(usable, _cost(tried, costs, layer, sized.thickness), np.inf)
        rounded = round_up(np.nan_to_num(sized.thickness), layer)
        built = _cost(tried, costs, layer, rounded)
        if ratio:
            *_, weakest = aim.aimed(trial_thickness(tried, layer, rounded)).indices.values()
            built = built * (1 + ratio * special.ndtr(-np.nan_to_num(weakest.beta, nan=-np.inf)))
        # Of equal costs, the one with the most to spare is the safest.
        built = np.where(usable, built + 1e-9 * exact, np.inf)
        # If nothing passes, the thickest combination shows how near the target is.
        i = int(first_least(built, _SAME_COST)) if usable.any() else len(tried) - 1
        if best is None or built[i] < best[0]:
            best = built[i], tried.take([i]), Sized(*(x[[i]] for x in sized))  # type: ignore[arg-type]
        if not usable.any() or all(high - low < per_axis for low, high in windows):
            break
        for k, (low, high) in enumerate(windows):
            centre, half = picks[k][first_least(exact)], max((high - low) // 4, (per_axis - 1) // 2)
            windows[k] = max(centre - half, 0), min(centre + half, len(lattices[k]) - 1)

    _, chosen, sized = best
    columns, known = design_columns(output, chosen, aim, layer, sized)
    own = {layer.layer: columns["thickness"].item()}
    own |= {x.layer: chosen.central(f"{x.layer}.thickness").item() for x in others}
    cost = _cost(chosen, costs, layer, columns["thickness"])
    return columns | {"cost": cost, "thicknesses": [own]}, known


def _lattice(layer: Sizing) -> Floats:
    step, (low, high) = layer.step or 1.0, layer.bounds
    return np.unique(np.append(np.round(np.arange(low, high - 1e-6, step), 9), high))


def _cost(batch: SectionBatch, costs: Costs, layer: Sizing, designed: Floats) -> Floats:
    sections = with_thickness(batch, layer, designed)
    parts = [price * sections.central(f"{name}.thickness") for name, price in costs.prices.items()]
    return np.asarray(np.sum(parts, axis=0) / 1000)
