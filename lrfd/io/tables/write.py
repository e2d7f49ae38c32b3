"""A study's sections and basins, as the CSV text that their readers take."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lrfd.errors import InputError
from lrfd.io.fwd.cells import chainages
from lrfd.io.fwd.drops import number
from lrfd.io.fwd.headings import is_distance
from lrfd.io.units import LENGTH, kind_of
from lrfd.models.basins import Basins
from lrfd.models.load_levels import Levels
from lrfd.models.sections import Sections
from lrfd.models.study import Study

Column = tuple[str, Iterable[Any]]
_CHAINAGE_UNITS = ("m", "km", "ft", "mi", "mm")


def sections_csv(sections: Sections, study: Study) -> str:
    return _csv([("section", sections.names), *_columns(sections, study)])


def basins_csv(basins: Basins, study: Study) -> str:
    """One drop for each station at the common load, or one for each of its levels."""
    levels = basins.levels or Levels(
        np.full((len(basins), 1), basins.load), basins.deflections[:, None]
    )
    # A station that cannot be used gets no load, and so stays out of the analysis.
    loads = levels.loads.copy()
    loads[list(basins.stations.invalid)] = np.nan
    written = np.isfinite(loads)
    written[:, 0] |= ~written.any(axis=1)
    sensors = [(f"d{i} (mm)", x) for i, x in enumerate(levels.deflections[written].T, 1)]
    name, *others = (
        (heading, np.array(list(cells), object).repeat(written.sum(axis=1)))
        for heading, cells in (
            _stations(basins),
            *_conditions(basins),
            *_columns(basins.stations, study),
        )
    )
    return _csv([name, ("load (N)", loads[written]), *sensors, *others])


def cell_text(cell: object) -> str:
    """With every digit of a number. What is missing is empty."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell)


def _columns(sections: Sections, study: Study) -> list[Column]:
    columns: list[Column] = []
    for name, values in sections.values.items():
        kind = kind_of(name, study.response_of(name))
        words: Mapping[float, str] = {math.inf: "bonded"} if "bonded" in kind.words else {}
        heading = f"{name} ({kind.unit})" if kind.unit else name
        columns.append((heading, [words.get(x, x) for x in values.tolist()]))
    # A group is known by its text, in which 1.0 is not 1.
    groups = {study.calibration.group, *(factors.group_column for factors in study.factors)}
    for name, cells in sections.columns.items():
        columns.append((name, map(str, cells.tolist()) if name in groups else cells.tolist()))
    return columns


def _conditions(basins: Basins) -> list[Column]:
    """A temperature that is written as 0 would be read as missing."""
    return [
        (key, ["32 °F" if x == 0 and key != "hour" else x for x in values.tolist()])
        for key, values in basins.conditions.items()
    ]


def _stations(basins: Basins) -> Column:
    """A table has one column for a station's name and its place, whose unit is in the heading."""
    if basins.positions is None:
        return "station", basins.stations.names
    names = basins.stations.names
    for unit in _CHAINAGE_UNITS:
        heading = f"station ({unit})"
        places = np.array([number(x.replace(",", ".")) for x in chainages(names, unit)])
        if np.allclose(np.nan_to_num(places) * LENGTH.scale(unit), basins.positions, rtol=1e-12):
            return heading, names
    if any(map(is_distance, basins.stations.columns)):
        return "station", names
    raise InputError(
        "fwd.basins.positions cannot be written, since a table takes them from the stations' "
        "names: name each station by its chainage, such as 150 for 150 m"
    )


def _csv(columns: list[Column]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(heading for heading, _ in columns)
    writer.writerows(zip(*(map(cell_text, cells) for _, cells in columns), strict=True))
    return text.getvalue()
