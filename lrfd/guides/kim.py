"""The fatigue model of Kim's paper."""

from lrfd.models.life import MICROSTRAIN, FatigueModel

NAME = "kim"


def fatigue() -> FatigueModel:
    """log N = 16.086 - 3.29 log(strain / 1e-6) - 0.854 log(E / 1000)"""
    return FatigueModel(
        k1=10**16.086 * MICROSTRAIN**3.29 * 1000**0.854,
        k2=3.29,
        k3=0.854,
        modulus_unit="psi",
        source="Kim, Application of LRFD Format to Designing Flexible Pavements, Eq. 5",
    )


MODELS = {"tensile-strain": fatigue}
