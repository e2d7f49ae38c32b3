"""Where a study that was read back from its file differs from the one that was written."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

import reliability as rel
from lrfd.io.study.document import name_of_item
from lrfd.io.tables.write import cell_text
from lrfd.models.basins import Basins
from lrfd.models.criteria import DefaultError, DefaultLayer
from lrfd.models.guide_modulus import GuideModulus
from lrfd.models.inputs import Uncertain, central_value
from lrfd.models.life import Model, published_as
from lrfd.models.pavement import DefaultAnisotropy
from lrfd.models.sections import Sections
from lrfd.models.study import Study
from lrfd.models.survey import DefaultSlope

_ROUNDING = 1e-12


def differences(old: Any, new: Any, where: str = "") -> Iterator[str]:
    """The names of the parts that differ, such as "asphalt.modulus.std"."""
    old, new = _parts(old), _parts(new)
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in {**old, **new}:
            yield from differences(old.get(key), new.get(key), f"{where}.{key}".removeprefix("."))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (one, other) in enumerate(zip(old, new, strict=True)):
            yield from differences(one, other, name_of_item(one, where, index))
    elif isinstance(old, Real) and isinstance(new, Real):
        both_missing = math.isnan(old) and math.isnan(new)
        if not (both_missing or math.isclose(old, new, rel_tol=_ROUNDING)):
            yield where
    elif old != new:
        yield where


def _parts(value: Any) -> Any:
    """What decides the answers, as a mapping, a list or one value."""
    if isinstance(value, DefaultError | DefaultLayer | DefaultAnisotropy | DefaultSlope):
        return None
    if isinstance(value, GuideModulus):
        return vars(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str):
        return list(value)
    if isinstance(value, rel.Variable):
        value = Uncertain(value)
    if isinstance(value, Uncertain):
        stands_for = {"central": central_value(value), "nominal": value.nominal}
        return _parameters(value.variable) | stands_for
    if not is_dataclass(value):
        return value
    parts = {field.name: getattr(value, field.name) for field in fields(value) if field.compare}
    if isinstance(value, Model):
        parts |= published_as(value) or {}
    if isinstance(value, Study):
        del parts["warnings"]
        # A column of this name weights the sections by default, and the reader says so.
        if value.calibration.weight == "weight":
            parts["calibration"] = replace(value.calibration, weight=None)
    if isinstance(value, Sections):
        parts |= _table(value)
    if isinstance(value, Basins):
        del parts["warnings"], parts["flags"]
        parts["conditions"] = {k: x for k, x in value.conditions.items() if np.isfinite(x).any()}
        invalid = list(value.stations.invalid)
        parts["deflections"] = np.delete(value.deflections, invalid, axis=0)
        # Levels are read in the order of their loads, so what they give is compared.
        parts["levels"] = value.levels and np.delete(value.levels.powers, invalid, axis=0)
    return parts


def _parameters(variable: rel.Variable) -> dict[str, Any]:
    if isinstance(variable, rel.Truncated):
        return _parameters(variable.variable) | {"cut at": [variable.lower, variable.upper]}
    keys = ("mean", "std", "lower", "mode", "upper", "given_std")
    return {"family": type(variable).__name__} | {k: getattr(variable, k, None) for k in keys}


def _table(sections: Sections) -> dict[str, Any]:
    """CSV has no types, and keeps no reason why a row is invalid."""
    invalid = set(sections.invalid)
    for column in sections.values.values():
        invalid.update(np.flatnonzero(np.isnan(column)).tolist())
    columns = {
        name: [cell_text(cell).strip().removesuffix(".0") for cell in cells.tolist()]
        for name, cells in sections.columns.items()
    }
    return {"invalid": invalid, "columns": columns}
