"""How a figure becomes an image within the page."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from layered import drawing
from lrfd import display
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.plots import common

# Text stays text, so the browser supplies any script, and the same result gives the same page.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "lrfd", "font.size": 9.5, "savefig.dpi": 130}
_STYLING = threading.Lock()  # Matplotlib has one set of settings for all threads

Planned = tuple[str, Callable[..., object]]  # a caption, and what draws on `ax`


class Picture(NamedTuple):
    """`source` is a data URL. Where there is none, `fault` says why."""

    caption: str
    source: str = ""
    fault: str = ""


def picture(
    caption: str, draw: Callable[..., object], size: tuple[float, float] = (4.9, 3.4)
) -> Picture:
    # Such as a glyph that Matplotlib's font lacks. The analysis has made its own warnings.
    with _STYLING, warnings.catch_warnings(action="ignore"), style.context(["default", _STYLE]):
        try:
            figure, image = Figure(size, layout="constrained"), io.BytesIO()
            draw(ax=figure.add_subplot())
            metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(image, format="svg", metadata=metadata)
        except Exception as error:  # no figure is worth the results of a long run
            return Picture(caption, fault=f"This figure could not be drawn: {error}")
    encoded = base64.b64encode(image.getvalue()).decode()
    return Picture(caption, f"data:image/svg+xml;base64,{encoded}")


def histogram(result: Result, rows: Any, name: str, by: str | None, units: Units, ax: Axes) -> None:
    if rows.empty:
        raise ValueError("there are no such rows")
    values = rows[name].astype(float) * display.shown_unit(name, units)[1]
    edges = np.histogram_bin_edges(values, int(np.clip(np.sqrt(len(values)), 10, 50)))
    handles: list[Any] = []
    for mode, own in values.groupby(rows[by], sort=False, observed=True) if by else [("", values)]:
        look = common.mode_style(result.study, mode) if by else {"color": drawing.COLOURS[0]}
        look = look | {"fill": len(own) == len(values), "alpha": 0.85}
        handles.append(ax.stairs(np.histogram(own, edges)[0], edges, lw=1.5, label=mode, **look))
    if name == "beta":
        handles += common.draw_targets(result.study, ax.axvline)
    if by:
        drawing.legend(ax, handles)
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    common.finish(ax, display.heading(name, units), "count", "", "y")
