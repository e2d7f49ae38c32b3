"""The printed answers of each guide, and its two ways of working."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import lrfd
import reliability as rel
from tests.dense import Dense
from tests.lrfd.studies import case, example, rows

FRENCH = lrfd.Axle(load=130e3, pressure=0.662, wheels="dual", spacing=375)
CHINESE = lrfd.Axle(load=4 * 0.7 * math.pi * 106.5**2, radius=106.5, wheels="dual", spacing=319.5)


def stack(*layers):
    """Each is (material, thickness, modulus), and optionally Poisson's ratio and a spring."""
    keys = ("material", "thickness", "modulus", "poisson", "shear_spring")
    return [
        lrfd.Layer(f"layer {i}", **{"poisson": 0.35} | dict(zip(keys, layer, strict=False)))
        for i, layer in enumerate(layers, 1)
    ]


def judged(layers, axle, response, layer, name, esals=1e6, **keys):
    model = lrfd.life_model(response, name, **keys)
    criterion = lrfd.Criterion("mode", response=response, layer=f"layer {layer}", model=model)
    return lrfd.Study(
        layers=layers, axle=axle, traffic=lrfd.Traffic(esals=esals), criteria=[criterion]
    )


def row(study):
    return rows(lrfd.assess(study)).iloc[0]


def warned(study):
    return " ".join(lrfd.assess(study).warnings)


@pytest.mark.parametrize(
    ("layers", "printed"),
    [
        ([("asphalt", 80, 7000), ("asphalt", 260, 9000), ("soil", None, 50)], (58.5, 202.5)),
        (
            [("asphalt", 80, 7000, 0.35, 0), ("asphalt", 240, 9000), ("soil", None, 120)],
            (77.0, 239.6),
        ),
        ([("asphalt", 60, 7000), ("granular", 220, 400), ("soil", None, 50)], (234.5, 1232.5)),
        (
            [
                ("asphalt", 60, 7000),
                ("asphalt", 150, 9000),
                ("granular", 250, 240),
                ("soil", None, 80),
            ],
            (95.6, 304.8),
        ),
    ],
)
def test_alize_s_strains(layers, printed):
    lowest = sum(layer[0] == "asphalt" for layer in layers)
    road = stack(*layers), FRENCH
    found = [
        row(judged(*road, "tensile-strain", lowest, "nf-p98-086", mix="GB3", risk=0.3)).strain,
        row(judged(*road, "compressive-strain", len(layers), "nf-p98-086")).strain,
    ]
    assert 1e6 * np.array(found) == pytest.approx(printed, abs=0.06, rel=2e-4)


def allowable(study, power, response="strain"):
    found = row(study)
    return found[response] * (found.life / found.traffic) ** (1 / power)


def test_the_printed_french_allowables():
    france = example("france")
    assert 1e6 * allowable(france, 5) == pytest.approx(81.355, rel=2e-4)
    soil = judged(
        stack(("asphalt", 80, 7000), ("soil", None, 50)),
        FRENCH,
        "compressive-strain",
        2,
        "nf-p98-086",
        99_371,
    )
    assert 1e6 * allowable(soil, 1 / 0.222) == pytest.approx(1243.736, abs=1e-3)
    layers = stack(("asphalt", 80, 7000), ("cemented", 300, 25_000, 0.25), ("soil", None, 50))
    gravel = judged(
        layers, FRENCH, "tensile-stress", 2, "nf-p98-086", 1.5609e7, mix="gc t4", risk=0.025
    )
    assert allowable(gravel, 15, "stress") == pytest.approx(0.679, abs=5e-4)


def test_the_french_example():
    result = lrfd.assess(example("france"))
    assert 1e6 * rows(result).strain.to_numpy() == pytest.approx([58.51, 202.5], abs=0.03)
    assert rows(result).life.to_numpy() == pytest.approx([24.79e6, 96.7e6], rel=5e-4)
    assert result.warnings == ()


