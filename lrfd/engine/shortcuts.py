"""Fewer load cases for a limit state, which is evaluated many times.

With wander, it follows its samples on about six offsets about one place. With wander or a stress
law, a long spectrum is also cut to a few classes that share its damage alike. A constant factor
then makes the damage exact at each section's central inputs.
"""

from functools import lru_cache

import numpy as np
import sympy

from lrfd.engine.modes import Mode, Traffic, constant_name, mode_of, usual_mode, wander_of
from lrfd.engine.placement import placed
from lrfd.engine.sections import SectionBatch
from lrfd.engine.wander import MANY_CASES, Across, at_offsets, wandered
from lrfd.history.loading import all_traffic
from lrfd.history.rules import Values
from lrfd.history.spectrum import Classes, stand_ins
from lrfd.models.inputs import Floats
from lrfd.models.study import Study, traffic_of

CORRECTION = "the factor for its shortcuts"


def for_limit_state(batch: SectionBatch, name: str) -> tuple[Mode, Values]:
    """As `placed`, with any wander."""
    study, (mode, fixed) = batch.study, placed(batch, name)
    if (traffic := _shortcut(study, name)) is all_traffic:
        return mode, fixed
    short = mode_of(study, name, mode.layers, traffic)
    switches = at_offsets(mode, fixed) if wander_of(study, name) else {}
    if (key := f"{name}: {CORRECTION}") not in batch.placements:
        inputs = mode.rules.values({**batch.centrals(), **fixed})
        quick = short.parts(inputs, short.read(inputs | switches)[0])
        ratios = mode.accumulated(_parts(study, mode, inputs)[0]) / short.accumulated(quick)
        names = [constant_name(name, CORRECTION, layer) for layer in mode.layers]
        batch.placements[key] = dict(zip(names, ratios, strict=True))
    return short, {**fixed, **switches, **batch.placements[key]}


def _parts(study: Study, mode: Mode, inputs: Values) -> tuple[Floats, Floats | None]:
    """With no shortcut. With wander, also the worst place across the road."""
    if wander_of(study, mode.name):
        return wandered(study, mode, all_traffic, inputs)
    return mode.parts(inputs, mode.read(inputs)[0]), None


@lru_cache(maxsize=32)
def _shortcut(study: Study, name: str) -> Traffic:
    """It is chosen for the study's own section. No row picks it, so none depends on another."""
    condensed = _is_condensed(study, name)
    if not (condensed or wander_of(study, name)):
        return all_traffic
    alone = SectionBatch(study, np.zeros(1, np.intp), {})
    mode, fixed = placed(alone, name)
    parts, places = _parts(study, mode, mode.rules.values({**alone.centrals(), **fixed}))
    layer, traffic = int(mode.accumulated(parts).argmax()), traffic_of(study, study.modes[name])[1]
    chosen: Traffic = all_traffic
    if condensed and traffic:
        by_case, wear = parts[layer].sum(axis=(0, 2)), np.zeros(len(traffic.axles))
        for axle_class, case, share in mode.loading.members:
            wear[axle_class] += share * by_case[case]
        chosen = Classes(tuple(stand_ins(traffic.axles, wear)))
    return chosen if places is None else Across(chosen, places[layer].item())


def _is_condensed(study: Study, name: str) -> bool:
    """Only under a power law do the classes keep their shares of the damage in every sample."""
    mode = usual_mode(study, name)
    costly = wander_of(study, name) or study.stress_dependent
    if not (costly and mode.distress.cumulative and len(mode.loading.cases) > MANY_CASES):
        return False
    log_damage = sympy.expand_log(sympy.log(mode.per_pass), force=True)
    responses = [sympy.Symbol(quantity) for quantity, _ in mode.gauges]
    return not any((x * log_damage.diff(x)).has(*responses) for x in responses)
