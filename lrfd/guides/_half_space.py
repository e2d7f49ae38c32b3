"""The half-space that deflects as much as some layers do, as a function for a guide's formulas."""

from functools import cache
from typing import Any

import numpy as np

import layered
import reliability as rel
from lrfd import threads
from lrfd.models.inputs import Floats

_MODULI, _THICKNESSES = (1e-3, 1e5), (1e-6, 1e6)  # MPa and mm. Only a stray sample is beyond them


@cache
def equivalent_half_space(count: int, force: float, pressure: float, poisson: float) -> Any:
    """Its modulus under one circle, from those of `count` layers and then their thicknesses."""
    load, probes = layered.Load(force, pressure), [layered.Probe("deflection")]
    by = [("modulus", i) for i in range(count)] + [("thickness", i) for i in range(count - 1)]
    # Boussinesq's deflection under the circle's centre, times the modulus.
    unit_deflection = 2 * (1 - poisson**2) * pressure * load.radius

    def solve(arguments: tuple[Any, ...], derivatives: Any) -> tuple[Floats, list[Floats]]:
        given = np.array(np.broadcast_arrays(*arguments), float)
        defined = (given > 0).all(axis=0)
        given = np.where(defined, given, 1.0)
        moduli, thicknesses = given[:count].clip(*_MODULI), given[count:].clip(*_THICKNESSES)
        layers = [
            layered.Layer(e, poisson, h) for e, h in zip(moduli, [*thicknesses, None], strict=True)
        ]
        found = layered.critical_responses(
            layered.Structure(layers),
            load,
            probes,
            derivatives=derivatives,
            workers=threads.allowed(),
        )
        deflection = np.where(defined, found.values[0], np.nan)
        modulus = unit_deflection / deflection
        return modulus, [-modulus / deflection * x[0] for x in found.derivatives.values()]

    return rel.external_function(
        "equivalent_half_space", lambda *x: solve(x, False)[0], lambda *x: solve(x, by)
    )
