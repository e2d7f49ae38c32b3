"""Moduli that are fitted to real drops at one load, and the basins that they predict at another.

The drops are those of `test/test_backcalc.cpp` in openpave/src. Each row has eight deflections in
mm, three thicknesses in mm and the plate's pressure in kPa. Rows with equal thicknesses are of one
place. The moduli are fitted at 27 kN, and the basins are predicted at 55 kN.
"""

import argparse
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import show

import layered
import lrfd
from lrfd.models.survey import log_modulus_for_unit_k1

OFFSETS = np.array([0, 210, 315, 475, 630, 925, 1535, 1985.0])
RADIUS, PRESSURES = 150.0, [0, 470, 670, np.inf]  # kPa, between which each level lies
FIT = {"asphalt": (500, 30_000), "base": (30, 1500), "subbase": (30, 1500), "subgrade": (15, 500)}
MATERIALS, POISSONS = ("asphalt", "granular", "granular", "soil"), (0.4, 0.35, 0.35, 0.35)
LOW, HIGH = 0, 2


def places(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The thicknesses, the forces and the basins of those that have all three levels."""
    table = path.read_text().partition("data[LINES][DEFLS+4]")[2].partition("/*")[0]
    rows = [x.split(",") for x in re.findall(r"\{([\d., ]+)\}", table)]
    drops = pd.DataFrame(np.array(rows, float), columns=[*OFFSETS, "h1", "h2", "h3", "pressure"])
    level = pd.cut(drops["pressure"], PRESSURES, labels=False).rename("level")
    means = drops.groupby(["h1", "h2", "h3", level]).mean().unstack().dropna()
    forces = means["pressure"].to_numpy() * np.pi * RADIUS**2 / 1000
    basins = np.stack([means[x].to_numpy() for x in OFFSETS], axis=-1)
    return np.array(means.index.tolist()), forces, basins


def fitted(thicknesses, forces, basins, law=None, seed=0, **survey) -> pd.DataFrame:
    layers = [
        lrfd.Layer(name, material=material, poisson=poisson, thickness=200)
        for name, material, poisson in zip(FIT, MATERIALS, POISSONS, strict=True)
    ]
    layers[1], layers[-1] = replace(layers[1], modulus=law), replace(layers[-1], thickness=None)
    columns = {f"{name}.thickness": x for name, x in zip(FIT, thicknesses.T, strict=False)}
    measured = lrfd.Basins(
        basins, offsets=OFFSETS, load=forces, plate_radius=RADIUS, stations=lrfd.Sections(columns)
    )
    axle = lrfd.Axle(load=80e3, pressure=0.7)
    study = lrfd.Study(layers=layers, axle=axle, fwd=lrfd.Survey(measured, FIT, **survey))
    return lrfd.backcalculate(study, seed=seed).to_frame()


def predicted(moduli: dict[str, float], k2: float | None, thicknesses, force) -> np.ndarray:
    if k2 is not None:
        unit = lrfd.StressLaw("mepdg", 1000, k2, 0)
        base = lrfd.Layer("base", modulus=unit, poisson=0.35, thickness=200)
        k1 = moduli["base"] / np.exp(log_modulus_for_unit_k1(base))
        moduli = moduli | {"base": unit.for_solver(k1, k2, 0)}
    parts = zip(moduli.values(), POISSONS, [*thicknesses, None], strict=True)
    road = layered.Structure([layered.Layer(*x) for x in parts])
    plate, surface = layered.Load(force=force, radius=RADIUS), [layered.Probe("deflection")]
    sensors = [layered.LoadCase([plate], [(x, 0)]) for x in OFFSETS]
    basin = layered.solve_slices(road, sensors, surface).values[0]
    if k2 is not None:
        with suppress(layered.ConvergenceError):  # the slices' own basin is then the prediction
            sliced, change = (x[0] for x in layered.mesh_correction(road, plate, surface, OFFSETS))
            basin = basin * (1 + change / sliced)
    return basin


def report(name: str, rows: pd.DataFrame, exponents, thicknesses, forces, basins) -> None:
    each = zip(rows["moduli"], exponents, thicknesses, forces[:, HIGH], strict=True)
    misfits = np.array([predicted(*x) for x in each]) / basins[:, HIGH] - 1
    rms, centre = np.median(np.sqrt((misfits**2).mean(axis=1))), np.median(misfits[:, 0])
    fit = f"fitted to {rows['rms'].median():.1%}"
    show(name, f"{fit}; predicted to {rms:.1%}, and {centre:+.1%} off at the plate")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drops", type=Path, help="test_backcalc.cpp")
    thicknesses, forces, basins = places(parser.parse_args().drops)
    runs = [fitted(thicknesses, forces[:, 1], basins[:, 1], seed=x) for x in range(8)]
    moved = np.ptp(np.log([pd.DataFrame([*x["design_moduli"]]) for x in runs]), axis=0).max(axis=1)
    over = f"{(moved > 0.02).sum()} of {len(moved)} places move by over 2%"
    show("the design moduli, between eight seeds", f"{over}; the most is {moved.max():.1%}")
    # The exponent is from the even places, and the odd ones are predicted.
    rows = fitted(thicknesses[::2], forces[::2], basins[::2], fit_law={"base": "k2"})
    k2 = float(np.median([x["base"] for x in rows["exponents"]]))
    held = thicknesses, forces, basins = thicknesses[1::2], forces[1::2], basins[1::2]
    low, count = (thicknesses, forces[:, LOW], basins[:, LOW]), len(basins)
    show("places that are predicted", f"{count}")
    report("linear", fitted(*low), [None] * count, *held)
    law = lrfd.StressLaw("mepdg", 1000, k2, 0)
    report(f"a base with k2 = {k2:.2f}, from other places", fitted(*low, law), [k2] * count, *held)
    rows = fitted(*low, fit_law={"base": "k2"})
    report("k2 from the one basin", rows, [x["base"] for x in rows["exponents"]], *held)
