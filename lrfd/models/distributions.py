"""A random input about other central values, or with another scatter."""

import math
from typing import Any

import numpy as np

import reliability as rel
from lrfd.errors import InputError
from lrfd.models.inputs import FILM, Derived, Given, Input, Uncertain, central_value

# Those that a mean and a std define.
_FAMILIES = (rel.Normal, rel.Lognormal, rel.Uniform, rel.Gumbel, rel.Weibull, rel.Gamma, rel.Beta)


def can_move(one: Input, central: Any) -> Any:
    """Whether `moved` can take a random input to each of these values."""
    assert isinstance(one.given, Uncertain)
    crosses_zero = one.signed or one.support[1] < math.inf
    if isinstance(one.given.variable, rel.Normal) and crosses_zero:
        return np.full(np.shape(central), True)
    return np.isfinite(central) & (central * central_value(one.given) > 0)


def moved(given: Uncertain, central: Any) -> rel.Variable:
    """With the same COV."""
    variable, usual = given.variable, central_value(given)
    if np.all(central * usual > 0) or not isinstance(variable, rel.Normal):
        return variable.scaled(central / usual)
    # A COV means nothing for a rate that reaches or crosses zero, so there the std is kept.
    scale = np.where(central * usual > 0, central / (usual or 1), 1)
    return rel.Normal(central, std=variable.std * scale)


def shifted(given: Uncertain, central: Any) -> rel.Variable:
    """With the same std, as a designed thickness keeps it. Any bounds move along."""
    std = np.where(central > FILM, _parent(given.variable).std, FILM / 10)
    return _rebuilt(given.variable, given.central, central - central_value(given), std=std)


def with_cov(one: Input, central: Any, cov: Any) -> rel.Variable:
    """The same family, about these central values. Any bounds scale with them."""
    given = one.given
    assert isinstance(given, Uncertain)
    if not isinstance(_parent(given.variable), _FAMILIES):
        raise InputError(f"{one.name} has a distribution that a COV alone does not define")
    return _rebuilt(moved(given, central), given.central, 0.0, cov=cov)


def cov_of(given: Given) -> float:
    """The one that `with_cov` would replace."""
    if isinstance(given, Uncertain):
        variable = _parent(given.variable)
        return float(variable.std / abs(variable.mean))
    return given.cov if isinstance(given, Derived) else 0.0


def has_own_std(given: object) -> bool:
    """Whether it is random, with its spread written as a std."""
    return isinstance(given, Uncertain) and _parent(given.variable).given_std


def _parent(variable: rel.Variable) -> rel.Variable:
    return _parent(variable.variable) if isinstance(variable, rel.Truncated) else variable


def _rebuilt(variable: Any, centre: str | None, shift: Any, **spread: Any) -> rel.Variable:
    """centre: "mean" or "median", whichever is to stay in place but for the shift."""
    if isinstance(variable, rel.Truncated):
        parent = _rebuilt(variable.variable, centre, shift, **spread)
        return rel.Truncated(parent, variable.lower + shift, variable.upper + shift)
    if isinstance(variable, rel.Lognormal) and (centre or variable.given_by) == "median":
        return rel.Lognormal(median=variable.median + shift, **spread)
    family = type(variable)
    bounds = {k: getattr(variable, k) + shift for k in ("lower", "upper") if family is rel.Beta}
    rebuilt: rel.Variable = family(variable.mean + shift, **spread, **bounds)
    return rebuilt
