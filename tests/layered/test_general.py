"""Cross-anisotropic layers and horizontal loads, against closed forms and independent solvers.

`general.json` is from a dense state-space solver that is within 1e-10 of Lekhnitskii's and
Cerruti's closed forms. `StateSpace` is another, which also slips and has a rigid base.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

import layered
from layered import Layer, Load, Probe, Structure
from tests.layered.sections import DUALS, assert_close, spread
from tests.state_space import StateSpace, compliance

REFERENCE = json.loads((Path(__file__).parent / "general.json").read_text())
BRAKING = layered.dual_wheels(20_000, 0.7, spacing=320, shear=(0.2, 0.5))
GRANULAR = [
    {"modulus": 3000, "poisson": 0.4, "thickness": 120},
    {"modulus": 300, "poisson": 0.35, "thickness": 250, "anisotropy": 2},
    {"modulus": 60, "poisson": 0.45, "anisotropy": 2},
]
BURIED = [
    Probe("tensile-strain", 0),
    Probe("tensile-stress", 1),
    Probe("compressive-strain", 2),
    Probe("compressive-stress", 1),
    Probe("deflection", 2),
]


def road(layers, **options):
    rigid = layers[-1].get("thickness") is not None
    return Structure([Layer(**keys) for keys in layers], rigid_base=rigid, **options)


def stable(rng, modulus):
    """With real, nearly equal or complex rates, up to the edge of stability."""
    ratio, horizontal = spread(rng, 0.3, 6), rng.uniform(-0.2, 0.6)
    poisson = min(rng.uniform(0, 0.99) * np.sqrt(ratio * (1 - horizontal) / 2), 0.8)
    return {
        "modulus": modulus,
        "poisson": poisson,
        "anisotropy": ratio,
        "poisson_horizontal": horizontal,
        "shear_modulus": modulus * spread(rng, 0.1, 0.8),
    }


def any_road(rng):
    """Three layers, with any bonds, on a half-space or a rigid base."""
    moduli = spread(rng, 500, 10_000), spread(rng, 80, 3000), spread(rng, 20, 200)
    layers = [stable(rng, modulus) for modulus in moduli]
    for keys in layers[: rng.choice([2, 3])]:
        keys["thickness"] = spread(rng, 80, 400)
        keys["shear_spring"] = rng.choice([np.inf, spread(rng, 0.1, 100)])
    return layers


def assert_matches(found, case, tolerance):
    for name in ("displacement", "strain", "stress"):
        values = getattr(found, name).reshape(len(case["points"]), -1)
        assert_close(values, np.array([x[name] for x in case["points"]]), tolerance, axes=1)


@pytest.mark.parametrize("case", REFERENCE["static"], ids=lambda case: case["name"])
def test_the_reference_structures(case):
    loads, points = [Load(**x) for x in case["loads"]], [x["at"] for x in case["points"]]
    assert_matches(layered.solve(road(case["layers"]), loads, points), case, 1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_lekhnitskii_on_the_axis_of_a_half_space(seed):
    keys, a = stable(np.random.default_rng(seed), 100.0), 150.0
    c = np.linalg.inv(compliance(**keys))
    c11, c13, c33, c44 = c[0, 0], c[0, 2], c[2, 2], c[3, 3]
    s1, s2 = np.sqrt(np.roots([c33 * c44, c13 * (c13 + 2 * c44) - c11 * c33, c11 * c44]) + 0j)
    z = np.array([0, 20, 150, 400, 2000])
    vertical = 1 - s1 * s2 * z / (s1 - s2) * (
        1 / np.sqrt(a**2 + (s2 * z) ** 2) - 1 / np.sqrt(a**2 + (s1 * z) ** 2)
    )
    settlement = a * (s1 + s2) * np.sqrt(c11 * c33) / (c11 * c33 - c13**2)
    found = layered.solve(road([keys]), Load(pressure=1, radius=a), np.outer(z, [0, 0, 1]))
    assert -found.stress[:, 2, 2] == pytest.approx(vertical.real, rel=1e-7)
    assert found.displacement[0, 2] == pytest.approx(settlement.real, rel=1e-7)


@pytest.mark.parametrize("point", [(0, 0, 60), (200, -90, 40), (-400, 300, 0), (30, 80, 500)])
def test_cerruti_summed_over_the_circle(point):
    modulus, nu, a = 120.0, 0.3, 100.0

    def by_a_force_along_x(r, angle):
        x, y, z = np.subtract(point, [r * np.cos(angle), r * np.sin(angle), 0])
        far = np.sqrt(x * x + y * y + z * z)
        k = (1 - 2 * nu) / (far + z)
        moved = [
            1 / far + x * x / far**3 + k * (1 - x * x / (far * (far + z))),
            x * y / far**3 - k * x * y / (far * (far + z)),
            x * z / far**3 + k * x / far,
        ]
        on_z = -3 * x * z * np.array([x, y, z]) / far**5
        return r * np.r_[np.multiply(moved, (1 + nu) / modulus), on_z] / (2 * np.pi)

    angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    rings = integrate.quad_vec(lambda r: sum(by_a_force_along_x(r, t) for t in angles), 0, a)[0]
    expected, ground = rings * 2 * np.pi / len(angles), Structure([Layer(modulus, nu)])
    pushed, plain = (
        layered.solve(ground, Load(pressure=1, radius=a, shear=x), [point])
        for x in ((1, 0), (0, 0))
    )
    assert_close((pushed.displacement - plain.displacement)[0], expected[:3], 1e-7)
    assert (pushed.stress - plain.stress)[0, 2] == pytest.approx(expected[3:], abs=1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_any_stable_road_against_the_state_space_solver(seed):
    rng = np.random.default_rng(seed)
    layers, layer = any_road(rng), rng.integers(3)
    loads = [Load(2e4, 0.7, x=x, y=x / 3, shear=rng.uniform(-0.6, 0.6, 2)) for x in (-150, 170)]
    (x, y), down = rng.uniform(-300, 300, 2), rng.uniform(60, 80)
    z = down + sum(keys["thickness"] for keys in layers[:layer])
    found, peer = layered.solve(road(layers), loads, [(x, y, z)]), StateSpace(layers)
    for ours, expected in zip(
        (found.displacement, found.strain, found.stress),
        peer.response(loads, x, y, layer, down),
        strict=True,
    ):
        assert_close(ours[0], expected, 1e-6)
    critical = layered.critical_responses(road(layers), loads, BURIED, positions=[(x, y)])
    expected = [peer.probe(loads, x, y, probe.response, probe.layer) for probe in BURIED]
    assert critical.values == pytest.approx(expected, rel=3e-6)


@pytest.mark.parametrize("loads", [DUALS, BRAKING], ids=["vertical", "sheared"])
def test_a_frictionless_interface(loads):
    layers = [GRANULAR[0], GRANULAR[1] | {"shear_spring": 0}, GRANULAR[2]]
    found = layered.critical_responses(road(layers), loads, BURIED, positions=[(100, 30)])
    expected = [StateSpace(layers).probe(loads, 100, 30, x.response, x.layer) for x in BURIED]
    assert found.values == pytest.approx(expected, rel=1e-6)


def _all_five(seed):
    return any_road(np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("layers", "loads"),
    [(GRANULAR, DUALS[:1]), (_all_five(1), BRAKING[:1]), (_all_five(4), BRAKING[:1])],
    ids=["defaults follow", "sheared", "sheared, on another road"],
)
def test_derivatives_against_differences_of_the_state_space_solver(layers, loads):
    probes, at = BURIED[:3], (-120, 40)
    found = layered.critical_responses(
        road(layers), loads, probes, positions=[at], derivatives=True
    )
    assert ("anisotropy", 2) in found.derivatives
    for (name, layer), slopes in found.derivatives.items():
        size = layers[layer][name] if not name.startswith("poisson") else 0.3
        sides = []
        for shift in (1e-4 * size, -1e-4 * size):
            moved = [dict(keys) for keys in layers]
            moved[layer][name] += shift
            sides.append([StateSpace(moved).probe(loads, *at, x.response, x.layer) for x in probes])
        change = np.subtract(*sides) / 2e-4
        np.testing.assert_array_less(abs(slopes * size - change), 1e-5 * abs(found.values))


@pytest.mark.parametrize("off", [0, 1e-14, -1e-10, 1e-7, -1e-7, 1e-5, -1e-5])
def test_the_answer_is_smooth_through_isotropy(off):
    """The isotropic kernel and its slopes are independent of the general one."""
    plain = [{k: x for k, x in keys.items() if k != "anisotropy"} for keys in GRANULAR]
    by = [("modulus", 1), ("thickness", 1), ("poisson", 1)]
    expected = layered.critical_responses(road(plain), DUALS, BURIED, derivatives=by)
    plain[1]["anisotropy"] = np.array([1 + off, 0.999, 1.001])
    found = layered.critical_responses(
        road(plain), DUALS, BURIED, derivatives=[*by, ("anisotropy", 1)]
    )
    rise = (found.values[:, 2] - found.values[:, 1]) / 0.002
    assert found.values[:, 0] == pytest.approx(expected.values + off * rise, rel=1e-8)
    assert found.derivatives["anisotropy", 1][:, 0] == pytest.approx(rise, rel=1e-3)
    for name in by:
        assert found.derivatives[name][:, 0] == pytest.approx(expected.derivatives[name], rel=1e-3)


def test_deep_inside_a_wall_is_a_confined_test():
    keys, by = GRANULAR[1] | {"thickness": 5000}, [("anisotropy", 0), ("anisotropy", 1)]
    load, probe = Load(pressure=1, radius=90), Probe("compressive-strain", 1)
    found = layered.critical_responses(
        road([keys, keys], wall_radius=100), load, [probe], derivatives=by
    )
    low, strain, high = (
        0.81 / np.linalg.inv(compliance(**keys | {"anisotropy": x}))[2, 2]
        for x in (1.999, 2, 2.001)
    )
    assert found.values[0] == pytest.approx(strain, rel=1e-7)
    assert sum(found.derivatives.values())[0] == pytest.approx((high - low) / 0.002, rel=1e-5)


def test_a_prepared_solver_takes_the_anisotropic_columns():
    solver, nan = layered.Solver(road(GRANULAR), DUALS, BURIED), np.nan
    section = [
        [3000, 0.4, 120, np.inf, 1, nan, nan],
        [300, 0.35, 250, np.inf, 3, 0.2, nan],
        [60, 0.45, nan, nan, 2, nan, 25],
    ]
    layers = [
        GRANULAR[0],
        GRANULAR[1] | {"anisotropy": 3, "poisson_horizontal": 0.2},
        GRANULAR[2] | {"shear_modulus": 25},
    ]
    peer = StateSpace(layers)
    expected = [max(peer.probe(DUALS, x, 0, p.response, p.layer) for x in (0, 160)) for p in BURIED]
    assert solver(section).values == pytest.approx(expected, rel=1e-6)
    section[2][4] = 0.5
    with pytest.raises(layered.InputError, match="not stable"):
        solver(section)


def test_a_basin_gives_back_the_moduli_of_anisotropic_layers():
    plate, offsets = Load(50e3, radius=150), np.array([0, 200, 300, 450, 600, 900, 1200, 1800])
    points = np.outer(offsets, [1, 0, 0])
    basin = layered.solve(road(GRANULAR), plate, points).displacement[:, 2]
    bounds = {("modulus", 0): (500, 2e4), ("modulus", 1): (30, 3000), ("modulus", 2): (10, 500)}
    found = layered.fit_basins(road(GRANULAR), plate, offsets, basin, bounds)
    assert np.ravel(list(found.values.values())) == pytest.approx([3000, 300, 60], rel=1e-4)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Layer(100, 0.45, anisotropy=0.5), "not stable: with anisotropy 0.5, poisson 0.45"),
        (lambda: Layer(100, 0.4, poisson_horizontal=0.9), "not stable"),
        (lambda: Layer(100, 0.4, anisotropy=[2, 0.1]), r"material\[1\] is not stable"),
        (lambda: Layer(100, 0.4, anisotropy=0), "anisotropy is 0"),
        (lambda: Layer(100, 0.4, shear_modulus=-1), "shear_modulus is -1"),
        (lambda: Load(2e4, 0.7, shear=0.5), r"must be \(x, y\)"),
        (lambda: Load(2e4, 0.7, shear=(0, 50)), "a part of the vertical force"),
        (
            lambda: layered.critical_strains(
                road(GRANULAR, wall_radius=900), Load(2e4, 0.7, shear=(0, 1))
            ),
            "inside a wall",
        ),
        (
            lambda: layered.solve(
                road([GRANULAR[0] | {"shear_spring": 0}, GRANULAR[2]]), BRAKING, [(0, 0, 9)]
            ),
            "frictionless",
        ),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(layered.InputError, match=message):
        attempt()
