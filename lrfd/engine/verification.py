"""The true beta of a batch of sections, by line sampling along FORM's direction."""

from dataclasses import replace

import numpy as np

import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.beta import FAR, Index
from lrfd.engine.sections import SectionBatch
from lrfd.models.diagnostics import note
from lrfd.models.inputs import Mask
from lrfd.models.study import distresses_of

LINES = 256  # which give beta to about 0.01
_FOR_RUTS = 64  # A rut takes many solves, and curves so little that these do as well
_POINTS = 130_000  # on lines, at once
SHORTFALL = 0.05  # in beta. A design that falls farther short does not plainly pass
REMEDY = 'To aim at the true β, set method = "line-sampling" in [target], or --method line-sampling'


def verified_index(
    batch: SectionBatch,
    mode: str,
    form: Index,
    seed: int,
    wanted: Mask | bool = True,
    lines: int | None = None,
) -> Index:
    """FORM's, with the true beta. One that is a bound, or as far as one, or not wanted, stays."""
    beta, warnings = form.beta.copy(), list(form.warnings)
    members = np.flatnonzero(wanted & ~form.bound & (np.abs(form.beta) < FAR))
    if not len(members):
        return form
    problem = limit_states.problem(batch, mode, sampled=True)
    distress = distresses_of(batch.study).get(mode)
    lines = lines or (_FOR_RUTS if distress and distress.asphalt else LINES)
    size = max(_POINTS // lines, 1)
    for some in np.split(members, range(size, len(members), size)):
        try:
            plane = form.beta[some], form.alpha[some]
            sampled = rel.line_sampling(problem.take(some), lines=lines, seed=seed, plane=plane)
            beta[some] = sampled.beta
        except rel.ConvergenceError as error:
            warnings.append(
                note(
                    "out-of-reach",
                    "sampling finds no failure near FORM's design point, so beta is FORM's",
                )
            )
            if error.partial is not None:
                beta[some[~error.failed]] = error.partial.beta
    return replace(form, beta=beta, warnings=tuple(dict.fromkeys(warnings)))
