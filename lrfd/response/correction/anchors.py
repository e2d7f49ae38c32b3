"""Each section's anchors on the lattice, and the responses that they correct."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import layered
from lrfd.history.rules import Rules
from lrfd.models.inputs import Floats, Mask
from lrfd.models.milling import after_milling
from lrfd.response.correction.lattice import (
    DISTANCES,
    STEP,
    THICKNESS_STEP,
    VERTICAL,
    Lattice,
    curves_at,
    terms_at,
)
from lrfd.response.correction.wheels import Circle, circles_of, distance_of
from lrfd.response.ground import BONDED, SPRING, THICKNESS
from lrfd.response.model import Request, Responses, Roads, Sections, Setting

_MOST_CASES = 16  # of seasons and axles, beyond which they take every second point of the lattice
_AT_ANCHOR = " at its anchor"  # ends the names of the values that pick one
_SHARING, _BLENDED = "whether anchors are shared", "the axis along which anchors are blended"
_SHARED_MODULI = 4.0  # steps between anchors in a long table. Thicknesses matter more, and take 2
_ENDLESS = 60  # steps, beyond which a spring is bonded or frictionless


class Asked(NamedTuple):
    cases: Sequence[layered.LoadCase]
    probes: Sequence[layered.Probe]
    at_peak: Mask  # (section, probe)
    by: list[int]  # the axes whose slopes are wanted

    @property
    def vertical(self) -> Mask:
        return np.array([probe.response in VERTICAL for probe in self.probes])

    def at_spots(self, curves: Floats, which: Any) -> Floats:
        """From (anchor, term, probe, spot) to (season, section, term, probe, case).

        Under thin asphalt, a horizontal response's correction changes sign towards the rim.
        """
        spots = np.interp(list(map(distance_of, self.cases)), DISTANCES, range(len(DISTANCES)))
        shares = np.maximum(1 - np.abs(np.arange(len(DISTANCES) + 1)[:, None] - spots), 0)
        fixed = np.where(self.vertical[:, None], curves[..., :1], curves @ shares)
        at_peak = self.at_peak[:, None, :, None] & ~np.array([x.passing for x in self.cases])
        return np.asarray(np.where(at_peak, curves[..., -1:][which], fixed[which]))


@dataclass(frozen=True)
class Correction:
    """For the gauges and the load cases of one `Mechanics`."""

    lattice: Lattice
    rules: Rules
    by_row: tuple[int, ...]  # the axes on which a section's own value may be its anchor
    standard: tuple[Circle, Circle]
    blended: str  # the thickness along which anchors are blended, unless a search tries another

    @classmethod
    def of(cls, setting: Setting) -> "Correction":
        study, ground = setting.study, setting.ground
        assert setting.probes is not None
        with_laws = [x for x in study.layers if x.law and x.thickness is not None]
        origin = tuple(ground.plain(study.central).ravel().tolist())
        built = [after_milling(name, study.central) for name in study.inputs]
        return cls(
            Lattice(ground, setting.probes, origin),
            setting.rules,
            tuple(ground.axis(name) for name in built if ground.cell(name)),
            circles_of(setting.standard),
            f"{(with_laws or study.layers)[0].name}.thickness",
        )

    def constants(self, sections: Sections) -> dict[str, Floats]:
        ground, searching = self.lattice.ground, sections.searching
        centrals = {x: np.minimum(sections.central(x), BONDED) for x in sections.names}
        # The trials of a search share their meshes.
        others = sections.sized - {searching} if searching else ()
        for name in (x for x in others if x.endswith(".thickness")):
            origin = self.lattice.origin[ground.axis(name)]
            steps = np.round(np.log(centrals[name] / origin) / THICKNESS_STEP)
            centrals[name] = origin * np.exp(THICKNESS_STEP * steps)
        ones = np.ones_like(next(iter(centrals.values())))
        return {name + _AT_ANCHOR: x for name, x in centrals.items()} | {
            _SHARING: ones * sections.shares_meshes,
            _BLENDED: ones * ground.axis(searching or self.blended),
        }

    def anchors(self, roads: Roads, cases: int) -> "Anchors":
        ground, shape = self.lattice.ground, roads.layers.shape[:2]
        size, blended = (shape[0], 1, shape[1]), int(roads.values[_BLENDED].flat[0])
        given = {
            name.removesuffix(_AT_ANCHOR): x[0]
            for name, x in roads.values.items()
            if name.endswith(_AT_ANCHOR)
        }
        central, plain = (
            self.lattice.places(ground.plain(rules.unchecked(given), size)[:, 0])[0]
            for rules in (self.rules, self.rules.without_seasons())
        )
        shared = roads.values[_SHARING][0, :, None] > 0
        origin = self.lattice.places(np.reshape(self.lattice.origin, ground.blank().shape))[0]
        base = np.where(np.isin(np.arange(len(origin)), self.by_row) & ~shared, plain, origin)
        spacing = np.where(shared | (shape[0] * cases > _MOST_CASES), 2.0, 1.0)
        thickness = np.arange(len(origin)) % len(ground.properties) == THICKNESS
        apart = np.where(shared & ~thickness, _SHARED_MODULI, spacing)
        places = base + apart * np.round((central - base) / apart)
        springs = slice(SPRING, None, len(ground.properties))
        places[..., springs] = np.where(np.abs(central) > _ENDLESS, central, places)[..., springs]
        # A semi-bonded interface is solved once with no friction.
        sliding = roads.layers[..., SPRING] == 0
        slack = self.lattice.places(np.zeros_like(ground.blank()))[0][springs]
        places[..., springs] = np.where(sliding, slack, places[..., springs])
        along, gap = central[..., blended], np.where(shared[:, 0], 2.0, 1.0)
        places[..., blended] = gap * np.floor(along / gap)
        return Anchors(self, places, blended, gap, along / gap % 1, float(spacing.max(initial=1)))


@dataclass(frozen=True)
class Anchors:
    """Those of some sections, by season."""

    correction: Correction
    places: Floats  # (season, section, axis), the lower of the two that are blended
    blended: int  # the axis along which they are
    gap: Floats  # (section,), to the upper
    weight: Floats  # (season, section), of the upper
    spacing: float  # of the loads

    def apply(
        self, request: Request, roads: Roads, sliced: Responses
    ) -> tuple[Floats, dict[str, Floats]]:
        """The corrected values, and their slopes."""
        by = [request.ground.axis(name) for name in sliced.slopes]
        asked = Asked(request.cases, request.probes, roads.at_peak, by)
        places, rates = self.correction.lattice.places(roads.layers)
        shift, slopes = np.zeros_like(sliced.values), np.zeros((len(by), *sliced.values.shape))
        for circles, standard, share in self._circles(asked):
            loads, base = np.log(circles) / STEP, np.log(standard) / STEP
            nodes = base + self.spacing * np.round((loads - base) / self.spacing)
            for node in np.unique(nodes, axis=0):
                members = np.flatnonzero((nodes == node).all(axis=1))
                some = asked._replace(cases=[asked.cases[i] for i in members.tolist()])
                sums, rises = self._around(places, node, loads[members] - node, some)
                shift[..., members] += share[..., members] * sums
                slopes[..., members] += share[..., members] * rises
        slopes *= np.moveaxis(rates[..., asked.by], -1, 0)[:, None, ..., None]
        vertical = asked.vertical[:, None, None, None]
        factor = np.exp(np.where(vertical, shift, 0))
        values = np.where(vertical, sliced.values * factor, sliced.values + shift)
        slopes *= np.where(vertical, values, 1)
        by_input = zip(sliced.slopes.items(), slopes, strict=True)
        return values, {name: own * factor + added for (name, own), added in by_input}

    def _circles(self, asked: Asked) -> list[tuple[Floats, Circle, Floats]]:
        """Each case's circle, the standard axle's, and its share (probe, 1, 1, case).

        Deep down, neighbouring wheels act partly as one wide circle. Half of each came nearest to
        a three-dimensional mesh of dual wheels from the safe side.
        """
        lattice, standard = self.correction.lattice, self.correction.standard
        one, wide = np.array([circles_of(case) for case in asked.cases]).swapaxes(0, 1)
        thicknesses = np.reshape(lattice.origin, lattice.ground.blank().shape)[:, THICKNESS]
        depths = np.array([[thicknesses[: x.layer].sum()] for x in asked.probes])
        depths[[x.response == "deflection" for x in asked.probes]] = math.inf
        deep = np.minimum(depths / (2 * np.sqrt(one[:, 0] / (math.pi * one[:, 1]))), 1)
        share = (0.5 * deep * asked.vertical[:, None] * (wide[:, 0] > one[:, 0]))[:, None, None]
        together = [(wide, standard[1], share)] if share.any() else []
        return [(one, standard[0], 1 - share), *together]

    def _around(
        self, places: Floats, node: Floats, loads: Floats, asked: Asked
    ) -> tuple[Floats, Floats]:
        """The sums or logarithms, and their slopes, for `loads` (case, 2) from one node."""
        lattice, count = self.correction.lattice, places.shape[-1]
        moved = np.asarray((np.abs(places - self.places) > 1e-7).any(axis=(0, 1)))
        moved[[*asked.by, self.blended]] = True
        moved[SPRING :: len(lattice.ground.properties)] = False  # it hardly changes a correction
        axes = np.flatnonzero(moved).tolist()
        load_axes = np.flatnonzero((np.abs(loads) > 1e-7).any(axis=0))
        every = (*axes, *(count + load_axes).tolist())
        of_road = np.r_[0, 1 : 1 + len(axes), 1 + len(every) : 1 + len(every) + len(axes)]
        of_load = np.setdiff1d(np.arange(1 + 2 * len(every)), of_road)
        by_load = terms_at(loads[:, load_axes])[0][:, 1:]

        values = np.zeros((len(asked.probes), *places.shape[:2], len(loads)))
        slopes = np.zeros((count, *values.shape))
        for side, weight in enumerate((1 - self.weight, self.weight)):
            anchors = self.places.copy()
            anchors[..., self.blended] += side * self.gap
            distinct, which = _distinct(anchors)
            curves = np.array([curves_at(lattice, (*x, *node), every) for x in distinct])
            curves = curves[:, :, [lattice.probes.index(probe) for probe in asked.probes]]
            weighted = asked.at_spots(curves, which) * weight[..., None, None, None]
            terms, rises = terms_at((places - anchors)[..., axes])
            values += np.einsum("ynt,yntpc->pync", terms, weighted[:, :, of_road])
            values += np.einsum("ct,yntpc->pync", by_load, weighted[:, :, of_load])
            if asked.by:
                parts = weighted[:, :, of_road[1:]].reshape(*rises.shape, *weighted.shape[-2:])
                slopes[axes] += np.einsum("ynka,ynkapc->apync", rises, parts)
        return values, slopes[asked.by]


def _distinct(anchors: Floats) -> tuple[list[list[float]], Any]:
    """The different ones, and which each is. Samples of a section come in runs."""
    rows = anchors.reshape(-1, anchors.shape[-1])
    starts = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    distinct, which = np.unique(rows[starts], axis=0, return_inverse=True)
    return distinct.tolist(), which.ravel()[starts.cumsum() - 1].reshape(anchors.shape[:-1])
