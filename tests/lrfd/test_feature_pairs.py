"""Every pair of features, under `assess` and `design`, against the same road worked out by hand.

The features are seasons from weather, a spectrum, wander, a stress law, a semi-bonded interface, a
derived input, a survey, a table of sections, a system target, anisotropy and an axle's shear.
`study_of` states any set of them for `lrfd`, and `roads_of` states the same for `pairs_by_hand`.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import layered
import lrfd
import reliability as rel
from tests.lrfd import pairs_by_hand as hand
from tests.lrfd.distress.roads import MIX, mepdg
from tests.lrfd.studies import rows

FEATURES = (
    "weather",
    "spectrum",
    "wander",
    "law",
    "semi-bonded",
    "derived",
    "survey",
    "table",
    "system",
    "anisotropy",
    "shear",
)
PAIRS = [pytest.param(frozenset(pair), id=" + ".join(pair)) for pair in combinations(FEATURES, 2)]
# With a law or shear as well, it would take minutes by hand.
MOST = pytest.param(frozenset(FEATURES) - {"law", "shear"}, id="most")

NAMES = ("A", "B")
COLUMNS = {"asphalt.modulus": (2800, 2500), "base.thickness": (235, 220)}
SURVEYED = (52, 45)  # the subgrade's true modulus at each station
FORMULA = "32 * subgrade.modulus^0.5 * (base.thickness / asphalt.thickness)^0.45"
# The weakest section's two modes each pass the target, and their system fails it.
EACH_MODE, TARGET = 1.45, 1.32


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    lines = ["LOCATION,made up"] + ["COMMENTS"] * 7
    for hours in range(8760):
        time = datetime(2001, 1, 1) + timedelta(hours=hours)
        air = hand.air_temperature(time.month - 1, time.hour + 1)
        lines.append(f"2001,{time.month},{time.day},{time.hour + 1},0,,{air}")
    path = tmp_path_factory.mktemp("weather") / "year.epw"
    path.write_text("\n".join(lines))
    with pytest.warns(UserWarning, match="stay at one value"):  # its days have only two
        return lrfd.weather_seasons(path, modulus_factors={"subgrade": hand.WET})


def roads_of(features):
    """Each section as a road of its own. The last is the weakest."""
    roads = []
    for i in range(len(NAMES)):
        road = hand.Road(features - {"table", "system"})
        if "table" in features:
            modulus, thickness = COLUMNS["asphalt.modulus"][i], COLUMNS["base.thickness"][i]
            road = replace(road, asphalt_modulus=modulus, base_thickness=thickness)
        if "survey" in features:
            road = replace(road, subgrade_modulus=SURVEYED[i])
        roads.append(road)
    return roads if features & {"table", "survey"} else roads[:1]


def life_constants(features):
    """Both modes get the same β, so that each adds to the system's risk in every pair."""
    weakest = roads_of(features)[-1]
    return np.array([hand.constant_for(weakest, mode, EACH_MODE) for mode in hand.MODES])


def layers_of(features):
    road = hand.Road(features)
    asphalt = rel.Lognormal(road.asphalt_modulus, cov=hand.ASPHALT_COV)
    if "weather" in features:
        temperatures, moduli = list(hand.CURVE), list(hand.CURVE.values())
        asphalt = lrfd.ModulusTable(temperatures, moduli, cov=hand.ASPHALT_COV)
    base = lrfd.Derived(FORMULA) if "derived" in features else hand.BASE_MODULUS
    if "law" in features:
        k1 = hand.K1_PER_MODULUS * hand.BASE_MODULUS
        if "derived" in features:
            k1 = lrfd.Derived(f"{hand.K1_PER_MODULUS} * {FORMULA}")
        base = lrfd.StressLaw("k-theta", k1, hand.K2)
    subgrade = rel.Lognormal(road.subgrade_modulus, cov=hand.SUBGRADE_COV)
    # A survey finds only the subgrade, so the layers above it may have any feature.
    new, ground = "survey" in features, {"anisotropy": hand.anisotropy(features)}
    return [
        lrfd.Layer(
            "asphalt",
            modulus=asphalt,
            poisson=hand.POISSON,
            thickness=road.asphalt_thickness,
            shear_spring="semi-bonded" if "semi-bonded" in features else np.inf,
            new=new,
        ),
        lrfd.Layer(
            "base",
            modulus=base,
            poisson=hand.POISSON,
            thickness=road.base_thickness,
            new=new,
            **ground,
        ),
        lrfd.Layer("subgrade", modulus=subgrade, poisson=hand.POISSON, **ground),
    ]


