"""The least thickness from which every thicker layer also passes.

Very thin asphalt is barely in tension, so a margin need not rise with thickness, and a plain root
search could land on the wrong side of the dip. A scan finds the last failure, and only then is the
root refined.

Some responses grow with thickness, such as the strain at a tyre's rim. If the thickest layer then
fails, the answer is the start of the last window of thicknesses that pass.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lrfd.models.inputs import Floats, Indices, Mask
from lrfd.models.settings import Sizing

# The margin of some members at some thicknesses. It passes from zero up, and is NaN if unknown.
Margin = Callable[[Floats, Indices], Floats]

SCAN_RATIO = 1.25  # the most between thicknesses of the scan
_DOUBT = 0.3  # a margin of the scan that is less than this may hide a failure
TOLERANCE = 1e-4  # mm
SURFACING = 60.0  # mm. A window from the least thickness to no more than this is no design
_FINEST_STEP = 0.01  # mm


class Sized(NamedTuple):
    thickness: Floats  # unrounded. Where nothing passes, the best. NaN where a margin was unknown
    passes: Mask
    at_minimum: Mask  # even the thinnest allowed passes
    thin: Floats  # a passing thickness of the scan below the dip, or NaN
    ceiling: Floats  # the greatest thickness that passes, if it is below the bound, or NaN


def least_thickness(
    count: int,
    sizing: Sizing,
    exact: Margin,
    screen: Margin | None = None,
    tolerance: float = TOLERANCE,
) -> Sized:
    """`screen` is a cheaper margin for the scan."""
    low, high = sizing.bounds
    points = max(int(np.log(high / low) / np.log(SCAN_RATIO)) + 2, 5)
    grid = np.tile(np.geomspace(low, high, points), (count, 1))
    members = np.arange(count)
    margin = (screen or exact)(grid.ravel(), members.repeat(points)).reshape(grid.shape)
    known = np.full(grid.shape, screen is None)
    _confirm(grid, margin, known, exact)
    ceiling = _close_windows(grid, margin, known, exact)
    _deepen_dips(grid, margin, known, exact)
    _confirm(grid, margin, known, exact)

    last = _last_failure(margin)
    passes, at_minimum = last < points - 1, last < 0
    passing = np.where((margin >= 0) & (np.arange(points) < last[:, None]), grid, 0).max(axis=1)
    best = np.where(passing > 0, points - 1, np.nan_to_num(margin, nan=-np.inf).argmax(axis=1))
    thickness = np.where(passes, low, grid[members, best])
    inside = np.flatnonzero(passes & ~at_minimum)
    thickness[inside] = _root(
        exact, inside, grid[inside, last[inside]], grid[inside, last[inside] + 1], tolerance
    )
    thickness[np.isnan(margin[members, np.maximum(last, 0)])] = np.nan
    return Sized(thickness, passes, at_minimum, np.where(passing > 0, passing, np.nan), ceiling)


def _root(
    exact: Margin, members: Indices, failing: Floats, passing: Floats, tolerance: float = TOLERANCE
) -> Floats:
    """The passing side of the root between two thicknesses."""
    from scipy.optimize import elementwise  # slow to import, and `assess` does without

    if not len(members):
        return failing
    bracket, tolerances = np.sort([failing, passing], axis=0), {"xatol": tolerance, "xrtol": 0}
    found = elementwise.find_root(exact, tuple(bracket), args=(members,), tolerances=tolerances)
    passing_end = np.where(passing > failing, found.bracket[1], found.bracket[0])
    return np.where(found.success, np.where(found.f_x >= 0, found.x, passing_end), np.nan)


def _close_windows(grid: Floats, margin: Floats, known: Mask, exact: Margin) -> Floats:
    """Where the thickest fails, end the scan at the last that passes. Returns that window's top."""
    ceiling, columns = np.full(len(grid), np.nan), np.arange(grid.shape[1])
    failing = margin[:, -1] < 0
    member, at = np.nonzero(failing[:, None] & (margin > -_DOUBT) & ~known)
    if len(member):
        margin[member, at], known[member, at] = exact(grid[member, at], member), True
    # A window may lie between two points of the scan.
    highest = np.nan_to_num(margin, nan=-np.inf).argmax(axis=1)
    (member,) = np.nonzero(failing & ~(margin >= 0).any(axis=1) & (highest < columns[-1]))
    _move_to_extreme(grid, margin, known, exact, (member, highest[member]), np.argmax)

    top = np.where(margin >= 0, columns, -1).max(axis=1)
    from_least = ((margin >= 0) | (columns > top[:, None])).all(axis=1)
    surfacing = from_least & (grid[np.arange(len(grid)), top] <= SURFACING)
    (member,) = np.nonzero(failing & (top >= 0) & ~surfacing)
    ceiling[member] = _root(exact, member, grid[member, top[member] + 1], grid[member, top[member]])
    for section in member.tolist():
        for scan in (grid, margin, known):
            scan[section, top[section] :] = scan[section, top[section]]
    return ceiling


