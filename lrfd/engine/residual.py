"""A guide's standard error beside random inputs, whose usual scatter it already holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from lrfd.engine.modes import random_inputs, sampled_inputs
from lrfd.engine.sections import SectionBatch, repeated
from lrfd.errors import InputError
from lrfd.history.rules import Values
from lrfd.models.distress_model import VALUE
from lrfd.models.inputs import Floats
from lrfd.models.solved_layers import unbound_layers
from lrfd.models.study import inputs_of
from lrfd.models.typical import usual_cov
from lrfd.ties import ROUNDING

if TYPE_CHECKING:
    from lrfd.engine.forecast import Forecast

_LEAST_SHARE = 0.1
LEAST_RATIO = 1e-6  # of a sample's distress to the central one


@dataclass(frozen=True, eq=False)
class Residual:
    """What is added to a predicted distress. The arrays are (year, section)."""

    forecast: "Forecast"

    @cached_property
    def centres(self) -> dict[str, Floats]:
        """The distress and its parts, at the central inputs."""
        totals = self.forecast.central.totals
        return {**totals, VALUE: self.forecast.predicted(self.forecast.batch.centrals(), totals)}

    @cached_property
    def whole(self) -> Floats:
        """The standard error at the central inputs."""
        forecast = self.forecast
        found = forecast.standard_error(forecast.batch.centrals(), forecast.central.totals)
        if not (found > 0).all():
            raise InputError(f"{forecast.name}.model.standard_error must give a positive number")
        return found

    @cached_property
    def share(self) -> Floats:
        """The part of the standard error that the inputs' usual scatter does not already give."""
        left = 1 - self._variances[0] / self.whole**2
        return np.asarray(np.sqrt(np.maximum(left, _LEAST_SHARE**2)))

    @cached_property
    def unusual(self) -> Floats:
        """The part of the distress's scatter that is beyond the usual.

        A sample has the standard error of the distress that this part alone would give. That is
        the central distress, times the sample's ratio to it to this power.
        """
        usual, whole = self._variances
        known = (whole > usual) & (self.centres[VALUE][-len(whole) :] > 0)
        return np.asarray(np.sqrt(1 - np.divide(usual, whole, np.ones_like(whole), where=known)))

    def _like(self, samples: Floats, central: Floats) -> Floats:
        """For the last years, and as many runs, as these samples have."""
        return np.tile(central[-len(samples) :], samples.shape[1] // len(self.forecast.batch))

    def added(self, values: Values, predicted: Floats, residual: Any) -> Floats:
        """The distress of some samples, with so many of their standard deviations."""
        if not np.any(residual):
            return predicted
        forecast, by_sample = self.forecast, partial(self._like, predicted)
        assert forecast.equations
        with np.errstate(all="ignore"):
            ratio = np.fmax(predicted / by_sample(self.centres[VALUE]), LEAST_RATIO)
        scale = ratio ** by_sample(self.unusual)
        known = {name: by_sample(x) * scale for name, x in self.centres.items()}
        error = forecast.worked_out(forecast.equations.standard_error, values, known)
        return np.asarray(predicted + residual * by_sample(self.share) * error)

    @cached_property
    def _variances(self) -> tuple[Floats, Floats]:
        """Of the distress, from the usual scatter of the inputs, and from all of it."""
        usual, whole = (np.square(x[1]).sum(axis=1) for x in (self._usual_steps, self._all_steps))
        return usual, whole

    @cached_property
    def _usual_steps(self) -> tuple[list[str], Floats]:
        return self._steps(usual_shares(self.forecast.batch, self.forecast.name))

    @cached_property
    def _all_steps(self) -> tuple[list[str], Floats]:
        batch, name = self.forecast.batch, self.forecast.name
        own = inputs_of(batch.study).with_role("error", "limit")
        names, shares = sampled_inputs(batch.study, name) - {*own}, usual_shares(batch, name)
        if names == shares.keys() and all(np.all(x == 1) for x in shares.values()):
            return self._usual_steps
        return self._steps(dict.fromkeys(sorted(names), 1.0))

    def _steps(self, shares: Mapping[str, Any]) -> tuple[list[str], Floats]:
        """The independent variables, and (year, variable, section) the slope by each.

        That is from a step of one standard deviation each way, of which each input takes its share.
        """
        forecast, batch = self.forecast, self.forecast.batch
        if not shares:
            return [], np.zeros((len(forecast.ages), 0, len(batch)))
        joint = batch.problem(sympy.S.Zero, batch.variables())
        moving = np.isin(joint.names, list(shares)) | bool(
            batch.posterior or batch.study.correlations
        )
        axes = np.eye(len(joint.names))[moving]
        middle, steps = (joint.to_physical(u[:, None]) for u in (0 * axes[:1], np.r_[axes, -axes]))
        values, runs = repeated(batch.centrals(), 2 * len(axes)), 2 * len(axes)
        for name, share in shares.items():
            moved = middle[name] + share * (steps[name] - middle[name])
            values[name] = np.broadcast_to(moved, (runs, len(batch))).ravel()
        found = forecast.scaled(values, forecast.sampled(values, runs))
        up, down = np.split(found.reshape(len(found), runs, -1), 2, axis=1)
        return np.compress(moving, joint.names).tolist(), (up - down) / 2


def usual_shares(batch: SectionBatch, name: str) -> dict[str, Floats]:
    """By random input, the part of its scatter that a standard error already holds."""
    study, covs = batch.study, batch.covs()
    materials = {x.name: x.material for x in study.layers} | dict.fromkeys(study.asphalt, "asphalt")
    materials |= unbound_layers(study.layers, study.central)
    inputs = [inputs_of(study)[x] for x in random_inputs(study, name)]
    usual = {one.name: usual_cov(one, materials.get(one.owner)) for one in inputs}
    shares = {name: cov / np.maximum(covs[name], cov) for name, cov in usual.items() if cov}
    return {name: np.where(x > 1 - ROUNDING, 1.0, x) for name, x in shares.items()}
