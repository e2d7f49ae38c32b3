"""Imports go one way, and the package grows as docs/architecture.md says."""

import ast
import math
import re
import runpy
from dataclasses import replace
from pathlib import Path

import pytest

import layered
import lrfd
import reliability as rel
from lrfd import distress, guides
from lrfd.report.page import render_report
from lrfd.response import models
from tests.lrfd.studies import fixed_road

ROOT = Path(__file__).parent.parent
# Each may import only those before it.
ORDER = [
    "errors",
    "models",
    "guides",
    "history",
    "response",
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
BEHIND_THE_EDGE = ("models", "guides", "history", "response", "distress", "engine", "analyses")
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


@pytest.mark.parametrize(
    "part", ["history", "response", "engine", "analyses", "display", "plots", "report"]
)
def test_nothing_below_the_study_knows_the_short_forms(part):
    """A docstring's example is a user's code, which may name them."""
    example = re.compile(r'Examples\n +-----.*?"""', re.S)
    texts = {path: example.sub("", path.read_text("utf-8")) for path in sources(f"lrfd/{part}")}
    assert [path for path, text in texts.items() if re.search("(?i)fatigue|rutting", text)] == []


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


def subgrade_strain(load=80_000, modulus=60):
    road = [layered.Layer(*x) for x in [(3000, 0.35, 150), (250, 0.4, 300), (modulus, 0.45)]]
    wheels = [layered.Load(load / 4, 0.7, x=x) for x in (-160, 160)]
    return layered.critical_responses(
        layered.Structure(road), wheels, [layered.Probe("compressive-strain", 2)]
    ).values.item()


def test_a_new_distress_is_one_file(tmp_path, monkeypatch):
    from_the_page("settlement.py", tmp_path)
    monkeypatch.setattr(distress, "__path__", [*distress.__path__, str(tmp_path)])
    criterion = lrfd.Criterion(
        "dip", distress="settlement", limit=20, error=rel.Lognormal(median=1, cov=0.2)
    )
    study = fixed_road(
        fatigue=None,
        criteria=[criterion],
        traffic=lrfd.Traffic(axles=[lrfd.AxleClass(load=x, total=5e5) for x in (80e3, 100e3)]),
        seasons=[lrfd.Season("dry", 39), lrfd.Season("wet", 13, {"subgrade": 0.5})],
        target=lrfd.Target(2.0),
        calibration=lrfd.CalibrationSettings(rounded=False),
    )
    passes = [
        (5e5 * share, subgrade_strain(load, modulus))
        for load in (80e3, 100e3)
        for share, modulus in ((0.75, 60), (0.25, 30))
    ]
    depth = sum(count * (400 * strain) ** (1 / 0.3) for count, strain in passes) ** 0.3
    result = lrfd.assess(study)
    assert result.damage[0] == pytest.approx(depth / 20)
    assert result.beta[0] == pytest.approx(math.log(20 / depth) / math.sqrt(math.log1p(0.04)))
    required = lrfd.check(study, lrfd.calibrate(study).factors).to_frame().required_thickness[0]
    assert required == pytest.approx(lrfd.design(study).thickness[0], abs=0.1)
    wandering = replace(study, traffic=replace(study.traffic, wander=250))
    assert 0.8 < lrfd.assess(wandering).damage[0] / result.damage[0] < 1
    lrfd.save_study(study, tmp_path / "study.toml")
    assert 'limit = "20 mm"' in (tmp_path / "study.toml").read_text("utf-8")
    assert "is the sum over all passes" in render_report(result)


def test_a_new_response_model_is_one_file(tmp_path, monkeypatch):
    from_the_page("geogrid.py", tmp_path)
    monkeypatch.setattr(models, "__path__", [*models.__path__, str(tmp_path)])
    study = fixed_road(
        fatigue=None,
        rutting=lrfd.FailureMode(lrfd.RuttingModel(c1=1e-8, c2=4.5)),
        traffic=lrfd.Traffic(esals=1e7),
        variables={"geogrid": rel.Lognormal(median=1.2, cov=0.1)},
        sections=lrfd.Sections({"axle.load": [80e3, 100e3]}),
    )
    lives = [1e-8 * (subgrade_strain(load) / 1.2) ** -4.5 for load in (80e3, 100e3)]
    expected = [math.log(life / 1e7) / (4.5 * math.sqrt(math.log1p(0.01))) for life in lives]
    result = lrfd.assess(study)
    assert list(result.beta) == pytest.approx(expected, abs=1e-5)
    assert not result.warnings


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
