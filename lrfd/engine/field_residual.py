"""The scatter of real roads about a fitted model, beside random inputs and after any surveys."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lrfd.engine.residual import Residual
from lrfd.history.rules import Values
from lrfd.models.field_fit import Fitted, whole_scatter
from lrfd.models.inputs import Floats


@dataclass(frozen=True, eq=False)
class FieldResidual(Residual):
    """It is added on the distress's scale. The arrays are (year, section)."""

    fitted: Fitted

    @cached_property
    def _known(self) -> tuple[Floats, Floats]:
        forecast = self.forecast
        if update := forecast.batch.updates.get(forecast.name):
            if not update.untreated:
                return update.at(forecast.ages)
            batch = forecast.batch
            laid = np.any([batch.has(x.name) for x in batch.study.layers if x.new], axis=0)
            shift, spread = np.where(
                laid, *(x.at(forecast.ages) for x in (update, update.untreated))
            )
            return shift, spread
        return 0 * forecast.ages, whole_scatter(
            self.fitted.fit, self.fitted.scale.time(forecast.ages)
        )

    @cached_property
    def shift(self) -> Floats:
        """What surveys have added to the median.

        A road that is far worse than its model is expected to draw nearer to it, but never to heal.
        """
        forecast, shift = self.forecast, self._known[0]
        if not (update := forecast.batch.updates.get(forecast.name)):
            return shift
        median = self._model + shift
        since = np.where(forecast.ages >= np.floor(update.surveyed), median, -np.inf)
        return np.asarray(np.maximum(median, np.maximum.accumulate(since)) - self._model)

    @cached_property
    def _model(self) -> Floats:
        return self.forecast.scaled(self.forecast.batch.centrals(), self.forecast.central.totals)

    @cached_property
    def whole(self) -> Floats:
        return self._known[1]

    @cached_property
    def median(self) -> Floats:
        """At the central inputs."""
        return self._model + self.shift

    @property
    def with_inputs(self) -> Floats:
        """The standard deviation from the residual and the inputs together."""
        return np.asarray(np.sqrt((self.share * self.whole) ** 2 + self._variances[1]))

    def added(self, values: Values, predicted: Floats, residual: Any) -> Floats:
        scaled = predicted + self._like(predicted, self.shift)
        if np.any(residual):
            scaled = scaled + residual * self._like(predicted, self.share * self.whole)
        return self.fitted.scale.value(scaled)

    def sampled(self, normals: Mapping[str, Floats], residual: Floats) -> Floats:
        """(year, sample, section): the distress, from each variable's standard normal samples.

        On its scale, a distress is nearly straight in those, and they add little to the residual.
        So their slopes stand in for a solve of each sample.
        """
        names, slopes = self._all_steps
        scaled = self.median[:, None] + (self.share * self.whole)[:, None] * residual
        if names:
            scaled += np.transpose([normals[name] for name in names]) @ slopes
        return self.fitted.scale.value(scaled)
