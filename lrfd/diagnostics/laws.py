"""What a result must say about stress-dependent layers."""

from collections.abc import Iterator

import numpy as np

from lrfd.engine.sections import MOST_SECTIONS, SectionBatch
from lrfd.history.loading import all_traffic
from lrfd.models.diagnostics import caution, note
from lrfd.models.formulas import names_in
from lrfd.models.laws import IN_A_BASE
from lrfd.models.pavement import Layer
from lrfd.models.study import Study
from lrfd.response.correction.wheels import circles_of

_LEAST_SOIL, _LEAST_BASE, _MOST = 15.0, 50.0, 1200.0  # MPa, at their usual stresses
_SOFTENS = "A soil that softens with stress has it positive"
_SLOPE = "It is a modulus over a stress in the same unit, and is mostly in the hundreds"
# The coefficients of real materials, and the likely slip.
_POWERS = {
    "k2": (-0.8, 1.0, "It is the exponent of θ, which for a base is from 0.3 to 0.9"),
    "k3": (-8.0, 0.05, "In this law it is seldom positive: has it lost its minus sign?"),
}
_BILINEAR = {"k2": (0.0, np.inf, _SOFTENS), "k3": (5.0, 1e5, _SLOPE), "k4": (5.0, 1e5, _SLOPE)}


def of(batch: SectionBatch) -> Iterator[str]:
    study = batch.study
    for layer in study.layers:
        if layer.law:
            yield from _odd_coefficients(batch, layer)
            yield from _one_modulus(study, layer)
    if any(wide.force > one.force for one, wide in map(circles_of, all_traffic(study).cases)):
        yield note(
            "approximate-correction",
            "the mesh that corrects the stress-dependent layers has one circle, so under dual "
            "wheels its correction is approximate. The subgrade's strain errs on the safe "
            "side, by up to about 7%, and the asphalt's either way, by up to about 3%",
        )
    if batch.shares_meshes:
        table = (
            "among a survey's stations"
            if batch.posterior
            else f"with over {MOST_SECTIONS} sections"
        )
        yield note(
            "approximate-correction",
            f"{table}, like ones share the meshes that correct "
            "their stress-dependent layers. A strain may be up to 5% too low or too high, "
            "above all under thin asphalt. Run those that matter in a smaller "
            "table",
        )


def _odd_coefficients(batch: SectionBatch, layer: Layer) -> Iterator[str]:
    assert layer.law
    name, law, base = layer.name, layer.law, layer.usual_stresses == IN_A_BASE
    if batch.posterior and f"{name}.k1" in batch.posterior.stand_ins:
        return  # they were fitted, and the survey has its own flags
    moduli = batch.central(f"{name}.modulus")
    least = _LEAST_BASE if base else _LEAST_SOIL
    if len(odd := moduli[(moduli < least) | (moduli > _MOST) | (moduli <= layer.least_modulus)]):
        modulus = odd[0]
        hint = f"Its modulus is in {law.unit}, and its stress in {law.stress_unit or law.unit}"
        floored = "only its least_modulus, " if modulus <= layer.least_modulus else ""
        yield caution(
            "unusual-value",
            f"the law of {name} gives {floored}"
            f"{modulus:.4g} MPa at a usual stress, which is unlike a "
            f"{'base' if base else 'soil'}. "
            f"{'k1 has no unit, and is near 1000' if law.law == 'mepdg' else hint}",
        )
    for key in law.coefficients[1:]:
        values = batch.central(f"{name}.{key}")
        low, high, hint = (_BILINEAR if law.law == "bilinear" else _POWERS)[key]
        low = 0.0 if base and key == "k2" else low
        if len(odd := values[((values < low) | (values > high)) & (values != 0)]):
            yield caution("unusual-value", f"{name}.{key} is {odd[0]:g}, which is unusual. {hint}")
    rules = batch.study.rules
    for key in law.coefficients if law.unit != "MPa" else ():
        users = [x for x, rule in rules.items() if f"{name}.{key}" in names_in(rule)]
        if f"{name}.{key}" in rules or {*users} - {f"{name}.modulus"}:
            yield note(
                "law-unit",
                f"{name}.{key} is in its law's unit, {law.unit}, in a formula too, and not in MPa",
            )


def _one_modulus(study: Study, layer: Layer) -> Iterator[str]:
    modulus = f"{layer.name}.modulus"
    users = [name for name, rule in study.rules.items() if modulus in names_in(rule)]
    for name, criterion in study.modes.items():
        life = study.life_expression(name)
        own = {modulus, "E"} if criterion.layer == layer.name else {modulus}
        if life is not None and own & {*names_in(life)}:
            users.append(f"{name}.model")
    for user in users:
        confining, deviator = (1000 * stress for stress in layer.usual_stresses)
        yield note(
            "usual-stress",
            f"{user} needs one modulus for {layer.name}, and gets that of its law under "
            f"{confining:g} kPa all round and {deviator:g} kPa more from above",
        )
