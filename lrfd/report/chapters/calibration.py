"""The report of `calibrate`."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from lrfd import display, plots
from lrfd.analyses.calibration.result import Calibration
from lrfd.engine.targets import layer_to_size
from lrfd.models.inputs import FILM
from lrfd.report.chapter import Chapter
from lrfd.report.equations import (
    SIZING,
    Equation,
    beta_equations,
    check_equations,
)
from lrfd.report.figures import Planned
from lrfd.report.inputs import sizing_text, target_settings
from lrfd.report.verdict import Verdict, least_row
from lrfd.report.words import Row, method_name

_MOST_SETS = 6  # of factors that get a figure each
_MOST_GROUPS = 3  # whose factors one figure can tell apart
_FITS = {
    "least-squares": "The factors minimise the weighted squares of the misses in β.",
    "minimax": "The factors minimise the largest weighted miss in β.",
    "mean": "The factors are the weighted means of the sections' own.",
}


class CalibrationChapter(Chapter[Calibration], of=Calibration):
    title = "Calibration of load and resistance factors"
    caveat = "No factor is applied here."

    def verdict(self) -> Verdict:
        words = self.words
        rows, lines = self.result.to_frame(), []
        if len(unfitted := rows[~rows["fitted"]]):
            lines.append(f"{words.share(unfitted)} are left out of a fit, and of its range of β.")
        for row in self.result.to_frame("factors").to_dict("records"):
            group = "" if pd.isna(row["group"]) else f" in group {row['group']}"
            partial = ", with the partial factors below," if row["partial_factors"] else ""
            phi, gamma = words.text(row, "phi"), words.text(row, "gamma")
            ends = [words.text(row, f"beta_{end}") for end in ("min", "max")]
            sampled = [words.text(row, f"verified_beta_{end}") for end in ("min", "max")]
            lines.append(
                f"{row['mode']}{group}, for {words.target(row)}: "
                f"φ = {phi} and γ = {gamma}{partial} give β from {' to '.join(ends)}. "
                f"Verified by line sampling, it is {' to '.join(sampled)}."
            )
        fitted = rows[rows["fitted"]]
        miss = (fitted["lrfd_beta"] - fitted["target_beta"]).abs()
        within = math.ceil(100 * miss.max()) / 100
        method = method_name(self.result.factors[0].method or "form")
        which = "the" if not words.many else "every fitted" if len(unfitted) else "every"
        headline = (
            f"By {method}, the factors put {which} section within {within:.2f} of the target β."
        )
        if "lrfd_system_beta" in fitted and fitted["lrfd_system_beta"].notna().any():
            road = least_row(sets := self.result.to_frame("factors"), sets["system_beta_min"])
            ends = [words.text(road, f"system_beta_{end}") for end in ("min", "max")]
            lines.insert(0, headline.replace("the target β", "each mode's target β"))
            headline = (
                f"By {method}, the factors give the whole road a β of {' to '.join(ends)}, "
                f"against its target of {words.text(road, 'system_target_beta')}."
            )
        return Verdict("result", headline, lines, least_row(fitted, -miss))

    def drawn(self, row: Row) -> tuple[dict[str, float], str]:
        state = (
            f"as the {row['mode']} factors for β = {self.words.text(row, 'target_beta')} size it"
        )
        return {
            f"{layer_to_size(self.study).layer}.thickness": row["lrfd_thickness"] or FILM
        }, state

    def settings(self) -> Iterator[tuple[str, str]]:
        yield from target_settings(self.study)
        yield "layer to size", sizing_text(layer_to_size(self.study), self.units)
        for key, value in vars(self.study.calibration).items():
            if value is not None:
                yield f"calibration.{key}", display.cell_text(key, {key: value}, self.units)

    def figures(self, row: Row) -> Iterator[Planned]:
        sets = list(dict.fromkeys((own.mode, own.target_beta) for own in self.result.factors))
        more = ""
        if len(sets) > _MOST_SETS:
            more = f" Only {_MOST_SETS} of {len(sets)} such figures are shown."
        for mode, target in sets[:_MOST_SETS]:
            draw = partial(plots.calibrated_betas, self.result, mode=mode, target_beta=target)
            yield f"β of every section, before and after calibration.{more}", draw
        for mode in dict.fromkeys(mode for mode, _ in sets):
            targets = sum(own == mode for own, _ in sets)
            if targets > 1 and len({own.group for own in self.result.factors}) <= _MOST_GROUPS:
                draw = partial(plots.factors_vs_target, self.result, mode=mode)
                yield "The recommended factors.", draw
            else:
                draw = partial(plots.checks_compared, [self.result], mode=mode)
                yield "A closer look at the β that the factors deliver.", draw

    def equations(self) -> Iterator[Equation]:
        settings = self.study.calibration
        yield from check_equations(self.study, self.result.to_frame("factors")["check"].unique())
        yield from beta_equations(self.study, ["line-sampling"])
        rounding = " They are then rounded to two decimals, with γ refitted last."
        yield Equation("Fit", "", _FITS[settings.fit] + (rounding if settings.rounded else ""))
        yield SIZING
