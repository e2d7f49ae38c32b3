"""Where a survey says that the ground is not as the study has it, with the lines to add."""

from collections.abc import Iterator

import numpy as np

from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import Floats
from lrfd.models.solved_layers import unbound_layers
from lrfd.models.spelling import first_few
from lrfd.models.survey import Survey
from lrfd.observations.survey.alternatives import DEPTHS, Alternative, preferred
from lrfd.observations.survey.stations import Surveyed

_NONLINEAR = 0.04  # in the power of the load, that deflections grow by
_SURE = 3.0  # standard errors
_NAMED = 4  # stations


def left_out(found: Surveyed, survey: Survey) -> Iterator[str]:
    names = survey.basins.stations.names[found.rows]
    yield from _stress_dependence(found, survey)
    alternatives = preferred(found)
    for alternative in alternatives:
        what, lines = _described(alternative, survey)
        listed = names[alternative.stations]
        who = f"station {first_few(list(listed), _NAMED)}" if len(listed) else "the survey"
        shared = " that its stations share" if len(names) > 1 and not len(listed) else ""
        message = "{} fits {}: the misfit{} falls from {:.2%} to {:.2%}. ".format(
            who, what, shared, *alternative.misfits
        )
        if alternative.softer < 1:
            message += (
                f"The top of {alternative.layer} then has {alternative.softer:.0%} of the modulus "
                "that is used here, so the road may be weaker than shown. "
            )
        if alternative is alternatives[0]:
            yield caution(alternative.kind, f"{message}To fit that, {lines}", listed)
        else:
            yield note("other-ground", f"less surely, {message}To try that, {lines}", listed)


def _described(alternative: Alternative, survey: Survey) -> tuple[str, str]:
    """What it is, and how a study file says so."""
    layer, thickness = alternative.layer, alternative.thickness
    if alternative.kind == "stiff-layer":
        least, most = (f'"{depth / 1000:g} m"' for depth in DEPTHS)
        return (
            f"better with a stiff layer about {thickness / 1000:.1f} m below the top of {layer}",
            f"add rigid_base = true at the top of the study, and to fwd add fit_thickness = "
            f"{{ {layer} = [{least}, {most}] }}",
        )
    if alternative.kind == "soft-top":
        low, high = survey.fit[layer]
        return (
            f"better with a soft top on {layer}",
            f'give {layer} thickness = {thickness:g}, and put {{ name = "deep", material = "soil", '
            f"poisson = 0.4 }} under it. Add deep = [{low:g}, {2 * high:g}] to fwd.fit, and "
            f'layer = "{layer}" to rutting',
        )
    if alternative.kind == "loose-lift":
        return (
            f"better if {layer} is two lifts that have come apart",
            f"take cores, and split {layer} into two layers there. Give the upper one "
            "shear_spring = 0, and put both in fwd.fit",
        )
    return f"better if {layer} slides on the layer below", f"give {layer} shear_spring = 0"


def _stress_dependence(found: Surveyed, survey: Survey) -> Iterator[str]:
    levels, offsets = survey.basins.levels, survey.basins.offsets
    if not levels:
        if survey.fit_law:
            yield caution(
                "one-load",
                "the survey has one load, so only the shape of its basins tells how the moduli "
                "follow the stress, and on real roads that misleads. Test at two or three loads, "
                "or give the layer a law from the laboratory and leave fwd.fit_law out",
            )
        return
    spread, road = levels.spread, found.road
    excess = levels.powers[found.rows] - 1
    if len(road.plates) > 1:  # over what its laws give
        growths = found.fits.misfits[:, len(offsets) :]
        excess = -np.log1p(growths) / (2 * spread * road.weight)
    error = found.noise.survey / spread
    near, _, far = np.array_split(np.argsort(offsets), 3)
    inner, outer = (_departure(excess[:, sensors], error) for sensors in (near, far))
    if not (inner or outer):
        return
    unbound = unbound_layers(found.study.layers, found.study.central)
    fitted = {
        kind: [x for x in survey.fit if unbound.get(x) == kind] for kind in ("granular", "soil")
    }
    laws = dict.fromkeys(fitted["granular"][:1] if abs(inner - outer) > _NONLINEAR else (), "k2")
    laws |= dict.fromkeys(fitted["soil"][:1] if outer or not laws else (), "k3")
    listed = ", ".join(f'{layer} = "{key}"' for layer, key in {**laws, **survey.fit_law}.items())
    at_plate, far_out = (np.nanmedian(levels.powers[found.rows][:, x]) for x in (near, far))
    message = (
        f"the deflections grow as the load to the power {at_plate:.2f} near the plate and "
        f"{far_out:.2f} far from it, which the study's layers do not give. Moduli that follow the "
        "stress will not be the same under an overlay"
    )
    if laws.keys() - survey.fit_law.keys():
        message += f". To fit that, add fit_law = {{ {listed} }} to fwd"
    yield caution("stress-dependent", message)


def _departure(excess: Floats, error: float) -> float:
    """The mean of some powers' excess over the road's, or 0 if that is small or may be chance."""
    known = excess[np.isfinite(excess)]
    if not len(known):
        return 0.0
    # Stations show their own scatter, which is less than the misfit of a real road.
    if len(known) >= 30:
        error = min(error, float(known.std()))
    mean = float(known.mean())
    return mean if abs(mean) > max(_NONLINEAR, _SURE * error / np.sqrt(len(known))) else 0.0
