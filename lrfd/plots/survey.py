"""Figures of a deflection survey: its basins, and its moduli and overlay along the road."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from layered import drawing
from lrfd import display
from lrfd.analyses.backcalculation import Backcalculation, backcalculate
from lrfd.analyses.design.least_cost import LeastCost
from lrfd.analyses.design.least_thickness import Design, design
from lrfd.display import Units
from lrfd.errors import InputError, one_of
from lrfd.models.inputs import Floats
from lrfd.models.study import Study
from lrfd.observations.survey import indices
from lrfd.plots import common

_DEFLECTION = {"si": ("µm", 1e3), "us": ("mil", 1e3 / 25.4)}
_ALONG = {"si": (("m", 1e3), ("km", 1e6)), "us": (("ft", 304.8), ("mi", 1_609_344))}
_LONG = 10e6  # mm
_LANE_DASHES = ("-", "--", ":", "-.")
_MOST_MARKED = 150  # stations


def _fitted(source: Study | Backcalculation) -> Backcalculation:
    return source if isinstance(source, Backcalculation) else backcalculate(source)


def basins(
    source: Study | Backcalculation,
    *,
    section: str | None = None,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A station's measured and fitted basin. By default those of the best, median and worst fit.

    Parameters
    ----------
    source : Study or Backcalculation
        A study, or a result of the analysis that it shows.
    section : str, optional
        A station's name.
    units : {"si", "us"}, optional
        "si" or "us", for the axes. By default the study's.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.basins(lrfd.load_example("overlay")).get_xlabel()
    'offset (mm)'
    """
    units, result = common.units_of(source, units), _fitted(source)
    (unit, size), measured, ax = _DEFLECTION[units], result.survey.basins, drawing.axes(ax)
    lines = _by_station(
        ax, result, section, units, size * measured.deflections, size * result.fitted
    )
    ax.set_ylim(ax.get_ylim()[1], 0)
    drawing.legend(ax, lines, title="measured (dots) and fitted")
    return common.finish(ax, _offset(units), f"deflection ({unit})", "")


