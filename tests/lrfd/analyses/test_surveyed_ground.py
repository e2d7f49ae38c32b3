"""Surveys of ground that follows the stress or the seasons, or that the study has left out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import layered
import lrfd
from tests.lrfd.analyses.test_surveyed_layers import HOT, basin, betas
from tests.lrfd.analyses.test_surveyed_layers import surveyed as with_seasons
from tests.lrfd.analyses.test_surveys import FIT, USUAL, noisy, surveyed
from tests.surveys import OFFSETS, PLATE, basins

SAMPLE = Path(__file__).parents[1] / "io" / "format1-overlay" / "study.toml"
WIDE = FIT | {"asphalt": (500, 2e4), "base": (30, 1500)}
LOADS = [27e3, 40e3, 55e3]


def cautions(result):
    return {x.code: x for x in result.diagnostics if x.severity == "caution"}


def measured_on(*layers, stations=10, **structure):
    road = layered.Structure([layered.Layer(e, 0.35, *rest) for e, *rest in layers], **structure)
    exact = layered.solve(road, [PLATE], [(x, 0, 0) for x in OFFSETS]).displacement[:, 2]
    return exact * np.random.default_rng(0).normal(1, 0.01, (stations, len(OFFSETS)))


ASPHALT, BASE = (5000, 150), (300, 300)
HIDDEN = {
    "stiff-layer": measured_on(ASPHALT, BASE, (60, 3000), rigid_base=True),
    "soft-top": measured_on(ASPHALT, BASE, (35, 500), (90,)),
    # Under this much asphalt, a softer base that slides gives the basin of a weak, bonded one.
    "loose-interface": measured_on((*ASPHALT, 0.0), (900, 300), (60,)),
    "loose-lift": measured_on((9000, 75, 0.0), (9000, 75), BASE, (60,)),
}


@pytest.mark.parametrize("kind", HIDDEN)
def test_the_ground_that_a_study_left_out_is_named(kind):
    found = cautions(lrfd.backcalculate(surveyed(HIDDEN[kind], fit=WIDE)))
    assert found.keys() & HIDDEN.keys() == {kind}


def test_the_lines_to_add_find_the_rock():
    study = surveyed(HIDDEN["stiff-layer"], fit=WIDE)
    assert "about 3.0 m" in cautions(lrfd.backcalculate(study))["stiff-layer"]
    fwd = replace(study.fwd, fit_thickness={"subgrade": (500, 12_000)})
    result = lrfd.backcalculate(replace(study, rigid_base=True, fwd=fwd))
    medians = result.by_layer().groupby("input", sort=False).fitted.median()
    assert list(medians) == pytest.approx([5000, 300, 60, 3000], rel=0.06)
    assert not cautions(result)


def test_a_short_stretch_of_rock_is_found_in_a_long_survey():
    measured = noisy(np.tile([5000, 300, 60], (300, 1)))
    measured[100:102] = HIDDEN["stiff-layer"][:2]
    found = cautions(lrfd.backcalculate(surveyed(measured, fit=WIDE)))
    assert any(found[kind].sections == ("101", "102") for kind in found.keys() & HIDDEN.keys())


def test_plain_roads_seldom_prefer_other_ground():
    found = (lrfd.backcalculate(surveyed(noisy([[5000, 300, 60]] * 5, seed=x))) for x in range(20))
    assert sum(bool(cautions(x).keys() & HIDDEN.keys()) for x in found) <= 2


def test_a_survey_that_mostly_fits_poorly_is_no_plain_pass():
    zigzag = noisy([USUAL] * 4) * (1 + 0.05 * (-1) ** np.arange(len(OFFSETS)))
    result = lrfd.design(surveyed(zigzag, temperature=20))
    assert ("poor-fit" in cautions(result), "met on paper" in repr(result)) == (True, True)


def test_a_bases_law_is_fitted_from_its_loads():
    """The basins are the fine mesh's, which the fit does not use."""
    law = layered.StressLaw("mepdg", 2000, 0.55, 0)
    road = layered.Structure(
        [layered.Layer(4000, 0.35, 90), layered.Layer(law, 0.35, 300), layered.Layer(70, 0.35)]
    )
    meshes = (layered.solve_mesh(road, layered.Load(force=x, radius=150)) for x in LOADS)
    exact = [mesh.response(layered.Probe("deflection"), OFFSETS) for mesh in meshes]
    study = surveyed(basins(USUAL, (90, 300)), (90, 300))
    levels = lrfd.Basins([exact], offsets=OFFSETS, load=LOADS, plate_radius=150)
    linear = replace(study, fwd=lrfd.Survey(levels, FIT, noise=0.005))
    assert 'fit_law = { base = "k2" }' in cautions(lrfd.backcalculate(linear))["stress-dependent"]
    result = lrfd.backcalculate(replace(linear, fwd=replace(linear.fwd, fit_law={"base": "k2"})))
    (row,) = result.to_frame().itertuples()
    assert row.design_laws == pytest.approx({"base.k1": 2000, "base.k2": 0.55}, rel=0.07)
    assert (row.moduli["asphalt"], row.moduli["subgrade"]) == pytest.approx((4000, 70), rel=0.07)
    assert not cautions(result)
    overlay, asphalt, base, subgrade = study.layers
    true = [
        replace(asphalt, modulus=4000),
        replace(base, modulus=lrfd.StressLaw("mepdg", 2000, 0.55, 0)),
    ]
    known = replace(study, fwd=None, layers=[overlay, *true, replace(subgrade, modulus=70)])
    assert lrfd.assess(result.study).life == pytest.approx(lrfd.assess(known).life, rel=0.08)


