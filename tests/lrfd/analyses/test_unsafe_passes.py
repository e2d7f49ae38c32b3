"""Studies that must not get a plain pass, or whose shortcuts must not move their answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lrfd
import reliability as rel
from lrfd.engine import limit_states, shortcuts, wander
from lrfd.engine.rows import valid_sections
from tests.lrfd.io.files import load, refusal
from tests.lrfd.studies import example, fixed_road, rows

INDIAN = """
axle = { load = "80 kN", pressure = 0.56, wheels = "dual", spacing = 310 }
traffic = { esals = "100 msa" }
layers = [
 { name = "bc", material = "asphalt", thickness = 40, modulus = 3000, poisson = 0.35 },
 { name = "dbm", material = "asphalt", thickness = 110, modulus = 3000, poisson = 0.35 },
 { name = "wmm", thickness = 250, modulus = { guide = "irc37-2018" }, poisson = 0.35 },
 { name = "gsb", thickness = 200, modulus = { guide = "irc37-2018" }, poisson = 0.35 },
 { name = "subgrade", modulus = { guide = "irc37-2018", cbr = 10 }, poisson = 0.35 },
]
fatigue.model = { name = "irc37-2018", reliability = 90, air_voids = 3.5, binder_volume = 11.5 }
rutting.model = { name = "irc37-2018", reliability = 90 }
"""
AMERICAN = """
layers = [
 { name = "asphalt", thickness = { mean = 200, std = 10 }, modulus = { mean = 3500, cov = 0.15 }, poisson = 0.35 },
 { name = "base", thickness = { mean = 300, std = 25 }, modulus = { mean = 250, cov = 0.2 }, poisson = 0.35 },
 { name = "subgrade", modulus = { mean = 70, cov = 0.3 }, poisson = 0.4 },
]
axle = { load = "80 kN", pressure = "700 kPa", wheels = "dual", spacing = 330 }
traffic = { esals = 5e6 }
fatigue.model = { name = "asphalt-institute", air_voids = 4, binder_volume = 11 }
fatigue.error = { median = 1, cov = 0.5 }
rutting = { model = "asphalt-institute", error = { median = 1, cov = 0.5 } }
target = { reliability = 0.95 }
"""  # noqa: E501


def cautions(result):
    return {x.code for x in result.diagnostics if x.severity == "caution"}


@pytest.mark.parametrize(
    "heading",
    ["cbr", "CBR (%)", "CBR %", "CBR%", "Subgrade CBR %", "subgrade.cbr", "Subgrade CBR [%]"],
)
def test_a_column_of_cbr(tmp_path, heading):
    study = load(tmp_path, INDIAN, f"section,dbm.thickness,{heading}\nkm0,140,10\nkm2,140,3")
    assert list(rows(lrfd.assess(study), section="km2").damage) == pytest.approx(
        [3.72, 5.07], abs=0.005
    )


def test_a_column_of_air_voids(tmp_path):
    study = load(tmp_path, AMERICAN.replace("mean = 200", "mean = 230"), "air_voids\n4\n9")
    assert rows(lrfd.assess(study), mode="fatigue").reliability[1] == pytest.approx(0.163, abs=5e-4)


def test_a_bare_heading_of_two_inputs_is_refused_with_the_name_to_write(tmp_path):
    second = '[[criteria]]\nname = "top"\nresponse = "tensile-strain"\n'
    second += 'model = { name = "shell", binder_volume = 11 }'
    assert "'fatigue.binder_volume'" in refusal(
        tmp_path, AMERICAN + second, "base.modulus,binder volume\n200,9"
    )


def test_a_property_that_nothing_takes_is_a_caution(tmp_path):
    study = load(tmp_path, AMERICAN, "asphalt.thickness,CBR (%)\n230,3")
    assert cautions(lrfd.assess(study)) == {"unused-column"}


@pytest.mark.parametrize(
    "heading",
    [
        "Soaked CBR",
        "C.B.R.",
        "Design CBR (%)",
        "Air void (%)",
        "Va (%)",
        "MSA",
        "Tyre pressure (kPa)",
        "Overload factor",
    ],
)
def test_a_heading_that_means_an_input_is_a_caution(tmp_path, heading):
    (found,) = load(tmp_path, INDIAN, f"dbm.thickness,{heading}\n140,3").warnings
    assert (found.code, found.severity) == ("unused-column", "caution")
    assert "give it a name such as" in found


def test_a_record_beside_the_input_is_no_caution(tmp_path):
    study = load(tmp_path, INDIAN, "subgrade.modulus,Soaked CBR\n40,4")
    assert [x.severity for x in study.warnings] == ["note"]


def test_a_heading_of_two_inputs_is_the_one_that_is_refused(tmp_path):
    model = '{ name = "asphalt-institute", air_voids = 4, binder_volume = 11 }'
    text = f'{AMERICAN}[[criteria]]\nname = "second"\nresponse = "tensile-strain"\nmodel = {model}'
    said = refusal(tmp_path, text, "section,air_voids\na,4")
    assert "column 'air_voids' may be that of fatigue or second" in said


def test_a_variable_in_another_unit_than_the_studys_is_a_caution(tmp_path):
    text = AMERICAN.replace("air_voids = 4", 'air_voids = { formula = "va" }') + "variables.va = 4"
    assert [x.code for x in load(tmp_path, text, "Va (%)\n7").warnings] == ["unusual-value"]


@pytest.mark.parametrize(
    "values",
    [{"axle.load": 96}, {"traffic.esals": lrfd.Derived("30")}, {"asphalt.modulus": 500_000}],
)
def test_a_slip_of_units_in_python_is_a_caution(values):
    assert "unusual-value" in cautions(lrfd.assess(fixed_road().with_values(values)))


@pytest.mark.parametrize(
    ("load_written", "table", "first"),
    [
        ("80", None, "axle.load is 80 N"),
        ('"80 kN"', "Axle Load (N)\n80", "column 'Axle Load (N)' is 80 N"),
    ],
)
def test_a_slip_that_the_reader_finds_is_said_once_and_hides_no_other(
    tmp_path, load_written, table, first
):
    text = AMERICAN.replace('"80 kN"', load_written).replace("5e6", '{ formula = "30" }')
    result = lrfd.respond(load(tmp_path, text, table))
    by_reader, by_formula = (x for x in result.diagnostics if x.code == "unusual-value")
    assert first in by_reader
    assert by_formula.startswith("traffic.esals is 30, which is far from any real road's")


@pytest.mark.parametrize(
    ("table", "code"),
    [("axle.load (kN)\n80\n60", "other-axle"), ("rutting.error.cov\n2.9\n0.05", "lost-margin")],
)
def test_a_column_gets_the_caution_that_the_file_would(tmp_path, table, code):
    text = INDIAN.replace("reliability = 90 }", "reliability = 50 }")
    assert code in cautions(lrfd.assess(load(tmp_path, text, table)))


def test_partial_factors_on_a_cbr_and_its_modulus_both_count(tmp_path):
    study = load(tmp_path, INDIAN, "cbr\n8")
    both = {"subgrade.cbr": 0.5, "subgrade.modulus": 0.8}
    row = rows(
        lrfd.check(study, lrfd.Factors(mode="rutting", check="partial", partial_factors=both))
    )
    stated = replace(study, sections=None).with_values({"subgrade.modulus": 0.8 * 10 * 4})
    assert (row.demand / row.resistance)[0] == pytest.approx(lrfd.assess(stated).damage[1])


def test_a_criterion_whose_layer_a_row_lacks_leaves_another_unchecked():
    top, base, soil = fixed_road().layers
    study = fixed_road(
        layers=[replace(top, name="wearing"), replace(top, material="asphalt"), base, soil]
    )
    table = lrfd.Sections({"asphalt.thickness": [100, 0]}, names=["two lifts", "one"])
    named = replace(study, fatigue=replace(study.fatigue, layer="asphalt"), sections=table)
    assert [(x.code, x.sections) for x in lrfd.assess(named).diagnostics] == [
        ("unchecked-layer", ("one",))
    ]
    assert not cautions(lrfd.assess(replace(study, sections=table)))


def test_a_guides_margin_is_no_column(tmp_path):
    assert "cannot vary by section" in refusal(tmp_path, INDIAN, "cbr,fatigue.reliability\n5,80")


def test_the_cells_of_a_layer_that_a_row_lacks_may_be_empty(tmp_path):
    study = load(tmp_path, AMERICAN, "base.thickness (mm),base.modulus\n0,\n0,0\n0,300\n,300")
    result = lrfd.assess(study)
    assert np.ptp(rows(result, mode="system").beta) < 1e-6
    assert [x.section for x in result.failures] == ["4"]


def test_a_cemented_base_that_no_criterion_checks():
    asphalt, base, soil = fixed_road().layers
    layers = [asphalt, replace(base, material="cemented", modulus=5000), soil]
    result = lrfd.design(
        fixed_road(layers=layers, target=lrfd.Target(1.0), design=lrfd.Sizing("base", min=100))
    )
    assert "unchecked-layer" in cautions(result)
    assert "all pass" not in repr(result)


def test_wander_is_a_caution_unless_the_model_was_fitted_with_it(tmp_path):
    study = load(tmp_path, AMERICAN.replace("esals = 5e6", "esals = 5e6, wander = 254"))
    assert cautions(lrfd.assess(study)) == {"uncalibrated-wander"}
    model = lrfd.life_model("fatigue", "mepdg", edition=2004, air_voids=4, binder_volume=11)
    assert not cautions(lrfd.assess(replace(study, fatigue=lrfd.FailureMode(model), rutting=None)))


def test_old_asphalt_that_ignores_the_seasons():
    top, base, soil = fixed_road().layers
    curve = lrfd.ModulusTable([0, 20, 40], [12_000, 4000, 800])
    layers = [
        replace(top, name="overlay", modulus=curve),
        replace(top, material="asphalt"),
        base,
        soil,
    ]
    seasons = [
        lrfd.Season("winter", 26, air_temperature=5),
        lrfd.Season("summer", 26, air_temperature=25),
    ]
    assert cautions(lrfd.assess(fixed_road(layers=layers, seasons=seasons))) == {
        "ignored-temperatures"
    }


@pytest.fixture(scope="module")
def two_modes():
    """Independent errors are all that is random, so the system's reliability is a product."""
    error, study = rel.Lognormal(median=1, cov=0.8), fixed_road(traffic=lrfd.Traffic(esals=3e6))
    return replace(
        study,
        fatigue=lrfd.FailureMode("asphalt-institute", error=error),
        rutting=lrfd.FailureMode("asphalt-institute", error=error),
        target=lrfd.Target(reliability=0.9, system=True),
        calibration=lrfd.CalibrationSettings(check="life", rounded=False),
        design=lrfd.Sizing("asphalt", min=80),
    )


