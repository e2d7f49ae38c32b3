"""Any response, at fixed positions and at its peak, against the dense solver and closed forms."""

import copy

import numpy as np
import pytest

import layered
from layered import Probe
from tests.dense import Dense
from tests.layered.sections import DUALS, ORDINARY, build, spread

FOUR = {
    "modulus": [4000, 300, 9000, 60],
    "poisson": [0.35, 0.4, 0.2, 0.45],
    "thickness": [70, 150, 220],
}
BURIED = [
    Probe("tensile-strain", 0),
    Probe("tensile-stress", 2),
    Probe("compressive-strain", 1),
    Probe("compressive-stress", 3),
    Probe("deflection", 3),
]
AT_SURFACE = [Probe("surface-strain"), Probe("deflection"), Probe("compressive-strain")]


def by_dense(section, loads, probe, x, y, wall=None):
    i, underside = probe.layer, probe.response.startswith("tensile")
    down = section["thickness"][i] if underside else 0
    displacement, strain = Dense(**section).response(loads, x, y, i, down, wall)
    modulus, nu = section["modulus"][i], section["poisson"][i]
    stress = modulus / (1 + nu) * (strain + nu / (1 - 2 * nu) * np.trace(strain) * np.eye(3))
    return float(picked(probe, displacement, strain, stress))


def by_solve(section, loads, probe, places):
    underside = probe.response.startswith("tensile")
    z = np.full(len(places), sum(section["thickness"][: probe.layer + underside]))
    side = "above" if underside else "below"
    found = layered.solve(build(**section), loads, np.column_stack([places, z]), side=side)
    return picked(probe, found.displacement, found.strain, found.stress)


def picked(probe, displacement, strain, stress):
    if probe.response == "deflection":
        return displacement[..., 2]
    tensor = stress if probe.response.endswith("stress") else strain
    if probe.response.startswith("compressive"):
        return -tensor[..., 2, 2]
    return np.linalg.eigvalsh(tensor[..., :2, :2])[..., -1]


def test_every_buried_response_in_one_call():
    places = [(100, 40), (-160, 0)]
    found = layered.critical_responses(build(**FOUR), DUALS, BURIED, positions=places)
    expected = [max(by_dense(FOUR, DUALS, probe, *at) for at in places) for probe in BURIED]
    assert found.values == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("peak", [False, True])
def test_the_surface_of_a_half_space(peak):
    """Boussinesq's: the radial strain changes sign at the rim, and is largest just outside it."""
    structure = build([200, 200], [0.3, 0.3], [120])
    load, positions = layered.Load(pressure=0.6, radius=150), "peak" if peak else None
    found = layered.critical_responses(structure, load, AT_SURFACE, positions=positions)
    strain = 0.4 * 1.3 * 0.6 / (2 * 200)
    expected = [strain if peak else -strain, 2 * 0.91 * 0.6 * 150 / 200, 2 * strain]
    assert found.values == pytest.approx(expected, rel=1e-6)
    assert np.hypot(*found.positions[0]) == pytest.approx(150 * peak, abs=1e-3)


def test_inside_a_wall():
    section, load = FOUR | {"thickness": [70, 150, 220, 900]}, [layered.Load(4e4, 0.6)]
    structure = build(**section, wall_radius=1200.0)
    found = layered.critical_responses(structure, load, BURIED[:4], positions=[(50, 0)])
    expected = [by_dense(section, load, probe, 50, 0, 1200.0) for probe in BURIED[:4]]
    assert found.values == pytest.approx(expected, rel=1e-6)
    sunk = layered.critical_responses(structure, load, [Probe("deflection")]).values[0]
    assert sunk == pytest.approx(layered.solve(structure, load, [(0, 0, 0)]).displacement[0, 2])


