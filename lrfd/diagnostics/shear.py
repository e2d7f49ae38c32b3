"""What a result must say about horizontal loads."""

from collections.abc import Iterator, Sequence

import numpy as np

from lrfd.engine.sections import SectionBatch
from lrfd.models.axles import SHEARS, AxleClass
from lrfd.models.diagnostics import caution, note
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
    traffics = [traffic_of(study, criterion)[1] for criterion in study.modes.values()]
    if own.any() and traffics and all(x and _all_have_their_own(x.axles) for x in traffics):
        yield note("idle-key", "axle.shear changes no damage, since every axle class has its own")


def _all_have_their_own(classes: Sequence[AxleClass]) -> bool:
    return bool(classes) and all(x.shear is not None for x in classes)
