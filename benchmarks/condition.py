"""Surveys of condition: the speed of a network, and whether a fit's intervals hold."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import show, start
from distress import in_baselines

import lrfd

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.lrfd.distress.test_field_fit import held

SECTIONS, TRIALS = 10_000, 200


def network() -> lrfd.Study:
    """Of typical materials, with three surveys of rut and cracking on each section."""
    uniform, study = np.random.default_rng(0).uniform, lrfd.load_example("network")
    values = {"asphalt.thickness": uniform(80, 300, SECTIONS)}
    values["traffic.esals"] = 10 ** uniform(6, 7.3, SECTIONS)
    sections = lrfd.Sections(values, columns={"site": np.arange(SECTIONS) // 5})
    growth = np.tile([0.8, 1, 1.1], SECTIONS)
    measured = {"rut": uniform(4, 7, SECTIONS).repeat(3) * growth}
    measured["cracks"] = np.floor(uniform(0, 3, SECTIONS).repeat(3) * growth**3)
    years, names = np.tile([3, 6, 9], SECTIONS), sections.names.repeat(3)
    layers = [
        lrfd.typical_layer("asphalt", "asphalt", thickness=150),
        lrfd.typical_layer("base", "granular-base", thickness=300),
        lrfd.typical_layer("subgrade", "firm-soil"),
    ]
    condition = lrfd.Condition(years, measured, sections=names)
    return replace(study, layers=layers, sections=sections, condition=condition)


if __name__ == "__main__":
    start(__doc__)
    study = network()
    in_baselines(f"predict, {SECTIONS:,} sections", lambda: lrfd.predict(study, workers=1))
    for title, cracking in (("rut depth", False), ("cracking", True)):
        found = pd.DataFrame(held(seed, cracking=cracking) for seed in range(TRIALS)).mean()
        for name, share in found.items():
            show(f"{title}: 90% intervals that hold the {name}", f"{share:.1%}")
