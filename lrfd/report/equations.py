"""The equations behind a result, and only those. `**` and `*` are typeset by the page."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy

from lrfd.engine.modes import random_modes
from lrfd.engine.placement import PEAK_MARGIN, positions_of
from lrfd.models.criteria import Criterion, distress_of
from lrfd.models.life import model_inputs, with_inputs
from lrfd.models.site import GuideModel
from lrfd.models.study import Study, inputs_of, per_pass, traffic_of
from lrfd.models.traffic import Traffic
from lrfd.report.words import method_name


class Equation(NamedTuple):
    name: str
    formula: str
    note: str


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
    for check in checks if any(criterion.model for criterion in criteria) else ():
        formula, life = _CHECKS[check]
        note = f"{life}, and n the nominal traffic, both in standard axles."
        yield Equation(f"{check} check", formula, note)
    if not all(criterion.model for criterion in criteria):
        note = "The response is from the nominal inputs, each times any partial factor."
        yield Equation("Check of a limit", "φ limit ≥ γ response", note)


def response_text(study: Study, criterion: Criterion) -> str:
    what = _RESPONSES[criterion.response.split("-")[0]]
    place = "the bottom of each asphalt layer" if criterion.under_all_asphalt else criterion.place
    plain = ", a plain number," if criterion.quantity == "strain" else ""
    pressure = criterion.tyre_pressure
    tyres = f" The tyres are at {pressure:g} MPa." if pressure else ""
    if getattr(criterion.model, "axles_apart", False):
        tyres += " Each axle of a group is taken alone."
    where = _POSITIONS[positions_of(study, criterion)]
    return f"The {criterion.quantity}{plain} is {what} at {place}, {where}.{tyres}"


def damage_equations(study: Study) -> Iterator[Equation]:
    for name, criterion in study.modes.items():
        note = response_text(study, criterion)
        if model := criterion.life_model:
            source = f" Source: {model.source}." if model.source else ""
            for term, meaning in model.meanings().items() if isinstance(model, GuideModel) else ():
                note += f" {term} is {meaning}."
            keys = (one.key for one in model_inputs(model))
            varying = {
                x: sympy.Symbol(x) for x in keys if f"{name}.{x}" in inputs_of(study).varying
            }
            model = with_inputs(model, varying)
            yield Equation(f"{name} life", str(model), note + source)
        elif criterion.distress:
            distress = distress_of(criterion)
            how = (
                "is the sum over all passes" if distress.cumulative else "is the worst pass's value"
            )
            formula = f"D = {sympy.N(distress.damage, 6)}"
            note += f" `accumulated` {how} of {sympy.N(per_pass(study, name), 6)}."
            yield Equation(f"{name} {criterion.distress}", formula, note)
        else:
            formula = f"D = {criterion.quantity} / (error * limit)"
            yield Equation(f"{name} limit", formula, f"{note} The worst season and axle count.")
    counted = [x for x in study.modes.values() if distress_of(x).cumulative]
    traffics = {owner: x for owner, x in (traffic_of(study, one) for one in counted) if x}
    note = "The sum is over seasons and axles."
    if study.seasons:
        note += " Each season takes its share of the traffic."
    for owner, traffic in traffics.items():
        yield from _traffic_equations(owner, traffic)
        if traffic.wander:
            whose = "" if len(traffics) == 1 else f" of {owner}"
            note += (
                f" The damage of each pass{whose} is averaged over a normal offset across the "
                f"road, with a standard deviation of {traffic.wander:g} mm, and the worst place "
                "counts."
            )
    if traffics and any(criterion.model for criterion in counted):
        yield Equation("Miner's damage", "D = Σ n / (model error * N)", note)


def _traffic_equations(owner: str, traffic: Traffic) -> Iterator[Equation]:
    counts = {
        "esals": not traffic.axles,
        "total": any(axle.total for axle in traffic.axles),
        "365 * count a day * ((1 + growth)**years − 1) / growth": traffic.counts_by_day,
    }
    notes = []
    if traffic.axles:
        notes.append(
            "Each axle of a group is one application, with the response to all the group's wheels."
        )
    if traffic.load_factor != 1:
        notes.append(f"Each load is multiplied by {owner}.load_factor.")
    title = "Traffic" if owner == "traffic" else f"Traffic of {owner.removesuffix('.traffic')}"
    for count in (count for count, used in counts.items() if used):
        yield Equation(title, f"n = {count} * error * direction * lane", " ".join(notes))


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
