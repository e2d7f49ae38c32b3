"""A criterion's model as its source prints it, with the value of each symbol in one section."""

import math
from contextlib import suppress

import sympy

from lrfd.analyses.columns import number
from lrfd.errors import InputError
from lrfd.history.loading import standard_axle
from lrfd.models import formulas
from lrfd.models.life import (
    MODULUS_UNITS,
    FormulaModel,
    LifeModel,
    model_inputs,
    power_law_form,
    printed_form,
    terms_of,
    with_inputs,
)
from lrfd.models.printed import ALLOWED_AXLES, Printed
from lrfd.models.site import GuideModel
from lrfd.models.study import inputs_of
from lrfd.report.equations import Equation, plain
from lrfd.report.tables import symbols_table
from lrfd.report.worked import Worked

_AGREES = 1e-6
_PASSES = "the passes that it can take"
Symbols = list[tuple[str, str, float]]


def life_equation(check: Worked) -> Equation:
    model = check.criterion.life_model
    assert model
    own = {one.key: check.input(f"{check.name}.{one.key}") for one in model_inputs(model)}
    with suppress(InputError):  # a factored input may be beyond the range of a stated one
        model = with_inputs(model, own)
    source = f"Source: {model.source}." if model.source else ""
    for printed in filter(None, (printed_form(model), power_law_form(model))):
        if _gives_its_life(printed, check):
            return _as_printed(printed, check, source)
    if isinstance(model, FormulaModel):
        formula = model.formula
    else:
        formula = plain(model.equation(*sympy.symbols("strain E")))
    rows = [("N", _PASSES, check.worst_life), *_named(model, check)]
    return Equation("Life", f"N = {formula}", source, [symbols_table(rows)])


def _values(printed: Printed, check: Worked, traffic: float) -> dict[str, float]:
    """Of every symbol, by the printed equations themselves."""
    road, values = check.terms | {"traffic": traffic}, {}
    for symbol, _, value in printed.terms:
        if value is not None:
            values[symbol] = _evaluated(value, road) if isinstance(value, str) else float(value)
    waiting = dict(equation.split(" = ") for equation in printed.equations)
    while waiting:
        ready = next(
            k
            for k, x in waiting.items()
            if {*formulas.names_in(formulas.parse(x))} <= values.keys()
        )
        value = _evaluated(waiting.pop(ready), values)
        if ready.startswith("log10("):
            ready, value = ready.removeprefix("log10(").removesuffix(")"), 10**value
        values[ready] = value
    return values


def _evaluated(formula: str, values: dict[str, float]) -> float:
    return float(formulas.substitute(formulas.parse(formula), values))


def _result(printed: Printed) -> str:
    return printed.equations[0].split(" = ")[0].removeprefix("log10(").removesuffix(")")


def _gives_its_life(printed: Printed, check: Worked) -> bool:
    """A model may have been changed since its guide made it, or a response may be too faint."""
    try:
        found = _values(printed, check, check.worst_life)[_result(printed)]
    except (ArithmeticError, TypeError):
        return False
    expected = check.response / printed.allowable if printed.allowable else check.worst_life
    return math.isclose(found, expected, rel_tol=_AGREES)


def _as_printed(printed: Printed, check: Worked, source: str) -> Equation:
    # The passes of the worst season and axle that would do all the damage. Of one, its own.
    traffic = check.worst_life * check.damage
    values = _values(printed, check, traffic)
    meanings = {term.symbol: term.meaning for term in printed.terms}
    if not _counts_standard_axles(check):
        meanings = {k: _PASSES if x == ALLOWED_AXLES else x for k, x in meanings.items()}
    order = dict.fromkeys([_result(printed), *meanings, *values])
    rows = [(symbol, meanings.get(symbol, "by its equation"), values[symbol]) for symbol in order]
    if printed.allowable:
        life = number(check.worst_life)
        source += f" The computed {check.criterion.quantity} is allowable for N = {life} passes."
        if not math.isclose(traffic, check.passes.sum(), rel_tol=1e-6):
            source += " The count here is of the passes with that response which do all the damage."
    name = "Allowable" if printed.allowable else "Life"
    return Equation(name, "; ".join(printed.equations), source, [symbols_table(rows)])


def _counts_standard_axles(check: Worked) -> bool:
    standard = standard_axle(check.section.study, check.criterion)
    return standard.counts == (1,) and check.wheels in standard.cases


def _named(model: LifeModel, check: Worked) -> Symbols:
    """The values of the names in a formula."""
    unit, inputs = MODULUS_UNITS[model.modulus_unit], inputs_of(check.section.study)
    meanings = {
        "strain": "a plain number",
        "stress": f"in {model.modulus_unit}",
        "deflection": "in mm",
    }
    meanings |= model.meanings() if isinstance(model, GuideModel) else {}
    symbols: Symbols = []
    for name in formulas.names_in(model.expression()):
        if name == "E":
            symbols.append(
                ("E", f"the layer's modulus, in {model.modulus_unit}", check.terms["E"] / unit)
            )
        elif name in terms_of(model):
            symbols.append(
                (name, meanings[name], check.terms[name] / (unit if name == "stress" else 1))
            )
        else:
            stiffness = name.lower().endswith(".modulus")
            value = check.input(formulas.input_named(name, inputs)) / (unit if stiffness else 1)
            symbols.append(
                (name, f"in {model.modulus_unit if stiffness else 'N, mm and MPa'}", value)
            )
    return symbols
