"""The strains of a study's sections in each season and under each axle, from the layered solver."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import layered
from layered import accuracy, rules
from layered.kernel import MODULUS
from layered.structure import PROPERTIES, pack
from layered.sweep import Sweep
from lrfd.models.inputs import Floats, range_of
from lrfd.models.settings import MODES
from lrfd.models.study import Study

Values = Mapping[str, Any]  # by input: an array over the sections, or one number for all
STRAINS_HELD = 400_000  # at once, while sampling
MAX_CONTRAST = 1e9  # between neighbouring moduli
_STRAY = 1e15  # mm or MPa: beyond this, the strain is left undefined
_SLACK_SPRING = 1e-9  # MPa/mm


@dataclass(frozen=True)
class Mechanics:
    """All that the strains depend on, besides the inputs. Equal ones share compiled code."""

    layers: tuple[str, ...]
    critical_layers: tuple[int, int]  # for fatigue, and for rutting
    rigid_base: bool
    wall_radius: float | None
    modulus_factors: tuple[tuple[float, ...], ...]  # (season, layer)
    shares: tuple[float, ...]  # of the traffic, by season
    cases: tuple[layered.LoadCase, ...]
    counts: tuple[float, ...]  # applications by case: a day, or for each ESAL
    classes: tuple[int, ...]  # the axle class of each case
    _last: threading.local = field(default_factory=threading.local, init=False, compare=False)
    _solvers: dict[object, "_Solver"] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, study: Study) -> "Mechanics":
        names = tuple(layer.name for layer in study.layers)
        fatigue = names.index(str(study.fatigue.layer)) if study.fatigue else 0
        rutting = names.index(str(study.rutting.layer)) if study.rutting else len(names) - 1
        seasons = [(s.weeks, s.modulus_factors) for s in study.seasons] or [(1.0, {})]
        applications = [
            (case, count, index)
            for index, axle in enumerate(study.traffic.axles if study.traffic else ())
            for case, count in axle.applications(study.axle)
        ] or [(layered.LoadCase(study.axle.loads()), 1.0, 0)]
        cases, counts, classes = zip(*applications, strict=True)
        year = sum(weeks for weeks, _ in seasons)
        return cls(
            names,
            (fatigue, rutting),
            study.rigid_base,
            study.wall_radius,
            tuple(tuple(factors.get(name, 1.0) for name in names) for _, factors in seasons),
            tuple(weeks / year for weeks, _ in seasons),
            cases,
            counts,
            classes,
        )

    def under(self, loads: Sequence[layered.Load]) -> "Mechanics":
        return replace(self, cases=(layered.LoadCase(loads),), counts=(1.0,), classes=(0,))

    def without_seasons(self) -> "Mechanics":
        return replace(self, modulus_factors=((1.0,) * len(self.layers),), shares=(1.0,))

    @property
    def weights(self) -> Floats:
        """(season, case, 1): applications for each unit of traffic."""
        return np.outer(self.shares, self.counts)[..., None]

    def seasonal_factor(self, mode: str) -> Floats:
        """(season, 1, 1): on the modulus of the mode's layer."""
        return np.array(self.modulus_factors)[
            :, self.critical_layers[MODES.index(mode)], None, None
        ]

    def structure(self, values: Values) -> layered.Structure:
        """A batch of shape (season, section)."""
        factors = np.array(self.modulus_factors).T[..., None]
        layers = [
            layered.Layer(
                values[f"{name}.modulus"] * factor,
                values[f"{name}.poisson"],
                values.get(f"{name}.thickness"),
                values.get(f"{name}.shear_spring", math.inf),
            )
            for name, factor in zip(self.layers, factors, strict=True)
        ]
        return layered.Structure(layers, rigid_base=self.rigid_base, wall_radius=self.wall_radius)

    def strains(self, values: Values, by: tuple[str, ...] = ()) -> tuple[Floats, Floats]:
        """The strains (mode, season, case, section), and their partials (mode, input, ...).

        They are NaN where an input is not physical, or the moduli are beyond `MAX_CONTRAST`.
        """
        key = tuple(values), by
        if key not in self._solvers:
            self._solvers[key] = _Solver(self, *key)
        return self._solvers[key](values)


def split(name: str) -> tuple[str, str]:
    """An input's owner and property."""
    owner, _, kind = name.rpartition(".")
    return owner, kind


