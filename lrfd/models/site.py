"""What a guide's model takes from the road around the layer that it judges."""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from lrfd.errors import InputError
from lrfd.models.life import FormulaModel
from lrfd.models.milling import after_milling

# Lengths that a formula may name, in mm. They follow every sample.
LENGTHS = {
    "asphalt_thickness": "all the asphalt, in mm",
    "depth": "that of the layer's underside, in mm",
}


@dataclass(frozen=True)
class Site:
    """One layer of some sections, as a designer would describe them."""

    layer: str
    layers: Sequence[str]  # from the surface down
    asphalt: Sequence[str]
    central: Callable[[str], Any]  # an input's central values
    traffic: Any = None  # standard axles over the design period

    def modulus_below(self) -> Any:
        """A rigid base is infinitely stiff."""
        below = self.layers[self.layers.index(self.layer) + 1 :]
        return self.central(f"{below[0]}.modulus") if below else float("inf")

    def lengths(self, inputs: Container[str]) -> dict[str, sympy.Expr]:
        """inputs: the names of the study's."""
        above = self.layers[: self.layers.index(self.layer) + 1]
        return {
            name: sympy.Add(
                *(sympy.Symbol(after_milling(f"{x}.thickness", inputs)) for x in layers)
            )
            for name, layers in zip(LENGTHS, (self.asphalt, above), strict=True)
        }


class Lookup(NamedTuple):
    """A term that a guide reads from a table, by classes of road.

    It is settled at each section's central inputs: a class is no random thing, and a choice made
    anew for each sample would put steps in the limit state.
    """

    name: str
    meaning: str
    value: Callable[[Site], Any]
    by_support: bool = False  # it follows the modulus below


@dataclass(frozen=True, kw_only=True)
class GuideModel(FormulaModel):
    """A formula that may also name `LENGTHS`, and its own lookups.

    material: of the layers that it is for.
    pressure: the tyres' pressure for this check, if not the axle's own.
    axles_apart: each axle of a group is taken as a single axle, far from the others.
    at_tyre_edge: it also looks at a dual's inner edge, and halfway from there to the middle.
    thickness_margin: its guide's margin also allows for scatter of thickness, and `scatter` not.
    climate_factor: it has a factor of its own for the climate.
    with_wander: it was calibrated with the wheels' wander in its damage.
    needs_error: its guide's margin is off, and it has no `scatter` to take that margin's place.
    """

    lookups: tuple[Lookup, ...] = ()
    material: str | None = None
    pressure: float | None = None
    axles_apart: bool = False
    at_tyre_edge: bool = False
    thickness_margin: bool = False
    climate_factor: bool = False
    with_wander: bool = False
    needs_error: bool = False

    def _terms(self) -> Iterable[str]:
        return (*LENGTHS, *(lookup.name for lookup in self.lookups))

    def meanings(self) -> dict[str, str]:
        """Of the terms that its formula takes from the road."""
        used = {symbol.name for symbol in self.expression().free_symbols}
        known = LENGTHS | {lookup.name: lookup.meaning for lookup in self.lookups}
        return {name: meaning for name, meaning in known.items() if name in used}

    def require_materials(
        self, mode: str, layer: str, materials: dict[str, str | None], asphalt: Sequence[str]
    ) -> None:
        if self.material and materials[layer] not in (None, self.material):
            raise InputError(
                f"{mode}.model is for {self.material}, but {layer} is {materials[layer]}"
            )
        guessed = [name for name in asphalt[1:] if materials[name] is None]
        if guessed and self.material == "asphalt" and self.meanings():
            raise InputError(
                f"{guessed[0]}.material is missing: {mode}.model must know which layers are asphalt"
            )
