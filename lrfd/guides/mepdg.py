"""AASHTO's Mechanistic-Empirical Pavement Design Guide: its fatigue, and its distresses.

Its equations are in inches, psi and °F.
"""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import scipy  # its submodules load on first use
import sympy
from scipy import special

from lrfd.errors import InputError
from lrfd.guides._mix import MIX_EQUATIONS, mix_factor, mix_terms
from lrfd.models.catalogue import Choice, Level
from lrfd.models.distress_model import AsphaltLaw, DistressModel, PrintedStep, UnboundLaw
from lrfd.models.formulas import chained_equations, equations_text
from lrfd.models.guide_job import Breach, Job
from lrfd.models.inputs import AIR_VOIDS, BINDER_VOLUME, Range
from lrfd.models.printed import MODULUS_IN_PSI, TENSILE_STRAIN, Printed, Term
from lrfd.models.site import GuideModel
from lrfd.models.units import INCH, INCHES_A_MILE, PSI


class Edition(NamedTuple):
    """Its own coefficients, and its national calibration. Text is a formula in H."""

    asphalt: tuple[float, float, float]  # k1, kT and kN of the asphalt's rut
    fatigue: tuple[float, float, float]  # k, kε and kE
    ks_granular: float
    ks_subgrade: float
    beta_r1: float = 1.0
    beta_r2: float = 1.0
    beta_r3: float = 1.0
    beta_f1: float | str = 1.0
    beta_f2: float = 1.0
    beta_f3: float = 1.0
    c1: float = 1.0
    c2: float | str = 1.0


_H = f"(asphalt_thickness / {INCH})"
_FROM_5_TO_12 = "min(max(H, 5), 12)"
_EDITIONS = {
    2004: Edition((-3.4488, 1.5606, 0.479244), (0.00432, 3.9492, 1.281), 1.673, 1.35),
    # Its text has a granular ks of 1.673. Its program has 2.03, which gives the deeper rut.
    2008: Edition((-3.35412, 1.5606, 0.4791), (0.007566, 3.9492, 1.281), 2.03, 1.35),
    2020: Edition(
        (-2.45, 3.01, 0.22),
        (3.75, 2.87, 1.46),
        ks_granular=0.965,
        ks_subgrade=0.965,
        beta_r1=0.40,
        beta_r2=0.52,
        beta_r3=1.36,
        beta_f1=f"5.014 * {_FROM_5_TO_12}^-3.416",
        beta_f2=1.38,
        beta_f3=0.88,
        c1=1.31,
        c2=f"0.867 + 0.2583 * {_FROM_5_TO_12}",
    ),
}
_SOILS_OF_2020 = {"coarse": 0.965, "fine": 0.675}  # ks
_CALIBRATION = Edition._fields[2:]  # an agency may have its own of each
_SITE = ("rainfall", "freezing_index", "plasticity_index", "passing_02", "passing_200")

NAME, TITLE = "mepdg", "MEPDG"
_RELIABILITY = Level(0.5, 99.9, "from 50 to 99.9 per cent, such as 90 or 0.9", (True, True))
_PASSING = Range(1, 100, "from 1 to 100 per cent of the subgrade", (True, True))
PROPERTIES: dict[str, Any] = {
    "edition": Choice(_EDITIONS),
    "air_voids": AIR_VOIDS,
    "binder_volume": BINDER_VOLUME,
    "cracked_limit": Level(5, 50, "from 5 to 50 per cent of the lane, such as 25", (True, True)),
    "reliability": _RELIABILITY,
    "water_table": Range(
        150,
        1e5,
        'its depth, from 150 mm to 100 m, such as "10 ft". A bare number is in mm',
        (True, True),
    ),
    "soil": Choice(_SOILS_OF_2020),
    **dict.fromkeys(_CALIBRATION, Range(0, 1000, "a positive coefficient, such as 1.2")),
    **dict.fromkeys(
        ("beta_r2", "beta_r3", "beta_f2"), Range(0.2, 2, "from 0.2 to 2", (True, True))
    ),
    "initial_roughness": Range(0.2, 5, 'from 0.2 to 5 m/km, such as "63 in/mile"', (True, True)),
    "thermal_cracking": Range(0, 2000, 'from 0 to 2,000 m/km, such as "500 ft/mile"', (True, True)),
    "rainfall": Range(0, 12_000, 'that of a year, up to 12,000 mm, such as "35 in"', (True, True)),
    "freezing_index": Range(0, 8000, "from 0 to 8,000 °C-days", (True, True)),
    "plasticity_index": Range(0, 100, "from 0 to 100", (True, True)),
    "passing_02": _PASSING,
    "passing_200": _PASSING,
}
_HALF = 50.0  # per cent of the lane, which is cracked at a Miner's sum of 1
_THICKEST = 12 * INCH  # of asphalt, beyond which the factor for depth fades
_CH = "1 / (0.000398 + 0.003602 / (1 + exp(11.02 - 3.49 * H)))"
_SLOPE = "-2.40874 - 39.748 * (1 + H)^-2.856"
_CRACKING_ERROR = "1.13 + 13 / (1 + exp(7.57 - 15.5 * log10(FC + 0.0001)))"