def test_each_row_has_its_own_french_classes():
    table = {
        "base.thickness": [90, 125, 200, 200],
        "platform.modulus": [49, 79, 80, 120],
        "traffic.esals": [250_000, 250_001, 1e6, 1e6],
    }
    result = lrfd.assess(replace(example("france"), sections=lrfd.Sections(table)))
    sh, ks = np.array([0.01, 0.0175, 0.025, 0.025]), 1 / np.array([1.2, 1.1, 1.065, 1])
    kr = 10 ** (0.2 * special.ndtri(0.3) * np.hypot(0.3, 10 * sh))
    asphalt, soil = (rows(result, mode=mode) for mode in ("fatigue", "rutting"))
    at_a_million = 90e-6 * np.sqrt(11_880 / 9000) * kr * 1.3 * ks
    assert list(asphalt.life) == pytest.approx(list(1e6 * (at_a_million / asphalt.strain) ** 5))
    assert list(soil.strain * soil.life**0.222) == pytest.approx([0.016, 0.012, 0.012, 0.012])


@pytest.mark.parametrize(
    ("axles", "a"),
    [
        ([(190e3, 200_000, "single")], 0.012),
        ([(130e3, 200_000, "single"), (10e3, 600_000, "single")], 0.016),
        ([(260e3, 120_000, "tandem")], 0.016),
        ([(260e3, 130_000, "tandem")], 0.012),
    ],
)
def test_a_class_of_traffic_counts_standard_axles(axles, a):
    classes = [lrfd.AxleClass(load=load, total=n, group=group) for load, n, group in axles]
    france = example("france")
    axle = replace(france.axle, group_spacing=1350)
    study = replace(france, axle=axle, traffic=lrfd.Traffic(axles=classes))
    soil = rows(lrfd.assess(study), mode="rutting").iloc[0]
    assert soil.strain * soil.life**0.222 == pytest.approx(a)


def test_the_chinese_climate_is_not_counted_twice_in_silence():
    table = lrfd.ModulusTable([0, 40], [18_000, 1000])
    seasons = [lrfd.Season("all", 52, pavement_temperature=20)]
    for kt in (1, 1.2):
        study = judged(FLEXIBLE, CHINESE, "compressive-strain", 2, "jtg-d50-2017", beta=1, kt=kt)
        layers = [replace(FLEXIBLE[0], modulus=table), FLEXIBLE[1]]
        said = warned(replace(study, layers=layers, seasons=seasons))
        assert ("climate twice" in said) is (kt != 1)


def test_a_semi_bonded_interface():
    study = case("semi-bonded")
    points = rows(lrfd.respond(study), "points")
    assert list(points.stress_yy[[0, 2]]) == pytest.approx([0.612, 0.815], abs=5e-4)
    criteria = [
        lrfd.Criterion(x, response="tensile-stress", layer=x, limit=1.0) for x in ("upper", "lower")
    ]
    section = [7000, 23_000, 23_000, 120], [0.35, 0.25, 0.25, 0.35], [60, 150, 150]
    both = [Dense(*section, spring=[np.inf, x, np.inf]) for x in (np.inf, 0)]

    def stress(dense, layer, x):
        strain = dense.response(study.axle.loads(), x, 0, layer, 150)[1]
        return 23_000 / 1.25 * (strain[1, 1] + 0.5 * np.trace(strain))

    expected = [np.mean([max(stress(d, i, x) for x in (0, 187.5)) for d in both]) for i in (1, 2)]
    found = rows(lrfd.assess(replace(study, criteria=criteria))).stress
    assert list(found) == pytest.approx(expected, rel=1e-5)


TOP = ("asphalt", 40, 14_000, 0.25), ("asphalt", 60, 11_000, 0.3)


def test_the_printed_chinese_asphalt():
    below = ("granular", 320, 350, 0.4), ("granular", 250, 250, 0.4), ("soil", None, 78, 0.4)
    road = stack(*TOP, ("asphalt", 300, 9000, 0.3), *below), CHINESE
    keys = {"name": "jtg-d50-2017", "beta": 1.65, "kt": 1.124}
    asphalt = row(judged(*road, "tensile-strain", 3, vfa=70, **keys))
    soil = row(judged(*road, "compressive-strain", 6, **keys))
    # It prints 26.6 and 58. These are the dense solver's.
    assert (1e6 * asphalt.strain, 1e6 * soil.strain) == pytest.approx((26.670, 58.411), abs=1e-3)
    assert asphalt.life * (asphalt.strain / 26.6e-6) ** 3.97 == pytest.approx(1.18895e8, rel=2e-4)
    assert 1.25e4 * 10**-0.165 * (1.124 * soil.life) ** -0.21 == pytest.approx(1e6 * soil.strain)


