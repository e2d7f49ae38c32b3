"""What a result must say about its study: keys that do nothing, guesses, and absurd answers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from lrfd.diagnostics import (
    anisotropy,
    distress,
    guide_rules,
    guides,
    idle,
    laws,
    old_layers,
    shear,
)
from lrfd.diagnostics.values import unusual_values
from lrfd.engine.damage import Damage, damage
from lrfd.engine.extent import Extent
from lrfd.engine.modes import fixed_modes, random_modes, sums_damage, timing_inputs, wander_of
from lrfd.engine.old_road import bare_cracks
from lrfd.engine.placement import PEAK_MARGIN, layers_looked_at, peak_is_higher, positions_of
from lrfd.engine.sections import SectionBatch
from lrfd.errors import Unsettled
from lrfd.history.loading import standard_axle
from lrfd.history.rules import Rules
from lrfd.models.criteria import DefaultLayer
from lrfd.models.diagnostics import Diagnostic, caution, merged, note, prefixed
from lrfd.models.factors import Factors
from lrfd.models.inputs import is_random
from lrfd.models.pavement import ASPHALT_MODULUS, asphalt_layers, is_cracked
from lrfd.models.study import Study, distresses_of, inputs_of
from lrfd.response.mechanics import AT_PEAK, UNUSED

_ABSURD_LIFE = 1e15
_ORDINARY = {"strain": 100e-6, "stress": 0.3, "deflection": 0.3}
_UNITS = {
    "strain": "`strain` is a plain number, such as 0.0002 for 200 microstrain",
    "stress": "`stress` is in the model's modulus_unit, by default MPa",
    "deflection": "`deflection` is in mm",
}
_ANY_THICKNESS = 1.0  # mm
_TRIED = 32  # sections, which are enough to show a slip in a model


def study_diagnostics(batch: SectionBatch) -> list[str]:
    """For every analysis."""
    study = batch.study
    return [
        *unusual_values(batch),
        *idle.wheels(study),
        *idle.layers(batch),
        *idle.growth(study),
        *idle.inherited_wheels(study),
        *_doubled_seasons(study),
        *_guessed_asphalt(batch),
        *_unchecked_lifts(study),
        *_unchecked_soil(study),
        *guides.temperatures(batch),
        *distress.speed(study),
        *guide_rules.moduli(batch),
        *anisotropy.of(batch),
        *shear.of(batch),
        *(laws.of(batch) if study.stress_dependent else ()),
    ]


def model_diagnostics(
    batch: SectionBatch, sized: Iterable[str] = (), factors: Sequence[Factors] = ()
) -> list[str]:
    """For every analysis that computes a life. It gives the `sized` layers to every section.

    factors: those that the sections are checked by, if they are.
    """
    added = [f"{layer}.thickness" for layer in sized if not batch.has(layer).all()]
    built = batch.with_values(
        {name: np.maximum(batch.central(name), _ANY_THICKNESS) for name in added}
    )
    exposed = list(_criteria_without_layers(built))
    tried = 2 if batch.study.stress_dependent else _TRIED  # each costs its meshes
    some = batch.take(np.unique(np.linspace(0, len(batch) - 1, tried).astype(int)))
    modes = [name for name, criterion in some.study.modes.items() if criterion.life_model]
    return [
        *study_diagnostics(batch),
        *_unchecked_bound_layers(built),
        *exposed,
        *_unchecked_sections(built, {name for x in exposed for name in x.sections}),
        *idle.inputs(batch),
        *idle.counts(batch.study),
        *idle.shared_traffic(batch.study),
        *idle.models(batch.study),
        *idle.tyre_pressure(batch.study),
        *idle.common_target(batch.study),
        *distress.of(built),
        *guides.other_axles(batch),
        *guides.lost_margins(batch),
        *guides.seasonal_supports(batch.study),
        *guide_rules.broken(built, factors),
        *guide_rules.overloads(batch.study),
        *old_layers.of_study(batch.study),
        *(() if sized else as_built(batch)),  # a design asks once it is sized
        *guide_rules.spectra(batch.study),
        *(text for name in modes for text in _absurd_life(some, name)),
    ]


def as_built(batch: SectionBatch) -> list[str]:
    """Those that depend on what a design chooses."""
    return [*guide_rules.thickness_breaches(batch), *old_layers.as_built(batch)]


def reliability_diagnostics(batch: SectionBatch, sized: Iterable[str] = ()) -> list[str]:
    """For every analysis that computes a beta, or would if anything were random."""
    return [*batch.warnings(), *_margins(batch.study), *model_diagnostics(batch, sized)]


def forecast_diagnostics(batch: SectionBatch) -> list[str]:
    """For an analysis by year, which uses the years and the growth of any count."""
    study = batch.study
    timing = {name for mode in study.modes for name in timing_inputs(study, mode)}
    used = tuple(f"{name} " for name in inputs_of(study).behind(timing & study.central.keys()))
    found = merged(reliability_diagnostics(batch))
    periods = [x for x in sorted(timing) if x.endswith(".years") and is_random(study.inputs.get(x))]
    return [
        *(x for x in found if not (x.code == "idle-input" and x.startswith(used))),
        *(
            note(
                "random-period",
                f"{name} is random, but a forecast is of fixed ages. For the chance of lasting "
                "through a period that is in doubt, use assess",
            )
            for name in periods
        ),
    ]


def _margins(study: Study) -> Iterator[str]:
    random, fixed = random_modes(study), fixed_modes(study)
    for mode in random:
        if margin := built_in_margin(study, mode):
            yield note(
                "double-margin",
                f"{margin}, so its margin is counted twice unless {mode}.error corrects for it",
            )
    if fixed and (random or study.target):
        first = "turn its model's margin off, and " if built_in_margin(study, fixed[0]) else ""
        yield note(
            "no-reliability",
            f"nothing random acts on {_listed(fixed)}, so no reliability or target applies: "
            f"a damage of at most 1 passes. For a reliability, {first}give a cov to "
            f"a layer's input, to the traffic, or to {fixed[0]}.error",
        )


def of_method(place: str, warnings: Iterable[str]) -> list[str]:
    """Those of a method of `reliability`, which has no codes of its own."""
    coded = (x if isinstance(x, Diagnostic) else note("method", x) for x in warnings)
    return [prefixed(place, x) for x in coded]


def built_in_margin(study: Study, mode: str) -> str:
    """The start of a sentence, if its model has one."""
    if not (level := getattr(study.modes[mode].model, "built_in_reliability", None)):
        return ""
    amount = "level" if level is True else f"of {level:.0%}"
    return f"the {mode} model already has a reliability {amount} built in"


def missed_peak(batch: SectionBatch, found: Damage | Extent) -> Iterator[str]:
    """Where a model's own positions, which the user did not choose, are well below the peak."""
    mode, criterion = found.mode, batch.study.modes[found.mode.name]
    by_default = not criterion.positions and positions_of(batch.study, criterion) == "guide"
    if isinstance(found, Extent) or not by_default or wander_of(batch.study, mode.name):
        return
    switches = {x: AT_PEAK * (found.inputs[x] != UNUSED) for x in map(mode.switch, mode.layers)}
    at_peaks = mode.total(found.inputs, mode.read({**found.inputs, **switches})[0])
    if np.any(peak_is_higher(batch, mode.name, mode.layers) & (at_peaks > found.total)):
        yield note(
            "higher-peak",
            f"{mode.name} looks where its guide prescribes, but the true peak is over "
            f'{PEAK_MARGIN:.0%} higher. To design for it, set positions = "auto"',
        )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _doubled_seasons(study: Study) -> Iterator[str]:
    rules = Rules.of(study)
    seasonal = dict(rules.seasonal).keys()
    for name in study.rules:
        if name in seasonal and (followed := (inputs_of(study).behind([name]) & seasonal) - {name}):
            yield note(
                "double-seasons",
                f"{name} already follows the seasons of {_listed(sorted(followed))}, "
                "and its own seasonal factors multiply that",
            )


