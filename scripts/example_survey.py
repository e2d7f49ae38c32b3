"""Write the synthetic survey of the `overlay` example: 1.5 km, with a weak middle."""

from pathlib import Path

import numpy as np
import pandas as pd

import layered

OFFSETS = (0, 200, 300, 450, 600, 900, 1200, 1500, 1800)

random = np.random.default_rng(7)
station = np.arange(0, 1500, 50)
count, weak = len(station), (station >= 550) & (station < 1000)
temperature = np.round(np.linspace(24, 29, count), 1)
asphalt = 3200 * 10 ** (-0.021 * (temperature - 20)) * random.lognormal(0, 0.15, count)
base = np.where(weak, 170, 280) * random.lognormal(0, 0.15, count)
subgrade = np.where(weak, 70, 130) * random.lognormal(0, 0.12, count)
road = layered.Structure(
    [
        layered.Layer(asphalt, 0.35, 130 * random.lognormal(0, 0.08, count)),
        layered.Layer(base, 0.35, 300 * random.lognormal(0, 0.1, count)),
        layered.Layer(subgrade, 0.4),
    ]
)
plate = layered.Load(force=50_000, radius=150)
sensors = [layered.LoadCase([plate], [(offset, 0)]) for offset in OFFSETS]
basins = layered.critical_responses(road, sensors, [layered.Probe("deflection")]).values[0]
microns = np.round(1000 * basins * random.normal(1, 0.015, basins.shape), 1)
columns = {"station (m)": station, "load (kN)": 50, "temperature (°C)": temperature}
columns |= {f"d{i} (µm)": readings for i, readings in enumerate(microns.T, 1)}
path = Path(__file__).parent.parent / "lrfd" / "examples" / "overlay-basins.csv"
title = "Synthetic data: computed basins with 1.5% of noise. It is no real road.\n"
path.write_text(title + pd.DataFrame(columns).to_csv(index=False, lineterminator="\n"), "utf-8")