def road_reliability(study, thickness):
    damages = rows(lrfd.assess(study.with_values({"asphalt.thickness": thickness}))).damage[:2]
    return stats.norm.cdf(-np.log(damages) / np.sqrt(np.log1p(0.8**2))).prod()


def test_factors_for_a_system_deliver_the_systems_target(two_modes):
    calibrated = lrfd.calibrate(two_modes)
    required = rows(lrfd.check(two_modes, calibrated.factors)).required_thickness.max()
    assert road_reliability(two_modes, required) == pytest.approx(0.9, abs=0.002)
    assert list(rows(calibrated).lrfd_system_beta) == pytest.approx([1.2816] * 2, abs=0.01)
    assert not cautions(
        lrfd.check(two_modes.with_values({"asphalt.thickness": required}), calibrated.factors)
    )


def test_factors_for_each_mode_alone_do_not_pass_a_system(two_modes):
    alone = lrfd.calibrate(replace(two_modes, target=lrfd.Target(reliability=0.9))).factors
    required = rows(lrfd.check(two_modes, alone)).required_thickness.max()
    assert road_reliability(two_modes, required) < 0.88
    result = lrfd.check(two_modes.with_values({"asphalt.thickness": required}), alone)
    assert result.passes.all()
    assert cautions(result) == {"other-target", "system-short"}


