import math
import shutil

import pytest

import lrfd
import reliability as rel
from lrfd import examples
from lrfd.io import units
from tests.lrfd.io.files import (
    FORMAT_1,
    INCH,
    KIP,
    PSI,
    STUDY,
    described,
    edited,
    load,
    refusal,
    save,
)

MODULUS = '{ mean = "3000 MPa", cov = 0.2 }'


def test_format_1_reads_as_it_always_has():
    study = lrfd.load_study(FORMAT_1 / "study.toml")
    asphalt, base, subgrade = study.layers
    assert isinstance(asphalt.thickness.variable, rel.Normal)
    assert asphalt.thickness.variable.mean == pytest.approx(203.2)
    assert asphalt.thickness.variable.std == pytest.approx(12.7)
    assert asphalt.thickness.nominal == pytest.approx(190.5)
    assert (asphalt.modulus.central, asphalt.modulus.nominal) == ("median", "median")
    assert asphalt.modulus.variable.mean == pytest.approx(3000 * math.sqrt(1.04))
    assert asphalt.poisson.variable.mean == pytest.approx(0.35)
    assert base.thickness.variable.mean == pytest.approx(260)
    assert isinstance(base.modulus.variable, rel.Weibull)
    assert (subgrade.thickness, subgrade.modulus.variable.lower) == (2000, 20)
    assert [layer.shear_spring for layer in study.layers] == [1, 0, math.inf]
    assert (study.rigid_base, study.wall_radius) == (True, 3000)
    assert study.points == ((0, 0, 127), (150, 0, 300))
    assert study.correlations == {("base.modulus", "subgrade.modulus"): 0.4}
    assert study.seasons == (lrfd.Season("dry", 40), lrfd.Season("wet", 12, {"subgrade": 0.6}))
    axle = dict(vars(study.axle))
    assert (axle.pop("shear"), axle.pop("track")) == ((0, 0), None)
    assert axle == pytest.approx(
        {"load": 80e3, "pressure": 0.7, "wheels": "dual", "spacing": 310, "group_spacing": 1400}
        | {"radius": None}
    )
    traffic = study.traffic
    assert traffic.axles == (
        lrfd.AxleClass(load=50e3, per_day=1200, wheels="single", pressure=0.8),
        lrfd.AxleClass(load=150e3, per_day=300, group="tandem"),
    )
    assert (traffic.years, traffic.growth, traffic.direction, traffic.lane) == (20, 0.03, 0.5, 0.9)
    life = study.fatigue.model.life(1e-4, 3000.0)
    assert float(life) == pytest.approx(0.08 * 1e-4**-3.3 * (3000 / PSI) ** -0.85)
    assert study.rutting.model == lrfd.RuttingModel(c1=1.4e-9, c2=4.5, built_in_reliability=0.8)
    assert (study.target.beta, study.target.rutting.beta) == ((1.5, 2), (0,))
    assert study.design == lrfd.Sizing("asphalt", min=50, max=500, step=5)
    vary = [lrfd.Sizing("base", min=150, max=450, step=25)]
    assert study.cost == lrfd.Costs({"asphalt": 220, "base": 45}, vary=vary, repair_ratio=0.8)
    assert vars(study.calibration) == {
        **{"check": "life", "directions": "as-given", "fit": "minimax", "rounded": False},
        **{"group": "Class", "weight": "Length (km)"},
    }
    assert described(study)[1] == {
        **{"": ["A1", "B2"], "asphalt.thickness": [254, 127], "subgrade.modulus": [50, 80]},
        **{"Class": ["trunk", "local"], "Length (km)": [2.5, 1], "code": ["007", "012"]},
    }
    assert study.factors == lrfd.load_factors(FORMAT_1 / "factors.json")
    assert study.warnings == ()


def test_the_keys_of_criteria_read_as_they_always_have():
    study = lrfd.load_study(FORMAT_1.with_name("format1-criteria") / "study.toml")
    assert [x.material for x in study.layers] == ["asphalt", "cemented", "granular", "soil"]
    assert study.layers[2].modulus == lrfd.Derived("2.5 * subgrade.modulus", cov=0.1)
    assert (study.axle.radius, study.axle.wheels) == (125, ((-190.5, 0), (190.5, 0)))
    assert study.traffic.axles == (
        lrfd.AxleClass(load=100e3, per_day=300),
        lrfd.AxleClass(load=320e3, total=2e6, group="quad", radius=105),
    )
    assert (study.fatigue.positions, study.fatigue.pressure) == ("peak", 0.6)
    assert study.rutting.limit == 300e-6
    cracking, sag = study.criteria
    assert (cracking.layer, cracking.response) == ("lean base", "tensile-stress")
    assert (cracking.positions, cracking.model.modulus_unit) == ("guide", "psi")
    assert sag.limit.variable.mean == pytest.approx(0.635)
    assert study.target.modes == {"base cracking": lrfd.Target(2)}
    assert study.factors == (lrfd.Factors(mode="base cracking", check="life", phi=0.4, gamma=1.2),)
    limits = {name: column.tolist() for name, column in study.sections.values.items()}
    assert limits == {"rutting.limit": [250e-6, 350e-6], "sag.limit": [0.5, 0.7]}
    assert study.warnings == ()
    assert lrfd.assess(study).ok


