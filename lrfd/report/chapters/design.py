"""The report of `design`, with or without costs."""

from collections.abc import Iterator
from functools import cached_property, partial

import pandas as pd
from matplotlib.axes import Axes

from lrfd import plots
from lrfd.analyses.columns import number
from lrfd.analyses.design.least_cost import LeastCost
from lrfd.analyses.design.least_thickness import Design
from lrfd.analyses.design.rows import chosen_thicknesses, falls_short
from lrfd.analyses.result import failed_segments
from lrfd.engine.beta import FAR
from lrfd.engine.modes import fixed_modes, random_modes
from lrfd.engine.targets import layer_to_size
from lrfd.engine.verification import REMEDY
from lrfd.history.loading import class_names
from lrfd.models.criteria import SYSTEM
from lrfd.models.study import distresses_of
from lrfd.plots import common, curves
from lrfd.report.chapter import Chapter
from lrfd.report.equations import (
    SIZING,
    Equation,
    beta_equations,
    system_equation,
)
from lrfd.report.figures import Planned
from lrfd.report.inputs import sizing_text, target_settings
from lrfd.report.survey import segment_equation
from lrfd.report.verdict import Verdict, least_row
from lrfd.report.words import Row


class DesignChapter(Chapter[Design | LeastCost], of=Design):
    title = "Thickness design"
    sizes: tuple[str, ...] = ("exact_thickness", "thickness")

    def details(self) -> tuple[str, list[str]]:
        modes = [f"{kind}_{x}" for kind in ("beta", "damage") for x in (*self.study.modes, SYSTEM)]
        columns = [*self.sizes, *modes, "governing_x", "governing_y"]
        return "Each mode, and where the governing one is worst", columns

    def verdict(self) -> Verdict:
        words = self.words
        priced = isinstance(self.result, LeastCost)

        def size(row: Row) -> str:
            return self._treatment(row) + ("," if priced or row.get("milled") else "")

        def stated(row: Row) -> str:
            mode = row["governing_mode"]
            if pd.isna(row["beta"]):
                gives = f"gives a damage of {words.text(row, 'damage')} in {mode}, where 1 fails"
            else:
                where = "for the whole road" if mode == SYSTEM else f"in {mode}"
                gives = f"gives {words.beta(row)} {where}, against {words.target(row)}"
                gives += f". Its verified β is {words.text(row, 'verified_beta')}"
            return f"{'' if row['passes'] else 'at best, '}{size(row)} {gives}."

        rows, key = self.result.to_frame(), "cost" if priced else "thickness"
        failed, passed = rows[~rows["passes"]], rows[rows["passes"]]
        safety = (
            failed["beta"].fillna(-FAR - failed["damage"]) if "damage" in rows else failed["beta"]
        )
        largest = rows["cost" if priced else "exact_thickness"].astype(float)
        worst = least_row(failed, safety) if len(failed) else least_row(rows, -largest)
        aim = "the target" if random_modes(self.study) else "every criterion"
        if words.many:
            headline = "Every section can be sized to its target."
            which = "worst" if len(failed) else "dearest" if priced else "thickest"
            alone = "station, if it is sized alone, is" if self._segment else "is section"
            lines = [f"The {which} {alone} {worst['section']}: {stated(worst)}"]
            if len(passed):
                ends = (words.value(least_row(passed, s * passed[key]), key) for s in (1, -1))
                span = " to ".join(dict.fromkeys(ends))
                lines.append(f"The designs that pass have a {key} of {span}.")
            if "segments" in self.result.tables:
                lines = [*self._segment_lines(), lines[0]]
                headline = headline if failed_segments(self.result) else self._by_segment()
        else:
            headline = (
                "Every target can be met." if len(rows) > 1 else f"{size(worst)} meets {aim}."
            )
            lines = [stated(row) for row in rows.to_dict("records")]
            if "optimum" in self.result.tables:
                best = dict(self.result.to_frame("optimum").iloc[0])
                cost = words.value(best, "expected_cost")
                lines.append(
                    f"With repairs, the least expected cost is {cost}: "
                    f"{size(best)} gives {words.beta(best)}."
                )
        if len(failed):
            where = f" in {words.share(failed)}" if words.many else ""
            target = "A target" if len(rows) > words.count else "The target"
            return Verdict(
                "fail", f"{target} cannot be met within the bounds{where}.", lines, worst
            )
        if len(short := rows[falls_short(rows)]):
            worst = least_row(short, -short["shortfall"])
            where = f" in {words.share(short)}, by up to" if words.many else " by"
            headline = (
                f"By FORM it passes, but the true β falls short{where} {worst['shortfall']:.2f}."
            )
            return Verdict("short", headline, [f"{REMEDY}.", *lines], worst)
        return Verdict("pass", headline, lines, self._weakest_station() or worst)

    def _treatment(self, row: Row) -> str:
        value = self.words.value
        layers = chosen_thicknesses(row).items()
        text = " and ".join(f"{value({'thickness': h}, 'thickness')} of {x}" for x, h in layers)
        text += f", after milling {value(row, 'milled')}" if row.get("milled") else ""
        return text + (f", at {value(row, 'cost')}" if isinstance(self.result, LeastCost) else "")

    @cached_property
    def _segment(self) -> Row | None:
        """Of a survey's design: the thickest of any that fail, or else of all."""
        if "segments" not in self.result.tables:
            return None
        segments = self.result.to_frame("segments")
        among = segments if segments["passes"].all() else segments[~segments["passes"]]
        return least_row(among, -among["thickness"])

    def _by_segment(self) -> str:
        segments = self.result.to_frame("segments")
        ends = (least_row(segments, way * segments["thickness"]) for way in (1, -1))
        span = " to ".join(dict.fromkeys(self.words.value(x, "thickness") for x in ends))
        more = ", with the rest as below," if {"milled", "thicknesses"} & {*segments} else ""
        return f"{span} of {segments['layer'].iloc[0]}{more} meets the target, by segment."

    def _segment_lines(self) -> list[str]:
        return [
            f"Stations {x['first_station']} to {x['last_station']} "
            + (f"({x['lane']}) take " if "lane" in x else "take ")
            + f"{self._treatment(x)}{'' if x['passes'] else ', and still fail'}."
            for x in self.result.to_frame("segments").to_dict("records")
        ]

    def _weakest_station(self) -> Row | None:
        """That of the thickest segment, with the thickness that is to be built there."""
        return self._segment and {**self._segment, "section": self._segment["weakest_station"]}

    def after_checks(self, row: Row) -> Iterator[tuple[str, list[Equation]]]:
        if "segment" in row:
            yield (
                f"The reliability of segment {row['segment']}",
                [segment_equation(self.study, row, self.units)],
            )

    def drawn(self, row: Row) -> tuple[dict[str, float], str]:
        state = "as designed"
        if "segment" in row:
            state = f"is the weakest of segment {row['segment']}, under that segment's thickness"
        elif not pd.isna(row["target_beta"]):
            state += f" for β = {common.beta_text(row['target_beta'])}"
        state = state if row["passes"] else "at its best, which misses the target"
        return curves.sizes_of(self.study, row), state

    def settings(self) -> Iterator[tuple[str, str]]:
        yield from target_settings(self.study)
        yield "layer to size", sizing_text(layer_to_size(self.study), self.units)

    def histograms(self) -> Iterator[Planned]:
        rows = self.result.to_frame()
        caption = "The thickness of every design that meets its target."
        yield caption, self.histogram(rows[rows["passes"]], "thickness")

    def figures(self, row: Row) -> Iterator[Planned]:
        section = row["section"]
        options = {"section": section, "units": self.units}
        if "segments" in self.result.tables:
            caption = "The thickness that each station needs, and that of its segment."
            yield caption, partial(plots.overlay_along_road, self.result, units=self.units)
        if random_modes(self.study):
            caption = "β against thickness, by FORM. A gap is where FORM finds no design point."
            if "segment" in row:
                caption += " The design that is marked is for this station alone, not its segment."
            yield caption, partial(plots.beta_vs_thickness, self.result, **options)
        if fixed_modes(self.study):
            caption = "Damage against thickness, at the nominal inputs."
            yield caption, partial(plots.damage_vs_thickness, self.result, **options)
        mode = row["governing_mode"] if row["governing_mode"] in self.study.modes else None
        criterion = self.study.modes[common.mode_of(self.study, mode)]
        several = len(self.study.seasons) > 1 or len(class_names(self.study, criterion)) > 1
        if criterion.name in distresses_of(self.study):
            caption = f"The forecast of {criterion.name}, for the design."
            yield caption, self.forecast(row, criterion.name)
        elif several and criterion.model:
            caption = f"Where the {criterion.name} damage of the design comes from."
            yield caption, partial(self._draw_shares, row, criterion.name)
        if "curve" in self.result.tables:
            draw = partial(plots.cost_vs_reliability, self.result, section=section)
            yield "The cheapest section at each reliability of the system.", draw

    def _draw_shares(self, row: Row, mode: str, ax: Axes) -> None:
        sizes = curves.sizes_of(self.study, row)
        if self.study.sections:
            built = curves.one_section(self.study, row["section"], sizes)
        else:
            built = self.study.with_values(sizes)
        plots.damage_shares(built, mode=mode, units=self.units, ax=ax)

    def equations(self) -> Iterator[Equation]:
        yield from beta_equations(self.study, ["line-sampling"])
        yield from system_equation(self.study)
        yield SIZING


class LeastCostChapter(DesignChapter, of=LeastCost):
    title = "Least-cost design"
    sizes = ("thicknesses",)

    def settings(self) -> Iterator[tuple[str, str]]:
        study = self.study
        assert study.cost is not None
        yield from target_settings(study)
        varied = {x.layer: x for x in (study.design, *study.cost.vary) if x}
        for layer in varied.values() or [layer_to_size(study)]:
            yield "layer to size", sizing_text(layer, self.units)
        for name, price in study.cost.prices.items():
            yield f"price of {name}", f"{number(price, 6)} per m³"
        if study.cost.milling is not None:
            yield "price of milling", f"{number(study.cost.milling, 6)} per m³"
        if study.cost.repair_ratio:
            yield "cost of repair", f"{number(study.cost.repair_ratio)} times the cost of building"

    def equations(self) -> Iterator[Equation]:
        yield from super().equations()
        formula = "C = Σ price * thickness,  expected cost = C * (1 + repair ratio * Pf)"
        yield Equation(
            "Cost", formula, "For a square metre of the layers that have a price, and any milling."
        )
