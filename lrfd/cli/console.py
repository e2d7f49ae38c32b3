"""Tables, messages and the progress bar on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from textwrap import fill

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from lrfd import display
from lrfd.analyses.columns import column
from lrfd.analyses.result import Result
from lrfd.analyses.views import View

_MOST_MESSAGES = 20
_PROGRESS_AFTER = 1.0  # seconds
_SPELT_OUT = str.maketrans(
    {"β": "beta", "φ": "phi", "γ": "gamma", "α": "alpha", "µ": "micro", "ε": "strain"}
    | {"≥": ">=", "≤": "<=", "∞": "inf", "²": "2"}
)


def print_views(title: str, views: Iterable[View], units: display.Units) -> None:
    # Wider than any table, so that Rich never cuts a number short to fit.
    console = Console(width=10_000, highlight=False)
    if title:
        console.print(_text(title, "bold"))
    for view in views:
        if view.rows.empty:
            continue
        console.print()
        console.print(_text(view.title, "bold"))
        console.print(_table(view, units))
        for line in _notes(view):
            console.print(_text(line))


def print_problems(result: Result) -> None:
    failures = [f"section {x.section}: {x.reason}" for x in result.failures[:_MOST_MESSAGES]]
    for kind, shown, total in (
        ("warning", result.warnings[:_MOST_MESSAGES], len(result.warnings)),
        ("error", failures, len(result.failures)),
    ):
        for message in shown:
            print(f"{kind}:", _text(message).plain, file=sys.stderr)
        if total > len(shown):
            print(f"{kind}: and {total - len(shown):,} more: --json has all", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    """On a terminal, a bar that appears once the work has proved slow."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)
    timer = threading.Timer(_PROGRESS_AFTER, bar.start)
    timer.start()
    try:
        yield lambda done: bar.update(task, total=1, completed=done)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()


def _table(view: View, units: display.Units) -> Table:
    cells = display.as_text(view.rows, view.columns, units)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in map(str, cells):
        label = _text(column(name).label).plain
        unit, _ = display.shown_unit(name, units)
        lines = fill(label, max(8, *map(len, cells[name])), break_long_words=False)
        numeric = view.rows[name].dropna().infer_objects().dtype.kind in "fiu"
        table.add_column(
            Text(lines) + (Text("\n") + _text(f"({unit})") if unit else ""),
            justify="right" if numeric else "left",
        )
    for row in cells.itertuples(index=False):
        table.add_row(*(_text(cell, "bold red" if cell == "FAIL" else "") for cell in row))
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
        names = ", ".join(list(who)[:5]) + (f" and {len(who) - 5} more" if len(who) > 5 else "")
        lines.append(f"note ({names}): {note}" if names else f"note: {note}")
    return lines


def _text(text: str, style: str = "") -> Text:
    """Users' text as it is: neither markup nor control codes."""
    if not (sys.stdout.encoding or "utf-8").lower().startswith("utf"):
        text = text.translate(_SPELT_OUT)
    return Text("".join(c if c.isprintable() else " " for c in text), style)