@pytest.mark.parametrize("fitted", [True, False])
def test_the_surveys_season_is_undone(fitted):
    seasons = [lrfd.Season("wet", 13, {"subgrade": 0.6, "base": 0.8}), lrfd.Season("dry", 39)]
    study = with_seasons([basin(5000, 0.8 * 250, 0.6 * 80)], seasons=seasons, season="Wet")
    if not fitted:
        fit = {k: x for k, x in study.fwd.fit.items() if k != "base"}
        layers = [replace(x, modulus=250) if x.name == "base" else x for x in study.layers]
        study = replace(study, layers=layers, fwd=replace(study.fwd, fit=fit))
    found = lrfd.backcalculate(study).to_frame().design_moduli[0]
    true = {"old": 5000, "base": 250, "subgrade": 80}
    assert found == pytest.approx({name: true[name] for name in found}, rel=0.005)
    unsaid = lrfd.assess(replace(study, fwd=replace(study.fwd, season=None)))
    assert "survey-season" in {x.code for x in unsaid.diagnostics}
    with pytest.raises(lrfd.InputError, match="wet, dry"):
        replace(study, fwd=replace(study.fwd, season="spring"))


def test_old_asphalt_borrows_the_overlays_curve_unless_a_slope_is_given():
    curve = lrfd.ModulusTable([0, 20, 30, 40], [10_500, 3500, 1550, 570])

    def found(own=None, **survey):
        study = with_seasons([basin(3000)], seasons=HOT, temperature=27, **survey)
        overlay, old, *rest = study.layers
        layers = [replace(overlay, modulus=curve), replace(old, modulus=own), *rest]
        return betas(replace(study, layers=layers))

    assert found() == pytest.approx(found(curve), abs=0.002)
    assert np.all(found(slope=-0.021) > found() + 0.1)


def test_indices_and_surface_moduli_of_a_half_space():
    offsets = np.array([0, 200, 305, 450, 750, 900, 1500.0])
    soil = layered.Structure([layered.Layer(100, 0.35, 500), layered.Layer(100, 0.35)])
    exact = layered.solve(soil, [PLATE], [(x, 0, 0) for x in offsets]).displacement[:, 2]
    measured = lrfd.Basins([exact], offsets=offsets, load=PLATE.force, plate_radius=150)
    study = surveyed(basins(USUAL, (150, 300)))
    result = lrfd.backcalculate(replace(study, fwd=lrfd.Survey(measured, FIT)))
    moduli = result.to_frame("basins").surface_modulus
    assert list(moduli[[0, 5, 6]]) == pytest.approx([100] * 3, rel=0.005)
    d0, d300, d600, d900 = exact[0], exact[2], np.sqrt(exact[3] * exact[4]), exact[5]
    area = 150 * (1 + 2 * d300 / d0 + 2 * d600 / d0 + d900 / d0)
    (row,) = result.to_frame("indices").drop(columns="section").to_numpy()
    assert list(row) == pytest.approx([d0, d0 - d300, d300 - d600, d600 - d900, area])
    drawn = lrfd.plots.residuals(result).lines[1].get_ydata()
    assert drawn == pytest.approx(100 * (result.fitted[0] / exact - 1))
    assert lrfd.plots.surface_moduli(result).lines[0].get_ydata() == pytest.approx(moduli)


def test_the_seed_hardly_moves_a_vague_modulus():
    measured = noisy(USUAL * np.random.default_rng(0).lognormal(0, 0.4, (10, 3)), (50, 300))
    study = surveyed(measured, (50, 300), noise=0.05)
    runs = [lrfd.backcalculate(study, seed=x).to_frame(flat=True) for x in range(3)]
    moduli = np.log([x.filter(like="design_moduli").to_numpy() for x in runs])
    assert 0 < np.ptp(moduli, axis=0).max() < 0.02


def test_the_sample_of_an_old_road_opens_and_is_saved_whole(tmp_path):
    study = lrfd.load_study(SAMPLE)
    assert (study.design.max_rise, study.design.max_milled) == pytest.approx((20, 101.6))
    assert (study.central["surface.milled"], study.central["binder.life_used"]) == (25, 0.3)
    assert (study.layers[1].condition, study.cost.milling) == ("cracked", 40)
    assert (study.fwd.fit_law, study.fwd.season) == ({"base": "k2"}, "wet")
    lrfd.save_study(study, tmp_path / "saved.toml")
    saved = lrfd.load_study(tmp_path / "saved.toml").fwd.basins.levels
    assert saved.loads == pytest.approx(1e3 * np.array([[27, 40, 55], [28, 41, 56]]))
