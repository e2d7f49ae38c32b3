"""Calibrated factors, and the evidence that they deliver their target."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from layered import drawing
from lrfd.analyses.calibration.calibrate import calibrate
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.result import Result
from lrfd.engine.beta import FAR
from lrfd.engine.factored import check_for
from lrfd.engine.modes import require_reliability
from lrfd.errors import InputError
from lrfd.models.study import Study
from lrfd.plots import common, curves

_MOST_NAMES = 20  # on an axis
_MOST_VECTORS = 500  # more points than this are kept as an image, so that the file stays small


def calibrated_betas(
    source: Study | Result,
    *,
    mode: str | None = None,
    target_beta: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """FORM's beta of every section: as given, and as the recommended factors size it.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    mode : str, optional
        A criterion's name. By default the first.
    target_beta : float, optional
        One of the study's targets, by default the first.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.calibrated_betas(lrfd.load_example("kim")).get_xlabel()
    'section'
    """
    rows, mode, target = _one_set(_calibration(source), mode, target_beta)
    place, many = np.arange(1, len(rows) + 1), len(rows) > _MOST_VECTORS
    before, after = rows["given_beta"].to_numpy(float), rows["lrfd_beta"].to_numpy(float)
    fitted, bound = rows["fitted"].to_numpy(bool), np.abs(before) == FAR
    blue, red = drawing.COLOURS[:2]
    series = (
        (before, ~bound & ~np.isnan(before), "o", red, "none", "as given"),
        (before, bound, "d", red, "none", "as given, at least this far from 0"),
        (after, fitted, "o", blue, blue, f"by the factors: {_range(after[fitted])}"),
        (after, ~fitted, "x", blue, blue, "by the factors, but left out of the fit"),
    )

    ax, handles = drawing.axes(ax), []
    for beta, shown, marker, edge, face, label in series:
        if shown.any():
            look = {"ms": 1.5 if many else 5 if len(rows) < 40 else 3.5, "rasterized": many}
            handles += ax.plot(place[shown], beta[shown], marker, c=edge, mfc=face, label=label)
            handles[-1].set(**look)
    handles.append(ax.axhline(target, label="target", **common.TARGET))
    if len(rows) <= _MOST_NAMES:
        names = [drawing.shortened(name, 16) for name in rows["section"]]
        ax.set_xticks(place, names, rotation=90 * (sum(map(len, names)) > 40), **drawing.PLAIN)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.25 * (high - low))  # room for the legend
    drawing.legend(ax, handles, loc="upper left", ncols=2, markerscale=3 if many else 1)
    x = "section" if len(rows) <= _MOST_NAMES else "section, in the table's order"
    return common.finish(ax, x, "reliability index β", _title(mode, target), "y")


def factors_vs_target(
    source: Study | Result, *, mode: str | None = None, ax: Axes | None = None
) -> Axes:
    """The recommended φ and γ, and any partial factors, at each of the study's targets.

    Parameters
    ----------
    source : Study or Result
        A study, or a result of the analysis that it shows.
    mode : str, optional
        A criterion's name. By default the first.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> lrfd.plots.factors_vs_target(lrfd.load_example("kim")).get_xlabel()
    'target β'
    """
    result = _calibration(source)
    mode = _calibrated_mode(result, mode)
    series: dict[tuple[str | None, str], dict[float, float]] = {}
    for own in (own for own in result.factors if own.mode == mode):
        for name, value in {"φ": own.phi, "γ": own.gamma, **own.partial_factors}.items():
            series.setdefault((own.group, name), {})[float(own.target_beta or 0)] = value
    colours = dict(zip(dict.fromkeys(name for _, name in series), cycle(drawing.COLOURS)))
    markers = dict(zip(dict.fromkeys(group for group, _ in series), cycle("os^Dv<>PX*")))

    ax, handles = drawing.axes(ax), []
    for (group, name), values in series.items():
        targets, factors = zip(*sorted(values.items()), strict=True)
        label = ", ".join(drawing.shortened(text, 24) for text in (name, group) if text is not None)
        handles += ax.plot(targets, factors, marker=markers[group], c=colours[name], label=label)
        if len(series) == 2:
            for point in zip(targets, factors, strict=True):
                text = f"{point[1]:.2f}"
                shift = (0, 6 if point[1] >= 1 else -14)  # away from the line at 1
                ax.annotate(text, point, shift, textcoords="offset points", ha="center")
    ax.axhline(1, color="0.6", lw=0.6, zorder=1.5)
    levels = sorted({target for values in series.values() for target in values})
    if len(levels) <= 10:
        ax.set_xticks(levels, [common.beta_text(beta) for beta in levels])
    ax.margins(0.12)
    drawing.legend(ax, handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    check = check_for(result.study.modes[mode], result.study.calibration.check)
    heading = f"{mode.capitalize()}, {check} check"
    return common.finish(ax, "target β", "factor", heading)


def checks_compared(
    source: Study | Result | Sequence[Calibration],
    *,
    mode: str | None = None,
    target_beta: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The spread of beta that each design check leaves, over the sections that it was fitted to.

    A study is calibrated once for each of the three checks. A list of calibrations is shown as is.

    Parameters
    ----------
    source : Study or Result or list of Calibration
        A study, or a result of the analysis that it shows.
    mode : str, optional
        A criterion's name. By default the first.
    target_beta : float, optional
        One of the study's targets. By default the first.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import lrfd
    >>> found = lrfd.calibrate(lrfd.load_example("kim"))
    >>> lrfd.plots.checks_compared([found]).get_ylabel()
    'β of each section, as the check sizes it'
    """
    if isinstance(source, Sequence):
        if not source or not all(isinstance(result, Calibration) for result in source):
            raise InputError(f"source is {source!r:.60}, but a list must hold calibrations")
        results = list(source)
    else:
        results = curves.calibrate_each_check(common.study_of(source))
    _, mode, target = _one_set(results[0], mode, target_beta)
    tables = [_one_set(result, mode, target)[0] for result in results]

    ax, names = drawing.axes(ax), []
    for place, (result, rows, colour) in enumerate(zip(results, tables, cycle(drawing.COLOURS))):
        beta = rows["lrfd_beta"][rows["fitted"]].to_numpy(float)
        across = np.linspace(-0.25, 0.25, len(beta) + 2)[1:-1]
        many = len(beta) > _MOST_VECTORS
        ax.plot(place + across, beta, "o", c=colour, ms=1.5 if many else 4, rasterized=many)
        settings = result.study.calibration
        check = check_for(result.study.modes[mode], settings.check)
        names.append(f"{check}\n{settings.fit} fit\n{_range(beta)}")
    ax.axhline(target, **common.TARGET)
    ax.set_xticks(range(len(names)), names)
    ax.set_xlim(-0.5, len(names) - 0.5)
    return common.finish(
        ax, "", "β of each section, as the check sizes it", _title(mode, target), "y"
    )


