"""A study's traffic, as load cases and the number of times that each is applied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
import sympy
from scipy import special

import layered
import reliability as rel
from lrfd.history.rules import Values
from lrfd.models.axles import (
    AXLES_IN,
    Application,
    Axle,
    AxleClass,
    applications,
    axle_count,
    merged,
    with_numbers,
)
from lrfd.models.criteria import Criterion
from lrfd.models.formulas import evaluate
from lrfd.models.inputs import Floats
from lrfd.models.study import Study, central_axle, inputs_of, is_sheared, traffic_of

AGE = "traffic.age"  # the part of the design period that has passed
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
    sheared: bool  # some axle may push sideways, at some value of the inputs

    def applications(self, values: Mapping[str, float]) -> list[list[Application]]:
        """By class."""
        standard = with_numbers(self.standard, values) if values else self.standard
        factor, pressure = values.get(*self.load_factor), values.get(*self.pressure)
        classes = self.classes or (AxleClass(load=standard.load, total=1),)  # type: ignore[arg-type]
        if factor != 1:
            classes = tuple(replace(axle, load=factor * axle.load) for axle in classes)
        wheels = (x.loads(standard, pressure) for x in classes)
        return [applications(x, apart=self.apart, sheared=self.sheared) for x in wheels]

    def cases(self, values: Mapping[str, float]) -> Cases:
        return tuple(one.case for group in self.applications(values) for one in group)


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
    traffic: str | None = None  # the owner of the inputs that multiply the counts, if any do
    trucks: float = 1.0  # a day, that the daily counts stand for
    # With wander, the counts at each place across the road, if a sample may be worst at any.
    by_place: tuple[tuple[float, ...], ...] = ()

    def applications(self, values: Values) -> Floats:
        """(case, section), over the design period."""
        counts = np.array(self.counts)[:, None]
        if self.traffic is None:
            return counts
        names = tuple(name for name in values if name.startswith(f"{self.traffic}."))
        volumes = {
            daily: np.ravel(evaluate(_volume(self.traffic, self.trucks, names, daily), values))
            for daily in set(self.daily)
        }
        return np.asarray(counts * np.broadcast_arrays(*(volumes[x] for x in self.daily)))

    def log_volume(self, inputs: Values, daily: bool) -> sympy.Expr:
        """ln of what multiplies a count: the ESALs, or the days at the first year's rate."""
        assert self.traffic
        return _log_volume(self.traffic, self.trucks, inputs, daily)

    def equivalents(self, values: Values, load: float) -> Floats:
        """The axles of this load that stand for it all, by the fourth power of each axle's own."""
        loads = [
            2 * sum(w.force for w in case.loads if case.y_range[0] <= w.y <= case.y_range[1])
            for case in self.cases
        ]
        factor = f"{self.traffic}.load_factor"
        more = values[factor] / usual if (usual := dict(self.varying).get(factor)) else 1.0
        return np.asarray(more**4 * ((np.divide(loads, load) ** 4) @ self.applications(values)))


def standard_axle(study: Study, criterion: Criterion | None = None) -> Loading:
    """One pass of it."""
    return _loading(study, criterion, (), None)


def all_traffic(study: Study, criterion: Criterion | None = None) -> Loading:
    owner, traffic = traffic_of(study, criterion)
    if traffic is None:
        return standard_axle(study, criterion)
    return _loading(study, criterion, tuple(traffic.axles), owner)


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
    central, model = study.central, criterion.model if criterion else None
    factor = f"{owner}.load_factor"
    pressure = f"{criterion.name}.pressure" if criterion and criterion.pressure is not None else ""
    axles = _Axles(
        central_axle(study),
        classes,
        (factor, central[factor] if owner else 1.0),
        (pressure, central.get(pressure, getattr(model, "pressure", None))),
        getattr(model, "axles_apart", False),
        is_sheared(study, criterion),
    )
    inputs = inputs_of(study)
    varying = tuple((x, central[x]) for x in inputs.with_role("load") if x in inputs.varying)
    traffic = traffic_of(study, criterion)[1]
    trucks = (traffic.counted_trucks or 1.0) if traffic and owner else 1.0
    return replace(_uncounted(axles, varying), traffic=owner, trucks=trucks)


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


def _log_exprel_and_slope(x: Floats) -> tuple[Floats, list[Floats]]:
    small = np.abs(x) < 1e-4
    safe = np.where(small, 1.0, x)
    return np.log(special.exprel(x)), [
        np.where(small, 0.5 + x / 12, -1 / np.expm1(-safe) - 1 / safe)
    ]


# ln((exp(x) - 1) / x), which SymPy would leave undefined at zero growth.
_log_exprel = rel.external_function(
    "log_exprel", lambda x: np.log(special.exprel(x)), _log_exprel_and_slope
)


def _log_volume(owner: str, trucks: float, inputs: Values, daily: bool) -> sympy.Expr:
    given = {
        key: x for name, x in inputs.items() if (key := name.removeprefix(f"{owner}.")) != name
    }
    volume = sum(sympy.log(given[factor]) for factor in ("error", "direction", "lane"))

    def grown(years: sympy.Expr) -> sympy.Expr:  # ln(((1 + r)^years - 1) / r)
        rate = sympy.log(1 + given["growth"])
        return sympy.log(years) + _log_exprel(years * rate) - _log_exprel(rate)

    if daily:
        volume += sympy.log(given.get("trucks_per_day", 1)) + np.log(365 / trucks)
        return volume + grown(given["years"] * inputs.get(AGE, 1))
    if AGE in inputs and "years" in given:
        volume += grown(given["years"] * inputs[AGE]) - grown(given["years"])
    return volume + sympy.log(given.get("esals", 1))


@lru_cache(maxsize=32)
def _volume(owner: str, trucks: float, names: tuple[str, ...], daily: bool) -> sympy.Expr:
    symbols = {name: sympy.Symbol(name) for name in names}
    return sympy.exp(_log_volume(owner, trucks, symbols, daily))
