"""A distress at the end of the design period, at fixed inputs, as a designer computes it.

What judges any criterion is here too, since it must choose between that and a `Damage`.
"""

from typing import Any, NamedTuple

import numpy as np

from lrfd.engine.damage import Damage, damage, design_values, life_and_traffic
from lrfd.engine.forecast import Forecast, Parts
from lrfd.engine.modes import Mode
from lrfd.engine.sections import SectionBatch
from lrfd.errors import AnalysisError, InputError, Unsettled
from lrfd.history.rules import Values
from lrfd.models.inputs import Floats, Mask
from lrfd.models.study import Study, distresses_of
from lrfd.ties import first_greatest


class Extent(NamedTuple):
    """It answers as a `Damage` does, so that an analysis need not tell them apart."""

    value: Floats  # in mm, per cent or m/km, with the error
    limit: Floats
    forecast: Forecast
    parts: Parts
    values: Values

    @property
    def total(self) -> Floats:
        return self.value / self.limit

    @property
    def mode(self) -> Mode:
        return self.forecast.mode

    @property
    def harmless(self) -> Mask:
        return np.zeros(len(self.value), bool)

    @property
    def unplaced(self) -> Mask:
        return self.harmless

    @property
    def guides_reliability(self) -> Floats:
        return np.asarray(self.forecast.guides_reliability(self.values, self.parts.totals)[-1])

    def place(self) -> dict[str, Any]:
        """As `Damage.place`. The layer is the one with the deepest rut, or else the most damage."""
        by_layer, blank = self.parts.ruts or self.parts.damages, np.full(len(self.value), np.nan)
        layers = np.full(len(blank), None, object)
        if by_layer:
            worst = first_greatest([x[-1] for x in by_layer.values()])
            layers = np.array(list(by_layer), object)[worst]
        columns = {"governing_layer": layers, "governing_positions": np.full(len(blank), None)}
        columns |= {"governing_x": self.parts.place, "governing_y": blank}
        meshed = self.forecast.batch.study.stress_dependent
        return columns | ({"mesh_correction": blank} if meshed else {})


def extent(batch: SectionBatch, name: str, values: Values | None = None) -> Extent:
    """By default, at the nominal inputs."""
    values = values or design_values(batch, name)
    forecast = Forecast.to_end(batch, name, values)
    parts = forecast.exact(values)
    last = {part: x[-1:] for part, x in parts.totals.items()}
    value, limit = forecast.value_and_limit(values, last)
    if not np.isfinite(value).all():
        raise InputError(
            f"{name}.model gives no number: check its formula, and the units of the layers"
        )
    return Extent(value[-1], np.broadcast_to(limit, len(batch)), forecast, parts, values)


def judged(batch: SectionBatch, name: str, values: Values | None = None) -> Damage | Extent:
    """Either fails where its `total` is above 1."""
    if name in distresses_of(batch.study):
        return extent(batch, name, values)
    return damage(batch, name, values)


def supply_and_demand(
    batch: SectionBatch, name: str, values: Values | None = None
) -> tuple[Floats, Floats, Damage | Extent]:
    """As `life_and_traffic`. For a distress, they are its limit and its value."""
    if name not in distresses_of(batch.study):
        return life_and_traffic(batch, name, values)
    found = extent(batch, name, values)
    return found.limit, found.value, found


def require_settled(study: Study, batch: SectionBatch) -> None:
    """For an analysis that can leave out no section: name any whose moduli do not settle."""
    for member in range(len(batch) if study.stress_dependent else 0):
        try:
            judged(batch.take([member]), next(iter(study.modes)))
        except Unsettled as error:
            name = study.sections.names[batch.rows[member]] if study.sections else "1"
            raise AnalysisError(f"section {name}: {error}") from None
