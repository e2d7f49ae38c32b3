"""A criterion's calculation, step by step: its traffic, its equation, its damage and its β."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from lrfd import display
from lrfd.analyses.columns import number
from lrfd.display import Units
from lrfd.engine.damage import damage
from lrfd.engine.modes import wander_of
from lrfd.history.loading import class_names, converted_by, equivalents, is_standard, standard_axle
from lrfd.models.criteria import distress_of, model_of
from lrfd.models.life import equivalence_of
from lrfd.models.milling import milled_inputs
from lrfd.models.study import per_pass, per_truck_name, traffic_of
from lrfd.report.checks import response_text
from lrfd.report.distress import WorkedDistress, distress_steps
from lrfd.report.equations import Equation, place_text, plain
from lrfd.report.life_equation import life_equation
from lrfd.report.solved_road import layers_table, wheels_text
from lrfd.report.tables import LONGEST, Table, symbols_table, table
from lrfd.report.units import InputText
from lrfd.report.worked import Checked, Worked

_GROWN = {"compound": "((1 + r)^t - 1) / r", "linear": "t * (1 + (t - 1) * r / 2)"}
# By key, a traffic's multipliers, with their symbols.
_MULTIPLIERS = {
    "direction": ("D_d", "the design direction's share"),
    "lane": ("D_l", "the design lane's share"),
    "error": ("e_n", "the traffic's error"),
}


def steps(check: Checked, units: Units, text: InputText) -> Iterator[Equation]:
    if isinstance(check, WorkedDistress):
        yield _traffic(check)
        yield from distress_steps(check, units, text)
    elif isinstance(check, Worked):
        yield from _response_steps(check, units, text)
    if reliability := _reliability(check, units, text):
        yield reliability


def _response_steps(check: Worked, units: Units, text: InputText) -> Iterator[Equation]:
    study, criterion = check.section.study, check.criterion
    if check.found.unplaced[0]:
        yield Equation("Response", "", "This section has no layer for it to look at.")
        return
    yield Equation("Response", "", _response_note(check, units))
    yield from _as_solved(check, text)
    if check.harmless:
        yield Equation("Damage", "", "A response of this sign does no damage.")
    elif criterion.life_model:
        yield _traffic(check)
        yield life_equation(check)
    elif criterion.distress:
        distress = distress_of(criterion)
        how = "is the sum over all passes" if distress.cumulative else "is the worst pass's value"
        note = f"`accumulated` {how} of {plain(per_pass(study, check.name))}. "
        yield Equation(
            criterion.distress,
            f"D = {plain(distress.damage)}",
            f"{note}D is {number(check.damage)}.",
        )
    else:
        sides = (
            response_text(criterion.quantity, x, units) for x in (check.response, check.allowable)
        )
        note = "The worst season and axle count: D = {} / {} = ".format(*sides)
        yield Equation(
            "Limit", f"D = {criterion.quantity} / (error * limit)", f"{note}{number(check.damage)}."
        )
    if check.found.mode.has_life and not check.harmless:
        yield _miner(check, units, text)


def _worst_case(check: Worked, units: Units) -> str:
    """Such as " under axle class 3, in July"."""
    study, (season, case), loading = check.section.study, check.worst, check.found.mode.loading
    names = [] if converted_by(study, check.criterion) else class_names(study, check.criterion)
    axle = "the standard axle"
    if names:
        listed = next(x.axle_class for x in loading.members if x.case == case and x.share)
        axle = f"axle class {display.cell_text('axle', {'axle': names[listed]}, units)}"
    if len(places := loading.axles[case]) > 1:
        axle += f" (its axles {' and '.join(map(str, places))}, which are alike)"
    elif places != (1,) or (not names and len({*loading.axles}) > 1):
        axle += f" (its axle {places[0]})"
    return f" under {axle}" + (
        f", in the season {study.seasons[season].name!r}" if study.seasons else ""
    )


def _response_note(check: Worked, units: Units) -> str:
    place, quantity = check.found.place(), check.criterion.quantity
    x, y = (
        display.input_text("x", round(place[f"governing_{axis}"].item(), 1), units) for axis in "xy"
    )
    most = " They do the most damage." if check.parts.size > 1 else ""
    return (
        f"{place_text(check.section.study, check.criterion, units)} In {check.layer} it is "
        f"{response_text(quantity, check.response, units)}{_worst_case(check, units)}, at x = {x} "
        f"across the road and y = {y} along it.{most}"
    )


def _as_solved(check: Worked, text: InputText) -> Iterator[Equation]:
    """Unless it is just the section and the axle that the sheet draws."""
    study, criterion, nominal = check.section.study, check.criterion, check.section.nominal()
    factored = {k: x for k, x in (check.values or {}).items() if np.any(x != nominal[k])}
    drawn = is_standard(study, criterion) and not criterion.tyre_pressure
    milled = milled_inputs(study.layers)
    if drawn and not (factored or milled or study.seasons or study.stress_dependent):
        return
    note = f"That response is for these layers, under {wheels_text(check.wheels, text)}."
    if changes := [
        f"{name} from {text(name, nominal[name].item())} to {text(name, x.item())}"
        for name, x in factored.items()
    ]:
        note += f" The partial factors take {', and '.join(changes)}. Derived inputs follow."
    if (correction := check.found.place().get("mesh_correction")) is not None:
        note += (
            " A stress-dependent layer is in slices, whose moduli agree with their stress. The "
            f"mesh then changes their response by {correction.item():+.1%}."
        )
    values = {name: check.input(name) for name in study.central}
    yield Equation("As solved", "", note, [layers_table(study, values, check.wheels, text)])


def _traffic(check: Checked) -> Equation:
    study = check.section.study
    owner, traffic = traffic_of(study, check.criterion)
    assert traffic
    factors, terms, note = [], list[tuple[str, str, float]](), ""
    if traffic.counts_by_day:
        counted = "groups of a class" if traffic.axles else "trucks"
        first = math.nan if traffic.axles else check.input(f"{owner}.trucks_per_day")
        years, growth = (check.input(f"{owner}.{key}") for key in ("years", "growth"))
        factors += ["365 * A", f"({_GROWN[traffic.growth_law]})" if growth else "t"]
        terms += [
            ("A", f"the {counted} a day, in the first year", first),
            ("t", "the years", years),
        ]
        terms += [("r", "the yearly growth", growth)] if growth else []
        if (
            traffic.counted_trucks
            and (more := check.input(f"{owner}.trucks_per_day") / traffic.counted_trucks) != 1
        ):
            factors.append("k")
            terms.append(("k", "this road's trucks, over those that the classes count", more))
        if any(axle.total for axle in traffic.axles):
            note = "A class with a total has that in place of its count a day and its growth. "
    else:
        factors.append("n_0")
        given = math.nan if traffic.axles else check.input(f"{owner}.esals")
        terms.append(("n_0", "a class's total" if traffic.axles else "the ESALs as given", given))
    for key, (symbol, meaning) in _MULTIPLIERS.items():
        if (value := check.input(f"{owner}.{key}")) != 1:
            factors.append(symbol)
            terms.append((symbol, meaning, value))
    if name := per_truck_name(study, check.criterion):
        factors.append("F")
        rule, own = equivalence_of(model_of(check.criterion)), check.criterion.esals_per_truck
        by_mix = traffic.truck_mix and own is None and rule and rule.truck_mixes
        mix = f", by the guide's tables for {traffic.truck_mix}" if by_mix else ""
        terms.append(("F", f"the standard axles of one truck{mix}", check.input(name)))
    counted = "the standard axles of the design period"
    if rule := converted_by(study, check.criterion):
        factors.append("F")
        terms.append(("F", "the standard axles of one group", math.nan))
        note += f"{rule.rule} The classes are summed. "
    elif traffic.axles:
        counted = "the passes of the design period, summed over every axle of every class"
        factors.append("m")
        terms.append(("m", "the axles of one group", math.nan))
        apart = getattr(check.criterion.model, "axles_apart", False)
        response = "its own wheels alone" if apart else "all the group's wheels"
        note += f"Each axle of a group is one pass, with the response to {response}. "
    if (axles := sum(standard_axle(study).counts)) > 1 and "m" not in factors:
        counted = "the passes of single axles in the design period"
        factors.append("m")
        terms.append(("m", "the axles of the standard group, each of which is one pass", axles))
    overload, volume = check.input(f"{owner}.load_factor"), check.mode.loading.volume
    if overload != 1 and volume and volume.overload and not traffic.axles:
        factors.append(f"L^{volume.overload[0]:g}")
        terms.append(("L", "the load factor, which counts by the guide's power", overload))
    elif overload != 1:
        note += f"Each load is multiplied by {number(overload)}."
    terms.insert(0, ("n", counted, check.all_passes))
    return Equation("Traffic", f"n = {' * '.join(factors)}", note, [symbols_table(terms)])


def _miner(check: Worked, units: Units, text: InputText) -> Equation:
    error, wander = check.input(f"{check.name}.error"), wander_of(check.section.study, check.name)
    passes, life, part = check.passes[check.worst], check.worst_life, check.parts[check.worst]
    several = check.parts.size > 1
    terms = [
        ("n", f"the passes{_worst_case(check, units) if several else ''}", passes),
        ("N", "their life", life),
    ]
    terms += [("e", "the model's error, which multiplies the life", error)] if error != 1 else []
    note, ratio = "", "n / N" if error == 1 else "n / (e * N)"
    if (left := check.life_left) != 1:
        ratio = f"({ratio}) / u"
        terms.append(("u", f"the part of the life of {check.layer} that is left", left))
    if len(shares := check.found.mode.rules.shares) > 1:
        note = f"That season has {number(100 * shares[check.worst[0]])}% of the passes. "
    causes = ["wander"] if wander else []
    causes += ["the asphalt's ageing"] if check.mode.rules.ageing else []
    if causes:
        ratio = f"w * ({ratio})"
        meaning = f"the part of their damage that is left by {' and '.join(causes)}"
        terms.append(("w", meaning, part * error * life * left / passes))
    if wander:
        note += (
            "w is from the damage of one pass at each offset across the road, averaged under a "
            f"normal density with a standard deviation of {text('wander', wander)}. The worst "
            "place across the road counts. "
        )
    if check.mode.rules.ageing:
        note += "The response and the life are the new road's. w averages over its ages. "
    if not several:
        terms.append(("D", "Miner's damage", check.damage))
        return Equation("Damage", f"D = {ratio}", note, [symbols_table(terms)])
    terms += [
        ("D_i", "their damage", part),
        ("D", "the sum over all seasons and axles", check.damage),
    ]
    tables = [symbols_table(terms), *_by_season(check, units), *_by_axle(check, units)]
    return Equation("Damage", f"D_i = {ratio}", note, tables)


def _by_season(check: Worked, units: Units) -> Iterator[Table]:
    study, quantity, modulus = (
        check.section.study,
        check.criterion.quantity,
        f"{check.layer}.modulus",
    )
    if len(study.seasons) < 2:
        return
    standard = damage(check.section, check.name, check.values, standard_axle)
    shares, damages = np.array(check.found.mode.rules.shares), check.parts.sum(axis=1)
    lives = shares / standard.parts[..., 0].sum(axis=1)
    columns = {
        "share": shares,
        "modulus": check.by_season(modulus),
        quantity: standard.responses[..., 0].max(axis=1),
        "life": lives,
        "traffic": damages * lives,
        "damage": damages,
    }
    labels = {"share": "share of traffic", "modulus": f"modulus of {check.layer}"}
    note = (
        f"The {quantity} and the life are the standard axle's. The traffic is the standard axles "
        "that would do that season's damage, so the damage is the traffic over the life."
    )
    names = [season.name for season in study.seasons]
    yield _parts_table(
        f"{check.name}: damage by season", "season", names, columns, labels, units, note
    )


def _by_axle(check: Worked, units: Units) -> Iterator[Table]:
    study, quantity, loading = (
        check.section.study,
        check.criterion.quantity,
        check.found.mode.loading,
    )
    names = [
        display.cell_text("axle", {"axle": x}, units) for x in class_names(study, check.criterion)
    ]
    if len(names) < 2:
        return
    shares = np.zeros((len(names), len(loading.cases)))
    for axle_class, case, share in loading.members:
        shares[axle_class, case] = share
    passes, columns = shares @ check.passes.sum(axis=0), dict[str, np.ndarray]()
    if rule := converted_by(study, check.criterion):
        each = np.array(equivalents(study, check.criterion, rule))
        columns = {"groups": passes / each, "each": each, "traffic": passes}
        note = "Each class is counted in the guide's standard axles."
    else:
        responses = check.found.responses[check.worst[0], :, 0]
        columns = {"passes": passes, quantity: np.where(shares > 0, responses, np.nan)}
        columns[quantity] = np.fmax.reduce(columns[quantity], axis=1)
        season = f" in the season {study.seasons[check.worst[0]].name!r}" if study.seasons else ""
        note = (
            f"The passes are of all its axles, and the {quantity} is the largest of theirs{season}."
        )
    columns["damage"] = shares @ check.parts.sum(axis=0)
    labels = {"each": "standard axles of each"}
    yield _parts_table(f"{check.name}: damage by axle", "axle", names, columns, labels, units, note)


def _parts_table(
    title: str,
    key: str,
    names: list[str],
    columns: Mapping[str, np.ndarray],
    labels: Mapping[str, str],
    units: Units,
    note: str,
) -> Table:
    rows = [
        [name, *(display.cell_text(k, {k: float(x[i])}, units) for k, x in columns.items())]
        for i, name in enumerate(names)
    ]
    headings = [key, *(display.heading(name, units, labels.get(name)) for name in columns)]
    notes = [f"{note} The damage adds up to {number(columns['damage'].sum())}."]
    return table(title[:1].upper() + title[1:], headings, rows, notes, most=LONGEST)


def _reliability(check: Checked, units: Units, text: InputText) -> Equation | None:
    if (found := check.design_point()) is None:
        return None
    normals, there = found
    assert there.values
    assert check.index
    nominal = check.section.nominal()
    rows = [
        [name, text(name, nominal[name].item()), text(name, there.values[name].item()), f"{u:z.3f}"]
        for name, u in normals.items()
    ]
    beta = float(check.index.beta[0])
    note = (
        "FORM finds the most likely inputs at which the damage is 1, and each u is how many "
        f"standard normal deviates that takes. There {_at_failure(there, units)}, and the damage "
        f"is {there.damage:.2f}. So β = {beta:.3f}, and the reliability is Φ(β)."
    )
    if check.section.posterior or check.section.study.correlations:
        note += " The u are independent, so a correlated input also follows the others' u."
    listed = Table("", ("input", "nominal", "at failure", "u"), rows)
    return Equation("Reliability", f"β = {'−' if beta < 0 else ''}√(Σ u**2)", note, [listed])


def _at_failure(there: Checked, units: Units) -> str:
    if isinstance(there, WorkedDistress):
        return f"the distress with its error is {there.shown(there.found.value.item(), units)}"
    assert isinstance(there, Worked)
    quantity = there.criterion.quantity
    found = f"the {quantity} is {response_text(quantity, there.response, units)}"
    if there.mode.has_life:
        found += f"{_worst_case(there, units)}, whose life is {number(there.worst_life)}"
    return found