def _guessed_asphalt(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    modes = [name for name, criterion in study.modes.items() if criterion.under_all_asphalt]
    modes += [name for name, x in distresses_of(study).items() if x.asphalt and name not in modes]
    if not modes:
        return
    asphalt = asphalt_layers(study.layers, batch.central)
    if any(x.name in asphalt and not x.material for x in study.layers[1:]):
        yield note(
            "guessed-asphalt",
            f"{_listed(list(asphalt))} are taken as asphalt, since those under the first have "
            f"{ASPHALT_MODULUS:g} MPa or more, and {_listed(modes)} looks under each. "
            "Give each layer its material to settle that",
        )
    checked = {x.layer for x in study.modes.values() if x.response.startswith("tensile")}
    for upper, lower in pairwise(study.layers):
        if lower.material or lower.law or lower.thickness is None or lower.name in checked:
            continue
        above, modulus = (batch.central(f"{layer.name}.modulus") for layer in (upper, lower))
        lift = asphalt.get(upper.name, False) & (2 * modulus >= above)
        stiff = lift | (modulus >= ASPHALT_MODULUS)
        if np.any(stiff & ~np.asarray(asphalt.get(lower.name, False))):
            yield caution(
                "unchecked-layer",
                f"{lower.name} is stiff enough to be bound, but is not taken as asphalt, and "
                "no crack is sought under it. Give it its material to settle that",
            )


def _unchecked_lifts(study: Study) -> Iterator[str]:
    tensile = [x for x in study.modes.values() if x.response.startswith("tensile")]
    if any(x.under_all_asphalt for x in tensile):
        return
    looked_at = {criterion.layer for criterion in tensile}
    for upper, lower in pairwise(study.layers):
        sound = lower.material == "asphalt" and not is_cracked(lower)
        if upper.name in looked_at and lower.name not in looked_at and sound:
            yield caution(
                "unchecked-layer",
                f"cracks are sought under {upper.name}, but not under {lower.name}, the "
                "asphalt below it, where they usually start. With no `layer`, a criterion "
                "looks under both",
            )


def _unchecked_bound_layers(batch: SectionBatch) -> Iterator[str]:
    """A weak cemented subbase is taken as already cracked, as the guides take it."""
    study, covered = batch.study, False
    checked = {x.layer for x in study.modes.values() if x.response.startswith("tensile")}
    for layer in reversed(study.layers):
        if layer.material not in ("cemented", "concrete") or layer.thickness is None:
            covered = False
            continue
        # Bonded to a checked one below, it bends with that, whose underside is strained more.
        covered = layer.name in checked or (covered and layer.shear_spring == math.inf)
        modulus = batch.central(f"{layer.name}.modulus")
        stiff = (modulus >= ASPHALT_MODULUS) & ~batch.lacks(layer.name)
        if stiff.any() and not (covered or is_cracked(layer)):
            yield caution(
                "unchecked-layer",
                f"{layer.name} is {layer.material}, but no criterion looks for cracks under it, "
                "and the others count on its whole modulus. Give it a tensile-stress or a "
                "tensile-strain criterion, or the modulus that it has once cracked",
                () if stiff.all() else batch.labels[stiff],
            )


def _criteria_without_layers(batch: SectionBatch) -> Iterator[Diagnostic]:
    """Where a section lacks the layer that a criterion names, and so leaves another unchecked."""
    study = batch.study
    material = {x.name: "asphalt" if x.name in study.asphalt else x.material for x in study.layers}
    for name, criterion in study.modes.items():
        layer, kind = str(criterion.layer), criterion.response.split("-")[0]
        if isinstance(criterion.layer, DefaultLayer) or not np.any(exposed := batch.lacks(layer)):
            continue
        # A crack is a fault of one material, and any layer may take the place of a compressed one.
        alike = [x for x in material if kind != "tensile" or material[x] == material[layer]]
        exposed = exposed & np.any([~batch.lacks(x) for x in alike], axis=0)
        for other in study.modes.values():
            if other.response.startswith(kind) and other.layer in alike:
                exposed = exposed & batch.lacks(str(other.layer)) & (not other.under_all_asphalt)
        if exposed.any():
            yield caution(
                "unchecked-layer",
                f"{name} looks at {layer}, so it checks nothing where a section has none, and no "
                "other criterion checks the layer that takes its place. Leave its `layer` out, or "
                "add a criterion",
                batch.labels[exposed],
            )


def _unchecked_sections(batch: SectionBatch, said: set[str]) -> Iterator[str]:
    """said: the sections that have a caution of this kind already."""
    checked = np.array([x in said for x in batch.labels]) if said else np.zeros(len(batch), bool)
    for name in batch.study.modes:
        for sections in layers_looked_at(batch, name).values():
            checked |= sections
    if batch.study.modes and not checked.all():
        yield caution(
            "unchecked-layer",
            "some sections have none of the layers that the criteria look at, so nothing checks "
            "them. Add a criterion for the layers that they have, such as rutting",
            batch.labels[~checked],
        )


def _unchecked_soil(study: Study) -> Iterator[str]:
    vertical = [x for x in study.modes.values() if x.response.startswith("compressive")]
    vertical = [x for x in vertical if sums_damage(study, x.name)]  # a rut takes in every soil
    soils = [x.name for x in study.layers if x.material == "soil" or "subgrade" in x.name.lower()]
    if not soils or soils[0] in [criterion.layer for criterion in vertical]:
        return
    for criterion in (x for x in vertical if isinstance(x.layer, DefaultLayer)):
        yield caution(
            "unchecked-layer",
            f"{criterion.name} looks at the top of {criterion.layer}, the last layer, but "
            f"{soils[0]} above it is soil too, and is pressed harder. Give it its `layer`",
        )


def _absurd_life(batch: SectionBatch, name: str) -> Iterator[str]:
    """A small response may have any life, so the model is also asked about an ordinary one."""
    try:
        found = damage(batch, name, traffic=standard_axle, seasons=False)
    except Unsettled:  # the analysis names that section
        return
    mode, life = found.mode, 1 / found.total
    raised = {
        quantity: np.maximum(response, _ORDINARY[quantity])
        for quantity, response in mode.read(found.inputs)[0].items()
    }
    absurd = (life < 1) & ~bare_cracks(batch)
    if (life > _ABSURD_LIFE).any():
        absurd |= mode.total(found.inputs, raised).max(axis=0) < 1 / _ABSURD_LIFE
    if absurd.any():
        section = absurd.argmax()
        yield caution(
            "absurd-life",
            f"{name}.model gives a life of {life[section]:.2g} at a {mode.quantity} of "
            f"{found.response[section]:.3g}, which is absurd. In a model, "
            f"{_UNITS[mode.quantity]}: check its coefficients and its units",
        )
