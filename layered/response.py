"""Displacement, strain and stress at any point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.batches import run_chunks
from layered.checks import Floats
from layered.critical import accuracy
from layered.errors import InputError
from layered.kernels import isotropic
from layered.kernels.isotropic import MODULUS, POISSON, THICKNESS
from layered.loads import Load, as_loads
from layered.structure import Structure, pack, require_linear
from layered.transforms import hankel, wall
from layered.transforms.hankel import Integers

if TYPE_CHECKING:
    import pandas as pd

_TENSOR = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}
COMPONENTS = (
    *(f"displacement_{axis}" for axis in "xyz"),
    *(f"{kind}_{part}" for kind in ("strain", "stress") for part in (*_TENSOR, *"123")),
)
_LEVELS = 256  # pairs of a section and a depth that are solved at once
_PAIRS = 32_768  # pairs of a point and a load


@dataclass(frozen=True, repr=False)
class Response:
    """Results in mm and MPa, tension positive. `...` is the shape of the structure's batch.

    points: (point, 3), the x, y and z of each.
    layer: (..., point), the layer that holds each point, from 0.
    displacement: (..., point, 3), along x, y and z, with z down.
    strain, stress: (..., point, 3, 3), as tensors.
    """

    points: Floats  # (point, 3)
    layer: Integers  # (..., point): the layer that holds each point, from 0
    displacement: Floats  # (..., point, 3)
    strain: Floats  # (..., point, 3, 3)
    stress: Floats  # (..., point, 3, 3)

    @property
    def principal_strains(self) -> Floats:
        """(..., point, 3), from the most tensile to the most compressive."""
        return np.asarray(np.linalg.eigvalsh(self.strain)[..., ::-1], float)

    @property
    def principal_stresses(self) -> Floats:
        """(..., point, 3), in MPa, from the most tensile to the most compressive."""
        return np.asarray(np.linalg.eigvalsh(self.stress)[..., ::-1], float)

    def component(self, name: str) -> Floats:
        """Returns one component, (..., point), in mm and MPa.

        name: such as "displacement_z", "strain_xx", or "stress_1" for the most tensile principal
            stress.
        """
        if name not in COMPONENTS:
            raise InputError(f"component is {name!r}, but must be one of {', '.join(COMPONENTS)}")
        kind, part = name.split("_")
        if kind == "displacement":
            return self.displacement[..., "xyz".index(part)]
        if part in _TENSOR:
            return (self.strain if kind == "strain" else self.stress)[..., *_TENSOR[part]]
        principal = self.principal_strains if kind == "strain" else self.principal_stresses
        return principal[..., int(part) - 1]

    def to_frame(self) -> "pd.DataFrame":
        """Returns a table with one row for each section of the flattened batch and each point."""
        import pandas as pd

        points = self.points.reshape(-1, 3)
        section, point = np.divmod(np.arange(self.layer.size), len(points))
        columns = {"section": section} if self.layer.ndim >= self.points.ndim else {}
        place = dict(zip("xyz", points[point].T, strict=True)) | {"layer": self.layer.ravel()}
        values = {name: self.component(name).ravel() for name in COMPONENTS}
        return pd.DataFrame(columns | place | values)

    def __repr__(self) -> str:
        shown = "section|^[xyz]$|layer|displacement_z|_xx|_yy|_zz"
        table = self.to_frame().filter(regex=shown)
        return table.to_string(index=False, max_rows=20, float_format="{:.4g}".format)


def solve(
    structure: Structure,
    loads: Load | Sequence[Load],
    points: ArrayLike,
    *,
    side: Literal["above", "below"] = "above",
    workers: int | None = None,
) -> Response:
    """The response at points (x, y, z), with z down from the surface.

    structure: the road, or a batch of them, with linear layers.
    loads: a `Load`, or a list of loads that act together.
    points: (..., 3), in mm.
    side: the layer that a point on an interface belongs to.
    workers: threads over the batch. All cores by default.

    On the rim of a load, the surface stress is the mean of its values inside and outside.

    Returns a `Response`: the displacement, strain and stress at each point.
    """
    require_linear(structure)
    loads = as_loads(loads)
    given = checks.coordinates("points", points, "xyz")
    flat = given.reshape(-1, 3)
    if flat[:, 2].min() < 0:
        raise InputError(f"a point has z = {flat[:, 2].min():g}, but z is depth: 0 or more")
    if side not in ("above", "below"):
        raise InputError(f"side is {side!r}, but must be 'above' or 'below'")
    if structure.wall_radius and not structure.rigid_base:
        raise InputError(
            "inside a wall, a half-space settles without limit: "
            "set rigid_base=True, or ask only for critical_strains"
        )

    shape = (math.prod(structure.shape), len(flat))
    out = Response(
        flat,
        np.empty(shape, np.int64),
        np.empty((*shape, 3)),
        np.empty((*shape, 3, 3)),
        np.empty((*shape, 3, 3)),
    )
    cautions: set[str] = set()
    for members in _tiles(flat[:, 2], _PAIRS // len(loads) // (8 if structure.wall_radius else 1)):
        tile = _Tile(structure, loads, side, members, out)
        size = min(_LEVELS // len(tile.depths), _PAIRS // len(members))
        run_chunks(tile.fill, shape[0], size, workers)
        cautions |= tile.cautions
    accuracy.warn(cautions)
    whole = structure.shape + given.shape[:-1]
    return Response(
        given,
        out.layer.reshape(whole),
        out.displacement.reshape(*whole, 3),
        out.strain.reshape(*whole, 3, 3),
        out.stress.reshape(*whole, 3, 3),
    )


def _tiles(z: Floats, most: int) -> Iterator[Integers]:
    """Groups of points with few depths. Points at one depth share all the kernel's work."""
    order = np.argsort(z, kind="stable")
    new_depths = np.flatnonzero(np.diff(z[order])) + 1
    for group in np.split(order, new_depths[_LEVELS - 1 :: _LEVELS]):
        yield from np.array_split(group, -(-len(group) // max(most, 1)))


class _Tile:
    """Some points and their geometry, which every section of the batch shares."""

    def __init__(
        self,
        structure: Structure,
        loads: Sequence[Load],
        side: str,
        members: Integers,
        out: Response,
    ) -> None:
        self.structure, self.loads, self.side = structure, loads, side
        self.members, self.out = members, out
        points = out.points[members]
        self.depths, self.level = np.unique(points[:, 2], return_inverse=True)
        self.offset = points[:, None, :2] - np.array([(load.x, load.y) for load in loads])
        distance = np.sqrt(self.offset[..., 0] ** 2 + self.offset[..., 1] ** 2)
        radii = np.array([load.radius for load in loads])
        self.cautions = accuracy.too_far((distance / radii).min(1).max())
        if structure.wall_radius:
            wall.check(structure.wall_radius, loads, distance)
        # Pairs with the same radius and distance share a band.
        distances, rank = np.unique(distance, return_inverse=True)
        sizes, size = np.unique(radii, return_inverse=True)
        keys = size * len(distances) + rank.reshape(distance.shape)
        used = np.bincount(keys.ravel()) > 0
        self.band = (np.cumsum(used) - 1)[keys]
        size, rank = np.divmod(np.flatnonzero(used), len(distances))
        self.radius, self.distance = sizes[size], distances[rank]
        self.bands = hankel.bands(self.radius, self.distance)

    def fill(self, part: slice) -> None:
        sections = pack(self.structure, part)
        layers = sections[:, : len(self.structure.layers)]
        thickness = sections[:, :-1, THICKNESS]
        self.cautions |= accuracy.too_unlike(self.structure, sections, accuracy.CONTRAST_ANYWHERE)
        layer, below_top = self._locate(thickness)
        sums = self._superpose(sections, layer, below_top)
        if self.structure.wall_radius:
            mean = wall.mean_pressure(self.structure.wall_radius, self.loads[0])
            sums[2] += mean * self._confined_settlement(layers)[:, self.level]
            sums[8] -= mean
        accuracy.require_finite(sums)

        layer = layer[:, self.level]
        modulus = np.take_along_axis(sections[..., MODULUS], layer, 1)
        poisson = np.take_along_axis(sections[..., POISSON], layer, 1)
        strain, stress = _tensors(sums, modulus, poisson)
        self.out.layer[part, self.members] = layer
        self.out.displacement[part, self.members] = np.moveaxis(sums[:3], 0, -1)
        self.out.strain[part, self.members] = strain
        self.out.stress[part, self.members] = stress

    def _locate(self, thickness: Floats) -> tuple[Integers, Floats]:
        """The layer of each depth, and the depth below its top."""
        tops = np.pad(thickness.cumsum(1), ((0, 0), (1, 0)))
        # A depth that is a sum of thicknesses is on the interface, whatever the rounding.
        shifted = self.depths * (1 - 1e-13 if self.side == "above" else 1 + 1e-13)
        layer = (shifted[:, None] > tops[:, None, 1:]).sum(2)
        if self.structure.rigid_base:
            if self.depths[-1] * (1 - 1e-13) > tops[:, -1].min():
                raise InputError(
                    f"a point has z = {self.depths[-1]:g}, "
                    f"but the rigid base is at {tops[:, -1].min():g} mm"
                )
            layer = np.minimum(layer, len(self.structure.layers) - 1)
        return layer, np.maximum(self.depths - np.take_along_axis(tops, layer, 1), 0)

    def _superpose(self, sections: Floats, layer: Integers, below_top: Floats) -> Floats:
        shortest = max(self.depths[self.depths > 0].min(initial=self.radius[0]), 1e-20)
        longest = max(self.depths[-1], self.distance.max() + self.radius[-1])
        nodes = accuracy.nodes_for(self.structure, sections, shortest, longest)
        fields = np.empty((4, *layer.shape, len(nodes)))
        isotropic.sweep_fields(hankel.wavenumbers(nodes), sections, layer, below_top, fields)
        if self.structure.wall_radius:
            weights = wall.node_weights(
                nodes, self.structure.wall_radius, self.radius, self.distance
            )
            # Here a band spans all the nodes, and applies to the kernels themselves.
            rings, values = fields, weights.reshape(4, -1)
            bounds = len(nodes) * np.arange(len(self.distance) + 1)
            first = np.zeros_like(bounds[1:])
        else:
            values, bounds, first, span = self.bands
            matrices = hankel.ring_matrices(nodes, span)
            rings = np.empty((4, *layer.shape, len(span)))
            for field, ring, matrix in zip(fields, rings, hankel.RING_OF, strict=True):
                np.dot(
                    field.reshape(layer.size, -1), matrices[matrix], ring.reshape(layer.size, -1)
                )
        pressure = np.array([load.pressure for load in self.loads])
        sums = np.zeros((9, len(sections), len(self.members)))
        hankel.superpose(
            rings, values, bounds, first, self.level, self.band, self.offset, pressure, sums
        )
        return sums

    def _confined_settlement(self, layers: Floats) -> Floats:
        """How much the layers below each depth shorten under a unit uniform pressure."""
        thickness = layers[:, None, :, THICKNESS]
        beneath = np.clip(thickness.cumsum(2) - self.depths[:, None], 0, thickness)
        compliance = wall.confined_compliance(layers[..., MODULUS], layers[..., POISSON])
        return np.asarray((beneath * compliance[:, None]).sum(2))


def _tensors(sums: Floats, modulus: Floats, poisson: Floats) -> tuple[Floats, Floats]:
    """Hooke's law, in a form that holds for an incompressible layer too."""
    areal, difference, exy, sxz, syz, szz = sums[3:]
    shear = modulus / (1 + poisson)  # 2G
    ezz = ((1 - 2 * poisson) * szz / shear - poisson * areal) / (1 - poisson)
    exx, eyy = (areal + difference) / 2, (areal - difference) / 2
    exz, eyz = sxz / shear, syz / shear
    lateral = poisson * (szz + shear * areal) / (1 - poisson)
    sxx, syy, sxy = lateral + shear * exx, lateral + shear * eyy, shear * exy
    strain = np.array([[exx, exy, exz], [exy, eyy, eyz], [exz, eyz, ezz]])
    stress = np.array([[sxx, sxy, sxz], [sxy, syy, syz], [sxz, syz, szz]])
    return strain.transpose(2, 3, 0, 1), stress.transpose(2, 3, 0, 1)
