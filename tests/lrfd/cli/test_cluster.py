"""--workers, and --scheduler on a local Dask cluster."""

import socket

import pytest

from lrfd.cli import cluster as cluster_module

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address():
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", processes=True, **options) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize(
    "line", ["assess kim.toml --method monte-carlo --samples 5000", "design kim.toml"]
)
def test_the_same_json_from_anywhere(command, address, line):
    command("example kim")
    ran = [
        command(f"{line} --json {where}")
        for where in ("", "--workers 1", "--workers 3", f"--scheduler {address}")
    ]
    assert {(x.status, x.out) for x in ran} == {(0, ran[0].out)}
    assert ran[0].json["rows"]


def test_a_scheduler_that_is_not_there(command, monkeypatch):
    monkeypatch.setattr(cluster_module, "_PATIENCE", 0.3)
    command("example kim")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        ran = command(f"assess kim.toml --scheduler tcp://127.0.0.1:{unheard.getsockname()[1]}")
    assert (ran.status, "no Dask scheduler answers" in ran.err) == (2, True)


def test_another_version_on_the_workers():
    class Client:
        def run(self, *_):
            return {"a worker": "0.0.1"}

    with pytest.raises(ValueError, match=r"has pavement-lrfd 0\.0\.1"):
        cluster_module._require_same_version(Client())


def test_no_workers(command):
    command("example kim")
    assert command("assess kim.toml --workers 0").status == 2
