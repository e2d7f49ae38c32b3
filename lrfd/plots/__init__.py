"""Figures of a study or of a result.

Each function draws on `ax`, or on a new figure, and returns the axes. Given a study, it runs the
analysis that it needs. `section` is a name from the study's table, by default the first, and
`mode` is by default the study's first.
"""

from lrfd.plots.factors import calibrated_betas, checks_compared, factors_vs_target
from lrfd.plots.future import distress_vs_years, first_failure, rut_by_layer, whole_life_cost
from lrfd.plots.risk import damage_shares, importance, reliability_vs_years
from lrfd.plots.samples import life_distribution, strain_distribution
from lrfd.plots.sizing import beta_vs_thickness, cost_vs_reliability, damage_vs_thickness
from lrfd.plots.survey import (
    basins,
    moduli_along_road,
    overlay_along_road,
    residuals,
    surface_moduli,
)

__all__ = [
    "basins",
    "beta_vs_thickness",
    "calibrated_betas",
    "checks_compared",
    "cost_vs_reliability",
    "damage_shares",
    "damage_vs_thickness",
    "distress_vs_years",
    "factors_vs_target",
    "first_failure",
    "importance",
    "life_distribution",
    "moduli_along_road",
    "overlay_along_road",
    "reliability_vs_years",
    "residuals",
    "rut_by_layer",
    "strain_distribution",
    "surface_moduli",
    "whole_life_cost",
]
