"""Where a study departs from what its guides and its moduli's tables were made for."""

from collections.abc import Iterator

import numpy as np

from lrfd.engine.modes import random_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.history.rules import Rules, evaluate
from lrfd.models.axles import Axle
from lrfd.models.inputs import Uncertain
from lrfd.models.study import Study
from lrfd.models.temperature import ModulusTable

_SAME = 0.02  # a guide's axle is given to about this
_NARROW = 0.5  # of a guide's scatter


def other_axles(study: Study) -> Iterator[str]:
    traffic = study.traffic
    for name, criterion in study.modes.items():
        if not (traffic and (model := criterion.life_model)):
            continue
        if model.caution and not traffic.axles:
            yield f"{name}.model {model.caution}"
        pressure = criterion.tyre_pressure
        wanted = getattr(model, "pressure", None)
        if (
            model.axle
            and not traffic.axles
            and not _alike(study.axle, pressure, model.axle, wanted)
        ):
            wheel, spacing = model.axle.loads()[0], model.axle.spacing
            yield (
                f"{name}.model counts axles of {model.axle.load / 1000:g} kN on duals "
                f"{spacing:g} mm apart, at {wanted or wheel.pressure:.3g} MPa, but the study's "
                "axle is another. So this is not its guide's design"
            )
        if model.axle and traffic.wander:
            yield (
                f"the guide of {name}.model uses no wander, and was calibrated on roads that had "
                "it, so traffic.wander counts its benefit twice"
            )


def _alike(one: Axle, pressure: float | None, other: Axle, other_pressure: float | None) -> bool:
    ours, theirs = (
        [(w.force, w.pressure if p is None else p, abs(w.x)) for w in axle.loads()]
        for axle, p in ((one, pressure), (other, other_pressure))
    )
    return len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=_SAME)


def lost_margins(study: Study) -> Iterator[str]:
    """A model with its margin off is a median."""
    for name, criterion in study.modes.items():
        if not (scatter := getattr(model := criterion.life_model, "scatter", 0)):
            continue
        random, error = random_inputs(study, name), study.inputs[f"{name}.error"]
        if not (f"{name}.error" in random and isinstance(error, Uncertain)):
            yield (
                f"{name}.model has its margin off, and {name}.error replaces its scatter with a "
                "fixed number, so half of such roads fail before its life"
            )
            continue
        own = np.sqrt(np.log1p((error.variable.std / error.variable.mean) ** 2)) / np.log(10)
        if own < _NARROW * scatter:
            yield (
                f"{name}.error scatters log N by {own:.2g}, in place of its guide's {scatter:.2g}, "
                "so a design is thinner than the guide's at the same reliability"
            )
        in_base = criterion.layer in study.asphalt[1:]
        base = study.asphalt[1:] if in_base else [str(criterion.layer)]
        if getattr(model, "thickness_margin", False) and not any(
            x in random for x in Rules.of(study).behind(f"{layer}.thickness" for layer in base)
        ):
            yield (
                f"the guide of {name}.model also allows for scatter of thickness, but "
                f"{base[-1]}.thickness is not random here: give it a std"
            )


def temperatures(batch: SectionBatch) -> Iterator[str]:
    study, rules = batch.study, Rules.of(batch.study)
    if not rules.warming and any(season.temperature is not None for season in study.seasons):
        yield (
            "the seasons' temperatures have no effect, because no modulus follows them: "
            "give the asphalt a master curve, or a table of moduli"
        )
    for name, criterion in study.modes.items():
        if rules.warming and getattr(criterion.model, "climate_factor", False):
            yield (
                f"{name}.model has its guide's factor for the climate, and the moduli follow the "
                "temperature too, which counts the climate twice"
            )
    for name, warming in rules.warming:
        if not isinstance(table := warming.curve, ModulusTable):
            continue
        depth = evaluate(warming.depth, rules.without_seasons().unchecked(batch.centrals()))
        found = np.reshape(warming.in_pavement(depth)[0], (len(study.seasons), -1))
        for end, sign, remedy in (
            (table.temperatures[0], -1, "its coldest modulus is used"),
            (table.temperatures[-1], 1, "its moduli are extrapolated"),
        ):
            excess = (sign * (found - end)).max(axis=1)
            if count := np.count_nonzero(excess > 0):
                others = f", as do {count - 1} more" if count > 1 else ""
                yield (
                    f"season {study.seasons[excess.argmax()].name!r} takes {name} to "
                    f"{end + sign * excess.max():.1f} °C, beyond its table{others}: {remedy}"
                )
