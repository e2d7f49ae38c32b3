"""`check`: load and resistance factors applied to a section, with no reliability analysis."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from lrfd.analyses.basis import section_differences, study_differences, thinner_and_more_scattered
from lrfd.analyses.result import Result, join
from lrfd.analyses.system import system_differences
from lrfd.analyses.updating import as_surveyed
from lrfd.analyses.views import View, abridged, failing_first, pass_count
from lrfd.diagnostics.old_layers import thinner_than_sound
from lrfd.diagnostics.study import built_in_margin, missed_peak, model_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import BatchResult, Progress
from lrfd.engine.factored import check_for, group_labels, sides, size_by
from lrfd.engine.modes import require_criteria, used_inputs
from lrfd.engine.old_road import as_if_sound, excess_rise
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import Failure, SectionBatch
from lrfd.engine.targets import layer_to_size, may_go_without, with_thickness
from lrfd.engine.thickness_search import round_up
from lrfd.errors import InputError, one_of
from lrfd.history.loading import is_standard
from lrfd.models.criteria import DISTRESS_UNITS, limit_response, quantity_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.factors import Factors
from lrfd.models.formulas import input_named, same_name
from lrfd.models.study import Study, with_varied

_SIDES = {"strain": "strain", "stress": "MPa", "deflection": "mm"} | DISTRESS_UNITS
_THIN = "it passes as a thin surfacing, but some thicker layers fail"


class Check(Result):
    """The result of `check`.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        `section`, `mode`, `target_beta`, `check`, `phi`, `gamma`, `partial_factors`; the nominal
        `life` and `traffic`; the two sides of the inequality, `resistance` and `demand`; `passes`;
        the `layer` to size, its `thickness` and its `required_thickness`; a `note`; and the place
        that governs, as for an `Assessment`. For a limit, the sides are φ limit and γ response, in
        the `sides_unit`.
    """

    _JUDGES = "mode"

    def _views(self) -> Iterator[View]:
        rows = self.to_frame()
        yield abridged(
            pass_count(rows, "Check of resistance ≥ demand"),
            rows,
            "section mode target_beta check passes layer thickness required_thickness phi gamma "
            "resistance demand governing_layer",
            failing_first(rows, rows["thickness"] - rows["required_thickness"].astype(float)),
            "with the least margin",
        )


def check(
    study: Study,
    factors: Factors | Sequence[Factors] | None = None,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Check:
    """Apply each set of factors to each section that it is for. By default, the study's own sets.

    Inputs are at their nominal values, and none of them needs to be random.

    Parameters
    ----------
    study : Study
        The road, its traffic and its criteria.
    factors : Factors or list of Factors, optional
        One set or several. By default, the study's own.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    Check
        A `Check`, with thicknesses in mm.

    Examples
    --------
    >>> import lrfd
    >>> road = lrfd.load_example("highway")
    >>> factors = lrfd.Factors(mode="fatigue", check="life", phi=0.5, gamma=1.5)
    >>> lrfd.check(road, [factors]).to_frame()["passes"].tolist()
    [False]
    """
    study = as_surveyed(study, 0, workers, executor, progress)
    batch, invalid = valid_sections(study)
    require_criteria(study)
    sets = (factors,) if isinstance(factors, Factors) else tuple(factors or study.factors)
    if not sets:
        raise InputError("factors is missing: give phi and gamma, or a set saved by calibrate")
    sets = tuple(_for_study(study, one) for one in sets)
    factored = {name for one in sets for name in one.partial_factors}
    if factored - {*batch.names}:  # fixed inputs, which were built into a model or the load cases
        batch, invalid = valid_sections(with_varied(study, factored))
    warnings = [*study_differences(study, sets), *model_diagnostics(batch, factors=sets)]
    warnings += _misapplied(batch.study, sets)
    by_batch: list[BatchResult] = []
    covered = {own.mode: np.zeros(len(batch), bool) for own in sets}
    for done, own in enumerate(sets):
        members = np.ones(len(batch), bool)
        if own.group_column is not None:
            labels = group_labels(study, own.group_column, "the factors' group column")
            members = np.char.lower(labels[batch.rows]) == str(own.group).lower()
        covered[own.mode] |= members
        if not members.any():
            continue
        task, stage = partial(_check_batch, factors=own), batches.stage(progress, done, len(sets))
        by_batch += batches.results_of(task, batch.take(members), 2, executor, stage, workers)
    for mode, members in covered.items():
        for row, name in zip(batch.rows[~members].tolist(), batch.labels[~members], strict=True):
            invalid[row] = Failure(name, f"there are no {mode} factors for its group", True)
    if not by_batch:
        groups = ", ".join(dict.fromkeys(str(own.group) for own in sets))
        raise InputError(f"no section is in a group that the factors are for: {groups}")
    warnings += system_differences(batch, sets, by_batch, executor, workers)
    return Check(*join(study, by_batch, invalid, warnings))


def _misapplied(study: Study, sets: Sequence[Factors]) -> Iterator[str]:
    """Factors that change nothing, that add to a model's own margin, or that leave it none."""
    for own in sets:
        for name in own.partial_factors:
            if name not in used_inputs(study, own.mode):
                why = f"since {own.mode} does not depend on it"
                yield note("idle-key", f"the partial factor on {name} has no effect, {why}")
    for own in sets:
        if (margin := built_in_margin(study, own.mode)) and (own.phi, own.gamma) != (1, 1):
            yield note(
                "double-margin",
                f"{margin}, and the factors add to that margin unless they were calibrated with it",
            )
        bare = own.phi >= 1 >= own.gamma and not own.partial_factors and not own.ranges
        model = study.modes[own.mode].life_model
        if bare and model and model.scatter:
            yield caution(
                "lost-margin",
                f"{own.mode}.model has its margin off, and these factors add none, so half of the "
                "roads that just pass them fail. Turn the margin on, or use calibrated factors",
            )


