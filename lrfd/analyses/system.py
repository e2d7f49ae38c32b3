"""Factors for the target of a whole road, which fails if any of its modes does.

A set of factors is for one mode, so each mode gets a higher target of its own. Once a section is
sized for the system's target, its weakest mode has a beta from that target, if no other mode comes
near, to well above it, if several fail alike. The middle of that range misses least either way.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from lrfd.engine import batches
from lrfd.engine.batches import ROW, BatchResult
from lrfd.engine.factored import size_by
from lrfd.engine.modes import random_modes
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import DesignTarget, design_targets, layer_to_size, with_thickness
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import caution
from lrfd.models.factors import Factors
from lrfd.models.inputs import Floats
from lrfd.ties import first_least

_SHORT = 0.1  # in beta. A road that passes its factors may fall this far short, as for one mode
# Runs a task on the batches of some sections, and joins its tables.
Runner = Callable[[Callable[[SectionBatch], pd.DataFrame], SectionBatch], pd.DataFrame]


def is_for_system(aim: DesignTarget) -> bool:
    return aim.system and len(aim.betas) > 1


def mode_targets(
    sections: SectionBatch, weights: Floats, aim: DesignTarget, run: Runner
) -> dict[str, float]:
    """A mode that asks for more on average, in the sections that it governs, gets that."""
    table, system = run(partial(_sized_for_system, aim=aim), sections), max(aim.betas.values())
    usable = table.notna().all(axis=1).to_numpy() & (weights > 0)
    if not usable.any():  # then each mode gets an equal share of the chance of failure
        share = special.ndtri(special.ndtr(system) ** (1 / len(aim.betas)))
        return dict.fromkeys(aim.betas, round(float(share), 2))
    betas, weights = table.to_numpy()[usable], weights[usable]
    weakest, governing = betas.min(axis=1), first_least(betas.T)
    targets = dict.fromkeys(aim.betas, (weakest.min() + weakest.max()) / 2)
    for index, mode in enumerate(aim.betas):
        if np.any(own := governing == index):
            targets[mode] = max(targets[mode], np.average(weakest[own], weights=weights[own]))
    return {mode: max(round(float(beta), 2), system) for mode, beta in targets.items()}


def _sized_for_system(batch: SectionBatch, aim: DesignTarget) -> pd.DataFrame:
    """Each mode's beta there. NaN where a bound on the thickness governs instead."""
    layer = layer_to_size(batch.study)
    sized = aim.size(batch, layer)
    built = with_thickness(batch, layer, np.nan_to_num(sized.thickness, nan=layer.max))
    found, on_target = aim.aimed(built).indices, sized.passes & ~sized.at_minimum
    return pd.DataFrame({x: np.where(on_target, found[x].beta, np.nan) for x in aim.betas})


def system_by(batch: SectionBatch, sets: Sequence[Factors], aim: DesignTarget) -> pd.DataFrame:
    """The system's beta at the least thickness that passes every set."""
    layer = layer_to_size(batch.study)
    sized = [size_by(batch, factors, layer) for factors in sets]
    thickness = np.nan_to_num(np.max([x.thickness for x in sized], axis=0), nan=layer.max)
    beta = aim.aimed(with_thickness(batch, layer, thickness)).indices[SYSTEM].beta
    passes = np.all([x.passes for x in sized], axis=0)
    spare = np.all([x.at_minimum for x in sized], axis=0)
    return pd.DataFrame({"beta": np.where(passes, beta, np.nan), "at_minimum": spare})


def system_differences(
    batch: SectionBatch,
    sets: Sequence[Factors],
    checked: Sequence[BatchResult],
    executor: Executor | None,
    workers: int | None,
) -> Iterator[str]:
    """Where a road that passes its checks may still miss the study's target for the system."""
    study = batch.study
    if not (study.target and study.target.system and len(study.modes) > 1):
        return
    wanted = max(study.target.beta)
    if max(x.system_target_beta or -np.inf for x in sets) < wanted - 0.01:
        yield caution(
            "other-target",
            f"the study's target is β = {wanted:.2f} for the system, but the factors were not "
            "calibrated for that, so a road that passes every mode may miss it",
        )
    rows = [frame for output in checked for frame in output.tables.get("rows", ())]
    if len(random_modes(study)) < 2 or not rows:
        return
    passes = pd.concat([x[[ROW, "passes"]] for x in rows]).groupby(ROW)["passes"].all()
    passing = batch.take(np.isin(batch.rows, passes.index[passes]))
    if not len(passing):
        return
    task = partial(_system_beta, aim=design_targets(study)[0])
    beta = np.concatenate(batches.run(task, passing, 1, executor, None, workers))
    if np.any(short := beta < wanted - _SHORT):
        worst = int(np.nanargmin(beta))
        others = f", and {short.sum() - 1:,} more also fall short" if short.sum() > 1 else ""
        yield caution(
            "system-short",
            f"section {passing.labels[worst]} passes each mode's factors, but by FORM its modes "
            f"together are only {special.ndtr(beta[worst]):.1%} reliable, against the system's "
            f"target of {special.ndtr(wanted):.1%}{others}",
            passing.labels[short],
        )


def _system_beta(batch: SectionBatch, aim: DesignTarget) -> Floats:
    return aim.judge(batch).indices[SYSTEM].beta
