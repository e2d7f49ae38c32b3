"""A result's tables on a terminal."""

import sys
from collections.abc import Iterable, Sequence
from textwrap import fill, wrap

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from lrfd import display
from lrfd.analyses.columns import column
from lrfd.analyses.views import View
from lrfd.models.spelling import first_few

_TONES = {"FAIL": "bold red", "CAUTION": "bold yellow"}
_SPELT_OUT = str.maketrans(
    {"β": "beta", "φ": "phi", "γ": "gamma", "α": "alpha", "µ": "micro", "ε": "strain"}
    | {"≥": ">=", "≤": "<=", "∞": "inf", "²": "2"}
)


def as_printed(
    title: str, opening: Sequence[str], views: Iterable[View], units: display.Units
) -> str:
    # Wider than any table, so that Rich never cuts a number short to fit. On a dumb terminal it
    # heeds a width only with a height.
    console = Console(width=10_000, height=25, highlight=False)
    console.begin_capture()
    if title:
        console.print(plain_text(title, "bold"))
    for index, line in enumerate(opening):
        console.print(plain_text(line, "" if index else _TONES.get(line.split(":")[0], "bold")))
    for view in views:
        if view.rows.empty:
            continue
        console.print()
        console.print(plain_text(view.title, "bold"))
        console.print(_table(view, units))
        footnote = [line for text in view.footnote.splitlines() for line in wrap(text, 100)]
        for line in footnote + _notes(view):
            console.print(plain_text(line))
    return console.end_capture()


def _table(view: View, units: display.Units) -> Table:
    cells = display.as_text(view.rows, view.columns, units)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in map(str, cells):
        label = plain_text(column(name).label).plain
        unit, _ = display.shown_unit(name, units)
        lines = fill(label, max(8, *map(len, cells[name])), break_long_words=False)
        numeric = view.rows[name].dropna().infer_objects().dtype.kind in "fiu"
        table.add_column(
            Text(lines) + (Text("\n") + plain_text(f"({unit})") if unit else ""),
            justify="right" if numeric else "left",
        )
    for row in cells.itertuples(index=False):
        styles = ("bold red" if cell.startswith(("FAIL", "SHORT by")) else "" for cell in row)
        table.add_row(*map(plain_text, row, styles))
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
    if not (sys.stdout.encoding or "utf-8").lower().startswith("utf"):
        text = text.translate(_SPELT_OUT)
    return Text("".join(c if c.isprintable() else " " for c in text), style)
