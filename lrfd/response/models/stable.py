"""Samples of a cross-anisotropic material that would not be stable, as the nearest that is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lrfd.response.model import Request, ResponseModel, Responses, Roads, Setting, Solve


@dataclass(frozen=True)
class Stable(ResponseModel):
    """It raises the anisotropy of such a sample until the material is just incompressible."""

    RANK = 15

    @classmethod
    def of(cls, setting: Setting, inner: Any) -> "Stable | None":
        return cls(inner) if any(setting.ground.directional) else None

    def prepare(self, request: Request) -> Solve:
        ground, column = request.ground, request.ground.properties.index("anisotropy")
        keys = ("anisotropy", "poisson", "poisson_horizontal")
        names = {
            index: [ground.input(index, key) for key in keys]
            for index, directional in enumerate(ground.directional)
            if directional and any(ground.input(index, key) in request.by for key in keys)
        }
        by = dict.fromkeys([*request.by, *(own[0] for own in names.values())])
        solve: Solve = self.inner.prepare(request._replace(by=tuple(by)))

        def stable(roads: Roads) -> Responses:
            least, *rises = ground.least_anisotropy(roads.layers)
            if not np.count_nonzero(raised := roads.layers[..., column] < least):
                return solve(roads)
            found = solve(roads._replace(layers=ground.stabilised(roads.layers)))
            slopes = dict(found.slopes)
            for index, (anisotropy, *ratios) in names.items():
                moved = slopes[anisotropy] * raised[..., index, None]
                slopes[anisotropy] = slopes[anisotropy] - moved
                for name, rise in zip(ratios, rises, strict=True):
                    if name in slopes:
                        slopes[name] = slopes[name] + moved * rise[..., index, None]
            return found._replace(slopes=slopes)

        return stable


MODEL = Stable
