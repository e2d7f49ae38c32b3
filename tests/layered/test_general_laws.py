"""Stress-dependent layers that are cross-anisotropic too, and those under shear."""

from dataclasses import replace

import numpy as np
import pytest

import layered
from layered import Load, Probe, StressLaw
from tests.layered.test_general import BRAKING, BURIED, GRANULAR, road
from tests.state_space import StateSpace

WHEEL = Load(40_000, 0.7)
LAW = {"k1": 1200.0, "k2": 0.55, "k3": -0.2}
BY = [
    ("anisotropy", 1),
    ("poisson_horizontal", 1),
    ("k2", 1),
    ("thickness", 1),
    ("shear_modulus", 2),
]


def with_law(**changes):
    keys = GRANULAR[1] | LAW | changes
    law = StressLaw("mepdg", *(keys.pop(name) for name in LAW))
    return [GRANULAR[0], keys | {"modulus": law}, GRANULAR[2]]


def as_keys(structure):
    return [
        {
            "modulus": x.modulus,
            "poisson": x.poisson,
            "thickness": x.thickness,
            "anisotropy": x.anisotropy,
        }
        for x in structure.layers
    ]


def test_each_slice_has_the_modulus_of_its_stress_by_the_state_space_solver():
    structure = road(with_law())
    found = layered.solve_slices(structure, WHEEL, BURIED[:1])
    peer = StateSpace(as_keys(found.structure()))
    for i in np.flatnonzero(found.layer == 1):
        half = (found.tops[i + 1] - found.tops[i]) / 2
        at_rest = 21e-6 * (found.tops[i] + half) * np.array([0.6, 0.6, 1])
        pressed = at_rest - np.diag(peer.response([WHEEL], 0, 0, i, half)[2])
        assert found.moduli[i] == pytest.approx(structure.layers[1].law.modulus(pressed), rel=1e-6)
    assert found.values[0] == pytest.approx(
        peer.probe([WHEEL], 0, 0, "tensile-strain", 0), rel=1e-6
    )


def test_derivatives_against_central_differences():
    found = layered.solve_slices(road(with_law()), BRAKING, BURIED, derivatives=BY)
    central = {"poisson_horizontal": 0.35, "shear_modulus": 60 / 2.9} | GRANULAR[1] | LAW
    for name, layer in BY:
        step, sides = 1e-4 * central[name], []
        for value in (central[name] + step, central[name] - step):
            layers = with_law(**{name: value}) if layer == 1 else with_law()
            layers[2] = layers[2] | ({name: value} if layer == 2 else {})
            sides.append(layered.solve_slices(road(layers), BRAKING, BURIED).values)
        missed = found.derivatives[name, layer] * step - np.subtract(*sides) / 2
        np.testing.assert_array_less(abs(missed), 3e-9 * abs(found.values))


def test_shear_acts_on_the_moduli_that_the_pressure_gives():
    structure, pushed = road(with_law(anisotropy=1)), replace(WHEEL, shear=(0, 0.5))
    plain, found = (
        layered.solve_slices(structure, x, BURIED[:1], positions=[(0, -60)])
        for x in (WHEEL, pushed)
    )
    expected = StateSpace(as_keys(plain.structure())).probe([pushed], 0, -60, "tensile-strain", 0)
    assert found.values[0] == pytest.approx(expected, rel=1e-6)


def test_a_prepared_solver_takes_the_anisotropic_columns_last():
    nan, inf = np.nan, np.inf
    section = [
        [3000, 0.4, 120, inf, 0, 0, 0, 0, 1, nan, nan],
        [nan, 0.35, 250, inf, *LAW.values(), 0, 3, nan, nan],
        [60, 0.45, nan, inf, 0, 0, 0, 0, 2, nan, nan],
    ]
    found = layered.SliceSolver(road(with_law()), WHEEL, BURIED)(section)
    expected = layered.solve_slices(road(with_law(anisotropy=3)), WHEEL, BURIED)
    assert found.values == pytest.approx(expected.values)


def test_the_mesh_on_linear_anisotropic_layers():
    layers = [
        GRANULAR[0],
        GRANULAR[1] | {"shear_modulus": 70, "poisson_horizontal": 0.2},
        GRANULAR[2],
    ]
    mesh = layered.solve_mesh(road(layers), WHEEL)
    for probe in BURIED:
        expected = StateSpace(layers).probe([WHEEL], 0, 0, probe.response, probe.layer)
        assert mesh.response(probe) == pytest.approx(expected, rel=0.01)


def test_refusals():
    with pytest.raises(layered.InputError, match="depends on the stress"):
        road(with_law(shear_modulus=100))
    with pytest.raises(layered.InputError, match="takes only pressure"):
        layered.solve_mesh(road(GRANULAR), BRAKING[0])
    viscous = [GRANULAR[0] | {"modulus": layered.Prony(60, [7000], [0.01])}, *with_law()[1:]]
    with pytest.raises(layered.InputError, match="use moving"):
        layered.solve_slices(road(viscous), WHEEL, [Probe("deflection")])
