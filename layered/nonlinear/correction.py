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

    sliced: the responses with one modulus in each slice, on the coarse mesh.
    change: what to add to those of `solve_slices`, for those of `solve_mesh`.
    """

    sliced: Floats
    change: Floats


def mesh_correction(
    structure: Structure, load: Load, probes: Sequence[Probe], distance: ArrayLike = 0.0
) -> MeshCorrection:
    """For one section under one circle, in about a tenth of the time of `solve_mesh`.

    structure, load: as for `solve_mesh`.
    probes: what to measure, as a list of `Probe`.
    distance: from the load's axis, in mm. It may be an array.

    Returns a `MeshCorrection`, whose `change` is to be added to the slices' responses.
    Raises `ConvergenceError` if the moduli of the slices or of the mesh do not settle.
    """
    mesh = Mesh(structure, load, 1)
    moduli = mesh.by_slice(solve_slices(structure, load, probes).moduli)

    def measured(response: MeshResponse) -> Floats:
        return np.array([response.response(probe, distance) for probe in probes])

    sliced = measured(mesh.response(mesh.elements.displacements(moduli), moduli))
    return MeshCorrection(sliced, measured(mesh.response(*mesh.iterate(moduli))) - sliced)
