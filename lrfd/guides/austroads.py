"""Austroads' Pavement Design of 2004."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from lrfd.guides._mix import binder_term
from lrfd.models.axles import Axle
from lrfd.models.guide_job import Breach, Job
from lrfd.models.inputs import BINDER_VOLUME, Range
from lrfd.models.life import MICROSTRAIN, FatigueModel, RuttingModel
from lrfd.models.printed import (
    ALLOWED_AXLES,
    TENSILE_STRAIN,
    VERTICAL_STRAIN,
    Printed,
    Term,
    in_microstrain,
)
from lrfd.models.solved_layers import is_sublayered, kind_of_support, soils_of

NAME, TITLE = "austroads", "Austroads"
PROPERTIES = {
    "binder_volume": BINDER_VOLUME,
    "reliability_factor": Range(0.67, 2.5, "from 0.67 to 2.5", (True, True)),
    "repetitions_per_esa": Range(0.1, 100, "from 0.1 to 100", (True, True)),
    "cbr": Range(1, 100, "from 1 to 100 per cent, such as 8 for 8%", (True, True)),
}
ANISOTROPY = 2.0  # of granular material and soil
GREATEST_SUBGRADE, SUBGRADE_CLAUSE = 150.0, "its rule for the subgrade"  # MPa
_SUBLAYERS = 5
_AXLE = Axle(load=80e3, pressure=0.75, wheels="dual", spacing=330, track=1800)
_COUNTS = (
    "counts standard axle repetitions, not ESALs. They differ by mode: the Guide's first example "
    "has 1.6 for each ESA on the subgrade. Give the model its repetitions_per_esa, or 1 if the "
    "traffic already counts them"
)


def fatigue(
    binder_volume: float, reliability_factor: float, repetitions_per_esa: float | None = None
) -> FatigueModel:
    terms = (
        Term("RF", "the reliability factor", reliability_factor),
        binder_term(binder_volume),
        Term("S_mix", "the layer's modulus, in MPa", "E"),
        in_microstrain("με", TENSILE_STRAIN),
    )
    life = "RF * (6918 * (0.856 * V_b + 1.08) / (S_mix^0.36 * με))^5"
    return FatigueModel(
        k1=reliability_factor
        * (6918 * (0.856 * binder_volume + 1.08) * MICROSTRAIN) ** 5
        / (repetitions_per_esa or 1),
        k2=5,
        k3=0.36 * 5,
        built_in_reliability=True,
        **_common(life, terms, repetitions_per_esa),
    )


def rutting(repetitions_per_esa: float | None = None) -> RuttingModel:
    terms = (in_microstrain("με", VERTICAL_STRAIN),)
    return RuttingModel(
        c1=(9300 * MICROSTRAIN) ** 7 / (repetitions_per_esa or 1),
        c2=7,
        **_common("(9300 / με)^7", terms, repetitions_per_esa),
    )


def _common(
    life: str, terms: tuple[Term, ...], repetitions_per_esa: float | None
) -> dict[str, Any]:
    printed = Printed((f"N = {life}",), (Term("N", ALLOWED_AXLES), *terms))
    if repetitions_per_esa:
        counts = (
            Term("N_ESA", "the ESAs that it can take"),
            Term("N", "the standard axle repetitions that it can take"),
            Term("k", "the repetitions for each ESA", repetitions_per_esa),
        )
        printed = Printed(("N_ESA = N / k", f"N = {life}"), (*counts, *terms))
    return {
        "source": "Austroads, Pavement Design (2004)",
        "axle": _AXLE,
        "caution": "" if repetitions_per_esa else _COUNTS,
        "_printed": printed,
    }


MODELS = {"tensile-strain": fatigue, "compressive-strain": rutting}


def subgrade_modulus(cbr: float, *, continuous: bool = False) -> sympy.Expr:
    """The vertical one."""
    return 10 * cbr


def sublayer_moduli(own: sympy.Expr, below: sympy.Expr, thickness: sympy.Expr) -> list[sympy.Expr]:
    """From the top down, each is the same multiple of the next.

    A support that is stiffer than the material leaves every sublayer at the material's own modulus.
    """
    top = sympy.Min(own, below * 2 ** (thickness / 125), evaluate=False)
    fall = sympy.Min(1, below / top, evaluate=False)
    return [top * fall ** (number / _SUBLAYERS) for number in range(_SUBLAYERS)]


PRINTED_MODULI = {
    "cbr": ("E_v = min(10 * CBR, 150)", "In MPa. The horizontal modulus is half of it."),
    "sublayers": (
        "E_1 = min(E_own, E_below * 2^(t / 125)); R = (E_1 / E_below)^(1 / 5)",
        "There are five equal sublayers, and t is their whole thickness in mm. The top one has the "
        "vertical modulus E₁, and each has R times that of the one below it, with R at least 1.",
    ),
}


def breaches(job: Job) -> Iterator[Breach]:
    soils = soils_of(job.layers)
    unbound = [x for x in job.layers if x in soils or _is_granular(job, x.name)]
    isotropic = {x.name: (job.value(x, "anisotropy") < 1.5) & job.has(x.name) for x in unbound}
    if names := [name for name, where in isotropic.items() if where.any()]:
        yield Breach(
            "its materials",
            "its criteria were fitted to granular layers and soil that are half as stiff sideways, "
            f"but {', '.join(names)} {'is' if len(names) == 1 else 'are'} not, so the life may be "
            'several times too long. Give the soil modulus = { guide = "austroads", cbr = ... }, '
            'and the granular material { guide = "austroads", top_modulus = ... }',
            np.any(list(isotropic.values()), axis=0),
        )
    granular = [x for x in unbound if x not in soils]
    below = job.layers[job.layers.index(granular[-1]) + 1] if granular else None
    ruled = any(is_sublayered(x) or x.law for x in granular)
    if below in soils and len(granular) < _SUBLAYERS and not ruled:
        yield Breach(
            "its sublayers",
            f"granular material on soil is five sublayers that soften downwards, but "
            f"{granular[-1].name} has one modulus. Give one layer the whole thickness, and "
            'modulus = { guide = "austroads", top_modulus = ... }',
        )
    elif ruled and len(granular) > 1 and any(map(is_sublayered, granular)):
        yield Breach(
            "its sublayers",
            f"all the granular material is sublayered together, but it is here in "
            f"{', '.join(x.name for x in granular)}. Give one layer their whole thickness",
        )
    modulus = job.value(soils[0], "modulus")
    yield Breach(
        SUBGRADE_CLAUSE,
        f"the subgrade's modulus is at most {GREATEST_SUBGRADE:g} MPa, but {soils[0].name} has "
        f"{modulus.max():.4g}",
        modulus > GREATEST_SUBGRADE + 0.01,
    )


def _is_granular(job: Job, name: str) -> bool:
    (layer,) = (x for x in job.layers if x.name == name)
    if layer.material or is_sublayered(layer):
        return layer.material in ("granular", None)
    return name not in job.asphalt and kind_of_support(layer) != "bound"


def not_made(job: Job) -> Iterator[str]:
    if job.asphalt and not job.is_checked("tensile-strain"):
        yield "fatigue of the asphalt"
    if not job.is_checked("compressive-strain"):
        yield "rutting, by the strain on the subgrade"
    if job.made_of("cemented"):
        yield "fatigue of cemented material"
    yield "the reliability factor and the top granular modulus, against the Guide's tables"
