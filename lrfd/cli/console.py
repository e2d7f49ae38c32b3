"""Messages and the progress bar on a terminal."""

import errno
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from rich.console import Console

from lrfd.analyses.result import Result, cautions_first, labelled
from lrfd.engine.pool import BYSTANDER
from lrfd.io.output import discard
from lrfd.report.console import plain_text

_MOST_MESSAGES = 20
_PROGRESS_AFTER, _REFRESH = 1.0, 0.1  # seconds


def print_problems(result: Result) -> None:
    failures = [f"section {x.section}: {x.reason}" for x in result.failures[:_MOST_MESSAGES]]
    warnings = [labelled(x) for x in cautions_first(result)[:_MOST_MESSAGES]]
    for kind, shown, total in (
        ("warning", warnings, len(result.diagnostics)),
        ("error", failures, len(result.failures)),
    ):
        for message in shown:
            print(f"{kind}:", plain_text(message).plain, file=sys.stderr)
        if total > len(shown):
            print(f"{kind}: and {total - len(shown):,} more: --json has all", file=sys.stderr)


@contextmanager
def unless_closed(stream: TextIO) -> Iterator[None]:
    """A reader such as `head` may stop early. That loses no warning, and is no failure."""
    try:
        yield
        stream.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows's
            raise
        discard(stream)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    """On a terminal, a bar that appears once the work has proved slow."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    options: dict[str, Any] = {"transient": True, "redirect_stdout": False, "auto_refresh": False}
    bar = Progress(*columns, console=Console(stderr=True), **options)
    task, ended = bar.add_task("", total=None), threading.Event()

    def show() -> None:
        if not ended.wait(_PROGRESS_AFTER):
            with bar:
                while not ended.wait(_REFRESH):
                    bar.refresh()

    drawing = threading.Thread(target=show, name=BYSTANDER, daemon=True)
    drawing.start()
    try:
        yield lambda done: bar.update(task, total=1, completed=done)
    finally:
        ended.set()
        drawing.join()
