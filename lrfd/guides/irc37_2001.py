"""India's IRC:37-2001."""

from lrfd.models.life import FatigueModel, RuttingModel
from lrfd.models.printed import (
    ALLOWED_AXLES,
    MODULUS,
    TENSILE_STRAIN,
    VERTICAL_STRAIN,
    Printed,
    Term,
)

NAME = "irc37-2001"
_SOURCE = "IRC:37-2001"


def fatigue() -> FatigueModel:
    printed = Printed(
        ("N_f = 2.21e-4 * (1 / ε_t)^3.89 * (1 / E)^0.854",),
        (Term("N_f", ALLOWED_AXLES), TENSILE_STRAIN, MODULUS),
        "20% of the surface is cracked",
    )
    return FatigueModel(
        k1=2.21e-4, k2=3.89, k3=0.854, source=_SOURCE, built_in_reliability=0.8, _printed=printed
    )


def rutting() -> RuttingModel:
    printed = Printed(
        ("N_R = 4.1656e-8 * (1 / ε_v)^4.5337",),
        (Term("N_R", ALLOWED_AXLES), VERTICAL_STRAIN),
        "the rut is 20 mm deep",
    )
    return RuttingModel(
        c1=4.1656e-8, c2=4.5337, source=_SOURCE, built_in_reliability=0.8, _printed=printed
    )


MODELS = {"tensile-strain": fatigue, "compressive-strain": rutting}
