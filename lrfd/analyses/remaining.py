"""The life that a surveyed road has left, and when each section of a network falls due."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lrfd.engine.field_residual import FieldResidual
from lrfd.engine.forecast import Forecast
from lrfd.engine.modes import random_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.history.timeline import each_year
from lrfd.models.inputs import Floats

HORIZON = 40  # years after the last survey
# The normal score of the road whose life each is. One with more distress has less life.
_BAND = {"remaining_low": 1.6448536, "remaining": 0.0, "remaining_high": -1.6448536}


def remaining_lives(batch: SectionBatch) -> Iterator[dict[str, Any]]:
    """The columns for each criterion that has been updated."""
    for name, update in batch.updates.items():
        ages = each_year(np.ceil(update.surveyed) + HORIZON)
        residual = Forecast(batch, name, ages).residual
        assert isinstance(residual, FieldResidual)
        scale, limit = residual.fitted.scale, f"{name}.limit"
        margin, spread = scale.of(batch.central(limit)) - residual.median, residual.with_inputs
        if limit in random_inputs(batch.study, name):
            low, high = (scale.of(batch.variables()[limit].from_standard(x)) for x in (-1.0, 1.0))
            spread = np.hypot(spread, (high - low) / 2)
        lives = {
            key: _years_left(ages, margin - score * spread, update.surveyed)
            for key, score in _BAND.items()
        }
        yield {"mode": name, "surveyed": update.surveyed, **lives}


def _years_left(ages: Floats, margin: Floats, now: Floats) -> Floats:
    """Until the margin (year, section) is next below 0. Infinite beyond the horizon."""
    passed, own = (margin < 0) & (ages >= now), np.arange(len(now))
    after = passed.argmax(axis=0)
    before = np.maximum(after - 1, 0)
    high, low = margin[before, own], margin[after, own]
    part = np.divide(high, high - low, np.zeros_like(high), where=(high >= 0) & (low < 0))
    age = np.where(high >= 0, ages[before, own] + part * (ages[after, own] - ages[before, own]), 0)
    left = np.maximum(age - now, 0)
    return np.where(passed.any(axis=0) & (left <= HORIZON), left, np.inf)


def falling_due(remaining: pd.DataFrame) -> pd.DataFrame:
    """Each section under the year after its last survey in which it is expected to pass a limit."""
    first = remaining.sort_values("remaining", kind="stable").drop_duplicates("section")
    first = first[np.isfinite(first["remaining"])]
    due = {"years_ahead": np.ceil(first["remaining"].round(6)).astype(int)}
    return pd.DataFrame({**due, **first[["section", "mode"]]}).reset_index(drop=True)
