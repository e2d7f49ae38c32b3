"""Backcalculation: speed against two peers, a long survey's memory, and what it delivers."""

import argparse
import ctypes
import importlib
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from common import dense_solves, interleaved, peak_megabytes, show
from threadpoolctl import threadpool_limits

import layered
import lrfd
import reliability as rel

PLATE = layered.Load(force=40_000, radius=150)
OFFSETS = np.array([0, 200, 300, 450, 600, 900, 1200, 1500, 1800, 2100.0])
THREE = (200, 300), (3000, 250, 60), ((500, 2e4), (50, 2e3), (15, 500))
FIVE = (
    (150, 200, 300, 500),
    (4000, 500, 200, 100, 60),
    ((500, 2e4), (50, 3e3), (30, 1e3), (20, 500), (15, 500)),
)
COUNT, FOR_PEERS = 2000, 20


def road(moduli, thicknesses) -> layered.Structure:
    pairs = zip(moduli, [*thicknesses, None], strict=True)
    return layered.Structure([layered.Layer(modulus, 0.35, h) for modulus, h in pairs])


def basins(moduli: np.ndarray, thicknesses) -> np.ndarray:
    """With 2% of noise."""
    sensors = [layered.LoadCase([PLATE], [(offset, 0)]) for offset in OFFSETS]
    found = layered.critical_responses(
        road(moduli.T, thicknesses), sensors, [layered.Probe("deflection")]
    )
    return found.values[0] * np.random.default_rng(1).normal(1, 0.02, found.values[0].shape)


def scattered(kind, count: int) -> np.ndarray:
    thicknesses, usual, _ = kind
    return basins(
        usual * np.random.default_rng(0).lognormal(0, 0.3, (count, len(usual))), thicknesses
    )


def ours(kind) -> Callable[[], object]:
    bounds = {("modulus", i): ends for i, ends in enumerate(kind[2])}
    given = road(kind[1], kind[0]), PLATE, OFFSETS, scattered(kind, COUNT), bounds
    return partial(layered.fit_basins, *given, workers=1)


def openpave(library: Path) -> Callable[[], object]:
    """The library exports backcalculate(layers, h, nu, force, radius, sensors, r, d, moduli)."""
    fit, array, real = (
        ctypes.CDLL(str(library)).backcalculate,
        np.ctypeslib.ndpointer(float),
        ctypes.c_double,
    )
    fit.argtypes = [ctypes.c_int, array, array, real, real, ctypes.c_int, array, array, array]
    given = (
        3,
        np.array([*THREE[0], 0.0]),
        np.full(3, 0.35),
        PLATE.force,
        PLATE.radius,
        len(OFFSETS),
        OFFSETS,
    )
    measured = scattered(THREE, FOR_PEERS)
    return lambda: [fit(*given, basin, np.empty(3)) for basin in measured]


def wuwan(folder: Path) -> Callable[[], object]:
    sys.path.append(str(folder))
    fit = importlib.import_module("WuWan_pavement_inverse").BackCalculation
    section, prior = np.zeros((FOR_PEERS, 11, 8)), np.zeros((11, 7))
    section[:, 2:7, 2], section[:, 2:6, 3], prior[2:7, 1:3] = 0.35, FIVE[0], FIVE[2]
    section[:, 10, 1], section[:, 10, 3] = PLATE.pressure, PLATE.radius
    section[:, 1:, 6], section[:, 1:, 7] = OFFSETS, 1000 * scattered(FIVE, FOR_PEERS)
    return lambda: [fit(one.copy(), prior).final_moduli for one in section]


def survey(measured: np.ndarray, thicknesses, bounds, **parts) -> lrfd.Study:
    names = ("asphalt", "base", "subgrade")
    layers = [
        lrfd.Layer(x, poisson=0.35, thickness=h)
        for x, h in zip(names, [*thicknesses, None], strict=True)
    ]
    overlay = lrfd.Layer("overlay", new=True, modulus=3000, poisson=0.35, thickness=100)
    found = lrfd.Basins(measured, offsets=OFFSETS, load=PLATE.force, plate_radius=PLATE.radius)
    axle = lrfd.Axle(load=80e3, pressure=0.7, wheels="dual", spacing=330)
    fwd = lrfd.Survey(found, dict(zip(names, bounds, strict=True)))
    return lrfd.Study(layers=[overlay, *layers], axle=axle, fwd=fwd, **parts)


