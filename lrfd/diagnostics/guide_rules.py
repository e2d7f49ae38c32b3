"""The rules of each guide that a study names: those that it breaks, and those that changed it."""

from collections.abc import Iterator, Sequence
from types import ModuleType

import numpy as np
from scipy import special

from lrfd.engine.modes import random_modes
from lrfd.engine.sections import SectionBatch
from lrfd.history.loading import converted_by, is_standard, standard_axles
from lrfd.history.rules import Rules
from lrfd.models.axles import AxleClass, axle_count, one_end
from lrfd.models.catalogue import all_guides
from lrfd.models.criteria import model_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.factors import Factors
from lrfd.models.formulas import evaluate
from lrfd.models.guide_job import Breach, GuideCheck, GuideDistress, Job
from lrfd.models.guide_modulus import GranularModulus, GuideModulus, cbr_rule, guide_of
from lrfd.models.life import Model, equivalence_of, published_as
from lrfd.models.milling import after_milling
from lrfd.models.pavement import ASPHALT_MODULUS, Layer
from lrfd.models.solved_layers import granular_courses, kind_of_support, soils_as_one, soils_of
from lrfd.models.study import (
    Study,
    central_axle,
    distresses_of,
    per_truck_name,
    solved_layers_of,
    traffic_of,
)

_STEEP = 5  # a power of the load, beyond which a guide's count is far above a solved axle's


def jobs(batch: SectionBatch, factors: Sequence[Factors] = ()) -> Iterator[tuple[ModuleType, Job]]:
    """Each whole method that the study takes a model from, and the study as that sees it.

    factors: if the sections are judged by these, and not by the study's target.
    """
    study, names = batch.study, dict[str, list[str]]()
    for name, criterion in study.modes.items():
        asked = published_as(model) if (model := model_of(criterion)) else None
        if asked and traffic_of(study, criterion)[1]:
            names.setdefault(asked["name"], []).append(name)
    for guide, modes in ((all_guides()[x], modes) for x, modes in names.items()):
        if hasattr(guide, "TITLE"):
            yield guide, _job(batch, modes, factors)


def _job(batch: SectionBatch, modes: list[str], factors: Sequence[Factors]) -> Job:
    study = batch.study
    values = {**study.central, **Rules.of(study).without_seasons().unchecked(batch.centrals())}
    values = {name: values[after_milling(name, values)] for name in values}
    checks, distresses = [], []
    for name in modes:
        criterion = study.modes[name]
        (owner, traffic), model = traffic_of(study, criterion), model_of(criterion)
        assert traffic
        assert model
        if name in distresses_of(study):
            keys = published_as(model) or {}
            distresses.append(GuideDistress(name, str(criterion.distress), keys, owner))
            continue
        esals = None if traffic.esals is None else f"{owner}.esals"
        checks.append(
            GuideCheck(
                name,
                criterion.response,
                next(layer for layer in study.layers if layer.name == criterion.layer),
                published_as(model) or {},
                _reliability(study, name, factors),
                np.broadcast_to(standard_axles(study, criterion, values), len(batch)),
                owner,
                traffic.counts_by_day,
                esals or per_truck_name(study, criterion),
            )
        )
    return Job(
        study.layers,
        study.asphalt,
        checks,
        distresses,
        lambda name: np.broadcast_to(values[name], len(batch)) if name in values else None,
        batch.has,
    )


def _reliability(study: Study, mode: str, factors: Sequence[Factors]) -> float | None:
    if margin := getattr(study.modes[mode].model, "built_in_reliability", None):
        return None if margin is True else float(margin)
    betas = [x.target_beta for x in factors if x.mode == mode and x.target_beta is not None]
    if not factors and study.target and mode in random_modes(study):
        betas = list(study.target.by_mode.get(mode, study.target).beta)
    return float(special.ndtr(min(betas))) if betas else None


def broken(
    batch: SectionBatch, factors: Sequence[Factors] = (), rules: str = "breaches"
) -> Iterator[str]:
    """rules: the function of each guide's file that knows them."""
    for guide, job in jobs(batch, factors):
        for breach in getattr(guide, rules)(job) if hasattr(guide, rules) else ():
            yield from _cited(batch, guide, breach)


def thickness_breaches(batch: SectionBatch) -> Iterator[str]:
    """For the sections as they are to be built."""
    return broken(batch, rules="thickness_breaches")


def _cited(batch: SectionBatch, guide: ModuleType, breach: Breach) -> Iterator[str]:
    if not (where := np.broadcast_to(breach.where, len(batch))).any():
        return
    message = f"{guide.TITLE}, {breach.clause}: {breach.text}"
    # A batch may be only part of a table.
    sections = () if where.all() and len(batch) == batch.table_size else batch.labels[where]
    if breach.kind == "rule":
        yield caution("guide-rule", message, sections)
    elif breach.kind == "advice":
        yield note("guide-advice", message, sections)
    else:
        yield note("guide-modulus", message, sections)


