"""Milled, cracked and worn layers, against the same roads written out another way."""

from dataclasses import replace

import numpy as np
import pytest

import lrfd
import reliability as rel
from tests.lrfd.analyses.test_surveys import OVERLAY, USUAL, noisy, surveyed
from tests.lrfd.studies import fixed_road
from tests.surveys import basins

GROUND = [
    lrfd.Layer("base", modulus=250, poisson=0.4, thickness=300, material="granular"),
    lrfd.Layer("subgrade", modulus=60, poisson=0.45),
]
ERROR = rel.Lognormal(median=1, cov=0.4)


def asphalt(name="old", thickness=150, modulus=2200, **more):
    return lrfd.Layer(
        name, modulus=modulus, poisson=0.35, thickness=thickness, material="asphalt", **more
    )


def overlaid(*old, overlay=OVERLAY, **changes):
    parts = {
        "layers": [replace(overlay, material="asphalt"), *old, *GROUND],
        "target": lrfd.Target(reliability=0.9),
        "design": lrfd.Sizing("overlay", min=0, max=400, step=5),
        "traffic": lrfd.Traffic(esals=rel.Lognormal(median=3e6, cov=0.3), years=20, growth=0.03),
        "fatigue": lrfd.FailureMode("asphalt-institute", error=ERROR),
    }
    return fixed_road(**parts | changes)


def codes(result):
    return {x.code for x in result.diagnostics}


CURVE = lrfd.ModulusTable([0, 20, 40], [9000, 2500, 600])
HOT = [lrfd.Season("hot", 52, air_temperature=28)]
MIX = {"edition": 2004, "air_voids": 5, "binder_volume": 11}
RUT = lrfd.distress_model("asphalt-rut-depth", "mepdg", edition=2004)
FEATURES = {
    "plain": {},
    "a guide's thickness": {
        "fatigue": lrfd.FailureMode(lrfd.life_model("fatigue", "mepdg", **MIX), error=ERROR)
    },
    "a rut": {
        "fatigue": None,
        "criteria": [lrfd.Criterion("rut", distress="rut-depth", model="ltpp", limit=12)],
    },
    "a rut in the asphalt": {
        "fatigue": None,
        "criteria": [lrfd.Criterion("rut", distress="asphalt-rut-depth", model=RUT, limit=8)],
    },
}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_milled_road_is_the_thinner_one(feature):
    def assessed(*old):
        return lrfd.assess(overlaid(*old, seasons=HOT, **FEATURES[feature]))

    milled = assessed(asphalt("top", 40, milled=70), asphalt(modulus=CURVE))
    thinner = assessed(asphalt(thickness=120, modulus=CURVE))
    assert milled.damage == pytest.approx(thinner.damage, rel=2e-3)
    assert milled.beta == pytest.approx(thinner.beta, abs=3e-3)


def test_milling_takes_none_of_the_scatter_away():
    def beta(mean, **more):
        return lrfd.assess(overlaid(asphalt(thickness=rel.Normal(mean, std=12), **more))).beta

    assert beta(150, milled=50) == pytest.approx(beta(100), abs=1e-4)


def test_a_survey_is_of_the_road_before_its_milling():
    study = surveyed(basins(USUAL, (150, 300)), noise=0.001)
    overlay, old, *ground = study.layers
    milled = replace(study, layers=[overlay, replace(old, milled=50), *ground])
    assert lrfd.backcalculate(milled).to_frame().moduli[0]["asphalt"] == pytest.approx(3000, 1e-3)
    known = [replace(x, modulus=e) for x, e in zip([old, *ground], USUAL.tolist(), strict=True)]
    thinner = replace(
        study, fwd=None, layers=[overlay, replace(known[0], thickness=100), *known[1:]]
    )
    assert lrfd.design(milled).thickness == pytest.approx(lrfd.design(thinner).thickness, abs=0.3)
    before, after = (lrfd.assess(x).to_frame("existing").beta for x in (study, milled))
    assert list(after) == pytest.approx(list(before), abs=1e-6)


@pytest.mark.parametrize(
    ("old", "said"),
    [
        ([{"milled": 160}], "160 mm is milled, but there is only 150 mm of old"),
        ([{"name": "top"}, {"milled": 20}], "give top.milled the whole depth"),
        ([{"name": "top", "milled": 5}, {"milled": 20}], "some of the layer above it is left"),
        ([{"milled": -5}], "old.milled is -5"),
        ([{"milled": 5, "new": True}], "only for an old layer"),
        ([{"life_used": 1}], "old.life_used is 1"),
        ([{"life_used": 0.3, "condition": "cracked"}], "no life left"),
        ([{"condition": "poor"}], "old.condition is 'poor'"),
    ],
)
def test_what_cannot_be_is_refused(old, said):
    with pytest.raises(lrfd.InputError, match=said):
        lrfd.assess(overlaid(*(asphalt(**x) for x in old)))


