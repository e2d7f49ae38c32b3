"""A distress beside each older feature."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import layered
import lrfd
import reliability as rel
from tests.lrfd.distress import by_month
from tests.lrfd.distress.roads import (
    DUALS,
    MIX,
    by_layer,
    by_year,
    mepdg,
    random_road,
    road,
    with_layer,
)
from tests.lrfd.studies import rows

ERROR = rel.Lognormal(median=1, cov=0.2)
LAW = lrfd.StressLaw("k-theta", 450, 0.5)
BARE = lrfd.Sections({"ac.thickness": [0, 100]})
FORMULA = lrfd.DistressModel(formula="5000 / ac.modulus * passes^0.15")
BY_MODULUS = lrfd.Criterion("rut", distress="rut-depth", limit=15, model=FORMULA)
SUBLAYERS = lrfd.GuideModulus("austroads", top_modulus=300)


def on_rock(study, depth=1500):
    layers = [*study.layers[:-1], replace(study.layers[-1], thickness=depth)]
    return replace(study, layers=layers, rigid_base=True)


def with_traffic(study, **fields):
    return replace(study, traffic=replace(study.traffic, **fields))


FEATURES = {
    "a stress law": lambda x: with_layer(x, "base", modulus=LAW),
    "a semi-bonded interface": lambda x: with_layer(x, "ac", shear_spring="semi-bonded"),
    "anisotropy": lambda x: with_layer(x, "base", anisotropy=2),
    "a guide's sublayers": lambda x: with_layer(x, "base", modulus=SUBLAYERS),
    "a derived input": lambda x: with_layer(
        x, "base", modulus=lrfd.Derived("2 * subgrade.modulus")
    ),
    "rock": on_rock,
    "shear": lambda x: replace(x, axle=replace(x.axle, shear=(0, 0.5))),
    "a random load": lambda x: with_traffic(x, load_factor=rel.Lognormal(1.1, cov=0.15)),
    "random years": lambda x: with_traffic(x, years=rel.Lognormal(4, cov=0.2), esals=3e6),
    "correlation": lambda x: replace(x, correlations={("base.modulus", "subgrade.modulus"): 0.7}),
    "an ageing mix": lambda x: with_layer(x, "ac", modulus=replace(MIX, ageing=True, cov=0.2)),
}


@pytest.mark.sweep
@pytest.mark.parametrize("feature", FEATURES)
def test_it_counts_and_the_analyses_agree(feature):
    plain = random_road(mepdg("rut", limit=14, error=ERROR), mepdg("cracks", limit=50, error=ERROR))
    study = FEATURES[feature](plain)
    result, before = (
        lrfd.assess(x, methods=["line-sampling"], samples=100) for x in (study, plain)
    )
    last = rows(lrfd.predict(study, samples=2000, workers=1), year=4)

    assert np.abs(result.beta - before.beta)[:2].max() > 0.005
    assert result.damage[:2] == pytest.approx(last["value"] / last["limit"], rel=1e-6)
    assert result.reliability[:2] == pytest.approx(last["reliability"], abs=0.02)


def base_rut(stack):
    """Of 4 million passes of one circle, by the closed form."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    strains = by_month.strains(stack, layered.Load(98_960.17 / 2, 0.7), [0], 300 + 150 * nodes)
    ratio, rho, beta = by_month.unbound_constants(250, 2.03)
    return 150 * weights @ strains[0] * ratio * np.exp(-((rho / 4e6) ** beta))


@pytest.mark.parametrize(
    ("asphalt", "base"), [({"shear_spring": 0.0}, {}), ({}, {"anisotropy": 2})], ids=str
)
def test_a_rut_follows_the_strain_of_that_road(asphalt, base):
    study = with_layer(with_layer(road(mepdg("rut")), "ac", **asphalt), "base", **base)
    stack = [
        layered.Layer(4500, 0.35, 150, **asphalt),
        layered.Layer(250, 0.35, 300, **base),
        layered.Layer(80, 0.4),
    ]
    assert by_layer(study)["base"].iloc[-1] == pytest.approx(base_rut(stack), rel=0.01)


def test_deep_rock_is_as_none_and_shallow_rock_takes_the_soils_rut():
    study = road(mepdg("rut"))
    free, deep, shallow = (by_layer(x) for x in (study, on_rock(study, 9000), on_rock(study, 100)))
    assert deep.to_numpy() == pytest.approx(free.to_numpy(), rel=0.01)
    assert shallow["subgrade"].iloc[-1] < 0.3 * free["subgrade"].iloc[-1]


def test_a_very_soft_soil_hardens_as_a_power_of_the_passes():
    """From 0.15 to 20 in 1e9 passes, which is the limit of the law as the soil gets wetter."""
    ruts = by_layer(road(mepdg("rut"), base=1.5, soil=1.0))["base"]
    assert ruts[4] / ruts[1] == pytest.approx(4 ** (np.log(20 / 0.15) / np.log(1e9)), rel=0.002)


def test_single_tyres_share_the_track_of_duals():
    def rut(*wheels):
        axles = [lrfd.AxleClass(load=80e3, total=2e6, wheels=x) for x in wheels]
        study = road(mepdg("asphalt"), axle=DUALS, traffic=lrfd.Traffic(axles=axles, years=1))
        return by_year(study, "asphalt")[0]

    hardened = (rut("single") ** (1 / 0.4791) + rut("dual") ** (1 / 0.4791)) ** 0.4791
    # Each sublayer hardens by itself, which gives a little more.
    assert hardened < rut("single", "dual") < 1.05 * hardened


