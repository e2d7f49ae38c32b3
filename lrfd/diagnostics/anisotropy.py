"""What a result must say about cross-anisotropic layers."""

from collections.abc import Iterator

import numpy as np
from scipy import special

import reliability as rel
from lrfd.engine.sections import SectionBatch
from lrfd.models.diagnostics import caution, note
from lrfd.models.inputs import NOTABLE_MASS, Derived
from lrfd.models.pavement import Layer
from lrfd.models.study import inputs_of
from lrfd.response.ground import Ground, anisotropic_layers

_SAME = 0.02  # a shear modulus is given to about this


def of(batch: SectionBatch) -> Iterator[str]:
    for layer in anisotropic_layers(batch.study):
        yield from _inverted(batch, layer)
        yield from _unstable_tail(batch, layer)
        if layer.shear_modulus is not None:
            yield from _shear_modulus(batch, layer)


def _inverted(batch: SectionBatch, layer: Layer) -> Iterator[str]:
    """Only a soil, such as an overconsolidated clay, is stiffer sideways."""
    values = batch.central(f"{layer.name}.anisotropy")
    if np.any(odd := values < 1):
        sections = () if odd.all() else batch.labels[odd]
        message = (
            f"{layer.name}.anisotropy is {values.min():g}, so the layer is stiffer sideways. It is "
            "the vertical modulus over the horizontal one, which is usually about 2"
        )
        if layer.material == "soil":
            yield note("inverted-anisotropy", message, sections)
        else:
            yield caution("unusual-value", message, sections)


def _shear_modulus(batch: SectionBatch, layer: Layer) -> Iterator[str]:
    modulus, poisson, shear = (f"{layer.name}.{x}" for x in ("modulus", "poisson", "shear_modulus"))
    twice = batch.central(modulus) / (1 + batch.central(poisson))
    if np.any(np.abs(batch.central(shear) / twice - 1) < _SAME):
        yield caution(
            "unusual-value",
            f"{shear} is E / (1 + ν), the f of Austroads and CIRCLY, which is twice the shear "
            "modulus. Leave it out to have half of that",
        )
    inputs = inputs_of(batch.study)
    if modulus in inputs.varying and not isinstance(inputs[shear].given, Derived):
        yield note(
            "own-shear-modulus",
            f"{shear} does not follow {modulus} as that varies. To keep them in proportion, "
            f'give it a formula such as "0.3 * {modulus}"',
        )


def _unstable_tail(batch: SectionBatch, layer: Layer) -> Iterator[str]:
    """Each random input is tried alone, at the end of its notable range."""
    ground = Ground.of(batch.study)
    index = ground.axis(f"{layer.name}.poisson") // len(ground.properties)
    far, column = -special.ndtri(NOTABLE_MASS), ground.properties.index("anisotropy")
    central = {name: batch.central(name) for name in batch.study.central if ground.cell(name)}
    variables = batch.variables()
    for key, way in (("anisotropy", -1), ("poisson", 1), ("poisson_horizontal", 1)):
        name = f"{layer.name}.{key}"
        if isinstance(variable := variables.get(name), rel.Variable):
            roads = ground.plain(central | {name: variable.from_standard(way * far)}, (len(batch),))
            if np.any(roads[:, index, column] < ground.least_anisotropy(roads)[0][:, index]):
                yield note(
                    "truncated",
                    f"over {NOTABLE_MASS:.1%} of {name} would leave the material unstable. There "
                    "its anisotropy is raised until it is stable",
                )
