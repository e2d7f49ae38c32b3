"""The result of `assess`, and which of its tables are shown."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lrfd.analyses.result import Result
from lrfd.analyses.views import MOST_SHOWN, PLACE, View, abridged, scope, whose_betas
from lrfd.engine.modes import fixed_modes, random_modes
from lrfd.history.loading import is_standard
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import Uncertain
from lrfd.models.study import distresses_of

# Detail is for a study of no more sections than this.
_FEW_SECTIONS = 2
_FEW_PARTS = 24  # seasons or axles, which are all shown


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """The result of `assess`.

    Only a study of up to 50 sections has the tables `importance`, `damage` and `years`.

    `samples` is the number for each sampling method that was used.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, `mode`, `method`, `beta`, `pf`, `reliability`, which are missing for a mode with
        nothing random; `bound`, true where beta is known only to be at least this far from zero;
        `pf_low` and `pf_high`, a sampler's 95% interval; FORM's `main_input`; and a `note`. The
        mode "system" is the road, which fails if any other does.

        At the nominal inputs: Miner's `damage`; `traffic` in equivalent standard axles; `strain`
        (or `stress`, or `deflection`) and `life` under the standard axle with no seasonal factors;
        and with seasons `seasonal_life`, the life that the analysis used. For a limit, the response
        is the largest of any season and axle, and `damage` is that over the limit.

        For a distress: its `value` and `limit` in its `unit`, their ratio as the `damage`, and the
        `guide_reliability`, which is from the guide's standard error alone.

        Where it is worst: `governing_layer`, `governing_positions` ("guide" or "peak"),
        `governing_x` and `governing_y`.
    existing
        For a survey, the road before any milling or new layers, by FORM: `section`, `mode`, its
        remaining `life`, and the `damage`, `beta` and `reliability` under the study's traffic. If
        that has years, `years` is the same life in years, and `years_at_target` is for how long the
        mode's beta stays above its target.
    importance
        `section`, `mode`, `input`, `importance`, `alpha`, `design_point`, by FORM, and the mode's
        `response`.
    damage
        `section`, `mode`, `season`, `axle`, `damage`, `share`, at the nominal inputs.
    years
        `section`, `mode`, `year`, `beta`, `reliability`, by FORM, if the traffic has years.
    """

    seed: int
    samples: Mapping[str, int]

    def _as_used(self) -> pd.DataFrame:
        """The rows, with the life that the damage came from."""
        rows = self.to_frame()
        return rows.assign(life=rows["seasonal_life"]) if self.study.seasons else rows

    def _at_nominal(self, rows: pd.DataFrame) -> View:
        criteria, footnote = self.study.modes.values(), []
        if any(criterion.life_model for criterion in criteria):
            but = " with no seasons, but life is over them all" if self.study.seasons else ""
            footnote.append(f"Damage fails above 1. The response is the standard axle's{but}.")
            if self.study.seasons or not all(is_standard(self.study, x) for x in criteria):
                footnote.append("The place is where the worst season and axle strike.")
        for mode in random_modes(self.study):
            error = self.study.inputs.get(f"{mode}.error")
            if (
                isinstance(error, Uncertain)
                and error.nominal is None
                and abs(np.log(error.variable.median)) > 0.2
            ):
                footnote.append(
                    f"Only β counts the median of {mode}.error, {error.variable.median:.3g}: "
                    "its nominal value is 1."
                )
        if any(criterion.model is None for criterion in criteria):
            footnote.append(
                "A limit's damage is the largest response of any season and axle, over the limit."
            )
        rows = rows[~rows["mode"].isin(distresses_of(self.study))]
        if random_modes(self.study):
            rows = rows.drop(columns="note")
        columns = f"section mode damage life traffic strain stress deflection {PLACE}"
        worst, what = -rows["damage"], "the most damaged"
        return abridged("At the nominal inputs", rows, columns, worst, what, " ".join(footnote))

    def _distresses(self, rows: pd.DataFrame) -> Iterator[View]:
        if len(rows := rows[rows["mode"].isin(distresses_of(self.study))]):
            columns = "section mode value limit damage guide_reliability governing_layer"
            footnote = "Its damage is the value over the limit."
            if rows["guide_reliability"].notna().any():
                footnote += " The guide's reliability is from its standard error alone."
            title = "Distress at the end of the design period, at the nominal inputs"
            rows = rows.drop(columns="note")
            yield abridged(title, rows, columns, -rows["damage"], "the most damaged", footnote)

    def _views(self) -> Iterator[View]:
        rows, columns = self._as_used(), "section mode method beta reliability pf pf_low pf_high"
        network = len(rows) > MOST_SHOWN and random_modes(self.study)
        if network:
            betas = rows.groupby(["mode", "method"], sort=False, observed=True)["beta"]
            spread = betas.agg(
                sections="size", beta_min="min", beta_median="median", beta_max="max"
            )
            yield abridged("Network", spread.reset_index(), footnote=scope(self.study))
            columns += " governing_layer governing_positions strain stress deflection life"
        if random_modes(self.study):
            worst, what = rows["beta"], "the least reliable"
            yield abridged(
                "Reliability", rows, f"{columns} main_input", worst, what, scope(self.study)
            )
        if not network or fixed_modes(self.study):
            own = rows[(rows["mode"] != SYSTEM) & (rows["method"] == rows["method"].iloc[0])]
            yield from self._distresses(own)
            yield self._at_nominal(own)
        if len(bare := self._table("existing")):
            columns = "section mode life years years_at_target damage beta reliability"
            new = any(layer.new for layer in self.study.layers)
            title = "Without the new layers" if new else "Remaining life"
            yield whose_betas(abridged(title, bare, columns, bare["beta"], "the least reliable"))
        # The parts of sections that share a name would be mixed.
        repeated = rows.duplicated(["section", "mode", "method"]).any()
        if repeated or rows["section"].nunique() > _FEW_SECTIONS:
            return
        if len(inputs := self._table("importance")):
            parts = inputs[inputs["importance"] >= 0.01].groupby(["section", "mode"], sort=False)
            leading = [part.nlargest(5, "importance") for _, part in parts]
            if leading:
                columns = "section mode input importance alpha design_point"
                yield abridged("What drives the risk", pd.concat(leading), columns)
        damage = self._table("damage")
        for key in ("season", "axle"):
            if len(damage) and damage[key].nunique() > 1:
                groups = damage.groupby(["section", "mode", key], sort=False, as_index=False)
                sums = groups[["damage", "share"]].sum(min_count=1)
                columns = f"section mode {key} damage share"
                rank = sums.groupby(["section", "mode"])["share"].rank("first", ascending=False)
                yield abridged(
                    f"Damage by {key}", sums, columns, rank, "each mode's largest", most=_FEW_PARTS
                )
        if len(years := self._table("years")):
            # About five years, counted back from the last.
            listed = sorted(set(years["year"]), reverse=True)
            years = years[years["year"].isin(listed[:: max(len(listed) // 4, 1)])]
            columns = "section mode year beta reliability"
            yield abridged("Reliability by year", years, columns)
