"""The design inequality of a set of factors, and the thickness that satisfies it."""

from typing import NamedTuple

import numpy as np

from layered.kernel import BONDED
from lrfd.engine.damage import damage, life_and_traffic
from lrfd.engine.goals import with_thickness
from lrfd.engine.mechanics import split
from lrfd.engine.population import Indices, Mask, Population
from lrfd.engine.thickness_search import Sized, least_thickness
from lrfd.errors import InputError, one_of
from lrfd.models.factors import Factors
from lrfd.models.inputs import Floats, range_of
from lrfd.models.settings import Sizing
from lrfd.models.study import Study


class Sides(NamedTuple):
    """A design inequality: it holds where resistance ≥ demand."""

    life: Floats
    traffic: Floats
    resistance: Floats
    demand: Floats
    margin: Floats  # in decades
    harmless: Mask


def sides(population: Population, factors: Factors) -> Sides:
    study, nominal = population.study, population.nominal()
    life, traffic, actual = life_and_traffic(study, factors.mode, nominal)
    demand = factors.gamma * traffic
    if factors.check == "log-life":
        resistance, demand = factors.phi * np.log10(life), np.log10(demand)
        return Sides(life, traffic, resistance, demand, resistance - demand, actual.harmless)
    factored = actual
    if factors.partial_factors:
        values = nominal | {
            name: np.minimum(nominal[name] * factor, range_of(name).high)
            for name, factor in factors.partial_factors.items()
            if name in nominal
        }
        factored = damage(study, factors.mode, values)
    resistance = factors.phi * life * actual.total / factored.total
    margin = np.log10(resistance / demand)
    return Sides(life, traffic, resistance, demand, margin, factored.harmless)


def size_by(population: Population, factors: Factors, layer: Sizing) -> Sized:
    def margin(thickness: Floats, members: Indices) -> Floats:
        return sides(with_thickness(population.take(members), layer, thickness), factors).margin

    return least_thickness(len(population), layer, margin)


def coverage(population: Population, mode: str, traffic: Floats) -> dict[str, Floats]:
    """The nominal values whose range a calibration records."""
    layers = [layer.name for layer in population.study.layers]
    values = {k: v for k, v in population.nominal().items() if split(k)[0] in layers}
    values = {name: np.minimum(value, BONDED) for name, value in values.items()}
    owners = (*layers, "traffic", mode)
    covs = {f"{k}.cov": v for k, v in population.covs().items() if split(k)[0] in owners}
    return values | covs | {"traffic": traffic}


def group_labels(study: Study, column: str, field: str) -> np.typing.NDArray[np.str_]:
    """Each row's group, as text."""
    if study.sections is None or not study.sections.columns:
        raise InputError(f"{field} is {column!r}, but the sections have no such column")
    one_of(field, column, study.sections.columns)
    return np.array([str(cell).strip() for cell in study.sections.columns[column].tolist()])
