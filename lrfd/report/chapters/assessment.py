"""The report of `assess`."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from lrfd import plots
from lrfd.analyses.assessment.assess import assess
from lrfd.analyses.assessment.result import Assessment
from lrfd.engine.modes import case_count, fixed_modes, modes_with_years, random_inputs, random_modes
from lrfd.history.loading import all_traffic
from lrfd.models.study import distresses_of, inputs_of
from lrfd.plots import curves
from lrfd.report.assessment_verdict import AssessmentVerdict
from lrfd.report.chapter import Chapter
from lrfd.report.equations import Equation, beta_equations, system_equation
from lrfd.report.figures import Planned
from lrfd.report.inputs import target_settings
from lrfd.report.verdict import Verdict
from lrfd.report.words import Row, method_name

_STRAINS, _LEAST_SAMPLES = 1_000_000, 1000  # for a figure of samples


class AssessmentChapter(Chapter[Assessment], of=Assessment):
    title = "Reliability assessment"

    def verdict(self) -> Verdict:
        return AssessmentVerdict(self.result, self.words).verdict()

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
            if modes_with_years(study):
                caption = "Reliability as the traffic accumulates, by FORM."
                yield caption, draw(plots.reliability_vs_years)
        if fixed_modes(study):
            caption = "What a change of thickness would do to the damage."
            yield caption, draw(plots.damage_vs_thickness, units=self.units)
        samples = int(np.clip(_STRAINS // cases, _LEAST_SAMPLES, 20_000))
        sampling = {"samples": samples, "seed": self.result.seed, "units": self.units}
        rows = self.result.to_frame()
        rows = rows[rows["section"] == section]
        for mode, criterion in study.modes.items():
            if mode in distresses_of(study):
                yield f"The forecast of {mode}.", self.forecast(row, mode)
                continue
            parts = max(len(study.seasons), 1) * len(all_traffic(study, criterion).cases)
            if parts > 1 and criterion.model and rows.loc[rows["mode"] == mode, "damage"].any():
                caption = f"Where the {mode} damage comes from."
                yield caption, draw(plots.damage_shares, mode=mode, units=self.units)
            if samples * cases > 2 * _STRAINS:
                continue  # the figures above say the same for far less work
            mechanical = inputs_of(study).behind(inputs_of(study).with_role("layer", "load"))
            if criterion.model and mechanical & {*random_inputs(study, mode)}:
                caption = f"The scatter of the {criterion.quantity} that governs {mode}."
                yield caption, draw(plots.strain_distribution, mode=mode, **sampling)
            if random_inputs(study, mode):
                pair = f"limit beside the {criterion.quantity}"
                if criterion.model:
                    pair = "life beside the traffic"
                caption = f"The {mode} {pair}, from samples drawn for this figure alone."
                yield caption, draw(plots.life_distribution, mode=mode, **sampling)

    def equations(self) -> Iterator[Equation]:
        yield from beta_equations(self.study, self.result.to_frame()["method"].unique())
        yield from system_equation(self.study)
