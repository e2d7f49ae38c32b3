"""The road as a series system: it fails if any mode does, each taken as a plane."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from lrfd.engine.beta import FAR, Index
from lrfd.engine.sections import Mask
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import Floats

_POINTS = 512  # of the lattice, which gives beta to about 0.001
_SECTIONS = 256  # at once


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
    sections, order = np.arange(len(betas)), np.argsort(betas, axis=1, kind="stable")
    betas, alphas = betas[sections[:, None], order], alphas[sections[:, None], order]
    beta = betas[:, 0].copy()
    if len(modes) > 1:
        known = np.flatnonzero(~np.isnan(betas).any(axis=1))
        beta[:] = np.nan
        for some in np.split(known, range(_SECTIONS, len(known), _SECTIONS)):
            beta[some] = _series_beta(betas[some], alphas[some])
    alpha, importance, bound = (
        np.array([getattr(mode, name) for mode in modes])[order[:, 0], sections]
        for name in ("alpha", "importance", "bound")
    )
    reasons = {member: why for mode in reversed(modes) for member, why in mode.reasons.items()}
    return Index(beta, alpha, importance, bound, reasons)


def _series_beta(betas: Floats, alphas: Floats) -> Floats:
    """From the modes of each section, weakest first. The two weakest are exact."""
    correlation = alphas @ alphas.swapaxes(1, 2)
    pf = _either(betas[:, 0], betas[:, 1], correlation[:, 0, 1])
    for count in range(3, betas.shape[1] + 1):
        # This mode fails, and no weaker one does.
        order, sign = np.roll(np.arange(count), 1), np.r_[-1.0, np.ones(count - 1)]
        signed = correlation[:, order][:, :, order] * np.outer(sign, sign)
        pf = pf + _all_below(sign * betas[:, order], signed)
    # Where pf rounds to 0 or 1, the weakest mode is the system.
    beta = np.where(
        (pf > 1e-300) & (pf < 1 - 1e-12), -special.ndtri(np.minimum(pf, 1)), betas[:, 0]
    )
    if betas.shape[1] > 2 and (likely := pf > 0.5).any():  # then survival is the small chance
        survives = _all_below(betas[likely], correlation[likely])
        beta[likely] = np.where(survives > 1e-300, special.ndtri(survives), betas[likely, 0])
    return np.asarray(np.minimum(beta, betas[:, 0]))


def _either(one: Floats, other: Floats, correlation: Floats) -> Floats:
    """The chance that either of two modes fails, by Owen's formula for the bivariate normal."""
    h, k = (np.where(beta == 0, 1e-12, beta) for beta in (one, other))
    rho = np.clip(correlation, -1 + 1e-15, 1 - 1e-15)
    root = np.sqrt(1 - rho**2)
    tails = special.ndtr(-h), special.ndtr(-k)
    owen = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
    return np.asarray(
        np.clip(sum(tails) / 2 + owen + (h * k < 0) / 2, np.maximum(*tails), sum(tails))
    )


def _all_below(limits: Floats, correlation: Floats) -> Floats:
    """P(z < limits) for each section, by Genz's (1992) separation of variables on a lattice.

    Unlike SciPy's and `reliability`'s, it takes a batch.
    """
    count = limits.shape[1]
    # Modes may be fully correlated, and one that is only a bound may have no direction.
    factor = np.linalg.cholesky(np.where(np.eye(count, dtype=bool), 1 + 1e-10, correlation))
    steps = np.r_[1 / _POINTS, np.exp(np.arange(1, count) / count) % 1]
    lattice = (np.arange(_POINTS) + 0.5) * steps[:, None] % 1
    z, chance = np.zeros((len(limits), count, _POINTS)), np.ones((len(limits), _POINTS))
    for k in range(count):
        settled = (factor[:, k, :k, None] * z[:, :k]).sum(axis=1)
        mass = special.ndtr((limits[:, k, None] - settled) / factor[:, k, k, None])
        chance *= mass
        z[:, k] = np.clip(special.ndtri(lattice[k] * mass), -40, 40)
    return np.asarray(chance.mean(axis=1))
