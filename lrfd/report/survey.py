"""On a sheet: the deflection survey behind a study's stations, and a segment's reliability."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from lrfd import display
from lrfd.analyses.columns import number
from lrfd.analyses.design.segments import stations_of
from lrfd.engine.rows import valid_sections
from lrfd.engine.targets import design_targets
from lrfd.models.study import Study, as_written
from lrfd.models.survey import Survey
from lrfd.report.equations import Equation
from lrfd.report.tables import LONGEST, Table, table
from lrfd.report.units import InputText
from lrfd.report.words import Row

_DEFLECTIONS = {"si": ("µm", 1000.0), "us": ("mils", 1000 / 25.4)}  # each for a millimetre


def survey_tables(study: Study, text: InputText) -> Iterator[Table]:
    record, stations = as_written(study), study.sections
    assert stations
    if survey := record.survey:
        file = [("file", record.basins_file)] if record.basins_file else []
        yield table("Deflection survey", ("setting", "value"), [*file, *_settings(survey, text)])
        yield _basins(survey, text)
        yield from _conditions(survey, text)
    rows = [
        [
            name,
            *(
                "–" if row in stations.invalid else text(key, x[row])
                for key, x in stations.values.items()
            ),
        ]
        for row, name in enumerate(stations.names[:LONGEST])
    ]
    note = "What the survey found is given by its median, after any correction."
    yield table("Stations", ("station", *stations.values), rows, [note], len(stations), LONGEST)


def _settings(survey: Survey, text: InputText) -> Iterator[tuple[str, str]]:
    basins = survey.basins
    yield (
        "plate",
        f"{text('load', basins.load)} on a radius of {text('radius', basins.plate_radius)}",
    )
    yield "sensors", ", ".join(text("x", offset) for offset in basins.offsets.tolist())
    for name, (low, high) in survey.unknowns.items():
        yield f"range of {name}", f"{text(name, low)} to {text(name, high)}"
    if (source := survey.temperature) is not None:
        yield (
            "temperature",
            f"from {source if isinstance(source, str) else text.temperature(source)} to "
            f"{text.temperature(survey.reference_temperature)}, at a slope of {survey.slope:g} ± "
            f"{survey.slope_std:g} in log₁₀ modulus for each °C",
        )
    if levels := basins.levels:
        ends = (text("load", float(end(levels.loads))) for end in (np.nanmin, np.nanmax))
        yield "load levels", "{} to {}".format(*ends)
    if survey.season:
        yield "season", survey.season
    for layer, factor in survey.lab_factors.items():
        yield f"laboratory factor of {layer}", f"{factor:g}"


def _basins(survey: Survey, text: InputText) -> Table:
    basins, (unit, scale) = survey.basins, _DEFLECTIONS[text.units]
    rows = [
        [name, *("–" if np.isnan(x) else number(scale * x) for x in basin)]
        for name, basin in zip(basins.stations.names[:LONGEST], basins.deflections, strict=False)
    ]
    headings = ["station", *(text("x", offset) for offset in basins.offsets.tolist())]
    note = f"By sensor, under {text('load', basins.load)}."
    return table(f"Deflections ({unit})", headings, rows, [note], len(basins), LONGEST)


def _conditions(survey: Survey, text: InputText) -> Iterator[Table]:
    basins = survey.basins
    measured = {key: x for key, x in basins.conditions.items() if np.isfinite(x).any()}
    if survey.temperature is None or not measured:
        return

    def cell(key: str, value: float) -> str:
        return (
            "–" if np.isnan(value) else number(value) if key == "hour" else text.temperature(value)
        )

    rows = [
        [name, *(cell(key, x[row]) for key, x in measured.items())]
        for row, name in enumerate(basins.stations.names[:LONGEST])
    ]
    headings = ["station", *(key.replace("_", " ") for key in measured)]
    note = "The sheet of the backcalculation has the moduli that were fitted on the day."
    yield table("Conditions of the survey", headings, rows, [note], len(basins), LONGEST)


def segment_equation(study: Study, segment: Row, units: display.Units) -> Equation:
    stations, mode = stations_of(valid_sections(study)[0], segment), segment["governing_mode"]
    betas = design_targets(study)[0].judge(stations).indices[mode].beta
    chances = special.ndtr(betas)
    names = ("beta", "reliability")
    rows = [
        [station, *(display.cell_text(k, {k: x}, units) for k, x in zip(names, pair, strict=True))]
        for station, *pair in zip(stations.labels, betas.tolist(), chances.tolist(), strict=True)
    ]
    headings = ("station", f"β of {mode}", "reliability (%)")
    listed = table("Its stations", headings, rows, most=LONGEST)
    mean = np.nan_to_num(chances).mean()
    note = (
        f"Each of its m stations is checked as above, under "
        f"{display.input_text('thickness', segment['thickness'], units)}. Their mean reliability "
        f"by FORM is {mean:.2%}, which is a β of {special.ndtri(mean):.2f}."
    )
    return Equation("Mean", "R = Σ Φ(β) / m", note, [listed])
