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
    correction: Correction | None

    RANK = 10

    @classmethod
    def of(cls, setting: Setting, inner: Any) -> "StressDependent | None":
        if not any(setting.ground.laws):
            return None
        return cls(None, None if setting.probes is None else Correction.of(setting))

    def constants(self, sections: Sections) -> dict[str, Floats]:
        return self.correction.constants(sections) if self.correction else {}

    def prepare(self, request: Request) -> Solve:
        by_slices, correction = by_solver(layered.SliceSolver, request), self.correction
        if correction is None:
            return by_slices

        def solve(roads: Roads) -> Responses:
            sliced = by_slices(roads)
            anchors = correction.anchors(roads, len(request.cases))
            values, slopes = anchors.apply(request, roads, sliced)
            return Responses(
                values, slopes, sliced.positions, sliced.values, sliced.failure or "mesh"
            )

        return solve


MODEL = StressDependent
