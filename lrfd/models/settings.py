"""What a study asks for: its target, sizing, costs and calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from statistics import NormalDist
from typing import Any, Literal, get_args

import numpy as np

from lrfd.errors import InputError, one_of
from lrfd.models.inputs import NOT_NEGATIVE, POSITIVE, RELIABILITY, Range
from lrfd.models.short_forms import SHORT_FORMS
from lrfd.models.treatments import Treatment

CHECKS = ("log-life", "life", "partial")
CheckKind = Literal["log-life", "life", "partial"]
Fit = Literal["least-squares", "minimax", "mean"]
Method = Literal["form", "line-sampling"]

_THINNEST = 5.0  # mm, of a layer that may also be left out
_WHOLE_LIFE = {
    "discount_rate": Range(0, 0.3, 'a real rate from 0 to 0.3, such as 0.04 or "4%"', (True, True)),
    "period": Range(1, 200, "from 1 to 200 years", (True, True)),
}
_BETA = Range(-3, 7, "from -3 to 7", (True, True))


class DefaultMethod(str):
    """A target's method that was not given, and that the study's criteria then choose."""


_NO_METHOD: Any = DefaultMethod("form")


@dataclass(frozen=True, init=False)
class Target:
    """One or more levels to meet, each as a `beta` or as a `reliability`.

    Parameters
    ----------
    fatigue, rutting : Target, optional
        Short forms of two of those.
    system : bool, optional
        The target is for the chance that any mode fails.
    modes : mapping, optional
        By a criterion's name, its own target, in place of the common one.
    method : Method, optional
        Whose beta sizing and calibration aim at: "form", or "line-sampling" for the true one. By
        default FORM's, and the true one in a study with a distress.
    """

    beta: tuple[float, ...]
    fatigue: "Target | None"
    rutting: "Target | None"
    system: bool
    method: Method
    modes: Mapping[str, "Target"] = field(hash=False)

    def __init__(
        self,
        beta: float | Sequence[float] = (),
        *,
        reliability: float | Sequence[float] = (),
        fatigue: "Target | None" = None,
        rutting: "Target | None" = None,
        system: bool = False,
        modes: Mapping[str, "Target"] | None = None,
        method: Method = _NO_METHOD,
    ) -> None:
        one_of("target.method", method, get_args(Method))
        betas = [_BETA.require("target.beta", x) for x in np.atleast_1d(beta).tolist()]
        chances = np.atleast_1d(reliability).tolist()
        if betas and chances:
            raise InputError("target has both beta and reliability: give one of them")
        for chance in chances:
            betas.append(NormalDist().inv_cdf(RELIABILITY.require("target.reliability", chance)))
        vars(self).update(beta=tuple(betas), fatigue=fatigue, rutting=rutting, system=system)
        vars(self).update(modes=dict(modes or {}), method=method)
        for name, target in self.by_mode.items():
            if not isinstance(target, Target):
                raise InputError(f"target.{name} is {target!r:.60}, but needs lrfd.Target")
        if not (betas or self.by_mode):
            raise InputError("target is empty: give beta or reliability")
        if system and self.by_mode:
            raise InputError("target.system takes one common target, not one for each mode")
        if len({len(betas), *(len(own.beta) for own in self.by_mode.values())} - {0, 1}) > 1:
            raise InputError("the target's lists must all have the same length")

    @property
    def by_mode(self) -> dict[str, "Target"]:
        """The criteria's own targets by name, with those of the short forms."""
        short = {name: getattr(self, name) for name in SHORT_FORMS if getattr(self, name)}
        return {**self.modes, **short}

    def levels(self, modes: Sequence[str]) -> list[dict[str, float]]:
        """Returns, for each level, the beta that each mode must reach.

        Parameters
        ----------
        modes : list of str
            The criteria's names.
        """
        betas = {mode: self.by_mode.get(mode, self).beta for mode in modes}
        for mode, own in betas.items():
            if not own:
                raise InputError(f"target has no beta or reliability for {mode}")
        count = max(map(len, betas.values()), default=1)
        return [{mode: own[i % len(own)] for mode, own in betas.items()} for i in range(count)]


