"""The equations behind a result, and only those. The page typesets each formula."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import sympy

from lrfd.display import Units, input_text
from lrfd.engine.modes import random_modes
from lrfd.engine.placement import PEAK_MARGIN, positions_of
from lrfd.models.criteria import Criterion
from lrfd.models.study import Study
from lrfd.report.tables import Table
from lrfd.report.words import method_name


class Equation(NamedTuple):
    name: str
    formula: str
    note: str
    tables: Sequence[Table] = ()


_RESPONSES = {
    "tensile": "the largest horizontal principal value",
    "compressive": "the largest vertical compression",
    "surface": "the largest horizontal principal value",
    "deflection": "the largest downward movement",
}
_GUIDE = "under a wheel or midway between neighbours"
_POSITIONS = {
    "guide": _GUIDE,
    "peak": "wherever it peaks",
    "auto": f"{_GUIDE}, or at its true peak if that is over {PEAK_MARGIN:.0%} higher",
}
_METHODS = {
    "form": (
        "β = ±min ‖u‖ on g = 0,  Pf = Φ(−β)",
        "u holds the inputs as independent standard normals. β is negative where Pf > 0.5.",
    ),
    "fosm": ("β = g(means) / σ(g)", "σ(g) is from the gradient of g at the means."),
    "pem": ("β = mean(g) / σ(g)", "Both moments are from point estimates."),
    "sorm": ("β = −Φ**(-1)(Pf)", "Pf is FORM's, corrected for the curvatures of g = 0."),
    "line-sampling": (
        "Pf = mean of Φ(−t)",
        "t is where each of many lines along FORM's direction meets g = 0. It gives the verified "
        "β.",
    ),
    "monte-carlo": ("Pf = failures / samples,  β = −Φ**(-1)(Pf)", "A sample fails where g < 0."),
    "importance-sampling": (
        "Pf = mean of [g < 0] f / h",
        "f is the inputs' density. The samples are from h, which lies around the design point.",
    ),
    "subset-simulation": (
        "Pf = Π P(next level | this level)",
        "The levels of g fall to zero, and Markov chains sample each.",
    ),
}
_CHECKS = {
    "log-life": ("φ log₁₀ N ≥ log₁₀(γ n)", "N is the nominal life"),
    "life": ("φ N ≥ γ n", "N is the nominal life"),
    "partial": ("φ N ≥ γ n", "N is the life with each nominal input times its partial factor"),
}


MECHANICS = Equation(
    "Mechanics", "", "Burmister's solution for linear elastic layers under circular loads."
)
WITH_LAWS = Equation(
    "Mechanics",
    "",
    "Burmister's solution, with each stress-dependent layer in slices whose moduli are iterated "
    "to agree with their stress. Axisymmetric finite elements then correct each response.",
)
SIZING = Equation(
    "Thickness", "", "The least from which every thicker layer also passes, within the bounds."
)


def check_equations(study: Study, checks: Iterable[str]) -> Iterator[Equation]:
    criteria = study.modes.values()
    for check in checks if any(criterion.life_model for criterion in criteria) else ():
        formula, life = _CHECKS[check]
        note = f"{life}, and n the nominal traffic, both in standard axles."
        yield Equation(f"{check} check", formula, note)
    if not all(criterion.life_model for criterion in criteria):
        note = "A response or a distress is from the nominal inputs, each times any partial factor."
        yield Equation("Check of a limit", "φ limit ≥ γ response", note)


def plain(expression: sympy.Expr) -> str:
    return str(sympy.N(expression, 6))


def place_text(study: Study, criterion: Criterion, units: Units) -> str:
    what = _RESPONSES[criterion.response.split("-")[0]]
    place = "the bottom of each asphalt layer" if criterion.under_all_asphalt else criterion.place
    pressure = criterion.tyre_pressure
    tyres = f" The tyres are at {input_text('pressure', pressure, units)}." if pressure else ""
    if getattr(criterion.model, "axles_apart", False):
        tyres += " Each axle of a group is taken alone."
    where = _POSITIONS[positions := positions_of(study, criterion)]
    if positions == "guide" and getattr(criterion.model, "at_tyre_edge", False):
        where = "under a wheel, at its inner edge, midway between the duals, or between those two"
    return f"The {criterion.quantity} is {what} at {place}, {where}.{tyres}"


def beta_equations(study: Study, methods: Iterable[str] = ()) -> Iterator[Equation]:
    if not random_modes(study):
        return
    yield Equation("Limit state", "g = −log₁₀ D", "The pavement fails where g < 0.")
    # Every report's figures, and every thickness, are by FORM.
    for method in dict.fromkeys(["form", *methods]):
        yield Equation(method_name(method), *_METHODS[method])


def system_equation(study: Study) -> Iterator[Equation]:
    if len(study.modes) > 1 and random_modes(study):
        yield Equation(
            "System",
            f"Pf = P({' or '.join(study.modes)})",
            "Unless it is sampled, the modes are planes, correlated by their directions α.",
        )
