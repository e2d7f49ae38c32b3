"""The report's parts, joined by its template."""

import re
from importlib.metadata import version
from typing import Any

from markupsafe import Markup, escape
from matplotlib.axes import Axes

import layered
from lrfd.analyses.result import Result, cautions_first
from lrfd.display import Units
from lrfd.engine.modes import case_count
from lrfd.errors import InputError, one_of
from lrfd.plots import curves
from lrfd.report.chapter import Chapter
from lrfd.report.chapters import chapter_for
from lrfd.report.equations import MECHANICS, WITH_LAWS
from lrfd.report.figures import Picture, picture
from lrfd.report.inputs import input_tables
from lrfd.report.notebook import templates
from lrfd.report.tables import failure_table
from lrfd.report.verdict import final_verdict, without_users_columns
from lrfd.report.words import Row

_NETWORK = 20  # sections, from which a histogram says more than the table
_MOST_CASES = 2000  # seasons times axles, beyond which a figure takes longer than its analysis


def render_report(result: Result, units: Units | None = None) -> str:
    """Returns a result's page of HTML, which needs no other file and no network.

    units: "si" or "us". By default the study's.
    """
    if not isinstance(result, Result):
        raise InputError(f"result is {result!r:.60}, but must be the result of an analysis")
    one_of("units", units := units or result.study.units, ("si", "us"))
    environment = templates()
    environment.filters["powers"] = _powers
    result = without_users_columns(result)
    chapter = chapter_for(result, units)
    verdict = final_verdict(chapter.verdict(), result, chapter.words)
    return environment.get_template("report.html").render(
        kind=chapter.title,
        title=result.study.title,
        verdict=verdict,
        inputs=list(input_tables(chapter)),
        section=_drawing(chapter, verdict.featured),
        results=list(chapter.tables()),
        figures=_figures(chapter, verdict.featured),
        warnings=cautions_first(result),
        failures=failure_table(result),
        equations=[
            WITH_LAWS if chapter.study.stress_dependent else MECHANICS,
            *chapter.equations(),
        ],
        units={"si": "SI", "us": "US customary"}[units],
        version=version("pavement-lrfd"),
        seed=getattr(result, "seed", None),
        samples=getattr(result, "samples", {}),
    )


def _drawing(chapter: Chapter[Any], row: Row) -> Picture:
    study, (sizes, state) = chapter.study, chapter.drawn(row)

    def draw(ax: Axes) -> None:
        section = curves.one_section(study, row["section"], sizes)
        structure, wheels = curves.nominal_structure(section), curves.nominal_wheels(section)
        names = curves.layer_names(section)
        layered.plots.section(structure, wheels, names=names, units=chapter.units, ax=ax)

    which = f"Section {row['section']}" if study.sections else "The section"
    seasons = " with no seasonal factors" if study.seasons else ""
    caption = f"{which} {state}: nominal values{seasons}, under one end of the standard axle."
    return picture(caption, draw, (7.4, max(3.5, 1.4 + 0.24 * len(study.layers))))


def _figures(chapter: Chapter[Any], row: Row) -> list[Picture]:
    study = chapter.study
    network = chapter.histograms() if len(study.sections or ()) >= _NETWORK else ()
    pictures = [picture(*planned) for planned in network]
    if chapter.slow_figures and case_count(study) > _MOST_CASES:
        why = "With so many seasons and axles they are slow, so they are left to lrfd.plots."
        return [*pictures, Picture("One section", fault=why)]
    return pictures + [picture(*planned) for planned in chapter.figures(row)]


def _powers(formula: str) -> Markup:
    """Python's `**` and `*` as they are printed. The text is escaped first."""
    raised = re.sub(r"\*\*(?:\((-?[\w.]+)\)|([\w.]+))", r"<sup>\1\2</sup>", str(escape(formula)))
    return Markup(re.sub(r" ?\* ?", " · ", raised.replace("**", "^")))
