"""The Asphalt Institute's MS-1."""

from lrfd.errors import InputError
from lrfd.guides._mix import AIR_VOIDS, BINDER_VOLUME, mix_factor
from lrfd.models.life import FatigueModel, RuttingModel

NAME = "asphalt-institute"
PROPERTIES = {"air_voids": AIR_VOIDS, "binder_volume": BINDER_VOLUME}


def fatigue(air_voids: float | None = None, binder_volume: float | None = None) -> FatigueModel:
    if air_voids is None and binder_volume is None:
        c = 1.0
    elif air_voids is None or binder_volume is None:
        key = "air_voids" if air_voids is None else "binder_volume"
        raise InputError(f"{PROPERTIES[key].absence(key)}. Give both volumes or neither")
    else:
        c = mix_factor(air_voids, binder_volume)
    return FatigueModel(
        k1=0.0796 * c, k2=3.291, k3=0.854, modulus_unit="psi", source="Asphalt Institute MS-1"
    )


def rutting() -> RuttingModel:
    return RuttingModel(c1=1.365e-9, c2=4.477, source="Asphalt Institute MS-1")


MODELS = {"tensile-strain": fatigue, "compressive-strain": rutting}
