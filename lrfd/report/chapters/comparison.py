"""The report of `compare`. It works through the design that is expected to cost least."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from lrfd import plots
from lrfd.analyses.columns import number
from lrfd.analyses.whole_life.compare import Comparison
from lrfd.engine.rows import valid_sections
from lrfd.models.inputs import Quantity, Uncertain, as_given, spread_of
from lrfd.plots.future import npv_vs_thickness
from lrfd.report.chapter import Chapter
from lrfd.report.equations import Equation
from lrfd.report.figures import Planned
from lrfd.report.tables import Table, table, without_empty_columns
from lrfd.report.verdict import Verdict, least_row
from lrfd.report.words import Row


class ComparisonChapter(Chapter[Comparison], of=Comparison):
    title = "Whole-life cost"

    def verdict(self) -> Verdict:
        words, rows = self.words, self.result.to_frame()
        best = least_row(rows, rows["npv"])
        cost = f"a mean NPV of {words.text(best, 'npv')} per m²"
        headline = f"The design {best['design']} has {cost}."
        lines = []
        if len(rows) > 1:
            headline = f"The design {best['design']} is expected to cost least, with {cost}."
            lines.append(f"It is the cheapest in {words.value(best, 'cheapest')} of the samples.")
        for row in self.result._optima().to_dict("records"):
            beta = (
                "" if pd.isna(row["beta"]) else f", where the road's β is {words.text(row, 'beta')}"
            )
            lines.append(
                f"For the {row['pays']}, {row['design']} costs least with "
                f"{words.value(row, 'thickness')} of {row['layer']}{beta}."
                f"{' That misses the target.' if row['passes'] is False else ''}"
            )
        section = valid_sections(self.study)[0].labels[0]  # as its own study names it
        return Verdict("result", headline, lines, {**best, "section": section})

    def drawn(self, row: Row) -> tuple[dict[str, float], str]:
        return {}, f"of {row['design']}"

    def tables(self) -> Iterator[Table]:
        yield from super().tables()
        layers, treatments = [], []
        for name, study in self.result.studies.items():
            assert study.cost
            section = valid_sections(study)[0]
            for layer in (x.name for x in study.layers if x.thickness and section.has(x.name)[0]):
                size = self.text(f"{layer}.thickness", section.central(f"{layer}.thickness").item())
                price = study.cost.prices.get(layer)
                layers.append([name, layer, size, "" if price is None else number(price, 6)])
            treatments += [
                [
                    name,
                    x.name,
                    ", ".join(x.criteria) or "any",
                    *map(_amount, (x.cost, x.life, x.user_cost)),
                ]
                for x in study.cost.treatments
            ]
        note = "The inputs and the calculation below are those of the design that costs least."
        yield table("The designs", ("design", "layer", "thickness", "price per m³"), layers, [note])
        headings = (
            "design",
            "treatment",
            "for",
            "cost per m²",
            "life (years)",
            "users' cost per m²",
        )
        yield without_empty_columns("Their treatments", headings, treatments)

    def figures(self, row: Row) -> Iterator[Planned]:
        yield "The agency's cost of each design.", partial(plots.whole_life_cost, self.result)
        if "curve" in self.result.tables:
            caption = "What another thickness would cost the agency."
            yield caption, partial(npv_vs_thickness, self.result, self.units)

    def equations(self) -> Iterator[Equation]:
        assert self.study.cost
        rate, period = self.study.cost.discount_rate, self.study.cost.period
        yield Equation(
            "Whole-life cost",
            "NPV = C_0 + Σ C / (1 + i)**t − R / (1 + i)**n; A = NPV * i * (1 + i)^n / ((1 + i)^n - "
            "1)",
            f"i is {rate:g} and n is {period:g} years. C₀ is the first cost. A treatment C is "
            "bought at the age t when the road first fails, and again whenever its life ends. R is "
            "the last one's cost times the unused part of its life. A is the equal annual cost. "
            "The designs share their random numbers.",
        )


def _amount(quantity: Quantity) -> str:
    given = as_given(quantity)
    if not isinstance(given, Uncertain):
        return number(given, 6)
    return f"{number(given.variable.mean)}, with a std of {number(spread_of(given.variable))}"
