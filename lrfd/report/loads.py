"""What a road lives through, as its user gave it: trucks, axles, the climate and the seasons."""

from collections.abc import Iterator
from typing import Any

from lrfd.analyses.columns import number
from lrfd.models.as_written import Spectrum
from lrfd.models.axles import AxleClass
from lrfd.models.climate import MONTHS
from lrfd.models.study import Study, as_written, central_axle, traffic_of
from lrfd.models.traffic import Traffic
from lrfd.report.tables import LONGEST, Table, table, without_empty_columns
from lrfd.report.units import InputText

_AXLE_HEADINGS = (
    *("axle", "load", "wheels", "pressure", "radius", "wheel spacing", "axle spacing", "track"),
    *("shear", "a day", "in all"),
)


def traffic_tables(study: Study, text: InputText, counted: bool) -> Iterator[Table]:
    """counted: whether the analysis counts the traffic, or only solves its axles."""
    standard = AxleClass(load=central_axle(study).load, total=1)  # type: ignore[arg-type]
    row = ["standard", *_wheels(study, standard, text), "", ""]
    ends = "Both ends of the axle load" if study.axle.track else "One end of the axle loads"
    yield without_empty_columns("Standard axle", _AXLE_HEADINGS, [row], [f"{ends} the section."])
    traffics = dict(traffic_of(study, criterion) for criterion in (None, *study.modes.values()))
    for owner, traffic in ((owner, x) for owner, x in traffics.items() if x):
        whose = "" if owner == "traffic" else f" for {owner.removesuffix('.traffic')}"
        record = next((x for x in as_written(study).spectra if x.axles == traffic.axles), None)
        if counted and (settings := list(_settings(traffic, record, text))):
            yield table(f"Traffic{whose}", ("setting", "value"), settings)
        if counted and record and record.class_shares:
            yield _trucks(f"Truck classes{whose}", record)
        if traffic.axles:
            yield _classes(f"Axle classes{whose}", study, traffic, text, counted)


def _settings(
    traffic: Traffic, record: Spectrum | None, text: InputText
) -> Iterator[tuple[str, str]]:
    if record:
        yield "file of axle loads", record.file
    if traffic.truck_mix:
        yield "truck mix", traffic.truck_mix
    if traffic.growth_law != Traffic.growth_law:
        yield "growth", traffic.growth_law
    if traffic.wander:
        yield "wander, as a standard deviation", text("wander", traffic.wander)


def _trucks(title: str, record: Spectrum) -> Table:
    groups = list(dict.fromkeys(x for own in record.axles_per_truck.values() for x in own))
    rows = [
        [
            f"class {truck}",
            f"{number(100 * record.class_shares[truck])}%" if truck in record.class_shares else "",
            *(
                number(x) if (x := record.axles_per_truck.get(truck, {}).get(y)) else ""
                for y in groups
            ),
        ]
        for truck in {**record.class_shares, **record.axles_per_truck}
    ]
    return table(title, ["trucks", "share", *(f"{x} axles each" for x in groups)], rows)


def _wheels(study: Study, axle: AxleClass, text: InputText) -> list[str]:
    standard: Any = central_axle(study)

    def shown(key: str, value: float | None) -> str:
        return "" if value is None else text(f"axle.{key}", value)

    wheels, tyre = axle.wheels or standard.wheels, axle.loads(standard)[0]
    if not isinstance(wheels, str):
        wheels = "; ".join(f"({shown('x', x)}, {shown('y', y)})" for x, y in wheels)
    sizes = {
        "pressure": tyre.pressure,
        "radius": tyre.radius,
        "spacing": (axle.spacing or standard.spacing) if wheels == "dual" else None,
        "group_spacing": (axle.group_spacing or standard.group_spacing)
        if axle.group != "single"
        else None,
        "track": standard.track,
    }
    shear = "({:g}, {:g}) across and along".format(*tyre.shear) if any(tyre.shear) else ""
    return [shown("load", axle.load), wheels, *(shown(*size) for size in sizes.items()), shear]


def _classes(title: str, study: Study, traffic: Traffic, text: InputText, counted: bool) -> Table:
    rows = [
        [
            f"{index}: {axle.group}",
            *_wheels(study, axle, text),
            *(number(x) if counted and x is not None else "" for x in (axle.per_day, axle.total)),
        ]
        for index, axle in enumerate(traffic.axles[:LONGEST], 1)
    ]
    note = "A load is the whole group's, and a count a day is of groups, in the first year."
    if traffic.counted_trucks and counted:
        note += f" They are for {number(traffic.counted_trucks)} trucks a day."
    return without_empty_columns(title, _AXLE_HEADINGS, rows, [note], len(traffic.axles))


def climate_tables(study: Study, text: InputText) -> Iterator[Table]:
    if not study.seasons:
        return
    if (climate := as_written(study).climate) and climate.seasons == study.seasons:
        unit = text.temperature(0).split()[1]
        rows = [
            ["mean", *(text.temperature(x).split()[0] for x in climate.means)],
            ["std", *(text.temperature(x, difference=True).split()[0] for x in climate.stds)],
        ]
        source = f"From the hourly temperatures in {climate.file}. " if climate.file else ""
        note = (
            f"{source}Each month is solved as up to three seasons: a cold, a mild and a warm one."
        )
        if study.seasons[0].temperature_profile:
            note = (
                f"From the hours of {climate.file}. Their sun, wind and air give the pavement's "
                "temperatures, by heat conduction. Each month is solved as up to five seasons."
            )
        yield table(f"Air temperature ({unit})", ["", *(x[:3] for x in MONTHS)], rows, [note])
    headings = ("season", "weeks", "traffic", "air", "pavement", "factors on the moduli")
    seasons = [
        (
            season.name,
            "" if season.weeks is None else number(season.weeks),
            "" if season.share is None else f"{season.share:.2%}",
            *(
                "" if x is None else text.temperature(x)
                for x in (season.air_temperature, season.pavement_temperature)
            ),
            ", ".join(f"{layer} × {number(by)}" for layer, by in season.modulus_factors.items()),
        )
        for season in study.seasons
    ]
    yield without_empty_columns("Seasons", headings, seasons)
    if profiles := {
        x.name: dict(x.temperature_profile) for x in study.seasons if x.temperature_profile
    }:
        depths = sorted({depth for profile in profiles.values() for depth in profile})
        rows = [
            [name, *(text.temperature(x[z]).split()[0] if z in x else "" for z in depths)]
            for name, x in profiles.items()
        ]
        title = f"Pavement temperature by depth ({text.temperature(0).split()[1]})"
        yield table(title, ["season", *(text("z", z) for z in depths)], rows, most=LONGEST)
