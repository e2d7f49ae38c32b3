"""`calibrate`: load and resistance factors that give a population of sections a target beta.

It reads as Kim's paper does: find each section's design point, derive its factors (Eqs. 9 to 13),
select one set, and verify it by sizing every section with it.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import reliability as rel
from lrfd.analyses.calibration import fitting
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.result import join
from lrfd.analyses.views import PLACE
from lrfd.engine import batches, limit_states
from lrfd.engine.batches import Findings, Progress
from lrfd.engine.beta import Index, form_index
from lrfd.engine.damage import damage, life_and_traffic
from lrfd.engine.doubts import reliability_doubts
from lrfd.engine.factored import check_for, coverage, group_labels, sides, size_by
from lrfd.engine.goals import (
    SIZING_EFFORT,
    UNSIZED,
    Goal,
    goals_of,
    layer_to_size,
    one_mm_thicker,
    with_thickness,
)
from lrfd.engine.modes import random_inputs, require_reliability
from lrfd.engine.population import Mask, Population
from lrfd.engine.thickness_search import Sized
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.factors import Factors
from lrfd.models.inputs import NOT_NEGATIVE, Floats, of_a_layer
from lrfd.models.study import Study

_SAMPLES = 4000  # around the design point, which gives beta to about 0.01
_LINEAR = 0.1  # a miss in beta beyond this is fitted again, from the verified thicknesses
_DISAGREE = 0.15  # in beta, between FORM and sampling


def calibrate(
    study: Study,
    *,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """One set of factors for each mode, target and group, as `study.calibration` says.

    `seed` is for the sampling that checks the worst cases.
    """
    population, invalid = batches.valid_sections(study)
    if invalid:
        first = invalid[min(invalid)]
        raise InputError(f"section {first.section}: {first.reason}")
    require_reliability(study)
    goals = goals_of(study)
    warnings = reliability_doubts(population)
    warnings += [
        f"{mode} gets no factors, since nothing random acts on it" for mode in goals[0].fixed
    ]
    if goals[0].system and len(study.modes) > 1:
        warnings.append("factors are calibrated for each mode alone, not for the system's target")
    blanks = list(_blanks(study, population, goals))
    weights = _weights(study, len(population))
    by_batch, sets, summaries = [], [], []
    for done, (blank, members) in enumerate(blanks):
        job = _Job(blank, seed, executor, batches.stage(progress, done, len(blanks)), Findings())
        factors, summary = job.run(members, weights[members.rows])
        by_batch.append(job.findings)
        sets.append(factors)
        summaries.append(asdict(factors) | summary)
    _, tables, said, failures = join(study, by_batch, {}, warnings)
    tables["factors"] = pd.DataFrame(summaries)
    return Calibration(study, tables, said, failures, tuple(sets), seed)


def _blanks(
    study: Study, population: Population, goals: list[Goal]
) -> Iterator[tuple[Factors, Population]]:
    """Each set of factors to be found, and its sections."""
    settings = study.calibration
    groups: dict[str | None, Population] = {None: population}
    if settings.group is not None:
        labels = group_labels(study, settings.group, "calibration.group")
        keys = np.char.lower(labels)
        firsts = np.sort(np.unique(keys, return_index=True)[1])
        groups = {str(labels[i]): population.take(keys == keys[i]) for i in firsts}
    for mode in goals[0].betas:
        criterion = study.modes[mode]
        check = check_for(criterion, settings.check)
        common = Factors(check=check, model=criterion.rule, layer=str(criterion.layer))
        for target in dict.fromkeys(goal.betas[mode] for goal in goals):
            for group, members in groups.items():
                own: dict[str, Any] = {"mode": mode, "target_beta": target, "group": group}
                yield replace(common, group_column=settings.group, **own), members


def _weights(study: Study, count: int) -> Floats:
    columns = study.sections.columns if study.sections else {}
    usual = next((title for title in columns if title.strip().lower() == "weight"), None)
    title = study.calibration.weight or usual
    if title is None:
        return np.ones(count)
    one_of("calibration.weight", title, columns)
    names = study.sections.names if study.sections else ()
    cells = zip(names, columns[title].tolist(), strict=True)
    return np.array([NOT_NEGATIVE.require(f"{title} of section {name}", w) for name, w in cells])


@dataclass
class _Job:
    """The calibration of one set."""

    blank: Factors
    seed: int
    executor: Executor | None
    progress: Progress | None
    findings: Findings

    def run(self, population: Population, weights: Floats) -> tuple[Factors, dict[str, Any]]:
        study, layer = population.study, layer_to_size(population.study)
        own = self._map(partial(_design_points, blank=self.blank), population, 0)
        fitted = (own["reason"].eq("") & ~own["at_minimum"]).to_numpy() & (weights > 0)
        if not fitted.any():
            why = own["reason"].max() or "each has no weight, or passes at the least thickness"
            raise AnalysisError(f"no section can calibrate {self._name}: {why}")
        factors, note = self._fit(population, weights, own, own, fitted)
        verified = self._map(partial(_verify, factors=factors), population, 1)
        usable = fitted & verified["reason"].eq("").to_numpy()
        far = (verified["beta"] - (self.blank.target_beta or 0))[usable].abs().max() > _LINEAR
        if far and study.calibration.fit != "mean":
            factors, note = self._fit(population, weights, own, verified, usable)
            verified = self._map(partial(_verify, factors=factors), population, None)

        reasons = own["reason"].where(own["reason"].ne(""), verified["reason"])
        known = reasons.eq("").to_numpy()
        self.findings.fail(population, {i: why for i, why in enumerate(reasons) if why}, self._name)
        fitted = fitted & known
        if not fitted.any():
            raise AnalysisError(f"no section can verify {self._name}: {reasons.max()}")
        self._add_rows(population, own, verified, fitted, known)
        if note:
            self.findings.warnings.append(note)
        sized = with_thickness(population, layer, verified["thickness"].to_numpy()).take(fitted)
        covered = coverage(sized, factors.mode, sides(sized, factors).traffic)
        ranges = {name: (float(v.min()), float(v.max())) for name, v in covered.items()}
        spread = self._spread(sized, verified["beta"].to_numpy()[fitted], weights[fitted])
        return replace(factors, ranges=ranges), spread | {"note": note}

    def _fit(
        self,
        population: Population,
        weights: Floats,
        own: pd.DataFrame,
        sized: pd.DataFrame,
        members: Mask,
    ) -> tuple[Factors, str]:
        study, layer = population.study, layer_to_size(population.study)
        names = ["phi", "gamma"]
        if self.blank.check == "partial":
            names += [name for name in study.inputs if of_a_layer(name) and name in own]
        sections, own, sized = population.take(members), own[members], sized[members]
        sections = with_thickness(sections, layer, sized["thickness"].to_numpy())
        evidence = fitting.Evidence(
            sections,
            weights[members],
            {name: own[name].to_numpy() for name in names},
            sized["beta"].to_numpy(),
            sized["beta_per_mm"].to_numpy(),
            one_mm_thicker(sections, layer),
        )
        return fitting.fit(evidence, self.blank, study.calibration)

    @property
    def _name(self) -> str:
        group = "" if self.blank.group is None else f" in group {self.blank.group}"
        return f"{self.blank.mode} at beta {self.blank.target_beta:.3g}{group}"

    def _map(self, task: Any, population: Population, stage: int | None) -> pd.DataFrame:
        progress = None if stage is None else batches.stage(self.progress, stage, 2)
        frames: list[pd.DataFrame] = batches.run(
            task, population, SIZING_EFFORT, self.executor, progress
        )
        return pd.concat(frames, ignore_index=True)

    def _add_rows(
        self,
        population: Population,
        own: pd.DataFrame,
        sized: pd.DataFrame,
        fitted: Any,
        known: Any,
    ) -> None:
        inputs = [name for name in own if name in population.study.inputs]
        columns = {
            "mode": self.blank.mode,
            "target_beta": self.blank.target_beta,
            **({} if self.blank.group is None else {"group": self.blank.group}),
            "phi": own["phi"],
            "gamma": own["gamma"],
            "partial_factors": own[inputs].to_dict("records") or [{}] * len(own),
            "given_beta": own["given_beta"],
            "lrfd_thickness": sized["thickness"],
            "lrfd_beta": sized["beta"],
            "fitted": fitted,
            **{name: sized[name] for name in PLACE.split()},
        }
        self.findings.add("rows", population.rows, columns, known)
        if thin := int((own["at_minimum"].to_numpy() & known).sum()):
            self.findings.warnings.append(
                f"{self._name}: {thin} sections pass at the least thickness allowed, "
                "so they are left out of the fit and of its range of beta"
            )

    def _spread(self, sized: Population, beta: Floats, weights: Floats) -> dict[str, Any]:
        mean = np.average(beta, weights=weights)
        spread = {
            "beta_min": beta.min(),
            "beta_max": beta.max(),
            "beta_mean": mean,
            "beta_std": np.sqrt(np.average((beta - mean) ** 2, weights=weights)),
        }
        for name, worst in (("beta_min", beta.argmin()), ("beta_max", beta.argmax())):
            problem = limit_states.problem(sized.take(worst), self.blank.mode)
            sampled = rel.importance_sampling(problem, samples=_SAMPLES, seed=self.seed).beta
            spread[f"sampled_{name}"] = sampled
            if abs(sampled - beta[worst]) > _DISAGREE:
                self.findings.warnings.append(
                    f"{self._name}: sampling gives beta {sampled:.2f} where FORM gives "
                    f"{beta[worst]:.2f}, so the factors are less exact than their range suggests"
                )
        return spread | {"sections": len(beta)}


def _at_size(
    population: Population, mode: str, sized: Sized, unmet: str
) -> tuple[Population, Index, pd.DataFrame]:
    """Sections at their unrounded thickness, with FORM's beta and its slope there."""
    layer = layer_to_size(population.study)
    size = np.nan_to_num(sized.thickness, nan=layer.max)
    sections = with_thickness(population, layer, size)
    index, beyond = (form_index(x, mode) for x in (sections, one_mm_thicker(sections, layer)))
    slope = beyond.beta - index.beta
    reason = np.where(np.isnan(slope + sized.thickness), UNSIZED, "").astype(object)
    reason[~sized.passes] = f"{unmet} {layer.max:g} mm of {layer.layer}"
    columns = {"thickness": size, "beta": index.beta, "beta_per_mm": slope, "reason": reason}
    return sections, index, pd.DataFrame(columns | {"at_minimum": sized.at_minimum})


