"""The probability beyond several planes in standard normal space, accurate however small."""

import numpy as np
from scipy import special

from ..arrays import Array, norm

_LOG2_POINTS = 14
_LATTICE = 512  # points for each member of a batch, which give beta to about 0.001
_MEMBERS = 256  # at once


def beyond_all(alpha: Array, beta: Array) -> float:
    """P(alpha[i]·u > beta[i] for every i), by Genz's (1992) separation of variables.

    SciPy's multinormal cdf controls only its absolute error, which says nothing of a small pf.
    """
    from scipy.stats import qmc

    factor, limits = _triangular(alpha, beta)
    rank = factor.shape[1]
    # Planes may outnumber the dimensions. Each bounds the last coordinate that it involves.
    last = rank - 1 - (abs(factor[:, ::-1]) > 1e-7).argmax(axis=1)
    cube = qmc.Sobol(rank, rng=0).random_base2(_LOG2_POINTS) + 2.0**-31
    y, probability = np.zeros_like(cube), np.ones(len(cube))
    for k in range(rank):
        slope = factor[last == k, k]
        bounds = (limits[last == k] - y[:, :k] @ factor[last == k, :k].T) / slope
        low = bounds[:, slope > 0].max(axis=1, initial=-np.inf)
        high = bounds[:, slope < 0].min(axis=1, initial=np.inf)
        above = special.ndtr(-high)
        mass = np.maximum(special.ndtr(-low) - above, 0.0)
        probability *= mass
        y[:, k] = np.clip(-special.ndtri(above + cube[:, k] * mass), -40, 40)
    return float(probability.mean())


def beyond_any(alpha: Array, beta: Array) -> float:
    """P(alpha[i]·u > beta[i] for some i), as a sum over the first plane crossed: none cancels."""
    order = np.argsort(beta)
    total = 0.0
    for count in range(1, len(order) + 1):
        sign = np.append(-np.ones(count - 1), 1.0)
        total += beyond_all(sign[:, None] * alpha[order[:count]], sign * beta[order[:count]])
    return min(total, 1.0)


def _triangular(alpha: Array, beta: Array) -> tuple[Array, Array]:
    """The normals in a basis that takes the least probable plane first (Gibson's ordering)."""
    rest, margin, columns = alpha.copy(), beta.copy(), []
    while (free := norm(rest) > 1e-6).any():
        scores = np.where(free, margin / np.maximum(norm(rest), 1e-6), -np.inf)
        chosen = scores.argmax()
        axis = rest[chosen] / norm(rest[chosen])
        column = np.where(free, rest @ axis, 0.0)
        rest -= np.outer(column, axis)
        mean_beyond = np.sqrt(2 / np.pi) / special.erfcx(scores[chosen] / np.sqrt(2))
        margin -= column * mean_beyond
        columns.append(column)
    return np.column_stack(columns), beta


def series_beta(alphas: Array, betas: Array) -> Array:
    """The beta of `beyond_any` for a batch of systems, more quickly and less precisely.

    alphas: (member, plane, variable), and betas: (member, plane). A member with a NaN gets NaN.
    """
    if betas.shape[1] == 1:
        return betas[:, 0].copy()
    beta, known = np.full(len(betas), np.nan), np.flatnonzero(~np.isnan(betas).any(axis=1))
    for some in np.split(known, range(_MEMBERS, len(known), _MEMBERS)):
        ordered = some[:, None], np.argsort(betas[some], axis=1, kind="stable")
        beta[some] = _ordered_beta(alphas[ordered], betas[ordered])
    return beta


def _ordered_beta(alphas: Array, betas: Array) -> Array:
    """From each member's planes, weakest first. The two weakest are exact."""
    correlation = alphas @ alphas.swapaxes(1, 2)
    pf = _either(betas[:, 0], betas[:, 1], correlation[:, 0, 1])
    for count in range(3, betas.shape[1] + 1):
        # This plane is crossed, and no weaker one is.
        order, sign = np.roll(np.arange(count), 1), np.r_[-1.0, np.ones(count - 1)]
        signed = correlation[:, order][:, :, order] * np.outer(sign, sign)
        pf = pf + _all_below(sign * betas[:, order], signed)
    # Where pf rounds to 0 or 1, the weakest plane is the system.
    beta = np.where(
        (pf > 1e-300) & (pf < 1 - 1e-12), -special.ndtri(np.minimum(pf, 1)), betas[:, 0]
    )
    if betas.shape[1] > 2 and (likely := pf > 0.5).any():  # then survival is the small chance
        survives = _all_below(betas[likely], correlation[likely])
        beta[likely] = np.where(survives > 1e-300, special.ndtri(survives), betas[likely, 0])
    return np.asarray(np.minimum(beta, betas[:, 0]))


def _either(one: Array, other: Array, correlation: Array) -> Array:
    """The probability beyond either of two planes, by Owen's formula for the bivariate normal."""
    h, k = (np.where(beta == 0, 1e-12, beta) for beta in (one, other))
    rho = np.clip(correlation, -1 + 1e-15, 1 - 1e-15)
    root = np.sqrt(1 - rho**2)
    tails = special.ndtr(-h), special.ndtr(-k)
    owen = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
    return np.asarray(
        np.clip(sum(tails) / 2 + owen + (h * k < 0) / 2, np.maximum(*tails), sum(tails))
    )


def _all_below(limits: Array, correlation: Array) -> Array:
    """P(z < limits) for each member, by separation of variables on a lattice.

    Unlike `beyond_all` it keeps the planes' order and number, so that a batch moves in step.
    """
    count = limits.shape[1]
    # Planes may be fully correlated, and one that is only a bound may have no direction.
    factor = np.linalg.cholesky(np.where(np.eye(count, dtype=bool), 1 + 1e-10, correlation))
    steps = np.r_[1 / _LATTICE, np.exp(np.arange(1, count) / count) % 1]
    lattice = (np.arange(_LATTICE) + 0.5) * steps[:, None] % 1
    z, chance = np.zeros((len(limits), count, _LATTICE)), np.ones((len(limits), _LATTICE))
    for k in range(count):
        shift = (factor[:, k, :k, None] * z[:, :k]).sum(axis=1)
        mass = special.ndtr((limits[:, k, None] - shift) / factor[:, k, k, None])
        chance *= mass
        z[:, k] = np.clip(special.ndtri(lattice[k] * mass), -40, 40)
    return np.asarray(chance.mean(axis=1))
