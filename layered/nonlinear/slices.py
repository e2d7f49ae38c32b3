"""Critical responses of roads with stress-dependent layers, by slices."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from layered.batches import run_chunks
from layered.checks import Floats
from layered.critical import accuracy
from layered.critical.solver import Loads, checked_tolerance, inputs_of, load_cases, peaks_of
from layered.critical.sweep import Input, Mask, Sweep, groups, located
from layered.errors import ConvergenceError
from layered.kernels import materials
from layered.kernels.isotropic import MODULUS, TENSILE_STRESS, THICKNESS
from layered.loads import NO_SHEAR, Load, LoadCase
from layered.nonlinear import iteration
from layered.nonlinear.slicing import LINEAR, Slicing
from layered.packing import (
    as_layer,
    pack_with_laws,
    plain_with_laws,
    properties_of,
    properties_with_laws,
    without_laws,
)
from layered.probes import Probe, packed_probes
from layered.structure import ANISOTROPIC, Layer, Structure, require_elastic
from layered.transforms import rules, wall

_CHUNK = 512  # sections


@dataclass(frozen=True, repr=False)
class SlicedResponses:
    """`...` is the shape of the batch, and then the axis of any load cases.

    Attributes
    ----------
    values, positions, derivatives
        As those of `CriticalResponses`.
    layer
        (slice,), the layer of each slice. A linear layer is one slice.
    moduli, tops : array_like
        (..., slice), in MPa and mm.
    converged : Mask
        (...). Where it is false, the values and the moduli are NaN.
    """

    values: Floats
    positions: Floats
    derivatives: Mapping[Input, Floats]
    layer: Any
    moduli: Floats
    tops: Floats
    converged: Mask
    _stacks: Floats  # (..., slice, property)
    _like: Structure

    def structure(self) -> Structure:
        """Returns a `Structure` with the slices as linear layers, for `solve` and the plots."""
        slices = np.moveaxis(self._stacks, -2, 0)
        last = None if self._like.rigid_base else len(slices) - 1
        layers = [as_layer(x, half_space=i == last) for i, x in enumerate(slices)]
        return replace(self._like, layers=layers)

    def __repr__(self) -> str:
        return f"Responses by slices: {np.array2string(self.values, precision=4, threshold=24)}"


def solve_slices(
    structure: Structure,
    loads: Loads,
    probes: Sequence[Probe],
    *,
    positions: ArrayLike | Literal["peak"] | None = None,
    derivatives: bool | Sequence[Input] = False,
    workers: int | None = None,
) -> SlicedResponses:
    """`critical_responses` for layers with a `StressLaw`. Each load case gets its own moduli.

    A slice has one modulus across the whole road, which makes thin roads look too strong: compare
    `solve_mesh`. `derivatives` may name a law's coefficients, such as ("k1", 1). The moduli follow
    the loads' pressure alone, and any shear then acts on those.

    Parameters
    ----------
    structure : Structure
        The road, or a batch of them. Any layer may have a law.
    loads, probes, positions, derivatives, workers
        As for `critical_responses`.

    Returns
    -------
    SlicedResponses
        `SlicedResponses`: the largest responses, and the modulus of each slice.

    Raises
    ------
    ConvergenceError
        If a section's moduli do not settle.

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Probe, StressLaw, Structure
    >>> base = Layer(StressLaw("mepdg", 1500, 0.66, -0.19), 0.35, 350)
    >>> road = Structure([Layer(3000, 0.35, 80), base, Layer(80, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> found = layered.solve_slices(road, wheel, [Probe("deflection")])
    >>> round(found.values.item(), 2)  # mm
    0.68
    """
    search = isinstance(positions, str) and positions == "peak"
    cases, axis = load_cases(loads, None if search else positions)
    solver = SliceSolver(structure, cases if axis else cases[0], probes, derivatives=derivatives)
    found = solver._run(structure.shape, partial(pack_with_laws, structure), search, workers)
    if not np.all(found.converged):
        index = np.argwhere(~found.converged)[0].tolist()
        where = f" at {index}" if index else ""
        raise ConvergenceError(f"the slices' moduli do not settle{where}")
    return found


class SliceSolver:
    """`solve_slices`, prepared once and then called with plain arrays, as a `Solver` is.

    Parameters
    ----------
    like : Structure
        Gives every section its kinds of law, their k0, least modulus and units, and the weights.
    loads : Load or list of Load or LoadCase
        As for `critical_responses`, or one `LoadCase`, which adds no axis to the result.
    probes, derivatives
        As for `solve_slices`.
    tolerance : float, optional
        As for `critical_responses`.
    """

    def __init__(
        self,
        like: Structure,
        loads: Loads | LoadCase,
        probes: Sequence[Probe],
        *,
        derivatives: bool | Sequence[Input] = False,
        tolerance: float = rules.TOLERANCE,
    ) -> None:
        require_elastic(like)
        self._like, self._slicing = like, Slicing.of(like)
        self._inputs, packed = inputs_of(like, derivatives), packed_probes(like, probes)
        cases, self._axis = (
            ((loads,), ()) if isinstance(loads, LoadCase) else load_cases(loads, None)
        )
        alike: dict[LoadCase, list[int]] = {}
        for index, case in enumerate(cases):
            alike.setdefault(_under_wheel(case), []).append(index)
        setting = like, self._slicing, packed, self._inputs, checked_tolerance(tolerance)
        self._loads = [
            (members, _OneLoad(*setting, under, tuple(cases[i] for i in members)))
            for under, members in alike.items()
        ]
        self._shape = len(packed), len(cases)

    def __call__(
        self, sections: ArrayLike, *, peak: ArrayLike = False, workers: int | None = None
    ) -> SlicedResponses:
        """Solve sections[..., layer, (modulus, poisson, thickness, shear_spring, k1, k2, k3, k4)].

        A layer with a law has its modulus ignored, and one without has its coefficients ignored.
        A section that does not converge raises nothing: see `converged`. If `like` is
        cross-anisotropic, the three properties of such layers follow k4, as for a `Solver`.

        sections: in MPa, mm and MPa/mm, with the coefficients in the units of the laws of `like`.
        peak, workers: as in a call of a `Solver`.

        Returns `SlicedResponses`.
        """
        roads, shape = plain_with_laws(self._like, sections)
        return self._run(shape, roads.__getitem__, peak, workers)

    def _run(
        self,
        shape: tuple[int, ...],
        packed: Callable[[slice], Floats],
        peak: ArrayLike,
        workers: int | None,
    ) -> SlicedResponses:
        size, (probes, cases) = math.prod(shape), self._shape
        layer = self._slicing.layer[self._slicing.layer < len(self._like.layers)]
        peaks, cautions = peaks_of(peak, shape, probes), set[str]()
        values, places = np.empty((probes, size, cases)), np.empty((probes, size, cases, 2))
        slopes = np.empty((len(self._inputs), *values.shape))
        sliced = np.empty((size, cases, len(layer), len(properties_of(self._like))))

        def fill(part: slice) -> None:
            roads, sought = packed(part), None if peaks is None else peaks[part]
            for members, load in self._loads:
                stacks, *found = load.solve(roads, sought, cautions)
                values[:, part, members], places[:, part, members] = found[:2]
                slopes[:, :, part, members] = found[2]
                sliced[part, members] = stacks[:, None, : len(layer)]

        run_chunks(fill, size, _CHUNK, workers)
        accuracy.warn(cautions)
        whole = shape + self._axis
        sliced = sliced.reshape(*whole, *sliced.shape[2:])
        return SlicedResponses(
            values.reshape(probes, *whole),
            places.reshape(probes, *whole, 2),
            {by: x.reshape(probes, *whole) for by, x in zip(self._inputs, slopes, strict=True)},
            layer,
            sliced[..., MODULUS],
            sliced[..., THICKNESS].cumsum(axis=-1) - sliced[..., THICKNESS],
            ~np.isnan(values[0]).reshape(whole),
            sliced,
            self._like,
        )


def _under_wheel(case: LoadCase) -> LoadCase:
    """Its loads, seen from the wheel that sets the moduli: of the axle that it looks at, the most
    heavily loaded, and of those the first of the most central."""
    along = np.mean([y for _, y in case.places()])
    across = np.mean([wheel.x for wheel in case.loads])
    nearest = min(abs(wheel.y - along) for wheel in case.loads)
    axle = [wheel for wheel in case.loads if abs(wheel.y - along) <= nearest + wheel.radius]
    # The distance is rounded so that two wheels placed symmetrically tie exactly.
    wheel: Load = min(axle, key=lambda wheel: (-wheel.force, round(abs(wheel.x - across), 6)))
    return LoadCase([replace(x, shear=NO_SHEAR) for x in case.loads], [(wheel.x, wheel.y)])


class _OneLoad:
    """Cases that differ only in where they look, and so share their moduli."""

    def __init__(
        self,
        like: Structure,
        slicing: Slicing,
        probes: Any,
        inputs: Sequence[Input],
        tolerance: float,
        under: LoadCase,
        cases: tuple[LoadCase, ...],
    ) -> None:
        self.slicing, self.geometry = slicing, rules.geometry((under,), like.wall_radius)
        self.uniform = (
            wall.mean_pressure(like.wall_radius, under.loads[0]) if like.wall_radius else 0.0
        )
        self.free = np.flatnonzero(slicing.kind != LINEAR)
        self.inputs, self.columns = inputs, len(properties_of(like))
        cells = [(i, properties_with_laws(like).index(name)) for name, i in inputs]
        self.cells = np.array(cells, np.int64).reshape(-1, 2)
        count = len(slicing.layer) - like.rigid_base
        layers = [Layer(1.0, 0.3, 1.0)] * (count - 1) + [
            Layer(1.0, 0.3, 1.0 if like.rigid_base else None)
        ]
        sliced = [
            (response, (slicing.last if response <= TENSILE_STRESS else slicing.first)(layer))
            for response, layer in probes.tolist()
        ]
        by, self.direct = _direct_effects(slicing, inputs)
        self.sweep = Sweep(
            replace(like, layers=layers),
            np.array(sliced, np.int64),
            [*(("modulus", i) for i in self.free.tolist()), *by] if inputs else [],
            rules.geometry(cases, like.wall_radius),
            tolerance,
        )

    def solve(self, roads: Floats, peaks: Mask | None, cautions: set[str]) -> tuple[Floats, ...]:
        """The stacks of slices, and their values, places and slopes."""
        slicing, stacks = (
            tuple(self.slicing),
            np.empty((len(roads), len(self.slicing.layer), self.columns)),
        )
        iteration.cut(roads, slicing, stacks)
        converged, loads = np.zeros(len(roads), bool), self._rules(stacks)
        for members, load in loads:
            iteration.settle(
                members, roads, slicing, load, stacks, iteration.solid_room(stacks), converged
            )
        stacks[np.flatnonzero(~converged)[:, None], self.free, MODULUS] = (
            100.0  # any that the solver accepts
        )
        solved = self.sweep.run(len(stacks), stacks.__getitem__, peaks, 1)
        cautions.update(solved.cautions)
        slopes = solved.slopes
        if len(self.cells):
            slopes = self._total_slopes(roads, stacks, loads, converged, slopes)
        solved.values[:, ~converged] = slopes[:, :, ~converged] = np.nan
        stacks[np.flatnonzero(~converged)[:, None], self.free, MODULUS] = np.nan
        places = located(self.sweep.geometry.positions, solved.where, solved.places)
        return stacks, solved.values, places, slopes

    def _rules(self, stacks: Floats) -> list[tuple[Any, tuple[Any, ...]]]:
        """Each with its members. It is chosen before the moduli are known, so is generous."""
        if not len(self.free):
            return [(np.arange(len(stacks)), self._load(self.geometry.fine(range(64))))]
        roomy, first, count = stacks.copy(), self.free[0], len(self.sweep.structure.layers)
        roomy[:, first, THICKNESS] /= 2  # to its middle
        roomy[:, self.free[-1], MODULUS] /= 8
        if self.columns > materials.ANISOTROPY:
            roomy = materials.with_constants(roomy)
        found = []
        for scale, members in groups(rules.scales(roomy, count, max(first, 1))):
            if scale != rules.FINE:
                found.append(
                    (members, self.geometry.compact(scale, rules.TOLERANCE, rules.TOLERANCE))
                )
                continue
            reach = self.geometry.radius.min(), self.geometry.reach
            nodes = accuracy.nodes_of_each(self.sweep.structure, roomy[members], *reach)
            for ends in set(map(tuple, nodes.tolist())):
                found.append(
                    (members[(nodes == ends).all(axis=1)], self.geometry.fine(range(*ends)))
                )
        return [(members, self._load(rule)) for members, rule in found]

    def _load(self, rule: rules.Rule) -> tuple[Any, ...]:
        return rule.wavenumbers, rule.weights[0], self.uniform

    def _total_slopes(
        self, roads: Floats, stacks: Floats, loads: Any, converged: Mask, slopes: Floats
    ) -> Floats:
        """From those at fixed moduli, by the implicit function theorem."""
        size, free = stacks.shape[1], self.free
        partials = np.zeros((len(roads), size, size + len(self.cells)))
        at, solid = np.ones((len(roads), size + len(self.cells))), iteration.solid_room(stacks)
        at[:, size:], stated = roads[:, *self.cells.T], materials.stated(without_laws(roads))
        for column, (name, layer) in enumerate(self.inputs, size):
            if name in ANISOTROPIC:
                at[:, column] = stated[:, layer, ANISOTROPIC.index(name)]
        for members, load in loads:
            given = members[converged[members]], roads, tuple(self.slicing), load, stacks
            if solid is None:
                iteration.differentiate(*given, self.cells, at, partials)
            else:
                iteration.difference(*given, self.cells, at, partials, solid)
        by_moduli = np.eye(len(free)) - partials[:, free[:, None], free]
        changes = (
            np.linalg.solve(by_moduli, partials[:, free, size:]) * stacks[:, free, MODULUS, None]
        )
        through_moduli = np.einsum("fpsc,sfi->ipsc", slopes[: len(free)], changes)
        return np.asarray(through_moduli + np.tensordot(self.direct, slopes[len(free) :], 1))


def _direct_effects(slicing: Slicing, inputs: Sequence[Input]) -> tuple[list[Input], Floats]:
    """The slices' inputs that the road's set, and their slopes as (road's, slices')."""
    effects = [
        (row, (name, i), slicing.share[i] if name == "thickness" else 1.0)
        for row, (name, layer) in enumerate(inputs)
        for i in range(slicing.first(layer), slicing.last(layer) + 1)
        if name in ANISOTROPIC and (name != "shear_spring" or i == slicing.last(layer))
    ]
    matrix = np.zeros((len(inputs), len(effects)))
    for index, (row, _, slope) in enumerate(effects):
        matrix[row, index] = slope
    return [by for _, by, _ in effects], matrix
