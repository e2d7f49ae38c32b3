"""The units, checks and outlines that the figures of a section share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from layered import checks
from layered.checks import Floats
from layered.drawing import INK
from layered.errors import InputError
from layered.loads import Load
from layered.structure import Structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Units = Literal["si", "us"]
_POUND = 4.4482216152605
# The name of each shown unit, and its size in N, mm and MPa.
SHOWN = {
    "si": {
        "displacement": ("mm", 1.0),
        "stress": ("MPa", 1.0),
        "strain": ("µε", 1e-6),
        "force": ("kN", 1e3),
        "spring": ("MPa/mm", 1.0),
    },
    "us": {
        "displacement": ("in", 25.4),
        "stress": ("psi", _POUND / 25.4**2),
        "strain": ("µε", 1e-6),
        "force": ("kip", 1e3 * _POUND),
        "spring": ("pci", _POUND / 25.4**3),
    },
}
_Span = tuple[float, float]


def length_unit(structure: Structure, units: str) -> tuple[str, float]:
    """The unit of length, once it is clear that there is something to draw."""
    if not isinstance(structure, Structure):
        raise InputError(f"structure is {structure!r:.60}, but must be a Structure")
    if structure.shape:
        raise InputError(
            f"the structure is a batch of shape {structure.shape}, but a plot shows one section: "
            "give each layer single numbers"
        )
    if units not in SHOWN:
        raise InputError(f"units is {units!r}, but must be 'si' or 'us'")
    return SHOWN[units]["displacement"]


def distance_or(name: str, value: float | None, default: float) -> float:
    return default if value is None else checks.single(name, checks.positive(name, value, "mm"))


def interface_depths(structure: Structure) -> Floats:
    """The depth of the surface, and of the bottom of each layer that has one."""
    return np.cumsum([0.0, *(x.thickness for x in structure.layers if x.thickness is not None)])


def extent(wheels: Sequence[Load]) -> float:
    return max((abs(wheel.x) + wheel.radius for wheel in wheels), default=0.0)


def number(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"


def quantity(value: float, kind: str, units: str) -> str:
    unit, size = SHOWN[units][kind]
    return f"{number(value / size)} {unit}"


def draw_interfaces(
    ax: "Axes", structure: Structure, size: float, bottom: float, half: float | None = None
) -> None:
    """Solid where bonded, and dashed where the layers can slip."""
    springs = [math.inf, *(layer.shear_spring for layer in structure.layers)]
    for z, spring in zip(interface_depths(structure), springs, strict=False):
        if z <= bottom:
            style = "-" if spring == math.inf else "--"
            if half is None:
                ax.axhline(z / size, color=INK, lw=0.7, ls=style)
            else:
                ax.plot([-half, half], [z / size] * 2, color=INK, lw=0.9, ls=style)


def frame_map(
    ax: "Axes", structure: Structure, size: float, x: _Span, bottom: float, loads: Sequence[_Span]
) -> None:
    """A map's interfaces, the loads above it, and its limits, all given in mm."""
    draw_interfaces(ax, structure, size, bottom)
    sky = -0.08 * bottom / size
    for left, right in loads:
        ax.fill_between([left / size, right / size], 0.6 * sky, 0, color="#444444", lw=0)
    ax.set(xlim=(x[0] / size, x[1] / size), ylim=(bottom / size, sky))
    ax.spines[["top", "right"]].set_visible(False)
