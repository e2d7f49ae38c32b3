"""What a study's files said, where the study itself holds only what was made from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lrfd.models.axles import AxleClass
from lrfd.models.pavement import Season
from lrfd.models.survey import Survey


class Spectrum(NamedTuple):
    axles: Sequence[AxleClass]  # that were made from it
    file: str
    class_shares: Mapping[str, float]
    axles_per_truck: Mapping[str, Mapping[str, float]]


class Climate(NamedTuple):
    seasons: Sequence[Season]  # that were made from it
    file: str  # of the weather, if there was one
    means: Sequence[float]  # of the air in each month, in °C
    stds: Sequence[float]


@dataclass(frozen=True)
class AsWritten:
    """For the calculation sheet, which shows a record only while the study still has what it made.

    units: the one in which each input was written, by name.
    survey: the one whose posteriors the study's sections hold.
    """

    units: Mapping[str, str] = field(default_factory=dict)
    spectra: Sequence[Spectrum] = ()
    climate: Climate | None = None
    file: str = ""  # the name of the study's own
    basins_file: str = ""
    survey: Survey | None = None
