"""The cost of one design over an analysis period, in samples of its future.

The road is treated when it first fails, and again whenever that treatment's life ends.
"""

from typing import NamedTuple

import numpy as np

from lrfd.analyses.design.cheapest import first_cost
from lrfd.engine.futures import first_failures, futures, is_sampled, scores
from lrfd.engine.sections import SectionBatch
from lrfd.history.timeline import each_year
from lrfd.models.inputs import Floats, Quantity, Uncertain, as_given
from lrfd.models.study import Study
from lrfd.models.treatments import Treatment, treatment_for

_SHORTEST = 0.1  # years, of a sample of a treatment's life


class WholeLife(NamedTuple):
    """For a square metre, and discounted to the opening. The arrays are (sample, section)."""

    first: Floats  # (section,)
    later: Floats  # the treatments
    residual: Floats  # the unused part of the last of them
    users: Floats
    treatments: Floats  # their number
    failure: Floats  # the age at the first failure. Infinite if there is none

    @property
    def npv(self) -> Floats:
        return self.first + self.later - self.residual


def whole_life(batch: SectionBatch, samples: int, seed: int) -> WholeLife:
    study, costs = batch.study, batch.study.cost
    assert costs
    assert costs.period is not None
    ages = each_year(np.full(len(batch), costs.period))
    failure, criterion = (
        np.broadcast_to(x, (samples, len(batch)))
        for x in first_failures(futures(batch, ages, samples, seed))
    )
    totals = np.zeros((4, *failure.shape))
    for index, name in enumerate(study.modes):
        start = np.where(criterion == index, failure, np.inf)
        totals += _treated(study, treatment_for(costs.treatments, name), start, seed)
    return WholeLife(first_cost(batch), *totals, failure)  # type: ignore[call-arg]


def _treated(study: Study, treatment: Treatment, start: Floats, seed: int) -> Floats:
    """Its cost, its residual value, its users' cost and its number, from these first ages."""
    assert study.cost
    rate, period = study.cost.discount_rate or 0.0, study.cost.period or 0.0

    def drawn(quantity: Quantity, what: str) -> Floats:
        given = as_given(quantity)
        if not isinstance(given, Uncertain):
            return np.full((1, 1), given)
        normals = scores(f"{treatment.name}: {what}", len(start), seed)
        return np.asarray(np.maximum(given.variable.from_standard(normals), 0))[:, None]

    cost, user_cost = drawn(treatment.cost, "cost"), drawn(treatment.user_cost, "user cost")
    totals, age, number = np.zeros((4, *start.shape)), start, 0
    while (due := age < period).any():
        number += 1
        life = np.maximum(drawn(treatment.life, f"life {number}"), _SHORTEST)
        worth = due * (1 + rate) ** -np.minimum(age, period)
        unused = np.where(due, np.maximum(age + life - period, 0) / life, 0)
        totals += cost * worth, cost * unused * (1 + rate) ** -period, user_cost * worth, due
        age = age + life
    return totals


def annual(npv: Floats | float, rate: float, period: float) -> Floats | float:
    """The equal cost of each year that has this present value."""
    return npv * rate / (1 - (1 + rate) ** -period) if rate else npv / period


def is_certain(study: Study) -> bool:
    assert study.cost
    numbers = (
        as_given(getattr(x, key))
        for x in study.cost.treatments
        for key in ("cost", "life", "user_cost")
    )
    return not (is_sampled(study) or any(isinstance(x, Uncertain) for x in numbers))
