"""What a result must say of layers that are milled, cracked or worn."""

from collections.abc import Iterable, Iterator

import numpy as np

from lrfd.engine.modes import seeks_cracks, used_inputs
from lrfd.engine.old_road import bare_cracks, excess_rise, rise
from lrfd.engine.sections import SectionBatch
from lrfd.models.criteria import counted_life
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import FILM
from lrfd.models.milling import milled_inputs, milled_layers
from lrfd.models.pavement import is_cracked
from lrfd.models.settings import chooses_milling
from lrfd.models.study import Study

_SLIVER = 20.0  # mm


def of_study(study: Study) -> Iterator[str]:
    for name in (f"{x.name}.life_used" for x in study.layers if x.life_used is not None):
        if not any(name in used_inputs(study, mode) for mode in study.modes):
            yield caution(
                "unused-past",
                f"{name} has no effect, since no criterion with a life model looks at that layer",
            )
        for mode, criterion in study.modes.items():
            if criterion.distress and counted_life(criterion) and not criterion.life_model:
                yield caution(
                    "unused-past",
                    f"{mode} starts from a new road, and does not count {name}. To start it from "
                    "what was measured, give the study a `condition`",
                )
    if study.cost and study.cost.milling is not None and not milled_layers(study.layers):
        yield note("idle-key", "cost.milling has no effect, since no layer is milled")
    design = study.design
    if design and design.max_milled is not None and design.max_rise is None and not study.cost:
        yield note("idle-key", "design.max_milled has no effect without a max_rise or a cost")


def chosen_milling(batch: SectionBatch) -> Iterator[str]:
    """For a design. The top old layer may have a depth of 0 that the study did not state."""
    names = milled_inputs(batch.study.layers) if chooses_milling(batch.study.design) else []
    for name in (x for x in names if x != names[0] or batch.central(x).any()):
        yield note("idle-key", f"{name} is only the least depth, since the design may mill deeper")


def as_built(batch: SectionBatch) -> Iterator[str]:
    """For the sections with their new layers and their milling."""
    yield from cracks(batch)
    yield from _milling(batch)


def cracks(batch: SectionBatch) -> Iterator[str]:
    study, bare = batch.study, bare_cracks(batch)
    checked = any(map(seeks_cracks, study.modes.values()))
    for layer in filter(is_cracked, study.layers):
        if (covered := batch.has(layer.name) & ~bare).any():
            instead = "the asphalt above it is checked in its place"
            yield caution(
                "reflective-cracking",
                f"{layer.name} is cracked, so it gets no credit for fatigue life, and "
                f"{instead if checked else 'no criterion checks the asphalt above it'}. Reflective "
                "cracking is not modelled. It may come through within a few years, so a thin "
                "overlay can pass here and still crack",
                batch.labels[covered] if batch.table_size > 1 else (),
            )
    if bare.any():
        message = "cracked asphalt has no new layer over it, so it has failed already"
        yield caution("failed-asphalt", message, batch.labels[bare])


def thinner_than_sound(sections: Iterable[str]) -> str:
    return caution(
        "thinner-than-sound",
        "the overlay that passes is thinner than the same road would need if it were not cracked. "
        "It counts on the stiffness of the cracked layer, which traffic will go on wearing down: "
        "build at least the sound road's overlay, or mill the cracks out",
        sections,
    )


def _milling(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    if (high := excess_rise(batch) > 0).any():
        assert study.design
        message = f"the surface rises by more than design.max_rise, {study.design.max_rise:g} mm"
        yield caution("too-high", message, batch.labels[high])
    if not (layers := milled_layers(study.layers)):
        return
    if (sunken := rise(batch) < -FILM).any():
        message = "the new layers do not fill the milling, so the surface ends lower than it is now"
        yield note("lowered-surface", message, batch.labels[sunken])
    for layer in layers:
        name = f"{layer.name}.thickness"
        left = batch.as_built(name)
        if (thin := (left > FILM) & (left < np.minimum(_SLIVER, batch.central(name)))).any():
            message = f"milling leaves under {_SLIVER:g} mm of {layer.name}, which may break up"
            yield note("thin-remnant", message, batch.labels[thin])
