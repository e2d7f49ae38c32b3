"""The road as the deflectometer found it, whose basins come from the study's response model."""

from dataclasses import dataclass, replace

import numpy as np

import layered
from lrfd import threads
from lrfd.engine.modes import shared
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError
from lrfd.history.loading import Cases, standard_axle
from lrfd.history.rules import Rules, Values
from lrfd.models.inputs import Floats, Indices, is_random
from lrfd.models.study import Study
from lrfd.models.survey import Bounds, Survey
from lrfd.response.ground import Ground
from lrfd.response.mechanics import AT_GUIDE_POSITIONS, Gauge, Mechanics
from lrfd.response.model import ResponseModel, Setting, response_model

_SENSORS = "where the sensors are"  # the gauge's switch


@dataclass(frozen=True)
class SurveyedRoad:
    ground: Ground
    cases: Cases  # the plate, watched at each sensor
    model: ResponseModel
    unknowns: tuple[str, ...]
    bounds: tuple[Bounds, ...]
    others: tuple[str, ...] = ()  # its random inputs that are not fitted

    @classmethod
    def of(cls, study: Study, survey: Survey) -> "SurveyedRoad":
        top = next(layer.name for layer in study.layers if not layer.new)
        ground, basins = Ground.of(study).below(top).before_milling(), survey.basins
        if study.wall_radius and basins.offsets.max() >= study.wall_radius:
            raise InputError("a sensor lies beyond wall_radius")
        plate = layered.Load(force=basins.load, radius=basins.plate_radius)
        cases = tuple(layered.LoadCase([plate], [(x, 0)]) for x in basins.offsets.tolist())
        loading = replace(standard_axle(study), cases=cases, varying=())
        rules, probes = Rules.of(study).without_seasons(), (layered.Probe("deflection"),)
        model = response_model(Setting(study, ground, rules, loading, cases[0], probes))
        road = cls(ground, cases, model, tuple(survey.unknowns), tuple(survey.unknowns.values()))

        random = {name: x for name, x in study.inputs.items() if is_random(x)}
        others = [x for x in road.mechanics.arguments(random) if x not in road.unknowns]
        paired = [name for pair in study.correlations for name in pair]
        if own := [name for name in paired if name in (*others, *road.unknowns)]:
            raise InputError(f"correlations has {own[0]}, but the survey gives it its correlations")
        return replace(road, others=tuple(others))

    @property
    def names(self) -> tuple[str, ...]:
        return self.unknowns + self.others

    @property
    def mechanics(self) -> Mechanics:
        """It is made where it is used, since its solvers cannot be sent to a worker."""
        gauge = Gauge("deflection", self.ground.layers[0], _SENSORS)
        return shared(Mechanics(self.ground, self.cases, (gauge,), self.model))

    def central(self, stations: SectionBatch) -> dict[str, Floats]:
        """All that the basins depend on, by station."""
        values = Rules.of(stations.study).without_seasons().unchecked(stations.centrals())
        values = {**stations.study.central, **values, **self.mechanics.constants(stations)}
        values = self.mechanics.arguments(values)
        return {name: np.broadcast_to(x, len(stations)) for name, x in values.items()}

    def basins(
        self, values: Values, by: tuple[str, ...] = (), *, sampled: bool = True
    ) -> tuple[Floats, Floats]:
        """The deflections as (row, sensor), and their slopes as (row, sensor, name)."""
        found = self.mechanics.read({**values, _SENSORS: AT_GUIDE_POSITIONS}, by, sampled=sampled)
        return found.values[0, 0].T, np.array([found.slopes[name][0, 0] for name in by]).T

    def fit(self, stations: SectionBatch, deflections: Floats) -> layered.BasinFit:
        central = self.central(stations)

        def model(unknowns: Floats, rows: Indices | None) -> tuple[Floats, Floats]:
            tried = dict(zip(self.unknowns, unknowns.T, strict=True))
            if rows is None:
                return self.basins({name: np.median(x) for name, x in central.items()} | tried)
            known = {name: x[rows] for name, x in central.items()}
            return self.basins(known | tried, self.unknowns, sampled=False)

        bounds = dict(zip(self.unknowns, self.bounds, strict=True))
        return layered.fit_basin_model(
            model, deflections, bounds, starts=4, workers=threads.allowed()
        )
