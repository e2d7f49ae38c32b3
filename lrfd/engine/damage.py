"""Life, traffic and damage at fixed values of the inputs, as a designer computes them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lrfd.engine.ageing import ageing_factors
from lrfd.engine.modes import Mode, Traffic, random_inputs, wander_of
from lrfd.engine.placement import placed
from lrfd.engine.sections import SectionBatch
from lrfd.engine.wander import wandered
from lrfd.history.loading import all_traffic, is_standard, standard_axle
from lrfd.history.rules import Values
from lrfd.history.spectrum import typical_traffic
from lrfd.history.volume import Volume
from lrfd.models.formulas import evaluate
from lrfd.models.inputs import Floats, Indices, Mask
from lrfd.models.study import Study, distresses_of, traffic_of
from lrfd.response.mechanics import AT_PEAK, UNUSED, Readings
from lrfd.ties import first_greatest


class Damage(NamedTuple):
    """That of a distress, such as Miner's sum, or a response over its limit. It fails above 1.

    The arrays of (season, case, section) are for each section's worst layer.
    """

    total: Floats
    responses: Floats
    parts: Floats  # tiny but positive in compression: see `modes.damaging`
    harmless: Mask  # no axle loads any of the layers the damaging way, in any season
    layer: Indices  # the worst of `mode.layers`
    mode: Mode
    inputs: Values
    readings: Readings

    @property
    def response(self) -> Floats:
        """The largest of any season, and of any case that is ever applied."""
        applied = np.array(self.mode.loading.counts) > 0
        return np.asarray(self.responses[:, applied].max(axis=(0, 1)))

    @property
    def unplaced(self) -> Mask:
        """The sections that have none of the layers that it looks at."""
        switches = [self.inputs[self.mode.switch(layer)] for layer in self.mode.layers]
        return np.asarray(np.all(np.equal(switches, UNUSED), axis=0))

    @property
    def volume(self) -> Floats:
        """The applications that did it. A limit counts none."""
        if not self.mode.distress.cumulative:
            return np.ones_like(self.total)
        return np.asarray(self.mode.loading.applications(self.inputs).sum(axis=0))

    def place(self) -> dict[str, Any]:
        """The columns that say where the season and axle that do the most damage do it."""
        sections = np.arange(len(self.total))
        worst = first_greatest(self.parts.reshape(-1, len(sections)))
        season, case = np.divmod(worst, self.parts.shape[1])
        places = self.readings.places
        at = self.layer, np.minimum(season, places.shape[1] - 1), case, sections
        x, y = places[at].T
        corrections = self.readings.corrections
        switches = np.array([self.inputs[self.mode.switch(layer)] for layer in self.mode.layers])
        return {
            "governing_layer": np.array(self.mode.layers, object)[self.layer],
            "governing_positions": positions_used(switches[self.layer, sections]),
            "governing_x": x,
            "governing_y": y,
            **({} if corrections is None else {"mesh_correction": corrections[at]}),
        }


def positions_used(switches: Floats) -> Any:
    return np.array(["guide", "peak"], object)[(switches == AT_PEAK).astype(int)]


def design_values(batch: SectionBatch, name: str) -> Values:
    """Nominal ones. With nothing random there are no factors to hold a bias, so central ones."""
    return batch.nominal() if random_inputs(batch.study, name) else batch.centrals()


def damage(
    batch: SectionBatch,
    name: str,
    values: Values | None = None,
    traffic: Traffic = all_traffic,
    *,
    seasons: bool = True,
) -> Damage:
    """By default, at the nominal inputs."""
    assert name not in distresses_of(batch.study), "a distress with a model has an `Extent`"
    mode, switches = placed(batch, name, traffic, seasons)
    given = {**(values or design_values(batch, name)), **switches}
    inputs = mode.rules.values(given)
    responses, readings = mode.read(inputs)
    if wander_of(batch.study, name):
        parts, _ = wandered(batch.study, mode, traffic, inputs)
    else:
        parts = mode.parts(inputs, responses)
    if mode.rules.ageing:
        parts = parts * ageing_factors(batch.study, mode, given)[-1]
    accumulated = mode.accumulated(parts)
    measured, layer = (
        np.broadcast_to(responses[mode.quantity], parts.shape),
        first_greatest(accumulated),
    )

    def in_worst(by_layer: Floats) -> Floats:
        return np.take_along_axis(by_layer, layer[None, None, None], axis=0)[0, ...]

    worst = accumulated.max(axis=0)
    total = mode.damage(inputs, worst)
    harmless = np.asarray((measured <= 0).all(axis=(0, 1, 2)))
    shares = in_worst(parts) / worst
    return Damage(
        total, in_worst(measured), total * shares, harmless, layer, mode, inputs, readings
    )


def is_harmless(batch: SectionBatch, name: str) -> Mask:
    """`Damage.harmless` at the nominal inputs, for less work."""
    if name in distresses_of(batch.study):
        return np.zeros(len(batch), bool)
    mode, switches = placed(
        batch, name, typical_traffic if batch.study.stress_dependent else all_traffic
    )
    responses, _ = mode.read(mode.rules.values({**design_values(batch, name), **switches}))
    return np.asarray((responses[mode.quantity] <= 0).all(axis=(0, 1, 2)))


def life_and_traffic(
    batch: SectionBatch, name: str, values: Values | None = None
) -> tuple[Floats, Floats, Damage]:
    """N and n in standard axles, such that n / N is Miner's damage (Thongram's Eqs. 5 to 8).

    For a limit, they are the limit and the response.
    """
    actual = damage(batch, name, values)
    if not actual.mode.has_life:
        limit = evaluate(actual.mode.distress.capacity, actual.mode.named(actual.inputs))
        return np.broadcast_to(limit, actual.total.shape), limit * actual.total, actual
    if not is_standard(batch.study, batch.study.modes[name]):
        life = 1 / damage(batch, name, values, standard_axle).total
    else:
        life = actual.volume / sum(actual.mode.loading.counts) / actual.total
    return life, life * actual.total, actual


def life_in_years(study: Study, found: Damage) -> Floats:
    """After which the traffic has used up the life. NaN if it has no design period."""
    owner, traffic = traffic_of(study, study.modes[found.mode.name])
    if not (found.mode.has_life and traffic and traffic.years is not None):
        return np.full(len(found.total), np.nan)
    volume = Volume(owner, linear=traffic.growth_law == "linear")
    return np.where(found.harmless, np.inf, volume.age(found.inputs, 1 / found.total))


def of_mode(columns: Sequence[Mapping[str, Any]], chosen: Indices) -> dict[str, Any]:
    """From the same columns for each mode, those of the mode that is chosen for each section."""
    sections = np.arange(len(chosen))
    return {name: np.array([x[name] for x in columns])[chosen, sections] for name in columns[0]}
