"""The rut in each layer, from the strain down through the road under every pass.

Each place across the road has its own rut, from the passes at all the offsets that wander gives
them. The deepest place counts.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lrfd.engine.hardening import FIRST_STEPS, Mixture, hardened, unstrained
from lrfd.engine.last_call import LastCall
from lrfd.engine.sections import SectionBatch
from lrfd.history.loading import Loading, standard_axle
from lrfd.history.offsets import Offsets, at_places
from lrfd.history.rules import Rules, Values
from lrfd.history.spectrum import few_classes, smooth_traffic
from lrfd.history.timeline import AGES, Timeline, age_weights, end_of, periods_of, traffic_by_age
from lrfd.history.volume import AGE
from lrfd.models.distress_model import ASPHALT_THICKNESS, AsphaltLaw, UnboundLaw
from lrfd.models.inputs import FILM, Floats, Indices
from lrfd.models.slopes import Sloped, as_variables, mixed, stacked, value_of, work_out
from lrfd.models.solved_layers import unbound_layers
from lrfd.models.study import Study, asphalt_thickness, distresses_of, inputs_of, traffic_of
from lrfd.response.ground import Ground
from lrfd.response.mechanics import AT_GUIDE_POSITIONS, AT_PEAK, Mechanics
from lrfd.response.model import Setting, response_model
from lrfd.response.sublayers import SOIL_STEP, CutRoad, Layout, cuts_within, thicknesses_of
from lrfd.ties import first_greatest

_HELD = 40_000  # seasons and cases of all the sections that are solved at once
_STAND_INS = 4  # seasons, where fewer are to do
_FAINT = 1e-12  # a response, in place of one of the other sign
_TINY = 1e-300
# The power of its load as which a pass ruts. Hardened ground yields only to the heaviest.
_IN_ASPHALT, _IN_UNBOUND = 1, 8


@dataclass(frozen=True)
class Mechanism(ABC):
    """One law of permanent strain, in the layers that it is for."""

    study: Study
    rules: Rules  # with the seasons of each of `AGES`, if it is `whole` and the road ages
    lanes: Offsets = field(compare=False)
    loading: Loading  # that of the lanes, by which they are compared
    whole: bool  # it has every season in its order, and is asked for each year
    _last: LastCall = field(default_factory=LastCall, compare=False, init=False)

    @cached_property
    def ground(self) -> Ground:
        return Ground.of(self.study)

    def __call__(self, given: Values, ages: Floats | None = None, by: tuple[str, ...] = ()) -> Any:
        """(layer, time, place, section), in mm, with its slopes by these inputs.

        ages: (time, section), in years. By default, the end of the design period.
        """
        arrays = (*given.values(), 0 if ages is None else ages)
        return self._last.answer((tuple(given), by), arrays, lambda: self._solved(given, ages, by))

    def _solved(self, given: Values, ages: Floats | None, by: tuple[str, ...]) -> Any:
        count = max(np.size(x) for x in (*given.values(), 0 if ages is None else ages[0]))
        given = {name: np.broadcast_to(x, count) for name, x in given.items()}
        times = 1 if ages is None else len(ages)
        value = np.zeros((len(self.ground.layers), times, len(self.lanes.places), count))
        slopes = np.zeros((*value.shape, len(by)))
        for layout, members in self._alike(given, count, 1 + len(by)):
            if not layout.readings:
                continue
            some = as_variables({name: x[members] for name, x in given.items()}, by)
            road, volume = CutRoad(layout, self.rules, some, len(members)), self.loading.volume
            assert volume
            when = end_of(volume, road.inputs)
            when = when if ages is None else np.broadcast_to(ages, (times, count))[:, members]
            with np.errstate(all="ignore"):  # a sample that is not physical has no rut
                ruts = self._ruts(road, Timeline.at(volume, road.inputs, when))
            layers = [piece.layer for piece in layout.read_pieces]
            found = mixed(np.equal.outer(np.arange(len(value)), layers), ruts)
            value[..., members] = value_of(found)
            if isinstance(found, Sloped):
                slopes[..., members, :] = found.slopes
        return Sloped(value, slopes) if by else value

    def _alike(self, given: Values, count: int, work: int) -> Iterator[tuple[Layout, Indices]]:
        """The sections of each layout, a few at a time."""
        plain = self.rules.without_seasons().unchecked(given)
        thicknesses = np.nan_to_num(stacked(thicknesses_of(self.ground, plain), (count,)))
        keys = self._keys(thicknesses, given)
        kinds, which = np.unique(keys.reshape(-1, count), axis=1, return_inverse=True)
        size = max(_HELD // (len(self.rules.shares) * len(self.loading.cases) * work), 1)
        for index, kind in enumerate(kinds.T):
            layout = _layout(self, tuple(map(tuple, kind.reshape(keys.shape[:2]).tolist())))
            members = np.flatnonzero(which.ravel() == index)
            yield from ((layout, x) for x in np.split(members, range(size, len(members), size)))

    def _responses(self, road: CutRoad) -> Any:
        """(reading, 1, season, case, section). One of the other sign does nothing."""
        switch = AT_PEAK if self.loading.sheared else AT_GUIDE_POSITIONS
        found = road.read(_mechanics(self, road.layout), switch)
        return np.maximum(found, _FAINT)[:, None]

    def _passes(self, road: CutRoad) -> Any:
        """(1, place, 1, case, section), over the design period."""
        counts = {name: x for name, x in road.inputs.items() if name != AGE}
        return (self.lanes.chances[..., None] * self.loading.applications(counts))[None, :, None]

    def wear(self, given: Values) -> Floats:
        """By season, something like its part of the rut, in one section."""
        ((layout, _),) = self._alike(given, 1, 1)
        if not layout.readings:
            return np.array(self.rules.shares)
        rates = self._rates(CutRoad(layout, self.rules, given, 1))
        return np.asarray(rates.sum(axis=(0, 1, 3)) * self.rules.shares)

    @abstractmethod
    def _keys(self, thicknesses: Floats, given: Values) -> Indices:
        """(layer, 2, section): what decides each section's layout."""

    @abstractmethod
    def cut(self, layout: Layout, layer: int, key: tuple[int, ...]) -> None:
        """Adds a layer to the layout of the sections with this key."""

    @abstractmethod
    def _rates(self, road: CutRoad) -> Any:
        """(reading, place, season, section): how fast each season makes a rut."""

    @abstractmethod
    def _ruts(self, road: CutRoad, timeline: Timeline) -> Any:
        """(reading, time, place, section), in mm."""


