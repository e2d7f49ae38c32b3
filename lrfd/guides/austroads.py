"""Austroads' Pavement Design of 2004."""

from lrfd.guides._mix import BINDER_VOLUME
from lrfd.models.inputs import Range
from lrfd.models.life import MICROSTRAIN, FatigueModel, RuttingModel

NAME = "austroads"
PROPERTIES = {
    "binder_volume": BINDER_VOLUME,
    "reliability_factor": Range(0.67, 2.5, "from 0.67 to 2.5", (True, True)),
    "repetitions_per_esa": Range(0.1, 100, "from 0.1 to 100", (True, True)),
}
_COUNTS = (
    "counts standard axle repetitions, not ESALs. They differ by mode: the Guide's first example "
    "has 1.6 for each ESA on the subgrade. Give the model its repetitions_per_esa, or 1 if the "
    "traffic already counts them"
)


def fatigue(
    binder_volume: float, reliability_factor: float, repetitions_per_esa: float | None = None
) -> FatigueModel:
    """N = RF [6918 (0.856 Vb + 1.08) / (E^0.36 microstrain)]^5"""
    return FatigueModel(
        k1=reliability_factor
        * (6918 * (0.856 * binder_volume + 1.08) * MICROSTRAIN) ** 5
        / (repetitions_per_esa or 1),
        k2=5,
        k3=0.36 * 5,
        source="Austroads, Pavement Design (2004)",
        built_in_reliability=True,
        caution="" if repetitions_per_esa else _COUNTS,
    )


def rutting(repetitions_per_esa: float | None = None) -> RuttingModel:
    """N = (9300 / microstrain)^7"""
    return RuttingModel(
        c1=(9300 * MICROSTRAIN) ** 7 / (repetitions_per_esa or 1),
        c2=7,
        source="Austroads, Pavement Design (2004)",
        caution="" if repetitions_per_esa else _COUNTS,
    )


MODELS = {"tensile-strain": fatigue, "compressive-strain": rutting}