def surface_moduli(
    source: Study | Backcalculation,
    *,
    section: str | None = None,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The modulus of the half-space that would deflect as much as each sensor does.

    It levels off far from the plate on a uniform subgrade. It rises there if the ground stiffens
    with depth or at low stress, or lies on rock.

    Parameters
    ----------
    source : Study or Backcalculation
        A study with a survey, or its result.
    section : str, optional
        A station's name. By default, those of the best, the median and the worst fit.
    units : {"si", "us"}, optional
        For the axes. By default the study's.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.surface_moduli(lrfd.load_example("overlay")).get_ylabel()
    'surface modulus (MPa)'
    """
    units, result = common.units_of(source, units), _fitted(source)
    (unit, size), measured, ax = (
        display.shown_unit("modulus", units),
        result.survey.basins,
        drawing.axes(ax),
    )
    moduli = size * indices.surface_moduli(measured)
    lines = _by_station(
        ax, result, section, units, moduli, moduli * measured.deflections / result.fitted
    )
    ax.set_ylim(bottom=0)
    drawing.legend(ax, lines, title="measured (dots) and fitted")
    return common.finish(ax, _offset(units), f"surface modulus ({unit})", "")


def residuals(
    source: Study | Backcalculation, *, units: Units | None = None, ax: Axes | None = None
) -> Axes:
    """By sensor, how far the fitted basins are from the measured ones.

    Noise scatters about zero. A pattern that the stations share shows a layer that the study
    lacks, or a sensor that is out of calibration.

    Parameters
    ----------
    source : Study or Backcalculation
        A study with a survey, or its result.
    units : {"si", "us"}, optional
        For the axes. By default the study's.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.residuals(lrfd.load_example("overlay")).get_xlabel()
    'offset (mm)'
    """
    units, result = common.units_of(source, units), _fitted(source)
    measured, ax, colour = result.survey.basins, drawing.axes(ax), drawing.COLOURS[0]
    order = np.argsort(measured.offsets)
    misfits = pd.DataFrame(100 * (result.fitted / measured.deflections - 1)[:, order])
    x = measured.offsets[order] * display.shown_unit("x", units)[1]
    low, middle, high = misfits.quantile(np.array([0.1, 0.5, 0.9])).to_numpy()
    ax.axhline(0, color=drawing.INK, lw=0.6)
    band = ax.fill_between(
        x, low, high, color=colour, alpha=0.25, lw=0, label="80% of the stations"
    )
    lines = [*ax.plot(x, middle, "o-", color=colour, ms=4, label="median"), band]
    _legend_above(ax, lines)
    return common.finish(ax, _offset(units), "fitted less measured (%)", "")


def _by_station(
    ax: Axes,
    result: Backcalculation,
    section: str | None,
    units: Units,
    dots: Floats,
    curves: Floats,
) -> list[Any]:
    """Draws these rows of (station, sensor): one station's, or the best, median and worst fit."""
    rows, measured = result.to_frame().sort_values("rms"), result.survey.basins
    if section is not None:
        one_of("section", str(section), rows["section"])
        rows = rows[rows["section"] == str(section)]
    order, lines = np.argsort(measured.offsets), []
    x, shown = (
        measured.offsets[order] * display.shown_unit("x", units)[1],
        {0, len(rows) // 2, len(rows) - 1},
    )
    for colour, at in zip(drawing.COLOURS, sorted(shown), strict=False):
        name, rms = rows["section"].iloc[at], rows["rms"].iloc[at]
        row = np.flatnonzero(measured.stations.names == name)[0]
        live = np.isfinite(curves[row, order])
        ax.plot(x, dots[row, order], "o", color=colour, ms=4)
        label = f"{drawing.shortened(name, 16)}: misfit {rms:.1%}"
        lines += ax.plot(x[live], curves[row, order][live], color=colour, lw=1.2, label=label)
    return lines


def _offset(units: Units) -> str:
    return f"offset ({display.shown_unit('x', units)[0]})"


def moduli_along_road(
    source: Study | Backcalculation, *, units: Units | None = None, ax: Axes | None = None
) -> Axes:
    """Each layer's best fit at each station, in the band of its 90% interval.

    Parameters
    ----------
    source : Study or Backcalculation
        A study, or a result of the analysis that it shows.
    units : {"si", "us"}, optional
        "si" or "us", for the axes. By default the study's.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.moduli_along_road(lrfd.load_example("overlay")).get_xlabel()
    'along the road (m)'
    """
    units, result = common.units_of(source, units), _fitted(source)
    found, positions = result.by_layer(), result.to_frame()["position"].to_numpy(float)
    x, heading = _along(positions, units)
    order, ax, lines = np.argsort(x, kind="stable"), drawing.axes(ax), []
    unit, size = display.shown_unit("modulus", units)
    for index, layer in enumerate(result.survey.fit):
        own = found[found["input"] == f"{layer}.modulus"]
        fitted, low, high = size * own[["fitted", "low", "high"]].to_numpy()[order].T
        look: dict[str, Any] = {"color": drawing.COLOURS[index % len(drawing.COLOURS)]}
        look["rasterized"] = len(x) > _MOST_MARKED
        if len(x) == 1:
            ax.vlines(x, low, high, alpha=0.3, lw=8, **look)
        ax.fill_between(x[order], low, high, alpha=0.25, lw=0, **look)
        marker = "" if look["rasterized"] else "."
        lines += ax.plot(
            x[order], fitted, marker=marker, ms=4, lw=0.8, label=drawing.shortened(layer), **look
        )
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.0f}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    _legend_above(ax, lines)
    return common.finish(ax, heading, f"modulus ({unit}), with its 90% interval", "")


def overlay_along_road(
    source: Study | Design | LeastCost, *, units: Units | None = None, ax: Axes | None = None
) -> Axes:
    """The thickness that each station needs, and that of each segment, for the first target.

    Parameters
    ----------
    source : Study or Design or LeastCost
        A study, or a result of the analysis that it shows.
    units : {"si", "us"}, optional
        "si" or "us", for the axes. By default the study's.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.overlay_along_road(lrfd.load_example("overlay")).get_ylabel()
    'overlay thickness (mm)'
    """
    units = common.units_of(source, units)
    result = source if isinstance(source, Design | LeastCost) else design(source)
    stations = result.study.sections
    if "segments" not in result.tables or not (stations and stations.posterior):
        raise InputError("the study has no fwd, and so no stations to draw")
    rows, segments = result.to_frame().drop_duplicates("section"), result.to_frame("segments")
    placed = stations.posterior.positions
    x, heading = _along(np.full(len(stations), np.nan) if placed is None else placed, units)
    place = dict(zip(stations.names, x, strict=True))
    size = display.shown_unit("thickness", units)[1]
    segments = segments.drop_duplicates("segment")
    ax = drawing.axes(ax)
    lines: list[Any] = []
    for passes, marker, label in ((True, ".", "a station"), (False, "x", "one that fails")):
        if len(some := rows[rows["passes"] == passes]):
            points = some["section"].map(place), size * some["thickness"]
            colour, many = drawing.COLOURS[not passes], len(x) > _MOST_MARKED
            lines += ax.plot(*points, marker, label=label, color=colour, rasterized=many)
    lanes = segments.get("lane", pd.Series("", segments.index))
    for (lane, own), dashes in zip(segments.groupby(lanes, sort=False), cycle(_LANE_DASHES)):
        starts, ends = (own[f"{end}_station"].map(place).to_numpy() for end in ("first", "last"))
        edges = np.r_[starts[0], (starts[1:] + ends[:-1]) / 2, ends[-1]]
        label = drawing.shortened(str(lane)) or "its segment"
        style: dict[str, Any] = {"color": drawing.INK, "lw": 1.8, "ls": dashes, "label": label}
        lines.append(ax.stairs(size * own["thickness"].to_numpy(), edges, baseline=None, **style))
    ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    _legend_above(ax, lines)
    layer = drawing.shortened(segments["layer"].iloc[0])
    return common.finish(ax, heading, f"{layer} {display.heading('thickness', units)}", "")


def _legend_above(ax: Axes, lines: list[Any]) -> None:
    drawing.legend(ax, lines, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)


def _along(positions: Floats, units: Units) -> tuple[Floats, str]:
    if np.isnan(positions).any():
        return np.arange(1.0, len(positions) + 1), "station, counted from the first"
    unit, size = _ALONG[units][int(np.abs(positions).max() > _LONG)]
    return positions / size, f"along the road ({unit})"
