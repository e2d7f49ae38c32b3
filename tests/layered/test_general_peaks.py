"""Peaks on cross-anisotropic layers and under shear, against dense scans of `solve`."""

from dataclasses import replace

import numpy as np
import pytest

import layered
from layered import Load, LoadCase, Probe
from tests.layered.sections import spread
from tests.layered.test_general import BRAKING, BURIED, GRANULAR, any_road, road
from tests.layered.test_probes import dense_scan, picked

pytestmark = pytest.mark.filterwarnings("ignore:a point is on the rim")  # the scans cross it
PROBES = [*BURIED, Probe("deflection")]


def by_solve(layers, loads, probe, places):
    underside = probe.response.startswith("tensile")
    z = np.full(len(places), sum(x["thickness"] for x in layers[: probe.layer + underside]))
    side = "above" if underside else "below"
    found = layered.solve(road(layers), loads, np.column_stack([places, z]), side=side)
    return picked(probe, found.displacement, found.strain, found.stress)


def any_case(seed):
    rng = np.random.default_rng(seed)
    layers = any_road(rng)
    layers[0]["thickness"] = spread(rng, 8, 300)
    shear = [(0, 0), (0, 0.5), (-0.6, 0), rng.uniform(-0.8, 0.8, 2), rng.uniform(-0.1, 0.1, 2)]
    wheel = Load(spread(rng, 8e3, 5e4), rng.uniform(0.4, 1.1), shear=shear[seed % 5])
    duals = [replace(wheel, x=side * rng.uniform(1.1, 2) * wheel.radius) for side in (-1, 1)]
    anywhere = (-np.inf, np.inf)
    return layers, *[
        ([wheel], anywhere),
        ([duals[0], replace(duals[0], x=-duals[0].x)], anywhere),
        (layered.tandem(duals, spacing=1200), (0, np.inf)),
        ([duals[0], replace(duals[1], shear=(0.3, -0.2))], anywhere),
    ][seed % 4]


def assert_is_peak(layers, case, scan):
    solver = layered.Solver(road(layers), [case], PROBES)
    keys = layered.structure.ANISOTROPIC
    found = solver([[x.get(key, np.inf) for key in keys] for x in layers], peak=True)
    for probe, peak, at in zip(PROBES, found.values[:, 0], found.positions[:, 0], strict=True):
        there, *elsewhere = values = by_solve(layers, case.loads, probe, np.vstack([at, scan]))
        assert case.y_range[0] <= at[1] <= case.y_range[1]
        assert peak == pytest.approx(there, abs=3e-6 * abs(values).max())
        assert max(elsewhere) < peak + 1e-4 * abs(values).max()
    return found.positions


@pytest.mark.parametrize("seed", range(20))
def test_a_dense_scan_finds_nothing_above_the_peak(seed):
    layers, loads, y_range = any_case(seed)
    scan = dense_scan(loads, min(layers[0]["thickness"], 50), y_range)
    assert_is_peak(layers, LoadCase(loads, y_range=y_range), scan)


@pytest.mark.parametrize("seed", range(20))
def test_a_passing_gauge_keeps_its_place_across_the_road(seed):
    layers, loads, y_range = any_case(seed)
    x, y = np.random.default_rng(seed).uniform(-500, 500), loads[-1].y
    along = np.clip(y + 100 * np.sinh(np.linspace(-4, 4, 801)), *y_range)
    case = LoadCase(loads, [(x, y)], y_range=y_range, passing=True)
    positions = assert_is_peak(layers, case, np.column_stack([x + 0 * along, along]))
    assert positions[..., 0] == pytest.approx(x)


def test_derivatives_at_a_peak_under_shear():
    found = layered.critical_responses(
        road(GRANULAR), BRAKING, PROBES, positions="peak", derivatives=True
    )
    for (name, layer), slopes in found.derivatives.items():
        step, sides = 1e-3 * GRANULAR[layer][name], []
        for shift in (step, -step):
            moved = [dict(keys) for keys in GRANULAR]
            moved[layer][name] += shift
            pairs = zip(PROBES, found.positions, strict=True)
            sides.append([by_solve(moved, BRAKING, probe, [at])[0] for probe, at in pairs])
        change = np.subtract(*sides) / 2
        np.testing.assert_array_less(abs(slopes * step - change), 3e-8 * abs(found.values))


def test_a_strain_at_the_surface_has_no_peak_under_shear():
    probes, wheel = [Probe("surface-strain")], Load(pressure=0.7, radius=100, shear=(0, 0.5))
    with pytest.raises(layered.InputError, match="infinite at the rim"):
        layered.critical_responses(road(GRANULAR), wheel, probes, positions="peak")
    with pytest.warns(layered.AccuracyWarning, match="on the rim"):
        layered.critical_responses(road(GRANULAR), wheel, probes, positions=[(0, -100)])
    with pytest.warns(layered.AccuracyWarning, match="on the rim"):
        layered.solve(road(GRANULAR), wheel, [(0, -100, 0)])