def by_trial(study, depths):
    """The overlay that each depth of milling needs, from the thinner road."""
    old = study.layers[1]
    roads = lrfd.Sections({"old.thickness": old.thickness - depths})
    plain = replace(study.design, max_rise=None, max_milled=None)
    layers = [study.layers[0], replace(old, milled=None), *study.layers[2:]]
    return lrfd.design(replace(study, layers=layers, design=plain, sections=roads)).thickness


@pytest.mark.parametrize("limit", [0, 20, 200])
def test_a_limit_on_the_rise_gets_the_least_milling_that_keeps_to_it(limit):
    sizing = lrfd.Sizing("overlay", min=0, max=400, step=5, max_rise=limit)
    study = overlaid(asphalt(thickness=200, modulus=1500), overlay=replace(OVERLAY, modulus=8000))
    study = replace(study, design=sizing, traffic=lrfd.Traffic(esals=5e6))
    depths = np.arange(0, 201, 5.0)
    overlays = by_trial(study, depths)
    least = np.flatnonzero(overlays - depths <= limit)[0]
    (row,) = lrfd.design(study).to_frame().itertuples()
    assert (row.milled, row.thickness, row.passes) == (depths[least], overlays[least], True)
    assert (row.rise <= limit, row.milled > 0) == (True, limit < 200)


def test_a_rise_that_no_milling_can_keep_to_fails():
    sizing = lrfd.Sizing("overlay", min=0, max=400, step=5, max_rise=0, max_milled=40)
    result = lrfd.design(overlaid(asphalt(), design=sizing))
    assert (result.ok, result.to_frame().milled[0], "too-high" in codes(result)) == (
        False,
        40,
        True,
    )
    assert "too-high" in codes(lrfd.assess(result.study))


def test_a_road_that_needs_nothing_is_not_milled():
    sizing = lrfd.Sizing("overlay", min=0, max=400, step=5, max_rise=0)
    (row,) = lrfd.design(overlaid(asphalt(thickness=300), design=sizing)).to_frame().itertuples()
    assert (row.milled, row.thickness, row.passes) == (0, 0, True)


@pytest.mark.parametrize("price", [5, 400])
def test_the_cheapest_milling_is_that_of_a_plain_search(price):
    sizing = lrfd.Sizing("overlay", min=0, max=400, step=5, max_milled=60)
    cost = lrfd.Costs({"overlay": 200}, milling=price)
    study = overlaid(asphalt(thickness=60, life_used=0.99), design=sizing, cost=cost)
    depths = np.arange(0, 61, 5.0)
    overlays = np.maximum(by_trial(replace(study, cost=None), depths), depths)
    costs = (200 * overlays + price * depths) / 1000
    (row,) = lrfd.least_cost(study).to_frame().itertuples()
    assert (row.cost, row.milled) == (pytest.approx(costs.min()), depths[costs.argmin()])


def test_each_segment_gets_its_own_cheapest_treatment():
    weak = np.arange(12) < 6
    moduli = np.where(weak[:, None], [1500, 200, 50], [5000, 350, 90])
    sizing = lrfd.Sizing("overlay", min=0, max=400, step=10, max_rise=40)
    parts = {"design": sizing, "traffic": lrfd.Traffic(esals=3e6)}
    study = surveyed(noisy(moduli), of_basins={"positions": np.arange(12) * 1e5}, study=parts)
    study = replace(study, layers=[replace(OVERLAY, modulus=9000), *study.layers[1:]])
    ready = lrfd.backcalculate(study).study
    priced = lrfd.least_cost(replace(ready, cost=lrfd.Costs({"overlay": 200}, milling=50)))
    segments, plain = priced.to_frame("segments"), lrfd.design(ready).to_frame("segments")
    sizes = ["stations", "thickness", "milled", "passes"]
    assert segments[sizes].equals(plain[sizes])
    assert (list(segments.milled > 0), segments.passes.all()) == ([True, False], True)
    assert list(segments.cost) == pytest.approx(0.2 * segments.thickness + 0.05 * segments.milled)
    first = segments.iloc[0]
    built = ready.with_values(
        {"overlay.thickness": first.thickness, "asphalt.milled": first.milled}
    )
    assert lrfd.assess(built).reliability[weak].mean() == pytest.approx(first.reliability, abs=1e-3)
    assert f"after milling {first.milled:.1f}" in priced.to_html()


def test_life_that_is_used_counts_as_more_traffic():
    worn = lrfd.assess(overlaid(asphalt(life_used=0.6)))
    busier = overlaid(asphalt()).with_values({"traffic.esals": 3e6 / 0.4})
    assert worn.beta == pytest.approx(lrfd.assess(busier).beta, abs=1e-6)
    assert "the part of the life of old that is left" in worn.to_html()
    assert "unused-past" in codes(
        lrfd.assess(overlaid(asphalt(life_used=0.6), **FEATURES["a rut"]))
    )


