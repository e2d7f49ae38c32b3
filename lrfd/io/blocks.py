"""What the tables of a TOML or JSON document share: loose keys, and one-line errors."""

import difflib
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from lrfd.errors import InputError
from lrfd.io.text import spelt, word
from lrfd.io.units import PLAIN, RATIO, Kind, kind_of
from lrfd.models.diagnostics import caution
from lrfd.models.distress import distress_named

FORMAT = 1

_EXPECTED = {
    "string_type": "text in quotes",
    "none_required": "a file's name in quotes",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


class KeyWithin(InputError):
    """Its message starts with a key of the table that is being validated."""


class Block(BaseModel):
    """A table with known keys. A validator's message continues a sentence that names its key."""

    model_config = ConfigDict(extra="forbid", defer_build=True, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known, keys = list(cls.model_fields), {}
        for key, value in given.items():
            name = spelt(key, known)
            if name not in known and cls.model_config["extra"] == "forbid":
                close = difflib.get_close_matches(name.lower(), known, n=1)
                hint = f"Did you mean {close[0]!r}?" if close else f"It takes: {', '.join(known)}"
                raise InputError(f"has the unknown key {key!r:.60}. {hint}")
            if name in keys:
                raise InputError(f"has the key {name!r} twice")
            keys[name] = value
        return {key: value for key, value in keys.items() if value is not None}

    @classmethod
    def parse(cls, given: object, what: str, warnings: list[str]) -> Self:
        """Validate a whole document, and add any cautions to `warnings`."""
        try:
            return cls.model_validate(given, context=warnings)
        except ValidationError as error:
            first = error.errors()[0]
        if first["type"] == "missing":
            problem = "is missing"
        elif first["type"] == "value_error":
            problem = str(first["ctx"]["error"])
        else:
            expected = _EXPECTED.get(first["type"], "something else: " + first["msg"])
            problem = f"is {first['input']!r:.60}, but must be {expected}"
        place = _path(given, first["loc"]) or what
        within = isinstance(first.get("ctx", {}).get("error"), KeyWithin)
        raise InputError(f"{place}.{problem}" if within else f"{place} {problem}")

    def given(self, *without: str) -> dict[str, Any]:
        """The keys that the file sets, so that the model's defaults are the only ones."""
        return {k: v for k, v in self if k in self.model_fields_set and k not in without}


def _path(document: Any, steps: tuple[int | str, ...]) -> str:
    """Such as "asphalt.modulus" or "traffic.axles[2].load", counting from 1."""
    path = ""
    for step in steps:
        if isinstance(step, int):
            document = document[step] if isinstance(document, list) and document[step:] else None
            name = _child(document, "name")
            named = isinstance(name, str) and name.strip() and path in ("layers", "criteria")
            path = name.strip() if named else f"{path}[{step + 1}]"
        else:
            document, path = _child(document, step), f"{path}.{step}".lstrip(".")
    return path


def _child(table: object, key: str) -> Any:
    return table.get(spelt(key, table)) if isinstance(table, dict) else None


def require_format(document: object) -> None:
    """Checked before the keys, because a newer format has keys that this release lacks."""
    version = _child(document, "format")
    if version is None or str(version).strip() in (str(FORMAT), f"{FORMAT}.0"):
        return
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(
            f"format is {version}, which is newer than format {FORMAT}, the one that this "
            "release reads: upgrade pavement-lrfd"
        )
    raise InputError(f"format is {version!r:.60}, but must be {FORMAT}")


def warn(info: ValidationInfo, text: str) -> None:
    """Add a caution about the key that is being validated."""
    owner = (info.data or {}).get("name") or (info.config or {}).get("title")
    assert isinstance(info.context, list)
    message = f"{owner}.{info.field_name} {text}".removeprefix("study.")
    info.context.append(caution("unusual-value", message))


def kind_for(info: ValidationInfo) -> Kind:
    """That of the key that is being validated."""
    data = info.data or {}
    response = data.get("response") or ""
    if name := data.get("distress"):
        distress = distress_named("distress", name)
        response = distress.limit_like or distress.response or response
    return kind_of(info.field_name or "", response)


def fixed(given: object, info: ValidationInfo) -> float:
    """A number of the kind that its key names."""
    kind = kind_for(info)
    value, unit = kind.read(given)
    if kind.unusual(value, bare=not unit):
        warn(info, kind.query(value, bare=not unit))
    return value


Fixed = Annotated[float, PlainValidator(fixed)]
Number = Annotated[float, PlainValidator(lambda given: PLAIN.read(given)[0])]
Ratio = Annotated[float, PlainValidator(lambda given: RATIO.read(given)[0])]
Word = Annotated[str, AfterValidator(word)]