class _Solver:
    """From named inputs straight to the solver's packed arrays.

    One FORM step takes less time than it would take to build and check a `layered.Structure`.
    """

    def __init__(self, mechanics: Mechanics, names: tuple[str, ...], by: tuple[str, ...]) -> None:
        def cell(name: str) -> tuple[int, int]:
            layer, kind = split(name)
            return mechanics.layers.index(layer), PROPERTIES.index(kind)

        plain = mechanics.without_seasons().structure(dict.fromkeys(names, 0.3))
        inputs = [(split(name)[1], cell(name)[0]) for name in by]
        geometry = rules.geometry(mechanics.cases, mechanics.wall_radius)
        self.sweep = Sweep(plain, mechanics.critical_layers, inputs, geometry)
        self.cells, self.count = [cell(name) for name in names], len(mechanics.layers)
        self.by = np.array([cell(name) for name in by], np.intp).reshape(-1, 2).T
        self.blank = pack(plain, slice(0, 1))
        self.factors = np.ones((len(mechanics.shares), *self.blank.shape))
        self.factors[:, 0, : self.count, MODULUS] = mechanics.modulus_factors
        self.chain = self.factors[:, :, self.by[0], self.by[1]].transpose(2, 0, 1)[..., None]
        self.least, self.most = np.zeros_like(self.blank), np.full_like(self.blank, np.inf)
        for name, at in zip(names, self.cells, strict=True):
            if name.endswith(".shear_spring"):  # it has no derivative at zero
                self.least[0, *at] = _SLACK_SPRING if name in by else 0
            else:
                allowed = range_of(name)
                self.least[0, *at], self.most[0, *at] = allowed.low, min(allowed.high, _STRAY)
        # Within this, no two moduli can be too far apart.
        self.usual = self.most.copy()
        self.usual[0, : self.count, MODULUS] = MAX_CONTRAST * range_of("modulus").low
        self.last = mechanics._last

    def __call__(self, values: Values) -> tuple[Floats, Floats]:
        columns = values.values()
        packed = self.blank.repeat(max(getattr(column, "size", 1) for column in columns), axis=0)
        for (layer, kind), column in zip(self.cells, columns, strict=True):
            packed[:, layer, kind] = column
        # Both modes ask in turn at the same samples, and one solve answers both.
        key = self, packed.tobytes()
        if getattr(self.last, "key", None) != key:
            self.last.answer, self.last.key = self._solve(packed), key
        answer: tuple[Floats, Floats] = self.last.answer
        return answer

    def _solve(self, packed: Floats) -> tuple[Floats, Floats]:
        chain, undefined = self.chain, None
        if np.count_nonzero((packed >= self.least) & (packed <= self.usual)) < packed.size:
            packed, rate, undefined = self._repair(packed)
            chain = chain * rate[:, self.by[0], self.by[1]].T[:, None, :, None]
        sections = (self.factors * packed).reshape(-1, *packed.shape[1:])
        solved = self.sweep.run(len(sections), sections.__getitem__, None)
        accuracy.warn(solved.doubts)
        shape = (len(self.factors), len(packed), solved.strain.shape[-1])
        strain = solved.strain.reshape(2, *shape)
        if undefined is not None:
            strain[:, :, undefined] = np.nan
        slopes = solved.slopes.reshape(2, len(chain), *shape) * chain
        return strain.swapaxes(-1, -2), slopes.swapaxes(-1, -2)

    def _repair(self, packed: Floats) -> tuple[Floats, Floats, Any]:
        """Values that the solver accepts, their slopes, and the sections that have no strain.

        The far tail of a truncated normal comes arbitrarily near zero. Below the least value that
        an input may have, it levels off along a parabola, since a kink there would stall FORM.
        """
        undefined = ~((packed >= 0) & (packed <= self.most)).all(axis=(1, 2))
        packed[undefined] = self.blank
        low = packed < self.least
        rate = np.divide(packed, self.least, out=np.ones_like(packed), where=low)
        packed = np.where(low, self.least * (1 + rate**2) / 2, packed)
        # Only a stray step of FORM reaches moduli so far apart that the solver would lose digits.
        steps = np.abs(np.diff(np.log(packed[:, : self.count, MODULUS])))
        undefined |= (steps > np.log(MAX_CONTRAST)).any(axis=1)
        packed[undefined] = self.blank
        return packed, rate, undefined
