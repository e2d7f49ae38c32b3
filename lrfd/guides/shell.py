"""The Shell Pavement Design Manual of 1978."""

from lrfd.guides._mix import BINDER_VOLUME
from lrfd.models.life import FatigueModel

NAME = "shell"
PROPERTIES = {"binder_volume": BINDER_VOLUME}


def fatigue(binder_volume: float) -> FatigueModel:
    """N = [(0.856 Vb + 1.08) / (E^0.36 strain)]^5"""
    return FatigueModel(
        k1=(0.856 * binder_volume + 1.08) ** 5,
        k2=5,
        k3=0.36 * 5,
        modulus_unit="Pa",
        source="Shell Pavement Design Manual (1978), with no shift from laboratory to road",
    )


MODELS = {"tensile-strain": fatigue}
