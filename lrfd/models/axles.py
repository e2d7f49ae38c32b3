"""Axles and their groups, as the wheels that load the road."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from numbers import Real
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np

import layered
from lrfd.errors import InputError, one_of
from lrfd.models.inputs import FINITE, NOT_NEGATIVE, POSITIVE, Input, Quantity, Range, stand_in

AXLES_IN = {"single": 1, "tandem": 2, "tridem": 3, "quad": 4}
Wheels = Literal["single", "dual"] | Sequence[tuple[float, float]]
SIZES = ("load", "pressure", "radius", "spacing", "group_spacing", "track")
SHEARS = ("shear_x", "shear_y")  # the inputs in an axle's `shear`
_SHEAR = Range(-2, 2, "a part of the load, from -2 to 2, such as 0.5", (True, True))
_SOLVED_SHEAR = 3.0  # a shear that varies is solved a little beyond its range
_NO_SHEAR = (0.0, 0.0)
_MOST_WHEELS = 64


class Application(NamedTuple):
    """One axle of a group, under all the group's wheels. It stands for its mirror image too."""

    case: layered.LoadCase
    axles: tuple[int, ...]  # their places in the group, from 1


@dataclass(frozen=True, kw_only=True)
class Axle:
    """The standard axle, in N, MPa and mm. One end of it loads the section, unless it has a track.

    Each number is an input, such as "axle.load" or "axle.shear_y".

    Parameters
    ----------
    load : number or random variable
        On both ends together.
    pressure, radius : number or random variable, optional
        Of a tyre's contact. Give one of them.
    wheels : Wheels, optional
        "single", "dual", or the (x, y) of each wheel at one end, with y along the road.
    spacing : number or random variable, optional
        Between the centres of dual wheels.
    group_spacing : number or random variable, optional
        Between the axles of a group.
    shear : tuple, optional
        The horizontal force on the road, across it and along it, as parts of the load. An axle that
        brakes has (0, 0.5), for instance.
    track : number or random variable, optional
        Between the middles of its two ends, which then both load the section.
    """

    load: Quantity
    pressure: Quantity | None = None
    radius: Quantity | None = None
    wheels: Wheels = "single"
    spacing: Quantity | None = None
    group_spacing: Quantity | None = None
    shear: tuple[Quantity, Quantity] = _NO_SHEAR
    track: Quantity | None = None

    def __post_init__(self) -> None:
        vars(self)["wheels"] = _checked_wheels("axle.wheels", self.wheels)
        # A spectrum makes thousands of axles of plain numbers, for which this check is enough.
        sizes = [self.load, *(x for key in SIZES[1:] if (x := getattr(self, key)) is not None)]
        if self.shear is not _NO_SHEAR:
            vars(self)["shear"] = _pair("axle.shear", self.shear)
        plain = all(type(x) is float and POSITIVE.holds(x) for x in sizes)
        if not (plain and all(type(x) is float and abs(x) <= _SOLVED_SHEAR for x in self.shear)):
            axle_inputs(self)
        if self.pressure is None and self.radius is None:
            raise InputError("axle.pressure is missing: give it, or the radius of a tyre's contact")
        if self.pressure is not None and self.radius is not None:
            raise InputError(
                "axle has both pressure and radius: give one, since the load sets the other"
            )
        if self.wheels == "dual" and self.spacing is None:
            raise InputError("axle.spacing is missing: dual wheels need the distance between them")

    def loads(self) -> list[layered.Load]:
        """Returns the wheels that load the section at the central inputs, as a list of loads."""
        size = sizes_of(self)
        if isinstance(self.wheels, str):
            half = size.get("spacing", 0) / 2
            places = [(-half, 0.0), (half, 0.0)] if self.wheels == "dual" else [(0.0, 0.0)]
        else:
            places = list(self.wheels)
        force, pressure, radius = size["load"] / 2 / len(places), *map(size.get, SIZES[1:3])
        if track := size.get("track"):
            across = [x for x, _ in places]
            if track <= (width := max(across) - min(across)):
                raise InputError(
                    f"axle.track is {track:g} mm, but the wheels of one end span {width:g} mm"
                )
            places = [(x + end, y) for end in (-track / 2, track / 2) for x, y in places]
        shear = {"shear": pushed} if any(pushed := [size[key] for key in SHEARS]) else {}
        return [layered.Load(force, pressure, radius=radius, x=x, y=y, **shear) for x, y in places]


def _numbers(axle: Axle) -> dict[str, Any]:
    """Those that it has, by the keys of their inputs."""
    sizes = {key: x for key in SIZES if (x := getattr(axle, key)) is not None or key == "load"}
    return sizes | dict(zip(SHEARS, axle.shear, strict=True))


