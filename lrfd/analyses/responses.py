"""`respond`: strains, stresses and deflections under each axle, at the nominal inputs."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import layered
from lrfd.analyses.backcalculation import with_stations
from lrfd.analyses.result import Result, join
from lrfd.analyses.views import MOST_SHOWN, View, abridged
from lrfd.diagnostics.study import study_diagnostics
from lrfd.engine import batches
from lrfd.engine.batches import ROW, BatchResult, Progress
from lrfd.engine.damage import positions_used
from lrfd.engine.modes import Traffic, sums_damage
from lrfd.engine.placement import placed
from lrfd.engine.rows import valid_sections
from lrfd.engine.sections import SectionBatch
from lrfd.history.loading import class_names, every_axle, is_standard, standard_axle
from lrfd.history.rules import Rules
from lrfd.models.criteria import Criterion, Response
from lrfd.models.diagnostics import caution, note
from lrfd.models.formulas import same_name
from lrfd.models.life import QUANTITIES
from lrfd.models.pavement import asphalt_layers
from lrfd.models.study import Study
from lrfd.response.ground import Ground, as_linear, structure_of
from lrfd.response.mechanics import UNUSED

STANDARD = "standard"
_USUAL: dict[str, Response] = {
    "tensile_strain": "tensile-strain",
    "compressive_strain": "compressive-strain",
    "deflection": "deflection",
}
_FEW_SECTIONS = 3  # that each get a row for where a response is largest
_MOST_PRINTED = 300  # axles of one section, which is a whole spectrum with no repeats
_MOST_SLICES = 120
_MOST_AXLES = 200_000  # sections times seasons times axles, beyond which classes are not listed


class Responses(Result):
    """The result of `respond`.

    Notes
    -----
    `to_frame(name)` gives each of these tables, in N, mm and MPa.

    rows
        For each section and season, under the standard axle: `section`, `season`, the largest
        `tensile_strain` and `compressive_strain`, and the surface `deflection`.
    axles
        With a spectrum, the same for each `axle` class, and each `axle_number` in its group.
    critical
        Each criterion's response, and those of the rows that no criterion has, in each layer and
        under each axle: `section`, `season`, `axle`, `axle_number`, `mode`, `response`, `layer`,
        `positions` ("guide" or "peak"), `x`, `y`, and `strain`, `stress` or `deflection`.
    slices
        With stress-dependent layers, under the standard axle: `section`, `season`, `layer`, `top`,
        `bottom` and `modulus`. `critical` then has each response's `mesh_correction`.
    points
        If the study lists any: `section`, `season`, and the columns of `layered.Response`.
    """

    def _views(self) -> Iterator[View]:
        rows, usual = self.to_frame(), " ".join(_USUAL)
        worst, what = -rows["tensile_strain"], "with the most tension"
        yield abridged("Under the standard axle", rows, f"section season {usual}", worst, what)
        seasons = ", in its worst season" if self.study.seasons else ""
        if len(axles := self._table("axles")):
            keys = ["section", "axle", "axle_number"]
            axles = axles.groupby(keys, sort=False, as_index=False)[list(_USUAL)].max()
            most = MOST_SHOWN if len(self.study.sections or ()) > 1 else _MOST_PRINTED
            title, worst = f"Under each axle{seasons}", -axles["tensile_strain"]
            yield abridged(title, axles, worst=worst, what=what, most=most)
        critical = self.to_frame("critical")
        if "axles" in self.tables:  # the standard axle may be none of the traffic
            critical = critical[critical["axle"] != STANDARD]
        size = critical.filter(QUANTITIES).max(axis=1)
        few = len(self.study.sections or ()) <= _FEW_SECTIONS
        keys = ["section", "mode", "layer"] if few else ["mode", "layer"]
        largest = size.groupby([critical[key] for key in keys], sort=False)
        shown = "mode response layer strain stress deflection season axle axle_number positions x y"
        if "axles" not in self.tables:
            shown = shown.replace("axle axle_number", "")
        elif self.study.seasons:  # there is no room for it
            shown = shown.replace("response", "")
        critical = critical.loc[largest.idxmax()].round({"x": 1, "y": 1})
        yield abridged("Where each response is largest", critical, f"section {shown}")
        title, slices = "The slices of stress-dependent layers", self._table("slices")
        yield abridged(title, slices, "section season layer top bottom modulus", most=_MOST_SLICES)
        yield abridged(
            "At the points, with tension positive",
            self._table("points"),
            "section season x y z layer displacement_z strain_xx strain_yy strain_zz "
            "stress_xx stress_yy stress_zz",
        )


def respond(
    study: Study,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Responses:
    """The critical responses of each section in each season, and those at the study's points.

    A point on an interface is given twice, once for each layer.

    Parameters
    ----------
    study : Study
        The road, its traffic and its criteria.
    workers, executor, progress
        As for `assess`.

    Returns
    -------
    Responses
        `Responses`, in mm and MPa, with strains as plain numbers.

    Examples
    --------
    >>> import lrfd
    >>> road = lrfd.load_example("highway")
    >>> rows = lrfd.respond(road).to_frame()
    >>> round(1e6 * rows["tensile_strain"][0])  # microstrain, in the first season
    44
    """
    study = with_stations(study, 0, workers, executor, progress)
    batch, invalid = valid_sections(study)
    gauged, usual = with_usual_responses(batch.study)
    batch = replace(batch, study=gauged)
    warnings = study_diagnostics(batch)
    if "deflection" not in usual:
        message = "there is no deflection: inside a wall it needs a rigid base"
        warnings.append(note("not-shown", message))
    if study.points and study.stress_dependent:
        message = (
            "the responses at the points are the slices' own, with no correction by the mesh, "
            "so strains in the subgrade are mostly too low: see mesh_correction for how far"
        )
        warnings.append(caution("uncorrected-points", message))
    loaded = [x for x in gauged_modes(gauged) if not is_standard(gauged, x)]
    classes = max((len(every_axle(gauged, x).members) for x in loaded), default=0)
    spectrum, size = bool(loaded), len(batch) * max(len(study.seasons), 1) * classes
    by_class = spectrum and size <= _MOST_AXLES
    if spectrum and not by_class:
        warnings.append(note("not-shown", "with so many sections, only the standard axle is shown"))
    task = partial(_respond_batch, usual=usual, by_class=by_class)
    by_batch = batches.results_of(
        task, batch, 1 + len(study.points) / 10, executor, progress, workers
    )
    return Responses(*join(study, by_batch, invalid, warnings))


def with_usual_responses(study: Study) -> tuple[Study, dict[str, str]]:
    """With a stand-in criterion for each column of the rows that has none, and each one's mode."""
    added, usual = [], {}
    for column, response in _USUAL.items():
        if response == "deflection" and study.wall_radius and not study.rigid_base:
            continue
        alike = [x for x in gauged_modes(study) if x.response == response and not _own_loads(x)]
        if response == "deflection":
            alike = [x for x in alike if x.layer == study.layers[0].name]
        if not alike:
            name = column.replace("_", " ")
            while same_name(name, study.modes) in study.modes:
                name += "'"
            paved = response != "tensile-strain" or asphalt_layers(
                study.layers, study.central.__getitem__
            )
            layer = None if paved else study.layers[0].name
            alike = [Criterion(name, response=response, layer=layer, limit=0.01)]
            added += alike
        usual[column] = alike[0].name
    return replace(study, criteria=(*study.criteria, *added)), usual


