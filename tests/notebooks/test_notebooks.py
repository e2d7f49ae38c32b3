"""Each notebook runs from a clean kernel, and each paper's figures are written."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
OTHERS = ("tour", "guides", "overlay", "motion", "distress")
PAPERS = [path.stem for path in NOTEBOOKS if path.stem not in OTHERS]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def figures(*arguments, folder):
    command = [sys.executable, ROOT / "scripts" / "figures.py", *arguments]
    environment = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "MPLBACKEND")}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.sweep
@each_notebook
def test_a_notebook_runs(path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(path, as_version=4)
    nbclient.execute(notebook, cwd=path.parent, timeout=300)


@each_notebook
def test_a_notebook_is_committed_with_clean_outputs(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell["outputs"]):
        assert output["output_type"] != "error"
        assert output.get("name") != "stderr"


@pytest.mark.sweep
def test_every_papers_figures_as_png(tmp_path):
    done = figures(folder=tmp_path)
    assert done.returncode == 0, done.stderr
    written = list((tmp_path / "figures").iterdir())
    assert {path.name.partition("-")[0] for path in written} == set(PAPERS)
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in written)


def test_one_papers_figures_as_pdf(tmp_path):
    done = figures("kulkarni", "--format", "pdf", "--output", "out", folder=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out" / "kulkarni-multiplier.pdf").read_bytes().startswith(b"%PDF")


def test_an_unknown_paper(tmp_path):
    done = figures("kym", folder=tmp_path)
    assert done.returncode == 2
    assert "must be one of: kim" in done.stderr
