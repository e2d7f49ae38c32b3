"""A surveyed road as it stands, without its new layers: what life it has left."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from lrfd.engine.batches import BatchResult
from lrfd.engine.beta import Index, form_index
from lrfd.engine.damage import Damage, life_in_years
from lrfd.engine.extent import supply_and_demand
from lrfd.engine.modes import modes_with_years, random_modes, usual_mode
from lrfd.engine.old_road import as_it_stands
from lrfd.engine.placement import has_no_peak
from lrfd.engine.sections import SectionBatch
from lrfd.engine.series import series_index
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import note
from lrfd.models.inputs import Floats
from lrfd.models.study import Study

_AGES = 0.01, 100.0  # years, between which the life at a target is sought
_HALVINGS = 7


def add_existing(output: BatchResult, stations: SectionBatch) -> None:
    stations = as_it_stands(stations)
    study = stations.study
    for mode in random_modes(study):
        bare = has_no_peak(stations, study.modes[mode])
        if bare.any():
            message = (
                f"{mode} is left out for the road without its new layers, since it would look at "
                "the surface, where shear makes the strain infinite"
            )
            sections = () if bare.all() else stations.labels[bare]
            output.warnings.append(note("not-shown", message, sections))
        if bare.all():
            continue
        covered = stations.take(~bare) if bare.any() else stations
        index, (life, _, found) = form_index(covered, mode), supply_and_demand(covered, mode)
        life = np.where(found.harmless, np.inf, life) if found.mode.has_life else np.nan * life
        columns: dict[str, Any] = {"mode": mode, "life": life, "damage": found.total}
        columns |= {
            "beta": index.beta,
            "reliability": special.ndtr(index.beta),
            "bound": index.bound,
        }
        if _wears(study, mode):
            years = life_in_years(study, found) if isinstance(found, Damage) else np.nan
            columns |= {"years": years, "years_at_target": _years_at_target(covered, [mode])}
        output.add("existing", covered.rows, columns)
    modes = [x for x in random_modes(study) if not has_no_peak(stations, study.modes[x]).any()]
    if study.target and study.target.system and len(modes) > 1:
        beta = series_index([form_index(stations, x) for x in modes]).beta
        columns = {"mode": SYSTEM, "beta": beta, "reliability": special.ndtr(beta), "bound": False}
        if any(_wears(study, x) for x in modes):
            columns["years_at_target"] = _years_at_target(stations, modes)
        output.add("existing", stations.rows, columns)


def _wears(study: Study, mode: str) -> bool:
    return mode in modes_with_years(study) and usual_mode(study, mode).distress.cumulative


def _years_at_target(stations: SectionBatch, modes: Sequence[str]) -> Floats:
    """For how long FORM's beta of their system stays above the highest target. NaN without one."""
    study, target = stations.study, stations.study.target
    betas = [x for mode in modes for x in target.by_mode.get(mode, target).beta] if target else []
    if not betas:
        return np.full(len(stations), np.nan)

    def index(mode: str, age: Floats) -> Index:
        if not _wears(study, mode):
            return form_index(stations, mode)
        return form_index(stations, mode, age / stations.central(modes_with_years(study)[mode]))

    def margin(log_age: Floats) -> Floats:
        found = [index(mode, np.exp(log_age)) for mode in modes]
        return (series_index(found) if len(found) > 1 else found[0]).beta - max(betas)

    young, old = (np.full(len(stations), end) for end in np.log(_AGES))
    before, after = first, last = margin(young), margin(old)
    for _ in range(_HALVINGS):
        between = margin(middle := (young + old) / 2)
        young, before = np.where(between >= 0, (middle, between), (young, before))
        old, after = np.where(between >= 0, (old, after), (middle, between))
    part = np.divide(before, before - after, np.zeros(len(young)), where=before > after)
    years = np.exp(young + (old - young) * part.clip(0, 1))
    return np.select([first < 0, last >= 0], [0.0, np.inf], years)
