"""Typical materials, and the usual scatter of a road as it is built, each with its source."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import reliability as rel
from lrfd.errors import one_of
from lrfd.models.inputs import Input
from lrfd.models.pavement import Layer

# As built, by Kim's table 1, which takes them from Huang (1993). It has none for cemented layers.
_MODULUS_COVS = {"asphalt": 0.20, "granular": 0.15, "soil": 0.35}
_THICKNESS_COV, _TRAFFIC_COV = 0.10, 0.42
_OTHER_COV = 0.10  # our own choice


class Typical(NamedTuple):
    material: Any
    modulus: float  # MPa
    poisson: float


# docs/materials.md gives the source of each.
TYPICAL = {
    "asphalt": Typical("asphalt", 2760, 0.35),
    "vg40-asphalt": Typical("asphalt", 3000, 0.35),
    "bbsg": Typical("asphalt", 7000, 0.35),
    "gb3": Typical("asphalt", 9000, 0.35),
    "eme2": Typical("asphalt", 14_000, 0.35),
    "cemented-base": Typical("cemented", 5000, 0.25),
    "cemented-subbase": Typical("cemented", 600, 0.25),
    "granular-base": Typical("granular", 275, 0.35),
    "firm-soil": Typical("soil", 62, 0.35),
    "soft-soil": Typical("soil", 34.5, 0.35),
    "very-soft-soil": Typical("soil", 21, 0.35),
}


def typical_keys(typical: str) -> Mapping[str, Any]:
    """The fields of a `Layer` that it gives."""
    one_of("typical", typical, TYPICAL)
    material, modulus, poisson = TYPICAL[typical]
    cov = _MODULUS_COVS.get(material, _MODULUS_COVS["asphalt"])
    return {"material": material, "modulus": rel.Lognormal(modulus, cov=cov), "poisson": poisson}


def typical_layer(name: str, typical: str, **fields: Any) -> Layer:
    """A layer of a typical material, whose modulus is lognormal with its usual COV.

    Parameters
    ----------
    name : str
        The layer's.
    typical : str
        The material, such as "granular-base". The manual lists them, with their sources.
    **fields
        Any fields of a `Layer`, in mm and MPa. They replace the material's own.

    Returns
    -------
    Layer

    Examples
    --------
    >>> import lrfd
    >>> base = lrfd.typical_layer("base", "granular-base", thickness=300)
    >>> base.material, float(base.modulus.mean)
    ('granular', 275.0)
    """
    return Layer(name, **{**typical_keys(typical), **fields})


def usual_cov(one: Input, material: str | None) -> float:
    """The scatter of an input on the roads that a guide's standard error was measured on.

    material: of its layer, if it is a layer's.
    """
    if one.role in ("error", "limit") or one.signed:
        return 0.0
    if one.role == "count":
        return _TRAFFIC_COV
    if one.role == "layer" and one.key.partition(".")[0] in ("modulus", "cbr", "k1"):
        return _MODULUS_COVS.get(material or "", _MODULUS_COVS["granular"])
    return _THICKNESS_COV if one.key == "thickness" else _OTHER_COV
