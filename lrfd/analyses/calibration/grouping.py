"""Where one set of factors cannot hold a population, the groups that would."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lrfd.models.inputs import Floats

HELD = 0.3  # in beta, to either side of the target
_AIM = 0.25  # for a group, which leaves room for rounding
_MOST_RANGES = 4
_MOST_LABELS = 12


def grouping_advice(miss: Floats, labels: Mapping[str, Any], numbers: Mapping[str, Floats]) -> str:
    """A group's own factors move all its betas alike, so it is held to half of their spread.

    labels: columns that could name groups. numbers: quantities whose ranges could.
    """
    if np.ptp(miss) / 2 <= _AIM:
        return 'fit = "minimax", with equal weights, would hold them'
    by_label = {}
    for name, column in labels.items():
        groups = pd.Series(miss).groupby([str(x).strip().lower() for x in column])
        if groups.ngroups <= min(_MOST_LABELS, len(miss) / 2):
            by_label[name] = (groups.max() - groups.min()).max() / 2
    if by_label and min(by_label.values()) <= HELD:
        name = min(by_label, key=by_label.__getitem__)
        return (
            f'group = "{name}" in [calibration] would hold each group within about '
            f"{by_label[name]:.2f}"
        )
    cuts = {name: _cuts(values, miss) for name, values in numbers.items()}
    for name in sorted(cuts, key=lambda name: len(cuts[name])):
        if len(cuts[name]) < _MOST_RANGES and np.isfinite(cuts[name]).all():
            places = " and ".join(f"{cut:.3g}" for cut in cuts[name])
            return (
                f"Groups by {name}, split at {places}, would hold each within about {_AIM}: "
                "add a column that names them, and give it as group in [calibration]"
            )
    return "No one column would hold them: try groups by traffic and by base"


def _cuts(values: Floats, miss: Floats) -> list[float]:
    """The fewest values that split the sections into ranges that are held. NaN if none do."""
    spans = pd.Series(miss).groupby(values).agg(["min", "max"])
    cuts, low, high, last = [], np.inf, -np.inf, np.nan
    for value, least, most in spans.itertuples():
        if most - least > 2 * _AIM:
            return [np.nan]
        if max(high, most) - min(low, least) > 2 * _AIM:
            cuts.append((last + value) / 2)
            low, high = np.inf, -np.inf
        low, high, last = min(low, least), max(high, most), value
    return cuts
