"""The limit state of each failure mode, as a SymPy expression.

    g = -log10(damage)

The mode's distress gives the damage from what the passes add up to, over seasons and axles, or from
the worst of them. Of several layers, the worst counts.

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
from lrfd.engine.distress_states import DistressState, constants
from lrfd.engine.modes import (
    Mode,
    constant_name,
    damaging,
    points_at_once,
    shared,
    sums_damage,
    usual_mode,
)
from lrfd.engine.sections import SectionBatch
from lrfd.engine.shortcuts import CORRECTION, for_limit_state, shortened
from lrfd.history.rules import Values
from lrfd.history.volume import AGE
from lrfd.models.criteria import quantity_of
from lrfd.models.distress import ACCUMULATED
from lrfd.models.formulas import names_in, substitute
from lrfd.models.inputs import Floats, Uncertain
from lrfd.models.study import distresses_of
from lrfd.response.mechanics import Gauge

_WORST = "the log of the worst layer's damage"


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
    variables, (found, switches) = batch.variables(bounded=bounded), _prepared(batch, mode, age)
    # With an age at the period's end too, one compiled limit state serves every year.
    volume = found.loading.volume
    if age is not None or (volume and f"{volume.owner}.years" in variables and not sampled):
        variables[AGE] = 1.0 if age is None else age
    return _problem(batch, replace(found, sampled=sampled), variables, switches)


def problems_together(section: SectionBatch, modes: Sequence[str]) -> dict[str, rel.Problem]:
    """The components of a system, to sample. Those under the same loads share each solve."""
    found = [_prepared(section, mode) for mode in modes]
    switches = {name: value for _, some in found for name, value in some.items()}
    variables, problems = section.variables(), {}
    for mode, _ in found:
        alike = [x for x, _ in found if (x.loading, x.rules) == (mode.loading, mode.rules)]
        alike = [x for x in alike if x is mode or sums_damage(section.study, x.name)]
        gauges = tuple(gauge for other in alike for gauge in other.mechanics.gauges)
        mechanics = shared(replace(mode.mechanics, gauges=gauges))
        sharing = replace(mode, mechanics=mechanics, sampled=True)
        problems[mode.name] = _problem(section, sharing, variables, switches)
    return problems


def _prepared(batch: SectionBatch, name: str, age: Floats | None = None) -> tuple[Mode, Values]:
    """The mode with its shortcuts, and its constants."""
    if name not in distresses_of(batch.study):
        return for_limit_state(batch, name, age)
    if not sums_damage(batch.study, name):
        return usual_mode(batch.study, name), constants(batch, name, age)
    mode, switches = shortened(batch, name)
    return mode, {**switches, **constants(batch, name, age)}


def _problem(batch: SectionBatch, mode: Mode, variables: Values, switches: Values) -> rel.Problem:
    study, shape = batch.study, batch.rows.shape
    # As arrays, the switches also give a batch its length.
    variables = {**variables, **{name: value.reshape(shape) for name, value in switches.items()}}
    random = tuple(name for name, value in study.inputs.items() if isinstance(value, Uncertain))
    distress = DistressState(study, mode) if mode.name in distresses_of(study) else None
    g, steps = _limit_state(mode, tuple(variables), random, distress)
    return batch.problem(g, variables, chunk=points_at_once(study), definitions=steps)


@lru_cache(maxsize=128)
def _limit_state(
    mode: Mode, names: tuple[str, ...], random: tuple[str, ...], distress: DistressState | None
) -> tuple[sympy.Expr, dict[str, sympy.Expr]]:
    """g, and the definitions of the derived inputs in it."""
    if distress and not sums_damage(distress.study, mode.name):
        return distress.g(names, None)
    inputs, steps = mode.rules.expressions(names)
    arguments, moving = mode.mechanics.arguments(inputs), set(random)
    for name, step in steps.items():
        if moving & {*names_in(step)}:
            moving.add(name)
    by = tuple(name for name, value in arguments.items() if moving & {*names_in(value)})
    by_layer = []
    for i, layer in enumerate(mode.layers):
        seen = {quantity: _response(mode, x[i], arguments, by) for quantity, x in mode.gauges}
        terms = {name: substitute(term[i], inputs) for name, term in mode.terms}
        correction = inputs.get(constant_name(mode.name, CORRECTION, layer), 1)
        by_layer.append(_log_accumulated(mode, {**inputs, **seen, **terms}) + sympy.log(correction))
    if distress:  # its equation is quicker to differentiate with each of these as a step
        steps |= {f"the log of the damage in layer {i}": x for i, x in enumerate(by_layer)}
        by_layer = list(map(sympy.Symbol, list(steps)[-len(by_layer) :]))
    worst = sympy.Max(*by_layer, evaluate=False) if len(by_layer) > 1 else by_layer[0]
    if distress:
        g, more = distress.g(names, sympy.Symbol(_WORST))
        return g, {**steps, _WORST: worst, **more}
    # In logarithms, nothing overflows in the far tails.
    log_damage = sympy.expand_log(sympy.log(mode.distress.damage), force=True)
    known = {sympy.Symbol(name): x for name, x in mode.named(inputs).items() if x is not None}
    known |= {sympy.log(ACCUMULATED): worst, ACCUMULATED: sympy.exp(worst, evaluate=False)}
    return -log_damage.xreplace(known) / np.log(10), steps


def _log_accumulated(mode: Mode, inputs: Values) -> sympy.Expr:
    """In one layer."""
    weights, each = mode.weights, substitute(mode.per_pass, inputs)
    if not mode.distress.cumulative:
        return sympy.log(_largest(weights > 0)(each, each) if weights.size > 1 else each)
    terms, volume = [], mode.loading.volume
    assert volume
    for daily in set(mode.loading.daily):
        chosen = np.equal(mode.loading.daily, daily)
        if mode.loading.by_place:
            total = _at_worst_place(mode.rules.shares, chosen * np.array(mode.loading.by_place))(
                each, each
            )
        else:
            total = (
                _miner(weights * chosen[:, None])(each)
                if weights.size > 1
                else weights.item() * each
            )
        terms.append((volume.log(inputs, daily), total))
    if len(terms) == 1:
        return terms[0][0] + sympy.log(terms[0][1])
    return sympy.log(sum(sympy.exp(log_count) * total for log_count, total in terms))


def _response(mode: Mode, gauge: Gauge, arguments: Values, by: tuple[str, ...]) -> sympy.Expr:
    """An array (season, case, point), or just (point,) where there is nothing to sum."""
    names, read, quantity = tuple(arguments), mode.mechanics.read, quantity_of(gauge.response)
    summed = slice(None) if mode.weights.size > 1 else 0
    index = mode.mechanics.gauges.index(gauge), summed, summed

    def value(*args: Floats) -> Floats:
        readings = read(dict(zip(names, args, strict=True)), sampled=mode.sampled)
        return damaging(readings.values[index], quantity)[0]

    def with_partials(*args: Floats) -> tuple[Floats, list[Any]]:
        readings = read(dict(zip(names, args, strict=True)), by)
        response, slope = damaging(readings.values[index], quantity)
        return response, [slope * readings.slopes[x][index] if x in by else 0.0 for x in names]

    return rel.external_function(quantity, value, with_partials)(*arguments.values())


def _miner(weights: Floats) -> Any:
    """The weighted sum over seasons and cases."""

    def total(damage: Floats) -> Floats:
        full = np.broadcast_to(damage, np.broadcast_shapes(np.shape(damage), weights.shape))
        return np.asarray(np.einsum("sc,scp->p", weights[..., 0], full))

    return _linear("miner", total)


def _at_worst_place(shares: Sequence[float], counts: Floats) -> Any:
    """f(x, y) is Miner's sum of y, by the counts[place, case] for which that of x is largest."""

    def by_place(damage: Floats) -> Floats:
        shape = np.broadcast_shapes(np.shape(damage), (len(shares), counts.shape[1], 1))
        return np.asarray(counts @ np.tensordot(shares, np.broadcast_to(damage, shape), 1))

    def total(key: Floats, damage: Any) -> Floats:
        keys, sums = np.broadcast_arrays(by_place(key), by_place(damage))
        return np.take_along_axis(sums, keys.argmax(axis=0)[None], axis=0)[0, ...]

    return _linear("at_worst_place", total)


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
