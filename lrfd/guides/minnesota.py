"""The Minnesota Department of Transportation's fatigue model."""

from lrfd.models.life import FatigueModel

NAME = "minnesota"


def fatigue() -> FatigueModel:
    return FatigueModel(k1=2.83e-6, k2=3.206, source="Minnesota DOT, fitted to Mn/ROAD")


MODELS = {"tensile-strain": fatigue}
