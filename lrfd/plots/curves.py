"""What a figure needs beyond a result's tables: one section, swept in thickness or sampled."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import layered
from lrfd.analyses.calibration.calibrate import calibrate
from lrfd.analyses.calibration.result import Calibration
from lrfd.engine import batches, limit_states
from lrfd.engine.damage import damage, life_and_traffic
from lrfd.engine.goals import Goal, goals_of, layer_to_size, with_thickness
from lrfd.engine.mechanics import STRAINS_HELD
from lrfd.engine.population import Population
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.inputs import Floats, require_samples
from lrfd.models.sections import Sections
from lrfd.models.settings import CHECKS
from lrfd.models.study import Study

_MOST_SAMPLES = 10**7


def one_section(
    study: Study, section: str | None = None, thicknesses: Mapping[str, float] | None = None
) -> Study:
    """The study with only the named section, by default its first, and any layers resized."""
    table = study.sections or Sections({}, names=["1"])
    name = table.names[0] if section is None else str(section)
    rows = np.flatnonzero(table.names == name)
    if not len(rows):
        one_of("section", name, table.names[:1000])
    if section is not None and len(rows) > 1:
        raise InputError(f"{len(rows)} sections are named {name!r}, so none can be picked by name")
    if study.sections is None and not thicknesses:
        return study
    row = int(rows[0])
    values = {key: column[[row]] for key, column in table.values.items()}
    values |= {f"{layer}.thickness": np.array([h]) for layer, h in (thicknesses or {}).items()}
    invalid = {0: table.invalid[row]} if row in table.invalid else {}
    return replace(study, sections=Sections(values, names=[name], invalid=invalid))


def around_least_cost(study: Study, layer: str, chosen: Mapping[str, float]) -> Study:
    """The study that sizes `layer` as `least_cost` did, with the others as that chose them."""
    sizings = (*(study.cost.vary if study.cost else ()), layer_to_size(study))
    design = next(sizing for sizing in sizings if sizing.layer == layer)
    others = {name: value for name, value in chosen.items() if name != layer}
    return replace(one_section(study, None, others), design=design)


def _section(study: Study) -> Population:
    return batches.valid_sections(study)[0].take([0])


def nominal_structure(study: Study, season: int | None = None) -> layered.Structure:
    """The first section at its nominal inputs: in one season, or with no seasonal factors."""
    values = {name: column.item() for name, column in _section(study).nominal().items()}
    mechanics = limit_states.mechanics_of(study)
    batch = (mechanics.without_seasons() if season is None else mechanics).structure(values)
    layers = [replace(x, modulus=np.ravel(x.modulus)[season or 0]) for x in batch.layers]
    return replace(batch, layers=layers)


class Sweep(NamedTuple):
    """`rows` has `mode`, `thickness`, `bound` and `beta`, which is NaN where FORM fails."""

    layer: str
    given: float
    rows: pd.DataFrame


def sweep_thickness(study: Study) -> Sweep:
    """FORM's beta from the least thickness allowed to well beyond what the targets need."""
    limit_states.require_reliability(study)
    section, layer = _section(study), layer_to_size(study)
    given = section.central(f"{layer.layer}.thickness").item()
    needed = [
        goal.size(section, layer).thickness.item()
        for goal in (goals_of(study) if study.target else ())
    ]
    low, high = layer.bounds
    high = min(high, 1.5 * float(np.nanmax([given, low, *needed])))
    low, high = min(low, given), max(high, given)
    # The dip of a thin surfacing is narrow, so the points crowd there.
    grid = np.linspace(np.sqrt(low), np.sqrt(high), 60) ** 2
    trials = with_thickness(section.take(np.zeros(len(grid), np.intp)), layer, grid)
    found = Goal(dict.fromkeys(study.modes, 0.0)).indices(trials)
    frames = [
        pd.DataFrame({"mode": mode, "thickness": grid, "beta": index.beta, "bound": index.bound})
        for mode, index in found.items()
    ]
    return Sweep(layer.layer, given, pd.concat(frames, ignore_index=True))


class Samples(NamedTuple):
    """Life and traffic are in standard axles, so that a sample fails where life < traffic."""

    strain: Floats  # under the standard axle, with no seasonal factors
    life: Floats  # over all seasons, with the model's error. Infinite where there is no damage
    traffic: Floats
    nominal_strain: float


def sample(study: Study, mode: str, samples: int, seed: int) -> Samples:
    """Random draws of the first section's inputs, through the real mechanics."""
    limit_states.require_reliability(study)
    require_samples(samples, _MOST_SAMPLES)
    section, mechanics = _section(study), limit_states.mechanics_of(study)
    plain = mechanics.under(study.axle.loads()).without_seasons()
    problem = limit_states.problem(section.take(0), mode)
    random, chunk = np.random.default_rng(seed), max(STRAINS_HELD // mechanics.weights.size, 1)
    parts = []
    for start in range(0, samples, chunk):
        u = random.standard_normal((min(chunk, samples - start), len(problem.names)))
        values = {k: np.broadcast_to(v, len(u)) for k, v in problem.to_physical(u).items()}
        life, traffic, actual = life_and_traffic(study, mode, values)
        strain = damage(study, mode, values, plain).strain[0, 0]
        parts.append([strain, np.where(actual.harmless, np.inf, life), traffic])
    strain, life, traffic = np.concatenate(parts, axis=1)
    if np.isnan(strain + traffic).any():
        raise AnalysisError("some samples of the inputs are not physical")
    nominal = damage(study, mode, section.nominal(), plain).strain.item()
    return Samples(strain, life, traffic, nominal)


def calibrate_each_check(study: Study) -> list[Calibration]:
    return [
        calibrate(replace(study, calibration=replace(study.calibration, check=check)))  # type: ignore[arg-type]
        for check in CHECKS
    ]
