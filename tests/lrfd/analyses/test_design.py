"""`design` and `least_cost`, against searches by brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import layered
import lrfd
import reliability as rel
from tests.dense import Dense
from tests.lrfd.studies import example, fixed_road, rows


def betas(study, **thicknesses):
    """FORM's beta by mode, for these thicknesses."""
    sections = lrfd.Sections({f"{name}.thickness": h for name, h in thicknesses.items()})
    found = lrfd.assess(replace(study, sections=sections)).to_frame()
    return {mode: own.beta.to_numpy() for mode, own in found.groupby("mode")}


def test_against_a_root_of_the_dense_solver():
    loads = layered.dual_wheels(20e3, 0.7, spacing=320)

    def beta(thickness):
        dense = Dense([3000, 250, 60], [0.35, 0.4, 0.45], [thickness, 300])
        life = 2e-4 * dense.critical(loads, [(0, 0), (160, 0)])[0] ** -3.9 * 3000**-0.85
        return np.log(life / 3e7) / np.sqrt(np.log(1.09 * 1.16))

    traffic = lrfd.Traffic(esals=rel.Lognormal(median=3e7, cov=0.3))
    found = rows(lrfd.design(fixed_road(traffic=traffic, target=lrfd.Target(reliability=0.99))))
    expected = optimize.brentq(lambda h: beta(h) - stats.norm.ppf(0.99), 100, 400)
    assert found.exact_thickness[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("target", "needed"),
    [
        (lrfd.Target(reliability=0.95), {"fatigue": 1.6449, "rutting": 1.6449}),
        (lrfd.Target(1.0, rutting=lrfd.Target(3.5)), {"fatigue": 1.0, "rutting": 3.5}),
        (lrfd.Target(1.7, system=True), {"system": 1.7}),
    ],
)
def test_highway_meets_its_target_and_one_step_less_does_not(target, needed):
    study = replace(example("highway"), target=target)
    (row,) = lrfd.design(study).to_frame().itertuples()
    assert row.thickness / 12.7 == pytest.approx(round(row.thickness / 12.7))
    found = betas(study, asphalt=[row.thickness, row.thickness - 12.7])
    margin = np.min([found[mode] - beta for mode, beta in needed.items()], axis=0)
    assert margin[0] >= 0 > margin[1]
    assert row.beta == pytest.approx(found[row.governing_mode][0])


@pytest.mark.parametrize("seed", range(12))
def test_every_thicker_layer_also_passes(seed):
    """The target is drawn from the curve itself, so often lies close to the bottom of its dip."""
    rng = np.random.default_rng(seed)
    kim = example("kim")
    base = replace(kim.layers[1], modulus=rel.Lognormal(rng.uniform(150, 600), cov=0.2))
    traffic = lrfd.Traffic(esals=rel.Lognormal(10 ** rng.uniform(4.3, 5.3), cov=0.4))
    study = replace(
        kim, layers=[kim.layers[0], base, kim.layers[2]], traffic=traffic, sections=None
    )
    scan = np.geomspace(10, 400, 500)
    curve = betas(study, asphalt=scan)["fatigue"]
    target = np.clip(curve.min() + rng.choice([-0.02, 0.002, 0.02, 1]), -3, 7)
    (row,) = lrfd.design(replace(study, target=lrfd.Target(target))).to_frame().itertuples()
    failing = np.flatnonzero(curve < target)
    if len(failing):
        assert scan[failing[-1]] < row.thickness <= scan[failing[-1] + 1] + 0.01
    else:
        assert row.thickness == 10


def test_a_thin_surfacing_is_mentioned():
    """It is barely in tension under the wheel's centre, but `auto` looks near the rim too."""
    study = replace(example("kim"), sections=None, target=lrfd.Target(2))
    assert rows(lrfd.design(study)).thin_thickness[0] is None
    study = replace(study, fatigue=replace(study.fatigue, positions="guide"))
    result = lrfd.design(study)
    thin = rows(result).thin_thickness[0]
    assert thin < 30
    assert betas(study, asphalt=[thin])["fatigue"][0] >= 2
    assert any("thin surfacing" in text for text in result.warnings)


def test_a_target_out_of_reach_gives_the_best_beta():
    study = replace(example("highway"), design=lrfd.Sizing("asphalt", min=75, max=260, step=25))
    result = lrfd.design(study)
    (row,) = result.to_frame().itertuples()
    assert (result.ok, row.passes, row.thickness) == (False, False, 250)
    assert row.beta == pytest.approx(betas(study, asphalt=[250])["fatigue"][0])


def priced(**options):
    vary = [lrfd.Sizing("granular", min=100, max=700, step=25)]
    return replace(
        example("thongram"),
        design=lrfd.Sizing("asphalt", min=60, max=300, step=10),
        cost=lrfd.Costs({"asphalt": 200, "granular": 45}, vary=vary, **options),
    )


def every_combination(study):
    asphalt, granular = np.transpose(
        list(itertools.product(range(60, 301, 10), range(100, 701, 25)))
    )
    return (200 * asphalt + 45 * granular) / 1000, betas(study, asphalt=asphalt, granular=granular)


def test_the_cheapest_combination():
    cost, found = every_combination(priced())
    passes = np.minimum(found["fatigue"], found["rutting"]) >= stats.norm.ppf(0.9)
    assert rows(lrfd.least_cost(priced())).cost[0] == pytest.approx(cost[passes].min())


@pytest.mark.parametrize("ratio", [0.5, 3, 20])
def test_the_reliability_of_least_expected_cost(ratio):
    cost, found = every_combination(priced())
    expected = cost * (1 + ratio * stats.norm.sf(found["system"]))
    sensible = found["system"] > -0.5
    optimum = rows(lrfd.least_cost(priced(repair_ratio=ratio)), "optimum")
    assert optimum.expected_cost[0] == pytest.approx(expected[sensible].min(), rel=2e-3)


@pytest.mark.parametrize("width", [1.05, 1.6])
def test_a_criterion_that_worsens_with_thickness_leaves_a_window(width):
    """The narrow window lies between two thicknesses of the scan."""
    loads = layered.dual_wheels(20e3, 0.7, spacing=320)
    least = Dense([3000, 250, 60], [0.35, 0.4, 0.45], [200, 300]).critical(loads, [(0, 0)])[1]
    heavy = lrfd.FormulaModel(formula=f"1e6 * {200 * width} / asphalt.thickness + 1e-9 / strain")
    criteria = [
        lrfd.Criterion("soil", response="compressive-strain", limit=least),
        lrfd.Criterion("weight", response="compressive-strain", model=heavy),
    ]
    result = lrfd.design(
        fixed_road(fatigue=None, criteria=criteria, traffic=lrfd.Traffic(esals=1e6))
    )
    (row,) = result.to_frame().itertuples()
    assert (row.thickness, row.greatest_thickness) == pytest.approx((200, 200 * width), abs=0.02)
    assert result.ok
    assert "only a window" in " ".join(result.warnings)
