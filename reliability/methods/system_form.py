"""The first-order probability of a system, with each component as its tangent plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, frozen
from ..limit_states.combined import Kind
from .multinormal import beyond_all, beyond_any
from .results import FirstOrderResult, ProbabilityResult

if TYPE_CHECKING:
    import pandas as pd

# Beyond this |beta|, pf underflows.
_FAR = 37.0


@dataclass(frozen=True, eq=False, repr=False)
class SystemResult(ProbabilityResult):
    """The result of `form` for a system.

    Attributes
    ----------
    kind : Kind
        "series" or "parallel".
    components : tuple of FirstOrderResult
        The FORM result of each component.
    correlation : Array
        The correlations between the components' linearised margins.
    """

    kind: Kind
    components: tuple[FirstOrderResult, ...]
    correlation: Array

    def to_frame(self) -> "pd.DataFrame":
        """Returns a table with one row for each component, and a last one for the system."""
        import pandas as pd

        rows = [(str(i), r.beta, r.pf, r.reliability) for i, r in enumerate(self.components)]
        return pd.DataFrame(
            [*rows, ("system", self.beta, self.pf, self.reliability)],
            columns=["component", "beta", "pf", "reliability"],
        )

    def _summary(self) -> list[str]:
        return [f"FORM, {self.kind} system: beta = {self.beta:.4f}, pf = {self.pf:.4g}"] + [
            f"  component {i}: beta = {part.beta:.4f}, pf = {part.pf:.4g}"
            for i, part in enumerate(self.components)
        ]


def combine(kind: Kind, components: Sequence[FirstOrderResult]) -> SystemResult:
    alpha = np.array([[part.alpha[name] for name in components[0].alpha] for part in components])
    beta = np.array([part.beta for part in components])
    fails, survives = (beyond_any, beyond_all) if kind == "series" else (beyond_all, beyond_any)
    pf = fails(alpha, beta)
    reliability = 1 - pf
    if pf > 0.5:
        reliability = survives(-alpha, -beta)
        pf = 1 - reliability
    warnings = [
        f"component {i}: {text}" for i, part in enumerate(components) for text in part.warnings
    ]
    if not min(pf, reliability) > 0:
        warnings.append(f"the tangent planes give pf = {pf:g}, or |beta| is beyond {_FAR:g}")
    return SystemResult(
        pf=pf,
        reliability=reliability,
        warnings=tuple(warnings),
        kind=kind,
        components=tuple(components),
        correlation=frozen(np.clip(alpha @ alpha.T, -1, 1)),
    )
