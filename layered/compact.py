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
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from layered import hankel
from layered.checks import Floats
from layered.kernel import LANES

_TURN = np.exp(1j * math.radians(27))  # a plate's kernel has poles at 60°, and so waves within 30°
_LONGEST = 12.0  # waves fade beyond this many times the scale's longest length
_WAVES = 8  # to each factor of e in z
_FEEL = 1.2  # a response feels the low wavenumbers as about this power of m
_LOWEST, _HIGHEST = 1e-6, 45.0  # m times the longest length, and times the shortest
_NEXT = 6  # modes, which stand for all that are left out
_RESIDUAL = 0.06  # of the waves, over the tolerance. Few sections then fail their check


class Compact(NamedTuple):
    """The nodes of a compact rule, and the way to them from those of a fine one."""

    fine_nodes: range
    wavenumbers: Floats
    from_fine: Floats  # (fine node, node): takes weights from one to the other
    next_modes: Floats  # (fine node, mode)
    last_amplitudes: Floats  # (2, node): gives those of a kernel


def compact(long: float, short: float, tolerance: float, fine_nodes: range) -> Compact:
    """For a scale's longest and shortest length, in mm."""
    grid, chosen, modes, amplitudes = _basis(long / short, tolerance)
    # In units of the shortest length, which is rounded down to the grid.
    shift = math.floor(math.log(short) / hankel.SPACING)
    steps = np.clip(np.array(fine_nodes) + shift, grid.start, grid.stop - 1)
    modes = modes[steps - grid.start]
    return Compact(
        fine_nodes,
        hankel.wavenumbers(grid)[chosen] * math.exp(-shift * hankel.SPACING),
        modes[:, : len(chosen)] @ amplitudes,
        modes[:, len(chosen) :],
        amplitudes[-4:].reshape(2, 2, -1).sum(axis=0),
    )


def highest_wavenumber(short: float) -> float:
    return 1.1 * _HIGHEST / short


@lru_cache(maxsize=64)
def _basis(ratio: float, tolerance: float) -> tuple[range, list[int], Floats, Floats]:
    """A grid, its chosen nodes, modes[grid node, mode], and amplitudes[mode, chosen node].

    No step uses LAPACK, whose rounding could pick other nodes on another number of threads.
    """
    ratio = max(ratio, 4.0)
    grid = range(*(round(math.log(m) / hankel.SPACING) for m in (_LOWEST / ratio, _HIGHEST)))
    m = hankel.wavenumbers(grid)
    reach = np.exp(np.arange(-3, math.log(30 * _LONGEST * ratio), 1 / _WAVES))
    waves = np.exp(-m[:, None] * (1 + _TURN * reach) - reach / (_LONGEST * ratio))
    weight = np.minimum(m, 1) ** _FEEL
    # At the surface, a kernel levels off to a constant.
    left = weight[:, None] * np.column_stack([waves.real, waves.imag, np.ones_like(m)])

    chosen, modes, count = [], [], 0
    while not count or len(chosen) < count + _NEXT:
        sizes = np.sqrt(np.vecdot(left, left))
        node = int(sizes.argmax())
        if not count and len(chosen) % LANES == 0 and sizes[node] < _RESIDUAL * tolerance:
            count = len(chosen)
        direction = left[node] / sizes[node]
        mode = np.vecdot(left, direction)
        left -= mode[:, None] * direction
        left[node] = 0.0
        chosen.append(node)
        modes.append(mode / weight)

    basis, amplitudes = np.transpose(modes), np.eye(count)
    for k, row in enumerate(basis[chosen[:count]]):  # a mode is zero at all earlier nodes
        amplitudes[k] = (amplitudes[k] - np.vecdot(amplitudes[:k].T, row[:k])) / row[k]
    return grid, chosen[:count], basis, amplitudes
