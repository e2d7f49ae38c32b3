"""The limit state of each failure mode, as a SymPy expression.

    g = log10(model error) - log10(traffic volume) - log10(Σ applications / N(strain, modulus))

The sum is Miner's, over seasons and axles. The solver's strain enters as a function that supplies
its own partials, and SymPy's chain rule does the rest. Its value is an array (season, case, point),
so the size of the expression does not grow with the spectrum.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from scipy import special

import reliability as rel
from lrfd.engine.mechanics import Mechanics, Values, split
from lrfd.engine.population import Population
from lrfd.errors import InputError
from lrfd.models.inputs import Floats, Uncertain
from lrfd.models.life import LifeModel
from lrfd.models.settings import MODES
from lrfd.models.study import Study

AGE = "traffic.age"  # the part of the design period that has passed
FAINT = 1e-6  # a strain that does no damage worth counting


def damaging(strain: Floats) -> tuple[Floats, Any]:
    """The strain that a life model sees, and its slope.

    Compression does no damage. But a flat limit state would hide from FORM that other samples are
    in tension, so below one microstrain the strain tends smoothly to zero instead.
    """
    if not np.count_nonzero(strain < FAINT):
        return strain, 1.0
    fading = 1 / (2 - np.minimum(strain / FAINT, 1))
    return np.where(strain < FAINT, FAINT * fading, strain), fading**2


def _log_exprel_and_slope(x: Floats) -> tuple[Floats, list[Floats]]:
    small = np.abs(x) < 1e-4
    safe = np.where(small, 1.0, x)
    return np.log(special.exprel(x)), [
        np.where(small, 0.5 + x / 12, -1 / np.expm1(-safe) - 1 / safe)
    ]


# ln((exp(x) - 1) / x), which SymPy would leave undefined at zero growth.
_log_exprel = rel.external_function(
    "log_exprel", lambda x: np.log(special.exprel(x)), _log_exprel_and_slope
)


def _log_volume(names: Iterable[str]) -> sympy.Expr:
    """ln of the traffic that multiplies the counts: ESALs, or days at the first year's rate."""
    given = {split(name)[1]: sympy.Symbol(name) for name in names if split(name)[0] == "traffic"}
    volume = sum(sympy.log(given[factor]) for factor in ("error", "direction", "lane"))

    def grown(years: sympy.Expr) -> sympy.Expr:  # ln(((1 + r)^years - 1) / r)
        rate = sympy.log(1 + given["growth"])
        return sympy.log(years) + _log_exprel(years * rate) - _log_exprel(rate)

    if "esals" not in given:
        return volume + np.log(365) + grown(given["years"] * given.get("age", 1))
    if "age" in given:
        volume += grown(given["years"] * given["age"]) - grown(given["years"])
    return volume + sympy.log(given["esals"])


def _strain(mechanics: Mechanics, mode: str, names: tuple[str, ...], by: tuple[str, ...]) -> Any:
    """An array (season, case, point), or just (point,) where there is nothing to sum."""
    mode_index, own = MODES.index(mode), 0 if mechanics.weights.size == 1 else slice(None)
    slots = [by.index(name) if name in by else None for name in names]

    def value(*args: Floats) -> Floats:
        strains, _ = mechanics.strains(dict(zip(names, args, strict=True)))
        return damaging(strains[mode_index, own, own])[0]

    def with_partials(*args: Floats) -> tuple[Floats, list[Any]]:
        strains, partials = mechanics.strains(dict(zip(names, args, strict=True)), by)
        strain, slope = damaging(strains[mode_index, own, own])
        partials = slope * partials[mode_index, :, own, own]
        return strain, [0.0 if slot is None else partials[slot] for slot in slots]

    return rel.external_function(f"{mode}_strain", value, with_partials)(*map(sympy.Symbol, names))


def _miner(weights: Floats) -> Any:
    """The weighted sum over seasons and cases. It is linear, so derivatives pass through it."""

    def total(damage: Any) -> Any:
        return (weights * damage).sum(axis=(0, 1))

    members = {
        "_imp_": staticmethod(total),
        "_eval_derivative": lambda self, x: type(self)(self.args[0].diff(x)),
        "_eval_evalf": lambda self, precision: None,
    }
    return type(f"miner_{id(total)}", (sympy.Function,), members)


