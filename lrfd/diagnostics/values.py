"""Values far from any real road's, however they were given: in Python, or by a formula."""

import re
from collections.abc import Iterator

import numpy as np

from lrfd.engine.sections import SectionBatch
from lrfd.models.diagnostics import caution, merged
from lrfd.models.inputs import FILM, USUAL, WITH_A_UNIT
from lrfd.models.spelling import fold
from lrfd.models.study import Study, inputs_of


def unusual_values(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    for name, one in inputs_of(study).items():
        if one.key not in USUAL or one.role in ("variable", "solved"):
            continue
        (low, high), values = USUAL[one.key], batch.central(name)
        odd = (values < low / WITH_A_UNIT) | (values > high * WITH_A_UNIT)
        if one.role == "layer" and f"{one.owner}.thickness" in study.central:
            odd &= batch.central(f"{one.owner}.thickness") > FILM
        if odd.any() and not _said_by_the_reader(study, name):
            yield caution(
                "unusual-value",
                f"{name} is {values[np.argmax(odd)]:g}, which is far from any real road's. "
                "Values are in N, mm and MPa, and a count is not in millions",
                () if odd.all() else batch.labels[odd],
            )


def _said_by_the_reader(study: Study, name: str) -> bool:
    """Its caution starts with the input's key, or quotes its column's heading, with any unit."""
    said = (fold(x) for x in merged(study.warnings) if x.code == "unusual-value")
    folded = re.escape(fold(name))
    return any(re.search(rf"^{folded} is |column '{folded} ?['(\[]", text) for text in said)
