"""What the ageing of the asphalt does to the damage of each season."""

from dataclasses import replace

import numpy as np

from lrfd.engine.modes import Mode, mode_of, wander_of
from lrfd.engine.wander import at_offsets
from lrfd.history.rules import Values
from lrfd.history.spectrum import typical_traffic
from lrfd.history.timeline import AGES, Timeline, each_year, traffic_by_age
from lrfd.history.volume import Volume
from lrfd.models.inputs import Floats
from lrfd.models.study import Study, traffic_of

_MOST = 30.0  # times. Only a response that does next to nothing changes its damage by more


def ageing_factors(study: Study, mode: Mode, given: Values, end: Floats | None = None) -> Floats:
    """(year, layer, season, 1, section): the damage up to each year, over that of a new road.

    The ratio hardly depends on the axle, so a few typical ones give it, with no wander.
    end: the last year, by default that of the design period.
    """
    seasons = len(mode.rules.shares)
    rules = replace(mode.rules, shares=(1.0,) * seasons).at_ages(AGES)
    aged = mode_of(study, mode.name, mode.layers, typical_traffic, rules)
    inputs = rules.values(given)
    if wander_of(study, mode.name):
        inputs |= at_offsets(mode, inputs)
    parts = aged.parts(inputs, aged.read(inputs)[0])
    by_age = parts.reshape(len(parts), len(AGES), seasons, *parts.shape[2:])
    totals = by_age.sum(axis=3) if mode.distress.cumulative else by_age.max(axis=3)
    ratios = np.clip(totals / totals[:, :1], 1 / _MOST, _MOST)
    owner, traffic = traffic_of(study, study.modes[mode.name])
    assert traffic
    ages = each_year(np.atleast_1d(inputs[f"{owner}.years"] if end is None else end))
    if not mode.distress.cumulative:  # the worst age counts
        return np.repeat(ratios.max(axis=1)[None, :, :, None], len(ages), axis=0)
    timeline = Timeline.at(Volume(owner, linear=traffic.growth_law == "linear"), inputs, ages)
    weights = traffic_by_age(study, timeline) / timeline.fractions[:, None, None]
    factors = (weights[:, None] * ratios).sum(axis=2)
    return np.asarray(np.clip(factors, ratios.min(axis=1), ratios.max(axis=1))[:, :, :, None])
