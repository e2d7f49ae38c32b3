"""Stress-dependent layers: the laws, the slices and the mesh."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import layered
from layered import Layer, Load, Probe, StressLaw, Structure
from layered.nonlinear.slices import _under_wheel
from tests.stress_dependent import SECTIONS

PA, PSI = 0.101325, 0.00689476
WHEEL = Load(force=40_000, pressure=0.7)
DUALS = layered.dual_wheels(force=20_000, pressure=0.7, spacing=330)
STRAINS = [Probe("tensile-strain", 0), Probe("compressive-strain", 2)]
BOUNDS = {
    "bonded": ({}, np.inf),
    "frictionless": ({}, 0),
    "a spring": ({}, 2),
    "a rigid base": ({"rigid_base": True}, np.inf),
    "a wall": ({"rigid_base": True, "wall_radius": 1500}, np.inf),
}


def road(base, soil=60.0, asphalt=80.0, kind="bonded"):
    bounds, spring = BOUNDS[kind]
    depth = 1500 if bounds else None
    layers = [Layer(3000, 0.35, asphalt, spring), Layer(base, 0.35, 300), Layer(soil, 0.45, depth)]
    return Structure(layers, **bounds)


def test_a_layer_never_loses_its_law_in_silence():
    law = StressLaw("mepdg", 1500, 0.66, -0.19)
    layer = pickle.loads(pickle.dumps(Layer(law, 0.35, 300)))
    assert replace(layer, thickness=200).law == law
    linear = replace(layer, modulus=200)
    assert (linear.law, linear.modulus) == (None, 200)
    with pytest.raises(TypeError, match="law"):
        Layer(200, 0.35, 300, law=law)


def test_the_laws_follow_their_equations():
    stresses = [0.14, 0.035, 0.035]
    shear = np.sqrt(2) / 3 * 0.105
    mepdg = 1500 * PA * (0.21 / PA) ** 0.66 * (shear / PA + 1) ** -0.19
    assert StressLaw("mepdg", 1500, 0.66, -0.19).modulus(stresses) == pytest.approx(mepdg)
    k_theta = StressLaw("k-theta", 7000, 0.45, unit=PSI)
    assert k_theta.modulus(stresses) == pytest.approx(7000 * (0.21 / PSI) ** 0.45 * PSI)
    assert k_theta.modulus([0.21, -1, -2]) == pytest.approx(k_theta.modulus(stresses))
    clay = StressLaw("bilinear", 7700, 6.2, 1100, 180, unit=PSI)
    found = clay.modulus(PSI * np.array([[5, 2, 2], [12, 2, 2], [100, 2, 2]]))
    assert found == pytest.approx([(7700 + 1100 * 3.2) * PSI, (7700 - 180 * 3.8) * PSI, 10])


@pytest.mark.parametrize(("layers", "force", "pressure", "tensile", "compressive"), SECTIONS)
def test_the_mesh_meets_an_independent_one(layers, force, pressure, tensile, compressive):
    built = [
        Layer(StressLaw("mepdg", *k) if isinstance(k, tuple) else k, nu, h) for h, nu, k in layers
    ]
    mesh = layered.solve_mesh(Structure(built), Load(force=force, pressure=pressure), fineness=2)
    assert [mesh.response(x) for x in STRAINS] == pytest.approx([tensile, compressive], rel=0.0035)


@pytest.mark.parametrize("kind", BOUNDS)
def test_with_no_exponents_both_solvers_give_the_linear_answer(kind):
    probes = [*STRAINS, Probe("tensile-stress", 1), Probe("compressive-stress", 1)]
    probes.append(Probe("deflection"))
    flat = road(StressLaw("mepdg", 250 / PA, 0, 0), StressLaw("k-theta", 60, 0), kind=kind)
    exact = layered.critical_responses(road(250, kind=kind), WHEEL, probes).values
    assert layered.solve_slices(flat, WHEEL, probes).values == pytest.approx(exact, rel=1e-6)
    mesh = layered.solve_mesh(road(250, kind=kind), WHEEL)
    assert [mesh.response(x) for x in probes] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("kind", BOUNDS)
def test_each_slice_has_the_modulus_of_the_stress_at_its_middle(kind):
    laws = StressLaw("mepdg", 1200, 0.6, -0.3, k0=0.8), StressLaw("bilinear", 50, 0.04, 1100, 180)
    loads = [WHEEL] if kind == "a wall" else DUALS
    found = layered.solve_slices(road(*laws, kind=kind), loads, STRAINS)
    depths = (found.tops[1:-1] + found.tops[2:]) / 2
    points = [(loads[0].x, 0, z) for z in depths]
    stresses = layered.solve(found.structure(), loads, points).stress
    for z, stress, layer, modulus in zip(
        depths, stresses, found.layer[1:], found.moduli[1:], strict=False
    ):
        law = laws[layer - 1]
        total = 21e-6 * z * np.array([law.k0, law.k0, 1]) - np.diag(stress)
        assert modulus == pytest.approx(law.modulus(total), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_derivatives_are_those_of_the_converged_state(seed):
    random = np.random.default_rng(seed)
    like = road(StressLaw("mepdg", 1, 1, 1), StressLaw("bilinear", 1, 1, 1, 1), kind="a spring")
    section = np.array(
        [
            [3000, 0.35, 90, 5, 0, 0, 0, 0],
            [0, 0.35, 300, np.inf, 1200, 0.6, -0.3, 0],
            [0, 0.4, 0, 0, 60, 0.04, 1100, 180],
        ]
    ) * random.uniform(0.8, 1.2, (3, 8))
    solve = layered.SliceSolver(like, DUALS, STRAINS, derivatives=True)
    found = solve(section)
    names = ["modulus", "poisson", "thickness", "shear_spring", "k1", "k2", "k3", "k4"]
    assert len(found.derivatives) == 14
    for (name, layer), slope in found.derivatives.items():
        step = np.zeros_like(section)
        step[layer, names.index(name)] = size = 1e-4 * section[layer, names.index(name)]
        up, down = solve([section + step, section - step]).values.T
        assert slope * size == pytest.approx((up - down) / 2, rel=1e-3, abs=1e-13)


def test_each_load_and_section_has_its_own_moduli():
    k1, forces = np.array([800.0, 1600.0]), (20_000, 60_000)
    cases = [layered.LoadCase([replace(WHEEL, force=x, radius=None)]) for x in forces]
    batch = layered.solve_slices(road(StressLaw("mepdg", k1, 0.6, 0)), cases, STRAINS)
    for i, j in np.ndindex(2, 2):
        alone = layered.solve_slices(
            road(StressLaw("mepdg", k1[i], 0.6, 0)), cases[j].loads, STRAINS
        )
        assert batch.values[:, i, j] == pytest.approx(alone.values, rel=1e-6)
    assert np.all(batch.moduli[:, 1, 1] > batch.moduli[:, 0, 1])


def test_the_mesh_settles_where_a_base_is_in_tension():
    base, soil = StressLaw("mepdg", 1690, 0.86, -0.08), StressLaw("mepdg", 470, 0.16, -3.1)
    layers = [Layer(1770, 0.35, 95), Layer(base, 0.3, 150), Layer(soil, 0.36)]
    coarse, fine = (layered.solve_mesh(Structure(layers), WHEEL, fineness=n) for n in (1, 2))
    assert coarse.response(STRAINS[1]) == pytest.approx(fine.response(STRAINS[1]), rel=0.02)


def test_moduli_that_run_away_are_never_a_number():
    wild = road(StressLaw("mepdg", 1500, np.array([0.6, 12.0]), 8.0 * np.array([0, 1])), asphalt=30)
    with pytest.raises(layered.ConvergenceError, match=r"do not settle at \[1\]"):
        layered.solve_slices(wild, WHEEL, STRAINS)
    with pytest.raises(layered.ConvergenceError):
        layered.solve_mesh(road(StressLaw("mepdg", 1500, 12, 8), asphalt=30), WHEEL, fineness=1)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: StressLaw("mepdg", 1500, 0.6), "k3 is missing"),
        (lambda: StressLaw("k-theta", -1, 0.6), "k1 is -1"),
        (lambda: Layer(100, 0.3, unit_weight=21), "21 kN/m³ is 21e-6"),
        (lambda: layered.critical_strains(road(StressLaw("k-theta", 9, 1)), WHEEL), "solve_slices"),
        (lambda: layered.solve(road(StressLaw("k-theta", 9, 1)), WHEEL, [0, 0, 0]), "solve_slices"),
        (lambda: layered.solve_mesh(road(200), DUALS), "takes one Load"),
        (lambda: layered.solve_mesh(road([200, 300]), WHEEL), "takes one section"),
    ],
)
def test_bad_input_is_named(call, said):
    with pytest.raises(layered.InputError, match=said):
        call()


def test_the_plot_of_the_moduli_spans_the_base():
    from matplotlib.figure import Figure

    mesh = layered.solve_mesh(road(StressLaw("mepdg", 1500, 0.66, 0)), WHEEL, fineness=1)
    ax = layered.plots.moduli(mesh, units="us", ax=Figure().add_subplot())
    bar = ax.figure.axes[-1]
    assert bar.get_ylabel() == "modulus (psi)"
    stiffest = mesh.moduli[(mesh.z > 80) & (mesh.z < 380)].max()
    assert bar.get_ylim()[1] == pytest.approx(stiffest / PSI, rel=0.01)


def test_the_first_of_equally_central_wheels_sets_the_moduli():
    for shift in 10.1 * np.arange(50):
        pair = [Load(2e4, 0.7, x=shift - 160.05), Load(2e4, 0.5, x=shift + 160.05)]
        assert _under_wheel(layered.LoadCase(pair)).positions == ((pair[0].x, 0),)
