"""Figures of one section and its response.

Each function draws on `ax`, or on a new figure, and returns the axes. Arguments are in mm, and
`units` ("si" or "us") only chooses what the axes show.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from layered import checks, drawing
from layered.checks import Floats
from layered.drawing import INK, PLAIN
from layered.errors import InputError
from layered.loads import Load, as_loads
from layered.nonlinear.mesh import MeshResponse
from layered.response import solve
from layered.structure import Layer, Structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["basin", "contour", "moduli", "profile", "section"]

_Units = Literal["si", "us"]
_POUND = 4.4482216152605
# The name of each shown unit, and its size in N, mm and MPa.
_SHOWN = {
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
_FILLS = ("#b4b9bf", "#e3d5b8", "#cfdce6", "#efe8d8")


def section(
    structure: Structure,
    loads: Load | Sequence[Load] | None = None,
    *,
    names: Sequence[str] | None = None,
    units: _Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """The layers, and the wheels as seen along the road.

    A layer too thin for its label is drawn thicker, and the depth axis then says so.

    structure: one section, and not a batch.
    loads: the wheels to draw, if any.
    names: one for each layer. By default "layer 1" and so on.
    units: "si" or "us", for what the figure shows.
    ax: the axes to draw on. By default, those of a new figure.

    Returns the axes.
    """
    unit, size = _length(structure, units)
    layers, wheels = structure.layers, () if loads is None else as_loads(loads)
    if names is not None and (isinstance(names, str) or len(names) != len(layers)):
        raise InputError(f"names is {names!r:.60}, but must be a list of {len(layers)}")
    depths = _interfaces(structure) / size
    if not structure.rigid_base:
        depths = np.append(depths, 1.35 * depths[-1] or 500 / size)
    whole = depths[-1]
    least = whole * min(0.11, 0.9 / len(layers))
    drawn = np.append(0, _at_least(np.diff(depths), least).cumsum())
    reach = structure.wall_radius or max(2.5 * _extent(wheels), 600)
    half = reach / size

    ax = drawing.axes(ax, max(4.2, 1.6 + 0.27 * len(layers)))
    for i, (top, bottom) in enumerate(pairwise(depths)):
        ax.fill_between([-half, half], top, bottom, color=_FILLS[i and 1 + (i - 1) % 3], lw=0)
        name = f"layer {i + 1}" if names is None else drawing.shortened(str(names[i]), 24)
        text = f"{name}: {_properties(layers[i], units)}"
        ax.text(0, (top + bottom) / 2, text, ha="center", va="center", fontsize="small", **PLAIN)
    _draw_interfaces(ax, structure, size, math.inf, half)
    sky, floor = -whole * min(0.26, 3 / len(layers)), whole
    if structure.rigid_base:
        floor += least
        ax.fill_between([-half, half], whole, floor, color="#444444", lw=0)
        ax.text(0, whole + least / 2, "rigid base", ha="center", va="center", c="w", size="small")
    if structure.wall_radius:
        ax.vlines([-half, half], 0, whole, color=INK, lw=4)
    if wheels:
        _draw_wheels(ax, wheels, size, 0.45 * sky)
        ax.text(0, 0.72 * sky, _describe(wheels, units), ha="center", va="center", size="small")

    # The scale bends, so that data coordinates stay true depths.
    true, bent = (np.concatenate([[-1e3 * whole], z, [1e3 * whole]]) for z in (depths, drawn))
    ax.set_yscale(
        "function",
        functions=(lambda z: np.interp(z, true, bent), lambda z: np.interp(z, bent, true)),
    )
    ticks = _interfaces(structure) / size
    ax.set_yticks(ticks, [_number(z) for z in ticks])
    margin = 1.03 if structure.wall_radius else 1
    ax.set(xlim=(-margin * half, margin * half), ylim=(floor, sky if wheels else 0))
    scale = "" if np.allclose(depths, drawn) else ", not to scale"
    walls = ", between smooth rigid walls" if structure.wall_radius else ""
    drawing.label(ax, f"x ({unit}){walls}", f"depth ({unit}){scale}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def profile(
    structure: Structure,
    loads: Load | Sequence[Load],
    component: str = "stress_zz",
    *,
    x: float | None = None,
    y: float | None = None,
    depth: float | None = None,
    units: _Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """A component against depth, below (x, y). By default that is the first load's centre.

    Call it again with the same `ax` to add a curve.

    structure, loads: one section with linear layers, and loads that act together.
    component: a name such as "displacement_z", "strain_xx" or "stress_1".
    x, y: in mm.
    depth: how far down to draw, in mm. By default it suits the layers and the loads.
    units, ax: as for `section`.

    Returns the axes.
    """
    unit, size = _length(structure, units)
    wheels = as_loads(loads)
    x, y = _place("x", x, wheels[0].x), _place("y", y, wheels[0].y)
    slices = _slices(structure, wheels, depth, 160)
    values = _by_layer(structure, wheels, component, np.array([x]), y, slices)
    heading, scale = _heading(component, units)

    ax = drawing.axes(ax)
    curves = [line for line in ax.lines if line.get_gid() == "profile"]
    if curves and ax.get_xlabel() != heading:
        kind = component.partition("_")[0]
        heading = f"{kind} ({_SHOWN[units][kind][0]})"
        if kind not in ax.get_xlabel() or ax.get_ylabel() != f"depth ({unit})":
            raise InputError(f"ax shows {ax.get_xlabel()}, so it cannot also show {heading}")
    curves += ax.plot(
        np.concatenate(values)[:, 0] / scale,
        np.concatenate(slices) / size,
        color=drawing.COLOURS[len(curves) % len(drawing.COLOURS)],
        label=f"{_spoken(component)} at x = {x / size:.4g}, y = {y / size:.4g} {unit}",
        gid="profile",
    )
    ax.axvline(0, color="0.6", lw=0.6, zorder=1)
    _draw_interfaces(ax, structure, size, slices[-1][-1])
    ax.set_ylim(slices[-1][-1] / size, 0)
    drawing.label(ax, heading, f"depth ({unit})")
    drawing.legend(ax, curves)
    return ax


def basin(
    structure: Structure,
    loads: Load | Sequence[Load],
    *,
    y: float | None = None,
    reach: float | None = None,
    units: _Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """The surface's deflection across the road, from x = -reach to reach.

    structure, loads: one section with linear layers, and loads that act together.
    y: in mm. By default that of the first load.
    reach: in mm. By default 12 radii beyond the loads.
    units, ax: as for `section`.

    Returns the axes.
    """
    unit, size = _length(structure, units)
    wheels = as_loads(loads)
    y = _place("y", y, wheels[0].y)
    x = _across(structure, wheels, y, reach, _extent(wheels) + 12 * _radius(wheels))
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
    units: _Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """A map of a component across the road, from x = -reach to reach and down to `depth`.

    structure, loads, component: as for `profile`.
    y: in mm. By default that of the first load.
    reach, depth: in mm. By default they suit the layers and the loads.
    levels: the edges of the colour bands, in the unit that the colour bar shows.
    units, ax: as for `section`.

    Returns the axes.
    """
    from matplotlib import colors, ticker

    unit, size = _length(structure, units)
    wheels = as_loads(loads)
    y = _place("y", y, wheels[0].y)
    slices = _slices(structure, wheels, depth, 90)
    bottom = slices[-1][-1]
    x = _across(structure, wheels, y, reach, max(1.8 * _extent(wheels), 0.75 * bottom))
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
    _draw_interfaces(ax, structure, size, bottom)
    sky = -0.08 * bottom / size
    for left, right in _footprints(wheels, y):
        ax.fill_between([left / size, right / size], 0.6 * sky, 0, color="#444444", lw=0)
    ax.set(xlim=(x[0] / size, x[-1] / size), ylim=(bottom / size, sky))
    ax.spines[["top", "right"]].set_visible(False)
    drawing.label(
        ax,
        f"x ({unit}), at y = {y / size:.4g} {unit}",
        f"depth ({unit})",
        "" if low or high else "Zero throughout this plane",
    )
    return ax


def moduli(
    mesh: MeshResponse,
    *,
    reach: float | None = None,
    depth: float | None = None,
    units: _Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """A map of the stress-dependent moduli of `solve_mesh`, out to `reach` and down to `depth`.

    mesh: a result of `solve_mesh`, with a stress-dependent layer.
    reach, depth: in mm. By default they suit the layers and the load.
    units, ax: as for `section`.

    Returns the axes.
    """
    from matplotlib import colors, ticker

    if not isinstance(mesh, MeshResponse) or not any(x.law for x in mesh.structure.layers):
        raise InputError("mesh must be a result of solve_mesh, with a stress-dependent layer")
    structure, radius = mesh.structure, mesh.load.radius
    (unit, size), (stress, scale) = _length(structure, units), _SHOWN[units]["stress"]
    faces = _interfaces(structure)
    bottom = _distance("depth", depth, faces[-1] + (not structure.rigid_base) * 3 * radius)
    reach = _distance("reach", reach, min(1.5 * bottom, structure.wall_radius or math.inf))
    r, edges, maps = np.linspace(0, reach, 200), [*faces, math.inf], []

    ax = drawing.axes(ax)
    for layer, (top, end) in zip(structure.layers, pairwise(edges), strict=False):
        if top >= bottom:
            break
        z, rows = np.linspace(top, min(end, bottom), 60), (mesh.z > top) & (mesh.z < end)
        if layer.law:
            across = np.array([np.interp(r, mesh.r, row) for row in mesh.moduli[rows]])
            maps.append((z, np.array([np.interp(z, mesh.z[rows], x) for x in across.T]).T / scale))
        else:
            ax.axhspan(top / size, z[-1] / size, color="0.9", lw=0)
            text = _quantity(float(layer.modulus), "stress", units)
            ax.text(reach / 2 / size, z.mean() / size, text, ha="center", va="center", size="small")
    if maps:
        low, high = min(x.min() for _, x in maps), max(x.max() for _, x in maps)
        levels = np.geomspace(0.999 * low, 1.001 * high, 25)
        for z, field in maps:
            bands = ax.contourf(r / size, z / size, field, levels, norm=colors.LogNorm())
        ticks = [float(f"{x:.3g}") for x in levels[1::4]]
        plain = ticker.FuncFormatter(lambda x, _: _number(x))
        bar = ax.figure.colorbar(
            bands, ax=ax, label=f"modulus ({stress})", ticks=ticks, format=plain
        )
        bar.minorticks_off()
    _draw_interfaces(ax, structure, size, bottom)
    sky = -0.08 * bottom / size
    ax.fill_between([0, radius / size], 0.6 * sky, 0, color="#444444", lw=0)
    ax.set(xlim=(0, reach / size), ylim=(bottom / size, sky))
    ax.spines[["top", "right"]].set_visible(False)
    drawing.label(ax, f"distance from the load's axis ({unit})", f"depth ({unit})")
    return ax


def _length(structure: Structure, units: str) -> tuple[str, float]:
    """The unit of length, once it is clear that there is something to draw."""
    if not isinstance(structure, Structure):
        raise InputError(f"structure is {structure!r:.60}, but must be a Structure")
    if structure.shape:
        raise InputError(
            f"the structure is a batch of shape {structure.shape}, but a plot shows one section: "
            "give each layer single numbers"
        )
    if units not in _SHOWN:
        raise InputError(f"units is {units!r}, but must be 'si' or 'us'")
    return _SHOWN[units]["displacement"]


def _place(name: str, value: float | None, default: float) -> float:
    return default if value is None else checks.single(name, checks.finite(name, value))


def _distance(name: str, value: float | None, default: float) -> float:
    return default if value is None else checks.single(name, checks.positive(name, value, "mm"))


def _interfaces(structure: Structure) -> Floats:
    """The depth of the surface, and of the bottom of each layer that has one."""
    return np.cumsum([0.0, *(x.thickness for x in structure.layers if x.thickness is not None)])


def _radius(wheels: Sequence[Load]) -> float:
    return max(wheel.radius for wheel in wheels)


def _extent(wheels: Sequence[Load]) -> float:
    return max((abs(wheel.x) + wheel.radius for wheel in wheels), default=0.0)


def _footprints(wheels: Sequence[Load], y: float) -> list[tuple[float, float]]:
    """Where the line at y enters and leaves each load."""
    chords = [(wheel.x, wheel.radius**2 - (wheel.y - y) ** 2) for wheel in wheels]
    return [(x - square**0.5, x + square**0.5) for x, square in chords if square > 0]


def _across(
    structure: Structure, wheels: Sequence[Load], y: float, reach: float | None, default: float
) -> Floats:
    """Values of x, crowded at the rims of the loads, where the response changes fastest."""
    reach = _distance("reach", reach, default)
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
    tops, radius = _interfaces(structure), _radius(wheels)
    bottom = _distance("depth", depth, min(max(1.4 * tops[-1], 4 * radius), 25 * radius))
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


def _at_least(heights: Floats, least: float) -> Floats:
    """The same total, with the thin raised to `least` and the others shrunk in proportion."""
    drawn = heights
    for _ in heights:
        thin = drawn <= least
        spare = heights.sum() - least * thin.sum()
        drawn = np.where(thin, least, heights * spare / heights[~thin].sum())
    return drawn


def _draw_interfaces(
    ax: "Axes", structure: Structure, size: float, bottom: float, half: float | None = None
) -> None:
    """Solid where bonded, and dashed where the layers can slip."""
    springs = [math.inf, *(layer.shear_spring for layer in structure.layers)]
    for z, spring in zip(_interfaces(structure), springs, strict=False):
        if z <= bottom:
            style = "-" if spring == math.inf else "--"
            if half is None:
                ax.axhline(z / size, color=INK, lw=0.7, ls=style)
            else:
                ax.plot([-half, half], [z / size] * 2, color=INK, lw=0.9, ls=style)


def _draw_wheels(ax: "Axes", wheels: Sequence[Load], size: float, top: float) -> None:
    for centre, radius in dict.fromkeys((wheel.x / size, wheel.radius / size) for wheel in wheels):
        ax.fill_between([centre - radius, centre + radius], top, 0, color="#444444", lw=0)
        arrow = {"arrowstyle": "-|>", "color": "w", "shrinkA": 2, "shrinkB": 1}
        ax.annotate("", (centre, 0), (centre, top), arrowprops=arrow)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"


def _quantity(value: float, kind: str, units: str) -> str:
    unit, size = _SHOWN[units][kind]
    return f"{_number(value / size)} {unit}"


def _properties(layer: Layer, units: str) -> str:
    modulus = _quantity(float(layer.modulus), "stress", units)
    parts = [f"{layer.law.name} law" if layer.law else f"E = {modulus}", f"ν = {layer.poisson:.3g}"]
    if layer.thickness is not None:
        parts.insert(0, _quantity(float(layer.thickness), "displacement", units))
    if layer.shear_spring == 0:
        parts.append("frictionless below")
    elif layer.shear_spring < math.inf:
        parts.append(f"{_quantity(float(layer.shear_spring), 'spring', units)} below")
    return ", ".join(parts)


def _describe(wheels: Sequence[Load], units: str) -> str:
    if len({(wheel.force, wheel.pressure) for wheel in wheels}) > 1:
        total = _quantity(sum(wheel.force for wheel in wheels), "force", units)
        return f"{len(wheels)} loads, {total} in all"
    count, wheel = f"{len(wheels)} × " if len(wheels) > 1 else "", wheels[0]
    force = _quantity(wheel.force, "force", units)
    return f"{count}{force} at {_quantity(wheel.pressure, 'stress', units)}"


def _spoken(component: str) -> str:
    kind, _, part = component.partition("_")
    return f"principal {kind} {part}" if part.isdigit() else f"{kind} {part}"


def _heading(component: str, units: str) -> tuple[str, float]:
    """A component's label, and the size of its unit."""
    unit, size = _SHOWN[units][component.partition("_")[0]]
    signed = not component.startswith("displacement") and component[-2:] not in ("xy", "xz", "yz")
    sign = ", tension positive" if signed else ", down positive" if "_z" in component else ""
    return f"{_spoken(component)} ({unit}){sign}", size
