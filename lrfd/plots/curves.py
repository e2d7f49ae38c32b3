"""What a figure needs beyond a result's tables: one section, swept in thickness or sampled."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import layered
from lrfd.analyses.calibration.calibrate import calibrate
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.design.rows import chosen_thicknesses
from lrfd.analyses.updating import as_surveyed
from lrfd.engine import limit_states
from lrfd.engine.damage import damage, life_and_traffic
from lrfd.engine.extent import judged
from lrfd.engine.modes import (
    case_count,
    fixed_modes,
    random_modes,
    require_criteria,
    require_reliability,
)
from lrfd.engine.old_road import milled_to
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import DesignTarget, design_targets, layer_to_size, trial_thickness
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.history.loading import standard_axle
from lrfd.history.rules import Rules
from lrfd.models.inputs import FILM, Floats, require_samples
from lrfd.models.milling import milled_inputs
from lrfd.models.pavement import Layer
from lrfd.models.sections import Sections
from lrfd.models.settings import CHECKS, chooses_milling
from lrfd.models.study import Study, distresses_of, solved_layers_of
from lrfd.response.ground import structure_of
from lrfd.response.mechanics import STRAINS_HELD

_MOST_SAMPLES = 10**7
_SWEPT, _POINTS = 30_000, (12, 60)  # solves for one sweep, and the least and most of its points


def sizes_of(study: Study, row: Mapping[Any, Any]) -> dict[str, float]:
    """By input, what a row of a design chose."""
    sizes = {f"{layer}.thickness": h or FILM for layer, h in chosen_thicknesses(row).items()}
    if chooses_milling(study.design) and (names := milled_inputs(study.layers)):
        given = valid_sections(one_section(study, row["section"]))[0]
        sizes[names[0]] = milled_to(given, np.array([row["milled"]])).central(names[0]).item()
    return sizes


def one_section(
    study: Study, section: str | None = None, sizes: Mapping[str, float] | None = None
) -> Study:
    """The study with only the named section, by default its first, and any inputs resized."""
    study = as_surveyed(study)
    table = study.sections or Sections({}, names=["1"])
    name = table.names[0] if section is None else str(section)
    rows = np.flatnonzero(table.names == name)
    if not len(rows):
        one_of("section", name, table.names[:1000])
    if section is not None and len(rows) > 1:
        raise InputError(f"{len(rows)} sections are named {name!r}, so none can be picked by name")
    if study.sections is None and not sizes:
        return study
    row = int(rows[0])
    values = {key: column[[row]] for key, column in table.values.items()}
    values |= {key: np.array([size]) for key, size in (sizes or {}).items()}
    invalid = {0: table.invalid[row]} if row in table.invalid else {}
    one = Sections(values, names=[name], invalid=invalid)
    return replace(
        study, sections=one.surveyed({}, table.posterior and table.posterior.take([row]))
    )


def around_design(study: Study, row: Mapping[Any, Any]) -> Study:
    """The study that sizes the row's layer as its design did, with the rest as that chose it."""
    sizings = (*(study.cost.vary if study.cost else ()), layer_to_size(study))
    design = next(sizing for sizing in sizings if sizing.layer == row["layer"])
    others = {k: x for k, x in sizes_of(study, row).items() if k != f"{design.layer}.thickness"}
    return replace(one_section(study, None, others), design=design)


def _section(study: Study) -> SectionBatch:
    return valid_sections(study)[0].take([0])


def nominal_structure(study: Study, season: int | None = None) -> layered.Structure:
    """The first section at its nominal inputs: in one season, or with no seasonal factors."""
    rules = Rules.of(study).without_seasons() if season is None else Rules.of(study)
    values = rules.values(_section(study).nominal())
    whole = structure_of(
        study, {k: np.ravel(v)[min(season or 0, np.size(v) - 1)] for k, v in values.items()}
    )
    layers = [whole.layers[index] for index in _present(study)]
    return replace(whole, layers=layers)


def drawn_layers(study: Study) -> list[Layer]:
    """The study's layer for each of those of `nominal_structure`, where sublayers share one."""
    return [solved_layers_of(study)[index].layer for index in _present(study)]


def _present(study: Study) -> list[int]:
    section = _section(study)
    return [i for i, x in enumerate(solved_layers_of(study)) if section.has(x.layer.name)[0]]


