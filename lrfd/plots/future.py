"""A road's future: its distress by year, when it fails, and what it then costs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from layered import drawing
from lrfd import display
from lrfd.analyses.prediction import predict
from lrfd.analyses.result import Result
from lrfd.analyses.whole_life.compare import Comparison
from lrfd.display import Units
from lrfd.errors import InputError
from lrfd.models.formulas import same_name
from lrfd.models.inputs import Floats
from lrfd.models.study import Study, distresses_of
from lrfd.plots import common


def _forecast(source: Study | Result, section: str | None, table: str) -> pd.DataFrame:
    """An assessment has rows too, but not by year."""
    own = source if "failure" in getattr(source, "tables", ()) else common.study_of(source)
    return common.section_table(own, section, table, predict)


def _surveys(study: Study, section: str, mode: str) -> tuple[Floats, Floats]:
    """The ages and the values of its own. Those of a road from before its new layers are not."""
    condition = study.condition
    if not condition or any(layer.new for layer in study.layers):
        return np.empty(0), np.empty(0)
    values = condition.values.get(same_name(mode, condition.values), np.nan * condition.years)
    own = np.isfinite(values)
    if condition.sections is not None and study.sections:
        own &= condition.sections == section
    return condition.years[own], values[own]


def _by_year(ax: Axes, y: str, heading: str) -> Axes:
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    return common.finish(ax, "years after opening", y, heading)


def distress_vs_years(
    source: Study | Result,
    *,
    section: str | None = None,
    mode: str | None = None,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A criterion's distress, or else its damage, year by year, with its 90% band and its limit.

    Parameters
    ----------
    source : Study or result
        Best the result of `predict`, which is otherwise run.
    section, mode : str, optional
        A name from the study's table, and a criterion's. By default the first of each.
    units : {"si", "us"}, optional
        For the axes. By default the study's.
    ax : Axes, optional

    Returns
    -------
    Axes
        `ax`, or those of a new figure.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.distress_vs_years(lrfd.load_example("whole-life"), mode="rut").get_ylabel()
    'rut depth (mm)'
    """
    units, study = common.units_of(source, units), common.study_of(source)
    mode, rows = common.mode_of(study, mode), _forecast(source, section, "rows")
    rows = rows[rows["mode"] == mode]
    unit, scale = display.distress_unit_shown(rows["unit"].iloc[0], units)
    years, (value, low, high, limit) = (
        rows["year"],
        (scale * rows[name] for name in ("value", "low", "high", "limit")),
    )
    ax, colour = drawing.axes(ax), common.mode_style(study, mode)["color"]
    marker = "o" if len(years) == 1 else ""
    handles = [*ax.plot(years, value, color=colour, marker=marker, label="at the central inputs")]
    if (high > low).any():
        band = ax.fill_between(
            years, low, high, color=colour, alpha=0.2, lw=0, label="90% of roads"
        )
        handles.append(band)  # type: ignore[arg-type]
    handles.append(ax.axhline(limit.iloc[0], label="limit", **common.TARGET))
    ages, measured = _surveys(study, str(rows["section"].iloc[0]), mode)
    if len(ages):
        handles += ax.plot(
            ages, scale * measured, "o", color="black", clip_on=False, label="surveys"
        )
    ax.set_ylim(0, 1.1 * max(high.max(), limit.iloc[0], *(scale * measured)))
    drawing.legend(ax, handles)
    what = f"{str(study.modes[mode].distress).replace('-', ' ')} ({unit})" if unit else "damage"
    return _by_year(ax, what, common.title(study, section, drawing.shortened(mode)))


