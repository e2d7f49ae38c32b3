"""A result on a terminal: its verdict, and tables that fit in 100 columns."""

import sys
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import Any, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from lrfd import display
from lrfd.analyses.columns import column
from lrfd.analyses.result import Result, views
from lrfd.analyses.views import View
from lrfd.models.spelling import first_few
from lrfd.report.assessment_verdict import opening
from lrfd.report.words import stated_failure

WIDTH = 100
_HEADINGS = (24, 15, 8)  # the widths that are tried for a heading, until the table fits
_GAP = 2  # between columns
_WIDEST_TEXT, _WIDEST_KEY = 44, 22  # beyond which a cell takes a second line
# A table that is too wide is printed in parts, and each repeats the columns that name its rows.
_KEYS = (
    "design",
    "year",
    "section",
    "segment",
    "mode",
    "group",
    "method",
    "season",
    "axle",
    "input",
)
# Where it is too wide, any of these that is the same in every row is said once, above it.
_SETTINGS = (
    "target_beta",
    "layer",
    "check",
    "method",
    "governing_positions",
    "positions",
    "axle_number",
)
_TONES = {"FAIL": "bold red", "CAUTION": "bold yellow"}
_SPELT_OUT = str.maketrans(
    {"β": "beta", "φ": "phi", "γ": "gamma", "α": "alpha", "µ": "micro", "ε": "strain"}
    | {"≥": ">=", "≤": "<=", "∞": "inf", "²": "2"}
)


def as_printed(result: Result, units: display.Units, *, styled: bool = True) -> str:
    # Wider than any table, so that Rich never cuts a number short to fit. On a dumb terminal it
    # heeds a width only with a height.
    colours: Any = "auto" if styled else None
    console = Console(
        width=10_000, height=25, highlight=False, color_system=colours, force_jupyter=False
    )

    def say(text: str, style: str = "") -> None:
        if text:
            console.print(plain_text(text, style), width=WIDTH)

    console.begin_capture()
    say(result.study.title, "bold")
    for index, line in enumerate(opening(result, units)):
        say(line, "" if index else _TONES.get(line.split(":")[0], "bold"))
    for index, view in enumerate(x for x in views(result) if not x.rows.empty):
        console.print()
        say(view.title, "bold")
        for width in _HEADINGS:
            if _fit(columns := _columns(view, units, width)):
                break
        if not _fit(columns):
            alike = [x for x in columns if x.name in _SETTINGS and len({*x.cells}) == 1]
            say("; ".join(f"{' '.join(x.heading.split())}: {x.cells[0]}" for x in alike))
            columns = [x for x in columns if x not in alike]
        for number, part in enumerate(_parts(columns)):
            if number:
                console.print()
            console.print(_table(part))
        meanings = [] if index else _failures(result, units)
        for line in [*view.footnote.splitlines(), *_notes(view), *meanings]:
            say(line)
    return "".join(f"{line.rstrip()}\n" for line in console.end_capture().strip("\n").splitlines())


def _failures(result: Result, units: display.Units) -> list[str]:
    """What failure means, in a result that is about failure."""
    if not {"damage", "passes", "phi"} & {*result._own_columns()}:
        return []
    meanings = {name: stated_failure(result.study, name, units) for name in result.study.modes}
    known = [f"by {name} means that {text}" for name, text in meanings.items() if text]
    return [f"Failure {'. Failure '.join(known)}."] if known else []


class _Column(NamedTuple):
    name: str
    heading: str
    cells: list[str]
    width: int
    numeric: bool


def _columns(view: View, units: display.Units, heading: int) -> list[_Column]:
    """heading: the width to which a heading may stretch a narrow column."""
    columns = []
    for name, texts in display.as_text(view.rows, view.columns, units).to_dict("list").items():
        cells = [plain_text(text).plain for text in texts]
        unit = display.shown_unit(name := str(name), units)[0]
        most = _WIDEST_KEY if name in _KEYS else _WIDEST_TEXT
        width = min(max(map(cell_len, cells)), most)
        parts = [view.labels.get(name, column(name).label), unit and f"({unit})"]
        lines = [
            line
            for text in ([" ".join(parts)] if heading == max(_HEADINGS) else parts)
            for line in wrap(plain_text(text).plain, max(heading, width), break_long_words=False)
        ]
        width = min(max(width, *map(cell_len, lines)), most)
        numeric = view.rows[name].dropna().infer_objects().dtype.kind in "fiu"
        columns.append(_Column(name, "\n".join(lines), cells, width, numeric))
    return columns


def _fit(columns: Sequence[_Column], room: int = WIDTH) -> bool:
    return sum(x.width + _GAP for x in columns) - _GAP <= room


def _parts(columns: Sequence[_Column]) -> Iterator[list[_Column]]:
    keys: list[_Column] = []
    point = ("x", "y", "z") if any(one.name == "z" for one in columns) else ()
    for one in columns:
        tells_apart = one.name in (*_KEYS, *point, "target_beta", "layer") and len({*one.cells}) > 1
        if tells_apart and _fit([*keys, one], WIDTH - _WIDEST_TEXT - _GAP):
            keys.append(one)
    part: list[_Column] = []
    for one in columns:
        if one not in part and not _fit([*part, one]):
            yield part
            part = list(keys)
        if one not in part:
            part.append(one)
    yield part


def _table(columns: Sequence[_Column]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for one in columns:
        justify: Any = "right" if one.numeric else "left"
        table.add_column(Text(one.heading), justify=justify, width=one.width, overflow="fold")
    for row in zip(*(one.cells for one in columns), strict=True):
        styles = ("bold red" if cell.startswith(("FAIL", "SHORT by")) else "" for cell in row)
        table.add_row(*map(Text, row, styles))
    return table


def _notes(view: View) -> list[str]:
    """Each note once, after the rows that it belongs to."""
    if "note" not in view.rows:
        return []
    keys = [key for key in ("section", "mode", "group", "method") if key in view.columns]
    owners: dict[str, dict[str, None]] = {}
    for row in view.rows.to_dict("records"):
        if isinstance(row["note"], str) and row["note"]:
            owner = " ".join(str(row[key]) for key in keys if isinstance(row.get(key), str))
            owners.setdefault(row["note"], {})[owner] = None
    lines = []
    for note, who in owners.items():
        names = first_few(list(who), 5)
        lines.append(f"note ({names}): {note}" if names else f"note: {note}")
    return lines


def plain_text(text: str, style: str = "") -> Text:
    """Users' text as it is: neither markup nor control codes."""
    if not (getattr(sys.stdout, "encoding", None) or "utf-8").lower().startswith("utf"):
        text = text.translate(_SPELT_OUT)
    return Text("".join(c if c.isprintable() else " " for c in text), style)
