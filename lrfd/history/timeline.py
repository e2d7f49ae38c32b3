"""When a road's traffic comes: year by year, in the order of the seasons, as its asphalt ages."""

from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from lrfd.history.rules import Values
from lrfd.history.volume import AGE, Volume
from lrfd.history.warming import durations
from lrfd.models.climate import month_of
from lrfd.models.inputs import Floats
from lrfd.models.quadrature import lagrange
from lrfd.models.study import Study

# A road that ages is solved at these ages, in years, and a parabola through them gives any other.
AGES = (0.0, 1.2, 25.0)
_WITHIN = (np.arange(4) + 0.5) / 4  # the times in a period whose ages are averaged


class Timeline(NamedTuple):
    """Each is (time, section), and may have slopes."""

    ages: Any  # in years
    fractions: Any  # of the design period's traffic, that has passed by then

    @classmethod
    def at(cls, volume: Volume, values: Values, ages: Any) -> "Timeline":
        return cls(ages, volume.fraction(values, ages))

    @property
    def steps(self) -> list[Any]:
        """The fraction that passes up to each time, from the one before."""
        ends = [self.fractions[index] for index in range(self.fractions.shape[0])]
        return [end - start for start, end in zip([0.0, *ends], ends, strict=False)]


def end_of(volume: Volume, values: Values) -> Any:
    """(1, section): the design period in years, or the part of it that `AGE` says has passed."""
    return np.ones((1, 1)) * values[f"{volume.owner}.years"] * values.get(AGE, 1.0)


def each_year(end: Floats) -> Floats:
    """(year, section): the end of each year up to these ages, at which a section then stays."""
    count = max(int(np.ceil(np.nanmax(end) - 1e-9)), 1)
    return np.asarray(np.minimum(np.arange(1.0, count + 1)[:, None], end))


@lru_cache(maxsize=64)
def periods_of(study: Study) -> list[list[int]]:
    """The seasons of each part of the year, in order. Those of one month are mixed."""
    names = [month_of(season) or index for index, season in enumerate(study.seasons)] or [0]
    return [list(members) for _, members in groupby(range(len(names)), names.__getitem__)]


@lru_cache(maxsize=64)
def age_weights(study: Study, years: int) -> Floats:
    """(year, age, season): the weights of `AGES` that give a season of each year its own age."""
    lengths, periods = np.array(durations(study.seasons)), periods_of(study)
    ends = np.cumsum([lengths[members].sum() for members in periods]) / lengths.sum()
    within = ends - np.diff(ends, prepend=0) * _WITHIN[:, None]
    times = np.arange(years)[:, None, None] + within
    weights = lagrange(_hardening(np.array(AGES)), _hardening(times)).mean(axis=2)
    return np.repeat(weights, [len(members) for members in periods], axis=-1).swapaxes(0, 1)


def _hardening(age: Floats) -> Floats:
    """A binder has about this part of all its hardening, so a modulus is smooth in it."""
    return age / (age + 1)


def traffic_by_age(study: Study, timeline: Timeline) -> Floats:
    """(year, age, season, section): the fraction of a season's traffic so far that each of `AGES`
    stands for. The timeline has each year."""
    weights = age_weights(study, len(timeline.ages))[..., None]
    return np.cumsum(weights * np.array(timeline.steps)[:, None, None], axis=0)
