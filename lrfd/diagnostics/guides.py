"""Where a study departs from what its guides and its moduli's tables were made for."""

from collections.abc import Iterator

import numpy as np

from lrfd.diagnostics.distress import feels_temperature
from lrfd.engine.modes import random_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.history.loading import converted_by
from lrfd.history.rules import Rules
from lrfd.models.axles import Axle, axle_inputs, one_end, sizes_of, with_numbers
from lrfd.models.criteria import counted_life, model_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.formulas import evaluate
from lrfd.models.inputs import Uncertain
from lrfd.models.life import published_as
from lrfd.models.study import Study, central_axle, distresses_of, inputs_of, traffic_of
from lrfd.models.temperature import ModulusTable

_SAME = 0.02  # a guide's axle is given to about this
_NARROW = 0.5  # of a guide's scatter


def other_axles(batch: SectionBatch) -> Iterator[str]:
    study, axles = batch.study, _extreme_axles(batch)
    for name, criterion in study.modes.items():
        owner, traffic = traffic_of(study, criterion)
        if not (traffic and (model := model_of(criterion))):
            continue
        if (life := counted_life(criterion)) and life.caution and not traffic.axles:
            yield caution("other-counts", f"{name}.model {life.caution}")
        pressure = criterion.tyre_pressure
        wanted = getattr(model, "pressure", None)
        counted_in = None if traffic.axles and not converted_by(study, criterion) else model.axle
        if counted_in and not all(_alike(axle, pressure, counted_in, wanted) for axle in axles):
            wheel, sizes = counted_in.loads()[0], sizes_of(counted_in)
            yield caution(
                "other-axle",
                f"{name}.model counts axles of {sizes['load'] / 1000:g} kN on duals "
                f"{sizes.get('spacing', 0):g} mm apart, at {wanted or wheel.pressure:.3g} "
                "MPa, but the study's axle is another. So this is not its guide's design",
            )
        elif counted_in and (track := counted_in.track) and study.axle.track is None:
            yield note(
                "one-end",
                f"the guide of {name}.model loads the road with both ends of the axle, which "
                f"moves a deep strain by a few per cent. To do so, give axle.track = {track:g}",
            )
        published = model.axle or (life and published_as(life))
        if traffic.wander and published and not getattr(life, "with_wander", False):
            yield caution(
                "uncalibrated-wander",
                f"the guide of {name}.model uses no wander, and was calibrated on roads that "
                f"had it, so {owner}.wander counts its benefit twice",
            )


def _extreme_axles(batch: SectionBatch) -> list[Axle]:
    """The standard axle with the least of each of its inputs in any section, and the greatest."""
    standard = central_axle(batch.study)
    columns = {one.name: batch.central(one.name) for one in axle_inputs(standard)}
    ends = ({name: end(x) for name, x in columns.items()} for end in (np.min, np.max))
    return [with_numbers(standard, values) for values in ends]


def _alike(one: Axle, pressure: float | None, other: Axle, other_pressure: float | None) -> bool:
    if one.track is None:
        other = one_end(other)
    ours, theirs = (
        [(w.force, w.pressure if p is None else p, abs(w.x)) for w in axle.loads()]
        for axle, p in ((one, pressure), (other, other_pressure))
    )
    return len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=_SAME)


