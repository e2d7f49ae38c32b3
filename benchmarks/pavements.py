"""Whole analyses, in dense baselines: a highway and a design code."""

from dataclasses import replace
from functools import partial

import numpy as np
from common import dense_solves, interleaved, show, start

import lrfd


def cost(what: str, took: float, baseline: float) -> None:
    show(what, f"{took:.2f} s, {took / baseline:,.0f} baselines")


def by_form(name: str) -> lrfd.Study:
    study = lrfd.load_example(name)
    return replace(study, target=replace(study.target, method="form"))


def by_lines(study: lrfd.Study) -> lrfd.Study:
    assert study.target
    return replace(study, target=replace(study.target, method="line-sampling"))


def wander() -> None:
    highway, kim = by_form("highway"), lrfd.load_example("kim")
    thicknesses = {"asphalt.thickness": np.linspace(150, 450, 4000)}
    network = replace(kim, sections=lrfd.Sections(thicknesses))
    for name, study, analysis in (
        ("highway, FORM", highway, lrfd.assess),
        ("highway, 100,000 samples", highway, partial(lrfd.assess, methods="monte-carlo")),
        ("highway, design", highway, lrfd.design),
        ("agency, FORM", lrfd.load_example("agency"), lrfd.assess),
        ("4,000 of Kim's sections", network, lrfd.assess),
    ):
        assert study.traffic
        wandering = replace(study, traffic=replace(study.traffic, wander=254))
        tasks = {
            "still": (partial(analysis, study), 1),
            "wander": (partial(analysis, wandering), 1),
        }
        taken = interleaved(tasks, rounds=5)
        show(f"with wander: {name}", f"{taken['wander'] / taken['still']:.1f} times the time")


def analyses() -> None:
    highway, code = by_form("highway"), by_form("code")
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


if __name__ == "__main__":
    start(__doc__)
    analyses()
    wander()
