"""How far the slices are from the mesh, on one road.

A coarse mesh is solved twice: with the slices' moduli, and with its own. Most of its error is the
same in both, and so leaves their difference.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from layered.checks import Floats
from layered.loads import Load
from layered.nonlinear.mesh import Mesh, MeshResponse
from layered.nonlinear.slices import solve_slices
from layered.probes import Probe
from layered.structure import Structure

_DISTANCES = np.sinh(np.linspace(0, 4, 201))  # in radii: where a peak is sought


class MeshCorrection(NamedTuple):
    """Each is (probe, (on the load's axis, at its peak)).

    sliced: the responses with one modulus in each slice, on the coarse mesh.
    change: what to add to those of `solve_slices`, for those of `solve_mesh`.
    """

    sliced: Floats
    change: Floats


def mesh_correction(structure: Structure, load: Load, probes: Sequence[Probe]) -> MeshCorrection:
    """For one section under one circle, in about a tenth of the time of `solve_mesh`.

    Raises `ConvergenceError` if the moduli of the slices or of the mesh do not settle.
    """
    mesh = Mesh(structure, load, 1)
    moduli = mesh.by_slice(solve_slices(structure, load, probes).moduli)

    def measured(response: MeshResponse) -> Floats:
        across = np.array([response.response(x, load.radius * _DISTANCES) for x in probes])
        return np.column_stack([across[:, 0], across.max(axis=1)])

    sliced = measured(mesh.response(mesh.elements.displacements(moduli), moduli))
    return MeshCorrection(sliced, measured(mesh.response(*mesh.settled(moduli))) - sliced)
