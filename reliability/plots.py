"""Figures of results. Each takes an optional `ax`, returns it, and never calls `show`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import AnalysisError, InputError, unknown_name
from .methods.design_point import FormResult
from .methods.further_points import design_points
from .methods.interference import CapacityDemandResult
from .methods.results import FirstOrderResult, check_single
from .methods.sampling.result import SamplingResult
from .problem import Problem
from .systems import System, as_problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "importance", "limit_state", "overlap"]

# Okabe and Ito's colours, which every kind of colour vision tells apart.
_BLUE, _VERMILION, _GREY = "#0072B2", "#D55E00", "#777777"
_MOST_BARS = 15


def importance(result: FirstOrderResult, *, ax: "Axes | None" = None) -> "Axes":
    """Each variable's importance factor in a FORM or FOSM result, the largest at the top.

    Parameters
    ----------
    result : FirstOrderResult
        Of `form` or `fosm`, for one problem.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> rel.plots.importance(rel.form(problem)).get_xlabel()
    'Importance (%)'
    """
    _check(result, FirstOrderResult, "form or fosm")
    ax = _axes(ax)
    ranked = sorted(result.importance, key=lambda name: -round(result.importance[name], 9))
    names, rest = ranked[:_MOST_BARS], ranked[_MOST_BARS:]
    shares = [100 * result.importance[name] for name in names]
    kinds = ["load" if result.alpha[name] > 0 else "resistance" for name in names]
    if rest:
        names, shares = [*names, f"{len(rest)} others"], [*shares, 100 - sum(shares)]
        kinds.append("others")
    for kind, label, colour in (
        ("resistance", "resistance (α < 0)", _BLUE),
        ("load", "load (α > 0)", _VERMILION),
        ("others", None, _GREY),
    ):
        if rows := [i for i, own in enumerate(kinds) if own == kind]:
            bars = ax.barh(rows, [shares[i] for i in rows], color=colour, label=label)
            ax.bar_label(bars, fmt="%.1f", padding=3)
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set(xlabel="Importance (%)", xlim=(0, 1.12 * max(shares)), ylim=(len(names) - 0.4, -0.6))
    ax.legend(frameon=False)
    return ax


def convergence(result: FormResult | SamplingResult, *, ax: "Axes | None" = None) -> "Axes":
    """FORM's beta at each step, or a sampler's pf and its interval as the samples grow.

    Parameters
    ----------
    result : FormResult or SamplingResult
        Of `form` or a sampler other than `line_sampling`, for one problem.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> rel.plots.convergence(rel.form(problem)).get_xlabel()
    'Step'
    """
    _check(result, FormResult | SamplingResult, "form, or a sampler other than line_sampling")
    ax = _axes(ax)
    if isinstance(result, FormResult):
        ax.plot(np.arange(len(result.history)) + 1, result.history, "o-", color=_BLUE)
        ax.axhline(result.beta, color=_GREY, linestyle="--")
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.set(xlabel="Step", ylabel="Reliability index β", title=f"FORM: β = {result.beta:.4f}")
    else:
        samples, pf, low, high = np.transpose(result._history)
        ax.fill_between(samples, low, high, color=_BLUE, alpha=0.2, linewidth=0)
        ax.plot(samples, pf, color=_BLUE)
        error = [[pf[-1] - low[-1]], [high[-1] - pf[-1]]]
        ax.errorbar(samples[-1], pf[-1], error, fmt="o", color=_BLUE, capsize=3)
        ax.set(xlabel="Samples", ylabel="Probability of failure", xscale="log")
        ax.set_title(f"{result.method}: pf = {result.pf:.3g}, with its 95% interval")
    return ax


def limit_state(problem: Problem | System, x: str, y: str, *, ax: "Axes | None" = None) -> "Axes":
    """The failure region in the plane of two variables, with the design points in that plane.

    The other variables are held at the nearest design point, or at their medians if there is
    none. The rings are 1, 2, 3 ... from the median in standard normal space.

    Parameters
    ----------
    problem : Problem or System
        One problem or a system.
    x, y : str
        The names of the two random variables.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.Normal(200, std=30), "S": rel.Normal(100, std=40)}
    >>> problem = rel.Problem("R - S", variables)  # beta is 100 / 50
    >>> rel.plots.limit_state(problem, "R", "S").get_xlabel()
    'R'
    """
    whole = as_problem(problem)
    check_single("limit_state", whole)
    for name in (x, y):
        if name not in whole.names:
            raise unknown_name("the plane of random variables", name, whole.names)
    if x == y:
        raise InputError(f"x and y must be two different variables, got {x!r} twice")
    try:
        points = design_points(problem)
    except AnalysisError:
        points = ()
    median = whole.to_physical(np.zeros(len(whole.names)))
    held = points[0].design_point if points else median
    reach = max(4.0, abs(points[0].beta) + 1.5) if points else 4.0
    # A grid of quantiles stays within each variable's range.
    zx, zy = np.meshgrid(*[np.linspace(-reach, reach, 201)] * 2)
    across, up = whole.variables[x].from_standard(zx), whole.variables[y].from_standard(zy)
    g = np.ma.masked_invalid(whole.evaluate({**held, x: across, y: up}))
    root = whole._joint.root
    rho = 0.0 if root is None else root[whole.names.index(x)] @ root[whole.names.index(y)]
    distance = np.sqrt((zx**2 - 2 * rho * zx * zy + zy**2) / (1 - rho**2))

    ax = _axes(ax)
    rings = np.arange(1, reach, max(reach // 8, 1))
    ax.contour(across, up, distance, rings, colors=_GREY, linewidths=0.6)
    if (g < 0).any():
        ax.contourf(across, up, g, [g.min(), 0], colors=_VERMILION, alpha=0.25)
        ax.contour(across, up, g, [0], colors=_VERMILION)
        ax.fill([], [], color=_VERMILION, alpha=0.25, label="failure, g < 0")
    if g.mask.any():
        ax.contourf(across, up, g.mask * 1.0, [0.5, 1.5], colors=_GREY, alpha=0.3)
        ax.fill([], [], color=_GREY, alpha=0.3, label="g undefined")
    ax.plot(median[x], median[y], "+", color="black", markersize=9, label="median")
    others = [name for name in whole.names if name not in (x, y)]
    spots = [
        (point.design_point[x], point.design_point[y])
        for point in points
        if all(abs(point.alpha[name] - points[0].alpha[name]) < 0.01 for name in others)
    ]
    if spots:
        ax.plot(*np.transpose(spots), "o", color=_BLUE, label="design point")
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    note = f"Other variables at the {'design point' if points else 'median'}" if others else None
    # Above the axes, where its markers cannot be taken for points.
    ax.legend(title=note, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax


def overlap(result: CapacityDemandResult, *, ax: "Axes | None" = None) -> "Axes":
    """The densities of capacity and demand. The area that they share is not pf.

    Parameters
    ----------
    result : CapacityDemandResult
        Of `capacity_demand`, for one pair of variables.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import reliability as rel
    >>> found = rel.capacity_demand(rel.Normal(200, std=30), rel.Normal(100, std=40))
    >>> rel.plots.overlap(found).get_ylabel()
    'Probability density'
    """
    _check(result, CapacityDemandResult, "capacity_demand")
    ax = _axes(ax)
    pair = result.demand, result.capacity
    ends = np.ravel([variable.from_standard([-3.2, 3.2]) for variable in pair])
    margin = 0.03 * np.ptp(ends)
    quantiles = [variable.from_standard(np.linspace(-3.2, 3.2, 200)) for variable in pair]
    x = np.unique(
        [*np.linspace(ends.min() - margin, ends.max() + margin, 600), *np.ravel(quantiles)]
    )
    for variable, label, colour, style in zip(
        pair, ("demand", "capacity"), (_VERMILION, _BLUE), ("--", "-"), strict=True
    ):
        if variable._fixed:
            ax.axvline(variable.mean, color=colour, linestyle=style, label=label)
        else:
            ax.plot(x, variable.pdf(x), color=colour, linestyle=style, label=label)
    shared = np.minimum(*(variable.pdf(x) for variable in pair))
    ax.fill_between(x, shared, color=_GREY, alpha=0.35, linewidth=0)
    ax.set(xlabel="Capacity and demand", ylabel="Probability density", ylim=(0, None))
    ax.legend(title=f"β = {result.beta:.2f}, pf = {result.pf:.3g}", frameon=False)
    return ax


def _check(result: Any, kind: Any, source: str) -> None:
    if not isinstance(result, kind):
        raise InputError(f"result must come from {source}, got {type(result).__name__}")
    if np.ndim(result.beta):
        raise InputError(f"result must be of one problem, got a batch of {np.size(result.beta)}")


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]
