"""Transfer functions: from a strain to the number of applications that a layer can take."""

from dataclasses import dataclass

import sympy

import reliability as rel
from lrfd.errors import InputError, one_of
from lrfd.models.inputs import FINITE, POSITIVE

MICROSTRAIN = 1e-6
_PSI = 4.4482216152605 / 25.4**2
MODULUS_UNITS = {"MPa": 1.0, "Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3, "psi": _PSI, "ksi": 1e3 * _PSI}


@dataclass(frozen=True, kw_only=True)
class LifeModel:
    """What every transfer function carries.

    modulus_unit: the unit that the equation wants its modulus in. Strains are plain numbers.
    built_in_reliability: the level that the coefficients already allow for, if any.
        True stands for a margin whose level is not known.
    """

    modulus_unit: str = "MPa"
    source: str = ""
    built_in_reliability: float | bool | None = None

    def __post_init__(self) -> None:
        one_of("modulus_unit", self.modulus_unit, MODULUS_UNITS)

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        """The life, from a modulus in the model's own unit."""
        raise NotImplementedError

    def life(self, strain: sympy.Expr | float, modulus: sympy.Expr | float) -> sympy.Expr:
        """The life, from a modulus in MPa."""
        return self.equation(strain, modulus / MODULUS_UNITS[self.modulus_unit])

    def __str__(self) -> str:
        life = sympy.N(self.equation(*sympy.symbols("strain E")), 6)
        return f"N = {life}" + (
            f", E in {self.modulus_unit}" if life.has(sympy.Symbol("E")) else ""
        )


@dataclass(frozen=True, kw_only=True)
class FatigueModel(LifeModel):
    """N = k1 strain^-k2 E^-k3."""

    k1: float
    k2: float
    k3: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        POSITIVE.require("k1", self.k1)
        POSITIVE.require("k2", self.k2)
        FINITE.require("k3", self.k3)

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        return self.k1 * strain**-self.k2 * (modulus**-self.k3 if self.k3 else 1)


@dataclass(frozen=True, kw_only=True)
class RuttingModel(LifeModel):
    """N = c1 strain^-c2."""

    c1: float
    c2: float

    def __post_init__(self) -> None:
        super().__post_init__()
        POSITIVE.require("c1", self.c1)
        POSITIVE.require("c2", self.c2)

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        return self.c1 * strain**-self.c2


@dataclass(frozen=True, kw_only=True)
class FormulaModel(LifeModel):
    """N as a formula in `strain` and the layer's `modulus`, which may also be written `E`."""

    formula: str

    def __post_init__(self) -> None:
        super().__post_init__()
        strain, modulus = sympy.symbols("strain modulus")
        try:
            life = self.equation(strain, modulus)
        except rel.InputError as error:
            raise InputError(f"the life model's formula: {error}") from None
        if not life.has(strain):
            raise InputError(f"formula is {self.formula!r:.80}, but must use `strain`")

    def equation(self, strain: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
        given = {"strain": strain, "modulus": modulus, "E": modulus}
        life = rel.parse_formula(self.formula, tuple(given))
        return life.xreplace({sympy.Symbol(name): value for name, value in given.items()})
