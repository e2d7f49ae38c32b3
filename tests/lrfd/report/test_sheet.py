"""The calculation sheet: what it shows, and that a checker can redo a check from it."""

import base64
import html
import math
import re
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import pytest
from scipy import special

import layered
import lrfd
import reliability as rel
from lrfd.report.section import COLOURS
from lrfd.report.typeset import typeset
from tests.lrfd.report.test_report import part
from tests.lrfd.studies import case, example, fixed_road


@pytest.fixture
def sheet(monkeypatch):
    """A result's page, without the time that its figures take."""
    monkeypatch.setattr("lrfd.report.figures.Figure", None)
    return lambda result, units=None: result.to_html(units)


@cache
def designed(name):
    return lrfd.design(example(name)).to_html()


def cells(markup):
    found = re.findall(r"<t[dh]\b[^>]*>(.*?)</t[dh]>", markup, re.S)
    return [html.unescape(re.sub("<[^>]*>", "", x)) for x in found]


def table(page, title):
    """Its rows, by heading."""
    markup = re.search(rf"<h3>(?:A\d+\. )?{re.escape(title)}</h3>.*?</table>", page, re.S)[0]
    headings, *rows = map(cells, re.findall("<tr>.*?</tr>", markup, re.S))
    return [dict(zip(headings, row, strict=True)) for row in rows]


def value(text):
    return float(text.split()[0].replace(",", ""))


def step(page, name):
    """The equations of the first such step, and the values of their symbols."""
    markup = re.search(rf"<dt>{name}</dt>.*?</dl>", page, re.S)[0]
    symbols = re.search('<table class="symbols">.*?</table>', markup, re.S)[0]
    rows = map(cells, re.findall("<tr>.*?</tr>", symbols, re.S))
    equations = [html.unescape(x) for x in re.findall('alttext="(.*?)"', markup)]
    return equations, {symbol: value(text) for symbol, text, _ in rows if text}


def test_the_indian_sheet_has_the_guides_printed_allowables():
    page = designed("india-job")
    checks = table(page, "Checks")
    assert [value(x["allowable"]) for x in checks] == pytest.approx([150, 301], abs=0.5)
    years = value(checks[0]["life (years)"])
    carried = 365 * 5000 * 0.375 * 5.2 * (1.06**years - 1) / 0.06
    assert carried == pytest.approx(1e6 * value(checks[0]["life (million ESALs)"]), rel=5e-3)
    assert "Fatigue fails when 20% of the surface is cracked" in part(page, "verdict")
    assert "under construction traffic (clause 7.2.2)" in part(page, "section")
    for given in ("subgrade.cbr 7%", "fatigue.air_voids 3%", "traffic.trucks_per_day 5000"):
        assert given in part(page, "inputs")


def test_the_section_is_coloured_by_material():
    drawing = base64.b64decode(re.search(r"base64,([^\"]*)", designed("china-job"))[1]).decode()
    assert {name for name, colour in COLOURS.items() if colour in drawing} == {
        "asphalt",
        "cemented",
        "granular",
        "soil",
    }