def axle_inputs(axle: Axle) -> list[Input]:
    return [
        Input("axle", key, x, _SHEAR, "load", signed=True, built_in=True)
        if key in SHEARS
        else Input("axle", key, x, POSITIVE, "load", built_in=True)
        for key, x in _numbers(axle).items()
    ]


def with_numbers(axle: Axle, values: Mapping[str, Any]) -> Axle:
    """With those of these values that are its inputs, such as "axle.load"."""
    numbers = {key: values.get(f"axle.{key}", x) for key, x in _numbers(axle).items()}
    shear: Any = tuple(numbers.pop(key) for key in SHEARS)
    return replace(axle, **numbers, shear=shear)


def sizes_of(axle: Axle) -> dict[str, float]:
    """The central values of the numbers that it has."""
    sizes = {key: stand_in(key, value) for key, value in _numbers(axle).items()}
    for key, size in sizes.items():
        if not isinstance(size, Real):
            raise InputError(f"axle.{key} is derived, so only its study knows its value")
    return sizes


@dataclass(frozen=True, kw_only=True)
class AxleClass:
    """One line of an axle-load spectrum. What it leaves out is as on the standard axle.

    Parameters
    ----------
    load : float
        Of the whole group, in N.
    per_day : float, optional
        Groups a day, in the first year.
    total : float, optional
        Groups over the whole design period, in place of `per_day`.
    group : {"single", "tandem", "tridem", "quad"}, optional
        "single", "tandem", "tridem" or "quad".
    wheels : Wheels, optional
        A list that has wheels at several y is the whole group, and each y is an axle.
    pressure, radius, spacing, group_spacing, shear
        As for an `Axle`, in MPa and mm.
    """

    load: float
    per_day: float | None = None
    total: float | None = None
    group: Literal["single", "tandem", "tridem", "quad"] = "single"
    wheels: Wheels | None = None
    pressure: float | None = None
    radius: float | None = None
    spacing: float | None = None
    group_spacing: float | None = None
    shear: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        POSITIVE.require("an axle class's load", self.load)
        if (self.per_day is None) == (self.total is None):
            raise InputError("an axle class must have either per_day or total, and not both")
        key = "per_day" if self.total is None else "total"
        NOT_NEGATIVE.require(f"an axle class's {key}", getattr(self, key))
        one_of("an axle class's group", self.group, AXLES_IN)
        if self.wheels is not None:
            vars(self)["wheels"] = _checked_wheels("an axle class's wheels", self.wheels)
        if self.shear is not None:
            field = "an axle class's shear"
            vars(self)["shear"] = tuple(_SHEAR.require(field, x) for x in _pair(field, self.shear))

    @property
    def count(self) -> float:
        """Its `per_day` or its `total`, whichever it has."""
        return self.per_day or self.total or 0.0

    def loads(self, standard: Axle, pressure: float | None = None) -> list[layered.Load]:
        """Returns the wheels of one end of the group, each as a `layered.Load`.

        Parameters
        ----------
        standard : Axle
            The axle that gives whatever the class leaves out.
        pressure : float, optional
            Replaces that of every tyre, in MPa.
        """
        keys = ("wheels", "spacing", "group_spacing", "shear")
        changes = {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
        if self.pressure is not None or self.radius is not None:
            changes |= {"pressure": self.pressure, "radius": self.radius}
        axle = replace(standard, load=self.load, **changes)
        if pressure is not None:
            axle = replace(axle, pressure=pressure, radius=None)
        count = AXLES_IN[self.group]
        if count == 1:
            return axle.loads()
        wheels = replace(axle, load=self.load / count).loads()
        if (listed := axle_count(wheels)) == count:
            return axle.loads()
        if listed > 1:
            raise InputError(
                f"the wheels of a {self.group} are listed on {listed} axles, not {count}"
            )
        if axle.group_spacing is None:
            raise InputError(f"axle.group_spacing is missing: a {self.group} needs it")
        shifts = sizes_of(axle)["group_spacing"] * (np.arange(count) - (count - 1) / 2)
        return [replace(wheel, y=wheel.y + shift) for shift in shifts.tolist() for wheel in wheels]

    def applications(self, standard: Axle) -> list[tuple[layered.LoadCase, float]]:
        """Each distinct axle of the group, under all the group's wheels, and its count.

        Parameters
        ----------
        standard : Axle
            It gives whatever the class leaves out.

        Returns
        -------
        list of (layered.LoadCase, float)
            Each axle's wheels in N, MPa and mm, and how often it passes: in a day, or in all if
            the class has a `total`. An axle and its mirror image in the group count together.

        Examples
        --------
        >>> standard = Axle(load=80e3, pressure=0.7, group_spacing=1300)
        >>> tandem = AxleClass(load=150e3, per_day=100, group="tandem")
        >>> [count for _, count in tandem.applications(standard)]
        [200]
        """
        outermost_first = reversed(applications(self.loads(standard)))
        return [(case, len(axles) * self.count) for case, axles in outermost_first]


def one_end(axle: Axle) -> Axle:
    return replace(axle, track=None)


def with_count(axle: AxleClass, count: float) -> AxleClass:
    """For a day or in all, as its own is."""
    return replace(axle, per_day=count) if axle.total is None else replace(axle, total=count)


# All that sets the wheels of a class.
_LOADING = attrgetter(*(x.name for x in fields(AxleClass) if x.name not in ("per_day", "total")))


def merged(classes: Sequence[AxleClass]) -> tuple[list[AxleClass], list[int]]:
    """Classes that differ only in their counts as one, and which of those each class is in."""
    indices: dict[tuple[object, ...], int] = {}
    distinct: list[AxleClass] = []
    counts, homes = [], []
    for axle in classes:
        homes.append(indices.setdefault((*_LOADING(axle), axle.total is None), len(indices)))
        if homes[-1] == len(distinct):
            distinct.append(axle)
            counts.append(0.0)
        counts[homes[-1]] += axle.count
    return [with_count(axle, count) for axle, count in zip(distinct, counts, strict=True)], homes


def applications(
    loads: Sequence[layered.Load], *, apart: bool = False, sheared: bool = False
) -> list[Application]:
    """Each axle is one application. Its stretch of road reaches halfway to the next.

    apart: each is alone on the road.
    sheared: other values of the inputs may give them shear, so no axle stands for its mirror image.
    """
    axles = _axles(loads)
    if len(axles) == 1:
        return [Application(layered.LoadCase(loads), (1,))]
    ends = [-math.inf, *((a[-1].y + b[0].y) / 2 for a, b in pairwise(axles)), math.inf]
    middle = (axles[0][0].y + axles[-1][-1].y) / 2
    ahead, behind = ({(w.x, round(way * (w.y - middle), 6)) for w in loads} for way in (1, -1))
    mirrored, found = ahead == behind and not (sheared or any(loads[0].shear)), []
    for i in range(len(axles) // 2 if mirrored else 0, len(axles)):
        case = layered.LoadCase(
            loads, layered.LoadCase(axles[i]).places(), y_range=(ends[i], ends[i + 1])
        )
        if apart:
            case = layered.LoadCase(axles[i])
        places = {i + 1, len(axles) - i} if mirrored else {i + 1}
        found.append(Application(case, tuple(sorted(places))))
    return found


def with_tyre_edges(case: layered.LoadCase) -> layered.LoadCase:
    """It also looks at a wheel's inner edge, and halfway from there to the middle of the pair."""
    places, more = case.places(), []
    centres = {(wheel.x, wheel.y) for wheel in case.loads}
    for x, y in (place for place in places if place not in centres):
        wheel = min(case.loads, key=lambda w: (round(math.dist((w.x, w.y), (x, y)), 6), -w.x))
        edge = wheel.x - math.copysign(wheel.radius, wheel.x - x)
        more += [(edge, y), ((edge + x) / 2, y)] if wheel.y == y else []
    return layered.LoadCase(case.loads, places + more, y_range=case.y_range)


def axle_count(loads: Sequence[layered.Load]) -> int:
    return len(_axles(loads))


def _axles(loads: Sequence[layered.Load]) -> list[list[layered.Load]]:
    """The wheels by axle, along the road. Those within a radius of each other share one."""
    axles: list[list[layered.Load]] = []
    for wheel in sorted(loads, key=lambda wheel: wheel.y):
        if not axles or wheel.y - axles[-1][-1].y > wheel.radius:
            axles.append([])
        axles[-1].append(wheel)
    return axles


def _pair(field: str, given: Any) -> tuple[Any, ...]:
    if isinstance(given, str) or not np.iterable(given) or len(pair := tuple(given)) != 2:
        raise InputError(f"{field} is {given!r:.60}, but must be (x, y), such as (0, 0.5)")
    return tuple(float(x) if type(x) is int else x for x in pair)


def _checked_wheels(field: str, wheels: object) -> Wheels:
    if isinstance(wheels, str):
        one_of(field, wheels, ("single", "dual"))
        return "dual" if wheels == "dual" else "single"
    listed = (
        [tuple(place) if np.iterable(place) else () for place in wheels]
        if np.iterable(wheels)
        else []
    )
    if not 0 < len(listed) <= _MOST_WHEELS or any(len(place) != 2 for place in listed):
        raise InputError(
            f'{field} is {wheels!r:.60}, but must be "single", "dual", '
            f"or a list of 1 to {_MOST_WHEELS} places, each (x, y)"
        )
    places = tuple(
        (FINITE.require(f"an x of {field}", x), FINITE.require(f"a y of {field}", y))
        for x, y in listed
    )
    if len(set(places)) < len(places):
        raise InputError(f"{field} has two wheels in one place")
    return places
