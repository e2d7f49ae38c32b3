"""Critical strains and their derivatives, against the dense solver."""

import copy

import numpy as np
import pytest

import layered
from tests.dense import Dense
from tests.layered.sections import DUALS, ORDINARY, UNDER_DUALS, build, ordinary

UNEQUAL = [layered.Load(30_000, 0.8, x=-100, y=40), layered.Load(12_000, 0.5, x=230, y=-90)]
KEYS = {"shear_spring": "spring"}


def both(found):
    return np.array([found.tensile, found.compressive])


@pytest.mark.parametrize("seed", range(25))
def test_ordinary_sections(seed):
    section = ordinary(np.random.default_rng(seed))
    found = layered.critical_strains(build(**section), DUALS)
    assert both(found) == pytest.approx(Dense(**section).critical(DUALS, UNDER_DUALS), rel=3e-7)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"spring": [0, np.inf, np.inf]},
        {"spring": [8.0, 0.3, np.inf]},
        {"thickness": [120, 250, 900]},
        {"thickness": [120, 250, 900], "spring": [np.inf, 2.0, 0.05]},
        {"thickness": [120, 250, 900], "spring": [np.inf, np.inf, 0]},
    ],
    ids=["bonded", "frictionless", "springs", "rigid base", "sprung base", "smooth base"],
)
@pytest.mark.parametrize("wall", [None, 1200.0])
def test_derivatives_against_central_differences(changes, wall):
    section = ORDINARY | changes
    loads, positions = (
        (UNEQUAL, [(-60, 10)]) if wall is None else ([layered.Load(4e4, 0.6)], [(50, 0)])
    )
    structure = build(**section, wall_radius=wall)
    found = layered.critical_strains(structure, loads, positions=positions, derivatives=True)
    value = Dense(**section).critical(loads, positions, wall=wall)
    assert both(found) == pytest.approx(value, rel=1e-6)
    assert {name for name, _ in found.tensile_derivatives} >= {"modulus", "poisson", "thickness"}
    for name, layer in found.tensile_derivatives:
        x = section[KEYS.get(name, name)][layer]
        step, sides = 1e-4 * x, []
        for shift in (step, -step):
            moved = copy.deepcopy(section)
            moved[KEYS.get(name, name)][layer] = x + shift
            sides.append(Dense(**moved).critical(loads, positions, wall=wall))
        slopes = [
            found.tensile_derivatives[name, layer],
            found.compressive_derivatives[name, layer],
        ]
        expected = (sides[0] - sides[1]) / (2 * step)
        assert slopes == pytest.approx(expected, rel=1e-5, abs=1e-10 * abs(value).max() / step)


def test_chosen_layers_and_positions():
    section = {
        "modulus": [4000, 300, 12000, 60],
        "poisson": [0.35] * 4,
        "thickness": [70, 150, 220],
    }
    loads, positions = layered.tandem(DUALS, spacing=1350), [(100, 600), (0, 0), (-300, 700)]
    found = layered.critical_strains(
        build(**section), loads, tensile_layer=2, compressive_layer=1, positions=positions
    )
    assert both(found) == pytest.approx(
        Dense(**section).critical(loads, positions, (2, 1)), rel=1e-6
    )
    assert tuple(found.compressive_position) in positions


def test_default_positions_of_a_tridem():
    loads = layered.tridem(DUALS, spacing=1300)
    positions = [(x, y) for x in (0, 160) for y in (0, 650, 1300)]
    found = layered.critical_strains(build(**ORDINARY), loads)
    assert both(found) == pytest.approx(Dense(**ORDINARY).critical(loads, positions), rel=1e-6)


def test_load_cases_add_an_axis():
    cases = [layered.LoadCase(DUALS), layered.LoadCase(UNEQUAL, [(0, 0)])]
    structure = build(**ORDINARY | {"thickness": [[150, 200, 250], 300]})
    found = layered.critical_strains(structure, cases, derivatives=[("modulus", 0)])
    assert found.tensile.shape == found.tensile_derivatives["modulus", 0].shape == (3, 2)
    dense = Dense(**ORDINARY)
    assert both(found)[:, 1, 0] == pytest.approx(dense.critical(DUALS, UNDER_DUALS), rel=1e-6)
    assert both(found)[:, 1, 1] == pytest.approx(dense.critical(UNEQUAL, [(0, 0)]), rel=1e-6)
    assert len(found.to_frame()) == 6


@pytest.mark.parametrize("thickness", [8, 30, 90, 300])
@pytest.mark.parametrize("loads", [DUALS, UNEQUAL, layered.tandem(DUALS, spacing=900)])
def test_no_point_exceeds_the_peak(thickness, loads):
    section = ORDINARY | {"thickness": [thickness, 300]}
    peak = layered.critical_strains(build(**section), loads, positions="peak", derivatives=True)
    rng = np.random.default_rng(thickness)
    near = [
        at + rng.normal(0, 2, (200, 2)) for at in (peak.tensile_position, peak.compressive_position)
    ]
    places = np.concatenate([rng.uniform(-600, 600, (2000, 2)), *near])
    tried = layered.critical_strains(build(**section), loads, positions=places)
    assert np.all(both(tried) <= both(peak) * (1 + 1e-6))
    there = Dense(**section).critical(loads, [peak.tensile_position, peak.compressive_position])
    assert both(peak) == pytest.approx(there, rel=1e-6)


@pytest.mark.parametrize(
    "changes", [{"modulus": [3000, 250, 0.01]}, {"thickness": [1, 300]}, {"thickness": [200, 1]}]
)
def test_samples_beyond_the_supported_range(changes):
    section = ORDINARY | changes
    found = layered.critical_strains(build(**section), DUALS)
    assert both(found) == pytest.approx(Dense(**section).critical(DUALS, UNDER_DUALS), rel=1e-6)


def test_threads_do_not_change_the_result():
    rng = np.random.default_rng(0)
    structure = build(**ORDINARY | {"thickness": [rng.lognormal(5, 0.6, 40_000), 300]})
    one, many = (layered.critical_strains(structure, DUALS, workers=n) for n in (1, 3))
    np.testing.assert_allclose(both(one), both(many), rtol=1e-9, atol=1e-15)


def test_an_empty_batch():
    structure = build(**ORDINARY | {"thickness": [np.empty(0), 300]})
    assert layered.critical_strains(structure, DUALS).tensile.shape == (0,)
    assert layered.solve(structure, DUALS, [(0, 0, 0)]).strain.shape == (0, 1, 3, 3)


@pytest.mark.parametrize("thickness", [25, 60])
def test_rounding_does_not_choose_between_mirror_images(thickness):
    axle = [layered.Load(2e4, 0.7, x=x + side) for x in (-160.05, 160.05) for side in (0.3, 1800.1)]
    moduli = [3000 * (1 + 3e-16 * np.arange(40)), 250, 60]
    found = layered.critical_strains(build(moduli, ORDINARY["poisson"], [thickness, 300]), axle)
    assert not np.ptp([found.tensile_position, found.compressive_position], axis=1).any()