def moduli(batch: SectionBatch) -> Iterator[str]:
    """What a guide's rules for moduli did that the study's own numbers do not show."""
    layers = batch.study.layers
    if soils := soils_as_one(layers):
        first = next(x for x in solved_layers_of(batch.study) if x.layer is soils[0])
        effective = batch.central(first.input("modulus"))
        span = " to ".join(dict.fromkeys(f"{end(effective):.4g}" for end in (np.min, np.max)))
        yield note(
            "guide-modulus",
            f"{' and '.join(x.name for x in soils)} are solved as one subgrade, with the guide's "
            f"effective modulus of {span} MPa",
        )
    for layer in (x for x in layers if x not in soils):
        yield from _capped(batch, layer)
    for course, support in granular_courses(layers):
        yield from _granular(batch, course, support)


def _capped(batch: SectionBatch, layer: Layer) -> Iterator[str]:
    rule, cbr = layer.modulus, f"{layer.name}.cbr"
    if not isinstance(rule, GuideModulus) or rule.cbr is None:
        return
    if f"{layer.name}.modulus" in batch.values and cbr not in batch.values:
        return  # a column has replaced the rule
    guide = guide_of(rule)
    plain = evaluate(cbr_rule(layer.name, rule, capped=False), {cbr: batch.central(cbr)})
    text = (
        f"{layer.name} is given {guide.GREATEST_SUBGRADE:g} MPa, the most that a subgrade may "
        f"have, and not the {plain.max():.4g} of its CBR"
    )
    breach = Breach(guide.SUBGRADE_CLAUSE, text, plain > guide.GREATEST_SUBGRADE + 0.01, "modulus")
    yield from _cited(batch, guide, breach)


def _granular(batch: SectionBatch, course: list[Layer], support: Layer) -> Iterator[str]:
    rules = [x.modulus for x in course if isinstance(x.modulus, GranularModulus)]
    guide, kind, names = guide_of(rules[0]), kind_of_support(support), [x.name for x in course]
    for breach in guide.granular_breaches(
        names, support, kind, rules, soils_of(batch.study.layers)
    ):
        yield from _cited(batch, guide, breach)
    if kind == "unbound":
        return
    stiff = batch.central(f"{support.name}.modulus") >= ASPHALT_MODULUS
    other = (stiff != (kind == "cemented base")) & (f"{support.name}.modulus" in batch.values)
    if (unlike := (batch.lacks(support.name) | other) & batch.has(names[-1])).any():
        message = (
            f"{names[-1]} has the modulus that its guide gives it on a {kind}, but in some "
            f"sections {support.name} is absent, or is no {kind}. Give those their own study"
        )
        yield caution("guide-rule", message, batch.labels[unlike])


def overloads(study: Study) -> Iterator[str]:
    """ESALs with a load factor are solved as heavier axles, which a steep count would not do."""
    for name, criterion in study.modes.items():
        (owner, traffic), rule = traffic_of(study, criterion), equivalence_of(criterion.life_model)
        if not (rule and rule.power > _STEEP and traffic and traffic.esals is not None):
            continue
        if not is_standard(study, criterion):
            yield caution(
                "guide-rule",
                f"the guide of {name}.model counts an axle by the power {rule.power:g} of its "
                f"load, but with esals, {owner}.load_factor is solved as a heavier axle. For the "
                "guide's count, give trucks_per_day or a spectrum",
            )


def spectra(study: Study) -> Iterator[str]:
    """What a spectrum says that a guide's count has no use for, or where the guide has no count."""
    converted: dict[str, list[str]] = {}
    for name, criterion in study.modes.items():
        (owner, traffic), model = traffic_of(study, criterion), model_of(criterion)
        if converted_by(study, criterion):
            converted.setdefault(owner, []).append(name)
        elif traffic and traffic.axles and model and model.axle and not _wants_a_spectrum(model):
            yield note(
                "guide-count",
                f"the guide of {name}.model counts standard axles, but each axle of {owner} is "
                "solved as it is here. For the guide's own design, give its count",
            )
    for owner, names in converted.items():
        traffic = traffic_of(study, study.modes[names[0]])[1]
        assert traffic
        counted = f"for {', '.join(names)}, the guide counts {owner}.axles as standard axles"
        message, keys = counted, ("pressure", "radius", "spacing", "group_spacing")
        if idle := [key for key in keys if any(getattr(x, key) for x in traffic.axles)]:
            message += f", and has no use for their {' or '.join(idle)}"
        if any(_axles_in(study, x) > 3 for x in traffic.axles):
            message += ". Its rule has no quad, so each counts as two tandems"
        yield note("guide-count", message)
        if any(any(x.shear or ()) for x in traffic.axles):
            message = f"{counted}, which leaves out their own shear. Give it to the standard axle"
            yield caution("missed-shear", message)


def _axles_in(study: Study, axle: AxleClass) -> int:
    return axle_count(axle.loads(one_end(central_axle(study))))


def _wants_a_spectrum(model: Model) -> bool:
    return bool(getattr(model, "axles_apart", False))
