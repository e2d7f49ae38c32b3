"""What engineers read from a basin before any fit."""

import numpy as np

from lrfd.models.basins import Basins
from lrfd.models.inputs import Floats, Indices

POISSON = 0.35  # of the half-space that a surface modulus stands for
_PLACES = 0.0, 300.0, 600.0, 900.0  # mm
_NEAR = 20.0  # mm: a sensor this near a place stands for it, as one at 12 in does for 300 mm


def surface_moduli(basins: Basins) -> Floats:
    """(station, sensor): that of the half-space which would deflect as much, in MPa.

    It is Boussinesq's for the plate at its centre, and for a point load at the other sensors.
    """
    radius = basins.plate_radius
    reach = np.where(basins.offsets < radius, radius / 2, basins.offsets)
    return np.asarray(basins.load * (1 - POISSON**2) / (np.pi * reach * basins.deflections))


def indices_of(basins: Basins, rows: Indices) -> dict[str, Floats]:
    """Under the common load, in mm. One that the live sensors do not span is NaN."""
    d0, d300, d600, d900 = (_at(basins, place)[rows] for place in _PLACES)
    area = 150 * (d0 + 2 * d300 + 2 * d600 + d900) / d0
    return {"d0": d0, "sci": d0 - d300, "bdi": d300 - d600, "bci": d600 - d900, "area": area}


def _at(basins: Basins, place: float) -> Floats:
    """Straight in its logarithm, between the live sensors on either side."""
    logs, stations = np.log(basins.deflections), np.arange(len(basins))
    apart = np.where(np.isnan(logs), np.nan, basins.offsets - place)
    apart[np.abs(apart) <= _NEAR] = 0
    before, after = (np.where(way * apart >= 0, np.abs(apart), np.inf) for way in (-1, 1))
    near, far = (logs[stations, x.argmin(axis=1)] for x in (before, after))
    back, whole = before.min(axis=1), before.min(axis=1) + after.min(axis=1)
    spanned = np.isfinite(whole)
    part = np.divide(back, whole, np.zeros(len(basins)), where=spanned & (whole > 0))
    return np.where(spanned, np.exp(near + part * (far - near)), np.nan)