def traffic_of(features):
    wander = hand.WANDER if "wander" in features else 0
    if "spectrum" in features:
        axles = [lrfd.AxleClass(load=load, total=count) for load, count in hand.SPECTRUM.items()]
        return lrfd.Traffic(axles=axles, wander=wander)
    return lrfd.Traffic(esals=hand.ESALS, wander=wander)


def basins_of(deflections, stations=None):
    plate = {"load": hand.PLATE_LOAD, "plate_radius": hand.PLATE_RADIUS}
    return lrfd.Basins(deflections, offsets=hand.SENSORS, stations=stations, **plate)


def survey_of(stations, features):
    deflections = [hand.basin([(modulus, None)], features) for modulus in SURVEYED]
    return lrfd.Survey(basins_of(deflections, stations), {"subgrade": (10, 400)}, noise=hand.NOISE)


def criterion(formula, features):
    model = lrfd.FormulaModel(formula=formula, modulus_unit="MPa")
    positions = None if "shear" in features else "guide"
    return lrfd.FailureMode(
        model, error=rel.Lognormal(median=1, cov=hand.ERROR_COV), positions=positions
    )


def study_of(features, weather):
    fatigue, rutting = life_constants(features)
    table = lrfd.Sections(COLUMNS, names=NAMES) if "table" in features else None
    return lrfd.Study(
        layers=layers_of(features),
        axle=lrfd.Axle(load=hand.LOAD, pressure=hand.PRESSURE, shear=hand.shear(features)),
        traffic=traffic_of(features),
        seasons=weather if "weather" in features else (),
        fatigue=criterion(f"{fatigue} / (strain^4 * E)", features),
        rutting=criterion(f"{rutting} / strain^4", features),
        sections=None if "survey" in features else table,
        fwd=survey_of(table or NAMES, features) if "survey" in features else None,
        target=lrfd.Target(TARGET, system="system" in features),
        design=lrfd.Sizing("asphalt", min=60, max=220),
    )


def tolerances(features):
    """Of a damage, as a part of it, and of β."""
    if "law" in features:
        # Corrected slices are within 1.6% of a mesh. Damage goes as the fourth power of that, and
        # rutting's has a log std of about 0.8.
        return 0.07, 0.08
    if features & {"wander", "survey"}:
        # Wander's samples follow only a few offsets, and a posterior is fitted to samples.
        return 0.005, 0.01
    if "shear" in features:
        return 1e-4, 0.002  # by hand, a peak is a parabola's through three points
    # Only the two searches for the design point differ.
    return 1e-5, 0.002


def governing(betas, features):
    """The β that the target is for."""
    return betas["system"] if "system" in features else min(betas[mode] for mode in hand.MODES)


def assess_all(study):
    """A section that fails is an error here, even if others finish."""
    result = lrfd.assess(study, workers=1)
    if result.failures:
        raise lrfd.AnalysisError(result.failures[0].reason)
    return result


def by_mode(result, index, column):
    """A column of an assessment, for one section."""
    section = rows(result).section.unique()[index]
    own = rows(result, section=section)
    return dict(zip(own["mode"], own[column], strict=True))


@pytest.mark.sweep
@pytest.mark.parametrize("features", [*PAIRS, MOST])
def test_assess(features, weather):
    result = assess_all(study_of(features, weather))
    roads, constants = roads_of(features), life_constants(features)
    of_damage, of_beta = tolerances(features)

    assert rows(result).section.nunique() == len(roads)
    for index, road in enumerate(roads):
        damage = [by_mode(result, index, "damage")[mode] for mode in hand.MODES]
        assert damage == pytest.approx(hand.central_wear(road) / constants, rel=of_damage)
        expected = hand.betas(road, constants)
        assert by_mode(result, index, "beta") == pytest.approx(expected, abs=of_beta)
    # The verdict is all that a system target changes in an assessment.
    assert str(result).startswith("FAIL" if "system" in features else ("PASS", "CAUTION"))


@pytest.mark.sweep
@pytest.mark.parametrize("features", [*PAIRS, MOST])
def test_design(features, weather):
    # Far from the answer, to show any temperature or formula that stays with the given thickness.
    study = study_of(features, weather).with_values({"asphalt.thickness": 190})
    result = lrfd.design(study, workers=1)
    constants, (_, of_beta) = life_constants(features), tolerances(features)

    assert result.ok
    for index, road in enumerate(roads_of(features)):
        row = rows(result).iloc[index]
        expected = hand.betas(replace(road, asphalt_thickness=row.exact_thickness), constants)
        assert governing(expected, features) == pytest.approx(TARGET, abs=of_beta)
        assert row.beta >= TARGET - 1e-6

    for index, row in rows(result).iterrows():
        built = assess_all(study.with_values({"asphalt.thickness": row.thickness}))
        assessed = governing(by_mode(built, index, "beta"), features)
        assert row.beta == pytest.approx(assessed, abs=of_beta / 2)


