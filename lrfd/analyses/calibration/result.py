"""The result of `calibrate`, and which of its tables are shown."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
from scipy import special

from lrfd.analyses.result import Result
from lrfd.analyses.views import View, abridged, whose_betas
from lrfd.models.factors import Factors

_MOST_SAID = 4  # sets of factors that get a closing sentence


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """The result of `calibrate`. `factors` holds the recommended sets, ready for `check`.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, `mode`, `target_beta`; the section's own `phi`, `gamma` and `partial_factors`;
        `given_beta`, before calibration; `lrfd_thickness` and `lrfd_beta`, from the recommended
        factors and by the target's method; `verified_beta`, by line sampling; `fitted`, false if a
        bound on thickness governs; and the place that governs there, as for an `Assessment`. With a
        system's target, `lrfd_system_beta` is the whole road's, at the thickness that passes every
        mode's factors.
    factors
        The fields of each `Factors`; `beta_min`, `beta_max`, `beta_mean` and `beta_std` of the
        fitted sections; `sampled_beta_min` and `sampled_beta_max`, from importance sampling of the
        two worst; `verified_beta_min` and `verified_beta_max`; `sections`, how many were fitted;
        and a `note`. With a system's target, `system_beta_min` and `system_beta_max`.
    """

    factors: tuple[Factors, ...]
    seed: int

    def _views(self) -> Iterator[View]:
        factors, rows = self.to_frame("factors"), self.to_frame()
        sets = "mode group target_beta"
        columns = (
            f"{sets} check phi gamma beta_min beta_max verified_beta_min verified_beta_max sections"
            " system_target_beta system_beta_min system_beta_max"
        )
        yield whose_betas(View("Recommended factors", factors, columns.split()))
        partial = [
            {key: getattr(one, key) for key in sets.split()}
            | {"input": name, "partial_factors": value}
            for one in self.factors
            for name, value in one.partial_factors.items()
        ]
        table = pd.DataFrame(partial)
        yield View("Their partial factors", table, list(table.columns))
        each = abridged(
            "Each section's own factors, and its design by the recommended ones",
            rows,
            "section mode target_beta phi gamma given_beta lrfd_thickness lrfd_beta verified_beta"
            + " lrfd_system_beta"
            + ("" if rows["fitted"].all() else " fitted"),
            -(rows["lrfd_beta"] - rows["target_beta"]).abs(),
            "the farthest from the target",
            "\n".join(map(_delivered, factors.head(_MOST_SAID).to_dict("records"))),
        )
        yield whose_betas(each)


def _delivered(row: dict[Any, Any]) -> str:
    """What one set of factors does, in a sentence."""
    group = "" if pd.isna(row["group"]) else f" in group {row['group']}"
    more = ", with the partial factors," if row["partial_factors"] else ""
    low, high = (row[f"verified_beta_{end}"] for end in ("min", "max"))
    reliabilities = (f"{100 * special.ndtr(x):.{1 if x < 3 else 3}f}" for x in (low, high))
    return (
        f"For {row['mode']}{group}, φ = {row['phi']:.4g} and γ = {row['gamma']:.4g}{more} give the "
        f"fitted sections a true β of {low:.2f} to {high:.2f} ({' to '.join(reliabilities)}% "
        f"reliable), for a target of {row['target_beta']:.2f}."
    )
