"""The few wavenumbers from which every kernel of one scale follows.

A kernel is a sum of waves exp(-m z). Each z is complex, its real part is at least the depth of the
response, and its size is not much above the length over which the layers spread a load. Such waves
are far from independent. So nodes are picked one by one, each where the earlier ones predict the
waves worst, and Gram-Schmidt gives the mode that each node adds (a Newton basis, as in pivoted
Cholesky). A looser tolerance just stops sooner.

If a section's kernel is of that kind, its amplitudes in the last modes are small. Times the effect
of the next modes on a response, they estimate the error, by which each section is checked.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from layered.checks import Floats
from layered.kernels.vectors import LANES
from layered.transforms import hankel

_TURN = np.exp(1j * math.radians(27))  # a plate's kernel has poles at 60°, and so waves within 30°
_LONGEST = 12.0  # waves fade beyond this many times the scale's longest length
_WAVES = 8  # to each factor of e in z
_FEEL = 1.2  # a response feels the low wavenumbers as about this power of m
_LOWEST, _HIGHEST = 1e-6, 45.0  # m times the longest length, and times the shortest
_NEXT = 6  # modes, which stand for all that are left out
_FINEST = 1e-10  # aim
_RESIDUAL = 0.1  # of the waves, over the aim. Few sections then fail their check


class Compact(NamedTuple):
    """The nodes of a compact rule, and the way to them from those of a fine one."""

    fine_nodes: range
    wavenumbers: Floats
    from_fine: Floats  # (fine node, node): takes weights from one to the other
    next_modes: Floats  # (fine node, mode)
    last_amplitudes: Floats  # (4, node): gives a kernel's last eight, added in pairs


class _Basis(NamedTuple):
    """In units of the shortest length. Any first few nodes, with their modes, make a rule."""

    grid: range
    chosen: list[int]  # places in the grid
    residuals: Floats  # before each node was chosen
    modes: Floats  # (grid node, mode)
    amplitudes: Floats  # (mode, chosen node)


@lru_cache(maxsize=512)  # every geometry shares them
def compact(long: float, short: float, aim: float, fine_nodes: range) -> Compact:
    """For a scale's longest and shortest length in mm, and a relative error of about `aim`."""
    grid, chosen, residuals, modes, amplitudes = _basis(max(long / short, 4.0))
    count = LANES * int(np.argmax(residuals[::LANES] < _RESIDUAL * max(aim, _FINEST)))
    shift = math.floor(math.log(short) / hankel.SPACING)  # it is rounded down to the grid
    steps = np.clip(np.array(fine_nodes) + shift, grid.start, grid.stop - 1)
    modes, amplitudes = modes[steps - grid.start], amplitudes[:count, :count]
    return Compact(
        fine_nodes,
        hankel.wavenumbers(grid)[chosen[:count]] * math.exp(-shift * hankel.SPACING),
        modes[:, :count] @ amplitudes,
        modes[:, count : count + _NEXT],
        amplitudes[-8:-4] + amplitudes[-4:],
    )


def highest_wavenumber(short: float) -> float:
    return 1.1 * _HIGHEST / short


@cache
def _basis(ratio: float) -> _Basis:
    """No step uses LAPACK, whose rounding could pick other nodes on another number of threads."""
    grid = range(*(round(math.log(m) / hankel.SPACING) for m in (_LOWEST / ratio, _HIGHEST)))
    m = hankel.wavenumbers(grid)
    reach = np.exp(np.arange(-3, math.log(30 * _LONGEST * ratio), 1 / _WAVES))
    waves = np.exp(-m[:, None] * (1 + _TURN * reach) - reach / (_LONGEST * ratio))
    weight = np.minimum(m, 1) ** _FEEL
    # At the surface, a kernel levels off to a constant.
    left = weight[:, None] * np.column_stack([waves.real, waves.imag, np.ones_like(m)])

    chosen: list[int] = []
    residuals: list[float] = []
    modes = []
    while len(chosen) % LANES != _NEXT or residuals[-_NEXT] >= _RESIDUAL * _FINEST:
        sizes = np.sqrt(np.vecdot(left, left))
        node = int(sizes.argmax())
        direction = left[node] / sizes[node]
        mode = np.vecdot(left, direction)
        left -= mode[:, None] * direction
        left[node] = 0.0
        chosen.append(node)
        residuals.append(sizes[node])
        modes.append(mode / weight)

    basis, amplitudes = np.transpose(modes), np.eye(len(chosen))
    for k, row in enumerate(basis[chosen]):  # a mode is zero at all earlier nodes
        amplitudes[k] = (amplitudes[k] - np.vecdot(amplitudes[:k].T, row[:k])) / row[k]
    return _Basis(grid, chosen, np.array(residuals), basis, amplitudes)