@pytest.mark.parametrize("layer", [None, "old"])
def test_the_overlay_is_checked_in_place_of_cracked_asphalt(layer):
    def fatigue(at):
        return lrfd.FailureMode("asphalt-institute", error=ERROR, layer=at)

    cracked = lrfd.assess(
        overlaid(asphalt(modulus=600, condition="cracked"), fatigue=fatigue(layer))
    )
    expected = lrfd.assess(overlaid(asphalt(modulus=600), fatigue=fatigue("overlay")))
    assert cracked.beta == pytest.approx(expected.beta, abs=1e-6)
    assert cracked.governing_layer[0] == "overlay"
    assert "Reflective cracking is not modelled" in cracked.to_html()


def test_cracked_asphalt_never_passes_bare_nor_gets_less_in_silence():
    cracked, sound = (overlaid(asphalt(condition=x)) for x in ("cracked", "sound"))
    bare = lrfd.assess(cracked.with_values({"overlay.thickness": 0}))
    assert bare.reliability[0] < 1e-9
    assert [x.code for x in bare.diagnostics if x.severity == "caution"] == ["failed-asphalt"]
    thin, whole = lrfd.design(cracked), lrfd.design(sound)
    assert 0 < thin.thickness[0] < whole.thickness[0]
    assert {"reflective-cracking", "thinner-than-sound"} <= codes(thin)


def test_asphalt_that_is_milled_off_whole_hands_its_check_to_the_overlay():
    named = lrfd.FailureMode("asphalt-institute", error=ERROR, layer="old")
    found = lrfd.design(overlaid(asphalt(milled=150), fatigue=named))
    assert found.thickness == lrfd.design(overlaid()).thickness


@pytest.mark.parametrize("law", ["compound", "linear"])
def test_remaining_life_in_years(law):
    traffic = lrfd.Traffic(esals=3e6, years=20, growth=0.04, growth_law=law)
    study = surveyed(basins(USUAL, (150, 300)), noise=0.001, study={"traffic": traffic})
    (row,) = lrfd.assess(study).to_frame("existing").itertuples()

    def passed(years):
        grown = (1.04**years - 1) / 0.04 if law == "compound" else years * (1 + 0.02 * (years - 1))
        return grown

    assert passed(row.years) / passed(20) == pytest.approx(row.life / 3e6, rel=1e-6)
    scatter = np.sqrt(np.log(1 + 0.3**2))  # of the error, since the survey leaves next to none
    at_target = row.life * np.exp(-1.2816 * scatter) / 3e6
    assert passed(row.years_at_target) / passed(20) == pytest.approx(at_target, rel=0.01)


@pytest.mark.parametrize("base", [250, lrfd.StressLaw("mepdg", 1500, 0.5, 0)])
def test_asphalt_that_is_milled_off_leaves_no_sliver_in_any_sample(base):
    ground = [replace(GROUND[0], modulus=base), GROUND[1]]
    study = overlaid(asphalt(thickness=rel.Lognormal(130, cov=0.15), milled=130))
    milled = replace(study, layers=[*study.layers[:2], *ground])
    bare = replace(study, layers=[study.layers[0], *ground])
    found, expected = (lrfd.assess(x, methods=["line-sampling"]).beta for x in (milled, bare))
    assert found == pytest.approx(expected, abs=0.02)


def with_milling(depths, **changes):
    study = surveyed(noisy([USUAL] * len(depths)), temperature=20)
    overlay, old, *rest = study.layers
    table = lrfd.Sections({"asphalt.milled": depths})
    measured = study.fwd.basins
    measured = lrfd.Basins(
        measured.deflections,
        offsets=measured.offsets,
        load=measured.load,
        plate_radius=150,
        stations=table,
    )
    layers = [overlay, replace(old, milled=0.0), *rest]
    return replace(study, layers=layers, fwd=replace(study.fwd, basins=measured), **changes)


def test_a_segment_is_milled_to_one_depth():
    uneven, even = (
        lrfd.design(with_milling(x)).to_frame("segments") for x in ([0, 0, 60, 0], [60] * 4)
    )
    columns = ["thickness", "milled", "rise", "beta"]
    assert uneven[columns].to_numpy() == pytest.approx(even[columns].to_numpy(), rel=1e-3)


def test_more_milling_than_is_allowed_is_refused():
    study = overlaid(asphalt(milled=80), design=lrfd.Sizing("overlay", max_rise=99, max_milled=60))
    with pytest.raises(lrfd.InputError, match="max_milled is 60"):
        lrfd.design(study)


def test_the_whole_road_keeps_its_target_for_the_years_that_it_is_given():
    study = with_milling(
        [0],
        traffic=lrfd.Traffic(esals=rel.Lognormal(1e6, cov=0.3), years=20),
        rutting=lrfd.FailureMode("asphalt-institute", error=ERROR),
        target=lrfd.Target(reliability=0.9, system=True),
    )
    years = lrfd.assess(study).to_frame("existing").set_index("mode").years_at_target
    assert years["system"] < min(years["fatigue"], years["rutting"])
    shorter = lrfd.Traffic(esals=rel.Lognormal(1e6 * years["system"] / 20, cov=0.3))
    bare = replace(study, layers=study.layers[1:], traffic=shorter, design=None)
    assert lrfd.assess(bare).to_frame().reliability.iloc[-1] == pytest.approx(0.9, abs=0.002)
