"""What a set of factors rests on: `calibrate` records it, and `check` says how a road differs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import reliability as rel
from lrfd.engine.modes import random_inputs, used_inputs, usual_mode
from lrfd.engine.placement import positions_of
from lrfd.engine.sections import SectionBatch
from lrfd.models.axles import SHEARS
from lrfd.models.criteria import distress_of
from lrfd.models.diagnostics import caution, note
from lrfd.models.factors import Factors
from lrfd.models.inputs import COEFFICIENTS, FACTORED, Floats, Mask, Uncertain, spread_of
from lrfd.models.study import (
    Study,
    aimed_method,
    correlations_of,
    distresses_of,
    inputs_of,
    traffic_of,
)
from lrfd.response.ground import BONDED

DIFFERS = "so they may not deliver their target"  # ends every warning of a difference
_SLACK = 0.01  # this far beyond a calibrated range is still within it
_SPREADS = (".cov", ".std")
_STIFFNESSES = (".modulus", *(f".{key}" for key in COEFFICIENTS))
# Factors that record no range of such an input were calibrated without it.
_UNSTATED = {"anisotropy": 1.0, **dict.fromkeys(SHEARS, 0.0)}
_BIASES = (".median", ".mean")
_UNITS = {"thickness": " mm", "modulus": " MPa", "shear_spring": " MPa/mm", "traffic": " ESALs"}


def with_basis(factors: Factors, batch: SectionBatch, traffic: Floats) -> Factors:
    """The factors, with a record of the sections that they were fitted to."""
    study, mode = batch.study, factors.mode
    criterion, values = study.modes[mode], _values(batch, mode, traffic)
    return replace(
        factors,
        ranges={name: (float(x.min()), float(x.max())) for name, x in values.items()},
        model=criterion.rule,
        layer=str(criterion.layer),
        response=criterion.response,
        positions=positions_of(study, criterion),
        pressure=criterion.tyre_pressure,
        distributions=_distributions(study, mode),
        correlations=_correlations(study, mode),
        method=aimed_method(study),
    )


def _values(batch: SectionBatch, mode: str, traffic: Floats) -> dict[str, Floats]:
    """All whose range is recorded."""
    study, nominal = batch.study, batch.nominal()
    inputs, criterion, random = inputs_of(study), study.modes[mode], random_inputs(study, mode)
    counted = distress_of(criterion).cumulative
    owners = (mode, traffic_of(study, criterion)[0]) if counted else (mode,)
    factored = used_inputs(study, mode) & {*inputs.with_role(*FACTORED)}
    values: dict[str, Any] = {k: np.minimum(v, BONDED) for k, v in nominal.items() if k in factored}
    for name, variable in batch.variables(bounded=False).items():
        if not (name in factored or inputs[name].owner in owners or name in random):
            continue
        mean, std = (variable.mean, spread_of(variable)) if name in random else (1.0, 0.0)
        if inputs[name].signed:
            values[f"{name}.std"] = std
            continue
        values[f"{name}.cov"] = std / mean
        if name in random:
            values[f"{name}.median"] = variable.median / nominal[name]
            values[f"{name}.mean"] = mean / nominal[name]
        if inputs[name].key == "error":
            values[name] = nominal[name]
    for name, one in inputs.items():
        if one.key in SHEARS and one.role == "load" and name not in values and study.central[name]:
            values[name] = study.central[name]
    if mode in distresses_of(study):  # its error is not in proportion to its limit
        own = usual_mode(study, mode)
        passes = own.loading.applications(own.rules.without_seasons().unchecked(nominal))
        values |= {"passes": passes.sum(axis=0), f"{mode}.limit": nominal[f"{mode}.limit"]}
    elif counted:
        values["traffic"] = traffic
    return {name: np.broadcast_to(value, len(batch)) for name, value in values.items()}


def _distributions(study: Study, mode: str) -> dict[str, str]:
    def family(variable: rel.Variable) -> str:
        if isinstance(variable, rel.Truncated):
            return f"truncated {family(variable.variable)}"
        known = type(variable).__name__ in rel.__all__
        return type(variable).__name__.lower() if known else "from SciPy"

    inputs = {name: study.inputs[name] for name in random_inputs(study, mode)}
    return {name: family(x.variable) for name, x in inputs.items() if isinstance(x, Uncertain)}


def _correlations(study: Study, mode: str) -> dict[str, float]:
    random, pairs = set(random_inputs(study, mode)), correlations_of(study).items()
    return {" & ".join(sorted(pair)): float(x) for pair, x in pairs if x and {*pair} <= random}


def study_differences(study: Study, sets: Sequence[Factors]) -> Iterator[str]:
    """Warnings for all of a study's sections alike."""
    for factors in sets:
        for difference in (*_other_criterion(study, factors), *_other_scatter(study, factors)):
            message = f"the {factors.mode} factors were calibrated {difference}, {DIFFERS}"
            yield caution("other-basis", message)
    for mode in study.modes:
        aims = [factors.target_beta for factors in sets if factors.mode == mode]
        levels = study.target.by_mode.get(mode, study.target).beta if study.target else ()
        wanted = max(levels, default=-np.inf)
        if not aims:
            message = f"{mode} is not checked, because there are no factors for it"
            yield note("unchecked-criterion", message)
        elif None not in aims and wanted > (aim := max(x or 0 for x in aims)) + 0.01:
            yield caution(
                "other-target",
                f"the study's target for {mode} is β = {wanted:.2f}, but the factors were "
                f"calibrated for {aim:.2f}, so a road that passes may miss it",
            )


