"""The drawing of a section, coloured by material."""

from collections import Counter

from matplotlib.axes import Axes
from matplotlib.patches import Patch

import layered
from lrfd.display import Units
from lrfd.models.guide_modulus import GranularModulus, has_cbr
from lrfd.models.pavement import Layer
from lrfd.models.solved_layers import is_sublayered
from lrfd.models.study import Study
from lrfd.plots import curves

# They also differ in lightness, for a printer with no colour.
COLOURS = {
    "asphalt": "#a3a8ae",
    "concrete": "#dfe3e8",
    "cemented": "#b5d3ea",
    "granular": "#f3e2ad",
    "soil": "#d6b697",
    "not stated": "#f4f4f4",
}


def material_of(study: Study, layer: Layer) -> str:
    if layer.material or layer.name in study.asphalt:
        return layer.material or "asphalt"
    if layer.thickness is None or has_cbr(layer.modulus):
        return "soil"
    ruled = isinstance(layer.modulus, GranularModulus) or is_sublayered(layer)
    return "granular" if ruled else "not stated"


def draw_section(section: Study, units: Units, ax: Axes) -> None:
    layers, seen, names = curves.drawn_layers(section), Counter[str](), []
    counts = Counter(layer.name for layer in layers)
    for layer in layers:
        seen[layer.name] += 1
        names.append(f"{layer.name} {seen[layer.name]}" if counts[layer.name] > 1 else layer.name)
    materials = [material_of(section, layer) for layer in layers]
    structure, wheels = curves.nominal_structure(section), curves.nominal_wheels(section)
    colours = [COLOURS[material] for material in materials]
    layered.plots.section(structure, wheels, names=names, colours=colours, units=units, ax=ax)
    patches = [Patch(fc=COLOURS[x], ec="0.4", lw=0.5, label=x) for x in dict.fromkeys(materials)]
    ax.legend(
        handles=patches, title="material", loc="center left", bbox_to_anchor=(1, 0.4), frameon=False
    )
