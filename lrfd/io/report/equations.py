"""The equations behind a result, and only those. `**` and `*` are typeset by the page."""

from collections.abc import Iterator
from typing import NamedTuple

from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.check import Check
from lrfd.analyses.least_cost import LeastCost
from lrfd.analyses.responses import Responses
from lrfd.analyses.result import Result
from lrfd.engine import limit_states
from lrfd.io.report.words import method_name
from lrfd.models.study import Study


class Equation(NamedTuple):
    name: str
    formula: str
    note: str


_STRAINS = {
    "fatigue": "the largest horizontal principal strain at the bottom of",
    "rutting": "the largest vertical compression at the top of",
}
_METHODS = {
    "form": (
        "β = ±min ‖u‖ on g = 0,  Pf = Φ(−β)",
        "u holds the inputs as independent standard normals. β is negative where Pf > 0.5.",
    ),
    "fosm": ("β = g(means) / σ(g)", "σ(g) is from the gradient of g at the means."),
    "pem": ("β = mean(g) / σ(g)", "Both moments are from point estimates."),
    "sorm": ("β = −Φ**(-1)(Pf)", "Pf is FORM's, corrected for the curvatures of g = 0."),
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
_FITS = {
    "least-squares": "The factors minimise the weighted squares of the misses in β.",
    "minimax": "The factors minimise the largest weighted miss in β.",
    "mean": "The factors are the weighted means of the sections' own.",
}


def equations(result: Result) -> Iterator[Equation]:
    study = result.study
    yield Equation(
        "Mechanics",
        "",
        "Burmister's solution for linear elastic layers under circular loads. Critical strains "
        "are the largest of those under each wheel and midway between neighbours.",
    )
    if isinstance(result, Responses):
        layers = limit_states.mechanics_of(study).critical_layers
        for name, mode, i in zip(("Tensile", "Compressive"), _STRAINS, layers, strict=True):
            yield Equation(f"{name} strain", "", f"It is {_STRAINS[mode]} {study.layers[i].name}.")
        note = "It is the surface's, under a wheel or midway between two, whichever is greater."
        yield Equation("Deflection", "", note)
        return
    yield from _damage(study)
    if isinstance(result, Check | Calibration):
        table = result.to_frame("rows" if isinstance(result, Check) else "factors")
        for check in table["check"].unique():
            formula, life = _CHECKS[check]
            note = f"{life}, and n the nominal traffic, both in standard axles."
            yield Equation(f"{check} check", formula, note)
    if not isinstance(result, Check):
        yield from _reliability(result)


def _damage(study: Study) -> Iterator[Equation]:
    for name, mode in study.modes.items():
        model = limit_states.model_of(study, name)
        source = f" Source: {model.source}." if model.source else ""
        note = f"The strain, a plain number, is {_STRAINS[name]} {mode.layer}.{source}"
        yield Equation(f"{name.capitalize()} life", str(model), note)
    if study.traffic and study.traffic.axles:
        yield Equation(
            "Traffic",
            "n = 365 * count a day * ((1 + growth)**years − 1) / growth * error * direction * lane",
            "Each axle of a group is one application, with the strain from all the group's wheels.",
        )
    else:
        yield Equation("Traffic", "n = esals * error * direction * lane", "")
    seasons = " Each season takes its share of the traffic by weeks." if study.seasons else ""
    yield Equation(
        "Miner's damage",
        "D = Σ n / (model error * N)",
        f"The sum is over seasons and axles.{seasons}",
    )


def _reliability(result: Result) -> Iterator[Equation]:
    study = result.study
    yield Equation("Limit state", "g = −log₁₀ D", "The pavement fails where g < 0.")
    asked = list(result.to_frame()["method"].unique()) if isinstance(result, Assessment) else []
    checked = ["importance-sampling"] if isinstance(result, Calibration) else []
    # Every report's figures, and every thickness, are by FORM.
    for method in dict.fromkeys(["form", *asked, *checked]):
        yield Equation(method_name(method), *_METHODS[method])
    if isinstance(result, Calibration):
        rounding = " They are then rounded to two decimals, with γ refitted last."
        yield Equation(
            "Fit", "", _FITS[study.calibration.fit] + rounding * study.calibration.rounded
        )
    elif len(study.modes) > 1:
        yield Equation(
            "System",
            "Pf = P(fatigue or rutting)",
            "Unless it is sampled, the modes are two planes, correlated by their directions α.",
        )
    if not isinstance(result, Assessment):
        note = "The least from which every thicker layer also passes, within the bounds."
        yield Equation("Thickness", "", note)
    if isinstance(result, LeastCost):
        formula = "C = Σ price * thickness,  expected cost = C * (1 + repair ratio * Pf)"
        yield Equation("Cost", formula, "For a square metre of the layers that have a price.")
