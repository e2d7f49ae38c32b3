"""Fewer wavenumbers for a looser tolerance, against the dense solver and the full grid."""

import numpy as np
import pytest

import layered
from layered import Layer, Probe, Structure
from tests.dense import Dense
from tests.layered.sections import DUALS, ORDINARY, UNDER_DUALS, build, ordinary, spread

PROBES = [
    Probe("tensile-strain"),
    Probe("tensile-stress", 1),
    Probe("compressive-strain", -1),
    Probe("surface-strain"),
    Probe("deflection"),
]


def roads(count, seed=0, thinnest=30):
    rng = np.random.default_rng(seed)
    ranges = [(800, 15_000, thinnest, 400), (80, 15_000, 100, 400), (60, 400, 100, 800)]
    layers = [
        Layer(spread(rng, *x[:2], count), rng.uniform(0.2, 0.45, count), spread(rng, *x[2:], count))
        for x in ranges
    ]
    return Structure([*layers, Layer(spread(rng, 15, 250, count), 0.45)])


@pytest.mark.parametrize("seed", range(8))
def test_against_the_dense_solver(seed):
    section = ordinary(np.random.default_rng(100 + seed))
    exact = Dense(**section).critical(DUALS, UNDER_DUALS)
    for tolerance in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
        found = layered.critical_strains(build(**section), DUALS, tolerance=tolerance)
        assert [found.tensile, found.compressive] == pytest.approx(exact, rel=tolerance)


def test_the_tightest_against_boussinesq():
    radius, depth, nu = 150.0, 200.0, 0.3
    road = Structure([Layer(100, nu, depth), Layer(100, nu)])
    load, probes = layered.Load(pressure=1, radius=radius), [Probe("compressive-stress", 1)]
    (stress,) = layered.critical_responses(road, load, probes, tolerance=1e-9).values
    assert stress == pytest.approx(1 - (depth / np.hypot(radius, depth)) ** 3, rel=1e-9)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-5, 1e-7])
@pytest.mark.parametrize(
    "loads", [DUALS, layered.tridem(DUALS, spacing=1350)], ids=["duals", "tridem"]
)
def test_every_response_of_many_roads(tolerance, loads):
    batch = roads(1500)
    full = layered.critical_responses(batch, loads, PROBES, tolerance=1e-9).values
    for probe, exact in zip(PROBES, full, strict=True):
        (found,) = layered.critical_responses(batch, loads, [probe], tolerance=tolerance).values
        errors = np.abs(found / exact - 1) / tolerance
        assert errors.max() < 3
        assert np.mean(errors > 1) < 0.001


def test_a_peak_keeps_the_default():
    loose, usual = (
        layered.critical_strains(roads(50), DUALS, positions="peak", **options).tensile
        for options in ({"tolerance": 1e-2}, {})
    )
    assert np.array_equal(loose, usual)


def test_derivatives_at_a_loose_tolerance():
    found = layered.critical_strains(build(**ORDINARY), DUALS, derivatives=True, tolerance=1e-4)
    thinner, thicker = (
        Dense(**ORDINARY | {"thickness": [h, 300]}).critical(DUALS, UNDER_DUALS)[0]
        for h in (199.5, 200.5)
    )
    assert found.tensile_derivatives["thickness", 0] == pytest.approx(thicker - thinner, rel=1e-3)


@pytest.mark.parametrize("tolerance", [1e-9, 1e-7, 1e-4])
def test_no_digit_depends_on_the_workers(tolerance):
    batch = roads(9000, thinnest=0.01)  # some need the full grid
    one, three = (
        layered.critical_strains(batch, DUALS, tolerance=tolerance, workers=n) for n in (1, 3)
    )
    assert np.array_equal(one.tensile, three.tensile)


@pytest.mark.parametrize("tolerance", [0, -1e-4, 1e-12, 0.5, np.nan, "loose", None, [1e-4, 1e-3]])
def test_a_bad_tolerance(tolerance):
    with pytest.raises(layered.InputError, match="tolerance"):
        layered.critical_strains(build(**ORDINARY), DUALS, tolerance=tolerance)
