"""What a survey is to find, in the coordinates that its search and its sampler use.

A coordinate is the logarithm of a modulus or a thickness, or else a stress law's exponent. The
modulus of a layer with a law is that at its usual stresses, so its range means the same whatever
the exponent is. The logarithm of its k1 is then linear in the coordinates.
"""

from dataclasses import dataclass

import numpy as np

from lrfd.models.inputs import Floats, Mask, split
from lrfd.models.posterior import is_exponent
from lrfd.models.study import Study
from lrfd.models.survey import Bounds, Survey, fitted_inputs, log_modulus_for_unit_k1


@dataclass(frozen=True, eq=False)
class Unknowns:
    names: tuple[str, ...]  # as the survey has them
    inputs: tuple[str, ...]  # of the study, which they set
    box: Floats  # (2, unknown): the least and the greatest coordinates
    # The inputs' own coordinates are points @ matrix + offset.
    matrix: Floats
    offset: Floats

    @classmethod
    def of(cls, study: Study, survey: Survey) -> "Unknowns":
        names, layers = list(survey.unknowns), {layer.name: layer for layer in study.layers}
        box = [x if is_exponent(name) else np.log(x) for name, x in survey.unknowns.items()]
        matrix, offset = np.eye(len(names)), np.zeros(len(names))
        for column, name in enumerate(survey.fit):
            if (layer := layers[name]).law:
                key = survey.fit_law.get(name)
                offset[column] = -log_modulus_for_unit_k1(layer, **({key: 0.0} if key else {}))
                if key:
                    rise = log_modulus_for_unit_k1(layer, **{key: 1.0}) + offset[column]
                    matrix[names.index(f"{name}.{key}"), column] = -rise
        inputs = fitted_inputs(survey, study.layers)
        return cls(tuple(names), tuple(inputs), np.array(box).T, matrix, offset)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def exponents(self) -> Mask:
        return np.array([is_exponent(name) for name in self.names])

    def values(self, points: Floats) -> Floats:
        """(..., unknown), in MPa and mm."""
        return np.where(self.exponents, points, np.exp(points))

    def of_inputs(self, points: Floats) -> dict[str, Floats]:
        """By input, from points of (row, unknown)."""
        values = self.values(points @ self.matrix + self.offset)
        return dict(zip(self.inputs, values.T, strict=True))

    def slopes(self, points: Floats, by_inputs: Floats) -> Floats:
        """(row, sensor, unknown): by the coordinates, from those by the inputs."""
        rates = np.where(self.exponents, 1.0, np.exp(points @ self.matrix + self.offset))
        return np.asarray((by_inputs * rates[:, None]) @ self.matrix.T)

    def with_one_more(self, name: str, ends: Bounds) -> "Unknowns":
        """A modulus or a thickness."""
        assert split(name)[1] in ("modulus", "thickness")
        matrix = np.eye(len(self) + 1)
        matrix[:-1, :-1] = self.matrix
        box = np.column_stack([self.box, np.log(ends)])
        return Unknowns(
            (*self.names, name), (*self.inputs, name), box, matrix, np.r_[self.offset, 0]
        )
