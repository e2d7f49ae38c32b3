"""The `lrfd` command, and `python -m lrfd`."""

import gc
import os
import warnings

from lrfd.cli.entry import run


def main() -> None:
    # Much of a short run would go on searching the imported libraries for garbage.
    gc.set_threshold(1_000_000)
    # The analyses have threads of their own, with which BLAS's would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What a library says to its programmers is of no use to an engineer.
    for category in (DeprecationWarning, FutureWarning):
        warnings.simplefilter("ignore", category)
    try:
        run()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
