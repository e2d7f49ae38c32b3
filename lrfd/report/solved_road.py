"""The layers and the wheels that one response was solved with, for a checker to solve again."""

import math
from collections.abc import Mapping

import numpy as np

import layered
from lrfd.analyses.columns import number
from lrfd.models.inputs import FILM
from lrfd.models.study import Study
from lrfd.report.tables import Table, without_empty_columns
from lrfd.report.units import InputText
from lrfd.response.ground import Ground, as_linear, structure_of


def layers_table(
    study: Study, values: Mapping[str, float], case: layered.LoadCase, text: InputText
) -> Table:
    """values: of the inputs, in one season. A stress-dependent layer is listed in its slices."""
    structure, parents = as_linear(study, structure_of(study, values), case.loads)
    names, rows = Ground.of(study).layers, []
    for layer, parent in zip(structure.layers, parents, strict=True):
        name, thickness = names[parent], layer.thickness
        if thickness is not None and thickness <= FILM:
            continue
        anisotropy = np.asarray(layer.anisotropy).item()
        rows.append(
            [
                name,
                ""
                if thickness is None
                else text(f"{name}.thickness", np.asarray(thickness).item()),
                text(f"{name}.modulus", np.asarray(layer.modulus).item()),
                number(np.asarray(layer.poisson).item()),
                "" if math.isclose(anisotropy, 1) else number(anisotropy),
            ]
        )
    headings = ("layer", "thickness", "modulus", "Poisson's ratio", "anisotropy")
    return without_empty_columns("", headings, rows)._replace(stays=True)


def wheels_text(case: layered.LoadCase, text: InputText) -> str:
    """Such as "2 tyres, each of 20 kN at 0.7 MPa, at (x, y) = ..."."""
    tyre, count = case.loads[0], len(case.loads)
    places = "; ".join(f"({text('axle.x', x.x)}, {text('axle.y', x.y)})" for x in case.loads)
    tyres = "one tyre of" if count == 1 else f"{count} tyres, each of"
    return (
        f"{tyres} {text('axle.load', tyre.force)} at {text('axle.pressure', tyre.pressure)}, "
        f"at (x, y) = {places}"
    )
