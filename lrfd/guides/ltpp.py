"""Mechanistic models of distress, fitted to roads of the Long-Term Pavement Performance program.

scripts/fit_ltpp.py gives the numbers in `FITS`, and docs/real-roads.md says how well they do.
"""

from typing import Any

from lrfd.guides import mepdg
from lrfd.models.distress_model import DistressModel, PrintedStep, printed_steps
from lrfd.models.field_fit import FieldFit
from lrfd.models.inputs import AIR_VOIDS, BINDER_VOLUME

NAME, TITLE = "ltpp", "LTPP"
PROPERTIES = {"air_voids": AIR_VOIDS, "binder_volume": BINDER_VOLUME}

FITS = {
    "rut-depth": FieldFit(
        bias=5.03,
        power=0.238,
        growth=0.0985,
        site=0.409,
        section=0.193,
        survey=0.107,
        drift=0.0351,
        persistence=4.25,
    ),
    "cracked-area": FieldFit(
        bias=0.00332,
        power=0.46,
        growth=3.13,
        site=3.07,
        section=1.47,
        survey=0.408,
        drift=0.0588,
        persistence=2.04,
    ),
    "roughness": FieldFit(
        bias=0.927,
        power=1.11,
        growth=0.0251,
        site=0.258,
        section=0.192,
        survey=0.0556,
        drift=0.0861,
        persistence=50.6,
    ),
}

# A permanent strain is in proportion to the elastic one, and hardens by MEPDG's power of the
# passes. Unlike MEPDG's own rut, this always deepens on a weaker road. Its factor only sets a size.
_RUT = "45 * strain * passes^0.48"
_CRACKED = "0.01 + 0.9998 * FC"  # a road whose asphalt is barely strained cracks for other reasons


def _model(distress: str, **fields: Any) -> DistressModel:
    return DistressModel(
        source=TITLE, positions="guide", _distress=distress, _fit=FITS[distress], **fields
    )


def rut_depth() -> DistressModel:
    return _model("rut-depth", formula=_RUT)


def roughness() -> DistressModel:
    """MEPDG's, from that rut alone: 63 in/mile, and 40 more for each inch."""
    return _model("roughness", formula=f"1 + 0.025 * {_RUT}", _response="compressive-strain")


def cracked_area(air_voids: float = 7.0, binder_volume: float = 11.0) -> DistressModel:
    own = mepdg.distress("cracked-area", 2008, air_voids=air_voids, binder_volume=binder_volume)
    formula = _CRACKED.replace("FC", str(own.formula))
    note = "MEPDG's FC, kept off its ends."
    steps = (printed_steps(own)[0], PrintedStep("Model", f"m = {_CRACKED}", note))
    return _model("cracked-area", formula=formula, life=own.life, _steps=steps)


MODELS = {"rut-depth": rut_depth, "cracked-area": cracked_area, "roughness": roughness}
