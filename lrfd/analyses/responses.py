"""`respond`: strains and deflections under the standard axle, at the nominal inputs."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

import layered
from lrfd.analyses.result import Result, join
from lrfd.analyses.views import View, abridged
from lrfd.engine import batches
from lrfd.engine.batches import Findings, Progress
from lrfd.engine.limit_states import mechanics_of
from lrfd.engine.population import Population
from lrfd.models.study import Study


class Responses(Result):
    """The result of `respond`.

    rows: for each section and season, under the standard axle at the nominal inputs: `section`,
        `season`, `tensile_strain`, `compressive_strain`, and the surface `deflection`.
    points: if the study lists any: `section`, `season`, and the columns of `layered.Response`.
    """

    _SUMMARY = ("section", "season", "tensile_strain", "compressive_strain", "deflection")

    def _views(self) -> Iterator[View]:
        rows = self.to_frame()
        yield abridged(
            "Under the standard axle",
            rows,
            "section season tensile_strain compressive_strain deflection",
            -rows["tensile_strain"],
            "with the most tension",
        )
        yield abridged(
            "At the points, with tension positive",
            self._table("points"),
            "section season x y z layer displacement_z strain_xx strain_yy strain_zz "
            "stress_xx stress_yy stress_zz",
        )


def respond(
    study: Study, *, executor: Executor | None = None, progress: Progress | None = None
) -> Responses:
    """The critical responses of each section in each season, and those at the study's points.

    A point on an interface is given twice, once for each layer.
    """
    population, invalid = batches.valid_sections(study)
    by_batch = batches.run(
        _respond_batch, population, 1 + len(study.points) / 10, executor, progress
    )
    return Responses(*join(study, by_batch, invalid))


def _respond_batch(population: Population) -> Findings:
    findings, study = Findings(), population.study
    mechanics, loads = mechanics_of(study), study.axle.loads()
    structure = mechanics.structure(population.nominal())
    seasons = np.array([season.name for season in study.seasons] or ["all year"], object)
    rows, season = np.tile(population.rows, len(seasons)), seasons.repeat(len(population))
    tensile, compressive = mechanics.critical_layers
    found = layered.critical_strains(
        structure, loads, tensile_layer=tensile, compressive_layer=compressive
    )
    deflection = None
    if study.wall_radius and not study.rigid_base:
        findings.warnings.append("there is no deflection: inside a wall it needs a rigid base")
    else:
        surface = layered.solve(structure, loads, [(loads[0].x, 0, 0), (0, 0, 0)])
        deflection = surface.displacement[..., 2].max(axis=-1).ravel()
    columns = {
        "season": season,
        "tensile_strain": np.ravel(found.tensile),
        "compressive_strain": np.ravel(found.compressive),
        "deflection": deflection,
    }
    findings.add("rows", rows, columns)

    if study.points:
        above = layered.solve(structure, loads, study.points, side="above").to_frame()
        below = layered.solve(structure, loads, study.points, side="below").to_frame()
        both = np.stack(
            [np.ones(len(above), bool), below["layer"] != above["layer"]], axis=1
        ).ravel()
        table = {k: np.stack([above[k], below[k]], axis=1).ravel() for k in above.columns}
        member = table.pop("section")
        table["layer"] = np.array(mechanics.layers, object)[table["layer"]]
        findings.add("points", rows[member], {"season": season[member], **table}, both)
    return findings
