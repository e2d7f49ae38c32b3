"""The design inequality of a set of factors, and the thickness that satisfies it."""

from typing import NamedTuple

import numpy as np

from lrfd.engine.damage import Damage
from lrfd.engine.extent import Extent, judged, supply_and_demand
from lrfd.engine.rows import moduli_by_cbr
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import trial_thickness
from lrfd.engine.thickness_search import Sized, least_thickness
from lrfd.errors import InputError, one_of
from lrfd.models.criteria import Criterion
from lrfd.models.factors import Factors
from lrfd.models.inputs import Floats, Indices
from lrfd.models.settings import CheckKind, Sizing
from lrfd.models.study import Study, inputs_of


class Sides(NamedTuple):
    """A design inequality: it holds where resistance ≥ demand.

    For a limit, the life is that limit and the traffic is the response, or the distress.
    """

    life: Floats
    traffic: Floats
    resistance: Floats
    demand: Floats
    margin: Floats  # in decades
    damage: Damage | Extent  # at the factored inputs


def check_for(criterion: Criterion, check: CheckKind) -> CheckKind:
    """A limit has no life to take the logarithm of."""
    return "life" if check == "log-life" and criterion.limit is not None else check


def sides(batch: SectionBatch, factors: Factors) -> Sides:
    nominal = batch.nominal()
    life, traffic, actual = supply_and_demand(batch, factors.mode, nominal)
    demand = factors.gamma * traffic
    if factors.check == "log-life":
        resistance, demand = factors.phi * np.log10(life), np.log10(demand)
        return Sides(life, traffic, resistance, demand, resistance - demand, actual)
    factored = actual
    if factors.partial_factors:
        factored = judged(batch, factors.mode, factored_inputs(batch.study, nominal, factors))
    resistance = factors.phi * life
    if not actual.mode.has_life:
        demand = demand * factored.total / actual.total
    else:
        resistance = resistance * actual.total / factored.total
    return Sides(life, traffic, resistance, demand, np.log10(resistance / demand), factored)


def factored_inputs(
    study: Study, nominal: dict[str, Floats], factors: Factors
) -> dict[str, Floats]:
    values = dict(nominal)
    for name, factor in factors.partial_factors.items():
        one = inputs_of(study)[name]
        most = one.support[1] if one.role == "layer" else np.inf  # a Poisson's ratio has a bound
        values[name] = np.minimum(nominal[name] * factor, most)
    # A factor on a fixed CBR acts through the modulus, beside any factor on that.
    before = moduli_by_cbr(study, nominal)
    for name, after in moduli_by_cbr(study, values).items():
        values[name] = values[name] * (after / before[name])
    return values


def size_by(batch: SectionBatch, factors: Factors, layer: Sizing) -> Sized:
    def margin(thickness: Floats, members: Indices) -> Floats:
        return sides(trial_thickness(batch.take(members), layer, thickness), factors).margin

    return least_thickness(len(batch), layer, margin)


def group_labels(study: Study, column: str, field: str) -> np.typing.NDArray[np.str_]:
    """Each row's group, as text."""
    if study.sections is None or not study.sections.columns:
        raise InputError(f"{field} is {column!r}, but the sections have no such column")
    one_of(field, column, study.sections.columns)
    return np.array([str(cell).strip() for cell in study.sections.columns[column].tolist()])
