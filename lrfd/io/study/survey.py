"""The `[fwd]` table of a study file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from lrfd.errors import InputError
from lrfd.io.blocks import Block, Number, Ratio, Word, warn
from lrfd.io.fwd import read_basins
from lrfd.io.fwd.drops import Given
from lrfd.io.study.moduli import Temperature
from lrfd.io.text import located, respelt, word
from lrfd.io.units import LENGTH, STRESS, read_temperature
from lrfd.models.study import Study
from lrfd.models.survey import SOURCES, Bounds, Survey, unknowns_of

_USUAL_MODULI = 2.0, 1e5  # MPa


def _source(given: object) -> Any:
    named = word(given).replace("-", "") if isinstance(given, str) else ""
    if named in SOURCES:
        return named
    try:
        return read_temperature(given)
    except InputError:
        raise InputError(
            f"is {given!r:.40}, but must be a temperature, or {', '.join(SOURCES)}"
        ) from None


def _modulus(given: object, info: ValidationInfo) -> float:
    value, unit = STRESS.read(given)
    if not unit and value > 0 and not _USUAL_MODULI[0] <= value <= _USUAL_MODULI[1]:
        warn(info, f"has a bound of {value:g} MPa. A number with no unit is in MPa")
    return value


_Length = Annotated[float, PlainValidator(lambda given: LENGTH.read(given)[0])]


class SurveyBlock(Block):
    model_config = Block.model_config | {"title": "fwd"}
    file: None = None  # its name is taken out first
    fit: dict[str, list[Annotated[float, PlainValidator(_modulus)]]]
    fit_thickness: dict[str, list[_Length]] = Field(default_factory=dict)
    fit_law: dict[str, Word] = Field(default_factory=dict)
    season: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    plate_radius: _Length | None = None
    offsets: list[_Length] | None = None
    seating_drops: Number | None = None
    columns: dict[str, str] | None = None
    deflection_unit: str | None = None
    noise: Ratio | None = None
    temperature: Annotated[Any, PlainValidator(_source)] = None
    reference_temperature: Temperature | None = None
    previous_day: Temperature | None = None
    slope: Number | None = None
    slope_std: Number | None = None
    lab_factors: dict[str, Ratio] = Field(default_factory=dict)
    segment_length: _Length | None = None

    def by_layer(self, names: list[str]) -> dict[str, Any]:
        """Its tables, with the layers spelt as the study does."""
        keys = "fit", "fit_thickness", "fit_law", "lab_factors"
        return {key: respelt(getattr(self, key), names, f"fwd.{key}") for key in keys}

    def unknowns(self, names: list[str]) -> Mapping[str, Bounds]:
        tables = self.by_layer(names)
        return unknowns_of(tables["fit"], tables["fit_thickness"], tables["fit_law"])


def read_survey(block: SurveyBlock, file: Path | None, study: Study, path: Path) -> Survey:
    """path: of the study."""
    with located(path):
        if file is None:
            raise InputError("fwd.file is missing: name the file of basins, or give --basins")
        for key in {"reference_temperature", "slope", "slope_std"} & block.model_fields_set:
            if block.temperature is None:
                raise InputError(f"fwd.{key} is given, but no fwd.temperature to correct from")
    seating: Any = block.seating_drops
    seating = int(seating) if seating is not None and seating.is_integer() else seating
    given = Given(block.plate_radius, block.offsets, seating, block.columns, block.deflection_unit)
    basins = read_basins(file, given, study)
    with located(path):
        names = [layer.name for layer in study.layers]
        return Survey(basins, **block.given(*Given._fields) | block.by_layer(names))
