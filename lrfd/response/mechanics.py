"""The responses of a batch of sections in each season and under each axle, by a response model."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lrfd.history.loading import Cases
from lrfd.history.rules import Values
from lrfd.models.inputs import ABSENT, Floats
from lrfd.models.pavement import ANISOTROPIC_POISSON, LAYER_RANGES
from lrfd.response.ground import (
    BONDED,
    MAX_CONTRAST,
    MODULUS,
    POISSON,
    SPRING,
    Ground,
    is_absent,
)
from lrfd.response.model import Request, ResponseModel, Responses, Roads, Sections, joined

STRAINS_HELD = 130_000  # at once, on each thread
# The values of a gauge's switch.
UNUSED, AT_GUIDE_POSITIONS, AT_PEAK = 0.0, 1.0, 2.0
SETTLED = ", as settled"  # ends the name of each constant of a model

_STRAY = 1e15  # mm or MPa: beyond this, a response is left undefined
_SLACK_SPRING = 1e-9  # MPa/mm
_LEAST = {"k1": 1e-9, "thickness": ABSENT / 10}


class Gauge(NamedTuple):
    """`switch` names a value that says, for each section, where to look."""

    response: Any
    layer: str
    switch: str


class Readings(NamedTuple):
    """A value is NaN where an input is not physical, or the moduli are beyond `MAX_CONTRAST`, or
    those of a stress-dependent layer do not settle.

    An unused gauge reads -1, as a compression that does no damage.
    """

    values: Floats  # (gauge, season, case, section)
    slopes: Mapping[str, Floats]  # the same, by input
    found: Responses  # as the model gave them

    @property
    def places(self) -> Floats:
        """(gauge, season, case, section, (x, y))"""
        return self.found.positions().swapaxes(2, 3)

    @property
    def corrections(self) -> Floats | None:
        """What a mesh added to each value, as a part of the slices' own."""
        if self.found.uncorrected is None:
            return None
        plain = self.found.uncorrected.swapaxes(2, 3)
        return np.asarray((self.values - plain) / np.where(plain != 0, np.abs(plain), np.inf))


@dataclass(frozen=True)
class Mechanics:
    """All that the responses depend on, besides the inputs."""

    ground: Ground
    cases: Cases
    gauges: tuple[Gauge, ...]
    model: ResponseModel
    _readers: dict[object, "_Reader"] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """Those that its models read, besides the layers'."""
        return tuple(name for model in self.model.chain() for name in model.inputs())

    @cached_property
    def solves(self) -> int:
        """For one section in one season."""
        return len(self.cases) * math.prod(x.solves_per_case() for x in self.model.chain())

    def constants(self, sections: Sections) -> dict[str, Floats]:
        found = (model.constants(sections).items() for model in self.model.chain())
        return {name + SETTLED: value for some in found for name, value in some}

    def arguments(self, values: Values) -> dict[str, Any]:
        """From all the inputs, switches and constants, those that `read` takes."""
        own = {*self.inputs, *(gauge.switch for gauge in self.gauges)}
        cell = self.ground.cell
        return {k: x for k, x in values.items() if k in own or cell(k) or k.endswith(SETTLED)}

    def read(self, values: Values, by: tuple[str, ...] = (), *, sampled: bool = False) -> Readings:
        key = tuple(values), by, sampled
        if key not in self._readers:
            self._readers[key] = _Reader(self, *key)
        return self._readers[key](values)