@lru_cache(maxsize=256)
def _layout(mechanism: Mechanism, keys: tuple[tuple[int, ...], ...]) -> Layout:
    layout = Layout(mechanism.ground)
    for layer, key in enumerate(keys):
        mechanism.cut(layout, layer, key)
    return layout


@lru_cache(maxsize=48)
def _mechanics(mechanism: Mechanism, layout: Layout) -> Mechanics:
    study, ground, loading = mechanism.study, layout.ground, mechanism.loading
    standard = standard_axle(study).cases[0]
    model = response_model(Setting(study, ground, mechanism.rules, loading, standard, None))
    return Mechanics(ground, loading.cases, layout.gauges, model)


def _sublayers_name(layer: str) -> str:
    return f"the sublayers of {layer!r}"


@dataclass(frozen=True)
class InAsphalt(Mechanism):
    """Strain hardening makes a × N^m into (Σ n a^(1/m))^m, whatever the order of the passes."""

    law: AsphaltLaw

    def _keys(self, thicknesses: Floats, given: Values) -> Indices:
        keys = cuts_within(thicknesses)
        for index, name in enumerate(self.ground.layers):
            if name not in self.study.asphalt:
                keys[index] = -1
            elif self.law.thickest:
                keys[index] = np.where(keys[index] < 0, -1, given[_sublayers_name(name)])
        return keys

    def cut(self, layout: Layout, layer: int, key: tuple[int, ...]) -> None:
        if key[0] < 0:
            layout.keep(layer)
        elif self.law.thickest:
            layout.cut_equally(layer, key[0])
        else:
            layout.cut_at_depths(layer, *key, read=True)

    def _rates(self, road: CutRoad) -> Any:
        pieces, names = road.layout.read_pieces, self.ground.layers
        depths = road.depths([piece.middle for piece in pieces])[:, None, None]
        courses = [self.study.asphalt.index(names[piece.layer]) + 1 for piece in pieces]
        terms = {
            "depth": depths,
            "temperature": self.rules.temperatures.at(depths),
            "course": np.reshape(courses, (-1, 1, 1, 1)),
            "sublayer": np.arange(1, len(pieces) + 1).reshape(-1, 1, 1, 1),
            ASPHALT_THICKNESS: asphalt_thickness(self.study, road.inputs),
        }
        factor = np.maximum(work_out(self.law.factor, road.inputs | terms), _FAINT)
        power = 1 / work_out(self.law.exponent, road.unseasoned)
        each = self._responses(road) ** (self.law.power * power)
        return (self._passes(road) * each).sum(3) * factor[:, None, :, 0] ** power

    def _ruts(self, road: CutRoad, timeline: Timeline) -> Any:
        shares = np.array(self.rules.shares)[:, None]
        if self.whole and self.rules.ageing:
            fractions = traffic_by_age(self.study, timeline)
            weights = shares * fractions.reshape(len(fractions), len(shares), -1)
        else:
            weights = shares * timeline.fractions[:, None]
        total = (self._rates(road)[:, None] * weights[None, :, None]).sum(3)
        strains = np.maximum(total, _TINY) ** work_out(self.law.exponent, road.unseasoned)
        return strains * road.depths([x.thickness for x in road.layout.readings])[:, None, None]