def _other_criterion(study: Study, factors: Factors) -> Iterator[str]:
    criterion = study.modes[factors.mode]
    if factors.model not in (None, criterion.rule):
        yield f"for {factors.model}, but this study has {criterion.rule}"
    own = inputs_of(study).with_role("model", "variable")
    moduli, here = (
        {name for name in names if name.endswith(_STIFFNESSES) and name not in own}
        for names in (factors.ranges, study.inputs)
    )
    same_layers = not moduli or moduli == here
    if not same_layers or factors.layer not in (None, criterion.layer):
        yield "on other layers"
    if factors.response is None:  # older factors record no more of it
        return
    for key, value in (
        ("response", criterion.response),
        ("positions", positions_of(study, criterion)),
        ("pressure", criterion.tyre_pressure),
    ):
        if (recorded := getattr(factors, key)) != value:
            yield (
                f"with {key} {recorded or 'as on the axle'}, but here it is "
                f"{value or 'as on the axle'}"
            )


def _other_scatter(study: Study, factors: Factors) -> Iterator[str]:
    """A check needs nothing to be random, so only what is random here is compared."""
    families = _distributions(study, factors.mode)
    for name, family in families.items() if factors.distributions is not None else ():
        recorded = (factors.distributions or {}).get(name)
        if recorded and recorded != family:
            yield f"with {name} {recorded}, but here it is {family}"
        elif not recorded and not any(name + spread in factors.ranges for spread in _SPREADS):
            yield f"without a random {name}"
    if factors.correlations is not None:
        here = _correlations(study, factors.mode)
        for pair in {**factors.correlations, **here}:
            old, new = factors.correlations.get(pair, 0), here.get(pair, 0)
            if abs(old - new) > 0.05 and families.keys() >= {*pair.split(" & ")}:
                yield (
                    f"with a correlation of {old:g} between {pair.replace('&', 'and')}, but here "
                    f"it is {new:g}"
                )


def section_differences(
    batch: SectionBatch, resized: SectionBatch, factors: Factors, traffic: Floats
) -> Iterator[tuple[Mask, str, str]]:
    """Some sections that differ, a note for each of them, and a warning.

    resized: the same sections, at the thickness that the factors require.
    """
    values, ranges = _values(batch, factors.mode, traffic), dict(factors.ranges)
    errors = [name for name in values if name.endswith(".error")]
    unrecorded = factors.distributions is None
    for name in errors if unrecorded else ():
        ranges |= {name + bias: (1.0, 1.0) for bias in _BIASES}

    for name, one in inputs_of(batch.study).items() if factors.ranges else ():
        if one.key in _UNSTATED and one.role not in ("variable", "solved"):
            ranges.setdefault(name, (_UNSTATED[one.key],) * 2)
            values[name] = values.get(name, batch.central(name))

    def outside(name: str, value: Floats | None = None) -> Mask:
        """Less scatter is safe."""
        (low, high), value = ranges[name], values[name] if value is None else value
        below = not name.endswith(_SPREADS) and value < low - _SLACK * abs(low)
        return np.asarray(below | (value > high + _SLACK * abs(high)))

    for name in (name for name in ranges if name in values and not name.endswith(".mean")):
        (low, high), members = ranges[name], outside(name)
        span = " to ".join(dict.fromkeys([f"{low:.4g}", f"{high:.4g}"]))
        if name.endswith(".median"):
            # Another scatter about the same mean moves the median too, and is no bias.
            given = name.removesuffix(".median")
            members &= outside(f"{given}.mean") if f"{given}.mean" in ranges else True
            plain = given in errors and np.all(values[given] == 1)
            text = f"{given} has a median of {values[name][members.argmax()]:.3g}"
            text += "" if plain else " times its nominal value"
            was = "is taken to have been" if unrecorded else "was"
            remark = f"{given} has another bias"
            warning = f"{text}, which {was} {span} when the factors were calibrated"
        elif name in errors and np.allclose(ranges.get(f"{name}.median", 1), 1, atol=_SLACK):
            continue  # the nominal life has this error in it, and the factors hold no bias
        else:
            remark = f"{name} is outside the calibrated range"
            unit = _UNITS.get(name.rpartition(".")[2], "")
            warning = (
                f"{name} is outside the range that the factors were calibrated on, {span}{unit}"
            )
        if not members.any():
            continue
        message, unsafe = f"{warning}, {DIFFERS}", members
        if name in resized.sized:  # a thickness only has to be held against the required one
            unsafe = members & outside(name, resized.nominal()[name])
        if unsafe.any():
            yield members, remark, caution("outside-calibration", message, batch.labels[unsafe])
        else:
            yield members, remark, note("other-thickness", message, batch.labels[members])


def thinner_and_more_scattered(
    given: SectionBatch, resized: SectionBatch, factors: Factors
) -> Iterator[tuple[Mask, str, str]]:
    """As `section_differences`, at the required thickness, where a std is a greater COV."""
    before, after = given.covs(), resized.covs()
    for name in sorted(resized.sized & after.keys()):
        _, high = factors.ranges.get(f"{name}.cov", (0, np.inf))
        members = after[name] > np.maximum(before[name], high) * (1 + _SLACK)
        if members.any():
            remark = "the required thickness has more scatter than the calibrated range"
            message = (
                f"{name} keeps its std, which is a COV of up to "
                f"{after[name][members].max():.2g} at the required thickness. The factors "
                f"were calibrated up to {high:.2g}, {DIFFERS}"
            )
            yield members, remark, caution("outside-calibration", message, given.labels[members])
