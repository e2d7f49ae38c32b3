"""What a study leaves unsaid of its surveyed layers, settled once for all the stations."""

from dataclasses import replace
from typing import Any

import numpy as np

from lrfd.models.diagnostics import caution, note
from lrfd.models.pavement import ASPHALT_MODULUS, Layer, asphalt_layers, is_cracked
from lrfd.models.study import Study
from lrfd.models.survey import STAND_IN_COV, Survey
from lrfd.models.temperature import PAVEMENT, REFERENCE, ModulusTable
from lrfd.observations.survey.corrections import warm_layers

_SOFTEST_ASPHALT = 200.0  # MPa: a lower layer whose range goes below this is unbound
_COLDEST = 0.0  # °C: below it, the slope would make asphalt stiffer than any is
_TEMPERATURES = np.r_[PAVEMENT.low, np.arange(_COLDEST, PAVEMENT.high + 1, 2.5)]


def with_materials(study: Study, survey: Survey) -> Study:
    """By the ranges of `fit`, so that a station's modulus cannot change what is checked there."""
    layers, warnings = list(study.layers), list(study.warnings)
    surface = next(index for index, layer in enumerate(layers) if not layer.new)
    for index, layer in enumerate(layers):
        if layer.material or layer.name not in survey.fit or not index or layer.thickness is None:
            continue
        asphalt = asphalt_layers(layers, study.central.__getitem__)
        softest, stiffest = survey.fit[layer.name]
        if is_cracked(layer) or layer.milled is not None:  # it is bound, whatever its range
            softest = stiffest = np.inf
        if stiffest <= ASPHALT_MODULUS or (
            index > surface and layers[index - 1].name not in asphalt
        ):
            continue  # no station could make asphalt of it
        stiff = layer.name in asphalt or stiffest == np.inf
        lower_lift = index > surface and stiff and softest >= _SOFTEST_ASPHALT
        material: Any = "asphalt" if index == surface or lower_lift else "granular"
        layers[index] = replace(layer, material=material)
        message = (
            f"{layer.name} has no material, so by its range in fwd.fit it is taken as {material}"
        )
        if lower_lift:
            warnings.append(caution("guessed-material", f"{message}. If it is cemented, say so"))
        else:
            warnings.append(note("guessed-asphalt", message))
    return replace(study, layers=layers, warnings=warnings)


def unseasoned_asphalt(study: Study, survey: Survey) -> list[str]:
    """The fitted asphalt that has no way of its own to follow the seasons' temperatures."""
    if not study.seasons or any(season.temperature is None for season in study.seasons):
        return []
    own = {name for season in study.seasons for name in season.modulus_factors}
    own |= {layer.name for layer in study.layers if layer.curve}
    return [name for name in warm_layers(study, survey) if name not in own]


def with_curves(study: Study, survey: Survey, names: list[str]) -> list[Layer]:
    """The layers, of which these follow the temperature by the slope that corrected them."""
    shape = 10 ** (survey.slope * (np.maximum(_TEMPERATURES, _COLDEST) - REFERENCE))

    def curve(layer: Layer) -> ModulusTable:
        moduli = study.central[f"{layer.name}.modulus"] * shape
        return ModulusTable(_TEMPERATURES.tolist(), moduli.tolist(), cov=STAND_IN_COV)

    return [replace(x, modulus=curve(x)) if x.name in names else x for x in study.layers]
