"""Cross-anisotropic layers and horizontal loads in a study, against the state-space solver, a scan
of `layered.solve`, or the same road stated another way."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import layered
import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.rows import valid_sections
from tests.lrfd.studies import fixed_road, rows
from tests.state_space import StateSpace

SAMPLE = Path(__file__).parent.parent / "io" / "format1-anisotropy" / "study.toml"
LAYERS = [
    {"modulus": 3000, "poisson": 0.35, "thickness": 150},
    {"modulus": 250, "poisson": 0.4, "thickness": 300},
    {"modulus": 60, "poisson": 0.45},
]
WHEELS = layered.dual_wheels(20_000, 0.7, spacing=320)


def with_base(study=None, **keys):
    asphalt, base, soil = (study := study or fixed_road()).layers
    return replace(study, layers=[asphalt, replace(base, **keys), soil])


def with_shear(*shear, **changes):
    return fixed_road(axle=replace(fixed_road().axle, shear=shear), **changes)


def codes(result):
    return {x.code: x.severity for x in result.diagnostics}


def by_state_space(**base):
    peer = StateSpace([LAYERS[0], LAYERS[1] | base, LAYERS[2]])
    return max(peer.probe(WHEELS, x, 0, "tensile-strain", 0) for x in (0, 160))


def scanned(loads, y):
    """The largest horizontal strain under the asphalt, within these y."""
    plane = np.stack(np.meshgrid(np.arange(-200, 201, 2.5), np.arange(*y, 2.5), 150), axis=-1)
    road = layered.Structure([layered.Layer(**keys) for keys in LAYERS])
    return np.linalg.eigvalsh(layered.solve(road, loads, plane).strain[..., :2, :2]).max()


@pytest.mark.parametrize(
    "keys",
    [
        {"anisotropy": 2},
        {"shear_modulus": 60},
        {"poisson_horizontal": -0.1},
        {"anisotropy": 4, "poisson": 0.7, "poisson_horizontal": 0.2, "shear_modulus": 70},
    ],
    ids=str,
)
def test_each_key_reaches_the_strain(keys):
    study = with_base(**keys)
    for result, column in ((lrfd.respond(study), "tensile_strain"), (lrfd.assess(study), "strain")):
        assert rows(result)[column][0] == pytest.approx(by_state_space(**keys), rel=1e-6)
        assert not codes(result)


def test_a_column_makes_a_layer_anisotropic_and_an_unstable_row_is_named():
    found = lrfd.assess(fixed_road(sections=lrfd.Sections({"base.anisotropy": [1, 2.5, 0.4]})))
    expected = [by_state_space(anisotropy=x) for x in (1, 2.5)]
    assert list(rows(found).strain) == pytest.approx(expected, rel=1e-6)
    assert "base is not stable" in found.failures[0].reason


@pytest.mark.parametrize(
    "shear", [90, lrfd.Derived("0.36 * base.modulus")], ids=["fixed", "derived"]
)
def test_a_season_scales_the_shear_modulus_once(shear):
    thaw = fixed_road(seasons=[lrfd.Season("thaw", 52, {"base": 0.5})])
    found = lrfd.respond(with_base(thaw, anisotropy=2, shear_modulus=shear))
    expected = by_state_space(modulus=125, anisotropy=2, shear_modulus=45)
    assert rows(found).tensile_strain[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("anisotropy", [2.0, 0.6], ids=["stable", "unstable samples"])
@pytest.mark.parametrize("horizontal", [None, rel.Normal(0.3, std=0.05)], ids=["follows", "random"])
def test_the_gradient_is_that_of_the_limit_state(anisotropy, horizontal):
    study = with_base(
        with_shear(rel.Normal(0, std=0.1), rel.Lognormal(0.4, cov=0.2)),
        modulus=rel.Lognormal(250, cov=0.2),
        poisson=rel.Normal(0.4, std=0.03),
        anisotropy=rel.Lognormal(anisotropy, cov=0.3),
        poisson_horizontal=horizontal,
    )
    problem = limit_states.problem(valid_sections(study)[0].take(0), "fatigue")
    point = np.array([[-1.5 if name == "base.anisotropy" else 0.8 for name in problem.names]])
    steps = 1e-4 * np.eye(point.size)
    rises = [
        (problem.linearise(point + x)[0] - problem.linearise(point - x)[0]) / 2e-4 for x in steps
    ]
    assert problem.linearise(point)[1][0] == pytest.approx(np.ravel(rises), abs=2e-6)


def test_unstable_samples_are_mended_and_named():
    study = with_base(anisotropy=rel.Lognormal(1.0, cov=0.4))
    found = lrfd.assess(study, methods=["form", "monte-carlo"], samples=20_000)
    assert found.ok
    assert codes(found)["truncated"] == "note"


@pytest.mark.parametrize("shear", [(0, 0.5), (-0.4, 0.3)])
def test_the_peak_under_shear_whatever_the_models_own_positions(shear):
    guided = lrfd.FailureMode("irc37-2001")
    found = lrfd.assess(with_shear(*shear, fatigue=guided))
    expected = scanned([replace(x, shear=shear) for x in WHEELS], (-100, 100))
    assert rows(found).strain[0] == pytest.approx(expected, rel=3e-4)


def test_the_axles_of_a_braking_tandem_differ():
    tandem = lrfd.AxleClass(load=160e3, total=1e5, group="tandem", shear=(0, 0.6))
    found = rows(lrfd.respond(fixed_road(traffic=lrfd.Traffic(axles=[tandem]))), "axles")
    loads = layered.tandem([replace(x, shear=(0, 0.6)) for x in WHEELS], spacing=1300)
    expected = [scanned(loads, (y - 100, y + 100)) for y in (-650, 650)]
    assert list(found.tensile_strain) == pytest.approx(expected, rel=3e-4)
    assert abs(expected[0] / expected[1] - 1) > 0.01


def test_wander_under_a_sideways_shear_has_no_symmetry():
    axle = lrfd.Axle(load=80e3, pressure=0.7, shear=(0.7, 0.3))
    study = fixed_road(axle=axle, traffic=lrfd.Traffic(esals=1e6, wander=150))
    x, road = np.arange(-900, 901, 10), layered.Structure([layered.Layer(**k) for k in LAYERS])
    plane = np.stack(np.meshgrid(x, np.arange(-300, 301, 5), 150), axis=-1)
    strain = layered.solve(road, axle.loads(), plane).strain[..., 0, :2, :2]
    wear = np.linalg.eigvalsh(strain).max(axis=(0, 2)).clip(0) ** 3.9 * 3000**0.85 / 2e-4
    chances = np.exp(-0.5 * ((x - x[:, None]) / 150) ** 2) * 10 / (150 * np.sqrt(2 * np.pi))
    assert rows(lrfd.assess(study)).damage[0] == pytest.approx(
        1e6 * (chances @ wear).max(), rel=0.005
    )


def test_a_column_of_shear_is_each_road_that_states_it():
    values = [0, 0.33, -0.6]
    tandems = lrfd.Traffic(axles=[lrfd.AxleClass(load=160e3, total=1e6, group="tandem")])
    peak = replace(fixed_road().fatigue, positions="peak")
    study = fixed_road(traffic=tandems, fatigue=peak)
    found = lrfd.assess(replace(study, sections=lrfd.Sections({"axle.shear_y": values})))
    expected = [lrfd.assess(study.with_values({"axle.shear_y": x})).damage[0] for x in values]
    assert found.damage == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        (lambda: with_base(anisotropy=0.6), {"unusual-value": "caution"}),
        (lambda: with_base(anisotropy=0.6, material="soil"), {"inverted-anisotropy": "note"}),
        (lambda: with_base(anisotropy=2, shear_modulus=250 / 1.4), {"unusual-value": "caution"}),
        (
            lambda: with_base(modulus=rel.Lognormal(250, cov=0.2), shear_modulus=80),
            {"own-shear-modulus": "note"},
        ),
        (lambda: with_shear(0, 1.5), {"unusual-value": "caution"}),
        (
            lambda: with_shear(0, 0.5, fatigue=replace(fixed_road().fatigue, positions="guide")),
            {"missed-shear": "caution"},
        ),
    ],
)
def test_diagnostics(study, expected):
    assert codes(lrfd.assess(study())) == expected


@pytest.mark.parametrize(
    "other", [with_base(anisotropy=2), with_shear(0, 0.5)], ids=["base", "axle"]
)
def test_factors_from_plain_roads_do_not_pass_others_unremarked(other):
    aim = {"target": lrfd.Target(3), "traffic": lrfd.Traffic(esals=1e8)}
    plain, other = fixed_road(**aim), replace(other, **aim)
    for calibrated, checked in ((plain, other), (other, plain)):
        factors = lrfd.calibrate(calibrated).factors
        assert codes(lrfd.check(checked, factors))["outside-calibration"] == "caution"
        assert "outside-calibration" not in codes(lrfd.check(calibrated, factors))


def test_the_film_of_an_overlay_that_is_left_out_does_not_crack():
    """Under shear it would, since the strain at the surface is infinite at the rim."""
    bare = with_shear(0, 0.5)
    old = [replace(bare.layers[0], material="asphalt"), *bare.layers[1:]]
    overlay = replace(old[0], name="overlay", thickness=0, new=True)
    study = replace(
        bare, layers=[overlay, *old], target=lrfd.Target(1), design=lrfd.Sizing("overlay", min=0)
    )
    assert lrfd.assess(study).beta == pytest.approx(lrfd.assess(bare).beta, abs=0.005)
    assert lrfd.design(study).thickness[0] == 0
    pressed = lrfd.Criterion("top", response="compressive-strain", layer="asphalt", limit=4e-4)
    with pytest.raises(
        lrfd.InputError, match="without overlay, section 1 has asphalt at its surface"
    ):
        lrfd.assess(replace(study, criteria=[pressed]))


def test_a_road_that_passes_bare_but_not_under_a_thin_overlay_is_named():
    bare = with_shear(0, 0.8, target=lrfd.Target(1), traffic=lrfd.Traffic(esals=1e8))
    old = [replace(bare.layers[0], material="asphalt", thickness=250), *bare.layers[1:]]
    overlay = replace(old[0], name="overlay", thickness=60, new=True)
    assert lrfd.assess(replace(bare, layers=old)).beta[0] > 1
    result = lrfd.design(
        replace(bare, layers=[overlay, *old], design=lrfd.Sizing("overlay", min=0))
    )
    assert result.thickness[0] > 5
    assert list(rows(result).thin_thickness) == [0]
    assert any("with no overlay at all" in x for x in result.warnings)


@pytest.mark.parametrize(("mean", "named"), [(0, True), (0.05, True), (0.5, False)])
def test_a_shear_of_either_sign_is_named(mean, named):
    result = lrfd.assess(with_shear(0, rel.Normal(mean, std=0.1)))
    assert ("two-way-shear" in codes(result)) == named


def test_wander_follows_a_random_shear():
    """Only the shear is random, and the road just fails two deviations above its mean."""

    def road(shear, esals):
        fatigue = lrfd.FailureMode(fixed_road().fatigue.model)
        return with_shear(shear, 0, fatigue=fatigue, traffic=lrfd.Traffic(esals=esals, wander=254))

    esals = 1 / lrfd.assess(road(0.5, 1)).damage[0]
    assert lrfd.assess(road(rel.Normal(0.2, std=0.15), esals)).beta[0] == pytest.approx(2, abs=0.05)


def test_a_shear_that_can_have_no_partial_factor_is_named():
    settings = {"target": lrfd.Target(3), "calibration": lrfd.CalibrationSettings(check="partial")}
    study = with_shear(0, rel.Normal(-0.4, std=0.1), traffic=lrfd.Traffic(esals=1e8), **settings)
    assert any("axle.shear_y gets no partial factor" in x for x in lrfd.calibrate(study).warnings)


def test_an_unstable_layer_is_refused_by_name():
    with pytest.raises(lrfd.InputError, match=r"base is not stable.*at least 0\.5333, but is 0\.5"):
        with_base(anisotropy=0.5)


def test_the_sample_of_these_keys_opens_and_is_saved_whole(tmp_path):
    study = lrfd.load_study(SAMPLE)
    assert study.central["base.shear_modulus"] == pytest.approx(14 * 6.894757)
    assert [x.shear for x in study.traffic.axles] == [None, (0, 0.2)]
    result = lrfd.assess(study)
    assert {"base.anisotropy", "axle.shear_y"} <= set(rows(result, "importance").input)
    lrfd.save_study(study, tmp_path / "again.toml")
    assert lrfd.assess(lrfd.load_study(tmp_path / "again.toml")).beta == pytest.approx(result.beta)
    assert all(words in result.to_html() for words in ("base.anisotropy", "(0, 0.2)"))


@pytest.mark.parametrize("temperature", [-10, 20, 50])
def test_a_master_curve_as_a_prony_series(temperature):
    shape = {"beta": -1.0, "gamma": -0.5, "activation_energy": 200_000}
    series = lrfd.MasterCurve(max_modulus=22_000, min_modulus=30, **shape).prony(temperature)
    hertz = np.array([0.003, 0.7, 10, 420])
    reduced = np.log10(hertz) + 200_000 / 19.14714 * (1 / (temperature + 273.15) - 1 / 293.15)
    expected = 30 * (22_000 / 30) ** (1 / (1 + np.exp(-1 - 0.5 * reduced)))
    assert abs(series.complex_modulus(hertz)) == pytest.approx(expected, rel=1e-4)
    assert series.error < 1e-4