def _in_mm(formula: str) -> str:
    """With the asphalt's thickness in place of its inches, H."""
    return "(" + re.sub(r"\bH\b", _H, formula) + ")"


def fatigue(
    edition: int,
    air_voids: float,
    binder_volume: float,
    cracked_limit: float = _HALF,
    reliability: float = 0.5,
) -> GuideModel:
    level = reliability / 100 if reliability >= 50 else reliability
    if level > 0.999:
        raise InputError(_RELIABILITY.complaint("reliability", reliability))
    if edition == 2020:
        raise InputError(
            'edition is 2020, which is only for a distress: write distress = "cracked-area"'
        )
    factor = _EDITIONS[edition].fatigue[0] * mix_factor(air_voids, binder_volume)
    life = f"{factor} * {_in_mm(_CH)} * strain^-3.9492 * E^-1.281"
    if (mean := _mean_cracked(cracked_limit, level)) != _HALF:
        # The guide's curve of cracking, turned round to give the Miner's sum that is allowed.
        life += f" * 10^({math.log(100 / mean - 1)} / {_in_mm(_SLOPE)})"
    return GuideModel(
        formula=life,
        modulus_unit="psi",
        source=f"MEPDG ({edition}), for {cracked_limit:g}% of the lane cracked",
        built_in_reliability=level if level > 0.5 else None,
        material="asphalt",
        with_wander=True,
        needs_error=level == 0.5,
        _printed=_printed(edition, mix_terms(air_voids, binder_volume), cracked_limit, level),
    )


def _standard_error(cracked: float) -> float:
    return 1.13 + 13 / (1 + math.exp(7.57 - 15.5 * math.log10(cracked + 0.0001)))


def _mean_cracked(limit: float, reliability: float) -> float:
    """The prediction which, with the guide's allowance for its error, just reaches the limit."""
    if reliability == 0.5:
        return limit
    z = float(special.ndtri(reliability))
    return float(scipy.optimize.brentq(lambda x: x + z * _standard_error(x) - limit, 0, limit))


def _printed(edition: int, mix: tuple[Term, ...], limit: float, reliability: float) -> Printed:
    equations = [
        "N_f = k_f1 * C * C_H * ε_t^-3.9492 * E^-1.281",
        *MIX_EQUATIONS,
        f"C_H = {_CH}",
    ]
    terms = [
        Term("N_f", "the passes to 50% of the lane cracked"),
        Term("k_f1", f"of the {edition} edition", _EDITIONS[edition].fatigue[0]),
        *mix,
        Term("C_H", "the factor for the thickness"),
        Term("H", "all the asphalt, in inches", "asphalt_thickness / 25.4"),
        TENSILE_STRAIN,
        MODULUS_IN_PSI,
    ]
    if (mean := _mean_cracked(limit, reliability)) == _HALF:
        failure = "half of the lane is cracked. Agencies usually allow 25% at most"
        return Printed(tuple(equations), tuple(terms), failure)
    equations = [
        "N = D_lim * N_f",
        *equations,
        "D_lim = 10^(log(100 / FC - 1) / s)",
        f"s = {_SLOPE}",
    ]
    allowed = "the per cent of the lane that may be predicted to crack"
    if reliability > 0.5:
        z, error = special.ndtri(reliability), _standard_error(mean)
        allowed += f": FC + z Se = {limit:g}, with z = {z:.3f} and the guide's Se = {error:.2f}"
    terms += [
        Term("N", "the passes that it can take"),
        Term("D_lim", "the Miner's sum at which the guide's curve gives FC"),
        Term("FC", allowed, mean),
    ]
    return Printed(tuple(equations), tuple(terms), f"{limit:g}% of the lane is cracked")


