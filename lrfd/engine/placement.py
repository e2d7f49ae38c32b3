"""In which layers, and at which positions, a criterion looks in each section.

It is settled once, at the section's central inputs. A choice made anew for each sample would put
steps in the limit state.
"""

from itertools import pairwise

import numpy as np

from lrfd.engine.modes import (
    Mode,
    Traffic,
    constant_name,
    mode_of,
    possible_layers,
    site_of,
    wander_of,
)
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError
from lrfd.history.loading import all_traffic, standard_axles
from lrfd.history.rules import Rules, Values
from lrfd.history.spectrum import typical_traffic
from lrfd.models.criteria import Criterion, DefaultLayer, counted_life
from lrfd.models.inputs import Floats, Mask
from lrfd.models.pavement import asphalt_layers, is_cracked
from lrfd.models.site import GuideModel, Site
from lrfd.models.study import Study, distresses_of, is_sheared
from lrfd.response.mechanics import AT_GUIDE_POSITIONS, AT_PEAK, UNUSED
from lrfd.ties import ROUNDING

PEAK_MARGIN = 0.05


def positions_of(study: Study, criterion: Criterion) -> str:
    """Shear moves the peak off the axle's line, on which it changes next to nothing."""
    if criterion.positions != "guide" and is_sheared(study, criterion):
        return "peak"
    model = counted_life(criterion) or criterion.model
    return criterion.positions or getattr(model, "positions", "auto")


def placed(
    batch: SectionBatch, name: str, traffic: Traffic = all_traffic, seasons: bool = True
) -> tuple[Mode, Values]:
    """The mode, and the values of its switches and then of its other constants."""
    if name not in batch.placements:
        batch.placements[name] = _choose(batch, name)
    chosen = batch.placements[name]
    rules = None if seasons else Rules.of(batch.study).without_seasons()
    mode = mode_of(batch.study, name, tuple(chosen), traffic, rules)
    switches = {mode.switch(layer): switch for layer, switch in chosen.items()}
    return mode, switches | _looked_up(batch, mode) | mode.mechanics.constants(batch)


def _looked_up(batch: SectionBatch, mode: Mode) -> dict[str, Floats]:
    study, criterion = batch.study, batch.study.modes[mode.name]
    if not (isinstance(model := counted_life(criterion), GuideModel) and model.lookups):
        return {}
    centrals = {**study.central, **mode.rules.without_seasons().unchecked(batch.centrals())}
    traffic = standard_axles(study, criterion, centrals)
    return {
        constant_name(mode.name, lookup.name, layer): np.full(
            len(batch), lookup.value(_site(batch, layer, centrals, traffic))
        )
        for layer in mode.layers
        for lookup in model.lookups
    }


def _site(batch: SectionBatch, layer: str, centrals: Values, traffic: Floats) -> Site:
    """In a section that lacks a layer, the one below stands in its place."""
    values = dict(centrals)
    for upper, lower in reversed(list(pairwise(x.name for x in batch.study.layers))):
        moduli = values[f"{lower}.modulus"], values[f"{upper}.modulus"]
        values[f"{upper}.modulus"] = np.where(batch.lacks(upper), *moduli)
    return site_of(batch.study, layer, values.__getitem__, traffic)


def layers_looked_at(batch: SectionBatch, name: str) -> dict[str, Mask]:
    """Each with the sections in which it is."""
    study, criterion = batch.study, batch.study.modes[name]
    layer, possible = str(criterion.layer), possible_layers(study, criterion)
    if not criterion.under_all_asphalt and possible == [layer]:
        # The film of a top layer that a section lacks still marks the surface.
        return {layer: isinstance(criterion.layer, DefaultLayer) | batch.has(layer)}
    cracked = [x.name for x in study.layers if is_cracked(x)]
    others_too = criterion.under_all_asphalt or layer in cracked or ~batch.has(layer)
    found, covered = {}, np.zeros(len(batch), bool)
    for own, sections in asphalt_layers(study.layers, batch.central).items():
        present = sections & batch.has(own)
        if own not in cracked and own in possible:
            found[own] = present & (own == layer or others_too)
            covered = covered | present
        elif own in possible:  # it has no life left, and so fails where nothing covers it
            found[own] = present & ~covered & others_too
    return found


def _choose(batch: SectionBatch, name: str) -> dict[str, Floats]:
    criterion, used = batch.study.modes[name], layers_looked_at(batch, name)
    at_peak = np.full((len(used), len(batch)), positions_of(batch.study, criterion) == "peak")
    if (bare := has_no_peak(batch, criterion)).any():
        above = " and ".join(_layers_above(batch.study, criterion))
        raise InputError(
            f"without {above}, section {batch.labels[bare][0]} has {criterion.layer} at its "
            f"surface, where the strain that {name} looks for is infinite at the rim of a tyre "
            "with shear. Look deeper, or check its compressive-stress"
        )
    # Wander looks at every offset in any case, and a distress shows no response of its own.
    everywhere = name in distresses_of(batch.study) and wander_of(batch.study, name)
    if positions_of(batch.study, criterion) == "auto" and not everywhere:
        at_peak = peak_is_higher(batch, name, tuple(used))
    return {
        layer: np.where(sections, np.where(peak, AT_PEAK, AT_GUIDE_POSITIONS), UNUSED)
        for (layer, sections), peak in zip(used.items(), at_peak, strict=True)
    }


def has_no_peak(batch: SectionBatch, criterion: Criterion) -> Mask:
    """The sections in which it seeks a strain at the surface, which shear makes infinite."""
    study = batch.study
    sought = is_sheared(study, criterion) and positions_of(study, criterion) == "peak"
    if not sought or criterion.response != "compressive-strain":
        return np.full(len(batch), False)
    covered = np.any([batch.has(layer) for layer in _layers_above(study, criterion)], axis=0)
    return np.where(covered, False, batch.has(str(criterion.layer)))


def _layers_above(study: Study, criterion: Criterion) -> list[str]:
    names = [layer.name for layer in study.layers]
    return names[: names.index(str(criterion.layer))]


def peak_is_higher(batch: SectionBatch, name: str, layers: tuple[str, ...]) -> Mask:
    """(layer, section): whether the peaks do more damage than the guide's responses and 5% more.

    So each season and axle counts as much as it matters.
    """
    mode = mode_of(batch.study, name, layers, typical_traffic)
    constants = _looked_up(batch, mode) | mode.mechanics.constants(batch)
    inputs = mode.rules.values(batch.centrals() | constants)
    peaks, guide = (
        mode.read(inputs | {mode.switch(layer): switch for layer in layers})[0]
        for switch in (AT_PEAK, AT_GUIDE_POSITIONS)
    )
    raised = {quantity: x + PEAK_MARGIN * np.abs(x) for quantity, x in guide.items()}
    by_peaks, by_guide = (mode.accumulated(mode.parts(inputs, x)) for x in (peaks, raised))
    # A life that has levelled off, at a cap or an endurance limit, leaves it to the responses.
    higher = peaks[mode.quantity].max(axis=(1, 2)) > raised[mode.quantity].max(axis=(1, 2))
    return np.asarray(
        np.where(np.isclose(by_peaks, by_guide, ROUNDING, 0), higher, by_peaks > by_guide)
    )
