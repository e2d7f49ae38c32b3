"""The checks of a section at a glance, what failing each means, and those that are not made."""

import math
from collections.abc import Iterator, Sequence

from scipy import special

from lrfd import display
from lrfd.analyses.columns import LONGEST_LIFE, number
from lrfd.diagnostics.guide_rules import jobs
from lrfd.display import Units
from lrfd.engine.sections import SectionBatch
from lrfd.models.study import Study
from lrfd.report.distress import WorkedDistress
from lrfd.report.tables import Table, without_empty_columns
from lrfd.report.words import stated_failure
from lrfd.report.worked import Checked, Worked

_SIDES = ("life", "traffic")


def response_text(quantity: str, value: float, units: Units) -> str:
    """With its unit."""
    if math.isnan(value):
        return ""
    unit = display.shown_unit(quantity, units)[0]
    return f"{display.cell_text(quantity, {quantity: value}, units)} {unit}"


def checks_table(checks: Sequence[Checked], units: Units, caveat: str) -> Table:
    headings = [
        *("check", "response", "computed", "allowable"),
        *(display.heading(name, units) for name in _SIDES),
        *("life (years)", "damage", "mode's β", "mode's reliability (%)"),
    ]
    rows = []
    for check in checks:
        if isinstance(check, Worked) and check.found.unplaced[0]:
            rows.append([check.name, "this section has no such layer", *[""] * (len(headings) - 2)])
            continue
        index = check.index
        row = {"damage": check.damage, "beta": index.beta[0] if index else math.nan}
        row |= {"reliability": special.ndtr(row["beta"]), "bound": bool(index and index.bound[0])}
        outcome = (display.cell_text(x, row, units) for x in ("damage", "beta", "reliability"))
        rows.append([check.name, *_computed(check, units), *outcome])
    notes = [] if any(check.values for check in checks) else ["A damage above 1 fails."]
    if any(check.index for check in checks):
        notes = [
            "β is by FORM, and is what decides a check that has one. The rest is at the nominal "
            "inputs, with no allowance for their scatter."
        ]
    if any(isinstance(check, Worked) and check.parts.size > 1 for check in checks):
        notes.append(
            "The computed response is that of the season and axle that do the most damage. The "
            "allowable one gives a damage of 1, with all the others in proportion."
        )
    if any(check.mode.has_life for check in checks):
        notes.append("ESALs are passes of the study's standard axle.")
    return without_empty_columns("Checks", headings, rows, [" ".join([*notes, caveat]).strip()])


def _computed(check: Checked, units: Units) -> list[str]:
    """The cells from its response to its life in years."""
    if isinstance(check, WorkedDistress):
        sides = (check.shown(x.item(), units) for x in (check.found.value, check.found.limit))
        return [
            str(check.criterion.distress).replace("-", " "),
            *sides,
            "",
            "",
            _years(check.years),
        ]
    assert isinstance(check, Worked)
    allowable = math.nan if check.harmless else check.allowable
    row = {name: getattr(check, name) if check.mode.has_life else math.nan for name in _SIDES}
    return [
        f"{check.criterion.response.replace('-', ' ')} in {check.layer}",
        *(response_text(check.criterion.quantity, x, units) for x in (check.response, allowable)),
        *(display.cell_text(name, row, units) for name in _SIDES),
        _years(check.years),
    ]


def _years(years: float) -> str:
    if math.isnan(years):
        return ""
    return f"> {LONGEST_LIFE:g}" if years > LONGEST_LIFE else number(years, 3)


def failure_meaning(study: Study, name: str, units: Units) -> str:
    """The end of a sentence that starts "It fails when"."""
    criterion = study.modes[name]
    if published := stated_failure(study, name, units):
        return f"{published}."
    if criterion.model is None and criterion.distress:
        return f"its {criterion.distress} passes the limit."
    if criterion.model is None:
        return f"the {criterion.quantity} at {criterion.place} passes its limit, in any season."
    if criterion.response.startswith(("tensile", "surface")):
        return (
            f"Miner's sum for cracks from {criterion.place} reaches 1. The extent of cracking at "
            "that point is not known here."
        )
    return (
        f"Miner's sum for the {criterion.response.replace('-', ' ')} at {criterion.place} reaches "
        "1. The depth of rut at that point is not known here."
    )


def not_made(section: SectionBatch) -> Iterator[tuple[str, str]]:
    """By guide, its checks that the study leaves out."""
    for guide, job in jobs(section):
        if hasattr(guide, "not_made"):
            yield guide.TITLE, "; ".join(guide.not_made(job))