def speed(peers: argparse.Namespace) -> None:
    whole = survey(scattered(THREE, COUNT), THREE[0], THREE[2])
    tasks = {"baseline": (dense_solves(), 1000), "three": (ours(THREE), 1), "five": (ours(FIVE), 1)}
    tasks["posterior"] = partial(lrfd.backcalculate, whole, workers=1), 1
    tasks |= {"OpenPave": (openpave(peers.openpave), 1)} if peers.openpave else {}
    tasks |= {"WuWan": (wuwan(peers.wuwan), 1)} if peers.wuwan else {}
    taken = interleaved(tasks, rounds=5)
    show("dense baseline", f"{taken['baseline'] * 1e6:.1f} µs")
    for name, what in (
        ("three", "a fit of three layers"),
        ("five", "a fit of five"),
        ("posterior", "three, with the posterior"),
    ):
        each = taken[name] / COUNT
        show(what, f"{each * 1e6:.0f} µs, {each / taken['baseline']:.1f} baselines")
    for peer, name in (("OpenPave", "three"), ("WuWan", "five")):
        if theirs := taken.get(peer, 0) / FOR_PEERS:
            show(
                f"{name} against {peer}, {theirs * 1e3:.1f} ms",
                f"{theirs * COUNT / taken[name]:.1f} times faster",
            )


def memory() -> None:
    code = (
        f"import sys; sys.path.append({str(Path(__file__).parent)!r}); import surveys as s; "
        "s.lrfd.backcalculate(s.survey(s.scattered(s.THREE, 100_000), s.THREE[0], s.THREE[2]))"
    )
    show("100,000 stations", f"{peak_megabytes(code):.0f} MB")


def delivery(thicknesses: tuple[float, float], cov: float) -> None:
    """Roads drawn from the prior, so that exact intervals and designs would both give 90%."""
    random, bounds = np.random.default_rng(2), ((1000, 1e4), (80, 800), (25, 200))
    moduli = np.exp(random.uniform(*np.log(bounds).T, (COUNT, 3)))
    given = [rel.Lognormal(h, cov=cov) for h in thicknesses]
    built = [x.from_standard(random.standard_normal(COUNT)) for x in given]
    error = rel.Lognormal(median=1, cov=0.3)
    parts = {
        "traffic": lrfd.Traffic(esals=3e7),
        "fatigue": lrfd.FailureMode("asphalt-institute", layer="asphalt", error=error),
        "target": lrfd.Target(reliability=0.9),
        "design": lrfd.Sizing("overlay", max=700),
    }
    result = lrfd.backcalculate(survey(basins(moduli, built), given, bounds, **parts))
    found = result.by_layer()
    held = (found["low"] <= moduli.ravel()) & (moduli.ravel() <= found["high"])
    overlay, *old = result.study.layers
    columns = {"overlay.thickness": lrfd.design(result.study).to_frame()["thickness"]}
    columns |= {f"{x.name}.modulus": column for x, column in zip(old, moduli.T, strict=True)}
    columns |= {f"{x.name}.thickness": column for x, column in zip(old, built, strict=False)}
    known = [replace(x, modulus=100, thickness=x.thickness and 100) for x in old]
    true = replace(result.study, layers=[overlay, *known], sections=lrfd.Sections(columns))
    shares = ", ".join(f"{x:.1%}" for x in held.to_numpy().reshape(-1, 3).mean(axis=0))
    needed = columns["overlay.thickness"] > parts["design"].min  # the others are too strong
    delivered = lrfd.assess(true).to_frame()["reliability"][needed].mean()
    show(
        f"{thicknesses} mm, COV {cov}", f"intervals hold {shares}; overlays deliver {delivered:.1%}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--openpave", type=Path, help="a shared library around its backcalculation")
    parser.add_argument("--wuwan", type=Path, help="the folder of its compiled module")
    threadpool_limits(1)
    speed(parser.parse_args())
    for layers, scatter in (
        ((150, 300), 0.1),
        ((50, 300), 0.0),
        ((50, 300), 0.1),
        ((300, 150), 0.0),
    ):
        delivery(layers, scatter)
    memory()
