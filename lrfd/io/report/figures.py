"""Which figures a report has, and how each becomes an image within the page."""

import base64
import io
import threading
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import layered
from layered import drawing
from lrfd import display, plots
from lrfd.analyses.assessment.assess import assess
from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.check import Check
from lrfd.analyses.columns import column
from lrfd.analyses.design import Design
from lrfd.analyses.least_cost import LeastCost
from lrfd.analyses.responses import Responses
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.engine import limit_states
from lrfd.engine.mechanics import split
from lrfd.io.report.words import Row, method_name, thicknesses
from lrfd.models.study import Study
from lrfd.plots import common, curves

# Text stays text, so the browser supplies any script, and the same result gives the same page.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "lrfd", "font.size": 9.5, "savefig.dpi": 130}
_STYLING = threading.Lock()  # Matplotlib has one set of settings for all threads
_NETWORK = 20  # sections, from which a histogram says more than the table
_MOST_SETS = 6  # of factors that get a figure each
_MOST_GROUPS = 3  # whose factors one figure can tell apart
_MOST_CASES = 2000  # seasons times axles, beyond which a figure takes longer than its analysis
_STRAINS = 1_000_000  # for a figure of samples

Planned = tuple[str, Callable[..., object]]  # a caption, and what draws on `ax`


class Picture(NamedTuple):
    """`source` is a data URL. Where there is none, `fault` says why."""

    caption: str
    source: str = ""
    fault: str = ""


def figures(result: Result, featured: Row, units: Units) -> tuple[Picture, list[Picture]]:
    """The drawing of the featured row's section, and the other figures."""
    height = max(3.5, 1.4 + 0.24 * len(result.study.layers))
    section = _picture(*_section(result, featured, units), (7.4, height))
    plan = [*_network(result, units)]
    if isinstance(result, Responses):
        plan += _responses(result.study, featured, units)
    elif isinstance(result, Calibration):
        plan += _calibration(result)
    elif limit_states.mechanics_of(result.study).weights.size > _MOST_CASES:
        why = "With so many seasons and axles they are slow, so they are left to lrfd.plots."
        return section, [*(_picture(*one) for one in plan), Picture("One section", fault=why)]
    elif isinstance(result, Assessment):
        plan += _assessment(result, featured["section"], units)
    elif isinstance(result, Design | LeastCost):
        plan += _design(result, featured["section"], units)
    return section, [_picture(*one) for one in plan]


