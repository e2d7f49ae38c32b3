"""The road as the deflectometer found it, and its basins."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

import layered
from lrfd import threads
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError
from lrfd.models.inputs import Floats, is_random
from lrfd.models.study import Study
from lrfd.models.survey import Bounds, Survey
from lrfd.response.ground import Ground


@dataclass(frozen=True)
class SurveyedRoad:
    ground: Ground
    plate: layered.Load
    offsets: tuple[float, ...]
    unknowns: tuple[str, ...]
    bounds: tuple[Bounds, ...]
    others: tuple[str, ...]  # its random inputs that are not fitted

    @classmethod
    def of(cls, study: Study, survey: Survey) -> "SurveyedRoad":
        ground, basins = Ground.of(study).below(sum(x.new for x in study.layers)), survey.basins
        random = [k for k, x in study.inputs.items() if is_random(x)]
        others = [name for name in random if ground.cell(name) and name not in survey.unknowns]
        paired = [name for pair in study.correlations for name in pair]
        if own := [name for name in paired if name in (*others, *survey.unknowns)]:
            raise InputError(f"correlations has {own[0]}, but the survey gives it its correlations")
        if study.wall_radius and basins.offsets.max() >= study.wall_radius:
            raise InputError("a sensor lies beyond wall_radius")
        return cls(
            ground,
            layered.Load(force=basins.load, radius=basins.plate_radius),
            tuple(basins.offsets.tolist()),
            tuple(survey.unknowns),
            tuple(survey.unknowns.values()),
            tuple(others),
        )

    @property
    def names(self) -> tuple[str, ...]:
        return self.unknowns + self.others

    def cell(self, name: str) -> tuple[int, int]:
        cell = self.ground.cell(name)
        assert cell
        return cell

    def by(self, name: str) -> tuple[str, int]:
        """As `layered` names an input."""
        layer, key = self.cell(name)
        return self.ground.properties[key], layer

    def central(self, stations: SectionBatch) -> Floats:
        """(station, layer, property)"""
        return self.ground.plain(stations.centrals(), (len(stations),))

    def fit(self, stations: SectionBatch, deflections: Floats) -> layered.BasinFit:
        roads = self.central(stations)
        bounds = dict(zip(map(self.by, self.unknowns), self.bounds, strict=True))
        given = self.ground.structure(roads), self.plate, self.offsets, deflections, bounds
        return layered.fit_basins(*given, starts=4, workers=threads.allowed())

    def log_basins(self, roads: Floats) -> Floats:
        """(..., sensor). Far out over a stiff layer, a basin may dip below zero."""
        found = _solver(self, False)(roads, workers=threads.allowed()).values[0]
        return np.asarray(np.log(np.maximum(found, 1e-9)))

    def slopes(self, roads: Floats) -> Floats:
        """(..., sensor, name): of the log basin, by each input itself."""
        found = _solver(self, True)(roads, workers=threads.allowed())
        by_input = np.stack([slope[0] for slope in found.derivatives.values()], axis=-1)
        return np.asarray(by_input / np.maximum(found.values[0], 1e-4)[..., None])


@lru_cache(maxsize=16)
def _solver(road: SurveyedRoad, with_slopes: bool) -> layered.Solver:
    springs = {name: 1.0 for name in road.names if name.endswith(".shear_spring")}
    return layered.Solver(
        road.ground.structure(road.ground.plain(springs)),
        [layered.LoadCase([road.plate], [(offset, 0)]) for offset in road.offsets],
        [layered.Probe("deflection")],
        derivatives=[road.by(name) for name in road.names if with_slopes],
        tolerance=1e-5,
    )
