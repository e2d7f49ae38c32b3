"""How many axles cross the road."""

from collections.abc import Sequence
from dataclasses import dataclass

from lrfd.errors import InputError
from lrfd.models.axles import AxleClass
from lrfd.models.inputs import Input, Quantity, Range, checked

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
    """

    esals: Quantity | None = None
    axles: Sequence[AxleClass] = ()
    years: Quantity | None = None
    growth: Quantity = 0.0
    error: Quantity = 1.0
    direction: Quantity = 1.0
    lane: Quantity = 1.0
    wander: float = 0.0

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
        checked("traffic.growth", self.growth)
        if self.wander != 0:
            _WANDER.require("traffic.wander", self.wander)
        self.inputs()

    @property
    def counts_by_day(self) -> bool:
        """Whether `years` and `growth` add to the traffic."""
        return any(axle.per_day is not None for axle in self.axles)

    def inputs(self) -> dict[str, Input]:
        """Returns its inputs, checked, by names such as "traffic.esals"."""
        names = ("esals", "years", "growth", "error", "direction", "lane")
        given = {f"traffic.{name}": getattr(self, name) for name in names}
        if self.years is None:
            del given["traffic.growth"]
        return {name: checked(name, value) for name, value in given.items() if value is not None}
