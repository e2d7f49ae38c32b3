"""How far the slices are from the mesh, on one road.

A coarse mesh is solved twice: with the slices' moduli, and with its own. Most of its error is the
same in both, and so leaves their difference.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from layered.checks import Floats
from layered.loads import Load
from layered.nonlinear.mesh import Mesh, MeshResponse
from layered.nonlinear.slices import solve_slices
from layered.probes import Probe
from layered.structure import Structure


class MeshCorrection(NamedTuple):
    """Each is (probe, ...), and then the shape of the distances, in mm and MPa.

    Attributes
    ----------
    sliced : array_like
        The responses with one modulus in each slice, on the coarse mesh.
    change : array_like
        What to add to those of `solve_slices`, for those of `solve_mesh`.
    """

    sliced: Floats
    change: Floats


def mesh_correction(
    structure: Structure, load: Load, probes: Sequence[Probe], distance: ArrayLike = 0.0
) -> MeshCorrection:
    """For one section under one circle, in about a tenth of the time of `solve_mesh`.

    Parameters
    ----------
    structure, load
        As for `solve_mesh`.
    probes : list of Probe
        What to measure, as a list of `Probe`.
    distance : array_like, optional
        From the load's axis, in mm. It may be an array.

    Returns
    -------
    MeshCorrection
        A `MeshCorrection`, whose `change` is to be added to the slices' responses.

    Raises
    ------
    ConvergenceError
        If the moduli of the slices or of the mesh do not settle.

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Probe, StressLaw, Structure
    >>> base = Layer(StressLaw("mepdg", 1500, 0.66, -0.19), 0.35, 350)
    >>> road = Structure([Layer(3000, 0.35, 80), base, Layer(80, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> found = layered.mesh_correction(road, wheel, [Probe("deflection")], 0)
    >>> round(found.change.item(), 2)  # mm
    0.08
    """
    mesh = Mesh(structure, load, 1)
    moduli = mesh.by_slice(solve_slices(structure, load, probes).moduli)

    def measured(response: MeshResponse) -> Floats:
        return np.array([response.response(probe, distance) for probe in probes])

    sliced = measured(mesh.response(mesh.elements.displacements(moduli), moduli))
    return MeshCorrection(sliced, measured(mesh.response(*mesh.iterate(moduli))) - sliced)
