"""Designs and factors deliver what they promise, or say that they do not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import lrfd
import reliability as rel
from lrfd.report.page import render_report
from tests.lrfd.studies import case, example, fixed_road, rows

CHECKS, FITS = ["log-life", "life", "partial"], ["least-squares", "minimax", "mean"]


def by_lines(study, beta=2.0):
    return replace(study, target=lrfd.Target(beta, method="line-sampling"))


def sampled_beta(study, thickness, members, samples):
    values = {name: column[members] for name, column in study.sections.values.items()}
    sections = lrfd.Sections(values | {"asphalt.thickness": np.asarray(thickness)[members]})
    return rows(
        lrfd.assess(replace(study, sections=sections), methods="monte-carlo", samples=samples)
    ).beta


@pytest.mark.parametrize(("name", "members"), [("kim", [0, 5, 9]), ("code", [0, 12, 59, 71])])
def test_a_design_by_line_sampling_meets_plain_monte_carlo(name, members):
    found = rows(lrfd.design(by_lines(example(name))))
    assert found.passes.all()
    np.testing.assert_allclose(found.verified_beta, 2, atol=0.015)
    np.testing.assert_allclose(
        sampled_beta(example(name), found.thickness, members, 300_000), 2, atol=0.03
    )


def test_a_design_by_form_owns_up_to_its_shortfall():
    study = replace(example("kim"), target=lrfd.Target(2.0))
    result = lrfd.design(study)
    found = result.to_frame()
    true = sampled_beta(study, found.thickness, [0], 300_000)[0]
    assert (found.verified_beta[0], found.shortfall[0]) == pytest.approx((true, 2 - true), abs=0.02)
    assert any("--method line-sampling" in text for text in result.warnings)
    page = render_report(result)
    assert "SHORT by 0.09" in page
    assert ">PASS<" not in page


def test_partial_factors_by_line_sampling():
    found = rows(lrfd.calibrate(by_lines(example("code"))))
    np.testing.assert_allclose(found.verified_beta, 2, atol=0.07)
    worst = [found.verified_beta.argmin(), found.verified_beta.argmax()]
    np.testing.assert_allclose(
        sampled_beta(example("code"), found.lrfd_thickness, worst, 300_000), 2, atol=0.08
    )


def test_least_cost_and_a_system_aim_at_the_true_beta():
    target = lrfd.Target(1.5, system=True, method="line-sampling")
    study = replace(
        example("perpetual"),
        target=target,
        design=lrfd.Sizing("asphalt"),
        cost=lrfd.Costs({"asphalt": 100}),
    )
    sections = lrfd.Sections({"asphalt.thickness": rows(lrfd.least_cost(study)).thickness})
    found = lrfd.assess(replace(study, sections=sections), methods="monte-carlo", samples=300_000)
    assert rows(found, mode="system").beta[0] == pytest.approx(1.5, abs=0.02)


@pytest.mark.parametrize(
    "thickness",
    [
        lambda h: rel.Lognormal(h, std=15),
        lambda h: rel.Lognormal(median=h, std=15),
        lambda h: rel.Weibull(h, std=15),
        lambda h: rel.Truncated(rel.Normal(h, std=15), h - 25),
        lambda h: rel.Beta(h, std=15, lower=h - 40, upper=h + 60),
    ],
)
def test_any_family_keeps_its_std_in_sizing(thickness):
    traffic = lrfd.Traffic(esals=3e7)
    study = fixed_road(thickness(60.0), traffic=traffic, target=lrfd.Target(2.0))
    designed = rows(lrfd.design(study)).exact_thickness[0]
    assert rows(lrfd.assess(fixed_road(thickness(designed), traffic=traffic))).beta[
        0
    ] == pytest.approx(2, abs=1e-3)


@cache
def population(seed, count=12):
    rng = np.random.default_rng(seed)
    sections = {
        "traffic.esals": 10 ** rng.uniform(4, 8, count),
        "base.modulus": rng.choice([120, 200, 400, 700], count),
        "base.thickness": rng.uniform(150, 450, count),
        "subgrade.modulus": rng.uniform(30, 150, count),
    }
    return replace(case("calibrate-four"), sections=lrfd.Sections(sections))


def calibrated(study, **settings):
    return lrfd.calibrate(replace(study, calibration=lrfd.CalibrationSettings(**settings)))


@pytest.mark.sweep
@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("seed", range(3))
def test_any_population_gets_sound_factors(seed, check):
    study, misses = population(seed), {}
    for fit in FITS:
        result = calibrated(study, check=check, fit=fit)
        (factors,), found = result.factors, result.to_frame()
        assert result.ok
        assert 0.1 < factors.phi <= 1 <= factors.gamma < 10
        assert all(0.5 < factor < 1.5 for factor in factors.partial_factors.values())
        miss = found.lrfd_beta - found.target_beta
        assert miss[study.sections.values["traffic.esals"] > 2e6].abs().max() < 0.5
        assert found.verified_beta.notna().all()
        misses[fit] = miss.where(found.fitted, 0)
    # Within 0.002, least squares prefers the smaller worst miss.
    rms = {fit: np.sqrt((miss**2).mean()) for fit, miss in misses.items()}
    assert rms["least-squares"] <= rms["mean"] + 0.002
    assert misses["minimax"].abs().max() <= misses["mean"].abs().max() + 1e-9


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(("median", "biased"), [(1.7, False), (20, True)])
def test_only_a_bias_puts_a_factor_on_the_other_side(check, median, biased):
    error = rel.Lognormal(median=median, cov=0.4)
    study = fixed_road(
        fatigue=replace(fixed_road().fatigue, error=error),
        target=lrfd.Target(1.5),
        traffic=lrfd.Traffic(esals=rel.Lognormal(1e8, cov=0.4)),
    )
    result = calibrated(study, check=check)
    (factors,) = result.factors
    assert (factors.phi <= 1 <= factors.gamma) != biased
    assert any("because of a bias" in text for text in result.warnings) == biased
    assert rows(result).lrfd_beta[0] == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize(
    ("labelled", "advice"), [(True, 'group = "class"'), (False, "Groups by traffic, split at")]
)
def test_a_population_that_one_set_cannot_hold(labelled, advice):
    """A thickness with a fixed std matters far more to a thin road."""
    esals = np.array([1e7, 1.1e7, 1.2e7, 8e9, 9e9, 1e10])
    columns = {"lane": list("ababab")} | ({"class": list("LLLTTT")} if labelled else {})
    sections = lrfd.Sections({"traffic.esals": esals}, columns=columns)
    study = fixed_road(
        rel.Normal(150, std=25),
        sections=sections,
        target=lrfd.Target(2.5),
        design=lrfd.Sizing("asphalt", min=100),
    )
    text = " ".join(calibrated(study, check="life").warnings)
    assert "cannot hold these sections within 0.3" in text
    assert advice in text
    if labelled:
        assert not any(
            "cannot hold" in x for x in calibrated(study, check="life", group="class").warnings
        )


def road(**changes):
    return replace(case("check-bias"), **changes)


def with_base(modulus):
    asphalt, base, subgrade = road().layers
    return road(layers=[asphalt, replace(base, modulus=modulus), subgrade])


@cache
def saved(folder):
    sections = lrfd.Sections({"traffic.esals": [5e5, 2e7]})
    lrfd.save_factors(lrfd.calibrate(road(sections=sections)).factors, folder / "factors.json")
    return lrfd.load_factors(folder / "factors.json")


def fatigue(**changes):
    return road(fatigue=replace(road().fatigue, **changes))


@pytest.mark.parametrize(
    ("study", "warning"),
    [
        (road(), ""),
        (with_base(250), ""),
        (with_base(rel.Lognormal(250, cov=0.05)), ""),
        (fatigue(error=1), ""),
        (fatigue(error=rel.Lognormal(median=0.2, cov=0.5)), "median of 0.2, which was 0.4"),
        (fatigue(error=0.4), "fatigue.error is outside"),
        (
            with_base(lrfd.Uncertain(rel.Lognormal(200, cov=0.2), nominal=250)),
            "times its nominal value",
        ),
        (with_base(rel.Normal(250, cov=0.2)), "base.modulus lognormal, but here it is normal"),
        (road(correlations={("subgrade.modulus", "base.modulus"): 0.6}), "but here it is 0.6"),
        (fatigue(positions="guide"), "positions auto"),
        (fatigue(pressure=0.9), "but here it is 0.9"),
        (fatigue(response="surface-strain"), "response tensile-strain"),
        (with_base(lrfd.Derived("250", cov=0.2)), "other layers"),
        (road(target=lrfd.Target(2.5)), "calibrated for 1.64"),
        (road(target=lrfd.Target(1.0)), ""),
    ],
)
def test_a_check_says_how_the_road_differs(study, warning, tmp_path_factory):
    warnings = lrfd.check(study, saved(tmp_path_factory.getbasetemp())).warnings
    assert warning in " ".join(warnings)
    assert bool(warnings) == bool(warning)
