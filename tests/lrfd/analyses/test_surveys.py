"""From basins to posteriors and overlays, on roads whose true moduli are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import lrfd
import reliability as rel
from lrfd.observations.survey.corrections import bells
from tests.lrfd.studies import example, fixed_road, rows
from tests.surveys import OFFSETS, basins

NAMES = ("asphalt", "base", "subgrade")
FIT = dict(zip(NAMES, [(1000, 1e4), (80, 800), (25, 200)], strict=True))
OVERLAY = lrfd.Layer("overlay", new=True, modulus=3000, poisson=0.35, thickness=100)
USUAL = np.array([3000, 250, 60])


def surveyed(measured, thicknesses=(150, 300), *, of_basins=(), fit=FIT, study=(), **survey):
    old = [
        lrfd.Layer(x, poisson=0.35, thickness=h)
        for x, h in zip(NAMES, [*thicknesses, None], strict=True)
    ]
    found = lrfd.Basins(measured, offsets=OFFSETS, load=40e3, plate_radius=150, **dict(of_basins))
    error = rel.Lognormal(median=1, cov=0.3)
    parts = {
        "layers": [OVERLAY, *old],
        "fwd": lrfd.Survey(found, fit, **survey),
        "traffic": lrfd.Traffic(esals=2e7),
        "fatigue": lrfd.FailureMode("asphalt-institute", layer="asphalt", error=error),
        "target": lrfd.Target(reliability=0.9),
        "design": lrfd.Sizing("overlay", min=0, max=600),
    }
    return fixed_road(**parts | dict(study))


def noisy(moduli, thicknesses=(150, 300), seed=0):
    exact = basins(np.transpose(moduli), thicknesses)
    return exact * np.random.default_rng(seed).normal(1, 0.02, exact.shape)


def known(study, moduli, thicknesses, overlays):
    """The same study with its true layers."""
    overlay, *old = study.layers
    columns = {f"{x}.modulus": column for x, column in zip(NAMES, moduli.T, strict=True)}
    columns |= {f"{x}.thickness": column for x, column in zip(NAMES, thicknesses, strict=False)}
    columns["overlay.thickness"] = overlays
    layers = [replace(x, modulus=100, thickness=x.thickness and 100) for x in old]
    return replace(study, fwd=None, layers=[overlay, *layers], sections=lrfd.Sections(columns))


def test_irc_115s_points():
    """Appendix IV, by least squares."""
    measured = [[481, 294, 216, 163, 134, 107, 80], [478, 317, 231, 186, 156, 130, 106]]
    found = lrfd.Basins(
        np.divide(measured, 1000), offsets=range(0, 1801, 300), load=40e3, plate_radius=150
    )
    layers = [
        lrfd.Layer(x, poisson=nu, thickness=h)
        for x, nu, h in zip(NAMES, (0.5, 0.4, 0.4), (170, 575, None), strict=True)
    ]
    fit = dict(zip(NAMES, [(750, 3000), (100, 500), (20, 200)], strict=True))
    table = lrfd.backcalculate(fixed_road(layers=layers, fwd=lrfd.Survey(found, fit))).to_frame()
    fitted = np.array([list(x.values()) for x in table.moduli])
    assert fitted == pytest.approx(np.array([[1154, 200.0, 70.9], [1092, 253.3, 57.5]]), rel=2e-3)
    assert list(table.rms) == pytest.approx([0.0501, 0.0156], abs=1e-4)
    assert ["fits poorly" in note for note in table.note] == [True, False]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("thicknesses", "cov"), [((150, 300), 0.1), ((50, 300), 0), ((300, 150), 0)]
)
def test_intervals_and_overlays_deliver_90_percent(thicknesses, cov):
    random, count = np.random.default_rng(3), 400
    moduli = np.exp(random.uniform(*np.log(list(FIT.values())).T, (count, 3)))
    given = [rel.Lognormal(h, cov=cov) for h in thicknesses]
    built = [x.from_standard(random.standard_normal(count)) for x in given]
    study = surveyed(noisy(moduli, built), given, study={"traffic": lrfd.Traffic(esals=3e8)})
    result = lrfd.backcalculate(study)
    found = result.by_layer()
    held = (found.low <= moduli.ravel()) & (moduli.ravel() <= found.high)
    assert held.to_numpy().reshape(-1, 3).mean(axis=0) == pytest.approx(0.9, abs=0.04)
    assert result.noise == pytest.approx(0.02, rel=0.08)
    assert ((found.low <= found.fitted) & (found.fitted <= found.high)).all()
    overlays = lrfd.design(result.study).to_frame().thickness.to_numpy()
    true = lrfd.assess(known(study, moduli, built, overlays)).to_frame()
    assert true.reliability[overlays > 5].mean() == pytest.approx(0.9, abs=0.03)


def test_a_posterior_matches_a_grid():
    measured = noisy([USUAL], (50, 300))
    axes = [np.linspace(*np.log(ends), 60) for ends in ((1000, 1e4), (150, 400), (56, 64))]
    grid = np.array(np.meshgrid(*axes, indexing="ij")).reshape(3, -1)
    misfit = np.log(basins(np.exp(grid), (50, 300)) / measured) / 0.02
    weights = special.softmax(-0.5 * (misfit**2).sum(axis=1))
    row = lrfd.backcalculate(surveyed(measured, (50, 300), noise=0.02)).to_frame().iloc[0]
    for name, values in zip(NAMES, grid, strict=True):
        within = (values > np.log(row.moduli_low[name])) & (values < np.log(row.moduli_high[name]))
        assert weights[within].sum() == pytest.approx(0.9, abs=0.04)
    covariance = np.cov(grid[:2], aweights=weights)
    correlation = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    assert row.correlations["asphalt & base"] == pytest.approx(correlation, abs=0.04)


def test_doubt_about_a_thickness_widens_the_interval():
    def width(thickness):
        row = lrfd.backcalculate(surveyed(noisy([USUAL]), (thickness, 300), noise=0.02)).to_frame()
        return np.log(row.moduli_high[0]["asphalt"] / row.moduli_low[0]["asphalt"])

    # A basin sees E h³ at most, and E h at least.
    added = np.sqrt(width(rel.Lognormal(150, cov=0.15)) ** 2 - width(150) ** 2)
    assert 1 < added / (2 * 1.645 * 0.15) < 3


def test_what_a_station_is_flagged_for():
    measured = noisy([USUAL] * 12 + [[30_000, 250, 60]])
    measured[0, 3], measured[1, -1], measured[2, 2:] = 0, 1.3 * measured[1, -2], np.nan
    result = lrfd.backcalculate(surveyed(measured, (150, 300)))
    notes = result.to_frame().set_index("section").note
    assert notes["1"] == "sensor 4 is dead, and left out"
    assert "rises outwards" in notes["2"]
    assert "fits poorly" in notes["2"]
    assert "asphalt.modulus is at its upper bound" in notes["13"]
    assert [(x.section, x.reason) for x in result.failures] == [
        ("3", "only 2 of its sensors are live")
    ]
    assert result.noise < 0.03 < rows(result, section="2").noise[0]
    thin = lrfd.backcalculate(surveyed(noisy([USUAL], (20, 300)), (20, 300), noise=0.02))
    assert "does not determine asphalt.modulus" in thin.to_frame().note[0]


def test_bells():
    """FHWA's example."""
    found = [
        bells(x, np.array(40.0), 18, np.array(14.0), np.array(120.0)) for x in ("bells2", "bells3")
    ]
    assert found == pytest.approx([32.42, 30.57], abs=0.005)


