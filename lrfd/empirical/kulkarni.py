"""Kulkarni: life and traffic as lognormal errors on their predictions, for any type of pavement."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import reliability as rel
from lrfd.empirical import _inputs, aashto
from lrfd.empirical._equation import Equation, Pavement
from lrfd.empirical._inputs import require_kind
from lrfd.empirical._results import Summary, Table
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.inputs import POSITIVE, Floats, Range

__all__ = ["LogError", "Result", "Update", "assess", "compare", "design", "prior", "update"]

Base = Literal["e", 10]

_PRIORS = {"flexible": 0.194, "rigid": 0.114, "traffic": 0.04}
_LEAST_SECTIONS = 10
_VARIANCE = Range(0, 25, "0 or more and below 25", (True, False))


@dataclass(frozen=True)
class LogError:
    """The error of a prediction: the variance of log(actual / predicted).

    Parameters
    ----------
    base : Base
        Of that logarithm, "e" or 10. A variance in base 10 is 5.3 times as large in base e.
    bias : float, optional
        The median of actual / predicted.
    """

    variance: float
    _: KW_ONLY
    base: Base
    bias: float = 1.0

    def __post_init__(self) -> None:
        if self.base not in ("e", 10):
            raise InputError(f"base is {self.base!r}, but must be 'e' or 10")
        _VARIANCE.require("variance", self.variance)
        POSITIVE.require("bias", self.bias)

    @property
    def variable(self) -> rel.Lognormal:
        """actual / predicted, ready to be the `error` of a `FailureMode` or of a `Traffic`."""
        return _inputs.log_error(self.variance * _log_of(self.base) ** 2, self.bias)


def _log_of(base: Base) -> float:
    return 1.0 if base == "e" else math.log(10)


def prior(kind: str, *, base: Base) -> LogError:
    """The starting variance for "flexible" (0.194) or "rigid" (0.114) life, or "traffic" (0.04).

    The paper takes these from the AASHTO Guide and uses them in base "e". They add up to the
    squares of the Guide's S0, which is in base 10, so base 10 is the reading that agrees with it.

    Parameters
    ----------
    kind : str
        "flexible", "rigid" or "traffic".
    base : Base
        Of the logarithm that the variance is read in, "e" or 10.

    Returns
    -------
    LogError
        A `LogError` with no bias.

    Examples
    --------
    >>> from lrfd.empirical import kulkarni
    >>> kulkarni.prior("flexible", base=10).variance
    0.194
    """
    one_of("kind", kind, _PRIORS)
    return LogError(_PRIORS[kind], base=base)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Summary):
    """A predicted life that is `multiplier` times the predicted traffic, and its reliability.

    Parameters
    ----------
    esals, life_esals : float
        The predicted traffic and life, in ESALs.
    beta, reliability : float
        The index, and the chance that the actual life exceeds the actual traffic.
    """

    esals: float
    life_esals: float
    multiplier: float
    beta: float
    reliability: float


def assess(
    *, life_esals: float, esals: float, life_error: LogError, traffic_error: LogError
) -> Result:
    """The chance that the actual life exceeds the actual traffic (Eqs. 5 and 6).

    Parameters
    ----------
    life_esals, esals : float
        The predicted life and traffic, in ESALs.
    life_error, traffic_error : LogError
        The `LogError` of each prediction.

    Returns
    -------
    Result
        A `Result`, with `beta` and `reliability`.

    Examples
    --------
    >>> from lrfd.empirical import kulkarni
    >>> life, traffic = kulkarni.prior("flexible", base=10), kulkarni.prior("traffic", base=10)
    >>> errors = {"life_error": life, "traffic_error": traffic}
    >>> round(kulkarni.assess(life_esals=20e6, esals=5e6, **errors).beta, 2)
    1.24
    """
    life, traffic = POSITIVE.require("life_esals", life_esals), POSITIVE.require("esals", esals)
    capacity, demand = _variables(life_error, traffic_error)
    found = rel.capacity_demand(capacity.scaled(life), demand.scaled(traffic))
    mixed = "life_error and traffic_error are in different bases: each is read in its own"
    return Result(
        esals=traffic,
        life_esals=life,
        multiplier=life / traffic,
        beta=float(found.beta),
        reliability=float(found.reliability),
        warnings=() if life_error.base == traffic_error.base else (mixed,),
    )


def design(
    *, esals: float, reliability: float, life_error: LogError, traffic_error: LogError
) -> Result:
    """The traffic `multiplier`, and so the design traffic `life_esals` (Eqs. 13 to 15).

    Parameters
    ----------
    esals, life_error, traffic_error
        As for `assess`.
    reliability : float
        The target, such as 0.95.

    Returns
    -------
    Result
        A `Result`, with those two.

    Examples
    --------
    >>> from lrfd.empirical import kulkarni
    >>> life, traffic = kulkarni.prior("flexible", base=10), kulkarni.prior("traffic", base=10)
    >>> errors = {"life_error": life, "traffic_error": traffic}
    >>> round(kulkarni.design(esals=5e6, reliability=0.95, **errors).multiplier, 2)
    6.25
    """
    target, traffic = _inputs.target_beta(reliability), POSITIVE.require("esals", esals)
    capacity, demand = _variables(life_error, traffic_error)
    needed = rel.required_capacity(capacity, demand.scaled(traffic), beta=target)
    life = float(needed.median) / life_error.bias
    return assess(life_esals=life, esals=esals, life_error=life_error, traffic_error=traffic_error)


def _variables(life: LogError, traffic: LogError) -> tuple[rel.Lognormal, rel.Lognormal]:
    require_kind("life_error", life, LogError)
    require_kind("traffic_error", traffic, LogError)
    if not life.variance + traffic.variance:
        raise InputError("life_error and traffic_error both have variance 0, but need scatter")
    return life.variable, traffic.variable


def compare(
    alternatives: Mapping[str, tuple[aashto.Flexible | aashto.Rigid, LogError]],
    *,
    esals: float,
    reliability: float,
    traffic_error: LogError,
) -> Table:
    """Size each named pavement, with the error of its own life, for one and the same reliability.

    The rows hold `alternative`, `reliability`, `multiplier`, `life_esals`, and the size as
    `aashto.design` gives it. The inputs must be numbers: medians, with no margin of their own.

    Parameters
    ----------
    alternatives : mapping
        By name, (an `aashto.Flexible` or `aashto.Rigid`, the `LogError` of its life).
    esals, reliability, traffic_error
        As for `design`.

    Returns
    -------
    Table
        A table with a row for each alternative: see its `rows`, `warnings` and `to_frame()`.

    Examples
    --------
    >>> from lrfd.empirical import aashto, kulkarni
    >>> road = aashto.Flexible(resilient_modulus_psi=5000, serviceability_loss=1.9)
    >>> life, traffic = kulkarni.prior("flexible", base=10), kulkarni.prior("traffic", base=10)
    >>> roads = {"asphalt": (road, life)}
    >>> found = kulkarni.compare(roads, esals=5e6, reliability=0.95, traffic_error=traffic)
    >>> found.to_frame()["multiplier"].round(2).tolist()
    [6.25]
    """
    require_kind("alternatives", alternatives, Mapping)
    if not alternatives:
        raise InputError("alternatives is empty, but needs one or more")
    rows, warnings = [], list[str]()
    for name, pair in alternatives.items():
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise InputError(f"{name} is {pair!r:.60}, but must be (pavement, life error)")
        pavement, error = pair
        needed = design(
            esals=esals, reliability=reliability, life_error=error, traffic_error=traffic_error
        )
        sized, notes = _sized(name, pavement, needed.life_esals)
        shown = {k: getattr(needed, k) for k in ("reliability", "multiplier", "life_esals")}
        rows.append({"alternative": name, **shown, **sized._sizes()})
        warnings += [f"{name}: {text}" for text in (*needed.warnings, *notes)]
    return Table(tuple(rows), tuple(warnings))


def _sized(name: str, pavement: Pavement, life: float) -> tuple[Pavement, list[str]]:
    require_kind(f"the pavement of {name}", pavement, aashto.Flexible, aashto.Rigid)
    equation = Equation(pavement)
    if random := _inputs.random_names(equation.inputs):
        raise InputError(f"{random[0]} of {name} is random, but its life error already counts that")
    try:
        size, notes = equation.root(equation.centre, math.log10(life))
    except AnalysisError as error:
        raise AnalysisError(f"{name}: {error}") from None
    sized = pavement._sized(size)
    return sized, notes + _inputs.doubts(sized._inputs())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Update(Summary):
    """What an agency's records say of a prediction.

    Parameters
    ----------
    error : LogError
        The one to use from now on. It is the prior unless `updated`.
    sections : int
        How many records there are.
    variance : float
        That of `error`, in the prior's `base`.
    sample_variance : float
        Of the records' log(observed / predicted), about their own mean.
    bias, bias_low, bias_high : float
        The records' median observed / predicted, with its 95% interval.
    """

    error: LogError
    sections: int
    updated: bool
    base: Base
    variance: float
    sample_variance: float
    bias: float
    bias_low: float
    bias_high: float


def update(
    prior: LogError, *, predicted: ArrayLike, observed: ArrayLike, correct_bias: bool = False
) -> Update:
    """Estimate the error from the predicted and observed life, or traffic, of each section.

    The estimate replaces the prior from ten sections on. The paper assumes no bias, so one is only
    reported, unless `correct_bias`. Lives are observed only on sections that have failed: while
    many are still sound, the records lean towards short lives.

    Parameters
    ----------
    prior : LogError
        The `LogError` in use so far.
    predicted, observed : array_like
        One positive number for each section, both in the same unit.
    correct_bias : bool, optional
        Put the records' bias into the new error.

    Returns
    -------
    Update
        An `Update`, whose `error` is the one to use from now on.

    Examples
    --------
    >>> from lrfd.empirical import kulkarni
    >>> prior = kulkarni.prior("flexible", base=10)
    >>> found = kulkarni.update(prior, predicted=[2.1, 3.4, 5.0], observed=[1.6, 3.9, 4.2])
    >>> found.error.variance  # three sections are too few to replace the prior
    0.194
    """
    require_kind("prior", prior, LogError)
    expected, actual = _column("predicted", predicted), _column("observed", observed)
    if (count := len(expected)) != len(actual) or count < 2:
        raise InputError(
            f"predicted has {count} values and observed {len(actual)}, "
            "but they must have the same number, 2 or more"
        )
    logs = np.log(actual) - np.log(expected)
    variance = float(logs.var(ddof=1)) / _log_of(prior.base) ** 2
    half = special.stdtrit(count - 1, 0.975) * logs.std(ddof=1) / math.sqrt(count)
    with np.errstate(over="ignore"):
        low, bias, high = np.exp(logs.mean() + np.array([-half, 0, half])).tolist()

    error, updated, warnings = prior, count >= _LEAST_SECTIONS, []
    if updated and logs.std() < 1e-9:
        raise InputError("observed / predicted is the same for every section, but must vary")
    if updated:
        error = LogError(variance, base=prior.base, bias=bias if correct_bias else 1.0)
    else:
        warnings.append(f"the prior is kept: {count} sections are fewer than {_LEAST_SECTIONS}")
    if not low <= error.bias <= high:
        advice = ", unless correct_bias is set" if updated else ""
        warnings.append(
            f"the prediction is biased: observed values are typically {bias:.3g} times the "
            f"predicted, which the error leaves out{advice}"
        )
    return Update(
        error=error,
        sections=count,
        updated=updated,
        base=prior.base,
        variance=error.variance,
        sample_variance=variance,
        bias=bias,
        bias_low=low,
        bias_high=high,
        warnings=tuple(warnings),
    )


def _column(name: str, values: ArrayLike) -> Floats:
    cells = np.array(values, object)
    if cells.ndim != 1:
        raise InputError(f"{name} is {values!r:.60}, but must be one number for each section")
    return np.array([POSITIVE.require(f"{name}[{i}]", cell) for i, cell in enumerate(cells)])
