"""Keys of a study file that another key overrides. A `Study` cannot tell that they were given."""

from collections.abc import Iterator

from lrfd.io.study.schema import StudyBlock
from lrfd.models.diagnostics import note
from lrfd.models.inputs import split
from lrfd.models.temperature import Curve


def overridden(block: StudyBlock) -> list[str]:
    return [note("idle-key", x) for x in (*_weeks(block), *_trucks(block), *_fitted(block))]


def _weeks(block: StudyBlock) -> Iterator[str]:
    if any(season.weeks is not None and season.share is not None for season in block.seasons):
        yield "the seasons' weeks have no effect, since their shares divide the traffic"


def _trucks(block: StudyBlock) -> Iterator[str]:
    criteria = filter(None, (block.fatigue, block.rutting, *block.criteria))
    traffics = {"traffic": block.traffic} | {f"{x.name}.traffic": x.traffic for x in criteria}
    for owner, traffic in traffics.items():
        if traffic and traffic.axles and traffic.trucks_per_day is not None:
            yield (
                f"{owner}.trucks_per_day only says how many trucks the axles' per_day stand for. "
                "Its scatter or a column of it scales them, but another value here does not"
            )


def _fitted(block: StudyBlock) -> Iterator[str]:
    layers = {layer.name: layer for layer in block.layers}
    for name in block.fwd.unknowns(list(layers)) if block.fwd else ():
        layer, key = split(name)
        given = getattr(layers[layer], key)
        # A curve still says how the fitted modulus follows the temperature.
        if given is not None and not isinstance(given, Curve):
            yield f"{name} has no effect, since fwd fits it. To keep it, leave it out of the fit"
