"""Keys of a study file that another key overrides. A `Study` cannot tell that they were given."""

from collections.abc import Iterator

from lrfd.io.study.schema import StudyBlock
from lrfd.models.diagnostics import note
from lrfd.models.inputs import split
from lrfd.models.laws import StressLaw
from lrfd.models.mix import Mix
from lrfd.models.temperature import Curve


def overridden(block: StudyBlock) -> list[str]:
    return [note("idle-key", x) for x in (*_weeks(block), *_fitted(block), *_typical(block))]


def _weeks(block: StudyBlock) -> Iterator[str]:
    # The seasons of a saved climate rightly have both, and are known by their air temperatures.
    listed = [season for season in block.seasons if season.air_temperature is None]
    if any(season.weeks is not None and season.share is not None for season in listed):
        yield "the seasons' weeks have no effect, since their shares divide the traffic"


def _fitted(block: StudyBlock) -> Iterator[str]:
    layers = {layer.name: layer for layer in block.layers}
    for name in block.fwd.unknowns(list(layers)) if block.fwd else ():
        layer, key = split(name)
        given = layers[layer].thickness if key == "thickness" else layers[layer].modulus
        if isinstance(given, StressLaw):
            yield f"{layer}.{key.replace('modulus', 'k1')} has no effect, since fwd fits it"
        if isinstance(given, StressLaw) or key not in ("modulus", "thickness"):
            continue
        if isinstance(given, Mix):
            yield (
                f"fwd fits {name}, so its mix only says how that follows the temperature: its "
                "air_voids, binder_volume and scale have no effect"
            )
        # A curve still says how the fitted modulus follows the temperature.
        if given is not None and not isinstance(given, Curve):
            yield f"{name} has no effect, since fwd fits it. To keep it, leave it out of the fit"


def _typical(block: StudyBlock) -> Iterator[str]:
    for layer in block.layers:
        if layer.typical and layer.modulus is not None:
            yield f"{layer.name} has its own modulus, so it takes none from typical, nor its COV"