def test_corrections_move_and_widen_the_design_moduli():
    measured, conditions = noisy([USUAL]), {"conditions": {"asphalt_temperature": [10]}}
    plain = lrfd.backcalculate(surveyed(measured, of_basins=conditions, noise=0.005))
    changes = {
        "temperature": "measured",
        "reference_temperature": 21,
        "lab_factors": {"subgrade": 0.33},
    }
    corrected = lrfd.backcalculate(surveyed(measured, of_basins=conditions, noise=0.005, **changes))
    before, after = (x.to_frame().iloc[0] for x in (plain, corrected))
    assert after.moduli == before.moduli
    factors = [after.design_moduli[x] / before.design_moduli[x] for x in NAMES]
    assert factors == pytest.approx([0.587, 1, 0.33], rel=0.005)  # LTPP's example
    assert "about 10 °C" in " ".join(plain.warnings)
    variables = [
        x.study.sections.posterior.variables({})["asphalt.modulus"] for x in (plain, corrected)
    ]
    narrow, wide = (np.log(x.from_standard(1) / x.from_standard(-1))[0] / 2 for x in variables)
    assert wide == pytest.approx(np.hypot(narrow, 0.004 * 11 * np.log(10)), rel=0.05)


def test_a_sure_survey_gives_the_known_roads_life_and_overlay():
    study = surveyed(basins(USUAL, (150, 300)), noise=0.001)
    overlay = lrfd.design(study).to_frame().thickness[0]
    thicknesses = [[150], [300]]
    true = known(study, USUAL[None], thicknesses, [100.0])
    assert overlay == pytest.approx(lrfd.design(true).to_frame().thickness[0], abs=0.2)
    bare = lrfd.assess(known(study, USUAL[None], thicknesses, [0.0])).to_frame()
    methods = ["form", "fosm", "pem", "sorm", "monte-carlo"]
    result = lrfd.assess(study, methods=methods, samples=20_000)
    assert result.to_frame("existing").life[0] == pytest.approx(bare.life[0], rel=0.01)
    betas = lrfd.assess(true, methods=methods, samples=20_000).to_frame().beta
    assert list(result.to_frame().beta) == pytest.approx(list(betas), abs=0.05)


