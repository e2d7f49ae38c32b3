"""The Minnesota Department of Transportation's fatigue model."""

from lrfd.models.life import FatigueModel
from lrfd.models.printed import ALLOWED_AXLES, TENSILE_STRAIN, Printed, Term

NAME = "minnesota"


def fatigue() -> FatigueModel:
    printed = Printed(
        ("N_f = 2.83e-6 * (1 / ε_t)^3.206",), (Term("N_f", ALLOWED_AXLES), TENSILE_STRAIN)
    )
    return FatigueModel(
        k1=2.83e-6, k2=3.206, source="Minnesota DOT, fitted to Mn/ROAD", _printed=printed
    )


MODELS = {"tensile-strain": fatigue}
