"""The result of `assess`, and which of its tables are shown."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from lrfd.analyses.result import Result
from lrfd.analyses.views import MOST_SHOWN, View, abridged

# Detail is for a study of no more sections than this.
_FEW_SECTIONS = 2


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """The result of `assess`.

    rows: `section`, `mode`, `method`, `beta`, `pf`, `reliability`; `bound`, true where beta is
        known only to be at least this far from zero; `pf_low` and `pf_high`, a sampler's 95%
        interval; at the nominal inputs, `strain` and `life` under the standard axle, Miner's
        `damage`, and `traffic` in equivalent standard axles; FORM's `main_input`; and a `note`.
        With seasons, `seasonal_life` is the life in standard axles over all of them.

    A study of up to 50 sections also has these.

    importance: `section`, `mode`, `input`, `importance`, `alpha`, `design_point`, by FORM.
    damage: `section`, `mode`, `season`, `axle`, `damage`, `share`, at the nominal inputs.
    years: `section`, `mode`, `year`, `beta`, `reliability`, by FORM, if the traffic has years.

    `samples` is the number for each sampling method that was used.
    """

    seed: int
    samples: Mapping[str, int]

    _SUMMARY = ("section", "mode", "method", "beta", "reliability", "strain", "life", "main_input")

    def _views(self) -> Iterator[View]:
        rows = self.to_frame()
        if len(rows) > MOST_SHOWN:
            betas = rows.groupby(["mode", "method"], sort=False, observed=True)["beta"]
            spread = betas.agg(
                sections="size", beta_min="min", beta_median="median", beta_max="max"
            )
            yield abridged(
                "Network", spread.reset_index(), "mode method " + " ".join(spread.columns)
            )
        yield abridged(
            "Reliability",
            rows,
            "section mode method beta reliability pf pf_low pf_high strain life main_input",
            rows["beta"],
            "the least reliable",
        )
        repeated = rows.duplicated(
            ["section", "mode", "method"]
        ).any()  # their parts would be mixed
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
                yield abridged(f"Damage by {key}", sums, columns, -sums["share"], "the largest")
        if len(years := self._table("years")):
            # About five years, counted back from the last.
            listed = sorted(set(years["year"]), reverse=True)
            years = years[years["year"].isin(listed[:: max(len(listed) // 4, 1)])]
            yield abridged("Reliability by year", years, "section mode year beta reliability")