def test_a_strong_station_needs_no_overlay():
    study = surveyed(
        noisy([USUAL, [9000, 700, 180]]), study={"traffic": lrfd.Traffic(esals=6e6)}, noise=0.02
    )
    weak, strong = lrfd.design(study).to_frame().thickness
    assert (weak > 20, strong) == (True, 0)
    checked = lrfd.check(study, lrfd.Factors(check="life", phi=0.4, gamma=1.0)).to_frame()
    assert (checked.required_thickness[0] > 20, checked.required_thickness[1]) == (True, 0)


def test_segments_follow_the_road_and_count_the_scatter_within_them():
    random, places = np.random.default_rng(1), np.arange(40)[::-1] * 50e3
    moduli = (
        USUAL * random.lognormal(0, 0.15, (40, 3)) * np.where(places < 800e3, 0.55, 1.2)[:, None]
    )
    study = surveyed(noisy(moduli), of_basins={"positions": places})
    ready = lrfd.backcalculate(study).study
    result = lrfd.design(ready)
    segments = result.to_frame("segments")
    assert segments[["start", "end"]].to_numpy().tolist() == [[0, 750e3], [800e3, 1950e3]]
    for segment in segments.itertuples():
        layers = [replace(OVERLAY, thickness=segment.thickness), *ready.layers[1:]]
        within = (places >= segment.start) & (places <= segment.end)
        built = lrfd.assess(replace(ready, layers=layers)).to_frame()[within]
        assert built.reliability.mean() == pytest.approx(0.9, abs=1e-3)
        assert segment.thickness > result.to_frame().thickness[within].mean()
    longer = replace(study, fwd=replace(study.fwd, segment_length=1500e3))
    assert len(lrfd.design(longer).to_frame("segments")) == 1


def test_stations_depend_on_neither_the_workers_nor_each_other():
    measured = noisy(USUAL * np.random.default_rng(0).lognormal(0, 0.4, (300, 3)), (60, 300))
    whole = [
        lrfd.backcalculate(surveyed(measured, (60, 300), noise=0.02), workers=n) for n in (1, 2)
    ]
    assert whole[0].by_layer().equals(whole[1].by_layer())
    alone = lrfd.backcalculate(surveyed(measured[-1:], (60, 300), noise=0.02)).by_layer()
    assert list(alone.high) == pytest.approx(list(whole[0].by_layer().high[-3:]), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"fit": {"overlay": (1, 9), **FIT}}, "a layer to fit is 'overlay'"),
        ({"fit": {"asphalt": (1000, 9000)}}, "base.modulus is missing, and fwd.fit does not"),
        ({"fit": FIT | {"base": (800, 80)}}, "must rise"),
        ({"temperature": "bells2"}, "previous_day"),
        ({"temperature": "measured"}, "it has no temperature"),
        ({"segment_length": 5e5}, "no places along the road"),
        ({"study": {"design": lrfd.Sizing("asphalt", min=0)}}, "unless its layer is new"),
        ({"study": {"correlations": {("base.modulus", "asphalt.modulus"): 0.3}}}, "survey gives"),
    ],
)
def test_bad_surveys_are_named(changes, said):
    with pytest.raises(lrfd.InputError, match=said):
        lrfd.backcalculate(surveyed(noisy([USUAL]), **changes))


