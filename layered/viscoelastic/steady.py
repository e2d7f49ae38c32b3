"""The steady response to loads that move over viscoelastic layers, with no inertia.

The kernels are solved with complex moduli, and `memory` splits them into real terms. Each term is
transformed as a standing load's kernel is, and `path` adds up what a point remembers of it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.batches import run_chunks
from layered.checks import Floats
from layered.critical import accuracy
from layered.errors import InputError
from layered.fields import Places, locate, singular, tensors
from layered.kernels import general, materials
from layered.kernels.isotropic import MODULUS
from layered.loads import Load, as_loads, is_sheared
from layered.packing import pack
from layered.response import Response, blank_response, checked_points, require_held, shaped, solve
from layered.structure import Structure, require_linear
from layered.transforms import hankel
from layered.transforms.hankel import Integers
from layered.viscoelastic import path
from layered.viscoelastic.memory import Memory, memory_of

_POINTS = 2048  # of one line, that are convolved at once
_ON_RIM, _BESIDE_RIM = 1e-9, 1e-3  # in radii


def moving(
    structure: Structure,
    loads: Load | Sequence[Load],
    points: ArrayLike,
    *,
    speed: float,
    side: Literal["above", "below"] = "above",
    workers: int | None = None,
) -> Response:
    """The steady response at points that travel with the loads, towards +y.

    A gauge in the road is at y = -speed × time, so it meets the points from +y to -y.
    Inertia is left out.

    Parameters
    ----------
    structure : Structure
        The road, or a batch of them. Any layer's modulus may be a `Prony` series.
    loads : Load or list of Load
        Those that travel together.
    points : array_like
        (..., 3): x, y and z in mm. Those that differ only in y share nearly all the work.
    speed : float
        In mm/s, so 60 km/h is 16,667.
    side : {"above", "below"}
        The layer that a point on an interface belongs to.
    workers : int, optional
        Threads over the batch. All cores by default.

    Returns
    -------
    Response
        The displacement, strain and stress at each point, in mm and MPa.

    Examples
    --------
    >>> from layered import Layer, Prony
    >>> asphalt = Prony(60, [7000, 6000, 3000, 900, 200], [0.001, 0.01, 0.1, 1, 10])
    >>> road = Structure([Layer(asphalt, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> found = moving(road, Load(pressure=0.7, radius=150), [(0, 0, 150)], speed=20_000)
    >>> round(1e6 * found.component("strain_yy").item())
    141
    """
    speed = checks.single("speed", checks.positive("speed", speed, "mm/s"))
    if not any(layer.prony for layer in structure.layers):
        return solve(structure, loads, points, side=side, workers=workers)
    layers = [replace(x, modulus=x.prony.instantaneous) if x.prony else x for x in structure.layers]
    at_once = replace(structure, layers=layers)
    require_linear(at_once)
    loads, given = as_loads(loads), checked_points(points, side)
    require_held(structure, loads)
    if structure.wall_radius:
        raise InputError("wall_radius is given, but a load cannot move inside a wall")

    cautions = singular(loads, given.reshape(-1, 3))
    if (across := _across_rims(loads, given)).any():
        sides = np.stack([given - across, given + across])
        out = _solved(structure, at_once, loads, sides, speed, side, workers, cautions)
        count = len(out.points) // 2
        fields = out.displacement, out.strain, out.stress
        out = Response(
            out.points, out.layer[:, :count], *((x[:, :count] + x[:, count:]) / 2 for x in fields)
        )
    else:
        out = _solved(structure, at_once, loads, given, speed, side, workers, cautions)
    accuracy.warn(cautions)
    return shaped(out, structure, given)


def _across_rims(loads: Sequence[Load], points: Floats) -> Floats:
    """A short step outwards from each point that is on a rim, which gets the mean of both sides."""
    steps = np.zeros_like(points)
    for load in loads:
        outwards = (points - [load.x, load.y, 0]) * [1, 1, 0]
        gap = np.linalg.norm(outwards, axis=-1) / load.radius - 1
        on_rim = (np.abs(gap) < _ON_RIM) & (points[..., 2] == 0)
        steps[on_rim] = _BESIDE_RIM * outwards[on_rim]
    return steps


def _solved(
    structure: Structure,
    at_once: Structure,
    loads: Sequence[Load],
    points: Floats,
    speed: float,
    side: str,
    workers: int | None,
    cautions: set[str],
) -> Response:
    """As a `blank_response` is filled. `at_once` has the instantaneous moduli."""
    series = [layer.prony for layer in structure.layers if layer.prony]
    memory = memory_of(series, speed, min(load.radius for load in loads))
    count = len(structure.layers) + structure.rigid_base
    softening, out = (
        np.ones((len(memory.frequencies), count), complex),
        blank_response(structure, points),
    )
    for i, prony in enumerate(layer.prony for layer in structure.layers):
        if prony:
            softening[:, i] = prony.instantaneous / prony.complex_modulus(memory.frequencies)

    def fill(part: slice) -> None:
        for index, section in enumerate(materials.with_constants(pack(at_once, part)), part.start):
            road = _Road(at_once, section, softening, memory, loads)
            cautions.update(road.cautions())
            for depth in np.unique(out.points[:, 2]):
                road.fill(out, index, np.flatnonzero(out.points[:, 2] == depth), side)

    run_chunks(fill, math.prod(structure.shape), 4, workers)
    return out


class _Road:
    """One section, with its instantaneous moduli and what divides them at each frequency."""

    def __init__(
        self,
        like: Structure,
        section: Floats,
        softening: Floats,
        memory: Memory,
        loads: Sequence[Load],
    ) -> None:
        self.like, self.section, self.softening = like, section, softening
        self.memory, self.loads = memory, loads
        self.extremes = np.array([section, section])
        self.extremes[1, :, MODULUS] /= np.abs(softening).max(axis=0)

    def cautions(self) -> set[str]:
        unlike = accuracy.too_unlike(self.like, self.extremes, accuracy.CONTRAST_ANYWHERE)
        return unlike | accuracy.too_wavy(self.extremes)

    def fill(self, out: Response, index: int, members: Integers, side: str) -> None:
        """The members of its points, which are all at one depth."""
        x, y, z = out.points[members].T
        layers, depths = locate(self.like, self.section[None], z[:1], side)
        layer, below_top = layers.item(), depths.item()
        radius = min(load.radius for load in self.loads)
        reach = np.abs(out.points[members]).max() + max(abs(w.x) + abs(w.y) for w in self.loads)
        longest = reach + self.memory.lengths[-1] + radius
        nodes = accuracy.nodes_for(
            self.like, self.extremes, max(min(z[0] or radius, radius), 1e-20), longest
        )
        kernels = self._kernels(nodes, layer, below_top)
        constants = materials.elastic_constants(self.section[layer])
        # Where waves fade slowly with depth, a rim is felt as sharply as at a lesser one.
        felt = z[0] * materials.rates(self.extremes)[0].min()
        out.layer[index, members] = layer
        for across in np.unique(x):
            line = np.flatnonzero(x == across)
            for some in np.array_split(line, math.ceil(len(line) / _POINTS)):
                for_strain, for_stress = self._along(nodes, kernels, across, y[some], felt)
                at = index, members[some]
                out.displacement[at] = for_strain[:3].T
                out.strain[at] = tensors(for_strain, *constants)[0]
                out.stress[at] = tensors(for_stress, *constants)[1]

    def _kernels(self, nodes: range, layer: int, below_top: float) -> Floats:
        """As `Places.sums` takes them, with each term of the memory twice in place of sections.

        Hooke's law holds at each frequency. So for the strains, the tractions are softened as the
        layer is, and for the stresses the strains are stiffened.
        """
        count, parts = len(self.softening), 3 if is_sheared(self.loads) else 1
        fields = np.empty((parts, 4, count, 1, len(nodes)), complex)
        level = np.full((count, 1), layer), np.full((count, 1), below_top)
        sections = np.tile(self.section, (count, 1, 1))
        general.sweep_fields(hankel.wavenumbers(nodes), sections, self.softening, *level, fields)
        both = np.repeat(np.moveaxis(fields, 2, 0)[:, None], 2, axis=1)
        softening = self.softening[:, layer].reshape(-1, 1, 1, 1)
        both[:, 0, :, 1:3] *= softening[..., None]
        both[:, 1, :, 0] /= softening
        terms = self.memory.terms(both)
        return np.ascontiguousarray(np.moveaxis(terms.reshape(-1, *terms.shape[2:]), 0, 2))

    def _along(self, nodes: range, kernels: Floats, x: float, y: Floats, z: float) -> Floats:
        """((for strains, for stresses), part, y), with the parts of `superpose`."""
        lengths = self.memory.lengths
        edges = path.panel_edges(self.loads, x, z, y, lengths[-1])
        along = path.nodes_of(edges)
        plan = np.column_stack([np.full(along.size, x), along.ravel()])
        sums = Places(None, self.loads, plan, np.zeros(along.size, np.int64)).sums(nodes, kernels)
        accuracy.require_finite(sums)
        responses = sums.reshape(9, len(lengths), 2, *along.shape).transpose(1, 3, 4, 2, 0)
        found = path.convolved(edges, lengths, responses.reshape(*responses.shape[:3], -1), y)
        return found.T.reshape(2, 9, len(y))
