"""The bottom-up fatigue of AASHTO's Mechanistic-Empirical Pavement Design Guide."""

import math
from collections.abc import Iterator

import scipy  # its submodules load on first use
from scipy import special

from lrfd.errors import InputError
from lrfd.guides._mix import AIR_VOIDS, BINDER_VOLUME, MIX_EQUATIONS, mix_factor, mix_terms
from lrfd.models.catalogue import Choice, Level
from lrfd.models.guide_job import Breach, Job
from lrfd.models.printed import MODULUS_IN_PSI, TENSILE_STRAIN, Printed, Term
from lrfd.models.site import GuideModel

_K = {2004: 0.00432, 2008: 0.007566}
NAME, TITLE = "mepdg", "MEPDG"
_RELIABILITY = Level(0.5, 99.9, "from 50 to 99.9 per cent, such as 90 or 0.9", (True, True))
PROPERTIES = {
    "edition": Choice(_K),
    "air_voids": AIR_VOIDS,
    "binder_volume": BINDER_VOLUME,
    "cracked_limit": Level(5, 50, "from 5 to 50 per cent of the lane, such as 25", (True, True)),
    "reliability": _RELIABILITY,
}
_HALF = 50.0  # per cent of the lane, which is cracked at a Miner's sum of 1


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
    ch = "1 / (0.000398 + 0.003602 / (1 + exp(11.02 - 3.49 * asphalt_thickness / 25.4)))"
    factor = _K[edition] * mix_factor(air_voids, binder_volume)
    life = f"{factor} * {ch} * strain^-3.9492 * E^-1.281"
    if (mean := _mean_cracked(cracked_limit, level)) != _HALF:
        # The guide's curve of cracking, turned round to give the Miner's sum that is allowed.
        slope = "(-2.40874 - 39.748 * (1 + asphalt_thickness / 25.4)^-2.856)"
        life += f" * 10^({math.log(100 / mean - 1)} / {slope})"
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
        "C_H = 1 / (0.000398 + 0.003602 / (1 + exp(11.02 - 3.49 * H)))",
    ]
    terms = [
        Term("N_f", "the passes to 50% of the lane cracked"),
        Term("k_f1", f"of the {edition} edition", _K[edition]),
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
        "s = -2.40874 - 39.748 * (1 + H)^-2.856",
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


MODELS = {"tensile-strain": fatigue}


def breaches(job: Job) -> Iterator[Breach]:
    for check in (x for x in job.checks if "cracked_limit" not in x.keys):
        yield Breach(
            "its limit on cracking",
            f"{check.name} fails only when half of the lane is cracked, and agencies usually allow "
            "25% at most. To design for that, give its model cracked_limit = 25",
            kind="advice",
        )


def not_made(job: Job) -> Iterator[str]:
    yield from ("rut depth", "top-down cracking", "thermal cracking", "roughness")