@pytest.mark.parametrize("positions", [[(-60, 10)], "peak"])
@pytest.mark.parametrize("top", [12, 70])
def test_derivatives_against_central_differences(positions, top):
    """The peak is held in place for the differences, which changes nothing to first order."""
    section, probes = FOUR | {"thickness": [top, 150, 220]}, BURIED + AT_SURFACE[:2]
    found = layered.critical_responses(
        build(**section), DUALS, probes, positions=positions, derivatives=True
    )
    for (name, layer), slopes in found.derivatives.items():
        step, sides = 1e-3 * section[name][layer], []
        for shift in (step, -step):
            moved = copy.deepcopy(section)
            moved[name][layer] += shift
            pairs = zip(probes, found.positions, strict=True)
            sides.append([by_solve(moved, DUALS, probe, [at])[0] for probe, at in pairs])
        change = np.subtract(*sides) / 2
        np.testing.assert_array_less(abs(slopes * step - change), 1e-8 * abs(found.values))


def dense_scan(loads, shortest, y_range):
    places = []
    for load in loads:
        gaps = shortest * np.sinh(np.linspace(0, np.arcsinh(4000 / shortest), 40)) + 1e-4
        r = np.r_[load.radius - gaps[gaps < load.radius], 0, load.radius + gaps]
        z = np.outer(r, np.exp(1j * np.linspace(0, 2 * np.pi, 24, endpoint=False))).ravel()
        places.append(np.column_stack([z.real + load.x, np.clip(z.imag + load.y, *y_range)]))
    return np.concatenate(places)


@pytest.mark.parametrize("seed", range(30))
def test_a_dense_scan_finds_nothing_above_the_peak(seed):
    rng = np.random.default_rng(seed)
    section = {
        "modulus": [spread(rng, 800, 20_000), *spread(rng, 80, 10_000, 2), spread(rng, 20, 300)],
        "poisson": list(rng.uniform(0.15, 0.5, 4)),
        "thickness": [spread(rng, 5, 400), *spread(rng, 50, 500, 2)],
        "spring": [rng.choice([np.inf, np.inf, 0, 5]) for _ in range(4)],
    }
    wheel = layered.Load(spread(rng, 4e3, 5e4), rng.uniform(0.3, 1.2))
    duals = layered.dual_wheels(
        wheel.force, wheel.pressure, spacing=rng.uniform(2.1, 5) * wheel.radius
    )
    anywhere, tridem = (-np.inf, np.inf), layered.tridem(duals, spacing=1200)
    loads, y_range = [
        ([wheel], anywhere),
        (duals, anywhere),
        (layered.tandem(duals, spacing=1000), anywhere),
        (tridem, (600, np.inf)),
        (tridem, (-600, 600)),
        (
            [wheel, layered.Load(2e4, 0.7, x=3 * wheel.radius + 100, y=rng.uniform(-400, 400))],
            anywhere,
        ),
    ][seed % 6]
    probes, case = BURIED + AT_SURFACE[:2], layered.LoadCase(loads, y_range=y_range)
    found = layered.critical_responses(build(**section), [case], probes, positions="peak")
    scan = dense_scan(loads, min(section["thickness"][0], 50), y_range)
    for probe, peak, at in zip(probes, found.values[:, 0], found.positions[:, 0], strict=True):
        there, *elsewhere = values = by_solve(section, loads, probe, np.vstack([at, scan]))
        assert y_range[0] <= at[1] <= y_range[1]
        assert peak == pytest.approx(there, abs=3e-6 * abs(values).max())
        assert max(elsewhere) < peak + 1e-3 * abs(values).max()


def test_a_deep_peak_lies_between_the_axles():
    section = {"modulus": [600, 60], "poisson": [0.3, 0.45], "thickness": [1500]}
    loads, probe = layered.tandem(DUALS, spacing=1000), Probe("compressive-stress", 1)
    case = layered.LoadCase(loads, [(0, 500)])
    found = layered.critical_responses(build(**section), [case], [probe])
    under, between = (by_dense(section, loads, probe, 0, y) for y in (500, 0))
    peak = layered.Solver(build(**section), [case], [probe])(packed(section), peak=True)
    assert found.values.item() == pytest.approx(under, rel=1e-6)
    assert peak.values.item() >= between * (1 - 1e-6) > under
    assert abs(peak.positions[0, 0, 1]) < 450