@dataclass(frozen=True)
class InUnbound(Mechanism):
    law: UnboundLaw

    def _keys(self, thicknesses: Floats, given: Values) -> Indices:
        """For unbound material, whether to take it as a subgrade that goes on below."""
        keys, unbound = cuts_within(thicknesses), self._materials
        warmed = [self.ground.place_of(name)[0] for name, _ in self.rules.warming]
        for index, name in enumerate(self.ground.layers):
            if name in unbound:
                keys[index] = np.minimum(keys[index], 0)
            elif index not in warmed:
                keys[index] = -1
        if self.ground.layers[-1] in unbound:
            keys[-1] = (thicknesses[-1] > 2 * SOIL_STEP) | (not self.ground.rigid_base)
        return keys

    @cached_property
    def _materials(self) -> Mapping[str, str]:
        return unbound_layers(self.study.layers, self.study.central)

    def cut(self, layout: Layout, layer: int, key: tuple[int, ...]) -> None:
        if key[0] < 0:
            layout.keep(layer)
        elif self.ground.layers[layer] not in self._materials:
            layout.cut_at_depths(layer, *key, read=False)
        elif key[0]:
            layout.read_subgrade(layer)
        else:
            layout.integrate(layer)

    def _mixture(self, road: CutRoad) -> Mixture:
        law, values = self.law, road.inputs | {"E": road.moduli()}
        layers = [self.ground.layers[piece.layer] for piece in road.layout.read_pieces]
        soil = np.reshape([self._materials[x] == "soil" for x in layers], (-1, 1, 1, 1))
        ratio = soil * work_out(law.soil, values) + ~soil * work_out(law.granular, values)
        scale, shape = (work_out(x, values)[:, None] for x in (law.scale, law.shape))
        passes = self._passes(road) * np.reshape(self.rules.shares, (-1, 1, 1))
        return Mixture(np.log(ratio[:, None] * self._responses(road)) + scale, passes, scale, shape)

    def _rates(self, road: CutRoad) -> Any:
        """The rate of hardening grows about as the fifth power of the strain."""
        rates = (self._passes(road) * self._responses(road) ** 5).sum(3)
        return rates / rates.sum(axis=2, keepdims=True)

    def _ruts(self, road: CutRoad, timeline: Timeline) -> Any:
        mixture, by_time = self._mixture(road), []
        log_strain, steps = unstrained(mixture), FIRST_STEPS
        for year, fraction in enumerate(timeline.steps):
            for period in self._periods(mixture, year, len(timeline.steps)):
                for step in steps:
                    log_strain = hardened(log_strain, period, step * fraction)
                steps = FIRST_STEPS if self.whole and not year else np.ones(1)
            steps = np.ones(1)
            by_time.append(self._in_mm(road, np.exp(log_strain[:, :, 0, 0])))
        return swapped(stacked(by_time, by_time[0].shape))

    def _periods(self, mixture: Mixture, year: int, years: int) -> Iterator[Mixture]:
        """The mixtures of one year, in order."""
        if not self.whole:
            yield mixture
            return
        log_most, seasons = mixture.log_most, max(len(self.study.seasons), 1)
        if self.rules.ageing:
            by_age = log_most.reshape(*log_most.shape[:2], len(AGES), seasons, *log_most.shape[3:])
            weights = age_weights(self.study, years)[year]
            log_most = np.einsum("as,rkascp->rkscp", weights, by_age)
        for members in periods_of(self.study):
            own = slice(members[0], members[-1] + 1)
            yield Mixture(*(x[:, :, own] for x in (log_most, *mixture[1:])))

    def _in_mm(self, road: CutRoad, strains: Any) -> Any:
        """(reading, place, section). The subgrade's is all in its first reading."""
        readings = road.layout.readings
        sizes = road.depths([reading.thickness for reading in readings])
        ruts = [strains[index] * sizes[index] for index in range(len(readings))]
        if len(readings) > 2 and readings[-3].response == "deflection":
            depth = sizes[-1] if self.ground.rigid_base else None
            ruts[-3:] = [_subgrade_rut(strains[-2], strains[-1], strains[-3], depth), 0.0, 0.0]
        return stacked(ruts, strains.shape[1:])


