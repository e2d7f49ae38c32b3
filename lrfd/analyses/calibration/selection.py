"""The set of factors that does best when the sections are really sized by it.

A fit is linear about the thicknesses that it is given. That can mislead: a thin section may pass
the factors at every thickness, and drop to the least. So each fit is tried out, beside the plain
mean of the sections' own factors, and the best is kept.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lrfd.analyses.calibration.fitting import Evidence, best_of, fit
from lrfd.analyses.calibration.sections import designs_by
from lrfd.analyses.system import Runner
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import layer_to_size, one_mm_thicker, with_thickness
from lrfd.models.factors import Factors
from lrfd.models.inputs import FACTORED, Floats
from lrfd.models.settings import Fit
from lrfd.models.study import inputs_of

_LINEAR = 0.1  # a miss in beta beyond this is fitted again, from the thicknesses that it gave
_SAME_BRANCH = 1.3  # the most that a thickness may change by, for its slopes to be of use
_UNSIZED = 10.0  # the miss of a section that the factors cannot size


def select_factors(
    sections: SectionBatch, points: pd.DataFrame, weights: Floats, blank: Factors, run: Runner
) -> tuple[Factors, str]:
    """With a note on how they were found. `points` is from `design_points`."""
    settings, points = sections.study.calibration, points.reset_index(drop=True)

    def fitted(sized: pd.DataFrame, method: Fit = settings.fit) -> tuple[Factors, str]:
        return fit(
            _evidence(sections, points, sized, weights, blank), blank, replace(settings, fit=method)
        )

    def tried(factors: Factors) -> tuple[pd.DataFrame, Floats]:
        designs = run(partial(designs_by, factors=factors), sections)
        miss = (designs["beta"] + points["gap"] - (blank.target_beta or 0)).to_numpy()
        # More than the target is no fault where the layer can be no thinner.
        miss = np.where(designs["at_minimum"], np.minimum(miss, 0), miss)
        return designs, np.where(designs["reason"].eq(""), miss, _UNSIZED)

    candidates = [fitted(points)]
    if settings.fit == "mean":
        return candidates[0]
    designs, miss = tried(candidates[0][0])
    if np.abs(miss).max() > _LINEAR:
        change = np.abs(np.log(designs["thickness"] / points["thickness"]))
        usable = designs["reason"].eq("") & ~designs["at_minimum"] & (change < np.log(_SAME_BRANCH))
        candidates.append(fitted(designs.where(usable, points[designs.columns], axis=0)))
    mean, note = fitted(points, "mean")
    if all(mean != factors for factors, _ in candidates):
        better = f"the mean of the sections' own factors does better than the {settings.fit} fit"
        candidates.append((mean, "; ".join(filter(None, [better, note]))))
    misses = np.array([miss, *(tried(factors)[1] for factors, _ in candidates[1:])])
    return candidates[best_of(misses, weights / weights.sum(), settings.fit)]


def _evidence(
    sections: SectionBatch,
    points: pd.DataFrame,
    sized: pd.DataFrame,
    weights: Floats,
    blank: Factors,
) -> Evidence:
    study, names = sections.study, ["phi", "gamma"]
    if blank.check == "partial":
        names += [name for name in inputs_of(study).with_role(*FACTORED) if name in points]
    layer = layer_to_size(study)
    sections = with_thickness(sections, layer, sized["thickness"].to_numpy(float))
    return Evidence(
        sections,
        weights,
        {name: points[name].to_numpy(float) for name in names},
        (sized["beta"] + points["gap"]).to_numpy(float),
        sized["beta_per_mm"].to_numpy(float),
        sized["beta_per_decade"].to_numpy(float),
        one_mm_thicker(sections, layer),
    )
