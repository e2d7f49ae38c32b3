"""What a result must say about its models of distress, and about a mix's speed."""

from collections.abc import Iterator

import numpy as np

from lrfd.engine.forecast import Forecast
from lrfd.engine.modes import usual_mode, wander_of
from lrfd.engine.residual import usual_shares
from lrfd.engine.sections import SectionBatch
from lrfd.models.criteria import RESIDUAL, DefaultError, distress_model_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.distress_model import EQUIVALENT_POWER, Equations, by_equivalent_response
from lrfd.models.formulas import names_in
from lrfd.models.inputs import is_random
from lrfd.models.mix import USUAL_FREQUENCY, VOLUMES, Mix
from lrfd.models.solved_layers import unbound_layers
from lrfd.models.study import Study, distresses_of
from lrfd.models.temperature import REFERENCE

_TRIED = 8  # sections


def of(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    for name, equations in distresses_of(study).items():
        yield from _errors(batch, name, equations)
        yield from _layers(batch, name, equations)
        yield from _own_mix(batch, name)
        yield from _unseen(study, name, equations)
        yield from _without_asphalt(batch, name, equations)
        yield from _weaker_is_better(batch, name, equations)
        if feels_temperature(equations) and all(x.temperature is None for x in study.seasons):
            yield caution(
                "no-temperature",
                f"{name} takes the asphalt as always at {REFERENCE:g} °C, but most of a rut forms "
                "on hot days. Give a climate, or seasons with their temperatures",
            )
        model, mode = distress_model_of(study.modes[name]), usual_mode(study, name)
        assert model
        if by_equivalent_response(model) and (mode.weights.size > 1 or wander_of(study, name)):
            yield note(
                "equivalent-response",
                f"the formula of {name} is no power law of the passes, so it is given the one "
                f"{mode.quantity} whose power {EQUIVALENT_POWER} is the mean of all the passes'",
            )


def feels_temperature(equations: Equations) -> bool:
    return bool(equations.asphalt and "temperature" in names_in(equations.asphalt.factor))


def _errors(batch: SectionBatch, name: str, equations: Equations) -> Iterator[str]:
    inputs = batch.study.inputs
    if f"{name}.{RESIDUAL}" in inputs and usual_shares(batch, name):
        yield note(
            "shared-scatter",
            "the standard error of a distress already holds the usual scatter of a road as it is "
            "built. So an input lowers the reliability only where its COV is more than usual. For "
            "credit from a tighter one, give the criterion its own error",
        )
    error, criterion = f"{name}.error", batch.study.modes[name]
    if equations.fitted and not isinstance(criterion.error, DefaultError):
        yield note("guide-advice", f"{error} takes the place of the scatter of real roads")
    if equations.fitted and not criterion.field_fit and wander_of(batch.study, name):
        yield caution(
            "uncalibrated-wander",
            f"{name} was fitted to real roads as they wander, so wander counts its benefit twice",
        )
    stated = equations.standard_error is not None and f"{name}.{RESIDUAL}" not in inputs
    if stated and error in inputs and not is_random(inputs[error]):
        yield note(
            "guide-advice",
            f"{error} replaces its model's standard error with a fixed number, so half of such "
            "roads are worse than predicted",
        )


def _layers(batch: SectionBatch, name: str, equations: Equations) -> Iterator[str]:
    study = batch.study
    if not (equations.asphalt or equations.unbound):
        return
    unbound = unbound_layers(study.layers, study.central)
    unstated = [
        x.name for x in study.layers[1:-1] if not x.material and x.name not in study.asphalt
    ]
    if equations.unbound and (bound := [x for x in unstated if x not in unbound]):
        yield note(
            "guessed-asphalt",
            f"{' and '.join(bound)} is taken as cemented, so it has no rut in {name}. Give each "
            "layer its material to settle that",
        )
    if study.stress_dependent:
        yield note(
            "approximate-correction",
            f"the rut in {name} is from the slices of the stress-dependent layers, with no "
            "correction by the mesh, and its water content is from their modulus at a usual stress",
        )
    if batch.posterior:
        yield note(
            "guide-advice",
            f"{name} counts from a level surface, and takes the old layers as never yet loaded, "
            "so it overstates their further rut",
        )


def _unseen(study: Study, name: str, equations: Equations) -> Iterator[str]:
    """What a user's formula cannot follow."""
    rules = usual_mode(study, name).rules
    seasonal = {*dict(rules.seasonal), *dict(rules.warming), *rules.following}
    if named := [x for x in names_in(equations.value) if x in seasonal]:
        yield caution(
            "ignored-seasons",
            f"the formula of {name} takes {' and '.join(named)} at {REFERENCE:g} °C and with no "
            "seasonal factor. To follow the seasons, name it in a power law of a response and the "
            "passes, or in a life",
        )
    if not (equations.life is not None or equations.asphalt or equations.unbound):
        yield note(
            "idle-key",
            f"the formula of {name} names no response, so the layers, the seasons, the loads, "
            "their pressure and any wander count only where it names them",
        )


def _without_asphalt(batch: SectionBatch, name: str, equations: Equations) -> Iterator[str]:
    study = batch.study
    bare = np.all([batch.lacks(layer) for layer in study.asphalt], axis=0)
    if study.asphalt and bare.any() and (equations.asphalt or study.modes[name].under_all_asphalt):
        yield caution(
            "unchecked-layer",
            f"the model of {name} is for a road with asphalt, and some sections have none",
            batch.labels[bare],
        )


def _weaker_is_better(batch: SectionBatch, name: str, equations: Equations) -> Iterator[str]:
    """Bending eases the vertical strain near the surface, which is where MEPDG's rut forms."""
    study = batch.study
    if not equations.asphalt or any(x.response == "tensile-strain" for x in study.modes.values()):
        return
    some = batch.take(np.unique(np.linspace(0, len(batch) - 1, _TRIED).astype(int)))
    unbound, given = unbound_layers(study.layers, study.central), some.centrals()
    soils = [layer for layer, material in unbound.items() if material == "soil"]
    keys = given.keys() & {f"{layer}.{key}" for layer in soils for key in ("modulus", "cbr", "k1")}
    trials = [given | {key: given[key] * factor for key in keys} for factor in (0.5, 1, 2)]
    forecast = Forecast.to_end(some, name, given)
    if np.any(np.diff([forecast.predicted(x, forecast.quick(x)) for x in trials], axis=0) > 0):
        yield caution(
            "misleading-rut",
            f"by its guide's equations, {name} would be less on weaker ground, and may be under "
            "heavier axles. So it cannot show that the road is strong enough. Add a criterion for "
            "cracking",
        )


def _own_mix(batch: SectionBatch, name: str) -> Iterator[str]:
    study = batch.study
    mixes = [
        x.name for x in study.layers if isinstance(x.modulus, Mix) and x.name in study.asphalt[-1:]
    ]
    for own, theirs in ((f"{name}.{key}", f"{layer}.{key}") for layer in mixes for key in VOLUMES):
        if own in study.central and own not in study.rules:
            differs = not np.allclose(batch.central(own), batch.central(theirs))
            if differs or is_random(study.inputs[theirs]):
                yield note(
                    "guide-advice",
                    f"{own} does not follow {theirs}. To join them, give it "
                    f'{{ formula = "{theirs}" }}',
                )


def speed(study: Study) -> Iterator[str]:
    mixes = [layer.name for layer in study.layers if isinstance(layer.modulus, Mix)]
    stated = "traffic.speed" in study.central
    if mixes and not stated:
        loaded = f"{' and '.join(mixes)} is loaded at {USUAL_FREQUENCY:g} Hz"
        yield note("no-speed", f"traffic.speed is missing, so {loaded}")
    others = [x.name for x in study.layers if x.name in study.asphalt and x.name not in mixes]
    if stated and others:
        message = (
            f"traffic.speed has no effect on {' and '.join(others)}, since only a mix follows it"
        )
        yield note("idle-key", message)
