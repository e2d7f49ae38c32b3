"""Any number is an input. Each is held to a closed form, or to the same road stated another way."""

import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import layered
import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.rows import valid_sections
from tests.lrfd.studies import example, fixed_road, rows

SAMPLE = Path(__file__).parent.parent / "io" / "format1-inputs" / "study.toml"
SPECTRUM = [
    lrfd.AxleClass(load=60e3, per_day=300, wheels="single", pressure=0.8),
    lrfd.AxleClass(load=160e3, per_day=100, group="tandem"),
]
MIX = {"air_voids": 4, "binder_volume": 11}


def sigma(cov):
    return math.sqrt(math.log1p(cov**2))


def answer(study):
    return rows(lrfd.assess(study))[["beta", "damage", "life", "traffic"]].to_numpy(float)


def codes(result):
    return [x.code for x in result.diagnostics]


def by_model(mode, name, **properties):
    error = rel.Lognormal(median=1, cov=0.4)
    return lrfd.FailureMode(lrfd.life_model(mode, name, **properties), error=error)


def on_cbr(cbr, cov=0.0):
    *upper, soil = fixed_road().layers
    return fixed_road(
        layers=[*upper, replace(soil, modulus=lrfd.GuideModulus("irc37-2018", cbr, cov))]
    )


def with_axle(**changes):
    return fixed_road(axle=replace(fixed_road().axle, **changes))


def with_spectrum(**more):
    return fixed_road(traffic=lrfd.Traffic(axles=SPECTRUM, years=20, **more))


def with_model(**changes):
    fatigue = fixed_road().fatigue
    return fixed_road(fatigue=replace(fatigue, model=replace(fatigue.model, **changes)))


# By input: the study that states a value directly, and two values.
STATED = {
    "axle.load": (lambda x: with_axle(load=x), 80e3, 113e3),
    "axle.pressure": (lambda x: with_axle(pressure=x), 0.7, 0.95),
    "axle.radius": (lambda x: with_axle(pressure=None, radius=x), 100, 117),
    "axle.spacing": (lambda x: with_axle(spacing=x), 320, 380),
    "axle.group_spacing": (
        lambda x: replace(with_spectrum(), axle=with_axle(group_spacing=x).axle),
        1300,
        1050,
    ),
    "traffic.load_factor": (lambda x: with_spectrum(load_factor=x), 1.0, 1.17),
    "subgrade.cbr": (lambda x: on_cbr(x, cov=0.2), 8, 3),
    "fatigue.k2": (lambda x: with_model(k2=x), 3.9, 3.8),
    "fatigue.k3": (lambda x: with_model(k3=x), 0.85, 0.8),
    "fatigue.pressure": (
        lambda x: fixed_road(fatigue=replace(fixed_road().fatigue, pressure=x)),
        0.8,
        1.0,
    ),
    "fatigue.air_voids": (
        lambda x: fixed_road(
            fatigue=by_model("fatigue", "mepdg", edition=2004, **MIX | {"air_voids": x})
        ),
        4,
        9,
    ),
    "fatigue.traffic.esals": (
        lambda x: fixed_road(fatigue=replace(fixed_road().fatigue, traffic=lrfd.Traffic(esals=x))),
        1e6,
        7e6,
    ),
}


def materials(study):
    kinds = ("asphalt", "granular", "soil")
    return replace(
        study, layers=[replace(x, material=k) for x, k in zip(study.layers, kinds, strict=True)]
    )


@pytest.mark.parametrize("name", STATED)
def test_a_column_and_with_values_give_the_road_that_states_the_value(name):
    state, usual, other = STATED[name]
    study, expected = (
        materials(state(usual)),
        np.vstack([answer(materials(state(x))) for x in (usual, other)]),
    )
    assert abs(expected[1, 1] / expected[0, 1] - 1) > 0.002
    table = lrfd.Sections({name: [usual, other]})
    assert answer(replace(study, sections=table)) == pytest.approx(expected, rel=1e-5)
    assert answer(study.with_values({name: other})) == pytest.approx(expected[1:], rel=1e-9)


