"""What a study states, and the answer cannot use."""

import inspect
from collections.abc import Collection, Iterator
from functools import cache, lru_cache

import sympy

from lrfd.engine.modes import used_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.models.axles import axle_count
from lrfd.models.catalogue import all_guides
from lrfd.models.criteria import DefaultError, distress_of, model_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.distress_model import DistressModel, equations_of
from lrfd.models.formulas import names_in
from lrfd.models.inputs import FILM, SCATTER
from lrfd.models.life import (
    LifeModel,
    Model,
    equivalence_of,
    model_inputs,
    published_as,
    with_inputs,
)
from lrfd.models.milling import milled_inputs
from lrfd.models.pavement import Layer, is_cracked
from lrfd.models.study import Study, central_axle, distresses_of, inputs_of, traffic_of
from lrfd.models.study_checks import axle_classes, sizings_of
from lrfd.models.traffic import Traffic

# What a criterion's own traffic would lose of the study's, with the value that changes nothing.
_ADDS_DAMAGE = {"load_factor": 1.0, "error": 1.0}
# The keys of a traffic that act only where passes are counted.
_COUNTING = (
    *("esals", "trucks_per_day", "esals_per_truck", "truck_mix", "years", "growth", "growth_law"),
    *("error", "direction", "lane", "wander"),
)


def _traffics(study: Study) -> dict[str, Traffic]:
    found = (traffic_of(study, criterion) for criterion in (None, *study.modes.values()))
    return {owner: traffic for owner, traffic in found if traffic}


def inputs(batch: SectionBatch) -> Iterator[str]:
    """Those that vary, and the user's own variables, where no criterion depends on them."""
    study, table = batch.study, inputs_of(batch.study)
    used = {name for mode in study.modes for name in used_inputs(study, mode)}
    for name, one in table.items():
        stated = name in table.varying or one.role == "variable"
        if name in used or not stated or name.endswith(SCATTER):
            continue
        if one.owner == "axle":
            hint = "it only sets the axle that lives are counted in, or that no class follows"
            if one.key == "load":
                hint += ". To vary the traffic's loads, give traffic.load_factor"
            yield caution("idle-load", f"{name} varies, but changes no damage: {hint}")
        else:
            yield note("idle-input", f"{name} changes no damage, since no criterion depends on it")


def counts(study: Study) -> Iterator[str]:
    counting = [x for x in study.modes.values() if distress_of(x).cumulative]
    counted = {traffic_of(study, criterion)[0] for criterion in counting}
    used = {name for mode in study.modes for name in used_inputs(study, mode)}
    for owner, own in _traffics(study).items():
        stated = [key for key in _COUNTING if getattr(own, key) != getattr(Traffic, key)]
        idle = [key for key in stated if f"{owner}.{key}" not in used]  # a formula may name one
        if owner not in counted and (idle or own.axles):
            listed = f": {', '.join(idle)}" if idle else ""
            yield note(
                "idle-key",
                f"no criterion counts the passes of {owner}, so its counts have no effect{listed}",
            )
        elif owner in counted:
            yield from _conversions(study, owner, own, used)


def _conversions(study: Study, owner: str, traffic: Traffic, used: set[str]) -> Iterator[str]:
    if traffic.esals_per_truck is not None and f"{owner}.esals_per_truck" not in used:
        message = f"{owner}.esals_per_truck has no effect, since every criterion has its own"
        yield note("idle-key", message)
    rules = [
        equivalence_of(model_of(x))
        for x in study.modes.values()
        if traffic_of(study, x)[0] == owner and x.esals_per_truck is None
    ]
    if traffic.truck_mix and not any(rule and rule.truck_mixes for rule in rules):
        message = f"{owner}.truck_mix has no effect, since no criterion takes its count from it"
        yield note("idle-key", message)
    growing = f"{owner}.growth" in inputs_of(study).varying or study.central.get(f"{owner}.growth")
    if traffic.growth_law != Traffic.growth_law and not growing:
        yield note("idle-key", f"{owner}.growth_law has no effect, since the traffic does not grow")


