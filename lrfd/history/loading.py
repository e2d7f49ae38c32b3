"""A study's traffic, as load cases and the number of times that each is applied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from scipy import special

import layered
import reliability as rel
from lrfd.history.rules import Values, evaluate
from lrfd.models.axles import (
    AXLES_IN,
    Axle,
    AxleClass,
    applications,
    axle_count,
    merged,
    with_count,
)
from lrfd.models.criteria import Criterion
from lrfd.models.inputs import Floats
from lrfd.models.study import Study

AGE = "traffic.age"  # the part of the design period that has passed
_FEW = 12  # axle classes, which need no stand-ins
_SIXTHS = np.array([1, 3, 5]) / 6


class Member(NamedTuple):
    """A class, as the study lists it, in one of its cases."""

    axle_class: int
    case: int
    share: float  # of the case's count


@dataclass(frozen=True)
class Loading:
    """A case is one distinct axle of a group. Classes that differ only in count share theirs."""

    cases: tuple[layered.LoadCase, ...]
    counts: tuple[float, ...]  # a day, in all, or for each standard axle
    daily: tuple[bool, ...]  # whether the count is for a day
    axles: tuple[tuple[int, ...], ...]  # the places in its group that a case stands for
    members: tuple[Member, ...]  # by class
    counted: bool  # whether the study's traffic multiplies the counts

    def applications(self, values: Values) -> Floats:
        """(case, section), over the design period."""
        counts = np.array(self.counts)[:, None]
        if not self.counted:
            return counts
        names = tuple(name for name in values if name.startswith("traffic."))
        volumes = {x: np.ravel(evaluate(_volume(names, x), values)) for x in set(self.daily)}
        return np.asarray(counts * np.broadcast_arrays(*(volumes[x] for x in self.daily)))

    def equivalents(self, values: Values, load: float) -> Floats:
        """The axles of this load that stand for it all, by the fourth power of each axle's own."""
        loads = [
            2 * sum(w.force for w in case.loads if case.y_range[0] <= w.y <= case.y_range[1])
            for case in self.cases
        ]
        return np.asarray((np.divide(loads, load) ** 4) @ self.applications(values))


class _Contact(NamedTuple):
    """How a criterion wants the wheels."""

    pressure: float | None
    apart: bool


def _contact(criterion: Criterion | None) -> _Contact:
    if criterion is None:
        return _Contact(None, False)
    return _Contact(criterion.tyre_pressure, getattr(criterion.model, "axles_apart", False))


def standard_axle(study: Study, criterion: Criterion | None = None) -> Loading:
    """One pass of it."""
    return _loading(
        study.axle, (AxleClass(load=study.axle.load, total=1),), _contact(criterion), False
    )


def all_traffic(study: Study, criterion: Criterion | None = None) -> Loading:
    if study.traffic and study.traffic.axles:
        return _loading(study.axle, tuple(study.traffic.axles), _contact(criterion), True)
    return replace(standard_axle(study, criterion), counted=study.traffic is not None)


def typical_traffic(study: Study, criterion: Criterion | None = None) -> Loading:
    """A few classes that stand for a long spectrum, by the fourth power of their loads."""
    classes, _ = merged(study.traffic.axles if study.traffic else ())
    if len(classes) <= _FEW:
        return all_traffic(study, criterion)
    kinds: dict[object, list[AxleClass]] = {}
    for axle in sorted(classes, key=lambda axle: axle.load):
        if axle.count:
            kinds.setdefault((axle.group, axle.wheels, axle.total is None), []).append(axle)
    chosen = tuple(axle for kind in kinds.values() for axle in _stand_ins(kind))
    return _loading(study.axle, chosen, _contact(criterion), True)


def _stand_ins(classes: Sequence[AxleClass]) -> list[AxleClass]:
    """Three of one kind, by rising load, that each take a third of its wear."""
    wear = np.cumsum([axle.count * axle.load**4 for axle in classes])
    picked = [classes[i] for i in np.searchsorted(wear, _SIXTHS * wear[-1])]
    return [with_count(axle, wear[-1] / 3 / axle.load**4) for axle in picked]


@lru_cache(maxsize=64)
def _loading(
    standard: Axle, classes: tuple[AxleClass, ...], contact: _Contact, counted: bool
) -> Loading:
    distinct, homes = merged(classes)
    rows: list[tuple[layered.LoadCase, float, bool, tuple[int, ...]]] = []
    cases_of = []
    for axle in distinct:
        found = applications(axle.loads(standard, contact.pressure), apart=contact.apart)
        cases_of.append(range(len(rows), len(rows) + len(found)))
        rows += [
            (case, len(axles) * axle.count, axle.total is None, axles) for case, axles in found
        ]
    members = tuple(
        Member(index, case, axle.count / (distinct[home].count or 1))
        for index, (axle, home) in enumerate(zip(classes, homes, strict=True))
        for case in cases_of[home]
    )
    cases, counts, daily, axles = zip(*rows, strict=True)
    return Loading(cases, counts, daily, axles, members, counted)


def class_names(study: Study) -> list[str]:
    """As a result's tables give them."""
    groups = {count: group for group, count in AXLES_IN.items()}
    distinct, homes = merged(study.traffic.axles if study.traffic else ())
    names = []
    for axle in distinct:
        count = axle_count(axle.loads(study.axle))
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


def log_volume(inputs: Values, daily: bool) -> sympy.Expr:
    """ln of what multiplies a count: the ESALs, or the days at the first year's rate."""
    given = {k.removeprefix("traffic."): v for k, v in inputs.items() if k.startswith("traffic.")}
    volume = sum(sympy.log(given[factor]) for factor in ("error", "direction", "lane"))

    def grown(years: sympy.Expr) -> sympy.Expr:  # ln(((1 + r)^years - 1) / r)
        rate = sympy.log(1 + given["growth"])
        return sympy.log(years) + _log_exprel(years * rate) - _log_exprel(rate)

    if daily:
        return volume + np.log(365) + grown(given["years"] * given.get("age", 1))
    if "age" in given:
        volume += grown(given["years"] * given["age"]) - grown(given["years"])
    return volume + sympy.log(given.get("esals", 1))


@lru_cache(maxsize=32)
def _volume(names: tuple[str, ...], daily: bool) -> sympy.Expr:
    return sympy.exp(log_volume({name: sympy.Symbol(name) for name in names}, daily))
