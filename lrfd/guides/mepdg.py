"""The bottom-up fatigue of AASHTO's Mechanistic-Empirical Pavement Design Guide."""

from lrfd.guides._mix import AIR_VOIDS, BINDER_VOLUME, mix_factor
from lrfd.models.catalogue import Choice
from lrfd.models.site import GuideModel

_K = {2004: 0.00432, 2008: 0.007566}
NAME = "mepdg"
PROPERTIES = {"edition": Choice(_K), "air_voids": AIR_VOIDS, "binder_volume": BINDER_VOLUME}


def fatigue(edition: int, air_voids: float, binder_volume: float) -> GuideModel:
    ch = "1 / (0.000398 + 0.003602 / (1 + exp(11.02 - 3.49 * asphalt_thickness / 25.4)))"
    factor = _K[edition] * mix_factor(air_voids, binder_volume)
    return GuideModel(
        formula=f"{factor} * {ch} * strain^-3.9492 * E^-1.281",
        modulus_unit="psi",
        source=f"MEPDG ({edition}), for 50% of the lane cracked",
        material="asphalt",
        with_wander=True,
    )


MODELS = {"tensile-strain": fatigue}
