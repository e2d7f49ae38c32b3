"""The thickness, and so the β, whose expected whole-life cost is least."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lrfd.analyses.whole_life.costs import whole_life
from lrfd.engine.beta import FAR
from lrfd.engine.modes import fixed_modes, random_modes
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import DesignTarget, Margins, design_targets, with_thickness
from lrfd.engine.thickness_search import round_up
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import Floats
from lrfd.models.settings import Sizing
from lrfd.models.study import Study
from lrfd.ties import first_least

FAILS = "fails"  # a curve's own column: it is expected to fail within the design period
_SCAN, _REFINED = 9, 6  # thicknesses
_MOST_SAMPLES = 1000  # for each. They all get the same, so their differences are still smooth


def reliabilities(batch: SectionBatch, seed: int) -> dict[str, Any]:
    """The road's `beta` by the target's method, and whether it `passes` every target."""
    aim = _no_target(batch.study)
    if batch.study.target:
        aims = design_targets(batch.study, seed)
        aim = replace(aims[0], betas={mode: max(x.betas[mode] for x in aims) for mode in aim.betas})
    found = aim.aimed(batch)
    passes = (found.margin >= -aim.slack).astype(object)
    if not (batch.study.target or aim.fixed):
        passes[:] = None
    return {"beta": _road_beta(batch, found), "passes": passes}


def _no_target(study: Study) -> DesignTarget:
    """Only a criterion that is not random can miss it."""
    return DesignTarget(dict.fromkeys(random_modes(study), -FAR), fixed=fixed_modes(study))


def _road_beta(batch: SectionBatch, found: Margins) -> Floats:
    """NaN with nothing random."""
    if not (random := random_modes(batch.study)):
        return np.full(len(batch), np.nan)
    return found.indices.get(SYSTEM, found.indices[random[0]]).beta


def optima(section: SectionBatch, layer: Sizing, curve: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The rows of a curve that cost least, for each who `pays`."""
    least = _least_rows(curve)
    rows = curve.iloc[list(least.values())]
    built = at_thicknesses(section, layer, rows["thickness"].to_numpy())
    return rows.assign(pays=list(least), **reliabilities(built, seed))


def _least_rows(curve: pd.DataFrame) -> dict[str, int]:
    """A treatment lasts as long on any road, so next to no road at all may cost least. If the
    thinnest is expected to fail, the least cost beyond the rise that follows it is the optimum."""
    found = {}
    for pays, costs in totals(curve).items():
        falls = np.flatnonzero(np.diff(costs) < 0)
        start = falls[0] if len(falls) and curve[FAILS].iloc[0] else 0
        found[pays] = int(start + first_least(costs[start:]))
    return found


def at_thicknesses(section: SectionBatch, layer: Sizing, sizes: Floats) -> SectionBatch:
    return with_thickness(section.take(np.zeros(len(sizes), np.intp)), layer, sizes)


def cost_curve(section: SectionBatch, layer: Sizing, samples: int, seed: int) -> pd.DataFrame:
    """The mean costs against thickness, with more points about the least."""
    assert section.study.cost
    tried: dict[float, dict[Any, Any]] = {}

    def add(thicknesses: Floats) -> None:
        sizes = np.where(thicknesses > 0, round_up(thicknesses.round(), layer), 0.0)
        if not len(sizes := np.setdiff1d(sizes, list(tried))):
            return
        built = at_thicknesses(section, layer, sizes)
        found = whole_life(built, min(samples, _MOST_SAMPLES), seed)
        margins = _no_target(built.study).judge(built)
        beta = _road_beta(built, margins)
        columns = {"thickness": sizes, "beta": beta, "first_cost": found.first}
        columns |= {"npv": found.npv.mean(axis=0), "user_cost": found.users.mean(axis=0)}
        columns[FAILS] = (beta < 0) | (margins.margin < 0)
        tried.update(zip(sizes.tolist(), pd.DataFrame(columns).to_dict("records"), strict=True))

    def curve() -> pd.DataFrame:
        return pd.DataFrame([tried[size] for size in sorted(tried)])

    (low, high), given = layer.bounds, section.central(f"{layer.layer}.thickness")
    add(np.clip(given, low, high))
    # No thicker layer can be the cheapest once it costs more to build than this does in all.
    (own,), price = tried.values(), section.study.cost.prices[layer.layer] / 1000
    later = own["npv"] + own["user_cost"] - own["first_cost"]
    high = min(high, max(own["thickness"] + later / price, 1.2 * own["thickness"]))
    add(np.r_[np.linspace(np.sqrt(low), np.sqrt(high), _SCAN) ** 2, low if layer.min else 0])
    for _ in range(2):
        sizes = curve()["thickness"].to_numpy()
        for best in set(_least_rows(curve()).values()):
            around = sizes[max(best - 1, 0)], sizes[min(best + 1, len(sizes) - 1)]
            add(np.linspace(*around, _REFINED)[1:-1])
    return curve()


def totals(curve: pd.DataFrame) -> dict[str, Floats]:
    """What is to be least, by whose costs count."""
    agency = curve["npv"].to_numpy()
    users = {"agency and users": agency + curve["user_cost"].to_numpy()}
    return {"agency": agency} | (users if curve["user_cost"].any() else {})