@pytest.mark.parametrize("name", examples.titles())
def test_examples_load_without_doubts(name):
    assert lrfd.load_example(name).warnings == ()


def test_us_units():
    study = lrfd.load_example("highway")
    assert study.layers[0].thickness.variable.mean == pytest.approx(9 * INCH)
    assert study.layers[0].modulus.variable.mean == pytest.approx(500_000 * PSI)
    assert (study.axle.load, study.axle.pressure) == pytest.approx((18 * KIP, 100 * PSI))


SAME_STUDY = {
    "bom": STUDY.encode("utf-8-sig"),
    "utf-16": STUDY.encode("utf-16"),
    "utf-16 without a mark": STUDY.encode("utf-16-be"),
    "code page": STUDY.encode("cp1252"),
    "crlf": STUDY.replace("\n", "\r\n"),
    "no-break spaces": STUDY.replace(" ", "\xa0"),
    "separate accents": edited("è", "e\u0300"),
    "case of units": STUDY.replace("MPa", "mpa").replace("kN", "KN").replace("mm", "MM"),
    "millipascals": STUDY.replace("MPa", "mPa"),
    "case of keys": STUDY.replace("modulus", "Modulus").replace("[axle]", "[AXLE]"),
    "case of words": edited('"kim"', '" Kim"').replace('"normal"', '"Normal"'),
    "case of a layer": edited('layer = "asphalt"', 'layer = "ASPHALT"'),
    "percent": edited("0.10", '"10%"').replace("0.95", '"95 %"').replace("0.35", '"35%"'),
    "bare numbers": edited('"200 mm"', "200").replace('"80 kN"', "80_000"),
    "no space": edited("200 mm", "200mm"),
    "other units": edited("3000 MPa", "3 GPa").replace("60 MPa", "60 N/mm²"),
    "decimal comma": edited("0.7 MPa", "0,7 MPa"),
    "thousands": edited("2e6", '"2,000,000"').replace("3000 MPa", "3 000 MPa"),
    "millions": edited("2e6", '"2 million"'),
    "model as a table": edited('"kim"', '{ name = "kim" }'),
}


@pytest.mark.parametrize("form", SAME_STUDY)
def test_each_form_gives_the_clean_study(tmp_path, form):
    assert described(load(tmp_path, SAME_STUDY[form])) == described(load(tmp_path))


