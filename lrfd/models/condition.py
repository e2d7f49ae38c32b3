"""What has been measured of the condition of some roads, and what that leaves known of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrfd.errors import InputError
from lrfd.models.inputs import Floats, Range

YEAR = Range(0, 100, "the road's age, from 0 to 100 years, and not a date", (True, True))
# By the unit of a distress.
MEASURED = {
    "mm": Range(0, 150, "a rut from 0 to 150 mm", (True, True)),
    "%": Range(0, 100, "from 0 to 100 per cent of the lane", (True, True)),
    "m/km": Range(0.2, 25, 'a roughness from 0.2 to 25 m/km. Name another unit, as "(in/mile)"'),
}
YOUNGEST = 0.25  # years. A model has no distress at all on the first day
AGES = np.r_[YOUNGEST, 0.5, 1:41, 45, 50, 60, 70, 85, 100, 130, 160, 200]  # of an `Update`


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Condition:
    """Surveys of distress, with one item for each survey of a section.

    Parameters
    ----------
    years : array
        The road's age at each.
    values : mapping
        By the name of a distress criterion, what was measured, in mm, per cent or m/km. NaN is
        for a distress that a survey did not measure.
    sections : array of str, optional
        The names of the study's sections. Leave it out for one road.
    sites : array of str, optional
        Sections at one site share their traffic, climate and builder, and so tell of each other.
        By default, each is its own site, unless the table of sections has a column `site`.

    Examples
    --------
    >>> import lrfd
    >>> len(lrfd.Condition([2, 5, 8], {"rut": [4, 6, 7]}))
    3
    """

    years: Floats
    values: Mapping[str, Floats]
    sections: NDArray[np.object_] | None
    sites: NDArray[np.object_] | None

    def __init__(
        self,
        years: ArrayLike,
        values: Mapping[str, ArrayLike],
        *,
        sections: ArrayLike | None = None,
        sites: ArrayLike | None = None,
    ) -> None:
        try:
            ages = np.array(years, float, ndmin=1)
            measured = {name: np.array(x, float, ndmin=1) for name, x in values.items()}
        except (TypeError, ValueError, AttributeError):
            raise InputError("a condition's years and values must hold only numbers") from None
        labels = {"sections": _texts(sections), "sites": _texts(sites)}
        columns = [ages, *measured.values(), *(x for x in labels.values() if x is not None)]
        if {x.shape for x in columns} != {(max(ages.size, 1),)} or not measured:
            raise InputError("a condition needs years and a distress, in columns of one length")
        if not (held := YEAR.holds(ages)).all():
            raise InputError(YEAR.complaint("a year of the condition", ages[held.argmin()]))
        vars(self).update(years=ages, values=measured, **labels)

    def __len__(self) -> int:
        return len(self.years)

    def __repr__(self) -> str:
        return f"Condition({len(self)} surveys of {', '.join(self.values)})"


def _texts(labels: Any) -> NDArray[np.object_] | None:
    return None if labels is None else np.array([str(x) for x in np.ravel(labels)], object)


class Update(NamedTuple):
    """Of one criterion: how each section departs from the median of real roads, given the surveys.

    `shift` and `spread` are (section, age), at `AGES`, and on the distress's scale.
    `untreated` is for a road whose new layers are left out: it goes on from its last survey.
    """

    shift: Floats
    spread: Floats
    surveyed: Floats  # (section,): the age at its last survey, or its site's, of any distress
    untreated: "Update | None" = None

    def take(self, members: Any) -> "Update":
        rows = np.atleast_1d(np.arange(len(self.shift))[members])
        untreated = self.untreated.take(rows) if self.untreated else None
        return Update(self.shift[rows], self.spread[rows], self.surveyed[rows], untreated)

    def at(self, ages: Floats) -> tuple[Floats, Floats]:
        """The shift and the spread at these ages (year, section)."""
        after = np.clip(np.searchsorted(AGES, ages), 1, len(AGES) - 1)
        part = np.minimum((ages - AGES[after - 1]) / (AGES[after] - AGES[after - 1]), 1)
        own = np.arange(len(self.shift))
        shift, spread = (x[own, after - 1] * (1 - part) + x[own, after] * part for x in self[:2])
        return shift, spread


@dataclass(frozen=True, eq=False)
class Updates:
    """By criterion, for the sections with these names."""

    rows: Mapping[str, int]
    by_mode: Mapping[str, Update]

    def of(self, names: NDArray[np.object_]) -> dict[str, Update]:
        if unknown := [name for name in names if name not in self.rows]:
            raise InputError(
                f"section {unknown[0]} was not in the study that its condition updated: give the "
                "new sections to the study as it was loaded"
            )
        rows = [self.rows[name] for name in names]
        return {mode: update.take(rows) for mode, update in self.by_mode.items()}
