"""Where a section's risk comes from: its years, its seasons and axles, and its inputs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy import special

from layered import drawing
from lrfd import display
from lrfd.analyses.assessment.assess import assess
from lrfd.analyses.columns import number
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.engine.modes import modes_with_years, require_reliability
from lrfd.errors import InputError
from lrfd.models.study import Study
from lrfd.plots import common, curves

_MOST_BARS = 12


def reliability_vs_years(
    source: Study | Result, *, section: str | None = None, ax: Axes | None = None
) -> Axes:
    """FORM's reliability of each mode as the traffic accumulates.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    section : str, optional
        A name from the study's table. By default the first.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.reliability_vs_years(lrfd.load_example("highway")).get_xlabel()
    'years in service'
    """
    study = common.study_of(source)
    require_reliability(study)
    if not modes_with_years(study):
        raise InputError("traffic.years is missing: reliability against years needs the period")
    table = common.section_table(source, section, "years", assess)

    ax, handles = drawing.axes(ax), []
    for mode, rows in table.groupby("mode", sort=False):
        style = common.mode_style(study, str(mode))
        style["marker"] = "o" if len(rows) < 3 else ""
        handles += ax.plot(rows["year"], 100 * rows["reliability"], label=mode, **style)
    handles += common.draw_targets(
        study, lambda beta, **look: ax.axhline(100 * special.ndtr(beta), **look)
    )
    low = max(min(ax.get_ylim()[0], 99.0), -2)
    ax.set(xlim=(0, None), ylim=(low, 100 + 0.02 * (100 - low)))
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    drawing.legend(ax, handles)
    return common.finish(ax, "years in service", "reliability (%)", common.title(study, section))


def damage_shares(
    source: Study | Result,
    *,
    section: str | None = None,
    mode: str | None = None,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Miner's damage at the nominal inputs: a bar for each axle class, split by season.

    For a limit, the worst season and axle have it all.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    section : str, optional
        A name from the study's table. By default the first.
    mode : str, optional
        A criterion's name. By default the first.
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
    >>> lrfd.plots.damage_shares(lrfd.load_example("highway")).get_xlabel()
    'share of the damage (%)'
    """
    units = common.units_of(source, units)
    study = common.study_of(source)
    mode = common.mode_of(study, mode)
    curves.require_one_response(study, mode)
    rows = common.section_table(source, section, "damage", assess)
    rows = rows[rows["mode"] == mode]
    shares = 100 * rows.pivot_table("share", "axle", "season", "sum", sort=False)
    shares.index = pd.Index([display.cell_text("axle", {"axle": x}, units) for x in shares.index])
    by = "axle class"
    if len(shares) == 1 < len(shares.columns):
        shares, by = shares.T, "season"
    shares = _largest(_largest(shares, _MOST_BARS).T, len(drawing.COLOURS)).T

    ax, handles = drawing.axes(ax), []
    places, left = np.arange(len(shares)), np.zeros(len(shares))
    for (name, column), colour in zip(shares.items(), drawing.COLOURS, strict=False):
        bars = ax.barh(places, column, 0.7, left, color=colour, edgecolor="w", lw=0.5)
        bars.set_label(drawing.shortened(str(name), 24))
        handles.append(bars)
        left = left + column.to_numpy()
    for place, total in zip(places.tolist(), left, strict=True):
        ax.annotate(f"{total:.1f}", (total, place), (3, 0), textcoords="offset points", va="center")
    _name_bars(ax, shares.index)
    ax.set_xlim(0, 1.15 * left.max() or 100)
    if len(handles) > 1:
        drawing.legend(ax, handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    whole = f"nominal {mode} damage: {number(rows['damage'].sum(), 3)}"
    return common.finish(
        ax, "share of the damage (%)", by, common.title(study, section, whole), "x"
    )


def importance(
    source: Study | Result, *, section: str | None = None, ax: Axes | None = None
) -> Axes:
    """Each random input's share of the uncertainty at FORM's design point.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    section : str, optional
        A name from the study's table. By default the first.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.importance(lrfd.load_example("highway")).get_xlabel()
    'importance (%)'
    """
    study = common.study_of(source)
    require_reliability(study)
    rows = common.section_table(source, section, "importance", assess)
    shares = 100 * rows.pivot_table("importance", "input", "mode", "sum", fill_value=0, sort=False)
    shares = _largest(shares.iloc[np.argsort(-shares.max(axis=1), kind="stable")], _MOST_BARS)

    ax, handles = drawing.axes(ax), []
    height = 0.8 / len(shares.columns)
    for i, (mode, column) in enumerate(shares.items()):
        places = np.arange(len(shares)) - 0.4 + (i + 0.5) * height
        colour = common.mode_style(study, str(mode))["color"]
        handles.append(ax.barh(places, column, height, color=colour, label=str(mode)))
    _name_bars(ax, shares.index)
    drawing.legend(ax, handles)
    return common.finish(ax, "importance (%)", "", common.title(study, section), "x")


def _largest(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most so many rows, in their order, of which the last sums the small ones."""
    if len(table) <= most:
        return table
    kept = table.sum(axis=1).rank(method="first", ascending=False) < most
    rest = table[~kept].sum().to_frame(f"{(~kept).sum()} others").T
    return pd.concat([table[kept], rest])


def _name_bars(ax: Axes, names: pd.Index) -> None:
    ax.set_yticks(
        range(len(names)), [drawing.shortened(str(name), 30) for name in names], **drawing.PLAIN
    )
    ax.set_ylim(len(names) - 0.4, -0.6)
