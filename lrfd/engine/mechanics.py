"""The responses of a batch of sections in each season and under each axle, from `layered`."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import layered
from lrfd.engine import threads
from lrfd.engine.inputs import Values
from lrfd.models.inputs import LAYER_PROPERTIES, Floats, range_of, split
from lrfd.models.study import Study

STRAINS_HELD = 130_000  # at once, on each thread
SAMPLING_TOLERANCE = 1e-5  # on a response. It moves a sampled beta by about 1e-5
MAX_CONTRAST = 1e9  # between neighbouring moduli
BONDED = 1e30  # MPa/mm. A problem's constants must be finite
# The values of a gauge's switch.
UNUSED, AT_GUIDE_POSITIONS, AT_PEAK = 0.0, 1.0, 2.0

_MODULUS, _SPRING = map(LAYER_PROPERTIES.index, ("modulus", "shear_spring"))
_STRAY = 1e15  # mm or MPa: beyond this, a response is left undefined
_SLACK_SPRING = 1e-9  # MPa/mm


class Gauge(NamedTuple):
    """`switch` names a value that says, for each section, where to look."""

    response: Any
    layer: str
    switch: str


class Readings(NamedTuple):
    """A value is NaN where an input is not physical, or the moduli are beyond `MAX_CONTRAST`.

    An unused gauge reads -1, as a compression that does no damage.
    """

    values: Floats  # (gauge, season, case, section)
    slopes: Floats  # (input, gauge, season, case, section)
    found: layered.CriticalResponses

    @property
    def places(self) -> Floats:
        """(gauge, season, case, section, (x, y))"""
        return self.found.positions.swapaxes(2, 3)


@dataclass(frozen=True)
class Mechanics:
    """All that the responses depend on, besides the inputs."""

    layers: tuple[str, ...]
    rigid_base: bool
    wall_radius: float | None
    cases: tuple[layered.LoadCase, ...]
    gauges: tuple[Gauge, ...]
    semi_bonded: tuple[int, ...] = ()  # the layers above such interfaces
    _solvers: dict[object, "_Solver"] = field(default_factory=dict, init=False, compare=False)

    def read(self, values: Values, by: tuple[str, ...] = (), *, sampled: bool = False) -> Readings:
        """`values` has the layers' inputs and the switches, and no others."""
        key = tuple(values), by, sampled
        if key not in self._solvers:
            self._solvers[key] = _Solver(self, *key)
        return self._solvers[key](values)


def structure_of(study: Study, values: Values) -> layered.Structure:
    return _structure(
        [layer.name for layer in study.layers], values, study.rigid_base, study.wall_radius
    )


def _structure(
    layers: Sequence[str], values: Values, rigid_base: bool, wall_radius: float | None
) -> layered.Structure:
    given = [
        {k: values[f"{x}.{k}"] for k in LAYER_PROPERTIES if f"{x}.{k}" in values} for x in layers
    ]
    built = [layered.Layer(**properties) for properties in given]
    return layered.Structure(built, rigid_base=rigid_base, wall_radius=wall_radius)


