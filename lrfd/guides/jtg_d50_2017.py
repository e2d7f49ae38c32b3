"""China's JTG D50-2017. Each life falls by `beta` standard deviations of log N."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy
from scipy import special

from lrfd.errors import InputError
from lrfd.models.axles import Axle
from lrfd.models.catalogue import Choice, Level
from lrfd.models.distress_model import AsphaltLaw, DistressModel, PrintedStep
from lrfd.models.equivalence import Equivalence
from lrfd.models.formulas import chained_equations, equations_text
from lrfd.models.guide_job import Breach, GuideCheck, Job
from lrfd.models.inputs import Range
from lrfd.models.printed import (
    ALLOWED_AXLES,
    TENSILE_STRAIN,
    TENSILE_STRESS,
    Printed,
    Term,
    in_microstrain,
)
from lrfd.models.site import GuideModel

# Tables 3.0.1 and 3.0.2: by class of road, its β and its design life in years.
_ROAD_CLASSES = {
    "expressway": (1.65, 15),
    "first": (1.28, 15),
    "second": (1.04, 12),
    "third": (0.84, 10),
    "fourth": (0.52, 8),
}
# Tables B.2.1-1 and B.2.1-2: a and b; then c1, c2 and c3, in a new road and in an overlay.
_CEMENTED = {
    "aggregate": ((13.24, 12.52), (14, -0.0076, -1.47), (18.5, -0.01, -1.32)),
    "soil": ((12.18, 12.79), (35, -0.0156, -0.83), (21, -0.0125, -0.82)),
}
_CLIMATE = 10  # no climate has a greater kt, so that one also holds a ratio of counts

NAME, TITLE = "jtg-d50-2017", "JTG D50-2017"
_BETA = Level(0, 4, "the guide's target, such as 1.65, or 0 for the median", (True, True))
PROPERTIES = {
    "beta": _BETA,
    "road_class": Choice(_ROAD_CLASSES),
    "vfa": Range(20, 100, "from 20 to 100 per cent, such as 70 for 70%", (True, True)),
    "kt": Range(0.1, 1000, "the guide's factor for the climate, from 0.1 to 1000", (True, True)),
    "ka": Range(0.3, 1, "the guide's factor for frost, from 0.3 to 1", (True, True)),
    "strength": Range(0.1, 6, "the flexural strength, from 0.1 to 6 MPa", (True, True)),
    "mix": Choice(_CEMENTED),
    "in_overlay": Choice((True, False)),
    "equivalent_temperature": Range(
        5, 45, "the guide's Tξ for the site, from 5 to 45 °C", (True, True)
    ),
    **dict.fromkeys(
        ("test_rut", "second_test_rut", "third_test_rut"),
        Range(0.2, 20, "the rut of the wheel-tracking test, from 0.2 to 20 mm", (True, True)),
    ),
    "test_thickness": Range(30, 120, "that of the tested slab, from 30 to 120 mm", (True, True)),
}
_AXLE = Axle(load=100e3, radius=106.5, wheels="dual", spacing=319.5)

# These three tables are by vehicle class, from 2 to 11. Table A.2.6-2: its per cent of each mix.
_TRUCK_MIXES = {
    "TTC1": (6.4, 15.3, 1.4, 0.0, 11.9, 3.1, 16.3, 20.4, 25.2, 0.0),
    "TTC2": (22.0, 23.3, 2.7, 0.0, 8.3, 7.5, 17.1, 8.5, 10.6, 0.0),
    "TTC3": (17.8, 33.1, 3.4, 0.0, 12.5, 4.4, 9.1, 10.6, 8.5, 0.7),
    "TTC4": (28.9, 43.9, 5.5, 0.0, 9.4, 2.0, 4.6, 3.4, 2.3, 0.1),
    "TTC5": (9.9, 42.3, 14.8, 0.0, 22.7, 2.0, 2.3, 3.2, 2.5, 0.2),
}
# Table A.3.1-2: the part of it that is fully laden, at the middle of the guide's range.
_LADEN = np.array([0.15, 0.10, 0.35, 0.25, 0.45, 0.30, 0.55, 0.40, 0.45, 0.35])
# Table A.3.1-3: the standard axles of one vehicle that is not, and of one that is.
_PER_VEHICLE = {
    "asphalt": (
        (0.8, 0.4, 0.7, 0.6, 1.3, 1.4, 1.4, 1.5, 2.4, 1.5),
        (2.8, 4.1, 4.2, 6.3, 7.9, 6.0, 6.7, 5.1, 7.0, 12.1),
    ),
    "cemented": (
        (0.5, 1.3, 0.3, 0.0, 0.0, 0.0, 16.4, 0.7, 37.8, 2.5),
        (35.5, 314.2, 137.6, 72.9, 1505.7, 553.0, 713.2, 204.2, 426.2, 985.4),
    ),
    "subgrade": (
        (0.6, 0.4, 0.9, 0.7, 1.6, 1.9, 1.8, 2.8, 3.7, 1.6),
        (2.9, 5.6, 8.8, 12.4, 17.1, 11.7, 12.5, 12.5, 13.3, 20.8),
    ),
}


def _equivalence(check: str, b: int, tandem: float, tridem: float) -> Equivalence:
    unladen, laden = _PER_VEHICLE[check]
    per_vehicle = (1 - _LADEN) * unladen + _LADEN * laden
    mixes = tuple((mix, float(per_vehicle @ x) / 100) for mix, x in _TRUCK_MIXES.items())
    rule = (
        f"By {TITLE}, appendix A.3.1, a group counts as c₁ c₂ (P / 100 kN)ᵇ standard axles, with "
        f"b = {b}. P is the load on one axle, c₁ is {tandem} for a tandem and {tridem} for a "
        "tridem, and c₂ is 4.5 for single tyres."
    )
    return Equivalence(rule, 100e3, b, (1, tandem, tridem), 4.5, mixes)


_COUNTS = {
    "asphalt": _equivalence("asphalt", 4, 2.1, 3.2),
    "subgrade": _equivalence("subgrade", 5, 4.2, 8.7),
    "cemented": _equivalence("cemented", 13, 2.6, 3.8),
}


def _beta(beta: float | None, road_class: str | None) -> float:
    if beta is not None:
        return beta
    if road_class is None:
        raise InputError(f"{_BETA.absence('beta')}. Or give the road_class")
    return _ROAD_CLASSES[road_class][0]


def _model(
    check: str, median: str, scatter: float, beta: float, kt: float, printed: Printed
) -> GuideModel:
    margin = Term("β", "the guide's index of reliability", beta)
    return GuideModel(
        formula=f"{10 ** (-scatter * beta)} * {median}",
        source=TITLE,
        built_in_reliability=float(special.ndtr(beta)) if beta else None,
        scatter=0.0 if beta else scatter,
        positions="guide",
        axle=_AXLE,
        material=None if check == "subgrade" else check,
        at_tyre_edge=True,
        climate_factor=kt != 1,
        _equivalence=_COUNTS[check],
        _printed=printed._replace(terms=(*printed.terms, margin)),
    )


def asphalt(
    vfa: float,
    kt: float,
    beta: float | None = None,
    road_class: str | None = None,
    ka: float = 1.0,
) -> GuideModel:
    x = "exp(0.024 * asphalt_thickness - 5.41)"
    kb = f"((1 + {0.3 * vfa**-0.85} * E^0.43 * {x}) / (1 + {x}))^3.33"
    factor = 6.32 * 10**15.96 * ka / kt * vfa**2.72
    life = f"{factor} * {kb} * (1e6 * strain)^-3.97 * E^-1.58"
    equations = (
        "N_f1 = 6.32 * 10^(15.96 - 0.29 * β) * k_a * k_b * k_T1^-1 * (1 / ε_a)^3.97"
        " * (1 / E_a)^1.58 * VFA^2.72",
        "k_b = ((1 + 0.3 * E_a^0.43 * VFA^-0.85 * exp(0.024 * h_a - 5.41))"
        " / (1 + exp(0.024 * h_a - 5.41)))^3.33",
    )
    terms = (
        Term("N_f1", ALLOWED_AXLES),
        Term("k_a", "the factor for frost", ka),
        Term("k_b", "the factor for the mode of loading"),
        Term("k_T1", "the factor for the climate", kt),
        in_microstrain("ε_a", TENSILE_STRAIN),
        Term("E_a", "the layer's modulus, in MPa", "E"),
        Term("VFA", "the voids filled with asphalt, in per cent", vfa),
        Term("h_a", "all the asphalt, in mm", "asphalt_thickness"),
    )
    printed = Printed(equations, terms)
    return _model("asphalt", life, 0.29, _beta(beta, road_class), kt, printed)


def cemented(
    strength: float,
    kt: float,
    beta: float | None = None,
    road_class: str | None = None,
    ka: float = 1.0,
    mix: str = "aggregate",
    in_overlay: bool = False,
) -> GuideModel:
    (a, b), new, overlay = _CEMENTED[mix]
    c1, c2, c3 = overlay if in_overlay else new
    kc = f"{c1} * exp({c2} * depth) + {c3}"
    life = f"{ka / kt} * 10^({a} - {b} * stress / {strength} + {kc})"
    equations = (
        "N_f2 = k_a * k_T2^-1 * 10^(a - b * σ_t / R_s + k_c - 0.57 * β)",
        "k_c = c_1 * exp(c_2 * h) + c_3",
    )
    where = f"for cemented {mix} in {'an overlay' if in_overlay else 'a new road'}"
    terms = (
        Term("N_f2", ALLOWED_AXLES),
        Term("k_a", "the factor for frost", ka),
        Term("k_T2", "the factor for the climate", kt),
        *(Term(symbol, f"for cemented {mix}", x) for symbol, x in (("a", a), ("b", b))),
        TENSILE_STRESS,
        Term("R_s", "the flexural strength, in MPa", strength),
        Term("k_c", "the correction from the laboratory to the road"),
        *(Term(f"c_{i}", where, x) for i, x in enumerate((c1, c2, c3), 1)),
        Term("h", "the depth of the layer's underside, in mm", "depth"),
    )
    printed = Printed(equations, terms)
    return _model("cemented", life, 0.57, _beta(beta, road_class), kt, printed)


def subgrade(kt: float, beta: float | None = None, road_class: str | None = None) -> GuideModel:
    terms = (
        Term("ε_z", "the allowable vertical strain, in microstrain"),
        Term("k_T3", "the factor for the climate", kt),
        Term("N_e4", "the standard axles of the design period", "traffic"),
    )
    equation = "ε_z = 1.25e4 * 10^(-0.1 * β) * (k_T3 * N_e4)^-0.21"
    printed = Printed((equation,), terms, allowable=1e-6)
    life = f"(1.25e4 / (1e6 * strain))^(1 / 0.21) / {kt}"
    return _model("subgrade", life, 0.1 / 0.21, _beta(beta, road_class), kt, printed)


_RUT = {
    "k_R": "(d_1 + d_2 * z) * 0.9731^z",
    "d_1": "-1.35e-4 * h_a^2 + 8.18e-2 * h_a - 14.50",
    "d_2": "8.78e-7 * h_a^2 - 1.50e-3 * h_a + 0.90",
}
_THICKEST_SUBLAYERS = (20.0, 25.0, 100.0, np.inf)  # mm, by course


def asphalt_rut(
    equivalent_temperature: float,
    test_rut: float,
    second_test_rut: float | None = None,
    third_test_rut: float | None = None,
    test_thickness: float = 50.0,
    road_class: str | None = None,
) -> DistressModel:
    """A course with no test of its own takes that of the one above it."""
    depth, thickness, course, sublayer = sympy.symbols("depth asphalt_thickness course sublayer")
    second = test_rut if second_test_rut is None else second_test_rut
    third = second if third_test_rut is None else third_test_rut
    tested = sympy.Piecewise((test_rut, course < 1.5), (second, course < 2.5), (third, True))
    known = {
        "z": sympy.Piecewise((15, sublayer < 1.5), (depth, True)),
        "h_a": sympy.Min(thickness, 200, evaluate=False),
    }
    factor = chained_equations(_RUT, known)["k_R"] * tested / test_thickness
    factor *= 2.31e-8 * (equivalent_temperature + 0.016 * thickness) ** 2.93
    printed = {
        "R_ai": "2.31e-8 * k_R * T_pef^2.93 * p^1.80 * N^0.48 * (h / h_0) * R_0",
        **_RUT,
        "T_pef": "T_ξ + 0.016 * H",
    }
    note = (
        "The rut is the sum over the sublayers, in mm. h is a sublayer's thickness, p the vertical "
        "stress at its top in MPa, and z the depth of its middle, or 15 for the first. H is all "
        "the asphalt, and ha is that up to 200. R0 is its course's test rut in a slab h0 thick."
    )
    return DistressModel(
        formula="asphalt_rut",
        source=TITLE,
        positions="guide",
        axle=_AXLE,
        _equivalence=_COUNTS["asphalt"],
        _distress="asphalt-rut-depth",
        _asphalt=AsphaltLaw(factor, 1.8, sympy.Float(0.48), _THICKEST_SUBLAYERS),
        _steps=(PrintedStep("Rut in the asphalt", equations_text(printed), note),),
    )


MODELS = {
    "tensile-strain": asphalt,
    "tensile-stress": cemented,
    "compressive-strain": subgrade,
    "asphalt-rut-depth": asphalt_rut,
}


def breaches(job: Job) -> Iterator[Breach]:
    in_kt = {x.name: _kt(job, x) > _CLIMATE for x in job.checks}
    for first, check in job.shared_counts():
        kind = "cemented" if check.response == "tensile-stress" else "subgrade"
        own, usual = (dict(_COUNTS[x].truck_mixes) for x in (kind, "asphalt"))
        ratios = np.array([own[mix] / usual[mix] for mix in _TRUCK_MIXES])
        yield Breach(
            "appendix A.3.1",
            f"each check counts its own axles, but {check.name} has the count of {first.name}, "
            f"from {check.counted_by}. The guide's trucks give the {kind} check "
            f"{ratios.min():.2g} to {ratios.max():.2g} times the asphalt's. Give {check.name} its "
            "own traffic, or give the study trucks_per_day and a truck_mix, or a spectrum",
            ~in_kt[check.name],
        )
    for check in job.checks:
        yield Breach(
            "appendix G",
            f"no climate has a kt above {_CLIMATE}, so that of {check.name} is taken to hold the "
            "ratio of its own count of axles to the traffic's",
            in_kt[check.name],
            "advice",
        )
        if (
            check.response == "tensile-stress"
            and check.layer.new
            and "in_overlay" not in check.keys
        ):
            yield Breach(
                "table B.2.1-2",
                f"a cemented layer of an overlay has its own coefficients, and {check.layer.name} "
                f"is new: give {check.name}.model in_overlay = true, or false",
            )
    yield from _below_its_class(job)
    yield from _deep_ruts(job)


def _kt(job: Job, check: GuideCheck) -> Any:
    return job.central(f"{check.name}.kt")


def _class_of(job: Job) -> str | None:
    """A class that one check names is the whole road's."""
    keys = [*(x.keys for x in job.checks), *(x.keys for x in job.distresses)]
    return next(
        (name for name in _ROAD_CLASSES if any(x.get("road_class") == name for x in keys)), None
    )