def gauged_modes(study: Study) -> list[Criterion]:
    """A rut comes from all the layers, and so has no one response to show."""
    return [x for name, x in study.modes.items() if sums_damage(study, name)]


def _own_loads(criterion: Criterion) -> bool:
    own_axles = criterion.traffic and criterion.traffic.axles
    return bool(criterion.pressure is not None or criterion.tyre_pressure or own_axles)


def _respond_batch(batch: SectionBatch, usual: Mapping[str, str], by_class: bool) -> BatchResult:
    output, study = BatchResult(), batch.study
    loaded = [x.name for x in gauged_modes(study) if by_class and not is_standard(study, x)]
    for table, traffic, modes in (
        ("rows", standard_axle, [x.name for x in gauged_modes(study)]),
        ("axles", every_axle, loaded),
    ):
        found = {mode: _critical(batch, mode, traffic) for mode in modes}
        for rows in found.values():
            output.add_frame("critical", rows)
        keys = [ROW, "season", *(["axle", "axle_number"] if table == "axles" else [])]
        largest = {
            column: found[mode].groupby(keys, sort=False)[study.modes[mode].quantity].max()
            for column, mode in usual.items()
            if mode in found
        }
        if largest:
            output.add_frame(table, pd.DataFrame(largest).reindex(columns=[*_USUAL]).reset_index())
    for sections, axle in batch.by_axle() if study.stress_dependent or study.points else ():
        if study.stress_dependent:
            _add_slices(output, sections, axle.loads())
        if study.points:
            _add_points(output, sections, axle.loads())
    return output


def _season_names(study: Study) -> np.typing.NDArray[np.object_]:
    return np.array([season.name for season in study.seasons] or ["all year"], object)


