"""Loads, pressures and spacings that differ from one sample or section to the next.

A solver is prepared for fixed load cases. So the logarithm of each such input is cut into short
intervals, the cases are solved at five Chebyshev points of the interval that a value is in, and a
polynomial through them gives the response and its slope. The study's own value is a point. A
shear may be zero or negative, so it is cut into intervals as it is.

The largest response of several positions has kinks, so each position is interpolated alone. That is
good to about 1e-8. A kink that remains, where a peak jumps, costs up to 0.1% nearby.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

import layered
from lrfd.errors import InputError
from lrfd.history.loading import CaseMaker
from lrfd.models.inputs import Floats, Indices
from lrfd.models.study import inputs_of
from lrfd.response.model import Request, ResponseModel, Responses, Roads, Setting, Solve, joined
from lrfd.ties import first_greatest

_WIDTH = 0.25  # of an interval
_NODES = np.array([-1, -np.sqrt(0.5), 0, np.sqrt(0.5), 1]) / 2  # in widths, from its middle
_BASIS = np.linalg.inv(polynomial.polyvander(_NODES, len(_NODES) - 1))  # (power, node)
# Beyond so many positions at all the points, up to so many distinct values are each solved exactly.
_MANY_POSITIONS, _FEW_VALUES = 4000, 8
_FARTHEST = 14.0  # in the logarithm. Only a stray step of FORM goes beyond, and has no response


@dataclass(frozen=True)
class VariedLoads(ResponseModel):
    maker: CaseMaker
    centres: tuple[tuple[str, float], ...]  # each input's name and central value
    signed: tuple[bool, ...]  # whether each is a shear
    # A mesh's correction is for all the positions of a case together, and so is a peak under shear.
    by_position: bool

    RANK = 100  # the others see plain load cases

    @classmethod
    def of(cls, setting: Setting, inner: Any) -> "VariedLoads | None":
        loading = setting.loading
        apart = not (any(setting.ground.laws) or loading.sheared)
        signed = tuple(inputs_of(setting.study)[name].signed for name, _ in loading.varying)
        return (
            cls(inner, loading.maker, loading.varying, signed, apart) if loading.varying else None
        )

    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.centres)

    def solves_per_case(self) -> int:
        return int(len(_NODES) ** len(self.centres))

    def prepare(self, request: Request) -> Solve:
        counts = [len(self._parts(case)) for case in request.cases]
        ends = np.cumsum(counts)
        many = sum(counts) * self.solves_per_case() > _MANY_POSITIONS
        exactly = many and not (request.sampled or {*request.by} & {*self.inputs()})
        # (case, position): indices into all positions, with each case's last one repeated
        positions = np.minimum((ends - counts)[:, None] + np.arange(max(counts)), ends[:, None] - 1)

        @lru_cache(maxsize=max(10_000 // (sum(counts) * self.solves_per_case()), 2))
        def solver_in(interval: tuple[float, ...]) -> Solve:
            return self._at_nodes(request, interval, sum(counts))

        @lru_cache(maxsize=2)
        def solver_at(point: tuple[float, ...]) -> Solve:
            cases = self.maker.cases(dict(zip(self.inputs(), point, strict=True)))
            solve: Solve = self.inner.prepare(request._replace(cases=cases))
            return solve

        def solve(roads: Roads) -> Responses:
            values = np.array([roads.values[name][0] for name in self.inputs()])
            centres, signed = (
                np.array([[centre] for _, centre in self.centres]),
                np.c_[list(self.signed)],
            )
            with np.errstate(all="ignore"):
                logs = np.where(signed, values - centres, np.log(values / centres))
            usable = (np.abs(logs) < _FARTHEST).all(axis=0)
            if exactly and usable.all() and np.unique(values, axis=1).shape[1] <= _FEW_VALUES:
                return _each_point(roads, values, solver_at)
            places = np.where(usable, logs, 0) / _WIDTH
            intervals, which = np.unique(np.round(places), axis=1, return_inverse=True)
            parts, members = [], [np.flatnonzero(which == i) for i in range(intervals.shape[1])]
            for interval, some in zip(intervals.T, members, strict=True):
                found = solver_in(tuple(interval.tolist()))(roads.take(some))
                offsets = places[:, some] - interval[:, None]
                parts.append(
                    self._interpolated(
                        request, found, offsets, np.where(signed, 1, values[:, some])
                    )
                )
            whole = joined(parts, np.argsort(np.concatenate(members)))
            whole.values[:, :, ~usable] = np.nan
            return _largest(whole, positions)

        return solve

    def _parts(self, case: layered.LoadCase) -> list[layered.LoadCase]:
        if not self.by_position:
            return [case]
        return [replace(case, positions=(at,)) for at in case.places()]

    def _at_nodes(self, request: Request, interval: tuple[float, ...], count: int) -> Solve:
        """Its cases are (node, position), flattened. Each node has `count` positions."""
        steps = _WIDTH * np.add.outer(interval, _NODES)
        axes = [
            (centre + step if signed else centre * np.exp(step)).tolist()
            for (_, centre), signed, step in zip(self.centres, self.signed, steps, strict=True)
        ]
        cases: list[layered.LoadCase] = []
        for node in itertools.product(*axes):
            made = self.maker.cases(dict(zip(self.inputs(), node, strict=True)))
            cases += [part for case in made for part in self._parts(case)]
        if len(cases) != count * self.solves_per_case():
            raise InputError(
                f"as {' and '.join(self.inputs())} varies, the wheels of one axle reach the next"
            )
        solve: Solve = self.inner.prepare(request._replace(cases=tuple(cases)))
        return solve

    def _interpolated(
        self, request: Request, found: Responses, offsets: Floats, scales: Floats
    ) -> Responses:
        """offsets, scales: (input, section), with each input's slope by its logarithm, or 1."""
        along = [polynomial.polyval(x, _BASIS).T for x in offsets]  # each (section, node)
        weights = reduce(_outer, along)

        def mixed(at_nodes: Floats, weights: Floats = weights) -> Floats:
            by_node = at_nodes.reshape(*at_nodes.shape[:3], weights.shape[1], -1)
            return np.asarray(np.einsum("pysnc,sn->pysc", by_node, weights))

        def positions() -> Floats:
            by_node = found.positions().reshape(*found.values.shape[:3], weights.shape[1], -1, 2)
            return by_node[:, :, np.arange(len(weights)), weights.argmax(axis=1)]

        slopes = {name: mixed(slope) for name, slope in found.slopes.items()}
        for index, name in enumerate(self.inputs()):
            if name in request.by:
                rise = polynomial.polyval(offsets[index], polynomial.polyder(_BASIS)).T
                rise = rise / (_WIDTH * scales[index, :, None])
                factors = [*along[:index], rise, *along[index + 1 :]]
                slopes[name] = mixed(found.values, reduce(_outer, factors))
        plain = None if found.uncorrected is None else mixed(found.uncorrected)
        return Responses(mixed(found.values), slopes, positions, plain, found.failure)


