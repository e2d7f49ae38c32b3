"""What an overlay's design makes of the old layers, the seasons and the lanes."""

from dataclasses import replace

import numpy as np
import pytest

import layered
import lrfd

OFFSETS = [0, 200, 300, 450, 600, 900, 1200, 1500, 1800]
FIT = {"old": (300, 25_000), "base": (30, 4000), "subgrade": (20, 400)}
HOT = [lrfd.Season("hot", share=1, pavement_temperature=35)]


def basin(asphalt, base=250, subgrade=80):
    layers = [(asphalt, 0.35, 150), (base, 0.35, 300), (subgrade, 0.4)]
    road = layered.Structure([layered.Layer(*x) for x in layers])
    plate = layered.Load(force=50e3, radius=150)
    return layered.solve(road, [plate], [(x, 0, 0) for x in OFFSETS]).displacement[:, 2]


def surveyed(
    basins, materials=("asphalt", "granular"), stations=None, seasons=(), fit=FIT, **survey
):
    study = lrfd.load_example("overlay")
    layers = [
        study.layers[0],
        lrfd.Layer("old", poisson=0.35, thickness=150, material=materials[0]),
        lrfd.Layer("base", poisson=0.35, thickness=300, material=materials[1]),
        lrfd.Layer("subgrade", poisson=0.4),
    ]
    places = 50e3 * (np.arange(len(basins)) // 2)
    measured = lrfd.Basins(
        basins, offsets=OFFSETS, load=50e3, plate_radius=150, stations=stations, positions=places
    )
    fwd = lrfd.Survey(measured, fit, **{"noise": 0.002, "temperature": 20} | survey)
    return replace(study, layers=layers, fwd=fwd, seasons=seasons)


def betas(study):
    return lrfd.assess(study).to_frame()["beta"].to_numpy()


def cautions(result):
    return {x.code: list(x.sections) for x in result.diagnostics if x.severity == "caution"}


def test_a_stations_modulus_does_not_change_a_layers_material():
    basins = [basin(800), basin(5000, base=2000)]
    assert betas(surveyed(basins, (None, None))) == pytest.approx(betas(surveyed(basins)))


def test_a_low_range_leaves_the_old_surface_asphalt():
    given = {"basins": [basin(1500)], "fit": FIT | {"old": (200, 1900)}}
    unsaid = surveyed(materials=(None, None), **given)
    assert betas(unsaid) == pytest.approx(betas(surveyed(**given)))
    assert "failed-asphalt" in cautions(lrfd.assess(unsaid))


def test_a_stiff_base_is_not_taken_as_asphalt_in_silence():
    study = surveyed([basin(4000, 5000)], ("asphalt", None), fit=FIT | {"base": (1000, 15_000)})
    assert "guessed-material" in cautions(lrfd.assess(study))


def test_a_layer_that_is_unlike_its_material_gets_a_caution():
    basins = [basin(4000), basin(1500), basin(4000, base=50), basin(4000, base=2500)]
    found = cautions(lrfd.backcalculate(surveyed(basins)))
    assert found == {"failed-asphalt": ["2"], "weak-base": ["3"], "unchecked-layer": ["4"]}
    assert not cautions(lrfd.backcalculate(surveyed([basin(1500)], temperature=38)))


@pytest.mark.parametrize("reference", [20, 25])
def test_old_asphalt_follows_the_seasons_by_the_slope_that_corrected_it(reference):
    given = {"temperature": 15, "slope": -0.025, "slope_std": 0.0}
    by_factor = [lrfd.Season("hot", share=1, modulus_factors={"old": 10 ** (-0.025 * 15)})]
    expected = betas(surveyed([basin(5000)], seasons=by_factor, **given))
    found = surveyed([basin(5000)], seasons=HOT, reference_temperature=reference, **given)
    assert betas(found) == pytest.approx(expected, abs=0.002)


def test_asphalt_of_no_known_temperature_cannot_follow_the_seasons():
    result = lrfd.assess(surveyed([basin(5000)], seasons=HOT, temperature=None))
    assert "uncorrected-temperature" in cautions(result)


def test_each_lane_is_designed_as_if_it_were_surveyed_alone():
    lanes = {"slow": basin(2500, 150, 50), "fast": basin(6000, 300, 70)}
    stations = lrfd.Sections({}, names=list("abcdef"), columns={"Lane": [*lanes] * 3})
    result = lrfd.design(surveyed([*lanes.values()] * 3, stations=stations))
    segments = result.to_frame("segments")
    alone = [lrfd.design(surveyed([x])).to_frame("segments") for x in lanes.values()]
    assert list(segments["lane"]) == list(lanes)
    assert list(segments["thickness"]) == [x["thickness"].item() for x in alone]
    assert segments["thickness"].nunique() == 2
    assert "Stations b to f (fast) take" in result.to_html()
    legend = lrfd.plots.overlay_along_road(result).get_legend()
    assert {*lanes} <= {text.get_text() for text in legend.get_texts()}


def test_an_edit_after_the_fit_counts():
    study = lrfd.backcalculate(lrfd.load_example("overlay")).study
    given = [
        {"modulus": 3000, "thickness": 200},
        {"modulus": 300, "thickness": 250},
        {"modulus": 70},
    ]
    old = [replace(layer, **new) for layer, new in zip(study.layers[1:], given, strict=True)]
    edited = replace(study, layers=[study.layers[0], *old])
    expected = betas(replace(edited, sections=None))
    assert betas(edited).reshape(-1, len(expected)) - expected == pytest.approx(0, abs=1e-4)
    assert "edited-survey" in {x.code for x in lrfd.assess(edited).diagnostics}
    partly = replace(study, layers=[*study.layers[:-1], replace(study.layers[-1], modulus=400)])
    assert np.all(betas(partly) > betas(study))
