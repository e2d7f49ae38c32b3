"""Refit `model = "ltpp"` from LTPP's tables: python scripts/fit_ltpp.py FOLDER

The folder holds ltpp-sections.csv (section, site), ltpp-layers.csv (section, type, thickness_mm,
material) and ltpp-surveys.csv (section, years, esals, measure, value), from the InfoPave database
of the US Federal Highway Administration. This prints each fit with its validation, and then the
lines for lrfd/guides/ltpp.py.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import lrfd

# By the name in the table of surveys: the distress, and the limit that a forecast is scored on.
MEASURES = {
    "rut_mm": ("rut-depth", 12.7),
    "alligator_pct": ("cracked-area", 20),
    "iri_m_km": ("roughness", 2.0),
}
# The tables have no moduli, so these are typical ones, in MPa.
LAYERS = [
    lrfd.Layer("asphalt", material="asphalt", modulus=4000, poisson=0.35, thickness=150),
    lrfd.Layer("cemented", material="cemented", modulus=5000, poisson=0.25, thickness=150),
    lrfd.Layer("granular", material="granular", modulus=220, poisson=0.35, thickness=300),
    lrfd.Layer("subgrade", material="soil", modulus=60, poisson=0.4),
]
FINE_SOIL, COARSE_SOIL = 60, 110
GROWTHS = np.linspace(-0.1, 0.2, 61)


def structures(layers: pd.DataFrame) -> pd.DataFrame:
    """A base that is treated with asphalt counts as asphalt, and a treated soil as granular."""
    kind, material = layers["type"], layers["material"]
    bituminous = (kind == "AC") | ((kind == "TB") & material.str.contains("HMAC|Asphalt|Laid"))
    slots = [bituminous, kind == "TB", kind.isin(["GB", "GS", "TS"])]
    table = {
        f"{layer.name}.thickness": layers["thickness_mm"]
        .where(slot)
        .groupby(layers["section"])
        .sum()
        for layer, slot in zip(LAYERS, [slots[0], slots[1] & ~slots[0], slots[2]], strict=False)
    }
    soils = layers[kind == "SS"].groupby("section")["material"].first()
    moduli = soils.str.contains("Fine").map({True: FINE_SOIL, False: COARSE_SOIL})
    return pd.DataFrame({**table, "subgrade.modulus": moduli})


def traffic(surveys: pd.DataFrame) -> pd.Series:
    """The axles at a section's last survey, and the growth that best gives those at the others."""
    years, esals = surveys["years"].to_numpy(), surveys["esals"].to_numpy()
    rates = np.log1p(GROWTHS + 1e-9)[:, None]
    passed = np.expm1(rates * years) / np.expm1(rates * years.max())
    growth = GROWTHS[((passed - esals / esals.max()) ** 2).sum(axis=1).argmin()]
    values = {"esals": esals.max(), "years": years.max(), "growth": growth}
    return pd.Series({f"traffic.{key}": value for key, value in values.items()})


def study_of(folder: Path) -> lrfd.Study:
    sections, layers, surveys = (
        pd.read_csv(folder / f"ltpp-{name}.csv") for name in ("sections", "layers", "surveys")
    )
    surveys = surveys[(surveys["esals"] > 0) & (surveys["years"] > 0)]
    table = surveys.groupby("section")[["years", "esals"]].apply(traffic)
    table = table.join(structures(layers)).join(sections.set_index("section")["site"])
    values = {name: surveys["value"].where(surveys["measure"] == name) for name in MEASURES}
    return lrfd.Study(
        layers=LAYERS,
        axle=lrfd.Axle(load=80e3, pressure=0.75, wheels="dual", spacing=330),
        traffic=lrfd.Traffic(esals=1e6, years=20, growth=0.02),
        criteria=[
            lrfd.Criterion(name, distress=distress, model="ltpp", limit=limit)
            for name, (distress, limit) in MEASURES.items()
        ],
        sections=table,
        condition=lrfd.Condition(surveys["years"], values, sections=surveys["section"]),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    study, lines = study_of(parser.parse_args().folder), []
    for name, (distress, _) in MEASURES.items():
        result = lrfd.estimate_error(study, mode=name)
        print(result)
        keys = ", ".join(f"{key}={value:.3g}" for key, value in vars(result.field_fit).items())
        lines.append(f'    "{distress}": FieldFit({keys}),')
    print("FITS = {", *lines, "}", sep="\n")
