"""Studies for the tests."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

import lrfd
import reliability as rel

# From a dense solver with a plain HL-RF loop, and normals that are not truncated.
KIM = pd.read_csv(Path(__file__).with_name("kim.csv"))


@cache
def example(name):
    """Aimed at FORM's beta, which is quicker, unless a distress makes the true one the default."""
    study = lrfd.load_study(Path(lrfd.__file__).parent / "examples" / f"{name}.toml")
    if study.target and not any(x.distress for x in study.criteria):
        return replace(study, target=replace(study.target, method="form"))
    return study


def fixed_road(thickness=150, **changes):
    """Fixed layers and lognormal traffic and life, so that beta has a closed form."""
    parts = {
        "layers": [
            lrfd.Layer("asphalt", modulus=3000, poisson=0.35, thickness=thickness),
            lrfd.Layer("base", modulus=250, poisson=0.4, thickness=300),
            lrfd.Layer("subgrade", modulus=60, poisson=0.45),
        ],
        "axle": lrfd.Axle(
            load=80_000, pressure=0.7, wheels="dual", spacing=320, group_spacing=1300
        ),
        "traffic": lrfd.Traffic(esals=rel.Lognormal(median=1e6, cov=0.3)),
        "fatigue": lrfd.FailureMode(
            lrfd.FatigueModel(k1=2e-4, k2=3.9, k3=0.85), error=rel.Lognormal(median=1, cov=0.4)
        ),
    }
    return lrfd.Study(**parts | changes)


def rows(result, table="rows", **wanted):
    frame = result.to_frame(table)
    for name, value in wanted.items():
        frame = frame[frame[name] == value]
    return frame.reset_index(drop=True)


@cache
def case(name):
    return lrfd.load_study(Path(__file__).parent / "cases" / f"{name}.toml")
