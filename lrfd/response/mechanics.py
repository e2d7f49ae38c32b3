"""The responses of a batch of sections in each season and under each axle, from `layered`."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

import layered
from lrfd import threads
from lrfd.history.rules import Values
from lrfd.models.inputs import Floats, range_of
from lrfd.response.correction.anchors import Anchors, Asked, Correction, Responses
from lrfd.response.ground import K1, MAX_CONTRAST, MODULUS, SPRING, Ground

STRAINS_HELD = 130_000  # at once, on each thread
SAMPLING_TOLERANCE = 1e-5  # on a response. It moves a sampled beta by about 1e-5
# The values of a gauge's switch.
UNUSED, AT_GUIDE_POSITIONS, AT_PEAK = 0.0, 1.0, 2.0

_STRAY = 1e15  # mm or MPa: beyond this, a response is left undefined
_SLACK_SPRING = 1e-9  # MPa/mm
_LEAST_K1 = 1e-9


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
    slopes: Floats  # (input, gauge, season, case, section)
    found: layered.CriticalResponses | layered.SlicedResponses
    uncorrected: Floats  # the values by slices alone

    @property
    def places(self) -> Floats:
        """(gauge, season, case, section, (x, y))"""
        return self.found.positions.swapaxes(2, 3)

    @property
    def corrections(self) -> Floats:
        """What the mesh added to each value, as a part of the slices' own."""
        size = np.abs(self.uncorrected)
        return np.asarray((self.values - self.uncorrected) / np.where(size > 0, size, np.inf))


@dataclass(frozen=True)
class Mechanics:
    """All that the responses depend on, besides the inputs."""

    ground: Ground
    cases: tuple[layered.LoadCase, ...]
    gauges: tuple[Gauge, ...]
    correction: Correction | None  # if any layer is stress-dependent
    _solvers: dict[object, "_Solver"] = field(default_factory=dict, init=False, compare=False)

    def without_seasons(self) -> "Mechanics":
        return replace(self, correction=self.correction and self.correction.without_seasons())

    def read(self, values: Values, by: tuple[str, ...] = (), *, sampled: bool = False) -> Readings:
        """`values` has the layers' inputs, the switches and any anchors, and no others."""
        key = tuple(values), by, sampled
        if key not in self._solvers:
            self._solvers[key] = _Solver(self, *key)
        return self._solvers[key](values)


class _Solver:
    """From named inputs straight to the solver's plain arrays.

    One FORM step takes less time than it would take to build and check a `layered.Structure`.
    """

    def __init__(
        self, mechanics: Mechanics, names: tuple[str, ...], by: tuple[str, ...], sampled: bool
    ) -> None:
        ground = mechanics.ground
        self.mechanics, self.semi_bonded = mechanics, list(ground.semi_bonded)
        self.switches = [gauge.switch for gauge in mechanics.gauges]
        self.cells = {name: cell for name in names if (cell := ground.cell(name))}
        self.by = np.array([self.cells[name] for name in by], np.intp).reshape(-1, 2).T
        self.probes = [
            layered.Probe(x.response, ground.layers.index(x.layer)) for x in mechanics.gauges
        ]
        self.blank = ground.blank()
        like = ground.plain({name: 0.3 for name in self.cells if name.endswith(".shear_spring")})
        options: dict[str, Any] = {"tolerance": SAMPLING_TOLERANCE} if sampled else {}
        self.solve = (layered.SliceSolver if mechanics.correction else layered.Solver)(
            ground.structure(like),
            mechanics.cases,
            self.probes,
            derivatives=[(ground.properties[key], layer) for layer, key in self.by.T.tolist()],
            **options,
        )
        self.least, self.most = np.zeros_like(self.blank), np.full_like(self.blank, np.inf)
        for name, at in self.cells.items():
            if name.endswith(".shear_spring"):  # it has no derivative at zero
                self.least[at] = _SLACK_SPRING if name in by else 0
            else:
                self.least[at], self.most[at] = range_of(name).low, min(range_of(name).high, _STRAY)
            if at[1] == K1:
                self.least[at] = _LEAST_K1
        # Within this, no two moduli can be too far apart.
        self.usual = self.most.copy()
        self.usual[:, MODULUS] = MAX_CONTRAST * range_of("modulus").low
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
        correction, cases = self.mechanics.correction, len(self.mechanics.cases)
        anchors = correction.anchors(values, (seasons, count), cases) if correction else None
        # Each gauge asks in turn at the same points, and one solve answers all.
        asked = columns, switches, *([anchors.places, anchors.weight] if anchors else [])
        if not all(map(_same, getattr(self.last, "asked", [np.empty(0)]), asked)):
            self.last.answer = self._solve(columns[..., 0, :], switches.T, anchors)
            self.last.asked = asked
        answer: Readings = self.last.answer
        return answer

    def _solve(self, columns: Floats, switches: Floats, anchors: Anchors | None) -> Readings:
        usual = (columns >= self.least[..., None, None]) & (columns <= self.usual[..., None, None])
        sections, odd = columns.transpose(2, 3, 0, 1), None
        if np.count_nonzero(usual) < usual.size:
            sections, odd = sections.copy(), np.nonzero(~usual.all(axis=(0, 1)))
            sections[odd], rate, undefined = self._repair(sections[odd])
        found, plain, (values, slopes) = self._responses(sections, switches, anchors)
        if self.semi_bonded:
            sliding = sections.copy()
            sliding[..., self.semi_bonded, SPRING] = 0.0
            anchors = anchors and anchors.sliding()
            found, other_plain, other = self._responses(sliding, switches, anchors)
            values, slopes = (values + other.values) / 2, (slopes + other.slopes) / 2
            plain = (plain + other_plain) / 2
        if odd is not None:
            values[:, odd[0][undefined], odd[1][undefined]] = np.nan
            slopes[:, :, odd[0], odd[1]] *= rate[:, self.by[0], self.by[1]].T[:, None, :, None]
        if np.count_nonzero(switches) < switches.size:
            section, gauge = np.nonzero(switches == UNUSED)
            values[gauge, :, section], slopes[:, gauge, :, section] = -1.0, 0.0
        return Readings(
            values.swapaxes(-1, -2), slopes.swapaxes(-1, -2), found, plain.swapaxes(-1, -2)
        )

    def _responses(
        self, sections: Floats, switches: Floats, anchors: Anchors | None
    ) -> tuple[layered.CriticalResponses | layered.SlicedResponses, Floats, Responses]:
        """What the solver found, its own values, and those to use."""
        at_peak = switches == AT_PEAK
        found = self.solve(sections, peak=at_peak, workers=threads.allowed())
        slopes = np.array(list(found.derivatives.values())).reshape(-1, *found.values.shape)
        responses = Responses(found.values, slopes)
        if anchors:
            by = (self.by[0] * self.blank.shape[1] + self.by[1]).tolist()
            asked = Asked(self.mechanics.cases, self.probes, at_peak, by)
            responses = anchors.apply(sections, asked, responses)
        return found, found.values, responses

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
