"""A table of sections that differ from their study in some inputs."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrfd.errors import InputError, one_of
from lrfd.models.headings import input_for
from lrfd.models.input_table import InputTable
from lrfd.models.inputs import Floats
from lrfd.models.posterior import Posterior

_INVENTORY = {"lane", "direction", "years"}  # everyday columns of a network, and no inputs


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sections:
    """One row for each section.

    values: by input, such as "asphalt.thickness", in N, mm and MPa. A value replaces the input's
        central value, and keeps its COV. A name such as "base.modulus.cov" sets the COV.
        A thickness of 0 means that the section has no such layer.
    names: by default "1", "2", ...
    columns: any others, such as a road class or a weight. They pass through to the results.
    invalid: for rows that could not be read, by position from 0, the reason.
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


def sections_from_frame(frame: Any, inputs: InputTable) -> Sections:
    """A DataFrame in N, mm and MPa. Its column `section`, or else its index, has the names."""
    values, others, names = {}, {}, None
    for heading, column in frame.items():
        name = _input_of(str(heading), inputs)
        if name in values or heading in others:
            raise InputError(f"the sections' column {heading!r} repeats an earlier column")
        if name:
            values[name] = column.to_numpy(na_value=np.nan) if column.hasnans else column.to_numpy()
        elif str(heading).strip().lower() == "section":
            names = column.to_numpy()
        else:
            others[str(heading)] = column.to_numpy()
    if not values:
        raise InputError(f"no column of the sections is an input: {', '.join(inputs.independent)}")
    if names is None and (frame.index.name or list(frame.index) != list(range(len(frame)))):
        names = frame.index.to_numpy()
    return Sections(values, names=names, columns=others)


def _input_of(heading: str, inputs: InputTable) -> str | None:
    bare = heading.partition("(")[0].partition("[")[0].strip()
    try:
        name = input_for(bare, inputs)
    except InputError as error:
        raise InputError(f"the sections' column {heading!r} {error}") from None
    if name and bare != heading.strip():
        raise InputError(
            f"the sections' column {heading!r} has a unit, but a DataFrame is in N, mm and MPa: "
            f"name it {name!r}"
        )
    if not name and (
        "." in bare.strip(".") or bare.lower() in {x.key for x in inputs.values()} - _INVENTORY
    ):
        one_of("a column of the sections", heading, inputs.independent)
    return name


def _copy(column: ArrayLike) -> NDArray[Any]:
    # As objects, one long text does not widen every cell.
    text = isinstance(column, list | tuple) and any(isinstance(cell, str) for cell in column)
    return np.array(column, object if text else None)
