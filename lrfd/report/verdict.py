"""What a result comes to, in a headline and a few lines."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeVar

import pandas as pd

from lrfd.analyses.result import Result
from lrfd.report.words import Row, Words
from lrfd.ties import first_least

_MOST_LINES = 8
ResultT = TypeVar("ResultT", bound=Result)


class Verdict(NamedTuple):
    """`featured` is the row that matters most, whose section the figures show."""

    status: Literal["pass", "fail", "short", "undecided", "incomplete", "result"]
    headline: str
    lines: list[str]
    featured: Row


def final_verdict(verdict: Verdict, result: Result, words: Words) -> Verdict:
    """Shortened, and qualified by any sections that have no result."""
    status, headline, lines, featured = verdict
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


def least_row(rows: pd.DataFrame, key: Any) -> Row:
    return dict(rows.iloc[int(first_least(key.to_numpy(float)))])


def without_users_columns(result: ResultT) -> ResultT:
    """They come last in the rows. One called "note" or "bound" would be taken for a result."""
    count = len(result.study.sections.columns) if result.study.sections else 0
    if not count:
        return result
    frames = {name: result.to_frame(name) for name in result.tables}
    return replace(result, _tables=frames | {"rows": frames["rows"].iloc[:, :-count]})
