"""What a study leaves unsaid of its surveyed layers, settled once for all the stations."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lrfd.models.diagnostics import caution, note
from lrfd.models.mix import Mix, at_its_centre
from lrfd.models.pavement import ASPHALT_MODULUS, Layer, asphalt_layers, is_cracked
from lrfd.models.study import Study
from lrfd.models.survey import STAND_IN_COV, DefaultSlope, Survey
from lrfd.models.temperature import PAVEMENT, REFERENCE, ModulusTable, relative_modulus

_SOFTEST_ASPHALT = 200.0  # MPa: a lower layer whose range goes below this is unbound
_COLDEST = 0.0  # °C: below it, the slope would make asphalt stiffer than any is
_TEMPERATURES = np.arange(PAVEMENT.low, PAVEMENT.high + 1, 2.5)


def with_materials(study: Study, survey: Survey) -> Study:
    """By the ranges of `fit`, so that a station's modulus cannot change what is checked there."""
    layers, warnings = list(study.layers), list(study.warnings)
    surface = next(index for index, layer in enumerate(layers) if not layer.new)
    for index, layer in enumerate(layers):
        unsaid = layer.name in survey.fit and not (layer.material or layer.law)
        if not unsaid or not index or layer.thickness is None:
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


def warm_layers(study: Study, survey: Survey) -> list[str]:
    """The fitted ones of asphalt. With no materials, that is the top one."""
    old = [layer for layer in study.layers if not layer.new]
    unsaid = [layer for layer in old[:1] if layer.material is None and not layer.law]
    asphalt = [x.name for x in old if x.material == "asphalt" or x.curve or x in unsaid]
    return [name for name in asphalt if name in survey.fit]


def corrected_by_slope(study: Study, survey: Survey) -> list[str]:
    """The asphalt with no curve that `fwd.temperature` corrects.

    Its seasons' factors stand for their warmth, so that of the survey's season is not undone too.
    """
    warm = warm_layers(study, survey) if survey.temperature is not None else []
    return [layer.name for layer in study.layers if layer.name in warm and not layer.curve]


def unseasoned_asphalt(study: Study, survey: Survey) -> list[str]:
    """The fitted asphalt that has no way of its own to follow the seasons' temperatures."""
    if not study.seasons or any(season.temperature is None for season in study.seasons):
        return []
    own = {name for season in study.seasons for name in season.modulus_factors}
    own |= {layer.name for layer in study.layers if layer.curve}
    return [name for name in warm_layers(study, survey) if name not in own]


class Seasoned(NamedTuple):
    """The unseasoned asphalt that is given a curve, and the new layer whose curve that is."""

    layers: list[str]
    lender: Layer | None  # None, for the slope of the survey

    @classmethod
    def of(cls, study: Study, survey: Survey) -> "Seasoned":
        layers = unseasoned_asphalt(study, survey) if survey.temperature is not None else []
        curved = [x for x in study.layers if x.new and x.curve]
        borrows = layers and curved and isinstance(survey.slope, DefaultSlope)
        return cls(layers, curved[-1] if borrows else None)

    def with_curves(self, study: Study, survey: Survey) -> list[Layer]:
        """The study's layers."""
        shape = 10 ** (survey.slope * (np.maximum(_TEMPERATURES, _COLDEST) - REFERENCE))
        if self.lender and (lent := self.lender.curve):
            shape = relative_modulus(
                at_its_centre(lent) if isinstance(lent, Mix) else lent, _TEMPERATURES
            )[0]

        def curve(layer: Layer) -> ModulusTable:
            moduli = study.central[f"{layer.name}.modulus"] * shape
            return ModulusTable(_TEMPERATURES.tolist(), moduli.tolist(), cov=STAND_IN_COV)

        return [replace(x, modulus=curve(x)) if x.name in self.layers else x for x in study.layers]
