"""A study's traffic, as load cases and the number of times that each is applied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

import layered
from lrfd.history.rules import Values
from lrfd.history.volume import Volume
from lrfd.models.axles import (
    AXLES_IN,
    Application,
    Axle,
    AxleClass,
    applications,
    axle_count,
    merged,
    one_end,
    sizes_of,
    with_numbers,
    with_tyre_edges,
)
from lrfd.models.criteria import Criterion, counted_life, model_of
from lrfd.models.equivalence import Equivalence
from lrfd.models.inputs import Floats
from lrfd.models.life import equivalence_of
from lrfd.models.study import Study, central_axle, inputs_of, is_sheared, per_truck_name, traffic_of
from lrfd.models.traffic import by_trucks

Cases = tuple[layered.LoadCase, ...]


class CaseMaker(Protocol):
    """It makes the same load cases again, under other values of the inputs that size them."""

    def cases(self, values: Mapping[str, float]) -> Cases: ...


@dataclass(frozen=True)
class _Axles:
    """Some axle classes, as a criterion wants their wheels."""

    standard: Axle
    classes: tuple[AxleClass, ...]  # each distinct. With none, it is the standard axle
    load_factor: tuple[str, float]  # the name of the input, and its central value
    pressure: tuple[str, float | None]  # the same, for one that replaces every tyre's
    apart: bool  # each axle of a group is alone on the road
    at_tyre_edge: bool  # it looks there too
    sheared: bool  # some axle may push sideways, at some value of the inputs

    def applications(self, values: Mapping[str, float]) -> list[list[Application]]:
        """By class."""
        standard = with_numbers(self.standard, values) if values else self.standard
        factor, pressure = values.get(*self.load_factor), values.get(*self.pressure)
        classes = self.classes or (AxleClass(load=standard.load, total=1),)  # type: ignore[arg-type]
        if factor != 1:
            classes = tuple(replace(axle, load=factor * axle.load) for axle in classes)
        wheels = (x.loads(standard, pressure) for x in classes)
        found = [applications(x, apart=self.apart, sheared=self.sheared) for x in wheels]
        if self.at_tyre_edge:
            return [[x._replace(case=with_tyre_edges(x.case)) for x in group] for group in found]
        return found

    def cases(self, values: Mapping[str, float]) -> Cases:
        return tuple(one.case for group in self.applications(values) for one in group)


@dataclass(frozen=True)
class _Repeated:
    maker: CaseMaker
    times: int

    def cases(self, values: Mapping[str, float]) -> Cases:
        return self.maker.cases(values) * self.times


class Member(NamedTuple):
    """A class, as the study lists it, in one of its cases."""

    axle_class: int
    case: int
    share: float  # of the case's count


@dataclass(frozen=True)
class Loading:
    """A case is one distinct axle of a group. Classes that differ only in count share theirs."""

    cases: Cases  # at the central inputs
    counts: tuple[float, ...]  # a day, in all, or for each standard axle
    daily: tuple[bool, ...]  # whether the count is for a day
    axles: tuple[tuple[int, ...], ...]  # the places in its group that a case stands for
    members: tuple[Member, ...]  # by class
    maker: CaseMaker
    varying: tuple[tuple[str, float], ...]  # the inputs that change the cases, with their centres
    sheared: bool  # so that no symmetry is assumed
    volume: Volume | None = None  # what multiplies the counts, if anything does
    # With wander, the counts at each place across the road, if a sample may be worst at any.
    by_place: tuple[tuple[float, ...], ...] = ()

    def applications(self, values: Values) -> Floats:
        """(case, section), over the design period."""
        counts = np.array(self.counts)[:, None]
        if self.volume is None:
            return counts
        first, *others = (
            counts * np.equal(self.daily, daily)[:, None] * self.volume.value(values, daily)
            for daily in set(self.daily)
        )
        passes: Floats = sum(others, first)
        return passes

    @property
    def counted_by(self) -> list[str]:
        """The inputs that multiply its counts, besides the traffic's own counts."""
        if self.volume is None:
            return []
        overload = self.volume.overload and f"{self.volume.owner}.load_factor"
        return [name for name in (self.volume.per_truck, overload) if name]


def standard_axle(study: Study, criterion: Criterion | None = None) -> Loading:
    """One pass of it."""
    return _loading(study, criterion, (), None)


