"""An asphalt's modulus from its temperature, in MPa and °C."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

import layered
from lrfd.errors import InputError
from lrfd.models.inputs import FINITE, NOT_NEGATIVE, POSITIVE, Range
from lrfd.models.mix import Mix
from lrfd.models.units import INCH

REFERENCE = 20.0  # the temperature at which a layer's modulus is an input
_IS_IT_F = "in °C. Is it in °F?"
AIR = Range(-70, 60, f"from -70 to 60, {_IS_IT_F}", (True, True))
PAVEMENT = Range(-70, 85, f"from -70 to 85, {_IS_IT_F}", (True, True))
KELVIN = 273.15


def pavement_temperature(air: Any, depth: Any) -> tuple[Any, Any]:
    """Witczak's (1972), at a depth in mm, and its slope by that depth."""
    excess, inches = 1.8 * air + 32 - 34, depth / INCH + 4  # his is in °F and inches
    return air + (excess / inches + 6) / 1.8, -excess / inches**2 / INCH / 1.8


@dataclass(frozen=True, kw_only=True)
class MasterCurve:
    """AASHTO R 84: log E = log Emin + (log Emax - log Emin) / (1 + exp(beta + gamma log fr)).

    Parameters
    ----------
    max_modulus, min_modulus : float
        Emax and Emin, in MPa.
    beta, gamma : float
        The curve's shape. gamma is negative.
    activation_energy : float
        In J/mol, which shifts the frequency by Arrhenius's law.
    reference_temperature : float, optional
        In °C, at which the reduced frequency fr is the frequency itself.
    frequency : float, optional
        Of the traffic's loading, in Hz.
    cov : float, optional
        Of a lognormal multiplier with a mean of 1, the same in every season.
    """

    max_modulus: float
    min_modulus: float
    beta: float
    gamma: float
    activation_energy: float
    reference_temperature: float = 20.0
    frequency: float = 10.0
    cov: float = 0.0

    def __post_init__(self) -> None:
        least = POSITIVE.require("min_modulus", self.min_modulus)
        Range(least, 1e5, "above min_modulus, and below 100,000 MPa").require(
            "max_modulus", self.max_modulus
        )
        FINITE.require("beta", self.beta)
        Range(-5, 0, "negative, such as -0.5").require("gamma", self.gamma)
        Range(2e4, 1e6, "in J/mol, such as 200,000").require(
            "activation_energy", self.activation_energy
        )
        PAVEMENT.require("reference_temperature", self.reference_temperature)
        POSITIVE.require("frequency", self.frequency)
        NOT_NEGATIVE.require("cov", self.cov)

    def modulus(self, temperature: Any) -> Any:
        """Returns the modulus in MPa at a `temperature` in °C, which may be an array."""
        return self._with_slope(temperature)[0]

    def prony(self, temperature: float) -> layered.Prony:
        """The curve as a Prony series, for `layered.moving`.

        Parameters
        ----------
        temperature : float
            Of the asphalt, in °C.

        Returns
        -------
        layered.Prony
            In MPa and seconds. Its `error` is the largest relative misfit to the curve's dynamic
            modulus, from 1e-8 to 1e8 Hz. The curve's `frequency` and `cov` play no part.

        Examples
        --------
        >>> shape = {"beta": -1.0, "gamma": -0.5, "activation_energy": 200_000}
        >>> curve = MasterCurve(max_modulus=22_000, min_modulus=30, **shape)
        >>> asphalt = curve.prony(20)
        >>> round(float(abs(asphalt.complex_modulus(10)) / curve.modulus(20)), 3)
        1.0
        """
        temperature, hertz = PAVEMENT.require("temperature", temperature), np.logspace(-8, 8, 129)
        return layered.Prony.fit(hertz, self._with_slope(temperature, hertz)[0])

    def _with_slope(self, temperature: Any, hertz: Any = None) -> tuple[Any, Any]:
        kelvin, energy = np.add(temperature, KELVIN), self.activation_energy / 19.14714
        shift = energy * (1 / kelvin - 1 / (self.reference_temperature + KELVIN))
        reduced = np.log10(self.frequency if hertz is None else hertz) + shift
        part = special.expit(-self.beta - self.gamma * reduced)
        span = math.log(self.max_modulus / self.min_modulus)
        modulus = self.min_modulus * np.exp(span * part)
        return modulus, modulus * span * part * (1 - part) * self.gamma * energy / kelvin**2


@dataclass(frozen=True)
class ModulusTable:
    """Moduli by temperature, with straight lines between them.

    Below the table the modulus stays that of its coldest row. Above it, the modulus goes on falling
    by the same factor for each degree. A result warns of either.

    Parameters
    ----------
    temperatures, moduli : list of float
        Two or more of each, in °C and MPa. No modulus may rise with temperature.
    cov : float, optional
        As for a `MasterCurve`.
    """

    temperatures: Sequence[float]
    moduli: Sequence[float]
    _: KW_ONLY
    cov: float = 0.0

    def __post_init__(self) -> None:
        if np.ndim(self.moduli) != 1 or not 1 < len(self.moduli) == np.size(self.temperatures):
            raise InputError("temperatures and moduli must be lists of one length, 2 or more")
        rows = sorted(
            (PAVEMENT.require(f"temperatures[{i}]", t), POSITIVE.require(f"moduli[{i}]", e))
            for i, (t, e) in enumerate(zip(self.temperatures, self.moduli, strict=True), 1)
        )
        for (cold, stiff), (warm, soft) in pairwise(rows):
            if cold == warm or soft > stiff:
                raise InputError(
                    f"the table has {stiff:g} MPa at {cold:g} °C and {soft:g} MPa at {warm:g} °C, "
                    "but must have each temperature once, and no modulus that rises with it"
                )
        vars(self)["temperatures"], vars(self)["moduli"] = zip(*rows, strict=True)
        NOT_NEGATIVE.require("cov", self.cov)

    def modulus(self, temperature: Any) -> Any:
        """Returns the modulus in MPa at a `temperature` in °C, which may be an array."""
        return self._with_slope(temperature)[0]

    def _with_slope(self, temperature: Any) -> tuple[Any, Any]:
        t, e = np.array(self.temperatures), np.array(self.moduli)
        decay = math.log(e[-1] / e[-2]) / (t[-1] - t[-2])
        beyond = np.maximum(np.subtract(temperature, t[-1]), 0)
        modulus = np.interp(temperature, t, e) * np.exp(decay * beyond)
        slopes = np.r_[0, np.diff(e) / np.diff(t), 0][np.searchsorted(t, temperature)]
        return modulus, np.where(beyond > 0, decay * modulus, slopes)


Curve = MasterCurve | ModulusTable | Mix


def relative_modulus(curve: Curve, temperature: Any) -> tuple[Any, Any]:
    """Over that at the reference, and its slope by the temperature."""
    (modulus, slope), usual = curve._with_slope(temperature), curve.modulus(REFERENCE)
    return modulus / usual, slope / usual
