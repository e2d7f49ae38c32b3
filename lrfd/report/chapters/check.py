"""The report of `check`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from lrfd import plots
from lrfd.analyses.basis import DIFFERS
from lrfd.analyses.check import Check
from lrfd.analyses.columns import number
from lrfd.analyses.result import unchecked_modes
from lrfd.analyses.views import PLACE
from lrfd.engine.factored import factored_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import layer_to_size
from lrfd.models.factors import Factors
from lrfd.models.study import with_varied
from lrfd.report.chapter import Chapter
from lrfd.report.distress import worked
from lrfd.report.equations import Equation, check_equations
from lrfd.report.figures import Planned
from lrfd.report.inputs import sizing_text
from lrfd.report.tables import Table, frame_table
from lrfd.report.verdict import Verdict, least_row
from lrfd.report.words import Row
from lrfd.report.worked import Checked


class CheckChapter(Chapter[Check], of=Check):
    title = "Design check by load and resistance factors"
    caveat = (
        "These are before φ and γ, which decide the verdict, so a damage below 1 is not yet a "
        "pass. Each check has its own partial factors applied, and the drawing has none."
    )

    def details(self) -> tuple[str, list[str]]:
        return "Before the factors", [*PLACE.split(), "life", "traffic"]

    def verdict(self) -> Verdict:
        words = self.words

        def stated(row: Row) -> str:
            needed = words.value(row, "required_thickness")
            if pd.isna(row["required_thickness"]):
                needed = "more than the bounds allow"
            resistance, demand = words.text(row, "resistance"), words.text(row, "demand")
            if resistance == demand:
                resistance, demand = (number(row[k], 8) for k in ("resistance", "demand"))
            return (
                f"{row['mode']}{words.where(row)}, with φ = {words.text(row, 'phi')} and "
                f"γ = {words.text(row, 'gamma')}: resistance {resistance} "
                f"{'≥' if row['passes'] else '<'} demand {demand}. It has "
                f"{words.value(row, 'thickness')} of {row['layer']}, and needs {needed}."
            )

        rows, unchecked = self.result.to_frame(), unchecked_modes(self.result)
        failed = rows[~rows["passes"]]
        among = failed if len(failed) else rows
        spare = among["thickness"] - among["required_thickness"].astype(float).fillna(math.inf)
        worst = least_row(among, spare)
        lines = [f"{x} is not checked, because there are no factors for it." for x in unchecked]
        if any(DIFFERS in text for text in self.result.warnings):
            lines.append("The road is outside the range that the factors were calibrated on.")
        if words.many:
            lines.append(f"The worst is {stated(worst)}")
        else:
            lines += map(stated, rows.to_dict("records"))
        if len(failed):
            who = f"{words.share(failed)} fail" if words.many else "The section fails"
            return Verdict("fail", f"{who} the check.", lines, worst)
        what = f" for {' and '.join(rows['mode'].unique())}" if unchecked else ""
        return Verdict("pass", f"{words.every_section} passes the check{what}.", lines, worst)

    def _rows_of(self, row: Row) -> list[Row]:
        rows = self.result.to_frame()
        return [*rows[rows["section"] == row["section"]].to_dict("records")]

    def checks(self, section: SectionBatch, row: Row) -> list[Checked]:
        """With the partial factors of the featured row, and of each other mode's last."""
        by_mode = {x["mode"]: x["partial_factors"] for x in (*self._rows_of(row), row)}
        factored = {name for own in by_mode.values() for name in own}
        section = replace(section, study=with_varied(section.study, factored))
        checks = []
        for name in self.study.modes:
            values = section.nominal()
            if own := by_mode.get(name):
                values = factored_inputs(
                    section.study, values, Factors(mode=name, check="partial", partial_factors=own)
                )
            checks.append(worked(section, name, values))
        return checks

    def after_checks(self, row: Row) -> Iterator[tuple[str, list[Equation]]]:
        sides = [Equation(x["mode"], "", self._sides(x)) for x in self._rows_of(row)]
        yield "With φ and γ", sides

    def _sides(self, row: Row) -> str:
        text = partial(self.words.text, row)
        acts = "distress" if self.study.modes[row["mode"]].distress else "response"
        resistance, demand = f"{text('phi')} × the limit", f"{text('gamma')} × the {acts}"
        if not pd.isna(row["life"]):
            life, traffic = number(row["life"]), number(row["traffic"])
            if row["partial_factors"]:
                life = number(row["resistance"] / row["phi"])
            resistance, demand = f"{text('phi')} × {life}", f"{text('gamma')} × {traffic}"
        if row["check"] == "log-life":
            resistance, demand = f"{text('phi')} × log₁₀ {life}", f"log₁₀({demand})"
        return (
            f"The resistance is {resistance} = {text('resistance')}. The demand is {demand} = "
            f"{text('demand')}. It {'passes' if row['passes'] else 'fails'}."
        )

    def figures(self, row: Row) -> Iterator[Planned]:
        draw = partial(
            plots.damage_vs_thickness, self.result, section=row["section"], units=self.units
        )
        yield "Damage against thickness, at the nominal inputs and with no factors.", draw

    def settings(self) -> Iterator[tuple[str, str]]:
        yield "layer to size", sizing_text(layer_to_size(self.study), self.units)

    def tables(self) -> Iterator[Table]:
        yield from super().tables()
        rows = self.result.to_frame()
        if len(rows := rows[rows["check"] == "partial"]):
            keys = ["mode", "target_beta", "phi", "gamma", "partial_factors"]
            sets = rows[~rows[keys].astype(str).duplicated()]
            yield frame_table("Partial factors", sets, keys, "si", ())

    def histograms(self) -> Iterator[Planned]:
        rows = self.result.to_frame().dropna(subset="required_thickness")
        caption = "The thickness that each check needs, where one within the bounds passes."
        yield caption, self.histogram(rows, "required_thickness", "mode")

    def equations(self) -> Iterator[Equation]:
        yield from check_equations(self.study, self.result.to_frame()["check"].unique())
