"""How many threads the work at hand may use. A new thread starts with one, so none multiply."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

from lrfd.errors import InputError

_allowed = ContextVar("threads", default=1)


def allowed() -> int:
    return _allowed.get()


@contextmanager
def allowing(count: int) -> Iterator[None]:
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


def count_of(workers: int | None) -> int:
    """Every core, unless the user gave a number."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"workers is {workers!r:.40}, but must be a whole number, 1 or more")
    return int(workers)
