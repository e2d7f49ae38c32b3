"""France's NF P98-086. It gives allowable responses, which are turned round here into lives."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lrfd.errors import InputError
from lrfd.models.axles import Axle
from lrfd.models.catalogue import Choice, Level
from lrfd.models.guide_job import Breach, GuideCheck, Job
from lrfd.models.inputs import Range
from lrfd.models.printed import Printed, Term
from lrfd.models.site import GuideModel, Lookup, Site


class Mix(NamedTuple):
    material: str
    at_a_million: float  # the strain or the stress in MPa that it bears 1e6 times
    slope: float  # -1 / b
    sn: float  # the standard deviation of log N
    kc: float
    modulus_at_10: float = 0.0  # MPa
    kd: float = 1.0


MIXES = {
    "BBSG2": Mix("asphalt", 100e-6, 5, 0.25, 1.1, 9310),
    "BBSG3": Mix("asphalt", 100e-6, 5, 0.25, 1.1, 9310),
    "GB2": Mix("asphalt", 80e-6, 5, 0.30, 1.3, 11_880),
    "GB3": Mix("asphalt", 90e-6, 5, 0.30, 1.3, 11_880),
    "GB4": Mix("asphalt", 100e-6, 5, 0.30, 1.3, 14_300),
    "EME2": Mix("asphalt", 130e-6, 5, 0.25, 1.0, 16_940),
    "GC-T3": Mix("cemented", 0.75, 15, 1, 1.4),
    "GC-T4": Mix("cemented", 1.20, 15, 1, 1.4, kd=0.8),
}
NAME, TITLE = "nf-p98-086", "NF P98-086"
PROPERTIES = {
    "mix": Choice(MIXES),
    "risk": Level(0.001, 0.5, "from 0.001 to 0.5, such as 0.05 or 5%", (True, True)),
    "thickness_std": Range(1, 100, "from 1 to 100 mm", (True, True)),
}
_COMMON: dict[str, Any] = {
    "positions": "guide",
    "axle": Axle(load=130e3, pressure=0.662, wheels="dual", spacing=375),
}
_LIGHT_TRAFFIC = 250_000
# Each class of traffic, with the heavy vehicles a day in the design lane at which it starts.
_CLASSES = {"T5": 0, "T4": 25, "T3": 50, "T2": 150, "T1": 300, "T0": 750, "TS": 2000, "TEX": 5000}
# In per cent, for those classes. A cemented layer's depends on what lies above it.
_RISKS = {
    "bituminous": (30, 30, 25, 12, 5, 2, 1, 1),
    "semi-rigid": (25, 25, 12, 7.5, 5, 2.5, 1, 1),
    "inverted": (25, 25, 24, 15, 10, 5, 2, 1),
    "mixed": (50, 50, 35, 20, 10, 3, 2, 1),
}
_AXLES = Term("NE", "the 130 kN axles of the design period", "traffic")


def _ks(site: Site) -> Any:
    below = np.round(site.modulus_below(), 6)
    return 1 / np.select([below < 50, below < 80, below < 120], [1.2, 1.1, 1.065], 1.0)


def _sh(site: Site) -> Any:
    """The base is all the asphalt under the surfacing."""
    in_base = site.layer in site.asphalt[1:]
    thickness = sum(
        site.central(f"{x}.thickness") for x in (site.asphalt[1:] if in_base else [site.layer])
    )
    return np.interp(thickness, (100, 150), (0.01, 0.025))


def _a(site: Site) -> Any:
    return np.where(np.round(site.traffic, 3) <= _LIGHT_TRAFFIC, 0.016, 0.012)


_KS = Lookup(
    "ks",
    "1/1.2 on less than 50 MPa, 1/1.1 on less than 80, 1/1.065 on less than 120",
    _ks,
    by_support=True,
)
_SH = Lookup("Sh", "in m: 0.01 up to 100 mm of asphalt base, and 0.025 from 150 mm", _sh)
_A = Lookup("A", "0.012, or 0.016 up to 250,000 standard axles", _a)


def _fatigue(mix: str, material: str, ratio: str, risk: float | None, sh: str) -> GuideModel:
    """`ratio` is the mix's strength over the response, with no factor."""
    given, risk = MIXES[mix], None if risk == 0.5 else risk  # that is the median
    if given.material != material:
        response = "tensile-stress" if material == "asphalt" else "tensile-strain"
        raise InputError(f"mix is {mix}, which is {given.material}, and is checked by {response}")
    life = f"1e6 * ({given.kc * given.kd} * ks * {given.at_a_million} * {ratio})^{given.slope}"
    if risk is not None:  # kr, raised to the same power
        life += f" * 10^({special.ndtri(risk)} * sqrt({given.sn}^2 + ({2 * given.slope} * {sh})^2))"
    return GuideModel(
        formula=life,
        source=f"NF P98-086, {mix}",
        built_in_reliability=None if risk is None else 1 - risk,
        scatter=given.sn if risk is None else 0.0,
        lookups=(_KS, _SH) if "Sh" in life else (_KS,),
        material=material,
        thickness_margin=True,
        _printed=_printed(given, risk, sh),
        **_COMMON,
    )


