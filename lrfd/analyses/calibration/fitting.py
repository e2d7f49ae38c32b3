"""One set of factors for many sections.

Each section has been sized to about the target. If a trial set leaves a margin there, a designer
would thin the layer until the margin is gone, and lose beta in proportion. So each section's miss
is known for any set without another FORM, and the fit is a small problem in the factors' logs.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy  # its submodules load on first use

from lrfd.engine.factored import sides
from lrfd.engine.sections import SectionBatch
from lrfd.errors import AnalysisError
from lrfd.models.factors import Factors
from lrfd.models.inputs import Floats
from lrfd.models.settings import CalibrationSettings
from lrfd.ties import first_least

_PHI, _GAMMA = 0, 1  # the partial factors follow
_SEPARABLE = 2.0  # the least ratio of traffic levels that tells φ from γ
_SMALL = 0.05  # two decimals cannot hold a factor below this
_COARSE = 0.2  # in beta: the most that rounding one partial factor may move it
_TIE = 0.002  # in the root mean square of the miss in beta
_SAME_MISS = 1e-5  # in beta: the searches that find a miss are no finer
_TAME = 3.0  # the most that a change of thickness may alter the worth of a margin by
_PULL = 0.03  # towards the design points, where the data hardly tell partial factors apart


@dataclass(frozen=True)
class Evidence:
    """Sections near their target thickness, and what each one asks for."""

    batch: SectionBatch
    weights: Floats
    own: Mapping[str, Floats]  # "phi", "gamma", and then any partial factors
    beta: Floats
    beta_per_mm: Floats
    beta_per_decade: Floats  # of life, at a fixed thickness
    thicker: SectionBatch  # the same, a millimetre thicker


def fit(evidence: Evidence, blank: Factors, settings: CalibrationSettings) -> tuple[Factors, str]:
    """The recommended factors, and a note on how γ was found."""
    own, weights = np.array(list(evidence.own.values())), evidence.weights / evidence.weights.sum()
    partial_names = list(evidence.own)[2:]

    def factors(values: Floats) -> Factors:
        phi, gamma, *others = values.tolist()
        named = dict(zip(partial_names, others, strict=True))
        return replace(blank, phi=phi, gamma=gamma, partial_factors=named)

    def margin(values: Floats) -> Floats:
        return sides(evidence.batch, factors(values)).margin

    values, notes = own @ weights, []
    if blank.check == "life":  # here φ spans a wide range, and acts through its logarithm
        values[_PHI] = np.exp(np.log(own[_PHI]) @ weights)
    here = sides(evidence.batch, factors(values))
    # How many decades of margin a unit of φ is worth, in the one check where it is no multiplier.
    decades = float(np.log10(here.life) @ weights) if blank.check == "log-life" else None
    rise = sides(evidence.thicker, factors(values)).margin - here.margin
    beta_per_decade = _tamed(evidence.beta_per_mm, rise, evidence.beta_per_decade)
    values = _balanced(values, decades)
    biased = values[_PHI] > 1 or values[_GAMMA] < 1

    def miss(values: Floats) -> Floats:
        return evidence.beta - (blank.target_beta or 0.0) - beta_per_decade * margin(values)

    if settings.fit != "mean":
        free = np.ones(len(values), bool)
        if blank.check == "partial":
            free[_PHI] = False  # the model error's factor, which γ would only trade against
        elif blank.check == "life" or here.traffic.max() < _SEPARABLE * here.traffic.min():
            free[_GAMMA] = False
            why = "in this check" if blank.check == "life" else "at one traffic level"
            notes = [f"φ and γ cannot be separated {why}, so γ is fixed from the design points"]
            notes[0] += ", and only adjusted for the rounding of φ" if settings.rounded else ""
        bounds = _bounds(own, values, blank.check, biased)
        values = _balanced(_optimise(miss, values, free, bounds, weights, settings.fit), decades)

    def with_gamma_refitted(rounded: Floats) -> Floats:
        if settings.fit == "mean":
            return rounded * np.where(
                only_gamma, 10 ** (weights @ (margin(rounded) - margin(values))), 1
            )
        unbounded = np.full((2, len(values)), np.inf) * [[-1], [1]]
        return _optimise(miss, rounded, only_gamma, unbounded, weights, settings.fit)

    if settings.rounded:
        # Rounding φ by 0.005 can move beta by 0.1, so γ is refitted before it is rounded too.
        only_gamma, least = np.arange(len(values)) == _GAMMA, 1.0 * (values[_GAMMA] >= 1)
        printed = partial(_as_printed, decimals=_decimals(miss, values, weights))
        rounded = with_gamma_refitted(printed(values))
        if rounded[_GAMMA] < least - 0.005 and rounded[_PHI] < 1:
            rounded[_PHI] = _next_printed(rounded[_PHI])
            rounded = with_gamma_refitted(rounded)
        rounded[_GAMMA] = max(rounded[_GAMMA], least)
        if np.any(values < _SMALL):
            notes.append(f"a factor below {_SMALL} keeps two significant digits")
        values = printed(rounded)
        if settings.fit == "least-squares":
            values = _break_tie(miss, values, weights, least)
    signs = {"φ is above 1": values[_PHI] > 1, "γ is below 1": values[_GAMMA] < 1}
    if unusual := [text for text, holds in signs.items() if holds]:
        notes.append(
            f"{' and '.join(unusual)} because of a bias in the inputs: their nominal values are "
            "already safer than the target needs"
        )
    return factors(values), "; ".join(notes)


def _tamed(beta_per_mm: Floats, margin_per_mm: Floats, at_fixed_thickness: Floats) -> Floats:
    """Beta for each decade of margin. At the bottom of a dip, both slopes vanish."""
    with np.errstate(all="ignore"):
        ratio = np.nan_to_num(beta_per_mm / margin_per_mm / at_fixed_thickness, nan=1.0)
    return np.asarray(np.where(ratio > 0, np.clip(ratio, 1 / _TAME, _TAME), 1) * at_fixed_thickness)


def _balanced(values: Floats, decades: float | None) -> Floats:
    """Factors of the same margin with φ at most 1 and γ at least 1, if there are any."""
    phi, gamma, *others = values
    if phi <= 1 <= gamma:
        return values
    if gamma < 1:
        phi, gamma = phi / gamma if decades is None else phi - np.log10(gamma) / decades, 1.0
    else:
        phi, gamma = 1.0, gamma / phi if decades is None else gamma * 10 ** ((1 - phi) * decades)
    within = phi <= 1 + 1e-9 and gamma >= 1 - 1e-9
    return np.array([min(phi, 1), max(gamma, 1), *others]) if within else values


def _next_printed(value: float) -> float:
    return float(value + (0.01 if value >= _SMALL else 10 ** (np.floor(np.log10(value)) - 1)))


def _as_printed(values: Floats, decimals: Iterable[int]) -> Floats:
    pairs = zip(values.tolist(), decimals, strict=True)
    return np.array([round(x, count) if x >= _SMALL else float(f"{x:.2g}") for x, count in pairs])


def _decimals(miss: Callable[[Floats], Floats], values: Floats, weights: Floats) -> list[int]:
    """Two, or four for a partial factor whose rounding γ could not make good, as on an exponent."""
    steps, exact = 0.005 * np.eye(len(values))[_GAMMA + 1 :], miss(values)
    moves = [abs(weights @ (miss(values - step * (values >= _SMALL)) - exact)) for step in steps]
    return [2, 2, *(4 if move > _COARSE else 2 for move in moves)]


def _break_tie(
    miss: Callable[[Floats], Floats], values: Floats, weights: Floats, least: float
) -> Floats:
    """The best of the neighbouring printed γ."""
    step = 0.01 * (np.arange(len(values)) == _GAMMA)
    trials = [
        np.where(step > 0, _as_printed(values + k * step, [2] * len(values)), values)
        for k in (0, -1, 1)
        if values[_GAMMA] + k / 100 > max(least - 0.005, 0.005) or not k
    ]
    misses = np.array([miss(trial) for trial in trials])
    return trials[best_of(misses, weights, "least-squares")]


def best_of(misses: Floats, weights: Floats, method: str) -> int:
    """From misses[trial, section]. Least squares settles a near tie by the worst miss.

    Of trials that are equally good, the first is taken.
    """
    rms, worst = np.sqrt(misses**2 @ weights), np.abs(misses * weights).max(axis=1)
    worst = np.where((rms <= rms.min() + _TIE) | (method == "minimax"), worst, np.inf)
    return int(first_least(worst, _SAME_MISS * weights.max()))


def _bounds(own: Floats, start: Floats, check: str, biased: bool) -> Floats:
    """(low, high) for the log of each factor. Without a bias, φ and γ add to the margin.

    A partial factor stays on its own side of 1, and near the values that the sections ask for.
    """
    least, most = np.log(own).min(axis=1), np.log(own).max(axis=1)
    low = np.where(least > 0, np.maximum(least - 0.1, 0), least - 0.1)
    high = np.where(most < 0, np.minimum(most + 0.1, 0), most + 0.1)
    phi, gamma = np.log(start[:2])
    low[:2], high[:2] = -np.inf, np.inf
    if check == "log-life":
        low[_GAMMA], high[_PHI] = min(gamma, 0), max(most[_PHI], 0) if biased else 0
    elif not biased:  # only γ / φ counts, and one of them is held
        low[_GAMMA], high[_PHI] = phi, gamma
    return np.array([low, high])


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