def test_the_printed_chinese_cemented_base():
    below = ("cemented", 300, 1500, 0.25), ("granular", 180, 400, 0.35), ("soil", None, 59, 0.4)
    road = stack(*TOP, ("asphalt", 80, 9000, 0.3), *below), CHINESE
    base = row(
        judged(*road, "tensile-stress", 4, "jtg-d50-2017", beta=1.65, strength=1.4, kt=2.117)
    )
    assert base.stress == pytest.approx(0.093, abs=5e-4)
    from_printed = base.life * 10 ** (12.52 * (base.stress - 0.093) / 1.4)
    assert from_printed == pytest.approx(1.088036e10, rel=2e-4)


def test_the_indian_cemented_base_by_strain():
    study = example("cemented")
    model = lrfd.life_model("fatigue", "irc37-2018", material="cemented")
    base = replace(study.criteria[0], model=model, pressure=None)
    result = lrfd.assess(replace(study, criteria=[base]))
    assert list(rows(result).life) == pytest.approx([178.1e6, 899.7e6, 63.4e6], rel=1e-3)
    assert result.warnings == ()
    minor = lrfd.life_model("fatigue", "irc37-2018", material="cemented", important_road=False)
    table = lrfd.Sections({"traffic.esals": [10e6, 11e6]})
    result = lrfd.assess(replace(study, criteria=[replace(base, model=minor)], sections=table))
    assert list(rows(result, mode=base.name).life) == pytest.approx([126.8e6, 63.4e6], rel=1e-3)


def test_the_indian_cemented_base_by_stress_splits_a_tandem():
    study = case("stress")
    model = lrfd.life_model("tensile-stress", "irc37-2018", strength=1.4)
    study = replace(
        study,
        criteria=[replace(study.criteria[0], model=model)],
        axle=replace(study.axle, pressure=0.56, group_spacing=1200),
    )
    tandems = [
        replace(x, load=2 * x.load, total=x.total / 2, group="tandem") for x in study.traffic.axles
    ]
    for axles in (study.traffic.axles, tandems):
        assert row(replace(study, traffic=lrfd.Traffic(axles=axles))).damage == pytest.approx(
            0.488, abs=1e-3
        )


@pytest.mark.parametrize(("edition", "k"), [(2004, 0.00432), (2008, 0.007566)])
def test_mepdg_takes_all_the_asphalt(edition, k):
    layers = stack(
        ("asphalt", 30, 3000), ("asphalt", 50, 4000), ("granular", 300, 200), ("soil", None, 60)
    )
    found = row(
        judged(
            layers,
            FRENCH,
            "tensile-strain",
            2,
            "mepdg",
            edition=edition,
            air_voids=7,
            binder_volume=11,
        )
    )
    c, ch = (
        10 ** (4.84 * (11 / 18 - 0.69)),
        1 / (0.000398 + 0.003602 / (1 + math.exp(11.02 - 3.49 * 80 / 25.4))),
    )
    assert found.life == pytest.approx(
        k * c * ch * found.strain**-3.9492 * (4000 * 145.03774) ** -1.281
    )


ROAD = stack(("asphalt", 160, 8000), ("cemented", 250, 9000, 0.25), ("soil", None, 70))
FLEXIBLE = stack(("asphalt", 160, 8000), ("soil", None, 70))


@pytest.mark.parametrize(
    ("where", "name", "keys", "on", "off", "beta"),
    [
        (
            (FLEXIBLE, "tensile-strain", 1),
            "jtg-d50-2017",
            {"vfa": 70, "kt": 1},
            {"beta": 1.65},
            {"beta": 0},
            1.65,
        ),
        (
            (ROAD, "tensile-stress", 2),
            "jtg-d50-2017",
            {"strength": 1, "kt": 1},
            {"beta": 1.28},
            {"beta": 0},
            1.28,
        ),
        (
            (ROAD, "compressive-strain", 3),
            "jtg-d50-2017",
            {"kt": 1},
            {"beta": 1.04},
            {"beta": 0},
            1.04,
        ),
        (
            (ROAD, "compressive-strain", 3),
            "irc37-2018",
            {},
            {"reliability": 80},
            {"reliability": 50},
            0.8416,
        ),
        (
            (FLEXIBLE, "tensile-strain", 1),
            "irc37-2018",
            {"air_voids": 4, "binder_volume": 11},
            {"reliability": 90},
            {"reliability": 50},
            1.2816,
        ),
        (
            (FLEXIBLE, "tensile-strain", 1),
            "nf-p98-086",
            {"mix": "EME2"},
            {"risk": 0.05},
            {},
            1.6449 * math.sqrt(2),
        ),
    ],
)
def test_at_the_guide_s_life_its_scatter_gives_its_own_beta(where, name, keys, on, off, beta):
    """France's margin also holds a scatter of thickness, which for EME2 equals SN."""
    layers, *place = where
    life = row(judged(layers, CHINESE, *place, name, **keys, **on)).life
    median = judged(layers, CHINESE, *place, name, life, **keys, **off)
    assert row(median).beta == pytest.approx(beta, abs=2e-4)
    assert "twice" not in warned(median)


