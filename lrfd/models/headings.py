"""Which input the heading of a column names, in a file or in a DataFrame."""

import re

from lrfd.errors import InputError
from lrfd.models.formulas import VARIABLES
from lrfd.models.input_table import InputTable
from lrfd.models.inputs import COEFFICIENTS, COV, split
from lrfd.models.spelling import fold, spelt

_COV = re.compile(r"(?i)(.+?)[._ ]+(?:cov|cv)")
_WHOLE_PATH = re.compile(r"(?i)[._ ](modulus|model)(?=[._ ]\w)(?![._ ]+(cov|cv|scatter)$)")
# Engineers write these alone, as they do a model's properties.
# A bare "thickness", "load" or "error" could mean too many things.
_BARE_KEYS = ("cbr", "load_factor", "trucks_per_day")


def input_for(heading: str, inputs: InputTable) -> str | None:
    """The name of the input, or of its column of COVs. None if the heading names neither.

    heading: without its unit.
    """
    if name := _named(heading, inputs):
        return name
    match = _COV.fullmatch(heading.strip())
    name = _named(match[1], inputs) if match else None
    return name + COV if name else None


def _named(heading: str, inputs: InputTable) -> str | None:
    # An input may be named by its whole path in the study file, as "base.modulus.k1".
    for written in (heading, _WHOLE_PATH.sub("", heading), f"{VARIABLES}.{heading}"):
        if (name := spelt(written, inputs)) in inputs:
            return name
    bare = [x for x in inputs.values() if x.role == "model" or x.key in _BARE_KEYS]
    meant = [x.name for x in bare if fold(heading) == fold(x.key) and x.key not in COEFFICIENTS]
    if len(meant) > 1:
        owners = " or ".join(split(name)[0] for name in meant)
        raise InputError(f"may be that of {owners}: write a column for each, such as {meant[0]!r}")
    return meant[0] if meant else None