@pytest.mark.parametrize("name", STATED)
def test_a_random_one_has_the_slope_of_roads_that_state_it(name):
    state, _, value = STATED[name]
    study = materials(state(rel.Lognormal(median=value, cov=0.02)))
    problem = limit_states.problem(valid_sections(study)[0], "fatigue")
    slope = problem.linearise(np.zeros((1, len(problem.names))))[1][0, problem.names.index(name)]

    def g(x):
        fixed = limit_states.problem(valid_sections(materials(state(x)))[0], "fatigue")
        return fixed.evaluate(fixed.to_physical(np.zeros((1, len(fixed.names)))))[0]

    expected = (g(value * 1.001) - g(value / 1.001)) / (2 * math.log(1.001)) * sigma(0.02)
    assert slope == pytest.approx(expected, rel=1e-4, abs=1e-6)  # the solver is good to 1e-7
    assert rows(lrfd.assess(study), "importance", input=name).importance[0] > 0


@pytest.mark.parametrize("name", STATED)
def test_a_derived_one_follows_a_variable(name):
    state, usual, other = STATED[name]
    study = replace(materials(state(usual)), variables={"half": other / 2})
    found = answer(study.with_values({name: lrfd.Derived("2 * half")}))
    assert found == pytest.approx(answer(materials(state(other))), rel=1e-5)
    by_row = replace(
        study, variables={"half": usual / 2}, sections=lrfd.Sections({"half": [other / 2]})
    )
    assert answer(by_row.with_values({name: lrfd.Derived("2 * half")})) == pytest.approx(
        found, rel=1e-5
    )


@pytest.mark.parametrize("name", STATED)
def test_a_partial_factor_gives_the_life_of_the_factored_road(name):
    state, usual, other = STATED[name]
    factors = lrfd.Factors(check="partial", partial_factors={name: other / usual})
    row = rows(lrfd.check(materials(state(usual)), factors)).iloc[0]
    assert row.demand / row.resistance == pytest.approx(
        answer(materials(state(other)))[0, 1], rel=1e-5
    )


def test_a_random_load_on_a_fixed_radius_has_a_closed_form():
    """The strain is then in proportion to the load, so the damage goes as its power k2."""
    fixed = with_axle(pressure=None, radius=100).with_values({"traffic.esals": 2e7})
    study = fixed.with_values({"axle.load": rel.Lognormal(median=80e3, cov=0.15)})
    log_margin = answer(fixed)[0, 0] * math.hypot(sigma(0.3), sigma(0.4))
    expected = log_margin / math.hypot(sigma(0.3), sigma(0.4), 3.9 * sigma(0.15))
    found = rows(lrfd.assess(study, methods=["form", "monte-carlo"], samples=20_000)).beta
    assert found[0] == pytest.approx(expected, abs=1e-5)
    assert found[1] == pytest.approx(expected, abs=0.05)


def test_form_crosses_the_step_in_the_rule_for_a_cbr():
    study = replace(
        on_cbr(rel.Lognormal(4, cov=0.25)), rutting=by_model("rutting", "asphalt-institute")
    )
    table = lrfd.Sections({"asphalt.thickness": np.linspace(60, 260, 101)})
    result = lrfd.assess(replace(study, sections=table))
    assert not result.failures
    assert (np.diff(result.beta[result.mode == "rutting"]) > 0).all()


def test_a_load_factor_is_heavier_axles_and_leaves_the_standard_one():
    heavier = [replace(axle, load=1.2 * axle.load) for axle in SPECTRUM]
    stated = fixed_road(traffic=lrfd.Traffic(axles=heavier, years=20))
    assert answer(with_spectrum(load_factor=1.2)) == pytest.approx(answer(stated))
    one_class = lrfd.Traffic(axles=[lrfd.AxleClass(load=96e3, total=1e6)])
    overloaded = fixed_road(traffic=lrfd.Traffic(esals=1e6, load_factor=1.2))
    assert answer(overloaded) == pytest.approx(answer(fixed_road(traffic=one_class)))


