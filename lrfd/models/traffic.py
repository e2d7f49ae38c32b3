"""How many axles cross the road."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from lrfd.errors import InputError
from lrfd.models.axles import AxleClass
from lrfd.models.inputs import POSITIVE, SHARE, Given, Input, Quantity, Range, by_name, stand_in

_COUNTS = {
    "esals": POSITIVE,
    "years": Range(0, 1000, "above 0 and below 1000"),
    "growth": Range(-1, 1, "a yearly rate between -1 and 1, such as 0.03 for 3%"),
    "error": POSITIVE,
    "direction": SHARE,
    "lane": SHARE,
    "trucks_per_day": POSITIVE,
}
_LOAD_FACTOR = Range(0.1, 10, "a multiplier from 0.1 to 10, such as 1.1 for 10% more", (True, True))
_WANDER = Range(20, 5000, "0, or from 20 to 5,000 mm. A number with no unit is in mm", (True, True))


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """Either `esals`, the standard axles of the whole design period, or a spectrum of `axles`.

    axles: a list of `AxleClass`.
    years: the design period. Counts for a day need it.
    growth: yearly, such as 0.03 for 3%. With `esals` or totals, it and `years` only say when the
        traffic arrives.
    error, direction, lane: each multiplies every count.
    wander: the standard deviation of the wheel path's place across the road, in mm.
    load_factor: multiplies the load of every axle, for overloading or a weigh station's bias.
        Lives are still counted in the standard axle as it is given.
    trucks_per_day: the trucks that the axles' counts stand for, at its central value. A sample, a
        column or a later change of it scales the counts.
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
    _counted_trucks: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        vars(self)["axles"] = tuple(self.axles)
        if (self.esals is None) == (not self.axles):
            raise InputError("traffic must have either esals or axles, and not both")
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
        if self.trucks_per_day is not None and self._counted_trucks is None:
            trucks = stand_in("trucks_per_day", self.trucks_per_day)
            if not (self.counts_by_day and isinstance(trucks, int | float)):
                raise InputError(
                    "traffic.trucks_per_day is given, but traffic.spectrum is missing. Beside "
                    "axles, it must be the number that their per_day stand for"
                )
            vars(self)["_counted_trucks"] = trucks

    @property
    def counts_by_day(self) -> bool:
        """Whether `years` and `growth` add to the traffic."""
        return any(axle.per_day is not None for axle in self.axles)

    def inputs(self) -> dict[str, Given]:
        """Returns its inputs, checked, by names such as "traffic.esals"."""
        return by_name(traffic_inputs(self))


def traffic_inputs(traffic: Traffic, owner: str = "traffic") -> list[Input]:
    given = {key: getattr(traffic, key) for key in _COUNTS}
    if traffic.years is None:
        del given["growth"]
    counts = [
        Input(owner, key, value, _COUNTS[key], "count", signed=key == "growth")
        for key, value in given.items()
        if value is not None
    ]
    loose = {"loosely_bounded": True, "built_in": True}
    return [
        *counts,
        Input(owner, "load_factor", traffic.load_factor, _LOAD_FACTOR, "load", **loose),
    ]


def counted_trucks(traffic: Traffic) -> float:
    """The trucks a day that its axles' counts are for. 1 if it does not say."""
    return 1.0 if traffic.trucks_per_day is None else traffic._counted_trucks or 1.0


def recounted(traffic: Traffic) -> Traffic:
    """The same, with the axles' counts for the central number of trucks, as a file gives them."""
    trucks = None if traffic.trucks_per_day is None else stand_in("", traffic.trucks_per_day)
    if not isinstance(trucks, int | float):
        return traffic
    scale = trucks / counted_trucks(traffic)
    axles = [replace(x, per_day=scale * x.per_day) if x.per_day else x for x in traffic.axles]
    return replace(traffic, axles=axles, _counted_trucks=trucks)
