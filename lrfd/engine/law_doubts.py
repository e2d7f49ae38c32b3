"""What a result must say about stress-dependent layers."""

from collections.abc import Iterator

import numpy as np

from lrfd.engine.correction.anchors import MOST_SECTIONS
from lrfd.engine.correction.wheels import circles_of
from lrfd.engine.loading import all_traffic
from lrfd.engine.population import Population
from lrfd.models.formulas import names_in
from lrfd.models.pavement import Layer
from lrfd.models.study import Study

_UNBOUND = 15.0, 1200.0  # MPa: the moduli of real bases and soils, at their usual stresses
# The exponents of real materials, and the likely slip.
_USUAL = {
    "k2": (-0.8, 1.0, "Is it the exponent of θ?"),
    "k3": (-8.0, 0.5, "In this law it is seldom positive: has it lost its minus sign?"),
}


def of(population: Population) -> Iterator[str]:
    study = population.study
    for layer in study.layers:
        if layer.law:
            yield from _odd_coefficients(population, layer)
            yield from _one_modulus(study, layer)
    if any(wide.force > one.force for one, wide in map(circles_of, all_traffic(study).cases)):
        yield (
            "the mesh that corrects the stress-dependent layers has one circle, so under dual "
            "wheels its correction is approximate. The subgrade's strain errs on the safe side, by "
            "up to about 6%, and the asphalt's either way, by about 2%"
        )
    if population.table_size > MOST_SECTIONS:
        yield (
            f"with over {MOST_SECTIONS} sections, like ones share the meshes that correct their "
            "stress-dependent layers. A strain may be about 3% too low or too high, and more under "
            "asphalt of 60 mm or less. Run those that matter in a smaller table"
        )


def _odd_coefficients(population: Population, layer: Layer) -> Iterator[str]:
    assert layer.law
    name, law = layer.name, layer.law
    moduli = population.central(f"{name}.modulus")
    floored = moduli <= layer.least_modulus
    for modulus in moduli[(moduli < _UNBOUND[0]) | (moduli > _UNBOUND[1]) | floored][:1]:
        hint = "k1 has no unit, and is near 1000" if law.law == "mepdg" else f"It is in {law.unit}"
        yield (
            f"the law of {name} gives {'only its least_modulus, ' * bool(floored.any())}"
            f"{modulus:.4g} MPa at a usual stress, which is unlike a base or a soil. "
            f"Check its coefficients and its unit. {hint}"
        )
    for key in law.coefficients[1:]:
        values = population.central(f"{name}.{key}")
        low, high, hint = _USUAL.get(key, (0.0, 0.0, ""))
        if law.law == "bilinear":
            low, high, hint = 0.0, np.inf, "A soil that softens with stress has it positive"
        for value in values[(values < low) | (values > high)][:1]:
            yield f"{name}.{key} is {value:g}, which is unusual. {hint}"


def _one_modulus(study: Study, layer: Layer) -> Iterator[str]:
    modulus = f"{layer.name}.modulus"
    users = [name for name, rule in study.rules.items() if modulus in names_in(rule)]
    for name, criterion in study.modes.items():
        life = study.life_expression(name)
        if life is not None and {modulus, "E" * (criterion.layer == layer.name)} & {
            *names_in(life)
        }:
            users.append(f"{name}.model")
    for user in users:
        confining, deviator = (1000 * stress for stress in layer.usual_stresses)
        yield (
            f"{user} needs one modulus for {layer.name}, and gets that of its law under "
            f"{confining:g} kPa all round and {deviator:g} kPa more from above"
        )
