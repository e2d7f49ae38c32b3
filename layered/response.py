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
from layered.fields import Places, locate, singular, tensors
from layered.kernels import general, isotropic, materials
from layered.kernels.isotropic import THICKNESS
from layered.loads import Load, as_loads, is_sheared
from layered.packing import pack
from layered.structure import Structure, require_linear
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

    Attributes
    ----------
    points : array_like
        (point, 3), the x, y and z of each.
    layer : Integers
        (..., point), the layer that holds each point, from 0.
    displacement : array_like
        (..., point, 3), along x, y and z, with z down.
    strain, stress : array_like
        (..., point, 3, 3), as tensors.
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

        Parameters
        ----------
        name : str
            Such as "displacement_z", "strain_xx", or "stress_1" for the most tensile principal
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

    On the rim of a load, the surface stress is the mean of its values inside and outside.

    Parameters
    ----------
    structure : Structure
        The road, or a batch of them, with linear layers.
    loads : Load or list of Load
        A `Load`, or a list of loads that act together.
    points : array_like
        (..., 3), in mm.
    side : {"above", "below"}, optional
        The layer that a point on an interface belongs to.
    workers : int, optional
        Threads over the batch. All cores by default.

    Returns
    -------
    Response
        A `Response`: the displacement, strain and stress at each point.

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> found = layered.solve(road, wheel, [(0, 0, 150)])  # under the asphalt
    >>> round(1e6 * found.component("strain_xx").item())  # microstrain
    226
    """
    require_linear(structure)
    loads, given = as_loads(loads), checked_points(points, side)
    flat = given.reshape(-1, 3)
    require_held(structure, loads)
    if structure.wall_radius and not structure.rigid_base:
        raise InputError(
            "inside a wall, a half-space settles without limit: "
            "set rigid_base=True, or ask only for critical_strains"
        )

    out = blank_response(structure, given)
    cautions: set[str] = set()
    for members in _tiles(flat[:, 2], _PAIRS // len(loads) // (8 if structure.wall_radius else 1)):
        tile = _Tile(structure, loads, side, members, out)
        size = min(_LEVELS // len(tile.depths), _PAIRS // len(members))
        run_chunks(tile.fill, len(out.layer), size, workers)
        cautions |= tile.cautions
    accuracy.warn(cautions)
    return shaped(out, structure, given)


def blank_response(structure: Structure, points: Floats) -> Response:
    """To be filled, with one axis for the sections and one for the points."""
    flat = points.reshape(-1, 3)
    shape = (math.prod(structure.shape), len(flat))
    return Response(
        flat,
        np.empty(shape, np.int64),
        np.empty((*shape, 3)),
        np.empty((*shape, 3, 3)),
        np.empty((*shape, 3, 3)),
    )


def shaped(out: Response, structure: Structure, given: Floats) -> Response:
    """With the shapes of the batch and of the given points."""
    whole = structure.shape + given.shape[:-1]
    return Response(
        given,
        out.layer.reshape(whole),
        out.displacement.reshape(*whole, 3),
        out.strain.reshape(*whole, 3, 3),
        out.stress.reshape(*whole, 3, 3),
    )


def checked_points(points: ArrayLike, side: str) -> Floats:
    given = checks.coordinates("points", points, "xyz")
    if given[..., 2].min() < 0:
        raise InputError(f"a point has z = {given[..., 2].min():g}, but z is depth: 0 or more")
    if side not in ("above", "below"):
        raise InputError(f"side is {side!r}, but must be 'above' or 'below'")
    return given


def require_held(structure: Structure, loads: Sequence[Load]) -> None:
    for i, layer in enumerate(structure.layers if is_sheared(loads) else ()):
        if np.any(layer.shear_spring == 0):
            raise InputError(
                f"layers[{i}] is frictionless, so a load with shear slides it without limit: "
                "give it a spring, or ask only for critical responses"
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
        self.places = Places(structure.wall_radius, loads, points[:, :2], self.level)
        self.cautions = self.places.cautions | singular(loads, points)

    def fill(self, part: slice) -> None:
        sections = pack(self.structure, part)
        layers = sections[:, : len(self.structure.layers)]
        self.cautions |= accuracy.too_unlike(self.structure, sections, accuracy.CONTRAST_ANYWHERE)
        layer, below_top = locate(self.structure, sections, self.depths, self.side)
        sums = self.places.sums(*self._kernels(sections, layer, below_top))
        if self.structure.wall_radius:
            mean = wall.mean_pressure(self.structure.wall_radius, self.loads[0])
            sums[2] += mean * self._confined_settlement(layers)[:, self.level]
            sums[8] -= mean
        accuracy.require_finite(sums)

        constants = materials.elastic_constants(layers)
        layer = layer[:, self.level]
        strain, stress = tensors(sums, *(np.take_along_axis(x, layer, 1) for x in constants))
        self.out.layer[part, self.members] = layer
        self.out.displacement[part, self.members] = np.moveaxis(sums[:3], 0, -1)
        self.out.strain[part, self.members] = strain
        self.out.stress[part, self.members] = stress

    def _kernels(
        self, sections: Floats, layer: Integers, below_top: Floats
    ) -> tuple[range, Floats]:
        """The nodes, and the kernels as `Places.sums` takes them."""
        parts, lengths = self.places.parts, self.places.lengths(self.depths)
        is_general = parts > 1 or sections.shape[2] > materials.ANISOTROPY
        if is_general:
            sections = materials.with_constants(sections)
            self.cautions |= accuracy.too_wavy(sections)
        nodes = accuracy.nodes_for(self.structure, sections, *lengths)
        m, fields = hankel.wavenumbers(nodes), np.empty((parts, 4, *layer.shape, len(nodes)))
        if is_general:
            general.sweep_fields(m, sections, np.ones(sections.shape[:2]), layer, below_top, fields)
        else:
            isotropic.sweep_fields(m, sections, layer, below_top, fields[0])
        return nodes, fields

    def _confined_settlement(self, layers: Floats) -> Floats:
        """How much the layers below each depth shorten under a unit uniform pressure."""
        thickness = layers[:, None, :, THICKNESS]
        beneath = np.clip(thickness.cumsum(2) - self.depths[:, None], 0, thickness)
        compliance = materials.elastic_constants(layers)[1]
        return np.asarray((beneath * compliance[:, None]).sum(2))
