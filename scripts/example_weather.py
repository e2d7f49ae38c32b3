"""Writes the made-up year of the examples: python scripts/example_weather.py FILE"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

HEADER = """LOCATION,Illustrative,-,-,made up and not measured,0,0,0,0,0
DESIGN CONDITIONS,0
TYPICAL/EXTREME PERIODS,0
GROUND TEMPERATURES,0
HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0
COMMENTS 1,A yearly wave and a daily wave with seeded noise
COMMENTS 2,Each hour has only the temperature and the sun and the wind
DATA PERIODS,1,1,Data,Monday,1/1,12/31
"""


def main(path: Path) -> None:
    hours = np.arange(8760)
    spells = np.interp(hours, hours[::72], np.random.default_rng(0).normal(0, 3.5, 122))
    yearly, daily = np.cos(2 * np.pi * (hours / 24 - 200) / 365), np.cos(np.pi * (hours - 15) / 12)
    # The sun at 40° north, through a sky that lets 35 to 75% of it pass.
    declination, latitude = np.radians(23.45) * np.cos(2 * np.pi * (hours / 24 - 172) / 365), 0.7
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(np.pi * (hours - 11.5) / 12)
    clear = np.random.default_rng(1).uniform(0.35, 0.75, 365).repeat(24)
    sun, wind = 1367 * clear * np.maximum(height, 0), 3.5 + 1.2 * daily
    rows = []
    for hour, air in enumerate(13 + 10 * yearly + 4.5 * daily + spells):
        time = datetime(2001, 1, 1) + timedelta(hours=hour)
        others = f"{',' * 7}{sun[hour]:.0f}{',' * 8}{wind[hour]:.0f}"
        rows.append(f"2001,{time.month},{time.day},{time.hour + 1},0,,{air:.1f}{others}\n")
    path.write_text(HEADER + "".join(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
