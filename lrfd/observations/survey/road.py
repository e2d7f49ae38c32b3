"""The road as the deflectometer found it, whose basins come from the study's response model.

A station's readings are its basin under the common load. Where the road has a stress law and the
survey has several loads, they go on with the growth of each deflection from a low load to a high
one. That is a ratio, so it is free of the errors that a sensor makes at every load alike.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import layered
from lrfd import threads
from lrfd.engine.modes import shared
from lrfd.engine.sections import SectionBatch
from lrfd.errors import InputError
from lrfd.history.loading import standard_axle
from lrfd.history.rules import Rules, Values
from lrfd.models.inputs import Floats, Indices, is_random
from lrfd.models.pavement import seasonal_keys
from lrfd.models.study import Study
from lrfd.models.survey import Survey, season_factors
from lrfd.observations.survey.unknowns import Unknowns
from lrfd.response.ground import Ground
from lrfd.response.mechanics import AT_GUIDE_POSITIONS, Gauge, Mechanics
from lrfd.response.model import ResponseModel, Setting, response_model

_SENSORS = "where the sensors are"  # the gauge's switch
_UNSETTLED = 1e3  # a reading that no station has, for moduli that do not settle


class Fit(NamedTuple):
    points: Floats  # (station, unknown), as coordinates
    readings: Floats  # (station, reading), of the fitted road


@dataclass(frozen=True, eq=False)
class SurveyedRoad:
    ground: Ground
    plates: tuple[layered.Load, ...]  # the common load, or a low one and a high one about it
    offsets: tuple[float, ...]
    model: ResponseModel
    unknowns: Unknowns
    on_the_day: Mapping[str, float]  # the factors of the survey's season, on what is not fitted
    others: tuple[str, ...] = ()  # its random inputs that are not fitted
    weight: float = 1.0  # the power that gives a growth the same noise as a deflection
    twins: Mapping[str, str] = field(default_factory=dict)  # inputs that equal a fitted one

    @classmethod
    def of(cls, study: Study, survey: Survey) -> "SurveyedRoad":
        top = next(layer.name for layer in study.layers if not layer.new)
        ground, basins = Ground.of(study).below(top).before_milling(), survey.basins
        if study.wall_radius and basins.offsets.max() >= study.wall_radius:
            raise InputError("a sensor lies beyond wall_radius")
        spreads = [-1, 1] if basins.levels and any(ground.laws) else [0]
        loads = basins.load * np.exp(
            np.multiply(spreads, basins.levels.spread if basins.levels else 0)
        )
        plates = tuple(layered.Load(force=x, radius=basins.plate_radius) for x in loads.tolist())
        factors = season_factors(survey, study.seasons)
        on_the_day = {
            f"{layer.name}.{key}": factors[layer.name]
            for layer in study.layers
            if layer.name in factors and layer.name not in survey.fit
            for key in seasonal_keys(layer)
        }
        offsets, unknowns = tuple(basins.offsets.tolist()), Unknowns.of(study, survey)
        model = _model(study, ground, plates[0])
        road = cls(ground, plates, offsets, model, unknowns, on_the_day)

        random = {name: x for name, x in study.inputs.items() if is_random(x)}
        others = [x for x in road.mechanics.arguments(random) if x not in unknowns.inputs]
        paired = [name for pair in study.correlations for name in pair]
        if own := [name for name in paired if name in (*others, *unknowns.inputs)]:
            raise InputError(f"correlations has {own[0]}, but the survey gives it its correlations")
        return replace(road, others=tuple(others))

    def on(self, study: Study, ground: Ground, unknowns: Unknowns) -> "SurveyedRoad":
        """The same survey of other layers."""
        model = _model(study, ground, self.plates[0])
        return replace(self, ground=ground, model=model, unknowns=unknowns)

    @property
    def mechanics(self) -> Mechanics:
        """It is made where it is used, since its solvers cannot be sent to a worker."""
        cases = tuple(
            layered.LoadCase([load], [(x, 0)]) for load in self.plates for x in self.offsets
        )
        gauge = Gauge("deflection", self.ground.layers[0], _SENSORS)
        return shared(Mechanics(self.ground, cases, (gauge,), self.model))

    def central(self, stations: SectionBatch) -> dict[str, Floats]:
        """All that the basins depend on, by station."""
        values = Rules.of(stations.study).without_seasons().unchecked(stations.centrals())
        values = {**stations.study.central, **values, **self.mechanics.constants(stations)}
        values = self.mechanics.arguments(values)
        return {name: np.broadcast_to(x, len(stations)) for name, x in values.items()}

    def values(self, known: Values, points: Floats) -> dict[str, Floats]:
        """Every input on the day, with the unknowns at these points of (row, unknown)."""
        values = {name: x * self.on_the_day.get(name, 1.0) for name, x in known.items()}
        values |= self.unknowns.of_inputs(points)
        return values | {twin: values[name] for twin, name in self.twins.items()}

    def combined(self, by_load: Floats) -> Floats:
        """The logarithms of the readings, from those of the basins as (load, sensor, ...)."""
        if len(by_load) == 1:
            return np.asarray(by_load[0])
        low, high = by_load
        return np.concatenate([(low + high) / 2, self.weight * (high - low)])

    def log_readings(self, known: Values, points: Floats) -> Floats:
        """(reading, row)"""
        values = {**self.values(known, points), _SENSORS: AT_GUIDE_POSITIONS}
        basins = self.mechanics.read(values, sampled=True).values[0, 0]
        logs = self.combined(_log(basins).reshape(len(self.plates), len(self.offsets), -1))
        return np.nan_to_num(logs, copy=False, nan=np.log(_UNSETTLED))

    def with_slopes(
        self, known: Values, points: Floats, others: tuple[str, ...] = ()
    ) -> tuple[Floats, Floats]:
        """The readings as (row, reading), and their slopes by the coordinates and these inputs."""
        by = (*self.unknowns.inputs, *others)
        values = {**self.values(known, points), _SENSORS: AT_GUIDE_POSITIONS}
        found = self.mechanics.read(values, (*by, *self.twins))
        readings = found.values[0, 0]
        slopes = np.stack(
            [found.slopes[x][0, 0] * self.on_the_day.get(x, 1.0) for x in by], axis=-1
        )
        for twin, name in self.twins.items():
            slopes[..., by.index(name)] += found.slopes[twin][0, 0]
        if len(self.plates) > 1:
            shape = len(self.plates), len(self.offsets), len(points)
            relative = slopes / np.fmax(readings, 1e-4)[..., None]
            readings = np.exp(self.combined(_log(readings).reshape(shape)))
            slopes = self.combined(relative.reshape(*shape, -1)) * readings[..., None]
        slopes, count = np.nan_to_num(slopes.swapaxes(0, 1)), len(self.unknowns)
        slopes[..., :count] = self.unknowns.slopes(points, slopes[..., :count])
        return np.nan_to_num(readings.T, nan=_UNSETTLED), slopes

    def fit(self, known: Mapping[str, Floats], readings: Floats, starts: int = 4) -> Fit:
        def model(values: Floats, rows: Indices | None) -> tuple[Floats, Floats]:
            if rows is None:
                typical = {name: np.median(x) for name, x in known.items()}
                return np.exp(self.log_readings(typical, np.log(values)).T), np.empty(0)
            found, slopes = self.with_slopes({k: x[rows] for k, x in known.items()}, np.log(values))
            return found, slopes / values[:, None]

        bounds = dict(zip(self.unknowns.names, np.exp(self.unknowns.box.T).tolist(), strict=True))
        found = layered.fit_basin_model(
            model, readings, bounds, starts=starts, workers=threads.allowed()
        )
        return Fit(np.log(list(found.values.values())).T, found.deflections)


def _model(study: Study, ground: Ground, plate: layered.Load) -> ResponseModel:
    """With no mesh, since that of a design is for the wheel's axis and not for the sensors."""
    case = layered.LoadCase([plate], [(0, 0)])
    loading = replace(standard_axle(study), cases=(case,), varying=())
    return response_model(
        Setting(study, ground, Rules.of(study).without_seasons(), loading, case, None)
    )


def _log(basins: Floats) -> Floats:
    """Far out over a stiff layer, a basin may dip below zero."""
    return np.asarray(np.log(np.maximum(basins, 1e-9)))
