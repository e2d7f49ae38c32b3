"""China's JTG D50-2017. Each life falls by `beta` standard deviations of log N."""

from typing import Any

from scipy import special

from lrfd.models.axles import Axle
from lrfd.models.catalogue import Level
from lrfd.models.inputs import Range
from lrfd.models.site import GuideModel

NAME = "jtg-d50-2017"
PROPERTIES = {
    "beta": Level(0, 4, "the guide's target, such as 1.65, or 0 for the median", (True, True)),
    "vfa": Range(20, 100, "from 20 to 100 per cent, such as 70 for 70%", (True, True)),
    "kt": Range(0.1, 10, "the guide's factor for the climate, from 0.1 to 10", (True, True)),
    "ka": Range(0.3, 1, "the guide's factor for frost, from 0.3 to 1", (True, True)),
    "strength": Range(0.1, 6, "the flexural strength, from 0.1 to 6 MPa", (True, True)),
}
_AXLE = Axle(load=100e3, radius=106.5, wheels="dual", spacing=319.5)


def _model(median: str, scatter: float, beta: float, kt: float, **more: Any) -> GuideModel:
    return GuideModel(
        formula=f"{10 ** (-scatter * beta)} * {median}",
        source="JTG D50-2017",
        built_in_reliability=float(special.ndtr(beta)) if beta else None,
        scatter=0.0 if beta else scatter,
        positions="guide",
        axle=_AXLE,
        climate_factor=kt != 1,
        **more,
    )


def asphalt(beta: float, vfa: float, kt: float, ka: float = 1.0) -> GuideModel:
    x = "exp(0.024 * asphalt_thickness - 5.41)"
    kb = f"((1 + {0.3 * vfa**-0.85} * E^0.43 * {x}) / (1 + {x}))^3.33"
    factor = 6.32 * 10**15.96 * ka / kt * vfa**2.72
    life = f"{factor} * {kb} * (1e6 * strain)^-3.97 * E^-1.58"
    return _model(life, 0.29, beta, kt, material="asphalt")


def cemented(beta: float, strength: float, kt: float, ka: float = 1.0) -> GuideModel:
    kc = "14 * exp(-0.0076 * depth) - 1.47"
    life = f"{ka / kt} * 10^(13.24 - 12.52 * stress / {strength} + {kc})"
    return _model(life, 0.57, beta, kt, material="cemented")


def subgrade(beta: float, kt: float) -> GuideModel:
    return _model(f"(1.25e4 / (1e6 * strain))^(1 / 0.21) / {kt}", 0.1 / 0.21, beta, kt)


MODELS = {"tensile-strain": asphalt, "tensile-stress": cemented, "compressive-strain": subgrade}
