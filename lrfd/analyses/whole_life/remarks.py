"""What a comparison must say: of each design's costs, and whether the designs are for one job."""

from collections.abc import Iterator, Mapping
from typing import Any

from lrfd.analyses.whole_life.optimum import at_thicknesses
from lrfd.diagnostics import guide_rules
from lrfd.diagnostics.study import built_in_margin, forecast_diagnostics
from lrfd.engine.futures import design_periods, is_sampled
from lrfd.engine.sections import SectionBatch
from lrfd.models.criteria import model_of
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.inputs import Floats
from lrfd.models.study import Study, inputs_of, traffic_of
from lrfd.models.treatments import treatment_for

_LEAST_RATE = 0.002


def of_study(study: Study, batch: SectionBatch) -> Iterator[str]:
    yield from (*study.warnings, *forecast_diagnostics(batch), *_idle(study))
    costs, longest = study.cost, max(x.max() for x in design_periods(batch).values())
    assert costs
    if (period := costs.period or 0) < longest:
        yield caution(
            "short-period",
            f"cost.period is {period:g} years, and the design period is {longest:g}. So later "
            "failures cost nothing, which favours a weak design",
        )
    if 0 < (rate := costs.discount_rate or 0) < _LEAST_RATE:
        yield caution(
            "unusual-value", f'cost.discount_rate is {100 * rate:g}%. Write 4% as 0.04 or "4%"'
        )
    for margin in filter(None, (built_in_margin(study, mode) for mode in study.modes)):
        yield caution(
            "costed-margin",
            f"{margin}, so the road is costed as failing well before it is expected to. Turn the "
            "margin off",
        )
    if not is_sampled(study):
        yield note("no-reliability", "nothing random acts on the road, so its life is certain")


def _idle(study: Study) -> Iterator[str]:
    costs, texts = study.cost, []
    assert costs
    built = [x.name for x in study.layers if x.thickness is not None]
    if free := [name for name in built if name not in costs.prices]:
        texts.append(f"cost.prices has no price for {', '.join(free)}, so it costs nothing")
    for key in (x for x in ("repair_ratio", "vary") if getattr(costs, x)):
        texts.append(f"cost.{key} has no effect on a whole-life cost. It is for design")
    used = [treatment_for(costs.treatments, mode) for mode in study.modes]
    for treatment in (x for x in costs.treatments if all(x is not other for other in used)):
        texts.append(f"the treatment {treatment.name!r} is never bought: others come first")
    if study.sections and study.sections.columns:
        texts.append(f"a comparison does not use the columns {', '.join(study.sections.columns)}")
    return (note("idle-key", text) for text in texts)


def of_optimum(section: SectionBatch, least: Floats, cheapest: Floats) -> Iterator[str]:
    """least: the thicknesses of the optima. cheapest: those of the least costs of all."""
    layer = section.study.design
    assert layer
    for bound in sorted({*least} & {layer.min or None, layer.max}):
        message = f"the least expected cost is at a bound of design, {bound:g} mm"
        yield note("no-optimum", f"{message}, so it may lie beyond")
    for thinnest in sorted({*cheapest} - {*least}):
        yield note(
            "no-optimum",
            f"the thinnest {layer.layer} allowed, {thinnest:g} mm, costs less than the optimum, if "
            "its treatments would really last as long on so weak a road",
        )
    for text in guide_rules.thickness_breaches(at_thicknesses(section, layer, least)):
        yield prefixed("at its least cost", text)


def unlike(designs: Mapping[str, SectionBatch]) -> Iterator[str]:
    """A design that is held to less, or carries less, looks cheaper than it is."""
    (first, usual), *others = ((name, _job(section)) for name, section in designs.items())
    for name, job in others:
        if differing := [what for what in job if job[what] != usual[what]]:
            yield caution(
                "unlike-designs",
                f"{name} and {first} differ in their {' and '.join(differing)}, so their costs "
                "are not for one job",
            )


def _job(section: SectionBatch) -> dict[str, Any]:
    """What should be the same in designs that compete, whatever its criteria are named."""
    study, inputs = section.study, inputs_of(section.study)

    def values(*owners: str) -> set[tuple[str, float]]:
        own = (x for x in inputs.values() if x.owner in owners and x.name not in study.rules)
        roles = ("count", "load", "limit")
        return {(x.key, section.central(x.name).item()) for x in own if x.role in roles}

    criteria, traffics = set[Any](), set[Any]()
    for name, criterion in study.modes.items():
        (owner, traffic), model = traffic_of(study, criterion), model_of(criterion)
        kind = criterion.distress or criterion.response
        criteria.add((kind, model and model.source, *sorted(values(name))))
        counting = traffic and (tuple(traffic.axles), traffic.growth_law, traffic.wander)
        traffics.add((counting, *sorted(values(owner, "axle"))))
    return {
        "criteria": criteria,
        "traffic": traffics,
        "seasons": [(x.weeks, x.share, x.temperature) for x in study.seasons],
        "targets": study.target and (study.target.beta, study.target.system, study.target.by_mode),
    }
