"""What every distress is: how the passes of a road's history add up to a failure."""

from dataclasses import dataclass

import sympy

from lrfd.errors import one_of
from lrfd.models.catalogue import files_of

# The criterion's own response, life model, limit and error, and what the passes have added up to.
RESPONSE, LIFE, LIMIT, ERROR, ACCUMULATED = sympy.symbols("response life limit error accumulated")


@dataclass(frozen=True, kw_only=True)
class Distress:
    """Two equations, from which both the damage and the limit state are made.

    per_pass: what one pass of an axle does in one season. It may name `RESPONSE`, `LIFE`, the
        layer's `strain`, `stress`, `deflection` and modulus `E`, and any input.
    cumulative: the passes add up. Otherwise the worst counts.
    damage: it fails above 1. It may name `ACCUMULATED`, `LIMIT` and `ERROR`.
    capacity: the limit as a design check shows it.
    response: the one that drives it, unless each criterion has its own.
    limit_like: the response whose unit its limit has, if not the one that drives it.
    failure: for one that agencies measure, how a road has failed, with {} for the limit. Each such
        criterion has a `DistressModel`, which gives what has `ACCUMULATED`.
    """

    per_pass: sympy.Expr
    damage: sympy.Expr
    cumulative: bool = True
    capacity: sympy.Expr = LIMIT
    response: str | None = None
    limit_like: str | None = None
    failure: str = ""


def measured(response: str, limit_like: str, failure: str) -> Distress:
    """One that a `DistressModel` predicts. `response` is the default for a user's own formula."""
    damage = ERROR * ACCUMULATED / LIMIT
    return Distress(
        per_pass=1 / LIFE, damage=damage, response=response, limit_like=limit_like, failure=failure
    )


def distress_named(field: str, name: str) -> Distress:
    """Each file of `lrfd.distress` has a `NAME` and a `DISTRESS`."""
    known: dict[str, Distress] = {x.NAME: x.DISTRESS for x in files_of("lrfd.distress")}
    one_of(field, name, known)
    return known[name]
