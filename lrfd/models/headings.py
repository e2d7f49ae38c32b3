"""Which input the heading of a column names, in a file or in a DataFrame."""

import difflib
import re
from collections.abc import Collection

from lrfd.errors import InputError
from lrfd.models.catalogue import all_guides
from lrfd.models.diagnostics import caution, note
from lrfd.models.formulas import VARIABLES
from lrfd.models.input_table import InputTable
from lrfd.models.inputs import COEFFICIENTS, COV, PERCENTAGES, Range, split
from lrfd.models.spelling import fold, spelt

_COV = re.compile(r"(?i)(.+?)[._ ]+(?:cov|cv)")
_WHOLE_PATH = re.compile(r"(?i)[._ ](modulus|model)(?=[._ ]\w)(?![._ ]+(cov|cv|scatter)$)")
# Engineers write these alone, as they do a model's properties.
# A bare "thickness", "load" or "error" could mean too many things.
_BARE_KEYS = ("cbr", "load_factor", "trucks_per_day", "esals_per_truck")
# Not "lane", "direction" or "years", which are everyday columns of a network's inventory.
_PROPERTY = re.compile(
    r"\b(thickness|modulus|poisson|anisotropy|shear spring|shear [xy]|k[0-4]|unit weight"
    r"|esals?|growth)\b"
)
# By an input's key, the words by which engineers know it.
_KNOWN_AS = {
    "cbr": "cbr|c b r",
    "air_voids": "voids?|va",
    "binder_volume": "binder (volume|content)|vbe?",
    "vfa": "vf[ab]",
    "pressure": "(tyre|tire|contact|inflation) pressures?",
    "load": "axle loads?",
    "load_factor": "overload(ing)?|load factor",
    "esals": "esals?|c?esas?|msa|w ?18",
    "trucks_per_day": "aadtt|adtt|trucks|cvpd|mja",
    "esals_per_truck": "vdf|cam|ealf|(truck|damage) factor",
    "modulus": "modul(us|i)|stiffness|mr|r value",
    "thickness": "thickness(es)?",
    "anisotropy": "anisotropy|ev ?/? ?eh",
    "shear_y": "braking|traction",
    "milled": "mill(ed|ing)?|plan(ed|ing)",
    "life_used": "life used|used life",
}
_OF_AN_OLD_LAYER = re.compile(r"(?:(.+) )?(milled|life used|condition)")
_SPREAD = re.compile(r"\b(cov|cv|std|sd|mean|median|nominal|distribution)\b")
_STUDY_WIDE = re.compile(
    r"axle wheels|target (beta|reliability)|design (layer|min|max|step)|wall radius|rigid base"
    r"|(traffic )?wander|(fatigue|rutting) (model|layer)"
)


def input_for(where: str, heading: str, inputs: InputTable) -> str | None:
    """The name of the input, or of its column of COVs. None if the heading names neither.

    where: the column, as a message names it. heading: without its unit.
    """
    if name := _named(where, heading, inputs):
        return name
    name = _named(where, heading.removesuffix("%"), inputs)
    if name and inputs[name].key in PERCENTAGES and inputs[name].role != "variable":
        return name
    match = _COV.fullmatch(heading.strip())
    name = _named(where, match[1], inputs) if match else None
    return name + COV if name else None


def _named(where: str, heading: str, inputs: InputTable) -> str | None:
    # An input may be named by its whole path in the study file, as "base.modulus.k1".
    for written in (heading, _WHOLE_PATH.sub("", heading), f"{VARIABLES}.{heading}"):
        if (name := spelt(written, inputs)) in inputs:
            return name
    bare = [x for x in inputs.values() if x.role == "model" or x.key in _BARE_KEYS]
    meant = [x.name for x in bare if fold(heading) == fold(x.key) and x.key not in COEFFICIENTS]
    if len(meant) > 1:
        owners = " or ".join(split(name)[0] for name in meant)
        raise InputError(
            f"{where} may be that of {owners}: write a column for each, such as {meant[0]!r}"
        )
    return meant[0] if meant else None


def nearest_input(heading: str, inputs: InputTable) -> str | None:
    names = {fold(name): name for name in inputs.independent}
    close = difflib.get_close_matches(fold(heading), names, n=1, cutoff=0.85)
    return names[close[0]] if close else None


