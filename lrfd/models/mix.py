"""An asphalt's modulus from its mix and its binder's grade, by Witczak's equation of 1999.

The equations are in inches, psi and °F, as MEPDG prints them.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.models.formulas import parse
from lrfd.models.inputs import (
    AIR_VOIDS,
    BINDER_VOLUME,
    NOT_NEGATIVE,
    Derived,
    Input,
    Quantity,
    Range,
    stand_in,
)
from lrfd.models.slopes import Sloped, as_variables, work_out
from lrfd.models.units import INCH, PSI

# A and -VTS after short-term ageing, by the grade's high temperature and then its low one.
_LOWS = (10, 16, 22, 28, 34, 40)
_A = {
    52: (13.386, 13.305, 12.755, 11.840, 10.707, 9.496),
    58: (12.316, 12.248, 11.787, 11.010, 10.035, 8.976),
    64: (11.432, 11.375, 10.980, 10.312, 9.461, 8.524),
    70: (10.690, 10.641, 10.299, 9.715, 8.965, 8.129),
    76: (10.059, 10.015, 9.715, 9.200, 8.532),
    82: (9.514, 9.475, 9.209, 8.750, 8.151),
}
_VTS = {
    52: (4.570, 4.541, 4.342, 4.012, 3.602, 3.164),
    58: (4.172, 4.147, 3.981, 3.701, 3.350, 2.968),
    64: (3.842, 3.822, 3.680, 3.440, 3.134, 2.798),
    70: (3.566, 3.548, 3.426, 3.217, 2.948, 2.648),
    76: (3.331, 3.315, 3.208, 3.024, 2.785),
    82: (3.128, 3.114, 3.019, 2.856, 2.642),
}
USUAL_FREQUENCY = 10.0  # Hz
VOLUMES = {"air_voids": AIR_VOIDS, "binder_volume": BINDER_VOLUME}  # the keys that are inputs
_SIEVES = {
    "passing_200": Range(1, 15, "from 1 to 15 per cent, such as 6 for 6%", (True, True)),
    "retained_4": Range(3, 90, "from 3 to 90 per cent, such as 40 for 40%", (True, True)),
    "retained_38": Range(0, 70, "from 0 to 70 per cent, such as 23 for 23%", (True, True)),
    "retained_34": Range(0, 40, "from 0 to 40 per cent", (True, True)),
}
_ITERATIONS = 3  # each takes the error of the frequency down about fifteen times

# log E is the first, plus the second over the third.
LOG_MODULUS = (
    "3.750063 + 0.029232 * p_200 - 0.001767 * p_200^2 - 0.002841 * r_4 - 0.058097 * V_a"
    " - 0.802208 * V_be / (V_be + V_a)",
    "3.871977 - 0.0021 * r_4 + 0.003958 * r_38 - 0.000017 * r_38^2 + 0.00547 * r_34",
    "(1 + exp(-0.603313 - 0.313351 * log10(f) - 0.393532 * log10(η)))",
)
_GLASSY = float(np.log10(np.log10(2.7e12)))  # the greatest log log of a viscosity in cP


@dataclass(frozen=True, kw_only=True)
class Mix:
    """An asphalt mix, as a layer's `modulus`. That follows the temperature and the traffic's speed.

    Parameters
    ----------
    binder : str
        Its performance grade, such as "PG 64-22".
    air_voids, binder_volume : float or random
        In per cent of the mix's volume. The binder's is the effective one. Each is an input.
    passing_200 : float
        The per cent of the aggregate that passes the No. 200 sieve (0.075 mm).
    retained_4, retained_38, retained_34 : float
        The cumulative per cents retained on the No. 4, 3/8 in and 3/4 in sieves (4.75, 9.5 and
        19 mm).
    ageing : bool
        Whether the binder hardens over the traffic's years.
    scale : float
        Multiplies every modulus, for instance to match one that was measured.
    cov : float
        Of a lognormal multiplier with a mean of 1, the same in every season.

    Examples
    --------
    >>> import lrfd
    >>> sieves = {"passing_200": 6, "retained_4": 40, "retained_38": 23}
    >>> mix = lrfd.Mix(binder="PG 64-22", air_voids=7, binder_volume=11.6, **sieves)
    >>> round(float(mix.modulus(21.1)), -1)  # in MPa, at 21.1 °C and 10 Hz
    5440.0
    """

    binder: str
    air_voids: Quantity
    binder_volume: Quantity
    passing_200: float
    retained_4: float
    retained_38: float
    retained_34: float = 0.0
    ageing: bool = False
    scale: float = 1.0
    cov: float = 0.0

    def __post_init__(self) -> None:
        binder_constants(self)
        for one in mix_inputs("mix", self):
            if isinstance(one.given, Derived):
                raise InputError(f"{one.key} is derived, but must be a number or a random one")
        for key, allowed in _SIEVES.items():
            allowed.require(key, getattr(self, key))
        if not self.retained_34 <= self.retained_38 <= self.retained_4:
            raise InputError(
                "retained_34, retained_38 and retained_4 must each be at least the one before: "
                "they are the cumulative per cents retained, and not those passing"
            )
        Range(0, 1000, "a positive multiplier, such as 1.2").require("scale", self.scale)
        NOT_NEGATIVE.require("cov", self.cov)

    def modulus(self, temperature: Any, frequency: Any = USUAL_FREQUENCY) -> Any:
        """The dynamic modulus of the new mix.

        Parameters
        ----------
        temperature : float or array
            In °C.
        frequency : float or array
            In Hz.

        Returns
        -------
        float or array
            In MPa, at the central air voids and binder volume.
        """
        return self._at(np.asarray(temperature, float), np.asarray(frequency, float))

    def _at(self, temperature: Any, frequency: Any = USUAL_FREQUENCY) -> Any:
        volumes = {key: stand_in(key, getattr(self, key)) for key in VOLUMES}
        return _at_frequency(self, volumes, viscosity(self, temperature))(frequency)

    def _with_slope(self, temperature: Any) -> tuple[Any, Any]:
        found: Sloped = self._at(as_variables({"T": temperature}, ["T"])["T"])
        return found.value, found.slopes[..., 0]


def mix_inputs(owner: str, mix: Mix) -> list[Input]:
    return [
        Input(owner, key, getattr(mix, key), allowed, "layer", loosely_bounded=True)
        for key, allowed in VOLUMES.items()
    ]


def at_its_centre(mix: Mix) -> Mix:
    """With a plain number for each of its inputs."""
    return replace(mix, **{key: stand_in(key, getattr(mix, key)) for key in VOLUMES})


def binder_constants(mix: Mix) -> tuple[float, float]:
    """A and VTS."""
    grade = re.fullmatch(r"(?:PG)?\s*(\d\d)\s*[-–−]\s*(\d\d)", str(mix.binder).strip(), re.I)
    high, low = map(int, grade.groups()) if grade else (0, 0)
    if low not in _LOWS[: len(_A.get(high, ()))]:
        raise InputError(
            f"binder is {mix.binder!r:.40}, but must be a performance grade from PG 52-10 to "
            'PG 82-34, such as "PG 64-22"'
        )
    return _A[high][_LOWS.index(low)], -_VTS[high][_LOWS.index(low)]


NEW_BINDER = "A + VTS * log10(R)"
AGED_BINDER = {
    "L_t": "(L + a * t) / (1 + b * t)",
    "a": "-0.004166 + 1.41213 * c + c * log10(M) + d * L",
    "b": "0.197725 + 0.068384 * log10(c)",
    "c": "10^(274.4946 - 193.831 * x + 33.9366 * x^2)",
    "d": "-14.5521 + 10.47662 * x - 1.88161 * x^2",
    "x": "log10(R)",
}
AT_DEPTH = {
    "η": "(η_t * (4 + e) - e * η_0 * (1 - 4 * z)) / (4 * (1 + e * z))",
    "e": "23.83 * exp(-0.0308 * M)",
}
_parsed = cache(parse)


def _solved(equations: Mapping[str, str], known: Mapping[str, Any]) -> Any:
    """The first of them. Each is worked out alone, which keeps its derivatives small."""
    values = dict(known)
    for name in reversed(list(equations)):
        values[name] = work_out(_parsed(equations[name]), values)
    return values[name]


def _megapoise(log_log: Any) -> Any:
    """From the log log of a viscosity in cP."""
    return 10.0 ** (10.0**log_log - 8)


def viscosity(
    mix: Mix, temperature: Any, age: Any = None, depth: Any = 0.0, mean_air: float = 15.0
) -> Any:
    """In 1e6 poise, at a temperature in °C, an age in years and a depth in mm.

    mean_air: the year's mean air temperature, in °C.
    """
    a_binder, vts = binder_constants(mix)
    values = {"A": a_binder, "VTS": vts, "R": 1.8 * temperature + 491.67}
    new = np.minimum(work_out(_parsed(NEW_BINDER), values), _GLASSY)
    if age is None:
        return _megapoise(new)
    values |= {"L": new, "t": 12 * age, "M": max(1.8 * mean_air + 32, 1.0), "z": depth / INCH}
    old = np.minimum(_solved(AGED_BINDER, values), _GLASSY)
    return _solved(AT_DEPTH, values | {"η_0": _megapoise(new), "η_t": _megapoise(old)})


def _at_frequency(mix: Mix, volumes: Mapping[str, Any], binder: Any) -> Callable[[Any], Any]:
    """The modulus in MPa as a function of the frequency, for a binder of this viscosity."""
    values = {
        "p_200": mix.passing_200,
        "V_a": volumes["air_voids"],
        "V_be": volumes["binder_volume"],
    }
    values |= {"r_4": mix.retained_4, "r_38": mix.retained_38, "r_34": mix.retained_34}
    floor, span = (work_out(_parsed(part), values) for part in LOG_MODULUS[:2])

    def modulus(frequency: Any) -> Any:
        curve = work_out(_parsed(LOG_MODULUS[2]), {"f": frequency, "η": binder})
        return mix.scale * PSI * 10.0 ** (floor + span / curve)

    return modulus


def modulus_in_road(mix: Mix, road: Mapping[str, Any], binder_viscosity: Any) -> Any:
    """In MPa, at the frequency of a passing wheel, which itself depends on that modulus.

    road: the mix's `air_voids` and `binder_volume`. With the traffic's `speed`, it also has the
        `depth`, the tyre's `radius` and the subgrade's modulus as `support`, in mm, s and MPa.
    """
    at_frequency = _at_frequency(mix, road, binder_viscosity)
    modulus = at_frequency(USUAL_FREQUENCY)
    for _ in range(_ITERATIONS if "speed" in road else 0):
        effective_depth = road["depth"] * (modulus / road["support"]) ** (1 / 3)
        frequency = road["speed"] / (2 * (road["radius"] + effective_depth))
        modulus = at_frequency(frequency)
    return modulus
