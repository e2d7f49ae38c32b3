"""A criterion, made ready to compute: its gauges, its loading, and its damage at given inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

import layered
from lrfd.errors import InputError, Unsettled
from lrfd.history.loading import Loading, all_traffic, standard_axle
from lrfd.history.rules import Rules, Values
from lrfd.history.spectrum import smooth_traffic
from lrfd.models.criteria import RESIDUAL, Criterion, counted_life, distress_of
from lrfd.models.distress import ACCUMULATED, ERROR, LIMIT, Distress
from lrfd.models.distress_model import AGE, Equations
from lrfd.models.formulas import evaluate, names_in
from lrfd.models.inputs import Floats, is_random
from lrfd.models.life import QUANTITIES
from lrfd.models.milling import after_milling, milled_layers
from lrfd.models.pavement import is_cracked
from lrfd.models.site import GuideModel, Site
from lrfd.models.study import Study, distresses_of, inputs_of, named_inputs, per_pass, traffic_of
from lrfd.models.study_checks import finite_layers
from lrfd.response.ground import Ground
from lrfd.response.mechanics import STRAINS_HELD, Gauge, Mechanics, Readings
from lrfd.response.model import Setting, response_model

# Responses that do no damage worth counting.
FAINT = {"strain": 1e-6, "stress": 1e-3, "deflection": 1e-4}
_WANDERING = 6  # cases for each axle, in a limit state with wander
_MOST_POINTS = 16_384
LIFE_LEFT = "the life left"  # a term of a layer that past traffic has worn
_LEFT_ONCE_CRACKED = 1e-9  # none, but a logarithm needs some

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
    distress: Distress
    per_pass: sympy.Expr  # the distress's, with the criterion's own model and response
    has_life: bool  # its damage is traffic over a life, and not a response over a limit
    layers: tuple[str, ...]  # that it looks at
    gauges: tuple[tuple[str, tuple[Gauge, ...]], ...]  # by quantity, one for each of those layers
    rules: Rules
    loading: Loading
    mechanics: Mechanics
    # What the other symbols of `per_pass` stand for, such as E: one expression for each layer.
    terms: tuple[tuple[str, tuple[sympy.Expr, ...]], ...]
    sampled: bool = False  # its values need fewer digits

    def switch(self, layer: str) -> str:
        return _switch(self.name, layer)

    def read(self, inputs: Values) -> tuple[dict[str, Floats], Readings]:
        """The responses by quantity. The first gauges of the readings are its own response's."""
        readings = self.mechanics.read(self.mechanics.arguments(inputs), sampled=self.sampled)
        if np.isnan(readings.values).any():
            if readings.found.failure:
                raise Unsettled(readings.found.failure)
            raise InputError("a layer's modulus or thickness is too large to solve: check its unit")
        by_quantity = readings.values.reshape(len(self.gauges), -1, *readings.values.shape[1:])
        return dict(zip(dict(self.gauges), by_quantity, strict=True)), readings

    @property
    def weights(self) -> Floats:
        """(season, case, 1): passes for each unit of traffic."""
        return np.outer(self.rules.shares, self.loading.counts)[..., None]

    def parts(self, inputs: Values, responses: Mapping[str, Floats]) -> Floats:
        """What each season and case adds to the distress, or would make it if it were the worst."""
        seen = {quantity: damaging(values, quantity)[0] for quantity, values in responses.items()}
        shape, used = seen[self.quantity].shape[1:], names_in(self.per_pass)
        terms = {
            name: np.array([np.broadcast_to(evaluate(x, inputs), shape) for x in by_layer])
            for name, by_layer in self.terms
            if name in used
        }
        each = evaluate(self.per_pass, {**inputs, **seen, **terms})
        if not self.distress.cumulative:
            return np.asarray((self.weights > 0) * each)
        if len(wrong := np.flatnonzero(~((each >= 0) & (each < np.inf)))):
            response = np.broadcast_to(responses[self.quantity], each.shape).flat[wrong[0]]
            raise InputError(
                f"{self.name}.model gives a life of {1 / each.flat[wrong[0]]:g} at a "
                f"{self.quantity} of {response:.3g}, but a life must be positive"
            )
        each = np.maximum(each, 1e-250)  # so that a damage can be divided by
        shares = np.reshape(self.rules.shares, (-1, 1, 1))
        return np.asarray(shares * self.loading.applications(inputs) * each)

    def accumulated(self, parts: Floats) -> Floats:
        """Over the seasons and the cases."""
        return np.asarray((np.sum if self.distress.cumulative else np.max)(parts, axis=(-3, -2)))

    def named(self, inputs: Values) -> dict[str, Any]:
        """The criterion's error and limit, as its distress names them."""
        return {x.name: inputs.get(f"{self.name}.{x.name}") for x in (ERROR, LIMIT)}

    def damage(self, inputs: Values, accumulated: Floats) -> Floats:
        return evaluate(self.distress.damage, self.named(inputs) | {ACCUMULATED.name: accumulated})

    def total(self, inputs: Values, responses: Mapping[str, Floats]) -> Floats:
        """(layer, section): the damage that these responses do."""
        return self.damage(inputs, self.accumulated(self.parts(inputs, responses)))


