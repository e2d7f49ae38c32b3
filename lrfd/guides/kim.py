"""The fatigue model of Kim's paper."""

from lrfd.models.life import MICROSTRAIN, FatigueModel
from lrfd.models.printed import ALLOWED_AXLES, MODULUS_IN_PSI, TENSILE_STRAIN, Printed, Term

NAME = "kim"


def fatigue() -> FatigueModel:
    equation = "log10(N_f) = 16.086 - 3.29 * log10(ε_t / 1e-6) - 0.854 * log10(E / 1000)"
    return FatigueModel(
        k1=10**16.086 * MICROSTRAIN**3.29 * 1000**0.854,
        k2=3.29,
        k3=0.854,
        modulus_unit="psi",
        source="Kim, Application of LRFD Format to Designing Flexible Pavements, Eq. 5",
        _printed=Printed((equation,), (Term("N_f", ALLOWED_AXLES), TENSILE_STRAIN, MODULUS_IN_PSI)),
    )


MODELS = {"tensile-strain": fatigue}
