"""Life, traffic and Miner's damage at fixed values of the inputs, as a designer computes them."""

from typing import NamedTuple

import numpy as np

from lrfd.engine import limit_states
from lrfd.engine.mechanics import Mechanics, Values, split
from lrfd.engine.population import Mask
from lrfd.errors import InputError
from lrfd.models.inputs import Floats
from lrfd.models.settings import MODES
from lrfd.models.study import Study


class Damage(NamedTuple):
    """Arrays of (season, case, section), for one unit of traffic."""

    strain: Floats
    parts: Floats  # tiny but positive in compression: see `limit_states.damaging`

    @property
    def total(self) -> Floats:
        return np.asarray(self.parts.sum(axis=(0, 1)))

    @property
    def harmless(self) -> Mask:
        """Where no axle strains the layer the damaging way, in any season."""
        return np.asarray((self.strain <= 0).all(axis=(0, 1)))


def damage(study: Study, mode: str, values: Values, mechanics: Mechanics | None = None) -> Damage:
    mechanics = mechanics or limit_states.mechanics_of(study)
    structural = {k: v for k, v in values.items() if split(k)[0] in mechanics.layers}
    strain = mechanics.strains(structural)[0][MODES.index(mode)]
    if np.isnan(strain).any():
        raise InputError("a layer's modulus or thickness is too large to solve: check its unit")
    modulus = mechanics.seasonal_factor(mode) * values[f"{study.modes[mode].layer}.modulus"]
    model = limit_states.model_of(study, mode)
    life = limit_states.life_function(model)(limit_states.damaging(strain)[0], modulus)
    wrong = ~(life > 0)
    if wrong.any():
        raise InputError(
            f"{mode}.model gives a life of {life[wrong][0]:g} at a strain of "
            f"{strain[wrong][0]:.3g}, but a life must be positive"
        )
    return Damage(strain, mechanics.weights / (life * values[f"{mode}.error"]))


def life_and_traffic(study: Study, mode: str, values: Values) -> tuple[Floats, Floats, Damage]:
    """N and n in standard axles, such that n / N is Miner's damage (Thongram's Eqs. 5 to 8)."""
    standard = actual = damage(study, mode, values)
    if study.traffic and study.traffic.axles:
        under_standard = limit_states.mechanics_of(study).under(study.axle.loads())
        standard = damage(study, mode, values, under_standard)
    return 1 / standard.total, limit_states.volume(values) * actual.total / standard.total, actual
