"""Values far from any real road's, however they were given: in Python, or by a formula."""

from collections.abc import Iterator

import numpy as np

from lrfd.engine.sections import SectionBatch
from lrfd.models.diagnostics import caution
from lrfd.models.inputs import FILM, USUAL, WITH_A_UNIT
from lrfd.models.study import inputs_of


def unusual_values(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    if any(getattr(x, "code", "") == "unusual-value" for x in study.warnings):
        return  # the reader of its file has said so, with the place
    for name, one in inputs_of(study).items():
        if one.key not in USUAL or one.role == "variable":
            continue
        (low, high), values = USUAL[one.key], batch.central(name)
        odd = (values < low / WITH_A_UNIT) | (values > high * WITH_A_UNIT)
        if one.role == "layer" and f"{one.owner}.thickness" in study.central:
            odd &= batch.central(f"{one.owner}.thickness") > FILM
        if odd.any():
            yield caution(
                "unusual-value",
                f"{name} is {values[np.argmax(odd)]:g}, which is far from any real road's. "
                "Values are in N, mm and MPa, and a count is not in millions",
                () if odd.all() else batch.labels[odd],
            )
