"""Stress-dependent layers under one circle, with the modulus varying across the road too."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.checks import Floats, Value
from layered.errors import ConvergenceError, InputError
from layered.kernels import isotropic
from layered.kernels.isotropic import BONDED, MODULUS, SPRING, THICKNESS
from layered.loads import Load, is_sheared
from layered.nonlinear.elements import Elements
from layered.nonlinear.slicing import LINEAR, Slicing
from layered.packing import pack
from layered.probes import Probe, packed_probes
from layered.structure import Structure, require_elastic
from layered.transforms import wall

_SETTLED = 1e-4  # on the logarithm of each modulus
# Where a base is nearly all in tension, a few points never come to rest. So after these steps, that
# is enough: it leaves a response within about 1%.
_PATIENCE, _NEARLY = 25, 2e-3
_MOST_STEPS, _MEMORY = 200, 30
_STIFFEST = 1e7  # MPa
_RADIAL, _HOOP, _VERTICAL, _SHEAR = range(4)


@dataclass(frozen=True, repr=False)
class MeshResponse:
    """The result of `solve_mesh`, in mm and MPa, with tension positive.

    Attributes
    ----------
    structure, load
        Those that were solved.
    r, z : array_like
        Of the Gauss points, from the load's axis and from the surface.
    moduli : array_like
        (z, r).
    strain, stress : array_like
        (z, r, (radial, hoop, vertical, shear)), of the load alone.
    """

    structure: Structure
    load: Load
    r: Floats
    z: Floats
    moduli: Floats
    strain: Floats
    stress: Floats
    _lines: Floats  # the depths between the rows of elements
    _tops: Any  # the line at the top of each layer, and the last
    _deflections: Floats  # (layer, r)

    def response(self, probe: Probe, distance: ArrayLike = 0.0) -> Value:
        """A probe's response at distances from the load's axis.

        Parameters
        ----------
        probe : Probe
            What to measure.
        distance : array_like, optional
            In mm. It may be an array.

        Returns
        -------
        Value
            The response in mm and MPa, in the shape of `distance`.
        """
        parts = self.parts(probe, distance)
        found = np.maximum(*parts)
        return found if found.ndim else float(found)

    def parts(self, probe: Probe, distance: ArrayLike) -> Floats:
        """Returns (2, ...): the radial and hoop values of a horizontal response, or else it twice.

        Parameters
        ----------
        probe, distance
            As for `response`.
        """
        from scipy.interpolate import CubicSpline

        ((response, layer),) = packed_probes(self.structure, [probe]).tolist()
        away = checks.numbers("distance", distance, "0 or more, in mm", lambda x: 0 <= x < np.inf)
        if response == isotropic.DEFLECTION:
            values = np.tile(self._deflections[layer], (2, 1))
        elif response in (isotropic.COMPRESSIVE_STRAIN, isotropic.COMPRESSIVE_STRESS):
            field = self.strain if response == isotropic.COMPRESSIVE_STRAIN else self.stress
            values = -self._face(field, layer, False)[[_VERTICAL, _VERTICAL]]
        else:
            field = self.stress if response == isotropic.TENSILE_STRESS else self.strain
            values = self._face(field, layer, response != isotropic.SURFACE_STRAIN)[:2]
        # Mirrored about the axis, and stretched so that the points are nearly evenly spaced.
        place = np.arcsinh(self.r / self.load.radius)
        spline = CubicSpline(
            np.r_[-place[::-1], place], np.hstack([values[:, ::-1], values]), axis=1
        )
        return np.asarray(spline(np.minimum(np.arcsinh(away / self.load.radius), place[-1])))

    def _face(self, field: Floats, layer: int, underside: bool) -> Floats:
        """(component, r), extrapolated from the nearest rows of points."""
        line = self._tops[layer + underside]
        # Between slices, a horizontal stress jumps: two rows are of one element.
        count = 2 if underside and field is self.stress and self.structure.layers[layer].law else 3
        rows = 2 * line + np.arange(count) - count * underside
        powers = np.vander(self.z[rows] - self._lines[line]).T
        weights = np.linalg.solve(powers, np.eye(count)[-1])
        return np.asarray(np.tensordot(weights, field[rows], 1).T)

    def __repr__(self) -> str:
        moduli = f"moduli from {self.moduli.min():.4g} to {self.moduli.max():.4g} MPa"
        return f"Mesh of {self.moduli.size // 4} elements, with {moduli}"


def solve_mesh(structure: Structure, load: Load, *, fineness: int = 3) -> MeshResponse:
    """One section under one circle, by axisymmetric finite elements. Any layer may have a law.

    Parameters
    ----------
    structure : Structure
        One section, and not a batch.
    load : Load
        One `Load`.
    fineness : int, optional
        From 1 to 8. It multiplies the elements each way.

    Returns
    -------
    MeshResponse
        A `MeshResponse`: the moduli, strains and stresses throughout the mesh.

    Raises
    ------
    ConvergenceError
        If the moduli do not settle.

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Probe, StressLaw, Structure
    >>> base = Layer(StressLaw("mepdg", 1500, 0.66, -0.19), 0.35, 350)
    >>> road = Structure([Layer(3000, 0.35, 80), base, Layer(80, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> mesh = layered.solve_mesh(road, wheel)
    >>> round(float(mesh.response(Probe("deflection"), 0)), 2)  # mm
    0.76
    """
    mesh = Mesh(structure, load, fineness)
    return mesh.response(*mesh.iterate())


class Mesh:
    """Its lines hold those of the slices."""

    def __init__(self, structure: Structure, load: Load, fineness: int) -> None:
        if not isinstance(load, Load):
            raise InputError(f"load is {load!r:.60}, but an axisymmetric mesh takes one Load")
        if is_sheared([load]):
            raise InputError("the load has shear, but an axisymmetric mesh takes only pressure")
        require_elastic(structure)
        if structure.shape:
            raise InputError(
                f"the structure is a batch of shape {structure.shape}, but a mesh takes one section"
            )
        if fineness not in range(1, 9):
            raise InputError(f"fineness is {fineness!r}, but must be a whole number from 1 to 8")
        if structure.wall_radius:
            wall.check(structure.wall_radius, [load], np.zeros(1))
        self.structure, self.load = structure, load
        slicing = Slicing.of(structure)
        slicing = Slicing(*cast(Any, (x[: len(x) - structure.rigid_base] for x in slicing)))
        layer, share, fixed, kind, _ = slicing
        stack = pack(structure, slice(0, 1))[0, layer]
        stack[:, THICKNESS] = share * stack[:, THICKNESS] + fixed
        stack[np.diff(layer, append=-1) == 0, SPRING] = BONDED
        if not structure.rigid_base:
            stack[-1, SPRING] = BONDED
        parts = np.where(kind == LINEAR, 3, 1)
        if not structure.rigid_base:
            parts[-1] = 8 if kind[-1] == LINEAR else 3
        self.elements = Elements(
            stack, parts.tolist(), load, structure.wall_radius, structure.rigid_base, int(fineness)
        )
        self._slice = self.elements.slice.repeat(2)  # of each row of points
        self._layer, self._linear = layer[self._slice], stack[:, MODULUS]
        weights = np.array([x.unit_weight for x in structure.layers])[layer[self.elements.slice]]
        lines = self.elements.z
        self._at_rest = np.interp(
            self.elements.points[1], lines, np.append(0, weights * np.diff(lines)).cumsum()
        )

    def by_slice(self, moduli: Floats) -> Floats:
        """The field in which each slice has one modulus."""
        return np.tile(moduli[self._slice, None], self.elements.shape[1])

    def iterate(self, start: Floats | None = None) -> tuple[Floats, Floats]:
        """The displacements and the moduli, by Anderson's acceleration of secant steps."""
        free = np.isnan(self._linear[self._slice])
        moduli = (
            self.by_slice(np.nan_to_num(self._linear, nan=100.0)) if start is None else start.copy()
        )
        images: list[Floats] = []
        residuals: list[Floats] = []
        for count in range(_MOST_STEPS):
            displacements = self.elements.displacements(moduli)
            image = np.log(
                self._by_laws(self.elements.stresses(displacements, moduli))[free]
            ).ravel()
            residual = image - np.log(moduli[free]).ravel()
            if np.abs(residual).max(initial=0) < (_SETTLED if count < _PATIENCE else _NEARLY):
                return displacements, moduli
            if image.max() > np.log(_STIFFEST):
                break
            images, residuals = [*images[-_MEMORY:], image], [*residuals[-_MEMORY:], residual]
            changes = np.diff(residuals, axis=0)
            sizes = np.linalg.norm(changes, axis=1) + 1e-300
            changes /= sizes[:, None]
            mix = np.linalg.lstsq(changes @ changes.T, changes @ residual, rcond=1e-12)[0] / sizes
            step = np.clip(-mix @ np.diff(images, axis=0), -1, 1)
            moduli[free] = np.exp(image + step).reshape(-1, moduli.shape[1])
        raise ConvergenceError("the mesh's moduli do not settle")

    def _by_laws(self, stress: Floats) -> Floats:
        moduli = np.ones(stress.shape[:2])
        for index, layer in enumerate(self.structure.layers):
            if layer.law:
                rows = self._layer == index
                at_rest = self._at_rest[rows, None, None] * [layer.law.k0, layer.law.k0, 1, 0]
                radial, hoop, vertical, shear = np.moveaxis(at_rest - stress[rows], -1, 0)
                centre, radius = (radial + vertical) / 2, np.hypot((radial - vertical) / 2, shear)
                moduli[rows] = layer.law.modulus(
                    np.dstack([centre - radius, hoop, centre + radius])
                )
        return moduli

    def response(self, displacements: Floats, moduli: Floats) -> MeshResponse:
        elements = self.elements
        tops = np.searchsorted(self._layer[::2], np.arange(len(self.structure.layers) + 1))
        r, z = elements.points
        return MeshResponse(
            self.structure,
            self.load,
            r,
            z,
            moduli,
            elements.strains(displacements) * [1, 1, 1, 0.5],
            elements.stresses(displacements, moduli),
            elements.z,
            tops,
            np.array([elements.deflections(displacements, line) for line in tops[:-1]]),
        )
