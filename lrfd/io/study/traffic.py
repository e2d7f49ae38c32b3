"""A table of traffic in a study file, with the files that it names."""

from collections.abc import Callable
from pathlib import Path

from lrfd.errors import InputError
from lrfd.io.study.schema import TrafficBlock
from lrfd.io.tables.axles import read_axles
from lrfd.io.tables.spectra import Fleet, read_spectrum
from lrfd.io.text import located
from lrfd.models.axles import AxleClass
from lrfd.models.inputs import stand_in
from lrfd.models.traffic import Traffic

_FOR_A_SPECTRUM = ("class_shares", "axles_per_truck", "load_unit")


def read_traffic(
    block: TrafficBlock, place: object, find: Callable[[str, str], Path]
) -> tuple[Traffic, list[str]]:
    """The traffic, and any warnings.

    place: where the block stands, for errors.
    find: gives the path of the file that a key names.
    """
    axles: list[AxleClass] = []
    warnings: list[str] = []
    with located(place):
        fleet = _fleet(block)
        table = find("axles", block.axles) if isinstance(block.axles, str) else None
        spectrum = None if block.spectrum is None else find("spectrum", block.spectrum)
        for number, axle in enumerate(() if table else block.axles or (), 1):
            with located(f"traffic.axles[{number}]"):
                axles.append(AxleClass(**axle.given()))
    if table:
        axles, warnings = read_axles(table)
    if spectrum and fleet:
        axles, warnings = read_spectrum(spectrum, fleet, block.load_unit)
    with located(place):
        given = block.given("axles", "spectrum", *_FOR_A_SPECTRUM)
        given |= {"counted_trucks": fleet.trucks_per_day} if fleet else {}
        return Traffic(**given, axles=axles), warnings


def _fleet(block: TrafficBlock) -> Fleet | None:
    given = block.given()
    if block.spectrum is None:
        if unused := [key for key in _FOR_A_SPECTRUM if key in given]:
            raise InputError(f"traffic.{unused[0]} is given, but traffic.spectrum is missing")
        if "trucks_per_day" in given and "axles" in given and "counted_trucks" not in given:
            raise InputError(
                "traffic.trucks_per_day is given, but traffic.spectrum is missing. Beside axles, "
                "also give counted_trucks: the trucks a day that their per_day stand for"
            )
        return None
    if "counted_trucks" in given:
        raise InputError("traffic.counted_trucks is given, but a spectrum counts its own axles")
    if given.keys() & {"axles", "esals"}:
        raise InputError("traffic must have one of esals, axles and spectrum, and no more")
    if missing := [key for key in Fleet._fields if key not in given]:
        raise InputError(
            f"traffic.{missing[0]} is missing: a spectrum needs it, to count its axles"
        )
    # A derived number of trucks is not known yet, so the axles are then counted for one truck.
    trucks = stand_in("trucks_per_day", block.trucks_per_day)
    return Fleet(
        trucks if isinstance(trucks, float) else 1.0,
        given["class_shares"],
        given["axles_per_truck"],
    )
