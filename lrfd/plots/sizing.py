"""What thickness buys, and what it costs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy import special

from layered import drawing
from lrfd import display
from lrfd.analyses.columns import column
from lrfd.analyses.design.least_cost import LeastCost, least_cost
from lrfd.analyses.design.least_thickness import Design
from lrfd.analyses.design.rows import chosen_thicknesses
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.errors import InputError
from lrfd.models.settings import chooses_milling
from lrfd.models.study import Study
from lrfd.plots import common, curves

# By what is drawn against thickness: its label, the values near a decision, and the most to show.
_HEIGHTS = {
    "beta": ("reliability index β", (-5, 7), (-6, 8)),
    "damage": ("damage", (1e-2, 1e2), (1e-3, 1e3)),
}
_PERCENTS = np.array([1, 10, 30, 50, 70, 90, 97, 99, 99.9, 99.99, 99.999])


def beta_vs_thickness(
    source: Study | Result,
    *,
    section: str | None = None,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """FORM's beta of each mode against the design layer's thickness, with the targets.

    A `Design` also marks its thicknesses. So does a `LeastCost`, for its first target, with the
    other layers as it chose them.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    section : str, optional
        A name from the study's table. By default the first.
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
    >>> lrfd.plots.beta_vs_thickness(lrfd.load_example("highway")).get_xlabel()
    'asphalt thickness (in)'
    """
    return _against_thickness("beta", source, section, units, ax)


def damage_vs_thickness(
    source: Study | Result,
    *,
    section: str | None = None,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each mode's damage at the nominal inputs, against the design layer's thickness.

    It needs nothing to be random. A design is marked as in `beta_vs_thickness`.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    section : str, optional
        A name from the study's table. By default the first.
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
    >>> lrfd.plots.damage_vs_thickness(lrfd.load_example("highway")).get_xlabel()
    'asphalt thickness (in)'
    """
    return _against_thickness("damage", source, section, units, ax)


def _against_thickness(
    height: str, source: Study | Result, section: str | None, units: Units | None, ax: Axes | None
) -> Axes:
    units = common.units_of(source, units)
    study = common.study_of(source)
    single, designs, more = _as_designed(source, section)
    sweep = curves.sweep_thickness(
        single, list(designs.get("thickness", ())), of_damage=height == "damage"
    )
    scale = display.shown_unit("thickness", units)[1]

    ax, handles = drawing.axes(ax), []
    for mode, rows in sweep.rows.groupby("mode", sort=False):
        style = common.mode_style(study, str(mode))
        handles += ax.plot(rows["thickness"] * scale, rows[height], label=mode, **style)
    if height == "damage":
        ax.set_yscale("log")
        handles.append(ax.axhline(1, label="failure", **common.TARGET))
    else:
        handles += common.draw_targets(study, ax.axhline)
    handles += _mark_thicknesses(ax, sweep.given, designs, height, units)

    y, near, widest = _HEIGHTS[height]
    low, high = ax.get_ylim()
    if low < near[1] and high > near[0]:  # far from a decision, the detail is of no use
        ax.set_ylim(max(low, widest[0]), min(high, widest[1]))
    drawing.legend(ax, handles)
    x = f"{drawing.shortened(sweep.layer)} {display.heading('thickness', units)}"
    return common.finish(ax, x, y, common.title(study, section, *more))


def _as_designed(
    source: Study | Result, section: str | None
) -> tuple[Study, pd.DataFrame, list[str]]:
    """The study of one section, its designs if there are any, and a remark for the title."""
    single = curves.one_section(common.study_of(source), section)
    if not isinstance(source, Design | LeastCost):
        return single, pd.DataFrame(), []
    designs = source.to_frame()
    designs = designs[designs["section"] == common.name_of(single)]
    if designs.empty or (isinstance(source, Design) and not chooses_milling(single.design)):
        return single, designs, []
    first = dict(designs.iloc[0])
    more = ["the other layers at least cost"] if len(chosen_thicknesses(first)) > 1 else []
    more += ["milled as designed"] if first.get("milled") else []
    return curves.around_design(single, first), designs.head(1), more


def _mark_thicknesses(
    ax: Axes, given: float, designs: pd.DataFrame, height: str, units: Units
) -> list[Line2D]:
    """The given one, and each design that has a value in the column `height`."""
    scale = display.shown_unit("thickness", units)[1]
    label = f"as given, {display.input_text('thickness', given, units)}"
    handles = [ax.axvline(given * scale, color="0.6", lw=0.9, label=label, zorder=1.5)]
    if height not in designs:
        return handles
    for passes, marker, name in ((True, "o", "design"), (False, "X", "best, but fails")):
        if len(rows := designs[designs["passes"] == passes].dropna(subset=height)):
            sizes = ", ".join(display.input_text("thickness", h, units) for h in rows["thickness"])
            label = f"{name}, {sizes}" if len(rows) < 4 else name
            handles += ax.plot(
                rows["thickness"] * scale, rows[height], marker, c=drawing.INK, label=label
            )
    return handles


def cost_vs_reliability(
    source: Study | Result, *, section: str | None = None, ax: Axes | None = None
) -> Axes:
    """The least cost of building to each reliability, and the expected cost with repairs.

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
    >>> from dataclasses import replace
    >>> import lrfd
    >>> road = lrfd.load_example("highway")
    >>> costs = lrfd.Costs({road.design.layer: 200}, repair_ratio=2)
    >>> lrfd.plots.cost_vs_reliability(replace(road, cost=costs)).get_xlabel()
    'reliability (%), on a scale of β'
    """
    study = common.study_of(source)
    if study.cost is None or study.cost.repair_ratio is None:
        raise InputError("cost.repair_ratio is missing: cost against reliability needs it")
    rows = common.section_table(source, section, "curve", least_cost)
    best = rows.iloc[int(rows["expected_cost"].argmin())]
    chance, cost = (
        display.cell_text(k, dict(best), "si") for k in ("reliability", "expected_cost")
    )

    ax = drawing.axes(ax)
    handles = ax.plot(
        rows["beta"], rows["cost"], "s--", c=drawing.COLOURS[0], ms=3, label="to build"
    )
    label = f"expected, with repairs at {study.cost.repair_ratio:g} times that"
    handles += ax.plot(
        rows["beta"], rows["expected_cost"], "o-", c=drawing.COLOURS[1], ms=3, label=label
    )
    label = f"least expected: {cost} at {chance}%"
    handles += ax.plot(best["beta"], best["expected_cost"], "*", c=drawing.INK, ms=12, label=label)
    # On a scale of beta, the reliabilities that matter are not crowded against 100%.
    low, high = ax.get_xlim()
    ticks = special.ndtri(_PERCENTS / 100)
    shown = (low <= ticks) & (ticks <= high)
    if shown.sum() < 2:
        ticks = np.linspace(low, high, 5)[1:-1]
        ax.set_xticks(ticks, [column("reliability").text(100 * special.ndtr(b)) for b in ticks])
    else:
        ax.set_xticks(ticks[shown], [f"{percent:g}" for percent in _PERCENTS[shown]])
    drawing.legend(ax, handles)
    x, y = "reliability (%), on a scale of β", display.heading("cost", "si")
    return common.finish(ax, x, y, common.title(study, section))
