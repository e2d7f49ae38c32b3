"""A response against depth or time, along the surface, or as a map."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from layered import checks, drawing
from layered.checks import Floats
from layered.drawing import INK
from layered.errors import InputError
from layered.loads import Load, as_loads
from layered.plots.common import (
    SHOWN,
    Units,
    distance_or,
    draw_interfaces,
    extent,
    frame_map,
    interface_depths,
    length_unit,
)
from layered.response import solve
from layered.structure import Structure
from layered.viscoelastic.steady import moving

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MILE = 1_609_344.0  # mm


def profile(
    structure: Structure,
    loads: Load | Sequence[Load],
    component: str = "stress_zz",
    *,
    x: float | None = None,
    y: float | None = None,
    depth: float | None = None,
    units: Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """A component against depth, below (x, y). By default that is the first load's centre.

    Call it again with the same `ax` to add a curve.

    Parameters
    ----------
    structure, loads
        One section with linear layers, and loads that act together.
    component : str, optional
        A name such as "displacement_z", "strain_xx" or "stress_1".
    x, y : float, optional
        In mm.
    depth : float, optional
        How far down to draw, in mm. By default it suits the layers and the loads.
    units, ax
        As for `section`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> layered.plots.profile(road, wheel, "stress_zz").get_ylabel()
    'depth (mm)'
    """
    unit, size = length_unit(structure, units)
    wheels = as_loads(loads)
    x, y = _place("x", x, wheels[0].x), _place("y", y, wheels[0].y)
    slices = _slices(structure, wheels, depth, 160)
    values = _by_layer(structure, wheels, component, np.array([x]), y, slices)
    heading, scale = _heading(component, units)

    ax = drawing.axes(ax)
    curves = [line for line in ax.lines if line.get_gid() == "profile"]
    if curves and ax.get_ylabel() != f"depth ({unit})":
        raise InputError(f"ax shows {ax.get_ylabel()}, so it cannot also show depth ({unit})")
    heading = _shared_heading(ax.get_xlabel() if curves else heading, component, units)
    curves += ax.plot(
        np.concatenate(values)[:, 0] / scale,
        np.concatenate(slices) / size,
        color=drawing.COLOURS[len(curves) % len(drawing.COLOURS)],
        label=f"{_spoken(component)} at x = {x / size:.4g}, y = {y / size:.4g} {unit}",
        gid="profile",
    )
    ax.axvline(0, color="0.6", lw=0.6, zorder=1)
    draw_interfaces(ax, structure, size, slices[-1][-1])
    ax.set_ylim(slices[-1][-1] / size, 0)
    drawing.label(ax, heading, f"depth ({unit})")
    drawing.legend(ax, curves)
    return ax


def history(
    structure: Structure,
    loads: Load | Sequence[Load],
    component: str = "strain_yy",
    *,
    speed: float,
    x: float | None = None,
    depth: float | None = None,
    reach: float | None = None,
    units: Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """What a gauge in the road reads against time, as the loads pass.

    Call it again with the same `ax` to add a curve.

    Parameters
    ----------
    structure : Structure
        One section. Any layer's modulus may be a `Prony` series.
    loads : Load or list of Load
        They travel towards +y, and their y = 0 is over the gauge at time 0.
    component : str
        A name such as "strain_yy", "strain_xx" or "displacement_z".
    speed : float
        In mm/s.
    x, depth : float, optional
        Of the gauge, in mm. By default it is under the first load's path, at the first layer's
        underside. On an interface it is in the layer above.
    reach : float, optional
        How far before and after the loads to draw, in mm. By default 10 radii.
    units, ax
        As for `section`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from layered import Layer, Prony
    >>> road = Structure([Layer(Prony(60, [7000, 3000], [0.01, 1]), 0.35, 150), Layer(80, 0.4)])
    >>> history(road, Load(pressure=0.7, radius=150), speed=20_000).get_xlabel()
    'time (ms)'
    """
    unit, size = length_unit(structure, units)
    wheels, interfaces = as_loads(loads), interface_depths(structure)
    x, depth = _place("x", x, wheels[0].x), _place("depth", depth, interfaces[:2][-1])
    reach, along = distance_or("reach", reach, 10 * _radius(wheels)), [w.y for w in wheels]
    y = np.linspace(max(along) + reach, min(along) - reach, 600)
    points = np.column_stack(np.broadcast_arrays(x, y, depth))
    values = moving(structure, wheels, points, speed=speed).component(component)
    heading, scale = _heading(component, units)

    ax = drawing.axes(ax)
    curves = [line for line in ax.lines if line.get_gid() == "history"]
    heading = _shared_heading(ax.get_ylabel() if curves else heading, component, units)
    pace = f"{speed * 3600e-6:.3g} km/h" if units == "si" else f"{speed * 3600 / _MILE:.3g} mph"
    curves += ax.plot(
        -1e3 * y / speed,
        values / scale,
        color=drawing.COLOURS[len(curves) % len(drawing.COLOURS)],
        label=f"{_spoken(component)} at x = {x / size:.4g}, z = {depth / size:.4g} {unit}, {pace}",
        gid="history",
    )
    ax.axhline(0, color="0.6", lw=0.6, zorder=1)
    ax.margins(y=0.05 + 0.09 * len(curves))  # room for the legend
    drawing.label(ax, "time (ms)", heading)
    drawing.legend(ax, curves)
    return ax


def basin(
    structure: Structure,
    loads: Load | Sequence[Load],
    *,
    y: float | None = None,
    reach: float | None = None,
    units: Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """The surface's deflection across the road, from x = -reach to reach.

    Parameters
    ----------
    structure, loads
        One section with linear layers, and loads that act together.
    y : float, optional
        In mm. By default that of the first load.
    reach : float, optional
        In mm. By default 12 radii beyond the loads.
    units, ax
        As for `section`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> layered.plots.basin(road, wheel).get_ylabel()
    'deflection (mm)'
    """
    unit, size = length_unit(structure, units)
    wheels = as_loads(loads)
    y = _place("y", y, wheels[0].y)
    x = _across(structure, wheels, y, reach, extent(wheels) + 12 * _radius(wheels))
    points = np.column_stack(np.broadcast_arrays(x, y, 0.0))
    deflection = solve(structure, wheels, points).displacement[:, 2] / size

    ax = drawing.axes(ax)
    ax.plot(x / size, deflection, color=drawing.COLOURS[0])
    ax.axhline(0, color=INK, lw=0.8)
    for left, right in _footprints(wheels, y):
        ax.axvspan(left / size, right / size, color="0.5", alpha=0.18, lw=0)
    ax.set_xlim(x[0] / size, x[-1] / size)
    ax.yaxis.set_inverted(True)
    title = f"Surface at y = {y / size:.4g} {unit}: at most {deflection.max():.3g} {unit}"
    drawing.label(ax, f"x ({unit}), with the loads shaded", f"deflection ({unit})", title)
    return ax


def contour(
    structure: Structure,
    loads: Load | Sequence[Load],
    component: str = "strain_zz",
    *,
    y: float | None = None,
    reach: float | None = None,
    depth: float | None = None,
    levels: ArrayLike | None = None,
    units: Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """A map of a component across the road, from x = -reach to reach and down to `depth`.

    Parameters
    ----------
    structure, loads, component
        As for `profile`.
    y : float, optional
        In mm. By default that of the first load.
    reach, depth : float, optional
        In mm. By default they suit the layers and the loads.
    levels : array_like, optional
        The edges of the colour bands, in the unit that the colour bar shows.
    units, ax
        As for `section`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> layered.plots.contour(road, wheel, "strain_zz").get_ylabel()
    'depth (mm)'
    """
    from matplotlib import colors, ticker

    unit, size = length_unit(structure, units)
    wheels = as_loads(loads)
    y = _place("y", y, wheels[0].y)
    slices = _slices(structure, wheels, depth, 90)
    bottom = slices[-1][-1]
    x = _across(structure, wheels, y, reach, max(1.8 * extent(wheels), 0.75 * bottom))
    fields = _by_layer(structure, wheels, component, x, y, slices)
    heading, scale = _heading(component, units)
    fields = [field / scale for field in fields]

    low, high = min(part.min() for part in fields), max(part.max() for part in fields)
    if levels is None:
        locator = ticker.MaxNLocator(20, steps=[1, 2, 2.5, 5, 10])
        levels = locator.tick_values(low, high) if low or high else (-1, 1)
    edges = np.atleast_1d(checks.numbers("levels", levels, "finite", math.isfinite))
    if edges.ndim > 1 or len(edges) < 2 or np.diff(edges).min() <= 0:
        raise InputError(f"levels is {levels!r:.60}, but must be two or more rising numbers")
    extend = ("neither", "min", "max", "both")[int(low < edges[0]) + 2 * int(high > edges[-1])]
    norm = colors.Normalize(-np.abs(edges).max(), np.abs(edges).max())  # white is zero

    ax = drawing.axes(ax)
    # A map for each layer, so that no band is interpolated across a jump.
    for z, field in zip(slices, fields, strict=True):
        bands = ax.contourf(
            x / size, z / size, field, edges, cmap="RdBu_r", norm=norm, extend=extend
        )
    ax.figure.colorbar(bands, ax=ax, label=heading)
    frame_map(ax, structure, size, (x[0], x[-1]), bottom, _footprints(wheels, y))
    drawing.label(
        ax,
        f"x ({unit}), at y = {y / size:.4g} {unit}",
        f"depth ({unit})",
        "" if low or high else "Zero throughout this plane",
    )
    return ax


def _place(name: str, value: float | None, default: float) -> float:
    return default if value is None else checks.single(name, checks.finite(name, value))


def _radius(wheels: Sequence[Load]) -> float:
    return max(wheel.radius for wheel in wheels)


def _footprints(wheels: Sequence[Load], y: float) -> list[tuple[float, float]]:
    """Where the line at y enters and leaves each load."""
    chords = [(wheel.x, wheel.radius**2 - (wheel.y - y) ** 2) for wheel in wheels]
    return [(x - square**0.5, x + square**0.5) for x, square in chords if square > 0]


def _across(
    structure: Structure, wheels: Sequence[Load], y: float, reach: float | None, default: float
) -> Floats:
    """Values of x, crowded at the rims of the loads, where the response changes fastest."""
    reach = distance_or("reach", reach, default)
    if structure.wall_radius:
        if abs(y) >= structure.wall_radius:
            raise InputError(f"y is {y:g}, but the wall_radius is {structure.wall_radius:g} mm")
        reach = min(reach, math.sqrt(structure.wall_radius**2 - y**2))
    x = [np.linspace(-reach, reach, 121)]
    for left, right in _footprints(wheels, y):
        near = (right - left) * np.array([0.001, 0.008, 0.025, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5])
        x += [left - near, left + near, right - near, right + near]
    return np.unique(np.clip(np.concatenate(x), -reach, reach))


def _slices(
    structure: Structure, wheels: Sequence[Load], depth: float | None, count: int
) -> list[Floats]:
    """Depths in each visible layer, from its very top to its very bottom."""
    tops, radius = interface_depths(structure), _radius(wheels)
    bottom = distance_or("depth", depth, min(max(1.4 * tops[-1], 4 * radius), 25 * radius))
    if structure.rigid_base:
        bottom = min(bottom, tops[-1])
    # The response varies on the scale of the depth itself, so the steps grow with it.
    shift = radius / 2
    slices = []
    for top, end in pairwise([*tops[tops < bottom * (1 - 1e-9)], bottom]):
        share = math.log((end + shift) / (top + shift)) / math.log(1 + bottom / shift)
        z = np.geomspace(top + shift, end + shift, 9 + int(count * share)) - shift
        z[0], z[-1] = top, end
        slices.append(z)
    return slices


def _by_layer(
    structure: Structure,
    wheels: Sequence[Load],
    component: str,
    x: Floats,
    y: float,
    slices: Sequence[Floats],
) -> list[Floats]:
    """(z, x) in each slice, whose first and last rows are on its own side of the interfaces."""

    def at(z: Floats, side: Literal["above", "below"]) -> Floats:
        points = np.stack(np.broadcast_arrays(x, y, z[:, None]), axis=-1)
        response = solve(structure, wheels, points, side=side)
        values, whole = response.component(component), getattr(response, component.split("_")[0])
        # What symmetry makes zero would otherwise be drawn as a field of rounding errors.
        return np.where(np.abs(values) > 1e-10 * np.abs(whole).max(), values, 0.0)

    tops = at(np.array([z[0] for z in slices]), "below")
    rest = at(np.concatenate([z[1:] for z in slices]), "above")
    parts = np.split(rest, np.cumsum([len(z) - 1 for z in slices])[:-1])
    return [np.vstack([top, part]) for top, part in zip(tops, parts, strict=True)]


def _spoken(component: str) -> str:
    kind, _, part = component.partition("_")
    return f"principal {kind} {part}" if part.isdigit() else f"{kind} {part}"


def _shared_heading(shown: str, component: str, units: str) -> str:
    """For an axis that has a label already, and is to show this component too."""
    if shown == _heading(component, units)[0]:
        return shown
    kind = component.partition("_")[0]
    unit = f"({SHOWN[units][kind][0]})"
    if kind not in shown or unit not in shown:
        raise InputError(f"ax shows {shown}, so it cannot also show {kind} {unit}")
    return f"{kind} {unit}"


def _heading(component: str, units: str) -> tuple[str, float]:
    """A component's label, and the size of its unit."""
    unit, size = SHOWN[units][component.partition("_")[0]]
    signed = not component.startswith("displacement") and component[-2:] not in ("xy", "xz", "yz")
    sign = ", tension positive" if signed else ", down positive" if "_z" in component else ""
    return f"{_spoken(component)} ({unit}){sign}", size
