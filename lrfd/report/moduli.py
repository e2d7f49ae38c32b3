"""The equations that give the layers their moduli: a guide's rules, and the temperature."""

from collections.abc import Iterator

import numpy as np
import sympy

from lrfd.analyses.columns import number
from lrfd.diagnostics.distress import feels_temperature
from lrfd.engine.sections import SectionBatch
from lrfd.history.rules import Rules
from lrfd.models import mix
from lrfd.models.formulas import equations_text, evaluate
from lrfd.models.guide_modulus import GranularModulus, GuideModulus, guide_of
from lrfd.models.inputs import Derived
from lrfd.models.laws import EQUATIONS
from lrfd.models.pavement import Layer
from lrfd.models.solved_layers import (
    granular_courses,
    guide_of_soils,
    kind_of_support,
    soils_as_one,
)
from lrfd.models.study import Study, distresses_of, inputs_of, solved_layers_of
from lrfd.models.temperature import KELVIN, REFERENCE, MasterCurve, ModulusTable
from lrfd.report.equations import Equation
from lrfd.report.tables import Table, symbols_table
from lrfd.report.units import InputText

_SIEVES = {"4": "No. 4 sieve", "38": "3/8 in sieve", "34": "3/4 in sieve"}
_STRESSES = {
    "mepdg": "θ is the bulk stress, τ the octahedral shear stress, and pa is 101.325 kPa.",
    "k-theta": "θ is the bulk stress.",
    "bilinear": "σd is the deviator stress.",
}


def modulus_equations(section: SectionBatch, text: InputText) -> Iterator[Equation]:
    values = Rules.of(section.study).without_seasons().unchecked(section.nominal())
    values = {**section.study.central, **{k: np.ravel(x)[0] for k, x in values.items()}}
    yield from _by_guides(section.study, values)
    for name, given in section.study.as_given.items():
        if type(given) is Derived:
            note = f"In N, mm and MPa. It is {text(name, values[name])}."
            if name in Rules.of(section.study).following and section.study.seasons:
                note += " In a season, it follows that season's values of the inputs that it names."
            yield Equation("Derived input", f"{name} = {given.formula}", note)
    for layer in section.study.layers:
        yield from _by_temperature(layer, text)
        yield from _by_law(layer, text)
        yield from _by_mix(section.study, layer)
    yield from _temperatures(section.study)


def _temperatures(study: Study) -> Iterator[Equation]:
    rules, felt = Rules.of(study), any(map(feels_temperature, distresses_of(study).values()))
    depth = "A layer's modulus is that of a third of the way down it."
    depth += (
        " For a rut, each sublayer has the temperature and the modulus of its middle."
        if felt
        else ""
    )
    if (rules.warming or felt) and any(rules.temperatures.of_air):
        yield Equation(
            "Pavement temperature",
            "T = T_a * (1 + 1 / (z + 4)) - 34 / (z + 4) + 6",
            f"Witczak's (1972), in °F, from the air's. z is the depth in inches. {depth}",
        )
    if (rules.warming or felt) and any(x.temperature_profile for x in study.seasons):
        note = f"It lies on straight lines between the depths of each season's profile. {depth}"
        yield Equation("Pavement temperature", "", note)


def _by_mix(study: Study, layer: Layer) -> Iterator[Equation]:
    if not isinstance(own := layer.modulus, mix.Mix):
        return
    first = next(x for x in study.layers if isinstance(x.modulus, mix.Mix))
    a_binder, vts = mix.binder_constants(own)
    terms = [
        ("p_200", "the per cent passing the No. 200 sieve", own.passing_200),
        *(
            (f"r_{x}", f"the per cent retained on the {sieve}", getattr(own, f"retained_{x}"))
            for x, sieve in _SIEVES.items()
        ),
        ("V_a", "the air voids, in per cent", study.central[f"{layer.name}.air_voids"]),
        ("V_be", "the binder's volume, in per cent", study.central[f"{layer.name}.binder_volume"]),
        ("A", f"of {own.binder}", a_binder),
        ("VTS", f"of {own.binder}", vts),
    ]
    formula, note = "", f"As for {first.name}."
    if layer is first:
        floor, span, curve = mix.LOG_MODULUS
        formula = f"log10(E) = δ + α / {curve}; δ = {floor}; α = {span}; L = {mix.NEW_BINDER}"
        note = (
            "Witczak's (1999), in psi. L is the log log of the viscosity in cP at R in °R, and η "
            "is that viscosity in 10⁶ poise."
        )
        if "traffic.speed" in study.central:
            formula += "; f = v / (2 * (a + z * (E / E_s)^(1 / 3)))"
            note += (
                " v is the speed, a the standard tyre's radius, z the depth, and Es the "
                "subgrade's modulus."
            )
        else:
            note += f" f is {mix.USUAL_FREQUENCY:g} Hz."
    note += f" It is multiplied by {number(own.scale)}." if own.scale != 1 else ""
    note += " Its binder ages." if own.ageing else ""
    yield Equation(f"Modulus of {layer.name}", formula, note, [symbols_table(terms)])
    if layer is next((x for x in study.layers if getattr(x.modulus, "ageing", False)), None):
        mean_air = 1.8 * Rules.of(study).temperatures.mean_air + 32
        yield Equation(
            "Ageing",
            equations_text(mix.AGED_BINDER | mix.AT_DEPTH),
            "Lt is L at the surface after t months, and ηt its viscosity. η is that at z inches, "
            f"and η0 the new binder's. M is the year's mean air temperature, {mean_air:.1f} °F.",
        )


