"""Saved sets of factors."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Field

from lrfd.errors import InputError
from lrfd.io.blocks import FORMAT, Block, Number, Word, require_format
from lrfd.io.output import replacing
from lrfd.io.results import plain
from lrfd.io.text import MEGABYTE, decode, located, read_bytes, respelt, spelt
from lrfd.models.factors import Factors
from lrfd.models.short_forms import SHORT_FORMS

MAX_BYTES = 200 * MEGABYTE
_ONLY_IF_KNOWN = (
    "response",
    "positions",
    "pressure",
    "distributions",
    "correlations",
    "method",
    "system_target_beta",
)
_EVIDENCE = (
    *("beta_min", "beta_max", "beta_mean", "beta_std"),
    *(
        "sampled_beta_min",
        "sampled_beta_max",
        "verified_beta_min",
        "verified_beta_max",
        "system_beta_min",
        "system_beta_max",
        "sections",
        "note",
    ),
)


class FactorsBlock(Block):
    mode: Annotated[str, AfterValidator(lambda x: spelt(x, SHORT_FORMS))] | None = None
    check: Word | None = None
    phi: Number | None = None
    gamma: Number | None = None
    partial_factors: dict[str, Any] = Field(default_factory=dict)
    target_beta: Number | None = None
    group_column: str | None = None
    group: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    ranges: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    model: str | None = None
    layer: str | None = None
    response: Word | None = None
    positions: Word | None = None
    pressure: Number | None = None
    distributions: dict[str, str] | None = None
    correlations: dict[str, Number] | None = None
    method: Word | None = None
    system_target_beta: Number | None = None

    def build(self, inputs: Iterable[str] = ()) -> Factors:
        given = self.given("partial_factors")
        for key in ("phi", "gamma") if not self.partial_factors else ():
            if key not in given:
                raise InputError(f"factors.{key} is missing: write 1 if there is none")
        partial = _Partial.parse(
            {"partial_factors": dict(_dotted(self.partial_factors))}, "factors", []
        ).partial_factors
        return Factors(**given, partial_factors=respelt(partial, inputs, "partial_factors"))


class _Partial(Block):
    partial_factors: dict[str, Number]


class _File(Block):
    # The output of `calibrate --json` holds much else.
    model_config = ConfigDict(extra="ignore")
    factors: list[FactorsBlock]


def _dotted(table: dict[str, Any]) -> Iterable[tuple[str, Any]]:
    """TOML reads an unquoted asphalt.modulus as a table within a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", factor) for inner, factor in _dotted(value))
        else:
            yield key, value


def load_factors(path: str | os.PathLike[str]) -> tuple[Factors, ...]:
    """The factors in a file from `save_factors`, `calibrate --save` or `calibrate --json`.

    Parameters
    ----------
    path : str or path-like
        Of the JSON file.

    Returns
    -------
    tuple of Factors
        Each set of `Factors` in the file at `path`.

    Examples
    --------
    >>> import lrfd
    >>> factors = lrfd.Factors(mode="fatigue", check="life", phi=0.5, gamma=1.5)
    >>> lrfd.save_factors([factors], "factors.json")
    >>> lrfd.load_factors("factors.json")[0].gamma
    1.5
    """
    with located(path):
        text, _ = decode(read_bytes(Path(path), MAX_BYTES))
        try:
            document = json.loads(text, object_pairs_hook=_without_repeats)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not valid JSON: {error}") from None
        require_format(document)
        rows = document.get("factors") if isinstance(document, dict) else None
        for row in rows if isinstance(rows, list) else ():
            for key in _EVIDENCE if isinstance(row, dict) else ():
                row.pop(key, None)
        blocks = _File.parse(document, "the file", []).factors
        if not blocks:
            raise InputError("factors is empty, but must hold at least one set")
        return tuple(block.build() for block in blocks)


def save_factors(factors: Factors | Sequence[Factors], path: str | os.PathLike[str]) -> None:
    """Write factors as JSON that every later release can read.

    Parameters
    ----------
    factors : Factors or list of Factors
        One or more sets.
    path : str or path-like
        Of the file, which is replaced.

    Examples
    --------
    >>> import lrfd
    >>> factors = lrfd.Factors(mode="fatigue", check="life", phi=0.5, gamma=1.5)
    >>> lrfd.save_factors([factors], "factors.json")
    """
    sets = [factors] if isinstance(factors, Factors) else factors
    if not sets:
        raise InputError(f"{path}: there are no factors to save")
    rows = [
        {k: v for k, v in vars(one).items() if v is not None or k not in _ONLY_IF_KNOWN}
        for one in sets
    ]
    with replacing(Path(path)) as file:
        json.dump({"format": FORMAT, "factors": rows}, file, indent=2, default=plain)
        file.write("\n")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r:.60} appears twice")
        table[key] = value
    return table