def test_a_surveyed_soil_under_shear_has_no_rutting_without_its_new_layers(weather):
    result = assess_all(study_of(frozenset({"survey", "shear"}), weather))
    assert set(result.to_frame("existing")["mode"]) == {"fatigue"}
    assert [x for x in result.diagnostics if x.code == "not-shown" and "rutting" in x]


@pytest.mark.sweep
@pytest.mark.parametrize("features", PAIRS)
def test_neither_feature_could_be_dropped_unseen(features):
    """Without either one, the weakest section's β is well outside the tolerance of those tests."""
    constants, (_, of_beta) = life_constants(features), tolerances(features)

    def beta_with(some):
        return governing(hand.betas(roads_of(some)[-1], constants), some)

    for feature in features:
        assert abs(beta_with(features - {feature}) - beta_with(features)) > 2 * of_beta, feature


def test_surveyed_asphalt_follows_the_weather(weather):
    """The pairs survey a bare subgrade. Here the asphalt is old too, and was warm on the day."""
    features = frozenset({"weather"})
    road = hand.Road(features, asphalt_modulus=4000, subgrade_modulus=80)
    on_the_day = np.interp(35, list(hand.CURVE), list(hand.CURVE.values())) / hand.CURVE[20]
    layers = [
        (on_the_day * road.asphalt_modulus, road.asphalt_thickness),
        (hand.BASE_MODULUS, road.base_thickness),
        (road.subgrade_modulus, None),
    ]
    fit = {"asphalt": (500, 15_000), "subgrade": (10, 400)}
    survey = lrfd.Survey(basins_of(hand.basin(layers)), fit, noise=0.001, temperature=35)
    result = lrfd.assess(replace(study_of(features, weather), fwd=survey))

    # With so little noise, the posterior's medians are the true moduli.
    expected = hand.central_wear(road) / life_constants(features)
    assert result.damage[:2] == pytest.approx(expected, rel=0.005)


def test_a_survey_fits_the_semi_bonded_road(weather):
    road, plate = hand.Road(frozenset()), layered.Load(hand.PLATE_LOAD, radius=hand.PLATE_RADIUS)

    def deflections(spring):
        layers = [
            layered.Layer(4000, hand.POISSON, road.asphalt_thickness, spring),
            layered.Layer(hand.BASE_MODULUS, hand.POISSON, road.base_thickness),
            layered.Layer(80, hand.POISSON),
        ]
        sensors = [(offset, 0, 0) for offset in hand.SENSORS]
        return layered.solve(layered.Structure(layers), plate, sensors).displacement[:, 2]

    basin = (deflections(0) + deflections(np.inf)) / 2
    fit = {"asphalt": (500, 15_000), "subgrade": (10, 400)}
    study = study_of(frozenset({"semi-bonded"}), weather)
    found = lrfd.backcalculate(replace(study, fwd=lrfd.Survey(basins_of(basin), fit, noise=0.001)))
    assert list(found.by_layer().fitted) == pytest.approx([4000, 80], rel=1e-3)
    assert (found.by_layer().low < [4000, 80]).all()
    assert (found.by_layer().high > [4000, 80]).all()


def test_the_existing_road_has_no_law_of_a_new_layer(weather):
    deflections = [hand.basin([(modulus, None)]) for modulus in (35, 45, 55, 70, 85, 100)]
    survey = lrfd.Survey(basins_of(deflections), {"subgrade": (10, 400)}, noise=hand.NOISE)
    linear = replace(study_of(frozenset({"survey"}), weather), fwd=survey)
    asphalt, base, subgrade = linear.layers
    base = replace(base, modulus=lrfd.StressLaw("k-theta", 300, 0.6))
    found = rows(assess_all(replace(linear, layers=[asphalt, base, subgrade])), "existing")

    # The film that stands for the base is 0.02 mm thick, and still has a little effect.
    expected = rows(assess_all(linear), "existing")
    assert list(found.damage) == pytest.approx(list(expected.damage), rel=0.05)


@pytest.mark.parametrize("absent", ["base", "subbase"])
def test_a_row_without_a_layer_beside_a_law(absent, weather):
    study = study_of(frozenset({"law"}), weather)
    asphalt, base, subgrade = study.layers
    subbase = lrfd.Layer("subbase", modulus=120, poisson=hand.POISSON, thickness=150)
    layers = [asphalt, base, subbase, subgrade]
    table = lrfd.Sections({f"{absent}.thickness": [0]})
    found = assess_all(replace(study, layers=layers, sections=table))

    expected = assess_all(replace(study, layers=[x for x in layers if x.name != absent]))
    assert found.damage[:2] == pytest.approx(expected.damage[:2], rel=0.01)


