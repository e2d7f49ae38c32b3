"""A table of sections that differ from their study in some inputs."""

import copy
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrfd.errors import InputError
from lrfd.models.formulas import input_named
from lrfd.models.headings import check_unused, input_for
from lrfd.models.input_table import InputTable
from lrfd.models.inputs import COV, Floats, central_value, is_random
from lrfd.models.posterior import Posterior


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sections:
    """One row for each section.

    Parameters
    ----------
    values : mapping
        By input, such as "asphalt.thickness", in N, mm and MPa. A value replaces the input's
        central value, and keeps its COV. A name such as "base.modulus.cov" sets the COV. A
        thickness of 0 means that the section has no such layer.
    names : array_like, optional
        By default "1", "2", ...
    columns : mapping, optional
        Any others, such as a road class or a weight. They pass through to the results.
    invalid : mapping, optional
        For rows that could not be read, by position from 0, the reason.
    """

    values: Mapping[str, Floats]
    names: NDArray[np.object_]
    columns: Mapping[str, NDArray[Any]]
    invalid: Mapping[int, str]
    posterior: Posterior | None  # if they are the stations of a survey

    def __init__(
        self,
        values: Mapping[str, ArrayLike],
        *,
        names: ArrayLike | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        invalid: Mapping[int, str] | None = None,
    ) -> None:
        numbers = {}
        for name, column in values.items():
            try:
                numbers[name] = np.array(column, float)
            except (TypeError, ValueError):
                raise InputError(f"the sections' {name} must hold only numbers") from None
        others = {name: _copy(column) for name, column in (columns or {}).items()}
        shapes = {name: column.shape for name, column in (numbers | others).items()}
        if names is not None:
            shapes["names"] = np.shape(_copy(names))
        shape = next(iter(shapes.values()), (0,))
        if len(set(shapes.values())) > 1 or len(shape) != 1 or not shape[0]:
            raise InputError(f"sections need columns of one length, 1 or more, but have {shapes}")
        labels = range(1, shape[0] + 1) if names is None else _copy(names)
        vars(self).update(
            values=numbers,
            names=np.array([str(label) for label in labels], object),
            columns=others,
            invalid=dict(invalid or {}),
            posterior=None,
        )

    def without(self, invalid: Mapping[int, str]) -> "Sections":
        """With these rows invalid too."""
        return self._with(invalid={**invalid, **self.invalid})

    def surveyed(self, medians: Mapping[str, Floats], posterior: Posterior | None) -> "Sections":
        return self._with(values={**self.values, **medians}, posterior=posterior)

    def _with(self, **changes: object) -> "Sections":
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"Sections({len(self)} rows of {', '.join([*self.values, *self.columns])})"


def respelt(sections: Sections, inputs: InputTable) -> Sections:
    """With the whole name of each variable."""

    def whole(name: str) -> str:
        own = input_named(name.removesuffix(COV), inputs)
        return own + COV if name.endswith(COV) else own

    return sections._with(values={whole(name): x for name, x in sections.values.items()})


def sections_from_frame(frame: Any, inputs: InputTable) -> tuple[Sections, list[str]]:
    """From a DataFrame in N, mm and MPa, with any warnings.

    Its column `section`, or else its index, has the names.
    """
    values: dict[str, Any] = {}
    others, names, unused = {}, None, []
    for title, column in frame.items():
        heading = re.split(r"[(\[]", str(title))[0].strip()
        where = f"the sections' column {title!r}"
        name = input_for(where, heading, inputs)
        if name in values or str(title) in others:
            raise InputError(f"{where} repeats an earlier column")
        if name and heading != str(title).strip():
            raise InputError(
                f"{where} has a unit, but a DataFrame is in N, mm and MPa: name it {name!r}"
            )
        if name:
            values[name] = column.astype(object).where(column.notna(), np.nan).to_numpy()
        elif heading.lower() == "section":
            names = column.to_numpy()
        else:
            unused.append((where, heading))
            others[str(title)] = column.to_numpy()
    warnings = []
    for where, heading in unused:
        warnings += check_unused(where, heading, "", values, inputs)
    if not values:
        raise InputError(f"no column of the sections is an input: {', '.join(inputs.independent)}")
    if names is None and (frame.index.name or list(frame.index) != list(range(len(frame)))):
        names = list(frame.index.map(str))
    return Sections(values, names=names, columns=others), warnings


def _copy(column: ArrayLike) -> NDArray[Any]:
    # As objects, one long text does not widen every cell.
    text = isinstance(column, list | tuple) and any(isinstance(cell, str) for cell in column)
    return np.array(column, object if text else None)


def after_edits(sections: Sections, inputs: InputTable) -> tuple[Sections, list[str]]:
    """A survey's stations without the inputs that have since been given, and those inputs."""
    posterior = sections.posterior
    assert posterior

    def is_edited(name: str) -> bool:
        given = inputs.independent.get(name, 0.0)
        if not is_random(given):
            return True
        stand_in = posterior.stand_ins.get(name)
        return stand_in is not None and not math.isclose(central_value(given), stand_in)

    edited = [name for name in posterior.names if is_edited(name)]
    fitted = posterior.stand_ins.keys() & edited
    values = {name: x for name, x in sections.values.items() if name not in fitted}
    return sections._with(values=values, posterior=posterior.without(edited)), edited