def all_traffic(study: Study, criterion: Criterion | None = None) -> Loading:
    """As the criterion counts it."""
    if equivalence := converted_by(study, criterion):
        return _in_standard_axles(study, criterion, equivalence)
    traffic = traffic_of(study, criterion)[1]
    rule = equivalence_of(model_of(criterion))
    if rule and traffic and by_trucks(traffic):
        return _counted_trucks(study, criterion, rule)
    return every_axle(study, criterion)


def _counted_trucks(study: Study, criterion: Criterion | None, rule: Equivalence) -> Loading:
    """A truck's standard axles are the guide's count, so overloading acts by the guide's power."""
    owner, one = traffic_of(study, criterion)[0], standard_axle(study, criterion)
    factor = study.central[f"{owner}.load_factor"]
    return replace(
        one,
        counts=tuple(count * factor**rule.power for count in one.counts),
        daily=(True,) * len(one.daily),
        volume=_volume(study, criterion, owner)._replace(overload=(rule.power, factor)),
    )


def every_axle(study: Study, criterion: Criterion | None = None) -> Loading:
    """The traffic with the wheels that it really has, whatever a guide would count it as."""
    owner, traffic = traffic_of(study, criterion)
    if traffic is None:
        return standard_axle(study, criterion)
    loading = _loading(study, criterion, tuple(traffic.axles), owner)
    return replace(loading, daily=(True,) * len(loading.daily)) if by_trucks(traffic) else loading


def converted_by(study: Study, criterion: Criterion | None) -> Equivalence | None:
    """The rule by which the criterion's guide counts its spectrum as standard axles, if it does."""
    traffic = traffic_of(study, criterion)[1]
    return equivalence_of(model_of(criterion)) if traffic and traffic.axles else None


def equivalents(study: Study, criterion: Criterion | None, rule: Equivalence) -> list[float]:
    """The standard axles that one group of each class counts as, at the central load factor."""
    (owner, traffic), standard = traffic_of(study, criterion), one_end(central_axle(study))
    assert traffic
    factor = study.central[f"{owner}.load_factor"]
    return [rule.of_group(x.loads(standard), factor * x.load) for x in traffic.axles]


@lru_cache(maxsize=64)
def _listed_counts(study: Study, name: str, rule: Equivalence) -> list[tuple[float, bool]]:
    """By class, its standard axles, and whether they are for a day."""
    criterion = study.modes[name]
    traffic = traffic_of(study, criterion)[1]
    assert traffic
    listed = zip(traffic.axles, equivalents(study, criterion, rule), strict=True)
    return [(axle.count * each, axle.total is None) for axle, each in listed]


def _in_standard_axles(study: Study, criterion: Criterion | None, rule: Equivalence) -> Loading:
    """Counts for a day and totals stay apart, since only the first grow."""
    assert criterion
    owner, listed = traffic_of(study, criterion)[0], _listed_counts(study, criterion.name, rule)
    kinds = list(dict.fromkeys(daily for _, daily in listed))
    totals = [sum(count for count, daily in listed if daily == kind) for kind in kinds]
    one = standard_axle(study, criterion)
    size = len(one.cases)
    members = [
        Member(index, size * kind + case, count / (totals[kind] or 1))
        for index, (count, daily) in enumerate(listed)
        for kind in [kinds.index(daily)]
        for case in range(size)
    ]
    overload = rule.power, study.central[f"{owner}.load_factor"]
    return replace(
        one,
        cases=one.cases * len(kinds),
        counts=tuple(total * count for total in totals for count in one.counts),
        daily=tuple(kind for kind in kinds for _ in one.cases),
        axles=one.axles * len(kinds),
        members=tuple(members),
        maker=_Repeated(one.maker, len(kinds)),
        volume=_volume(study, criterion, owner)._replace(overload=overload),
    )