def _each_point(roads: Roads, values: Floats, solver_at: Callable[..., Solve]) -> Responses:
    """With no interpolation."""
    points, which = np.unique(values, axis=1, return_inverse=True)
    members = [np.flatnonzero(which == index) for index in range(points.shape[1])]
    parts = [
        solver_at(tuple(point))(roads.take(some))
        for point, some in zip(points.T.tolist(), members, strict=True)
    ]
    return joined(parts, np.argsort(np.concatenate(members)))


def _largest(found: Responses, positions: Indices) -> Responses:
    """Of each case's positions, that with the largest value."""
    best = first_greatest(np.moveaxis(found.values[..., positions], -1, 0))
    chosen = positions[np.arange(len(positions)), best]

    def pick(array: Floats) -> Floats:
        return np.take_along_axis(array, chosen, axis=3)

    return Responses(
        pick(found.values),
        {name: pick(slope) for name, slope in found.slopes.items()},
        lambda: np.take_along_axis(found.positions(), chosen[..., None], axis=3),
        None if found.uncorrected is None else pick(found.uncorrected),
        found.failure,
    )


def _outer(one: Floats, other: Floats) -> Floats:
    return (one[:, :, None] * other[:, None, :]).reshape(len(one), -1)


MODEL = VariedLoads
