"""Fewer load cases and seasons for a limit state, which is evaluated many times.

With wander, it follows its samples on about six offsets about one place. With wander or a stress
law, a long spectrum is also cut to a few classes that share its damage alike. A road that ages is
taken at the middle of its life, and a distress takes a few seasons. A constant factor then makes
the damage exact at each section's central inputs.
"""

from functools import lru_cache

import numpy as np
import sympy

from lrfd.engine.ageing import ageing_factors
from lrfd.engine.modes import (
    Mode,
    Traffic,
    constant_name,
    mode_of,
    usual_mode,
    wander_of,
    whole_traffic,
)
from lrfd.engine.placement import placed
from lrfd.engine.sections import SectionBatch
from lrfd.engine.wander import MANY_CASES, Across, all_parts, at_offsets
from lrfd.history.loading import all_traffic
from lrfd.history.rules import Rules, Values
from lrfd.history.spectrum import Classes, few_classes, stand_ins
from lrfd.models.inputs import Floats
from lrfd.models.study import Study, distresses_of, traffic_of

CORRECTION = "the factor for its shortcuts"
_SEASONS = 6  # that stand for more, in a distress


def shortened(batch: SectionBatch, name: str) -> tuple[Mode, Values]:
    """As `placed`, with the shortcuts and any wander, but without their factor."""
    study, (mode, fixed) = batch.study, placed(batch, name, whole_traffic(batch.study, name))
    short = mode_of(study, name, mode.layers, *_shortcut(study, name))
    return short, {**fixed, **(at_offsets(mode, fixed) if wander_of(study, name) else {})}


def for_limit_state(
    batch: SectionBatch, name: str, age: Floats | None = None
) -> tuple[Mode, Values]:
    """As `shortened`, with the factor.

    age: the part of the design period that has passed.
    """
    study, traffic = batch.study, whole_traffic(batch.study, name)
    (mode, fixed), (short, switches) = placed(batch, name, traffic), shortened(batch, name)
    if _shortcut(study, name) == (traffic, mode.rules):
        return mode, fixed
    key = f"{name}: {CORRECTION}"
    kept = batch.placements if age is None or not mode.rules.ageing else {}
    if key not in kept:
        given = {**batch.centrals(), **fixed}
        parts = all_parts(study, mode, traffic, mode.rules.values(given))[0]
        if mode.rules.ageing:
            years = batch.central(f"{traffic_of(study, study.modes[name])[0]}.years")
            parts = (
                parts * ageing_factors(study, mode, given, years * (1 if age is None else age))[-1]
            )
        inputs = short.rules.values({**given, **switches})
        ratios = mode.accumulated(parts) / short.accumulated(
            short.parts(inputs, short.read(inputs)[0])
        )
        names = [constant_name(name, CORRECTION, layer) for layer in mode.layers]
        kept[key] = dict(zip(names, ratios, strict=True))
    return short, {**switches, **kept[key]}


@lru_cache(maxsize=32)
def _shortcut(study: Study, name: str) -> tuple[Traffic, Rules]:
    """It is chosen for the study's own section. No row picks it, so none depends on another."""
    (owner, traffic), chosen = traffic_of(study, study.modes[name]), whole_traffic(study, name)
    rules, condensed = Rules.of(study), _is_condensed(study, name)
    if rules.ageing:
        rules = rules.at_ages([study.central[f"{owner}.years"] / 2])
    many_seasons = name in distresses_of(study) and len(rules.shares) > _SEASONS
    few = few_classes if name in distresses_of(study) else chosen
    if not (condensed or many_seasons or wander_of(study, name)):
        return few, rules
    alone = SectionBatch(study, np.zeros(1, np.intp), {})
    mode, fixed = placed(alone, name, chosen)
    parts, places = all_parts(study, mode, chosen, mode.rules.values({**alone.centrals(), **fixed}))
    layer = int(mode.accumulated(parts).argmax())
    if many_seasons:
        rules = rules.standing_in(parts[layer].sum(axis=(1, 2)), _SEASONS)
    if condensed and traffic:
        by_case, wear = parts[layer].sum(axis=(0, 2)), np.zeros(len(traffic.axles))
        for axle_class, case, share in mode.loading.members:
            wear[axle_class] += share * by_case[case]
        few = Classes(tuple(stand_ins(traffic.axles, wear)))
    return few if places is None else Across(few, places[layer].item()), rules


def _is_condensed(study: Study, name: str) -> bool:
    """Only under a power law do the classes keep their shares of the damage in every sample."""
    mode = usual_mode(study, name)
    costly = wander_of(study, name) or study.stress_dependent
    if whole_traffic(study, name) is not all_traffic:
        return False
    if not (costly and mode.distress.cumulative and len(mode.loading.cases) > MANY_CASES):
        return False
    log_damage = sympy.expand_log(sympy.log(mode.per_pass), force=True)
    responses = [sympy.Symbol(quantity) for quantity, _ in mode.gauges]
    return not any((x * log_damage.diff(x)).has(*responses) for x in responses)