def _picture(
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


def _section(result: Result, row: Row, units: Units) -> Planned:
    study, sizes, state = result.study, None, "as given"
    if isinstance(result, Design | LeastCost):
        sizes = thicknesses(row)
        state = f"as designed for β = {common.beta_text(row['target_beta'])}"
        state = state if row["passes"] else "at its best, which misses the target"

    def draw(ax: Axes) -> None:
        structure = curves.nominal_structure(curves.one_section(study, row["section"], sizes))
        names = [layer.name for layer in study.layers]
        layered.plots.section(structure, study.axle.loads(), names=names, units=units, ax=ax)

    which = f"Section {row['section']}" if study.sections else "The section"
    seasons = " with no seasonal factors" if study.seasons else ""
    return f"{which} {state}: nominal values{seasons}, under one end of the standard axle.", draw


def _network(result: Result, units: Units) -> Iterator[Planned]:
    if len(result.study.sections or ()) < _NETWORK or isinstance(result, Calibration):
        return
    rows = result.to_frame()
    if isinstance(result, Assessment):
        rows = rows[rows["method"] == (method := rows["method"].iloc[0])]
        caption = f"β of every section by {method_name(method)}. A bound counts at its value."
        yield caption, partial(_histogram, result, rows, "beta", "mode", units)
    elif isinstance(result, Check):
        rows = rows.dropna(subset="required_thickness")
        caption = "The thickness that each check needs, where one within the bounds passes."
        yield caption, partial(_histogram, result, rows, "required_thickness", "mode", units)
    elif isinstance(result, Responses):
        for name in ("tensile_strain", "compressive_strain"):
            caption = f"The {column(name).label} of every section, in every season."
            yield caption, partial(_histogram, result, rows, name, None, units)
    else:
        caption = "The thickness of every design that meets its target."
        yield caption, partial(_histogram, result, rows[rows["passes"]], "thickness", None, units)


def _histogram(
    result: Result, rows: Any, name: str, by: str | None, units: Units, ax: Axes
) -> None:
    if rows.empty:
        raise ValueError("there are no such rows")
    values = rows[name].astype(float) * display.shown_unit(name, units)[1]
    edges = np.histogram_bin_edges(values, int(np.clip(np.sqrt(len(values)), 10, 50)))
    handles: list[Any] = []
    for mode, own in values.groupby(rows[by], sort=False, observed=True) if by else [("", values)]:
        look = common.MODE_STYLES.get(mode, {"color": drawing.COLOURS[0]})
        look = look | {"fill": len(own) == len(values), "alpha": 0.85}
        handles.append(ax.stairs(np.histogram(own, edges)[0], edges, lw=1.5, label=mode, **look))
    if name == "beta":
        handles += common.draw_targets(result.study, ax.axvline)
    if by:
        drawing.legend(ax, handles)
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    common.finish(ax, display.heading(name, units), "count", "", "y")


def _responses(study: Study, row: Row, units: Units) -> Iterator[Planned]:
    names = [season.name for season in study.seasons]
    season = names.index(row["season"]) if names else None
    which = [f"section {row['section']}"] * bool(study.sections) + [row["season"]] * bool(names)
    where = f" ({', '.join(which)})" if which else ""

    def draw(plot: Callable[..., Axes], *components: str) -> Callable[..., None]:
        def on(ax: Axes) -> None:
            structure = curves.nominal_structure(curves.one_section(study, row["section"]), season)
            for component in [[name] for name in components] or [[]]:
                plot(structure, study.axle.loads(), *component, units=units, ax=ax)

        return on

    if study.wall_radius and not study.rigid_base:
        return  # the solver has only the critical strains there
    yield f"Horizontal strain along the road{where}.", draw(layered.plots.contour, "strain_yy")
    yield f"Vertical strain{where}.", draw(layered.plots.contour, "strain_zz")
    yield f"Strains below a wheel{where}.", draw(layered.plots.profile, "strain_yy", "strain_zz")
    yield f"The deflection basin{where}.", draw(layered.plots.basin)


def _assessment(result: Assessment, section: str, units: Units) -> Iterator[Planned]:
    study, cases = result.study, limit_states.mechanics_of(result.study).weights.size

    @cache
    def detailed() -> Assessment:
        return result if "damage" in result.tables else assess(curves.one_section(study, section))

    def draw(plot: Callable[..., Axes], **options: object) -> Callable[..., Axes]:
        return lambda ax: plot(detailed(), section=section, ax=ax, **options)

    yield "The inputs that drive the risk, by FORM.", draw(plots.importance)
    yield (
        "What a change of thickness would do, by FORM.",
        draw(plots.beta_vs_thickness, units=units),
    )
    if "traffic.years" in study.inputs:
        yield "Reliability as the traffic accumulates, by FORM.", draw(plots.reliability_vs_years)
    sampling = {"samples": int(np.clip(_STRAINS // cases, 1000, 20_000)), "seed": result.seed}
    layers, own = {layer.name for layer in study.layers}, result.to_frame()
    own = own[own["section"] == section]
    for mode in study.modes:
        if cases > 1 and own.loc[own["mode"] == mode, "damage"].any():
            caption = f"Where the {mode} damage comes from."
            yield caption, draw(plots.damage_shares, mode=mode, units=units)
        if any(split(name)[0] in layers for name in limit_states.random_inputs(study, mode)):
            caption = f"The scatter of the strain that governs {mode}."
            yield caption, draw(plots.strain_distribution, mode=mode, **sampling)
        caption = f"The {mode} life beside the traffic, from samples drawn for this figure alone."
        yield caption, draw(plots.life_distribution, mode=mode, **sampling)


def _design(result: Design | LeastCost, section: str, units: Units) -> Iterator[Planned]:
    draw = partial(plots.beta_vs_thickness, result, section=section, units=units)
    yield "β against thickness, by FORM. A gap is where FORM finds no design point.", draw
    if "curve" in result.tables:
        draw = partial(plots.cost_vs_reliability, result, section=section)
        yield "The cheapest section at each reliability of the system.", draw


def _calibration(result: Calibration) -> Iterator[Planned]:
    sets = list(dict.fromkeys((own.mode, own.target_beta) for own in result.factors))
    more = f" Only {_MOST_SETS} of {len(sets)} such figures are shown." * (len(sets) > _MOST_SETS)
    for mode, target in sets[:_MOST_SETS]:
        draw = partial(plots.calibrated_betas, result, mode=mode, target_beta=target)
        yield f"β of every section, before and after calibration.{more}", draw
    for mode in dict.fromkeys(mode for mode, _ in sets):
        targets = sum(own == mode for own, _ in sets)
        if targets > 1 and len({own.group for own in result.factors}) <= _MOST_GROUPS:
            yield "The recommended factors.", partial(plots.factors_vs_target, result, mode=mode)
        else:
            draw = partial(plots.checks_compared, [result], mode=mode)
            yield "A closer look at the β that the factors deliver.", draw
