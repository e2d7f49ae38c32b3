"""Surveys of roads that are not as their study says: how many are cautioned, and what the rest get.

Each study has three bonded, linear layers. Each road has those, or rock, a soft top on its
subgrade, a base that follows the stress, or two lifts of asphalt that slide.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from common import show
from threadpoolctl import threadpool_limits

import layered
import lrfd
import reliability as rel

OFFSETS = np.array([0, 200, 300, 450, 600, 900, 1200, 1500, 1800.0])
KINDS = ("rock", "soft top", "stress law", "sliding lift")
FIT = {"asphalt": (500, 20_000), "base": (30, 1500), "subgrade": (15, 500)}
ERROR = rel.Lognormal(median=1, cov=0.5)
OVERLAY = lrfd.Layer(
    "overlay", new=True, material="asphalt", modulus=3500, poisson=0.35, thickness=60
)


def true_layers(kind: str, random: np.random.Generator) -> list[lrfd.Layer]:
    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    layer = partial(lrfd.Layer, poisson=0.35)
    lift = layer(
        "asphalt", material="asphalt", modulus=between(2500, 9000), thickness=between(90, 220)
    )
    base = layer(
        "base", material="granular", modulus=between(180, 450), thickness=between(200, 400)
    )
    soil = lrfd.Layer("subgrade", material="soil", modulus=between(40, 130), poisson=0.4)
    if kind == "rock":
        return [lift, base, replace(soil, thickness=between(1000, 6000))]
    if kind == "soft top":
        top = replace(soil, modulus=soil.modulus * between(0.3, 0.7), thickness=between(300, 1200))
        return [lift, base, top, replace(soil, name="deep")]
    if kind == "stress law":
        law = lrfd.StressLaw("mepdg", between(1500, 3500), random.uniform(0.4, 0.7), 0.0)
        return [lift, replace(base, modulus=law), soil]
    if kind == "sliding lift":
        share = random.uniform(0.3, 0.6)
        upper = replace(lift, name="surface", thickness=share * lift.thickness, shear_spring=0.0)
        return [upper, replace(lift, thickness=(1 - share) * lift.thickness), base, soil]
    return [lift, base, soil]


def basin(layers: list[lrfd.Layer], force: float) -> np.ndarray:
    solid = [
        layered.Layer(
            x.law.for_solver(x.law.k1, x.law.k2, x.law.k3) if x.law else x.modulus,
            x.poisson,
            x.thickness,
            x.shear_spring,
        )
        for x in layers
    ]
    road = layered.Structure(solid, rigid_base=layers[-1].thickness is not None)
    plate, surface = layered.Load(force=force, radius=150), [layered.Probe("deflection")]
    sensors = [layered.LoadCase([plate], [(x, 0)]) for x in OFFSETS]
    found = layered.solve_slices(road, sensors, surface).values[0]
    if any(x.law for x in layers):
        sliced, change = (x[0] for x in layered.mesh_correction(road, plate, surface, OFFSETS))
        found = found * (1 + change / sliced)
    return found


def outcome(kind: str, stations: int, loads: list[float], seed: int) -> tuple[list[str], float]:
    """The codes of its cautions, or else the true reliability of its overlay."""
    random = np.random.default_rng(seed)
    layers = true_layers(kind, random)
    exact = np.array([basin(layers, force) for force in loads])
    measured = exact * random.normal(1, random.uniform(0.01, 0.02), (stations, *exact.shape))
    basins = lrfd.Basins(measured, offsets=OFFSETS, load=loads, plate_radius=150)
    sizes = [sum(x.thickness for x in layers if x.material == y) for y in ("asphalt", "granular")]
    assumed = [
        lrfd.Layer(name, material=material, poisson=poisson, thickness=size)
        for name, material, poisson, size in zip(
            FIT, ("asphalt", "granular", "soil"), (0.35, 0.35, 0.4), (*sizes, None), strict=True
        )
    ]
    study = lrfd.Study(
        layers=[OVERLAY, *assumed],
        fwd=lrfd.Survey(basins, FIT, temperature=20),
        axle=lrfd.Axle(load=80e3, pressure=0.7, wheels="dual", spacing=330),
        traffic=lrfd.Traffic(esals=rel.Lognormal(2e7, cov=0.3)),
        fatigue=lrfd.FailureMode("asphalt-institute", error=ERROR),
        rutting=lrfd.FailureMode("asphalt-institute", error=ERROR, layer="subgrade"),
        target=lrfd.Target(reliability=0.9),
        design=lrfd.Sizing("overlay", min=0, max=400),
    )
    result = lrfd.backcalculate(study, workers=1)
    if not cautions(result):
        result = lrfd.design(result.study, workers=1)
    if codes := cautions(result):
        return codes, np.nan
    overlay = replace(OVERLAY, thickness=result.to_frame("segments")["thickness"].max())
    true = replace(study, fwd=None, layers=[overlay, *layers], rigid_base=kind == "rock")
    rows = lrfd.assess(true, workers=1).to_frame()
    return [], rows.loc[rows["mode"] != "system", "reliability"].min()


def cautions(result) -> list[str]:
    return sorted({x.code for x in result.diagnostics if x.severity == "caution"})


def report(name: str, outcomes: list[tuple[list[str], float]]) -> None:
    silent = [reliability for codes, reliability in outcomes if not codes]
    counts = Counter(code for codes, _ in outcomes for code in codes).most_common(4)
    text = f"{1 - len(silent) / len(outcomes):.1%} of {len(outcomes)} are cautioned"
    text += f"; the rest deliver {np.mean(silent):.1%}" if silent else ""
    show(name, f"{text} ({', '.join(f'{code} {count}' for code, count in counts)})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=500, help="of hidden ground")
    parser.add_argument("--stations", type=int, default=10)
    parser.add_argument("--loads", type=float, nargs="+", default=[27, 40, 55], help="in kN")
    asked = parser.parse_args()
    each, forces, hidden = asked.surveys // len(KINDS), [1e3 * x for x in asked.loads], []
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for kind in KINDS:
            found = list(pool.map(partial(outcome, kind, asked.stations, forces), range(each)))
            report(kind, found)
            hidden += found
        report("all four", hidden)
        plain = partial(outcome, "plain", asked.stations, forces)
        report("plain roads", list(pool.map(plain, range(2 * each))))
