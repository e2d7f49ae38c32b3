"""The result of a sampler, and its confidence intervals."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from scipy import special

from ..results import ProbabilityResult

if TYPE_CHECKING:
    import pandas as pd

# The samples so far, with pf and its interval at that time.
Step = tuple[int, float, float, float]


@dataclass(frozen=True, eq=False, repr=False)
class SamplingResult(ProbabilityResult):
    """The result of a sampler. With no failures, pf is 0, beta infinite, and `interval` a bound.

    Attributes
    ----------
    interval : tuple
        The 95% confidence interval of pf.
    cov : float
        The standard error over the smaller of pf and 1 - pf.
    samples : int
        At how many sampled points g was evaluated.
    seed : int
        The seed that repeats this result.
    method : str
        The sampler's name.
    components : tuple of SamplingResult
        For Monte Carlo on a system, each component's result from the same samples.
    """

    interval: tuple[float, float]
    cov: float
    samples: int
    seed: int
    method: str
    _history: tuple[Step, ...]
    components: "tuple[SamplingResult, ...]" = ()

    def to_frame(self) -> "pd.DataFrame":
        """Returns the result as a table of one row."""
        import pandas as pd

        low, high = self.interval
        row = {name: getattr(self, name) for name in ("method", "beta", "pf", "reliability")}
        row |= {"pf_low": low, "pf_high": high, "cov": self.cov, "samples": self.samples}
        return pd.DataFrame([row | {"seed": self.seed}])

    def _summary(self) -> list[str]:
        low, high = self.interval
        return [
            f"{self.method}: beta = {self.beta:.4f}, pf = {self.pf:.4g}",
            f"  95% interval {low:.4g} to {high:.4g}, cov {self.cov:.2g}",
            f"  {self.samples:,} samples, seed {self.seed}",
        ] + [
            f"  component {i}: beta = {part.beta:.4f}, pf = {part.pf:.4g}"
            for i, part in enumerate(self.components)
        ]


class Tail(NamedTuple):
    """An estimate of the probability of the rarer outcome, with its 95% interval."""

    probability: float
    cov: float
    low: float
    high: float

    def fields(self, *, of_failure: bool) -> dict[str, Any]:
        p, cov, low, high = map(float, self)
        if of_failure:
            return {"pf": p, "reliability": 1 - p, "interval": (low, high), "cov": cov}
        return {"pf": 1 - p, "reliability": p, "interval": (1 - high, 1 - low), "cov": cov}

    def step(self, samples: int, *, of_failure: bool) -> Step:
        fields = self.fields(of_failure=of_failure)
        low, high = fields["interval"]
        return samples, fields["pf"], low, high


def binomial(count: int, samples: int) -> Tail:
    """With Clopper and Pearson's exact interval. `count` is at most half of the samples."""
    high = special.betaincinv(count + 1, samples - count, 0.975)
    if not count:
        return Tail(0.0, math.inf, 0.0, high)
    low = special.betaincinv(count, samples - count + 1, 0.025)
    return Tail(count / samples, math.sqrt(1 / count - 1 / samples), low, high)


def skewed(probability: float, cov: float, freedom: float) -> Tail:
    """With Student's interval for the logarithm, since the estimate is positive and skewed."""
    factor = math.exp(min(special.stdtrit(max(freedom, 1.0), 0.975) * cov, 700.0))
    return Tail(probability, cov, probability / factor, min(probability * factor, 1.0))