@dataclass(frozen=True)
class Sizing:
    """A layer whose thickness is to be found, in mm, rounded up to a multiple of `step`.

    Parameters
    ----------
    layer : str
        Its name.
    min, max : float, optional
        The bounds, in mm. A min of 0 is for a new layer, which may then be left out.
    step : float, optional
        In mm. By default the thickness is not rounded.
    max_rise : float, optional
        For a study's `design`, the most that the new layers may raise the old surface, in mm. The
        old asphalt is milled as deep as that needs.
    max_milled : float, optional
        The deepest that a design may mill, in mm. By default, all the asphalt.
    """

    layer: str
    _: KW_ONLY
    min: float = 10.0
    max: float = 2000.0
    step: float | None = None
    max_rise: float | None = None
    max_milled: float | None = None

    def __post_init__(self) -> None:
        for key in ("max_rise", "max_milled"):
            if getattr(self, key) is not None:
                NOT_NEGATIVE.require(f"design.{key}", getattr(self, key))
        low = 0.0 if self.min == 0 else POSITIVE.require("design.min", self.min)
        high = POSITIVE.require("design.max", self.max)
        if low >= high:
            raise InputError(f"design.min is {low:g} mm, but must be below design.max, {high:g} mm")
        if self.step is not None:
            POSITIVE.require("design.step", self.step)
            low, high = self.bounds
            if low > high:
                raise InputError(
                    f"design.step is {self.step:g} mm, but no multiple of it lies "
                    f"between {self.min:g} and {self.max:g} mm"
                )

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest thickness that can be built, other than none."""
        least = self.min or _THINNEST
        if self.step is None:
            return least, self.max
        low, high = np.ceil(least / self.step - 1e-9), np.floor(self.max / self.step + 1e-9)
        return round(float(low * self.step), 9), round(float(high * self.step), 9)


def chooses_milling(design: Sizing | None) -> bool:
    return design is not None and (design.max_rise, design.max_milled) != (None, None)


@dataclass(frozen=True)
class Costs:
    """What least-cost design and a whole-life cost need.

    Parameters
    ----------
    prices : mapping
        Of a cubic metre, by layer.
    vary : list of Sizing, optional
        The layers that may change, besides the study's design layer.
    repair_ratio : float, optional
        The cost of repairing a failed road over the cost of building it.
    discount_rate : float, optional
        Real and yearly, such as 0.04, for `compare`.
    period : float, optional
        The years over which `compare` counts costs.
    treatments : list of Treatment, optional
        What `compare` buys when the road fails.
    milling : float, optional
        The price of milling a cubic metre.
    """

    prices: Mapping[str, float]
    _: KW_ONLY
    vary: Sequence[Sizing] = ()
    repair_ratio: float | None = None
    discount_rate: float | None = None
    period: float | None = None
    treatments: Sequence[Treatment] = ()
    milling: float | None = None

    def __post_init__(self) -> None:
        prices = {k: POSITIVE.require(f"cost.prices.{k}", v) for k, v in self.prices.items()}
        vars(self).update(prices=prices, vary=tuple(self.vary), treatments=tuple(self.treatments))
        for key, allowed in _WHOLE_LIFE.items():
            if getattr(self, key) is not None:
                allowed.require(f"cost.{key}", getattr(self, key))
        for wrong in (x for x in self.treatments if not isinstance(x, Treatment)):
            raise InputError(f"cost.treatments has {wrong!r:.60}, but needs lrfd.Treatment")
        if self.repair_ratio is not None:
            POSITIVE.require("cost.repair_ratio", self.repair_ratio)
        if self.milling is not None:
            NOT_NEGATIVE.require("cost.milling", self.milling)
        if any(map(chooses_milling, self.vary)):
            raise InputError("cost.vary has a max_rise or a max_milled, but they go in design")


@dataclass(frozen=True, kw_only=True)
class CalibrationSettings:
    """How factors are calibrated.

    Parameters
    ----------
    check : CheckKind, optional
        "log-life" is φ log N ≥ log γn, "life" is φN ≥ γn, "partial" factors each input.
    directions : {"at-target", "as-given"}, optional
        Take each section's alpha "as-given", or "at-target" after sizing it.
    fit : Fit, optional
        "least-squares" and "minimax" minimise the sections' misses in beta, and "mean" averages
        their own factors.
    group : str, optional
        A column of the sections. Each of its values gets its own factors.
    weight : str, optional
        The column that weights the sections. By default "weight", if there is one.
    rounded : bool, optional
        To two decimals, as a code prints them.
    """

    check: CheckKind = "log-life"
    directions: Literal["at-target", "as-given"] = "at-target"
    fit: Fit = "least-squares"
    group: str | None = None
    weight: str | None = None
    rounded: bool = True

    def __post_init__(self) -> None:
        one_of("calibration.check", self.check, CHECKS)
        one_of("calibration.directions", self.directions, ("at-target", "as-given"))
        one_of("calibration.fit", self.fit, ("least-squares", "minimax", "mean"))
