"""India's IRC:37-2018."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from scipy import special

from lrfd.errors import InputError
from lrfd.guides._mix import AIR_VOIDS, BINDER_VOLUME, mix_factor
from lrfd.models.axles import Axle
from lrfd.models.catalogue import Choice, Level
from lrfd.models.inputs import Range
from lrfd.models.life import FatigueModel, RuttingModel
from lrfd.models.site import GuideModel, Lookup, Site

NAME = "irc37-2018"
_RELIABILITY = Level(
    0.5, 90, "80 or 90 per cent (or 0.8 or 0.9), or 50 for the median", (True, True)
)
PROPERTIES = {
    "air_voids": AIR_VOIDS,
    "binder_volume": BINDER_VOLUME,
    "reliability": _RELIABILITY,
    "important_road": Choice((True, False)),
    "strength": Range(0.1, 1.4, "the modulus of rupture, from 0.1 to 1.4 MPa", (True, True)),
    "cbr": Range(1, 100, "from 1 to 100 per cent, such as 8 for 8%", (True, True)),
}
_LEVELS = {80: 0.8, 90: 0.9, 50: 0.5, 0.8: 0.8, 0.9: 0.9, 0.5: 0.5}
_COMMON: dict[str, Any] = {
    "positions": "guide",
    "axle": Axle(load=80e3, pressure=0.56, wheels="dual", spacing=310),
}
_CEMENTED = {**_COMMON, "material": "cemented", "pressure": 0.8, "source": "IRC:37-2018"}
_HEAVY_TRAFFIC = 10e6


def _at(reliability: float, at_80: float, at_90: float) -> tuple[float, dict[str, Any]]:
    """A coefficient, and its margin. Through the two levels, one lognormal gives the median."""
    if reliability not in _LEVELS:
        raise InputError(_RELIABILITY.complaint("reliability", reliability))
    if (level := _LEVELS[reliability]) > 0.5:
        return {0.8: at_80, 0.9: at_90}[level], {"built_in_reliability": level}
    z_80, z_90 = special.ndtri([0.8, 0.9]).tolist()
    scatter = math.log10(at_80 / at_90) / (z_90 - z_80)
    return at_80 * 10 ** (z_80 * scatter), {"scatter": scatter}


def fatigue(reliability: float, air_voids: float, binder_volume: float) -> FatigueModel:
    k, margin = _at(reliability, 1.6064e-4, 0.5161e-4)
    return FatigueModel(
        k1=k * mix_factor(air_voids, binder_volume),
        k2=3.89,
        k3=0.854,
        source="IRC:37-2018, clause 3.6.2",
        **margin | _COMMON,
    )


def rutting(reliability: float) -> RuttingModel:
    k, margin = _at(reliability, 4.1656e-8, 1.41e-8)
    return RuttingModel(c1=k, c2=4.5337, source="IRC:37-2018, clause 3.6.1", **margin | _COMMON)


def _rf(site: Site) -> Any:
    return np.where(np.round(site.traffic, 3) > _HEAVY_TRAFFIC, 1.0, 2.0)


def cemented_by_strain(important_road: bool = True) -> GuideModel:
    life = "((113000 / E^0.804 + 191) / (1e6 * strain))^12"
    if important_road:
        return GuideModel(formula=life, built_in_reliability=True, **_CEMENTED)
    rf = Lookup("RF", "2, or 1 above 10 million standard axles", _rf)
    return GuideModel(formula=f"RF * {life}", lookups=(rf,), built_in_reliability=True, **_CEMENTED)


def cemented_by_stress(strength: float) -> GuideModel:
    return GuideModel(
        formula=f"10^((0.972 - stress / {strength}) / 0.0825)",
        axles_apart=True,
        caution="is meant for the whole spectrum of axles, whose heaviest do nearly all its damage",
        **_CEMENTED,
    )


MODELS = {
    "tensile-strain": fatigue,
    ("tensile-strain", "cemented"): cemented_by_strain,
    "tensile-stress": cemented_by_stress,
    "compressive-strain": rutting,
}


def subgrade_modulus(cbr: float, *, continuous: bool = False) -> sympy.Expr:
    """The rule steps down by 1.4% at a CBR of 5. `continuous` joins that to 5.5 by a line."""
    line = 50 + (cbr - 5) * (17.6 * 5.5**0.64 - 50) / 0.5
    joined = [(line, cbr < 5.5)] if continuous else []
    return sympy.Piecewise((10 * cbr, cbr <= 5), *joined, (17.6 * cbr**0.64, True))


def granular_modulus(layers: Sequence[str], support: str) -> str:
    """The formula for neighbouring granular layers, which count as one."""
    thickness = " + ".join(f"{layer}.thickness" for layer in layers)
    return f"0.2 * ({thickness})^0.45 * {support}.modulus"