def test_a_margin_is_not_counted_twice_or_lost_in_silence():
    france = example("france")
    assert "counted twice" in warned(
        replace(france, traffic=lrfd.Traffic(esals=rel.Lognormal(4e6, cov=0.3)))
    )
    median = lrfd.life_model("fatigue", "nf-p98-086", mix="GB3")
    off = replace(france, fatigue=lrfd.FailureMode(median))
    for varied, said in ((0, True), (1, False)):
        layers = list(france.layers)
        layers[varied] = replace(layers[varied], thickness=rel.Normal(200, std=10))
        assert ("base.thickness is not random" in warned(replace(off, layers=layers))) is said
    narrow = lrfd.FailureMode(median, error=rel.Lognormal(median=1, cov=0.1))
    assert "in place of its guide's 0.3" in warned(replace(france, fatigue=narrow))
    factors = lrfd.Factors(mode="fatigue", phi=0.9, gamma=1.3)
    assert "add to that margin" in " ".join(lrfd.check(france, factors).warnings)
    assert "margin off" in warned(replace(france, target=lrfd.Target(beta=2)))
    assert lrfd.life_model("fatigue", "nf-p98-086", mix="GB3", risk=0.5) == median
    assert "half of such roads" in warned(
        replace(france, fatigue=lrfd.FailureMode(median, error=1))
    )
    assert "wander" in warned(replace(france, traffic=replace(france.traffic, wander=250)))


@pytest.mark.parametrize(
    "change", [{"load": 80e3}, {"pressure": 0.8}, {"spacing": 320}, {"wheels": "single"}]
)
def test_another_axle_than_the_guide_s(change):
    france = example("france")
    assert "130 kN" in warned(replace(france, axle=replace(france.axle, **change)))


def test_austroads_counts_no_esals():
    plain, told = (
        judged(FLEXIBLE, FRENCH, "compressive-strain", 2, "austroads", **keys)
        for keys in ({}, {"repetitions_per_esa": 1.6})
    )
    assert ("not ESALs" in warned(plain), "not ESALs" in warned(told)) == (True, False)
    assert row(told).damage == pytest.approx(1.6e6 / (9300e-6 / row(told).strain) ** 7)


@pytest.mark.parametrize(
    ("arguments", "keys", "said"),
    [
        (("tensile-strain", 1, "nf-p98-086"), {}, "mix is missing"),
        (("tensile-strain", 1, "nf-p98-086"), {"mix": "GB9"}, "one of: BBSG2"),
        (("tensile-strain", 1, "nf-p98-086"), {"mix": "GC-T3"}, "checked by tensile-stress"),
        (("tensile-strain", 1, "nf-p98-086"), {"mix": "GB3", "risk": 30}, "risk is 30"),
        (("tensile-strain", 2, "nf-p98-086"), {"mix": "GB3"}, "layer 2 is cemented"),
        (("tensile-strain", 1, "jtg-d50-2017"), {"beta": 1, "kt": 1}, "vfa is missing"),
        (
            ("tensile-strain", 1, "mepdg"),
            {"air_voids": 7, "binder_volume": 11},
            "edition is missing",
        ),
        (("tensile-stress", 2, "irc37-2018"), {"strength": 1.8}, "to 1.4 MPa"),
    ],
)
def test_a_property_is_refused_by_name(arguments, keys, said):
    with pytest.raises(lrfd.InputError, match=said):
        judged(ROAD, FRENCH, *arguments, **keys)


def test_a_stiff_layer_of_no_material_is_not_guessed_to_be_asphalt():
    layers = [replace(layer, material=None) for layer in ROAD]
    with pytest.raises(lrfd.InputError, match=r"layer 2\.material is missing"):
        judged(layers, CHINESE, "tensile-strain", 1, "jtg-d50-2017", beta=1, vfa=70, kt=1)
