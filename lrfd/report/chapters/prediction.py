"""The report of `predict`."""

from collections.abc import Iterator
from functools import partial

from lrfd import plots
from lrfd.analyses.prediction import Prediction
from lrfd.analyses.remaining import HORIZON
from lrfd.engine.modes import sampled_inputs
from lrfd.models.study import distresses_of
from lrfd.report.chapter import Chapter
from lrfd.report.equations import Equation
from lrfd.report.figures import Planned
from lrfd.report.inputs import target_settings
from lrfd.report.tables import LONGEST, Table, frame_table
from lrfd.report.verdict import Verdict, least_row
from lrfd.report.words import Row


class PredictionChapter(Chapter[Prediction], of=Prediction):
    title = "Forecast of distress"

    def verdict(self) -> Verdict:
        words, random = self.words, bool(self.result.samples)
        samples = max(self.result.samples.values(), default=0)
        rows = self.result.to_frame().drop_duplicates(["section", "mode"], keep="last")
        rows = rows.assign(
            samples=samples, worse=rows["reliability"] - 1e-6 * rows["value"] / rows["limit"]
        )
        lines = []
        for mode, own in rows.groupby("mode", sort=False):
            row = least_row(own, own["worse"])
            text = partial(words.text, row)
            what = self.study.modes[str(mode)].distress if row["unit"] else "damage"
            line = (
                f"For {mode}, the {'worst ' if words.many else ''}{str(what).replace('-', ' ')} is "
                f"{text('value')} in year {row['year']:g}{words.where(row)}, against a limit of "
                f"{text('limit')}."
            )
            if sampled_inputs(self.study, str(mode)):
                line += f" Its reliability is {words.value(row, 'reliability')}."
            lines.append(line)
        if len(lives := self.result._table("remaining")):
            row = least_row(lives, lives["remaining"].clip(upper=2 * HORIZON))
            left = f"{row['remaining']:.1f}" if row["remaining"] <= HORIZON else f"over {HORIZON}"
            first = f"{row['mode']}{words.where(row)} is expected to pass its limit first"
            lines.insert(0, f"After the last survey, {first}, in {left} years.")
        ends = self.result.to_frame("failure").drop_duplicates("section", keep="last")
        end = {**least_row(ends, ends["reliability"]), "samples": samples}
        outlast = f"year {end['year']:g}{words.where(end)}"
        headline = f"The road {'passes' if end['reliability'] else 'has failed by'} {outlast}."
        if random:
            chance = words.value(end, "reliability")
            headline = (
                f"The chance that the road is within every limit up to {outlast} is {chance}."
            )
        return Verdict(
            "result",
            words.at_worst + headline[0].lower() + headline[1:],
            lines,
            least_row(rows, rows["worse"]),
        )

    def settings(self) -> Iterator[tuple[str, str]]:
        yield from target_settings(self.study)

    def tables(self) -> Iterator[Table]:
        yield from super().tables()
        if not self.words.many:
            rows = self.result.to_frame().assign(
                samples=max(self.result.samples.values(), default=0)
            )
            band = "low median high reliability guide_reliability" if self.result.samples else ""
            columns = f"mode year value {band}".split()
            yield frame_table("Every year", rows, columns, self.units, (), most=LONGEST)

    def figures(self, row: Row) -> Iterator[Planned]:
        options = {"section": row["section"], "units": self.units}
        for mode in self.study.modes:
            draw = partial(plots.distress_vs_years, self.result, mode=mode, **options)
            yield f"The forecast of {mode}.", draw
        if any(x.asphalt or x.unbound for x in distresses_of(self.study).values()):
            caption = "Where the rut is, at the central inputs."
            yield caption, partial(plots.rut_by_layer, self.result, **options)
        if self.result.samples:
            caption = "The year in which the road first fails, by any criterion."
            yield caption, partial(plots.first_failure, self.result, section=row["section"])

    def equations(self) -> Iterator[Equation]:
        if self.result.samples:
            yield Equation(
                "Sampling",
                "",
                "The bands and the reliabilities by year are from a Latin hypercube of the random "
                "inputs. Each sample keeps its inputs and its error through the years. The β of "
                "each check above is by FORM, so it may differ a little.",
            )
