"""What each column of a table of drops holds, by the many names that crews give them."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from lrfd.errors import InputError
from lrfd.io.fwd.drops import Given
from lrfd.io.tables.sections import check_others, input_in
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import fold
from lrfd.io.units import FORCE, LENGTH, is_unit
from lrfd.models.basins import LANES
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import split
from lrfd.models.pavement import LAYER_RANGES
from lrfd.models.study import Study

_NAMES = {
    **dict.fromkeys(("station", "chainage"), "station"),
    **dict.fromkeys(("load", "force"), "load"),
    **dict.fromkeys(("pressure", "stress"), "pressure"),
    **dict.fromkeys(("temperature", "asphalt temperature"), "asphalt_temperature"),
    "surface temperature": "surface_temperature",
    **dict.fromkeys(("hour", "time"), "hour"),
}
# These serve where a table has none of the above, and the earlier before the later.
_OTHER_NAMES = {
    **dict.fromkeys(("distance", "estaca", "point loc", "section"), "station"),
    **dict.fromkeys(("carga", "drop load"), "load"),
    **dict.fromkeys(("temp", "asphalt temp"), "asphalt_temperature"),
    "surface temp": "surface_temperature",
}
_SENSOR = re.compile(r"d ?(\d{1,4})")
_OTHER_SENSOR = re.compile(r"(?:w|def|(?:peak )?defl|deflection) ?(\d{1,4})")
_SUFFIX = re.compile(
    r"(.*\S)[_ ](mm|[uµμ]m|microns?|mils?|k?n|kgf|kips?|lbf?|[km]pa|psi|k?m|ft)", re.IGNORECASE
)
TO_MAP = 'fwd.columns says what a heading means, as in { Punto = "station (m)" }'


@dataclass
class Headings:
    """The places of the columns: by what they hold, by a sensor's number, or by their names."""

    named: dict[str, int] = field(default_factory=dict)
    sensors: dict[int, int] = field(default_factory=dict)
    inputs: dict[str, int] = field(default_factory=dict)
    others: dict[str, int] = field(default_factory=dict)

    @property
    def pushed(self) -> str:
        return "load" if "load" in self.named else "pressure"


def is_heading(text: str, given: Given) -> bool:
    return _is_known(_meant(text, given))


def headings_of(table: Table, given: Given, study: Study | None) -> Headings:
    """The table's header is rewritten as the user means it."""
    table.warnings += _not_in_the_table(table, given)
    table.header[:] = (_meant(text, given) for text in table.header)
    found, names = Headings(), [_name(text) for text in table.header]
    for column, name in enumerate(names):
        if name in _NAMES:
            table.enter(found.named, _NAMES[name], column)
    for name, key in _OTHER_NAMES.items():
        if name in names:
            found.named.setdefault(key, names.index(name))
    pattern = _SENSOR if any(map(_SENSOR.fullmatch, names)) else _OTHER_SENSOR
    for column, text in enumerate(table.header):
        sensor = pattern.fullmatch(names[column])
        if sensor or column in found.named.values():
            table.header[column] = _with_brackets(text)
            if sensor:
                table.enter(found.sensors, int(sensor[1]), column)
        elif own := input_in(table, column, study) if study else _of_a_layer(text):
            table.enter(found.inputs, own, column)
        else:
            table.enter(found.others, text, column)
    found.sensors = dict(sorted(found.sensors.items()))
    _require_drops(table, found)
    if study:
        check_others(table, found.others.values(), found.inputs, study)
    _give_deflection_unit(table, found, given.deflection_unit)
    if "station" not in found.named and found.others and len(table.rows) > 1:
        message = f"no column names the stations, so each row is one. {_not_understood(found)}"
        table.warnings.append(caution("no-station-column", message))
    return found


def distance_column(table: Table, headings: Headings) -> int | None:
    """The stations' own if it has a unit, or else a column of distances beside it."""
    beside = [i for text, i in headings.others.items() if is_distance(text)]
    own = [headings.named["station"]] if "station" in headings.named else []
    return next((i for i in own + beside if unit_in(table.header[i]) not in ("", "-")), None)


def is_distance(heading: str) -> bool:
    return _name(heading) == "distance"


def unit_in(heading: str) -> str:
    return split_header(_with_brackets(heading))[1]


def _meant(text: str, given: Given) -> str:
    """A heading keeps its own unit, unless its meaning has one."""
    for written, meaning in (given.columns or {}).items():
        if _is_written(text, written):
            own, meant = unit_in(text), unit_in(meaning)
            if is_unit(own) and meant and not _same_unit(own, meant):
                raise InputError(
                    f"fwd.columns takes {text!r:.60} as {meaning!r:.60}, but the heading has its "
                    "own unit. Leave the unit out of the meaning, or correct the heading"
                )
            unit = "" if meant else own
            return f"{meaning} ({unit})" if unit else meaning
    return text


def _same_unit(one: str, other: str) -> bool:
    for kind in (FORCE, LENGTH):
        with suppress(InputError):
            return math.isclose(kind.scale(one), kind.scale(other))
    return fold(one).lstrip("°") == fold(other).lstrip("°")


def _is_written(heading: str, written: str) -> bool:
    return fold(written) in (fold(heading), _name(heading))


def _not_in_the_table(table: Table, given: Given) -> Iterator[str]:
    for written, meaning in (given.columns or {}).items():
        if not any(_is_written(text, written) for text in table.header):
            yield note("idle-key", f"fwd.columns has {written!r:.60}, but the table does not")
        elif not (_is_known(meaning) or _of_a_layer(meaning) or fold(meaning) in LANES):
            message = f"{written!r:.60} is taken as {meaning!r:.60}, which the fit does not read"
            yield note("idle-key", message)


def _name(heading: str) -> str:
    return fold(split_header(_with_brackets(heading))[0])


def _with_brackets(heading: str) -> str:
    """Such as "d0 (mm)" for "d0_mm"."""
    match = _SUFFIX.fullmatch(heading[:200])
    return f"{match[1]} ({match[2]})" if match else heading


def _is_known(heading: str) -> bool:
    name = _name(heading)
    sensor = _SENSOR.fullmatch(name) or _OTHER_SENSOR.fullmatch(name)
    return name in _NAMES or name in _OTHER_NAMES or bool(sensor)


def _of_a_layer(heading: str) -> str | None:
    """With no study to say what the inputs are, a heading such as "base.thickness" is one."""
    written = split_header(heading)[0]
    layer, key = split(written)
    return written if layer and key in LAYER_RANGES else None


def _require_drops(table: Table, found: Headings) -> None:
    lacking = [] if found.pushed in found.named else ["load or pressure"]
    lacking += [] if found.sensors else ["deflections, such as d1 and d2"]
    if lacking:
        raise InputError(
            f"the header in row {table.header_row} has no {' and no '.join(lacking)}. "
            f"{_not_understood(found)}".strip()
        )


def _not_understood(found: Headings) -> str:
    names = ", ".join(f"{text!r:.40}" for text in list(found.others)[:20])
    return f"These columns were not understood: {names}. {TO_MAP}" if names else ""


def _give_deflection_unit(table: Table, found: Headings, unit: str | None) -> None:
    bare = [i for i in found.sensors.values() if not unit_in(table.header[i])]
    if unit and not bare:
        message = "fwd.deflection_unit has no effect, since the deflections' headings have a unit"
        table.warnings.append(note("idle-key", message))
    for column in bare if unit else ():
        table.header[column] += f" ({unit})"
