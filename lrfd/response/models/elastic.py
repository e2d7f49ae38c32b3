"""Burmister's linear elastic layers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import layered
from lrfd import threads
from lrfd.response.model import Request, ResponseModel, Responses, Roads, Setting, Solve

SAMPLING_TOLERANCE = 1e-5  # on a response. It moves a sampled beta by about 1e-5


@dataclass(frozen=True)
class Elastic(ResponseModel):
    RANK = 0

    @classmethod
    def of(cls, setting: Setting, inner: Any) -> "Elastic":
        return cls(None)

    def prepare(self, request: Request) -> Solve:
        return by_solver(layered.Solver, request)


def by_solver(kind: type[layered.Solver | layered.SliceSolver], request: Request) -> Solve:
    """It works on plain arrays, since a FORM step takes less time than building a `Structure`."""
    ground, anisotropic = request.ground, any(request.ground.directional)
    cells = {name: cell for name in request.by if (cell := ground.cell(name))}
    options: dict[str, Any] = {"tolerance": SAMPLING_TOLERANCE} if request.sampled else {}
    # Its springs are finite, and it is anisotropic where the roads may be.
    ratios = [ground.input(index, "anisotropy") for index in range(len(ground.layers))]
    like = dict.fromkeys(cells, 0.3) | dict.fromkeys(ratios, 2.0)
    solver = kind(
        ground.structure(ground.plain(like)),
        request.cases,
        request.probes,
        derivatives=[(ground.properties[key], layer) for layer, key in cells.values()],
        **options,
    )

    def solve(roads: Roads) -> Responses:
        layers = np.where(ground.following, np.nan, roads.layers) if anisotropic else roads.layers
        found = solver(layers, peak=roads.at_peak, workers=threads.allowed())
        slopes = dict(zip(cells, found.derivatives.values(), strict=True))
        stuck = isinstance(found, layered.SlicedResponses) and not found.converged.all()
        return Responses(
            found.values, slopes, lambda: found.positions, None, "slices" if stuck else ""
        )

    return solve


MODEL = Elastic
