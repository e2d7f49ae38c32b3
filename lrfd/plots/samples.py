"""The scatter of strain and of life, from random samples of the inputs."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from layered import drawing
from layered.drawing import COLOURS, INK
from lrfd.analyses.result import Result
from lrfd.models.inputs import Floats
from lrfd.models.study import Study
from lrfd.plots import common, curves

_STRAINS = {"fatigue": "tensile strain at the bottom", "rutting": "compressive strain at the top"}
_DECADES = 4  # of life beyond its median that are shown


def strain_distribution(
    source: Study | Result,
    *,
    section: str | None = None,
    mode: str | None = None,
    samples: int = 20_000,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """The mode's critical strain under the standard axle, with no seasonal factors."""
    study = common.study_of(source)
    mode = common.mode_of(study, mode)
    found = curves.sample(curves.one_section(study, section), mode, samples, seed)
    strain, nominal = 1e6 * found.strain, 1e6 * found.nominal_strain

    ax = drawing.axes(ax)
    handles: list[Any] = [ax.axvline(nominal, color=INK, label=f"nominal, {nominal:.1f} µε")]
    if _is_fixed(strain):
        handles.append(_histogram(ax, strain, strain[:1], COLOURS[0], "every sample"))
        ax.set(xlim=sorted((0, 2 * strain[0])), ylim=(0, 105))
    else:
        low, high = np.quantile(strain, [0.0005, 0.9995])
        edges = np.linspace(low, high, 51)
        handles.append(_histogram(ax, strain, edges, COLOURS[0], f"{samples:,} samples"))
        high = np.quantile(strain, 0.95)
        label = f"95% are below {high:.1f} µε"
        handles.append(ax.axvline(high, color=COLOURS[1], ls="--", label=label))
    drawing.legend(ax, handles)
    x = f"{_STRAINS[mode]} of {drawing.shortened(str(study.modes[mode].layer), 24)} (µε)"
    heading = common.title(study, section, "under the standard axle")
    return common.finish(ax, x, "share of samples (%)", heading, "y")


def life_distribution(
    source: Study | Result,
    *,
    section: str | None = None,
    mode: str | None = None,
    samples: int = 20_000,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Life beside traffic, in standard axles. A sample fails where its life is the smaller."""
    study = common.study_of(source)
    mode = common.mode_of(study, mode)
    found = curves.sample(curves.one_section(study, section), mode, samples, seed)
    finite = found.life[np.isfinite(found.life)]
    shown = [found.traffic, finite] if len(finite) else [found.traffic]
    low, middle, high = np.transpose([np.quantile(x, [0.0005, 0.5, 0.9995]) for x in shown])
    top = min(high.max(), middle.max() * 10**_DECADES)
    edges = np.geomspace(low.min() / 1.2, top * 1.2, 71)

    ax = drawing.axes(ax)
    ax.set_xscale("log")
    handles = [
        _histogram(ax, found.traffic, edges, COLOURS[1], "traffic"),
        _histogram(ax, found.life, edges, COLOURS[0], f"{mode} life"),
    ]
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.2 * ax.get_ylim()[1]))  # room for the legend
    # Matplotlib's own labels collide on a logarithmic axis of less than two decades.
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if edges[-1] < 500 * edges[0] else (1,)))
    ax.xaxis.set_major_formatter(lambda x, _: re.sub(r"e\+?(-?)0?", r"e\1", f"{x:.0e}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    drawing.legend(ax, handles)
    failed = (
        f"life is below traffic in {(found.life < found.traffic).sum():,} of {samples:,} samples"
    )
    heading = common.title(study, section, failed)
    return common.finish(ax, "standard axles", "share of samples (%)", heading, "y")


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
