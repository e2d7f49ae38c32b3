"""India's IRC:37-2018."""

from lrfd.errors import InputError
from lrfd.guides._mix import AIR_VOIDS, BINDER_VOLUME, mix_factor
from lrfd.models.inputs import Range
from lrfd.models.life import FatigueModel, RuttingModel

NAME = "irc37-2018"
PROPERTIES = {
    "air_voids": AIR_VOIDS,
    "binder_volume": BINDER_VOLUME,
    "reliability": Range(0.8, 90, "80 or 90 per cent (or 0.8 or 0.9)", (True, True)),
}
_LEVELS = {80: 0.8, 90: 0.9, 0.8: 0.8, 0.9: 0.9}


def _level(reliability: float) -> float:
    if reliability not in _LEVELS:
        raise InputError(PROPERTIES["reliability"].complaint("reliability", reliability))
    return _LEVELS[reliability]


def fatigue(reliability: float, air_voids: float, binder_volume: float) -> FatigueModel:
    return FatigueModel(
        k1={0.8: 1.6064e-4, 0.9: 0.5161e-4}[_level(reliability)]
        * mix_factor(air_voids, binder_volume),
        k2=3.89,
        k3=0.854,
        source="IRC:37-2018, clause 3.6.2",
        built_in_reliability=_level(reliability),
        positions="guide",
    )


def rutting(reliability: float) -> RuttingModel:
    return RuttingModel(
        c1={0.8: 4.1656e-8, 0.9: 1.41e-8}[_level(reliability)],
        c2=4.5337,
        source="IRC:37-2018, clause 3.6.1",
        built_in_reliability=_level(reliability),
        positions="guide",
    )


MODELS = {"tensile-strain": fatigue, "compressive-strain": rutting}
