"""`calibrate` and `check`."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import layered
import lrfd
import reliability as rel
from lrfd.analyses.calibration.fitting import best_of
from tests.dense import Dense
from tests.lrfd.studies import example, fixed_road, rows


def code(members=slice(None), columns=None, **settings):
    study = example("code")
    values = {name: column[members] for name, column in study.sections.values.items()}
    sections = lrfd.Sections(values, columns=columns)
    return replace(study, sections=sections, calibration=replace(study.calibration, **settings))


@cache
def calibrated(**settings):
    return lrfd.calibrate(code(**settings))


def delivered(study, factors):
    """Beta of each section, sized by `check` and then assessed."""
    thickness = lrfd.check(study, factors).to_frame().required_thickness.to_numpy(float)
    values = {**(study.sections.values if study.sections else {}), "asphalt.thickness": thickness}
    assessed = lrfd.assess(replace(study, sections=lrfd.Sections(values)))
    return rows(assessed, mode=factors.mode).beta


def test_the_partial_check_holds_every_section_near_the_target():
    result = calibrated()
    (factors,), (summary,) = result.factors, result.to_frame("factors").itertuples()
    beta = delivered(code(), factors)
    np.testing.assert_allclose(beta, 2, atol=0.1)
    np.testing.assert_allclose(rows(result).lrfd_beta, beta, atol=1e-3)
    assert [summary.beta_min, summary.beta_max] == pytest.approx([min(beta), max(beta)], abs=1e-3)
    assert summary.sampled_beta_min == pytest.approx(summary.beta_min, abs=0.15)
    for factor in (factors.gamma, *factors.partial_factors.values()):
        assert factor == round(factor, 2)


@pytest.mark.parametrize("seed", range(3))
def test_factors_from_half_of_the_sections_hold_on_the_rest(seed):
    order = np.random.default_rng(seed).permutation(72)
    (factors,) = lrfd.calibrate(code(order[:36])).factors
    np.testing.assert_allclose(delivered(code(order[36:]), factors), 2, atol=0.15)


@pytest.mark.parametrize(
    ("check", "spread"),
    [("log-life", [1.88, 2.19]), ("life", [1.77, 2.40]), ("partial", [1.80, 1.98])],
)
def test_plain_averaging(check, spread):
    """From an independent calibration."""
    beta = rows(calibrated(check=check, fit="mean", rounded=False)).lrfd_beta
    assert [beta.min(), beta.max()] == pytest.approx(spread, abs=0.011)


@pytest.mark.parametrize("check", ["log-life", "life", "partial"])
def test_each_fit_wins_by_its_own_measure(check):
    miss = {
        fit: rows(calibrated(check=check, fit=fit, rounded=False)).lrfd_beta - 2
        for fit in ("mean", "least-squares", "minimax")
    }
    assert min(miss, key=lambda fit: (miss[fit] ** 2).mean()) == "least-squares"
    assert min(miss, key=lambda fit: miss[fit].abs().max()) == "minimax"


def test_lognormal_factors_have_a_closed_form():
    traffic = lrfd.Traffic(esals=rel.Lognormal(3e7, cov=0.3))
    settings = lrfd.CalibrationSettings(check="life", rounded=False)
    result = lrfd.calibrate(
        fixed_road(traffic=traffic, target=lrfd.Target(2.5), calibration=settings)
    )
    life, load = np.log(1.16), np.log(1.09)  # variances of the logarithms
    step = 2.5 / np.sqrt(life + load)
    assert result.factors[0].phi == pytest.approx(np.exp(-step * life), rel=1e-4)
    assert result.factors[0].gamma == pytest.approx(np.exp(step * load - load / 2), rel=1e-4)
    assert "cannot be separated" in result.warnings[0]


def test_weights_and_groups():
    light = example("code").sections.values["traffic.esals"] < 2e6
    columns = {"class": np.where(light, "local", "trunk"), "weight": np.where(light, 1e4, 1)}
    weighted = lrfd.calibrate(code(columns=columns, check="life", fit="least-squares"))
    assert rows(weighted).lrfd_beta[light].mean() == pytest.approx(2, abs=0.02)

    study = code(columns=columns, check="life", group="class")
    grouped = lrfd.calibrate(study)
    assert [factors.group for factors in grouped.factors] == ["local", "trunk"]
    alone = lrfd.calibrate(code(~light, check="life"))
    assert grouped.factors[1].phi == alone.factors[0].phi
    checked = lrfd.check(study, grouped.factors).to_frame()
    np.testing.assert_allclose(
        checked.required_thickness.astype(float), rows(grouped).lrfd_thickness, atol=0.011
    )
    assert len(lrfd.check(study, grouped.factors[:1]).failures) == 54


@pytest.mark.parametrize("check", ["log-life", "life", "partial"])
def test_spectra_seasons_and_correlations(check):
    highway = example("highway")
    study = replace(
        highway,
        sections=lrfd.Sections({"subgrade.modulus": [45, 62, 90], "traffic.years": [15, 20, 30]}),
        design=lrfd.Sizing("asphalt"),
        calibration=lrfd.CalibrationSettings(check=check),
    )
    result = lrfd.calibrate(study)
    assert [factors.mode for factors in result.factors] == ["fatigue", "rutting"]
    for factors in result.factors:
        beta = delivered(study, factors)
        np.testing.assert_allclose(beta, rows(result, mode=factors.mode).lrfd_beta, atol=1e-3)
        assert beta.mean() == pytest.approx(1.645, abs=0.02)


@pytest.mark.parametrize("check", ["log-life", "life", "partial"])
def test_both_sides_of_a_check(check):
    partial = {"asphalt.thickness": 0.9, "asphalt.modulus": 0.8} if check == "partial" else {}
    factors = lrfd.Factors(check=check, phi=0.9, gamma=1.5, partial_factors=partial)
    study = fixed_road(traffic=lrfd.Traffic(esals=1e7), fatigue=lrfd.FailureMode("kim"))
    modulus, thickness = (2400, 135) if partial else (3000, 150)
    dense = Dense([modulus, 250, 60], [0.35, 0.4, 0.45], [thickness, 300])
    strain = dense.critical(layered.dual_wheels(20e3, 0.7, spacing=320), [(0, 0), (160, 0)])[0]
    log_life = 16.086 - 3.29 * np.log10(strain / 1e-6) - 0.854 * np.log10(modulus * 0.1450377)
    sides = (
        [0.9 * log_life, np.log10(1.5e7)] if check == "log-life" else [0.9 * 10**log_life, 1.5e7]
    )
    result = lrfd.check(study, factors)
    (row,) = result.to_frame().itertuples()
    assert [row.resistance, row.demand] == pytest.approx(sides, rel=1e-5)
    assert not result.ok

    around = lrfd.Sections({"asphalt.thickness": row.required_thickness - np.array([0, 0.02])})
    assert list(rows(lrfd.check(replace(study, sections=around), factors)).passes) == [True, False]


def test_a_check_outside_the_calibrated_range_warns():
    sections = lrfd.Sections({"traffic.esals": [2e7, 5e8], "asphalt.thickness": [450, 450]})
    result = lrfd.check(replace(example("code"), sections=sections), calibrated().factors)
    assert list(rows(result).note) == ["", "traffic is outside the calibrated range"]
    assert len(result.warnings) == 1


def test_a_check_with_more_scatter_or_on_another_layer_warns():
    sections = lrfd.Sections({"asphalt.thickness": [450]})
    study = replace(example("code"), sections=sections)
    assert lrfd.check(study, calibrated().factors).warnings == ()
    rough = replace(study, traffic=lrfd.Traffic(esals=rel.Lognormal(18.5e6, cov=0.9)))
    assert "traffic.esals.cov is outside" in lrfd.check(rough, calibrated().factors).warnings[0]
    moved = replace(study, fatigue=lrfd.FailureMode("kim", layer="base"))
    assert "other layers" in lrfd.check(moved, calibrated().factors).warnings[0]


def test_a_tiny_phi_keeps_its_digits():
    error, traffic = rel.Lognormal(median=1, cov=20), lrfd.Traffic(esals=1e5)
    study = fixed_road(
        fatigue=replace(fixed_road().fatigue, error=error),
        traffic=traffic,
        target=lrfd.Target(3),
        calibration=lrfd.CalibrationSettings(check="life"),
    )
    (factors,) = lrfd.calibrate(study).factors
    assert factors.phi == pytest.approx(np.exp(-3 * np.sqrt(np.log(401))), rel=0.01)
    assert factors.gamma == pytest.approx(1, abs=0.02)


def test_a_std_is_judged_at_the_required_thickness_too():
    factors = lrfd.Factors(mode="fatigue", check="life", ranges={"asphalt.thickness.cov": (0, 0.1)})
    asphalt, *below = fixed_road().layers

    def warned(**spread):
        thick = replace(asphalt, thickness=rel.Normal(600, **spread))
        found = lrfd.check(fixed_road(layers=[thick, *below]), factors)
        return any("keeps its std" in text for text in found.warnings)

    assert warned(std=54)
    assert not warned(cov=0.09)


def test_a_partial_factor_on_an_absent_layer_is_not_called_a_misspelling():
    factors = lrfd.Factors(
        mode="fatigue",
        check="partial",
        partial_factors={"capping.modulus": 0.9},
        ranges={"capping.modulus": (80, 120)},
    )
    with pytest.raises(lrfd.InputError, match="calibrated on other layers"):
        lrfd.check(fixed_road(), factors)


@pytest.mark.parametrize("rounding", [-1e-7, 0, 1e-7])
@pytest.mark.parametrize("method", ["least-squares", "minimax"])
def test_of_equal_fits_the_first_is_kept(rounding, method):
    misses = np.array([[0.02, -0.01], [0.02 + rounding, -0.01]])
    assert best_of(misses, np.array([0.5, 0.5]), method) == 0
