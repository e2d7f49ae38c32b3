"""The Shell Pavement Design Manual of 1978."""

from lrfd.guides._mix import binder_term
from lrfd.models.inputs import BINDER_VOLUME
from lrfd.models.life import FatigueModel
from lrfd.models.printed import ALLOWED_AXLES, TENSILE_STRAIN, Printed, Term

NAME = "shell"
PROPERTIES = {"binder_volume": BINDER_VOLUME}


def fatigue(binder_volume: float) -> FatigueModel:
    printed = Printed(
        ("N = ((0.856 * V_b + 1.08) / (S_mix^0.36 * ε_t))^5",),
        (
            Term("N", ALLOWED_AXLES),
            binder_term(binder_volume),
            Term("S_mix", "the layer's modulus, in Pa", "1e6 * E"),
            TENSILE_STRAIN,
        ),
        "a specimen of the mix would have failed in the laboratory",
    )
    return FatigueModel(
        k1=(0.856 * binder_volume + 1.08) ** 5,
        k2=5,
        k3=0.36 * 5,
        modulus_unit="Pa",
        source="Shell Pavement Design Manual (1978), with no shift from laboratory to road",
        _printed=printed,
    )


MODELS = {"tensile-strain": fatigue}
