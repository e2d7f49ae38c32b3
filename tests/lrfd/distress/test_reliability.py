"""Distress under `assess`, `design`, `calibrate`, `check` and `predict`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import lrfd
import reliability as rel
from lrfd.engine.limit_states import problem
from lrfd.engine.rows import every_section
from tests.lrfd.distress.roads import (
    CURVE,
    DUALS,
    MIX,
    by_year,
    mepdg,
    random_road,
    road,
    with_layer,
)
from tests.lrfd.studies import rows

ERROR = rel.Lognormal(median=1, cov=0.3)
YEAR = [lrfd.Season(f"{air} °C", 13, air_temperature=air) for air in (2, 12, 26, 14)]


@pytest.mark.parametrize("name", ["rut", "cracks", "iri"])
def test_the_gradient_is_that_of_the_limit_state(name):
    mix = replace(MIX, cov=0.2, ageing=True, air_voids=rel.Normal(7, cov=0.1))
    traffic = lrfd.Traffic(
        esals=rel.Lognormal(4e6, cov=0.4),
        years=10,
        wander=200,
        speed=rel.Lognormal(20e3, cov=0.2),
        load_factor=rel.Lognormal(1, cov=0.1),
    )
    criterion = mepdg(name, keys={"water_table": rel.Lognormal(3000, cov=0.3)}, error=ERROR)
    study = random_road(criterion, asphalt=mix, axle=DUALS, traffic=traffic, seasons=YEAR)
    state = problem(every_section(study), name)
    u, step = np.random.default_rng(1).normal(size=len(state.names)), 1e-3
    steps = step * np.eye(len(u))
    up, down = (state.evaluate(state.to_physical(x[:, None])) for x in (u + steps, u - steps))
    expected = (up - down).ravel() / (2 * step)
    assert state.linearise(u[None])[1].ravel() == pytest.approx(expected, rel=2e-3, abs=2e-5)


def sampled_exactly(study, count, seed=0):
    """By criterion, the distress of plain samples. Each is a road of its own, with no shortcut."""
    generator, columns = np.random.default_rng(seed), {}
    for name, one in study.inputs.items():
        if isinstance(one, lrfd.Uncertain) and not name.endswith((".error", ".residual")):
            columns[name] = one.variable.from_standard(generator.normal(size=count))
    fixed = study.with_values({f"{name}.cov": 0 for name in columns})
    found = lrfd.predict(replace(fixed, sections=lrfd.Sections(columns)), workers=1).to_frame()
    last = found[found["year"] == found["year"].max()]
    return {name: own["value"].to_numpy() for name, own in last.groupby("mode")}


def test_the_bands_are_those_of_exact_samples():
    traffic = lrfd.Traffic(esals=rel.Lognormal(2e6, cov=0.4), years=3, wander=250)
    criteria = (mepdg(name, error=1.0) for name in ("rut", "cracks"))
    asphalt = replace(CURVE, cov=0.2)
    study = random_road(*criteria, asphalt=asphalt, axle=DUALS, traffic=traffic, seasons=YEAR)
    found = rows(lrfd.predict(study, workers=1), year=3).set_index("mode")
    for name, values in sampled_exactly(study, 1500).items():
        below = [(values < found.loc[name, point]).mean() for point in ("low", "median", "high")]
        assert below == pytest.approx([0.05, 0.5, 0.95], abs=0.03)


def test_the_usual_scatter_is_not_counted_twice():
    found = rows(lrfd.predict(random_road(mepdg("rut"), thickness=150), workers=1))
    width = 2 * special.ndtri(0.95) * found["standard_error"]
    assert list(found["high"] - found["low"]) == pytest.approx(list(width), rel=0.03)


def test_more_than_the_usual_scatter_lowers_the_reliability():
    usual = random_road(mepdg("rut", limit=14))
    worse = usual.with_values({"ac.thickness": rel.Lognormal(150, cov=0.2)})
    results = [lrfd.assess(x) for x in (usual, worse)]
    assert results[1].beta[0] < results[0].beta[0] - 0.2
    assert "shared-scatter" in {x.code for x in results[0].diagnostics}


def test_the_standard_error_follows_traffic_that_is_in_great_doubt():
    """That of cracking rises steeply, just above this road's central 2%."""
    esals = rel.Lognormal(median=1.2e5, cov=1.5)
    study = road(mepdg("cracks"), traffic=lrfd.Traffic(esals=esals, years=1))
    counts = esals.from_standard(special.ndtri((np.arange(400) + 0.5) / 400))
    known = replace(
        study.with_values({"traffic.esals.cov": 0}),
        sections=lrfd.Sections({"traffic.esals": counts}),
    )
    expected = 1 - by_year(known, "cracks", "guide_reliability", samples=100).mean()

    assert 1 - by_year(study, "cracks", "reliability", samples=40_000)[0] == pytest.approx(
        expected, rel=0.2
    )
    assert lrfd.assess(study, methods=["line-sampling"]).pf[0] == pytest.approx(expected, rel=0.2)


