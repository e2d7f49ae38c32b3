"""India's IRC:37-2018."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import Any

import numpy as np
import sympy
from scipy import special

from lrfd.errors import InputError
from lrfd.guides._half_space import equivalent_half_space
from lrfd.guides._mix import MIX_EQUATIONS, mix_factor, mix_terms
from lrfd.models.axles import Axle
from lrfd.models.catalogue import Choice, Level
from lrfd.models.equivalence import Equivalence
from lrfd.models.guide_job import Breach, Job
from lrfd.models.guide_modulus import GranularModulus
from lrfd.models.inputs import AIR_VOIDS, BINDER_VOLUME, Range
from lrfd.models.life import FatigueModel, RuttingModel
from lrfd.models.pavement import Layer
from lrfd.models.printed import (
    ALLOWED_AXLES,
    MODULUS,
    TENSILE_STRAIN,
    TENSILE_STRESS,
    VERTICAL_STRAIN,
    Printed,
    Term,
    in_microstrain,
)
from lrfd.models.site import GuideModel, Lookup, Site
from lrfd.models.solved_layers import granular_courses, kind_of_support, soils_as_one, soils_of

NAME, TITLE = "irc37-2018", "IRC:37-2018"
_RELIABILITY = Level(
    0.5, 90, "80 or 90 per cent (or 0.8 or 0.9), or 50 for the median", (True, True)
)
PROPERTIES = {
    "air_voids": AIR_VOIDS,
    "binder_volume": BINDER_VOLUME,
    "reliability": _RELIABILITY,
    "important_road": Choice((True, False)),
    "strength": Range(0.1, 1.4, "the modulus of rupture, from 0.1 to 1.4 MPa", (True, True)),
    "cbr": Range(1, 100, "from 1 to 100 per cent, such as 8 for 8%", (True, True)),
}
_LEVELS = {80: 0.8, 90: 0.9, 50: 0.5, 0.8: 0.8, 0.9: 0.9, 0.5: 0.5}
GREATEST_SUBGRADE, SUBGRADE_CLAUSE = 100.0, "clause 6.4.2"  # MPa
ON_CEMENTED_SUBBASE = {"crushed-rock": 350.0, "gravel": 300.0}  # MPa, of a granular base
_CRACK_RELIEF, _CEMENTED_SUBBASE = 450.0, 600.0  # MPa
_AXLE = Axle(load=80e3, pressure=0.56, wheels="dual", spacing=310)
_FOURTH_POWER = Equivalence(
    f"By {TITLE}, a group of load P counts as (P / 80 kN)⁴ standard axles if it is a single axle, "
    "(P / 148 kN)⁴ if a tandem, and (P / 224 kN)⁴ if a tridem. Single tyres count (80 / 65)⁴ times "
    "as much.",
    load=80e3,
    power=4,
    groups=(1, (160 / 148) ** 4, (240 / 224) ** 4),
    single_tyres=(80 / 65) ** 4,
)
_COMMON: dict[str, Any] = {"positions": "guide", "axle": _AXLE, "_equivalence": _FOURTH_POWER}
_CEMENTED: dict[str, Any] = {
    "positions": "guide",
    "axle": _AXLE,
    "material": "cemented",
    "pressure": 0.8,
}
_HEAVY_TRAFFIC, _FOR_90_PER_CENT = 10e6, 20e6  # standard axles


def _at(reliability: float, at_80: float, at_90: float) -> tuple[float, dict[str, Any]]:
    """A coefficient, and its margin. Through the two levels, one lognormal gives the median."""
    if reliability not in _LEVELS:
        raise InputError(_RELIABILITY.complaint("reliability", reliability))
    if (level := _LEVELS[reliability]) > 0.5:
        return {0.8: at_80, 0.9: at_90}[level], {"built_in_reliability": level}
    z_80, z_90 = special.ndtri([0.8, 0.9]).tolist()
    scatter = math.log10(at_80 / at_90) / (z_90 - z_80)
    return at_80 * 10 ** (z_80 * scatter), {"scatter": scatter}


def _level(margin: dict[str, Any]) -> str:
    """The end of a symbol's meaning."""
    level = margin.get("built_in_reliability")
    return (
        f", at a reliability of {level:.0%}"
        if level
        else ", as the median of the guide's two forms"
    )


