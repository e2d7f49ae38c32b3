"""What a reviewer reads first: whether the road does what was asked, and how sure that is."""

import math
from typing import Any, Literal, NamedTuple

import pandas as pd

from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.assessment.targets import against_targets
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.check import Check
from lrfd.analyses.columns import number
from lrfd.analyses.design import Design
from lrfd.analyses.least_cost import LeastCost
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.engine import limit_states
from lrfd.io.report.words import Row, Words, method_name, thicknesses

_MOST_LINES = 8


class Verdict(NamedTuple):
    """`featured` is the row that matters most, whose section the figures show."""

    status: Literal["pass", "fail", "undecided", "incomplete", "result"]
    headline: str
    lines: list[str]
    featured: Row


def verdict(result: Result, units: Units) -> Verdict:
    words = Words(result, units)
    if isinstance(result, Assessment):
        found = _assessment(result, words) if result.study.target else _no_target(result, words)
    elif isinstance(result, Design | LeastCost):
        found = _design(result, words)
    elif isinstance(result, Calibration):
        found = _calibration(result, words)
    elif isinstance(result, Check):
        found = _check(result, words)
    else:
        found = _responses(result, words)
    status, headline, lines, featured = found
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], f"{len(lines) - _MOST_LINES} more such lines are left out."]
    if result.failures:
        which = f"{len(result.failures):,} of {words.count:,} sections" * words.many
        lost = f"{which or 'Part of the analysis'} could not be finished."
        if status == "fail":
            lines = [lost, *lines]
        else:
            rest = f"Counting only what was finished: {headline}"
            status, headline, lines = "incomplete", lost, [rest, *lines]
    return Verdict(status, headline, lines, featured)


def _least(rows: pd.DataFrame, key: Any) -> Row:
    return dict(rows.iloc[int(key.to_numpy(float).argmin())])


def _assessed(row: Row, words: Words) -> str:
    return f"{words.beta(row)} by {method_name(row['method'])}{words.where(row)}"


def _no_target(result: Assessment, words: Words) -> Verdict:
    rows = result.to_frame()
    weakest = [_least(own, own["beta"]) for _, own in rows.groupby("mode", observed=True)]
    weakest.sort(key=lambda row: row["beta"])
    lead = "At worst, " if words.many else ""
    first, *lines = (f"{lead}{row['mode']} has {_assessed(row, words)}." for row in weakest)
    lines.append("The study sets no target, so nothing passes or fails.")
    return Verdict("result", first, lines, weakest[0])


def _assessment(result: Assessment, words: Words) -> Verdict:
    levels = against_targets(result)
    judged, lines = pd.concat(levels, ignore_index=True), []
    for _, own in judged.groupby(["target_beta", "mode"], sort=False, observed=True):
        missed, unsure = own[own["misses"]], own[~own["meets"] & ~own["misses"]]
        rows = next(rows for rows in (missed, unsure, own) if len(rows))
        row = _least(rows, rows["beta"])
        found, against = _assessed(row, words), f"against {words.target(row)}"
        if words.many:
            said = [f"missed by {words.share(missed)}"] if len(missed) else []
            said += [f"undecided in {words.share(unsure)}"] if len(unsure) else []
            outcome = ", and ".join(said) or "met"
            lines.append(f"{row['mode']}, {against}: {outcome}. At worst, {found}.")
        else:
            outcome = "missed" if len(missed) else "undecided" if len(unsure) else "met"
            lines.append(f"{row['mode']} has {found}, {against}: {outcome}.")
    if judged["method"].nunique() > 1:
        cases = judged.groupby(["section", "mode", "target_beta"], observed=True)
        if cases[["meets", "misses"]].any().all(axis=1).any():
            lines.insert(0, "The methods disagree. A target is missed if any method misses it.")

    missed = judged[judged["misses"]]
    among = missed if len(missed) else judged
    worst = _least(among, among["beta"] - among["target_beta"])
    target = "the target" if len(levels) == 1 else "one or more of the targets"
    if len(missed):
        who = f"{words.share(missed)} miss" if words.many else "The section misses"
        return Verdict("fail", f"{who} {target}.", lines, worst)
    if not judged["meets"].all():
        why = "A bound, or a sampler's 95% interval, leaves room on both sides of the target."
        return Verdict("undecided", f"The analysis cannot decide {target}.", [why, *lines], worst)
    who, plural = "Every" if words.many else "The", "s" if len(levels) > 1 else ""
    return Verdict("pass", f"{who} section meets the target{plural}.", lines, worst)


