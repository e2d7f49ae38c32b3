"""Kim's ten sections, against an independent solver."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lrfd
import reliability as rel
from tests.lrfd.studies import KIM, example, rows


@pytest.mark.parametrize("method", ["fosm", "pem", "form"])
def test_strain_and_beta(method):
    found = lrfd.assess(example("kim"), methods=method).to_frame()
    assert list(found.section) == [str(name) for name in KIM.section]
    np.testing.assert_allclose(found.strain, KIM.tensile_strain, rtol=1e-6)
    np.testing.assert_allclose(found.beta, KIM[f"beta_{method}"], atol=0.001)


@pytest.mark.parametrize("target", [2, 3])
def test_factors_of_each_section(target):
    found = rows(lrfd.calibrate(example("kim")), target_beta=target)
    np.testing.assert_allclose(found.phi, KIM[f"phi_beta{target}"], atol=2e-4)
    np.testing.assert_allclose(found.gamma, KIM[f"gamma_beta{target}"], atol=1e-3)
    assert [own["traffic.esals"] for own in found.partial_factors] == pytest.approx(found.gamma)


def test_the_recommended_pair_gives_the_target():
    result = lrfd.calibrate(example("kim"))
    assert result.factors[0].phi == 0.94  # as Kim suggests
    np.testing.assert_allclose(rows(result, target_beta=2).lrfd_beta, 2, atol=0.1)


def test_default_settings_come_closer():
    result = lrfd.calibrate(replace(example("kim"), calibration=lrfd.CalibrationSettings()))
    found = result.to_frame()
    np.testing.assert_allclose(found.lrfd_beta, found.target_beta, atol=0.05)
    assert any("one traffic level" in text for text in result.warnings)


def test_thickness_for_beta_2():
    found = rows(lrfd.design(example("kim")), target_beta=2)
    np.testing.assert_allclose(found.thickness, KIM.thickness_for_beta2, atol=0.15)


def test_truncation_is_reported():
    (warning,) = lrfd.assess(example("kim")).warnings
    assert "subgrade.modulus" in warning
    assert "0.21%" in warning  # Φ(-1 / 0.35)


def test_a_study_built_in_python_equals_its_file():
    study = lrfd.Study(
        layers=[
            lrfd.Layer(
                "asphalt",
                thickness=rel.Normal(305, cov=0.1),
                modulus=rel.Normal(2760, cov=0.2),
                poisson=0.35,
            ),
            lrfd.Layer("base", thickness=230, modulus=rel.Normal(275, cov=0.15), poisson=0.4),
            lrfd.Layer("subgrade", modulus=rel.Normal(34.5, cov=0.35), poisson=0.45),
        ],
        axle=lrfd.Axle(load=80_000, pressure=0.552),
        traffic=lrfd.Traffic(esals=lrfd.Uncertain(rel.Lognormal(18.5e6, cov=0.42), "median")),
        fatigue=lrfd.FailureMode("kim"),
        sections=lrfd.Sections({"asphalt.thickness": [254, 280], "subgrade.modulus": [62, 48]}),
    )
    from_file = lrfd.assess(example("kim")).to_frame()[:2]
    pd.testing.assert_frame_equal(lrfd.assess(study).to_frame(), from_file)
