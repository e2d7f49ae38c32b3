"""One set of factors for many sections.

Each section has been sized to about the target. If a trial set leaves a margin there, a designer
would thin the layer until the margin is gone, and lose beta in proportion. So each section's miss
is known for any set without another FORM, and the fit is a small problem in the factors' logs.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its submodules load on first use

from lrfd.engine.factored import sides
from lrfd.engine.population import Population
from lrfd.errors import AnalysisError
from lrfd.models.factors import Factors
from lrfd.models.inputs import Floats
from lrfd.models.settings import CalibrationSettings

_PHI, _GAMMA = 0, 1  # the partial factors follow
_SEPARABLE = 2.0  # the least ratio of traffic levels that tells φ from γ
_SMALL = 0.05  # two decimals cannot hold a factor below this
_TIE = 0.002  # in the root mean square of the miss in beta
_PULL = 0.03  # towards the design points, where the data hardly tell partial factors apart


@dataclass(frozen=True)
class Evidence:
    """Sections near their target thickness, and what each one asks for."""

    population: Population
    weights: Floats
    own: Mapping[str, Floats]  # "phi", "gamma", and then any partial factors
    beta: Floats
    beta_per_mm: Floats
    thicker: Population  # the same, a millimetre thicker


def fit(evidence: Evidence, blank: Factors, settings: CalibrationSettings) -> tuple[Factors, str]:
    """The recommended factors, and a note on how γ was found."""
    own, weights = np.array(list(evidence.own.values())), evidence.weights / evidence.weights.sum()
    partial_names = list(evidence.own)[2:]

    def factors(values: Floats) -> Factors:
        phi, gamma, *partial = values.tolist()
        named = dict(zip(partial_names, partial, strict=True))
        return replace(blank, phi=phi, gamma=gamma, partial_factors=named)

    def margin(values: Floats) -> Floats:
        return sides(evidence.population, factors(values)).margin

    values, note = own @ weights, ""
    if blank.check == "life":  # here φ spans a wide range, and acts through its logarithm
        values[_PHI] = np.exp(np.log(own[_PHI]) @ weights)
    here = sides(evidence.population, factors(values))
    rise = sides(evidence.thicker, factors(values)).margin - here.margin
    beta_per_decade = evidence.beta_per_mm / rise

    def miss(values: Floats) -> Floats:
        return evidence.beta - (blank.target_beta or 0.0) - beta_per_decade * margin(values)

    if settings.fit != "mean":
        free = np.ones(len(values), bool)
        if blank.check == "partial":
            free[_PHI] = False  # the model error's factor, which γ would only trade against
        elif blank.check == "life" or here.traffic.max() < _SEPARABLE * here.traffic.min():
            free[_GAMMA] = False
            why = "in this check" if blank.check == "life" else "at one traffic level"
            note = f"φ and γ cannot be separated {why}, so γ is fixed from the design points"
            note += ", and only adjusted for the rounding of φ" if settings.rounded else ""
        values = _optimise(miss, values, free, _bounds(own), weights, settings.fit)
    if not settings.rounded:
        return factors(values), note

    # Rounding φ by 0.005 can move beta by 0.1, so γ is refitted before it is rounded too.
    rounded = _as_printed(values)
    if np.any(values < _SMALL):
        note = "; ".join(
            filter(None, [note, f"a factor below {_SMALL} keeps two significant digits"])
        )
    if settings.fit == "mean":
        rounded[_GAMMA] *= 10 ** (weights @ (margin(rounded) - margin(values)))
    else:
        only_gamma = np.arange(len(values)) == _GAMMA
        rounded = _optimise(miss, rounded, only_gamma, _bounds(own, False), weights, settings.fit)
    rounded = _as_printed(rounded)
    if settings.fit == "least-squares":
        rounded = _break_tie(miss, rounded, weights)
    return factors(rounded), note


def _as_printed(values: Floats) -> Floats:
    return np.array([round(x, 2) if x >= _SMALL else float(f"{x:.2g}") for x in values.tolist()])


def _break_tie(miss: Callable[[Floats], Floats], values: Floats, weights: Floats) -> Floats:
    """Of neighbouring printed γ that fit about equally well, the one with the least worst miss."""
    step = 0.01 * (np.arange(len(values)) == _GAMMA)
    trials = [
        _as_printed(values + k * step) for k in (0, -1, 1) if values[_GAMMA] + k / 100 > 0.005
    ]
    misses = np.array([miss(trial) for trial in trials])
    rms, worst = np.sqrt(misses**2 @ weights), np.abs(misses * weights).max(axis=1)
    return np.asarray(trials[np.where(rms <= rms.min() + _TIE, worst, np.inf).argmin()])


def _bounds(own: Floats, limited: bool = True) -> Floats:
    """(low, high) for the log of each factor: a factor stays on its own side of 1.

    A partial factor also stays near the values that the sections ask for.
    """
    if not limited:
        return np.full_like(own[:, :1].T, np.inf) * [[-1], [1]]
    least, most = np.log(own).min(axis=1), np.log(own).max(axis=1)
    low, high = least - 0.1, most + 0.1
    low[:2], high[:2] = -np.inf, np.inf
    low = np.where(least > 0, np.maximum(low, 0), low)
    return np.array([low, np.where(most < 0, np.minimum(high, 0), high)])


def _optimise(
    miss: Callable[[Floats], Floats],
    start: Floats,
    free: np.typing.NDArray[np.bool_],
    bounds: Floats,
    weights: Floats,
    method: str,
) -> Floats:
    """Gauss-Newton steps. The miss is nearly linear in the logs, so a few are enough."""
    low, high = (bounds - np.log(start))[:, free]
    pull = np.where(np.arange(len(start)) > _GAMMA, _PULL, 1e-6)[free]

    def moved(shift: Floats) -> Floats:
        values = start.copy()
        values[free] *= np.exp(shift)
        return values

    shift = np.zeros(free.sum())
    for _ in range(4):
        now = miss(moved(shift))
        slopes = (
            np.transpose([miss(moved(shift + 1e-4 * e)) - now for e in np.eye(len(shift))]) / 1e-4
        )
        solve = _least_squares if method == "least-squares" else _minimax
        shift = solve(slopes, now - slopes @ shift, weights, pull, low, high)
    return moved(shift)


def _least_squares(
    slopes: Floats, miss: Floats, weights: Floats, pull: Floats, low: Floats, high: Floats
) -> Floats:
    root = np.sqrt(weights)
    matrix = np.vstack([root[:, None] * slopes, np.diag(pull)])
    wanted = np.concatenate([-root * miss, np.zeros(len(pull))])
    return np.asarray(scipy.optimize.lsq_linear(matrix, wanted, (low, high), method="bvls").x)


def _minimax(
    slopes: Floats, miss: Floats, weights: Floats, pull: Floats, low: Floats, high: Floats
) -> Floats:
    """A linear program in the upward shifts, the downward shifts and the worst weighted miss."""
    scale = weights / weights.max()
    rows = scale[:, None] * np.hstack([slopes, -slopes])
    found = scipy.optimize.linprog(
        np.concatenate([pull, pull, [1]]),
        np.column_stack([np.vstack([rows, -rows]), -np.ones(2 * len(rows))]),
        np.concatenate([-scale * miss, scale * miss]),
        bounds=[(0, max(limit, 0)) for limit in (*high, *-low, np.inf)],
    )
    if not found.success:
        raise AnalysisError(f"the minimax fit failed: {found.message}")
    return np.asarray(found.x[: len(pull)] - found.x[len(pull) : -1])
