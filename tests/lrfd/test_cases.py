"""Ordinary roads and populations that are easy to get wrong.

The right values are from a dense solver, or from plain sampling, good to 0.02 in beta or 2 mm.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import layered
import lrfd
import reliability as rel
from tests.lrfd.studies import case, example, rows


def sampled(study, **thicknesses):
    if thicknesses:
        study = replace(
            study, sections=lrfd.Sections({f"{k}.thickness": h for k, h in thicknesses.items()})
        )
    return lrfd.assess(study, methods="monte-carlo", samples=200_000, seed=1)


def by_plain_sampling(study, count=400_000):
    """Beta of a lognormal road under the Asphalt Institute's model, with no part of the engine."""
    rng = np.random.default_rng(0)

    def drawn(quantity):
        if not isinstance(quantity, lrfd.Uncertain):
            return quantity
        median, mean = quantity.variable.median, quantity.variable.mean
        return rng.lognormal(np.log(median), np.sqrt(2 * np.log(mean / median)), count)

    layers = [layered.Layer(drawn(x.modulus), x.poisson, drawn(x.thickness)) for x in study.layers]
    found = layered.critical_strains(
        layered.Structure(layers), study.axle.loads(), positions="peak"
    )
    life = 0.0796 * found.tensile**-3.291 * (145.0377 * layers[0].modulus) ** -0.854
    return special.ndtri(np.mean(life * drawn(study.fatigue.error) > drawn(study.traffic.esals)))


def said(result, text):
    return any(text in warning for warning in result.warnings)


def test_two_lifts():
    result = lrfd.design(case("two-lifts"))
    (row,) = result.to_frame().itertuples()
    assert (row.thickness, row.governing_layer) == (165, "binder")
    assert row.exact_thickness == pytest.approx(161.5, abs=0.05)
    assert said(result, "wearing and binder are taken as asphalt")


def test_two_lifts_with_cars():
    (row,) = lrfd.assess(case("two-lifts-with-cars")).to_frame().itertuples()
    assert (row.beta, row.damage) == pytest.approx((-4.10, 4.86), abs=0.005)


def test_three_lifts():
    study = case("three-lifts")
    assert 243 <= round(rows(lrfd.design(study)).thickness[0]) <= 245
    short, enough = rows(sampled(study, **{"asphalt base": [241, 247]})).reliability
    assert short < 0.95 < enough


@pytest.mark.parametrize(
    ("name", "microstrain", "beta", "rim"),
    [("thin-single", 149, 0.05, 135), ("thin-duals", 131, 1.0, 260)],
)
def test_a_thin_surfacing_cracks_near_the_rim(name, microstrain, beta, rim):
    (row,) = lrfd.assess(case(name)).to_frame().itertuples()
    assert 1e6 * row.strain == pytest.approx(microstrain, abs=0.5)
    assert row.governing_positions == "peak"
    assert rim - 30 < abs(row.governing_x) < rim
    assert row.beta == pytest.approx(beta, abs=0.05)
    assert rows(sampled(case(name))).beta[0] == pytest.approx(
        by_plain_sampling(case(name)), abs=0.01
    )


def test_a_model_in_microstrain_is_questioned():
    result = lrfd.design(case("microstrain"))
    assert said(result, "`strain` is a plain number")
    assert said(result, "3.7e+52")
    assert said(result, "already passes with β above 8")


def test_spacing_without_dual_wheels():
    study = case("spacing-alone")
    assert said(lrfd.design(study), 'wheels = "dual"')
    result = lrfd.design(replace(study, axle=replace(study.axle, wheels="dual")))
    assert rows(result).thickness[0] == pytest.approx(260, abs=0.5)
    assert not result.warnings


def test_a_cemented_base_beside_the_asphalt():
    result = lrfd.assess(example("cemented"))
    found = result.to_frame()
    assert list(found["mode"]) == ["fatigue", "rutting", "base cracking"]
    assert list(found.life / 1e6) == pytest.approx([178.1, 899.7, 63.4], abs=0.05)
    assert found.beta.isna().all()
    assert not result.warnings
    (row,) = lrfd.design(example("cemented")).to_frame().itertuples()
    assert (row.thickness, row.governing_mode, row.passes) == (160, "base cracking", True)
    assert row.exact_thickness == pytest.approx(155.85, abs=0.005)


