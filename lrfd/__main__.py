"""The `lrfd` command, and `python -m lrfd`."""

import atexit
import gc
import os
import sys
import warnings
from contextlib import suppress

from lrfd.cli.entry import run


def main() -> None:
    # Much of a short run would go on searching the imported libraries for garbage.
    gc.set_threshold(1_000_000)
    # The analyses have threads of their own, with which BLAS's would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What a library says to its programmers is of no use to an engineer.
    for category in (DeprecationWarning, FutureWarning):
        warnings.simplefilter("ignore", category)
    status: list[int] = []
    atexit.register(_leave, status)  # the first to be registered is the last to run
    try:
        run()
    except SystemExit as stop:
        if isinstance(stop.code, int):
            status.append(stop.code)
        raise
    finally:
        gc.freeze()


def _leave(status: list[int]) -> None:
    """Once all else is cleaned up. To free the libraries' objects one by one would take 0.06 s."""
    if status:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status[0])


if __name__ == "__main__":
    main()