def lost_margins(batch: SectionBatch) -> Iterator[str]:
    """A model with its margin off is a median."""
    study = batch.study
    for name, criterion in study.modes.items():
        model, random = criterion.life_model, random_inputs(study, name)
        if getattr(model, "needs_error", False) and random and f"{name}.error" not in random:
            yield note(
                "guide-advice",
                f"{name}.model has no reliability of its own, and {name}.error is not random, so "
                "β leaves out the model's error, which its guide allows for. Give the error a cov",
            )
        if not (scatter := getattr(model, "scatter", 0)):
            continue
        error = study.inputs[f"{name}.error"]
        if not (f"{name}.error" in random and isinstance(error, Uncertain)):
            yield caution(
                "lost-margin",
                f"{name}.model has its margin off, and {name}.error replaces its scatter with "
                "a fixed number, so half of such roads fail before its life",
            )
            continue
        own = np.sqrt(np.log1p(batch.covs()[f"{name}.error"].min() ** 2)) / np.log(10)
        if own < _NARROW * scatter:
            yield caution(
                "lost-margin",
                f"{name}.error scatters log N by {own:.2g}, in place of its guide's "
                f"{scatter:.2g}, so a design is thinner than the guide's at the same "
                "reliability",
            )
        in_base = criterion.layer in study.asphalt[1:]
        base = study.asphalt[1:] if in_base else [str(criterion.layer)]
        if getattr(model, "thickness_margin", False) and not any(
            x in random for x in inputs_of(study).behind(f"{layer}.thickness" for layer in base)
        ):
            yield caution(
                "lost-margin",
                f"the guide of {name}.model also allows for scatter of thickness, but "
                f"{base[-1]}.thickness is not random here: give it a std",
            )


def seasonal_supports(study: Study) -> Iterator[str]:
    names, seasonal = [x.name for x in study.layers], dict(Rules.of(study).seasonal).keys()
    for name, criterion in study.modes.items():
        below = [f"{x}.modulus" for x in names[names.index(str(criterion.layer)) + 1 :][:1]]
        for lookup in getattr(criterion.model, "lookups", ()):
            if lookup.by_support and inputs_of(study).behind(below) & seasonal:
                yield note(
                    "guide-modulus",
                    f"{lookup.name} of {name} is read from {below[0]} with no seasonal factor, as "
                    "a class of support. To class it by a weak season, give that modulus",
                )


def temperatures(batch: SectionBatch) -> Iterator[str]:
    study, rules = batch.study, Rules.of(batch.study)
    # A rut feels the temperature itself, so it may have one modulus at one temperature.
    felt = any(map(feels_temperature, distresses_of(study).values()))
    varied = bool(rules.warming) or (felt and len({*rules.temperatures.profiles}) > 1)
    if not (varied or felt) and any(season.temperature is not None for season in study.seasons):
        yield caution(
            "ignored-temperatures",
            "the seasons' temperatures have no effect, because no modulus follows them: "
            "give the asphalt a master curve, or a table of moduli",
        )
    for layer in study.asphalt if varied else ():
        if not inputs_of(study).behind([f"{layer}.modulus"]) & dict(rules.seasonal).keys():
            yield caution(
                "ignored-temperatures",
                f"{layer} is asphalt, but keeps one modulus through the seasons' "
                "temperatures, so it is too stiff in summer: give it a master curve, or a "
                "table of moduli",
            )
    for name, criterion in study.modes.items():
        law = (equations := distresses_of(study).get(name)) and equations.asphalt
        own = getattr(criterion.model, "climate_factor", False) or (law and law.thickest)
        if rules.warming and own:
            yield caution(
                "double-climate",
                f"{name}.model has its guide's factor for the climate, and the moduli follow "
                "the temperature too, which counts the climate twice",
            )
    for name, warming in rules.warming:
        if not isinstance(table := warming.curve, ModulusTable) or name.endswith(".shear_modulus"):
            continue
        depth = evaluate(
            dict(warming.arguments)["depth"], rules.without_seasons().unchecked(batch.centrals())
        )
        found = np.reshape(warming.temperatures.at(depth), (len(study.seasons), -1))
        for end, sign, remedy in (
            (table.temperatures[0], -1, "its coldest modulus is used"),
            (table.temperatures[-1], 1, "its moduli are extrapolated"),
        ):
            excess = (sign * (found - end)).max(axis=1)
            if count := np.count_nonzero(excess > 0):
                others = f", as do {count - 1} more" if count > 1 else ""
                yield note(
                    "beyond-table",
                    f"season {study.seasons[excess.argmax()].name!r} takes {name} to "
                    f"{end + sign * excess.max():.1f} °C, beyond its table{others}: {remedy}",
                )
