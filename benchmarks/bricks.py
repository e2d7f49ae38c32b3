"""A three-dimensional mesh of a road whose base follows the stress, for `mesh_accuracy.py`.

It is a quarter of the road, in 27-node bricks, with a secant modulus at each Gauss point. The mesh
is coarse, so it only gives the ratio of its strains to those that it has with the slices' moduli.
"""

from itertools import product

import numpy as np
from scipy import linalg

import layered

ACROSS = np.array([0, 70, 165, 260, 380, 600, 1100, 2600, 8000, 30_000.0])  # mm
ALONG = np.array([0, 95, 220, 480, 1200, 4000, 30_000.0])
SOIL = np.array([120, 450, 1500, 6000, 30_000.0])
GAUSS, WEIGHTS = np.polynomial.legendre.leggauss(3)
PAIRS = (0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)


def shapes(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(point, node): the three quadratic shape functions, and their slopes."""
    values = np.stack([at * (at - 1) / 2, 1 - at**2, at * (at + 1) / 2], axis=-1)
    return values, np.stack([at - 0.5, -2 * at, at + 0.5], axis=-1)


def gradients(z: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(axis, point, node), in a brick's own coordinates. The axes are z, x and y."""
    parts = [shapes(np.asarray(at, float)) for at in (z, x, y)]
    factors = ([own[axis == k] for k, own in enumerate(parts)] for axis in range(3))
    return np.array([np.kron(np.kron(a, b), c) for a, b, c in factors])


class Bricks:
    def __init__(self, road: layered.Structure, wheel: layered.Load, tops: np.ndarray) -> None:
        """wheel: with its mirror image, unless it is on the axis. tops: of the slices."""
        self.road, self.wheel = road, wheel
        self.lines = np.r_[tops, tops[-1] + SOIL], ACROSS, ALONG
        self.cells = np.array(list(product(*(range(len(x) - 1) for x in self.lines))))
        self.nodes = [2 * len(x) - 1 for x in self.lines]
        own = 2 * self.cells[:, None] + np.array(list(product(range(3), repeat=3)))
        numbers = np.ravel_multi_index(tuple(np.moveaxis(own, -1, 0)), self.nodes)
        self.unknowns = (3 * numbers[..., None] + np.arange(3)).reshape(len(own), 81)
        self.halves = np.transpose(
            [np.diff(x)[i] / 2 for x, i in zip(self.lines, self.cells.T, strict=True)]
        )
        self.layer = (self.cells[:, 0] > 0).astype(int) + (self.cells[:, 0] >= len(tops) - 1)
        self.operator = self._operator(gradients(GAUSS, GAUSS, GAUSS), slice(None))
        poisson = np.array([x.poisson for x in road.layers], float)[self.layer, None, None]
        normal = np.r_[np.ones(3), np.zeros(3)]
        self.elasticity = np.outer(normal, normal) * poisson / (1 - 2 * poisson)
        self.elasticity = (self.elasticity + np.diag(0.5 + normal / 2)) / (1 + poisson)
        self.forces, self.held = self._forces(), self._held()

    def _operator(self, slopes: np.ndarray, cells) -> np.ndarray:
        """(brick, point, strain, unknown), with engineering shear strains."""
        slopes = slopes / self.halves[cells, :, None, None]
        found = np.zeros((len(slopes), slopes.shape[2], 6, 27, 3))
        for row, (i, j) in enumerate(PAIRS):
            found[:, :, row, :, i], found[:, :, row, :, j] = slopes[:, j], slopes[:, i]
        return found.reshape(*found.shape[:3], 81)

    def _forces(self) -> np.ndarray:
        forces, at = np.zeros((*self.nodes, 3)), np.linspace(-0.995, 0.995, 200)
        values, wheel = shapes(at)[0], self.wheel
        for i, j in product(range(len(ACROSS) - 1), range(len(ALONG) - 1)):
            x, y = (np.interp(at, (-1, 1), own) for own in (ACROSS[i : i + 2], ALONG[j : j + 2]))
            inside = np.hypot(x[:, None] - wheel.x, y) < wheel.radius
            each = wheel.pressure * (x[1] - x[0]) * (y[1] - y[0])
            forces[0, 2 * i : 2 * i + 3, 2 * j : 2 * j + 3, 0] += each * values.T @ inside @ values
        return forces.ravel()

    def _held(self) -> np.ndarray:
        held = np.zeros((*self.nodes, 3), bool)
        held[-1] = held[:, [0, -1], :, 1] = held[:, :, [0, -1], 2] = True
        return held.ravel()

    def displacements(self, moduli: np.ndarray) -> np.ndarray:
        """(brick, unknown), for moduli of (brick, point)."""
        volumes = np.kron(np.kron(WEIGHTS, WEIGHTS), WEIGHTS) * self.halves.prod(axis=1)[:, None]
        stresses = self.elasticity[:, None] @ self.operator * (volumes * moduli)[..., None, None]
        own = self.operator.reshape(-1, 162, 81).mT @ stresses.reshape(-1, 162, 81)
        rows, columns = np.broadcast_arrays(self.unknowns[..., None], self.unknowns[:, None])
        kept = (rows >= columns) & ~self.held[rows] & ~self.held[columns]
        band = np.zeros(((rows - columns).max() + 1, len(self.forces)), order="F")
        np.add.at(band, ((rows - columns)[kept], columns[kept]), own[kept])
        band[0, self.held] = 1
        options = {"lower": True, "overwrite_ab": True, "check_finite": False}
        return linalg.solveh_banded(band, self.forces * ~self.held, **options)[self.unknowns]

    def settled(self, moduli: np.ndarray) -> np.ndarray:
        """The displacements, once each modulus of the base is that of its stress."""
        base, moduli, layer = self.layer == 1, moduli.copy(), self.road.layers[1]
        top = self.lines[0][self.cells[base, :1]]
        depth = top + self.halves[base, :1] * (1 + GAUSS.repeat(9))
        at_rest = np.array([1, layer.law.k0, layer.law.k0]) * layer.unit_weight * depth[..., None]
        for _ in range(40):
            found = self.displacements(moduli)
            strains = self.operator[base] @ found[base, None, :, None]
            pressures = -(self.elasticity[base, None] @ strains)[..., 0] * moduli[base, :, None]
            pressures[..., :3] += at_rest
            tensors = pressures[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
            change = np.log(layer.law.modulus(np.linalg.eigvalsh(tensors)) / moduli[base])
            if np.sqrt(np.mean(change**2)) < 2e-3:
                return found
            moduli[base] *= np.exp(0.8 * change)
        raise layered.ConvergenceError("the bricks' moduli do not settle")

    def strains(self, displacements: np.ndarray) -> np.ndarray:
        """(2, place): under the asphalt and on the soil, on the axis and under the wheel."""
        found = np.zeros((2, 2))
        for place, across in enumerate(np.searchsorted(ACROSS, (0, self.wheel.x))):
            for kind, (row, side) in enumerate([(0, 1), (len(self.lines[0]) - len(SOIL) - 1, -1)]):
                cell = np.flatnonzero((self.cells == (row, across, 0)).all(axis=1))
                own = self._operator(gradients([side], [-1], [-1]), cell)[0, 0]
                vertical, *horizontal = own[:3] @ displacements[cell[0]]
                found[kind, place] = -vertical if kind else max(horizontal)
        return found


def critical_strains(road: layered.Structure, wheel: layered.Load) -> np.ndarray:
    """The largest tension under the asphalt, and compression on the soil."""
    wheels = [wheel]
    wheels += [layered.Load(wheel.force, wheel.pressure, x=-wheel.x)] if wheel.x else []
    probes = [layered.Probe("tensile-strain", 0), layered.Probe("compressive-strain", 2)]
    sliced = layered.solve_slices(road, wheels, probes)
    places = [layered.LoadCase(wheels, [(x, 0)]) for x in (0, wheel.x)]
    linear = sliced.structure()
    probes[1] = layered.Probe("compressive-strain", len(linear.layers) - 1)
    exact = layered.critical_responses(linear, places, probes).values
    mesh = Bricks(road, wheel, sliced.tops)
    moduli = sliced.moduli[np.minimum(mesh.cells[:, :1], len(sliced.tops) - 1)].repeat(27, axis=1)
    change = mesh.strains(mesh.settled(moduli)) - (
        coarse := mesh.strains(mesh.displacements(moduli))
    )
    return (exact * (1 + change / coarse)).max(axis=1)