def packed(section):
    thickness = [*section["thickness"], np.nan]
    return np.column_stack(
        [section["modulus"], section["poisson"], thickness, [np.inf] * len(thickness)]
    )


def test_a_prepared_solver_seeks_only_the_peaks_that_it_is_asked_for():
    thin = ORDINARY | {"thickness": [15, 300]}
    probes, by = [Probe("tensile-strain"), Probe("deflection", 2)], [("thickness", 0)]
    solver = layered.Solver(build(**ORDINARY), DUALS, probes, derivatives=by)
    sections = np.tile(packed(thin), (700, 2, 1, 1))
    found = solver(sections, peak=[[False, False], [True, False]])
    assert found.values.shape == found.derivatives["thickness", 0].shape == (2, 700, 2)
    guide = Dense(**thin).critical(DUALS, [(0, 0), (160, 0)])[0]
    peak = by_dense(thin, DUALS, probes[0], *found.positions[0, 0, 1])
    assert peak > 2 * abs(guide)
    np.testing.assert_allclose(found.values[0], np.tile([guide, peak], (700, 1)), rtol=1e-6)
    assert np.ptp(found.derivatives["thickness", 0], axis=1).max() == 0


SOLVER = layered.Solver(build(**ORDINARY), DUALS, [Probe("deflection")])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Probe("strain"), "tensile-strain, tensile-stress"),
        (lambda: layered.Solver(build(**ORDINARY), DUALS, []), "a list of Probe"),
        (lambda: layered.Solver(build(**ORDINARY), DUALS, [Probe("deflection", 3)]), "0 to 2"),
        (lambda: layered.Solver(build(**ORDINARY), DUALS, [Probe("tensile-stress", -1)]), "bottom"),
        (lambda: layered.Solver(build(**ORDINARY), DUALS, [Probe("surface-strain", 1)]), "be 0"),
        (lambda: SOLVER(np.ones((2, 4))), r"must end in \(3, 4\)"),
        (
            lambda: SOLVER(packed(ORDINARY | {"poisson": [0.3, 0.6, 0.3]})),
            r"poisson\[0, 1\] is 0.6",
        ),
        (lambda: SOLVER(packed(ORDINARY | {"modulus": [1, np.nan, 1]})), "modulus.* is nan"),
        (lambda: SOLVER(packed(ORDINARY), peak=[True, True]), "must broadcast"),
        (lambda: layered.LoadCase(DUALS, y_range=(10, 20)), "with a wheel"),
        (lambda: layered.LoadCase(DUALS, [(0, 50)], y_range=(-10, 20)), "every position"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(layered.InputError, match=message):
        attempt()


@pytest.mark.parametrize("loads", [[layered.Load(4e4, 0.6)], DUALS], ids=["single", "duals"])
def test_twin_summits_under_thin_layers(loads):
    """Along and across the radius, each principal value has a summit of its own."""
    rng, wheel = np.random.default_rng(0), loads[-1]
    ranges = [(1000, 10_000), (12, 130), (2, 2000), (100, 2000)]
    modulus, thickness, spring, base = (np.exp(rng.uniform(*np.log(x), 1500)) for x in ranges)
    roads = build([modulus, base, 80], [0.35] * 3, [thickness, 300], [spring])
    around = np.exp(1j * np.linspace(0, np.pi, 19 if len(loads) > 1 else 1))
    places = (wheel.x + wheel.radius * np.outer(np.arange(0, 1.2, 0.02), around)).ravel()
    probes = [Probe("tensile-strain"), Probe("tensile-stress")]
    peak, scanned = (
        layered.critical_responses(roads, loads, probes, positions=where).values
        for where in ("peak", np.column_stack([places.real, places.imag]))
    )
    assert (scanned <= peak + 1e-5 * np.abs(peak)).all()
