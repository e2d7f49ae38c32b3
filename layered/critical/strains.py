"""The two strains that pavement design runs on, and their exact derivatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from layered.checks import Floats, Value
from layered.critical.solver import CriticalResponses, critical_responses
from layered.critical.sweep import Input
from layered.errors import InputError
from layered.loads import Load, LoadCase
from layered.probes import Probe, layer_index
from layered.structure import Structure
from layered.transforms.rules import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class CriticalStrains:
    """Each strain has the shape of the batch, and then one more axis if load cases were given.

    Attributes
    ----------
    tensile : Value
        The largest horizontal principal strain. Negative if it is all compression.
    compressive : Value
        The largest vertical compression, as a positive number.
    tensile_derivatives, compressive_derivatives : mapping
        By input, such as ("thickness", 0).
    """

    tensile: Value
    compressive: Value
    tensile_derivatives: Mapping[Input, Value]
    compressive_derivatives: Mapping[Input, Value]
    _found: CriticalResponses

    @property
    def tensile_position(self) -> Floats:
        """(..., 2): the x and y of the tensile strain, in mm. Of mirror images, the first."""
        return np.array(self._found.positions[0])

    @property
    def compressive_position(self) -> Floats:
        """(..., 2): the x and y of the compressive strain, in mm."""
        return np.array(self._found.positions[1])

    def to_frame(self) -> "pd.DataFrame":
        """Returns a table with one row for each element of the flattened result."""
        import pandas as pd

        columns: dict[str, Floats] = {}
        for name in ("tensile", "compressive"):
            x, y = getattr(self, f"{name}_position").reshape(-1, 2).T
            columns |= {name: np.ravel(getattr(self, name)), f"{name}_x": x, f"{name}_y": y}
            for (by, layer), slope in getattr(self, f"{name}_derivatives").items():
                columns[f"d_{name}/d_{by}[{layer}]"] = np.ravel(slope)
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        tensile, compressive = (
            np.array2string(np.asarray(1e6 * strain), precision=2, threshold=8)
            for strain in (self.tensile, self.compressive)
        )
        return f"Critical strains: tensile {tensile}, compressive {compressive} microstrain"


def critical_strains(
    structure: Structure,
    loads: Load | Sequence[Load] | Sequence[LoadCase],
    *,
    tensile_layer: int = 0,
    compressive_layer: int = -1,
    positions: ArrayLike | Literal["peak"] | None = None,
    derivatives: bool | Sequence[Input] = False,
    tolerance: float = TOLERANCE,
    workers: int | None = None,
) -> CriticalStrains:
    """Tensile strain at the bottom of one layer, and compressive strain at the top of another.

    Parameters
    ----------
    structure : Structure
        The road, or a batch of them, with linear layers.
    loads : Load or list of Load or list of LoadCase
        Loads that act together, or a list of `LoadCase`, which share the layers' solution.
    tensile_layer, compressive_layer : int, optional
        Those two layers, by an index from 0, or from -1 for the last.
    positions : array_like or {"peak"}, optional
        A list of (x, y) in mm, or "peak" to search the whole plane. By default, under each wheel
        and midway between neighbours.
    derivatives : bool or list of Input, optional
        True for every input, or a list such as [("modulus", 0), ("thickness", 1)]. A spring has one
        unless it is bonded or frictionless.
    tolerance : float, optional
        On each value's relative error, from 1e-9 to 0.01. A looser one is quicker.
    workers : int, optional
        Threads over the batch. All cores by default.

    Returns
    -------
    CriticalStrains
        `CriticalStrains`, as plain strains and not microstrain.

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> found = layered.critical_strains(road, wheel)
    >>> round(1e6 * float(found.tensile)), round(1e6 * float(found.compressive))  # microstrain
    (226, 486)
    """
    count = len(structure.layers)
    layers = (
        layer_index("tensile_layer", tensile_layer, count),
        layer_index("compressive_layer", compressive_layer, count),
    )
    if structure.layers[layers[0]].thickness is None:
        raise InputError(
            f"tensile_layer is {tensile_layer}, but that is the half-space, which has no bottom"
        )
    probes = Probe("tensile-strain", layers[0]), Probe("compressive-strain", layers[1])
    found = critical_responses(
        structure,
        loads,
        probes,
        positions=positions,
        derivatives=derivatives,
        tolerance=tolerance,
        workers=workers,
    )

    def plain(both: Floats, probe: int) -> Value:
        return both[probe] if both.ndim > 1 else both.item(probe)

    slopes = [{by: plain(both, i) for by, both in found.derivatives.items()} for i in (0, 1)]
    return CriticalStrains(
        plain(found.values, 0), plain(found.values, 1), slopes[0], slopes[1], found
    )
