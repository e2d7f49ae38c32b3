"""A study's answer with stress-dependent layers, against meshes of each sample."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import layered
import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.damage import damage
from lrfd.engine.rows import valid_sections
from tests.lrfd.studies import example, fixed_road, rows
from tests.stress_dependent import SECTIONS

PA, PSI = 0.101325, 0.00689476
STRAINS = [layered.Probe("tensile-strain", 0), layered.Probe("compressive-strain", 2)]
SAMPLE = Path(__file__).parent.parent / "io" / "format1-laws" / "study.toml"


def mesh_of(asphalt, modulus, base, k1, subgrade, force=40_000, spring=np.inf):
    law = layered.StressLaw("mepdg", k1, 0.66, -0.19)
    layers = [(modulus, 0.35, asphalt, spring), (law, 0.35, base), (subgrade, 0.42)]
    road = layered.Structure([layered.Layer(*x) for x in layers])
    return layered.solve_mesh(road, layered.Load(force=force, pressure=0.7), fineness=2)


def by_mesh(*road, **options):
    mesh = mesh_of(*road, **options)
    return np.array([mesh.response(probe) for probe in STRAINS])


def granular(**changes):
    """The example, looking on the axis. A change may be to a layer, by its name."""
    study = example("granular")
    layers = [replace(x, **changes.pop(x.name, {})) for x in study.layers]
    fatigue = replace(study.fatigue, positions="guide")
    return replace(study, **{"layers": layers, "fatigue": fatigue} | changes)


def strains(result):
    return result.to_frame()[["tensile_strain", "compressive_strain"]].to_numpy()


@pytest.mark.parametrize(("layers", "force", "pressure", "tensile", "compressive"), SECTIONS)
def test_assess_meets_an_independent_mesh(layers, force, pressure, tensile, compressive):
    built = [
        lrfd.Layer(
            name,
            modulus=lrfd.StressLaw("mepdg", *k) if isinstance(k, tuple) else k,
            poisson=nu,
            thickness=h,
        )
        for name, (h, nu, k) in zip(("asphalt", "base", "subgrade", "deep"), layers, strict=False)
    ]
    axle = lrfd.Axle(load=2 * force, pressure=pressure, wheels="single")
    rutting = replace(example("granular").rutting, layer="subgrade")
    found = lrfd.assess(granular(layers=built, axle=axle, rutting=rutting)).to_frame()
    assert list(found.strain[:2]) == pytest.approx([tensile, compressive], rel=0.005)


@pytest.mark.parametrize("asphalt", [110, 50])
def test_the_correction_follows_the_samples(asphalt):
    study = granular(asphalt={"thickness": rel.Lognormal(asphalt, cov=0.1)})
    section = valid_sections(study)[0]
    problem = limit_states.problem(section.take(0), "rutting")
    drawn = problem.to_physical(np.random.default_rng(1).standard_normal((12, len(problem.names))))
    values = {name: np.broadcast_to(value, 12) for name, value in drawn.items()}
    used = np.transpose([damage(section, mode, values).response for mode in study.modes])
    names = [
        "asphalt.thickness",
        "asphalt.modulus",
        "base.thickness",
        "base.k1",
        "subgrade.modulus",
    ]
    true = [by_mesh(*sample) for sample in zip(*(values[x] for x in names), strict=True)]
    assert used == pytest.approx(np.array(true), rel=0.04)


def test_the_limit_states_gradient_has_the_corrections_slope():
    law = lrfd.StressLaw("mepdg", rel.Lognormal(1500, cov=0.15), 0.66, rel.Normal(-0.19, std=0.05))
    duals = lrfd.Axle(load=80_000, pressure=0.7, wheels="dual", spacing=330)
    section = valid_sections(granular(base={"modulus": law}, axle=duals))[0].take(0)
    for mode in ("fatigue", "rutting"):
        problem = limit_states.problem(section, mode)
        u = np.linspace(-1, 0.8, len(problem.names))
        steps = 1e-4 * np.eye(len(u))
        up, down = (problem.evaluate(problem.to_physical(u + x)) for x in (steps, -steps))
        gradient = problem.linearise(u[None])[1][0]
        assert gradient == pytest.approx((up - down) / 2e-4, abs=2e-5)


def test_seasons_scale_the_law_and_each_axle_has_its_own_moduli():
    seasons = [lrfd.Season("thaw", 12, {"base": 0.55}), lrfd.Season("hot", 40, {"asphalt": 0.4})]
    traffic = lrfd.Traffic(axles=[lrfd.AxleClass(load=130e3, total=1e4)])
    result = lrfd.respond(granular(seasons=seasons, traffic=traffic))
    for table, force in (("rows", 40e3), ("axles", 65e3)):
        true = [by_mesh(110, 3000, 350, 825, 80, force), by_mesh(110, 1200, 350, 1500, 80, force)]
        found = result.to_frame(table)[["tensile_strain", "compressive_strain"]].to_numpy()
        assert found == pytest.approx(np.array(true), rel=0.02)
    slices = rows(result, "slices", season="thaw")
    assert (slices.top.iloc[0], slices.bottom.iloc[-1]) == pytest.approx((110, 460))
    assert slices.modulus.is_monotonic_decreasing


def test_a_season_scales_the_whole_of_a_bilinear_law():
    def clay(factor):
        return {
            "modulus": lrfd.StressLaw("bilinear", 60 * factor, 0.04, 1100 * factor, 180 * factor)
        }

    wet = granular(subgrade=clay(1), seasons=[lrfd.Season("wet", 52, {"subgrade": 0.6})])
    scaled = strains(lrfd.respond(granular(subgrade=clay(0.6))))
    assert strains(lrfd.respond(wet)) == pytest.approx(scaled, rel=0.01)


@pytest.mark.parametrize(("asphalt", "modulus"), [(40, 1500), (80, 3000)])
def test_wander_matches_the_meshs_integral_across_the_road(asphalt, modulus):
    model = lrfd.FailureMode(lrfd.FormulaModel(formula="1e-8 * strain^-3.5"))
    changes = {"traffic": lrfd.Traffic(esals=1e5, wander=254), "fatigue": model, "rutting": None}
    study = granular(asphalt={"thickness": asphalt, "modulus": modulus}, **changes)
    x = np.arange(0.5, 1500)
    strain = mesh_of(asphalt, modulus, 350, 1500, 80).response(STRAINS[0], x).clip(0)
    places = np.arange(0, 300, 5)[:, None]
    density = stats.norm.pdf(x, places, 254) + stats.norm.pdf(x, -places, 254)
    true = 1e5 * (density @ strain**3.5).max() / 1e-8
    assert lrfd.assess(study).to_frame().damage[0] == pytest.approx(true, rel=0.1)


def test_the_stress_under_a_law_is_the_meshs():
    crack = lrfd.Criterion("crack", response="tensile-stress", layer="base", limit=1)
    found = rows(lrfd.assess(granular(criteria=[crack])), mode="crack").stress[0]
    true = mesh_of(110, 3000, 350, 1500, 80).response(layered.Probe("tensile-stress", 1))
    assert found == pytest.approx(true, rel=0.04)


def test_semi_bonded_is_the_mean_of_two_meshes():
    found = strains(lrfd.respond(granular(asphalt={"shear_spring": "semi-bonded"})))[0]
    true = np.mean([by_mesh(110, 3000, 350, 1500, 80, spring=x) for x in (0, np.inf)], axis=0)
    assert found == pytest.approx(true, rel=0.015)


def test_a_law_with_no_exponents_gives_the_linear_beta():
    linear = fixed_road()
    asphalt, base, subgrade = linear.layers
    k1, modulus = rel.Lognormal(250 / PA, cov=0.2), rel.Lognormal(250, cov=0.2)
    betas = [
        lrfd.assess(
            replace(linear, layers=[asphalt, replace(base, modulus=x), subgrade])
        ).to_frame()
        for x in (lrfd.StressLaw("mepdg", k1, 0, 0), modulus)
    ]
    assert betas[0].beta[0] == pytest.approx(betas[1].beta[0], abs=1e-5)


def test_dual_wheels_are_on_the_safe_side_of_a_three_dimensional_mesh():
    """benchmarks/bricks.py gives 1.123 times the slices' strain on the soil, and 1.001 above."""
    duals = lrfd.Axle(load=80_000, pressure=0.7, wheels="dual", spacing=330)
    result = lrfd.respond(granular(asphalt={"thickness": 50}, axle=duals))
    tensile, compressive, _ = 1 + result.to_frame("critical").mesh_correction
    assert tensile == pytest.approx(1.001, rel=0.02)
    assert 1.123 < compressive < 1.07 * 1.123
    assert "errs on the safe side" in " ".join(result.warnings)