def layers(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    optional = [sizing.layer for sizing in sizings_of(study) if not sizing.min]
    for index, layer in enumerate(study.layers):
        if layer.unit_weight != Layer.unit_weight and not any(x.law for x in study.layers[index:]):
            yield note(
                "idle-key",
                f"{layer.name}.unit_weight has no effect, since no modulus in that layer or "
                "below it follows the stress",
            )
        may_be_absent = layer.name in optional or layer.thickness == FILM
        # A survey's stations keep their posteriors in place of its `fwd`.
        surveyed = study.fwd or batch.posterior or study.condition or batch.updates
        worn = milled_inputs(study.layers) or any(map(is_cracked, study.layers))
        if layer.new and not (surveyed or may_be_absent or worn):
            yield note("idle-key", f"{layer.name}.new has no effect, since the study has no fwd")
    spring = f"{study.layers[-1].name}.shear_spring"
    if spring in inputs_of(study).varying and not study.rigid_base:
        yield note("idle-input", f"{spring} has no effect, since nothing lies below the last layer")


def models(study: Study) -> Iterator[str]:
    """What a model is given, and its equation lacks."""
    for name, criterion in study.modes.items():
        stated = criterion.field_fit or not isinstance(criterion.error, DefaultError)
        if criterion.error_source and not stated:
            yield note(
                "idle-key", f"{name}.error_source has no effect, since it gives no error of its own"
            )
        if not (model := model_of(criterion)):
            continue
        if asked := published_as(model):
            for key in _idle_properties(model, asked["name"], str(asked)):
                yield note(
                    "idle-key",
                    f"{name}.model.{key} has no effect: with the model's other keys as they are, "
                    "its equation does not use it",
                )
        elif isinstance(model, LifeModel) and model.modulus_unit != "MPa":
            terms = [x.lower() for x in names_in(model.expression())]
            if not any(x in ("e", "stress") or x.endswith("modulus") for x in terms):
                yield note(
                    "idle-key",
                    f"{name}.model.modulus_unit has no effect, since its equation has no modulus "
                    "or stress",
                )


@lru_cache(maxsize=64)
def _idle_properties(model: Model, guide: str, _asked: str) -> list[str]:
    """Models that differ only in those are equal, so what was asked for is part of the key."""
    # Only an optional property can be idle, and to ask about the others would be slow.
    optional = _optional_properties(guide)
    symbols = {x.key: sympy.Symbol(x.name) for x in model_inputs(model) if x.key in optional}
    used = _names(with_inputs(model, symbols))
    return [key for key, symbol in symbols.items() if symbol.name not in used]


def _names(model: Model) -> Collection[str]:
    """All that its equations name."""
    if isinstance(model, DistressModel):
        return equations_of(model).names()
    assert isinstance(model, LifeModel)
    return names_in(model.expression())


@cache
def _optional_properties(guide: str) -> frozenset[str]:
    models = getattr(all_guides().get(guide), "MODELS", {}).values()
    parameters = [x for build in models for x in inspect.signature(build).parameters.values()]
    return frozenset(x.name for x in parameters if x.default is not x.empty)


def tyre_pressure(study: Study) -> Iterator[str]:
    if study.modes and all(criterion.pressure is not None for criterion in study.modes.values()):
        key = "radius" if study.axle.pressure is None else "pressure"
        yield note(
            "idle-key", f"axle.{key} changes no damage, since every criterion has its own pressure"
        )


def common_target(study: Study) -> Iterator[str]:
    target = study.target
    if target and target.beta and study.modes.keys() <= target.by_mode.keys():
        yield note(
            "idle-key",
            "the target's common beta or reliability has no effect, since every criterion has "
            "its own",
        )


def shared_traffic(study: Study) -> Iterator[str]:
    for name, criterion in study.modes.items():
        for key, neutral in _ADDS_DAMAGE.items() if criterion.traffic and study.traffic else ():
            shared, own = (f"{owner}.{key}" for owner in ("traffic", f"{name}.traffic"))
            varying = inputs_of(study).varying
            stated = [x for x in (shared, own) if x in varying or study.central[x] != neutral]
            if stated == [shared]:
                yield note(
                    "own-traffic",
                    f"{shared} does not apply to {name}, which has its own traffic: give it {own}",
                )


def wheels(study: Study) -> Iterator[str]:
    standard, classes = study.axle, axle_classes(study)
    inherited = any(axle.wheels == "dual" and axle.spacing is None for axle in classes)
    if standard.spacing is not None and standard.wheels != "dual" and not inherited:
        yield note(
            "idle-key",
            'axle.spacing has no effect without dual wheels. Did you mean wheels = "dual"?',
        )
    for key, idle, remedy in (
        ("spacing", lambda x: (x.wheels or standard.wheels) != "dual", 'wheels = "dual"'),
        ("group_spacing", lambda x: x.group == "single", 'group = "tandem"'),
    ):
        # A table may fill the column in every row, so it is idle only if no row uses it.
        having = [axle for axle in classes if getattr(axle, key) is not None]
        if having and all(map(idle, having)):
            yield note(
                "idle-key",
                f"{key} has no effect on the axle classes that have it. Did you mean {remedy}?",
            )


def growth(study: Study) -> Iterator[str]:
    for owner, traffic in _traffics(study).items():
        timed = any(traffic_of(study, study.modes[x])[0] == owner for x in distresses_of(study))
        if not (traffic.counts_by_day or timed) and traffic.growth != 0:
            counts = "the axles' totals" if traffic.axles else "esals"
            yield note(
                "idle-growth",
                f"{owner}.growth does not add to the traffic, because {counts} already count the "
                "whole design period. If they are for the first year, give their grown total, or "
                "per_day",
            )


def inherited_wheels(study: Study) -> Iterator[str]:
    standard, classes = central_axle(study), axle_classes(study)
    listed = axle_count(standard.loads())
    if listed > 1 and any(x.wheels is None and x.group == "single" for x in classes):
        yield caution(
            "inherited-wheels",
            f"an axle class with no `wheels` takes the standard axle's, on {listed} axles, which "
            "share its load. If it is one axle, give it its own wheels",
        )
    if standard.radius:
        pressures = [x.loads(standard)[0].pressure for x in classes if not (x.radius or x.pressure)]
        if max(pressures, default=0) > 2 * standard.loads()[0].pressure:
            yield note(
                "inherited-radius",
                f"an axle class takes the standard axle's radius, which puts its tyres at "
                f"{max(pressures):.2g} MPa. Give it its own pressure or radius",
            )
