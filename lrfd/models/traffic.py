"""How many axles cross the road."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from lrfd.errors import InputError, one_of
from lrfd.models.axles import AxleClass
from lrfd.models.inputs import POSITIVE, SHARE, Given, Input, Quantity, Range, by_name, stand_in

PER_TRUCK = Range(0, 1e5, "above 0 and below 100,000")
_COUNTS = {
    "esals": POSITIVE,
    "years": Range(0, 1000, "above 0 and below 1000"),
    "growth": Range(-1, 1, "a yearly rate between -1 and 1, such as 0.03 for 3%"),
    "error": POSITIVE,
    "direction": SHARE,
    "lane": SHARE,
    "trucks_per_day": POSITIVE,
    "esals_per_truck": PER_TRUCK,
}
_LOAD_FACTOR = Range(0.1, 10, "a multiplier from 0.1 to 10, such as 1.1 for 10% more", (True, True))
_SPEED = Range(
    250, 60_000, 'from 1 to 200 km/h, such as "90 km/h". A bare number is in mm/s', (True, True)
)
_WANDER = Range(20, 5000, "0, or from 20 to 5,000 mm. A number with no unit is in mm", (True, True))


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """The traffic, as `esals`, as a spectrum of `axles`, or as `trucks_per_day` alone.

    Parameters
    ----------
    esals : number or random variable, optional
        The standard axles of the whole design period.
    axles : list of AxleClass, optional
        A list of `AxleClass`.
    years : number or random variable, optional
        The design period. Counts for a day need it.
    growth : number or random variable, optional
        Yearly, such as 0.03 for 3%. With `esals` or totals, it and `years` only say when the
        traffic arrives.
    error, direction, lane : number or random variable, optional
        Each multiplies every count.
    wander : float, optional
        The standard deviation of the wheel path's place across the road, in mm.
    load_factor : number or random variable, optional
        Multiplies the load of every axle, for overloading or a weigh station's bias. Lives are
        still counted in the standard axle as it is given.
    trucks_per_day : number or random variable, optional
        On this road, in the first year. Any axles' `per_day` are scaled by it over
        `counted_trucks`.
    counted_trucks : float, optional
        The trucks a day that the axles' `per_day` stand for. By default, the central value of
        `trucks_per_day` when the traffic is first made.
    esals_per_truck : number or random variable, optional
        With trucks alone, the standard axles that each counts as. This is India's vehicle damage
        factor, and France's CAM. A criterion may have its own.
    truck_mix : str, optional
        With trucks alone, one of a guide's mixes, such as "TTC3". The guide then gives each of its
        checks its own `esals_per_truck`.
    growth_law : {"compound", "linear"}, optional
        "compound", or "linear", where each year adds the same part of the first year's.
    speed : number or random variable, optional
        Of the trucks, in mm/s. It sets the frequency at which a `Mix` is loaded.
    """

    esals: Quantity | None = None
    axles: Sequence[AxleClass] = ()
    years: Quantity | None = None
    growth: Quantity = 0.0
    error: Quantity = 1.0
    direction: Quantity = 1.0
    lane: Quantity = 1.0
    wander: float = 0.0
    load_factor: Quantity = 1.0
    trucks_per_day: Quantity | None = None
    counted_trucks: float | None = None
    esals_per_truck: Quantity | None = None
    truck_mix: str | None = None
    growth_law: Literal["compound", "linear"] = "compound"
    speed: Quantity | None = None

    def __post_init__(self) -> None:
        vars(self)["axles"] = tuple(self.axles)
        if (self.esals is None) == (not self.axles) and not by_trucks(self):
            raise InputError(
                "traffic must have either esals or axles, and not both, or else trucks_per_day"
            )
        for key in ("esals_per_truck", "truck_mix"):
            if getattr(self, key) is not None and not by_trucks(self):
                raise InputError(
                    f"traffic.{key} is given, but it is for trucks_per_day with no esals or axles"
                )
        one_of("traffic.growth_law", self.growth_law, ("compound", "linear"))
        if self.counts_by_day and self.years is None:
            raise InputError("traffic.years is missing: counts for a day need the design period")
        if self.axles and not any(axle.count for axle in self.axles):
            raise InputError(
                "every per_day or total of traffic.axles is 0, but one must be positive"
            )
        Input("traffic", "growth", self.growth, _COUNTS["growth"], "count")
        if self.wander != 0:
            _WANDER.require("traffic.wander", self.wander)
        traffic_inputs(self)
        self._check_linear_growth()
        if by_trucks(self):
            if self.counted_trucks is not None:
                raise InputError("traffic.counted_trucks is given, but traffic.axles is missing")
        elif self.trucks_per_day is not None:
            if not self.counts_by_day:
                raise InputError(
                    "traffic.trucks_per_day is given, but traffic.spectrum is missing, and no axle "
                    "has a per_day for it to scale"
                )
            usual = stand_in("trucks_per_day", self.trucks_per_day)
            counted = usual if self.counted_trucks is None else self.counted_trucks
            vars(self)["counted_trucks"] = POSITIVE.require("traffic.counted_trucks", counted)
        elif self.counted_trucks is not None:
            raise InputError("traffic.counted_trucks is given, but traffic.trucks_per_day is not")

    def _check_linear_growth(self) -> None:
        if self.growth_law != "linear" or self.years is None:
            return
        years, growth = stand_in("years", self.years), stand_in("growth", self.growth)
        if isinstance(change := (years - 1) * growth, float) and change <= -1:
            raise InputError(
                f"traffic.growth is {growth:g}, so by a linear law no traffic is left at the end"
            )

    @property
    def counts_by_day(self) -> bool:
        """Whether `years` and `growth` add to the traffic."""
        return by_trucks(self) or any(axle.per_day is not None for axle in self.axles)

    def inputs(self) -> dict[str, Given]:
        """Returns its inputs, checked, by names such as "traffic.esals"."""
        return by_name(traffic_inputs(self))


def by_trucks(traffic: Traffic) -> bool:
    """Whether it counts trucks, which each criterion then turns into standard axles."""
    return traffic.trucks_per_day is not None and traffic.esals is None and not traffic.axles


def traffic_inputs(traffic: Traffic, owner: str = "traffic") -> list[Input]:
    given = {key: getattr(traffic, key) for key in _COUNTS}
    if traffic.years is None:
        del given["growth"]
    counts = [
        Input(owner, key, value, _COUNTS[key], "count", signed=key == "growth")
        for key, value in given.items()
        if value is not None
    ]
    speeds = [] if traffic.speed is None else [traffic.speed]
    loose = {"loosely_bounded": True, "built_in": True}
    return [
        *counts,
        Input(owner, "load_factor", traffic.load_factor, _LOAD_FACTOR, "load", **loose),
        *(Input(owner, "speed", x, _SPEED, "load", loosely_bounded=True) for x in speeds),
    ]
