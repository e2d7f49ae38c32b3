"""The wavenumbers that a section needs, and the extremes at which digits are lost."""

import warnings

import numpy as np
from numpy.typing import NDArray

from layered.checks import Floats
from layered.errors import AccuracyError, AccuracyWarning
from layered.kernels import materials
from layered.kernels.isotropic import BLOCK, MODULUS, THICKNESS
from layered.structure import Structure
from layered.transforms import hankel, wall

# Far outside the supported range. Beyond these, a far response may drown in the rounding of a
# near one. Thin layers and great depths lose nothing.
CONTRAST_ANYWHERE = 1e8  # between neighbouring moduli
CONTRAST_UNDER_LOADS = 1e10
_FARTHEST = 1e3  # in load radii
_ON_RIM = 1e-6  # in load radii
_LEAST_DAMPING = 0.35  # the real part of a layer's complex rates, over their size
_WAVENUMBERS = (1e-60, 1e30)  # in 1/mm


def nodes_for(structure: Structure, sections: Floats, shortest: float, longest: float) -> range:
    """Nodes beyond which the kernels of all these sections are constant to about 1e-12."""
    low, high = _wavenumbers(structure, sections, shortest, longest)
    return hankel.nodes_between(low.min(), high.max())


def nodes_of_each(
    structure: Structure, sections: Floats, shortest: float, longest: float
) -> NDArray[np.int64]:
    """(section, (start, stop)) of such nodes, rounded so coarsely that most sections share them."""
    low, high = (
        np.log(_wavenumbers(structure, sections, shortest, longest)) / hankel.SPACING / BLOCK
    )
    return BLOCK * np.column_stack([np.floor(low), np.ceil(high)]).astype(np.int64) + 1


def _wavenumbers(
    structure: Structure, sections: Floats, shortest: float, longest: float
) -> tuple[Floats, Floats]:
    """A stiff layer on a soft one spreads the load, so contrast lengthens the longest wave."""
    moduli, top = sections[:, : len(structure.layers), MODULUS], sections[:, 0, THICKNESS]
    contrast = np.exp(np.ptp(np.log(moduli), axis=1).clip(max=700))
    short = np.where(top > 0, np.minimum(top, shortest), shortest)
    long = np.maximum(longest, sections[..., THICKNESS].sum(axis=1))
    if sections.shape[2] == materials.COLUMNS:
        slowest, fastest = materials.rates(sections)
        short, long = short * slowest, long * fastest / slowest
    with np.errstate(over="ignore"):
        low, high = 1e-6 / (long * contrast ** (2 / 3)), 45 / short
    low, high = wall.widen(structure.wall_radius, low, high)
    if (extreme := (low <= _WAVENUMBERS[0]) | (high >= _WAVENUMBERS[1])).any():
        i = extreme.argmax()
        raise AccuracyError(
            f"lengths from {short[i]:g} to {long[i]:g} mm, with moduli {contrast[i]:g} times "
            "apart, are too extreme to solve"
        )
    return low, high


def too_unlike(structure: Structure, sections: Floats, limit: float) -> set[str]:
    moduli = sections[:, : len(structure.layers), MODULUS]
    if np.any(np.abs(np.diff(np.log(moduli))) > np.log(limit)):
        return {f"neighbouring moduli are more than {limit:g} times apart"}
    return set()


def too_wavy(sections: Floats) -> set[str]:
    """For sections with all the columns of `materials`."""
    if np.any(sections[..., materials.MEAN] < _LEAST_DAMPING * sections[..., materials.ROOT]):
        return {"a layer is so stiff in shear that its waves hardly fade with depth"}
    return set()


def too_far(distance_in_radii: float) -> set[str]:
    if distance_in_radii > _FARTHEST:
        return {f"a point is more than {_FARTHEST:g} radii from every load"}
    return set()


def on_rim(distances_in_radii: Floats) -> set[str]:
    """For points at the surface, under loads with shear."""
    if np.any(np.abs(distances_in_radii - 1) < _ON_RIM):
        return {"a point is on the rim of a load with shear, where the strain is infinite"}
    return set()


def warn(reasons: set[str]) -> None:
    if reasons:
        message = f"{'; '.join(sorted(reasons))}: results may have fewer than five correct digits"
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def require_finite(values: Floats) -> None:
    if np.count_nonzero(np.isfinite(values)) < values.size:
        raise AccuracyError("the layers or loads are too extreme to solve in double precision")
