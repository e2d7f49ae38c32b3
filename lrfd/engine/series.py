"""The road as a series system: it fails if any mode does, each taken as a plane."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lrfd.engine.beta import FAR, Index
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import Mask
from reliability.methods.multinormal import series_beta


def with_system(found: Mapping[str, Index], failed: Mask | None = None) -> dict[str, Index]:
    """The modes, and their system if there are several.

    failed: if there are other modes, with nothing random, the sections that fail one of them.
    """
    if not found or (len(found) == 1 and failed is None):
        return dict(found)
    system = series_index(list(found.values()))
    if failed is not None:
        system = replace(
            system, beta=np.where(failed, -FAR, system.beta), bound=system.bound | failed
        )
    return {**found, SYSTEM: system}


def series_index(modes: Sequence[Index]) -> Index:
    """Its direction is that of the weakest mode."""
    betas, alphas = (np.stack([getattr(x, name) for x in modes], 1) for name in ("beta", "alpha"))
    sections, weakest = np.arange(len(betas)), np.argsort(betas, axis=1, kind="stable")[:, 0]
    alpha, importance, bound = (
        np.array([getattr(mode, name) for mode in modes])[weakest, sections]
        for name in ("alpha", "importance", "bound")
    )
    reasons = {member: why for mode in reversed(modes) for member, why in mode.reasons.items()}
    return Index(series_beta(alphas, betas), alpha, importance, bound, reasons)
