"""Heat conduction under a year of weather: against LTPP's formula, and under other asphalt."""

import argparse
from pathlib import Path

import numpy as np
from common import show

import lrfd
from lrfd.io.weather.seasons import read_weather
from lrfd.models import conduction

DEPTHS = [0, 20, 50, 100, 200]  # mm


def with_asphalt(thickness: float, readings: np.ndarray) -> np.ndarray:
    (_, *asphalt), (_, *base), soil = conduction._LAYERS
    conduction._LAYERS = (thickness / 1000, *asphalt), (thickness / 1000 + 0.3, *base), soil
    conduction._step.cache_clear()
    return lrfd.pavement_temperatures(*readings.T, DEPTHS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weather", type=Path, help="an EPW file with no gaps")
    path = parser.parse_args().weather
    readings, latitude = read_weather(path)[0].readings, path.read_text("latin-1").split(",")[6]
    usual = with_asphalt(200, readings)
    air, road = (
        np.convolve(x.reshape(-1, 24).max(axis=1), np.ones(7) / 7, "valid")
        for x in (readings[:, 0], usual[:, 1])
    )
    # Mohseni (1998), for the mean of the hottest week's highest temperatures.
    ltpp = 54.32 + 0.78 * air.max() - 0.0025 * float(latitude) ** 2 - 15.14 * np.log10(20 + 25)
    show(
        "at 20 mm in the hottest week, less LTPP's formula", f"{road[air.argmax()] - ltpp:+.1f} °C"
    )
    for thickness in (80, 400):
        change = np.abs(with_asphalt(thickness, readings) - usual).max()
        show(f"the most that {thickness} mm of asphalt changes any hour", f"{change:.1f} °C")
