"""Whole commands, in dense baselines: start-up, sampling, networks and spectra. Linux only."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import dense_solves, interleaved, show

EXAMPLES = Path(__file__).parent.parent / "lrfd" / "examples"
RUTTING = '[rutting]\nmodel = "asphalt-institute"\nerror = { median = 1, cov = 0.5 }\n'
# MEPDG's load bins, in kip.
BINS = {
    "single": range(3, 42),
    "tandem": range(6, 84, 2),
    "tridem": range(12, 105, 3),
    "quad": range(12, 105, 3),
}


def write_studies(folder: Path) -> None:
    kim = re.sub(r"(?m)^sections = .*", "", (EXAMPLES / "kim.toml").read_text())
    (folder / "kim.toml").write_text(kim)
    (folder / "two-modes.toml").write_text(kim.replace("[2.0, 3.0]", "2.0") + RUTTING)

    highway = (EXAMPLES / "highway.toml").read_text()
    months = "".join(
        f'[[seasons]]\nname = "month {month}"\nweeks = 4.345\nmodulus_factors = {{ asphalt = '
        f"{np.exp(1.1 * np.cos(angle))}, subgrade = {1 - 0.4 * np.sin(angle)} }}\n"
        for month, angle in enumerate(np.arange(12) * np.pi / 6, 1)
    )
    monthly = re.sub(r"(?s)\[\[seasons.*(?=\[axle\])", months, highway)
    (folder / "spectrum.toml").write_text(
        re.sub(r"(?s)axles = \[.*?\n\]", 'axles = "axles.csv"', monthly)
    )
    axles = [
        (load, group, 4 * np.exp(-4 * (load / np.mean(loads) - 0.7) ** 2))
        for group, loads in BINS.items()
        for load in loads
    ]
    table = pd.DataFrame(axles, columns=["load (kip)", "group", "per_day"])
    table.to_csv(folder / "axles.csv", index=False)


def write_networks(folder: Path) -> None:
    uniform = np.random.default_rng(0).uniform
    for name, count in (("assess", 100_000), ("design", 2000), ("million", 1_000_000)):
        columns = {
            "asphalt.modulus": uniform(1400, 5000, count),
            "subgrade.modulus": uniform(25, 100, count),
        }
        if name == "design":
            columns["base.modulus"] = uniform(150, 400, count)
            columns["traffic.esals"] = 10 ** uniform(6, 8, count)
        else:
            columns["asphalt.thickness"] = uniform(50, 450, count)
        pd.DataFrame(columns).round(1).to_csv(folder / f"{name}.csv", index_label="section")


def launch(line: str, folder: Path, tree: Path = EXAMPLES.parent.parent) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", "lrfd", *line.split()],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(tree)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def run(line: str, folder: Path, *tree: Path) -> None:
    if launch(line, folder, *tree).wait():
        raise RuntimeError(f"lrfd {line} failed")


def megabytes(line: str, folder: Path) -> float:
    """The peak of a command and its workers together, with shared pages counted once."""
    process, peak = launch(line, folder), 0
    while process.poll() is None:
        with suppress(OSError, IndexError):  # one may end while it is being read
            workers = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            rollups = [Path(f"/proc/{x}/smaps_rollup").read_text() for x in (process.pid, *workers)]
            peak = max(peak, sum(int(text.split("Pss:")[1].split()[0]) for text in rollups))
        time.sleep(0.02)
    return peak / 1024


def commands(folder: Path) -> None:
    sampled = "assess kim.toml --json --method monte-carlo --samples"
    lines = {
        "start": "assess kim.toml --json",
        "few samples": f"{sampled} 100",
        "a million samples": f"{sampled} 1e6",
        "assess, 100,000 sections": "assess kim.toml --sections assess.csv --json",
        "design, 2,000 sections, two modes": "design two-modes.toml --sections design.csv --json",
        "assess, 12 seasons and 140 axle classes": "assess spectrum.toml --json",
    }
    run(lines["design, 2,000 sections, two modes"], folder)  # compiles every kernel
    tasks = {name: (partial(run, line, folder), 1) for name, line in lines.items()}
    taken = interleaved({"baseline": (dense_solves(), 5000), **tasks}, rounds=7)
    baseline, start, few = (taken.pop(name) for name in ("baseline", "start", "few samples"))
    show("dense baseline", f"{baseline * 1e6:.1f} µs")
    show("start-up: assess, one section", f"{start:.2f} s, {start / baseline:,.0f} baselines")
    for name, took in taken.items():
        beyond = took - (few if "samples" in name else start)
        show(name, f"{took:.2f} s, {took / baseline:,.0f} baselines")
        show("  beyond start-up", f"{beyond:.2f} s, {beyond / baseline:,.0f} baselines")
        show("  peak memory", f"{megabytes(lines[name], folder):.0f} MB")

    began = time.perf_counter()
    peak = megabytes("assess kim.toml --sections million.csv --json", folder)
    ratio = (time.perf_counter() - began) / taken["assess, 100,000 sections"]
    show("assess, a million sections", f"{ratio:.1f} times the time, {peak:.0f} MB")


def start_up(folder: Path, other: Path | None) -> None:
    line = "assess kim.toml"
    tasks = {"help": (partial(run, "--help", folder), 1), "ours": (partial(run, line, folder), 1)}
    if other:
        (folder / "other").mkdir()
        study = (other / "lrfd/examples/kim.toml").read_text()
        (folder / "other/kim.toml").write_text(re.sub(r"(?m)^sections = .*", "", study))
        tasks["other"] = (partial(run, line, folder / "other", other.resolve()), 1)
    taken = interleaved(tasks)
    show("lrfd --help", f"{taken['help']:.2f} s")
    show("lrfd assess, one section, printed", f"{taken['ours']:.2f} s")
    if other:
        show("  against the other tree", f"{taken['ours'] / taken['other']:.2f} of its time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, to compare start-up with")
    against = parser.parse_args().against
    with tempfile.TemporaryDirectory() as scratch:
        write_studies(Path(scratch))
        write_networks(Path(scratch))
        commands(Path(scratch))
        start_up(Path(scratch), against)