def test_trucks_scale_the_daily_counts():
    study, plain = with_spectrum(trucks_per_day=1000), answer(with_spectrum())[0, 1]
    table = lrfd.Sections({"traffic.trucks_per_day": [1000, 2500]})
    assert answer(replace(study, sections=table))[:, 1] == pytest.approx([plain, 2.5 * plain])
    more = study.with_values({"traffic.trucks_per_day": 2500})
    assert answer(more)[0, 1] == pytest.approx(2.5 * plain)


def test_calibration_gives_such_inputs_partial_factors_that_deliver():
    fatigue = by_model(
        "fatigue", "asphalt-institute", **MIX | {"air_voids": rel.Lognormal(4, cov=0.2)}
    )
    study = replace(
        with_axle(load=rel.Lognormal(80e3, cov=0.1)),
        fatigue=fatigue,
        target=lrfd.Target(2.0),
        calibration=lrfd.CalibrationSettings(check="partial"),
    )
    (factors,) = lrfd.calibrate(study).factors
    assert factors.partial_factors.keys() == {"fatigue.air_voids", "axle.load"}
    assert min(factors.partial_factors.values()) > 1
    required = rows(lrfd.check(study, factors)).required_thickness[0]
    assert answer(study.with_values({"asphalt.thickness": required}))[0, 0] == pytest.approx(
        2, abs=0.03
    )


@pytest.mark.parametrize(
    ("mode", "name", "properties", "key"),
    [
        ("tensile-strain", "shell", {"binder_volume": 11}, "binder_volume"),
        (
            "tensile-strain",
            "austroads",
            {"binder_volume": 11, "reliability_factor": 1},
            "reliability_factor",
        ),
        ("compressive-strain", "austroads", {"repetitions_per_esa": 1.6}, "repetitions_per_esa"),
        ("tensile-strain", "irc37-2018", {"reliability": 90, **MIX}, "binder_volume"),
        ("tensile-stress", "irc37-2018", {"strength": 1.2}, "strength"),
        *(
            ("tensile-strain", "jtg-d50-2017", {"beta": 0, "vfa": 70, "kt": 1.2, "ka": 0.9}, x)
            for x in ("vfa", "kt", "ka")
        ),
        *(
            ("tensile-stress", "jtg-d50-2017", {"beta": 1, "strength": 1.5, "kt": 1.2}, x)
            for x in ("strength", "kt")
        ),
        ("compressive-strain", "jtg-d50-2017", {"beta": 1, "kt": 1.2}, "kt"),
        (
            "tensile-strain",
            "nf-p98-086",
            {"mix": "GB3", "risk": 0.05, "thickness_std": 20},
            "thickness_std",
        ),
    ],
)
def test_each_guide_takes_a_column_of_its_properties(mode, name, properties, key):
    def study(value, **more):
        model = lrfd.life_model(mode, name, **properties | {key: value})
        layer = "base" if mode == "tensile-stress" else None
        top, base, soil = materials(fixed_road()).layers
        base = replace(base, material="cemented", modulus=8000) if layer else base
        criterion = lrfd.Criterion("2nd check", response=mode, layer=layer, model=model)
        return fixed_road(layers=[top, base, soil], fatigue=None, criteria=[criterion], **more)

    other = 1.1 * properties[key]
    table = lrfd.Sections({f"2nd check.{key}": [other]})
    assert answer(study(properties[key], sections=table)) == pytest.approx(answer(study(other)))


def test_a_column_of_covs_is_each_rows_own_scatter():
    def stated(mean, cov):
        given = rel.Lognormal(median=mean, cov=cov) if cov else mean
        return answer(fixed_road().with_values({"asphalt.modulus": given}))

    table = lrfd.Sections(
        {"asphalt.modulus": [3000, 2500, 2000], "asphalt.modulus.cov": [0.1, 0.4, 0]}
    )
    study = fixed_road().with_values({"asphalt.modulus": rel.Lognormal(median=3000, cov=0.2)})
    expected = np.vstack([stated(3000, 0.1), stated(2500, 0.4), stated(2000, 0)])
    assert answer(replace(study, sections=table)) == pytest.approx(expected, rel=1e-5)


