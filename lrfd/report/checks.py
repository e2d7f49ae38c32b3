"""The checks of a section at a glance, what failing each means, and those that are not made."""

import math
from collections.abc import Iterator, Sequence

from scipy import special

from lrfd import display
from lrfd.analyses.columns import number
from lrfd.diagnostics.guide_rules import jobs
from lrfd.display import Units
from lrfd.engine.sections import SectionBatch
from lrfd.models.criteria import Criterion, published_failure
from lrfd.report.tables import Table, without_empty_columns
from lrfd.report.worked import Worked

_LONGEST = 100  # years, beyond which a life means nothing


def response_text(quantity: str, value: float, units: Units) -> str:
    """With its unit."""
    if math.isnan(value):
        return ""
    unit = display.shown_unit(quantity, units)[0]
    return f"{display.cell_text(quantity, {quantity: value}, units)} {unit}"


def checks_table(checks: Sequence[Worked], units: Units, caveat: str) -> Table:
    names = ("life", "traffic")
    headings = [
        *("check", "response", "computed", "allowable"),
        *(display.heading(name, units) for name in names),
        *("life (years)", "damage", "mode's β", "mode's reliability (%)"),
    ]
    rows = []
    for check in checks:
        quantity, counted, index = check.criterion.quantity, check.found.mode.has_life, check.index
        if check.found.unplaced[0]:
            rows.append([check.name, "this section has no such layer", *[""] * (len(headings) - 2)])
            continue
        row = (
            {"life": check.life, "traffic": check.traffic}
            if counted
            else dict.fromkeys(names, math.nan)
        )
        row |= {"damage": check.damage, "beta": index.beta[0] if index else math.nan}
        row |= {"reliability": special.ndtr(row["beta"]), "bound": bool(index and index.bound[0])}
        allowable = math.nan if check.harmless else check.allowable
        rows.append(
            [
                check.name,
                f"{check.criterion.response.replace('-', ' ')} in {check.layer}",
                *(response_text(quantity, x, units) for x in (check.response, allowable)),
                *(display.cell_text(name, row, units) for name in names),
                _years(check.years),
                *(
                    display.cell_text(name, row, units)
                    for name in ("damage", "beta", "reliability")
                ),
            ]
        )
    notes = [] if any(check.values for check in checks) else ["A damage above 1 fails."]
    if any(check.index for check in checks):
        notes = [
            "β is by FORM, and is what decides a check that has one. The rest is at the nominal "
            "inputs, with no allowance for their scatter."
        ]
    if any(check.parts.size > 1 for check in checks):
        notes.append(
            "The computed response is that of the season and axle that do the most damage. The "
            "allowable one gives a damage of 1, with all the others in proportion."
        )
    if any(check.found.mode.has_life for check in checks):
        notes.append("ESALs are passes of the study's standard axle.")
    return without_empty_columns("Checks", headings, rows, [" ".join([*notes, caveat]).strip()])


def _years(years: float) -> str:
    if math.isnan(years):
        return ""
    return f"> {_LONGEST}" if years > _LONGEST else number(years, 3)


def failure_meaning(criterion: Criterion) -> str:
    """The end of a sentence that starts "It fails when"."""
    if published := published_failure(criterion):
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
