"""The report as one self-contained HTML page."""

from pathlib import Path

import jinja2

from msrpp.outcome.results import Report
from msrpp.report.pictures import case_picture, trace_picture
from msrpp.report.text import blame_in, effort_of, headline_of, trace_lines
from msrpp.text.diagnostics import printable


def as_html(report: Report) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (blame_in, effort_of, headline_of, case_picture, trace_lines, trace_picture)
    page = templates.get_template("page.html")
    return printable(page.render({each.__name__: each for each in helpers}, report=report))
