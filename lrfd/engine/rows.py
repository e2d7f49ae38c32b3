"""From the rows of a study's table to a batch of sections, and the rows that cannot be used."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lrfd.engine.sections import Failure, SectionBatch
from lrfd.errors import InputError
from lrfd.models import distributions
from lrfd.models.formulas import evaluate, names_in
from lrfd.models.guide_modulus import GuideModulus, cbr_rule
from lrfd.models.inputs import ABSENT, COV, FILM, Floats, Mask, Range, Uncertain, split
from lrfd.models.milling import milled_layers
from lrfd.models.pavement import instabilities, layer_inputs
from lrfd.models.solved_layers import soils_as_one
from lrfd.models.study import Study, inputs_of, updates_of, with_varied
from lrfd.response.ground import MAX_CONTRAST, anisotropic_layers

_COV = Range(0, 3, 'a COV from 0 to 3, such as 0.2 or "20%"', (True, True))
Faults = Iterator[tuple[int, str]]  # rows, each with a reason


def valid_sections(study: Study) -> tuple[SectionBatch, dict[int, Failure]]:
    """As `split_by_validity`, where there must be a valid one."""
    if not isinstance(study, Study):
        raise InputError(f"study is {study!r:.60}, but must be a Study: see load_study")
    batch, invalid = split_by_validity(study)
    if not len(batch):
        first = invalid[min(invalid)]
        raise InputError(f"no section is valid. Section {first.section}: {first.reason}")
    return batch, invalid


def every_section(study: Study) -> SectionBatch:
    """For an analysis that would be biased by leaving any out."""
    batch, invalid = valid_sections(study)
    if invalid:
        first = invalid[min(invalid)]
        raise InputError(f"section {first.section}: {first.reason}")
    return batch


def split_by_validity(study: Study) -> tuple[SectionBatch, dict[int, Failure]]:
    """The valid sections, and by row the others."""
    sections, known = study.sections, updates_of(study)
    if sections is None:
        alone = SectionBatch(study, np.zeros(1, np.intp), {})
        alone = replace(alone, updates=known.of(alone.labels)) if known else alone
        if faults := [*_too_unlike(alone), *_milled_too_deep(alone)]:
            raise InputError(faults[0][1])
        return alone, {}
    values = _with_absent_layers(study, dict(sections.values))
    values |= moduli_by_cbr(study, values)
    tableless = with_varied(study, values, sections=None, condition=None, _updates=None)
    rows = np.arange(len(sections))
    everyone = SectionBatch(
        tableless,
        rows,
        values,
        sections.names,
        table_size=len(rows),
        posterior=sections.posterior,
        updates=known.of(sections.names) if known else {},
    )
    reasons = dict(sections.invalid)
    checks = _bad_cells, _no_last_layer, _bad_formulas, _unstable, _too_unlike, _milled_too_deep
    for check in checks:
        for row, reason in check(everyone):
            reasons.setdefault(row, reason)
    valid = np.ones(len(sections), bool)
    valid[list(reasons)] = False
    failures = {row: Failure(sections.names[row], why, True) for row, why in reasons.items()}
    return everyone.take(valid), failures


def moduli_by_cbr(study: Study, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each of these values that is a fixed CBR, the modulus that the guide gives."""
    soils = [layer.name for layer in soils_as_one(study.layers)]
    return {
        f"{layer.name}.modulus": evaluate(
            cbr_rule(layer.name, layer.modulus, capped=layer.name not in soils), values
        )
        for layer in study.layers
        if isinstance(layer.modulus, GuideModulus)
        and f"{layer.name}.cbr" in values
        and f"{layer.name}.modulus" in study.inputs
    }


