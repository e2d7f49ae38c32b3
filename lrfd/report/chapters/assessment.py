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
from lrfd.analyses.result import views
from lrfd.engine import limit_states
from lrfd.engine.mechanics import split
from lrfd.plots import curves
from lrfd.report.chapter import Chapter, Verdict, least_row
from lrfd.report.equations import Equation, beta_equations, damage_equations, system_equation
from lrfd.report.figures import Planned
from lrfd.report.inputs import target_settings
from lrfd.report.tables import Table, detail_table, view_tables
from lrfd.report.words import Row, Words, method_name

_STRAINS = 1_000_000  # for a figure of samples


class AssessmentChapter(Chapter[Assessment], of=Assessment):
    title = "Reliability assessment"
    slow_figures = True
    details = ("At the nominal inputs", "strain life seasonal_life traffic damage")

    def verdict(self) -> Verdict:
        return self._against_targets() if self.study.target else self._without_target()

    def _without_target(self) -> Verdict:
        words = self.words
        rows = self.result.to_frame()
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
        yield "methods", ", ".join(map(method_name, self.result.to_frame()["method"].unique()))

    def tables(self) -> Iterator[Table]:
        title, details = self.details
        for view in views(self.result):
            if "note" not in view.rows:
                yield from view_tables(view, self.units)
                continue
            kept = [name for name in view.columns if name not in details.split()]
            yield from view_tables(view._replace(columns=kept), self.units)
            modes = view._replace(rows=view.rows[view.rows["mode"] != "system"])
            yield detail_table(modes, title, details, self.units, self._explained())

    def _explained(self) -> list[str]:
        seasons = ", with no seasonal factors. Seasonal life is over all the seasons"
        return [
            f"Strain and life are under the standard axle{seasons if self.study.seasons else ''}. "
            "Traffic is in equivalent standard axles, and damage is Miner's sum, which fails at 1."
        ]

    def histograms(self) -> Iterator[Planned]:
        rows = self.result.to_frame()
        rows = rows[rows["method"] == (method := rows["method"].iloc[0])]
        caption = f"β of every section by {method_name(method)}. A bound counts at its value."
        yield caption, self.histogram(rows, "beta", "mode")

    def figures(self, row: Row) -> Iterator[Planned]:
        section = row["section"]
        study, cases = self.study, limit_states.mechanics_of(self.study).weights.size

        @cache
        def detailed() -> Assessment:
            return (
                self.result
                if "damage" in self.result.tables
                else assess(curves.one_section(study, section))
            )

        def draw(plot: Callable[..., Axes], **options: object) -> Callable[..., Axes]:
            return lambda ax: plot(detailed(), section=section, ax=ax, **options)

        yield "The inputs that drive the risk, by FORM.", draw(plots.importance)
        yield (
            "What a change of thickness would do, by FORM.",
            draw(plots.beta_vs_thickness, units=self.units),
        )
        if "traffic.years" in study.inputs:
            yield (
                "Reliability as the traffic accumulates, by FORM.",
                draw(plots.reliability_vs_years),
            )
        sampling = {
            "samples": int(np.clip(_STRAINS // cases, 1000, 20_000)),
            "seed": self.result.seed,
        }
        layers, own = {layer.name for layer in study.layers}, self.result.to_frame()
        own = own[own["section"] == section]
        for mode in study.modes:
            if cases > 1 and own.loc[own["mode"] == mode, "damage"].any():
                caption = f"Where the {mode} damage comes from."
                yield caption, draw(plots.damage_shares, mode=mode, units=self.units)
            if any(split(name)[0] in layers for name in limit_states.random_inputs(study, mode)):
                caption = f"The scatter of the strain that governs {mode}."
                yield caption, draw(plots.strain_distribution, mode=mode, **sampling)
            caption = (
                f"The {mode} life beside the traffic, from samples drawn for this figure alone."
            )
            yield caption, draw(plots.life_distribution, mode=mode, **sampling)

    def equations(self) -> Iterator[Equation]:
        yield from damage_equations(self.study)
        yield from beta_equations(self.result.to_frame()["method"].unique())
        yield from system_equation(self.study)


def _assessed(row: Row, words: Words) -> str:
    return f"{words.beta(row)} by {method_name(row['method'])}{words.where(row)}"
