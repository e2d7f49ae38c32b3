"""The equations behind a result, and only those. `**` and `*` are typeset by the page."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lrfd.engine import limit_states
from lrfd.models.study import Study
from lrfd.report.words import method_name


class Equation(NamedTuple):
    name: str
    formula: str
    note: str


STRAINS = {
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


MECHANICS = Equation(
    "Mechanics",
    "",
    "Burmister's solution for linear elastic layers under circular loads. Critical strains "
    "are the largest of those under each wheel and midway between neighbours.",
)
SIZING = Equation(
    "Thickness", "", "The least from which every thicker layer also passes, within the bounds."
)


def check_equations(checks: Iterable[str]) -> Iterator[Equation]:
    for check in checks:
        formula, life = _CHECKS[check]
        note = f"{life}, and n the nominal traffic, both in standard axles."
        yield Equation(f"{check} check", formula, note)


def damage_equations(study: Study) -> Iterator[Equation]:
    for name, mode in study.modes.items():
        model = limit_states.model_of(study, name)
        source = f" Source: {model.source}." if model.source else ""
        note = f"The strain, a plain number, is {STRAINS[name]} {mode.layer}.{source}"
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


def beta_equations(methods: Iterable[str] = ()) -> Iterator[Equation]:
    yield Equation("Limit state", "g = −log₁₀ D", "The pavement fails where g < 0.")
    # Every report's figures, and every thickness, are by FORM.
    for method in dict.fromkeys(["form", *methods]):
        yield Equation(method_name(method), *_METHODS[method])


def system_equation(study: Study) -> Iterator[Equation]:
    if len(study.modes) > 1:
        yield Equation(
            "System",
            "Pf = P(fatigue or rutting)",
            "Unless it is sampled, the modes are two planes, correlated by their directions α.",
        )
