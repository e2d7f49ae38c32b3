"""What a study states, and the answer cannot use."""

from collections.abc import Iterator

from lrfd.engine.modes import used_inputs
from lrfd.engine.sections import SectionBatch
from lrfd.models.axles import AxleClass, axle_count
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import SCATTER
from lrfd.models.study import Study, central_axle, inputs_of, traffic_of
from lrfd.models.traffic import Traffic

# What a criterion's own traffic would lose of the study's, with the value that changes nothing.
_ADDS_DAMAGE = {"load_factor": 1.0, "error": 1.0}


def _traffics(study: Study) -> dict[str, Traffic]:
    found = (traffic_of(study, criterion) for criterion in (None, *study.modes.values()))
    return {owner: traffic for owner, traffic in found if traffic}


def _classes(study: Study) -> list[AxleClass]:
    return [axle for traffic in _traffics(study).values() for axle in traffic.axles]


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
            remedy = (
                ". To vary the traffic's loads, give traffic.load_factor"
                if one.key == "load"
                else ""
            )
            yield caution("idle-load", f"{name} varies, but changes no damage: {hint}{remedy}")
        else:
            yield note("idle-input", f"{name} changes no damage, since no criterion depends on it")
    for owner in _traffics(study):
        if f"{owner}.error" not in used:
            yield note(
                "idle-key",
                f"no criterion counts the passes of {owner}, so its counts have no effect",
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
    standard, classes = study.axle, _classes(study)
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
        if not traffic.counts_by_day and traffic.growth != 0:
            counts = "the axles' totals" if traffic.axles else "esals"
            yield note(
                "idle-growth",
                f"{owner}.growth does not add to the traffic, because {counts} already count the "
                "whole design period. If they are for the first year, give their grown total, or "
                "per_day",
            )


def inherited_wheels(study: Study) -> Iterator[str]:
    standard, classes = central_axle(study), _classes(study)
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
