"""The seasons of a study file: those that it lists, or those of its climate."""

from lrfd.errors import InputError
from lrfd.io.study.schema import StudyBlock
from lrfd.io.text import located, respelt
from lrfd.io.weather.hours import Weather
from lrfd.io.weather.seasons import seasons_from, what_it_lacks
from lrfd.models.climate import monthly_seasons
from lrfd.models.diagnostics import caution, note
from lrfd.models.distress import distress_named
from lrfd.models.mix import Mix
from lrfd.models.pavement import Season


def read_seasons(block: StudyBlock, weather: Weather | None) -> tuple[list[Season], list[str]]:
    """With any warnings."""
    climate, names = block.climate, [layer.name for layer in block.layers]
    if climate is None:
        return [
            Season(
                **season.given("modulus_factors"),
                modulus_factors=respelt(season.modulus_factors, names, "modulus_factors"),
            )
            for season in block.seasons
        ], []
    with located("climate"):
        if block.seasons:
            raise InputError("it makes the seasons, so the study can list none")
        factors = respelt(climate.modulus_factors, names, "modulus_factors")
        if weather and (climate.monthly_means, climate.std) == (None, None):
            model, notes = (climate.model, []) if climate.model else _usual_model(block, weather)
            seasons, more = seasons_from(weather, model, climate.traffic, factors)
            return seasons, notes + more
        if weather or climate.monthly_means is None:
            raise InputError("give either a weather file, or monthly_means and their std")
        if climate.model not in (None, "witczak"):
            raise InputError(f'model is {climate.model!r}, but monthly_means take only "witczak"')
        if climate.std is None:
            raise InputError(
                "std is missing: give the standard deviation of the hourly temperatures within a "
                "month, such as 5 °C. The means alone would miss much of the damage"
            )
        std = climate.std[0] if len(climate.std) == 1 else climate.std
        means, traffic = climate.monthly_means, climate.traffic
        return monthly_seasons(means, std, traffic=traffic, modulus_factors=factors), []


def _usual_model(block: StudyBlock, weather: Weather) -> tuple[str, list[str]]:
    """Conduction, for a study with a distress or a mix. Older studies keep their answers."""
    criteria = filter(None, (block.fatigue, block.rutting, *block.criteria))
    measured = any(x.distress and distress_named("distress", x.distress).failure for x in criteria)
    if not (measured or any(isinstance(layer.modulus, Mix) for layer in block.layers)):
        return "witczak", []
    if lacking := what_it_lacks(weather):
        message = (
            f"{lacking}, so the pavement's temperatures are by Witczak's formula, from the air"
        )
        if measured:
            remedy = 'That misses the hottest hours. To accept it, give climate.model = "witczak"'
            return "witczak", [caution("no-sun-or-wind", f"{message}. {remedy}")]
        return "witczak", [note("weather-gaps", message)]
    return "conduction", []
