"""How roads depart from a model: a normal process in time, for each site and for each section.

Sites are independent, so each is a small matrix, and those of like size are solved together. A
survey that found nothing says only that the distress was below what it records. Expectation
propagation puts in its place a value with a noise of its own, and all the rest is then normal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import special

from lrfd.models.inputs import Floats, Indices, Mask

MOST_AT_A_SITE = 3000  # surveys
_HELD = 2_000_000  # entries of the matrices that are solved at once
_DAMPING, _SETTLED, _MOST_SWEEPS = 0.7, 1e-4, 100
_SLIGHT = 1e-9  # a precision that says next to nothing


def times(matrices: Any, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


class Scatter(Protocol):
    """As in a `FieldFit`."""

    @property
    def site(self) -> float: ...
    @property
    def section(self) -> float: ...
    @property
    def survey(self) -> float: ...
    @property
    def drift(self) -> float: ...
    @property
    def persistence(self) -> float: ...


class Readings(NamedTuple):
    """The surveys as normal readings, each with a variance beyond that of any survey."""

    value: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Surveys:
    """One item for each survey. Sites and sections are numbered from 0."""

    site: Indices
    section: Indices
    age: Floats
    time: Floats  # what the growth multiplies
    value: Floats  # on the distress's scale
    below: Mask  # the distress was less than that

    def take(self, members: Any) -> "Surveys":
        return Surveys(
            *(
                x[members]
                for x in (self.site, self.section, self.age, self.time, self.value, self.below)
            )
        )

    @cached_property
    def blocks(self) -> list[Indices]:
        """Each is (site, survey), with -1 where a site has fewer surveys."""
        order = np.argsort(self.site, kind="stable")
        _, starts, counts = np.unique(self.site[order], return_index=True, return_counts=True)
        sizes, found = np.ceil(3 * np.log2(counts)), []
        for size in np.unique(sizes):
            sites = np.flatnonzero(sizes == size)
            places = np.arange(counts[sites].max())
            held = places < counts[sites, None]
            block = np.where(held, order[np.where(held, starts[sites, None] + places, 0)], -1)
            found += np.array_split(block, min(block.size * len(places) // _HELD + 1, len(block)))
        return found

    def matrices(self, scatter: Scatter, variance: Floats) -> Iterator[tuple[Indices, Floats]]:
        """Each block, with its covariances. A place with no survey is independent of the rest."""
        for block in self.blocks:
            held, when = block >= 0, self.time[block][:, None]
            lasting = self._lasting(block, when, scatter)
            matrix = lasting * (scatter.site**2 + scatter.section**2 * self._same(block))
            matrix *= held[:, :, None] & held[:, None]
            noise = np.where(held, scatter.survey**2 + variance[block], 1.0)
            yield block, matrix + noise[:, :, None] * np.eye(block.shape[1])

    def _lasting(self, block: Indices, when: Floats, scatter: Scatter) -> Floats:
        """(site, survey, time): what a departure at each survey has in common with one then."""
        own = self.time[block][..., None]
        return np.asarray(
            np.exp(-np.abs(own - when) / scatter.persistence) + scatter.drift**2 * own * when
        )

    def _same(self, block: Indices) -> Mask:
        return np.asarray(self.section[block][:, :, None] == self.section[block][:, None])

    def readings(self, median: Floats, scatter: Scatter, start: Readings | None = None) -> Readings:
        """median: the model's, for each survey."""
        value, variance = start or (self.value, self.below.astype(float))
        for _ in range(_MOST_SWEEPS if self.below.any() else 0):
            mean, spread = self._from_the_others(Readings(value, variance), median, scatter)
            # The moments of that normal, where it is below the value.
            score = (self.value - mean) / spread
            hazard = np.exp(-0.5 * score**2 - special.log_ndtr(score)) / np.sqrt(2 * np.pi)
            lost = np.clip(hazard * (hazard + score), _SLIGHT, 1 - _SLIGHT)
            precision = lost / (1 - lost) / spread**2
            weighted = precision * (mean - spread * hazard / lost)
            old = 1 / np.where(self.below, variance, 1.0)
            change = np.where(self.below, [precision - old, weighted - old * value], 0.0)
            precision, weighted = np.array([old, old * value]) + _DAMPING * change
            value, variance = weighted / precision, self.below / precision
            if np.abs(change).max() < _SETTLED:
                break
        return Readings(value, variance)

    def surprises(self, median: Floats, scatter: Scatter) -> Floats:
        """How many standard deviations each survey lies from what all the others expect."""
        mean, spread = self._from_the_others(self.readings(median, scatter), median, scatter)
        scores = (self.value - mean) / spread
        return np.where(self.below, np.minimum(scores, 0), scores)

    def _from_the_others(
        self, readings: Readings, median: Floats, scatter: Scatter
    ) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each survey, given all the rest."""
        mean, variance = np.empty((2, len(self.age)))
        for block, matrix in self.matrices(scatter, readings.variance):
            inverse, held = np.linalg.inv(matrix), block >= 0
            weights = times(inverse, held * (readings.value - median)[block])
            own, members = np.diagonal(inverse, axis1=1, axis2=2)[held], block[held]
            mean[members] = readings.value[members] - weights[held] / own
            variance[members] = 1 / own - readings.variance[members]
        return mean, np.sqrt(np.maximum(variance, scatter.survey**2))

    def updated(
        self, median: Floats, scatter: Scatter, sites: Indices, when: Floats
    ) -> tuple[Floats, Floats]:
        """(section, time): the mean and the standard deviation of a survey's departure, by Bayes.

        sites: that of each section, whether or not it has surveys.
        """
        readings, shape = self.readings(median, scatter), (len(sites), len(when))
        site_mean, site_known = np.zeros((2, sites.max() + 1, len(when)))
        mean, known = np.zeros((2, *shape))
        of_site, of_section = scatter.site**2, scatter.section**2
        for block, matrix in self.matrices(scatter, readings.variance):
            inverse, held = np.linalg.inv(matrix), block >= 0
            lasting = self._lasting(block, when, scatter) * held[..., None]
            weights = times(inverse, held * (readings.value - median)[block])[..., None]
            with_site = lasting * (inverse @ lasting)
            with_section = lasting * ((inverse * self._same(block)) @ lasting)
            site, section = self.site[block[:, 0]], self.section[block[held]]
            site_mean[site] = of_site * (weights * lasting).sum(axis=1)
            site_known[site] = of_site**2 * with_site.sum(axis=1)
            np.add.at(mean, section, of_section * (weights * lasting)[held])
            own = 2 * of_site * with_site + of_section * with_section
            np.add.at(known, section, of_section * own[held])
        before = (of_site + of_section) * (1 + (scatter.drift * when) ** 2)
        left = np.maximum(before - site_known[sites] - known, 0)
        return site_mean[sites] + mean, np.sqrt(left + scatter.survey**2)
