"""An assessment's verdict, and the lines that open the console. It draws nothing."""

import pandas as pd

from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.assessment.targets import against_targets
from lrfd.analyses.design.rows import falls_short
from lrfd.analyses.result import Result, failed_segments, on_paper
from lrfd.display import Units
from lrfd.engine.modes import fixed_modes, random_modes
from lrfd.report.verdict import Verdict, final_verdict, least_row, without_users_columns
from lrfd.report.words import Row, Words, method_name


def opening(result: Result, units: Units) -> list[str]:
    """The lines that go before a result's tables.

    An assessment has them if anything passes or fails. A design or a check has its verdict in its
    table's title, so it has them only if its rows pass and that is not the whole truth.
    """
    if isinstance(result, Assessment):
        result = without_users_columns(result)
        verdict = AssessmentVerdict(result, Words(result, units)).verdict()
    elif result._JUDGES and (on_paper(result) or failed_segments(result)) and _rows_pass(result):
        verdict = Verdict("pass", "No row fails.", [], {})
    else:
        return []
    if verdict.status == "result":
        return []
    verdict = final_verdict(verdict, result, Words(result, units))
    headline, *lines = (x[:1].upper() + x[1:] for x in (verdict.headline, *verdict.lines))
    listed = [f"Caution ({x.code}): {x}" for x in verdict.cautions]
    return [f"{verdict.status.upper()}: {headline}", *listed, *lines]


def _rows_pass(result: Result) -> bool:
    rows = without_users_columns(result).to_frame()
    if "passes" not in rows or not rows["passes"].all():
        return False
    return "shortfall" not in rows or not falls_short(rows).any()


class AssessmentVerdict:
    def __init__(self, result: Assessment, words: Words) -> None:
        self.result, self.study, self.words = result, result.study, words

    def verdict(self) -> Verdict:
        if not random_modes(self.study):
            return self._by_damage()
        found = self._against_targets() if self.study.target else self._without_target()
        if not fixed_modes(self.study):
            return found
        fixed = self._by_damage()
        decisive = fixed if fixed.status == "fail" != found.status else found
        return decisive._replace(lines=[*fixed.lines, *found.lines])

    def _by_damage(self) -> Verdict:
        """Of the modes that have nothing random."""
        words, rows, lines = self.words, self.result.to_frame(), []
        rows = rows[rows["mode"].isin(fixed_modes(self.study))]
        for mode, alike in rows.groupby("mode", sort=False, observed=True):
            row = least_row(alike, -alike["damage"])
            outcome = "fails" if row["damage"] > 1 else "passes"
            found = f"a damage of {words.text(row, 'damage')}{words.where(row)}"
            found += f", in {layer}" if (layer := words.text(row, "governing_layer")) else ""
            lines.append(f"{words.at_worst}{mode} has {found}: it {outcome}.")
        worst, failed = least_row(rows, -rows["damage"]), rows[rows["damage"] > 1]
        if len(failed):
            who = f"{words.share(failed)} have" if words.many else "The section has"
            return Verdict("fail", f"{who} a damage above 1.", lines, worst)
        return Verdict("pass", f"{words.every_section} has a damage of at most 1.", lines, worst)

    def _without_target(self) -> Verdict:
        words = self.words
        rows = self.result.to_frame().dropna(subset="beta")
        weakest = [least_row(own, own["beta"]) for _, own in rows.groupby("mode", observed=True)]
        weakest.sort(key=lambda row: row["beta"])
        first, *lines = (f"{words.at_worst}{x['mode']} has {_assessed(x, words)}." for x in weakest)
        lines.append("The study sets no target, so nothing passes or fails.")
        return Verdict("result", first, lines, weakest[0])

    def _against_targets(self) -> Verdict:
        words = self.words
        levels = against_targets(self.result)
        judged, lines = pd.concat(levels, ignore_index=True), []
        for _, own in judged.groupby(["target_beta", "mode"], sort=False, observed=True):
            missed, unsure = own[own["misses"]], own[~own["meets"] & ~own["misses"]]
            rows = next(rows for rows in (missed, unsure, own) if len(rows))
            row = least_row(rows, rows["beta"])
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
        worst = least_row(among, among["beta"] - among["target_beta"])
        target = "the target" if len(levels) == 1 else "one or more of the targets"
        if len(missed):
            who = f"{words.share(missed)} miss" if words.many else "The section misses"
            return Verdict("fail", f"{who} {target}.", lines, worst)
        if not judged["meets"].all():
            why = "A bound, or a sampler's 95% interval, leaves room on both sides of the target."
            return Verdict(
                "undecided", f"The analysis cannot decide {target}.", [why, *lines], worst
            )
        plural = "s" if len(levels) > 1 else ""
        return Verdict("pass", f"{words.every_section} meets the target{plural}.", lines, worst)


def _assessed(row: Row, words: Words) -> str:
    return f"{words.beta(row)} by {method_name(row['method'])}{words.where(row)}"
