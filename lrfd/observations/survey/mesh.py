"""What a mesh adds to the basins of a road whose moduli follow the stress.

The slices give the ground under every sensor the modulus that it has under the plate. A mesh is too
slow to search with, so it corrects them at the best fit, and the fit is then made again.
"""

from collections.abc import Mapping

import numpy as np

import layered
from lrfd.errors import Unsettled
from lrfd.models.inputs import Floats
from lrfd.observations.survey.road import SurveyedRoad
from lrfd.ties import first_greatest

_MOST_MESHED = 24  # stations. Any other takes the correction of the one that is most like it
_NEAR = 0.1  # in the logarithms of their inputs, within which two stations share one
_GREATEST = 1.0  # on the logarithm of a correction
_SURFACE = [layered.Probe("deflection")]


def mesh_corrections(road: SurveyedRoad, known: Mapping[str, Floats], points: Floats) -> Floats:
    """(load, sensor, station): the logarithm of the mesh's deflection over the slices'."""
    sizes = [x for name, x in known.items() if name.endswith((".thickness", ".modulus"))]
    places = np.column_stack([points, *np.log(sizes)])
    roads = road.ground.plain(road.values(known, points), (len(points),))
    found = np.zeros((len(road.plates), len(road.offsets), len(points)))
    nearest, tried = np.full(len(points), np.inf), np.zeros(len(points), bool)
    for _ in range(_MOST_MESHED):
        station = int(first_greatest(np.where(tried, 0, np.minimum(nearest, 1e9))))
        if tried[station] or nearest[station] < _NEAR:
            break
        tried[station] = True
        try:
            own = [_correction(road, roads[station], plate) for plate in road.plates]
        except (layered.AccuracyError, np.linalg.LinAlgError):
            continue
        apart = np.linalg.norm(places - places[station], axis=1)
        found[..., apart < nearest] = np.array(own)[..., None]
        nearest = np.minimum(nearest, apart)
    if np.isinf(nearest).any():
        raise Unsettled("mesh")
    return found


def _correction(road: SurveyedRoad, layers: Floats, plate: layered.Load) -> Floats:
    structure = road.ground.structure(layers)
    sliced, change = (
        x[0] for x in layered.mesh_correction(structure, plate, _SURFACE, road.offsets)
    )
    ratio = 1 + np.divide(change, sliced, out=np.zeros_like(change), where=sliced > 0)
    return np.asarray(np.log(ratio.clip(np.exp(-_GREATEST), np.exp(_GREATEST))))
