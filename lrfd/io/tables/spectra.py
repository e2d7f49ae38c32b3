"""An agency's axle-load spectrum: per cents by truck class, axle group and load bin."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrfd.errors import InputError, one_of
from lrfd.io.tables.columns import read_numbers
from lrfd.io.tables.read import read_table
from lrfd.io.tables.table import Table, split_header
from lrfd.io.text import about, fold, located, word
from lrfd.io.units import FORCE, Kind, relative
from lrfd.models.axles import AXLES_IN, AxleClass, merged
from lrfd.models.diagnostics import caution, note, prefixed
from lrfd.models.inputs import NOT_NEGATIVE, POSITIVE, Range

_NAMES = {
    **dict.fromkeys(("class", "truck class", "vehicle class"), "class"),
    **dict.fromkeys(("group", "axle group", "axle type", "axle"), "group"),
    **dict.fromkeys(("load", "axle load"), "load"),
    **dict.fromkeys(("percent", "per cent", "%"), "percent"),
    **dict.fromkeys(
        ("total", "notes", "note", "remarks", "remark", "comment", "comments"), "notes"
    ),
    "wheels": "wheels",
    "month": "month",
}
_AS_ABOVE = ("month", "class", "group")  # columns in which an empty cell repeats the one above
_BELOW = re.compile(r"(?i)^(<=?|≤|under|below|up to|less than)\s*")
_ABOVE = re.compile(r"(?i)^(>=?|≥|over|above|more than)\s*|\s*(\+|(and|or) (over|above|more))")
_MOST_IN_AN_OPEN_BIN = 0.1  # of the damage, by the fourth power
_UNLIKE_MONTH = 1.25  # times the year's damage for each axle
_PERCENT = Kind(examples="per cents", scales={"%": 1.0, "percent": 1.0})
_SHARE = Range(0, 1, 'from 0 to 1, such as 0.6 or "60%"', (True, True))
_AXLES = Range(0, 20, "from 0 to 20", (True, True))
_SLACK = 1.01  # per cent, for rounding
_GROUP_LOAD = (1e3, 1e6)  # N: a bin beyond these has the wrong unit


class Fleet(NamedTuple):
    trucks_per_day: float
    class_shares: Mapping[str, float]
    axles_per_truck: Mapping[str, Mapping[str, float]]  # by class and group


class _Bin(NamedTuple):
    row: int
    truck: str
    group: Any
    wheels: Any
    load: float
    percent: float
    month: str
    open_ended: bool  # then its load is the least


def read_spectrum(path: Path, fleet: Fleet, unit: str) -> tuple[list[AxleClass], list[str]]:
    """The classes, summed over the trucks, and any warnings. `unit` is for loads that have none."""
    with located(path):
        table = read_table(path, lambda text: _name(text) in _NAMES, "a header with 'group'")
        summaries, by_kind = list(table.warnings), defaultdict(list)  # of rows that are left out
        for found in _closed(list(_bins(table, unit)), table):
            by_kind[found.truck, found.group].append(found)
        counts = _groups_a_day(fleet)
        by_month: dict[str, list[AxleClass]] = defaultdict(list)
        for (truck, group), count in counts.items():
            if count and not by_kind[truck, group]:
                raise InputError(
                    f"it has no row for class {truck}'s {group} axles, which "
                    f"{'. '.join(['traffic.axles_per_truck counts', *summaries])}"
                )
            if count:
                what = f"class {truck}'s {group} axles"
                for month, own in (months := _by_month(by_kind[truck, group])).items():
                    shared = _share_out(count / len(months), own, f"{what} {month}".strip())
                    by_month[month] += shared
        table.warnings += _of_months(by_month)
        carried = {truck for (truck, _), count in counts.items() if count}
        for (truck, group), bins in by_kind.items():
            if (truck, group) not in counts and any(x.percent for x in bins):
                message = (
                    f"class {truck}'s {group} axles, from row {bins[0].row}, are left out: "
                    "class_shares or axles_per_truck has no count for them"
                )
                # An agency's file has every class, but a class on this road brings all its axles.
                if truck in carried:
                    table.warnings.append(caution("uncounted-axles", message))
                else:
                    table.warnings.append(note("unused-class", message))
    axles = [x for own in by_month.values() for x in own]
    ordered = sorted(merged(axles)[0], key=lambda x: (AXLES_IN[x.group], x.load))
    return ordered, [prefixed(path.name, text) for text in table.warnings]


def _name(heading: str) -> str:
    return fold(split_header(heading)[0])


def _truck(text: str) -> str:
    """ "Class 9", "09", "9.0" and "9" are one."""
    return re.sub(r"^(?:class|vc)? ?0*(?=\d)", "", fold(re.sub(r"(?<=\d)[.,]0+$", "", text)))


def _group(text: str) -> str:
    """ "Single Axle" and "single" are one."""
    return re.sub(r"(-axles?)?(-groups?)?$", "", word(text))


def _as_above(above: str, cell: str) -> str:
    return cell or above


def _groups_a_day(fleet: Fleet) -> dict[tuple[str, str], float]:
    trucks = POSITIVE.require("traffic.trucks_per_day", fleet.trucks_per_day)
    shares = {
        _truck(truck): _SHARE.require(f"traffic.class_shares.{truck}", share)
        for truck, share in fleet.class_shares.items()
    }
    if abs(100 * (total := sum(shares.values())) - 100) > _SLACK:
        raise InputError(f"traffic.class_shares add up to {total:.1%}, but must make 100%")
    per_truck = {_truck(truck): groups for truck, groups in fleet.axles_per_truck.items()}
    counts = {}
    for truck, share in shares.items():
        if share and not any(per_truck.get(truck, {}).values()):
            raise InputError(f"traffic.axles_per_truck has no axles for class {truck}")
        for group, axles in per_truck.get(truck, {}).items():
            one_of(f"a group in traffic.axles_per_truck.{truck}", word(group), AXLES_IN)
            each = _AXLES.require(f"traffic.axles_per_truck.{truck}.{group}", axles)
            counts[truck, word(group)] = trucks * share / total * each
    return counts


def _closed(bins: list[_Bin], table: Table) -> list[_Bin]:
    """A last bin such as "130+" is taken to be as wide as the one below it."""
    closed, messages = list(bins), {}
    for index, last in enumerate(bins):
        if not last.open_ended:
            continue
        own = [x for x in bins if (x.group, x.truck) == (last.group, last.truck)]
        below = max((x.load for x in own if x.load < 0.99 * last.load), default=0.9 * last.load)
        closed[index] = last._replace(load=2 * last.load - below)
        if last.percent:
            share = (
                last.percent
                * closed[index].load ** 4
                / sum(
                    x.percent * (closed[index] if x.open_ended else x).load ** 4
                    for x in own
                    if x.month == last.month
                )
            )
            messages[share] = (
                f"the bin above {last.load / 1e3:.4g} kN, in row {last.row}, has no top, and is "
                f"taken at {closed[index].load / 1e3:.4g} kN. It then does about {share:.0%} of "
                f"the damage of class {last.truck}'s {last.group} axles"
            )
    if messages and (worst := max(messages)) > _MOST_IN_AN_OPEN_BIN:
        table.warnings.append(caution("heavy-open-bin", f"{messages[worst]}: give it its top"))
    elif messages:
        table.warnings.append(note("open-bin", messages[worst]))
    return closed


def _by_month(bins: list[_Bin]) -> dict[str, list[_Bin]]:
    months = defaultdict(list)
    for x in bins:
        months[x.month and f"in month {x.month}"].append(x)
    return months


def _of_months(by_month: Mapping[str, list[AxleClass]]) -> Iterator[str]:
    if not any(by_month):
        return
    damages = {
        month: np.average(
            [(x.load / AXLES_IN[x.group]) ** 4 for x in own], weights=[x.per_day or 0 for x in own]
        )
        for month, own in by_month.items()
    }
    worst = max(damages, key=damages.__getitem__)
    message = f"the spectra of its {len(damages)} months are averaged, for every season alike"
    if (ratio := damages[worst] / np.mean(list(damages.values()))) > _UNLIKE_MONTH:
        yield caution(
            "unlike-months",
            f"{message}. An axle {worst} does about {ratio:.1f} times the mean damage. If the "
            "road is weak then, give that month more of climate.traffic",
        )
    else:
        yield note("averaged-months", message)


def _share_out(count: float, bins: list[_Bin], what: str) -> Iterator[AxleClass]:
    rows_of: dict[tuple[float, Any], int] = {}
    for x in bins:
        if (x.load, x.wheels) in rows_of:
            raise InputError(
                f"row {x.row} repeats a load of {what}, from row {rows_of[x.load, x.wheels]}"
            )
        rows_of[x.load, x.wheels] = x.row
    if abs((total := sum(x.percent for x in bins)) - 100) > _SLACK:
        first, last = bins[0].row, bins[-1].row
        rows = f"row {first}" if first == last else f"rows {first} to {last}"
        raise InputError(f"{rows}: the per cents of {what} add up to {total:g}, but must make 100")
    for x in (x for x in bins if x.percent):
        yield AxleClass(
            load=x.load, per_day=count * x.percent / total, group=x.group, wheels=x.wheels
        )


def _bins(table: Table, unit: str) -> Iterator[_Bin]:
    """From a long table, or a wide one whose other columns are load bins or truck classes."""
    where, spread = _layout(table)
    for column in (where[name] for name in _AS_ABOVE if name in where):
        table.columns[column] = np.array([*accumulate(table.columns[column], _as_above)], object)
    cells = spread or [where["percent"]]
    # The unit in a load's heading is the load's, and not that of the per cents below it.
    kinds = {x: relative(split_header(table.header[x])[1]) for x in spread if "load" not in where}
    kinds = {x: replace(y, scales={**y.scales, **_PERCENT.scales}) for x, y in kinds.items()}
    percents = read_numbers(table, dict.fromkeys(cells, _PERCENT) | kinds, optional=tuple(spread))
    if table.faults:
        raise InputError(table.faults[min(table.faults)])
    if "load" in where:
        own = split_header(table.header[where["load"]])[1]
        if own and unit and fold(own) != fold(unit):
            message = f"traffic.load_unit has no effect, since the loads' heading is in {own}"
            table.warnings.append(note("idle-key", message))
        unit = own or unit
    for position, row in enumerate(table.rows.tolist()):
        text = {name: table.columns[column][position] for name, column in where.items()}
        group, wheels = _group(text["group"]), word(text.get("wheels", "")) or None
        one_of(table.cell(position, where["group"]), group, AXLES_IN)
        one_of(f"row {row}'s wheels", wheels or "dual", ("single", "dual"))
        load_cell = table.cell(position, where["load"]) if "load" in where else None
        for column in cells:
            heading, percent = table.header[column], percents[column][position]
            if percent == percent:  # a wide table leaves a bin empty that a group does not have
                load = _BELOW.sub("", text.get("load", heading))
                yield _Bin(
                    row,
                    _truck(text.get("class", split_header(heading)[0])),
                    group,
                    wheels,
                    _load(_ABOVE.sub("", load), unit, load_cell or table.heading(column)),
                    NOT_NEGATIVE.require(table.cell(position, column), percent),
                    text.get("month", ""),
                    open_ended=bool(_ABOVE.search(load)),
                )


def _layout(table: Table) -> tuple[dict[str, int], list[int]]:
    """The named columns, and those over which a wide table spreads."""
    where, spread = dict[str, int](), []
    for column, name in enumerate(_NAMES.get(_name(heading)) for heading in table.header):
        if name is None:
            spread.append(column)
        elif name != "notes":
            table.enter(where, name, column)
    lacking = {"group", "class", "load", "percent"} - where.keys()
    if lacking not in ([{"class", "percent"}, {"load", "percent"}] if spread else [set()]):
        stray = f", and has {table.header[spread[0]]!r:.40}" if spread and not lacking else ""
        raise InputError(
            f"the header in row {table.header_row} must have the columns group, class, load and "
            f"percent; or one for each load, or each class, in place of that and percent{stray}"
        )
    return where, spread


def _load(text: str, unit: str, place: str) -> float:
    """A bin is taken at its top."""
    name, own = split_header(text)
    top = re.split(r"(?<=\d)\s*(?:-|–|to)\s*(?=\d)", name)[-1]
    if (own or unit or top).strip().lower().endswith(("lb", "lbs", "lbf")):
        top = re.sub(r"(?<=\d),(?=\d{3}\b)", "", top)  # no axle weighs 10.000 lb
    with about(f"{place} is no load: it"):
        load, written = FORCE.read(top)
        load *= 1 if written else FORCE.scale(own or unit)
    if not (written or own or unit):
        raise InputError(f'{place} has no unit: write it, or give traffic.load_unit, such as "lb"')
    if not _GROUP_LOAD[0] <= load <= _GROUP_LOAD[1]:
        raise InputError(f"{place} is a load of {load / 1000:g} kN: check its unit")
    return load
