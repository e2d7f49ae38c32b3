"""What a calibration finds for each section: its own factors, and its design by a common set."""

from typing import Any

import numpy as np
import pandas as pd

from lrfd.engine import limit_states
from lrfd.engine.beta import Index, form_index
from lrfd.engine.damage import Damage
from lrfd.engine.extent import judged, supply_and_demand
from lrfd.engine.factored import size_by
from lrfd.engine.modes import random_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import (
    UNSIZED,
    DesignTarget,
    layer_to_size,
    one_mm_thicker,
    trial_thickness,
)
from lrfd.engine.thickness_search import Sized
from lrfd.engine.verification import verified_index
from lrfd.models.factors import Factors
from lrfd.models.inputs import FACTORED, Floats
from lrfd.models.study import inputs_of


def design_points(batch: SectionBatch, blank: Factors, aim: DesignTarget) -> pd.DataFrame:
    """Each section at its target thickness, with its own factors, and FORM's `gap` to its aim."""
    study, mode = batch.study, blank.mode
    sized = aim.size(batch, layer_to_size(study))
    basis, index, table = _at_size(batch, mode, sized, "the target cannot be met with")
    gap = np.zeros(len(batch))
    if aim.sampled:  # the search has put the true beta on the target
        gap = np.where(sized.passes & ~sized.at_minimum, aim.betas[mode] - index.beta, 0)
    given = form_index(batch, mode)
    if study.calibration.directions == "as-given":
        basis, index = batch, given
        lost = given.bound | np.isnan(given.beta)
        table.loc[lost, "reason"] = "FORM finds no design point for it as it is given"
    distance = aim.betas[mode] - np.nan_to_num(gap)
    point = limit_states.problem(basis, mode).to_physical(distance[:, None] * index.alpha)
    before = (
        np.where(np.isnan(given.beta), np.array(None), given.beta) if given.reasons else given.beta
    )
    return table.assign(gap=gap, given_beta=before, **_own_factors(basis, blank, point))


def _own_factors(batch: SectionBatch, blank: Factors, point: Any) -> dict[str, Floats]:
    """Design values over nominal ones: γ for the traffic, and φ for all that resists it."""
    study, mode, nominal = batch.study, blank.mode, batch.nominal()
    random = random_inputs(study, mode)
    design = nominal | {name: point[name] for name in random}
    life, _, actual = supply_and_demand(batch, mode, nominal)
    designed = judged(batch, mode, design)
    # A rate of growth may be zero, and so has no factor of its own.
    inputs = inputs_of(study)
    factored = [n for n in random if inputs[n].key != "growth" and np.all(nominal[n] > 0)]
    own: dict[str, Floats] = {}
    if blank.check == "partial":
        own = {name: design[name] for name in factored if inputs[name].role in FACTORED}
        actual = judged(batch, mode, nominal | own)
    if isinstance(designed, Damage) and isinstance(actual, Damage):
        gamma = np.broadcast_to(designed.volume / actual.volume, len(batch))
    else:  # γ multiplies a distress, so it is what the design's traffic does to that
        counts = {name: design[name] for name in random if inputs[name].role == "count"}
        gamma = judged(batch, mode, nominal | own | counts).total / actual.total
    phi = gamma * actual.total / designed.total
    if blank.check == "log-life":
        phi = np.log(phi * life) / np.log(life)
    return {"phi": phi, "gamma": gamma} | {n: design[n] / nominal[n] for n in factored}


def designs_by(batch: SectionBatch, factors: Factors, seed: int | None = None) -> pd.DataFrame:
    """Each section at the thickness that the factors give. With a seed, its beta is verified."""
    sized = size_by(batch, factors, layer_to_size(batch.study))
    sections, index, table = _at_size(batch, factors.mode, sized, "the factors need more than")
    if seed is None:
        return table
    verified = verified_index(sections, factors.mode, index, seed, sized.passes)
    return table.assign(verified_beta=verified.beta, **judged(sections, factors.mode).place())


def _at_size(
    batch: SectionBatch, mode: str, sized: Sized, unmet: str
) -> tuple[SectionBatch, Index, pd.DataFrame]:
    """Sections at their unrounded thickness, with FORM's beta and its slopes there."""
    layer = layer_to_size(batch.study)
    size = np.nan_to_num(sized.thickness, nan=layer.max)
    sections = trial_thickness(batch, layer, size)
    index, beyond = (form_index(x, mode) for x in (sections, one_mm_thicker(sections, layer)))
    slope = beyond.beta - index.beta
    reason = np.where(np.isnan(slope + sized.thickness), UNSIZED, "").astype(object)
    reason[~sized.passes] = f"{unmet} {layer.max:g} mm of {layer.layer}"
    with np.errstate(all="ignore"):
        point = np.nan_to_num(index.beta)[:, None] * index.alpha
        per_decade = 1 / np.linalg.norm(
            limit_states.problem(sections, mode).linearise(point)[1], axis=1
        )
    columns = {
        "thickness": size,
        "beta": index.beta,
        "beta_per_mm": slope,
        "beta_per_decade": per_decade,
        "reason": reason,
        "at_minimum": sized.at_minimum,
    }
    return sections, index, pd.DataFrame(columns)
