"""Whole-life cost, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

import lrfd
import reliability as rel
from tests.lrfd.distress.roads import road

RATE, PERIOD, SPREAD = 0.04, 30, 0.5
ERROR = rel.Lognormal(median=1, cov=np.sqrt(np.expm1(SPREAD**2)))
INLAY = lrfd.Treatment("inlay", cost=30, life=10, user_cost=8)


def lasting(years, error=1.0, treatments=(INLAY,), **changes):
    """A road that fails at this age times its error, and costs 30 to build."""
    model = lrfd.FormulaModel(
        formula=f"{years} * 1e6 * (ac.thickness / 150)^4 * (1 + 1e-9 / strain^0.1)"
    )
    costs = lrfd.Costs(
        {"ac": 120, "base": 40}, discount_rate=RATE, period=PERIOD, treatments=treatments
    )
    return road(
        **{"fatigue": lrfd.FailureMode(model, error=error), "cost": costs, "seasons": ()} | changes
    )


def later_cost(failure):
    """Of inlays from this age on, less the residual value of the last."""
    ages = np.arange(failure, PERIOD, 10)
    left = (ages[-1] + 10 - PERIOD) / 10 if len(ages) else 0
    return 30 * ((1 + RATE) ** -ages).sum() - 30 * left * (1 + RATE) ** -PERIOD


def expected_later_cost(years):
    density = stats.lognorm(SPREAD, scale=years).pdf
    return integrate.quad(lambda x: later_cost(x) * density(x), 0, PERIOD, points=[10, 20])[0]


def test_a_road_that_fails_in_a_known_year():
    (row,) = lrfd.compare(lasting(12.5)).to_frame().to_dict("records")
    worth, residual = 1.04**-12.5 + 1.04**-22.5, 30 * 0.25 * 1.04**-30
    npv = 30 + 30 * worth - residual
    expected = {"first_cost": 30, "npv": npv, "residual_value": residual, "user_cost": 8 * worth}
    expected |= {"annual_cost": npv * 0.04 * 1.04**30 / (1.04**30 - 1), "first_failure": 12.5}
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=1e-6)
    assert row["treatments"] == 2


def test_a_lognormal_life():
    (row,) = lrfd.compare(lasting(18, ERROR)).to_frame().to_dict("records")
    assert row["npv"] == pytest.approx(30 + expected_later_cost(18), rel=1e-4)
    early = 18 * np.exp(SPREAD * special.ndtri(0.05))
    assert row["npv_high"] == pytest.approx(30 + later_cost(early), rel=2e-3)
    assert row["beta"] == pytest.approx(np.log(18 / 4) / SPREAD, abs=1e-4)


def test_the_chance_of_being_cheapest_is_on_common_random_numbers():
    thin = lasting(14, ERROR)
    thick = thin.with_values({"ac.thickness": 190})
    found = lrfd.compare({"thin": thin, "thick": thick, "twin": thick}).to_frame()
    errors = np.exp(SPREAD * special.ndtri((np.arange(2000) + 0.5) / 2000))
    savings = [later_cost(14 * x) - later_cost(14 * (190 / 150) ** 4 * x) for x in errors]
    chance = np.mean(np.array(savings) > 0.04 * 120)
    assert 0.5 < chance < 0.95
    assert list(found["cheapest"]) == pytest.approx([1 - chance, chance / 2, chance / 2], abs=2e-3)


def test_the_thickness_and_the_beta_of_least_expected_cost():
    study = lasting(14, ERROR, design=lrfd.Sizing("ac", min=80, max=400, step=5))
    sizes = np.arange(150, 260, 5)
    lives = 14 * (sizes / 150) ** 4
    best = np.argmin(0.12 * sizes + [expected_later_cost(x) for x in lives])
    agency, both = lrfd.compare(study).to_frame("optimum").to_dict("records")
    assert agency["thickness"] == sizes[best]
    assert agency["beta"] == pytest.approx(np.log(lives[best] / 4) / SPREAD, abs=1e-3)
    assert both["thickness"] >= agency["thickness"]


def test_each_criterion_buys_its_own_treatment():
    rebuild = lrfd.Treatment("rebuild", cost=90, life=40, criteria=["rutting"])
    soon = lrfd.FailureMode(lasting(8).fatigue.model)
    found = lrfd.compare(lasting(12, treatments=[INLAY, rebuild], rutting=soon)).to_frame()
    assert found["npv"][0] == pytest.approx(30 + 90 * 1.04**-8 - 90 * 18 / 40 * 1.04**-30)


def test_a_random_cost_and_a_random_life_of_a_treatment():
    life = rel.Uniform(lower=20, upper=30)
    treatment = replace(INLAY, cost=rel.Lognormal(30, cov=0.3), life=life)
    found = lrfd.compare(lasting(12, treatments=[treatment])).to_frame()
    unused = 1 - 18 * np.log(30 / 20) / 10  # the mean of (life - 18) / life
    assert found["npv"][0] == pytest.approx(30 + 30 * (1.04**-12 - unused * 1.04**-30), rel=1e-3)


def test_the_cheapest_design_may_miss_its_target():
    result = lrfd.compare(lasting(6, ERROR, target=lrfd.Target(reliability=0.9)))
    assert [x.code for x in result.diagnostics if x.severity == "caution"] == ["cheapest-fails"]


@pytest.mark.parametrize("name", ["traffic.esals", "traffic.years", "axle.load", "ac.thickness"])
def test_designs_for_unlike_jobs(name):
    study = lasting(12)
    value = study.central[name]
    rows = replace(study, sections=lrfd.Sections({name: [value, 0.8 * value]}))
    for designs in (rows, [study, study.with_values({name: 0.8 * value})]):
        codes = {x.code for x in lrfd.compare(designs).diagnostics}
        assert ("unlike-designs" in codes) == (name != "ac.thickness")


def test_a_margin_and_a_short_period_get_cautions():
    costs = lrfd.Costs({}, discount_rate=0.04, period=10, treatments=[INLAY])
    result = lrfd.compare(replace(lrfd.load_example("india-job"), cost=costs, design=None))
    assert {"costed-margin", "short-period"} <= {x.code for x in result.diagnostics}
    assert list(result.to_frame()["passes"]) == [True]


def test_random_years_say_when_a_total_of_axles_comes():
    years = rel.Lognormal(median=4, cov=np.sqrt(np.expm1(SPREAD**2)))
    result = lrfd.compare(lasting(18, traffic=lrfd.Traffic(esals=4e6, years=years)))
    assert result.to_frame()["npv"][0] == pytest.approx(30 + expected_later_cost(18), rel=1e-4)
    assert "idle-input" not in {x.code for x in result.diagnostics}


def test_the_case_of_a_name_changes_no_sample():
    random = replace(INLAY, cost=rel.Lognormal(30, cov=0.3))
    designs = [lasting(12, treatments=[x]) for x in (random, replace(random, name="Inlay"))]
    assert list(lrfd.compare(designs).to_frame()["cheapest"]) == [0.5, 0.5]


def test_next_to_no_road_is_not_the_optimum():
    cheap = replace(INLAY, cost=6, user_cost=0)
    result = lrfd.compare(lasting(14, ERROR, [cheap], design=lrfd.Sizing("ac", step=5)))
    assert result.to_frame("optimum")["thickness"][0] > 120
    assert any("the thinnest ac allowed, 10 mm, costs less" in x for x in result.diagnostics)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"discount_rate": 0.03}, "only on one basis"),
        ({"period": None}, "cost.period is missing"),
        ({"treatments": ()}, "cost.treatments has none for fatigue"),
    ],
)
def test_what_cannot_be_compared(change, words):
    study = lasting(12)
    with pytest.raises(lrfd.InputError, match=words):
        lrfd.compare([study, replace(study, cost=replace(study.cost, **change))])