def test_a_column_of_covs_makes_a_fixed_or_a_derived_input_random():
    table = lrfd.Sections({"base.modulus.cov": [0.3]})
    expected = answer(fixed_road().with_values({"base.modulus": rel.Lognormal(250, cov=0.3)}))
    derived = fixed_road().with_values({"base.modulus": lrfd.Derived("250")})
    for study in (fixed_road(), derived):
        assert answer(replace(study, sections=table)) == pytest.approx(expected, rel=1e-5)
        assert answer(study.with_values({"base.modulus.cov": 0.3})) == pytest.approx(
            expected, rel=1e-5
        )


@pytest.mark.parametrize("spring", [math.inf, 0.0, 5.0, "semi-bonded"])
@pytest.mark.parametrize(
    "modulus", [250, lrfd.Derived("0.2 * base.thickness^0.45 * subgrade.modulus")]
)
def test_a_thickness_of_zero_is_a_road_without_that_layer(spring, modulus):
    top, base, soil = materials(fixed_road()).layers
    base = replace(
        base, shear_spring=spring, modulus=modulus, thickness=rel.Lognormal(300, cov=0.1)
    )
    rutting = by_model("rutting", "asphalt-institute")
    table = lrfd.Sections({"base.thickness": [0]})
    # A film stands for the layer, and a modulus that follows its thickness is then very soft.
    close = 1e-5 if modulus == 250 else 1e-3
    found = answer(fixed_road(layers=[top, base, soil], rutting=rutting, sections=table))
    assert found == pytest.approx(
        answer(fixed_road(layers=[top, soil], rutting=rutting)), rel=close
    )


def test_a_design_gives_a_layer_of_no_thickness_all_that_its_row_says():
    top, *lower = fixed_road().layers
    study = fixed_road(layers=[replace(top, shear_spring=1.0), *lower], target=lrfd.Target(2.0))
    table = lrfd.Sections({"asphalt.thickness": [0, 150], "asphalt.modulus": [1500, 1500]})
    assert np.ptp(lrfd.design(replace(study, sections=table)).thickness) == 0


def test_a_row_without_a_lift_looks_under_the_lift_above():
    top, base, soil = materials(fixed_road()).layers
    lower = replace(top, name="binder", modulus=9000)
    named = lrfd.Criterion("binder crack", response="tensile-strain", layer="binder", limit=1e-6)
    table = lrfd.Sections({"binder.thickness": [0]})
    found = rows(
        lrfd.assess(fixed_road(layers=[top, lower, base, soil], criteria=[named], sections=table))
    )
    assert found.beta[0] == pytest.approx(answer(fixed_road())[0, 0], abs=1e-4)
    assert (found.governing_layer[0], found.damage[1], found.note[1]) == (
        "asphalt",
        0,
        "it has no binder",
    )


def test_a_row_without_its_top_layer():
    top, base, soil = materials(fixed_road()).layers
    study = fixed_road(layers=[replace(top, name="surfacing"), top, base, soil])
    result = lrfd.assess(replace(study, sections=lrfd.Sections({"surfacing.thickness": [0]})))
    assert result.beta[0] == pytest.approx(answer(fixed_road())[0, 0], abs=1e-4)
    assert not result.warnings


def test_a_row_without_its_stress_dependent_base():
    study = replace(example("granular"), design=None)
    top, _, soil = study.layers
    found = answer(replace(study, sections=lrfd.Sections({"base.thickness": [0]})))
    assert found[:2, 0] == pytest.approx(
        answer(replace(study, layers=[top, soil]))[:2, 0], abs=1e-3
    )


def test_a_formula_cannot_follow_a_layer_that_a_row_lacks():
    study = fixed_road().with_values({"asphalt.modulus": lrfd.Derived("12 * base.modulus")})
    result = lrfd.assess(replace(study, sections=lrfd.Sections({"base.thickness": [300, 0]})))
    assert (
        result.failures[0].reason
        == "asphalt.modulus follows base.modulus, but this row has no base"
    )


