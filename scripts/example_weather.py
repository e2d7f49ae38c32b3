"""Writes the made-up year of the `agency` example: python scripts/example_weather.py FILE"""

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
COMMENTS 2,Only the first seven fields of each hour are given
DATA PERIODS,1,1,Data,Monday,1/1,12/31
"""


def main(path: Path) -> None:
    hours = np.arange(8760)
    spells = np.interp(hours, hours[::72], np.random.default_rng(0).normal(0, 3.5, 122))
    yearly, daily = np.cos(2 * np.pi * (hours / 24 - 200) / 365), np.cos(np.pi * (hours - 15) / 12)
    rows = []
    for hour, air in enumerate(13 + 10 * yearly + 4.5 * daily + spells):
        time = datetime(2001, 1, 1) + timedelta(hours=hour)
        rows.append(f"2001,{time.month},{time.day},{time.hour + 1},0,,{air:.1f}\n")
    path.write_text(HEADER + "".join(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
