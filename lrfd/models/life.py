"""Transfer functions: from a response to the number of applications that a layer can take."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal

import sympy

from lrfd.errors import InputError, one_of
from lrfd.models import formulas
from lrfd.models.axles import Axle
from lrfd.models.inputs import FINITE, POSITIVE, Range

MICROSTRAIN = 1e-6
QUANTITIES = ("strain", "stress", "deflection")  # a response's name ends in one of them
POSITIONS = ("auto", "guide", "peak")
Positions = Literal["auto", "guide", "peak"]
_PSI = 4.4482216152605 / 25.4**2
MODULUS_UNITS = {"MPa": 1.0, "Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3, "psi": _PSI, "ksi": 1e3 * _PSI}


@dataclass(frozen=True, kw_only=True)
class LifeModel:
    """What every transfer function carries. Strains are plain numbers.

    modulus_unit: the unit that the equation wants moduli and stresses in.
    source: where it comes from, as text.
    built_in_reliability: the level that the coefficients already allow for, if any.
        True stands for a margin whose level is not known.
    positions: where its source looks for the response, unless the criterion says.
    scatter: the standard deviation of log10 N about it. It is the criterion's default error.
    axle: the standard axle that its N counts, if its source fixes one.
    caution: a warning for any study that counts its traffic as ESALs.
    """

    modulus_unit: str = "MPa"
    source: str = ""
    built_in_reliability: float | bool | None = None
    positions: Positions = "auto"
    scatter: float = 0.0
    axle: Axle | None = None
    caution: str = ""

    responses: ClassVar[tuple[str, ...]] = ()  # that it is for. Any, if there are none

    def __post_init__(self) -> None:
        one_of("modulus_unit", self.modulus_unit, MODULUS_UNITS)
        one_of("positions", self.positions, POSITIONS)
        Range(0, 3, "from 0 to 3", (True, True)).require("scatter", self.scatter)

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        """Returns the life N, from a plain `strain` and a `modulus` in the model's own unit."""
        raise NotImplementedError

    def life(self, strain: sympy.Expr | float, modulus: sympy.Expr | float) -> sympy.Expr:
        """Returns the life N, from a plain `strain` and a `modulus` in MPa."""
        return self.equation(strain, modulus / MODULUS_UNITS[self.modulus_unit])

    def expression(self) -> sympy.Expr:
        """Returns the life in N, mm and MPa: from `QUANTITIES`, the layer's `E` and any input."""
        life, unit = self.equation(*sympy.symbols("strain E")), MODULUS_UNITS[self.modulus_unit]
        return life.xreplace({x: x / unit for x in _stresses(life)}) if unit != 1 else life

    def __str__(self) -> str:
        life = sympy.N(self.equation(*sympy.symbols("strain E")), 6)
        stresses = " and ".join(x.name for x in _stresses(life))
        return f"N = {life}" + (f", {stresses} in {self.modulus_unit}" if stresses else "")


def _stresses(life: sympy.Expr) -> list[sympy.Symbol]:
    names = formulas.names_in(life)
    return [
        sympy.Symbol(x) for x in names if x in ("E", "stress") or x.lower().endswith(".modulus")
    ]


@dataclass(frozen=True, kw_only=True)
class FatigueModel(LifeModel):
    """N = k1 strain^-k2 E^-k3.

    The other fields are those of `LifeModel`.

    k1, k2, k3: the coefficients, for a plain strain and an E in `modulus_unit`.
    """

    k1: float
    k2: float
    k3: float = 0.0

    responses = ("tensile-strain", "surface-strain")

    def __post_init__(self) -> None:
        super().__post_init__()
        POSITIVE.require("k1", self.k1)
        POSITIVE.require("k2", self.k2)
        FINITE.require("k3", self.k3)

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        return self.k1 * strain**-self.k2 * (modulus**-self.k3 if self.k3 else 1)


@dataclass(frozen=True, kw_only=True)
class RuttingModel(LifeModel):
    """N = c1 strain^-c2.

    The other fields are those of `LifeModel`.

    c1, c2: the coefficients, for a plain strain.
    """

    c1: float
    c2: float

    responses = ("compressive-strain",)

    def __post_init__(self) -> None:
        super().__post_init__()
        POSITIVE.require("c1", self.c1)
        POSITIVE.require("c2", self.c2)

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        return self.c1 * strain**-self.c2


@dataclass(frozen=True, kw_only=True)
class FormulaModel(LifeModel):
    """N as a formula in `strain`, `stress` or `deflection`.

    It may also use the layer's `modulus`, which may be written `E`, and any input by its name.

    The other fields are those of `LifeModel`.

    formula: as text. Strains are plain, deflections in mm, and moduli and stresses in
        `modulus_unit`.
    """

    formula: str

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            names = formulas.names_in(self.expression())
        except InputError as error:
            raise InputError(f"the life model's formula: {error}") from None
        if not {*names} & {*QUANTITIES}:
            raise InputError(
                f"formula is {self.formula!r:.80}, but must use `strain`, `stress` or `deflection`"
            )

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        given = {"strain": strain, "modulus": modulus, "E": modulus}
        life = formulas.parse(self.formula, (*QUANTITIES, "modulus", "E", *self._terms()))
        return life.xreplace({sympy.Symbol(name): value for name, value in given.items()})

    def _terms(self) -> Iterable[str]:
        """Any further names in the formula."""
        return ()