def nominal_wheels(study: Study) -> list[layered.Load]:
    """One end of the first section's standard axle."""
    _, axle = next(_section(study).by_axle())
    return axle.loads()


class Sweep(NamedTuple):
    """`rows` has `mode`, `thickness`, and either `damage` or `beta`.

    Beta is NaN where FORM fails, or gives only a bound, which has no place on an axis.
    """

    layer: str
    given: float
    rows: pd.DataFrame


def sweep_thickness(
    study: Study, designed: Sequence[float] = (), *, of_damage: bool = False
) -> Sweep:
    """FORM's beta, or the nominal damage, from the least thickness to well beyond the design's.

    designed: the thicknesses of its designs, if they are known.
    """
    (require_criteria if of_damage else require_reliability)(study)
    section, layer = _section(study), layer_to_size(study)
    given = section.central(f"{layer.layer}.thickness").item()
    points, needed = int(np.clip(_SWEPT // case_count(study), *_POINTS)), list(designed)
    if distresses_of(study):  # each point is then solved through all its years
        points = _POINTS[0]
    if not needed and points > _POINTS[0] and (study.target or not random_modes(study)):
        needed = [aim.size(section, layer).thickness.item() for aim in design_targets(study)]
    low, high = layer.bounds
    high = min(high, 1.5 * float(np.nanmax([given, low, *needed])))
    low, high = min(low, given), max(high, given)
    # The dip of a thin surfacing is narrow, so the points crowd there.
    grid = np.linspace(np.sqrt(low), np.sqrt(high), points) ** 2
    trials = trial_thickness(section.take(np.zeros(len(grid), np.intp)), layer, grid)
    if of_damage:
        columns = {mode: {"damage": judged(trials, mode).total} for mode in study.modes}
    else:
        aim = DesignTarget(dict.fromkeys(random_modes(study), 0.0), fixed=fixed_modes(study))
        indices = aim.judge(trials).indices
        columns = {mode: {"beta": np.where(x.bound, np.nan, x.beta)} for mode, x in indices.items()}
    frames = [pd.DataFrame({"mode": mode, "thickness": grid, **x}) for mode, x in columns.items()]
    return Sweep(layer.layer, given, pd.concat(frames, ignore_index=True))


class Samples(NamedTuple):
    """A sample fails where life < traffic. Both are in standard axles.

    For a limit, they are that limit and the largest response of any season and axle.
    """

    response: Floats  # under the standard axle, with no seasonal factors
    life: Floats  # over all seasons, with the model's error. Infinite where there is no damage
    traffic: Floats
    nominal_response: float


def require_one_response(study: Study, mode: str) -> None:
    if mode in distresses_of(study):
        raise InputError(
            f"{mode} is a distress, with no one response or life: see distress_vs_years"
        )


def sample(study: Study, mode: str, samples: int, seed: int) -> Samples:
    """Random draws of the first section's inputs, through the real mechanics."""
    require_reliability(study, mode)
    require_one_response(study, mode)
    require_samples(samples, _MOST_SAMPLES)
    section = _section(study)
    plainly = partial(damage, section, mode, traffic=standard_axle, seasons=False)
    problem = limit_states.problem(section.take(0), mode)
    random, chunk = np.random.default_rng(seed), max(STRAINS_HELD // case_count(study), 1)
    parts = []
    for start in range(0, samples, chunk):
        u = random.standard_normal((min(chunk, samples - start), len(problem.names)))
        values = {k: np.broadcast_to(v, len(u)) for k, v in problem.to_physical(u).items()}
        life, traffic, actual = life_and_traffic(section, mode, values)
        endless = actual.harmless & actual.mode.has_life
        parts.append([plainly(values).response, np.where(endless, np.inf, life), traffic])
    response, life, traffic = np.concatenate(parts, axis=1)
    if np.isnan(response + traffic).any():
        raise AnalysisError("some samples of the inputs are not physical")
    return Samples(response, life, traffic, plainly().response.item())


def calibrate_each_check(study: Study) -> list[Calibration]:
    return [
        calibrate(replace(study, calibration=replace(study.calibration, check=check)))  # type: ignore[arg-type]
        for check in CHECKS
    ]
