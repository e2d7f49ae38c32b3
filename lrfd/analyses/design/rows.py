"""A sized section as a row: rounded up, verified, and with its notes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lrfd.analyses.result import Result
from lrfd.analyses.views import View, abridged, failing_first, pass_count, scope, whose_betas
from lrfd.diagnostics.old_layers import thinner_than_sound
from lrfd.diagnostics.study import as_built, missed_peak, of_method
from lrfd.engine.batches import BatchResult
from lrfd.engine.beta import FAR
from lrfd.engine.damage import of_mode
from lrfd.engine.extent import judged
from lrfd.engine.modes import random_modes
from lrfd.engine.old_road import as_if_sound, excess_rise, filling, milled_depth, rise
from lrfd.engine.sections import SectionBatch
from lrfd.engine.targets import UNSIZED, DesignTarget, Margins, with_thickness
from lrfd.engine.thickness_search import SURFACING, Sized, round_down, round_up
from lrfd.engine.verification import REMEDY, SHORTFALL
from lrfd.models.criteria import SYSTEM
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import Floats, Mask
from lrfd.models.milling import milled_inputs
from lrfd.models.settings import Sizing, chooses_milling
from lrfd.models.study import Study
from lrfd.ties import first_least

_ABSURD_DAMAGE = 1e-6
_MOST_RAISES = 8
_SHORT = "it passes by FORM, but its true β falls short: design it by line-sampling"


def design_columns(
    output: BatchResult, batch: SectionBatch, aim: DesignTarget, layer: Sizing, sized: Sized
) -> tuple[dict[str, Any], Any]:
    """The columns of a design after rounding, and which sections have one."""
    exact = np.maximum(np.nan_to_num(sized.thickness, nan=layer.bounds[1]), filling(batch, layer))
    none = aim.passes_without(batch, layer)
    exact = np.where(none & sized.at_minimum, 0.0, exact)
    thickness, built, reached = _rounded_up(batch, aim, layer, exact, sized)
    verified = reached if aim.sampled else aim.verify(built, reached)
    known = np.isfinite(sized.thickness) & np.isfinite(reached.margin)
    output.fail(batch, dict.fromkeys(np.flatnonzero(~known).tolist(), UNSIZED), layer.layer)
    indices, damages = reached.indices, reached.damages
    for mode in indices:
        output.warnings += of_method(mode, verified.indices[mode].warnings)

    output.warnings += as_built(built)
    governing = _governing(output, built, aim, reached, verified)
    passes = sized.passes & (reached.margin >= -aim.slack)
    output.warnings += _thinner_than_sound(built, aim, passes)
    high = passes & (excess_rise(built) > 0)
    missed = [-margin for mode, margin in verified.margins.items() if mode not in damages]
    shortfall = np.max(missed, axis=0, initial=0) if missed else np.full(len(built), np.nan)
    thin = _thin_surfacing(batch, aim, layer, sized.thin)
    thin = np.where(none & ~sized.at_minimum, 0.0, thin)
    remarks = _notes(
        output, batch, aim, layer, sized, known & ~passes, thin, np.where(passes, shortfall, 0)
    )
    remarks[high] = "it rises above design.max_rise, however deep it is milled"
    columns = {
        "target_beta": governing.pop("target_beta"),
        "layer": layer.layer,
        "thickness": thickness,
        "beta": governing["beta"],
        "governing_mode": governing["governing_mode"],
        "reliability": special.ndtr(governing["beta"]),
        "passes": passes & ~high,
        "bound": governing["bound"],
        "exact_thickness": exact,
        **{f"beta_{mode}": index.beta for mode, index in indices.items()},
        "thin_thickness": _or_none(thin),
        "greatest_thickness": _or_none(np.floor(100 * sized.ceiling) / 100),
        "note": remarks,
        "shortfall": shortfall,
        **governing,
        **milling_columns(built),
        **{f"damage_{mode}": total for mode, total in damages.items()},
    }
    if damages:
        columns["damage"] = np.max(list(damages.values()), axis=0)
    if SYSTEM in indices:
        columns["system_reliability"] = special.ndtr(indices[SYSTEM].beta)
    output.warnings += _unloaded(layer, sized, reached) if layer.min else []
    return columns, known


def chosen_thicknesses(row: Mapping[Any, Any]) -> dict[str, float]:
    """What a row of a design chose, by layer."""
    return row.get("thicknesses") or {row["layer"]: row["thickness"]}


def milling_columns(built: SectionBatch) -> dict[str, Floats]:
    """For a road that may be milled, or whose rise is limited."""
    if not (milled_inputs(built.study.layers) or chooses_milling(built.study.design)):
        return {}
    return {"milled": milled_depth(built), "rise": rise(built).round(9)}


def _thinner_than_sound(built: SectionBatch, aim: DesignTarget, passes: Mask) -> Iterator[str]:
    if (sound := as_if_sound(built)) is built:
        return
    if (thinner := passes & (aim.judge(sound).margin < -SHORTFALL)).any():
        yield thinner_than_sound(built.labels[thinner])


def _or_none(values: Floats) -> Any:
    return np.where(np.isfinite(values), values.astype(object), np.array(None))


def _unloaded(layer: Sizing, sized: Sized, reached: Margins) -> Iterator[str]:
    idle = [index.beta >= FAR for index in reached.indices.values()]
    idle += [total < _ABSURD_DAMAGE for total in reached.damages.values()]
    if np.any(sized.at_minimum & np.all(idle, axis=0)):
        margin = f"β above {FAR:g}" if reached.indices else "next to no damage"
        yield caution(
            "nothing-governs",
            f"the least {layer.layer} allowed already passes with {margin}, which few real "
            "roads do. Does each criterion look at the layer that would fail, and are the "
            "load, the traffic and the model in the right units?",
        )


def _rounded_up(
    batch: SectionBatch, aim: DesignTarget, layer: Sizing, exact: Floats, sized: Sized
) -> tuple[Floats, SectionBatch, Margins]:
    """Rounding may cross a thickness where `auto` turns to the peak, and the margin steps down."""
    thickness = np.where(exact > 0, round_up(exact, layer), 0.0)
    for attempt in range(_MOST_RAISES + 1):
        built = with_thickness(batch, layer, thickness)
        reached = aim.aimed(built)
        thicker = round_up((1 + 0.002 * 1.5**attempt) * thickness, layer)
        short = sized.passes & (reached.margin < -aim.slack) & ~(thicker > sized.ceiling)
        if attempt == _MOST_RAISES or not short.any():
            break
        thickness = np.where(short, thicker, thickness)
    return thickness, built, reached


def _governing(
    output: BatchResult, built: SectionBatch, aim: DesignTarget, reached: Margins, verified: Margins
) -> dict[str, Any]:
    """The columns of whatever has the least margin. A system's place is its weakest mode's."""
    count, places = len(built), {}
    for mode in built.study.modes:
        found = judged(built, mode)
        output.warnings += missed_peak(built, found)
        places[mode] = found.place()
    if SYSTEM in reached.margins:
        weakest = first_least([reached.indices[mode].beta for mode in aim.betas])
        places[SYSTEM] = of_mode([places[mode] for mode in aim.betas], weakest)
    by_mode = []
    for mode in reached.margins:
        index = reached.indices.get(mode)
        target = aim.betas.get(mode, max(aim.betas.values(), default=np.nan))
        columns = {
            "target_beta": np.full(count, target),
            "beta": index.beta if index else np.full(count, np.nan),
            "verified_beta": verified.indices[mode].beta if index else np.full(count, np.nan),
            "governing_mode": np.full(count, mode, object),
            "bound": index.bound if index else np.zeros(count, bool),
        }
        by_mode.append(columns | places[mode])
    return of_mode(by_mode, first_least(list(reached.margins.values())))


def _notes(
    output: BatchResult,
    batch: SectionBatch,
    aim: DesignTarget,
    layer: Sizing,
    sized: Sized,
    failed: Mask,
    thin: Floats,
    shortfall: Floats,
) -> Any:
    target, best = ("the target", "beta") if aim.betas else ("a damage of 1", "thickness")
    remarks = np.full(len(thin), "", object)
    remarks[sized.at_minimum] = "the least thickness allowed already passes"
    remarks[filling(batch, layer) > sized.thickness] = "it fills the milling, and less would pass"
    if (none := thin == 0).any():
        remarks[none] = "it passes without this layer, but a thin one fails"
        message = (
            f"the road meets {target} with no {layer.layer} at all, but not with a thin one. "
            "The thickness is the least to build, if any is built"
        )
        output.warnings.append(note("thin-surfacing", message, batch.labels[none]))
    if (has_thin := thin > 0).any():
        thinner = "a thin surfacing" if np.all(thin[has_thin] <= SURFACING) else "a thinner layer"
        remarks[has_thin] = f"{thinner} also passes, but thicker ones fail before this"
        message = (
            f"{thinner} of {layer.layer} also meets {target}: see thin_thickness. "
            "Layers a little thicker than that fail"
        )
        output.warnings.append(note("thin-surfacing", message, batch.labels[has_thin]))
    if (window := np.isfinite(sized.ceiling)).any():
        remarks[window] = "thicker layers fail again, beyond greatest_thickness"
        message = (
            f"a criterion gets worse as {layer.layer} thickens, so only a window of "
            "thicknesses passes: build no more than greatest_thickness"
        )
        output.warnings.append(note("thickness-window", message, batch.labels[window]))
    if (short := shortfall > SHORTFALL).any():
        remarks[short] = [f"{text}; {_SHORT}".removeprefix("; ") for text in remarks[short]]
        message = (
            f"FORM is optimistic here: the true β of a design falls more than {SHORTFALL} "
            f"short of its target. See verified_beta and shortfall. {REMEDY}"
        )
        output.warnings.append(caution("form-misled", message, batch.labels[short]))
    if failed.any():
        remarks[failed] = f"{target} cannot be met within the bounds: this is the best {best}"
        low, high = layer.bounds
        message = (
            f"{target} cannot be met with {layer.layer} between {low:g} and {high:g} mm: "
            f"the best {best} reached is given"
        )
        output.warnings.append(note("target-not-met", message, batch.labels[failed]))
    return remarks


def _thin_surfacing(batch: SectionBatch, aim: DesignTarget, layer: Sizing, thin: Floats) -> Floats:
    """The scan's thin thickness, rounded down, where it is confirmed to pass."""
    thin, members = round_down(thin, layer), np.flatnonzero(np.isfinite(thin))
    if len(members):
        trial = with_thickness(batch.take(members), layer, thin[members])
        confirmed = aim.aimed(trial).margin >= 0
        thin[members[~confirmed]] = np.nan
    return thin


