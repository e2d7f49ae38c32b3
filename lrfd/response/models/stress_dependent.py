"""Moduli that follow the stress: layers in slices, whose responses a mesh corrects."""

from dataclasses import dataclass
from typing import Any

import layered
from lrfd.models.inputs import Floats
from lrfd.response.correction.anchors import Correction
from lrfd.response.model import Request, ResponseModel, Responses, Roads, Sections, Setting, Solve
from lrfd.response.models.elastic import by_solver


@dataclass(frozen=True)
class StressDependent(ResponseModel):
    correction: Correction

    RANK = 10

    @classmethod
    def of(cls, setting: Setting, inner: Any) -> "StressDependent | None":
        return cls(None, Correction.of(setting)) if any(setting.ground.laws) else None

    def constants(self, sections: Sections) -> dict[str, Floats]:
        return self.correction.constants(sections)

    def prepare(self, request: Request) -> Solve:
        by_slices = by_solver(layered.SliceSolver, request)

        def solve(roads: Roads) -> Responses:
            sliced = by_slices(roads)
            anchors = self.correction.anchors(roads, len(request.cases))
            values, slopes = anchors.apply(request, roads, sliced)
            return Responses(
                values, slopes, sliced.positions, sliced.values, sliced.failure or "mesh"
            )

        return solve


MODEL = StressDependent
