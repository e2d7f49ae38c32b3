"""How a road's stress-dependent layers are cut into slices.

Their number never depends on a thickness, so that a response is smooth in it.
"""

from typing import Any, NamedTuple

import numpy as np

from layered.checks import Floats
from layered.structure import Structure
from layered.transforms.hankel import Integers

_SHARES = np.diff(np.linspace(0, 1, 7) ** 1.25)  # of a layer. Stress changes fastest at its top
_OF_HALF_SPACE = 60.0 * 2.2 ** np.arange(7)  # mm. The rest of it is one more slice
LINEAR, POWER, BILINEAR = range(3)


class Slicing(NamedTuple):
    """By slice, from the surface down. A linear layer is one slice, and so is a rigid base."""

    layer: Integers
    share: Floats  # of its layer's thickness
    fixed: Floats  # mm, in a half-space
    kind: Integers  # of its law
    # (slice, (k0, least modulus, unit, stress unit, the weight of a unit of its volume))
    constants: Floats

    @classmethod
    def of(cls, structure: Structure) -> "Slicing":
        rows: list[tuple[Any, ...]] = []
        for index, layer in enumerate(structure.layers):
            if (law := layer.law) is None:
                rows.append((index, 1.0, 0.0, LINEAR, (0, 0, 0, 0, layer.unit_weight)))
                continue
            kind = BILINEAR if law.name == "bilinear" else POWER
            constants = law.k0, law.least_modulus, law.unit, law.stress_unit, layer.unit_weight
            if layer.thickness is None:
                rows += [(index, 0.0, x, kind, constants) for x in (*_OF_HALF_SPACE, 0.0)]
            else:
                rows += [(index, x, 0.0, kind, constants) for x in _SHARES]
        if structure.rigid_base:
            rows.append((len(structure.layers), 0.0, 0.0, LINEAR, (0,) * 5))
        return cls(*(np.array(column) for column in zip(*rows, strict=True)))

    def first(self, layer: int) -> int:
        return int(np.searchsorted(self.layer, layer))

    def last(self, layer: int) -> int:
        return self.first(layer + 1) - 1
