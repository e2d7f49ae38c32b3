"""Circular loads, and the usual wheel layouts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.errors import InputError

Position = tuple[float, float]
NO_SHEAR = (0.0, 0.0)
_MOST_SHEAR = 10.0  # a tyre slides at about 1, so more than this is a force or a percentage


@dataclass(frozen=True, init=False, repr=False)
class Load:
    """A uniform pressure on a circle centred at (x, y), in N, MPa and mm.

    Parameters
    ----------
    force, pressure, radius : float, optional
        In N, MPa and mm. Give any two.
    x, y : float, optional
        Across the road and along it, in mm.
    shear : array_like, optional
        The horizontal force on the road along x and y, as parts of the vertical one. It is uniform
        too. A wheel that travels towards +y and brakes has (0, 0.5), for instance.
    """

    force: float
    pressure: float
    radius: float
    x: float
    y: float
    shear: Position = NO_SHEAR

    def __init__(
        self,
        force: float | None = None,
        pressure: float | None = None,
        *,
        radius: float | None = None,
        x: float = 0.0,
        y: float = 0.0,
        shear: ArrayLike = NO_SHEAR,
    ) -> None:
        f = None if force is None else _positive("force", force, "N")
        p = None if pressure is None else _positive("pressure", pressure, "MPa")
        a = None if radius is None else _positive("radius", radius, "mm")
        if f and p and not a:
            a = math.sqrt(f / (math.pi * p))
        elif f and a and not p:
            p = f / (math.pi * a * a)
        elif p and a and not f:
            f = math.pi * a * a * p
        elif not (f and p and a and math.isclose(f, math.pi * a * a * p, rel_tol=1e-9)):
            raise InputError(
                "a load needs two of force, pressure and radius, "
                f"but has force={force}, pressure={pressure} and radius={radius}"
            )
        x, y = checks.single("x", checks.finite("x", x)), checks.single("y", checks.finite("y", y))
        vars(self).update(force=f, pressure=p, radius=a, x=x, y=y)
        if shear is not NO_SHEAR:
            vars(self)["shear"] = _shear(shear)

    def __repr__(self) -> str:
        shown = (f"{key}={x!r}" for key, x in vars(self).items() if x != NO_SHEAR)
        return f"Load({', '.join(shown)})"


def _shear(given: ArrayLike) -> Position:
    allowed = "a part of the vertical force, such as 0.5"
    parts = checks.numbers("shear", given, allowed, lambda x: abs(x) <= _MOST_SHEAR)
    if np.shape(parts) != (2,):
        raise InputError(f"shear is {given!r:.60}, but must be (x, y), such as (0, 0.5)")
    x, y = np.asarray(parts).tolist()
    return x, y


def is_sheared(loads: Sequence[Load]) -> bool:
    return any(load.shear != NO_SHEAR for load in loads)


def mirrored(
    loads: Sequence[Load], about: Position, x: int = 1, y: int = 1
) -> list[tuple[float, ...]]:
    """The loads as seen from a place, to compare with others. -1 mirrors an axis."""
    return sorted(
        (
            round(x * (w.x - about[0]), 6),
            round(y * (w.y - about[1]), 6),
            *(w.radius, w.pressure, x * w.shear[0], y * w.shear[1]),
        )
        for w in loads
    )


def _positive(name: str, value: float, unit: str) -> float:
    return checks.single(name, checks.positive(name, value, unit))


def dual_wheels(
    force: float | None = None,
    pressure: float | None = None,
    *,
    spacing: float,
    radius: float | None = None,
    shear: ArrayLike = NO_SHEAR,
) -> list[Load]:
    """Two wheels side by side, at x = ±spacing / 2. The force is that on each wheel.

    Parameters
    ----------
    force, pressure, radius : float, optional
        Of each wheel, in N, MPa and mm. Give any two.
    spacing : float
        Between their centres, in mm.
    shear : array_like, optional
        As for a `Load`.

    Returns
    -------
    list of Load
        The two loads.

    Examples
    --------
    >>> import layered
    >>> wheels = layered.dual_wheels(force=20_000, pressure=0.7, spacing=330)
    >>> [wheel.x for wheel in wheels]
    [-165.0, 165.0]
    """
    half = _positive("spacing", spacing, "mm") / 2
    return [Load(force, pressure, radius=radius, x=x, shear=shear) for x in (-half, half)]


def tandem(wheels: Load | Sequence[Load], *, spacing: float) -> list[Load]:
    """The wheels of one axle, repeated at y = ±spacing / 2.

    Parameters
    ----------
    wheels : Load or list of Load
        A `Load`, or a list of them.
    spacing : float
        Between the axles, in mm.

    Returns
    -------
    list of Load
        The loads of both axles.

    Examples
    --------
    >>> import layered
    >>> wheel = layered.Load(force=20_000, pressure=0.7)
    >>> [load.y for load in layered.tandem(wheel, spacing=1300)]
    [-650.0, 650.0]
    """
    return _axle_group(wheels, spacing, (-0.5, 0.5))


def tridem(wheels: Load | Sequence[Load], *, spacing: float) -> list[Load]:
    """The wheels of one axle, repeated at y = -spacing, 0 and spacing.

    Parameters
    ----------
    wheels : Load or list of Load
        A `Load`, or a list of them.
    spacing : float
        Between neighbouring axles, in mm.

    Returns
    -------
    list of Load
        The loads of all three axles.

    Examples
    --------
    >>> import layered
    >>> wheel = layered.Load(force=20_000, pressure=0.7)
    >>> [load.y for load in layered.tridem(wheel, spacing=1300)]
    [-1300.0, 0.0, 1300.0]
    """
    return _axle_group(wheels, spacing, (-1, 0, 1))


def _axle_group(wheels: Load | Sequence[Load], spacing: float, at: Sequence[float]) -> list[Load]:
    spacing = _positive("spacing", spacing, "mm")
    axle = as_loads(wheels)
    return [replace(load, y=load.y + k * spacing) for k in at for load in axle]


def as_loads(loads: object) -> tuple[Load, ...]:
    listed = tuple(loads) if np.iterable(loads) else (loads,)
    if not listed or not all(isinstance(load, Load) for load in listed):
        raise InputError(f"loads is {loads!r:.60}, but must be a Load or a list of them")
    return listed


@dataclass(frozen=True, init=False)
class LoadCase:
    """Loads that act together, and where to look for their critical responses.

    Parameters
    ----------
    loads : Load or list of Load
        A `Load`, or a list of them.
    positions : array_like, optional
        A list of (x, y) in mm. By default, under each wheel and midway between neighbours.
    y_range : tuple, optional
        The stretch of road, from one y to another in mm, to which a search for the peak keeps, such
        as that around one axle of a group. It must hold the positions.
    passing : bool, optional
        A search for the peak keeps to the x of the first position, and so finds the most that a
        gauge there would read as the loads pass.
    """

    loads: tuple[Load, ...]
    positions: tuple[Position, ...] | None
    y_range: tuple[float, float]
    passing: bool = False

    def __init__(
        self,
        loads: Load | Sequence[Load],
        positions: ArrayLike | None = None,
        *,
        y_range: tuple[float, float] = (-math.inf, math.inf),
        passing: bool = False,
    ) -> None:
        places = None
        if positions is not None:
            rows = checks.coordinates("positions", positions, "xy").reshape(-1, 2)
            places = tuple((x, y) for x, y in rows.tolist())
        vars(self).update(loads=as_loads(loads), positions=places, y_range=y_range, passing=passing)
        if y_range != (-math.inf, math.inf):
            ends = np.ravel(checks.numbers("y_range", y_range, "in mm", lambda y: y == y)).tolist()
            if len(ends) != 2 or not self._within(*ends):
                raise InputError(
                    f"y_range is {y_range!r:.60}, but must be a least and a greatest y, "
                    "with a wheel and every position between them"
                )
            vars(self)["y_range"] = tuple(ends)

    def _within(self, low: float, high: float) -> bool:
        return any(low <= load.y <= high for load in self.loads) and all(
            low <= y <= high for _, y in self.positions or ()
        )

    def places(self) -> list[Position]:
        """Returns the positions in mm, or else those of the usual ones within `y_range`."""
        low, high = self.y_range
        return [
            (x, y) for x, y in self.positions or _guide_positions(self.loads) if low <= y <= high
        ]


def _guide_positions(loads: Sequence[Load]) -> list[Position]:
    """Each wheel's centre, and the midpoint of each pair with no other wheel nearer to it."""
    centres = [(load.x, load.y) for load in loads]
    positions = list(centres)
    for one, other in combinations(centres, 2):
        middle = ((one[0] + other[0]) / 2, (one[1] + other[1]) / 2)
        if min(math.dist(middle, c) for c in centres) >= math.dist(middle, one) * (1 - 1e-9):
            positions.append(middle)
    return positions