def falls_short(rows: pd.DataFrame) -> "pd.Series[bool]":
    """The designs that pass by FORM alone."""
    return rows["passes"].astype(bool) & (rows["shortfall"] > SHORTFALL)


def aims_at_system(study: Study) -> bool:
    return len(random_modes(study)) > 1 and bool(study.target and study.target.system)


def design_view(result: Result, sizes: str) -> View:
    rows, study, footnote = result.to_frame(), result.study, ""
    if aims_at_system(study) and random_modes(study):
        footnote = "β and reliability are the road's, which fails if any mode does."
    elif len(study.modes) > 1 and random_modes(study):
        footnote = (
            "β and reliability are the governing mode's alone. The road fails if any mode does."
        )
    elif random_modes(study):
        footnote = scope(study)
    title, short = pass_count(rows, "Design"), falls_short(rows)
    if short.any():
        title = "Design: " if rows["passes"].all() else f"{title}, and "
        title += f"{short.sum():,} of {len(rows):,} fall SHORT of the target when sampled"
    road = "" if aims_at_system(study) else "system_reliability"  # or it would stand twice
    view = abridged(
        title,
        rows,
        f"section target_beta {sizes} milled rise passes beta reliability verified_beta damage "
        f"governing_mode governing_layer {road} thin_thickness greatest_thickness",
        failing_first(rows, -rows["thickness"]),
        "the failing and the thickest",
        footnote,
    )
    return whose_betas(view, of_road=aims_at_system(study))


def segments_view(result: Result, sizes: str) -> Iterator[View]:
    if len(segments := result._table("segments")):
        columns = (
            f"segment lane first_station last_station target_beta {sizes} milled rise passes beta "
            "reliability governing_mode weakest_station weakest_reliability"
        )
        footnote = "A segment's reliability is the mean of its stations'."
        view = abridged("One thickness for each segment", segments, columns, footnote=footnote)
        yield whose_betas(view, of_road=aims_at_system(result.study))
