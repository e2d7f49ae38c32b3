"""The scatter of strain and of life, from random samples of the inputs."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from layered import drawing
from lrfd import display
from lrfd.analyses.columns import column
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.models.criteria import Criterion
from lrfd.models.inputs import Floats
from lrfd.models.study import Study
from lrfd.plots import common, curves

_DECADES = 4  # of life beyond its median that are shown


def strain_distribution(
    source: Study | Result,
    *,
    section: str | None = None,
    mode: str | None = None,
    samples: int = 20_000,
    seed: int = 0,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mode's strain, stress or deflection under the standard axle, with no seasonal factors.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    section : str, optional
        A name from the study's table. By default the first.
    mode : str, optional
        A criterion's name. By default the first.
    samples, seed : int, optional
        Of the random draws.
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
    >>> lrfd.plots.strain_distribution(lrfd.load_example("highway"), samples=500).get_xlabel()
    'tensile strain at the bottom of the asphalt (µε)'
    """
    units = common.units_of(source, units)
    study = common.study_of(source)
    mode = common.mode_of(study, mode)
    found = curves.sample(curves.one_section(study, section), mode, samples, seed)
    criterion = study.modes[mode]
    unit, scale = display.shown_unit(criterion.quantity, units)
    response, nominal = scale * found.response, scale * found.nominal_response
    text = column(criterion.quantity).text

    ax = drawing.axes(ax)
    handles: list[Any] = [
        ax.axvline(nominal, color=drawing.INK, label=f"nominal, {text(nominal)} {unit}")
    ]
    if _is_fixed(response):
        handles.append(_histogram(ax, response, response[:1], drawing.COLOURS[0], "every sample"))
        ax.set(xlim=sorted((0, 2 * response[0])), ylim=(0, 105))
    else:
        low, high = np.quantile(response, [0.0005, 0.9995])
        edges = np.linspace(low, high, 51)
        handles.append(_histogram(ax, response, edges, drawing.COLOURS[0], f"{samples:,} samples"))
        high = np.quantile(response, 0.95)
        label = f"95% are below {text(high)} {unit}"
        handles.append(ax.axvline(high, color=drawing.COLOURS[1], ls="--", label=label))
    drawing.legend(ax, handles)
    x = f"{_response_name(criterion)} ({unit})"
    heading = common.title(study, section, "under the standard axle")
    return common.finish(ax, x, "share of samples (%)", heading, "y")


def life_distribution(
    source: Study | Result,
    *,
    section: str | None = None,
    mode: str | None = None,
    samples: int = 20_000,
    seed: int = 0,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Life beside traffic, in standard axles. A sample fails where its life is the smaller.

    For a limit, it is that limit beside the largest response.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    section : str, optional
        A name from the study's table. By default the first.
    mode : str, optional
        A criterion's name. By default the first.
    samples, seed : int, optional
        Of the random draws.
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
    >>> lrfd.plots.life_distribution(lrfd.load_example("highway"), samples=500).get_xlabel()
    'standard axles'
    """
    units = common.units_of(source, units)
    study = common.study_of(source)
    mode = common.mode_of(study, mode)
    found = curves.sample(curves.one_section(study, section), mode, samples, seed)
    criterion, ax = study.modes[mode], drawing.axes(ax)
    if criterion.model is None:
        unit, scale = display.shown_unit(criterion.quantity, units)
        capacity, demand = scale * found.life, scale * found.traffic
        ends = np.quantile([capacity, demand], [0.0005, 0.9995], axis=1)
        edges = np.linspace(0.95 * ends.min(), 1.05 * ends.max(), 71)
        resists, acts, fails = "limit", criterion.quantity, "the limit is exceeded"
        x = f"{_response_name(criterion)} ({unit})"
    else:
        capacity, demand = found.life, found.traffic
        edges = _axis_of_axles(ax, capacity, demand)
        resists, acts, fails = "life", "traffic", "life is below traffic"
        x = "standard axles"

    handles = [
        _histogram(ax, demand, edges, drawing.COLOURS[1], acts),
        _histogram(ax, capacity, edges, drawing.COLOURS[0], f"{mode} {resists}"),
    ]
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.2 * ax.get_ylim()[1]))  # room for the legend
    drawing.legend(ax, handles)
    failed = f"{fails} in {(capacity < demand).sum():,} of {samples:,} samples"
    return common.finish(ax, x, "share of samples (%)", common.title(study, section, failed), "y")


def _axis_of_axles(ax: Axes, life: Floats, traffic: Floats) -> Floats:
    """Makes the axis logarithmic, and returns the edges of bins along it."""
    finite = life[np.isfinite(life)]
    shown = [traffic, finite] if len(finite) else [traffic]
    low, middle, high = np.transpose([np.quantile(x, [0.0005, 0.5, 0.9995]) for x in shown])
    top = min(high.max(), middle.max() * 10**_DECADES)
    edges: Floats = np.geomspace(low.min() / 1.2, top * 1.2, 71)
    ax.set_xscale("log")
    # Matplotlib's own labels collide on a logarithmic axis of less than two decades.
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if edges[-1] < 500 * edges[0] else (1,)))
    ax.xaxis.set_major_formatter(lambda x, _: re.sub(r"e\+?(-?)0?", r"e\1", f"{x:.0e}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    return edges


def _response_name(criterion: Criterion) -> str:
    return f"{criterion.response.replace('-', ' ')} at {drawing.shortened(criterion.place, 38)}"


def _is_fixed(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and np.ptp(values) <= 1e-9 * np.abs(values).max())


def _histogram(ax: Axes, values: Floats, edges: Floats, colour: str, name: str) -> Any:
    """Shares of all the samples. The label says if a visible part lies beyond the edges."""
    if _is_fixed(values):
        return ax.axvline(values[0], color=colour, lw=2, label=f"{name}, with no scatter")
    shares = 100 * np.histogram(values, edges)[0] / len(values)
    if (beyond := 100 - shares.sum()) > 0.5:
        name += f" ({beyond:.1f}% beyond the axis)"
    return ax.stairs(shares, edges, fill=True, color=colour, alpha=0.65, label=name)
