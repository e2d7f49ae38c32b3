"""A criterion, made ready to compute: its gauges, its loading, and its damage at given inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import layered
from lrfd.errors import InputError, Unsettled
from lrfd.history.loading import Loading, all_traffic, standard_axle
from lrfd.history.rules import Rules, Values, evaluate
from lrfd.models.criteria import Criterion
from lrfd.models.formulas import names_in
from lrfd.models.inputs import Floats, is_random, of_a_layer
from lrfd.models.life import QUANTITIES
from lrfd.models.site import GuideModel, Site
from lrfd.models.study import Study
from lrfd.response.correction.anchors import AT_ANCHOR, Correction
from lrfd.response.ground import Ground
from lrfd.response.mechanics import STRAINS_HELD, Gauge, Mechanics, Readings

# Responses that do no damage worth counting.
FAINT = {"strain": 1e-6, "stress": 1e-3, "deflection": 1e-4}
_WANDERING = 6  # cases for each axle, in a limit state with wander
_MOST_POINTS = 16_384

Traffic = Callable[[Study, Criterion], Loading]


def damaging(response: Floats, quantity: str) -> tuple[Floats, Any]:
    """The response that a life model sees, and its slope.

    Compression does no damage. But a flat limit state would hide from FORM that other samples are
    in tension, so below `FAINT` the response tends smoothly to zero instead.
    """
    faint = FAINT[quantity]
    if not np.count_nonzero(response < faint):
        return response, 1.0
    fading = 1 / (2 - np.minimum(response / faint, 1))
    return np.where(response < faint, faint * fading, response), fading**2


@dataclass(frozen=True)
class Mode:
    """Equal ones share their compiled limit state. Arrays are (layer, season, case, section)."""

    name: str
    quantity: str  # of its own response
    life: sympy.Expr | None  # None for a limit
    layers: tuple[str, ...]  # that it looks at
    gauges: tuple[tuple[str, tuple[Gauge, ...]], ...]  # by quantity, one for each of those layers
    rules: Rules
    loading: Loading
    mechanics: Mechanics
    # What the life's other symbols stand for, such as E: one expression for each layer.
    terms: tuple[tuple[str, tuple[sympy.Expr, ...]], ...]
    sampled: bool = False  # its limit state's values need fewer digits

    def without_seasons(self) -> "Mode":
        mechanics = shared(self.mechanics.without_seasons())
        return replace(self, rules=self.rules.without_seasons(), mechanics=mechanics)

    def switch(self, layer: str) -> str:
        return _switch(self.name, layer)

    def solver_inputs(self, inputs: Values) -> dict[str, Any]:
        """Those that the mechanics take, from all of them."""
        cell = self.mechanics.ground.cell
        layers = {k: v for k, v in inputs.items() if cell(k) or k.endswith(AT_ANCHOR)}
        return layers | {gauge.switch: inputs[gauge.switch] for gauge in self.mechanics.gauges}

    def read(self, inputs: Values) -> tuple[dict[str, Floats], Readings]:
        """The responses by quantity. The first gauges of the readings are its own response's."""
        readings = self.mechanics.read(self.solver_inputs(inputs))
        if np.isnan(readings.values).any():
            if isinstance(readings.found, layered.SlicedResponses):
                raise Unsettled("mesh" if readings.found.converged.all() else "slices")
            raise InputError("a layer's modulus or thickness is too large to solve: check its unit")
        by_quantity = readings.values.reshape(len(self.gauges), -1, *readings.values.shape[1:])
        return dict(zip(dict(self.gauges), by_quantity, strict=True)), readings

    def parts(self, inputs: Values, responses: Mapping[str, Floats]) -> Floats:
        """Miner's damage from each season and case, or else the response over its limit."""
        seen = {quantity: damaging(values, quantity)[0] for quantity, values in responses.items()}
        error, shares = inputs[f"{self.name}.error"], np.reshape(self.rules.shares, (-1, 1, 1))
        if self.life is None:
            passing = (shares * np.array(self.loading.counts)[:, None]) > 0
            return np.asarray(
                passing * seen[self.quantity] / (error * inputs[f"{self.name}.limit"])
            )
        shape = seen[self.quantity].shape[1:]
        terms = {
            name: np.array([np.broadcast_to(evaluate(x, inputs), shape) for x in by_layer])
            for name, by_layer in self.terms
        }
        life = evaluate(self.life, {**inputs, **seen, **terms})
        for wrong in np.flatnonzero(~(life > 0))[:1]:
            raise InputError(
                f"{self.name}.model gives a life of {life.flat[wrong]:g} at a {self.quantity} of "
                f"{responses[self.quantity].flat[wrong]:.3g}, but a life must be positive"
            )
        life = np.minimum(life, 1e250)  # so that a damage can be divided by
        return np.asarray(shares * self.loading.applications(inputs) / (life * error))

    def total(self, parts: Floats) -> Floats:
        """Over the seasons and the cases."""
        return np.asarray((np.max if self.life is None else np.sum)(parts, axis=(-3, -2)))


def _switch(mode: str, layer: str) -> str:
    return f"where {mode} looks in {layer!r}"