def standard_axles(study: Study, criterion: Criterion, values: Values) -> Floats:
    """The traffic by which a guide classes a road: in its own count, or by the fourth power."""
    loading, (owner, traffic) = all_traffic(study, criterion), traffic_of(study, criterion)
    passes, factor = loading.applications(values), f"{owner}.load_factor"
    if traffic is None or (loading.volume and loading.volume.overload):
        return np.asarray(passes.sum(axis=0))
    overload = values.get(factor, study.central[factor])
    if not traffic.axles:
        return np.asarray(passes.sum(axis=0) * overload**4)
    ends = 1 if study.axle.track else 2
    loads = [
        ends * sum(w.force for w in case.loads if case.y_range[0] <= w.y <= case.y_range[1])
        for case in loading.cases
    ]
    standard = sizes_of(getattr(criterion.model, "axle", None) or central_axle(study))["load"]
    more = overload / study.central[factor]
    return np.asarray(more**4 * ((np.divide(loads, standard) ** 4) @ passes))


def is_standard(study: Study, criterion: Criterion | None = None) -> bool:
    """Whether the traffic is the standard axle's alone, with no other load."""
    owner, traffic = traffic_of(study, criterion)
    factor = f"{owner}.load_factor"
    return traffic is None or not (
        traffic.axles or study.central[factor] != 1 or factor in inputs_of(study).varying
    )


def in_classes(study: Study, criterion: Criterion | None, classes: Sequence[AxleClass]) -> Loading:
    """The traffic, with these classes in place of its own."""
    return _loading(study, criterion, tuple(classes), traffic_of(study, criterion)[0])


def _loading(
    study: Study, criterion: Criterion | None, classes: tuple[AxleClass, ...], owner: str | None
) -> Loading:
    """owner: of the traffic whose inputs count these classes and scale their loads."""
    central, model = study.central, counted_life(criterion) if criterion else None
    factor = f"{owner}.load_factor"
    pressure = f"{criterion.name}.pressure" if criterion and criterion.pressure is not None else ""
    axles = _Axles(
        central_axle(study),
        classes,
        (factor, central[factor] if owner else 1.0),
        (pressure, central.get(pressure, getattr(model, "pressure", None))),
        getattr(model, "axles_apart", False),
        getattr(model, "at_tyre_edge", False),
        is_sheared(study, criterion),
    )
    inputs = inputs_of(study)
    varying = tuple((x, central[x]) for x in inputs.with_role("load") if x in inputs.varying)
    volume = _volume(study, criterion, owner) if owner else None
    return replace(_uncounted(axles, varying), volume=volume)


def _volume(study: Study, criterion: Criterion | None, owner: str) -> Volume:
    traffic = traffic_of(study, criterion)[1]
    assert traffic
    per_truck, linear = per_truck_name(study, criterion), traffic.growth_law == "linear"
    return Volume(owner, traffic.counted_trucks or 1.0, per_truck, linear)


@lru_cache(maxsize=64)
def _uncounted(listed: _Axles, varying: tuple[tuple[str, float], ...]) -> Loading:
    distinct, homes = merged(listed.classes)
    axles = replace(listed, classes=tuple(distinct))
    # The standard axle is a class of one pass.
    classes, homes = listed.classes or (AxleClass(load=1, total=1),), homes or [0]
    distinct = distinct or [*classes]
    rows: list[tuple[layered.LoadCase, float, bool, tuple[int, ...]]] = []
    cases_of = []
    for axle, found in zip(distinct, axles.applications({}), strict=True):
        cases_of.append(range(len(rows), len(rows) + len(found)))
        rows += [
            (case, len(places) * axle.count, axle.total is None, places) for case, places in found
        ]
    members = tuple(
        Member(index, case, axle.count / (distinct[home].count or 1))
        for index, (axle, home) in enumerate(zip(classes, homes, strict=True))
        for case in cases_of[home]
    )
    cases, counts, daily, places = zip(*rows, strict=True)
    felt = tuple((name, x) for name, x in varying if axles.cases({name: 0.99 * x or 0.01}) != cases)
    return Loading(cases, counts, daily, places, members, axles, felt, axles.sheared)


def class_names(study: Study, criterion: Criterion | None = None) -> list[str]:
    """As a result's tables give them."""
    groups, traffic = {count: x for x, count in AXLES_IN.items()}, traffic_of(study, criterion)[1]
    distinct, homes = merged(traffic.axles if traffic else ())
    names = []
    for axle in distinct:
        count = axle_count(axle.loads(central_axle(study)))
        names.append(f"{axle.load / 1000:.6g} kN {groups.get(count, f'on {count} axles')}")
    return [f"{number}: {names[home]}" for number, home in enumerate(homes, 1)]