def check_unused(
    where: str, heading: str, unit: str, given: Collection[str], inputs: InputTable
) -> list[str]:
    """Refuse a column that was surely meant to change the analysis, and warn of one that may be.

    where: the column, as a message names it. given: the inputs that its table sets.
    """
    folded, known = fold(heading), inputs.independent
    owners = {fold(one.owner) for one in inputs.values()}
    owners |= {"axle", "traffic", "target", "design", "fatigue", "rutting"}
    properties, settings = _guide_keys()
    extended = [name for name in known if folded.startswith(fold(name) + " ")]
    criteria = {"fatigue", "rutting", *(fold(inputs[x].owner) for x in inputs.with_role("error"))}
    if _STUDY_WIDE.fullmatch(folded) or folded in {f"{x} {y}" for x in criteria for y in settings}:
        raise InputError(f"{where} cannot vary by section: set it in the study file")
    if (past := _OF_AN_OLD_LAYER.fullmatch(folded)) and past[1] in owners:
        key = past[2].replace(" ", "_")
        raise InputError(
            f"{where} cannot vary by section: set it in the study file"
            if key == "condition"
            else f"{where} is no input until that layer has {key} in the study file: give it 0"
        )
    if extended and _SPREAD.search(folded):
        raise InputError(
            f"{where} cannot vary by section: set it in the study file, or give a column "
            f"{extended[0] + COV!r}"
        )
    if nearest := nearest_input(heading, inputs) or next(iter(extended), None):
        raise InputError(
            f"{where} is not an input. Did you mean {nearest!r}, with any unit in brackets? "
            "If it is only a note, give it a name less like that"
        )
    owner, dot, rest = heading.partition(".")
    dotted = dot and rest and (fold(owner) in owners or _PROPERTY.fullmatch(fold(rest)))
    if dotted or _PROPERTY.fullmatch(folded):
        raise InputError(f"{where} is not an input. The inputs are: {', '.join(known)}")
    words = f"{folded} {fold(unit)}".replace("%", " ")
    keys = {key for key, known_as in _KNOWN_AS.items() if re.search(rf"\b({known_as})\b", words)}
    # Beside a column that sets such an input, it is only a record. So is a CBR beside a modulus.
    covered = {split(name)[1] for name in given}
    if f"{inputs[inputs.with_role('layer')[-1]].owner}.modulus" in given:
        covered.add("cbr")
    if meant := [name for name in known if inputs[name].key in keys - covered]:
        message = f"{where} is not an input, so it only passes through to the results. "
        if re.search(r"\b(mr|r value)\b", words):  # which are usually the subgrade's
            meant.reverse()
        return [
            caution("unused-column", f"{message}To use it, give it a name such as {meant[0]!r}")
        ]
    if past and not past[1] and folded.replace(" ", "_") not in {"condition", *covered}:
        message = (
            f"{where} only passes through to the results. If it is to count, give the old layer "
            "that key in the study file, and name the column such as 'asphalt.milled'"
        )
        return [caution("unused-column", message)]
    bare = {folded, *(folded.removeprefix(f"{x} ") for x in owners), *map(fold, keys)}
    if properties & (bare - {*map(fold, covered)}):
        message = f"{where} changes nothing, because no model or modulus of the study takes it"
        return [caution("unused-column", message)]
    stress = fold(unit) in ("mpa", "gpa", "psi", "ksi")
    key = "modulus" if stress else "thickness" if fold(unit) in ("mm", "cm", "in") else ""
    if (meant := [x for x in known if fold(x) == f"{folded} {key}"]) and meant[0] not in given:
        message = f"{where} only passes through to the results. To use it, name it {meant[0]!r}"
        return [caution("unused-column", message)]
    mentioned = keys or _PROPERTY.search(folded) or folded == "traffic"
    if mentioned or stress or (unit and owners & {folded, *folded.split()}):
        message = f"{where} is not an input, so it only passes through to the results"
        return [note("passed-through", message)]
    return []


def _guide_keys() -> tuple[set[str], set[str]]:
    """The properties that are inputs, and those that pick an edition, a mix or a margin."""
    allowed = [
        x for guide in all_guides().values() for x in getattr(guide, "PROPERTIES", {}).items()
    ]
    inputs = {fold(key) for key, values in allowed if type(values) is Range}
    return inputs, {fold(key) for key, _ in allowed} - inputs
