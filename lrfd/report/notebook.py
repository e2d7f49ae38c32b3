"""A result's tables as a piece of HTML, for a notebook."""

import jinja2

from lrfd.analyses.result import Result, cautions_first, views
from lrfd.report.assessment_verdict import opening
from lrfd.report.tables import failure_table, view_tables


def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("lrfd.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render_tables(result: Result) -> str:
    units = result.study.units
    tables = [table for view in views(result) for table in view_tables(view, units)]
    if result.failures:
        tables.append(failure_table(result))
    template, lines = templates().get_template("notebook.html"), opening(result, units)
    return template.render(
        title=result.study.title, opening=lines, tables=tables, warnings=cautions_first(result)
    )
