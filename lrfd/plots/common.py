"""What the figures share: finding their data, and the look of modes and targets."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from layered import drawing
from layered.drawing import COLOURS, INK
from lrfd.analyses.columns import column
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.errors import InputError, one_of
from lrfd.models.study import Study
from lrfd.plots import curves

MODE_STYLES: dict[str, dict[str, Any]] = {
    "fatigue": {"color": COLOURS[0]},
    "rutting": {"color": COLOURS[1], "linestyle": (0, (6, 1.5))},
    "system": {"color": INK, "linestyle": ":"},
}


def study_of(source: Study | Result) -> Study:
    if not isinstance(source, Study | Result):
        raise InputError(f"source is {source!r:.60}, but must be a Study or a result")
    return source if isinstance(source, Study) else source.study


def mode_of(study: Study, mode: str | None) -> str:
    if not study.modes:
        raise InputError("fatigue and rutting are both missing: give a model for at least one")
    one_of("mode", mode := mode or next(iter(study.modes)), study.modes)
    return mode


def name_of(single: Study) -> str:
    return str(single.sections.names[0]) if single.sections else "1"


def section_table(
    source: Study | Result, section: str | None, table: str, analysis: Callable[[Study], Result]
) -> pd.DataFrame:
    """One section's rows of a table: the result's own if it has them, or else found anew."""
    study = study_of(source)
    single = curves.one_section(study, section)
    names = study.sections.names if study.sections else np.array(["1"])
    known = isinstance(source, Result) and table in source.tables
    if isinstance(source, Result) and known and (names == name_of(single)).sum() == 1:
        rows = source.to_frame(table)
        if len(rows := rows[rows["section"] == name_of(single)]):
            return rows
    result = analysis(single)
    if table not in result.tables:
        why = "; ".join(result.warnings) or "FORM finds no design point"
        raise InputError(f"section {name_of(single)} has no {table} table to draw: {why}")
    return result.to_frame(table)


def title(study: Study, section: str | None, *more: str) -> str:
    """Names the section only where there is a table of them."""
    name = name_of(curves.one_section(study, section))
    parts = [f"section {drawing.shortened(name, 28)}"] if study.sections else []
    return "\n".join(line[:1].upper() + line[1:] for line in (*parts, *more))


def check_units(units: Units) -> None:
    one_of("units", units, ("si", "us"))


def draw_targets(study: Study, line: Callable[..., Line2D]) -> list[Line2D]:
    """`line(beta, **style)` for each target, and those of the lines that a legend needs."""
    if study.target is None:
        return []
    owners: dict[float, set[str]] = {}
    for level in study.target.levels(list(study.modes)):
        for mode, beta in level.items():
            owners.setdefault(beta, set()).add(mode)
    lines: dict[str, Line2D] = {}
    listed: dict[str, list[str]] = {}
    for beta, modes in owners.items():
        shared = len(modes) == len(study.modes)
        whose = (
            ("system" if study.target.system and len(modes) > 1 else "") if shared else min(modes)
        )
        colour = "0.35" if shared else MODE_STYLES[whose]["color"]
        lines[whose] = line(beta, color=colour, lw=0.9, ls="-.", zorder=1.5)
        listed.setdefault(whose, []).append(beta_text(beta))
    for whose, drawn in lines.items():
        drawn.set_label(f"{whose} target β = {', '.join(listed[whose])}".strip())
    return list(lines.values())


def beta_text(beta: float) -> str:
    return column("beta").text(beta)


def finish(ax: Axes, x: str, y: str, heading: str, grid: Any = "both") -> Axes:
    drawing.label(ax, x, y, heading)
    ax.grid(axis=grid, color="0.9", lw=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