def swapped(array: Any) -> Any:
    """With its first two axes in each other's place."""
    if isinstance(array, Sloped):
        return Sloped(array.value.swapaxes(0, 1), array.slopes.swapaxes(0, 1))
    return array.swapaxes(0, 1)


def _subgrade_rut(top: Any, lower: Any, integral: Any, depth: Any) -> Any:
    """By MEPDG, the permanent strain decays exponentially down to any rock.

    That has no end if it hardly decays at first. So the rut is at most the strain's `integral`,
    which is what the subgrade's deflection hardens to.
    """
    decay = np.log(top / lower) / SOIL_STEP
    if depth is not None:
        decay = decay / -np.expm1(-decay * depth)
    return 1 / np.maximum(decay / top, 1 / integral)


class Ruts(NamedTuple):
    """A criterion's mechanisms, and the inputs that they read."""

    mechanisms: tuple[Mechanism, ...]
    names: frozenset[str]

    def __call__(
        self, given: Values, ages: Floats | None = None, by: tuple[str, ...] = ()
    ) -> tuple[Any, Floats]:
        """(layer, time, section) in mm where the rut is deepest, and (time, section) that place."""
        own = {name: given[name] for name in sorted(self.names) if name in given}
        first, *others = (x(own, ages, tuple(x for x in by if x in own)) for x in self.mechanisms)
        ruts = sum(others, first)
        worst = first_greatest(np.nan_to_num(value_of(ruts).sum(axis=0)).swapaxes(0, 1))
        times, sections = np.indices(worst.shape)
        return ruts[:, times, worst, sections], self.mechanisms[0].lanes.places[worst]


def settled_sublayers(batch: SectionBatch, name: str) -> dict[str, Floats]:
    """The number of each course's equal sublayers. One for each sample would make steps."""
    law, counts, above = distresses_of(batch.study)[name].asphalt, {}, np.zeros(len(batch), int)
    for layer in batch.study.asphalt if law and law.thickest else ():
        assert law
        thickness = batch.as_built(f"{layer}.thickness")
        most = np.take(law.thickest, above, mode="clip")
        counts[_sublayers_name(layer)] = np.maximum(np.ceil(thickness / most - 1e-6), 1)
        above = above + (thickness > 5 * FILM)
    return counts


@lru_cache(maxsize=64)
def ruts_of(study: Study, name: str, *, whole: bool) -> Ruts | None:
    """With every season in its order, or else with a few that stand for them, mixed."""
    equations, criterion = distresses_of(study)[name], study.modes[name]
    if not (equations.asphalt or equations.unbound):
        return None
    owner, traffic = traffic_of(study, criterion)
    assert traffic
    by_guide, rules = bool(equations.asphalt and equations.asphalt.thickest), Rules.of(study)
    if rules.ageing:
        rules = rules.at_ages(AGES if whole else [study.central[f"{owner}.years"] / 2])

    def under(power: float, **rule: Any) -> tuple[Study, Rules, Offsets, Loading, bool]:
        loading = (smooth_traffic if whole else few_classes)(study, criterion, power)
        lanes = at_places(loading, traffic.wander, **rule, as_they_are=by_guide)
        return study, rules, lanes, lanes.loading, whole

    mechanisms: list[Mechanism] = []
    if equations.asphalt:
        # A shallow strain changes quickly across a tyre, and soon ends beside it.
        shallow = under(_IN_ASPHALT, nodes=3 if whole else 2, reach=120.0)
        mechanisms.append(InAsphalt(*shallow, equations.asphalt))
    if equations.unbound:
        mechanisms.append(InUnbound(*under(_IN_UNBOUND), equations.unbound))
    if not whole and len(rules.shares) > _STAND_INS:
        alone = SectionBatch(study, np.zeros(1, np.intp), {})
        central = alone.centrals() | settled_sublayers(alone, name)
        mechanisms = [
            replace(x, rules=rules.standing_in(x.wear(central), _STAND_INS)) for x in mechanisms
        ]
    return Ruts(tuple(map(_shared, mechanisms)), _names(study, name))


def _names(study: Study, name: str) -> frozenset[str]:
    """All that the rules need. Without other criteria's errors, criteria share their answers."""
    inputs = inputs_of(study)
    ruled = inputs.behind(study.rules)
    unread = {x for x in inputs.with_role("error", "limit") if x not in ruled}
    return frozenset({*inputs.keys() - unread, AGE, *map(_sublayers_name, study.asphalt)})


@lru_cache(maxsize=64)
def _shared(mechanism: Mechanism) -> Mechanism:
    """One instance for equal mechanisms, which then see its last answer."""
    return mechanism