def test_the_plots_show_the_results():
    from matplotlib.figure import Figure

    result = lrfd.backcalculate(example("overlay"))
    along = lrfd.plots.moduli_along_road(result, ax=Figure().add_subplot())
    assert along.lines[2].get_xydata()[-1] == pytest.approx(
        [1450, result.by_layer().fitted.iloc[-1]]
    )
    basin = lrfd.plots.basins(result, section="50", units="us", ax=Figure().add_subplot())
    assert basin.lines[0].get_ydata() == pytest.approx(result.survey.basins.deflections[1] / 0.0254)
    design = lrfd.design(result.study)
    steps = lrfd.plots.overlay_along_road(design, ax=Figure().add_subplot()).patches[0].get_data()
    assert list(steps.edges) == [0, 525, 975, 1450]  # the example's weak stretch
    assert list(steps.values) == list(design.to_frame("segments").thickness)


@pytest.mark.parametrize("temperature", [0, 30, 40])
def test_an_asphalt_with_a_curve_is_corrected_by_it(temperature):
    curve = lrfd.ModulusTable([0, 20, 30, 40], [18_000, 6000, 2700, 1000])
    measured = basins([float(curve.modulus(temperature)), 250, 60], (150, 300))
    study = surveyed(
        measured, fit=FIT | {"asphalt": (500, 3e4)}, temperature=temperature, noise=0.002
    )
    overlay, asphalt, *rest = study.layers
    seasons = [lrfd.Season("all", 52, pavement_temperature=20)]
    study = replace(
        study, layers=[overlay, replace(asphalt, modulus=curve), *rest], seasons=seasons
    )
    found = lrfd.backcalculate(study).to_frame().design_moduli[0]["asphalt"]
    assert found == pytest.approx(6000, rel=0.01)


def test_a_temperature_in_fahrenheit_is_doubted():
    result = lrfd.backcalculate(surveyed(noisy([USUAL]), temperature=59))
    assert "Is it in °F?" in result.to_frame().note[0]


def test_a_station_weaker_than_its_ranges_gets_no_design_and_spoils_no_other():
    study = surveyed(noisy([USUAL, USUAL, [600, 40, 12], [500, 30, 10]]))
    fit = lrfd.backcalculate(study)
    assert (len(fit.to_frame()), fit.noise < 0.04) == (4, True)
    result = lrfd.design(study)
    assert [x.section for x in result.failures] == ["3", "4"]
    assert "weaker than the ranges" in result.failures[0].reason


def test_with_no_sensor_to_spare_the_noise_is_assumed():
    measured = noisy(USUAL * np.random.default_rng(0).lognormal(0, 0.5, (20, 3)))
    measured[:, [1, 3, 4, 6, 7, 8]] = np.nan
    result = lrfd.backcalculate(surveyed(measured))
    assert (result.noise, "cannot give the noise" in " ".join(result.warnings)) == (0.02, True)


def test_a_weak_spot_within_a_segment_is_named():
    moduli = np.tile([7000.0, 500, 120], (30, 1))
    moduli[12] = 1500, 120, 35
    result = lrfd.design(surveyed(noisy(moduli), of_basins={"positions": np.arange(30) * 10e3}))
    (segment,) = result.to_frame("segments").itertuples()
    assert (segment.weakest_station, segment.weakest_reliability < 0.01) == ("13", True)
    assert "station 13 is more likely than not to fail" in " ".join(result.warnings)
