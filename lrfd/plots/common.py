"""What the figures share: finding their data, and the look of modes and targets."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from layered import drawing
from lrfd.analyses.columns import column
from lrfd.analyses.result import Result
from lrfd.analyses.updating import as_surveyed
from lrfd.display import Units
from lrfd.engine.modes import random_modes
from lrfd.errors import InputError, one_of
from lrfd.models.criteria import SYSTEM
from lrfd.models.study import Study
from lrfd.plots import curves

TARGET: dict[str, Any] = {"color": "0.35", "lw": 0.9, "ls": "-.", "zorder": 1.5}  # its line
_DASHES = ("-", (0, (6, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2, 1.5)))


def mode_style(study: Study, mode: str) -> dict[str, Any]:
    """By its place among the study's criteria."""
    if mode not in study.modes:
        return {"color": drawing.INK, "linestyle": ":"}
    return line_style(list(study.modes).index(mode))


def line_style(index: int) -> dict[str, Any]:
    colours = drawing.COLOURS
    return {"color": colours[index % len(colours)], "linestyle": _DASHES[index % len(_DASHES)]}


def study_of(source: Study | Result) -> Study:
    if not isinstance(source, Study | Result):
        raise InputError(f"source is {source!r:.60}, but must be a Study or a result")
    return as_surveyed(source) if isinstance(source, Study) else source.study


def mode_of(study: Study, mode: str | None) -> str:
    """By default the first, of those with a reliability if there are any."""
    study.require_criteria()
    one_of("mode", mode := mode or (random_modes(study) or list(study.modes))[0], study.modes)
    return mode


def name_of(single: Study) -> str:
    return str(single.sections.names[0]) if single.sections else "1"


def section_table(
    source: Study | Result, section: str | None, table: str, analysis: Callable[[Study], Result]
) -> pd.DataFrame:
    """One section's rows of a table: the result's own if it has them, or else found anew."""
    study = study_of(source)
    single = curves.one_section(study, section)
    unique = not study.sections or (study.sections.names == name_of(single)).sum() == 1
    if isinstance(source, Result) and table in source.tables and unique:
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


def units_of(source: Study | Result, units: Units | None) -> Units:
    """By default the study's."""
    study = source.study if isinstance(source, Result) else source
    chosen: Units = units or getattr(study, "units", "si")
    one_of("units", chosen, ("si", "us"))
    return chosen


def draw_targets(study: Study, line: Callable[..., Line2D]) -> list[Line2D]:
    """`line(beta, **style)` for each target, and those of the lines that a legend needs."""
    if study.target is None:
        return []
    owners: dict[float, set[str]] = {}
    for level in study.target.levels(random_modes(study)):
        for mode, beta in level.items():
            owners.setdefault(beta, set()).add(mode)
    lines: dict[str, Line2D] = {}
    listed: dict[str, list[str]] = {}
    for beta, modes in owners.items():
        shared = len(modes) == len(random_modes(study))
        together = SYSTEM if study.target.system and len(modes) > 1 else ""
        whose = together if shared else " and ".join(sorted(modes))
        look = TARGET if shared else TARGET | {"color": mode_style(study, min(modes))["color"]}
        lines[whose] = line(beta, **look)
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