@pytest.mark.parametrize(
    "name", ["Normal", "Lognormal", "Uniform", "Triangular", "Gamma", "Weibull", "Gumbel"]
)
def test_families_keep_their_moments_and_are_not_truncated(tmp_path, name):
    study = load(tmp_path, edited("cov = 0.2", f'cov = 0.2, distribution = "{name}"'))
    variable = study.layers[0].modulus.variable
    assert type(variable) is getattr(rel, name)
    assert (variable.mean, variable.std) == pytest.approx((3000, 600))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format = 1", "format = 2\nfuture = 1", "newer than format 1"),
        ("poisson = 0.35", "poison = 0.35", "asphalt has the unknown key 'poison'. Did you mean"),
        ("cov = 0.2", "cv = 0.2", "asphalt.modulus has the unknown key 'cv'. Did you mean 'cov'"),
        ("[design]", "[desing]", "Did you mean 'design'"),
        ("poisson = 0.35", "poisson = 0.35\nPoisson = 0.3", "'poisson' twice"),
        ("poisson = 0.35", "", "asphalt.poisson is missing"),
        ("0.35", "0.6", "asphalt.poisson is 0.6, but must be from 0 to 0.5"),
        ("0.35", "true", "asphalt.poisson is True"),
        ('"60 MPa"', "-60", "subgrade.modulus is -60, but must be positive"),
        ('"60 MPa"', "nan", "subgrade.modulus is nan"),
        ("60 MPa", "60 mm", "subgrade.modulus has the unit 'mm', but takes a stress"),
        ("60 MPa", "9,000 psi", "subgrade.modulus is '9,000 psi', which is ambiguous"),
        ("60 MPa", "6 10⁶ Pa", "subgrade.modulus"),
        ("60 MPa", "60 MPa**9**9**9", "has the unit"),
        ("80 kN", "8 ton", "axle.load has the unit 'ton'"),
        ('"80 kN"', "{ cov = 0.1 }", "axle.load is not a valid random variable"),
        ('"60 MPa"', "60 MPa", "go in quotes"),
        ('"60 MPa"', "“60 MPa”", "straight quotes"),
        ("0.35", "0,35", "decimal point"),
        ("cov = 0.2", "cov = 20", 'For a percentage, write "20%" or 0.2'),
        ("0.95", "95", "such as 0.95 for 95%"),
        (MODULUS, '{ mean = "400 ksi", std = 50 }', "std with no unit, beside a value in ksi"),
        ("0.35", '{ mean = "35%", std = 2 }', "std with no unit, beside a value in %"),
        (MODULUS, "{ mean = 3000 }", "exactly one of std and cov"),
        (MODULUS, "{ cov = 0.2 }", "give mean or median"),
        (MODULUS, "{ mean = 3000, median = 2900, cov = 0.2 }", "not both"),
        (MODULUS, '{ median = 3000, cov = 0.2, distribution = "gumbel" }', "not a median"),
        ('"normal"', '"norml"', "Did you mean 'normal'"),
        ('"kim"', "{ k1 = 0.08, k2 = 3.3, k3 = 0.85 }", "modulus_unit is missing"),
        ('"kim"', "{ k1 = 0.08 }", "k2 is missing"),
        ('"kim"', "{ c1 = 0.08, c2 = 3 }", "fatigue.model: a key is 'c1'"),
        ('"kim"', '{ name = "kim", modulus_unit = "MPa" }', "takes no modulus_unit"),
        ('"kim"', "{ formula = \"__import__('os')\" }", "formula"),
        ('"subgrade"', '"Asphalt"', "two layers have the same name"),
        ("format = 1", "points = [[0, 100]]", "points[1] is [0, 100], but must be [x, y, z]"),
        ("format = 1", f"points = [{'[0, 0, 0],' * 100_001}]", "the limit is 100,000"),
        ("format = 1", "#" * 5_000_001, "the limit of 5 MB"),
        (
            "format = 1",
            "correlations = [{ between = ['asphalt.modulus', 'traffic.esals'], value = 0.1 },"
            "{ between = ['traffic.esals', 'asphalt.modulus'], value = 0.2 }]",
            "each pair of inputs goes once",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_names_the_file_and_the_cause(tmp_path, old, new, said):
    message = refusal(tmp_path, edited(old, new))
    assert said in message
    assert message.startswith(str(tmp_path / "study.toml"))
    assert "\n" not in message


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"3000 MPa"', "500000", "asphalt.modulus is 500000 MPa, which is unusually large. Is it"),
        ('"3000 MPa"', "3", "GPa"),
        ('"200 mm"', "0.3", "asphalt.thickness is 0.3 mm, which is unusually small. Is it in me"),
        ('"200 mm"', "9", "inches"),
        ('"60 MPa"', "9000", "Is it in psi?"),
        ('"0.7 MPa"', "100", "axle.pressure is 100 MPa"),
        ('"80 kN"', "80", "axle.load is 80 N"),
        ("2e6", "18.5", "traffic.esals is 18.5, which is unusually small. Is it in millions?"),
        ("cov = 0.2", "cov = 2", "Is it a percentage?"),
        ("cov = 0.2", "std = 0.2", "Is it a cov?"),
        ("[axle]", '[[seasons]]\nname = "wet"\nweeks = 12\n[axle]', "12 weeks, not 52"),
        ("[axle]", '[axle]\nwheels = "dual"\nspacing = 150', "overlap"),
    ],
)
def test_likely_slips_are_warned_of(tmp_path, old, new, said):
    assert said in " ".join(load(tmp_path, edited(old, new)).warnings)


def test_a_thin_layer_with_its_unit_is_believed(tmp_path):
    assert load(tmp_path, edited("200 mm", "15 mm")).warnings == ()


def test_files_are_found_beside_the_study_and_can_be_replaced(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "my road")
    (folder / "sections.csv").unlink()
    with pytest.raises(lrfd.InputError, match=r"sections\.csv: there is no such file"):
        lrfd.load_study(folder / "study.toml")
    other = save(tmp_path / "other.csv", "base.modulus,class,length\n300,a,1")
    study = lrfd.load_study(str(folder / "study.toml"), sections=str(other))
    assert study.sections.values["base.modulus"].tolist() == [300]


def test_factors_in_the_study(tmp_path):
    block = '[[factors]]\ncheck = "Partial"\ngamma = 1.2\npartial_factors.Asphalt.modulus = 0.9'
    assert load(tmp_path, STUDY + block).factors == (
        lrfd.Factors(check="partial", gamma=1.2, partial_factors={"asphalt.modulus": 0.9}),
    )


def test_the_common_units_are_pint_s():
    for inside, scales in units._COMMON.items():
        for unit, scale in scales.items():
            assert scale == pytest.approx(units._by_pint(unit, inside), rel=1e-14)