def test_a_perpetual_pavement():
    study = example("perpetual")
    assert list(rows(sampled(study)).beta[:2]) == pytest.approx([-0.35, 0.53], abs=0.02)
    short, enough = rows(sampled(study, asphalt=[385, 389]), mode="endurance").reliability
    assert short < 0.9 < enough
    # FORM's beta is about 0.06 too low here.
    assert 387 < rows(lrfd.design(study)).exact_thickness[0] < 393


def test_stress_in_a_base_under_a_spectrum():
    assert rows(lrfd.assess(case("stress"))).damage[0] == pytest.approx(0.488, abs=6e-4)
    heaviest = rows(
        lrfd.respond(case("stress")), "critical", mode="base cracking", axle="1: 190 kN single"
    )
    assert list(heaviest.stress) == pytest.approx([0.7005], abs=5e-5)


def test_a_modulus_that_follows_the_thickness():
    study = case("derived-modulus")
    assert rows(lrfd.design(study)).exact_thickness[0] == pytest.approx(383.9, abs=0.05)
    asphalt, granular, subgrade = study.layers
    layers = [asphalt, replace(granular, modulus=0.2 * 480**0.45 * 62), subgrade]
    fixed = lrfd.design(replace(study, layers=layers))
    assert rows(fixed).exact_thickness[0] == pytest.approx(376.0, abs=0.05)


def test_a_quad():
    axles = lrfd.respond(case("quad")).to_frame("axles")
    assert list(axles.axle_number) == [1, 2, 3, 4]
    assert list(1e6 * axles.tensile_strain) == pytest.approx([150.3, 134.1, 134.1, 150.3], abs=0.05)
    assert rows(lrfd.assess(case("quad"))).damage[0] == pytest.approx(0.0265, abs=5e-5)


def delivered(name):
    result = lrfd.calibrate(case(name))
    (factors,) = result.factors
    assert result.ok
    assert 0.5 < factors.phi <= 1 <= factors.gamma < 3
    return result, result.to_frame().set_index("section")


def test_low_volume_roads_do_not_wreck_a_minimax_fit():
    _, found = delivered("calibrate-four")
    assert found.lrfd_beta[found.fitted].between(1.59, 1.72).all()
    assert found.fitted[["N0048", "N0056"]].all()
    assert (found.verified_beta > 1.59).all()


def test_low_volume_roads_do_not_thicken_the_rest():
    _, found = delivered("calibrate-six")
    assert list(found.lrfd_thickness[["N0048", "N0056"]]) == pytest.approx([268, 405], abs=5)


def test_a_population_of_87():
    result, found = delivered("calibrate-87")
    busy = case("calibrate-87").sections.values["traffic.esals"] > 1e6
    assert found.lrfd_thickness.max() == pytest.approx(444, abs=10)
    assert found.lrfd_beta[busy].between(1.645 - 0.12, 1.645 + 0.12).all()
    for name in found.index[~found.fitted]:
        assert said(result, name)


def test_a_bias_that_the_factors_never_saw():
    factors = lrfd.load_factors(Path(__file__).parent / "cases" / "check-factors.json")
    result = lrfd.check(case("check-bias"), factors)
    assert said(result, "fatigue.error has a median of 0.4, which is taken to have been 1")
    assert rows(lrfd.design(case("check-bias"))).thickness[0] == pytest.approx(324, abs=0.5)


@pytest.mark.parametrize("start", [80, 150, 300])
def test_a_std_stays_a_std(start):
    asphalt, *rest = case("thickness-std").layers
    layers = [replace(asphalt, thickness=rel.Normal(start, std=12)), *rest]
    for study in (case("thickness-std"), replace(case("thickness-std"), layers=layers)):
        assert rows(lrfd.design(study)).thickness[0] == pytest.approx(165, abs=0.5)
