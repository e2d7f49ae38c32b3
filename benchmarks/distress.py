"""Distress over time: its speed and memory, what its designs deliver, and its temperatures."""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from commands import BINS
from common import dense_solves, interleaved, show
from threadpoolctl import threadpool_limits

import lrfd
import reliability as rel

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.lrfd.distress.test_reliability import delivered

_KIP = 4448.22


def heavy() -> lrfd.Study:
    """The example, with a third course of asphalt and 140 axle classes."""
    study = lrfd.load_example("distress")
    surface, asphalt, *below = study.layers
    binder = replace(asphalt, name="binder", thickness=rel.Lognormal(65, cov=0.08))
    axles = [
        lrfd.AxleClass(
            load=_KIP * load, group=group, per_day=60 * np.exp(-8 * (load / loads[-1] - 0.2) ** 2)
        )
        for group, loads in BINS.items()
        for load in loads
    ]
    traffic = lrfd.Traffic(axles=axles, years=20, growth=0.02, wander=254, speed=26_800)
    design = lrfd.Sizing("asphalt", min=25, max=500, step=12.7)
    return replace(study, layers=[surface, binder, asphalt, *below], traffic=traffic, design=design)


def in_baselines(title: str, task: Callable[[], object]) -> None:
    """One call, between two timings of the baseline."""
    baseline = {"baseline": (dense_solves(), 1000)}
    before, began = interleaved(baseline)["baseline"], time.perf_counter()
    task()
    took = time.perf_counter() - began
    ratio = took / np.mean([before, interleaved(baseline)["baseline"]])
    show(title, f"{took:.2f} s, {ratio:,.0f} baselines")


def speed(task: str) -> None:
    study = heavy()
    if task == "fixed":
        random = [name for name in study.inputs if name.endswith((".modulus", ".thickness"))]
        study = study.with_values({f"{name}.cov": 0 for name in random})
        study = replace(study, criteria=[replace(x, error=1.0) for x in study.criteria])
        in_baselines("the first run at fixed inputs", lambda: lrfd.predict(study, workers=1))
        for count in (1, 10):
            sizes = lrfd.Sections({"asphalt.thickness": np.linspace(131, 141, count)})
            run = partial(lrfd.predict, replace(study, sections=sizes), workers=1)
            in_baselines(f"another study, with a table of {count}", run)
    else:
        in_baselines(f"the first {task}", lambda: getattr(lrfd, task)(study, workers=1))
    show("peak memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def delivery() -> None:
    for name in ("rut", "cracks"):
        for error in ({}, {"error": rel.Lognormal(median=1, cov=0.2)}):
            found = delivered(name, 200_000, **error)
            title = f"{name}, with {'a lognormal' if error else 'the standard'} error"
            show(title, f"{found.min():.1%} to {found.max():.1%}")


def temperatures(record: Path) -> None:
    """An hour that the record lacks takes the weather of that hour on the days around."""
    table = pd.read_csv(record)
    table = table.set_index(pd.to_datetime(table.pop("date"), utc=True))
    hours = table.resample("1h").mean(numeric_only=True)
    weather = hours[["AirTemperature", "SolarRadiation", "WindSpeed"]]
    weather = weather.groupby(hours.index.hour).transform(
        lambda x: x.interpolate(limit_direction="both")
    )
    surface = lrfd.pavement_temperatures(*weather.to_numpy().T)[:, 0]
    for name, found in (("by conduction", surface), ("the air's", hours["AirTemperature"])):
        misses = found - hours["PavementTemperature"]
        show(name, f"{np.sqrt((misses**2).mean()):.2f} °C rms, bias {misses.mean():+.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", choices=["fixed", "predict", "design"], help="time this task")
    parser.add_argument("--record", type=Path, help="a CSV of weather and measured temperatures")
    options = parser.parse_args()
    threadpool_limits(1)
    if options.speed:
        speed(options.speed)
    elif options.record:
        temperatures(options.record)
    else:
        delivery()