def test_each_row_of_a_table_is_its_own_road():
    columns = {
        "ac.thickness": [60, 150, 240],
        "base.thickness": [400, 0, 200],
        "traffic.years": [2, 3, 4.5],
        "iri.water_table": [1000, 3000, 9000],
        "iri.air_voids": [5, 7, 9],
    }
    study = road(mepdg("iri"), axle=DUALS)
    found = lrfd.predict(replace(study, sections=lrfd.Sections(columns, names=[*"abc"])))
    for index, name in enumerate("abc"):
        alone = study.with_values({key: x[index] for key, x in columns.items() if x[index]})
        if name == "b":
            alone = replace(alone, layers=alone.layers[::2])
        assert list(rows(found, section=name)["value"]) == pytest.approx(
            by_year(alone, "iri"), 1e-3
        )


def test_a_criterions_own_traffic():
    own = mepdg("rut", traffic=lrfd.Traffic(esals=1e6, years=2))
    study = road(own, mepdg("cracks"))
    expected = by_year(with_traffic(road(mepdg("rut")), esals=1e6, years=2), "rut")
    assert by_year(study, "rut") == pytest.approx(expected)
    assert len(by_year(study, "cracks")) == 4


def test_growth_spreads_the_axles_over_the_years():
    level, growing = (with_traffic(road(mepdg("asphalt")), growth=x) for x in (0, 0.1))
    passed = (1.1 ** np.arange(1, 5) - 1) / (1.1**4 - 1)
    expected = by_year(level, "asphalt")[-1] * passed**0.4791
    assert by_year(growing, "asphalt") == pytest.approx(expected)


def test_a_life_is_predicted_as_its_damage():
    study = road(fatigue=lrfd.FailureMode("asphalt-institute"))
    expected = lrfd.assess(study).damage[0] * np.arange(1, 5) / 4
    assert by_year(study, "fatigue") == pytest.approx(expected)


def test_an_overlay_on_a_survey():
    offsets, plate = [0, 300, 600, 900, 1500], layered.Load(50e3, radius=150)
    old = [layered.Layer(4500, 0.35, 150), layered.Layer(250, 0.35, 300), layered.Layer(80, 0.4)]
    basin = layered.solve(layered.Structure(old), plate, [(x, 0, 0) for x in offsets])
    basins = lrfd.Basins(basin.displacement[:, 2], offsets=offsets, load=50e3, plate_radius=150)
    known = road(mepdg("rut", limit=11), mepdg("cracks"))
    overlay = lrfd.Layer("overlay", modulus=4000, poisson=0.35, thickness=50, new=True)
    known = replace(known, layers=[overlay, *known.layers])
    survey = lrfd.Survey(basins, {"base": (50, 900), "subgrade": (10, 400)}, noise=0.001)
    surveyed = replace(known.with_values({"subgrade.modulus": 30}), fwd=survey)

    assert by_year(surveyed, "rut") == pytest.approx(by_year(known, "rut"), rel=0.003)
    aim = {"target": lrfd.Target(reliability=0.9), "design": lrfd.Sizing("overlay", min=0, max=140)}
    found, expected = (lrfd.design(replace(x, **aim)) for x in (surveyed, known))
    assert found.thickness == pytest.approx(expected.thickness, abs=1)
    assert any("never yet loaded" in x for x in found.diagnostics)


def test_the_workers_change_no_digit():
    sections = lrfd.Sections({"ac.thickness": np.linspace(100, 220, 6)})
    study = pickle.loads(pickle.dumps(random_road(mepdg("iri"), sections=sections)))
    alone, shared = (lrfd.predict(study, samples=300, workers=x).to_frame() for x in (1, 2))
    assert alone.equals(shared)


@pytest.mark.parametrize(
    ("study", "code", "words"),
    [
        (road(mepdg("rut"), seasons=()), "no-temperature", "rut takes the asphalt"),
        (road(mepdg("rut"), thickness=330), "guide-rule", "beyond 12 in"),
        (road(mepdg("asphalt")), "misleading-rut", "less on weaker ground"),
        (road(mepdg("cracks"), sections=BARE), "unchecked-layer", "for a road with asphalt"),
        (road(BY_MODULUS, asphalt=MIX), "ignored-seasons", "takes ac.modulus at 20 °C"),
        (road(BY_MODULUS), "idle-key", "names no response"),
        (road(mepdg("iri")), "guide-rule", "site factor"),
        (road(mepdg("rut", 2020)), "guide-advice", "coarse"),
        (road(mepdg("cracks"), asphalt=MIX), "no-speed", "10 Hz"),
        (with_traffic(road(mepdg("cracks")), speed=20e3), "idle-key", "traffic.speed"),
        (road(mepdg("cracks"), asphalt=MIX), "guide-advice", "does not follow ac.binder_volume"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_is_named(study, code, words):
    assert [x.code for x in lrfd.predict(study, samples=100).diagnostics if words in x] == [code]


def test_a_distress_needs_years():
    with pytest.raises(lrfd.InputError, match=r"traffic\.years"):
        road(mepdg("rut"), traffic=lrfd.Traffic(esals=1e6))
