"""A distress worked through for one section: its equations, its parts, and its error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrfd import display
from lrfd.analyses.columns import LONGEST_LIFE, number
from lrfd.display import Units
from lrfd.engine.extent import Extent, extent
from lrfd.engine.field_residual import FieldResidual
from lrfd.engine.forecast import Forecast
from lrfd.engine.modes import wander_of
from lrfd.engine.sections import SectionBatch
from lrfd.history.rules import Values
from lrfd.history.timeline import each_year
from lrfd.models.criteria import (
    RESIDUAL,
    counted_life,
    distress_model_of,
    distress_unit,
    field_fit_of,
)
from lrfd.models.distress_model import (
    AGE,
    ASPHALT_RUT,
    ASPHALT_THICKNESS,
    DAMAGE,
    GRANULAR_RUT,
    PASSES,
    SUBGRADE_RUT,
    printed_steps,
    written_formula,
)
from lrfd.models.formulas import names_in
from lrfd.models.study import distresses_of
from lrfd.report.equations import Equation
from lrfd.report.field import fit_equation
from lrfd.report.tables import Table, without_empty_columns
from lrfd.report.units import InputText
from lrfd.report.worked import Checked, Worked

_TERMS = {
    ASPHALT_RUT: "the rut in the asphalt",
    GRANULAR_RUT: "the rut in granular layers",
    SUBGRADE_RUT: "the rut in the soil",
    DAMAGE: "Miner's sum",
    ASPHALT_THICKNESS: "all the asphalt",
    AGE: "the age, in years",
    PASSES: "the passes",
}


@dataclass(frozen=True)
class WorkedDistress(Checked):
    @cached_property
    def found(self) -> Extent:
        return extent(self.section, self.name, self.values)

    @property
    def damage(self) -> float:
        return self.found.total.item()

    @cached_property
    def _inputs(self) -> dict[str, float]:
        inputs = self.mode.rules.without_seasons().unchecked(self.found.values)
        return {**self.section.study.central, **{k: np.ravel(x)[0] for k, x in inputs.items()}}

    def input(self, name: str) -> float:
        return float(self._inputs[name])

    @property
    def all_passes(self) -> float:
        return float(self.mode.loading.applications(self._inputs).sum())

    @property
    def years(self) -> float:
        """After which it passes its limit."""
        ages = each_year(np.array([LONGEST_LIFE]))
        forecast, values = Forecast(self.section, self.name, ages), self.found.values
        value, limit = forecast.value_and_limit(values, forecast.exact(values).totals)
        ratios = np.maximum.accumulate(np.append(0, value / limit))
        return float(np.interp(1, ratios, np.append(0, ages), right=math.inf))

    def shown(self, value: float, units: Units) -> str:
        return display.distress_text(value, distress_unit(self.criterion), units)


def worked(section: SectionBatch, name: str, values: Values | None = None) -> Checked:
    kind = WorkedDistress if name in distresses_of(section.study) else Worked
    return kind(section, name, values)


def distress_steps(check: WorkedDistress, units: Units, text: InputText) -> Iterator[Equation]:
    model = distress_model_of(check.criterion)
    assert model
    for step in printed_steps(model):
        yield Equation(*step)
    if not printed_steps(model):
        life = f" `damage` is Miner's sum, with {model.life}." if model.life else ""
        symbol = "m" if field_fit_of(check.criterion) else "value"
        yield Equation("Model", f"{symbol} = {written_formula(model)}", f"In N, mm and MPa.{life}")
    if isinstance(residual := check.found.forecast.residual, FieldResidual):
        yield fit_equation(residual)
    yield from _by_layer(check, units, text)
    yield _outcome(check, units, text)


def _by_layer(check: WorkedDistress, units: Units, text: InputText) -> Iterator[Equation]:
    parts, study = check.found.parts, check.section.study
    damages = parts.damages if counted_life(check.criterion) else {}
    rows = [
        [
            layer.name,
            *(
                display.cell_text(key, {key: x[layer.name][-1].item()}, units)
                if layer.name in x
                else ""
                for key, x in (("rut", parts.ruts), ("damage", damages))
            ),
        ]
        for layer in study.layers
        if layer.name in {*parts.ruts, *damages}
    ]
    note = "At the end of the design period."
    if math.isfinite(place := parts.place.item()):
        note += f" It is worst at x = {text('axle.x', round(place, 1))} across the road."
    if wander := wander_of(study, check.name):
        note += (
            f" The wheels wander about it, with a standard deviation of {text('wander', wander)}."
        )
    if rows:
        headings = ("layer", display.heading("rut", units), "Miner's sum")
        yield Equation(
            "By layer", "", note, [without_empty_columns("", headings, rows)._replace(stays=True)]
        )


def _outcome(check: WorkedDistress, units: Units, text: InputText) -> Equation:
    found, forecast = check.found, check.found.forecast
    assert forecast.equations
    totals, rows = found.parts.totals, []
    terms = forecast.terms(found.values, totals)
    for name in names_in(forecast.equations.value):
        value = float(np.ravel(terms[name])[-1])
        length = name in (ASPHALT_RUT, GRANULAR_RUT, SUBGRADE_RUT, ASPHALT_THICKNESS)
        shown = number(value, 5) if name in _TERMS else text(name, value)
        rows.append(
            (_TERMS.get(name, name), display.input_text("x", value, units) if length else shown)
        )
    if (error := check.input(f"{check.name}.error")) != 1:
        rows.append(("the model's error, which multiplies it", number(error)))
    rows += [
        (str(check.criterion.distress).replace("-", " "), check.shown(found.value.item(), units)),
        ("its limit", check.shown(found.limit.item(), units)),
    ]
    note = f"Its damage is the one over the other: {number(check.damage)}."
    if math.isfinite(spread := forecast.standard_error(found.values, totals)[-1].item()):
        rows.append(("the standard error", check.shown(spread, units)))
        reliability = found.guides_reliability.item()
        note += f" By that error alone, the guide's reliability is {reliability:.2%}."
    if f"{check.name}.{RESIDUAL}" in check.section.study.inputs and math.isfinite(spread):
        left = check.shown(forecast.residual.share[-1].item() * spread, units)
        note += (
            f" For our β, {check.name}.{RESIDUAL} times {left} is added to the value. That is what "
            "the standard error leaves, beside the usual scatter of the random inputs."
        )
        if forecast.residual.unusual[-1].any():
            note += " It follows the distress, as far as the inputs scatter by more than is usual."
    return Equation("Outcome", "", note, [Table("", ("of", "value"), rows, stays=True)])
