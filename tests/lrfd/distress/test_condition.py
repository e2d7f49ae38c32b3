"""Surveys of condition: Bayes' rule against closed forms, and with the other features."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import layered
import lrfd
import reliability as rel
from tests.lrfd.distress.roads import by_year, mepdg, random_road, road
from tests.lrfd.studies import rows

FIT = lrfd.FieldFit(
    bias=1.3, power=0.8, growth=0.1, site=0.4, section=0.3, survey=0.1, drift=0.2, persistence=4
)
AGES, Z = np.arange(1.0, 21), special.ndtri(0.95)
TRAFFIC = lrfd.Traffic(esals=4e6, years=20)
SAMPLE = Path(__file__).parents[1] / "io" / "format1-condition" / "study.toml"


def fitted(distress="rut-depth", formula="3 * age^0.3", limit=12, **changes):
    model = lrfd.DistressModel(formula=formula)
    criterion = lrfd.Criterion("own", distress=distress, model=model, limit=limit, field_fit=FIT)
    return road(criterion, traffic=TRAFFIC, **changes)


def ltpp(name="rut", **fields):
    distress, limit = {"rut": ("rut-depth", 12.7), "cracks": ("cracked-area", 20)}.get(
        name, ("roughness", 2)
    )
    return lrfd.Criterion(name, distress=distress, model="ltpp", **{"limit": limit} | fields)


def median(ages):
    return np.log(1.3) + 0.8 * np.log(3 * ages**0.3 + 2) + 0.1 * np.log(ages / 5)


def lasting(ages, others):
    one, other = np.log(np.asarray(ages)[:, None] / 5), np.log(np.asarray(others) / 5)
    return np.exp(-np.abs(one - other) / 4) + 0.04 * one * other


def posterior(years, values, own, ages=AGES):
    """Of one section, whose own surveys are among those of its site."""
    years, own = np.array(years, float), np.array(own)
    matrix = lasting(years, years) * (0.16 + 0.09 * np.equal.outer(own, own))
    across = lasting(ages, years) * (0.16 + 0.09 * own)
    gain = across @ np.linalg.inv(matrix + 0.01 * np.eye(len(years)))
    mean = median(ages) + gain @ (np.log(np.add(values, 2)) - median(years))
    return mean, np.sqrt(0.25 * np.diag(lasting(ages, ages)) + 0.01 - (gain * across).sum(axis=1))


def assert_band(table, mean, spread):
    for column, score in (("value", 0), ("low", -Z), ("high", Z)):
        expected = np.exp(mean + score * spread)
        expected[expected < 2.5] = 2  # a survey records no rut
        assert list(table[column] + 2) == pytest.approx(expected, rel=0.003)
    chances = special.ndtr((np.log(14) - mean) / spread)
    assert list(table["reliability"]) == pytest.approx(chances, abs=0.002)


def test_a_field_fit_with_no_surveys():
    spread = np.sqrt(0.25 * np.diag(lasting(AGES, AGES)) + 0.01)
    assert_band(rows(lrfd.predict(fitted())), median(AGES), spread)


def test_a_roads_own_surveys():
    study = fitted(condition=lrfd.Condition([2, 5, 9], {"own": [5, 7, 9]}))
    mean, spread = posterior([2, 5, 9], [5, 7, 9], [True] * 3)
    result = lrfd.predict(study)
    assert_band(rows(result), mean, spread)
    assert lrfd.assess(study).beta == pytest.approx([(np.log(14) - mean[-1]) / spread[-1]], 1e-4)

    ages = np.arange(9, 49, 0.01)
    mean, spread = posterior([2, 5, 9], [5, 7, 9], [True] * 3, ages)
    lives = [ages[(mean + x * spread > np.log(14)).argmax()] - 9 for x in (Z, 0)]
    (found,) = result.to_frame("remaining").to_dict("records")
    assert [found["remaining_low"], found["remaining"]] == pytest.approx(lives, abs=0.15)
    assert found["remaining_high"] == np.inf
    assert not result.to_frame("failure")["probability"][:8].any()


def test_neighbours_at_one_site_and_a_road_at_another():
    sites = {"site": ["x", "x", "x", "y"]}
    sections = lrfd.Sections({"ac.thickness": [150] * 4}, names=[*"abcd"], columns=sites)
    condition = lrfd.Condition([3, 8, 6], {"own": [6, 9, 5]}, sections=[*"aab"])
    result = lrfd.predict(fitted(sections=sections, condition=condition))

    assert_band(rows(result, section="a"), *posterior([3, 8, 6], [6, 9, 5], [True, True, False]))
    assert_band(rows(result, section="d"), *prior())
    years = np.array([3.0, 8, 6])
    matrix = lasting(years, years) * (0.16 + 0.09 * np.equal.outer([0, 0, 1], [0, 0, 1]))
    weights = np.linalg.solve(matrix + 0.01 * np.eye(3), np.log([8, 11, 7]) - median(years))
    expected = np.exp(median(AGES) + 0.16 * lasting(AGES, years) @ weights) - 2
    assert list(rows(result, section="c")["value"]) == pytest.approx(expected, rel=1e-3)
    due = result.to_frame("due").set_index("section")["years_ahead"]
    assert due["a"] == np.ceil(rows(result, "remaining", section="a")["remaining"][0])


def prior():
    return median(AGES), np.sqrt(0.25 * np.diag(lasting(AGES, AGES)) + 0.01)


def test_a_survey_that_finds_no_cracks_says_only_that():
    study = fitted("cracked-area", "0.1 * age", 20, condition=lrfd.Condition([10], {"own": [0]}))
    middle = np.log(1.3) + 0.8 * special.logit(0.001 * AGES) + 0.1 * np.log(AGES / 5)
    spread = prior()[1][9]
    found = stats.truncnorm(-np.inf, (special.logit(0.005) - middle[9]) / spread).mean()
    expected = middle + 0.25 * lasting(AGES, [10])[:, 0] * found / spread
    assert by_year(study, "own") == pytest.approx(100 * special.expit(expected), rel=1e-3)


def test_a_road_far_worse_than_its_model_does_not_heal():
    study = road(ltpp(), traffic=TRAFFIC, condition=lrfd.Condition([2, 3], {"rut": [19, 22]}))
    assert np.diff(by_year(study, "rut")[2:]).min() > -1e-9
    assert rows(lrfd.predict(study), "remaining")["remaining"][0] == 0


@pytest.mark.parametrize("name", ["rut", "cracks", "roughness"])
def test_ltpps_models_follow_the_structure_and_the_traffic(name):
    study = road(ltpp(name), traffic=TRAFFIC)
    changes = {"ac.thickness": 100, "subgrade.modulus": 30, "traffic.esals": 1.2e7}
    for key, value in changes.items():
        assert by_year(study.with_values({key: value}), name)[-1] > 1.01 * by_year(study, name)[-1]


@pytest.mark.parametrize("name", ["rut", "cracks"])
def test_random_inputs_are_not_counted_twice_and_every_method_agrees(name):
    traffic = replace(TRAFFIC, esals=rel.Lognormal(median=4e6, cov=0.4))
    fixed = road(ltpp(name), traffic=TRAFFIC, condition=lrfd.Condition([4, 9], {name: [3, 6]}))
    study = replace(random_road(ltpp(name), traffic=traffic), condition=fixed.condition)
    expected = by_year(fixed, name, "reliability")[-1]
    found = lrfd.assess(study, methods=["form", "monte-carlo"], samples=20_000).reliability
    assert [*found, by_year(study, name, "reliability")[-1]] == pytest.approx(
        [expected] * 3, abs=0.015
    )


def test_any_other_model_borrows_ltpps_scatter():
    study = road(mepdg("rut", error=rel.Lognormal(1, cov=0.2)), traffic=TRAFFIC)
    surveyed = replace(study, condition=lrfd.Condition([8, 9, 10], {"rut": [5, 5, 5]}))
    result = lrfd.predict(surveyed)
    assert rows(result)["value"][8] == pytest.approx(5, abs=0.3)
    assert by_year(study, "rut")[8] > 9
    assert {"borrowed-scatter", "idle-key"} <= {x.code for x in result.diagnostics}
    assert rows(lrfd.predict(result.study)).equals(rows(result))


def test_with_a_deflection_survey_and_an_overlay():
    offsets, plate = [0, 300, 600, 900, 1500], layered.Load(50e3, radius=150)
    old = [layered.Layer(4500, 0.35, 150), layered.Layer(250, 0.35, 300), layered.Layer(80, 0.4)]
    basin = layered.solve(layered.Structure(old), plate, [(x, 0, 0) for x in offsets])
    basins = lrfd.Basins(
        [basin.displacement[:, 2]] * 2, offsets=offsets, load=50e3, plate_radius=150
    )
    survey = lrfd.Survey(basins, {"base": (50, 900), "subgrade": (10, 400)}, noise=0.001)
    known = road(ltpp(), traffic=TRAFFIC, condition=lrfd.Condition([5, 10], {"rut": [8, 11]}))
    surveyed = replace(known.with_values({"subgrade.modulus": 30}), fwd=survey)
    assert by_year(surveyed, "rut") == pytest.approx(np.tile(by_year(known, "rut"), 2), rel=0.003)

    # The overlaid road is as a neighbour with no surveys of its own.
    overlay = lrfd.Layer("overlay", modulus=4500, poisson=0.35, thickness=50, new=True)
    table = lrfd.Sections({"ac.thickness": [150, 200]}, columns={"site": ["x", "x"]})
    condition = lrfd.Condition([5, 10], {"rut": [8, 11]}, sections=["1", "1"])
    expected = by_year(replace(known, sections=table, condition=condition), "rut")[20:]
    found = by_year(replace(surveyed, layers=[overlay, *surveyed.layers]), "rut")[:20]
    assert found == pytest.approx(expected, rel=0.005)


def test_a_design_by_ltpps_model_delivers_its_target():
    aim = {"target": lrfd.Target(reliability=0.8), "design": lrfd.Sizing("ac", min=60, max=500)}
    study = random_road(ltpp(limit=14), traffic=TRAFFIC, **aim)
    (size,) = lrfd.design(study).thickness
    assert 80 < size < 400
    found = by_year(study.with_values({"ac.thickness": size}), "rut", "reliability")[-1]
    assert found == pytest.approx(0.8, abs=0.01)


def test_the_sample_of_its_keys_and_its_sheet():
    study = lrfd.load_study(SAMPLE)
    assert study.condition.values["rut"] == pytest.approx([5.08, 7.62, np.nan], nan_ok=True)
    assert study.condition.values["iri"] == pytest.approx([1, 1.25, 1.5])
    assert study.modes["rut"].field_fit == FIT
    sheet = lrfd.predict(study).to_html()
    for words in ("measured: our roads", "measured on the roads of LTPP", "assumed, since"):
        assert words in sheet
    assert "could not be drawn" not in sheet


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("year,rut\n2015,4", "not a date"),
        ("year,rut (mm)\n5,deep", "row 2"),
        ("year,rut (in)\n5,12", "from 0 to 150 mm"),
        ("year,iri\n5,95", "in/mile"),
        ("section,year,rut\na,5,4\nb,5,4", "a table of sections"),
        ("year,depth\n5,4", "a criterion's name"),
    ],
)
def test_a_table_that_cannot_be_used(table, words, command):
    Path("surveys.csv").write_text(table, "utf-8")
    Path("road.toml").write_text(SAMPLE.read_text("utf-8").replace("\ncondition", "\n# "), "utf-8")
    ran = command("predict road.toml --condition surveys.csv")
    assert (ran.status, words in ran.err) == (2, True), ran.err


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("year,rut,potholes\n5,4,2", "unused-column"),
        ("year,rut\n5,0.2\n8,0.3", "unusual-value"),
        ("year,rut\n5,12\n6,13\n7,2", "odd-survey"),
        ("year,rut\n25,12", "period-ended"),
        ("year,rut\n5,0.8\n8,1.1", "unusual-value"),
        ("year,rut\n8,40\n5,9", "past-limit"),
    ],
)
def test_a_table_that_gets_a_caution(table, code, tmp_path):
    (tmp_path / "surveys.csv").write_text(table, "utf-8")
    result = lrfd.predict(lrfd.load_study(SAMPLE, condition=tmp_path / "surveys.csv"), samples=100)
    assert code in {x.code for x in result.diagnostics if x.severity == "caution"}


def cautions(result):
    return {x.code for x in result.diagnostics if x.severity == "caution"}


def test_with_no_overlay_laid_the_old_road_goes_on_from_its_surveys():
    years, ruts = np.array([4.0, 8, 12]), [8, 10, 13]
    old = fitted(condition=lrfd.Condition(years, {"own": ruts}))
    overlay = lrfd.Layer("overlay", modulus=4500, poisson=0.35, thickness=50, new=True)
    table = lrfd.Sections({"overlay.thickness": [0, 50]})
    condition = lrfd.Condition(years, {"own": ruts}, sections=["1"] * 3)
    study = replace(old, layers=[overlay, *old.layers], sections=table, condition=condition)
    found = by_year(study, "own", "reliability")
    assert found[:8] == pytest.approx(by_year(old, "own", "reliability")[12:], abs=0.002)
    assert found[20] > 0.9 > 0.5 > found[0]
    assert "past-limit" in cautions(lrfd.assess(study))


def test_a_survey_serves_every_criterion_of_its_distress():
    condition = lrfd.Condition([10], {"rut": [20]})
    second = lrfd.Criterion("warning", distress="rut-depth", model="ltpp", limit=10)
    study = road(ltpp(), second, traffic=TRAFFIC, condition=condition)
    assert by_year(study, "warning") == pytest.approx(by_year(study, "rut"))


def test_a_road_as_built_says_nothing():
    plain, built = ([5], {"own": [7]}), ([0, 5], {"own": [0, 7]})
    found, expected = (by_year(fitted(condition=lrfd.Condition(*x)), "own") for x in (built, plain))
    assert found == pytest.approx(expected)
    with pytest.raises(lrfd.InputError, match="since its building"):
        lrfd.assess(fitted(condition=lrfd.Condition([0], {"own": [0]})))


@pytest.mark.parametrize(("ruts", "warned"), [([5, 6, 6.5], False), ([3, 8, 16], True)])
def test_surveys_that_outgrow_a_model_with_no_fit(ruts, warned):
    model = lrfd.DistressModel(formula="3 * age^0.3")
    criterion = lrfd.Criterion("own", distress="rut-depth", model=model, limit=20)
    study = road(criterion, traffic=TRAFFIC, condition=lrfd.Condition([4, 8, 12], {"own": ruts}))
    assert ("outgrown-model" in cautions(lrfd.assess(study))) == warned


@pytest.mark.parametrize("column", ["rut.error", "rut.error.cov"])
def test_a_column_cannot_change_a_measured_scatter(column):
    with pytest.raises(lrfd.InputError, match="give rut an error"):
        road(ltpp(), traffic=TRAFFIC, sections=lrfd.Sections({column: [0.5, 0.9]}))


def test_a_random_limit_widens_the_remaining_life():
    condition = lrfd.Condition([4, 8], {"own": [6, 7]})
    fixed, random = (
        lrfd.predict(fitted(limit=limit, condition=condition), samples=100).to_frame("remaining")
        for limit in (12, rel.Lognormal(median=12, cov=0.5))
    )
    # A limit of 7 mm, which the road has reached, is only 1.1 standard deviations down.
    assert fixed["remaining_low"].item() > 0 == random["remaining_low"].item()
