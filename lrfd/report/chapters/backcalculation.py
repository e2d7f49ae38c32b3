"""The report of `backcalculate`."""

from collections.abc import Iterator
from functools import partial

from lrfd import plots
from lrfd.analyses.backcalculation import Backcalculation
from lrfd.analyses.views import abridged
from lrfd.diagnostics.survey import POOR
from lrfd.display import Units, input_text
from lrfd.report.chapter import Chapter
from lrfd.report.equations import Equation
from lrfd.report.figures import Planned
from lrfd.report.tables import LONGEST, Table, view_tables
from lrfd.report.verdict import Verdict, least_row
from lrfd.report.words import Row


class BackcalculationChapter(Chapter[Backcalculation], of=Backcalculation):
    title = "Backcalculation"
    uses_traffic = False

    def __init__(self, result: Backcalculation, units: Units) -> None:
        super().__init__(result, units)
        self.study = result._as_fitted

    def verdict(self) -> Verdict:
        rows, found = self.result.to_frame(), self.result.by_layer()
        headline = (
            f"The basins of {len(rows):,} stations fit to a median of {rows['rms'].median():.1%}."
        )
        if len(rows) == 1:
            headline = f"The basin fits to {rows['rms'].iloc[0]:.1%}."
        lines = []
        for name, own in found.groupby("input", sort=False):
            text = partial(input_text, str(name), units=self.units)
            span = f", from {text(own['fitted'].min())} to {text(own['fitted'].max())}"
            span = span if len(rows) > 1 else ""
            ratio = (own["high"] / own["low"]).median()
            lines.append(
                f"{name} is typically {text(own['fitted'].median())}{span}. "
                f"A 90% interval spans a factor of {ratio:.2f}."
            )
        if poor := int((rows["rms"] > POOR).sum()):
            lines.append(f"At {poor:,} of them the misfit is over {POOR:.0%}: see the warnings.")
        return Verdict(
            "result", headline, lines, least_row(rows, (rows["rms"] - rows["rms"].median()).abs())
        )

    def drawn(self, row: Row) -> tuple[dict[str, float], str]:
        return {}, "with any new layer, and with its moduli for design"

    def tables(self) -> Iterator[Table]:
        yield from super().tables()
        load = input_text("load", self.result.survey.basins.load, self.units)
        footnote = (
            f"Under {load}. SCI, BDI and BCI are the falls in deflection from 0 to 300 mm, from "
            "there to 600 mm, and from there to 900 mm. The area is the basin's to 900 mm, over d0."
        )
        view = abridged(
            "Indices of the basins",
            self.result.to_frame("indices"),
            footnote=footnote,
            most=LONGEST,
        )
        yield from view_tables(view, self.units)

    def histograms(self) -> Iterator[Planned]:
        yield "The misfit at every station.", self.histogram(self.result.to_frame(), "rms")

    def figures(self, row: Row) -> Iterator[Planned]:
        caption = "The basins of the best, the median and the worst fit."
        yield caption, partial(plots.basins, self.result, units=self.units)
        caption = "Their surface moduli. A rise far out shows ground that stiffens with depth."
        yield caption, partial(plots.surface_moduli, self.result, units=self.units)
        caption = "The misfit by sensor. A pattern that the stations share is no noise."
        yield caption, partial(plots.residuals, self.result, units=self.units)
        caption = "The moduli on the day of the survey, with no correction."
        yield caption, partial(plots.moduli_along_road, self.result, units=self.units)

    def equations(self) -> Iterator[Equation]:
        yield Equation(
            "Best fit",
            "least Σ (computed / measured − 1)**2",
            "Over the live sensors, within the ranges, at the central thicknesses.",
        )
        yield Equation(
            "Posterior",
            "p ∝ prior * exp(−Σ (ln(computed / measured) / noise)**2 / 2)",
            "The prior is uniform in each unknown's logarithm, and the study's own for the "
            "layers' other random inputs.",
        )