def distress(
    kind: str,
    edition: int,
    water_table: float | None = None,
    soil: str | None = None,
    air_voids: float | None = None,
    binder_volume: float | None = None,
    initial_roughness: float = 63 / INCHES_A_MILE,
    thermal_cracking: float = 0.0,
    rainfall: float | None = None,
    freezing_index: float | None = None,
    plasticity_index: float | None = None,
    passing_02: float | None = None,
    passing_200: float | None = None,
    ks_granular: float | None = None,
    ks_subgrade: float | None = None,
    beta_r1: float | None = None,
    beta_r2: float | None = None,
    beta_r3: float | None = None,
    beta_f1: float | None = None,
    beta_f2: float | None = None,
    beta_f3: float | None = None,
    c1: float | None = None,
    c2: float | None = None,
) -> DistressModel:
    """Every distress takes every key, so that one table can serve them all."""
    given = {key: value for key, value in locals().items() if value is not None}
    own = _EDITIONS[edition]
    if edition == 2020 and soil:
        own = own._replace(ks_subgrade=_SOILS_OF_2020[soil])
    own = own._replace(**{key: given[key] for key in _CALIBRATION if key in given})
    parts: dict[str, Any] = {}
    steps: list[PrintedStep] = []
    if kind != "cracked-area":
        parts["_asphalt"] = _asphalt_law(own)
        steps.append(_printed_asphalt(own))
    if kind in ("rut-depth", "roughness"):
        parts["_unbound"] = _unbound_law(own, *_needed(given, "water_table"))
        steps.append(_printed_unbound(own))
    if kind in ("cracked-area", "roughness"):
        parts["life"] = _cracking_life(own, *_needed(given, "air_voids", "binder_volume"))
        steps.append(_printed_cracking(own))
    cracked = f"100 / (1 + exp({_cracking_exponent(own).replace('D', 'damage')}))"
    cracked = _in_mm(re.sub(r"\bs\b", f"({_SLOPE})", cracked))
    formula, error = {
        "asphalt-rut-depth": ("asphalt_rut", _rut_error("asphalt_rut")),
        "rut-depth": (_RUT, f"sqrt({' + '.join(f'{_rut_error(x)}^2' for x in _RUT_ERRORS)})"),
        "cracked-area": (cracked, _CRACKING_ERROR.replace("FC", "value")),
        "roughness": (_roughness(given, cracked), _ROUGHNESS_ERROR),
    }[kind]
    return DistressModel(
        formula=formula,
        standard_error=error,
        source=f"{TITLE} ({edition})",
        positions="auto" if "life" in parts else "guide",
        _distress=kind,
        _steps=(*steps, *_PRINTED[kind]),
        **parts,
    )


def _needed(given: dict[str, Any], *keys: str) -> list[Any]:
    for key in keys:
        if key not in given:
            raise InputError(PROPERTIES[key].absence(key))
    return [given[key] for key in keys]


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


_DEPTH_FACTOR = {
    "k_z": "(C_1 + C_2 * D) * 0.328196^D",
    "C_1": "-0.1039 * H^2 + 2.4868 * H - 17.342",
    "C_2": "0.0172 * H^2 - 1.7331 * H + 27.428",
}


def _asphalt_law(own: Edition) -> AsphaltLaw:
    depth, thickness, celsius = sympy.symbols("depth asphalt_thickness temperature")
    k_z = chained_equations(_DEPTH_FACTOR, {"D": depth / INCH, "H": thickness / INCH})["k_z"]
    k1, k_t, k_n = own.asphalt
    warmth = sympy.Max(1.8 * celsius + 32, 1e-9, evaluate=False) ** (k_t * own.beta_r2)
    return AsphaltLaw(own.beta_r1 * 10**k1 * k_z * warmth, 1, sympy.sympify(k_n * own.beta_r3))


def _printed_asphalt(own: Edition) -> PrintedStep:
    (k1, k_t, k_n), (b1, b2, b3) = own.asphalt, map(_shown, (own.beta_r1, own.beta_r2, own.beta_r3))
    strain = f"ε_v * {b1} * k_z * 10^{k1} * T^({k_t} * {b2}) * N^({k_n} * {b3})"
    return PrintedStep(
        "Rut in the asphalt",
        equations_text({"ε_p": strain, **_DEPTH_FACTOR}),
        "The rut is Σ εp h over the sublayers. εv is the vertical strain at a sublayer's middle, D "
        "its depth and H all the asphalt in inches, and T its temperature in °F. The top half "
        "inch, a tension and a negative kz add nothing. By strain hardening, passes n that would "
        "each give a Nᵐ together give (Σ n a^(1/m))ᵐ.",
    )


