"""The Asphalt Institute's MS-1."""

from lrfd.errors import InputError
from lrfd.guides._mix import MIX_EQUATIONS, mix_factor, mix_terms
from lrfd.models.inputs import AIR_VOIDS, BINDER_VOLUME
from lrfd.models.life import FatigueModel, RuttingModel
from lrfd.models.printed import (
    ALLOWED_AXLES,
    MODULUS_IN_PSI,
    TENSILE_STRAIN,
    VERTICAL_STRAIN,
    Printed,
    Term,
)

NAME = "asphalt-institute"
PROPERTIES = {"air_voids": AIR_VOIDS, "binder_volume": BINDER_VOLUME}
_SOURCE = "Asphalt Institute MS-1"


def fatigue(air_voids: float | None = None, binder_volume: float | None = None) -> FatigueModel:
    equations: tuple[str, ...]
    terms: tuple[Term, ...]
    if air_voids is None and binder_volume is None:
        c, equations, terms = 1.0, (), (Term("C", "the factor of the standard mix", 1.0),)
    elif air_voids is None or binder_volume is None:
        key = "air_voids" if air_voids is None else "binder_volume"
        raise InputError(f"{PROPERTIES[key].absence(key)}. Give both volumes or neither")
    else:
        c = mix_factor(air_voids, binder_volume)
        equations, terms = MIX_EQUATIONS, mix_terms(air_voids, binder_volume)
    printed = Printed(
        ("N_f = 0.0796 * C * ε_t^-3.291 * E^-0.854", *equations),
        (Term("N_f", ALLOWED_AXLES), TENSILE_STRAIN, MODULUS_IN_PSI, *terms),
        "about 20% of the pavement's area is cracked",
    )
    return FatigueModel(
        k1=0.0796 * c, k2=3.291, k3=0.854, modulus_unit="psi", source=_SOURCE, _printed=printed
    )


def rutting() -> RuttingModel:
    printed = Printed(
        ("N_d = 1.365e-9 * ε_v^-4.477",),
        (Term("N_d", ALLOWED_AXLES), VERTICAL_STRAIN),
        "the rut is about 0.5 in (13 mm) deep",
    )
    return RuttingModel(c1=1.365e-9, c2=4.477, source=_SOURCE, _printed=printed)


MODELS = {"tensile-strain": fatigue, "compressive-strain": rutting}
