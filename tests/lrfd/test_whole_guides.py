"""The rules around each guide's equations: for moduli, for traffic, and for what it forbids."""

import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special

import layered
import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.rows import valid_sections
from lrfd.response.ground import structure_of
from tests.dense import Dense
from tests.lrfd.studies import case, example, rows

SAMPLE = Path(__file__).parent / "io" / "format1-jobs" / "study.toml"
IRC, JTG = "irc37-2018", "jtg-d50-2017"


def said(result, code="guide-rule"):
    return " ".join(x for x in result.diagnostics if x.code == code)


def cautions(result):
    return [x.code for x in result.diagnostics if x.severity == "caution"]


def with_layer(study, name, **changes):
    return replace(
        study, layers=[replace(x, **changes) if x.name == name else x for x in study.layers]
    )


def with_traffic(study, **changes):
    return replace(study, traffic=replace(study.traffic, **changes))


def with_model(study, mode, name, **keys):
    own = replace(getattr(study, mode), model=lrfd.life_model(mode, name, **keys))
    return replace(study, **{mode: own})


@pytest.mark.parametrize(
    ("name", "thickness"),
    [("irc-high-cbr", 110), ("irc-two-soils", 150), ("irc-cemented-subbase", 115)],
)
def test_the_indian_rules_for_moduli_give_the_guides_designs(name, thickness):
    result = lrfd.design(case(name))
    assert result.thickness.tolist() == [thickness]
    assert [x.code for x in result.diagnostics] == ["guide-modulus"]


@pytest.mark.parametrize(
    ("name", "thickness"),
    [("india-job", 150), ("france-job", 250), ("china", 410), ("australia-job", 475)],
)
def test_a_worked_job_gives_its_design_and_no_warning(name, thickness):
    result = lrfd.design(example(name))
    assert (result.thickness.tolist(), result.warnings) == ([thickness], ())


def test_the_printed_indian_job():
    study = example("india-job")
    assert lrfd.assess(study).traffic == pytest.approx([131e6] * 2, abs=0.5e6)
    rounded = study.with_values({"WMM.modulus": 200, "GSB.modulus": 200, "subgrade.modulus": 62})
    assert 1e6 * lrfd.assess(rounded).strain == pytest.approx([146, 243], rel=0.01)


def test_the_printed_french_job():
    found = rows(lrfd.assess(example("france-job"))).iloc[0]
    assert found.traffic == pytest.approx(14_215_055, abs=1)
    assert 1e6 * found.strain == pytest.approx(54.8, abs=0.05)
    assert 1e6 * found.strain / found.damage**0.2 == pytest.approx(56.5, abs=0.05)


def effective(moduli, thickness):
    load = layered.Load(40e3, 0.56)
    soils = [layered.Layer(moduli[0], 0.35, thickness), layered.Layer(moduli[1], 0.35)]
    surface = layered.solve(layered.Structure(soils), load, [(0, 0, 0)]).to_frame()
    return 2 * (1 - 0.35**2) * 0.56 * load.radius / surface.displacement_z[0]


