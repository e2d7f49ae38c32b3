"""The reverse sweep, against a complex step through the forward one."""

import numba
import numpy as np
import pytest

import layered
from layered import Probe
from layered.kernels import adjoint, isotropic
from tests.layered.sections import DUALS, anywhere, build, ordinary


@numba.njit(error_model="numpy")
def stepped_kernels(m, section, probes, out):
    work, interfaces = (
        np.empty(len(section) * isotropic.BELOW, np.complex128),
        np.empty((len(section), 6), np.complex128),
    )
    isotropic.probe_kernels(m, section, probes, interfaces, work, out)


def by_complex_step(members, sections, probes, rule, located, values, where, inputs, out):
    """Takes the place of `adjoint.sweep_derivatives`."""
    m, weights, *_ = rule
    kernels, resolved = np.zeros((len(probes), 2, len(m)), complex), None
    if not located:
        room = np.empty((1, *kernels.shape))
        resolved = isotropic.sweep_probes(members, sections, probes, rule, room, values, where)
    for s in members:
        for n, (layer, which) in enumerate(inputs):
            stepped = sections[s].astype(complex)
            stepped[layer, which] += 1j * isotropic.STEP
            stepped_kernels(m, stepped, probes, kernels)
            for p, (response, _) in enumerate(probes):
                there = weights[where[p, s]]
                value = there[:, 3 if response == isotropic.DEFLECTION else 0] @ kernels[p, 0]
                if response in (
                    isotropic.TENSILE_STRAIN,
                    isotropic.TENSILE_STRESS,
                    isotropic.SURFACE_STRAIN,
                ):
                    radius = there[:, 1:3] @ kernels[p, int(response == isotropic.TENSILE_STRESS)]
                    value += np.sqrt(np.sum(radius**2, axis=1))
                out[n, p, s] = value.imag / isotropic.STEP
    return resolved


def every_probe(section):
    layers, finite = range(len(section["modulus"])), range(len(section["thickness"]))
    at_top = ("compressive-strain", "compressive-stress", "deflection")
    return [
        Probe("surface-strain"),
        *(Probe("tensile-strain", i) for i in layers[:-1]),  # on a rigid base it is only noise
        *(Probe("tensile-stress", i) for i in finite),
        *(Probe(name, i) for name in at_top for i in layers),
    ]


def worst_difference(section, monkeypatch, **options):
    """Of the change for a relative change of each input, over the largest such change."""
    loads = [layered.LoadCase(DUALS), layered.LoadCase(DUALS, [(90, 210)])]
    structure = build(**section)
    arguments = structure, loads, every_probe(section)
    found = layered.critical_responses(*arguments, derivatives=True, **options)
    with monkeypatch.context() as patch:
        patch.setattr(adjoint, "sweep_derivatives", by_complex_step)
        expected = layered.critical_responses(*arguments, derivatives=True, **options)
    sizes = [
        1 if name == "poisson" else getattr(structure.layers[i], name)
        for name, i in found.derivatives
    ]
    ours, theirs = (
        np.array([size * slope for size, slope in zip(sizes, x.derivatives.values(), strict=True)])
        for x in (found, expected)
    )
    scale = np.maximum(np.abs(theirs).max(axis=0), np.abs(found.values)).max(axis=1, keepdims=True)
    return np.max(np.abs(ours - theirs) / (scale + 1e-300))


@pytest.mark.parametrize("seed", range(12))
def test_ordinary_sections_with_every_interface_and_base(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    section = ordinary(rng)
    section["spring"] = rng.choice([np.inf, np.inf, 0, 0.5, 40], 5).tolist()
    section["thickness"] += [1500] * (seed % 3 == 0)
    positions = "peak" if seed % 2 else None
    assert worst_difference(section, monkeypatch, positions=positions) < 1e-9


@pytest.mark.filterwarnings("ignore::layered.AccuracyWarning")
@pytest.mark.parametrize("seed", range(12))
def test_the_whole_supported_range(seed, monkeypatch):
    assert worst_difference(anywhere(np.random.default_rng(seed)), monkeypatch) < 1e-6
