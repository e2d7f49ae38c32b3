"""From the kernels at some depths to the displacement, strain and stress at points."""

from collections.abc import Sequence

import numpy as np

from layered.checks import Floats
from layered.critical import accuracy
from layered.errors import InputError
from layered.kernels.isotropic import THICKNESS
from layered.loads import Load, is_sheared
from layered.structure import Structure
from layered.transforms import hankel, superposition, wall
from layered.transforms.hankel import Integers


class Places:
    """Places in plan as (place, (x, y)), each at one level. Every section shares their geometry."""

    def __init__(
        self, wall_radius: float | None, loads: Sequence[Load], places: Floats, level: Integers
    ) -> None:
        self.wall_radius, self.loads, self.level = wall_radius, loads, level
        self.parts = 3 if is_sheared(loads) else 1  # of the loads, as `general` takes them
        self.offset = places[:, None] - np.array([(load.x, load.y) for load in loads])
        distance = np.sqrt(self.offset[..., 0] ** 2 + self.offset[..., 1] ** 2)
        radii = np.array([load.radius for load in loads])
        self.cautions = accuracy.too_far((distance / radii).min(1).max())
        if wall_radius:
            wall.check(wall_radius, loads, distance)
        # Pairs with the same radius and distance share a band.
        distances, rank = np.unique(distance, return_inverse=True)
        sizes, size = np.unique(radii, return_inverse=True)
        keys = size * len(distances) + rank.reshape(distance.shape)
        used = np.bincount(keys.ravel()) > 0
        self.band = (np.cumsum(used) - 1)[keys]
        size, rank = np.divmod(np.flatnonzero(used), len(distances))
        self.radius, self.distance = sizes[size], distances[rank]
        self.bands = hankel.bands(self.radius, self.distance, self.parts > 1)

    def lengths(self, depths: Floats) -> tuple[float, float]:
        """The shortest and the longest that the wavenumbers must resolve. The depths rise."""
        shortest = max(depths[depths > 0].min(initial=self.radius[0]), 1e-20)
        return shortest, max(depths[-1], self.distance.max() + self.radius[-1])

    def sums(self, nodes: range, kernels: Floats) -> Floats:
        """As `superpose` gives them, from kernels[part, (u, S, T, w), section, level, node]."""
        if self.wall_radius:
            weights = wall.node_weights(nodes, self.wall_radius, self.radius, self.distance)
            # Here a band spans all the nodes, and applies to the kernels themselves.
            rings, values = kernels[0], weights.reshape(4, -1)
            bounds = len(nodes) * np.arange(len(self.distance) + 1)
            first = np.zeros_like(bounds[1:])
        else:
            values, bounds, first, _ = self.bands
            rings = self._rings(
                nodes, list(zip(kernels[0], superposition.UNDER_PRESSURE, strict=True))
            )
        geometry = bounds, first, self.level, self.band, self.offset
        pressure = np.array([load.pressure for load in self.loads])
        sums = np.zeros((9, kernels.shape[2], len(self.level)))
        superposition.superpose(rings, values, *geometry, pressure, sums)
        if self.parts > 1:
            terms = superposition.shear_kernels(kernels[1], kernels[2])
            traction = pressure * [complex(*load.shear) for load in self.loads]
            rings, values = self._rings(nodes, terms), values[[integral for _, integral in terms]]
            superposition.superpose_shear(rings, values, *geometry, traction, sums)
        return sums

    def _rings(self, nodes: range, terms: Sequence[tuple[Floats, int]]) -> Floats:
        span = self.bands.rings
        rings = np.empty((len(terms), *terms[0][0].shape[:-1], len(span)))
        for (kernel, integral), ring in zip(terms, rings, strict=True):
            matrix = hankel.ring_matrix(nodes, span, hankel.RING_OF[integral])
            np.dot(kernel.reshape(-1, len(nodes)), matrix, ring.reshape(-1, len(span)))
        return rings


def singular(loads: Sequence[Load], points: Floats) -> set[str]:
    sheared = [load for load in loads if is_sheared([load])]
    x, y, _ = points[points[:, 2] == 0].T
    return accuracy.on_rim(np.array([np.hypot(x - w.x, y - w.y) / w.radius for w in sheared]))


def locate(
    structure: Structure, sections: Floats, depths: Floats, side: str
) -> tuple[Integers, Floats]:
    """(section, depth): the layer of each of some rising depths, and how far below its top."""
    tops = np.pad(sections[:, :-1, THICKNESS].cumsum(1), ((0, 0), (1, 0)))
    # A depth that is a sum of thicknesses is on the interface, whatever the rounding.
    shifted = depths * (1 - 1e-13 if side == "above" else 1 + 1e-13)
    layer = (shifted[:, None] > tops[:, None, 1:]).sum(2)
    if structure.rigid_base:
        if depths[-1] * (1 - 1e-13) > tops[:, -1].min():
            raise InputError(
                f"a point has z = {depths[-1]:g}, but the rigid base is at {tops[:, -1].min():g} mm"
            )
        layer = np.minimum(layer, len(structure.layers) - 1)
    return layer, np.maximum(depths - np.take_along_axis(tops, layer, 1), 0)


def tensors(sums: Floats, *constants: Floats) -> tuple[Floats, Floats]:
    """Strain and stress as (..., 3, 3), by Hooke's law with the `materials.elastic_constants`."""
    areal, difference, exy, sxz, syz, szz = sums[3:]
    lateral, confined, biaxial, in_plane, sliding = constants
    exx, eyy, ezz = (
        (areal + difference) / 2,
        (areal - difference) / 2,
        confined * szz - lateral * areal,
    )
    exz, eyz = sliding * sxz / 2, sliding * syz / 2
    mean, half, sxy = biaxial * areal / 2 + lateral * szz, in_plane * difference / 2, in_plane * exy
    strain = np.array([[exx, exy, exz], [exy, eyy, eyz], [exz, eyz, ezz]])
    stress = np.array([[mean + half, sxy, sxz], [sxy, mean - half, syz], [sxz, syz, szz]])
    return np.moveaxis(strain, (0, 1), (-2, -1)), np.moveaxis(stress, (0, 1), (-2, -1))