def _design_points(population: Population, blank: Factors) -> pd.DataFrame:
    """Each section at its target thickness, and its own factors."""
    study, mode, target = population.study, blank.mode, float(blank.target_beta or 0)
    sized = Goal({mode: target}).size(population, layer_to_size(study))
    basis, index, table = _at_size(population, mode, sized, "the target cannot be met with")
    given = form_index(population, mode)
    if study.calibration.directions == "as-given":
        basis, index = population, given
        lost = given.bound | np.isnan(given.beta)
        table.loc[lost, "reason"] = "FORM finds no design point for it as it is given"
    point = limit_states.problem(basis, mode).to_physical(target * index.alpha)
    before = (
        np.where(np.isnan(given.beta), np.array(None), given.beta) if given.reasons else given.beta
    )
    return table.assign(given_beta=before, **_own_factors(basis, blank, point))


def _own_factors(population: Population, blank: Factors, point: Any) -> dict[str, Floats]:
    """Design values over nominal ones: γ for the traffic, and φ for all that resists it."""
    study, mode, nominal = population.study, blank.mode, population.nominal()
    random = random_inputs(study, mode)
    design = nominal | {name: point[name] for name in random}
    life, _, actual = life_and_traffic(population, mode, nominal)
    designed = damage(population, mode, design)
    gamma = np.broadcast_to(designed.volume / actual.volume, len(population))
    if blank.check == "partial":  # the layers have factors of their own
        layers = {name: design[name] for name in random if of_a_layer(name)}
        actual = damage(population, mode, nominal | layers)
    phi = gamma * actual.total / designed.total
    if blank.check == "log-life":
        phi = np.log(phi * life) / np.log(life)
    # A rate of growth may be zero, and so has no factor of its own.
    factored = [n for n in random if n != "traffic.growth" and np.all(nominal[n] > 0)]
    return {"phi": phi, "gamma": gamma} | {n: design[n] / nominal[n] for n in factored}


def _verify(population: Population, factors: Factors) -> pd.DataFrame:
    """Each section at the thickness that the factors give."""
    sized = size_by(population, factors, layer_to_size(population.study))
    sections, _, table = _at_size(population, factors.mode, sized, "the factors need more than")
    return table.assign(**damage(sections, factors.mode).place())
