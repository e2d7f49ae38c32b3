"""`assess` and `respond`, against closed forms and sums done by hand on the dense solver."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import layered
import lrfd
import reliability as rel
from tests.dense import Dense
from tests.lrfd.studies import example, fixed_road, rows

SIGMA = np.sqrt(np.log(1.09) + np.log(1.16))  # of ln(N / n) in `fixed_road`
METHODS = ["form", "sorm", "monte-carlo", "importance-sampling", "subset-simulation"]
RUTTING = lrfd.FailureMode(
    lrfd.RuttingModel(c1=4e-9, c2=4.5), error=rel.Lognormal(median=1, cov=0.5)
)


def strains(loads, positions, factors=(1, 1, 1), **options):
    moduli = np.multiply([3000, 250, 60], factors)
    return Dense(moduli, [0.35, 0.4, 0.45], [150, 300], **options).critical(loads, positions)


def life(strain, modulus=3000):
    return 2e-4 * strain**-3.9 * modulus**-0.85


def duals(axle_load):
    return layered.dual_wheels(axle_load / 4, 0.7, spacing=320)


STANDARD = strains(duals(80e3), [(0, 0), (160, 0)])


def test_thongram():
    """Its Table 3, recomputed by an independent solver."""
    found = lrfd.assess(example("thongram")).to_frame().set_index("mode")
    assert list(100 * found.reliability[:2]) == pytest.approx([95.72, 77.39], abs=0.005)
    assert list(found.damage[:2]) == pytest.approx([0.4349, 0.6583], abs=5e-5)
    assert list(found.traffic[:2]) == pytest.approx([8.33e6, 8.98e6], rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_two_modes_and_their_system(method):
    study = fixed_road(
        rutting=RUTTING, traffic=lrfd.Traffic(esals=rel.Lognormal(median=2e7, cov=0.3))
    )
    sigmas = np.array([SIGMA, np.sqrt(np.log(1.09) + np.log(1.25))])
    betas = np.log(np.array([life(STANDARD[0]), 4e-9 * STANDARD[1] ** -4.5]) / 2e7) / sigmas
    rho = np.log(1.09) / sigmas.prod()
    system = stats.norm.ppf(stats.multivariate_normal.cdf(betas, cov=[[1, rho], [rho, 1]]))
    found = lrfd.assess(study, methods=method).to_frame()
    assert list(found["mode"]) == ["fatigue", "rutting", "system"]
    tolerance = 1e-4 if method in ("form", "sorm") else 0.08
    assert list(found.beta) == pytest.approx([*betas, system], abs=tolerance)


def test_highway_by_form_and_by_a_million_samples():
    result = lrfd.assess(example("highway"), methods=["form", "monte-carlo"], samples=10**6, seed=1)
    form, sampled = (rows(result, method=method).beta for method in ("form", "monte-carlo"))
    np.testing.assert_allclose(form, sampled, atol=0.07)
    page = (Path(lrfd.__file__).parents[1] / "docs" / "validation.md").read_text("utf-8")
    shown = re.findall(r"^\| (?:fatigue|rutting|system) \| (\S+) \| (\S+) \|$", page, re.M)
    shown = [[float(x.replace("−", "-")) for x in row] for row in shown]
    np.testing.assert_allclose(np.transpose([form, sampled]), shown, atol=0.001)


@pytest.mark.parametrize("growth", [0.04, 0.0, 1e-9, -0.05])
def test_miners_sum_over_seasons_and_axle_groups(growth):
    axles = [
        lrfd.AxleClass(load=60e3, per_day=100, wheels="single"),
        lrfd.AxleClass(load=150e3, per_day=40, group="tandem"),
        lrfd.AxleClass(load=210e3, per_day=10, group="tridem"),
    ]
    seasons = [lrfd.Season("hot", 13, {"asphalt": 0.4}), lrfd.Season("wet", 39, {"subgrade": 0.5})]
    error = rel.Lognormal(median=1, cov=0.3)
    traffic = lrfd.Traffic(
        axles=axles, years=12, growth=growth, direction=0.5, lane=0.9, error=error
    )
    result = lrfd.assess(fixed_road(traffic=traffic, seasons=seasons))

    tandem = layered.tandem(duals(75e3), spacing=1300)
    tridem = layered.tridem(duals(70e3), spacing=1300)
    applications = [[(100, [layered.Load(30e3, 0.7)], 0)], [(40, tandem, y) for y in (-650, 650)]]
    applications.append([(10, tridem, y) for y in (-1300, 0, 1300)])
    days = 365 * 0.5 * 0.9 * sum((1 + growth) ** year for year in range(12))
    expected = [
        sum(
            days
            * share
            * count
            / life(strains(loads, [(0, y), (loads[0].x, y)], f)[0], 3000 * f[0])
            for count, loads, y in group
        )
        for share, f in ((0.25, (0.4, 1, 1)), (0.75, (1, 1, 0.5)))
        for group in applications
    ]
    assert list(result.to_frame("damage").damage) == pytest.approx(expected, rel=1e-5)
    assert rows(result).beta[0] == pytest.approx(-np.log(sum(expected)) / SIGMA, abs=1e-4)


def test_random_growth_about_zero():
    """d ln(traffic) / d growth is (years - 1) / 2 there."""
    axles = [lrfd.AxleClass(load=80e3, per_day=100)]
    study = fixed_road(traffic=lrfd.Traffic(axles=axles, years=21, growth=rel.Normal(0, std=0.02)))
    mean = np.log(np.sqrt(1.16) * life(STANDARD[0]) / (100 * 365 * 21))
    found = rows(lrfd.assess(study, methods="fosm")).beta[0]
    assert found == pytest.approx(mean / np.hypot(0.4, 10 * 0.02), rel=1e-5)


@pytest.mark.parametrize("spectrum", [False, True])
def test_reliability_against_years(spectrum):
    total = sum(1.05**year for year in range(10))
    counts = {"axles": [lrfd.AxleClass(load=80e3, per_day=1e6 / 365 / total)]}
    traffic = lrfd.Traffic(
        **counts if spectrum else {"esals": 1e6},
        years=10,
        growth=0.05,
        error=rel.Lognormal(median=1, cov=0.3),
    )
    found = lrfd.assess(fixed_road(traffic=traffic)).to_frame("years")
    passed = 1e6 * np.cumsum(1.05 ** np.arange(10)) / total
    np.testing.assert_allclose(found.beta, np.log(life(STANDARD[0]) / passed) / SIGMA, atol=1e-4)


def test_importance_and_correlation():
    found = lrfd.assess(fixed_road()).to_frame("importance")
    assert list(found.input) == ["fatigue.error", "traffic.esals"]
    np.testing.assert_allclose(found.importance, np.log([1.16, 1.09]) / SIGMA**2, rtol=1e-4)
    tied = fixed_road(correlations={("fatigue.error", "traffic.esals"): 0.5})
    sigma = np.sqrt(SIGMA**2 - 2 * np.log(1 + 0.5 * 0.3 * 0.4))
    expected = np.log(life(STANDARD[0]) / 1e6) / sigma
    assert rows(lrfd.assess(tied)).beta[0] == pytest.approx(expected, abs=1e-4)


def test_gradients_through_seasons_and_a_random_spring():
    top, *rest = fixed_road().layers
    top = replace(top, modulus=rel.Normal(3000, cov=0.1), shear_spring=rel.Normal(2, cov=0.2))
    seasons = [lrfd.Season("hot", 26, {"asphalt": 0.5}), lrfd.Season("cold", 26, {"asphalt": 2})]
    study = fixed_road(layers=[top, *rest], seasons=seasons, traffic=lrfd.Traffic(esals=1e6))
    study = replace(study, fatigue=replace(study.fatigue, error=1))

    def g(scale, spring):
        factors, bond = [(scale * f, 1, 1) for f in (0.5, 2)], [spring, np.inf]
        found = [strains(duals(80e3), [(0, 0), (160, 0)], f, spring=bond)[0] for f in factors]
        return -np.log(sum(5e5 / life(e, 3000 * f[0]) for e, f in zip(found, factors, strict=True)))

    std = np.hypot(0.1 * (g(1.001, 2) - g(0.999, 2)), 0.4 * (g(1, 2.001) - g(1, 1.999))) / 0.002
    assert rows(lrfd.assess(study, methods="fosm")).beta[0] == pytest.approx(
        g(1, 2) / std, rel=1e-4
    )


def test_own_formula_on_a_named_layer():
    model = lrfd.FormulaModel(formula="10^(9 - 2000 * strain) * (E / 0.25)", modulus_unit="GPa")
    study = fixed_road(fatigue=lrfd.FailureMode(model, layer="base"))
    dense = Dense([3000, 250, 60], [0.35, 0.4, 0.45], [150, 300])
    strain = dense.critical(duals(80e3), [(0, 0), (160, 0)], (1, 2))[0]
    assert rows(lrfd.assess(study)).life[0] == pytest.approx(10 ** (9 - 2000 * strain), rel=1e-5)


def over_cement(cov):
    return fixed_road(
        fatigue=replace(fixed_road().fatigue, layer="asphalt", positions="guide"),
        layers=[
            lrfd.Layer("asphalt", modulus=rel.Lognormal(1500, cov=cov), poisson=0.35, thickness=40),
            lrfd.Layer("cement", modulus=rel.Lognormal(9000, cov=cov), poisson=0.2, thickness=200),
            lrfd.Layer("subgrade", modulus=60, poisson=0.45),
        ],
        axle=lrfd.Axle(load=80e3, pressure=0.7),
    )


@pytest.mark.parametrize("method", ["fosm", "pem", *METHODS])
def test_a_layer_in_compression_takes_no_damage(method):
    result = lrfd.assess(over_cement(0.05), methods=method, samples=1000)
    (row,) = result.to_frame().itertuples()
    assert (row.strain < 0, row.life, row.damage) == (True, np.inf, 0)
    assert row.pf < 1e-12
    assert 2 < row.beta < np.inf
    assert "compression" in row.note


def test_scatter_can_bring_a_compressed_layer_into_tension():
    study = replace(over_cement(1.5), traffic=lrfd.Traffic(esals=1e10))
    found = lrfd.assess(study, methods=["form", "monte-carlo"]).to_frame()
    assert found.strain[0] < 0
    assert not found.bound.any()
    assert found.beta[0] == pytest.approx(found.beta[1], abs=0.15)


def test_no_failures_give_a_bound():
    study = fixed_road(300)
    (row,) = lrfd.assess(study, methods="monte-carlo", samples=1000).to_frame().itertuples()
    assert (row.pf, row.bound) == (0, True)
    assert 0.002 < row.pf_high < 0.004  # about 3 / samples
    assert row.beta == pytest.approx(-stats.norm.ppf(row.pf_high))


def test_built_in_reliability_is_reported():
    model = lrfd.FatigueModel(k1=2e-4, k2=3.9, built_in_reliability=0.9)
    (warning,) = lrfd.assess(fixed_road(fatigue=lrfd.FailureMode(model))).warnings
    assert "90%" in warning


def test_respond():
    study = fixed_road(points=[(0, 0, 150), (100, 50, 300)], traffic=None, fatigue=None)
    result = lrfd.respond(study)
    (row,) = result.to_frame().itertuples()
    assert [row.tensile_strain, row.compressive_strain] == pytest.approx(STANDARD, rel=1e-6)
    points = result.to_frame("points")
    assert list(points.layer) == ["asphalt", "base", "base"]
    dense = Dense([3000, 250, 60], [0.35, 0.4, 0.45], [150, 300])
    strain = dense.response(duals(80e3), 100, 50, 1, 150)[1]
    assert [points.strain_xy[2], points.strain_zz[2]] == pytest.approx(strain[[0, 2], [1, 2]])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: lrfd.Layer("a", modulus=-1, poisson=0.3), "a.modulus is -1, but must be positive"),
        (lambda: lrfd.Layer("a", modulus=1, poisson=rel.Normal(0.6, std=0.1)), "0 to 0.5"),
        (lambda: lrfd.AxleClass(load=rel.Normal(8e4, cov=0.1), total=1), "must be a fixed number"),
        (lambda: lrfd.Traffic(), "either esals or axles"),
        (lambda: lrfd.Target(reliability=95), "0.95 for 95%"),
        (lambda: lrfd.Sizing("a", min=110, max=120, step=25), "no multiple"),
        (lambda: fixed_road(fatigue=lrfd.FailureMode("kin")), "Did you mean 'kim'"),
        (lambda: fixed_road(fatigue=lrfd.FailureMode("kim", layer="subgrade")), "fatigue.layer"),
        (lambda: fixed_road(seasons=[lrfd.Season("s", 52, {"asfalt": 2})]), "'asphalt'"),
        (lambda: fixed_road(correlations={("base.modulus", "traffic.esals"): 0.1}), "random"),
        (lambda: lrfd.assess(fixed_road(traffic=None)), "traffic is missing"),
        (lambda: lrfd.assess(fixed_road(), methods="mc"), "monte-carlo"),
        (lambda: lrfd.assess(fixed_road(), samples=10**12), "samples"),
        (lambda: lrfd.design(fixed_road()), "target is missing"),
        (
            lambda: lrfd.calibrate(
                fixed_road(traffic=lrfd.Traffic(esals=1e6), fatigue=lrfd.FailureMode("kim"))
            ),
            "nothing that fatigue depends on is random",
        ),
        (
            lambda: lrfd.assess(
                fixed_road(fatigue=lrfd.FailureMode(lrfd.FormulaModel(formula="log(strain)")))
            ),
            "a life must be positive",
        ),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(lrfd.InputError, match=message):
        attempt()