def round_up(thickness: Floats, sizing: Sizing) -> Floats:
    step = sizing.step or _FINEST_STEP
    return np.clip(np.round(np.ceil(thickness / step - 1e-9) * step, 9), *sizing.bounds)


def round_down(thickness: Floats, sizing: Sizing) -> Floats:
    step = sizing.step or 1.0
    return np.clip(np.round(np.floor(thickness / step + 1e-9) * step, 9), *sizing.bounds)


def _last_failure(margin: Floats) -> Indices:
    """-1 where there is none. An unknown margin is no pass."""
    return np.asarray(np.where(~(margin >= 0), np.arange(margin.shape[1]), -1).max(axis=1))


def _deepen_dips(grid: Floats, margin: Floats, known: Mask, exact: Margin) -> None:
    """Move each passing dip of the scan to its bottom, which may fail between two points."""
    padded = np.pad(margin, ((0, 0), (1, 1)), constant_values=np.inf)
    dips = (margin < _DOUBT) & (margin <= padded[:, :-2]) & (margin <= padded[:, 2:])
    dips &= grid < grid[:, -1:]  # the end of a window falls to its ceiling, and is no dip
    beyond = np.arange(margin.shape[1]) > _last_failure(margin)[:, None]
    dips[:, -1] = (margin[:, -1] < np.minimum(_DOUBT, margin[:, -2])) & (grid[:, -1] > grid[:, -2])
    member, at = np.nonzero(dips & beyond)
    _move_to_extreme(grid, margin, known, exact, (member, at), np.argmin)


def _move_to_extreme(
    grid: Floats,
    margin: Floats,
    known: Mask,
    exact: Margin,
    points: tuple[Indices, Indices],
    extreme: Any,
) -> None:
    """Move points of the scan to the least, or the greatest, margin between their neighbours."""
    member, at = points
    if not len(member):
        return
    left, right = np.maximum(at - 1, 0), np.minimum(at + 1, margin.shape[1] - 1)
    around = np.geomspace(grid[member, left], grid[member, right], 17, axis=1)[:, 1:-1]
    values = exact(around.ravel(), member.repeat(around.shape[1])).reshape(around.shape)
    best = np.arange(len(member)), extreme(values, axis=1)
    # An end of the scan stays, and its neighbour moves instead.
    moved = np.clip(at, 1, margin.shape[1] - 2)
    better = (extreme([margin[member, at], values[best]], axis=0) == 1) & ~np.isnan(values[best])
    grid[member[better], moved[better]] = around[best][better]
    margin[member[better], moved[better]] = values[best][better]
    known[member[better], moved[better]] = True


def _confirm(grid: Floats, margin: Floats, known: Mask, exact: Margin) -> None:
    """Replace screened margins by exact ones, until those that decide the bracket are exact."""
    columns = np.arange(margin.shape[1])
    while True:
        beyond = columns - _last_failure(margin)[:, None]
        deciding = (beyond == 0) | (beyond == 1) | ((beyond > 1) & (margin < _DOUBT))
        member, at = np.nonzero(deciding & ~known)
        if not len(member):
            return
        margin[member, at], known[member, at] = exact(grid[member, at], member), True