def test_a_design_is_the_least_that_passes_when_assessed():
    study = replace(
        example("granular"), fatigue=None, design=lrfd.Sizing("base", min=250, max=400, step=10)
    )
    row = lrfd.design(study).to_frame().iloc[0]
    built = lrfd.Sections({"base.thickness": row.thickness - np.array([0, 10])})
    passing, failing = lrfd.assess(replace(study, sections=built)).to_frame().beta
    assert passing == pytest.approx(row.beta, abs=1e-4)
    assert passing > row.target_beta > failing
    assert 0.08 < row.mesh_correction < 0.14


def test_a_long_table_shares_its_meshes_and_says_so():
    k1, soil = np.linspace(1100, 2000, 101), np.linspace(110, 50, 101)
    table = lrfd.Sections({"base.k1": k1, "subgrade.modulus": soil})
    result = lrfd.respond(granular(sections=table))
    true = [by_mesh(110, 3000, 350, k1[i], soil[i]) for i in (0, -1)]
    assert strains(result)[[0, -1]] == pytest.approx(np.array(true), rel=0.03)
    assert "too low or too high" in " ".join(result.warnings)


def test_a_section_that_does_not_converge_fails_by_name():
    table = lrfd.Sections({"base.k2": np.array([0.66, 8.0])}, names=["sound", "wild"])
    study = granular(sections=table)
    for result in (lrfd.respond(study), lrfd.assess(study)):
        assert set(result.to_frame().section) == {"sound"}
        assert [x.section for x in result.failures] == ["wild"]
        assert "do not converge" in result.failures[0].reason
    with pytest.raises(lrfd.AnalysisError, match=r"section wild: .* do not converge"):
        lrfd.calibrate(study)