@lru_cache(maxsize=32)
def _shared(mechanics: Mechanics) -> Mechanics:
    """One instance for equal mechanics, so that both modes see its last solve."""
    return mechanics


@lru_cache(maxsize=64)
def _limit_state(
    mechanics: Mechanics,
    mode: str,
    model: LifeModel,
    names: tuple[str, ...],
    random: tuple[str, ...],
) -> sympy.Expr:
    structural = tuple(name for name in names if split(name)[0] in mechanics.layers)
    strain = _strain(mechanics, mode, structural, tuple(n for n in structural if n in random))
    layer = mechanics.layers[mechanics.critical_layers[MODES.index(mode)]]
    modulus, factor = sympy.Symbol(f"{layer}.modulus"), mechanics.seasonal_factor(mode)
    if mechanics.weights.size == 1:
        damage = mechanics.weights.item() / model.life(strain, factor.item() * modulus)
    else:
        seasonal = rel.external_function(
            "seasonal", lambda modulus: factor * modulus, lambda e: (factor * e, [factor])
        )
        damage = _miner(mechanics.weights)(1 / model.life(strain, seasonal(modulus)))
    error = sympy.Symbol(f"{mode}.error")
    return (sympy.log(error) - _log_volume(names) - sympy.log(damage)) / np.log(10)


@lru_cache(maxsize=16)
def mechanics_of(study: Study) -> Mechanics:
    return _shared(Mechanics.of(study))


def model_of(study: Study, mode: str) -> LifeModel:
    model = study.modes[mode].model
    assert isinstance(model, LifeModel)  # the study has looked up any name
    return model


def random_inputs(study: Study, mode: str) -> tuple[str, ...]:
    """The random inputs that a mode depends on."""
    unused = {f"{other}.error" for other in MODES if other != mode}
    if study.traffic and study.traffic.esals is not None:
        unused |= {"traffic.years", "traffic.growth"}
    return tuple(
        name
        for name, value in study.inputs.items()
        if isinstance(value, Uncertain) and value.variable.std > 0 and name not in unused
    )


def require_damage(study: Study) -> None:
    if study.traffic is None:
        raise InputError("traffic is missing: give its esals, or its axles")
    if not study.modes:
        raise InputError("fatigue and rutting are both missing: give a model for at least one")


def require_reliability(study: Study) -> None:
    require_damage(study)
    for mode in study.modes:
        if not random_inputs(study, mode):
            raise InputError(
                f"nothing that {mode} depends on is random: "
                f"give a cov to a layer's input, to the traffic, or to {mode}.error"
            )


def problem(
    population: Population, mode: str, *, bounded: bool = True, age: Floats | None = None
) -> rel.Problem:
    """A batch with one member for each section. All modes have the same variables."""
    study = population.study
    variables = population.variables(bounded=bounded) | ({} if age is None else {AGE: age})
    random = tuple(name for name, value in study.inputs.items() if isinstance(value, Uncertain))
    g = _limit_state(mechanics_of(study), mode, model_of(study, mode), tuple(variables), random)
    batch = rel.Problem(g, variables, study.correlations or None)
    return batch if batch.shape or population.rows.ndim == 0 else batch.take([0] * len(population))


@lru_cache(maxsize=16)
def _volume(names: tuple[str, ...]) -> rel.Problem:
    return rel.Problem(sympy.exp(_log_volume(names)), dict.fromkeys(names, 1.0))


def volume(values: Values) -> Floats:
    traffic = {name: value for name, value in values.items() if split(name)[0] == "traffic"}
    return np.asarray(_volume(tuple(traffic)).evaluate(traffic))


@lru_cache(maxsize=16)
def life_function(model: LifeModel) -> Callable[[Floats, Floats], Floats]:
    strain, modulus = sympy.symbols("strain modulus")
    equation = rel.Problem(model.life(strain, modulus), {"strain": 1.0, "modulus": 1.0})
    return lambda strain, modulus: np.asarray(
        equation.evaluate({"strain": strain, "modulus": modulus})
    )