_UNBOUND = {
    "c": "log(0.15 / 20) / (1e9^-β - 1)",
    "β": "10^(-0.61119 - 0.017638 * W_c)",
    "W_c": "51.712 * CBR^(-0.3586 * GWT^0.1192)",
    "CBR": "(M_r / 2555)^(1 / 0.64)",
}


def _unbound_law(own: Edition, water_table: Any) -> UnboundLaw:
    """c is the guide's ρ^β. Its R comes to 0.15 exp(c), which would overflow in a soft soil."""
    # So wet a soil already has the law's limit, a power of N, and a wetter would lose digits.
    bounded = _UNBOUND | {"W_c": f"min({_UNBOUND['W_c']}, 200)"}
    found = chained_equations(
        bounded, {"M_r": sympy.Symbol("E") / PSI, "GWT": water_table / (12 * INCH)}
    )
    granular, soil = (sympy.sympify(0.15 * ks) for ks in (own.ks_granular, own.ks_subgrade))
    return UnboundLaw(granular, soil, found["c"], found["β"])


def _printed_unbound(own: Edition) -> PrintedStep:
    equations = {
        "ε_p": "ε_v * k_s * R * exp(-(ρ / N)^β)",
        "R": "(0.15 * exp(ρ^β) + 20 * exp((ρ / 1e9)^β)) / 2",
        "ρ": "1e9 * (log(0.15 / 20) / (1 - 1e9^β))^(1 / β)",
        **{key: _UNBOUND[key] for key in ("β", "W_c", "CBR")},
        "δ": "ε_top * (1 - exp(-k * h_b)) / k",
        "k": "log(ε_top / ε_6) / 6",
    }
    return PrintedStep(
        "Rut in unbound layers",
        equations_text(equations),
        f"ks is {_shown(own.ks_granular)} for granular layers, and {_shown(own.ks_subgrade)} for "
        "soil. Mr is the layer's modulus in psi, and GWT the water table's depth in feet. A "
        "layer's rut is εp summed over its depth. The subgrade's is δ, from εp at its top and 6 in "
        "lower, with hb the inches to any rock. The seasons harden the material in their order.",
    )


def _cracking_life(own: Edition, air_voids: Any, binder_volume: Any) -> GuideModel:
    k, k_strain, k_modulus = own.fatigue
    factor = f"{k * mix_factor(air_voids, binder_volume)} * {_in_mm(f'({own.beta_f1}) * {_CH}')}"
    return GuideModel(
        formula=f"{factor} * strain^-({k_strain * own.beta_f2}) * E^-({k_modulus * own.beta_f3})",
        modulus_unit="psi",
        material="asphalt",
    )


def _cracking_exponent(own: Edition) -> str:
    return f"-2 * ({own.c1}) * s + ({own.c2}) * s * log10(100 * D)"


def _printed_cracking(own: Edition) -> PrintedStep:
    k, k_strain, k_modulus = own.fatigue
    b1, b2, b3, c1, c2 = map(_shown, own[-5:])
    equations = (
        "FC = 100 / (1 + exp(-2 * c_1 * s + c_2 * s * log10(100 * D)))",
        f"s = {_SLOPE}; c_1 = {c1}; c_2 = {c2}",
        f"N_f = {k} * β_f1 * C * C_H * ε_t^(-{k_strain} * {b2}) * E^(-{k_modulus} * {b3})",
        f"β_f1 = {b1}; C_H = {_CH}",
        *MIX_EQUATIONS,
    )
    return PrintedStep(
        "Cracking",
        "; ".join(equations),
        "FC is the per cent of the lane that is cracked, and D is Miner's sum of n / Nf under the "
        "worst asphalt layer. E is that layer's modulus in psi, and H all the asphalt in inches.",
    )


_RUT = "(asphalt_rut + granular_rut + subgrade_rut)"
_RUT_ERRORS = {
    "asphalt_rut": (0.24, 0.8026),
    "granular_rut": (0.1477, 0.6711),
    "subgrade_rut": (0.1235, 0.5012),
}
# The guide's formula falls to nothing at 33 in/mile, so its tenth for a new road is the least.
_ROUGHNESS_ERROR = (
    f"max((25.1148 * log({INCHES_A_MILE} * value) - 87.95062) / {INCHES_A_MILE}, value / 10)"
)


def _rut_error(part: str) -> str:
    factor, power = _RUT_ERRORS[part]
    return f"({INCH} * ({factor} * ({part} / {INCH})^{power} + 0.001))"


