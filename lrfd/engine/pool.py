"""Jobs on several cores at once, with their outcomes in order.

About half of a search for design points is Python, which threads take turns at. So where it is
safe, the workers are forks of this process: they start at once, with all that it has compiled.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from typing import Any

from lrfd.errors import AnalysisError
from lrfd.threads import Outcome, until

# The name of a thread that holds no lock that an analysis needs.
BYSTANDER = "lrfd-bystander"

_inherited: list[Callable[[], Any]] = []  # in a fork: the jobs, which so need no pickling


def in_parallel(jobs: Sequence[Callable[[], Outcome]], workers: int) -> Iterator[Outcome]:
    return _on_forks(jobs, workers) if _may_fork() else _on_threads(jobs, workers)


def _may_fork() -> bool:
    """Another thread, as a notebook has, could hold a lock that the fork would wait on for ever."""
    others = [x for x in threading.enumerate() if x is not threading.current_thread()]
    alone = all(thread.name == BYSTANDER for thread in others)
    return sys.platform == "linux" and alone and multiprocessing.parent_process() is None


def _on_threads(jobs: Sequence[Callable[[], Outcome]], workers: int) -> Iterator[Outcome]:
    given_up = threading.Event()
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield from pool.map(partial(until, given_up), jobs)
        finally:
            given_up.set()


def _on_forks(jobs: Sequence[Callable[[], Outcome]], workers: int) -> Iterator[Outcome]:
    try:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _begin, (jobs,))
    except (OSError, NotImplementedError):  # some sandboxes have no semaphores
        yield from _on_threads(jobs, workers)
        return
    others, forks = set(multiprocessing.active_children()), set()
    try:
        try:
            outcomes = pool.map(_run, range(len(jobs)))
        finally:  # every worker is forked with the first job, so a later child is not ours
            forks = set(multiprocessing.active_children()) - others
        for outcome, raised in outcomes:
            for warning in raised:
                warnings.warn(warning, stacklevel=2)
            yield outcome
    except BrokenExecutor:
        raise AnalysisError(
            "a worker was stopped, most likely for lack of memory: use fewer workers"
        ) from None
    except BaseException:  # an error or an interrupt should not wait for the other jobs
        for process in forks:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _begin(jobs: Sequence[Callable[[], Any]]) -> None:
    _inherited[:] = jobs
    sys.stderr = sys.__stderr__  # not through a progress bar
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(index: int) -> tuple[Any, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as caught:
        return _inherited[index](), [warning.message for warning in caught]
