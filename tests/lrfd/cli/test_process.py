"""What only a real process shows: imports, pipes, terminals and signals."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.lrfd.io.files import STUDY, save

LRFD = [sys.executable, "-m", "lrfd"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and terminals")


@pytest.fixture(autouse=True)
def _road(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "road.toml", STUDY)


def test_help_imports_no_heavy_library():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *LRFD[1:], "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert (ran.returncode, "typer" in imported) == (0, True)
    assert not imported & {"numpy", "pandas", "pint", "pydantic", "sympy"}


def test_a_warm_run_imports_only_what_it_uses():
    line = [sys.executable, "-X", "importtime", *LRFD[1:], "assess", "road.toml"]
    subprocess.run(line, capture_output=True, check=True)
    ran = subprocess.run(line, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    unused = {"pint", "dask", "matplotlib", "scipy.stats", "scipy.linalg", "numba.np.linalg"}
    assert (imported & unused, "numba" in imported) == (set(), True)


@pytest.mark.parametrize("file", ["reliability/__init__.py", "layered.py"])
def test_a_foreign_package_is_named(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    save(tmp_path / file, "")
    ran = subprocess.run([*LRFD, "assess", "road.toml"], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr.count("\n")) == (1, 1)
    assert "virtual environment" in ran.stderr


def test_a_console_without_greek():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    ran = subprocess.run([*LRFD, "assess", "road.toml"], capture_output=True, env=environment)
    assert ran.returncode == 0
    assert all(text in ran.stdout.decode("cp1252") for text in ("beta", "microstrain", "Genève"))


@posix
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_closed_pipe_is_quiet(tmp_path, options):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*LRFD, "assess", "road.toml", "--csv", "out.csv", *options]
    ran = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert ("Error" in ran.stderr, (tmp_path / "out.csv").exists()) == (False, True)


@posix
@pytest.mark.parametrize("network", [False, True])
def test_a_long_run_shows_progress_and_stops_on_ctrl_c(tmp_path, tmp_path_factory, network):
    options = ["--samples=1e9"]
    if network:
        table = tmp_path_factory.mktemp("table") / "sections.csv"
        save(table, "asphalt.thickness\n" + "200\n" * 10_000)
        options = ["--samples=3e5", f"--sections={table}", "--workers=2"]
    terminal, stderr = os.openpty()
    process = subprocess.Popen(
        [*LRFD, "assess", "road.toml", "--method=monte-carlo", *options, "--csv=out.csv"],
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | {"TERM": "xterm"},
        # A job in the background inherits a deaf ear.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(stderr)
    shown = b""
    try:
        while b"%" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # how a terminal ends
            while more := os.read(terminal, 4096):
                shown += more
        assert (process.communicate()[0], process.returncode) == (b"", 130)
    finally:
        process.kill()
        os.close(terminal)
    assert b"Traceback" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["road.toml"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("line", ["assess road.toml", "example"])
def test_standard_output_is_full(line):
    with open("/dev/full", "w") as full:
        ran = subprocess.run([*LRFD, *line.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ran.returncode, "Traceback" in ran.stderr) == (2, False)
    assert ran.stderr.endswith("error: the output cannot be written: No space left on device\n")


@posix
def test_sigterm_leaves_no_temporary_file(tmp_path):
    code = (
        "import pathlib, signal; from lrfd.io.output import replacing\n"
        "with replacing(pathlib.Path('road.toml')): signal.raise_signal(signal.SIGTERM)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM
    assert [x.read_text("utf-8") for x in tmp_path.iterdir()] == [STUDY]
