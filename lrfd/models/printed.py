"""An equation as its source prints it, for the calculation sheet."""

from typing import Any, NamedTuple


class Term(NamedTuple):
    """One symbol of an equation.

    value: a number; or a formula in what the road supplies, which is `strain`, `stress`, `E`,
        `traffic`, and any length or lookup of the model; or None, if an equation gives it.
    """

    symbol: str
    meaning: str
    value: Any = None


class Printed(NamedTuple):
    """The sheet uses it only where it gives the same life as its model does.

    equations: such as "N_f = 2.83e-6 * (1 / ε_t)^3.206". The first gives the life, or its log10,
        and those after it give its terms.
    failure: what has happened to the road at the end of that life, if the source says.
    allowable: the first gives the allowable response instead. This is its unit, such as 1e-6.
    """

    equations: tuple[str, ...]
    terms: tuple[Term, ...]
    failure: str = ""
    allowable: float | None = None


TENSILE_STRAIN = Term("ε_t", "the tensile strain", "strain")
VERTICAL_STRAIN = Term("ε_v", "the vertical compressive strain", "strain")
TENSILE_STRESS = Term("σ_t", "the tensile stress, in MPa", "stress")
MODULUS = Term("E", "the layer's modulus, in MPa", "E")
MODULUS_IN_PSI = Term("E", "the layer's modulus, in psi", "145.03773773 * E")
ALLOWED_AXLES = "the standard axles that it can take"


def in_microstrain(symbol: str, strain: Term) -> Term:
    return Term(symbol, f"{strain.meaning}, in microstrain", "1e6 * strain")