def _switch(mode: str, layer: str) -> str:
    return f"where {mode} looks in {layer!r}"


@lru_cache(maxsize=128)
def mode_of(
    study: Study,
    name: str,
    layers: tuple[str, ...],
    traffic: Traffic = all_traffic,
    rules: Rules | None = None,
) -> Mode:
    """By default, in the study's seasons."""
    criterion = study.modes[name]
    gauges, loading = _gauges(study, name, layers), traffic(study, criterion)
    rules = rules or Rules.of(study)
    ground, standard = Ground.of(study), standard_axle(study, criterion).cases[0]
    model = response_model(Setting(study, ground, rules, loading, standard, _probes(study)))
    listed = tuple(gauge for group in gauges.values() for gauge in group)
    each, terms = per_pass(study, name), _terms(study, criterion, layers)
    left = _lives_left(study, criterion, layers)
    if any(part != 1 for part in left):
        each, terms = each / sympy.Symbol(LIFE_LEFT), (*terms, (LIFE_LEFT, left))
    return Mode(
        name,
        criterion.quantity,
        distress_of(criterion),
        each,
        criterion.model is not None and criterion.limit is None,
        layers,
        tuple(gauges.items()),
        rules,
        loading,
        shared(Mechanics(ground, loading.cases, listed, model)),
        terms,
    )


def _lives_left(
    study: Study, criterion: Criterion, layers: tuple[str, ...]
) -> tuple[sympy.Expr, ...]:
    """By layer, the part of its life that is there for the traffic to come."""
    left = dict.fromkeys(layers, sympy.S.One)
    for layer in (x for x in study.layers if x.name in layers):
        if is_cracked(layer) and seeks_cracks(criterion) and counted_life(criterion):
            left[layer.name] = sympy.Float(_LEFT_ONCE_CRACKED)
        elif layer.life_used is not None and criterion.life_model:
            left[layer.name] = 1 - sympy.Symbol(f"{layer.name}.life_used")
    return tuple(left.values())


def seeks_cracks(criterion: Criterion) -> bool:
    return criterion.response.startswith("tensile")


def possible_layers(study: Study, criterion: Criterion) -> list[str]:
    """All that it may look at, in any section. The asphalt above stands in for a failed one."""
    finite, layer = finite_layers(study), str(criterion.layer)
    if criterion.under_all_asphalt:
        return finite
    lost = [x.name for x in study.layers if is_cracked(x) or x in milled_layers(study.layers)]
    replaceable = seeks_cracks(criterion) and layer in lost and layer in study.asphalt
    return finite[: finite.index(layer) + 1] if replaceable else [layer]


def whole_traffic(study: Study, name: str) -> Traffic:
    """A distress is wanted year by year and many times over, so it solves fewer classes."""
    return smooth_traffic if name in distresses_of(study) else all_traffic


def sums_damage(study: Study, name: str) -> bool:
    """Whether its `Mode` is solved. A rut has responses of its own, and takes only the loads."""
    return name not in distresses_of(study) or distresses_of(study)[name].life is not None


def usual_mode(study: Study, name: str) -> Mode:
    """In the criterion's own layer, for what does not depend on where it looks."""
    return mode_of(study, name, (str(study.modes[name].layer),), whole_traffic(study, name))


def _gauges(study: Study, name: str, layers: Sequence[str]) -> dict[str, tuple[Gauge, ...]]:
    criterion, used, gauges = study.modes[name], names_in(per_pass(study, name)), {}
    for quantity in dict.fromkeys([criterion.quantity, *(x for x in QUANTITIES if x in used)]):
        response = criterion.response_for(quantity)
        at_surface = quantity == "deflection" != criterion.quantity
        gauges[quantity] = tuple(
            Gauge(response, study.layers[0].name if at_surface else x, _switch(name, x))
            for x in layers
        )
    return gauges


@lru_cache(maxsize=64)
def _probes(study: Study) -> tuple[layered.Probe, ...]:
    """All that any criterion may measure, in any section."""
    probes = [
        Ground.of(study).probe(gauge.response, gauge.layer)
        for name, x in study.modes.items()
        for group in _gauges(study, name, possible_layers(study, x)).values()
        for gauge in group
    ]
    return tuple(dict.fromkeys(probes))