def on_old_layers(study):
    layers = [replace(layer, new=False) for layer in study.layers]
    return replace(study, layers=layers)


def with_soil(**changes):
    return lambda study: replace(
        study, layers=[*study.layers[:-1], replace(study.layers[-1], **changes)]
    )


def with_old_bilinear_soil(study):
    law = lrfd.StressLaw("bilinear", 7700, 6.2, 1100, 180, unit="psi")
    return with_soil(modulus=law)(study)


def with_surface_strain(study):
    return replace(study, criteria=[lrfd.Criterion("top", response="surface-strain", limit=2e-4)])


def with_old_mix(study):
    asphalt, *below = (replace(layer, new=False) for layer in study.layers)
    layers = [replace(asphalt, modulus=replace(MIX, ageing=True)), *below]
    fit = {"asphalt": (500, 15_000), "subgrade": (10, 400)}
    return replace(study, layers=layers, fwd=replace(study.fwd, fit=fit, temperature=20))


def with_rut_in_a_wall(study):
    traffic = replace(study.traffic, years=20)
    return replace(study, criteria=[mepdg("rut")], traffic=traffic, wall_radius=2000)


def with_column(name):
    return lambda study: replace(study, sections=lrfd.Sections({name: [100, 200]}))


def with_sublayers(study, **more):
    rule = lrfd.GuideModulus("austroads", top_modulus=300)
    fill = lrfd.Layer("fill", modulus=rule, poisson=0.35, thickness=200, **more)
    return replace(study, layers=[*study.layers[:-1], fill, study.layers[-1]])


# By the first cell of its row in the manual: the features, the step that is refused, and the words.
REFUSED = {
    "a survey and a stress law": ({"survey"}, with_old_bilinear_soil, "a bilinear law"),
    "a survey and a derived input": (
        {"survey", "derived"},
        on_old_layers,
        "base.modulus is derived, but a surveyed layer's must be given or fitted",
    ),
    "a survey and a guide's sublayers or effective subgrade": (
        {"survey"},
        with_sublayers,
        "sublayers or an effective modulus",
    ),
    "a survey and seasons from weather": (
        {"survey", "weather"},
        on_old_layers,
        "asphalt.modulus follows the temperature, so fwd must fit it",
    ),
    "a survey and ageing": ({"survey", "weather"}, with_old_mix, "measures it as it has aged"),
    "a survey and a table of sections": (
        {"survey"},
        with_column("base.thickness"),
        "the stations of fwd are the sections: put any inputs in its table",
    ),
    "a table and a stress law": (
        {"law"},
        with_column("base.modulus"),
        "base.modulus follows the stress, so the sections cannot set it: use base.k1",
    ),
    "a table and a semi-bonded interface": (
        {"semi-bonded"},
        with_column("asphalt.shear_spring"),
        "asphalt.shear_spring is semi-bonded, so the sections cannot set it",
    ),
    "a table and a derived input": (
        {"derived"},
        with_column("base.modulus"),
        "base.modulus is derived from other inputs, so the sections cannot set it",
    ),
    "a survey and anisotropy": ({"survey"}, with_soil(shear_modulus=20), "the survey fits"),
    "a stress law and anisotropy": (
        {"law"},
        with_soil(modulus=lrfd.StressLaw("k-theta", 100, 0.1), shear_modulus=20),
        "must follow the law",
    ),
    "Austroads' sublayers and anisotropy": (
        set(),
        lambda study: with_sublayers(study, shear_modulus=20),
        "must follow each sublayer's modulus",
    ),
    "a rut and a wall": (set(), with_rut_in_a_wall, "set rigid_base, or leave the wall out"),
    "shear and a wall": ({"shear"}, lambda x: replace(x, wall_radius=2000), "must be vertical"),
    "shear and a strain at the surface": ({"shear"}, with_surface_strain, "infinite at the tyre"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused(case, weather):
    """The study itself is refused, so no command can run it."""
    features, change, words = REFUSED[case]
    study = study_of(frozenset(features), weather)
    with pytest.raises(lrfd.InputError, match=words):
        change(study)


def test_the_manual_lists_what_is_refused():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    section = page.split("## Features that do not combine")[1].split("\n## ")[0]
    table = [line for line in section.splitlines() if line.startswith("|")]
    assert [line.split("|")[1].strip() for line in table[2:]] == list(REFUSED)
