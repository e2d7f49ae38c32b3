"""`design`: the thickness that meets a target reliability."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lrfd.analyses.result import Result, join
from lrfd.analyses.views import View, abridged, failing_first, pass_count
from lrfd.engine import batches
from lrfd.engine.batches import Findings, Progress
from lrfd.engine.goals import SIZING_EFFORT, UNSIZED, Goal, goals_of, layer_to_size, with_thickness
from lrfd.engine.population import Population
from lrfd.engine.thickness_search import Sized, round_down, round_up
from lrfd.models.inputs import Floats
from lrfd.models.settings import Sizing
from lrfd.models.study import Study


class Design(Result):
    """The result of `design`.

    rows: `section`, `target_beta`, `layer`, `thickness`, `beta`, `governing_mode`, `reliability`,
        `passes`, `bound`; `exact_thickness`, before rounding; `beta_fatigue`, `beta_rutting` and
        `beta_system` as the study has them; `thin_thickness`, a thin surfacing that also
        passes, if any; and a `note`. Where it fails, a row holds the best beta within the bounds.
    """

    _SUMMARY = ("section", "target_beta", "layer", "thickness", "beta", "governing_mode", "passes")

    def _views(self) -> Iterator[View]:
        yield design_view(self.to_frame(), "layer thickness")


def design_view(rows: pd.DataFrame, sizes: str) -> View:
    return abridged(
        pass_count(rows, "Design"),
        rows,
        f"section target_beta {sizes} beta reliability governing_mode passes thin_thickness",
        failing_first(rows, -rows["thickness"]),
        "the failing and the thickest",
    )


def design(
    study: Study, *, executor: Executor | None = None, progress: Progress | None = None
) -> Design:
    """The least thickness of the design layer from which every thicker one meets the target.

    Beta is FORM's. A section that cannot meet the target has `passes` false, and its best beta.
    """
    population, invalid = batches.valid_sections(study)
    task = partial(_design_batch, goals=goals_of(study))
    by_batch = batches.run(task, population, SIZING_EFFORT, executor, progress)
    return Design(*join(study, by_batch, invalid, batches.input_warnings(population)))


def _design_batch(population: Population, goals: list[Goal]) -> Findings:
    findings, layer = Findings(), layer_to_size(population.study)
    for goal in goals:
        columns, known = design_columns(
            findings, population, goal, layer, goal.size(population, layer)
        )
        findings.add("rows", population.rows, columns, known)
    return findings


def design_columns(
    findings: Findings, population: Population, goal: Goal, layer: Sizing, sized: Sized
) -> tuple[dict[str, Any], Any]:
    """The columns of a design after rounding, and which sections have one."""
    exact = np.nan_to_num(sized.thickness, nan=layer.bounds[1])
    thickness = round_up(exact, layer)
    found = goal.indices(with_thickness(population, layer, thickness))
    margins = goal.margins(found)
    stacked = np.array(list(margins.values()))
    known = np.isfinite(sized.thickness) & np.isfinite(stacked).all(axis=0)
    findings.fail(population, dict.fromkeys(np.flatnonzero(~known).tolist(), UNSIZED), layer.layer)
    findings.warnings += [f"{mode}: {text}" for mode in found for text in found[mode].warnings]

    governs, members = stacked.argmin(axis=0), np.arange(len(population))
    beta = np.array([found[mode].beta for mode in margins])[governs, members]
    targets = np.array([goal.betas.get(mode, max(goal.betas.values())) for mode in margins])
    passes = sized.passes & (stacked.min(axis=0) >= -1e-6)
    thin = _thin_surfacing(population, goal, layer, sized.thin)

    note = np.full(len(population), "", object)
    note[sized.at_minimum] = "the least thickness allowed already passes"
    note[np.isfinite(thin)] = "a thin surfacing also passes, but thicker ones fail before this"
    note[~passes] = "the target cannot be met within the bounds: this is the best beta"
    if np.isfinite(thin).any():
        findings.warnings.append(
            f"a thin surfacing of {layer.layer} also meets the target, because it is barely in "
            "tension: see thin_thickness. Layers a little thicker than that fail"
        )
    if (known & ~passes).any():
        low, high = layer.bounds
        findings.warnings.append(
            f"the target cannot be met with {layer.layer} between {low:g} and {high:g} mm: "
            "the best beta reached is given"
        )
    columns = {
        "target_beta": targets[governs],
        "layer": layer.layer,
        "thickness": thickness,
        "beta": beta,
        "governing_mode": np.array(list(margins), object)[governs],
        "reliability": special.ndtr(beta),
        "passes": passes,
        "bound": np.array([found[mode].bound for mode in margins])[governs, members],
        "exact_thickness": exact,
        **{f"beta_{mode}": index.beta for mode, index in found.items()},
        "thin_thickness": np.where(np.isfinite(thin), thin.astype(object), np.array(None)),
        "note": note,
    }
    return columns, known


def _thin_surfacing(population: Population, goal: Goal, layer: Sizing, thin: Floats) -> Floats:
    """The scan's thin thickness, rounded down, where FORM confirms that it passes."""
    thin, members = round_down(thin, layer), np.flatnonzero(np.isfinite(thin))
    if len(members):
        found = goal.indices(with_thickness(population.take(members), layer, thin[members]))
        confirmed = np.min(list(goal.margins(found).values()), axis=0) >= 0
        thin[members[~confirmed]] = np.nan
    return thin
