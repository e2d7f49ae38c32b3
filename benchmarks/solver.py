"""The layered solver against the dense baseline and OpenPave, and how it scales."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    DUALS,
    POISSON,
    OpenPave,
    dense_solves,
    interleaved,
    peak_megabytes,
    scattered,
    show,
    start,
)

import layered
import lrfd

COUNT = 200_000
BRAKING = [replace(wheel, shear=(0, 0.5)) for wheel in DUALS]
THICKNESS, MODULUS = (200.0, 300.0), (3000.0, 250.0, 60.0)


def one_section() -> layered.Structure:
    return layered.Structure(list(map(layered.Layer, MODULUS, POISSON, (*THICKNESS, None))))


def batch(
    count: int,
    layers: int = 3,
    workers: int = 1,
    anisotropy: float = 1,
    loads: Any = DUALS,
    **options: Any,
) -> Callable[[], object]:
    top, *below = scattered(count, layers).layers
    sections = layered.Structure([top, *(replace(x, anisotropy=anisotropy) for x in below)])
    return lambda: layered.critical_strains(sections, loads, workers=workers, **options)


def critical_strains(openpave: Path | None) -> None:
    tasks = {
        "baseline": (dense_solves(), 1000),
        "one core": (batch(COUNT), 1),
        "loose": (batch(COUNT, tolerance=1e-4), 1),
        "two cores": (batch(COUNT, workers=2), 1),
        "more sections": (batch(10 * COUNT), 1),
        "more sections, two cores": (batch(10 * COUNT, workers=2), 1),
        "more layers": (batch(COUNT // 10, layers=30), 1),
        "derivatives": (batch(COUNT // 10, derivatives=True), 1),
        "anisotropic": (batch(COUNT // 2, anisotropy=2), 1),
        "its derivatives": (batch(COUNT // 10, anisotropy=2, derivatives=True), 1),
        "braking": (batch(COUNT // 20, loads=BRAKING, positions="peak"), 1),
        "ten layers": (batch(COUNT // 10, layers=10), 1),
        "their derivatives": (batch(COUNT // 10, layers=10, derivatives=True), 1),
        "unbatched": (lambda: layered.critical_strains(one_section(), DUALS), 500),
        "peaks": (batch(COUNT // 2, positions="peak"), 1),
        "peak": (lambda: layered.critical_strains(one_section(), DUALS, positions="peak"), 200),
    }
    if openpave:
        points = np.array([(x, 0, z) for z in (200, 500) for x in (0, 160)])
        peer = OpenPave(openpave, DUALS, points)
        peer.layer[:] = 1, 1, 3, 3
        tasks["peer"] = (lambda: peer.solve(THICKNESS, MODULUS), 2000)
    taken = interleaved(tasks)
    baseline, whole, ours = taken["baseline"], taken["one core"], taken["one core"] / COUNT
    show("dense baseline", f"{baseline * 1e6:.1f} µs")
    show("critical strains, one core", f"{ours * 1e6:.2f} µs a section")
    show("  against the dense baseline", f"{baseline / ours:.0f} times faster")
    if openpave:
        theirs, exact = taken["peer"], layered.critical_strains(one_section(), DUALS)
        error = peer.results[:2, peer.STRAIN_YY].max() / exact.tensile - 1
        show(f"  against OpenPave, {theirs * 1e6:.0f} µs", f"{theirs / ours:.0f} times faster")
        show(
            "  the same, at a tolerance of 1e-4",
            f"{theirs * COUNT / taken['loose']:.0f} times faster",
        )
        show("  OpenPave's tensile strain differs by", f"{error:.0e}")
    for count, gain in (
        (COUNT, whole / taken["two cores"]),
        (10 * COUNT, taken["more sections"] / taken["more sections, two cores"]),
    ):
        show(f"  second core, {count:,} sections", f"{gain:.2f} times faster")
    for name, ratio in {
        "at a tolerance of 1e-4": taken["loose"] / whole,
        "ten times the sections": taken["more sections"] / whole,
        "ten times the layers (3 to 30)": 10 * taken["more layers"] / whole,
        "at the true peaks": 2 * taken["peaks"] / whole,
        "with all 8 derivatives": 10 * taken["derivatives"] / whole,
        "with all 29 of ten layers": taken["their derivatives"] / taken["ten layers"],
        "with two anisotropic layers": 2 * taken["anisotropic"] / whole,
        "  and all 10 derivatives, against that": 5
        * taken["its derivatives"]
        / taken["anisotropic"],
        "at the true peaks, under braking": 20 * taken["braking"] / whole,
    }.items():
        show(f"  {name}", f"{ratio:.2f} times the time")
    for name, title in (("unbatched", "one unbatched call"), ("peak", "one search for the peak")):
        show(title, f"{taken[name] * 1e6:.0f} µs, {taken[name] / baseline:.2f} baselines")


def contour_grid(name: str, axes: tuple[np.ndarray, ...], openpave: Path | None) -> None:
    points = np.stack(axes, -1).reshape(-1, 3)
    tasks = {"ours": (lambda: layered.solve(one_section(), DUALS, points, workers=1), 3)}
    if openpave:
        peer = OpenPave(openpave, DUALS, points)
        tasks["peer"] = (lambda: peer.solve(THICKNESS, MODULUS), 1)
    taken = interleaved(tasks, rounds=7)
    show(f"100 x 100 grid, {name}", f"{taken['ours'] * 1e3:.1f} ms")
    if openpave:
        ratio = taken["peer"] / taken["ours"]
        show(f"  against OpenPave, {taken['peer'] * 1e3:.0f} ms", f"{ratio:.0f} times faster")


def moving_load() -> None:
    asphalt = layered.Prony(60, [7000, 6000, 3000, 900, 200], [0.001, 0.01, 0.1, 1, 10])
    curve = lrfd.MasterCurve(
        max_modulus=22e3, min_modulus=30, beta=-1, gamma=-0.5, activation_energy=2e5
    )
    tasks, (top, *below) = {"baseline": (dense_solves(), 500)}, one_section().layers
    for name, series, depth in (
        ("five terms", asphalt, 200),
        ("a master curve", curve.prony(20), 200),
        ("the same, at the surface", curve.prony(20), 0),
    ):
        road = layered.Structure([replace(top, modulus=series), *below])
        gauge = [(0, y, depth) for y in np.linspace(-2000, 2000, 200)]
        wheel = layered.Load(pressure=0.7, radius=150)
        tasks[name] = (partial(layered.moving, road, wheel, gauge, speed=20_000, workers=1), 1)
    taken = interleaved(tasks)
    baseline = taken.pop("baseline")
    for name, took in taken.items():
        show(
            f"200 instants of a moving load, {name}",
            f"{took * 1e3:.0f} ms, {took / baseline:.0f} baselines",
        )


def first_run() -> None:
    code = (
        "import layered, solver\n"
        "asked = dict(positions='peak', derivatives=True)\n"
        "layered.critical_strains(solver.one_section(), solver.DUALS, **asked)\n"
        "layered.solve(solver.one_section(), solver.DUALS, [(0, 0, 0)])"
    )
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first run, compiling the isotropic kernels", "later runs, from the cache"):
            began = os.times().elapsed
            subprocess.run(
                [sys.executable, "-c", code],
                cwd=Path(__file__).parent,
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                check=True,
            )
            show(name, f"{os.times().elapsed - began:.1f} s")


if __name__ == "__main__":
    library = start(__doc__).openpave
    critical_strains(library)
    moving_load()
    across, other = np.meshgrid(np.linspace(-600, 600, 100), np.linspace(0, 1000, 100))
    contour_grid("cross-section", (across, 0 * across, other), library)
    contour_grid("plan", (across, other - 500, 0 * across + 199), library)
    code = "import common, layered; layered.critical_strains(common.scattered(10**7), common.DUALS)"
    show("ten million sections, with their inputs", f"{peak_megabytes(code):.0f} MB")
    first_run()
