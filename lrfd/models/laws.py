"""A modulus that depends on stress, as a study gives it."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import sympy

import layered
from lrfd.errors import InputError, one_of
from lrfd.models.inputs import COEFFICIENTS, Quantity
from lrfd.models.life import MODULUS_UNITS

LAWS = {"mepdg": 3, "k-theta": 2, "bilinear": 4}  # how many coefficients each has
EQUATIONS = {
    "mepdg": "k1 pa (θ / pa)^k2 (τ / pa + 1)^k3",
    "k-theta": "k1 θ^k2",
    "bilinear": "k1 + k3 (k2 - σd) up to σd = k2, and k1 - k4 (σd - k2) beyond",
}
# MPa: the confining and the deviator stress of a triaxial test that stands for the road.
IN_A_BASE, IN_A_SOIL = (0.035, 0.103), (0.014, 0.041)


@dataclass(frozen=True)
class StressLaw:
    """A layer's modulus, from its stress. Each coefficient is an input, such as "base.k1".

    Parameters
    ----------
    law : {"mepdg", "k-theta", "bilinear"}
        "mepdg" is k1 pa (θ / pa)^k2 (τ / pa + 1)^k3, with pa one atmosphere. "k-theta" is k1 θ^k2.
        "bilinear" is k1 + k3 (k2 - σd) up to σd = k2, and k1 - k4 (σd - k2) beyond.
    k1, k2, k3, k4 : number or random variable
        The coefficients, which may be random. Give only those that the law has.
    unit : str, optional
        Of the modulus and the stresses, in which k-theta or bilinear was fitted, such as "psi".
    stress_unit : str, optional
        That of k-theta's θ, if it is another.
    """

    law: Literal["mepdg", "k-theta", "bilinear"]
    k1: Quantity
    k2: Quantity
    k3: Quantity | None = None
    k4: Quantity | None = None
    _: KW_ONLY
    unit: str = "MPa"
    stress_unit: str | None = None

    def __post_init__(self) -> None:
        one_of("law", self.law, LAWS)
        for key in COEFFICIENTS:
            if (getattr(self, key) is None) == (key in self.coefficients):
                wrong = "is missing" if key in self.coefficients else "is given"
                raise InputError(f"{key} {wrong}, but the {self.law} law is {EQUATIONS[self.law]}")
        one_of("unit", self.unit, MODULUS_UNITS)
        one_of("stress_unit", self.stress_unit or self.unit, MODULUS_UNITS)
        if self.law == "mepdg" and (self.unit != "MPa" or self.stress_unit):
            raise InputError("the mepdg law takes no unit: its coefficients are the same in all")
        if self.law == "bilinear" and self.stress_unit not in (None, self.unit):
            raise InputError("the bilinear law has one unit, for the modulus and the stress alike")

    @property
    def coefficients(self) -> tuple[str, ...]:
        """The names of those that its law has."""
        return COEFFICIENTS[: LAWS[self.law]]

    @property
    def scaling(self) -> tuple[str, ...]:
        """The coefficients that scale the modulus, if they are scaled together."""
        return ("k1", "k3", "k4") if self.law == "bilinear" else ("k1",)

    def for_solver(self, *coefficients: Any, **options: float) -> layered.StressLaw:
        """Returns the `layered.StressLaw` of the same kind and units.

        Parameters
        ----------
        *coefficients
            The values of k1, k2 and so on, as numbers or arrays.
        **options
            Its `k0`, and its `least_modulus` in MPa.
        """
        if self.law != "mepdg":
            options["unit"] = MODULUS_UNITS[self.unit]
        if self.law == "k-theta" and self.stress_unit:
            options["stress_unit"] = MODULUS_UNITS[self.stress_unit]
        return layered.StressLaw(self.law, *coefficients, **options)

    def at_stress(self, layer: str, stresses: tuple[float, float], least: float) -> sympy.Expr:
        """Returns the modulus in a triaxial test, in MPa, as an expression in the coefficients.

        Parameters
        ----------
        layer : str
            The layer's name, for symbols such as "base.k1".
        stresses : tuple
            The confining and the deviator stress, in MPa.
        least : float
            A floor on the modulus, in MPa.
        """
        k1, k2, k3, k4 = (sympy.Symbol(f"{layer}.{key}") for key in COEFFICIENTS)
        sizes = self.for_solver(*[1.0] * len(self.coefficients))
        confining, deviator = (stress / sizes.stress_unit for stress in stresses)
        if self.law == "bilinear":
            excess = deviator - k2
            modulus = k1 - k3 * sympy.Min(excess, 0) - k4 * sympy.Max(excess, 0)
        else:
            modulus = k1 * (3 * confining + deviator) ** k2
            modulus *= (math.sqrt(2) / 3 * deviator + 1) ** k3 if self.law == "mepdg" else 1
        return sympy.Max(sizes.unit * modulus, least)
