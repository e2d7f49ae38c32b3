"""How the resilient modulus of a base or a soil follows its stress.

The stresses are the principal ones of the loads and the ground's weight, with compression positive
and any tension taken as zero. θ is their sum, τ their octahedral shear, and σd the largest less
the least.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from layered import checks
from layered.checks import Floats, Value
from layered.errors import InputError

ATMOSPHERE = 0.101325  # MPa
COEFFICIENTS = {"mepdg": 3, "k-theta": 2, "bilinear": 4}  # how many each law has
LEAST_BULK = 1e-9  # MPa. It keeps a power of θ finite


@dataclass(frozen=True, init=False)
class StressLaw:
    """A modulus that depends on stress. Any coefficient may be an array, which makes a batch.

    Parameters
    ----------
    name : {"mepdg", "k-theta", "bilinear"}
        "mepdg" is k1 pa (θ / pa)^k2 (τ / pa + 1)^k3, with pa one atmosphere. "k-theta" is k1 θ^k2.
        "bilinear" is k1 + k3 (k2 - σd) up to σd = k2, and k1 - k4 (σd - k2) beyond.
    k1, k2, k3, k4 : array_like
        The coefficients, as fitted. Give only those that the law has.
    k0 : float, optional
        The ground's horizontal stress at rest, over its vertical one.
    least_modulus : float, optional
        A floor on the modulus, in MPa.
    unit : float, optional
        The size in MPa of the unit that k-theta or bilinear was fitted in: 0.00689476 for psi.
    stress_unit : float, optional
        That of k-theta's θ, if it is another.
    """

    name: Literal["mepdg", "k-theta", "bilinear"]
    k1: Value
    k2: Value
    k3: Value
    k4: Value
    k0: float
    least_modulus: float
    unit: float
    stress_unit: float

    def __init__(
        self,
        name: Literal["mepdg", "k-theta", "bilinear"],
        k1: ArrayLike,
        k2: ArrayLike,
        k3: ArrayLike | None = None,
        k4: ArrayLike | None = None,
        *,
        k0: float = 0.6,
        least_modulus: float = 10.0,
        unit: float = 1.0,
        stress_unit: float | None = None,
    ) -> None:
        if name not in COEFFICIENTS:
            raise InputError(f"the law is {name!r}, but must be one of {', '.join(COEFFICIENTS)}")
        given = {"k1": k1, "k2": k2, "k3": k3, "k4": k4}
        for index, (key, value) in enumerate(given.items()):
            if value is None and index < COEFFICIENTS[name]:
                raise InputError(f"{key} is missing: the {name} law needs it")
            if value is not None and index >= COEFFICIENTS[name]:
                raise InputError(f"{key} is given, but the {name} law has none")
            low, allowed = (-np.inf, "finite") if index else (0, "positive and finite")
            vars(self)[key] = checks.numbers(
                key, 0.0 if value is None else value, allowed, _between(low, np.inf)
            )
        if (name == "mepdg" and unit != 1) or (name != "k-theta" and stress_unit is not None):
            raise InputError(f"the {name} law takes no such unit")
        if name == "mepdg":
            unit = ATMOSPHERE
        sizes = {"least_modulus": least_modulus, "unit": unit}
        sizes["stress_unit"] = unit if stress_unit is None else stress_unit
        vars(self).update(
            {key: checks.single(key, checks.positive(key, x, "MPa")) for key, x in sizes.items()},
            name=name,
            k0=checks.single("k0", checks.numbers("k0", k0, "from 0 to 5", lambda x: 0 <= x <= 5)),
        )

    def modulus(self, stresses: ArrayLike) -> Floats:
        """Returns the modulus in MPa, which is at least `least_modulus`.

        Parameters
        ----------
        stresses : array_like
            (..., 3), the principal ones in MPa, with compression positive.
        """
        pressed = np.maximum(stresses, 0.0)
        least, middle, most = np.moveaxis(np.sort(pressed, axis=-1), -1, 0)
        if self.name == "bilinear":
            excess = (most - least) / self.unit - self.k2
            found = self.k1 - np.where(excess < 0, self.k3, self.k4) * excess
        else:
            bulk = (least + middle + most + LEAST_BULK) / self.stress_unit
            shear = np.sqrt((most - middle) ** 2 + (middle - least) ** 2 + (most - least) ** 2) / 3
            found = self.k1 * bulk**self.k2 * (shear / self.stress_unit + 1) ** self.k3
        return np.asarray(np.maximum(self.unit * found, self.least_modulus))


def _between(low: float, high: float) -> Any:
    return lambda x: low < x < high
