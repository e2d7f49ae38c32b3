"""What the report says, and that a browser shows it."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest

import layered
import lrfd
import reliability as rel
from lrfd.report.page import render_report
from tests.lrfd.studies import example
from tests.lrfd.test_plots import ESALS, beta, life, road, strain

PARTS = ["verdict", "section", "results", "figures", "inputs", "equations", "warnings"]
ODD = '<b>$x^$ & "路"\x01'


def part(page, name):
    """The text of one part, as it reads."""
    markup = re.search(rf'<section id="{name}".*?</section>', page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def images(page):
    """The text of each figure."""
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    return ["".join(ElementTree.fromstring(base64.b64decode(x)).itertext()) for x in found]


@pytest.fixture
def verdict(monkeypatch):
    """A result's verdict, without the time that its figures take."""
    monkeypatch.setattr("lrfd.report.figures.Figure", None)
    return lambda result, units="si": part(render_report(result, units), "verdict")


@cache
def report(kind):
    cost, sizing = lrfd.Costs({"asphalt": 200}, repair_ratio=3), lrfd.Sizing("asphalt", min=80)
    study = road(target=lrfd.Target(2.0), cost=cost, design=sizing, points=[(0, 0, 150)])
    if kind == "check":
        return render_report(lrfd.check(study, lrfd.Factors(phi=0.95, gamma=1.5)))
    if kind == "assess":
        return render_report(lrfd.assess(example("thongram"), seed=7))
    return render_report(getattr(lrfd, kind)(study), units="us")


@cache
def odd_report():
    layers = [replace(road().layers[0], name=ODD), *road().layers[1:]]
    study = road(
        title="</title><script>alert(1)</script>",
        layers=layers,
        seasons=[lrfd.Season("_a", 26), lrfd.Season("<i>", 26)],
        sections=lrfd.Sections({"base.modulus": [200, 300]}, names=["$b_$", "x" * 5000]),
        warnings=["<img src=x>"],
    )
    return render_report(lrfd.assess(study, methods=["form", "monte-carlo"], samples=1000))


@pytest.mark.parametrize(
    "kind", ["respond", "assess", "design", "least_cost", "calibrate", "check"]
)
def test_every_report_is_whole_and_self_contained(kind):
    page = report(kind)
    assert re.findall(r'<section id="(\w+)"', page) == PARTS
    assert images(page)
    assert 'class="fault"' not in page
    assert not re.search(r'(src|href)="(?!data:|#)|url\(|@import|<script', page)
    assert not re.search(r"\b(nan|None|inf)\b", " ".join(part(page, x) for x in PARTS))
    assert f"pavement-lrfd {lrfd.__version__}" in page


def test_thongrams_published_reliabilities_lead():
    page = report("assess")
    text = part(page, "verdict")
    found = re.findall(r"\(([\d.]+)%\) by FORM, against a target of 1.28 \(90.00%\): (\w+)", text)
    assert [float(percent) for percent, _ in found] == pytest.approx([95.72, 77.39], abs=0.05)
    assert [outcome for _, outcome in found] == ["met", "missed"]
    assert text.startswith("FAIL The section misses the target.")
    assert "fatigue.error 1 lognormal 1.077 1 0.4" in part(page, "inputs")  # mean = √(1 + 0.4²)
    assert "0.854 a coefficient" in part(page, "equations")
    assert "Seed: 7." in page


def test_us_units_reach_words_tables_and_figures():
    page = report("design")
    inches = float(re.match(r"PASS ([\d.]+) in of asphalt", part(page, "verdict"))[1])
    assert beta(25.4 * inches) == pytest.approx(2, abs=0.01)
    assert "asphalt.modulus 435,113 psi" in part(page, "inputs")
    drawn = float(re.search(r"asphalt: ([\d.]+) in", images(page)[0])[1])
    assert drawn == pytest.approx(inches, abs=0.006)
    assert not re.search(
        r"\bmm\b|MPa", " ".join([*images(page), *(part(page, x) for x in PARTS[:5])])
    )