def _calibration(source: Study | Result) -> Calibration:
    return source if isinstance(source, Calibration) else calibrate(common.study_of(source))


def _calibrated_mode(result: Calibration, mode: str | None) -> str:
    mode = common.mode_of(result.study, mode)
    require_reliability(result.study, mode)
    return mode


def _one_set(
    result: Calibration, mode: str | None, target: float | None
) -> tuple[pd.DataFrame, str, float]:
    """The rows of one mode and one target."""
    mode, rows = _calibrated_mode(result, mode), result.to_frame()
    targets = [own.target_beta or 0.0 for own in result.factors if own.mode == mode]
    nearest = targets[0] if target is None else min(targets, key=lambda beta: abs(beta - target))
    if target is not None and not abs(nearest - target) <= 0.00501:  # as it is printed
        listed = ", ".join(map(common.beta_text, dict.fromkeys(targets)))
        raise InputError(f"target_beta is {target!r}, but must be one of: {listed}")
    return rows[(rows["mode"] == mode) & (rows["target_beta"] == nearest)], mode, nearest


def _range(beta: np.typing.NDArray[np.float64]) -> str:
    return f"{common.beta_text(beta.min())} to {common.beta_text(beta.max())}"


def _title(mode: str, target: float) -> str:
    return f"{mode.capitalize()}, target β = {common.beta_text(target)}"
