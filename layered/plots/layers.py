"""The layers themselves: a drawing of the section, and a map of its moduli."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from layered import drawing
from layered.checks import Floats
from layered.drawing import INK, PLAIN
from layered.errors import InputError
from layered.loads import Load, as_loads
from layered.nonlinear.mesh import MeshResponse
from layered.plots.common import (
    SHOWN,
    Units,
    distance_or,
    draw_interfaces,
    extent,
    frame_map,
    interface_depths,
    length_unit,
    number,
    quantity,
)
from layered.structure import Layer, Structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FILLS = ("#b4b9bf", "#e3d5b8", "#cfdce6", "#efe8d8")


def section(
    structure: Structure,
    loads: Load | Sequence[Load] | None = None,
    *,
    names: Sequence[str] | None = None,
    units: Units = "si",
    ax: "Axes | None" = None,
    colours: Sequence[str] | None = None,
) -> "Axes":
    """The layers, and the wheels as seen along the road.

    A layer too thin for its label is drawn thicker, and the depth axis then says so.

    Parameters
    ----------
    structure : Structure
        One section, and not a batch.
    loads : Load or list of Load, optional
        The wheels to draw, if any.
    names : list of str, optional
        One for each layer. By default "layer 1" and so on.
    units : {"si", "us"}, optional
        "si" or "us", for what the figure shows.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.
    colours : list of str, optional
        One for each layer, as Matplotlib takes them. They should be light, under black text.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, Structure
    >>> road = Structure([Layer(3000, 0.35, 150), Layer(200, 0.35, 300), Layer(60, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> layered.plots.section(road, wheel, names=["asphalt", "base", "soil"]).get_ylabel()
    'depth (mm)'
    """
    unit, size = length_unit(structure, units)
    layers, wheels = structure.layers, () if loads is None else as_loads(loads)
    for key, given in (("names", names), ("colours", colours)):
        if given is not None and (isinstance(given, str) or len(given) != len(layers)):
            raise InputError(f"{key} is {given!r:.60}, but must be a list of {len(layers)}")
    colours = colours or [_FILLS[1 + (i - 1) % 3 if i else 0] for i in range(len(layers))]
    depths = interface_depths(structure) / size
    if not structure.rigid_base:
        depths = np.append(depths, 1.35 * depths[-1] or 500 / size)
    whole = depths[-1]
    least = whole * min(0.11, 0.9 / len(layers))
    drawn = np.append(0, _at_least(np.diff(depths), least).cumsum())
    reach = structure.wall_radius or max(2.5 * extent(wheels), 600)
    half = reach / size

    ax = drawing.axes(ax, max(4.2, 1.6 + 0.27 * len(layers)))
    for i, (top, bottom) in enumerate(pairwise(depths)):
        ax.fill_between([-half, half], top, bottom, color=colours[i], lw=0)
        name = f"layer {i + 1}" if names is None else drawing.shortened(str(names[i]), 24)
        text = f"{name}: {_properties(layers[i], units)}"
        ax.text(0, (top + bottom) / 2, text, ha="center", va="center", fontsize="small", **PLAIN)
    draw_interfaces(ax, structure, size, math.inf, half)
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
    ticks = interface_depths(structure) / size
    ax.set_yticks(ticks, [number(z) for z in ticks])
    margin = 1.03 if structure.wall_radius else 1
    ax.set(xlim=(-margin * half, margin * half), ylim=(floor, sky if wheels else 0))
    scale = "" if np.allclose(depths, drawn) else ", not to scale"
    walls = ", between smooth rigid walls" if structure.wall_radius else ""
    drawing.label(ax, f"x ({unit}){walls}", f"depth ({unit}){scale}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def moduli(
    mesh: MeshResponse,
    *,
    reach: float | None = None,
    depth: float | None = None,
    units: Units = "si",
    ax: "Axes | None" = None,
) -> "Axes":
    """A map of the stress-dependent moduli of `solve_mesh`, out to `reach` and down to `depth`.

    Parameters
    ----------
    mesh : MeshResponse
        A result of `solve_mesh`, with a stress-dependent layer.
    reach, depth : float, optional
        In mm. By default they suit the layers and the load.
    units, ax
        As for `section`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import layered
    >>> from layered import Layer, Load, StressLaw, Structure
    >>> base = Layer(StressLaw("mepdg", 1500, 0.66, -0.19), 0.35, 350)
    >>> road = Structure([Layer(3000, 0.35, 80), base, Layer(80, 0.4)])
    >>> wheel = Load(force=40_000, radius=150)
    >>> layered.plots.moduli(layered.solve_mesh(road, wheel)).get_ylabel()
    'depth (mm)'
    """
    from matplotlib import colors, ticker

    if not isinstance(mesh, MeshResponse) or not any(x.law for x in mesh.structure.layers):
        raise InputError("mesh must be a result of solve_mesh, with a stress-dependent layer")
    structure, radius = mesh.structure, mesh.load.radius
    (unit, size), (stress, scale) = length_unit(structure, units), SHOWN[units]["stress"]
    faces = interface_depths(structure)
    bottom = distance_or("depth", depth, faces[-1] + (0 if structure.rigid_base else 3 * radius))
    reach = distance_or("reach", reach, min(1.5 * bottom, structure.wall_radius or math.inf))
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
            text = quantity(float(layer.modulus), "stress", units)
            ax.text(reach / 2 / size, z.mean() / size, text, ha="center", va="center", size="small")
    if maps:
        low, high = min(x.min() for _, x in maps), max(x.max() for _, x in maps)
        levels = np.geomspace(0.999 * low, 1.001 * high, 25)
        for z, field in maps:
            bands = ax.contourf(r / size, z / size, field, levels, norm=colors.LogNorm())
        ticks = [float(f"{x:.3g}") for x in levels[1::4]]
        plain = ticker.FuncFormatter(lambda x, _: number(x))
        bar = ax.figure.colorbar(
            bands, ax=ax, label=f"modulus ({stress})", ticks=ticks, format=plain
        )
        bar.minorticks_off()
    frame_map(ax, structure, size, (0, reach), bottom, [(0, radius)])
    drawing.label(ax, f"distance from the load's axis ({unit})", f"depth ({unit})")
    return ax


def _at_least(heights: Floats, least: float) -> Floats:
    """The same total, with the thin raised to `least` and the others shrunk in proportion."""
    drawn = heights
    for _ in heights:
        thin = drawn <= least
        spare = heights.sum() - least * thin.sum()
        drawn = np.where(thin, least, heights * spare / heights[~thin].sum())
    return drawn


def _draw_wheels(ax: "Axes", wheels: Sequence[Load], size: float, top: float) -> None:
    for centre, radius in dict.fromkeys((wheel.x / size, wheel.radius / size) for wheel in wheels):
        ax.fill_between([centre - radius, centre + radius], top, 0, color="#444444", lw=0)
        arrow = {"arrowstyle": "-|>", "color": "w", "shrinkA": 2, "shrinkB": 1}
        ax.annotate("", (centre, 0), (centre, top), arrowprops=arrow)


def _properties(layer: Layer, units: str) -> str:
    modulus = quantity(float(layer.modulus), "stress", units)
    kind = f"{layer.law.name} law" if layer.law else "viscoelastic" if layer.prony else ""
    parts = [kind or f"E = {modulus}", f"ν = {layer.poisson:.3g}"]
    if layer.anisotropy != 1:
        parts.insert(1, f"Ev/Eh = {layer.anisotropy:.3g}")
    if layer.poisson_horizontal is not None:
        parts.append(f"νh = {layer.poisson_horizontal:.3g}")
    if layer.shear_modulus is not None:
        parts.append(f"G = {quantity(float(layer.shear_modulus), 'stress', units)}")
    if layer.thickness is not None:
        parts.insert(0, quantity(float(layer.thickness), "displacement", units))
    if layer.shear_spring == 0:
        parts.append("frictionless below")
    elif layer.shear_spring < math.inf:
        parts.append(f"{quantity(float(layer.shear_spring), 'spring', units)} below")
    return ", ".join(parts)


def _describe(wheels: Sequence[Load], units: str) -> str:
    if len({(wheel.force, wheel.pressure, wheel.shear) for wheel in wheels}) > 1:
        total = quantity(sum(wheel.force for wheel in wheels), "force", units)
        return f"{len(wheels)} loads, {total} in all"
    count, wheel = f"{len(wheels)} × " if len(wheels) > 1 else "", wheels[0]
    force = quantity(wheel.force, "force", units)
    shear = ", with shear ({:g}, {:g})".format(*wheel.shear) if any(wheel.shear) else ""
    return f"{count}{force} at {quantity(wheel.pressure, 'stress', units)}{shear}"
