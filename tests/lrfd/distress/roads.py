"""Roads with distress criteria, for the tests."""

from dataclasses import replace

import lrfd
import reliability as rel
from tests.lrfd.studies import rows

INCH, PSI = 25.4, 0.00689476
DUALS = lrfd.Axle(load=80e3, pressure=0.8, wheels="dual", spacing=330, group_spacing=1300)
CURVE = lrfd.ModulusTable([-10, 0, 10, 20, 30, 40, 55], [20e3, 16e3, 10e3, 5200, 2300, 900, 300])
SIEVES = {"passing_200": 6, "retained_4": 40, "retained_38": 23}
MIX = lrfd.Mix(binder="PG 64-22", air_voids=7, binder_volume=11.6, **SIEVES)
_KINDS = {
    "asphalt": ("asphalt-rut-depth", 6, {}),
    "rut": ("rut-depth", 19, {"water_table": 120 * INCH}),
    "cracks": ("cracked-area", 25, {"air_voids": 7, "binder_volume": 11}),
    "iri": ("roughness", 2.7, {"water_table": 120 * INCH, "air_voids": 7, "binder_volume": 11}),
}


def mepdg(name, edition=2008, keys=None, **fields):
    distress, limit, own = _KINDS[name]
    model = lrfd.distress_model(distress, "mepdg", edition=edition, **own | (keys or {}))
    return lrfd.Criterion(name, distress=distress, model=model, **{"limit": limit} | fields)


def road(*criteria, asphalt=4500, thickness=150, base=250, soil=80, **changes):
    """With nothing random, under one circle of 150 mm at 0.7 MPa."""
    parts = {
        "layers": [
            lrfd.Layer(
                "ac", material="asphalt", modulus=asphalt, poisson=0.35, thickness=thickness
            ),
            lrfd.Layer("base", material="granular", modulus=base, poisson=0.35, thickness=300),
            lrfd.Layer("subgrade", material="soil", modulus=soil, poisson=0.4),
        ],
        "axle": lrfd.Axle(load=98_960.17, pressure=0.7),
        "traffic": lrfd.Traffic(esals=4e6, years=4),
        "seasons": [lrfd.Season("year", 52, pavement_temperature=20)],
        "criteria": criteria,
    }
    return lrfd.Study(**parts | changes)


def random_road(*criteria, **changes):
    """With the usual scatter of a road as it is built."""
    inputs = {
        "asphalt": rel.Lognormal(4500, cov=0.2),
        "thickness": rel.Lognormal(150, cov=0.1),
        "base": rel.Lognormal(250, cov=0.15),
        "soil": rel.Lognormal(80, cov=0.35),
        "traffic": lrfd.Traffic(esals=rel.Lognormal(4e6, cov=0.4), years=4),
    }
    return road(*criteria, **inputs | changes)


def with_layer(study, name, **fields):
    layers = [replace(x, **fields) if x.name == name else x for x in study.layers]
    return replace(study, layers=layers)


def by_year(study, mode, column="value", **options):
    return rows(lrfd.predict(study, workers=1, **options), mode=mode)[column].to_numpy()


def by_layer(study, mode="rut", column="rut"):
    """With a row for each year, and a column for each layer."""
    found = rows(lrfd.predict(study, samples=100, workers=1), "layers", mode=mode)
    return found.pivot_table(column, "year", "layer", sort=False)