def fatigue(
    reliability: float, air_voids: float, binder_volume: float, important_road: bool = False
) -> FatigueModel:
    """`important_road` only says which reliability the guide asks for."""
    k, margin = _at(reliability, 1.6064e-4, 0.5161e-4)
    terms = (
        Term("N_f", ALLOWED_AXLES + _level(margin)),
        *mix_terms(air_voids, binder_volume),
        TENSILE_STRAIN,
        MODULUS._replace(symbol="M_Rm"),
    )
    equations = (f"N_f = {k / 1e-4:.9g}e-4 * C * (1 / ε_t)^3.89 * (1 / M_Rm)^0.854", *MIX_EQUATIONS)
    return FatigueModel(
        k1=k * mix_factor(air_voids, binder_volume),
        k2=3.89,
        k3=0.854,
        source=f"{TITLE}, clause 3.6.2",
        _printed=Printed(equations, terms, "20% of the surface is cracked"),
        **margin | _COMMON,
    )


def rutting(reliability: float, important_road: bool = False) -> RuttingModel:
    k, margin = _at(reliability, 4.1656e-8, 1.41e-8)
    terms = (Term("N_R", ALLOWED_AXLES + _level(margin)), VERTICAL_STRAIN)
    return RuttingModel(
        c1=k,
        c2=4.5337,
        source=f"{TITLE}, clause 3.6.1",
        _printed=Printed(
            (f"N_R = {k / 1e-8:.9g}e-8 * (1 / ε_v)^4.5337",), terms, "the rut is 20 mm deep"
        ),
        **margin | _COMMON,
    )


def _rf(site: Site) -> Any:
    return np.where(np.round(site.traffic, 3) > _HEAVY_TRAFFIC, 1.0, 2.0)


def cemented_by_strain(important_road: bool = True) -> GuideModel:
    life = "((113000 / E^0.804 + 191) / (1e6 * strain))^12"
    rf = Lookup("RF", "2, or 1 above 10 million standard axles", _rf)
    meaning = "1 on an important road or above 10 million standard axles, and else 2"
    terms = (
        Term("N", ALLOWED_AXLES),
        Term("RF", meaning, 1.0 if important_road else "RF"),
        MODULUS,
        in_microstrain("ε_t", TENSILE_STRAIN),
    )
    return GuideModel(
        formula=life if important_road else f"RF * {life}",
        lookups=() if important_road else (rf,),
        built_in_reliability=True,
        _printed=Printed(("N = RF * ((113000 / E^0.804 + 191) / ε_t)^12",), terms),
        source=f"{TITLE}, clause 3.6.3.1",
        _equivalence=_FOURTH_POWER,
        **_CEMENTED,
    )


def cemented_by_stress(strength: float) -> GuideModel:
    """This check alone solves each axle of a spectrum."""
    terms = (
        Term("N_fi", "the passes of that axle that it can take"),
        TENSILE_STRESS,
        Term("M_Rup", "the modulus of rupture, in MPa", strength),
    )
    return GuideModel(
        formula=f"10^((0.972 - stress / {strength}) / 0.0825)",
        axles_apart=True,
        caution="is meant for the whole spectrum of axles, whose heaviest do nearly all its damage",
        _printed=Printed(("log10(N_fi) = (0.972 - σ_t / M_Rup) / 0.0825",), terms),
        source=f"{TITLE}, clause 3.6.3.2",
        **_CEMENTED,
    )


MODELS = {
    "tensile-strain": fatigue,
    ("tensile-strain", "cemented"): cemented_by_strain,
    "tensile-stress": cemented_by_stress,
    "compressive-strain": rutting,
}


def subgrade_modulus(cbr: float, *, continuous: bool = False) -> sympy.Expr:
    """The rule steps down by 1.4% at a CBR of 5. `continuous` joins that to 5.5 by a line."""
    line = 50 + (cbr - 5) * (17.6 * 5.5**0.64 - 50) / 0.5
    joined = [(line, cbr < 5.5)] if continuous else []
    return sympy.Piecewise((10 * cbr, cbr <= 5), *joined, (17.6 * cbr**0.64, True))


# In mm, on 1 MPa: that of the half-space under the circle of clause 6.4.1.
HALF_SPACE_DEFLECTION = 2 * (1 - 0.35**2) * 0.56 * math.sqrt(40e3 / (math.pi * 0.56))


def effective_modulus(
    moduli: Sequence[sympy.Expr], thicknesses: Sequence[sympy.Expr]
) -> sympy.Expr:
    """Of soil in several layers, by clause 6.4.1."""
    return equivalent_half_space(len(moduli), 40e3, 0.56, 0.35)(*moduli, *thicknesses)


def granular_modulus(layers: Sequence[str], support: str, kind: str, aggregate: str | None) -> str:
    """The formula for neighbouring granular layers, which count as one.

    support, kind: the name of the modulus below them, and the `kind_of_support`.
    """
    if kind == "cemented subbase":
        return f"{ON_CEMENTED_SUBBASE[aggregate or 'crushed-rock']:g}"
    if kind == "cemented base":
        return f"{_CRACK_RELIEF:g}"
    thickness = " + ".join(f"{layer}.thickness" for layer in layers)
    return f"0.2 * ({thickness})^0.45 * {support}"