class _Reader:
    """From named inputs to the plain arrays that a model takes, and back."""

    def __init__(
        self, mechanics: Mechanics, names: tuple[str, ...], by: tuple[str, ...], sampled: bool
    ) -> None:
        ground = mechanics.ground
        self.switches = [gauge.switch for gauge in mechanics.gauges]
        self.cells = {name: cell for name in names if (cell := ground.cell(name))}
        self.others = [x for x in names if x in mechanics.inputs or x.endswith(SETTLED)]
        probes = [ground.probe(x.response, x.layer) for x in mechanics.gauges]
        request = Request(ground, mechanics.cases, tuple(probes), by, sampled)
        self.solve, self.blank = mechanics.model.prepare(request), ground.blank()
        self.least, self.most = np.zeros_like(self.blank), np.full_like(self.blank, np.inf)
        for name, (layer, key) in self.cells.items():
            allowed = LAYER_RANGES[ground.properties[key]]
            if key == POISSON and ground.directional[layer]:
                allowed = ANISOTROPIC_POISSON
            if key == SPRING:  # it has no derivative at zero
                self.least[layer, key] = _SLACK_SPRING if name in by else 0
            else:
                self.least[layer, key] = _LEAST.get(ground.properties[key], allowed.low)
                self.most[layer, key] = min(allowed.high, _STRAY)
        # Within this, no two moduli can be too far apart.
        self.usual = self.most.copy()
        self.usual[:, MODULUS] = MAX_CONTRAST * LAYER_RANGES["modulus"].low
        self.sprung = any(key == SPRING for _, key in self.cells.values())
        self.solves, self.last = mechanics.solves, threading.local()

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
        others = np.empty((len(self.others), seasons, 1, count))
        for index, name in enumerate(self.others):
            others[index] = values[name]
        # Each gauge asks in turn at the same points, and one solve answers all.
        asked = columns, switches, others
        if not all(map(_same, getattr(self.last, "asked", [np.empty(0)]), asked)):
            self.last.answer = self._read(columns[..., 0, :], switches.T, others[:, :, 0])
            self.last.asked = asked
        answer: Readings = self.last.answer
        return answer

    def _read(self, columns: Floats, switches: Floats, others: Floats) -> Readings:
        usual = (columns >= self.least[..., None, None]) & (columns <= self.usual[..., None, None])
        layers, odd = columns.transpose(2, 3, 0, 1), None
        if np.count_nonzero(usual) < usual.size:
            layers, odd = layers.copy(), np.nonzero(~usual.all(axis=(0, 1)))
            layers[odd], rate, undefined = self._repair(layers[odd])
        if self.sprung:
            layers = layers.copy()
            layers[..., SPRING][is_absent(layers)] = BONDED
        named = {name.removesuffix(SETTLED): x for name, x in zip(self.others, others, strict=True)}
        found = self._in_runs(Roads(layers, switches == AT_PEAK, named))
        values, slopes = found.values, found.slopes
        if odd is not None:
            values[:, odd[0][undefined], odd[1][undefined]] = np.nan
            for name in slopes.keys() & self.cells.keys():
                slopes[name][:, odd[0], odd[1]] *= rate[:, *self.cells[name], None]
        if np.count_nonzero(switches) < switches.size:
            section, gauge = np.nonzero(switches == UNUSED)
            values[gauge, :, section] = -1.0
            for slope in slopes.values():
                slope[gauge, :, section] = 0.0
        by_case = {name: slope.swapaxes(-1, -2) for name, slope in slopes.items()}
        return Readings(values.swapaxes(-1, -2), by_case, found)

    def _in_runs(self, roads: Roads) -> Responses:
        """A few sections at a time, since a model may hold many numbers for each response."""
        seasons, count = roads.layers.shape[:2]
        size = max(STRAINS_HELD // (seasons * self.solves), 1)
        if count <= size:
            return self.solve(roads)
        runs = np.split(np.arange(count), range(size, count, size))
        return joined([self.solve(roads.take(run)) for run in runs])

    def _repair(self, packed: Floats) -> tuple[Floats, Floats, Any]:
        """Values that the solver accepts, their slopes, and the sections that have no response.

        The far tail of a truncated normal comes arbitrarily near zero. Below the least value that
        an input may have, it levels off along a parabola, since a kink there would stall FORM.
        """
        undefined = ~((packed >= np.minimum(self.least, 0)) & (packed <= self.most)).all(
            axis=(-1, -2)
        )
        packed[undefined] = self.blank
        low = packed < self.least
        rate = np.divide(packed, self.least, out=np.ones_like(packed), where=low)
        packed = np.where(low, self.least * (1 + rate**2) / 2, packed)
        # Only a stray step of FORM reaches moduli so far apart that the solver would lose digits.
        steps = np.abs(np.diff(np.log(packed[..., MODULUS])))
        undefined |= (steps > np.log(MAX_CONTRAST)).any(axis=-1)
        packed[undefined] = self.blank
        return packed, rate, undefined


def _same(one: Floats, other: Floats) -> bool:
    return one.shape == other.shape and not np.count_nonzero(one != other)
