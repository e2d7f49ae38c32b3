"""The search for a road's cheapest layers and milling."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrfd.engine.old_road import (
    deepest_milling,
    excess_rise,
    milled_depth,
    milled_to,
    milling_step,
)
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import layer_to_size, with_thickness
from lrfd.engine.thickness_search import Sized
from lrfd.models.inputs import Floats
from lrfd.models.settings import Sizing, chooses_milling
from lrfd.models.study import Study
from lrfd.ties import first_least

_SAME_COST = 1e-12
# The design layer of some sections, as `DesignTarget.to_build` sizes it.
Size = Callable[[SectionBatch], tuple[Sized, Floats]]


class Cheapest(NamedTuple):
    section: SectionBatch  # with all that was chosen, but for the design layer
    sized: Sized  # that layer


def first_cost(batch: SectionBatch) -> Floats:
    """Of a square metre."""
    costs = batch.study.cost
    assert costs
    prices = costs.prices.items()
    sizes = (x * batch.as_built(f"{layer}.thickness") * batch.has(layer) for layer, x in prices)
    return np.asarray(sum(sizes, (costs.milling or 0) * milled_depth(batch)) / 1000)


def varied_layers(study: Study) -> tuple[Sizing, list[Sizing]]:
    """The design layer, and the others. Bounds in `cost.vary` take precedence."""
    vary = study.cost.vary if study.cost else ()
    layer = study.design or (vary[0] if vary else layer_to_size(study))
    by_name = {layer.layer: layer} | {own.layer: own for own in vary}
    return by_name.pop(layer.layer), list(by_name.values())


def thicknesses_of(built: SectionBatch) -> dict[str, float]:
    """Of the layers that are varied, in one section."""
    layer, others = varied_layers(built.study)
    names = (x.layer for x in (layer, *others))
    return {x: (built.central(f"{x}.thickness") * built.has(x)).item() for x in names}


def cheapest(
    section: SectionBatch,
    size: Size,
    trials: int,
    with_repairs: Callable[[SectionBatch, Floats], Floats] | None = None,
) -> Cheapest:
    """Zoom in on the lattice of the other layers, until every point of the window is tried.

    with_repairs: what multiplies the cost of sections with these thicknesses, to rank them.
    """
    layer, others = varied_layers(section.study)
    lattices = [*map(_lattice, others), *_depths(section)]
    per_axis = max(int(trials ** (1 / max(len(lattices), 1))), 5)
    windows = [(0, len(lattice) - 1) for lattice in lattices]
    best: tuple[float, Cheapest] | None = None
    while True:
        axes = [np.unique(np.linspace(*window, per_axis).round().astype(int)) for window in windows]
        picks = [axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")]
        tried = section.take(np.zeros(len(picks[0]) if picks else 1, np.intp))
        for other, lattice, picked in zip(others, lattices, picks, strict=False):
            tried = with_thickness(tried, other, lattice[picked])
        if len(lattices) > len(others):
            tried = milled_to(tried, lattices[-1][picks[-1]])
        sized, rounded = size(tried)
        passes, rounded = np.isfinite(rounded), np.nan_to_num(rounded, nan=layer.max)
        built = with_thickness(tried, layer, rounded)
        usable = passes & (excess_rise(built) == 0)
        unrounded = first_cost(with_thickness(tried, layer, sized.thickness))
        exact = np.where(usable, unrounded, np.inf)
        cost = first_cost(built) * (with_repairs(tried, rounded) if with_repairs else 1)
        # Of equal costs, the one with the most to spare is the safest.
        cost = np.where(usable, cost + 1e-9 * exact, np.inf)
        if usable.any():
            i = int(first_least(cost, _SAME_COST))
        elif passes.any():  # the lowest shows how near the limit of the rise is
            i = int(first_least(np.where(passes, excess_rise(built), np.inf)))
        else:  # the thickest, with the least milling, shows how near the target is
            i = int(np.flatnonzero(milled_depth(tried) == milled_depth(tried).min())[-1])
        if best is None or cost[i] < best[0]:
            best = cost[i], Cheapest(tried.take([i]), Sized(*(x[[i]] for x in sized)))  # type: ignore[arg-type]
        if not usable.any() or all(high - low < per_axis for low, high in windows):
            return best[1]
        for k, (low, high) in enumerate(windows):
            centre, half = picks[k][first_least(exact)], max((high - low) // 4, (per_axis - 1) // 2)
            windows[k] = max(centre - half, 0), min(centre + half, len(lattices[k]) - 1)


def _lattice(layer: Sizing) -> Floats:
    step, (low, high) = layer.step or 1.0, layer.bounds
    ends = [high] if layer.min else [0.0, high]
    return np.unique(np.append(np.round(np.arange(low, high - 1e-6, step), 9), ends))


def _depths(section: SectionBatch) -> list[Floats]:
    """The lattice of the milling, if there is a choice."""
    least, deepest = milled_depth(section).item(), deepest_milling(section).item()
    if not chooses_milling(section.study.design) or deepest <= least:
        return []
    depths = np.arange(0, deepest + (step := milling_step(section.study)), step)
    return [np.unique(depths.round(9).clip(least, deepest))]
