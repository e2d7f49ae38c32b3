"""Critical responses of packed sections: each one to its rule, and the rule to the kernel."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from layered.batches import run_chunks
from layered.checks import Floats
from layered.critical import accuracy, peak, profiles
from layered.errors import InputError
from layered.kernels import adjoint, general, isotropic, materials, reciprocal
from layered.kernels.compiler import aligned
from layered.probes import layers_above
from layered.structure import ANISOTROPIC, Structure
from layered.transforms import rules, wall
from layered.transforms.hankel import Integers

Input = tuple[str, int]  # a property and a layer, such as ("modulus", 0)
Mask = NDArray[np.bool_]
_CHUNK = 32_768  # layers that are solved at once
_WITH_SLOPES = 4  # times the work of a solve
_KEPT = 131_072  # values of kernels, or of weights, that wait for a search: they fit the cache
_SECOND_TRY = 1 / 3000  # of the tolerance, for the nodes of a section that fails its first check
_FEW = 64  # sections, which need no chunks
_ONLY = np.zeros(1, np.int64)


class Solved(NamedTuple):
    values: Floats  # (probe, section, case)
    where: NDArray[np.int32]  # (probe, section, case): an index of the geometry's positions
    slopes: Floats  # (input, probe, section, case)
    places: Floats  # (probe, section, case, (x, y)). Each peak's, or NaN where `where` holds
    cautions: set[str]


class _Chunk(NamedTuple):
    sections: Floats
    peaks: Mask | None  # (section, probe)
    any_peak: Any  # (section,), if there are peaks
    out: Solved

    @property
    def isotropic(self) -> bool:
        return bool(self.sections.shape[2] < materials.COLUMNS)


class _Search(NamedTuple):
    plan: object
    probe: int
    case: int


class Sweep:
    """All that a call fixes besides its sections' values, which it takes packed and on trust.

    Only the bounds and the number of layers are read from `structure`.
    """

    def __init__(
        self,
        structure: Structure,
        probes: Integers,
        inputs: Sequence[Input],
        geometry: rules.Geometry,
        tolerance: float,
    ) -> None:
        self.structure, self.probes, self.inputs = structure, probes, inputs
        self.geometry, self.tolerance = geometry, tolerance
        self._cells = np.array([(i, ANISOTROPIC.index(name)) for name, i in inputs], np.int64)
        self._general = geometry.sheared or any(name in ANISOTROPIC[4:] for name, _ in inputs)
        self._cautions = accuracy.too_far(geometry.remoteness)
        if geometry.sheared and any(_is_surface_strain(*probe) for probe in probes.tolist()):
            self._cautions |= accuracy.on_rim(geometry.distance / geometry.radius)
        # At the surface, the kernel levels off within the first layer.
        self._above = max(min(layers_above(*probe) for probe in probes.tolist()), 1)

    def run(
        self, size: int, packed: Callable[[slice], Floats], peaks: Mask | None, workers: int | None
    ) -> Solved:
        """A batch of any size, whose parts `packed` gives. peaks[section, probe] are sought."""
        if 0 < size <= _FEW and (workers is None or (type(workers) is int and workers > 0)):
            return self._solve(packed(slice(0, size)), peaks)
        out = self._blank(size, peaks)

        def fill(part: slice) -> None:
            solved = self._solve(packed(part), None if peaks is None else peaks[part])
            out.values[:, part], out.where[:, part], out.slopes[:, :, part] = solved[:3]
            out.places[:, part] = solved.places
            out.cautions.update(solved.cautions)

        work = len(self.structure.layers) * (_WITH_SLOPES if self.inputs else 1)
        run_chunks(fill, size, _CHUNK // work, workers)
        return out

    def _blank(self, size: int, peaks: Mask | None) -> Solved:
        shape = (len(self.probes), size, len(self.geometry.cases))
        return Solved(
            np.empty(shape),
            np.zeros(shape, np.int32),
            np.empty((len(self.inputs), *shape)),
            np.empty((*shape, 0)) if peaks is None else np.full((*shape, 2), np.nan),
            set(self._cautions),
        )

    def _solve(self, sections: Floats, peaks: Mask | None) -> Solved:
        structure, out = self.structure, self._blank(len(sections), peaks)
        if self._general or sections.shape[2] > materials.ANISOTROPY:
            sections = materials.with_constants(sections)
            out.cautions.update(accuracy.too_wavy(sections))
        any_peak = None if peaks is None else peaks @ np.ones(len(self.probes), bool)
        chunk = _Chunk(sections, peaks, any_peak, out)
        left = []
        for scale, members in groups(rules.scales(sections, len(structure.layers), self._above)):
            if scale != rules.FINE and self.tolerance >= rules.TOLERANCE:
                members = self._by_compact_rules(chunk, members, scale)
            if len(members):
                left.append(members)
        if left:
            self._by_fine_rules(chunk, np.concatenate(left))
        if structure.wall_radius:
            self._add_uniform_term(structure.wall_radius, sections, out)
        accuracy.require_finite(out.values)
        if self.inputs:
            accuracy.require_finite(out.slopes)
        return out

    def _by_compact_rules(self, chunk: _Chunk, members: Integers, scale: int) -> Integers:
        """Returns who needs more. A search for a peak always has the default tolerance."""
        if chunk.peaks is None:
            return self._until_resolved(chunk, members, scale, self.tolerance)
        peaked, plain = chunk.any_peak[members], chunk._replace(peaks=None)
        return np.concatenate(
            [
                self._until_resolved(chunk, members[peaked], scale, rules.TOLERANCE),
                self._until_resolved(plain, members[~peaked], scale, self.tolerance),
            ]
        )

    def _until_resolved(
        self, chunk: _Chunk, members: Integers, scale: int, tolerance: float
    ) -> Integers:
        for aim in (tolerance, _SECOND_TRY * tolerance):
            if len(members):
                rule = self.geometry.compact(scale, aim, tolerance)
                members = self._apply(chunk, members, rule, scale, aim)
        return members

    def _by_fine_rules(self, chunk: _Chunk, members: Integers) -> None:
        """Each section picks its own, so that the rest of its chunk changes no digit."""
        structure, geometry, odd = self.structure, self.geometry, chunk.sections[members]
        chunk.out.cautions.update(
            accuracy.too_unlike(structure, odd, accuracy.CONTRAST_UNDER_LOADS)
        )
        nodes = accuracy.nodes_of_each(structure, odd, geometry.radius.min(), geometry.reach)
        scales = np.zeros(len(odd), np.int64)  # only a search for a peak needs one
        if chunk.peaks is not None:
            scales = rules.rough_scales(odd, self._above) * chunk.any_peak[members]
        kinds = np.column_stack([nodes, scales])
        for kind in set(map(tuple, kinds.tolist())):
            alike, grid = members[(kinds == kind).all(axis=1)], range(*kind[:2])
            self._apply(chunk, alike, geometry.fine(grid), kind[2], grid)

    def _apply(
        self, chunk: _Chunk, members: Integers, rule: rules.Rule, scale: int, nodes: rules.Nodes
    ) -> Integers:
        """Returns the members that the rule does not resolve."""
        shape = (len(self.probes), 2, rule.weights.shape[2])
        if chunk.peaks is None:
            if self.inputs:
                return members[~self._with_slopes(chunk, members, rule, located=False)]
            return members[~self._at_positions(chunk, members, rule, np.empty((1, *shape)))]
        size = max(_KEPT // (math.prod(shape) * (len(rule.first) - 1 if self.inputs else 1)), 1)
        kernels, resolved = aligned((min(size, len(members)), *shape)), np.empty(len(members), bool)
        for start in range(0, len(members), size):
            some = members[start : start + size]
            resolved[start : start + size] = good = self._at_positions(chunk, some, rule, kernels)
            sought = chunk.peaks.T.take(some, axis=1) & good
            found = self._at_peaks(chunk.out, some, sought, kernels, scale, nodes)
            self._differentiate(chunk, some, rule, found)
        return members[~resolved]

    def _at_positions(
        self, chunk: _Chunk, members: Integers, rule: rules.Rule, kernels: Floats
    ) -> Mask:
        # Numba is slow to take a named tuple.
        given = members, chunk.sections, self.probes, tuple(rule)
        sweep = isotropic.sweep_probes if chunk.isotropic else general.sweep_probes
        return sweep(*given, kernels, chunk.out.values, chunk.out.where)

    def _at_peaks(
        self,
        out: Solved,
        members: Integers,
        sought: Mask,
        kernels: Floats,
        scale: int,
        nodes: rules.Nodes,
    ) -> list[_Search]:
        searches = []
        for probe, (response, layer) in enumerate(self.probes.tolist()):
            (rows,) = sought[probe].nonzero()
            jumps = not layers_above(response, layer) and response != isotropic.DEFLECTION
            if len(rows) and self.geometry.sheared and _is_surface_strain(response, layer):
                raise InputError(
                    "a strain at the surface has no peak under a load with shear, since it is "
                    "infinite at the rim: give positions, or look under a thin top layer"
                )
            for case in range(len(self.geometry.cases) if len(rows) else 0):
                plan = profiles.plans(self.geometry, scale, nodes, jumps, response).of(case)
                which = rows, members, probe, case, response, jumps
                peak.search(plan, kernels, *which, out.values, out.places)
                searches.append(_Search(plan, probe, case))
        return searches

    def _differentiate(
        self, chunk: _Chunk, members: Integers, rule: rules.Rule, searches: list[_Search]
    ) -> None:
        """A peak counts as one more position: to first order, its movement changes nothing."""
        if not self.inputs:
            return
        out, weights, count = chunk.out, [rule.weights], len(rule.weights)
        for plan, probe, case in searches:
            moved = members[~np.isnan(out.places[probe, members, case, 0])]
            weights.append(np.zeros((len(moved), *rule.weights.shape[1:])))
            peak.weights_at(
                plan, self.probes[probe, 0], out.places[probe, moved, case], weights[-1]
            )
            out.where[probe, moved, case] = count + np.arange(len(moved))
            count += len(moved)
        stacked = np.concatenate(weights) if searches else rule.weights
        self._with_slopes(chunk, members, rule._replace(weights=stacked), located=True)

    def _with_slopes(
        self, chunk: _Chunk, members: Integers, rule: rules.Rule, *, located: bool
    ) -> Mask:
        out, given = chunk.out, (members, chunk.sections, self.probes, tuple(rule), located)
        sweep = adjoint.sweep_derivatives if chunk.isotropic else reciprocal.sweep_derivatives
        return sweep(*given, out.values, out.where, self._cells, out.slopes)

    def _add_uniform_term(self, wall_radius: float, sections: Floats, out: Solved) -> None:
        mean = np.array([wall.mean_pressure(wall_radius, c.loads[0]) for c in self.geometry.cases])
        layers = sections[:, : len(self.structure.layers)]
        for probe, (response, layer) in enumerate(self.probes.tolist()):
            out.values[probe] += np.outer(wall.uniform_response(response, layer, layers), mean)
            for slope, cell in zip(out.slopes[:, probe], self._cells, strict=True):
                stepped = layers.astype(complex)
                stepped[:, *cell] = materials.stated(layers)[:, *cell]
                stepped[:, *cell] += 1j * isotropic.STEP
                change = wall.uniform_response(response, layer, stepped).imag / isotropic.STEP
                slope += np.outer(change, mean)


def _is_surface_strain(response: int, layer: int) -> bool:
    strains = isotropic.SURFACE_STRAIN, isotropic.COMPRESSIVE_STRAIN
    return layer == 0 and response in strains


def groups(keys: NDArray[np.int16]) -> list[tuple[int, Integers]]:
    """Each distinct key, and where it stands."""
    if len(keys) == 1:
        return [(int(keys[0]), _ONLY)]
    order = np.argsort(keys, kind="stable").astype(np.int64, copy=False)
    ranked = keys[order]
    starts = [0, *(np.flatnonzero(ranked[1:] != ranked[:-1]) + 1).tolist(), len(keys)]
    return [(int(ranked[start]), order[start:stop]) for start, stop in pairwise(starts)]


def located(positions: Floats, where: NDArray[np.int32], places: Floats) -> Floats:
    """(probe, section, case, (x, y)), from a geometry's positions and the parts of a `Solved`."""
    fixed = positions.take(where, axis=0, mode="clip")
    return np.where(np.isnan(places), fixed, places) if places.size else fixed