def test_a_stress_dependent_beta_does_not_depend_on_what_might_be_designed():
    study = example("granular")
    costs = lrfd.Costs({"asphalt": 200, "base": 30}, vary=[lrfd.Sizing("asphalt")])
    betas = [
        lrfd.assess(x).beta
        for x in (study, replace(study, design=None), replace(study, cost=costs))
    ]
    assert np.ptp(betas, axis=0).max() == 0


def test_a_chain_of_derived_moduli_grows_in_step_with_its_length():
    def road(count):
        top, _, soil = fixed_road().layers
        below = [*(f"l{i + 1}" for i in range(count - 1)), "subgrade"]
        chain = [
            lrfd.Layer(
                f"l{i}",
                modulus=lrfd.Derived(f"{x}.modulus * (1 + 0.02 * log({x}.modulus))"),
                poisson=0.35,
                thickness=20,
            )
            for i, x in enumerate(below)
        ]
        return fixed_road(layers=[top, *chain, replace(soil, modulus=rel.Lognormal(60, cov=0.3))])

    def size(study):
        return len(repr(limit_states.problem(valid_sections(study)[0], "fatigue")))

    assert size(road(16)) < 2.2 * size(road(8))
    modulus = 60.0
    for _ in range(16):
        modulus *= 1 + 0.02 * np.log(modulus)
    assert road(16).central["l0.modulus"] == pytest.approx(modulus)
    problem = limit_states.problem(valid_sections(road(16))[0], "fatigue")
    step = 1e-4 * (np.array([problem.names]) == "subgrade.modulus")
    low, high = (problem.evaluate(problem.to_physical(way * step)) for way in (-1, 1))
    assert np.vdot(problem.linearise(0 * step)[1], step) == pytest.approx(
        (high - low)[0] / 2, rel=1e-5
    )


@pytest.mark.parametrize("thickness", [60, 200])
def test_a_long_spectrum_under_wander_agrees_with_every_class_solved(thickness, monkeypatch):
    axles = [
        lrfd.AxleClass(
            load=count * load, total=4e5 * np.exp(-(((load - 60e3) / 30e3) ** 2)), group=group
        )
        for count, group in ((1, "single"), (2, "tandem"))
        for load in np.linspace(15e3, 150e3, 32)
    ]
    steep = lrfd.FormulaModel(formula="10^(13 - 2 * stress)")
    other = lrfd.Criterion("steep", response="tensile-stress", layer="asphalt", model=steep)

    def assessed():
        study = fixed_road(
            thickness, traffic=lrfd.Traffic(axles=axles, wander=250), criteria=[other]
        )
        return lrfd.assess(study.with_values({"asphalt.modulus": rel.Lognormal(3000, cov=0.3)}))

    quick = assessed()
    for module in (wander, shortcuts):
        monkeypatch.setattr(module, "MANY_CASES", 1000)
    whole = assessed()
    assert quick.damage == pytest.approx(whole.damage, rel=1e-3)
    assert quick.beta == pytest.approx(whole.beta, abs=0.005)