def _design(result: Design | LeastCost, words: Words) -> Verdict:
    priced = isinstance(result, LeastCost)

    def size(row: Row) -> str:
        layers = thicknesses(row).items()
        parts = [f"{words.value({'thickness': h}, 'thickness')} of {name}" for name, h in layers]
        return " and ".join(parts) + (f", at {words.value(row, 'cost')}," if priced else "")

    def stated(row: Row) -> str:
        gives = f"gives {words.beta(row)} in {row['governing_mode']}, against {words.target(row)}"
        return f"{'' if row['passes'] else 'at best, '}{size(row)} {gives}."

    rows, key = result.to_frame(), "cost" if priced else "thickness"
    failed, passed = rows[~rows["passes"]], rows[rows["passes"]]
    worst = _least(failed, failed["beta"]) if len(failed) else _least(rows, -rows[key])
    if words.many:
        headline = "Every section can be sized to its target."
        which = "worst" if len(failed) else "dearest" if priced else "thickest"
        lines = [f"The {which} is section {worst['section']}: {stated(worst)}"]
        if len(passed):
            low, high = (words.value(_least(passed, s * passed[key]), key) for s in (1, -1))
            lines.append(f"The designs that pass have a {key} of {low} to {high}.")
    else:
        headline = (
            "Every target can be met." if len(rows) > 1 else f"{size(worst)} meets the target."
        )
        lines = [stated(row) for row in rows.to_dict("records")]
        if "optimum" in result.tables:
            best = dict(result.to_frame("optimum").iloc[0])
            lines.append(
                f"With repairs, the least expected cost is {words.value(best, 'expected_cost')}: "
                f"{size(best)} gives {words.beta(best)}."
            )
    if len(failed):
        where = f" in {words.share(failed)}" if words.many else ""
        target = "A target" if len(rows) > words.count else "The target"
        return Verdict("fail", f"{target} cannot be met within the bounds{where}.", lines, worst)
    return Verdict("pass", headline, lines, worst)


def _calibration(result: Calibration, words: Words) -> Verdict:
    rows, lines = result.to_frame(), []
    if len(unfitted := rows[~rows["fitted"]]):
        lines.append(f"{words.share(unfitted)} are left out of a fit, and of its range of β.")
    for row in result.to_frame("factors").to_dict("records"):
        group = "" if pd.isna(row["group"]) else f" in group {row['group']}"
        partial = ", with the partial factors below," if row["partial_factors"] else ""
        phi, gamma = words.text(row, "phi"), words.text(row, "gamma")
        ends = [words.text(row, f"beta_{end}") for end in ("min", "max")]
        sampled = [words.text(row, f"sampled_beta_{end}") for end in ("min", "max")]
        lines.append(
            f"{row['mode']}{group}, for {words.target(row)}: φ = {phi} and γ = {gamma}{partial} "
            f"give β from {' to '.join(ends)}. Sampled, those two are {' and '.join(sampled)}."
        )
    fitted = rows[rows["fitted"]]
    miss = (fitted["lrfd_beta"] - fitted["target_beta"]).abs()
    within = math.ceil(100 * miss.max()) / 100
    which = "the" if not words.many else "every fitted" if len(unfitted) else "every"
    headline = f"By FORM, the factors put {which} section within {within:.2f} of the target β."
    return Verdict("result", headline, lines, _least(fitted, -miss))


def _check(result: Check, words: Words) -> Verdict:
    def stated(row: Row) -> str:
        needed = words.value(row, "required_thickness")
        if pd.isna(row["required_thickness"]):
            needed = "more than the bounds allow"
        resistance, demand = words.text(row, "resistance"), words.text(row, "demand")
        if resistance == demand:
            resistance, demand = (number(row[k], 8) for k in ("resistance", "demand"))
        return (
            f"{row['mode']}{words.where(row)}, with φ = {words.text(row, 'phi')} and "
            f"γ = {words.text(row, 'gamma')}: resistance {resistance} "
            f"{'≥' if row['passes'] else '<'} demand {demand}. It has "
            f"{words.value(row, 'thickness')} of {row['layer']}, and needs {needed}."
        )

    rows, lines = result.to_frame(), []
    failed = rows[~rows["passes"]]
    among = failed if len(failed) else rows
    spare = among["thickness"] - among["required_thickness"].astype(float).fillna(math.inf)
    worst = _least(among, spare)
    if unchecked := [mode for mode in result.study.modes if not rows["mode"].eq(mode).any()]:
        lines.append(f"{unchecked[0]} is not checked, because there are no factors for it.")
    if any("outside the range" in text for text in result.warnings):
        lines.append("Some inputs lie outside the range that the factors were calibrated on.")
    if words.many:
        lines.append(f"The worst is {stated(worst)}")
    else:
        lines += map(stated, rows.to_dict("records"))
    if len(failed):
        who = f"{words.share(failed)} fail" if words.many else "The section fails"
        return Verdict("fail", f"{who} the check.", lines, worst)
    who, what = "Every" if words.many else "The", f" for {worst['mode']}" if unchecked else ""
    return Verdict("pass", f"{who} section passes the check{what}.", lines, worst)


def _responses(result: Result, words: Words) -> Verdict:
    study, rows, lines = result.study, result.to_frame().dropna(axis="columns"), []
    upper, lower = (study.layers[i].name for i in limit_states.mechanics_of(study).critical_layers)
    for name, what in (
        ("tensile_strain", f"tensile strain at the bottom of {upper}"),
        ("compressive_strain", f"compressive strain at the top of {lower}"),
        ("deflection", "deflection"),
    ):
        if name in rows:
            row, verb = _least(rows, -rows[name]), "reaches" if len(rows) > 1 else "is"
            where = words.where(row) + (f" ({row['season']})" if study.seasons else "")
            lines.append(f"The {what} {verb} {words.value(row, name)}{where}.")
    last = "All are under the standard axle, at the nominal inputs. Nothing passes or fails."
    return Verdict("result", lines[0], [*lines[1:], last], _least(rows, -rows["tensile_strain"]))