def _critical(batch: SectionBatch, name: str, traffic: Traffic) -> pd.DataFrame:
    """One row for each layer, season, axle and section."""
    study, (mode, switches) = batch.study, placed(batch, name, traffic)
    inputs = mode.rules.values({**batch.nominal(), **switches})
    responses, readings = mode.read(inputs)
    loading, seasons = mode.loading, _season_names(study)
    # A case stands for an axle and for its mirror image.
    axles = sorted(
        (x.axle_class, n, x.case) for x in loading.members for n in loading.axles[x.case]
    )
    classes, numbers, cases = np.transpose(axles)
    shape = (len(mode.layers), len(seasons), len(axles), len(batch))
    layer, season, axle, section = np.indices(shape).reshape(4, -1)
    at = layer, np.minimum(season, readings.values.shape[1] - 1), cases[axle], section
    x, y = readings.places[at].T
    middles = np.array([np.mean([load.y for load in case.loads]) for case in loading.cases])
    mirrored = numbers[axle] < np.array([max(x) for x in loading.axles])[cases[axle]]
    listed = class_names(study, study.modes[name]) or [f"{STANDARD} × load_factor"]
    names = np.array(listed if traffic is every_axle else [STANDARD], object)
    switch = np.array([switches[mode.switch(x)] for x in mode.layers])[layer, section]
    columns = {
        ROW: batch.rows[section],
        "season": seasons[season],
        "axle": names[classes[axle]],
        "axle_number": numbers[axle],
        "mode": name,
        "response": study.modes[name].response,
        "layer": np.array(mode.layers, object)[layer],
        "positions": positions_used(switch),
        "x": x,
        "y": np.where(mirrored, 2 * middles[cases[axle]] - y, y),
        mode.quantity: responses[mode.quantity][at],
    }
    if (corrections := readings.corrections) is not None:
        columns["mesh_correction"] = corrections[at]
    return pd.DataFrame(columns).take(np.flatnonzero(switch != UNUSED))


def _by_season(batch: SectionBatch) -> dict[str, Any]:
    """The nominal inputs, each as (season, 1, section)."""
    values = Rules.of(batch.study).values(batch.nominal())
    shape = (len(_season_names(batch.study)), 1, len(batch))
    return {name: np.broadcast_to(value, shape) for name, value in values.items()}


def _add_slices(output: BatchResult, batch: SectionBatch, loads: list[layered.Load]) -> None:
    study, seasons = batch.study, _season_names(batch.study)
    sliced, owners = as_linear(study, structure_of(study, _by_season(batch)), loads)
    shape = (len(seasons), 1, len(batch))
    given = (np.nan if layer.thickness is None else layer.thickness for layer in sliced.layers)
    thickness = np.array([np.broadcast_to(x, shape) for x in given])
    moduli = np.array([np.broadcast_to(layer.modulus, shape) for layer in sliced.layers])
    bottoms = thickness.cumsum(axis=0)
    tops = np.concatenate([np.zeros((1, *shape)), bottoms[:-1]])
    index, season, section = np.indices(moduli[:, :, 0].shape).transpose(0, 2, 1, 3).reshape(3, -1)
    at = index, season, 0, section
    columns = {
        "season": seasons[season],
        "layer": np.array(Ground.of(study).layers, object)[owners[index]],
        "top": tops[at],
        "bottom": bottoms[at],
        "modulus": moduli[at],
    }
    with_law = np.array([bool(law) for law in Ground.of(study).laws])[owners[index]]
    output.add("slices", batch.rows[section], columns, with_law)


def _add_points(output: BatchResult, batch: SectionBatch, loads: list[layered.Load]) -> None:
    study, seasons = batch.study, _season_names(batch.study)
    bonded = _by_season(batch)
    sliding = {f"{layer.name}.shear_spring": 0.0 for layer in study.layers if layer.semi_bonded}
    roads = [
        as_linear(study, structure_of(study, values), loads)
        for values in ([bonded, bonded | sliding] if sliding else [bonded])
    ]

    def solved(side: Any) -> pd.DataFrame:
        frames = [layered.solve(x, loads, study.points, side=side).to_frame() for x, _ in roads]
        frames[0]["layer"] = roads[0][1][frames[0]["layer"]]
        measured = frames[0].select_dtypes(float).columns
        frames[0][measured] = (frames[0][measured] + frames[-1][measured]) / 2
        return frames[0]

    above, below = solved("above"), solved("below")
    both = np.stack([np.ones(len(above), bool), below["layer"] != above["layer"]], axis=1).ravel()
    table = {k: np.stack([above[k], below[k]], axis=1).ravel() for k in above.columns}
    season, section = np.divmod(table.pop("section"), len(batch))
    table["layer"] = np.array(Ground.of(study).layers, object)[table["layer"]]
    output.add("points", batch.rows[section], {"season": seasons[season], **table}, both)
