"""Loads that move over Prony layers, against an independent solver and a creep convolution."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import layered
from layered import Layer, Load, Prony, Structure
from tests.layered.sections import assert_close, spread
from tests.layered.test_general import BRAKING, GRANULAR, REFERENCE, assert_matches, road

ASPHALT = Prony(60, [7000, 6000, 3000, 900, 200], [0.001, 0.01, 0.1, 1, 10])
WHEEL = Load(pressure=0.7, radius=150)


def on_granular(modulus):
    return road([GRANULAR[0] | {"modulus": modulus}, *GRANULAR[1:]])


@pytest.mark.parametrize("case", REFERENCE["moving"], ids=lambda case: case["speed"])
def test_the_reference_speeds(case):
    top, *rest = case["layers"]
    structure = road([top | {"modulus": Prony(**top["modulus"])}, *rest])
    loads, points = [Load(**x) for x in case["loads"]], [x["at"] for x in case["points"]]
    assert_matches(layered.moving(structure, loads, points, speed=case["speed"]), case, 2e-5)


def test_the_deflection_by_ellva():
    """ELLVA_VD's, as Skar and Andersen's ALVA tabulates it. Its method is approximate."""
    load_at = np.array([-5000, -2000, -1000, -500, -200, 0, 50, 200, 500, 1000, 2000, 5000])
    printed = [0.106, 0.271, 0.447, 0.602, 0.728, 0.786, 0.791, 0.774, 0.658, 0.474, 0.284, 0.109]
    # Its creep compliance, as a series of retardations, gives the dynamic modulus.
    t, times = np.logspace(-9, 7, 300), np.logspace(-9, 7, 49)
    creep = 0.01 + (2.5e-5 - 0.01) / (1 + (t / 1000) ** 0.35)
    terms = np.column_stack([np.ones_like(t), -np.expm1(-t[:, None] / times)]) / creep[:, None]
    at_once, *delayed = optimize.nnls(terms, np.ones_like(t), maxiter=10_000)[0]
    hertz = np.logspace(-6, 7, 80)
    asphalt = Prony.fit(
        hertz, 1 / abs(at_once + 1 / (1 + 2j * np.pi * np.outer(hertz, times)) @ delayed)
    )
    structure = Structure([Layer(asphalt, 0.3, 150), Layer(200, 0.35, 600), Layer(40, 0.4)])
    points = np.column_stack(np.broadcast_arrays(300, -load_at, 0))
    found = layered.moving(structure, Load(pressure=1.1, radius=150), points, speed=60e6 / 3600)
    assert found.displacement[:, 2] == pytest.approx(printed, rel=0.025)


@pytest.mark.parametrize("seed", range(12))
def test_layers_that_relax_alike_creep_under_the_elastic_stress(seed):
    """The strain is then the elastic one, convolved with a standard solid's creep."""
    rng = np.random.default_rng(seed)
    left, time, speed = spread(rng, 1e-4, 0.5), spread(rng, 1e-5, 10), spread(rng, 10, 30_000)
    layers = [
        x | {"modulus": Prony(left * x["modulus"], (1 - left) * x["modulus"], time)}
        for x in GRANULAR
    ]
    loads = BRAKING if seed % 2 else [WHEEL]
    x, z = rng.uniform(-300, 300), [0, 0, 8, 119, 200, 900][seed % 6]
    y, length = rng.uniform(-500, 300), speed * time / left
    found = layered.moving(road(layers), loads, [(x, y, z)], speed=speed)

    rims = [
        w.y - y + way * np.sqrt(max(w.radius**2 - (x - w.x) ** 2, 0))
        for w in loads
        for way in (-1, 1)
    ]
    steps = np.geomspace(1e-6, 1e10, 80)
    edges = np.unique(
        np.r_[0, steps, np.add.outer(rims, np.r_[-steps, 0, steps]).ravel()].clip(0, 30 * length)
    )
    t, weights = np.polynomial.legendre.leggauss(6)
    half = np.diff(edges)[:, None] / 2
    s = np.append(0, edges[:-1, None] + half * (t + 1))
    chances = np.append(
        1, (1 / left - 1) * np.exp(-s[1:] / length) / length * (half * weights).ravel()
    )
    with pytest.MonkeyPatch.context() as patch:  # the path crosses the rims, and goes far
        patch.setattr("layered.critical.accuracy.warn", lambda _: None)
        elastic = layered.solve(
            road(GRANULAR), loads, np.column_stack(np.broadcast_arrays(x, y + s, z))
        )
    assert_close(found.stress[0], elastic.stress[0], 1e-4)
    assert_close(found.strain[0], np.tensordot(chances, elastic.strain, 1), 1e-4)
    assert_close(found.displacement[0], chances @ elastic.displacement, 1e-4)