def granular_breaches(
    names: Sequence[str],
    support: Layer,
    kind: str,
    rules: Sequence[GranularModulus],
    soils: Sequence[Layer],
) -> Iterator[Breach]:
    """Of the granular layers that have these `rules`, and lie on this support."""
    layers, stated = " and ".join(names), any(rule.aggregate for rule in rules)
    if kind == "cemented subbase" and not (support.material and stated):
        text = (
            f"{support.name} is taken as a cemented subbase, on which {layers} has 350 MPa as "
            'crushed rock, or 300 with aggregate = "gravel"'
        )
        yield Breach("clause 8.1", text, kind="modulus")
    if kind == "cemented base":
        text = f"{layers} lies on a cemented base, so it has the 450 MPa of a crack-relief layer"
        yield Breach("clause 8.3", text, kind="modulus")
    if kind != "cemented subbase" and stated:
        text = f"the aggregate of {layers} has no effect, since it lies on no cemented subbase"
        yield Breach("clause 8.1", text, kind="modulus")
    if kind == "unbound" and support not in soils:
        yield Breach(
            "clause 7.2.3",
            f"all the granular layers count as one, on the subgrade, but the rule for {layers} "
            f"starts from {support.name}, which makes it too stiff. Give {support.name} the rule "
            'too, or the material "soil" or "cemented"',
        )


PRINTED_MODULI = {
    "cbr": (
        "M_RS = 10 * CBR; M_RS = 17.6 * CBR^0.64",
        "In MPa. The first is up to a CBR of 5, and the second above (clause 6.3). The subgrade "
        "has at most 100 MPa (clause 6.4.2).",
    ),
    "effective": (
        "M_RS = 2 * (1 - μ^2) * p * a / δ",
        "δ is the deflection of the soils alone under one circle of 40 kN, with p = 0.56 MPa, "
        "a = 150.8 mm and μ = 0.35 (clause 6.4.1).",
    ),
    "unbound": (
        "M_RGRAN = 0.2 * h^0.45 * M_RSUPPORT",
        "In MPa, with h the whole granular thickness in mm (clause 7.2.3).",
    ),
    "cemented subbase": (
        "",
        "On a cemented subbase, crushed rock has 350 MPa and gravel 300 (clause 8.1).",
    ),
    "cemented base": ("", "A crack-relief layer on a cemented base has 450 MPa (clause 8.3)."),
}


def breaches(job: Job) -> Iterator[Breach]:
    yield from _traffic_breaches(job)
    yield from _subgrade_breaches(job)
    yield from _base_breaches(job)
    yield from _stiff_granular(job)


def _traffic_breaches(job: Job) -> Iterator[Breach]:
    important = any(check.keys.get("important_road") for check in job.checks)
    for check in (x for x in job.checks if "reliability" in x.keys):
        heavy, level = np.round(check.standard_axles, 3) >= _FOR_90_PER_CENT, check.reliability or 1
        road = "an important road" if important else f"{check.standard_axles.max() / 1e6:.3g} msa"
        designed = f"but {check.name} is designed for {100 * level:.3g}%"
        yield Breach(
            "clause 3.7",
            f"the reliability is 90% from 20 msa, and on important roads, {designed} on {road}",
            (heavy | important) & (level < 0.8999),
        )
        lighter = ~(heavy | important) & (level < 0.7999)
        yield Breach("clause 3.7", f"the reliability is at least 80%, {designed}", lighter)
        if check.by_day and (growth := job.central(f"{check.traffic}.growth")) is not None:
            text = f"growth is taken as at least 5%, but {check.traffic}.growth is less"
            yield Breach("clause 4.2.2", text, growth < 0.04999, "advice")


def _subgrade_breaches(job: Job) -> Iterator[Breach]:
    soils = soils_of(job.layers)
    if soils_as_one(job.layers):
        return
    if len(soils) > 1:
        yield Breach(
            "clause 6.4.1",
            f"soil in several layers is one half-space with an effective modulus, but "
            f"{' and '.join(x.name for x in soils)} are solved apart. For plain soils with no "
            f'rigid base, modulus = {{ guide = "{NAME}", cbr = ... }} on each applies the rule',
            np.sum([job.has(x.name) for x in soils], axis=0) > 1,
        )
    modulus = job.value(soils[0], "modulus")
    yield Breach(
        SUBGRADE_CLAUSE,
        f"the subgrade's modulus is at most {GREATEST_SUBGRADE:g} MPa, but {soils[0].name} has "
        f"{modulus.max():.4g}",
        (modulus > GREATEST_SUBGRADE + 0.01) & job.has(soils[0].name),
    )


