"""Any number of workers, as forks or as threads, gives the same digits."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

import lrfd
from lrfd import threads
from lrfd.engine import batches, pool
from tests.lrfd.analyses.test_network import network
from tests.lrfd.studies import example

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(params=[pytest.param(True, marks=linux), False], ids=["forks", "threads"])
def _either_kind(request, monkeypatch):
    monkeypatch.setattr(pool, "_may_fork", lambda: request.param)
    monkeypatch.setattr(batches, "_SECTIONS", 128)


@pytest.mark.usefixtures("_either_kind")
@pytest.mark.parametrize(
    ("analysis", "count"),
    [
        (lrfd.assess, 500),
        (partial(lrfd.assess, methods=["monte-carlo", "subset-simulation"], samples=3000), 4),
        (partial(lrfd.assess, methods=["monte-carlo", "importance-sampling"], samples=40_000), 1),
        (lrfd.design, 40),
        (lrfd.calibrate, 40),
        (lrfd.respond, 500),
    ],
)
def test_the_same_digits(analysis, count):
    one, three = (analysis(network(count), workers=n) for n in (1, 3))
    assert one.warnings == three.warnings
    for table in one.tables:
        pd.testing.assert_frame_equal(one.to_frame(table), three.to_frame(table), check_exact=True)


@pytest.mark.usefixtures("_either_kind")
def test_an_error_in_a_worker_is_raised_here():
    model = lrfd.FormulaModel(formula="1e6 / strain / 1e4 * (asphalt.thickness - 85)")
    study = replace(network(500), fatigue=lrfd.FailureMode(model))
    with pytest.raises(lrfd.InputError, match="a life must be positive"):
        lrfd.assess(study, workers=2)
    assert not multiprocessing.active_children()


@pytest.mark.usefixtures("_either_kind")
def test_a_warning_in_a_worker_is_raised_here():
    with pytest.warns(UserWarning, match="far away"):
        list(pool.in_parallel([partial(warnings.warn, "far away")], 2))


@pytest.mark.usefixtures("_either_kind")
def test_a_failure_stops_the_other_workers():
    def endless():
        while threads.allowed():
            pass

    with pytest.raises(ZeroDivisionError):
        list(pool.in_parallel([lambda: 1 / 0, endless], 2))


@linux
def test_a_failure_spares_the_callers_own_processes(monkeypatch):
    monkeypatch.setattr(pool, "_may_fork", lambda: True)
    context = multiprocessing.get_context("spawn")
    earlier, later = (context.Process(target=time.sleep, args=(60,), daemon=True) for _ in range(2))
    earlier.start()
    outcomes = pool.in_parallel([os.getpid, lambda: 1 / 0], 2)
    next(outcomes)
    later.start()
    with pytest.raises(ZeroDivisionError):
        next(outcomes)
    for process in (earlier, later):
        process.kill()
        process.join()
    assert earlier.exitcode == later.exitcode == -signal.SIGKILL


@linux
def test_a_killed_worker_is_named(monkeypatch):
    monkeypatch.setattr(pool, "_may_fork", lambda: True)
    with pytest.raises(lrfd.AnalysisError, match="fewer workers"):
        list(pool.in_parallel([partial(os._exit, 1)], 2))


def test_beside_another_thread_nothing_forks():
    ended = threading.Event()
    threading.Thread(target=ended.wait).start()
    try:
        assert set(pool.in_parallel([os.getpid] * 3, 2)) == {os.getpid()}
    finally:
        ended.set()


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", True])
def test_bad_workers(workers):
    with pytest.raises(lrfd.InputError, match="workers"):
        lrfd.assess(example("thongram"), workers=workers)
