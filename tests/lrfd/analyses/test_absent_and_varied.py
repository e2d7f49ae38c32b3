"""Rows without a layer, columns of COVs, and inputs that a formula or a factor reaches."""

from dataclasses import replace

import numpy as np
import pytest

import lrfd
import reliability as rel
from tests.lrfd.studies import fixed_road, rows

SIZED = {"target": lrfd.Target(beta=1.5), "design": lrfd.Sizing("asphalt", min=80)}
UNPAVED = lrfd.Sections({"asphalt.thickness": [0, 150]})


def cautions(result):
    return {x.code: x.sections for x in result.diagnostics if x.severity == "caution"}


def test_the_empty_cells_of_a_layer_that_is_designed_take_the_studys_scatter():
    study = fixed_road(rel.Lognormal(150, cov=0.12), **SIZED)
    table = {
        "asphalt.thickness": [0],
        "asphalt.thickness.cov": [np.nan],
        "asphalt.modulus.cov": [np.nan],
    }
    found = lrfd.design(replace(study, sections=lrfd.Sections(table)))
    assert found.thickness == pytest.approx(lrfd.design(study).thickness, abs=0.02)
    assert not cautions(found)


def test_a_row_that_no_criterion_checks_gets_a_caution_and_no_strain():
    study = fixed_road(sections=UNPAVED, **SIZED)
    found, checked = lrfd.assess(study), lrfd.check(study, lrfd.Factors(mode="fatigue", phi=0.9))
    assert cautions(found) == cautions(checked) == {"unchecked-layer": ("1",)}
    assert rows(found).strain.isna().tolist() == [True, False]
    assert rows(checked).note[0] == "it has no such layer"
    rutting = lrfd.FailureMode("asphalt-institute")
    assert not cautions(lrfd.assess(replace(study, rutting=rutting)))


def test_a_count_that_a_formula_names_is_not_idle():
    twice = lrfd.Traffic(esals=lrfd.Derived("2 * traffic.esals"))
    study = fixed_road(fatigue=replace(fixed_road().fatigue, traffic=twice))
    assert not lrfd.assess(study).diagnostics


def test_a_column_of_covs_on_a_bounded_lognormal():
    def with_soil(cov, **more):
        *upper, soil = fixed_road().layers
        modulus = rel.Truncated(rel.Lognormal(60, cov=cov), 40, 90)
        return fixed_road(layers=[*upper, replace(soil, modulus=modulus)], **more)

    found = lrfd.assess(with_soil(0.1, sections=lrfd.Sections({"subgrade.modulus.cov": [0.4]})))
    assert found.beta == pytest.approx(lrfd.assess(with_soil(0.4)).beta)


def test_a_partial_factor_on_an_exponent_keeps_the_digits_that_it_needs():
    model = lrfd.FatigueModel(k1=2e-4, k2=rel.Normal(3.9, std=0.03), k3=0.85)
    settings = lrfd.CalibrationSettings(check="partial")
    study = fixed_road(
        fatigue=lrfd.FailureMode(model),
        traffic=lrfd.Traffic(esals=1e8),
        calibration=settings,
        **SIZED,
    )
    assert rows(lrfd.calibrate(study)).lrfd_beta[0] == pytest.approx(1.5, abs=0.02)


def test_overloaded_roads_are_within_their_own_calibration():
    traffic = lrfd.Traffic(esals=1e8, load_factor=rel.Lognormal(1.2, cov=0.15))
    table = lrfd.Sections({"subgrade.modulus": [40, 90]})
    study = fixed_road(450, traffic=traffic, sections=table, **SIZED)
    assert not cautions(lrfd.check(study, lrfd.calibrate(study).factors))


def test_a_correlated_input_must_be_random_in_the_study():
    with pytest.raises(
        lrfd.InputError, match=r"base\.modulus is a correlated input, but is not random"
    ):
        fixed_road(correlations={("base.modulus", "traffic.esals"): 0.5})