def _base_breaches(job: Job) -> Iterator[Breach]:
    supports = [support for _, support in granular_courses(job.layers)]
    for layer in (x for x in job.layers if x.material == "cemented" or x in supports):
        if kind_of_support(layer) == "cemented subbase":
            modulus = job.value(layer, "modulus")
            text = f"a cemented subbase has 600 MPa, but {layer.name} has {modulus.max():.4g}"
            yield Breach(
                "clause 7.3.2", text, (modulus > _CEMENTED_SUBBASE + 0.01) & job.has(layer.name)
            )
    for layer, below in pairwise(job.layers):
        if layer.material != "granular" or below.material != "cemented":
            continue
        on_subbase = kind_of_support(below) == "cemented subbase"
        most = max(ON_CEMENTED_SUBBASE.values()) if on_subbase else _CRACK_RELIEF
        modulus = job.value(layer, "modulus")
        yield Breach(
            "clause 8.1" if on_subbase else "clause 8.3",
            f"a granular layer on a {kind_of_support(below)} has at most {most:g} MPa, but "
            f"{layer.name} has {modulus.max():.4g}",
            (modulus > most + 0.01) & job.has(layer.name) & job.has(below.name),
        )


def _stiff_granular(job: Job) -> Iterator[Breach]:
    """Granular layers on the soil, whose moduli are given, against those of the guide's rule."""
    soils = soils_of(job.layers)
    course = list(takewhile(lambda x: x.material == "granular", job.layers[-len(soils) - 1 :: -1]))
    if not course or any(isinstance(x.modulus, GranularModulus) or x.law for x in course):
        return
    thicknesses = np.array([job.value(x, "thickness") for x in course])
    given = np.average([job.value(x, "modulus") for x in course], axis=0, weights=thicknesses)
    support = np.minimum(job.value(soils[0], "modulus"), GREATEST_SUBGRADE)
    ruled = 0.2 * thicknesses.sum(axis=0) ** 0.45 * support
    stiffer = (given > 1.1 * ruled) & np.any([job.has(x.name) for x in course], axis=0)
    at = stiffer.argmax()
    yield Breach(
        "clause 7.2.3",
        f"granular material on this subgrade has {ruled[at]:.3g} MPa, but "
        f"{' with '.join(x.name for x in reversed(course))} has {given[at]:.4g}. To follow the "
        f'rule, write modulus = {{ guide = "{NAME}" }}',
        stiffer,
    )


def thickness_breaches(job: Job) -> Iterator[Breach]:
    bases, subbases = (_cemented(job, kind) for kind in ("cemented base", "cemented subbase"))
    granular = [
        x
        for x in job.layers[:-1]
        if x.material == "granular" or isinstance(x.modulus, GranularModulus)
    ]
    heavy = np.max([x.standard_axles for x in job.checks], axis=0).round(3) > _FOR_90_PER_CENT
    asphalt = [x for x in job.layers if x.name in job.asphalt]
    for clause, what, least, layers, where in (
        ("7.3.1", "a cemented subbase", 200, subbases, True),
        ("8.1", "an unbound base", 150, granular, not bases),
        ("8.2.1", "a cemented base", 100, bases, True),
        ("9.2", "above 20 msa, the asphalt on a cemented base", 100, asphalt, heavy & bool(bases)),
    ):
        if layers:
            total = np.sum([job.value(x, "thickness") for x in layers], axis=0)
            present = np.any([job.has(x.name) for x in layers], axis=0)
            present |= layers is granular and not subbases  # a road needs some base
            names = " with ".join(x.name for x in layers)
            text = f"{what} is at least {least} mm, and {names} is thinner"
            yield Breach(f"clause {clause}", text, where & present & (total < least - 0.05))


def _cemented(job: Job, kind: str) -> list[Layer]:
    return [x for x in job.made_of("cemented") if kind_of_support(x) == kind]


def not_made(job: Job) -> Iterator[str]:
    if job.asphalt and not job.is_checked("tensile-strain", job.asphalt):
        yield "fatigue of the asphalt (clause 3.6.2)"
    if not job.is_checked("compressive-strain"):
        yield "rutting of the subgrade (clause 3.6.1)"
    bases = [x.name for x in _cemented(job, "cemented base")]
    if bases and not job.is_checked("tensile-strain", bases):
        yield "fatigue of the cemented base, by its strain (clause 3.6.3.1)"
    if bases and not job.is_checked("tensile-stress", bases):
        yield "the cemented base's damage under the spectrum of axles (clause 3.6.3.2)"
    yield "the subbase and any cemented base under construction traffic (clause 7.2.2)"
    yield "the asphalt's modulus, against the guide's table by binder and temperature (clause 9.2)"
    yield "the subgrade's least CBR (clause 6.4.3)"
