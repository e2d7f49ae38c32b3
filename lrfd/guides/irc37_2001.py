"""India's IRC:37-2001."""

from lrfd.models.life import FatigueModel, RuttingModel

NAME = "irc37-2001"


def fatigue() -> FatigueModel:
    return FatigueModel(
        k1=2.21e-4, k2=3.89, k3=0.854, source="IRC:37-2001", built_in_reliability=0.8
    )


def rutting() -> RuttingModel:
    return RuttingModel(c1=4.1656e-8, c2=4.5337, source="IRC:37-2001", built_in_reliability=0.8)


MODELS = {"tensile-strain": fatigue, "compressive-strain": rutting}