def test_responses_and_checks_state_their_numbers():
    assert f"bottom of asphalt is {1e6 * strain():.1f} µε" in part(report("respond"), "verdict")
    resistance, demand = 0.95 * np.log10(life()), np.log10(1.5 * ESALS * 1.09**0.5)
    assert f"resistance {resistance:.4g} < demand {demand:.4g}" in part(report("check"), "verdict")


def test_a_near_miss_does_not_read_as_its_target(verdict):
    exact = beta()
    text = verdict(lrfd.assess(road(target=lrfd.Target(exact + 0.002))))
    found, target = re.search(r"β = ([\d.]+) .* target of ([\d.]+)", text).groups()
    assert text.startswith("FAIL")
    assert float(found) < float(target)
    assert verdict(lrfd.assess(road(target=lrfd.Target(exact - 0.002)))).startswith("PASS")


def test_too_few_samples_decide_nothing(verdict):
    safe = lrfd.assess(road(300, target=lrfd.Target(4.0)), methods="monte-carlo", samples=100)
    assert re.match(r"UNDECIDED .* β ≥ ", verdict(safe))
    # With no failure in 100 samples, the exact 95% interval ends at 1 - 0.025^(1/100).
    assert "≥ 96.38 ≤ 0.0362" in part(render_report(safe), "results")
    close = road(target=lrfd.Target(beta()))
    assert verdict(lrfd.assess(close, methods="monte-carlo", samples=2000)).startswith("UNDECIDED")


def test_a_system_target_is_judged_on_the_system(verdict):
    """Thongram's rutting alone has 77.4%, and the system less."""
    for system, status in [(False, "PASS"), (True, "FAIL")]:
        target = lrfd.Target(reliability=0.77, system=system)
        assert verdict(lrfd.assess(replace(example("thongram"), target=target))).startswith(status)


def test_no_target_is_no_pass(verdict):
    assert verdict(lrfd.assess(road())).startswith(f"RESULT Fatigue has β = {beta():.2f}")


def test_an_unfinished_section_is_no_pass(verdict):
    sections = lrfd.Sections({"asphalt.thickness": [250, -1]})
    result = lrfd.assess(road(sections=sections, target=lrfd.Target(1.0)))
    assert verdict(result).startswith("INCOMPLETE 1 of 2 sections could not be finished.")
    assert "asphalt.thickness is -1" in part(render_report(result), "warnings")


def test_an_unreachable_design_fails(verdict):
    study = road(target=lrfd.Target(4.0), design=lrfd.Sizing("asphalt", min=90, max=120))
    text = verdict(lrfd.design(study))
    assert text.startswith("FAIL The target cannot be met within the bounds.")
    assert f"120.0 mm of asphalt gives β = {beta(120):.2f}" in text


def test_an_unchecked_mode_is_in_the_verdict(verdict):
    text = verdict(lrfd.check(example("thongram"), lrfd.Factors(check="partial")))
    assert text.startswith("CAUTION The check is met on paper, but rutting is not checked")
    assert "The section passes the check for fatigue. Rutting is not checked" in text


def test_users_text_stays_text():
    page = odd_report()
    assert not re.search("<script|<img src=x|<b>\\$|<i>", page)
    assert 'class="fault"' not in page
    assert f"{ODD}.modulus" in part(page, "inputs")
    assert ODD[:-1] in images(page)[0]
    assert any("_a" in text and "Section $b_$" in text for text in images(page))
    assert "x" * 1001 not in page


def test_users_columns_are_not_taken_for_results():
    sections = lrfd.Sections({}, columns={"bound": ["north", "south"]})
    page = render_report(lrfd.check(road(sections=sections), lrfd.Factors()))
    assert "bound" not in part(page, "results")


def test_a_broken_figure_keeps_the_results(monkeypatch):
    monkeypatch.setattr(layered.plots, "section", lambda *_, **__: 1 / 0)
    page = render_report(lrfd.check(road(), lrfd.Factors()))
    assert "could not be drawn: division by zero" in part(page, "section")
    assert "pass" in part(page, "results")


