"""What a survey leaves known of each station's inputs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import reliability as rel
from lrfd.models.inputs import COEFFICIENTS, Floats, split
from reliability.variables.updated import LogUniform, Updated


def is_exponent(name: str) -> bool:
    """Of a stress law."""
    return split(name)[1] in COEFFICIENTS[1:]


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each input has a normal score under its prior. Given a basin, the scores are jointly normal.

    names: the unknowns, and then the surveyed layers' other random inputs.
    bounds: (station, unknown, 2), of their priors, a little widened, and corrected. An exponent's
        is uniform, and any other is uniform in its logarithm.
    shifts, spreads: (station, name): the scores' means and standard deviations.
    correlation: (station, name, name), of the scores.
    positions: (station,), along the road in mm, or None.
    lanes: (station,), their labels.
    stand_ins: by unknown, the central value that the study's layer has in place of its own.
    """

    names: tuple[str, ...]
    bounds: Floats
    shifts: Floats
    spreads: Floats
    correlation: Floats
    positions: Floats | None
    segment_length: float | None
    lanes: NDArray[np.object_]
    stand_ins: Mapping[str, float]

    def take(self, members: Any) -> "Posterior":
        arrays = ("bounds", "shifts", "spreads", "correlation", "positions", "lanes")
        given: dict[str, Any] = {key: getattr(self, key) for key in arrays}
        return replace(self, **{k: x[members] for k, x in given.items() if x is not None})

    def without(self, names: Collection[str]) -> "Posterior":
        """What is known of the other inputs."""
        kept = np.flatnonzero([name not in names for name in self.names])
        return replace(
            self,
            names=tuple(self.names[index] for index in kept),
            bounds=self.bounds[:, kept[kept < self.bounds.shape[1]]],
            shifts=self.shifts[:, kept],
            spreads=self.spreads[:, kept],
            correlation=self.correlation[:, kept[:, None], kept],
            stand_ins={name: x for name, x in self.stand_ins.items() if name not in names},
        )

    def variables(self, priors: Mapping[str, Any]) -> dict[str, rel.Variable]:
        """priors: by name, the study's own variables."""
        found: dict[str, rel.Variable] = {}
        for index, name in enumerate(self.names):
            prior = priors.get(name)
            if index < self.bounds.shape[-2]:
                low, high = np.moveaxis(self.bounds[..., index, :], -1, 0)
                prior = (rel.Uniform if is_exponent(name) else LogUniform)(lower=low, upper=high)
            assert prior is not None
            found[name] = Updated(prior, self.shifts[..., index], self.spreads[..., index])
        return found
