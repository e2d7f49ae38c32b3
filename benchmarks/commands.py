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
CLIMATE = "[climate]\nmonthly_means = [-5, -2, 4, 10, 15, 21, 24, 22, 18, 11, 5, -3]\nstd = 5\n"
# MEPDG's load bins, in kip.
BINS = {
    "single": range(3, 42),
    "tandem": range(6, 84, 2),
    "tridem": range(12, 105, 3),
    "quad": range(12, 105, 3),
}
SAMPLED = "assess kim.toml --json --method monte-carlo --samples"
LINES = {
    "start": "assess kim.toml --json",
    "few samples": f"{SAMPLED} 100",
    "a million samples": f"{SAMPLED} 1e6",
    "assess, 100,000 sections": "assess kim.toml --sections assess.csv --json",
    "design, 2,000 sections, two modes": "design two-modes.toml --sections design.csv --json",
    "assess, 12 seasons and 140 axle classes": "assess spectrum.toml --json",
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

    # An agency's study: 36 seasons from its climate, that spectrum, and wander.
    curve = "modulus = { temperatures = [-10, 20, 50], moduli = [20000, 5200, 400], cov = 0.15 }"
    agency = re.sub(
        r"(?s)\[\[seasons.*(?=\[axle\])", CLIMATE, (folder / "spectrum.toml").read_text()
    )
    agency = re.sub(r"(?m)^modulus = .*", curve, agency, count=1)
    (folder / "agency.toml").write_text(agency.replace("[traffic]", "[traffic]\nwander = 254"))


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
    for count in (10, 50):
        columns = {
            "asphalt.thickness": uniform(120, 350, count),
            "subgrade.modulus": uniform(30, 120, count),
        }
        pd.DataFrame(columns).round(1).to_csv(folder / f"{count}.csv", index_label="section")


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
    lines = LINES | {
        "assess, an agency's study": "assess agency.toml",
        "  of 10 sections": "assess agency.toml --sections 10.csv",
        "  of 50 sections": "assess agency.toml --sections 50.csv",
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


def start_up(folder: Path) -> None:
    lines = {"lrfd --help": "--help", "lrfd assess, one section, printed": "assess kim.toml"}
    tasks = {name: (partial(run, line, folder), 1) for name, line in lines.items()}
    for name, took in interleaved(tasks).items():
        show(name, f"{took:.2f} s")


def against(folder: Path, other: Path) -> None:
    """Each command in this checkout and in another, by turns."""
    examples = ("design highway", "calibrate code", "design granular", "design overlay")
    for line in (*LINES.values(), *(x.replace(" ", f" {EXAMPLES}/") + ".toml" for x in examples)):
        ours, theirs = partial(run, line, folder), partial(run, line, folder, other.resolve())
        theirs()  # compiles its kernels
        taken = interleaved({"ours": (ours, 1), "theirs": (theirs, 1)}, rounds=5)
        show(line.replace(f"{EXAMPLES}/", ""), f"{taken['ours'] / taken['theirs']:.2f} of its time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="only compare with this other checkout")
    other = parser.parse_args().against
    with tempfile.TemporaryDirectory() as scratch:
        write_studies(Path(scratch))
        write_networks(Path(scratch))
        if other:
            against(Path(scratch), other)
        else:
            commands(Path(scratch))
            start_up(Path(scratch))
