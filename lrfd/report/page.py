"""The calculation sheet's parts, joined by its template."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

from lrfd.analyses.result import Result, cautions_first
from lrfd.display import Units
from lrfd.errors import AnalysisError, InputError, one_of
from lrfd.models.project import Project
from lrfd.models.study import solved_layers_of
from lrfd.plots import curves
from lrfd.report.calculation import steps
from lrfd.report.chapter import Chapter
from lrfd.report.chapters import chapter_for
from lrfd.report.checks import checks_table, failure_meaning, not_made
from lrfd.report.distress import WorkedDistress
from lrfd.report.equations import MECHANICS, WITH_LAWS, Equation
from lrfd.report.figures import Picture, picture
from lrfd.report.inputs import input_tables
from lrfd.report.moduli import modulus_equations
from lrfd.report.notebook import templates
from lrfd.report.section import draw_section
from lrfd.report.tables import IN_THE_BODY, Table, failure_table
from lrfd.report.typeset import symbol, typeset
from lrfd.report.verdict import final_verdict, without_users_columns
from lrfd.report.words import Row
from lrfd.report.worked import Checked

_NETWORK = 20  # sections, from which a histogram says more than the table
_STATION = (
    "A segment passes by the mean reliability of its stations, so its weakest may be below that."
)


class _Featured(NamedTuple):
    """What the sheet works out for its one section."""

    checks: Sequence[Table] = ()
    not_made: Sequence[tuple[str, str]] = ()
    calculations: Sequence[tuple[str, Sequence[Equation]]] = ()  # each under its heading


class _Appendix:
    """It takes each long table that the template offers it."""

    def __init__(self) -> None:
        self.tables: list[Table] = []

    def take(self, table: Table) -> str:
        """The table's number here, or nothing if it is to stay where it is."""
        if table.stays or len(table.rows) <= IN_THE_BODY:
            return ""
        label = f"A{len(self.tables) + 1}"
        self.tables.append(table._replace(title=f"{label}. {table.title}"))
        return label


def render_report(result: Result, units: Units | None = None) -> str:
    """Returns a result's page of HTML, which needs no other file and no network.

    units: "si" or "us". By default the study's.
    """
    if not isinstance(result, Result):
        raise InputError(f"result is {result!r:.60}, but must be the result of an analysis")
    one_of("units", units := units or result.study.units, ("si", "us"))
    environment = templates()
    environment.filters |= {"typeset": typeset, "symbol": symbol}
    result = without_users_columns(result)
    chapter = chapter_for(result, units)
    verdict = final_verdict(chapter.verdict(), result, chapter.words)
    criteria = chapter.study.modes if chapter.uses_traffic else {}
    first, *others = chapter.tables()
    return environment.get_template("report.html").render(
        kind=chapter.title,
        title=result.study.title,
        project=result.study.project or Project(),
        verdict=verdict,
        meanings={name: failure_meaning(chapter.study, name, units) for name in criteria},
        section=_drawing(chapter, verdict.featured),
        featured=_featured(chapter, verdict.featured),
        results=[first._replace(stays=True), *others],
        figures=_figures(chapter, verdict.featured),
        inputs=list(input_tables(chapter)),
        warnings=cautions_first(result),
        failures=failure_table(result),
        method=[WITH_LAWS if chapter.study.stress_dependent else MECHANICS, *chapter.equations()],
        appendix=_Appendix(),
        units={"si": "SI", "us": "US customary"}[units],
        version=version("pavement-lrfd"),
        seed=getattr(result, "seed", None),
        samples=getattr(result, "samples", {}),
    )


def _unless_shown(step: Equation, check: str, shown: dict[tuple[str, str], str]) -> Equation:
    """Distresses share long equations. `shown` keeps the check under which each first stands."""
    first = check if step.tables else shown.setdefault((step.formula, step.note), check)
    return step if first == check else Equation(step.name, "", f"As for {first}.")


def _featured(chapter: Chapter[Any], row: Row) -> _Featured:
    try:
        section = chapter.section(row)
        checks = chapter.checks(section, row)
        governing = _governing(checks, row)
        calculations = [("Moduli", list(modulus_equations(section, chapter.text)))]
        shown: dict[tuple[str, str], str] = {}
        for check in sorted(checks, key=lambda x: x is not governing):
            heading = (
                f"{check.name}, which governs"
                if check is governing and len(checks) > 1
                else check.name
            )
            own = steps(check, chapter.units, chapter.text)
            if isinstance(check, WorkedDistress):
                own = (_unless_shown(x, check.name, shown) for x in own)
            calculations.append((f"The check of {heading}", list(own)))
        calculations += chapter.after_checks(row)
        caveat = _STATION if "segment" in row else chapter.caveat
        return _Featured(
            [checks_table(checks, chapter.units, caveat)] if checks else [],
            list(not_made(section)) if checks else [],
            [(heading, equations) for heading, equations in calculations if equations],
        )
    except (InputError, AnalysisError) as error:  # such as two sections of one name
        return _Featured([Table("Checks", (), (), [f"No section is worked through: {error}."])])


def _governing(checks: Sequence[Checked], row: Row) -> Checked | None:
    """The row's own mode. For the whole road, the least reliable, or else the most damaged."""
    by_name = {check.name: check for check in checks}
    if own := by_name.get(row.get("governing_mode") or row.get("mode") or ""):
        return own
    random = {float(x.index.beta[0]): x for x in checks if x.index}
    return random[min(random)] if random else max(checks, key=lambda x: x.damage, default=None)


def _drawing(chapter: Chapter[Any], row: Row) -> Picture:
    study, (sizes, state) = chapter.study, chapter.drawn(row)

    def draw(ax: Any) -> None:
        draw_section(curves.one_section(study, row["section"], sizes), chapter.units, ax)

    which = f"Section {row['section']}" if study.sections else "The section"
    seasons = " with no seasonal factors" if study.seasons else ""
    ends = "" if study.axle.track else "one end of "
    caption = f"{which} {state}: nominal values{seasons}, under {ends}the standard axle."
    return picture(caption, draw, (7.4, max(2.7, 1.3 + 0.24 * len(solved_layers_of(study)))))


def _figures(chapter: Chapter[Any], row: Row) -> list[Picture]:
    network = chapter.histograms() if len(chapter.study.sections or ()) >= _NETWORK else ()
    return [picture(*planned) for planned in (*network, *chapter.figures(row))]