def test_a_large_network_gives_a_small_page():
    thickness = np.tile(np.linspace(100, 200, 100), 1000)
    study = road(target=lrfd.Target(beta()))
    few = lrfd.assess(
        replace(study, sections=lrfd.Sections({"asphalt.thickness": thickness[:100]}))
    )
    # The rows of a hundred sections, a thousand times over, save analysing them all.
    sections = lrfd.Sections({"asphalt.thickness": thickness})
    rows = pd.concat([few.to_frame()] * 1000, ignore_index=True).assign(section=sections.names)
    page = render_report(
        replace(few, study=replace(study, sections=sections), _tables={"rows": rows})
    )
    assert part(page, "verdict").startswith("FAIL 50,000 of 100,000 sections miss the target.")
    assert "of 100,000 rows" in part(page, "results")
    assert "asphalt.thickness 100 to 200 mm" in part(page, "inputs")
    assert "β of every section" in part(page, "figures")
    assert 'class="fault"' not in page
    assert len(page) < 300_000


def test_distributions_are_described():
    asphalt = lrfd.Layer(
        "asphalt", modulus=rel.Uniform(lower=2000, upper=4000), poisson=0.35, thickness=150
    )
    study = road(layers=[asphalt, *road().layers[1:]])
    text = part(render_report(lrfd.check(study, lrfd.Factors())), "inputs")
    assert "uniform, between 2000 MPa and 4000 MPa 3000 MPa 3000 MPa 0.1925" in text  # 1 / (3√3)


def test_the_users_matplotlib_settings_neither_matter_nor_change():
    result = lrfd.check(road(), lrfd.Factors())
    plain = render_report(result)
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert render_report(result) == plain
        assert matplotlib.rcParams["text.usetex"]
        assert matplotlib.rcParams["svg.fonttype"] == "path"


def test_it_needs_no_pyplot():
    code = """if True:
        import sys, lrfd
        from lrfd.io.report import render_report
        assert "<img" in render_report(lrfd.check(lrfd.load_example("kim"), lrfd.Factors()))
        assert "matplotlib.pyplot" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], check=True)


# The page forbids scripts, so another one measures it in a frame as wide as the text on A4.
_MEASURE = """<iframe src="report.html" width="680" height="900"></iframe><script>
onload = () => {
  const page = frames[0].document, root = page.documentElement;
  document.body.textContent = JSON.stringify({
    title: page.querySelector("h1").innerText,
    images: [...page.images].map(image => image.naturalWidth),
    verdictBottom: page.getElementById("verdict").getBoundingClientRect().bottom,
    overflow: root.scrollWidth - root.clientWidth,
  });
};</script>"""


def test_in_a_browser(tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        pytest.skip("no Chromium on PATH")
    (tmp_path / "report.html").write_text(odd_report(), encoding="utf-8")
    (tmp_path / "measure.html").write_text(_MEASURE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    command = [browser, *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "measure.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom.stdout)[1]))
    assert seen["title"] == "</title><script>alert(1)</script>"
    assert len(seen["images"]) == len(images(odd_report()))
    assert all(seen["images"])
    assert seen["verdictBottom"] < 900
    assert seen["overflow"] == 0


@pytest.mark.parametrize(
    ("name", "analysis", "said"),
    [
        ("cemented", lrfd.respond, "tensile strain at the bottom of base is 69.6 µε"),
        ("cemented", lrfd.assess, "PASS The section has a damage of at most 1"),
        ("cemented", lrfd.design, "160.0 mm of base meets every criterion"),
        ("perpetual", lrfd.assess, "FAIL The section misses the target"),
        ("perpetual", lrfd.design, "in endurance, against a target of 1.28"),
        ("perpetual", lrfd.calibrate, "Subgrade strain, for a target of 1.28"),
    ],
)
def test_every_kind_of_criterion_has_its_verdict_and_figures(name, analysis, said):
    page = render_report(analysis(example(name)))
    assert said in part(page, "verdict")
    assert "could not be drawn" not in page
