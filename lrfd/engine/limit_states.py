"""The limit state of each failure mode, as a SymPy expression.

    g = log10(model error) - log10(traffic volume) - log10(Σ applications / N(response, modulus))

The sum is Miner's, over seasons and axles. For a limit, g = log10(error × limit / response), with
the largest response. Of several layers, the worst counts.

The solver's response enters as a function that supplies its own partials, and SymPy's chain rule
does the rest. Its value is an array (season, case, point), so the size of the expression does not
grow with the spectrum.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import reliability as rel
from lrfd.engine.modes import Mode, constant_name, damaging, points_at_once, shared
from lrfd.engine.sections import SectionBatch
from lrfd.engine.wander import CORRECTION, for_limit_state
from lrfd.history.loading import AGE, log_volume
from lrfd.history.rules import Values, substitute
from lrfd.models.criteria import quantity_of
from lrfd.models.formulas import names_in
from lrfd.models.inputs import Floats, Uncertain
from lrfd.response.mechanics import Gauge


def problem(
    batch: SectionBatch,
    mode: str,
    *,
    bounded: bool = True,
    age: Floats | None = None,
    sampled: bool = False,
) -> rel.Problem:
    """A batch with one member for each section. All modes have the same random variables.

    age: the part of the design period that has passed.
    sampled: the values of g are for a sampler, which needs fewer digits.
    """
    variables, traffic = batch.variables(bounded=bounded), batch.study.traffic
    # With an age at the period's end too, one compiled limit state serves every year.
    if age is not None or (traffic and traffic.years is not None and not sampled):
        variables[AGE] = 1.0 if age is None else age
    found, switches = for_limit_state(batch, mode)
    return _problem(batch, replace(found, sampled=sampled), variables, switches)


def problems_together(section: SectionBatch, modes: Sequence[str]) -> dict[str, rel.Problem]:
    """The components of a system, to sample. Those under the same loads share each solve."""
    found = [for_limit_state(section, mode) for mode in modes]
    switches = {name: value for _, some in found for name, value in some.items()}
    variables, problems = section.variables(), {}
    for mode, _ in found:
        alike = [other for other, _ in found if other.loading == mode.loading]
        gauges = tuple(gauge for other in alike for gauge in other.mechanics.gauges)
        mechanics = shared(replace(mode.mechanics, gauges=gauges))
        sharing = replace(mode, mechanics=mechanics, sampled=True)
        problems[mode.name] = _problem(section, sharing, variables, switches)
    return problems


def _problem(batch: SectionBatch, mode: Mode, variables: Values, switches: Values) -> rel.Problem:
    study, shape = batch.study, batch.rows.shape
    # As arrays, the switches also give a batch its length.
    variables = {**variables, **{name: value.reshape(shape) for name, value in switches.items()}}
    random = tuple(name for name, value in study.inputs.items() if isinstance(value, Uncertain))
    g = _limit_state(mode, tuple(variables), random)
    known = batch.posterior
    copula = (known.names, known.correlation) if known else None
    correlations = study.correlations or None
    return rel.Problem(g, variables, correlations, chunk=points_at_once(study), copula=copula)


@lru_cache(maxsize=128)
def _limit_state(mode: Mode, names: tuple[str, ...], random: tuple[str, ...]) -> sympy.Expr:
    inputs = mode.rules.expressions(names)
    arguments = mode.solver_inputs(inputs)
    by = tuple(name for name, value in arguments.items() if {*names_in(value)} & {*random})
    by_layer = []
    for i, layer in enumerate(mode.layers):
        seen = {quantity: _response(mode, x[i], arguments, by) for quantity, x in mode.gauges}
        terms = {name: substitute(term[i], inputs) for name, term in mode.terms}
        correction = inputs.get(constant_name(mode.name, CORRECTION, layer), 1)
        by_layer.append(_log_damage(mode, inputs | seen | terms) + sympy.log(correction))
    worst = sympy.Max(*by_layer, evaluate=False) if len(by_layer) > 1 else by_layer[0]
    return (sympy.log(inputs[f"{mode.name}.error"]) - worst) / np.log(10)


def _weights(mode: Mode) -> Floats:
    """(season, case, 1): applications for each unit of traffic."""
    return np.outer(mode.rules.shares, mode.loading.counts)[..., None]


def _log_damage(mode: Mode, inputs: Values) -> sympy.Expr:
    """In one layer, without the model's error."""
    weights = _weights(mode)
    if mode.life is None:
        response = inputs[mode.quantity]
        largest = _largest(weights > 0)(response, response) if weights.size > 1 else response
        return sympy.log(largest) - sympy.log(inputs[f"{mode.name}.limit"])
    per_pass, terms = 1 / substitute(mode.life, inputs), []
    for daily in set(mode.loading.daily):
        chosen = weights * np.equal(mode.loading.daily, daily)[:, None]
        total = _miner(chosen)(per_pass) if weights.size > 1 else weights.item() * per_pass
        terms.append((log_volume(inputs, daily), total))
    if len(terms) == 1:
        return terms[0][0] + sympy.log(terms[0][1])
    return sympy.log(sum(sympy.exp(volume) * total for volume, total in terms))


def _response(mode: Mode, gauge: Gauge, arguments: Values, by: tuple[str, ...]) -> sympy.Expr:
    """An array (season, case, point), or just (point,) where there is nothing to sum."""
    names, read, quantity = tuple(arguments), mode.mechanics.read, quantity_of(gauge.response)
    summed = slice(None) if _weights(mode).size > 1 else 0
    index = mode.mechanics.gauges.index(gauge), summed, summed
    slots = [by.index(name) if name in by else None for name in names]

    def value(*args: Floats) -> Floats:
        readings = read(dict(zip(names, args, strict=True)), sampled=mode.sampled)
        return damaging(readings.values[index], quantity)[0]

    def with_partials(*args: Floats) -> tuple[Floats, list[Any]]:
        readings = read(dict(zip(names, args, strict=True)), by)
        response, slope = damaging(readings.values[index], quantity)
        partials = slope * readings.slopes[:, *index]
        return response, [0.0 if slot is None else partials[slot] for slot in slots]

    return rel.external_function(quantity, value, with_partials)(*arguments.values())


def _miner(weights: Floats) -> Any:
    """The weighted sum over seasons and cases."""

    def total(damage: Floats) -> Floats:
        full = np.broadcast_to(damage, np.broadcast_shapes(np.shape(damage), weights.shape))
        return np.asarray(np.einsum("sc,scp->p", weights[..., 0], full))

    return _linear("miner", total)


def _largest(allowed: Any) -> Any:
    """f(x, y) is y in the allowed season and case where x is largest."""

    def pick(key: Floats, values: Any) -> Floats:
        key, values = np.broadcast_arrays(np.where(allowed, key, -np.inf), values)
        worst = key.reshape(allowed.size, -1).argmax(axis=0)
        return np.take_along_axis(values.reshape(allowed.size, -1), worst[None], axis=0)[0, ...]

    return _linear("largest", pick)


def _linear(name: str, code: Callable[..., Any]) -> Any:
    """A SymPy function that is linear in its last argument, so that derivatives pass through."""
    members = {
        "_imp_": staticmethod(code),
        "_eval_derivative": lambda self, x: type(self)(*self.args[:-1], self.args[-1].diff(x)),
        "_eval_evalf": lambda self, precision: None,
    }
    return type(f"{name}_{id(code)}", (sympy.Function,), members)