def _deep_ruts(job: Job) -> Iterator[Breach]:
    road, courses = _class_of(job), [x for x in job.layers if x.name in job.asphalt]
    for one in job.distresses:
        base = job.layers[job.layers.index(courses[-1]) + 1 :][:1]
        bound = any(x.material in ("cemented", "concrete") for x in base)
        most = (15 if bound else 10) + (0 if road in ("expressway", "first") else 5)
        limit = job.central(f"{one.name}.limit")
        assert limit is not None
        text = f"this road's asphalt may rut by {most} mm, but {one.name}.limit is {limit.max():g}"
        yield Breach("table 3.0.6-1", text, (limit > most + 0.01) & (road != "fourth"))
        for key in ("test_rut", "second_test_rut", "third_test_rut")[len(courses) :]:
            text = f"{one.name}.model.{key} has no effect, since the road has no such course"
            yield Breach("appendix B.3", text, key in one.keys, "advice")


def _below_its_class(job: Job) -> Iterator[Breach]:
    """With no class, the road is at least of the lowest."""
    road = _class_of(job)
    beta, years = _ROAD_CLASSES[road or "fourth"]
    which = f"a road of the class {road!r}" if road else "even the lowest class of road"
    for check in job.checks:
        if check.reliability is not None:
            found = special.ndtri(check.reliability)
            text = f"{which} needs β = {beta}, but {check.name} is designed for {found:.2f}"
            yield Breach("table 3.0.1", text, found < beta - 0.01)
    for traffic in dict.fromkeys(
        [*(x.traffic for x in job.checks), *(x.traffic for x in job.distresses)]
    ):
        if road and (period := job.central(f"{traffic}.years")) is not None:
            text = f"{which} lasts {years} years, but {traffic}.years is {period.min():g}"
            yield Breach("table 3.0.2", text, period < years - 0.01)


def not_made(job: Job) -> Iterator[str]:
    cemented_layers = job.made_of("cemented")
    for layer in cemented_layers:
        if not job.is_checked("tensile-stress", [layer.name]):
            yield f"fatigue of {layer.name} (appendix B.2)"
    if not (cemented_layers or job.is_checked("tensile-strain")):
        yield "fatigue of the asphalt (appendix B.1)"
    if not (cemented_layers or job.is_checked("compressive-strain")):
        yield "the strain on the subgrade (appendix B.4)"
    if not job.distresses:
        yield "rutting of the asphalt (appendix B.3)"
    yield from ("low-temperature cracking", "the depth of frost", "the deflection for acceptance")
