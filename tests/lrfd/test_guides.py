"""Each model against a printed example, or its equation in the source's own form and units."""

import math
import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest

import lrfd
import reliability as rel
from lrfd.models.catalogue import guides_for
from tests.lrfd.studies import fixed_road

PSI_PER_MPA = 145.037738
MIX = {"air_voids": 4, "binder_volume": 11}
NEEDS = {
    ("fatigue", "shell"): {"binder_volume": 11},
    ("fatigue", "irc37-2018"): {"reliability": 90, **MIX},
    ("fatigue", "austroads"): {"binder_volume": 11, "reliability_factor": 1},
    ("rutting", "irc37-2018"): {"reliability": 90},
    ("fatigue", "nf-p98-086"): {"mix": "GB3"},
    ("fatigue", "jtg-d50-2017"): {"beta": 0, "vfa": 70, "kt": 1},
    ("rutting", "jtg-d50-2017"): {"beta": 0, "kt": 1},
    ("fatigue", "mepdg"): {"edition": 2008, **MIX},
}
RESPONSES = {"fatigue": "tensile-strain", "rutting": "compressive-strain"}
EVERY = [(mode, name) for mode, response in RESPONSES.items() for name in guides_for(response)]

at_three_points = pytest.mark.parametrize(
    ("microstrain", "mpa"), [(70, 8000), (200, 3000), (450, 1200)]
)


def life(mode, name, microstrain, mpa=100, **mix):
    return float(lrfd.life_model(mode, name, **mix).life(microstrain * 1e-6, mpa))


def typical(mode, name):
    return lrfd.life_model(mode, name, **NEEDS.get((mode, name), {}))


@at_three_points
def test_kim(microstrain, mpa):
    ksi = mpa * PSI_PER_MPA / 1000
    log_life = 16.086 - 3.29 * math.log10(microstrain) - 0.854 * math.log10(ksi)
    found = life("fatigue", "kim", microstrain, mpa)
    assert found == pytest.approx(10**log_life)
    # The paper gives no unit. Only psi makes it the Asphalt Institute's model.
    ms1 = 0.0796 * (microstrain / 1e6) ** -3.291 * (1000 * ksi) ** -0.854
    assert found == pytest.approx(ms1, rel=0.01)


@at_three_points
def test_asphalt_institute(microstrain, mpa):
    strain, psi = microstrain / 1e6, mpa * PSI_PER_MPA
    fatigue = 0.0796 * strain**-3.291 * psi**-0.854
    assert life("fatigue", "asphalt-institute", microstrain, mpa) == pytest.approx(fatigue)
    rutting = 1.365e-9 * strain**-4.477
    assert life("rutting", "asphalt-institute", microstrain) == pytest.approx(rutting)


@pytest.mark.parametrize(("va", "vb"), [(5, 11), (3, 13), (8, 9)])
def test_asphalt_institute_with_volumes(va, vb):
    c = 10 ** (4.84 * (vb / (va + vb) - 0.69))
    expected = 18.4 * c * 4.32e-3 * 200e-6**-3.291 * (3000 * PSI_PER_MPA) ** -0.854
    found = life("fatigue", "asphalt-institute", 200, 3000, air_voids=va, binder_volume=vb)
    assert found == pytest.approx(expected, rel=1.5e-3)  # 18.4 × 4.32e-3 is 0.0795


@pytest.mark.parametrize(("cycles", "mpa", "vb"), [(1e5, 1500, 9), (1e7, 4500, 13)])
def test_shell_gives_the_life_of_its_permissible_strain(cycles, mpa, vb):
    strain = (0.856 * vb + 1.08) * (mpa * 1e6) ** -0.36 * cycles**-0.2
    assert life("fatigue", "shell", strain * 1e6, mpa, binder_volume=vb) == pytest.approx(cycles)


@pytest.mark.parametrize(
    ("tensile", "compressive", "fatigue", "rutting"),
    [(270, 567, 25.42e6, 21.86e6), (291, 628, 19.13e6, 13.71e6), (319, 720, 13.39e6, 7.39e6)],
)
def test_irc37_2001_gives_table_3_of_thongram(tensile, compressive, fatigue, rutting):
    # The table rounds its strains to one microstrain.
    assert life("fatigue", "irc37-2001", tensile, 2000) == pytest.approx(fatigue, rel=8e-3)
    assert life("rutting", "irc37-2001", compressive) == pytest.approx(rutting, rel=4e-3)


