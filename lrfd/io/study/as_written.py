"""A record of what a study file said, for its calculation sheet."""

from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from lrfd.io.numbers import split_unit
from lrfd.io.study.schema import ClimateBlock, TrafficBlock
from lrfd.io.text import fold
from lrfd.io.weather.hours import Weather
from lrfd.models.as_written import Climate, Spectrum
from lrfd.models.study import Study
from lrfd.models.traffic import Traffic

# The keys of a table that have the unit of the input which that table is.
_CENTRES = ("mean", "median", "lower", "top modulus", "max modulus", "moduli")


def written_units(document: dict[str, Any], study: Study) -> dict[str, str]:
    """By input, where it was written with one."""
    names = {fold(name): name for name in study.central}
    found = {names.get(fold(" ".join(path))): text for path, text in _texts(document, ())}
    units = {name: split_unit(text.strip())[1] for name, text in found.items() if name}
    return {name: unit for name, unit in units.items() if unit}


def _texts(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each text that starts with a digit, after its path as an input's name would have it."""
    if isinstance(value, str) and value.strip()[:1].isdigit():
        yield path, value
    for item in value if isinstance(value, list) else ():
        names = [x for k, x in item.items() if fold(k) == "name"] if isinstance(item, dict) else []
        yield from _texts(item, (str(names[0]),) if names else path)
    for key, item in value.items() if isinstance(value, dict) else ():
        yield from _texts(item, path if fold(key) in (*_CENTRES, "model") else (*path, key))


def spectrum_record(block: TrafficBlock, traffic: Traffic) -> list[Spectrum]:
    file = block.spectrum or block.axles
    if not isinstance(file, str):
        return []
    name = PureWindowsPath(file).name  # it takes either slash
    return [Spectrum(traffic.axles, name, block.class_shares or {}, block.axles_per_truck or {})]


def climate_record(
    block: ClimateBlock | None, weather: Weather | None, study: Study
) -> Climate | None:
    if block is None:
        return None
    if weather:
        means, stds = (
            [float(of(month)) for month in weather.by_month()] for of in (np.mean, np.std)
        )
        return Climate(study.seasons, weather.file, means, stds)
    stds = np.broadcast_to(block.std or 0.0, 12).tolist()
    return Climate(study.seasons, "", block.monthly_means or (), stds)
