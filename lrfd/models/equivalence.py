"""How a guide counts traffic in its own standard axles, for one of its checks."""

from collections.abc import Sequence
from typing import NamedTuple

import layered
from lrfd.models.axles import axle_count


class Equivalence(NamedTuple):
    """A group counts as its factor times (the load on each axle / the standard axle's) ^ power.

    rule: where the guide says so, and what it says, for the sheet.
    load: of the standard axle, in N.
    groups: the factors of one, two and three axles.
    single_tyres: multiplies those, for an axle that has no duals.
    truck_mixes: for each of the guide's mixes of trucks, the standard axles of one truck.
    """

    rule: str
    load: float
    power: float
    groups: tuple[float, float, float]
    single_tyres: float
    truck_mixes: tuple[tuple[str, float], ...] = ()

    def of_group(self, wheels: Sequence[layered.Load], load: float) -> float:
        """The standard axles that one group counts as. `wheels` are those of one end."""
        axles = axle_count(wheels)
        # No guide has a factor for more than three axles, so a quad counts as two tandems.
        factor = self.groups[axles - 1] if axles <= 3 else self.groups[1] * axles / 2
        if len(wheels) == axles:
            factor *= self.single_tyres
        return float(factor * (load / axles / self.load) ** self.power)
