"""A result's rows as a CSV file that is safe to open in a spreadsheet."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from lrfd.analyses.columns import column, spread
from lrfd.analyses.result import Result, cautions
from lrfd.display import DISTRESS_COLUMNS, Units, distress_unit_shown, shown_unit
from lrfd.io.output import replacing

# A spreadsheet that splits on semicolons or tabs starts a new cell after one, quoted or not.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
_NUMBER = re.compile(r"[-+][\d.,]*([eE][-+]?\d+)?")


def write_csv(result: Result, path: Path, units: Units = "si") -> None:
    """The rows, then any sections that failed. Only US units are named in the header."""
    rows = result.to_frame()
    users = result.study.sections.columns if result.study.sections else {}
    if "unit" in result._own_columns():
        rows = _with_distress_shown(rows, result._own_columns(), units)
    columns = {}
    for name in rows:
        unit, scale = "", 1.0
        if units == "us" and name not in users and column(str(name)).unit in ("mm", "MPa"):
            unit, scale = shown_unit(str(name), units)
        for key, cells in spread(rows[name]).items():
            columns[f"{key} ({unit})" if unit else key] = (
                cells.astype(float) * scale if unit else cells
            )
    table = pd.DataFrame(columns)
    if cautions(result) and any(codes := _caution_codes(result)):
        table["cautions_" if "cautions" in table else "cautions"] = codes
    if result.failures:
        reason = "failure_" if "failure" in table else "failure"
        failed = pd.DataFrame([x[:2] for x in result.failures], columns=["section", reason])
        # As objects, whole numbers stay whole beside the empty cells.
        table = pd.concat([table.astype(object), failed], ignore_index=True)

    header = [_defused(name) for name in table]
    ascii_only = "".join(header).isascii()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        texts = [text for text in table[name].unique().tolist() if isinstance(text, str)]
        ascii_only &= "".join(texts).isascii()
        if any(map(_FORMULA.search, texts)):
            table[name] = table[name].astype(object).map(_defused)
    # Excel needs the byte-order mark to read other letters, and some scripts trip over it.
    with replacing(path, "utf-8" if ascii_only else "utf-8-sig") as file:
        table.to_csv(file, index=False, header=header, lineterminator="\r\n")


def _with_distress_shown(rows: pd.DataFrame, own: list[str], units: Units) -> pd.DataFrame:
    """Each row names its own unit."""
    shown = {unit: distress_unit_shown(unit, units) for unit in rows["unit"].unique()}
    scales = rows["unit"].map(lambda unit: shown[unit][1]).astype(float)
    scaled = {name: rows[name] * scales for name in DISTRESS_COLUMNS if name in own}
    return rows.assign(**scaled, unit=rows["unit"].map(lambda unit: shown[unit][0]))


def _caution_codes(result: Result) -> list[str]:
    """For each row, since a file is passed on without the warnings that were printed."""
    applies = defaultdict(set)
    for x in cautions(result):
        for section in x.sections or result.section:
            applies[section].add(x.code)
    return [" ".join(sorted(applies.get(section, ()))) for section in result.section]


def _defused(cell: Any) -> Any:
    """An apostrophe makes a spreadsheet take what follows as text."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    return _FORMULA.sub(r"\1'", cell)