def test_two_soils_deflect_as_the_guide_prints():
    study = case("irc-two-soils").with_values({"select.modulus": 59.85, "embankment.modulus": 33.3})
    # Half the guide's moduli, which keeps the effective one under the cap.
    deflection = 2 * (1 - 0.35**2) * 0.56 * 150.8 / study.central["select.effective.modulus"]
    assert deflection / 2 == pytest.approx(1.41, abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_each_row_of_soils_is_one_half_space(seed):
    random, study = np.random.default_rng(seed), case("irc-two-soils")
    top, bottom, depth = random.uniform(8, 30), random.uniform(2, 5), random.uniform(200, 700)
    table = {
        "select.cbr": [top] * 2,
        "embankment.cbr": [bottom] * 2,
        "select.thickness": [depth, 0],
    }
    found = lrfd.assess(replace(study, sections=lrfd.Sections(table)))
    moduli = min(effective([17.6 * top**0.64, 10 * bottom], depth), 100), 10 * bottom
    one_soil = [*study.layers[:2], lrfd.Layer("soil", modulus=50, poisson=0.35)]
    plain = replace(study, layers=one_soil, sections=lrfd.Sections({"soil.modulus": moduli}))
    assert found.damage == pytest.approx(lrfd.assess(plain).damage, rel=1e-3)


def test_the_cap_is_on_the_effective_modulus_and_on_each_row():
    strong = case("irc-two-soils").with_values({"select.cbr": 40, "embankment.cbr": 12})
    assert strong.central["select.modulus"] == pytest.approx(17.6 * 40**0.64)
    assert strong.central["granular.modulus"] == pytest.approx(0.2 * 450**0.45 * 100)
    table = lrfd.Sections({"subgrade.cbr": [10, 16, 40]})
    result = lrfd.assess(replace(example("india"), sections=table))
    first, *capped = rows(result, mode="fatigue").damage
    assert first > capped[0] == pytest.approx(capped[1])
    assert [x.sections for x in result.diagnostics] == [("2", "3")]


def test_gravel_and_a_crack_relief_layer():
    study = case("irc-cemented-subbase")
    gravel = with_layer(study, "wmm", modulus=lrfd.GranularModulus(IRC, aggregate="gravel"))
    on_a_base = with_layer(study, "ctsb", material="cemented", modulus=5000)
    assert [x.central["wmm.modulus"] for x in (study, gravel, on_a_base)] == [350, 300, 450]


def random_soils():
    study = case("irc-two-soils").with_values(
        {
            "select.cbr": rel.Lognormal(15, cov=0.3),
            "embankment.cbr.cov": 0.2,
            "select.thickness.cov": 0.1,
        }
    )
    return replace(
        study, seasons=[lrfd.Season("dry", 40), lrfd.Season("wet", 12, {"embankment": 0.6})]
    )


def random_sublayers():
    changes = {
        f"crushed rock.{key}.cov": cov for key, cov in (("thickness", 0.05), ("modulus", 0.2))
    }
    changes |= {"subgrade.cbr.cov": 0.15, "crushed rock.poisson.cov": 0.05}
    return example("australia-job").with_values(changes)


@pytest.mark.parametrize("make", [random_soils, random_sublayers])
def test_a_guides_layers_have_exact_gradients_and_reach_a_worker(make):
    study = pickle.loads(pickle.dumps(make()))
    problem = limit_states.problem(valid_sections(study)[0].take(0), "rutting")
    found = rel.form(problem)
    steps = 1e-4 * np.eye(len(problem.names))
    at = found.beta * np.asarray(
        found.alpha if np.ndim(found.alpha) else list(found.alpha.values())
    )
    up, down = (problem.evaluate(problem.to_physical(at + way * steps)) for way in (1, -1))
    assert -(up - down) / np.linalg.norm(up - down) == pytest.approx(at / found.beta, abs=2e-3)


def test_the_wet_season_of_one_soil_reaches_the_effective_modulus():
    study = case("irc-two-soils")
    wet = replace(study, seasons=[lrfd.Season("wet", 52, {"embankment": 0.6})])
    weaker = study.with_values({"embankment.modulus": 18})
    assert lrfd.assess(wet).damage == pytest.approx(lrfd.assess(weaker).damage)


def by_hand(top, below, thickness):
    """Austroads' five sublayers, written out."""
    top = min(top, below * 2 ** (thickness / 125))
    layers = [
        lrfd.Layer(
            f"g{i}",
            modulus=top * (below / top) ** (i / 5),
            thickness=thickness / 5,
            poisson=0.35,
            anisotropy=2,
        )
        for i in range(5)
    ]
    return [*layers, lrfd.Layer("subgrade", modulus=below, poisson=0.45, anisotropy=2)]


def test_the_sprayed_seal():
    assert 1e6 * lrfd.assess(example("australia-job")).strain == pytest.approx([906], abs=0.5)
    isotropic = lrfd.assess(case("austroads-seal"))
    assert "half as stiff sideways" in said(isotropic)
    ruled = lrfd.assess(replace(case("austroads-seal"), layers=example("australia-job").layers))
    assert 1e6 * ruled.strain == pytest.approx([910], abs=3)
    assert ruled.damage / isotropic.damage == pytest.approx([8], abs=0.5)
    assert [x.code for x in ruled.diagnostics] == ["one-end"]


@pytest.mark.parametrize("seed", range(3))
def test_sublayers_follow_each_row(seed):
    random, study = np.random.default_rng(seed), example("australia-job")
    top, cbr, thickness = random.uniform(250, 500), random.uniform(3, 20), random.uniform(100, 500)
    table = {
        "crushed rock.modulus": [top],
        "subgrade.cbr": [cbr],
        "crushed rock.thickness": [thickness],
    }
    found = lrfd.assess(replace(study, sections=lrfd.Sections(table)))
    plain = replace(study, layers=by_hand(top, min(10 * cbr, 150), thickness), design=None)
    assert found.damage == pytest.approx(lrfd.assess(plain).damage)
    changed = study.with_values({name: column[0] for name, column in table.items()})
    assert found.damage == pytest.approx(lrfd.assess(changed).damage)


def test_points_and_criteria_in_and_around_sublayers():
    study = example("australia-job")
    criteria = [
        lrfd.Criterion("top", response="compressive-stress", layer="crushed rock", limit=1),
        lrfd.Criterion("bottom", response="tensile-strain", layer="crushed rock", limit=1e-3),
    ]
    ruled = replace(study, criteria=criteria, points=[(735, 0, 200), (735, 0, 600)])
    named = [replace(x, layer=layer) for x, layer in zip(criteria, ("g0", "g4"), strict=True)]
    plain = replace(ruled, layers=by_hand(500, 50, 475), criteria=named, design=None)
    assert lrfd.assess(ruled).damage == pytest.approx(lrfd.assess(plain).damage)
    ours, theirs = (rows(lrfd.respond(x), "points") for x in (ruled, plain))
    assert list(ours.strain_zz) == pytest.approx(list(theirs.strain_zz))
    assert list(ours.layer) == ["crushed rock", "subgrade"]


def test_another_modulus_keeps_the_guides_anisotropy():
    study = example("australia-job")
    assert study.with_values({"subgrade.modulus": 60}).central["subgrade.anisotropy"] == 2
    assert "half as stiff" in said(lrfd.assess(with_layer(study, "subgrade", anisotropy=1)))
    assert "five sublayers" in said(
        lrfd.assess(with_layer(study, "crushed rock", modulus=400, anisotropy=2))
    )


def test_the_indian_spectrum_serves_only_the_stress_check():
    found = rows(lrfd.assess(case("irc-spectrum"))).set_index("mode")
    assert list(found.traffic[:3]) == pytest.approx([89.1e6] * 3, abs=0.05e6)
    assert found.damage["ctb strain"] == pytest.approx(0.063, abs=5e-4)
    assert found.damage["ctb cfd"] == pytest.approx(2.083, abs=1e-3)  # as it was released
    under_axles = rows(lrfd.respond(case("irc-spectrum")), "axles")
    assert np.all(np.diff(under_axles.tensile_strain[1:4]) > 0)  # 100, 140 and 190 kN


def chinese(axles, **more):
    study = example("china-job")
    axle = replace(study.axle, group_spacing=1350)
    return replace(study, axle=axle, traffic=lrfd.Traffic(axles=axles, **more))


@pytest.mark.parametrize("factor", [1, 1.15])
def test_each_chinese_check_counts_the_spectrum_its_own_way(factor):
    axles = [
        lrfd.AxleClass(load=60e3, per_day=900, wheels="single"),
        lrfd.AxleClass(load=220e3, per_day=400, group="tandem"),
        lrfd.AxleClass(load=360e3, total=1e5, group="tridem"),
    ]
    study = chinese(axles, years=15, growth=0.05, load_factor=factor)
    days = 365 * (1.05**15 - 1) / 0.05
    expected = [
        factor**b * (days * (900 * 4.5 * 0.6**b + 400 * tandem * 1.1**b) + 1e5 * tridem * 1.2**b)
        for b, tandem, tridem in ((4, 2.1, 3.2), (5, 4.2, 8.7), (13, 2.6, 3.8))
    ]
    result = lrfd.assess(study)
    assert (result.traffic, cautions(result)) == (pytest.approx(expected), [])
    column = replace(
        with_traffic(study, load_factor=1),
        sections=lrfd.Sections({"traffic.load_factor": [factor]}),
    )
    assert lrfd.assess(column).traffic == pytest.approx(expected)


def test_random_overloading_acts_by_the_guides_power():
    study = chinese(
        [lrfd.AxleClass(load=100e3, total=1e9)], load_factor=rel.Lognormal(median=1, cov=0.05)
    )
    fixed = rows(lrfd.assess(with_traffic(study, load_factor=1)), mode="base cracking").damage[0]
    beta = rows(lrfd.assess(study), mode="base cracking").beta[0]
    assert beta == pytest.approx(-math.log(fixed) / (13 * math.sqrt(math.log1p(0.05**2))), abs=1e-5)


def test_the_chinese_mixes_of_trucks():
    ratios = []
    for mix in ("TTC1", "TTC2", "ttc 3", "TTC4", "TTC5"):
        result = lrfd.assess(with_traffic(example("china-job"), truck_mix=mix))
        ratios.append(result.traffic[2] / result.traffic[0])
        assert result.warnings == ()
    assert (min(ratios), max(ratios)) == pytest.approx((69, 95), abs=0.5)


def test_a_chinese_check_with_the_asphalts_count():
    assert lrfd.design(case("jtg-counts")).thickness.tolist() == [410]
    assert "base cracking has" not in said(lrfd.assess(case("jtg-counts")))
    study = example("china")
    shared = replace(study, criteria=[replace(study.criteria[0], traffic=None)])
    assert "A.3.1" in said(lrfd.assess(shared))
    assert "69 to 95 times" in said(lrfd.assess(shared))


@pytest.mark.parametrize(
    ("keys", "a", "b", "c"),
    [
        ({"mix": "soil"}, 12.18, 12.79, (35, -0.0156, -0.83)),
        ({"in_overlay": True}, 13.24, 12.52, (18.5, -0.01, -1.32)),
        ({"mix": "soil", "in_overlay": True}, 12.18, 12.79, (21, -0.0125, -0.82)),
    ],
)
def test_every_chinese_cemented_material(keys, a, b, c):
    model = lrfd.life_model("tensile-stress", JTG, road_class="first", strength=1.2, kt=1, **keys)
    expected = a - b * 0.3 / 1.2 + c[0] * math.exp(c[1] * 400) + c[2] - 0.57 * 1.28
    assert math.log10(model.life(0.3, depth=400)) == pytest.approx(expected)


def test_china_also_looks_at_the_tyres_edge():
    layers = [
        lrfd.Layer("asphalt", modulus=8000, poisson=0.25, thickness=140, material="asphalt"),
        lrfd.Layer("soil", modulus=150, poisson=0.4),
    ]
    study = replace(example("china"), layers=layers, criteria=(), rutting=None, design=None)
    dense, wheels = Dense([8000, 150], [0.25, 0.4], [140]), study.axle.loads()
    edge = 159.75 - wheels[0].radius
    strains = [dense.response(wheels, x, 0, 0, 140)[1][1, 1] for x in (159.75, 0, edge, edge / 2)]
    assert max(strains[2:]) > 1.002 * max(strains[:2])
    assert lrfd.assess(study).strain == pytest.approx([max(strains)], rel=1e-5)


@pytest.mark.parametrize("law", ["compound", "linear"])
def test_trucks_are_the_esals_that_they_add_up_to(law):
    study = with_traffic(
        example("india-job"), growth_law=law, esals_per_truck=rel.Lognormal(5.2, cov=0.3)
    )
    years = [1.06**i if law == "compound" else 1 + 0.06 * i for i in range(20)]
    total = 365 * 5000 * 0.375 * 5.2 * sum(years)
    counted = replace(study, traffic=lrfd.Traffic(esals=rel.Lognormal(total, cov=0.3)))
    assert lrfd.assess(study).beta == pytest.approx(lrfd.assess(counted).beta, abs=1e-6)
    tenth = rows(lrfd.assess(study), "years", mode="fatigue", year=10).beta[0]
    early = counted.with_values({"traffic.esals": total * sum(years[:10]) / sum(years)})
    assert tenth == pytest.approx(lrfd.assess(early).beta[0], abs=1e-5)


def test_the_mepdg_guides_own_design_for_a_quarter_cracked():
    study = case("mepdg-half-cracked")
    assert "half of the lane is cracked" in " ".join(repr(lrfd.design(study)).split())
    fixed = study.with_values(
        {f"{name}.cov": 0 for name, x in study.inputs.items() if isinstance(x, lrfd.Uncertain)}
    )
    keys = {"edition": 2008, "air_voids": 7, "binder_volume": 11}
    ruled = with_model(fixed, "fatigue", "mepdg", cracked_limit=25, reliability=90, **keys)
    design = rows(lrfd.design(ruled)).iloc[0]
    assert design.thickness / 25.4 == pytest.approx(9, abs=0.3)
    miner = lrfd.assess(fixed.with_values({"hma.thickness": design.exact_thickness})).damage[0]
    s = -2.40874 - 39.748 * (1 + design.exact_thickness / 25.4) ** -2.856
    cracked = 100 / (1 + math.exp(-2 * s + s * math.log10(100 * miner)))
    error = 1.13 + 13 / (1 + math.exp(7.57 - 15.5 * math.log10(cracked + 0.0001)))
    assert cracked + special.ndtri(0.9) * error == pytest.approx(25, abs=0.05)


def indian(reliability, esals, **keys):
    study = with_model(example("india"), "rutting", IRC, reliability=reliability, **keys)
    return with_traffic(study, esals=esals)


def french(risk=0.02, **traffic):
    study = with_model(example("france-job"), "fatigue", "nf-p98-086", mix="EME2", risk=risk)
    return with_traffic(study, **traffic)


def cemented_road(**changes):
    return case("irc-spectrum").with_values(changes)


BREACHES = {
    "clause 3.7: the reliability is 90%": lambda: case("irc-80"),
    "on an important road": lambda: indian(80, 5e6, important_road=True),
    "rutting is designed for 85%": lambda: replace(
        indian(50, 3e7), target=lrfd.Target(reliability=0.85)
    ),
    "at least 80%": lambda: replace(indian(50, 5e6), target=lrfd.Target(reliability=0.7)),
    "clause 6.4.2": lambda: example("india").with_values({"subgrade.modulus": 130}),
    "clause 6.4.1": lambda: with_layer(case("irc-two-soils"), "select", shear_spring=5),
    "clause 7.2.3: granular material": lambda: example("india").with_values(
        {"granular.modulus": 300}
    ),
    "starts from gsb": lambda: with_layer(case("irc-high-cbr"), "gsb", modulus=200),
    "clause 7.3.2": lambda: cemented_road(**{"ctsb.modulus": 900}),
    "clause 8.3": lambda: cemented_road(**{"ail.modulus": 600}),
    "clause 7.3.1": lambda: cemented_road(**{"ctsb.thickness": 150}),
    "clause 9.2": lambda: cemented_road(**{"bit.thickness": 80}),
    "class T0 has a risk of 2%": lambda: french(0.05),
    "class TS has a risk of 1%": lambda: french(trucks_per_day=2500),
    "CAM differs": lambda: replace(
        french(esals_per_truck=0.8),
        fatigue=lrfd.FailureMode(french().fatigue.model),
        rutting=example("france").rutting,
    ),
    "table 3.0.1": lambda: with_model(example("china-job"), "rutting", JTG, beta=1.28, kt=1),
    "table 3.0.2": lambda: with_traffic(example("china-job"), years=12),
    "at most 150 MPa": lambda: example("australia-job").with_values({"subgrade.modulus": 200}),
}


@pytest.mark.parametrize("words", BREACHES)
def test_a_broken_rule_is_a_caution_that_cites_it(words):
    assert words in said(lrfd.assess(BREACHES[words]()))


def test_a_rule_holds_only_where_the_guide_says():
    assert lrfd.assess(indian(80, 19e6)).warnings == ()
    assert lrfd.assess(french(0.05, trucks_per_day=700)).warnings == ()
    table = lrfd.Sections({"traffic.esals": [1e7, 2e7]}, names=["light", "heavy"])
    result = lrfd.assess(replace(indian(80, 1e7), sections=table))
    assert [x.sections for x in result.diagnostics] == [("heavy",)]


def test_a_design_thinner_than_the_guide_allows():
    light = replace(example("cemented"), traffic=lrfd.Traffic(esals=3e4))
    result = lrfd.design(light)
    assert result.thickness[0] < 100
    assert "clause 8.2.1" in said(result)
    assert said(lrfd.design(replace(light, design=lrfd.Sizing("base", min=100)))) == ""


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (
            lambda: with_traffic(example("india-job"), esals_per_truck=None),
            "esals_per_truck is missing",
        ),
        (lambda: with_traffic(example("india"), esals_per_truck=2), "it is for trucks_per_day"),
        (lambda: with_traffic(example("china-job"), truck_mix="TTC9"), "one of: TTC1"),
        (
            lambda: replace(example("france-job"), traffic=lrfd.Traffic(esals=1e6)),
            "fatigue.esals_per_truck",
        ),
        (
            lambda: with_traffic(example("india-job"), growth=-0.1, growth_law="linear"),
            "no traffic is left",
        ),
        (lambda: lrfd.GuideModulus(IRC, top_modulus=300), "makes no sublayers"),
        (lambda: lrfd.GranularModulus("austroads"), "its top_modulus"),
        (lambda: lrfd.GranularModulus(IRC, aggregate="sand"), "crushed-rock, gravel"),
        (lambda: lrfd.life_model("rutting", JTG, kt=1), "beta is missing"),
        (lambda: replace(example("india").axle, track=200).loads(), "span 310 mm"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(attempt, message):
    with pytest.raises(lrfd.InputError, match=message):
        attempt()


def test_the_sample_of_the_new_keys_opens_and_is_saved_whole(tmp_path):
    study = lrfd.load_study(SAMPLE)
    assert study.project == lrfd.Project("Ring road", "The county", "2026-03-01", "A. B.", "C. D.")
    expected = {"base.modulus": 300, "rock fill.modulus": 250, "rock fill.anisotropy": 2}
    expected |= {"subgrade.modulus": 50, "axle.track": 1800, "rutting.esals_per_truck": 4}
    assert {name: study.central[name] for name in expected} == expected
    trucks = 365 * 1000 * 15 * (1 + 14 * 0.04 / 2)
    result = lrfd.assess(study)
    assert result.traffic[:2] == pytest.approx([2.5 * trucks, 4 * trucks])
    lrfd.save_study(study, tmp_path / "saved.toml")
    assert lrfd.assess(lrfd.load_study(tmp_path / "saved.toml")).damage == pytest.approx(
        result.damage
    )


def test_overloaded_trucks_count_by_the_guides_power():
    job = example("china-job")
    plain, heavy = (lrfd.assess(x).to_frame() for x in (job, with_traffic(job, load_factor=1.2)))
    powers = plain["mode"].map({"fatigue": 4, "rutting": 5, "base cracking": 13})
    assert np.allclose(heavy["damage"] / plain["damage"], 1.2**powers)


def test_overloaded_esals_are_not_the_chinese_count():
    assert "power 13" in said(lrfd.assess(with_traffic(case("jtg-counts"), load_factor=1.2)))


def test_factors_are_held_to_the_guides_reliability():
    median = with_model(example("india-job"), "rutting", IRC, reliability=50)
    low, enough = (
        lrfd.Factors(mode="rutting", check="life", phi=0.2, gamma=1, target_beta=x)
        for x in (0.84, 1.3)
    )
    assert "clause 3.7" in said(lrfd.check(median, low))
    assert not cautions(lrfd.check(median, enough))
    assert cautions(lrfd.check(median, replace(enough, phi=1))) == ["lost-margin"]


def test_typed_factors_have_no_range_to_be_outside():
    factors = lrfd.Factors(mode="rutting", check="life", phi=1, gamma=1)
    assert not cautions(lrfd.check(example("australia-job"), factors))


def test_a_row_with_another_kind_of_cemented_support():
    study = with_layer(case("irc-cemented-subbase"), "ctsb", material="cemented")
    result = lrfd.assess(replace(study, sections=pd.DataFrame({"ctsb.modulus": [600, 5000]})))
    (unlike,) = (x for x in result.diagnostics if "their own study" in x)
    assert len(unlike.sections) == 1


def test_mepdg_with_neither_a_margin_nor_an_error():
    job = example("us-job")
    certain = replace(job, fatigue=replace(job.fatigue, error=1.0))
    checked = lrfd.check(certain, lrfd.Factors(mode="fatigue", phi=1, gamma=1))
    assert "leaves out the model's error" in said(checked, "guide-advice")


def test_a_season_softens_every_sublayer():
    job = example("australia-job")
    wet = lrfd.Season("wet", 52, {"crushed rock": 0.6})
    found = lrfd.respond(replace(job, seasons=[wet])).to_frame()
    roads = [x.modulus for x in structure_of(job, job.central).layers]
    moduli, sizes = [*(0.6 * x for x in roads[:5]), roads[5]], [95] * 5 + [None]
    layers = [
        layered.Layer(modulus, 0.35 if size else 0.45, size, anisotropy=2)
        for modulus, size in zip(moduli, sizes, strict=True)
    ]
    probe = layered.Probe("compressive-strain", 5)
    strain = layered.critical_responses(layered.Structure(layers), job.axle.loads(), [probe])
    assert found["compressive_strain"].max() == pytest.approx(strain.values.item(), rel=1e-3)


def test_the_french_class_of_support_says_that_it_ignores_the_seasons():
    wet = replace(example("france-job"), seasons=[lrfd.Season("wet", 52, {"platform": 0.5})])
    assert "no seasonal factor" in said(lrfd.assess(wet), "guide-modulus")