@pytest.mark.parametrize(
    ("speed", "modulus"), [(1e-9, ASPHALT.long_term), (1e14, ASPHALT.instantaneous)]
)
def test_the_slowest_and_the_quickest_loads_find_it_elastic(speed, modulus):
    points = [(100, y, z) for y in (-400, 0, 90) for z in (0, 60, 120, 400)]
    found = layered.moving(on_granular(ASPHALT), BRAKING, points, speed=speed, side="below")
    expected = layered.solve(on_granular(modulus), BRAKING, points, side="below")
    assert np.array_equal(found.layer, expected.layer)
    assert_close(found.strain, expected.strain, 1e-4, axes=(1, 2))
    assert_close(found.stress, expected.stress, 1e-4, axes=(1, 2))


def test_a_batch_on_a_rigid_base_is_each_of_its_sections():
    def built(thickness):
        return Structure(
            [Layer(ASPHALT, 0.35, thickness, 5), Layer(100, 0.4, 900)], rigid_base=True
        )

    points = np.array([[(0, -100, 90), (50, 0, 90)], [(0, 200, 0), (0, 0, 700)]])
    found = layered.moving(built([80, 150]), WHEEL, points, speed=5000)
    assert found.strain.shape == (2, 2, 2, 3, 3)
    alone = layered.moving(built(150), WHEEL, points[0, 1], speed=5000)
    assert_close(found.strain[1, 0, 1], alone.strain[0], 1e-5)


def test_on_the_rim_the_stress_is_the_mean_of_both_sides():
    points = [(0, -150, 0), (0, 150, 0), (90, 120, 0), (150, 0, 0), (0, 149, 0), (0, -151, 0)]
    found = layered.moving(on_granular(ASPHALT), WHEEL, points, speed=5000)
    assert found.component("stress_zz") == pytest.approx([-0.35] * 4 + [-0.7, 0], abs=1e-4)


def test_a_poor_fit_warns():
    hertz = [1e-4, 0.1, 100, 1e5]
    with pytest.warns(layered.AccuracyWarning, match="misses a modulus by"):
        Prony.fit(hertz, abs(ASPHALT.complex_modulus(hertz)))


def test_elastic_layers_take_no_notice_of_the_speed():
    found = layered.moving(road(GRANULAR), WHEEL, [(0, 30, 120)], speed=100)
    assert np.array_equal(found.strain, layered.solve(road(GRANULAR), WHEEL, [(0, 30, 120)]).strain)


def test_a_fit_finds_the_phase_from_the_dynamic_modulus_alone():
    hertz = np.logspace(-5, 6, 100)
    fitted = Prony.fit(hertz, abs(ASPHALT.complex_modulus(hertz)))
    misfit = fitted.complex_modulus(hertz) / ASPHALT.complex_modulus(hertz)
    assert fitted.error == pytest.approx(abs(abs(misfit) - 1).max())
    assert fitted.error < 0.01
    assert abs(np.angle(misfit, deg=True)).max() < 1.5


def test_the_plot_meets_the_points_from_ahead_of_the_load():
    case = REFERENCE["moving"][0]
    structure = Structure([Layer(ASPHALT, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    ax = layered.plots.history(structure, WHEEL, "strain_xx", speed=case["speed"], depth=149)
    behind = case["points"][0]
    milliseconds = -1e3 * behind["at"][1] / case["speed"]
    drawn = np.interp(milliseconds, *ax.lines[0].get_data())
    assert drawn == pytest.approx(1e6 * behind["strain"][0], rel=1e-3)
    layered.plots.history(structure, WHEEL, speed=case["speed"], ax=ax)
    assert ax.get_ylabel() == "strain (µε)"
    with pytest.raises(layered.InputError, match="cannot also show stress"):
        layered.plots.history(structure, WHEEL, "stress_zz", speed=1, ax=ax)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: layered.solve(on_granular(ASPHALT), WHEEL, [(0, 0, 0)]), "use moving"),
        (lambda: layered.critical_strains(on_granular(ASPHALT), WHEEL), "use moving"),
        (lambda: layered.moving(on_granular(ASPHALT), WHEEL, [(0, 0, 0)], speed=0), "speed is 0"),
        (
            lambda: layered.moving(
                replace(on_granular(ASPHALT), wall_radius=900), WHEEL, [(0, 0, 0)], speed=1
            ),
            "inside a wall",
        ),
        (lambda: Prony(0, [1], [1]), "long_term is 0"),
        (lambda: Prony(1, [1, 2], [1]), "lists of one length"),
        (lambda: Layer(ASPHALT, 0.35, shear_modulus=900), "depends on the time"),
        (lambda: Prony.fit([1, 2, 3, 4], [9, 8, 7, 6]), "do not rise"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(layered.InputError, match=message):
        attempt()