def _with_absent_layers(study: Study, values: dict[str, Floats]) -> dict[str, Floats]:
    """A thickness of 0 leaves a film too thin to matter. Its other cells may then be empty.

    A design may yet give the layer a thickness, so those take the study's values.
    """
    for layer in study.layers:
        thickness = f"{layer.name}.thickness"
        if not np.any(absent := values.get(thickness) == 0):
            continue
        for one in layer_inputs(layer):
            if (column := values.get(one.name)) is not None:
                empty = absent & ~one.range.holds(column)
                values[one.name] = np.where(empty, study.central[one.name], column)
            if (covs := values.get(one.name + COV)) is not None:
                empty = absent & ~_COV.holds(covs)
                values[one.name + COV] = np.where(empty, distributions.cov_of(one.given), covs)
        values[thickness] = np.where(absent, FILM if layer.new else ABSENT, values[thickness])
    return values


def _rows(wrong: Mask) -> list[int]:
    return np.flatnonzero(wrong).tolist()


def _bad_cells(batch: SectionBatch) -> Faults:
    for name, column in batch.values.items():
        one = inputs_of(batch.study).get(name)  # a column of COVs is no input
        allowed = one.range if one else _COV
        absent = batch.lacks(one.owner) if one and one.role == "layer" else False
        for row in _rows(~(allowed.holds(column) | absent)):
            yield row, allowed.complaint(name, column[row])
        if one and isinstance(one.given, Uncertain):
            for row in _rows(~distributions.can_move(one, column)):
                yield row, f"{name} is {column[row]:g}, to which its distribution cannot be scaled"


def _no_last_layer(batch: SectionBatch) -> Faults:
    last = batch.study.layers[-1].name
    for row in _rows(batch.lacks(last)):
        yield row, f"{last}.thickness is 0, but every section needs the layer on the rigid base"


def _bad_formulas(batch: SectionBatch) -> Faults:
    inputs = inputs_of(batch.study)
    for name, rule in batch.study.rules.items():
        one, column = inputs[name], batch.central(name)
        for row in _rows(~one.range.holds(column)):
            yield row, one.range.complaint(f"{name}, by its formula,", column[row])
        solved, named = one.role == "solved", names_in(rule)
        layer = split(one.owner)[0] if solved else one.owner
        for used in (inputs[x] for x in named):
            # A guide's rule that weighs a layer by its thickness holds without that layer too.
            weighed = solved and f"{used.owner}.thickness" in named
            if used.role == "layer" and used.key != "thickness" and not weighed:
                for row in _rows(batch.lacks(used.owner) & ~batch.lacks(layer)):
                    yield row, f"{name} follows {used.name}, but this row has no {used.owner}"


def _milled_too_deep(batch: SectionBatch) -> Faults:
    """Or in a layer that milling does not get down to."""
    depth = asphalt = np.zeros(len(batch))
    for layer in (reached := milled_layers(batch.study.layers)):
        if layer.milled is not None:
            own = batch.central(f"{layer.name}.milled")
            for row in _rows((own > 0) & (depth < asphalt - FILM)):
                yield row, f"{layer.name} is milled, but some of the layer above it is left"
            depth = depth + own
        asphalt = asphalt + batch.central(f"{layer.name}.thickness")
    limit = batch.study.design.max_milled if batch.study.design else None
    for row in _rows(depth > (np.inf if limit is None else limit)):
        yield row, f"{depth[row]:g} mm is milled, but design.max_milled is {limit:g} mm"
    for row in _rows(depth > asphalt + FILM):
        layers = " and ".join(layer.name for layer in reached)
        yield row, f"{depth[row]:g} mm is milled, but there is only {asphalt[row]:g} mm of {layers}"


def _unstable(batch: SectionBatch) -> Faults:
    for layer in anisotropic_layers(batch.study):
        yield from instabilities(layer, batch.central)


def _too_unlike(batch: SectionBatch) -> Faults:
    limit = MAX_CONTRAST / 100  # leaves room for scatter
    for upper, lower in pairwise(f"{layer.name}.modulus" for layer in batch.study.layers):
        one, other = batch.central(upper), batch.central(lower)
        for row in _rows((one > limit * other) | (other > limit * one)):
            yield row, f"{upper} and {lower} must be at most {limit:g} times apart"