def test_a_checker_redoes_the_us_check_from_the_sheet_alone():
    page = designed("us-job")
    _, life = step(page, "Life")
    _, miner = step(page, "Damage")
    psi, inch, kip = 6.894757e-3, 25.4, 4448.22
    kips = float(re.search(r"In asphalt it is .*? class \d+: ([\d.]+) kip tandem", page)[1])
    given = {x["input"]: value(x["nominal"]) for x in table(page, "Layers")}
    road = [
        layered.Layer(life["E"] * psi, 0.35, life["H"] * inch),
        layered.Layer(1000 * given["base.modulus"] * psi, 0.35, given["base.thickness"] * inch),
        layered.Layer(1000 * given["subgrade.modulus"] * psi, 0.4),
    ]
    places = [(x * inch, y * inch) for x in (-6, 6) for y in (-25.8, 25.8)]
    wheels = [layered.Load(kips * kip / 8, 120 * psi, x=x, y=y) for x, y in places]
    at = layered.solve(
        layered.Structure(road), wheels, [(0, 25.8 * inch, life["H"] * inch)], side="above"
    )
    assert at.to_frame().strain_yy[0] == pytest.approx(life["εt"], rel=1e-3)
    passes = life["kf1"] * life["C"] * life["CH"] * life["εt"] ** -3.9492 * life["E"] ** -1.281
    assert miner["w"] * miner["n"] / (life["Dlim"] * passes) == pytest.approx(miner["Di"], rel=1e-3)
    for title in ("Fatigue: damage by season", "Fatigue: damage by axle"):
        assert sum(value(x["damage"]) for x in table(page, title)) == pytest.approx(
            miner["D"], rel=1e-3
        )
    normals = re.search("<dt>Reliability</dt>.*?</dl>", page, re.S)[0]
    beta = math.hypot(*(float(cells(x)[-1]) for x in re.findall("<tr><td.*?</tr>", normals)))
    assert beta == pytest.approx(value(table(page, "Checks")[0]["mode's β"]), abs=0.006)
    assert "the damage is 1.00" in normals


def test_the_us_sheet_has_what_was_given_and_its_long_tables_last():
    page = designed("us-job")
    for given in ("base.modulus 30 ksi", "agency-weather.epw", "class 9 70% 1.1 1.95", "10 in"):
        assert given in part(page, "inputs")
    assert "July warm" not in part(page, "inputs")
    assert "July warm" in part(page, "appendix")
    assert (page.count("<img"), 'class="fault"' in page) == (3, False)


def test_what_python_has_changed_is_not_shown_as_it_was_written(sheet):
    study = example("agency")
    changed = replace(
        study,
        seasons=[lrfd.Season("all", 52, pavement_temperature=20)],
        traffic=replace(study.traffic, axles=study.traffic.axles[:3]),
    )
    inputs = part(sheet(lrfd.assess(changed)), "inputs")
    assert ("epw" in inputs, "class 9" in inputs) == (False, False)
    thicker = example("mepdg").with_values({"base.thickness": 304.8})
    assert "base.thickness 12 in" in part(sheet(lrfd.assess(thicker)), "inputs")


def test_an_overlays_sheet_adds_up_to_its_segments_reliability():
    page = designed("overlay")
    assert part(page, "verdict").startswith("PASS 60.00 mm to 125.0 mm of overlay")
    stations = [value(x["reliability (%)"]) for x in table(page, "Its stations")]
    segment = table(page, "One thickness for each segment")[1]
    assert len(stations) == 9
    assert sum(stations) / 9 == pytest.approx(value(segment["mode's reliability (%)"]), abs=0.01)
    assert value(table(page, "Checks")[1]["mode's reliability (%)"]) == min(stations)
    assert "overlay-basins.csv" in part(page, "inputs")


CEMENTED = replace(example("china"), fatigue=None, rutting=None)
MODELS = [
    *(("fatigue", name, {}) for name in ("kim", "minnesota", "irc37-2001", "asphalt-institute")),
    *(
        ("rutting", name, {})
        for name in ("irc37-2001", "asphalt-institute", "nf-p98-086", "austroads")
    ),
    ("fatigue", "asphalt-institute", {"air_voids": rel.Normal(5, std=1), "binder_volume": 11}),
    ("fatigue", "shell", {"binder_volume": 11}),
    (
        "fatigue",
        "austroads",
        {"binder_volume": 11, "reliability_factor": 1.5, "repetitions_per_esa": 1.1},
    ),
    ("fatigue", "irc37-2018", {"reliability": 50, "air_voids": 4, "binder_volume": 11}),
    ("rutting", "irc37-2018", {"reliability": 80}),
    ("fatigue", "mepdg", {"edition": 2004, "air_voids": 7, "binder_volume": 11}),
    (
        "fatigue",
        "mepdg",
        {
            "edition": 2008,
            "air_voids": 7,
            "binder_volume": 11,
            "cracked_limit": 20,
            "reliability": 90,
        },
    ),
    ("fatigue", "jtg-d50-2017", {"beta": 1.28, "vfa": 70, "kt": 1.2, "ka": 0.9}),
    ("rutting", "jtg-d50-2017", {"beta": 1.28, "kt": 1.2}),
    ("fatigue", "nf-p98-086", {"mix": "GB3", "risk": 0.05}),
    ("fatigue", "nf-p98-086", {"mix": "GB3"}),
    ("tensile-stress", "nf-p98-086", {"mix": "GC-T4", "risk": 0.05}),
    ("tensile-stress", "jtg-d50-2017", {"beta": 1, "kt": 1, "strength": 1.5, "mix": "soil"}),
    ("tensile-stress", "irc37-2018", {"strength": 1.4}),
    ("tensile-strain", "irc37-2018", {"material": "cemented", "important_road": False}),
]


