"""Whether designs deliver their target by plain Monte Carlo, and an error's intervals hold."""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from common import show, start
from pavements import by_form, by_lines
from scipy import special

import lrfd

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.lrfd.analyses.test_model_error import COV, MEDIAN, synthetic

FAILURES = 5000  # expected in each section, which gives beta to about 0.005


def true_betas(study: lrfd.Study, thickness: np.ndarray, pf: float) -> np.ndarray:
    assert study.sections
    sections = lrfd.Sections({**study.sections.values, "asphalt.thickness": thickness})
    sized = replace(study, sections=sections)
    found = lrfd.assess(sized, methods="monte-carlo", samples=int(FAILURES / pf), seed=1)
    return found.to_frame()["beta"].to_numpy()


def deliver(title: str, study: lrfd.Study, rows: pd.DataFrame, column: str) -> None:
    for target, alike in rows.groupby("target_beta"):
        beta = true_betas(study, alike[column].to_numpy(), float(special.ndtr(-target)))
        off = np.abs(beta - alike["verified_beta"]).max()
        show(
            f"{title}, for {target:g}",
            f"{beta.min():.3f} to {beta.max():.3f}; verified within {off:.3f}",
        )


def coverage(trials: int = 500) -> None:
    found = pd.concat(
        lrfd.estimate_error(synthetic(seed)).to_frame("error") for seed in range(trials)
    )
    show("roads that are sound", f"{1 - (found['failed'] / found['sections']).mean():.0%}")
    for name, truth in (("median", MEDIAN), ("cov", COV)):
        held = (found[f"{name}_low"] < truth) & (truth < found[f"{name}_high"])
        show(f"90% intervals that hold the {name}, of {trials}", f"{held.mean():.1%}")


def forms_gap(name: str) -> None:
    rows = lrfd.design(by_form(name)).to_frame()
    gap = rows["beta"] - rows["verified_beta"]
    show(f"{name}: FORM's beta less the true one", f"{gap.min():+.2f} to {gap.max():+.2f}")


def fits() -> None:
    for check, fit in product(
        ("log-life", "life", "partial"), ("mean", "least-squares", "minimax")
    ):
        settings = lrfd.CalibrationSettings(check=check, fit=fit, rounded=fit != "mean")
        beta = lrfd.calibrate(replace(by_form("code"), calibration=settings)).lrfd_beta
        show(f"code, by FORM: {check}, {fit}", f"{beta.min():.2f} to {beta.max():.2f}")


if __name__ == "__main__":
    start(__doc__)
    kim, code = (by_lines(lrfd.load_example(name)) for name in ("kim", "code"))
    deliver("Kim's sections, designed", kim, lrfd.design(kim).to_frame(), "thickness")
    deliver("code, designed", code, lrfd.design(code).to_frame(), "thickness")
    deliver("code, by partial factors", code, lrfd.calibrate(code).to_frame(), "lrfd_thickness")
    coverage()
    forms_gap("kim")
    forms_gap("factors")
    fits()