def _roughness(given: dict[str, Any], cracked: str) -> str:
    """In m/km."""
    feet_a_mile = 5.28 * given["thermal_cracking"]
    added = f"40 * {_RUT} / {INCH} + 0.4 * {cracked} + 0.008 * ({feet_a_mile})"
    if given["kind"] == "roughness" and given.keys() & {*_SITE}:
        rain, freezing, plasticity, finest, fine = _needed(given, *_SITE)
        wet = rain / INCH + 1
        frost, swell = wet * (1.8 * freezing + 1) * finest, wet * (plasticity + 1) * fine
        added += f" + 0.015 * (age^1.5 * log({frost}) + log({swell}))"
    return f"{given['initial_roughness']} + ({added}) / {INCHES_A_MILE}"


_STANDARD_ERROR = "The guide's standard error"
_PRINTED = {
    "asphalt-rut-depth": [
        PrintedStep(_STANDARD_ERROR, "S_e = 0.24 * δ_a^0.8026 + 0.001", "δa is the rut, in inches.")
    ],
    "rut-depth": [
        PrintedStep(
            _STANDARD_ERROR,
            "S_e = sqrt(S_a^2 + S_g^2 + S_s^2); "
            + "; ".join(
                f"S_{part[0]} = {factor} * δ_{part[0]}^{power} + 0.001"
                for part, (factor, power) in _RUT_ERRORS.items()
            ),
            "δa, δg and δs are the ruts in asphalt, granular layers and soil, in inches.",
        )
    ],
    "cracked-area": [PrintedStep(_STANDARD_ERROR, f"S_e = {_CRACKING_ERROR}", "In per cent.")],
    "roughness": [
        PrintedStep(
            "Roughness",
            "IRI = IRI_0 + 40 * δ + 0.4 * FC + 0.008 * TC + 0.015 * SF; "
            "SF = t^1.5 * log((P + 1) * (FI + 1) * p_02) + log((P + 1) * (PI + 1) * p_200)",
            "In in/mile, with the whole rut δ in inches, the thermal cracking TC in ft/mile, the "
            "age t in years, the rainfall P in inches, and the freezing index FI in °F-days. SF is "
            "0 if the site is not described.",
        ),
        PrintedStep(_STANDARD_ERROR, "S_e = 25.1148 * log(IRI) - 87.95062", "In in/mile."),
    ],
}

MODELS = {"tensile-strain": fatigue} | {kind: partial(distress, kind) for kind in _PRINTED}


def breaches(job: Job) -> Iterator[Breach]:
    for check in (x for x in job.checks if "cracked_limit" not in x.keys):
        yield Breach(
            "its limit on cracking",
            f"{check.name} fails only when half of the lane is cracked, and agencies usually allow "
            "25% at most. To design for that, give its model cracked_limit = 25",
            kind="advice",
        )
    for one in job.distresses:
        unbound = one.distress in ("rut-depth", "roughness")
        counts = unbound and one.keys["edition"] == 2020 and "ks_subgrade" not in one.keys
        if counts != ("soil" in one.keys):
            text = f"{one.name}.model.soil has no effect here"
            if counts:
                text = (
                    f'{one.name} takes the subgrade as coarse. A fine one ruts less: soil = "fine"'
                )
            yield Breach("its kinds of soil", text, kind="advice")
        if one.distress == "roughness" and not one.keys.keys() & {*_SITE}:
            yield Breach(
                "its site factor",
                f"{one.name} has none, but frost and swelling roughen real roads by about 0.02 "
                f"m/km a year. Give its model {', '.join(_SITE)}",
            )
        if one.distress == "roughness" and "thermal_cracking" not in one.keys:
            text = f"{one.name} has none, since it is not predicted. Give it as thermal_cracking"
            yield Breach("its thermal cracking", text, kind="advice")


def thickness_breaches(job: Job) -> Iterator[Breach]:
    asphalt = sum(job.value(x, "thickness") for x in job.layers if x.name in job.asphalt)
    for one in (x for x in job.distresses if x.distress != "cracked-area"):
        yield Breach(
            "its factor for depth",
            "beyond 12 in (305 mm) of asphalt, it makes the asphalt's rut fade, and at 20 in "
            f"there is none. So the rut in {one.name} may be too small",
            asphalt > _THICKEST + 0.1,
        )


def not_made(job: Job) -> Iterator[str]:
    made = {one.distress for one in job.distresses} | ({"cracked-area"} if job.checks else set())
    kinds = ("rut-depth", "asphalt-rut-depth", "cracked-area", "roughness")
    yield from (kind.replace("-", " ") for kind in kinds if kind not in made)
    yield from ("top-down cracking", "thermal cracking")
