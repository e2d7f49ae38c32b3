"""A variable from measured samples."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from ..variables import checks
from ..variables.base import Variable
from ..variables.families import Gamma, Gumbel, Weibull
from ..variables.normal import Lognormal, Normal
from .results import Result

if TYPE_CHECKING:
    import pandas as pd

Family = Callable[..., Variable]

_FEW = 30
_KOLMOGOROV = 1.36  # the 5% point of the distance times √n


class _Candidate(NamedTuple):
    variable: Variable
    log_likelihood: float
    ks_distance: float


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Result):
    """The result of `fit`: the best `variable`, and the number of `samples` behind it."""

    variable: Variable
    samples: int
    _candidates: tuple[_Candidate, ...]

    def to_frame(self) -> "pd.DataFrame":
        """Returns a row for each family, best first, with Kolmogorov and Smirnov's distance."""
        import pandas as pd

        return pd.DataFrame(
            [(type(v).__name__, v.mean, v.std, *scores) for v, *scores in self._candidates],
            columns=["family", "mean", "std", "log_likelihood", "ks_distance"],
        )

    def _summary(self) -> list[str]:
        return [f"{self.variable}, fitted to {self.samples:,} samples"] + [
            f"  {type(v).__name__:<12}log-likelihood {score:.2f}, KS distance {distance:.3f}"
            for v, score, distance in self._candidates
        ]


def fit(
    samples: ArrayLike,
    family: Family | Iterable[Family] = (Normal, Lognormal, Gumbel, Weibull, Gamma),
) -> FitResult:
    """The variable with the samples' mean and standard deviation (the method of moments).

    Parameters
    ----------
    samples : array_like
        Three or more measured values, not all equal.
    family : Family or list of Family, optional
        A class such as `Lognormal`, or anything called as `family(mean, std=std)`. Of several, the
        one under which the samples are most likely is chosen.

    Returns
    -------
    FitResult
        A `FitResult`, whose `variable` is the one chosen.

    Examples
    --------
    >>> import reliability as rel
    >>> found = rel.fit([180, 200, 220], rel.Normal)
    >>> float(found.variable.mean), float(found.variable.std)
    (200.0, 20.0)
    """
    values = np.asarray(checks.number("samples", samples))
    if values.ndim != 1 or values.size < 3 or not np.ptp(values):
        raise InputError("samples must be a flat list of three or more numbers, not all equal")
    families = list(family) if isinstance(family, Iterable) else [family]
    if not families or not all(map(callable, families)):
        raise InputError(f"family must be a class such as Lognormal, or several, got {family!r}")
    candidates, refusals = [], []
    for each in families:
        try:
            candidates.append(_candidate(each, np.sort(values)))
        except InputError as error:
            refusals.append(str(error))
    if not candidates:
        raise InputError(f"cannot fit the samples: {'; '.join(refusals)}")
    candidates.sort(key=lambda candidate: (-candidate.log_likelihood, candidate.ks_distance))
    best = candidates[0]
    cautions = {
        f"{values.size} samples say little about the tails": values.size < _FEW,
        "some samples are outside the fitted range": best.log_likelihood == -np.inf,
        "the fit is poor: Kolmogorov and Smirnov's test rejects it at the 5% level": (
            best.ks_distance > _KOLMOGOROV / np.sqrt(values.size)
        ),
    }
    warnings = tuple(text for text, applies in cautions.items() if applies)
    return FitResult(warnings, best.variable, values.size, tuple(candidates))


def _candidate(family: Family, ordered: Array) -> _Candidate:
    try:
        variable = family(ordered.mean(), std=ordered.std(ddof=1))
    except TypeError as error:
        raise InputError(f"{family!r} cannot be given a mean and std") from error
    if isinstance(variable, Lognormal | Weibull | Gamma):
        checks.require(ordered > 0, f"{type(variable).__name__} samples", ordered[0], "positive")
    with np.errstate(divide="ignore"):
        score = np.log(variable.pdf(ordered)).sum()
    steps = (np.arange(len(ordered)) + 0.5) / len(ordered)
    distance = abs(variable.cdf(ordered) - steps).max() + steps[0]
    return _Candidate(variable, float(score), float(distance))
