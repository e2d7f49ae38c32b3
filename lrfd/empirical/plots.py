"""Design charts and reliability curves. Each draws on `ax`, or on a new figure, and returns it.

A mapping gives one curve for each of its entries, labelled by the key. A chart leaves a gap where
its equation has no root.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import reliability as rel
from layered import drawing
from lrfd.empirical import aashto, basma, kulkarni, suherman
from lrfd.empirical._equation import Pavement
from lrfd.empirical._inputs import Quantity, require_kind
from lrfd.empirical._methods import own_errors
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.inputs import POSITIVE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "aashto_chart",
    "allowable_vs_scatter",
    "basma_chart",
    "least_cost_chart",
    "reliability_vs_traffic",
    "side_by_side",
    "traffic_multiplier",
]

Case = TypeVar("Case")

_MARKERS = "os^Dv<>P"
_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_SIZES = {
    "structural_number": "structural number",
    "thickness_in": "slab thickness (in)",
    "layers[0].thickness_in": "thickness of the top layer (in)",
}
_METHODS = {"monte-carlo": ("Monte Carlo", "-"), "form": ("FORM", "--"), "fosm": ("FOSM", ":")}
_ESALS = "traffic (18-kip ESALs)"


def aashto_chart(
    pavements: Mapping[str, aashto.Flexible | aashto.Rigid],
    *,
    reliability: float,
    overall_std: float,
    esals: tuple[float, float] = (1e5, 1e8),
    ax: "Axes | None" = None,
) -> "Axes":
    """The size that the 1993 Guide asks for, over a range of traffic.

    Parameters
    ----------
    pavements : mapping
        By label, a curve for each. All must have the same kind of size.
    reliability, overall_std : float
        As for `aashto.design`.
    esals : tuple, optional
        The least and the greatest traffic, in 18-kip ESALs.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from lrfd.empirical import aashto, plots
    >>> road = aashto.Flexible(resilient_modulus_psi=5000, serviceability_loss=1.9)
    >>> plots.aashto_chart({"soft soil": road}, reliability=0.95, overall_std=0.35).get_ylabel()
    'structural number'
    """
    label = _size_label(pavements)

    def size(pavement: aashto.Flexible | aashto.Rigid, traffic: float) -> Any:
        found = aashto.design(
            pavement, esals=traffic, reliability=reliability, overall_std=overall_std
        )
        return found.thickness_in or found.structural_number

    ax = _curves(ax, pavements, _span("esals", esals), size)
    ax.set_xscale("log")
    title = f"AASHTO 1993, reliability {100 * reliability:g}%, S0 = {overall_std:g}"
    return _finish(ax, _ESALS, label, title)


def basma_chart(
    pavements: Mapping[str, basma.Flexible | basma.Rigid],
    *,
    moment: str = "mean",
    traffic_cov: float = 0.0,
    method: str = "first-order",
    esals: tuple[float, float] = (1e5, 1e8),
    ax: "Axes | None" = None,
) -> "Axes":
    """The "mean" or the "std" of the size that is needed, in place of the paper's nomographs.

    Parameters
    ----------
    pavements, esals, ax
        As for `aashto_chart`, with the pavements of `basma`.
    moment : str, optional
        "mean" or "std".
    traffic_cov : float, optional
        The COV of a lognormal traffic, whose mean is on the axis.
    method : str, optional
        As for `basma.moments`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import basma, plots
    >>> road = basma.Flexible(soil_support=rel.Normal(5, std=0.5), regional_factor=2)
    >>> plots.basma_chart({"a road": road}, moment="mean").get_ylabel()
    'mean structural number'
    """
    one_of("moment", moment, ("mean", "std"))
    label = _size_label(pavements)
    with own_errors():
        unit = rel.Lognormal(1, cov=traffic_cov)

    def value(pavement: basma.Flexible | basma.Rigid, traffic: float) -> Any:
        return getattr(basma.moments(pavement, esals=unit.scaled(traffic), method=method), moment)

    ax = _curves(ax, pavements, _span("esals", esals), value)
    ax.set_xscale("log")
    name = "mean" if moment == "mean" else "standard deviation of"
    title = "Interim Guide" + (
        f", {method}, traffic COV {traffic_cov:g}" if moment == "std" else ""
    )
    return _finish(ax, f"mean {_ESALS}", f"{name} {label}", title)


def least_cost_chart(
    pavements: Mapping[str, basma.Flexible | basma.Rigid],
    *,
    esals: Quantity,
    repair: str = "rebuild",
    method: str = "first-order",
    repair_ratios: tuple[float, float] = (2, 10),
    ax: "Axes | None" = None,
) -> "Axes":
    """The reliability of the least-cost design, against the price of repair.

    Parameters
    ----------
    pavements : mapping
        By label, a curve for each.
    esals, repair, method
        As for `basma.least_cost`.
    repair_ratios : tuple, optional
        The least and the greatest unit cost of repair, over that of building.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import basma, plots
    >>> road = basma.Flexible(soil_support=rel.Normal(5, std=0.5), regional_factor=2)
    >>> esals = rel.Lognormal(5e6, cov=0.4)
    >>> plots.least_cost_chart({"a road": road}, esals=esals).get_ylabel()
    'least-cost reliability (%)'
    """

    def reliability(pavement: basma.Flexible | basma.Rigid, ratio: float) -> float:
        found = basma.least_cost(
            pavement, esals=esals, repair_ratio=ratio, repair=repair, method=method
        )
        return 100 * found.reliability

    ax = _curves(ax, pavements, _span("repair_ratios", repair_ratios), reliability)
    x = "unit cost of repair / unit cost of building"
    return _finish(ax, x, "least-cost reliability (%)", f"Cost model: {repair}")


def traffic_multiplier(
    errors: Mapping[str, tuple[kulkarni.LogError, kulkarni.LogError]], *, ax: "Axes | None" = None
) -> "Axes":
    """Kulkarni's multiplier against reliability, for each pair of life and traffic errors.

    Parameters
    ----------
    errors : mapping
        By label, (life error, traffic error), each a `kulkarni.LogError`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from lrfd.empirical import kulkarni, plots
    >>> life, traffic = kulkarni.prior("flexible", base=10), kulkarni.prior("traffic", base=10)
    >>> plots.traffic_multiplier({"asphalt": (life, traffic)}).get_ylabel()
    'design traffic / predicted traffic'
    """

    def multiplier(pair: tuple[kulkarni.LogError, kulkarni.LogError], percent: float) -> float:
        return kulkarni.design(
            esals=1, reliability=percent / 100, life_error=pair[0], traffic_error=pair[1]
        ).multiplier

    ax = _curves(ax, errors, 100 - np.geomspace(50, 1, 40), multiplier)
    ax.set_ylim(bottom=0)
    return _finish(ax, "reliability (%)", "design traffic / predicted traffic")


def reliability_vs_traffic(
    roads: Mapping[str, suherman.Road],
    *,
    traffic_msa: ArrayLike,
    methods: str | Sequence[str] = "monte-carlo",
    samples: int = 50_000,
    seed: int = 0,
    ax: "Axes | None" = None,
) -> "Axes":
    """The chance that roughness is within its limit. Colours are roads, and dashes methods.

    Parameters
    ----------
    roads : mapping
        Each `suherman.Road`, by label.
    traffic_msa : array_like
        The levels of traffic, in millions of standard axles.
    methods, samples, seed
        As for `suherman.reliability_curve`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import plots, suherman
    >>> road = suherman.Road(
    ...     model=suherman.Roughness(intercept=-0.262),
    ...     initial_iri_m_km=rel.Normal(1.7, cov=0.1),
    ...     structural_number=rel.Normal(3, cov=0.1),
    ...     terminal_iri_m_km=8,
    ... )
    >>> ax = plots.reliability_vs_traffic({"a road": road}, traffic_msa=[3.5, 4], methods=["form"])
    >>> ax.get_ylabel()
    'reliability (%)'
    """
    tables = {
        name: suherman.reliability_curve(
            road, traffic_msa=traffic_msa, methods=methods, samples=samples, seed=seed
        ).to_frame()
        for name, road in _cases(roads).items()
    }
    ax, handles = drawing.axes(ax), []
    for (name, table), colour in zip(tables.items(), cycle(drawing.COLOURS)):
        for method, rows in table.groupby("method", sort=False):
            title, line = _METHODS[str(method)]
            points = rows["traffic_msa"], 100 * rows["reliability"]
            handles += ax.plot(*points, c=colour, ls=line, label=f"{name}, {title}")
    drawing.legend(ax, handles)
    return _finish(ax, "cumulative traffic (msa)", "reliability (%)")


def allowable_vs_scatter(
    roads: Sequence[suherman.Road],
    *,
    reliabilities: Sequence[float] = (0.5, 0.6, 0.8, 0.95),
    method: str = "monte-carlo",
    samples: int = 50_000,
    seed: int = 0,
    ax: "Axes | None" = None,
) -> "Axes":
    """Allowable traffic against σz, a curve for each reliability, over roads of rising scatter.

    Parameters
    ----------
    roads : list of suherman.Road
        A list of `suherman.Road`. Each is a point on every curve.
    reliabilities : list of float, optional
        The targets, such as 0.95.
    method, samples, seed
        As for `suherman.allowable_traffic`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> from lrfd.empirical import plots, suherman
    >>> road = suherman.Road(
    ...     model=suherman.Roughness(intercept=-0.262),
    ...     initial_iri_m_km=rel.Normal(1.7, cov=0.1),
    ...     structural_number=rel.Normal(3, cov=0.1),
    ...     terminal_iri_m_km=8,
    ... )
    >>> plots.allowable_vs_scatter([road], reliabilities=[0.9], method="form").get_ylabel()
    'allowable traffic (msa)'
    """
    require_kind("roads", roads, list, tuple)
    ax, handles = drawing.axes(ax), []
    for level, colour, marker in zip(reliabilities, cycle(drawing.COLOURS), cycle(_MARKERS)):
        found = [
            suherman.allowable_traffic(
                road, reliability=level, method=method, samples=samples, seed=seed
            )
            for road in roads
        ]
        points = [x.sigma_z_m_km for x in found], [x.traffic_msa for x in found]
        handles += ax.plot(*points, c=colour, marker=marker, label=f"reliability {100 * level:g}%")
    drawing.legend(ax, handles)
    return _finish(ax, "σz at the allowable traffic (m/km)", "allowable traffic (msa)")


def side_by_side(table: pd.DataFrame, *, quantity: str, ax: "Axes | None" = None) -> "Axes":
    """Each column of a table as markers over its rows, such as printed and computed values.

    Parameters
    ----------
    table : pd.DataFrame
        A DataFrame of numbers.
    quantity : str
        What the cells hold, with its unit. The index's name labels the other axis.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import pandas as pd
    >>> from lrfd.empirical import plots
    >>> table = pd.DataFrame({"printed": [4.2, 5.0], "computed": [4.21, 4.98]})
    >>> plots.side_by_side(table, quantity="structural number").get_ylabel()
    'structural number'
    """
    require_kind("table", table, pd.DataFrame)
    if table.empty or not all(map(pd.api.types.is_numeric_dtype, table.dtypes)):
        raise InputError("table is empty or has text, but must hold numbers")
    ax, handles = drawing.axes(ax), []
    places = np.arange(len(table))
    for (name, column), colour, marker in zip(
        table.items(), cycle(drawing.COLOURS), cycle(_MARKERS)
    ):
        handles += ax.plot(places, column, marker, c=colour, mfc="none", mew=1.4, label=str(name))
    ax.set_xticks(
        places, [drawing.shortened(str(name), 16) for name in table.index], **drawing.PLAIN
    )
    ax.margins(x=0.5 / len(table))
    drawing.legend(ax, handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return _finish(ax, str(table.index.name or ""), quantity)


def _cases(cases: Mapping[str, Case]) -> Mapping[str, Case]:
    if not isinstance(cases, Mapping) or not cases:
        raise InputError(f"the curves are {cases!r:.60}, but must be a dict with a label for each")
    return cases


def _size_label(pavements: Mapping[str, Pavement]) -> str:
    for name, pavement in _cases(pavements).items():
        if not isinstance(pavement, Pavement):
            raise InputError(f"{name} is {pavement!r:.60}, but must be a Flexible or a Rigid")
    labels = sorted({_SIZES[pavement._size_name()] for pavement in pavements.values()})
    if len(labels) > 1:
        raise InputError(f"the pavements mix {' and '.join(labels)}, but a chart has one axis")
    return labels[0]


def _span(name: str, ends: tuple[float, float]) -> Any:
    if np.shape(ends) != (2,):
        raise InputError(f"{name} is {ends!r:.60}, but must be (least, greatest)")
    least, greatest = (POSITIVE.require(name, end) for end in ends)
    return np.geomspace(least, greatest, 40)


def _curves(
    ax: "Axes | None", cases: Mapping[str, Case], x: Any, y: Callable[[Case, float], float]
) -> "Axes":
    def point(case: Case, at: float) -> float:
        try:
            return y(case, at)
        except AnalysisError:
            return math.nan

    curves = {name: [point(case, at) for at in x] for name, case in _cases(cases).items()}
    ax, handles = drawing.axes(ax), []
    for (name, values), colour, line in zip(curves.items(), cycle(drawing.COLOURS), cycle(_LINES)):
        handles += ax.plot(x, values, c=colour, ls=line, label=str(name))
    drawing.legend(ax, handles)
    return ax


def _finish(ax: "Axes", x: str, y: str, title: str = "") -> "Axes":
    drawing.label(ax, x, y, title)
    ax.grid(color="0.9", lw=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