@pytest.mark.parametrize(("mode", "name", "keys"), MODELS)
def test_each_printed_equation_gives_the_life_that_was_used(sheet, mode, name, keys):
    model = lrfd.life_model(mode, name, **keys)
    if mode in ("fatigue", "rutting"):
        study = fixed_road(**{"fatigue": None, mode: lrfd.FailureMode(model)})
    else:
        study = replace(
            CEMENTED, criteria=[lrfd.Criterion("base", response=mode, layer="base", model=model)]
        )
    result = lrfd.assess(study)
    page = sheet(result)
    equations, symbols = step(page, "(?:Life|Allowable)")
    assert equations == list(model._printed.equations)
    left, right = equations[0].replace("_", "").replace("^", "**").split(" = ")
    found = eval(right, vars(math) | symbols)
    if model._printed.allowable:
        shown = table(page, "Checks")[0]["allowable"]
        unit = 1e-6 if "µε" in shown else 1
        assert found * model._printed.allowable == pytest.approx(unit * value(shown), rel=2e-3)
    else:
        assert (10**found if "log" in left else found) == pytest.approx(result.life[0], rel=2e-3)


def test_a_guides_model_that_was_changed_is_shown_as_it_is(sheet):
    published = lrfd.life_model("fatigue", "minnesota")
    study = fixed_road(fatigue=lrfd.FailureMode(replace(published, k1=5e-6)))
    equations, symbols = step(sheet(lrfd.assess(study)), "Life")
    assert (equations, symbols["k1"]) == (["N = k_1 * ε^-k_2"], 5e-6)


def test_a_formula_is_shown_as_it_was_written(sheet):
    formula = "0.08 * strain^-3.3 * E^-0.85 * base.thickness / 300"
    study = fixed_road(
        fatigue=lrfd.FailureMode(lrfd.FormulaModel(formula=formula, modulus_unit="psi"))
    )
    equations, symbols = step(sheet(lrfd.assess(study)), "Life")
    assert (equations, symbols["base.thickness"]) == ([f"N = {formula}"], 300)
    assert symbols["N"] == pytest.approx(
        0.08 * symbols["strain"] ** -3.3 * symbols["E"] ** -0.85, rel=1e-3
    )


def test_a_design_keeps_the_std_of_its_thickness_on_the_sheet(sheet):
    result = lrfd.design(case("thickness-std"))
    shown = value(table(sheet(result), "Checks")[0]["mode's reliability (%)"])
    assert shown == pytest.approx(100 * special.ndtr(result.beta[0]), abs=0.006)


def test_a_check_is_worked_at_its_factored_inputs(sheet):
    factors = lrfd.Factors(check="partial", phi=0.9, partial_factors={"asphalt.modulus": 0.8})
    result = lrfd.check(fixed_road(), factors)
    _, symbols = step(sheet(result), "Life")
    assert (symbols["E"], 0.9 * symbols["N"]) == pytest.approx(
        (2400, result.resistance[0]), rel=1e-4
    )


