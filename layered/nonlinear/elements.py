"""Axisymmetric finite elements for one circular load, with any modulus at each Gauss point.

They have eight nodes and 2 x 2 points, so they do not lock in an incompressible soil. The grid's
numbers of lines never depend on a thickness, so that a response is smooth in it. Nodes are
numbered row by row, which makes the stiffness a narrow band.
"""

import math
import threading
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from layered.checks import Floats
from layered.kernels import materials
from layered.kernels.isotropic import BONDED, MODULUS, SPRING, THICKNESS
from layered.loads import Load

_FAR = 1e5  # mm, to the mesh's side and bottom
_LEAST_CONFINED = 6e-4  # the compliance, at a unit modulus, of a Poisson's ratio of 0.4999
_ONE_AT_A_TIME = threading.Lock()  # the limit on BLAS's threads is the whole process's


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _graded(length: float, first: float, count: int, bend: float = 1.0) -> Floats:
    """Lines from 0 to `length`, whose spacing grows in proportion to their distance and `first`."""
    return np.asarray(
        first * np.expm1(np.linspace(0, 1, count + 1) ** bend * math.log1p(length / first))
    )


class Elements:
    """Arrays of Gauss points are (row, column): two rows and two columns for each element.

    stack: the kernel's array of slices, without a rigid base.
    parts: the rows of elements in each slice, before `fineness` multiplies them.
    """

    def __init__(
        self,
        stack: Floats,
        parts: list[int],
        load: Load,
        wall: float | None,
        rigid: bool,
        fineness: int,
    ) -> None:
        a, cover = load.radius, stack[0, THICKNESS] or load.radius
        rim = 0.6 * a * cover / (a + cover)  # the length over which stress changes there
        inside = a - _graded(a, 6 * rim, 5 * fineness)[::-1]
        outside = a + _graded((wall or _FAR) - a, rim, 11 * fineness, 1.25)
        self.r = np.concatenate([[0.0], inside[1:], outside[1:]])
        tops = np.append(0, stack[:, THICKNESS].cumsum())
        lines = [
            top + _graded(bottom - top, a + top, count * fineness)[1:]
            for (top, bottom), count in zip(pairwise(tops), parts, strict=True)
        ]
        if not rigid:
            depth = _FAR + 3 * tops[-1]
            lines[-1] = tops[-1] + _graded(depth, (a + tops[-1]) / 5, parts[-1] * fineness, 1.3)[1:]
        self.z = np.concatenate([[0.0], *lines])
        self.slice = np.repeat(np.arange(len(stack)), np.multiply(parts, fineness))  # of each row
        self.shape = 2 * len(self.z) - 2, 2 * len(self.r) - 2
        self._build(stack, load)

    def _build(self, stack: Floats, load: Load) -> None:
        import skfem  # slow to import

        mesh = skfem.MeshQuad.init_tensor(self.r, self.z)
        basis = skfem.Basis(mesh, skfem.ElementQuadS2(), intorder=3)
        r, z = np.asarray(basis.global_coordinates())
        across, down = (
            np.interp(*x, 2 * np.arange(len(x[1]))).astype(int) for x in ((r, self.r), (z, self.z))
        )
        self._place = down * self.shape[1] + across
        self._order = np.argsort(self._place.ravel())
        self.points = (
            r.ravel()[self._order].reshape(self.shape)[0],
            z.ravel()[self._order].reshape(self.shape)[:, 0],
        )

        value = np.stack([np.asarray(x[0]) for x in basis.basis], axis=-1)
        by_r, by_z = np.stack([x[0].grad for x in basis.basis], axis=-1)
        none = np.zeros_like(value)
        # (element, point, (radial, hoop, vertical, engineering shear), unknown)
        self._strains = np.stack(
            [
                np.dstack(x)
                for x in ((by_r, none), (value / r[..., None], none), (none, by_z), (by_z, by_r))
            ],
            axis=2,
        )
        row = np.searchsorted(self.z, z[:, 0]) - 1
        self._stresses = _hooke(stack[self.slice])[row, None] @ self._strains
        self._volume = basis.dx * r  # for each radian
        self._number(basis.doflocs[:, basis.element_dofs.T], row, stack, load)

    def _number(self, nodes: Floats, row: Any, stack: Floats, load: Load) -> None:
        """The unknowns, and what acts on them besides the elements: the load, and any springs."""
        across, down = _half_steps(self.r, nodes[0]), _half_steps(self.z, nodes[1])
        width, bottom = 2 * len(self.r) - 1, 2 * len(self.z) - 2
        springs = np.where(np.diff(self.slice, append=-1), stack[self.slice, SPRING], BONDED)
        # Above an interface that can slide, the radial unknowns are its own.
        own = (springs[row, None] < BONDED) & (down == 2 * row[:, None] + 2)
        node = 3 * (down * width + across)
        held = (across == 0) | (across == width - 1) | ((down == bottom) & ~own)
        keys = np.hstack(
            [np.where(held, -1, node + 1 - own), np.where(down == bottom, -1, node + 2)]
        )
        self._keys, unknowns = np.unique(
            keys, return_inverse=True
        )  # the first stands for all that are held
        self._unknowns = unknowns.reshape(keys.shape)

        edges = 2 * np.arange(len(self.r) - 1)[:, None] + np.arange(3)
        x, weights = np.polynomial.legendre.leggauss(3)
        shapes = _edge_shapes(x)
        half = np.diff(self.r)[:, None] / 2
        areas = weights * half * (self.r[:-1, None] + half * (1 + x))
        loaded = self.r[:-1, None] < load.radius * (1 - 1e-12)
        self._force = np.bincount(
            self._find(3 * edges + 2).ravel(),
            (load.pressure * loaded * areas @ shapes.T).ravel(),
            len(self._keys),
        )
        tie = np.kron([[1, -1], [-1, 1]], np.einsum("ip,jp,ep->eij", shapes, shapes, areas))
        sliding = np.flatnonzero(springs < BONDED)
        faces = 3 * ((2 * sliding[:, None, None] + 2) * width + edges)
        tied = self._find(np.concatenate([faces, faces + 1], axis=2)).reshape(-1, 6)
        self._band = max(_spread(self._unknowns), _spread(tied))
        self._cells = self._band_cells(self._unknowns)
        self._springs = self._banded(
            self._band_cells(tied), springs[sliding, None, None, None] * tie
        )

    def _find(self, keys: Any) -> Any:
        found = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        return np.where(self._keys[found] == keys, found, 0)

    def _band_cells(self, unknowns: Any) -> tuple[Any, Any]:
        """The entries of some small matrices that the lower band holds, and where it does."""
        i, j = unknowns[:, :, None], unknowns[:, None, :]
        kept = (j > 0) & (i >= j)
        return np.flatnonzero(kept), ((j - 1) * (self._band + 1) + i - j)[kept]

    def _banded(self, cells: tuple[Any, Any], matrices: Floats) -> Floats:
        size = (len(self._keys) - 1) * (self._band + 1)
        return np.bincount(cells[1], matrices.ravel()[cells[0]], size).astype(float, copy=False)

    def displacements(self, moduli: Floats) -> Floats:
        from scipy import linalg

        count, size = len(self._unknowns), self._strains.shape[-1]
        weighted = self._strains * (moduli.ravel()[self._place] * self._volume)[..., None, None]
        matrices = weighted.reshape(count, -1, size).swapaxes(1, 2) @ self._stresses.reshape(
            count, -1, size
        )
        band = self._banded(self._cells, matrices)
        band += self._springs
        # So narrow a band gains nothing from threads, and on busy cores they cost ten times over.
        with _ONE_AT_A_TIME, _blas().limit(limits=1):
            solved = linalg.solveh_banded(
                band.reshape(-1, self._band + 1).T,
                self._force[1:],
                overwrite_ab=True,
                lower=True,
                check_finite=False,
            )
        return np.append(0.0, solved)

    def strains(self, displacements: Floats) -> Floats:
        """(row, column, (radial, hoop, vertical, engineering shear)), with tension positive."""
        return self._at_points(self._strains, displacements)

    def stresses(self, displacements: Floats, moduli: Floats) -> Floats:
        return self._at_points(self._stresses, displacements) * moduli[..., None]

    def _at_points(self, operator: Floats, displacements: Floats) -> Floats:
        found = np.einsum("epcu,eu->epc", operator, displacements[self._unknowns])
        return np.asarray(found.reshape(-1, 4)[self._order].reshape(*self.shape, 4))

    def deflections(self, displacements: Floats, line: int) -> Floats:
        """Along one z of the grid, at the r of the points."""
        columns = 2 * np.arange(len(self.r) - 1)[:, None] + np.arange(3)
        nodes = displacements[self._find(3 * (2 * line * (2 * len(self.r) - 1) + columns) + 2)]
        return np.ravel(nodes @ _edge_shapes(np.array([-1, 1]) / math.sqrt(3)))