class _Solver:
    """From named inputs straight to the solver's plain arrays.

    One FORM step takes less time than it would take to build and check a `layered.Structure`.
    """

    def __init__(
        self, mechanics: Mechanics, names: tuple[str, ...], by: tuple[str, ...], sampled: bool
    ) -> None:
        def cell(name: str) -> tuple[int, int]:
            layer, kind = split(name)
            return mechanics.layers.index(layer), LAYER_PROPERTIES.index(kind)

        self.semi_bonded = list(mechanics.semi_bonded)
        self.switches = [gauge.switch for gauge in mechanics.gauges]
        self.cells = {name: cell(name) for name in names if name not in self.switches}
        self.by = np.array([cell(name) for name in by], np.intp).reshape(-1, 2).T
        bounds = mechanics.rigid_base, mechanics.wall_radius
        options: dict[str, Any] = {"tolerance": SAMPLING_TOLERANCE} if sampled else {}
        self.solve = layered.Solver(
            _structure(mechanics.layers, dict.fromkeys(self.cells, 0.3), *bounds),
            mechanics.cases,
            [layered.Probe(x.response, mechanics.layers.index(x.layer)) for x in mechanics.gauges],
            derivatives=[(split(name)[1], cell(name)[0]) for name in by],
            **options,
        )
        self.blank = np.tile([0.3, 0.3, 0.3, math.inf], (len(mechanics.layers), 1))
        self.least, self.most = np.zeros_like(self.blank), np.full_like(self.blank, np.inf)
        for name, at in self.cells.items():
            if name.endswith(".shear_spring"):  # it has no derivative at zero
                self.least[at] = _SLACK_SPRING if name in by else 0
            else:
                self.least[at], self.most[at] = range_of(name).low, min(range_of(name).high, _STRAY)
        # Within this, no two moduli can be too far apart.
        self.usual = self.most.copy()
        self.usual[:, _MODULUS] = MAX_CONTRAST * range_of("modulus").low
        self.last = threading.local()

    def __call__(self, values: Values) -> Readings:
        shapes: list[Any] = [getattr(column, "shape", ()) for column in values.values()]
        seasons = max(shape[0] if len(shape) == 3 else 1 for shape in shapes)
        count = max(shape[-1] if shape else 1 for shape in shapes)
        # Each input is one run of memory, which is the quickest to fill and to check.
        columns = np.empty((*self.blank.shape, seasons, 1, count))
        columns[:] = self.blank[..., None, None, None]
        for name, at in self.cells.items():
            columns[at] = values[name]
        switches = np.empty((len(self.switches), count))
        for gauge, name in enumerate(self.switches):
            switches[gauge] = values[name]
        # Each gauge asks in turn at the same points, and one solve answers all.
        asked = getattr(self.last, "asked", None)
        if not (asked and _same(asked[0], columns) and _same(asked[1], switches)):
            self.last.answer = self._solve(columns[..., 0, :], switches.T)
            self.last.asked = columns, switches
        answer: Readings = self.last.answer
        return answer

    def _solve(self, columns: Floats, switches: Floats) -> Readings:
        usual = (columns >= self.least[..., None, None]) & (columns <= self.usual[..., None, None])
        sections, odd = columns.transpose(2, 3, 0, 1), None
        if np.count_nonzero(usual) < usual.size:
            sections, odd = sections.copy(), np.nonzero(~usual.all(axis=(0, 1)))
            sections[odd], rate, undefined = self._repair(sections[odd])
        found, values, slopes = self._responses(sections, switches)
        if self.semi_bonded:
            sliding = sections.copy()
            sliding[..., self.semi_bonded, _SPRING] = 0.0
            found, other_values, other_slopes = self._responses(sliding, switches)
            values, slopes = (values + other_values) / 2, (slopes + other_slopes) / 2
        if odd is not None:
            values[:, odd[0][undefined], odd[1][undefined]] = np.nan
            slopes[:, :, odd[0], odd[1]] *= rate[:, self.by[0], self.by[1]].T[:, None, :, None]
        if np.count_nonzero(switches) < switches.size:
            section, gauge = np.nonzero(switches == UNUSED)
            values[gauge, :, section], slopes[:, gauge, :, section] = -1.0, 0.0
        return Readings(values.swapaxes(-1, -2), slopes.swapaxes(-1, -2), found)

    def _responses(
        self, sections: Floats, switches: Floats
    ) -> tuple[layered.CriticalResponses, Floats, Floats]:
        found = self.solve(sections, peak=switches == AT_PEAK, workers=threads.allowed())
        slopes = np.array(list(found.derivatives.values())).reshape(-1, *found.values.shape)
        return found, found.values, slopes

    def _repair(self, packed: Floats) -> tuple[Floats, Floats, Any]:
        """Values that the solver accepts, their slopes, and the sections that have no response.

        The far tail of a truncated normal comes arbitrarily near zero. Below the least value that
        an input may have, it levels off along a parabola, since a kink there would stall FORM.
        """
        undefined = ~((packed >= 0) & (packed <= self.most)).all(axis=(-1, -2))
        packed[undefined] = self.blank
        low = packed < self.least
        rate = np.divide(packed, self.least, out=np.ones_like(packed), where=low)
        packed = np.where(low, self.least * (1 + rate**2) / 2, packed)
        # Only a stray step of FORM reaches moduli so far apart that the solver would lose digits.
        steps = np.abs(np.diff(np.log(packed[..., _MODULUS])))
        undefined |= (steps > np.log(MAX_CONTRAST)).any(axis=-1)
        packed[undefined] = self.blank
        return packed, rate, undefined


def _same(one: Floats, other: Floats) -> bool:
    return one.shape == other.shape and not np.count_nonzero(one != other)