def test_the_title_block(sheet):
    project = lrfd.Project("Ring <road>", "County", "2026-03-01", "A. B.", "C. D.")
    page = sheet(lrfd.respond(fixed_road(project=project)))
    assert cells(re.search("<header>.*?</header>", page, re.S)[0]) == [
        *("Project", "Ring <road>", "Date", "2026-03-01", "Client", "County"),
        *("Prepared by", "A. B.", "Checked by", "C. D."),
    ]


def test_sections_of_one_name_still_get_a_sheet(sheet):
    sections = lrfd.Sections({"base.modulus": [200, 300]}, names=["a", "a"])
    assert "2 sections are named" in part(
        sheet(lrfd.assess(fixed_road(sections=sections))), "section"
    )


@pytest.mark.parametrize(
    ("text", "reads"),
    [
        ("y = a - (b - c)", "y=a−(b−c)"),
        ("y = (a * b)^-2 * -c", "y=(a×b)−2×(−c)"),
        ("y = 10^(a / (b * c))", "y=10a/(b×c)"),
        ("y = 2.5e-4^x + log10(k_1)", "y=(2.5×10−4)x+log(k1)"),
        ("y = (-a)^2", "y=(−a)2"),
    ],
)
def test_brackets_are_kept_where_they_matter(text, reads):
    assert "".join(ElementTree.fromstring(typeset(text)).itertext()) == reads


def solved_again(page, probe, nth=0):
    """The response of the layers and the wheels that a check lists."""
    markup = re.findall(r"<dt>As solved</dt>.*?</dl>", page, re.S)[nth]
    _, *rows = map(cells, re.findall("<tr>.*?</tr>", markup, re.S))
    layers = [
        layered.Layer(value(modulus), value(poisson), value(size) if size else None)
        for _, size, modulus, poisson in rows
    ]
    force, pressure = map(value, re.search(r"of (\S+) kN at (\S+) MPa", markup).groups())
    wheels = [
        layered.Load(force=1000 * force, pressure=pressure, x=value(x), y=value(y))
        for x, y in re.findall(r"\((\S+) mm, (\S+) mm\)", markup)
    ]
    return layered.critical_responses(layered.Structure(layers), wheels, [probe]).values.item()


def test_a_factored_check_lists_the_road_that_it_solves(sheet):
    factors = {"subgrade.modulus": 0.7, "axle.load": 1.1}
    checked = lrfd.Factors(mode="rutting", check="partial", partial_factors=factors)
    page = sheet(lrfd.check(example("india-job"), checked))
    strain = 1e6 * solved_again(page, layered.Probe("compressive-strain", -1))
    assert value(table(page, "Checks")[1]["computed"]) == pytest.approx(strain, rel=1e-3)
    assert "axle.load from 80 kN to 88 kN" in part(page, "equations")


def test_a_derived_modulus_and_an_overload_are_listed_in_their_season(sheet):
    job = replace(example("india-job"), fatigue=None, rutting=None)
    study = replace(
        job,
        criteria=[lrfd.Criterion("sinking", response="deflection", limit=1.0)],
        seasons=[lrfd.Season("dry", 40), lrfd.Season("thaw", 12, {"subgrade": 0.5})],
        traffic=lrfd.Traffic(esals=1e6, load_factor=1.1),
    )
    page = sheet(lrfd.assess(study))
    sunk = solved_again(page, layered.Probe("deflection"))
    assert value(table(page, "Checks")[0]["computed"]) == pytest.approx(sunk, rel=1e-3)


def test_the_traffic_of_a_standard_tandem_adds_up(sheet):
    wheels = [(x, y) for x in (-165, 165) for y in (0, 1300)]
    tandem = lrfd.Axle(load=160e3, pressure=0.7, wheels=wheels)
    study = replace(example("india-job"), axle=tandem, traffic=lrfd.Traffic(esals=4e6))
    equations, symbols = step(sheet(lrfd.assess(study)), "Traffic")
    assert equations == ["n = n_0 * m"]
    assert symbols == {"n": 8e6, "n0": 4e6, "m": 2}