@at_three_points
def test_irc37_2001(microstrain, mpa):
    fatigue = 2.21e-4 * (1e6 / microstrain) ** 3.89 * (1 / mpa) ** 0.854
    assert life("fatigue", "irc37-2001", microstrain, mpa) == pytest.approx(fatigue)
    rutting = 4.1656e-8 * (1e6 / microstrain) ** 4.5337
    assert life("rutting", "irc37-2001", microstrain) == pytest.approx(rutting)


def test_irc37_2018_allows_the_strains_of_annex_ii_6():
    """145 and 292 microstrain for 150 million standard axles."""
    mix = {"reliability": 90, "air_voids": 3, "binder_volume": 11.5}
    short, long = (life("fatigue", "irc37-2018", x, 3000, **mix) for x in (145.5, 144.5))
    assert short < 150e6 < long
    short, long = (life("rutting", "irc37-2018", x, reliability=90) for x in (292.5, 291.5))
    assert short < 150e6 < long


@at_three_points
@pytest.mark.parametrize(("level", "k", "c1"), [(80, 1.6064, 4.1656), (90, 0.5161, 1.41)])
def test_irc37_2018(microstrain, mpa, level, k, c1):
    c = 10 ** (4.84 * (11 / (4 + 11) - 0.69))
    fatigue = k * c * 1e-4 * (1e6 / microstrain) ** 3.89 * (1 / mpa) ** 0.854
    found = life("fatigue", "irc37-2018", microstrain, mpa, reliability=level, **MIX)
    assert found == pytest.approx(fatigue)
    rutting = c1 * 1e-8 * (1e6 / microstrain) ** 4.5337
    assert life("rutting", "irc37-2018", microstrain, reliability=level) == pytest.approx(rutting)


def test_irc37_2001_is_the_80_per_cent_form_of_2018_for_one_mix():
    mix = {"reliability": 80, "air_voids": 4.5, "binder_volume": 11.5}
    found = life("fatigue", "irc37-2018", 200, 3000, **mix)
    assert found == pytest.approx(2.21e-4 * 200e-6**-3.89 * 3000**-0.854, rel=2e-3)


@at_three_points
def test_minnesota(microstrain, mpa):
    expected = 2.83e-6 * (1e6 / microstrain) ** 3.206
    assert life("fatigue", "minnesota", microstrain, mpa) == pytest.approx(expected)


@at_three_points
@pytest.mark.parametrize(("vb", "rf"), [(9, 0.67), (13, 2.5)])
def test_austroads(microstrain, mpa, vb, rf):
    fatigue = rf * (6918 * (0.856 * vb + 1.08) / (mpa**0.36 * microstrain)) ** 5
    found = life("fatigue", "austroads", microstrain, mpa, binder_volume=vb, reliability_factor=rf)
    assert found == pytest.approx(fatigue)
    assert life("rutting", "austroads", microstrain) == pytest.approx((9300 / microstrain) ** 7)


@pytest.mark.parametrize(("mode", "mix"), [("fatigue", MIX), ("rutting", {})])
def test_built_in_reliability(mode, mix):
    assert lrfd.life_model(mode, "irc37-2001").built_in_reliability == 0.8
    assert lrfd.life_model(mode, "asphalt-institute").built_in_reliability is None
    for given, level in [(80, 0.8), (0.8, 0.8), (90, 0.9), (0.9, 0.9)]:
        model = lrfd.life_model(mode, "irc37-2018", reliability=given, **mix)
        assert model.built_in_reliability == level


@pytest.mark.parametrize(("mode", "name"), EVERY)
def test_models_are_values_with_a_source(mode, name):
    model = typical(mode, name)
    assert model.source
    assert len({model, typical(mode, name), pickle.loads(pickle.dumps(model))}) == 1


