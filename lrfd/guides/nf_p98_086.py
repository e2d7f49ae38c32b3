"""France's NF P98-086. It gives allowable responses, which are turned round here into lives."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lrfd.errors import InputError
from lrfd.models.axles import Axle
from lrfd.models.catalogue import Choice, Level
from lrfd.models.inputs import Range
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
NAME = "nf-p98-086"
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
    "ks", "1/1.2 on less than 50 MPa, 1/1.1 on less than 80, 1/1.065 on less than 120", _ks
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
        **_COMMON,
    )


def asphalt(mix: str, risk: float | None = None, thickness_std: float | None = None) -> GuideModel:
    ratio = f"sqrt({MIXES[mix].modulus_at_10} / E) / strain"
    return _fatigue(
        mix, "asphalt", ratio, risk, f"{thickness_std / 1000}" if thickness_std else "Sh"
    )


def cemented(mix: str, risk: float | None = None, thickness_std: float = 30.0) -> GuideModel:
    return _fatigue(mix, "cemented", "1 / stress", risk, f"{thickness_std / 1000}")


def soil() -> GuideModel:
    return GuideModel(
        formula="(A / strain)^(1 / 0.222)", source="NF P98-086", lookups=(_A,), **_COMMON
    )


MODELS = {"tensile-strain": asphalt, "tensile-stress": cemented, "compressive-strain": soil}
