"""In which layers, and at which positions, a criterion looks in each section.

It is settled once, at the section's central inputs. A choice made anew for each sample would put
steps in the limit state.
"""

import numpy as np

from lrfd.engine.modes import Mode, Traffic, constant_name, mode_of, site_of
from lrfd.engine.sections import Mask, SectionBatch
from lrfd.history.loading import all_traffic, typical_traffic
from lrfd.history.rules import Values
from lrfd.models.criteria import Criterion
from lrfd.models.inputs import Floats
from lrfd.models.pavement import asphalt_layers
from lrfd.models.site import GuideModel
from lrfd.response.correction.anchors import anchor_inputs
from lrfd.response.mechanics import AT_GUIDE_POSITIONS, AT_PEAK, UNUSED
from lrfd.ties import ROUNDING

PEAK_MARGIN = 0.05


def positions_of(criterion: Criterion) -> str:
    return criterion.positions or getattr(criterion.model, "positions", "auto")


def placed(batch: SectionBatch, name: str, traffic: Traffic = all_traffic) -> tuple[Mode, Values]:
    """The mode, and the values of its switches and then of its lookups and anchors."""
    if name not in batch.placements:
        batch.placements[name] = _choose(batch, name)
    chosen = batch.placements[name]
    mode = mode_of(batch.study, name, tuple(chosen), traffic)
    switches = {mode.switch(layer): switch for layer, switch in chosen.items()}
    return mode, switches | _looked_up(batch, mode) | anchor_inputs(batch)


def _looked_up(batch: SectionBatch, mode: Mode) -> dict[str, Floats]:
    study, model = batch.study, batch.study.modes[mode.name].model
    if not (isinstance(model, GuideModel) and model.lookups):
        return {}
    centrals = mode.rules.without_seasons().unchecked(batch.centrals())
    loading = all_traffic(study)
    if study.traffic and study.traffic.axles:
        traffic = loading.equivalents(centrals, (model.axle or study.axle).load)
    else:
        traffic = loading.applications(centrals).sum(axis=0)
    return {
        constant_name(mode.name, lookup.name, layer): np.full(
            len(batch), lookup.value(site_of(study, layer, centrals.__getitem__, traffic))
        )
        for layer in mode.layers
        for lookup in model.lookups
    }


def _choose(batch: SectionBatch, name: str) -> dict[str, Floats]:
    criterion = batch.study.modes[name]
    used = {str(criterion.layer): True}
    if criterion.under_all_asphalt:
        used = asphalt_layers(batch.study.layers, batch.central)
    at_peak = np.full((len(used), len(batch)), positions_of(criterion) == "peak")
    if positions_of(criterion) == "auto":
        at_peak = peak_is_higher(batch, name, tuple(used))
    return {
        layer: np.where(sections, np.where(peak, AT_PEAK, AT_GUIDE_POSITIONS), UNUSED)
        for (layer, sections), peak in zip(used.items(), at_peak, strict=True)
    }


def peak_is_higher(batch: SectionBatch, name: str, layers: tuple[str, ...]) -> Mask:
    """(layer, section): whether the peaks do more damage than the guide's responses and 5% more.

    So each season and axle counts as much as it matters.
    """
    mode = mode_of(batch.study, name, layers, typical_traffic)
    constants = _looked_up(batch, mode) | anchor_inputs(batch)
    inputs = mode.rules.values(batch.centrals() | constants)
    peaks, guide = (
        mode.read(inputs | {mode.switch(layer): switch for layer in layers})[0]
        for switch in (AT_PEAK, AT_GUIDE_POSITIONS)
    )
    raised = {quantity: x + PEAK_MARGIN * np.abs(x) for quantity, x in guide.items()}
    by_peaks, by_guide = (mode.total(mode.parts(inputs, x)) for x in (peaks, raised))
    # A life that has levelled off, at a cap or an endurance limit, leaves it to the responses.
    higher = peaks[mode.quantity].max(axis=(1, 2)) > raised[mode.quantity].max(axis=(1, 2))
    return np.asarray(
        np.where(np.isclose(by_peaks, by_guide, ROUNDING, 0), higher, by_peaks > by_guide)
    )
