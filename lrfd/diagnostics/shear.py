"""What a result must say about horizontal loads."""

from collections.abc import Iterator, Sequence

import numpy as np

from lrfd.engine.sections import SectionBatch
from lrfd.models.axles import SHEARS, AxleClass
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import is_random
from lrfd.models.study import is_sheared, traffic_of
from lrfd.models.study_checks import axle_classes


def of(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    sheared = {name: x for name, x in study.modes.items() if is_sheared(study, x)}
    for name in (name for name, x in sheared.items() if x.positions == "guide"):
        yield caution(
            "missed-shear",
            f'{name} has positions = "guide", on the axle\'s line, where braking changes next to '
            "nothing. Leave its positions out, to look for the peak",
        )
    if sheared and study.stress_dependent:
        yield note(
            "approximate-correction",
            "the stress-dependent moduli and their mesh follow the vertical loads alone, and the "
            "shear then acts on those moduli",
        )
    own = np.hypot(*(batch.central(f"axle.{key}") for key in SHEARS))
    if max([own.max(), *(np.hypot(*x.shear) for x in axle_classes(study) if x.shear)]) > 1:
        yield caution(
            "unusual-value", "an axle's shear is more than its load, so its tyres would slide"
        )
    yield from _two_way(batch)
    traffics = [traffic_of(study, criterion)[1] for criterion in study.modes.values()]
    if own.any() and traffics and all(x and _all_have_their_own(x.axles) for x in traffics):
        yield note("idle-key", "axle.shear changes no damage, since every axle class has its own")


def _two_way(batch: SectionBatch) -> Iterator[str]:
    """A shear does the same harm in both directions, so the response has no slope at zero."""
    for name in (f"axle.{key}" for key in SHEARS):
        if not is_random(batch.study.inputs[name]):
            continue
        shear = batch.variables(bounded=False)[name]
        if np.any(np.abs(shear.mean) < shear.std):
            yield note(
                "two-way-shear",
                f"{name} is often of either sign, and both do harm. FORM counts one at most, so "
                "its β may be too high. Use the method line-sampling or monte-carlo",
            )


def _all_have_their_own(classes: Sequence[AxleClass]) -> bool:
    return bool(classes) and all(x.shear is not None for x in classes)
