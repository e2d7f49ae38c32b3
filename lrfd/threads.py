"""How many threads the work at hand may use. A new thread starts with one, so none multiply."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from threading import Event
from typing import TypeVar

from lrfd.errors import InputError

Outcome = TypeVar("Outcome")
_allowed = ContextVar("threads", default=1)
_given_up: ContextVar[Event | None] = ContextVar("given up", default=None)


def allowed() -> int:
    """Every solve asks, so this is also where a thread learns that its run has been given up."""
    if (given_up := _given_up.get()) and given_up.is_set():
        raise CancelledError
    return _allowed.get()


def until(given_up: Event, job: Callable[[], Outcome]) -> Outcome:
    """Only the main thread hears an interrupt. This lets it stop a job on another."""
    _given_up.set(given_up)
    return job()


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
