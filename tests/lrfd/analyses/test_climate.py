"""Moduli that follow the temperature, against printed values and a sum over every hour."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import special

import layered
import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.rows import split_by_validity
from lrfd.models.temperature import pavement_temperature
from tests.lrfd.studies import fixed_road, rows

KSI = 6.89475729316836
NCAT = lrfd.MasterCurve(
    max_modulus=3183.229 * KSI,
    min_modulus=10**0.8682 * KSI,
    beta=-0.8183,
    gamma=-0.411,
    activation_energy=216_267.6,
)
GB3 = lrfd.ModulusTable(range(-10, 41, 10), [22_800, 18_300, 11_880, 6120, 2700, 1000])


def road(curve, seasons, thickness=180, **changes):
    top, *below = fixed_road(thickness).layers
    return fixed_road(layers=[replace(top, modulus=curve), *below], seasons=seasons, **changes)


def synthetic_year(seed=0):
    """A harsh one, whose months are skewed."""
    rng, hours = np.random.default_rng(seed), np.arange(8760)
    waves = -15 * np.cos(2 * np.pi * hours / 8760) + 7 * np.sin(2 * np.pi * hours / 24)
    return (5 + waves + rng.gamma(3, 2, 365).repeat(24)).round(1)


def epw(temperatures):
    times = (datetime(2001, 1, 1) + timedelta(hours=hour) for hour in range(8760))
    lines = [
        f"2001,{t.month},{t.day},{t.hour + 1},0,?,{air},-1,70"
        for t, air in zip(times, temperatures, strict=True)
    ]
    return "\n".join(["LOCATION,Nowhere", *"2345678", *lines, ""])


def hour_by_hour(study, air, thickness=180):
    """The damage of `fixed_road`'s fatigue, with Witczak's formula as he wrote it."""
    z = thickness / 3 / 25.4
    fahrenheit = (1.8 * air + 32) * (1 + 1 / (z + 4)) - 34 / (z + 4) + 6
    modulus = study.layers[0].modulus.modulus((fahrenheit - 32) / 1.8)
    below = [layered.Layer(250, 0.4, 300), layered.Layer(60, 0.45)]
    structure = layered.Structure([layered.Layer(modulus, 0.35, thickness), *below])
    strain = layered.critical_strains(structure, study.axle.loads()).tensile
    return 1e6 * np.mean(strain**3.9 * modulus**0.85) / 2e-4


def test_witczak_s_printed_temperature():
    assert 1.8 * pavement_temperature((70 - 32) / 1.8, 2 * 25.4)[0] + 32 == pytest.approx(82.0)


def test_ncat_s_printed_master_curve():
    logs = np.log10(NCAT.modulus([4, 20, 40]) / KSI)
    # Gamma is printed to three decimals, which alone moves the last by up to 5e-4.
    assert logs == pytest.approx([3.2263, 2.9066, 2.3288], abs=5e-4)


def test_the_french_table_gives_the_modulus_at_15_degrees():
    assert GB3.modulus([-30, 10, 15, 50]) == pytest.approx([22_800, 11_880, 9000, 1000 / 2.7])


@pytest.mark.parametrize("curve", [NCAT, GB3], ids=["curve", "table"])
def test_a_weather_file_against_its_hours(tmp_path, curve):
    air = synthetic_year()
    (tmp_path / "year.epw").write_text(epw(air))
    study = road(
        curve, lrfd.weather_seasons(tmp_path / "year.epw"), traffic=lrfd.Traffic(esals=1e6)
    )
    assert rows(lrfd.assess(study)).damage[0] == pytest.approx(hour_by_hour(study, air), rel=0.01)


def test_monthly_means_keep_their_spread():
    means, days = np.linspace(-5, 28, 12), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    normal = 6 * special.ndtri((np.arange(400) + 0.5) / 400)
    study = road(NCAT, lrfd.monthly_seasons(means, 6), traffic=lrfd.Traffic(esals=1e6))
    expected = hour_by_hour(study, (means.repeat(days)[:, None] + normal).ravel())
    assert rows(lrfd.assess(study)).damage[0] == pytest.approx(expected, rel=0.01)


def test_a_design_does_not_depend_on_the_thickness_that_it_starts_from():
    seasons, fatigue = [lrfd.Season("hot", 52, air_temperature=18)], fixed_road().fatigue
    fixed = {"traffic": lrfd.Traffic(esals=1e8), "fatigue": replace(fatigue, error=1.0)}
    for start in (60, 400):
        study = road(NCAT, seasons, start, **fixed)
        thickness = rows(lrfd.design(study)).exact_thickness[0]
        assert hour_by_hour(study, np.array([18.0]), thickness) == pytest.approx(0.01, rel=1e-4)


def test_pavement_temperatures_and_shares_equal_the_same_factors():
    by_temperature = [
        lrfd.Season("cold", share=0.2, pavement_temperature=0),
        lrfd.Season("hot", share=0.8, pavement_temperature=30),
    ]
    by_factor = [
        lrfd.Season("cold", 10.4, {"asphalt": 18_300 / 6120}),
        lrfd.Season("hot", 41.6, {"asphalt": 2700 / 6120}),
    ]
    ours = road(replace(GB3, cov=0.2), by_temperature)
    theirs = road(rel.Lognormal(6120, cov=0.2), by_factor)
    assert rows(lrfd.assess(ours)).beta[0] == pytest.approx(rows(lrfd.assess(theirs)).beta[0])


@pytest.mark.parametrize("curve", [NCAT, GB3], ids=["curve", "table"])
@pytest.mark.parametrize("spring", [np.inf, "semi-bonded"])
def test_the_gradient_follows_the_temperature_down(curve, spring):
    study = road(replace(curve, cov=0.2), lrfd.monthly_seasons(np.linspace(-15, 33, 12), 4))
    top = replace(study.layers[0], thickness=rel.Normal(120, cov=0.1), shear_spring=spring)
    population, _ = split_by_validity(replace(study, layers=[top, *study.layers[1:]]))
    problem = limit_states.problem(population.take(0), "fatigue")
    u, steps = np.full((1, len(problem.names)), 0.3), 1e-4 * np.eye(len(problem.names))
    above, below = (problem.evaluate(problem.to_physical(u + x)) for x in (steps, -steps))
    assert problem.linearise(u)[1][0] == pytest.approx((above - below) / 2e-4, rel=1e-5)


def test_a_temperature_outside_the_table_is_named():
    seasons = [lrfd.Season(x, 26, pavement_temperature=t) for x, t in (("ice", -25), ("sun", 47))]
    said = " ".join(lrfd.assess(road(GB3, seasons)).warnings)
    assert "'ice' takes asphalt.modulus to -25.0 °C" in said
    assert "'sun' takes asphalt.modulus to 47.0 °C" in said


def test_temperatures_that_nothing_follows():
    result = lrfd.assess(road(3000, [lrfd.Season("year", 52, air_temperature=20)]))
    assert "have no effect" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("build", "said"),
    [
        (lambda: road(GB3, []), "the study has none"),
        (lambda: road(GB3, [lrfd.Season("dry", 52)]), "season 'dry' has none"),
        (lambda: road(3000, [lrfd.Season(x, share=0.4) for x in "ab"]), "add up to 80.0%"),
        (lambda: road(3000, [lrfd.Season("a", share=1), lrfd.Season("b", 5)]), "'b' has no share"),
        (lambda: lrfd.Season("a"), "weeks"),
        (lambda: lrfd.Season("a", 52, air_temperature=75), "°F"),
        (lambda: lrfd.Season("a", 52, air_temperature=5, pavement_temperature=9), "give one"),
        (lambda: lrfd.monthly_seasons([10] * 11, 5), "11 values"),
        (lambda: lrfd.monthly_seasons([30] * 6 + [55] * 6, 5), "July is 55"),
        (lambda: lrfd.ModulusTable([0, 20], [1000, 5000]), "rises"),
        (lambda: replace(NCAT, gamma=0.4), "gamma"),
        (lambda: replace(NCAT, activation_energy=216), "J/mol"),
    ],
)
def test_bad_input(build, said):
    with pytest.raises(lrfd.InputError, match=said):
        build()
