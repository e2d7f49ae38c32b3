"""An input's value as text, in the unit that its user wrote it in."""

import math
from dataclasses import dataclass

from lrfd.analyses.columns import number
from lrfd.display import Units, input_text
from lrfd.errors import InputError
from lrfd.io.units import THICKNESS, kind_of
from lrfd.models.inputs import ABSENT, PERCENTAGES, split
from lrfd.models.study import Study, as_written, inputs_of


@dataclass(frozen=True)
class InputText:
    """A sheet that is asked for in other units than its study's has all its inputs in those."""

    study: Study
    units: Units

    def __call__(self, name: str, value: float, like: str | None = None) -> str:
        """like: an input whose unit it takes, if it is none itself."""
        study, key = self.study, split(name)[1]
        kind = kind_of(name, study.response_of(name))
        unit = as_written(study).units.get(like or name) if self.units == study.units else None
        own = name in inputs_of(study) and inputs_of(study)[name].role == "variable"
        if key == "growth" or (key in PERCENTAGES and not own):
            return f"{_digits(100 * value if key == 'growth' else value)}%"
        if (
            unit
            and not (kind is THICKNESS and value < 10 * ABSENT)
            and value not in kind.words.values()
        ):
            try:
                return f"{_digits(value / kind.scale(unit))}{'' if unit == '%' else ' '}{unit}"
            except InputError:  # a study that was changed in Python may have reused the name
                pass
        return input_text(name, value, self.units, study.response_of(name))

    def temperature(self, celsius: float, *, difference: bool = False) -> str:
        if self.units == "us":
            return f"{1.8 * celsius + (0 if difference else 32):z.1f} °F"
        return f"{celsius:z.1f} °C"


def _digits(value: float) -> str:
    """All that a user wrote, but no more than the usual four of a number that was worked out."""
    return number(value, 6 if math.isclose(float(f"{value:.6g}"), value, rel_tol=1e-9) else 4)
