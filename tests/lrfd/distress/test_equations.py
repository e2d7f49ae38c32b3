"""Each model against printed values, an independent sum, or its equations worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import layered
import lrfd
import reliability as rel
from tests.lrfd.distress import by_month
from tests.lrfd.distress.roads import (
    CURVE,
    DUALS,
    INCH,
    MIX,
    PSI,
    by_layer,
    by_year,
    mepdg,
    road,
)

CIRCLE = layered.Load(98_960.17 / 2, 0.7)


def layers(asphalt=4500, thickness=150):
    return [
        layered.Layer(asphalt, 0.35, thickness),
        layered.Layer(250, 0.35, 300),
        layered.Layer(80, 0.4),
    ]


def tensile_strain(stack, loads=CIRCLE):
    probes = [layered.Probe("tensile-strain", 0)]
    return layered.critical_responses(layered.Structure(stack), loads, probes).values.item()


def test_an_independent_sum_at_one_temperature():
    study = road(*(mepdg(name, 2004) for name in ("asphalt", "rut", "cracks")))
    asphalt, whole, cracked = (by_year(study, name)[[0, 3]] for name in study.modes)
    assert asphalt == pytest.approx([1.763, 3.425], rel=0.003)
    assert whole - asphalt == pytest.approx([5.648, 6.389], rel=0.003)
    assert cracked == pytest.approx([11.28, 37.37], rel=0.003)


def test_an_independent_sum_over_two_seasons():
    seasons = [
        lrfd.Season("cool", 39, {"ac": 8500 / 4500}, pavement_temperature=10),
        lrfd.Season("hot", 13, {"ac": 1400 / 4500}, pavement_temperature=35),
    ]
    study = road(mepdg("asphalt", 2004), mepdg("cracks", 2004), seasons=seasons)
    assert by_year(study, "asphalt")[[0, 3]] == pytest.approx([7.640, 14.846], rel=0.003)
    assert by_year(study, "cracks")[[0, 3]] == pytest.approx([9.80, 33.78], rel=0.003)


def test_the_sum_by_month_has_the_constants_that_illinois_prints():
    cbr = (8.412 / 51.712) ** (-1 / (0.3586 * 10**0.1192))
    ratio, _, beta = by_month.unbound_constants(2555 * cbr**0.64 * PSI, 2.03)
    assert (ratio, beta) == pytest.approx((46.55, 0.174), rel=0.002)


def test_the_fatigue_life_that_illinois_prints():
    mix = {"air_voids": 13.7 * (1 - 0.614), "binder_volume": 13.7 * 0.614}
    life = lrfd.distress_model("cracked-area", "mepdg", edition=2008, **mix).life
    found = life.life(5.7924e-5, 1461.89, asphalt_thickness=10 * INCH)
    assert found == pytest.approx(6_594_357_252, rel=0.002)


@pytest.mark.parametrize("inches", [3, 7, 13])
def test_the_cracking_of_2020(inches):
    held = min(inches, 12)
    beta_f1, c2 = (0.02054, 2.1585) if inches < 5 else (5.014 * held**-3.416, 0.867 + 0.2583 * held)
    strain = tensile_strain(layers(thickness=inches * INCH))
    c_h = 1 / (0.000398 + 0.003602 / (1 + math.exp(11.02 - 3.49 * inches)))
    life = 3.75 * beta_f1 * 10 ** (4.84 * (11 / 18 - 0.69)) * c_h
    life *= strain ** -(2.87 * 1.38) * (4500 / PSI) ** -(1.46 * 0.88)
    s = -2.40874 - 39.748 * (1 + inches) ** -2.856
    expected = 100 / (1 + math.exp(-2 * 1.31 * s + c2 * s * math.log10(100 * 4e6 / life)))

    study = road(mepdg("cracks", 2020, positions="guide"), thickness=inches * INCH)
    assert by_year(study, "cracks")[-1] == pytest.approx(expected, rel=0.002)


def test_the_editions_differ_in_their_ruts_by_their_coefficients():
    old, new, fine = (
        by_layer(road(mepdg("rut", edition, keys))).iloc[-1]
        for edition, keys in ((2004, {}), (2020, {}), (2020, {"soil": "fine"}))
    )
    asphalt = 0.40 * 10 ** (3.4488 - 2.45) * 68 ** (3.01 * 0.52 - 1.5606)
    asphalt *= 4e6 ** (0.22 * 1.36 - 0.479244)
    assert list(new / old) == pytest.approx([asphalt, 0.965 / 1.673, 0.965 / 1.35], rel=1e-3)
    assert list(fine / new) == pytest.approx([1, 1, 0.675 / 0.965], rel=1e-3)


def test_roughness_from_the_other_distresses_and_the_site():
    site = {"rainfall": 35 * INCH, "freezing_index": 500 / 1.8, "plasticity_index": 12}
    site |= {"passing_02": 30, "passing_200": 55, "thermal_cracking": 400 / 5.28}
    study = road(mepdg("rut"), mepdg("cracks"), mepdg("iri", keys=site))
    factor = np.arange(1, 5) ** 1.5 * math.log(36 * 501 * 30) + math.log(36 * 13 * 55)
    added = 40 * by_year(study, "rut") / INCH + 0.4 * by_year(study, "cracks") + 0.008 * 400
    assert by_year(study, "iri") == pytest.approx((63 + added + 0.015 * factor) / 63.36, rel=1e-4)


def test_the_guides_own_reliability():
    study = road(mepdg("rut", limit=12), mepdg("cracks"))
    asphalt, base, soil = by_layer(study).to_numpy().T / INCH
    errors = np.array([0.24 * asphalt**0.8026, 0.1477 * base**0.6711, 0.1235 * soil**0.5012])
    margin = 12 / INCH - asphalt - base - soil
    cracked = by_year(study, "cracks")
    error = 1.13 + 13 / (1 + np.exp(7.57 - 15.5 * np.log10(cracked + 0.0001)))
    betas = {
        "rut": margin / np.linalg.norm(errors + 0.001, axis=0),
        "cracks": (25 - cracked) / error,
    }

    for name, beta in betas.items():
        assert by_year(study, name, "guide_reliability") == pytest.approx(special.ndtr(beta))
        # With nothing else random, ours is the guide's.
        assert by_year(study, name, "reliability") == pytest.approx(special.ndtr(beta), abs=3e-4)
    assert lrfd.assess(study).beta[:2] == pytest.approx([x[-1] for x in betas.values()], abs=1e-5)


def test_the_asphalt_rut_of_jtg():
    """A design report prints Tpef, d1 and d2 for 150 mm of asphalt and a Tξ of 17.5."""
    keys = {"equivalent_temperature": 17.5, "test_rut": 1.5, "second_test_rut": 2.5}
    model = lrfd.distress_model("asphalt-rut-depth", "jtg-d50-2017", **keys)
    axle = lrfd.Axle(load=100e3, radius=106.5, wheels="dual", spacing=319.5)
    criterion = lrfd.Criterion("rut", distress="asphalt-rut-depth", model=model, limit=15)
    study = road(criterion, thickness=110, axle=axle, seasons=())
    top = lrfd.Layer("top", material="asphalt", modulus=11_000, poisson=0.25, thickness=40)
    study = replace(study, layers=[top, *study.layers])

    sizes, tests = np.array([20] * 2 + [22] * 5), np.array([1.5] * 2 + [2.5] * 5)
    tops = np.cumsum(sizes) - sizes
    middles = np.r_[15, (tops + sizes / 2)[1:]]
    stack = layered.Structure([layered.Layer(11_000, 0.25, 40), *layers(thickness=110)])
    stress = -layered.solve(stack, axle.loads(), [(159.75, 0, z) for z in tops]).stress[:, 2, 2]
    k_r = (-5.27 + 0.69 * middles) * 0.9731**middles
    ruts = 2.31e-8 * k_r * 19.9**2.93 * stress**1.8 * 4e6**0.48 * sizes / 50 * tests
    # The printed d2 is rounded, by 0.7%.
    assert by_year(study, "rut")[-1] == pytest.approx(ruts.sum(), rel=0.012)


def test_witczaks_modulus():
    found = MIX.modulus((np.array([40, 70, 100]) - 32) / 1.8) / PSI
    assert found == pytest.approx([2_067_428, 787_976, 251_759], rel=1e-5)


SEASONS = [("winter", 13, -2, 2, 2), ("thaw", 6, 6, 0.7, 0.5), ("summer", 20, 28, 1, 1)]
SEASONS += [("autumn", 13, 12, 1, 0.9)]
CLASSES = [
    lrfd.AxleClass(load=100e3, per_day=500),
    lrfd.AxleClass(load=40e3, per_day=3000),
    lrfd.AxleClass(load=170e3, per_day=400, group="tandem"),
]


def in_season(air):
    def modulus_and_temperature(_, depth):
        z = depth / INCH + 4
        celsius = ((1.8 * air + 32) * (1 + 1 / z) - 34 / z + 6 - 32) / 1.8
        return float(CURVE.modulus(celsius)), celsius

    return modulus_and_temperature


@pytest.mark.parametrize(
    ("courses", "wander", "place"), [([40, 60, 120], 0, 165), ([40, 110], 254, 0), ([60], 254, 0)]
)
def test_ruts_against_a_sum_by_season_and_by_pass(courses, wander, place):
    asphalt = [
        lrfd.Layer(f"course {i}", material="asphalt", modulus=CURVE, poisson=0.35, thickness=x)
        for i, x in enumerate(courses)
    ]
    seasons = [
        lrfd.Season(name, weeks, {"base": base, "subgrade": soil}, air_temperature=air)
        for name, weeks, air, base, soil in SEASONS
    ]
    traffic = lrfd.Traffic(axles=CLASSES, years=2, growth=0.05, wander=wander)
    study = road(mepdg("rut"), axle=DUALS, seasons=seasons, traffic=traffic)
    found = by_layer(replace(study, layers=[*asphalt, *study.layers[1:]])).to_numpy()

    periods = [
        [(365 * 1.05**year * weeks / 52, in_season(air), 250 * base, 80 * soil)]
        for year in range(2)
        for _, weeks, air, base, soil in SEASONS
    ]
    axles = [(x.loads, x.places()[0][1], n) for one in CLASSES for x, n in one.applications(DUALS)]
    expected = by_month.ruts(courses, 300, periods, axles, wander, place)[3::4]
    assert np.c_[found[:, :-2].sum(axis=1), found[:, -2:]] == pytest.approx(expected, rel=0.01)


def test_a_long_spectrum_against_a_sum_over_every_class():
    classes = [
        lrfd.AxleClass(load=count * load, group=group, total=2e6 * np.exp(-load / 25e3) / count)
        for count, group in enumerate(("single", "tandem", "tridem"), 1)
        for load in np.arange(15e3, 180e3, 12e3)
    ]
    traffic = lrfd.Traffic(axles=classes, years=1, wander=254)
    study = road(mepdg("rut"), axle=DUALS, traffic=traffic)
    axles = [(x.loads, x.places()[0][1], n) for one in classes for x, n in one.applications(DUALS)]
    expected = by_month.ruts([150], 300, [[(1, lambda *_: (4500, 20), 250, 80)]], axles, 254)
    assert by_layer(study).to_numpy() == pytest.approx(expected, rel=0.005)


def aged_modulus(celsius, depth, months, mean_air):
    """Of `MIX`, at 25 m/s on a subgrade of 80 MPa."""
    x, glassy = math.log10(1.8 * celsius + 491.67), math.log10(math.log10(2.7e12))
    new, c = min(10.98 - 3.68 * x, glassy), 10 ** (274.4946 - 193.831 * x + 33.9366 * x**2)
    d = -14.5521 + 10.47662 * x - 1.88161 * x**2
    a = -0.004166 + 1.41213 * c + c * math.log10(mean_air) + d * new
    old = min((new + a * months) / (1 + (0.197725 + 0.068384 * math.log10(c)) * months), glassy)
    e, z = 23.83 * math.exp(-0.0308 * mean_air), depth / INCH
    viscosity = (10**10**old * (4 + e) - e * 10**10**new * (1 - 4 * z)) / (4e8 * (1 + e * z))
    floor = 3.750063 + 0.029232 * 6 - 0.001767 * 36 - 0.002841 * 40 - 0.058097 * 7
    floor -= 0.802208 * 11.6 / 18.6
    span, frequency = 3.871977 - 0.0021 * 40 + 0.003958 * 23 - 0.000017 * 23**2, 10
    for _ in range(9):
        power = -0.603313 - 0.313351 * math.log10(frequency) - 0.393532 * math.log10(viscosity)
        modulus = PSI * 10 ** (floor + span / (1 + math.exp(power)))
        frequency = 25e3 / (2 * (150 + depth * (modulus / 80) ** (1 / 3)))
    return modulus


def test_ageing_and_speed_against_a_sum_by_season():
    celsius, years = (4, 14, 32, 18), 10
    seasons = [lrfd.Season(f"{x} °C", 13, pavement_temperature=x) for x in celsius]
    traffic = lrfd.Traffic(esals=4e6, years=years, speed=25e3)
    life = lrfd.Criterion("life", response="tensile-strain", model=mepdg("cracks").model.life)
    mix = replace(MIX, ageing=True)
    study = road(mepdg("rut"), mepdg("cracks"), life, asphalt=mix, seasons=seasons, traffic=traffic)

    def at(quarter):
        warmth, mean = celsius[quarter % 4], 1.8 * np.mean(celsius) + 32
        return lambda _, z: (aged_modulus(warmth, z, 3 * quarter + 1.5, mean), warmth)

    quarters = [at(i) for i in range(4 * years)]
    ruts = by_month.ruts([150], 300, [[(1e5, x, 250, 80)] for x in quarters], [(CIRCLE, 0, 1)])
    assert by_layer(study).to_numpy() == pytest.approx(ruts[3::4], rel=0.01)
    moduli = np.array([x(0, 50)[0] for x in quarters])
    strains = [tensile_strain(layers(x)) for x in moduli]
    damage = np.cumsum(1e5 / life.model.life(strains, moduli, asphalt_thickness=150))[3::4]
    assert by_layer(study, "cracks", "damage")["ac"].to_numpy() == pytest.approx(damage, rel=0.01)
    assert lrfd.assess(study).damage[2] == pytest.approx(damage[-1], rel=0.01)


def own(formula, **more):
    model = formula if callable(formula) else lrfd.DistressModel(formula=formula, **more)
    return lrfd.Criterion("own", distress="rut-depth", model=model, limit=15)


def soil_strain(load):
    probes, wheel = [layered.Probe("compressive-strain", 2)], layered.Load(load / 2, 0.7)
    return layered.critical_responses(layered.Structure(layers()), wheel, probes).values.item()


@pytest.mark.parametrize(
    "formula",
    [
        "2 + 400 * strain * passes^0.3 + 0.1 * age",
        lambda strain, passes, age: 2 + 400 * strain * passes**0.3 + 0.1 * age,
    ],
)
def test_your_own_power_law_hardens_under_mixed_axles(formula):
    counts = {60e3: 3e6, 120e3: 2e5}
    axles = [lrfd.AxleClass(load=load, total=count) for load, count in counts.items()]
    study = road(own(formula), traffic=lrfd.Traffic(axles=axles, years=4))
    summed = sum(n * (400 * soil_strain(load)) ** (1 / 0.3) for load, n in counts.items())
    ages = np.arange(1, 5)
    assert by_year(study, "own") == pytest.approx(2 + (summed * ages / 4) ** 0.3 + 0.1 * ages, 1e-4)


def test_a_function_that_sympy_cannot_follow():
    study = road(own(lambda strain, passes: 2000 * strain * np.log1p(passes)))
    expected = 2000 * soil_strain(98_960.17) * np.log1p(1e6 * np.arange(1, 5))
    assert by_year(study, "own") == pytest.approx(expected, rel=1e-4)


def test_a_formula_with_no_response():
    criterion = replace(
        own("2 + 0.5 * age + 1e-6 * passes"), error=rel.Lognormal(median=1, cov=0.3)
    )
    expected = math.log(15 / 8) / math.sqrt(math.log1p(0.3**2))
    assert lrfd.assess(road(criterion)).beta == pytest.approx([expected], abs=1e-4)


def test_your_own_curve_of_miners_sum_with_its_standard_error():
    life = lrfd.RuttingModel(c1=1.365e-9, c2=4.477)
    study = road(own("12.5 * sqrt(damage)", life=life, standard_error="0.3 * value"))
    rut = 12.5 * math.sqrt(4e6 / life.life(soil_strain(98_960.17)))
    assert lrfd.assess(study).beta[0] == pytest.approx((15 - rut) / (0.3 * rut), abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("400 * strain", "one response and the `passes`"),
        ("10 * damage", "if it has a life"),
        ("asphalt_rut + 1", "only a guide's model"),
        (lambda strain, trucks: strain * trucks, "trucks"),
    ],
)
def test_a_formula_that_cannot_be_used(formula, words):
    with pytest.raises(lrfd.InputError, match=words):
        own(formula)