@pytest.mark.parametrize(("mode", "name"), EVERY)
def test_models_can_be_assessed(mode, name):
    model = typical(mode, name)
    failure = lrfd.FailureMode(model, error=rel.Lognormal(median=1, cov=3))
    result = lrfd.assess(fixed_road(**{"fatigue": None, mode: failure}))
    row = result.to_frame().iloc[0]
    # Life and traffic are both lognormal.
    assert row.beta == pytest.approx(math.log(row.life / 1e6) / math.log(10 * 1.09) ** 0.5)
    has_margin = name.startswith("irc37") or (mode, name) == ("fatigue", "austroads")
    assert any("built in" in x for x in result.warnings) == has_margin


def test_the_manual_lists_every_model():
    page = (Path(__file__).parents[2] / "docs" / "life-models.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w-]+)` \| (fatigue|rutting) \|", page, re.MULTILINE)
    assert sorted((mode, name) for name, mode in rows) == sorted(EVERY)


def test_a_study_file_passes_the_mix_on(tmp_path):
    text = (Path(lrfd.__file__).parent / "examples" / "highway.toml").read_text(encoding="utf-8")
    given = '{ name = "IRC37-2018", reliability = 90, air_voids = 4, binder_volume = 11 }'
    path = tmp_path / "study.toml"
    path.write_text(text.replace('"asphalt-institute"', given, 1), encoding="utf-8")
    assert lrfd.load_study(path).fatigue.model == typical("fatigue", "irc37-2018")


def test_a_name_alone_does_not_stand_for_a_mix():
    study = fixed_road()
    with pytest.raises(lrfd.InputError, match="binder_volume is missing"):
        replace(study, fatigue=lrfd.FailureMode("shell"))


@pytest.mark.parametrize(
    ("mode", "name", "mix", "said"),
    [
        ("cracking", "kim", {}, "mode is 'cracking'.*fatigue, rutting"),
        ("fatigue", "shel", {}, "fatigue.model is 'shel'.*Did you mean 'shell'"),
        ("rutting", "kim", {}, "rutting.model is 'kim'.*asphalt-institute"),
        ("fatigue", "kim", MIX, "'air_voids'.*'kim' takes no properties"),
        ("fatigue", "shell", MIX, "'air_voids'.*one of: binder_volume"),
        ("fatigue", "shell", {"binder": 11}, "Did you mean 'binder_volume'"),
        ("fatigue", "shell", {}, "fatigue.model.binder_volume is missing.*5 to 25 per cent"),
        ("fatigue", "shell", {"binder_volume": 0.11}, "binder_volume is 0.11.*11 for 11%"),
        ("fatigue", "shell", {"binder_volume": 110}, "binder_volume is 110"),
        ("fatigue", "shell", {"binder_volume": math.nan}, "binder_volume is nan"),
        ("fatigue", "shell", {"binder_volume": "11"}, "must be a number"),
        ("rutting", "irc37-2018", {"reliability": rel.Normal(80, std=1)}, "must be a fixed number"),
        ("fatigue", "asphalt-institute", {"air_voids": 4}, "binder_volume is missing.*both"),
        ("fatigue", "asphalt-institute", {"binder_volume": 11}, "air_voids is missing.*both"),
        ("fatigue", "asphalt-institute", MIX | {"air_voids": 0.04}, "air_voids is 0.04.*4 for 4%"),
        ("fatigue", "irc37-2018", MIX, "reliability is missing.*80 or 90"),
        ("fatigue", "irc37-2018", {"reliability": 90}, "air_voids is missing"),
        ("rutting", "irc37-2018", {"reliability": 85}, "rutting.model.reliability is 85.*80 or 90"),
        ("rutting", "irc37-2018", {"reliability": 95}, "reliability is 95.*80 or 90"),
        ("fatigue", "austroads", {"binder_volume": 11}, "reliability_factor is missing.*0.67"),
        ("fatigue", "austroads", {"binder_volume": 11, "reliability_factor": 95}, "factor is 95"),
    ],
)
def test_bad_input_names_the_field_and_what_is_allowed(mode, name, mix, said):
    with pytest.raises(lrfd.InputError, match=said):
        lrfd.life_model(mode, name, **mix)