def _printed(mix: Mix, risk: float | None, sh: str) -> Printed:
    terms = [
        _AXLES,
        Term("b", "the slope of the mix's fatigue line", -1 / mix.slope),
        Term("k_c", "the mix's factor of calibration", mix.kc),
        Term("k_s", "the factor for a weak support", "ks"),
        Term("k_r", "the factor for the risk", 1.0 if risk is None else None),
    ]
    margin: tuple[str, ...] = ()
    if risk is not None:
        margin = ("k_r = 10^(-u * b * δ)", "δ = sqrt(SN^2 + (2 * S_h / b)^2)")
        terms += [
            Term("u", f"the normal deviate of a risk of {100 * risk:g}%", special.ndtri(risk)),
            Term("SN", "the scatter of log N", mix.sn),
            Term("S_h", "the scatter of the thickness, in m", sh),
        ]
    if mix.material == "cemented":
        terms += [
            Term("σ_adm", "the allowable stress, in MPa"),
            Term("σ_6", "the stress that the mix bears a million times, in MPa", mix.at_a_million),
            Term("k_d", "the factor for cracks and joints", mix.kd),
        ]
        equation = "σ_adm = σ_6 * (NE / 1e6)^b * k_r * k_c * k_s * k_d"
        return Printed((equation, *margin), tuple(terms), allowable=1.0)
    terms += [
        Term("ε_adm", "the allowable strain, in microstrain"),
        Term("ε_6", "the microstrain that the mix bears a million times", 1e6 * mix.at_a_million),
        Term("E_10", "the mix's modulus at 10 °C, in MPa", mix.modulus_at_10),
        Term("E", "the layer's modulus, in MPa", "E"),
    ]
    equation = "ε_adm = ε_6 * sqrt(E_10 / E) * (NE / 1e6)^b * k_r * k_c * k_s"
    return Printed((equation, *margin), tuple(terms), allowable=1e-6)


def asphalt(mix: str, risk: float | None = None, thickness_std: float | None = None) -> GuideModel:
    ratio = f"sqrt({MIXES[mix].modulus_at_10} / E) / strain"
    return _fatigue(
        mix, "asphalt", ratio, risk, f"{thickness_std / 1000}" if thickness_std else "Sh"
    )


def cemented(mix: str, risk: float | None = None, thickness_std: float = 30.0) -> GuideModel:
    return _fatigue(mix, "cemented", "1 / stress", risk, f"{thickness_std / 1000}")


def soil() -> GuideModel:
    terms = (
        Term("ε_adm", "the allowable vertical strain"),
        Term("A", "0.012, or 0.016 up to 250,000 axles", "A"),
        _AXLES,
    )
    return GuideModel(
        formula="(A / strain)^(1 / 0.222)",
        source="NF P98-086",
        lookups=(_A,),
        _printed=Printed(("ε_adm = A * NE^-0.222",), terms, allowable=1.0),
        **_COMMON,
    )


MODELS = {"tensile-strain": asphalt, "tensile-stress": cemented, "compressive-strain": soil}


def breaches(job: Job) -> Iterator[Breach]:
    for first, check in job.shared_counts():
        # `esals` is the NE that the designer has chosen, and many give one for the whole road.
        per_truck = str(check.counted_by).endswith("esals_per_truck")
        if per_truck or check.response == "tensile-stress":
            yield Breach(
                "annex C",
                f"CAM differs by material, but {check.name} has the count of {first.name}, from "
                f"{check.counted_by}. One class of road has 0.5 for asphalt, 0.8 for cemented "
                "layers and 1.0 for soil. Count trucks_per_day, and give each criterion its CAM as "
                "esals_per_truck",
            )
    for check in job.checks:
        trucks = job.trucks(check)
        if trucks is None or check.reliability is None or check.response == "compressive-strain":
            continue
        classes = np.searchsorted(list(_CLASSES.values()), np.round(trucks, 6), "right") - 1
        kind = _structure(job, check)
        allowed, risk = np.array(_RISKS[kind])[classes], 100 * (1 - check.reliability)
        worst = allowed.argmin()
        yield Breach(
            "its table of risks",
            f"a {kind} pavement in traffic class {list(_CLASSES)[classes[worst]]} has a risk of "
            f"{allowed[worst]:g}%, but {check.name} is designed for {risk:.3g}%",
            risk > allowed + 0.01,
        )


def _structure(job: Job, check: GuideCheck) -> str:
    if check.response == "tensile-strain":
        return "bituminous"
    above = job.layers[: job.layers.index(check.layer)]
    if any(layer.material == "granular" for layer in above):
        return "inverted"
    return "mixed" if sum(x.name in job.asphalt for x in above) > 1 else "semi-rigid"


def not_made(job: Job) -> Iterator[str]:
    if len(job.asphalt) > 1 and not job.is_checked("tensile-strain"):
        yield "fatigue of the asphalt base"
    for layer in job.made_of("cemented"):
        if not job.is_checked("tensile-stress", [layer.name]):
            yield f"fatigue of {layer.name}"
    if not job.is_checked("compressive-strain", [job.layers[-1].name]):
        yield "rutting of the platform"
    for layer in job.made_of("granular"):
        if not job.is_checked("compressive-strain", [layer.name]):
            yield f"rutting of {layer.name}"
    yield from ("frost and thaw", "the least and the greatest thickness of each lift")