def rut_by_layer(
    source: Study | Result,
    *,
    section: str | None = None,
    units: Units | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The part of the rut that is in each layer, year by year, at the central inputs.

    Parameters
    ----------
    source, section, units, ax
        As for `distress_vs_years`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.rut_by_layer(lrfd.load_example("whole-life")).get_ylabel()
    'rut (mm)'
    """
    units, study = common.units_of(source, units), common.study_of(source)
    distresses = distresses_of(study).items()
    modes = [x for x, own in distresses if own.unbound] + [
        x for x, own in distresses if own.asphalt
    ]
    if not modes:
        raise InputError("no criterion has a guide's model of the rut, which gives each layer's")
    rows = _forecast(source, section, "layers")
    ruts = rows[rows["mode"] == modes[0]].pivot_table("rut", "year", "layer", sort=False)
    ruts = ruts.loc[:, ruts.max() > 0].iloc[:, ::-1] * display.shown_unit("rut", units)[1]
    ax, labels = drawing.axes(ax), [drawing.shortened(str(name)) for name in ruts.columns]
    areas = ax.stackplot(ruts.index, ruts.to_numpy().T, labels=labels, colors=drawing.COLOURS)
    ax.set_ylim(0, 1.25 * ruts.sum(axis=1).max() or 1)
    drawing.legend(ax, areas[::-1], loc="upper left")
    return _by_year(ax, display.heading("rut", units), common.title(study, section))


def first_failure(
    source: Study | Result, *, section: str | None = None, ax: Axes | None = None
) -> Axes:
    """The chance that the road first fails in each year, by any of its criteria.

    Parameters
    ----------
    source, section, ax
        As for `distress_vs_years`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.first_failure(lrfd.load_example("whole-life")).get_xlabel()
    'years after opening'
    """
    study, rows = common.study_of(source), _forecast(source, section, "failure")
    ax = drawing.axes(ax)
    ax.bar(rows["year"], 100 * rows["probability"], color=drawing.COLOURS[0])
    lasting = f"{rows['reliability'].iloc[-1]:.1%} outlast year {rows['year'].iloc[-1]:g}"
    return _by_year(ax, "first fail in that year (%)", common.title(study, section, lasting))


def whole_life_cost(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """For each design, the chance that its net present value is at most each amount.

    Parameters
    ----------
    result : Comparison
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lrfd
    >>> result = lrfd.compare(lrfd.load_example("whole-life"), samples=200)
    >>> lrfd.plots.whole_life_cost(result).get_xlabel()
    'NPV per m²'
    """
    if not isinstance(result, Comparison):
        raise InputError(f"result is {result!r:.60}, but must be the result of compare")
    ax, handles = drawing.axes(ax), []
    for index, (name, rows) in enumerate(
        result.to_frame("distribution").groupby("design", sort=False)
    ):
        label, look = drawing.shortened(str(name)), common.line_style(index)
        handles += ax.plot(rows["npv"], 100 * rows["probability"], label=label, **look)
    ax.set_ylim(0, 100)
    drawing.legend(ax, handles, loc="lower right")
    return common.finish(ax, "NPV per m²", "chance of costing no more (%)", "")


def npv_vs_thickness(result: Comparison, units: Units, ax: Axes) -> Axes:
    """Each design's mean NPV near its least, with the β there."""
    scale, handles = display.shown_unit("thickness", units)[1], []
    optima = result.to_frame("optimum").drop_duplicates("design").set_index("design")
    for name, rows in result.to_frame("curve").groupby("design", sort=False):
        best, look = optima.loc[str(name)], common.line_style(list(result.studies).index(str(name)))
        label = drawing.shortened(str(name))
        if pd.notna(beta := best["beta"].item()):
            label += f", least at β = {common.beta_text(beta)}"
        handles += ax.plot(scale * rows["thickness"], rows["npv"], label=label, **look)
        ax.plot(scale * best["thickness"], best["npv"], "o", color=look["color"])
    ax.set_ylim(0.95 * optima["npv"].min(), min(ax.get_ylim()[1], 1.5 * optima["npv"].max()))
    drawing.legend(ax, handles)
    return common.finish(
        ax, f"design layer's {display.heading('thickness', units)}", "mean NPV per m²", ""
    )