def _half_steps(lines: Floats, places: Floats) -> Any:
    return np.rint(np.interp(places, lines, 2 * np.arange(len(lines)))).astype(np.int64)


def _spread(unknowns: Any) -> int:
    least = np.where(unknowns > 0, unknowns, unknowns.max(initial=0)).min(axis=1)
    return int((unknowns.max(axis=1) - least).max(initial=0))


def _hooke(slices: Floats) -> Floats:
    """(slice, 4, 4), for a unit modulus."""
    slices = slices.copy()
    modulus = slices[:, MODULUS] = np.nan_to_num(slices[:, MODULUS], nan=1.0)
    lateral, confined, biaxial, in_plane, sliding = materials.elastic_constants(slices)
    one, none = np.ones_like(lateral), np.zeros_like(lateral)
    strains = [
        [lateral, lateral, one, none],
        [one, one, none, none],
        [one, -one, none, none],
        [none, none, none, one],
    ]
    sizes = [
        1 / np.maximum(confined, _LEAST_CONFINED / modulus),
        biaxial / 2,
        in_plane / 2,
        1 / sliding,
    ]
    return np.asarray(np.einsum("ks,kis,kjs->sij", np.array(sizes) / modulus, strains, strains))


def _edge_shapes(x: Floats) -> Floats:
    return np.array([x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2])