def test_the_keys_of_laws_read_as_they_always_have():
    study = lrfd.load_study(SAMPLE)
    asphalt, base, subbase, subgrade = study.layers
    assert (asphalt.unit_weight, base.unit_weight) == pytest.approx((23.54e-6, 21.05e-6), rel=1e-3)
    assert (base.k0, base.least_modulus) == pytest.approx((0.8, 3000 * PSI))
    assert isinstance(study.inputs["base.k3"].variable, rel.Normal)
    assert subbase.modulus == lrfd.StressLaw("k-theta", 12, 0.5, stress_unit="kPa")
    assert subgrade.modulus.unit == "ksi"
    assert study.central["subbase.modulus"] == pytest.approx(12 * 208**0.5)
    soil = 7700 * PSI + 1100 * (6.2 * PSI - 0.041)
    assert study.central["subgrade.modulus"] == pytest.approx(soil)
    assert list(study.sections.values) == ["base.k1", "subbase.k2"]
    assert study.warnings == ()


def written(tmp_path, old, new):
    text = SAMPLE.read_text("utf-8").replace('sections = "sections.csv"', "")
    assert old in text
    (tmp_path / "study.toml").write_text(text.replace(old, new), "utf-8")
    return lrfd.load_study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"134 pcf"', "21", "base.unit_weight is 21, which no road material weighs"),
        ('"mepdg"', '"mepgd"', "Did you mean 'mepdg'"),
        ("k2 = 0.66, ", "", "base.modulus.k2 is missing"),
        (", k4 = 180", "", "k4 is missing"),
        ("k2 = 0.66", 'k2 = 0.66, unit = "psi"', "takes no unit"),
        ('"7.7 ksi", k2 = "6.2 psi"', '"6.2 psi", k2 = 7700', "k1 must be the modulus at the knee"),
        ("modulus = 3000", "modulus = 3000\nk0 = 1", "only a modulus with a law"),
        ("mean = 1500, cov", "mean = 1500, cv", "k1 has the unknown key 'cv'"),
    ],
)
def test_slips_in_a_law_are_refused(tmp_path, old, new, said):
    with pytest.raises(lrfd.InputError, match=said):
        written(tmp_path, old, new)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("k1 = 12, k2 = 0.5,", "k1 = 2000, k2 = 0.01,", "unlike a base"),
        ("k2 = 0.5,", "k2 = -0.1,", "for a base is from 0.3"),
        ("k3 = 1100", "k3 = 1.1", "mostly in the hundreds"),
        ('"134 pcf"', '"20 pcf"', "lightweight fill"),
        ("modulus = 3000", 'modulus = { formula = "400 * subgrade.k1" }', "its law's unit, ksi"),
        ("mean = 1500", "mean = 1.5", "only its least_modulus"),
        ("0.66, k3 = { mean = -0.2", "0.2, k3 = { mean = 0.55", "lost its minus sign"),
        ("modulus = 3000", 'modulus = { formula = "9 * base.modulus" }', "needs one modulus"),
    ],
)
def test_likely_slips_in_a_law_are_doubted(tmp_path, old, new, said):
    assert said in " ".join(lrfd.respond(written(tmp_path, old, new)).warnings)


def test_rutting_that_looks_below_the_soils_top_is_doubted():
    asphalt, base, soil = fixed_road().layers
    layers = [asphalt, base, replace(soil, thickness=1200), replace(soil, name="deep")]
    study = fixed_road(layers=layers, rutting=lrfd.FailureMode("asphalt-institute"))
    assert "but subgrade above it" in " ".join(lrfd.assess(study).warnings)
    chosen = replace(study, rutting=lrfd.FailureMode("asphalt-institute", layer="deep"))
    assert "above it" not in " ".join(lrfd.assess(chosen).warnings)