@lru_cache(maxsize=64)
def mode_of(
    study: Study, name: str, layers: tuple[str, ...], traffic: Traffic = all_traffic
) -> Mode:
    criterion, life = study.modes[name], study.life_expression(name)
    gauges, loading = _gauges(study, name, layers), traffic(study, criterion)
    listed, correction = tuple(gauge for group in gauges.values() for gauge in group), None
    if study.stress_dependent:
        correction = Correction.of(study, _probes(study), standard_axle(study, criterion).cases[0])
    mechanics = Mechanics(Ground.of(study), loading.cases, listed, correction)
    return Mode(
        name,
        criterion.quantity,
        life,
        layers,
        tuple(gauges.items()),
        Rules.of(study),
        loading,
        shared(mechanics),
        _terms(study, criterion, layers),
    )


def _gauges(study: Study, name: str, layers: Sequence[str]) -> dict[str, tuple[Gauge, ...]]:
    criterion, life, gauges = study.modes[name], study.life_expression(name), {}
    others = [x for x in QUANTITIES if life is not None and x in names_in(life)]
    for quantity in dict.fromkeys([criterion.quantity, *others]):
        response = criterion.response_for(quantity)
        at_surface = quantity == "deflection" != criterion.quantity
        gauges[quantity] = tuple(
            Gauge(response, study.layers[0].name if at_surface else x, _switch(name, x))
            for x in layers
        )
    return gauges


def _probes(study: Study) -> list[layered.Probe]:
    """All that any criterion may measure, in any section."""
    names = [layer.name for layer in study.layers]
    finite = [layer.name for layer in study.layers if layer.thickness is not None]
    probes = [
        layered.Probe(gauge.response, names.index(gauge.layer))
        for name, x in study.modes.items()
        for group in _gauges(
            study, name, finite if x.under_all_asphalt else [str(x.layer)]
        ).values()
        for gauge in group
    ]
    return list(dict.fromkeys(probes))


def _terms(
    study: Study, criterion: Criterion, layers: tuple[str, ...]
) -> tuple[tuple[str, tuple[sympy.Expr, ...]], ...]:
    terms = {"E": tuple(sympy.Symbol(f"{layer}.modulus") for layer in layers)}
    if isinstance(criterion.model, GuideModel):
        lengths = [site_of(study, layer, study.central.__getitem__).lengths() for layer in layers]
        for term in criterion.model.meanings():
            terms[term] = tuple(
                known.get(term, sympy.Symbol(constant_name(criterion.name, term, layer)))
                for layer, known in zip(layers, lengths, strict=True)
            )
    return tuple(terms.items())


def site_of(study: Study, layer: str, central: Callable[[str], Any], traffic: Any = None) -> Site:
    return Site(layer, [x.name for x in study.layers], study.asphalt, central, traffic)


def constant_name(mode: str, term: str, layer: str) -> str:
    """The name of a value that is settled once for each section."""
    return f"{term} of {mode} in {layer!r}"


@lru_cache(maxsize=128)
def shared(mechanics: Mechanics) -> Mechanics:
    """One instance for equal mechanics, which then prepare one solver and see its last solve."""
    return mechanics


@lru_cache(maxsize=64)
def case_count(study: Study) -> int:
    """The solves that one section's damage takes."""
    offsets = _WANDERING if study.traffic and study.traffic.wander else 1
    return max(len(study.seasons), 1) * len(all_traffic(study).cases) * offsets


def points_at_once(study: Study) -> int:
    """Few enough that their responses take little memory, and mostly stay in the cache."""
    return min(max(STRAINS_HELD // case_count(study), 16), _MOST_POINTS)


@lru_cache(maxsize=64)
def random_inputs(study: Study, mode: str) -> tuple[str, ...]:
    """The random inputs that a mode depends on."""
    used, life = (
        {*filter(of_a_layer, study.as_given), *study.modes[mode].inputs()},
        study.life_expression(mode),
    )
    if life is not None and study.traffic:
        timing = () if study.traffic.counts_by_day else ("traffic.years", "traffic.growth")
        used |= {*study.traffic.inputs()} - {*timing} | {*names_in(life)}
    used = Rules.of(study).behind(used)
    return tuple(name for name, value in study.inputs.items() if is_random(value) and name in used)


def random_modes(study: Study) -> list[str]:
    """Those that have a reliability."""
    return [mode for mode in study.modes if random_inputs(study, mode)]


def fixed_modes(study: Study) -> list[str]:
    """Those that depend on nothing random, and so pass or fail by their damage."""
    return [mode for mode in study.modes if not random_inputs(study, mode)]


def require_criteria(study: Study) -> None:
    if study.traffic is None and any(x.model for x in study.modes.values()):
        raise InputError("traffic is missing: give its esals, or its axles")
    study.require_criteria()


def require_reliability(study: Study, mode: str | None = None) -> None:
    """Of this mode, or of any."""
    require_criteria(study)
    if not (random_inputs(study, mode) if mode else random_modes(study)):
        mode = mode or next(iter(study.modes))
        raise InputError(
            f"nothing that {mode} depends on is random: "
            f"give a cov to a layer's input, to the traffic, or to {mode}.error"
        )
