"""The report's parts, joined by its template."""

import re
from dataclasses import replace
from importlib.metadata import version

import jinja2
from markupsafe import Markup, escape

from lrfd.analyses.assessment.result import Assessment
from lrfd.analyses.calibration.result import Calibration
from lrfd.analyses.check import Check
from lrfd.analyses.design import Design
from lrfd.analyses.least_cost import LeastCost
from lrfd.analyses.responses import Responses
from lrfd.analyses.result import Result
from lrfd.display import Units
from lrfd.errors import InputError, one_of
from lrfd.io.report import equations, figures, inputs, tables, verdicts

_KINDS = {
    Responses: "Pavement responses",
    Assessment: "Reliability assessment",
    Design: "Thickness design",
    LeastCost: "Least-cost design",
    Calibration: "Calibration of load and resistance factors",
    Check: "Design check by load and resistance factors",
}


def render_report(result: Result, units: Units = "si") -> str:
    """The page, which needs no other file and no network. `units` is "si" or "us"."""
    one_of("units", units, ("si", "us"))
    if type(result) not in _KINDS:
        raise InputError(f"result is {result!r:.60}, but must be the result of an analysis")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lrfd.io.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["powers"] = _powers
    result = _without_users_columns(result)
    verdict = verdicts.verdict(result, units)
    section, pictures = figures.figures(result, verdict.featured, units)
    return environment.get_template("report.html").render(
        kind=_KINDS[type(result)],
        title=result.study.title,
        verdict=verdict,
        inputs=list(inputs.input_tables(result, units)),
        section=section,
        results=list(tables.result_tables(result, units)),
        figures=pictures,
        warnings=result.warnings,
        failures=tables.failures(result),
        equations=list(equations.equations(result)),
        units={"si": "SI", "us": "US customary"}[units],
        version=version("pavement-lrfd"),
        seed=getattr(result, "seed", None),
        samples=getattr(result, "samples", {}),
    )


def _without_users_columns(result: Result) -> Result:
    """They come last in the rows. One called "note" or "bound" would be taken for a result."""
    count = len(result.study.sections.columns) if result.study.sections else 0
    if not count:
        return result
    frames = {name: result.to_frame(name) for name in result.tables}
    return replace(result, _tables=frames | {"rows": frames["rows"].iloc[:, :-count]})


def _powers(formula: str) -> Markup:
    """Python's `**` and `*` as they are printed. The text is escaped first."""
    raised = re.sub(r"\*\*(?:\((-?[\w.]+)\)|([\w.]+))", r"<sup>\1\2</sup>", str(escape(formula)))
    return Markup(re.sub(r" ?\* ?", " · ", raised.replace("**", "^")))
