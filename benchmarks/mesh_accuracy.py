"""How near a study's stress-dependent strains are to those of a mesh of each road.

It takes about ten minutes. The roads have asphalt, a base with MEPDG's law, and a linear soil.
"""

from dataclasses import replace

import bricks
import numpy as np
from common import show, start

import layered
import lrfd
import reliability as rel
from lrfd.engine import limit_states
from lrfd.engine.damage import damage
from lrfd.engine.rows import valid_sections

PROBES = [layered.Probe("tensile-strain", 0), layered.Probe("compressive-strain", 2)]
WHEEL = layered.Load(force=40_000, pressure=0.7)
INPUTS = ["asphalt.thickness", "asphalt.modulus", "base.thickness", "base.k1", "subgrade.modulus"]
LEAST, MOST = (40, 1500, 200, 700, 35), (200, 6000, 450, 2000, 120)
EXAMPLE = lrfd.load_example("granular")
STUDY = replace(EXAMPLE, fatigue=replace(EXAMPLE.fatigue, positions="guide"))


def road(asphalt, modulus, base, k1, soil) -> layered.Structure:
    law = layered.StressLaw("mepdg", k1, 0.66, -0.19)
    layers = (modulus, 0.35, asphalt), (law, 0.35, base), (soil, 0.42)
    return layered.Structure([layered.Layer(*x) for x in layers])


def by_mesh(roads) -> np.ndarray:
    meshes = (layered.solve_mesh(road(*x), WHEEL, fineness=2) for x in roads)
    return np.array([[mesh.response(probe) for probe in PROBES] for mesh in meshes])


def drawn(count: int) -> np.ndarray:
    return np.exp(np.random.default_rng(0).uniform(np.log(LEAST), np.log(MOST), (count, 5)))


def by_study(roads: np.ndarray, **changes) -> np.ndarray:
    table = lrfd.Sections(dict(zip(INPUTS, roads.T, strict=True)))
    rows = lrfd.respond(replace(STUDY, sections=table, **changes)).to_frame()
    return rows[["tensile_strain", "compressive_strain"]].to_numpy()


def report(name: str, found: np.ndarray, true: np.ndarray) -> None:
    ends = (np.quantile(found / true - 1, x, axis=0) for x in (0, 1))
    ranges = [f"{low:+.1%} to {high:+.1%}" for low, high in zip(*ends, strict=True)]
    show(name, "asphalt {}; subgrade {}".format(*ranges))


def samples(asphalt: float, count: int = 50) -> tuple[np.ndarray, np.ndarray]:
    study = STUDY.with_values({"asphalt.thickness": rel.Lognormal(asphalt, cov=0.1)})
    section = valid_sections(study)[0]
    problem = limit_states.problem(section.take(0), "rutting")
    scores = np.random.default_rng(1).standard_normal((count, len(problem.names)))
    values = {k: np.broadcast_to(x, count) for k, x in problem.to_physical(scores).items()}
    used = np.transpose([damage(section, mode, values).response for mode in study.modes])
    return used, by_mesh(zip(*(values[x] for x in INPUTS), strict=True))


if __name__ == "__main__":
    start(__doc__)
    report("32 random roads", by_study(drawn(32)), by_mesh(drawn(32)))
    for thickness in (110, 50):
        report(f"50 samples of the example, with {thickness} mm", *samples(thickness))
    report("40 rows of a table of 2,000", by_study(drawn(2000))[:40], by_mesh(drawn(40)))
    one = np.array([[50, 3000, 350, 1500, 80.0]])
    report(
        "the bricks, under one wheel", bricks.critical_strains(road(*one[0]), WHEEL), by_mesh(one)
    )
    duals = lrfd.Axle(load=80_000, pressure=0.7, wheels="dual", spacing=330)
    wheel, roads = layered.Load(force=20_000, pressure=0.7, x=165), np.r_[one, drawn(7)]
    true = np.array([bricks.critical_strains(road(*x), wheel) for x in roads])
    report("dual wheels on 8 roads, against the bricks", by_study(roads, axle=duals), true)
    show("the first of those, by the bricks", "{:.1f} and {:.1f} µε".format(*1e6 * true[0]))