def _terms(
    study: Study, criterion: Criterion, layers: tuple[str, ...]
) -> tuple[tuple[str, tuple[sympy.Expr, ...]], ...]:
    terms = {"E": tuple(sympy.Symbol(f"{layer}.modulus") for layer in layers)}
    if isinstance(life := counted_life(criterion), GuideModel):
        sites = (site_of(study, layer, study.central.__getitem__) for layer in layers)
        lengths = [site.lengths(study.central) for site in sites]
        for term in life.meanings():
            terms[term] = tuple(
                known.get(term, sympy.Symbol(constant_name(criterion.name, term, layer)))
                for layer, known in zip(layers, lengths, strict=True)
            )
    return tuple(terms.items())


def site_of(study: Study, layer: str, central: Callable[[str], Any], traffic: Any = None) -> Site:
    def as_built(name: str) -> Any:
        return central(after_milling(name, study.central))

    return Site(layer, [x.name for x in study.layers], study.asphalt, as_built, traffic)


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
    solves = [
        usual_mode(study, name).mechanics.solves * (_WANDERING if wander_of(study, name) else 1)
        for name in study.modes
    ]
    return max(len(study.seasons), 1) * max(solves, default=len(all_traffic(study).cases))


def wander_of(study: Study, name: str) -> float:
    """A limit holds wherever the wheels go, so it has none."""
    criterion = study.modes[name]
    traffic = traffic_of(study, criterion)[1]
    return traffic.wander if traffic and distress_of(criterion).cumulative else 0.0


def points_at_once(study: Study) -> int:
    """Few enough that their responses take little memory, and mostly stay in the cache."""
    return min(max(STRAINS_HELD // case_count(study), 16), _MOST_POINTS)


@lru_cache(maxsize=64)
def used_inputs(study: Study, name: str) -> frozenset[str]:
    """All that a mode's damage depends on."""
    inputs, criterion, mode = inputs_of(study), study.modes[name], usual_mode(study, name)
    distress, used = distresses_of(study).get(name), named_inputs(study, name)
    used |= {f"{name}.{key}" for key in ("error", "limit", RESIDUAL)}
    if not distress or _is_mechanical(distress):
        used |= {*inputs.with_role("layer", "solved"), *mode.mechanics.inputs}
        looked_at = possible_layers(study, criterion) if criterion.life_model else []
        looked_at = [x for x in looked_at if x in study.asphalt or x == criterion.layer]
        used -= {f"{x.name}.life_used" for x in study.layers if x.name not in looked_at}
        used |= {k for _, x in mode.rules.warming for _, y in x.arguments for k in names_in(y)}
    owner, traffic = traffic_of(study, criterion)
    if traffic and mode.distress.cumulative:
        timed = traffic.counts_by_day or mode.rules.ageing or (distress and AGE in distress.names())
        idle = ("esals_per_truck", *(() if timed else ("years", "growth")))
        counts = (inputs[x] for x in inputs.with_role("count"))
        used |= {x.name for x in counts if x.owner == owner and x.key not in idle}
        used |= {*mode.loading.counted_by}
    return frozenset(inputs.behind(used & inputs.keys()))


def _is_mechanical(distress: Equations) -> bool:
    """A user's formula may name only the age and the passes."""
    return distress.life is not None or bool(distress.asphalt or distress.unbound)


@lru_cache(maxsize=64)
def random_inputs(study: Study, mode: str) -> tuple[str, ...]:
    """The random inputs that a mode depends on."""
    used = used_inputs(study, mode)
    return tuple(name for name, value in study.inputs.items() if is_random(value) and name in used)


def timing_inputs(study: Study, mode: str) -> list[str]:
    """They say when a criterion's traffic comes, even if they do not change its total."""
    criterion = study.modes[mode]
    names = [f"{traffic_of(study, criterion)[0]}.{key}" for key in ("years", "growth")]
    return names if distress_of(criterion).cumulative else []


def sampled_inputs(study: Study, mode: str) -> set[str]:
    """The random inputs that a criterion's future depends on."""
    timing = inputs_of(study).behind({*timing_inputs(study, mode)} & study.central.keys())
    return {*random_inputs(study, mode), *(x for x in timing if is_random(study.inputs.get(x)))}


def random_modes(study: Study) -> list[str]:
    """Those that have a reliability."""
    return [mode for mode in study.modes if random_inputs(study, mode)]


def fixed_modes(study: Study) -> list[str]:
    """Those that depend on nothing random, and so pass or fail by their damage."""
    return [mode for mode in study.modes if not random_inputs(study, mode)]


def modes_with_years(study: Study) -> dict[str, str]:
    """For each random mode whose traffic has a design period, the name of that input."""
    names = {x: f"{traffic_of(study, study.modes[x])[0]}.years" for x in random_modes(study)}
    return {mode: name for mode, name in names.items() if name in study.central}


def require_criteria(study: Study) -> None:
    for criterion in study.modes.values():
        if distress_of(criterion).cumulative and not (criterion.traffic or study.traffic):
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
