"""What to measure, and in which layer."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

import numpy as np

from layered.errors import InputError
from layered.kernels import isotropic
from layered.structure import Structure
from layered.transforms.hankel import Integers

# In the order of the kernel's numbers.
ResponseName = Literal[
    "tensile-strain",
    "tensile-stress",
    "compressive-strain",
    "compressive-stress",
    "surface-strain",
    "deflection",
]
_RESPONSES: tuple[str, ...] = get_args(ResponseName)
_WHOLE = (int, Integral)  # the first is much the quicker to test for


@dataclass(frozen=True)
class Probe:
    """A response whose largest value is wanted, in mm and MPa.

    Parameters
    ----------
    response : ResponseName
        "tensile-strain" or "tensile-stress", the largest horizontal principal value at the layer's
        underside; "compressive-strain" or "compressive-stress", vertical at its top, with
        compression positive; "surface-strain", the largest tension at the road's surface; or
        "deflection", downwards at the layer's top.
    layer : int, optional
        An index from 0, or from -1 for the last.
    """

    response: ResponseName
    layer: int = 0

    def __post_init__(self) -> None:
        if self.response not in _RESPONSES:
            raise InputError(
                f"response is {self.response!r}, but must be one of {', '.join(_RESPONSES)}"
            )


def layer_index(name: str, index: int, count: int) -> int:
    if not isinstance(index, _WHOLE) or not -count <= index < count:
        raise InputError(f"{name} is {index!r}, but must be a layer's index, 0 to {count - 1}")
    return int(index) % count


def packed_probes(structure: Structure, probes: Sequence[Probe]) -> Integers:
    """The kernel's array (probe, (response, layer))."""
    listed = list(probes) if np.iterable(probes) else []
    if not listed or not all(isinstance(probe, Probe) for probe in listed):
        raise InputError(f"probes is {probes!r:.60}, but must be a list of Probe")
    rows = []
    for probe in listed:
        response = _RESPONSES.index(probe.response)
        layer = layer_index(f"the layer of {probe.response}", probe.layer, len(structure.layers))
        if response <= isotropic.TENSILE_STRESS and structure.layers[layer].thickness is None:
            raise InputError(
                f"the layer of {probe.response} is {probe.layer}, "
                "but that is the half-space, which has no bottom"
            )
        if response == isotropic.SURFACE_STRAIN and layer:
            raise InputError(f"the layer of surface-strain is {probe.layer}, but must be 0")
        if response == isotropic.DEFLECTION and structure.wall_radius and not structure.rigid_base:
            raise InputError("inside a wall, a half-space settles without limit: set rigid_base")
        rows.append((response, layer))
    return np.array(rows, np.int64)


def layers_above(response: int, layer: int) -> int:
    """0 for a probe at the surface."""
    return layer + (response <= isotropic.TENSILE_STRESS)
