"""The studies to walk, and the files that they name."""

import json
import tomllib
from copy import deepcopy
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import lrfd
from lrfd.models.climate import DAYS


class Case(NamedTuple):
    document: dict
    walk: list
    skip: list
    commands: list

    def walks(self, name):
        return matches(name, self.walk) and not matches(name, self.skip)


def matches(name, patterns):
    """A pattern for a table also stands for all that is in it."""
    return any(fnmatchcase(name, x) or fnmatchcase(name, f"{x}.*") for x in patterns)


def _case(plain, own):
    document = deepcopy(plain | own)
    for layer in document["layers"]:
        layer.update(document.pop(layer["name"], {}))
    for key in document.pop("without", []):
        del document[key]
    walk, commands = document.pop("walk"), document.pop("commands")
    document.pop("skip")
    return Case(document, walk, own.get("skip", []), commands)


_WRITTEN = tomllib.loads(Path(__file__).with_name("studies.toml").read_text("utf-8"))
CASES = {name: _case(_WRITTEN["plain"], own) for name, own in _WRITTEN.items()}


def _weather(coldest):
    hours = [
        f"2001,{month},{day},{hour},0,,{coldest + month + hour % 2 * 8}"
        for month, days in enumerate(DAYS, 1)
        for day in range(1, days + 1)
        for hour in range(1, 25)
    ]
    return "LOCATION" + "\n" * 8 + "\n".join(hours)


_SPECTRUM = "class,group,50,{}\n5,single,90,10\n9,single,60,40\n9,tandem,20,80\n"
_SECTIONS = """section,traffic.esals,class,region,length,age
a,{},rural,north,1,9
b,3e6,rural,south,5,2
c,2e7,urban,south,2,4
"""
_HEADER = "station (m),load (kN),temperature,surface temperature,time,d1 (µm),d2 (µm),d3 (µm)\n"
_BASINS = _HEADER + "0,50,26,28,14:30,440,280,80\n0,50,26,28,14:30,{},296,84"
# Its second half is weaker.
_ROAD = _HEADER + "\n".join(
    f"{50 * i},50,26,28,14:30,{480 * weakness + i},{298 * weakness},{85 * weakness}"
    for i, weakness in enumerate([1] * 5 + [1.5] * 5)
)
# Each has a twin, for a change of the key that names it.
FILES = {
    "weather.epw": _weather(5),
    "other-weather.epw": _weather(9),
    "spectrum.csv": _SPECTRUM.format(90),
    "other-spectrum.csv": _SPECTRUM.format(100),
    "sections.csv": _SECTIONS.format(3e5),
    "other-sections.csv": _SECTIONS.format(6e5),
    "condition.csv": "year,rut (mm)\n2,4\n4,6\n",
    "other-condition.csv": "year,rut (mm)\n2,4\n4,9\n",
    "road.csv": _ROAD,
    "basins.csv": _BASINS.format(482),
    "other-basins.csv": _BASINS.format(500),
}


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8")


def load(folder, document):
    """Through a file, as a user's study comes."""
    path = folder / "study.toml"
    path.write_text("\n".join(_pairs(document)), "utf-8")
    return lrfd.load_study(path)


def with_column(folder, document, heading, value):
    """The study, with one more column in its sections or its basins."""
    if "fwd" in document:
        table = FILES[document["fwd"]["file"]]
        changed = document | {"fwd": document["fwd"] | {"file": "columns.csv"}}
    else:
        # A table must have an input, which the new column may not be.
        other = "subgrade.poisson" if "asphalt.poisson" in heading else "asphalt.poisson"
        table = FILES.get(document.get("sections"), f"{other}\n0.35")
        changed = document | {"sections": "columns.csv"}
    header, *rows = table.splitlines()
    lines = [f"{header},{heading}", *(f"{row},{value}" for row in rows)]
    (folder / "columns.csv").write_text("\n".join(lines), "utf-8")
    return changed


def _pairs(table):
    return [f'"{key}" = {_toml(value)}' for key, value in table.items()]


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(_pairs(value)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)
