"""An old road under new layers: how deep it is milled, how far it rises, and the road today."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lrfd.engine.modes import seeks_cracks
from lrfd.engine.placement import layers_looked_at
from lrfd.engine.sections import SectionBatch
from lrfd.models.inputs import COV, FILM, Floats, Indices, Mask
from lrfd.models.milling import milled_inputs, milled_layers
from lrfd.models.pavement import is_cracked
from lrfd.models.settings import Sizing, chooses_milling
from lrfd.models.study import Study

_STEP = 5.0  # mm of milling, for a design that has no step of its own
_LEVEL = 1e-6  # mm: a rise that is this near its limit keeps to it


def milled_depth(batch: SectionBatch) -> Floats:
    """From the old surface, in mm."""
    depth = sum(map(batch.central, milled_inputs(batch.study.layers)), np.zeros(len(batch)))
    return np.minimum(depth, _all_asphalt(batch))


def _all_asphalt(batch: SectionBatch) -> Floats:
    names = [f"{layer.name}.thickness" for layer in milled_layers(batch.study.layers)]
    return np.asarray(sum(map(batch.central, names), np.zeros(len(batch))))


def deepest_milling(batch: SectionBatch) -> Floats:
    """That a design may choose."""
    limit = batch.study.design.max_milled if batch.study.design else None
    return np.minimum(_all_asphalt(batch), np.inf if limit is None else limit)


def milling_step(study: Study) -> float:
    return (study.design.step if study.design else None) or _STEP


def milled_to(batch: SectionBatch, depth: Floats) -> SectionBatch:
    """At least to this depth, and no less than it is already."""
    if not (names := milled_inputs(batch.study.layers)):
        return batch
    deeper = np.maximum(depth - milled_depth(batch), 0)
    return batch.with_values({names[0]: batch.central(names[0]) + deeper})


def rise(batch: SectionBatch) -> Floats:
    """Of the surface, in mm."""
    new = [layer.name for layer in batch.study.layers if layer.new]
    laid = sum(batch.central(f"{name}.thickness") * batch.has(name) for name in new)
    return np.asarray(laid - milled_depth(batch))


def excess_rise(batch: SectionBatch) -> Floats:
    """Above the study's limit, or else 0."""
    limit = batch.study.design.max_rise if batch.study.design else None
    excess = np.zeros(len(batch)) if limit is None else rise(batch) - limit
    return np.where(excess > _LEVEL, excess, 0.0)


def filling(batch: SectionBatch, layer: Sizing) -> Floats:
    """The thickness of this layer that levels the milling, where a design chooses its depth."""
    if not chooses_milling(batch.study.design):
        return np.zeros(len(batch))
    own = batch.central(f"{layer.layer}.thickness") * batch.has(layer.layer)
    return np.where((left := own - rise(batch)) > _LEVEL, left, 0.0)


def needs_a_surface(batch: SectionBatch) -> Mask:
    """The sections whose top is cracked, or is what milling has laid bare under the asphalt."""
    bare = bare_cracks(batch)
    if milled := milled_layers(batch.study.layers):
        above = batch.study.layers[: batch.study.layers.index(milled[-1]) + 1]
        bare |= ~np.any([batch.has(layer.name) for layer in above], axis=0)
    return bare


def least_milled(
    batch: SectionBatch, roads: Indices, design: Callable[[SectionBatch, Indices], SectionBatch]
) -> SectionBatch:
    """Milled until the design keeps to the limit of its rise, or else as deep as is allowed.

    Deeper milling needs a thicker overlay, so it is no use to mill less than the excess.

    roads: of each section, counting from 0. The sections of one road get one depth.
    design: gives some of the sections, whose roads are these, the thickness that they need.
    """
    if not batch.study.design or batch.study.design.max_rise is None:
        return batch
    step, count = milling_step(batch.study), roads.max() + 1
    depth, deepest = np.zeros(count), np.full(count, np.inf)
    np.minimum.at(deepest, roads, deepest_milling(batch))
    members = np.flatnonzero(milled_depth(batch) < deepest[roads])
    while len(members):
        own = roads[members]
        built = design(milled_to(batch.take(members), depth[own]), own)
        excess = excess_rise(built)
        needed = step * np.ceil((milled_depth(built) + excess) / step - 1e-9)
        before = depth.copy()
        np.maximum.at(depth, own, np.where(excess > 0, np.minimum(needed, deepest[own]), 0))
        members = np.flatnonzero(((depth > before) & (depth < deepest))[roads])
    return milled_to(batch, depth[roads])


def bare_cracks(batch: SectionBatch) -> Mask:
    """The sections in which a criterion finds cracked asphalt that nothing covers."""
    cracked = [layer.name for layer in batch.study.layers if is_cracked(layer)]
    bare = np.zeros(len(batch), bool)
    for name, criterion in batch.study.modes.items() if cracked else ():
        if seeks_cracks(criterion):
            for layer, sections in layers_looked_at(batch, name).items():
                bare |= sections & (layer in cracked)
    return bare


def as_it_stands(batch: SectionBatch) -> SectionBatch:
    """Before any milling, and without its new layers."""
    layers = batch.study.layers
    films = {f"{x.name}.thickness": np.full(len(batch), FILM) for x in layers if x.new}
    if names := milled_inputs(layers):
        values = {k: x for k, x in batch.values.items() if k.removesuffix(COV) not in names}
        batch = replace(batch, study=_unmilled(batch.study), values=values)
    return batch.with_values(films)


def as_if_sound(batch: SectionBatch) -> SectionBatch:
    if not any(map(is_cracked, batch.study.layers)):
        return batch
    return replace(batch, study=_sound(batch.study), placements={})


@lru_cache(maxsize=16)
def _unmilled(study: Study) -> Study:
    names = milled_inputs(study.layers)
    return replace(
        study,
        layers=[x if x.milled is None else replace(x, milled=0.0) for x in study.layers],
        correlations={k: x for k, x in study.correlations.items() if not {*k} & {*names}},
        _varied=study._varied - {name + COV for name in names},
    )


@lru_cache(maxsize=16)
def _sound(study: Study) -> Study:
    def sound(name: str) -> dict[str, str]:
        return {"condition": "sound"} | ({"material": "asphalt"} if name in study.asphalt else {})

    layers = [replace(x, **sound(x.name)) if is_cracked(x) else x for x in study.layers]  # type: ignore[arg-type]
    return replace(study, layers=layers)