def test_an_error_multiplies_the_distress():
    study = road(mepdg("rut", limit=14, error=ERROR))
    rut, spread = by_year(study, "rut"), np.sqrt(np.log1p(0.3**2))
    assert lrfd.assess(study).beta[0] == pytest.approx(np.log(14 / rut[-1]) / spread, abs=1e-5)
    high = rut * np.exp(special.ndtri(0.95) * spread)
    assert by_year(study, "rut", "high") == pytest.approx(high, rel=1e-3)


def test_the_year_of_first_failure_with_independent_errors():
    study = road(mepdg("rut", limit=12, error=ERROR), mepdg("cracks", error=ERROR))
    within = stats.lognorm(np.sqrt(np.log1p(0.3**2))).cdf
    lasts = within(12 / by_year(study, "rut")) * within(25 / by_year(study, "cracks"))
    found = lrfd.predict(study, samples=100_000).to_frame("failure")
    assert list(found["reliability"]) == pytest.approx(lasts, abs=0.004)
    assert list(found["probability"]) == pytest.approx(-np.diff(lasts, prepend=1), abs=0.004)


def test_every_method_and_every_year_agree_with_predict():
    study = random_road(mepdg("rut", limit=13), mepdg("cracks", limit=40))
    result = lrfd.assess(study, methods=["line-sampling", "monte-carlo"], samples=4000)
    predicted = lrfd.predict(study)
    expected = rows(predicted, year=4).set_index("mode")["reliability"].to_dict()
    expected["system"] = predicted.to_frame("failure")["reliability"].iloc[-1]
    for row in rows(result).itertuples():
        assert row.reliability == pytest.approx(expected[row.mode], abs=0.025)
    years = rows(lrfd.assess(study), "years", mode="rut").set_index("year")["reliability"]
    sampled = rows(predicted, mode="rut").set_index("year")["reliability"]
    assert list(years[sampled.index]) == pytest.approx(list(sampled), abs=0.035)  # FORM's gap


# The base's and the soil's moduli, the millions of axles, and the allowed rut.
ROADS = [(250, 80, 4, 12), (150, 35, 0.5, 14), (400, 150, 30, 12), (180, 50, 10, 15)]
ROADS += [(300, 60, 1.5, 11)]


def delivered(name, samples, **error):
    """By plain sampling, the reliability of each road as it is designed for 90%."""
    base, soil, millions, limit = np.transpose(ROADS)
    columns = {"base.modulus": base, "subgrade.modulus": soil, "traffic.esals": 1e6 * millions}
    columns |= {"rut.limit": limit} if name == "rut" else {}
    aim = {"target": lrfd.Target(reliability=0.9), "design": lrfd.Sizing("ac", min=100, max=400)}
    study = random_road(mepdg(name, **error), sections=lrfd.Sections(columns), **aim)
    sizes = lrfd.design(study, workers=1).thickness
    assert (sizes > 100).all()

    built = replace(study, sections=lrfd.Sections(columns | {"ac.thickness": sizes}))
    return lrfd.assess(built, methods=["monte-carlo"], samples=samples, workers=1).reliability


@pytest.mark.parametrize("name", ["rut", "cracks"])
def test_designs_for_90_per_cent_deliver_it(name):
    found = delivered(name, 20_000)
    assert ((found > 0.89) & (found < 0.92)).all(), found


@pytest.mark.parametrize("check", ["life", "partial"])
def test_factors_deliver_their_target_and_check_as_by_hand(check):
    sections = lrfd.Sections({"traffic.esals": [2e6, 8e6, 4e6], "subgrade.modulus": [60, 80, 50]})
    study = random_road(
        mepdg("rut", limit=13, error=rel.Lognormal(median=1, cov=0.2)),
        sections=sections,
        target=lrfd.Target(reliability=0.9),
        design=lrfd.Sizing("ac", min=100, max=300),
        calibration=lrfd.CalibrationSettings(check=check),
    )
    calibration = lrfd.calibrate(study, workers=1)
    assert calibration.verified_beta == pytest.approx([1.28] * 3, abs=0.15)

    (factors,) = calibration.factors
    for limit, outside in ((13, []), (11, ["rut.limit"])):
        checked = lrfd.check(study.with_values({"rut.limit": limit}), factors)
        found = [x.split()[0] for x in checked.diagnostics if x.code == "outside-calibration"]
        assert [x for x in found if x != "ac.thickness"] == outside
    size = lrfd.check(replace(study, sections=None), factors).required_thickness[0]
    nominal = {"ac.thickness": size, "ac.modulus": 4500, "base.modulus": 250}
    nominal |= {"subgrade.modulus": 80, "traffic.esals": 4e6}
    values = {name: x * factors.partial_factors.get(name, 1) for name, x in nominal.items()}
    rut = by_year(road(mepdg("rut")).with_values(values), "rut")[-1]
    assert factors.gamma * rut == pytest.approx(factors.phi * 13, rel=0.002)


def test_with_nothing_random_a_design_just_reaches_its_limit():
    study = road(mepdg("cracks", error=1.0), design=lrfd.Sizing("ac", min=120, max=400))
    size = lrfd.design(study).thickness[0]
    assert by_year(with_layer(study, "ac", thickness=size), "cracks")[-1] == pytest.approx(25, 1e-3)
