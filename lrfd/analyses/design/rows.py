"""A sized section as a row: rounded up, verified, and with its notes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lrfd.analyses.result import Result
from lrfd.analyses.views import View, abridged, failing_first, pass_count, scope
from lrfd.engine.batches import Findings
from lrfd.engine.beta import FAR
from lrfd.engine.damage import damage, of_mode
from lrfd.engine.doubts import missed_peak
from lrfd.engine.goals import UNSIZED, Goal, Standing, with_thickness
from lrfd.engine.modes import random_modes
from lrfd.engine.population import Mask, Population
from lrfd.engine.thickness_search import SURFACING, Sized, round_down, round_up
from lrfd.engine.ties import first_least
from lrfd.engine.verification import REMEDY, SHORTFALL
from lrfd.models.criteria import SYSTEM
from lrfd.models.inputs import Floats
from lrfd.models.settings import Sizing

_ABSURD_DAMAGE = 1e-6
_MOST_RAISES = 8
_SHORT = "it passes by FORM, but its true β falls short: design it by line-sampling"


def design_columns(
    findings: Findings, population: Population, goal: Goal, layer: Sizing, sized: Sized
) -> tuple[dict[str, Any], Any]:
    """The columns of a design after rounding, and which sections have one."""
    exact = np.nan_to_num(sized.thickness, nan=layer.bounds[1])
    exact = np.where(needs_none(population, goal, layer, sized.at_minimum), 0.0, exact)
    thickness, built, standing = _rounded_up(population, goal, layer, exact, sized)
    verified = standing if goal.sampled else goal.verify(built, standing)
    known = np.isfinite(sized.thickness) & np.isfinite(standing.margin)
    findings.fail(population, dict.fromkeys(np.flatnonzero(~known).tolist(), UNSIZED), layer.layer)
    indices, damages = standing.indices, standing.damages
    findings.warnings += [
        f"{mode}: {text}" for mode in indices for text in verified.indices[mode].warnings
    ]

    governing = _governing(findings, built, goal, standing, verified)
    passes = sized.passes & (standing.margin >= -goal.slack)
    missed = [-margin for mode, margin in verified.margins.items() if mode not in damages]
    shortfall = np.max(missed, axis=0, initial=0) if missed else np.full(len(built), np.nan)
    thin = _thin_surfacing(population, goal, layer, sized.thin)
    columns = {
        "target_beta": governing.pop("target_beta"),
        "layer": layer.layer,
        "thickness": thickness,
        "beta": governing["beta"],
        "governing_mode": governing["governing_mode"],
        "reliability": special.ndtr(governing["beta"]),
        "passes": passes,
        "bound": governing["bound"],
        "exact_thickness": exact,
        **{f"beta_{mode}": index.beta for mode, index in indices.items()},
        "thin_thickness": _or_none(thin),
        "greatest_thickness": _or_none(np.floor(100 * sized.ceiling) / 100),
        "note": _notes(
            findings, goal, layer, sized, known & ~passes, thin, np.where(passes, shortfall, 0)
        ),
        "shortfall": shortfall,
        **governing,
        **{f"damage_{mode}": total for mode, total in damages.items()},
    }
    if damages:
        columns["damage"] = np.max(list(damages.values()), axis=0)
    if SYSTEM in indices:
        columns["system_reliability"] = special.ndtr(indices[SYSTEM].beta)
    findings.warnings += _unloaded(layer, sized, standing) if layer.min else []
    return columns, known


def needs_none(population: Population, goal: Goal, layer: Sizing, at_minimum: Mask) -> Mask:
    """Where a new layer may be left out, the sections that pass without it."""
    none, members = np.zeros(len(population), bool), np.flatnonzero(at_minimum & (layer.min == 0))
    if len(members):
        bare = with_thickness(population.take(members), layer, np.zeros(len(members)))
        none[members] = goal.aimed(bare).margin >= 0
    return none


def _or_none(values: Floats) -> Any:
    return np.where(np.isfinite(values), values.astype(object), np.array(None))


def _unloaded(layer: Sizing, sized: Sized, standing: Standing) -> Iterator[str]:
    idle = [index.beta >= FAR for index in standing.indices.values()]
    idle += [total < _ABSURD_DAMAGE for total in standing.damages.values()]
    if np.any(sized.at_minimum & np.all(idle, axis=0)):
        margin = f"β above {FAR:g}" if standing.indices else "next to no damage"
        yield (
            f"the least {layer.layer} allowed already passes with {margin}, which few real roads "
            "do. Does each criterion look at the layer that would fail, and are the load, the "
            "traffic and the model in the right units?"
        )


def _rounded_up(
    population: Population, goal: Goal, layer: Sizing, exact: Floats, sized: Sized
) -> tuple[Floats, Population, Standing]:
    """Rounding may cross a thickness where `auto` turns to the peak, and the margin steps down."""
    thickness = np.where(exact > 0, round_up(exact, layer), 0.0)
    for attempt in range(_MOST_RAISES + 1):
        built = with_thickness(population, layer, thickness)
        standing = goal.aimed(built)
        thicker = round_up((1 + 0.002 * 1.5**attempt) * thickness, layer)
        short = sized.passes & (standing.margin < -goal.slack) & ~(thicker > sized.ceiling)
        if attempt == _MOST_RAISES or not short.any():
            break
        thickness = np.where(short, thicker, thickness)
    return thickness, built, standing


def _governing(
    findings: Findings, built: Population, goal: Goal, standing: Standing, verified: Standing
) -> dict[str, Any]:
    """The columns of whatever has the least margin. A system's place is its weakest mode's."""
    count, places = len(built), {}
    for mode in built.study.modes:
        found = damage(built, mode)
        findings.warnings += missed_peak(built, found)
        places[mode] = found.place()
    if SYSTEM in standing.margins:
        weakest = first_least([standing.indices[mode].beta for mode in goal.betas])
        places[SYSTEM] = of_mode([places[mode] for mode in goal.betas], weakest)
    by_mode = []
    for mode in standing.margins:
        index = standing.indices.get(mode)
        target = goal.betas.get(mode, max(goal.betas.values(), default=np.nan))
        columns = {
            "target_beta": np.full(count, target),
            "beta": index.beta if index else np.full(count, np.nan),
            "verified_beta": verified.indices[mode].beta if index else np.full(count, np.nan),
            "governing_mode": np.full(count, mode, object),
            "bound": index.bound if index else np.zeros(count, bool),
        }
        by_mode.append(columns | places[mode])
    return of_mode(by_mode, first_least(list(standing.margins.values())))


def _notes(
    findings: Findings,
    goal: Goal,
    layer: Sizing,
    sized: Sized,
    failed: Mask,
    thin: Floats,
    shortfall: Floats,
) -> Any:
    target, best = ("the target", "beta") if goal.betas else ("a damage of 1", "thickness")
    thinner = (
        "a thin surfacing" if np.all(thin[np.isfinite(thin)] <= SURFACING) else "a thinner layer"
    )
    note = np.full(len(thin), "", object)
    note[sized.at_minimum] = "the least thickness allowed already passes"
    note[np.isfinite(thin)] = f"{thinner} also passes, but thicker ones fail before this"
    note[np.isfinite(sized.ceiling)] = "thicker layers fail again, beyond greatest_thickness"
    note[failed] = f"{target} cannot be met within the bounds: this is the best {best}"
    if np.isfinite(thin).any():
        findings.warnings.append(
            f"{thinner} of {layer.layer} also meets {target}: see thin_thickness. "
            "Layers a little thicker than that fail"
        )
    if np.isfinite(sized.ceiling).any():
        findings.warnings.append(
            f"a criterion gets worse as {layer.layer} thickens, so only a window of thicknesses "
            "passes: build no more than greatest_thickness"
        )
    if (short := shortfall > SHORTFALL).any():
        note[short] = [f"{text}; {_SHORT}".removeprefix("; ") for text in note[short]]
        findings.warnings.append(
            f"FORM is optimistic here: the true β of a design falls more than {SHORTFALL} short of "
            f"its target. See verified_beta and shortfall. {REMEDY}"
        )
    if failed.any():
        low, high = layer.bounds
        findings.warnings.append(
            f"{target} cannot be met with {layer.layer} between {low:g} and {high:g} mm: "
            f"the best {best} reached is given"
        )
    return note


def _thin_surfacing(population: Population, goal: Goal, layer: Sizing, thin: Floats) -> Floats:
    """The scan's thin thickness, rounded down, where it is confirmed to pass."""
    thin, members = round_down(thin, layer), np.flatnonzero(np.isfinite(thin))
    if len(members):
        trial = with_thickness(population.take(members), layer, thin[members])
        confirmed = goal.aimed(trial).margin >= 0
        thin[members[~confirmed]] = np.nan
    return thin


def falls_short(rows: pd.DataFrame) -> "pd.Series[bool]":
    """The designs that pass by FORM alone."""
    return rows["passes"].astype(bool) & (rows["shortfall"] > SHORTFALL)


def design_view(result: Result, sizes: str) -> View:
    rows, study, footnote = result.to_frame(), result.study, ""
    if len(study.modes) > 1 and random_modes(study):
        footnote = (
            "β and reliability are the governing mode's alone. The road fails if any mode does."
        )
    elif random_modes(study):
        footnote = scope(study)
    title, short = pass_count(rows, "Design"), falls_short(rows)
    if short.any():
        title = "Design: " if rows["passes"].all() else f"{title}, and "
        title += f"{short.sum():,} of {len(rows):,} fall SHORT of the target when sampled"
    return abridged(
        title,
        rows,
        f"section target_beta {sizes} beta reliability verified_beta damage governing_mode "
        "governing_layer governing_positions system_reliability passes thin_thickness "
        "greatest_thickness",
        failing_first(rows, -rows["thickness"]),
        "the failing and the thickest",
        footnote,
    )
