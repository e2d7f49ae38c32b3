"""How an analysis describes a table to be shown: its title, rows and columns."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

from lrfd.analyses.columns import column
from lrfd.models.criteria import SYSTEM
from lrfd.models.study import Study

ALL_PASS = "all pass"
MOST_SHOWN = 40
_EXTREMES = 10
PLACE = "governing_layer governing_positions governing_x governing_y"


class View(NamedTuple):
    title: str
    rows: pd.DataFrame
    columns: list[str]
    footnote: str = ""
    labels: Mapping[str, str] = MappingProxyType({})  # in place of some columns' own


def abridged(
    title: str,
    rows: pd.DataFrame,
    columns: str = "",
    worst: Any = None,
    what: str = "",
    footnote: str = "",
    most: int = MOST_SHOWN,
) -> View:
    """Every row if they are few. Otherwise the first, or those with the least `worst`.

    columns: their names, with spaces between. By default, all.
    """
    if len(rows) > most:
        title += f" ({_EXTREMES} of {len(rows):,} rows, {what or 'the first'}; --json has all)"
        order = slice(None) if worst is None else worst.to_numpy(float).argsort(kind="stable")
        rows = rows.iloc[order].head(_EXTREMES)
    return View(title, rows, columns.split() or list(rows.columns), footnote)


def pass_count(rows: pd.DataFrame, what: str) -> str:
    failed = int((~rows["passes"].astype(bool)).sum())
    return f"{what}: {failed:,} of {len(rows):,} FAIL" if failed else f"{what}: {ALL_PASS}"


def failing_first(rows: pd.DataFrame, margin: "pd.Series[float]") -> "pd.Series[float]":
    return margin.rank(pct=True, na_option="top") + rows["passes"].astype(float)


def scope(study: Study) -> str:
    """What a table's reliabilities are of."""
    if len(study.modes) == 1:
        return f"Reliability is against {next(iter(study.modes))} alone: nothing else is checked."
    return f"A mode's β and reliability are its own. The whole road's are the {SYSTEM}'s."


def whose_betas(view: View, *, of_road: bool = False) -> View:
    """With headings that say whether its β are each of one mode, or of the whole road."""
    whose = "road's" if of_road else "mode's"
    names = [x for x in view.columns if "β" in column(x).label or x == "reliability"]
    named = [x for x in names if "target" not in x and "road's" not in column(x).label]
    return view._replace(labels={x: f"{whose} {column(x).label}" for x in named})
