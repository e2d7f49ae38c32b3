"""The report of `assess`."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lrfd import plots
from lrfd.analyses.assessment.assess import assess
from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.assessment.targets import against_targets
from lrfd.engine.modes import case_count, fixed_modes, random_inputs, random_modes
from lrfd.models.inputs import of_a_layer
from lrfd.plots import curves
from lrfd.report.chapter import Chapter, Verdict, least_row
from lrfd.report.equations import Equation, beta_equations, damage_equations, system_equation
from lrfd.report.figures import Planned
from lrfd.report.inputs import target_settings
from lrfd.report.words import Row, Words, method_name

_STRAINS = 1_000_000  # for a figure of samples


class AssessmentChapter(Chapter[Assessment], of=Assessment):
    title = "Reliability assessment"
    slow_figures = True

    def verdict(self) -> Verdict:
        if not random_modes(self.study):
            return self._by_damage()
        found = self._against_targets() if self.study.target else self._without_target()
        if not fixed_modes(self.study):
            return found
        fixed = self._by_damage()
        decisive = fixed if fixed.status == "fail" != found.status else found
        return decisive._replace(lines=[*fixed.lines, *found.lines])

    def _by_damage(self) -> Verdict:
        """Of the modes that have nothing random."""
        words, rows, lines = self.words, self.result.to_frame(), []
        rows = rows[rows["mode"].isin(fixed_modes(self.study))]
        for mode, alike in rows.groupby("mode", sort=False, observed=True):
            row = least_row(alike, -alike["damage"])
            lead, outcome = "At worst, " * words.many, "fails" if row["damage"] > 1 else "passes"
            found = f"a damage of {words.text(row, 'damage')}{words.where(row)}"
            lines.append(f"{lead}{mode} has {found}, in {row['governing_layer']}: it {outcome}.")
        worst, failed = least_row(rows, -rows["damage"]), rows[rows["damage"] > 1]
        if len(failed):
            who = f"{words.share(failed)} have" if words.many else "The section has"
            return Verdict("fail", f"{who} a damage above 1.", lines, worst)
        who = "Every" if words.many else "The"
        return Verdict("pass", f"{who} section has a damage of at most 1.", lines, worst)

    def _without_target(self) -> Verdict:
        words = self.words
        rows = self.result.to_frame().dropna(subset="beta")
        weakest = [least_row(own, own["beta"]) for _, own in rows.groupby("mode", observed=True)]
        weakest.sort(key=lambda row: row["beta"])
        lead = "At worst, " if words.many else ""
        first, *lines = (f"{lead}{row['mode']} has {_assessed(row, words)}." for row in weakest)
        lines.append("The study sets no target, so nothing passes or fails.")
        return Verdict("result", first, lines, weakest[0])

    def _against_targets(self) -> Verdict:
        words = self.words
        levels = against_targets(self.result)
        judged, lines = pd.concat(levels, ignore_index=True), []
        for _, own in judged.groupby(["target_beta", "mode"], sort=False, observed=True):
            missed, unsure = own[own["misses"]], own[~own["meets"] & ~own["misses"]]
            rows = next(rows for rows in (missed, unsure, own) if len(rows))
            row = least_row(rows, rows["beta"])
            found, against = _assessed(row, words), f"against {words.target(row)}"
            if words.many:
                said = [f"missed by {words.share(missed)}"] if len(missed) else []
                said += [f"undecided in {words.share(unsure)}"] if len(unsure) else []
                outcome = ", and ".join(said) or "met"
                lines.append(f"{row['mode']}, {against}: {outcome}. At worst, {found}.")
            else:
                outcome = "missed" if len(missed) else "undecided" if len(unsure) else "met"
                lines.append(f"{row['mode']} has {found}, {against}: {outcome}.")
        if judged["method"].nunique() > 1:
            cases = judged.groupby(["section", "mode", "target_beta"], observed=True)
            if cases[["meets", "misses"]].any().all(axis=1).any():
                lines.insert(0, "The methods disagree. A target is missed if any method misses it.")

        missed = judged[judged["misses"]]
        among = missed if len(missed) else judged
        worst = least_row(among, among["beta"] - among["target_beta"])
        target = "the target" if len(levels) == 1 else "one or more of the targets"
        if len(missed):
            who = f"{words.share(missed)} miss" if words.many else "The section misses"
            return Verdict("fail", f"{who} {target}.", lines, worst)
        if not judged["meets"].all():
            why = "A bound, or a sampler's 95% interval, leaves room on both sides of the target."
            return Verdict(
                "undecided", f"The analysis cannot decide {target}.", [why, *lines], worst
            )
        who, plural = "Every" if words.many else "The", "s" if len(levels) > 1 else ""
        return Verdict("pass", f"{who} section meets the target{plural}.", lines, worst)

    def settings(self) -> Iterator[tuple[str, str]]:
        yield from target_settings(self.study)
        if random_modes(self.study):
            yield "methods", ", ".join(map(method_name, self.result.to_frame()["method"].unique()))

    def histograms(self) -> Iterator[Planned]:
        rows = self.result.to_frame()
        rows = rows[rows["method"] == (method := rows["method"].iloc[0])]
        if random_modes(self.study):
            caption = f"β of every section by {method_name(method)}. A bound counts at its value."
            yield caption, self.histogram(rows.dropna(subset="beta"), "beta", "mode")
        if fixed := fixed_modes(self.study):
            rows = rows[rows["mode"].isin(fixed)].assign(damage=lambda x: x["damage"].clip(upper=5))
            caption = "The damage of every section. One above 5 counts as 5."
            yield caption, self.histogram(rows, "damage", "mode")

    def figures(self, row: Row) -> Iterator[Planned]:
        study, section, cases = self.study, row["section"], case_count(self.study)

        @cache
        def detailed() -> Assessment:
            if "damage" in self.result.tables:
                return self.result
            return assess(curves.one_section(study, section))

        def draw(plot: Callable[..., Axes], **options: object) -> Callable[..., Axes]:
            return lambda ax: plot(detailed(), section=section, ax=ax, **options)

        if random_modes(study):
            yield "The inputs that drive the risk, by FORM.", draw(plots.importance)
            caption = "What a change of thickness would do, by FORM."
            yield caption, draw(plots.beta_vs_thickness, units=self.units)
            if "traffic.years" in study.as_given:
                caption = "Reliability as the traffic accumulates, by FORM."
                yield caption, draw(plots.reliability_vs_years)
        if fixed_modes(study):
            caption = "What a change of thickness would do to the damage."
            yield caption, draw(plots.damage_vs_thickness, units=self.units)
        samples = int(np.clip(_STRAINS // cases, 1000, 20_000))
        sampling = {"samples": samples, "seed": self.result.seed, "units": self.units}
        rows = self.result.to_frame()
        rows = rows[rows["section"] == section]
        for mode, criterion in study.modes.items():
            if cases > 1 and criterion.model and rows.loc[rows["mode"] == mode, "damage"].any():
                caption = f"Where the {mode} damage comes from."
                yield caption, draw(plots.damage_shares, mode=mode, units=self.units)
            if criterion.model and any(map(of_a_layer, random_inputs(study, mode))):
                caption = f"The scatter of the {criterion.quantity} that governs {mode}."
                yield caption, draw(plots.strain_distribution, mode=mode, **sampling)
            if random_inputs(study, mode):
                pair = (
                    "life beside the traffic"
                    if criterion.model
                    else f"limit beside the {criterion.quantity}"
                )
                caption = f"The {mode} {pair}, from samples drawn for this figure alone."
                yield caption, draw(plots.life_distribution, mode=mode, **sampling)

    def equations(self) -> Iterator[Equation]:
        yield from damage_equations(self.study)
        yield from beta_equations(self.study, self.result.to_frame()["method"].unique())
        yield from system_equation(self.study)


def _assessed(row: Row, words: Words) -> str:
    return f"{words.beta(row)} by {method_name(row['method'])}{words.where(row)}"
