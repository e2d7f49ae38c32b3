"""An assessment held against its study's targets."""

import numpy as np
import pandas as pd
from scipy import special

from lrfd.analyses.assessment.result import Assessment
from lrfd.engine.modes import random_modes
from lrfd.models.criteria import SYSTEM


def against_targets(result: Assessment) -> list[pd.DataFrame]:
    """For each level of the target, the rows that it applies to.

    They gain `target_beta`, `meets` and `misses`. A row does neither where a bound, or a sampler's
    95% interval, leaves room on both sides of the target.
    """
    study, rows = result.study, result.to_frame()
    if study.target is None or not random_modes(study):
        return []
    levels = study.target.levels(random_modes(study))
    if study.target.system and len(study.modes) > 1:
        levels = [{SYSTEM: max(level.values())} for level in levels]
    judged = []
    for level in levels:
        own = rows[rows["mode"].isin(list(level))]
        beta, bound = own["beta"].to_numpy(float), own["bound"].to_numpy(bool)
        low, high = (-special.ndtri(own[end].to_numpy(float)) for end in ("pf_high", "pf_low"))
        low = np.where(np.isnan(low), np.where(bound & (beta < 0), -np.inf, beta), low)
        high = np.where(np.isnan(high), np.where(bound & (beta > 0), np.inf, beta), high)
        target = own["mode"].map(level).to_numpy(float)
        enough = target - 1e-6  # as for a design, so that one that passes also meets its target
        judged.append(own.assign(target_beta=target, meets=low >= enough, misses=high < enough))
    return judged