def _for_study(study: Study, factors: Factors) -> Factors:
    """With the study's spelling of its mode. Factors that cannot be applied are refused."""
    if not isinstance(factors, Factors):
        raise InputError(f"factors has {factors!r:.60}, but needs lrfd.Factors")
    mode = same_name(factors.mode, study.modes)
    if mode not in study.modes:
        raise InputError(
            f"the factors are for {mode}, but the study has no such model: "
            f"its modes are {', '.join(study.modes)}"
        )
    by_input = {input_named(name, study.inputs): x for name, x in factors.partial_factors.items()}
    for name in by_input:
        if name in factors.ranges and name not in study.inputs:
            raise InputError(
                f"the factors were calibrated on other layers: they have a partial factor on "
                f"{name}, which is absent or derived here. Calibrate on roads like this one"
            )
        one_of("an input of partial_factors", name, study.inputs)
    kind = check_for(study.modes[mode], factors.check)
    return replace(factors, mode=mode, check=kind, partial_factors=by_input)


def _check_batch(batch: SectionBatch, factors: Factors) -> BatchResult:
    output, layer = BatchResult(), layer_to_size(batch.study)
    found, sized = sides(batch, factors), size_by(batch, factors, layer)
    required = round_up(sized.thickness, layer)
    if not layer.min:
        bare = sides(with_thickness(batch, layer, np.zeros(len(batch))), factors)
        required[sized.at_minimum & (bare.margin >= 0) & may_go_without(batch, layer)] = 0.0
    thickness = batch.central(f"{layer.layer}.thickness")
    passes, harmless = found.margin >= -1e-12, found.damage.harmless
    counted, criterion = found.damage.mode.has_life, batch.study.modes[factors.mode]
    output.warnings += missed_peak(batch, found.damage)

    notes = np.full(len(batch), "", object)
    resized = with_thickness(batch, layer, np.where(sized.passes, required, thickness))
    if (high := (excess_rise(resized) > 0) & (excess_rise(batch) == 0)).any():
        message = "the required thickness would raise the surface by more than design.max_rise"
        output.warnings.append(caution("too-high", message, batch.labels[high]))
    if (sound := as_if_sound(resized)) is not resized:
        thinner = sized.passes & (sides(sound, factors).margin < 0)
        if thinner.any():
            output.warnings.append(thinner_than_sound(batch.labels[thinner]))
    # The standard axles that stand for other loads depend on the road, as it was calibrated.
    traffic = (found if is_standard(batch.study, criterion) else sides(resized, factors)).traffic
    for members, remark, warning in (
        *section_differences(batch, resized, factors, traffic),
        *thinner_and_more_scattered(batch, resized, factors),
    ):
        notes[members] += f"{remark}; "
        output.warnings.append(warning)
    thin = passes & ~found.damage.unplaced
    for members, text in (
        (found.damage.unplaced, "it has no such layer"),
        (harmless & ~found.damage.unplaced, "the layer is in compression, and takes no damage"),
        (~sized.passes & ~passes, "no thickness within the bounds passes"),
        (thin & ~sized.passes, _THIN),
        (np.isfinite(sized.ceiling), "only a window passes, and the thickest layers fail again"),
        (thin & sized.passes & (thickness < sized.thickness - 0.01) & ~sized.at_minimum, _THIN),
    ):
        notes[members] += f"{text}; "
    columns = {
        "mode": factors.mode,
        "target_beta": factors.target_beta,
        "check": factors.check,
        "phi": factors.phi,
        "gamma": factors.gamma,
        "partial_factors": [dict(factors.partial_factors)] * len(batch),
        "life": np.where(harmless, np.inf, found.life) if counted else np.nan,
        "traffic": found.traffic if counted else np.nan,
        "resistance": np.where(harmless & counted, np.inf, found.resistance),
        "demand": found.demand,
        "passes": passes,
        "layer": layer.layer,
        "thickness": np.where(batch.lacks(layer.layer), 0.0, thickness),
        "required_thickness": np.where(sized.passes, required.astype(object), np.array(None)),
        "note": [text.removesuffix("; ") for text in notes],
        **found.damage.place(),
        "sides_unit": None if counted else _SIDES[quantity_of(limit_response(criterion))],
    }
    output.add("rows", batch.rows, columns)
    return output
