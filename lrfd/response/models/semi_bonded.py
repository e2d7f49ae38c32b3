"""A semi-bonded interface: the mean of the bonded and the frictionless responses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lrfd.response.ground import SPRING, is_absent
from lrfd.response.model import Request, ResponseModel, Responses, Roads, Setting, Solve


@dataclass(frozen=True)
class SemiBonded(ResponseModel):
    RANK = 20

    @classmethod
    def of(cls, setting: Setting, inner: Any) -> "SemiBonded | None":
        return cls(inner) if setting.ground.semi_bonded else None

    def prepare(self, request: Request) -> Solve:
        solve, above = self.inner.prepare(request), list(request.ground.semi_bonded)

        def mean(roads: Roads) -> Responses:
            layers = roads.layers.copy()
            layers[..., above, SPRING] = np.where(is_absent(layers)[..., above], np.inf, 0.0)
            bonded, sliding = solve(roads), solve(roads._replace(layers=layers))
            plain = sliding.uncorrected
            return Responses(
                (bonded.values + sliding.values) / 2,
                {name: (x + sliding.slopes[name]) / 2 for name, x in bonded.slopes.items()},
                sliding.positions,
                None if plain is None else (bonded.uncorrected + plain) / 2,
                sliding.failure,
            )

        return mean


MODEL = SemiBonded
