"""Fits of deflection basins, against published ones, the truth and SciPy."""

import numpy as np
import pytest
from scipy import optimize

import layered
from tests.surveys import OFFSETS, PLATE, basins, road

ALVA = np.array([298.9, 244.2, 220.07, 175.0, 138.0, 97.3, 72.2, 57.4, 47.6]) / 1000


def moduli(*ranges):
    return {("modulus", i): ends for i, ends in enumerate(ranges)}


BOUNDS = moduli((500, 2e4), (50, 5e3), (15, 500))


@pytest.mark.parametrize(
    ("spring", "expected", "rms"),
    [(np.inf, (4878, 314.3, 162.1), 0.0141), (0, (2822, 2392, 179.7), 0.0393)],
)
def test_alvas_basin(spring, expected, rms):
    """From its README (Skar and Andersen), by least squares."""
    plate = layered.Load(pressure=0.7, radius=150)
    fit = layered.fit_basins(road([1, 1, 1], [161, 260], spring), plate, OFFSETS, ALVA, BOUNDS)
    assert list(fit.values.values()) == pytest.approx(expected, rel=1e-3)
    assert fit.rms == pytest.approx(rms, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_exact_basins_give_back_their_roads(seed):
    random = np.random.default_rng(seed)
    true = np.exp(random.uniform(*np.log(list(BOUNDS.values())).T, (40, 3))).T
    thicknesses = [random.uniform(80, 300, 40), random.uniform(150, 500, 40)]
    measured = basins(true, thicknesses)
    measured[::3, 4] = np.nan
    fit = layered.fit_basins(
        road([1, 1, 1], thicknesses), PLATE, OFFSETS, measured, BOUNDS, starts=4
    )
    assert np.array(list(fit.values.values())) == pytest.approx(true, rel=0.01)


def test_noisy_basins_fit_as_well_as_scipy_does():
    random, (low, high) = np.random.default_rng(5), np.log(list(BOUNDS.values())).T
    true = np.exp(random.uniform(low - 0.5, high + 0.5, (10, 3))).T
    measured = basins(true, [50, 300]) * random.normal(1, 0.03, (10, len(OFFSETS)))
    fit = layered.fit_basins(road([1, 1, 1], [50, 300]), PLATE, OFFSETS, measured, BOUNDS, starts=4)
    for basin, rms in zip(measured, fit.rms, strict=True):
        costs = [
            optimize.least_squares(
                lambda x, basin=basin: basins(np.exp(x), [50, 300]) / basin - 1,
                random.uniform(low, high),
                bounds=(low, high),
            ).cost
            for _ in range(3)
        ]
        assert rms <= np.sqrt(2 * min(costs) / len(OFFSETS)) + 1e-6
    assert fit.sensitivities.sum(axis=-1) == pytest.approx(-1, abs=1e-4)  # d goes as 1 / E


def test_a_fixed_layer_and_an_unknown_depth():
    def on_rock(base, depth):
        layers = [(4000, 0.35, 150), (base, 0.35, 250), (70, 0.4, depth)]
        return layered.Structure([layered.Layer(*x) for x in layers], rigid_base=True)

    measured = layered.solve(on_rock(300, 4000), PLATE, [(r, 0, 0) for r in OFFSETS]).displacement
    bounds = {("modulus", 1): (50, 2000), ("thickness", 2): (1000, 15_000)}
    fit = layered.fit_basins(on_rock(1, 1), PLATE, OFFSETS, measured[:, 2], bounds)
    assert list(fit.values.values()) == pytest.approx([300, 4000], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"deflections": ALVA[:5]}, "each of the 9 offsets"),
        ({"deflections": -ALVA}, "deflections.* must be positive"),
        ({"deflections": ALVA * np.nan}, "no live sensor"),
        ({"bounds": {("modulus", 0): (5, 1)}}, "least, greatest"),
        ({"bounds": {("modulus", 7): (1, 5)}}, "the inputs with one are"),
        ({"starts": 0}, "starts is 0"),
    ],
)
def test_bad_input_is_named(changes, said):
    given = {"deflections": ALVA, "bounds": BOUNDS} | changes
    with pytest.raises(layered.InputError, match=said):
        layered.fit_basins(road([1, 1, 1], [161, 260]), PLATE, OFFSETS, **given)