def _by_guides(study: Study, values: dict[str, float]) -> Iterator[Equation]:
    def equation(name: str, rule: GuideModulus | GranularModulus, key: str, found: str) -> Equation:
        guide = guide_of(rule)
        formula, note = guide.PRINTED_MODULI[key]
        return Equation(f"Modulus of {name}", formula, f"{guide.TITLE}. {note} {found}")

    def mpa(name: str) -> str:
        return f"{number(values[name])} MPa"

    solved = solved_layers_of(study)
    for layer in reversed(study.layers):
        rule, name = layer.modulus, layer.name
        if isinstance(rule, GuideModulus) and rule.cbr is not None:
            found = f"A CBR of {number(values[f'{name}.cbr'])} gives {mpa(f'{name}.modulus')}."
            if (
                f"{name}.modulus" in inputs_of(study).varying
                and f"{name}.cbr" not in inputs_of(study).varying
            ):
                found = f"This section has {mpa(f'{name}.modulus')}."
            yield equation(name, rule, "cbr", found)
        elif isinstance(rule, GuideModulus):
            moduli = ", ".join(mpa(x.input("modulus")) for x in solved if x.layer is layer)
            yield equation(name, rule, "sublayers", f"From the top, they have {moduli}.")
    if soils := soils_as_one(study.layers):
        rule, name = guide_of_soils(study.layers, soils), solved[-1].input("modulus")
        assert rule is not None
        stiffnesses = [sympy.Symbol(f"{x.name}.modulus") for x in soils]
        thicknesses = [sympy.Symbol(f"{x.name}.thickness") for x in soils[:-1]]
        guide = guide_of(rule)
        plain = evaluate(guide.effective_modulus(stiffnesses, thicknesses), values).item()
        found = (
            f"δ is {number(guide.HALF_SPACE_DEFLECTION / plain)} mm, which gives {number(plain)} "
            f"MPa. After any cap, it is {mpa(name)}."
        )
        yield equation("the soils together", rule, "effective", found)
    for course, support in granular_courses(study.layers):
        rule, kind = course[0].modulus, kind_of_support(support)
        assert isinstance(rule, GranularModulus)
        found = f"It has {mpa(f'{course[0].name}.modulus')}."
        if kind == "unbound":
            thickness = sum(values[f"{x.name}.thickness"] for x in course)
            below = next(x for x in solved if x.layer is support).input("modulus")
            found = (
                f"{number(thickness)} mm on {mpa(below)} has {mpa(f'{course[0].name}.modulus')}."
            )
        yield equation(" and ".join(x.name for x in course), rule, kind, found)


def _by_temperature(layer: Layer, text: InputText) -> Iterator[Equation]:
    name, curve = f"{layer.name}.modulus", layer.curve
    title = f"Modulus of {layer.name}"
    scaled = f"A section's own modulus, which is at {text.temperature(REFERENCE)}, scales it."
    if isinstance(curve, ModulusTable):
        row = ["modulus", *(text(name, x) for x in curve.moduli)]
        listed = Table("", ["temperature", *map(text.temperature, curve.temperatures)], [row])
        yield Equation(title, "", f"It lies on straight lines between these. {scaled}", [listed])
    if isinstance(curve, MasterCurve):
        formula = (
            "log10(E) = log10(E_min)"
            " + (log10(E_max) - log10(E_min)) / (1 + exp(β + γ * log10(f_r)))"
            "; log10(f_r) = log10(f) + ΔE_a / 19.14714 * (1 / T - 1 / T_r)"
        )
        listed = symbols_table(
            [
                ("β", "the curve's shape", curve.beta),
                ("γ", "the curve's slope", curve.gamma),
                ("f", "the frequency of the loading, in Hz", curve.frequency),
                ("ΔE_a", "the activation energy, in J/mol", curve.activation_energy),
                (
                    "T_r",
                    "the reference temperature, in kelvin, as is T",
                    curve.reference_temperature + KELVIN,
                ),
            ]
        )
        ends = [
            ("E_max", "the greatest modulus", text(name, curve.max_modulus)),
            ("E_min", "the least modulus", text(name, curve.min_modulus)),
        ]
        listed = listed._replace(rows=[*ends, *listed.rows])
        yield Equation(title, formula, f"A master curve, by AASHTO R 84. {scaled}", [listed])


def _by_law(layer: Layer, text: InputText) -> Iterator[Equation]:
    if not (law := layer.law):
        return
    unit = "" if law.law == "mepdg" else f"In {law.unit}"
    unit += f", with θ in {law.stress_unit}" if law.stress_unit else ""
    confining, deviator = (text("pressure", x) for x in layer.usual_stresses)
    note = (
        f"{unit and f'{unit}. '}It is at least {text('modulus', layer.least_modulus)}, with "
        f"K0 = {layer.k0:g}. Its usual stress is {confining} all round, and {deviator} more from "
        f"above. {_STRESSES[law.law]}"
    )
    yield Equation(f"Modulus of {layer.name}", f"E = {EQUATIONS[law.law]}", note)
