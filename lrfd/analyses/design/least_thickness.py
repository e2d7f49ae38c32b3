"""`design`: the thickness that meets a target reliability."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

from lrfd.analyses.design.rows import design_columns, design_view
from lrfd.analyses.result import Result, join
from lrfd.analyses.views import View
from lrfd.engine import batches
from lrfd.engine.batches import Findings, Progress
from lrfd.engine.doubts import reliability_doubts
from lrfd.engine.goals import (
    SIZING_EFFORT,
    Goal,
    goals_of,
    layer_to_size,
)
from lrfd.engine.population import Population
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
    """

    seed: int = 0

    _SUMMARY = (
        *("section", "target_beta", "layer", "thickness", "beta", "verified_beta", "damage"),
        *("governing_mode", "governing_layer", "passes", "shortfall"),
    )

    def _views(self) -> Iterator[View]:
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
    """
    population, invalid = batches.valid_sections(study)
    task = partial(_design_batch, goals=goals_of(study, seed))
    by_batch = batches.findings_of(task, population, SIZING_EFFORT, executor, progress, workers)
    return Design(*join(study, by_batch, invalid, reliability_doubts(population)), seed)


def _design_batch(population: Population, goals: list[Goal]) -> Findings:
    findings, layer = Findings(), layer_to_size(population.study)
    for goal in goals:
        columns, known = design_columns(
            findings, population, goal, layer, goal.size(population, layer)
        )
        findings.add("rows", population.rows, columns, known)
    return findings
