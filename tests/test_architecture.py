"""Imports go one way, and the package grows as docs/architecture.md says."""

import ast
import re
import runpy
from dataclasses import replace
from pathlib import Path

import pytest

import layered
import lrfd
from lrfd import guides
from lrfd.report.page import render_report

ROOT = Path(__file__).parent.parent
# Each may import only those before it.
ORDER = [
    "errors",
    "models",
    "guides",
    "history",
    "distress",
    "engine",
    "observations",
    "diagnostics",
    "analyses",
    "io",
    "display",
    "plots",
    "report",
    "cli",
]
BEHIND_THE_EDGE = ("models", "guides", "engine", "analyses")
EDGE = ("rich", "typer", "pint", "pydantic", "pathlib", "matplotlib", "jinja2")


def sources(part):
    paths = [*(ROOT / part).rglob("*.py"), *ROOT.glob(f"{part}.py")]
    assert paths
    return [path for path in paths if path != ROOT / "lrfd/io/report.py"]  # a released import path


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("part", "forbidden"),
    [
        ("layered", ("reliability", "lrfd")),
        ("reliability", ("layered", "lrfd")),
        ("lrfd/empirical", [f"lrfd.{name}" for name in ORDER[2:]]),
        *((f"lrfd/{x}", [f"lrfd.{y}" for y in ORDER[i + 1 :]]) for i, x in enumerate(ORDER[:-1])),
        *((f"lrfd/{name}", EDGE) for name in BEHIND_THE_EDGE),
    ],
)
def test_imports_go_one_way(part, forbidden):
    prefixes = tuple(f"{name}." for name in forbidden)
    wrong = [
        (p.name, x) for p in sources(part) for x in imported(p) if f"{x}.".startswith(prefixes)
    ]
    assert wrong == []


def test_lrfd_uses_only_the_public_names_of_layered():
    used = {x for path in sources("lrfd") for x in imported(path) if x.startswith("layered.")}
    for path in sources("lrfd"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "layered":
                used.add(f"layered.{node.attr}")
    assert {"layered.Solver"} <= used <= {f"layered.{name}" for name in layered.__all__}


@pytest.mark.parametrize("part", ["engine", "analyses", "display", "plots", "report"])
def test_nothing_below_the_study_knows_the_short_forms(part):
    texts = {path.name: path.read_text("utf-8") for path in sources(f"lrfd/{part}")}
    assert [name for name, text in texts.items() if re.search("(?i)fatigue|rutting", text)] == []


def from_the_page(name, folder):
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    (code,) = re.findall(rf"^```py\n(# lrfd/\S*{name}\n.*?)^```", page, re.S | re.M)
    path = folder / name.replace("/", "_")
    path.write_text(code, "utf-8")
    return path


def test_a_new_guide_is_one_file(tmp_path, monkeypatch):
    from_the_page("county.py", tmp_path)
    monkeypatch.setattr(guides, "__path__", [*guides.__path__, str(tmp_path)])
    text = (ROOT / "lrfd/examples/cemented.toml").read_text("utf-8")
    text = text[: text.index("[[criteria]]")] + (
        '[[criteria]]\nname = "slab"\nlayer = "base"\nresponse = "tensile-stress"\n'
        'model = { name = "county", strength = 1.2 }'
    )
    (tmp_path / "study.toml").write_text(text, "utf-8")
    row = lrfd.assess(lrfd.load_study(tmp_path / "study.toml")).to_frame().iloc[-1]
    assert row.life == pytest.approx((1.2 / row.stress) ** 12)


def test_a_new_analysis_is_one_module(tmp_path):
    reserve = runpy.run_path(from_the_page("reserve.py", tmp_path))["reserve"]
    study = replace(lrfd.load_example("cemented"), rutting=None)
    result = reserve(study)
    assert list(result.to_frame().reserve) == pytest.approx(
        [1 - 50 / 178.1, 1 - 50 / 63.4], abs=1e-3
    )
    page = render_report(result)
    assert "reserve (%)" in page
    assert "71.9" in page