def test_a_criterion_with_its_own_traffic_is_the_study_with_that_traffic():
    own = lrfd.Traffic(axles=SPECTRUM, years=10, error=rel.Lognormal(1, cov=0.2), wander=250)
    rutting = by_model("rutting", "asphalt-institute")
    both = lrfd.assess(fixed_road(rutting=replace(rutting, traffic=own)))
    alone = lrfd.assess(fixed_road(fatigue=None, rutting=rutting, traffic=own))
    assert both.beta[:2] == pytest.approx([answer(fixed_road())[0, 0], alone.beta[0]], abs=1e-6)
    for table, column in (("years", "beta"), ("damage", "damage")):
        found = rows(both, table, mode="rutting")[column]
        assert list(found) == pytest.approx(list(rows(alone, table)[column]), rel=1e-5)


def test_what_changes_no_damage_is_named():
    study = with_spectrum().with_values({"axle.load": rel.Lognormal(80e3, cov=0.1)})
    found = lrfd.assess(replace(study, variables={"spare": 2})).diagnostics
    assert [(x.code, x.split()[0]) for x in found] == [
        ("idle-load", "axle.load"),
        ("idle-input", "variables.spare"),
    ]


def test_respond_follows_a_column_of_loads_at_its_points():
    table = lrfd.Sections({"axle.load": [80e3, 120e3]})
    found = rows(lrfd.respond(fixed_road(sections=table, points=[(0, 0, 100)])), "points")
    road = layered.Structure(
        [layered.Layer(*x) for x in [(3000, 0.35, 150), (250, 0.4, 300), (60, 0.45)]]
    )
    for load, strain in zip((80e3, 120e3), found.strain_yy, strict=True):
        wheels = [layered.Load(load / 4, 0.7, x=x) for x in (-160, 160)]
        assert strain == pytest.approx(
            layered.solve(road, wheels, [(0, 0, 100)]).to_frame().strain_yy[0]
        )


def by_numpy(strain, E):
    return np.exp(np.log(2e-4) - 3.9 * np.log(strain) - 0.85 * np.log(E))


@pytest.mark.parametrize(
    "function",
    [
        lambda strain, modulus: 2e-4 * strain**-3.9 * modulus**-0.85,
        by_numpy,
        lambda e, m: math.pow(e, -3.9) * math.pow(m, -0.85) * 2e-4 if e > 0 else math.inf,
    ],
)
def test_a_function_is_a_life_model(function):
    study = fixed_road().with_values({"asphalt.modulus": rel.Lognormal(3000, cov=0.3)})
    own = replace(study, fatigue=replace(study.fatigue, model=function))
    assert answer(own) == pytest.approx(answer(study), rel=1e-6)
    if function is by_numpy:
        assert answer(pickle.loads(pickle.dumps(own))) == pytest.approx(answer(own))
    many = lrfd.Sections({"asphalt.thickness": np.full(9000, 150.0)})
    assert lrfd.assess(replace(own, sections=many), workers=2).beta == pytest.approx(
        answer(study)[0, 0]
    )


def test_a_life_of_numbers_and_arrays():
    model = lrfd.life_model("fatigue", "mepdg", edition=2004, **MIX)
    c = 10 ** (4.84 * (11 / 15 - 0.69))
    ch = 1 / (0.000398 + 0.003602 / (1 + math.exp(11.02 - 3.49 * 200 / 25.4)))
    expected = 0.00432 * c * ch * np.array([1e-4, 2e-4]) ** -3.9492 * (3000 * 145.0377377) ** -1.281
    assert model.life([1e-4, 2e-4], 3000, asphalt_thickness=200) == pytest.approx(expected)
    assert model.life(2e-4, E=3000, asphalt_thickness=200) == pytest.approx(expected[1])
    leaner = model.life(2e-4, 3000, asphalt_thickness=200, air_voids=[4, 9])
    assert leaner == pytest.approx(expected[1] * 10 ** (4.84 * np.array([0, 11 / 20 - 11 / 15])))
    with pytest.raises(lrfd.InputError, match="also needs asphalt_thickness"):
        model.life(2e-4, 3000)


