"""Whole analyses, in dense baselines: a highway, a design code and a road network."""

import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import dense_solves, interleaved, peak_megabytes, show, start

import lrfd

COMMAND = "from lrfd.__main__ import main; main()"


def cost(what: str, took: float, baseline: float) -> None:
    show(what, f"{took:.2f} s, {took / baseline:,.0f} baselines")


def by_lines(study: lrfd.Study) -> lrfd.Study:
    assert study.target
    return replace(study, target=replace(study.target, method="line-sampling"))


def analyses() -> float:
    """Returns the dense baseline."""
    highway, code = lrfd.load_example("highway"), lrfd.load_example("code")
    kim = lrfd.load_example("kim")
    assert highway.traffic
    axles = [
        replace(axle, load=axle.load * scale, per_day=axle.per_day / 10)
        for axle in highway.traffic.axles
        for scale in np.linspace(0.8, 1.2, 10)
    ]
    busier = replace(highway, traffic=replace(highway.traffic, axles=axles))
    sampled = partial(lrfd.assess, methods="monte-carlo", samples=100_000)
    tasks = {
        "baseline": (dense_solves(), 2000),
        "highway, 100,000 samples": (partial(sampled, highway), 1),
        "  with ten times the axle classes": (partial(sampled, busier), 1),
        "highway, design": (partial(lrfd.design, highway), 1),
        "calibration of 72 sections": (partial(lrfd.calibrate, code), 1),
        "  by line sampling": (partial(lrfd.calibrate, by_lines(code)), 1),
        "design of 72 sections": (partial(lrfd.design, code), 1),
        "  by line sampling too": (partial(lrfd.design, by_lines(code)), 1),
        "design of Kim's ten sections": (partial(lrfd.design, kim), 1),
        "  those by line sampling": (partial(lrfd.design, by_lines(kim)), 1),
    }
    taken = interleaved(tasks, rounds=5)
    baseline = taken.pop("baseline")
    show("dense baseline", f"{baseline * 1e6:.1f} µs")
    for name, took in taken.items():
        cost(name, took, baseline)
    return baseline


def command(*arguments: str) -> tuple[float, float]:
    """The time and peak memory of a whole command."""
    began = time.perf_counter()
    megabytes = peak_megabytes(COMMAND, *arguments)
    return time.perf_counter() - began, megabytes


def network(baseline: float, folder: Path) -> None:
    study = Path(lrfd.__file__).parent / "examples" / "kim.toml"
    rng, times = np.random.default_rng(0), []
    for count in (10_000, 100_000, 1_000_000):
        columns = {
            "asphalt.thickness (mm)": rng.uniform(150, 450, count),
            "asphalt.modulus (MPa)": rng.uniform(1400, 5000, count),
            "subgrade.modulus (MPa)": rng.uniform(25, 100, count),
        }
        table = folder / "network.csv"
        pd.DataFrame(columns).round(1).to_csv(table, index_label="section")
        took, megabytes = command("assess", str(study), "--sections", str(table), "--json")
        cost(f"lrfd assess --json, {count:,} sections", took, baseline)
        growth = f", {took / times[-1]:.1f} times the time" if times else ""
        show("  peak memory", f"{megabytes:.0f} MB{growth}")
        times.append(took)


def start_up() -> None:
    study = Path(lrfd.__file__).parent / "examples" / "thongram.toml"
    for name, arguments in (
        ("--help", ["--help"]),
        ("assess, one section", ["assess", str(study)]),
    ):
        show(f"lrfd {name}", f"{min(command(*arguments)[0] for _ in range(5)):.2f} s")


if __name__ == "__main__":
    start(__doc__)
    dense = analyses()
    start_up()
    with tempfile.TemporaryDirectory() as scratch:
        network(dense, Path(scratch))
