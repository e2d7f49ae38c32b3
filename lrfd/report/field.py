"""What a sheet says of real roads: where each error is from, and any surveys of condition."""

from collections.abc import Iterator

import numpy as np

from lrfd.analyses.columns import number
from lrfd.display import Units, distress_text
from lrfd.engine.field_residual import FieldResidual
from lrfd.models.criteria import DefaultError, distress_unit, field_fit_of, model_of
from lrfd.models.formulas import same_name
from lrfd.models.inputs import is_random
from lrfd.models.study import Study
from lrfd.report.equations import Equation
from lrfd.report.tables import LONGEST, Table, table


def error_origins(study: Study) -> Iterator[tuple[str, str]]:
    """For each criterion, whether its error was measured or assumed."""
    for name, criterion in study.modes.items():
        model, given = model_of(criterion), not isinstance(criterion.error, DefaultError)
        published = getattr(model, "standard_error", None) or getattr(model, "scatter", None)
        if criterion.error_source and (given or criterion.field_fit):
            origin = f"measured: {criterion.error_source}"
        elif given and not is_random(study.inputs.get(f"{name}.error")):
            origin = "assumed, as a fixed number"
        elif given or criterion.field_fit:
            origin = "assumed, since the study gives no error_source"
        elif model and field_fit_of(criterion):
            origin = f"measured on the roads of {model.source}"
        elif model and published:
            origin = f"as published by {model.source or 'the model'}"
        elif getattr(model, "built_in_reliability", None):
            origin = "none beside its guide's margin"
        else:
            origin = "none: the model is taken as exact"
        yield f"the error of {name}", origin


def condition_tables(study: Study, units: Units) -> Iterator[Table]:
    if not (condition := study.condition):
        return
    if len(condition) > LONGEST:
        note = f"Its {len(condition):,} surveys are not listed."
        yield Table("Surveys of condition", (), (), [note])
        return
    labels = {"section": condition.sections, "site": condition.sites}
    columns = {key: list(x) for key, x in labels.items() if x is not None}
    columns["age (years)"] = [f"{x:g}" for x in condition.years]
    for name, values in condition.values.items():
        unit = distress_unit(study.modes[same_name(name, study.modes)])
        columns[name] = ["" if np.isnan(x) else distress_text(x, unit, units) for x in values]
    yield table("Surveys of condition", tuple(columns), list(zip(*columns.values(), strict=True)))


def fit_equation(residual: FieldResidual) -> Equation:
    fit, scale, _ = residual.fitted
    time = "t - 5" if scale.steady else "log(t / 5)"

    def scaled(symbol: str) -> str:
        if scale.whole:
            return f"log({symbol} / ({scale.whole:g} - {symbol}))"
        return f"log({symbol} + {scale.offset:g})" if scale.offset else f"log({symbol})"

    median = f"log({fit.bias:.4g}) + {fit.power:.4g} * {scaled('m')} + {fit.growth:.4g} * ({time})"
    shift, spread = (x[-1].item() for x in (residual.shift, residual.whole))
    note = (
        "m is the model's distress, y that of real roads in the same unit, and t the age in years. "
    )
    surveyed = residual.forecast.name in residual.forecast.batch.updates
    if surveyed:
        note += f"By Bayes' rule, the surveys make s = {number(shift)} at the end of the period. "
    note += f"Real roads then scatter about this by a standard deviation of {number(spread)}."
    return Equation("Real roads", f"{scaled('y')} = {median}{' + s' if surveyed else ''}", note)