def test_a_data_frame_is_a_table_of_sections():
    frame = pd.DataFrame(
        {"asphalt.thickness": [150, 200], "CBR": [8, 3], "county": ["a", "b"]}, index=["x", "y"]
    )
    found = rows(lrfd.assess(replace(on_cbr(8), sections=frame)))
    assert (list(found.section), list(found.county)) == (["x", "y"], ["a", "b"])
    stated = fixed_road(200).with_values({"subgrade.modulus": 30})
    assert found.beta[1] == pytest.approx(answer(stated)[0, 0])


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("asphalt.thicknes", "Did you mean 'asphalt.thickness'"),
        ("asphalt thicknes", "Did you mean 'asphalt.thickness'"),
        ("thickness", "is not an input"),
        ("asphalt.thickness (in)", "a DataFrame is in N, mm and MPa"),
    ],
)
def test_a_data_frame_drops_no_column_in_silence(heading, message):
    with pytest.raises(lrfd.InputError, match=message):
        fixed_road(sections=pd.DataFrame({"base.modulus": [200], heading: [8]}))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"asphalt.thicknes": 200}, "Did you mean 'asphalt.thickness'"),
        ({"asphalt.thickness": -1}, "asphalt.thickness is -1"),
        ({"base.modulus": 200}, "is a column of the sections"),
    ],
)
def test_with_values_refuses_what_it_cannot_set(values, message):
    with pytest.raises(lrfd.InputError, match=message):
        fixed_road(sections=lrfd.Sections({"base.modulus": [200]})).with_values(values)


def test_with_values_scales_a_curve_and_keeps_its_cov():
    study = example("agency")
    name = f"{study.layers[0].name}.modulus"
    stiffer = 1.5 * study.central[name]
    column = replace(study, sections=lrfd.Sections({name: [stiffer]}))
    found = answer(replace(study, sections=None).with_values({name: stiffer}))
    assert found == pytest.approx(answer(column), rel=1e-5)


def test_the_sample_of_these_keys_opens_whole(tmp_path):
    study = lrfd.load_study(SAMPLE)
    assert study.factors[0].system_target_beta == 1.2816
    assert study.central["base.modulus"] == pytest.approx(3 * 0.96 * 17.6 * 8**0.64)
    result = lrfd.assess(pickle.loads(pickle.dumps(study)))
    assert codes(result) == []
    assert set(rows(result, "importance").input) >= {
        *("axle.pressure", "traffic.load_factor", "subgrade.cbr", "subgrade.modulus.scatter"),
        *("fatigue.air_voids", "rutting.c2", "variables.compaction"),
    }
    lrfd.save_study(study, tmp_path / "again.toml")
    assert lrfd.assess(lrfd.load_study(tmp_path / "again.toml")).beta == pytest.approx(result.beta)
    for finished in (result, lrfd.check(study), lrfd.respond(study)):
        assert "subgrade.cbr" in finished.to_html()


def test_work_past_the_limit_is_refused_before_it_starts():
    table = lrfd.Sections({"asphalt.thickness": np.full(2000, 150.0)})
    with pytest.raises(lrfd.InputError, match=r"2,000 sections.*the limit is 1e\+12"):
        lrfd.assess(fixed_road(sections=table), methods="monte-carlo", samples=10**9)


def test_wander_on_too_many_kinds_of_axle_is_refused():
    axles = [lrfd.AxleClass(load=80e3, total=1, pressure=x) for x in np.linspace(0.6, 0.9, 900)]
    with pytest.raises(lrfd.InputError, match="offsets, but the limit is 20,000"):
        lrfd.assess(fixed_road(traffic=lrfd.Traffic(axles=axles, wander=250)))


def test_a_column_of_loads_on_very_many_cases_is_the_road_that_states_them(monkeypatch):
    monkeypatch.setattr("lrfd.response.models.varied_loads._MANY_POSITIONS", 0)
    study = with_spectrum(wander=260)
    table = lrfd.Sections({"traffic.load_factor": [1.2, 0.9, 1.2]})
    expected = [answer(with_spectrum(wander=260, load_factor=x))[0] for x in (1.2, 0.9, 1.2)]
    assert answer(replace(study, sections=table)) == pytest.approx(np.array(expected), rel=1e-3)
