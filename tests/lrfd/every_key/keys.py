"""The keys of a study file, found by reflection, and other values to give each one."""

import re
from copy import deepcopy
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin

from lrfd.io.blocks import Block
from lrfd.io.study.schema import ModelBlock, StudyBlock
from lrfd.models.catalogue import Choice, all_guides, files_of
from tests.lrfd.every_key.studies import CASES, FILES

# The large ones are for a bound or a floor, which counts only once it is reached.
SCALES = (1.1, 0.9, 2, 0.5, 4, 0.25)
# For a key that no study has. One of these suits a ratio, a count, a length or a slope.
NUMBERS = (0.3, 2, 1, 30, 2000, 0.01, -0.01, 0)
UNKNOWN_WORD = "unheard-of"


class Key(NamedTuple):
    """A place in a document that has a value, or could have one."""

    path: tuple
    name: str  # dotted, such as "asphalt.modulus.cov"
    owner: Any  # the block that declares it, or the name of a guide
    field: str
    value: Any  # None if the document leaves it out


def _types_in(annotation):
    yield get_origin(annotation) or annotation
    for inner in get_args(annotation):
        yield from _types_in(inner)


def _is_block(kind):
    return isinstance(kind, type) and issubclass(kind, Block)


def _declared(block):
    """It, and the blocks that its annotations lead to."""
    found = {block}
    for field in block.model_fields.values():
        for inner in filter(_is_block, _types_in(field.annotation)):
            found |= _declared(inner)
    return found


@cache
def _hidden():
    """The blocks that only a plain validator knows of."""
    blocks = {
        x
        for module in files_of("lrfd.io.study")
        for x in vars(module).values()
        if _is_block(x) and x.__module__ == module.__name__
    }
    return blocks - _declared(StudyBlock)


def _owner(block, field):
    """A key that several blocks inherit is one key."""
    return [x for x in block.__mro__ if _is_block(x) and field in x.model_fields][-1]


def _properties(guide):
    return getattr(all_guides().get(guide), "PROPERTIES", {})


def schema():
    """Every key, as (owner, field)."""
    blocks = _declared(StudyBlock) | _hidden()
    own = {(_owner(block, field), field) for block in blocks for field in block.model_fields}
    return own | {(guide, field) for guide in all_guides() for field in _properties(guide)}


def _block_of(table, annotation):
    """None for a table whose keys are the user's, such as one by layer."""
    for block in filter(_is_block, _types_in(annotation)):
        return block
    for block in _hidden():
        required = {key for key, field in block.model_fields.items() if field.is_required()}
        if required <= table.keys() <= block.model_fields.keys():
            return block
    return None


def keys_of(table, block=StudyBlock, path=(), prefix=""):
    """Those that a table has or could have, with those of the tables in it."""
    owners = {field: _owner(block, field) for field in block.model_fields}
    if block is ModelBlock:
        owners |= dict.fromkeys(_properties(table.get("name")), table.get("name"))
    for field in owners | table:
        owner = owners.get(field, block)
        key = Key((*path, field), prefix + field, owner, field, table.get(field))
        declared = block.model_fields.get(field)
        yield key
        yield from _within(key, declared.annotation if declared else Any)


def _within(key, annotation):
    if isinstance(key.value, dict):
        block = _block_of(key.value, annotation)
        if block and dict not in _types_in(annotation):
            yield from keys_of(key.value, block, key.path, f"{key.name}.")
            return
        names = {x: f"{key.name}.{x}" for x in key.value}
        annotation = block or Any
    elif holds_tables(key.value):
        names = {i: _item_name(key, i) for i in range(len(key.value))}
    else:
        return
    for step, name in names.items():
        inner = Key((*key.path, step), name, None, key.field, key.value[step])
        yield inner
        yield from _within(inner, annotation)


def _item_name(key, index):
    """As the inputs are named."""
    if key.name in ("layers", "criteria"):
        return key.value[index]["name"]
    return f"{key.name}.{index + 1}"


def holds_tables(value):
    return isinstance(value, dict) or (isinstance(value, list) and isinstance(value[0], dict))


def is_table(key):
    """Such a key is not changed itself, since those in it are."""
    if key.value is not None:
        return holds_tables(key.value)
    known = stated().get((key.owner, key.field))
    return bool(known) and all(map(holds_tables, known))


@cache
def stated():
    """By (owner, field), the values that the studies give it."""
    found = {}
    for case in CASES.values():
        for key in keys_of(case.document):
            known = found.setdefault((key.owner, key.field), [])
            if key.value is not None and key.value not in known:
                known.append(key.value)
    return found


def with_value(document, path, value):
    changed = table = deepcopy(document)
    for step in path[:-1]:
        table = table[step]
    table[path[-1]] = value
    return changed


def other_values(key, refusal_of):
    """Those to try in turn. `refusal_of` gives the error for a value, which may list the others."""
    values = _changed(key) if key.value is not None else values_to_add(key.owner, key.field)
    if isinstance(key.owner, str):
        values = [*values, *values_to_add(key.owner, key.field)]
    elif values and isinstance(values[0], str):
        listed = re.search(r"must be one of: (.*?)(\.|$)", refusal_of(UNKNOWN_WORD))
        values = listed[1].split(", ") if listed else values
    return [x for x in values if x != key.value] or [UNKNOWN_WORD]


def _changed(key):
    value = key.value
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [value * scale for scale in SCALES] if value else list(NUMBERS)
    if isinstance(value, list) and isinstance(value[0], str):
        return [[UNKNOWN_WORD, *value[1:]]]
    if isinstance(value, list) and isinstance(value[0], list):
        return [[*value[:-1], last] for last in _changed(key._replace(value=value[-1]))]
    if isinstance(value, list):
        # Weights count only against each other, so one item is changed alone too.
        alone = [[*value[:-1], value[-1] * scale] for scale in SCALES[:1]]
        return alone + [[x * scale for x in value] for scale in SCALES]
    if value in FILES:
        return [f"other-{value}"]
    if key.field == "formula":
        return [f"1.1 * ({value})"]
    elsewhere = [x for x in stated()[key.owner, key.field] if not holds_tables(x)]
    return [UNKNOWN_WORD, *elsewhere]


def values_to_add(owner, field):
    """What another study gives this key, or else what suits its type."""
    if isinstance(owner, str):
        allowed = _properties(owner)[field]
        if isinstance(allowed, Choice):
            return list(allowed.options)
        return [float(x) for x in re.findall(r"\d+(?:\.\d+)?", allowed.text)]
    declared = owner.model_fields[field]
    kinds = set(_types_in(declared.annotation))
    known = stated().get((owner, field), [])[:2]
    if bool in kinds:
        return [True, False]
    if kinds & {list, dict} or any(map(_is_block, kinds)):
        return known or ([[x] for x in NUMBERS] if dict not in kinds and float in kinds else [])
    if kinds & {float, int, Any}:
        return [*known, *NUMBERS]
    if str in kinds:
        return known or [UNKNOWN_WORD]
    return known
