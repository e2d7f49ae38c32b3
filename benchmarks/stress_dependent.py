"""Stress-dependent layers: the slices, the mesh, and a design that uses both."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from common import dense_solves, interleaved, show, start

import layered
import lrfd

SECTIONS = 2000
PROBES = [layered.Probe("tensile-strain", 0), layered.Probe("compressive-strain", 2)]
WHEEL = layered.Load(force=40_000, pressure=0.7)


def road(scatter: np.ndarray) -> layered.Structure:
    modulus, asphalt, k1, base, subgrade = (np.array([3000, 110, 1500, 350, 80]) * scatter).T
    law = layered.StressLaw("mepdg", k1, 0.66, -0.19)
    layers = (modulus, 0.35, asphalt), (law, 0.35, base), (subgrade, 0.42)
    return layered.Structure([layered.Layer(*layer) for layer in layers])


if __name__ == "__main__":
    start(__doc__)
    one, many = road(np.ones(5)), road(np.random.default_rng(0).lognormal(0, 0.15, (SECTIONS, 5)))
    slices = partial(layered.solve_slices, many, WHEEL, PROBES, workers=1)
    example = Path(lrfd.__file__).parent / "examples" / "granular.toml"
    # A process of its own, so that it starts with no meshes.
    design = [sys.executable, "-m", "lrfd", "design", str(example), "--method", "form"]
    taken = interleaved(
        {
            "baseline": (dense_solves(), 2000),
            "slices": (slices, 1),
            "slices, with every derivative": (partial(slices, derivatives=True), 1),
            "solve_mesh": (partial(layered.solve_mesh, one, WHEEL), 1),
            "mesh_correction": (partial(layered.mesh_correction, one, WHEEL, PROBES), 5),
            "lrfd design, by FORM": (partial(subprocess.check_output, design), 1),
        },
        rounds=3,
    )
    baseline = taken.pop("baseline")
    show("dense baseline", f"{baseline * 1e6:.1f} µs")
    for name, took in taken.items():
        took /= SECTIONS if name.startswith("slices") else 1
        show(name, f"{took:.3g} s, {took / baseline:,.2f} baselines")
