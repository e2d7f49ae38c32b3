"""What a result comes to, in a headline and a few lines."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeVar

import pandas as pd

from lrfd.analyses.check import Check
from lrfd.analyses.result import Result, cautions, failed_segments, on_paper
from lrfd.models.diagnostics import Diagnostic
from lrfd.report.words import Row, Words
from lrfd.ties import first_least

_MOST_LINES = 8
ResultT = TypeVar("ResultT", bound=Result)


class Verdict(NamedTuple):
    """`featured` is the row that matters most, whose section the figures show."""

    status: Literal["pass", "caution", "fail", "short", "undecided", "incomplete", "result"]
    headline: str
    lines: list[str]
    featured: Row
    cautions: Sequence[Diagnostic] = ()


def final_verdict(verdict: Verdict, result: Result, words: Words) -> Verdict:
    """Shortened, and qualified by any cautions, failed segments or sections with no result."""
    status, headline, lines, featured, _ = verdict
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], f"{len(lines) - _MOST_LINES} more such lines are left out."]
    if status != "fail" and (segments := failed_segments(result)):
        lines = [f"Station by station: {headline}", *lines]
        status, headline = "fail", f"The target is missed in {segments}."
    if result.failures:
        which = f"{len(result.failures):,} of {words.count:,} sections"
        lost = f"{which if words.many else 'Part of the analysis'} could not be finished."
        if status == "fail":
            lines = [lost, *lines]
        else:
            rest = f"Counting only what was finished: {headline}"
            status, headline, lines = "incomplete", lost, [rest, *lines]
    if status == "pass" and (outcome := on_paper(result)):
        aim = "check" if isinstance(result, Check) else "target"
        lines = [f"On paper: {headline}", *lines]
        status, headline = "caution", f"The {aim} is {outcome}."
    listed = cautions(result)
    if len(listed) > _MOST_LINES:
        lines = [f"{len(listed) - _MOST_LINES:,} more cautions are among the warnings.", *lines]
    return Verdict(status, headline, lines, featured, listed[:_MOST_LINES])


def least_row(rows: pd.DataFrame, key: Any) -> Row:
    return dict(rows.iloc[int(first_least(key.to_numpy(float)))])


def without_users_columns(result: ResultT) -> ResultT:
    """One called "note" or "bound" would be taken for a result."""
    rows = result._tables["rows"][result._own_columns()]
    return replace(result, _tables={**result._tables, "rows": rows})
